"""The shapes of a plan's Gantt chart, worked out once. `svg.py` and `sdalib.plots` draw them."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ..._model.evaluation.evaluation import Step
from ..._model.problem.problem import Problem
from ..steps import CONFIDENCE, RISK, at_risk, lanes_of
from ..text import amount_text, chance_text, counted, printable
from .axis import time_axis
from .report import Report

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, YELLOW, GREY = "#56B4E9", "#D55E00", "#F0E442", "#777777"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY)
SETUP, _STOP = "#BBBBBB", "#444444"
ALARM = "#B00020"
WAIT = "#CCCCCC"
_HEADING, _HIGHLIGHT = "#E8E8E8", f"{YELLOW}80"

_MOST_ROWS = 150
"""Up to this many orders each have a row. Beyond it, a machine's orders share one."""
_MOST_LANES = 60
_MOST_BARS = 4000
"""Thinner bars than this many leave room for are drawn as one, which bounds a page's size."""
_MOST_PARTED = 80
_MOST_KEYS = 16
_LEAST_RISK = 0.005
"""A smaller chance rounds to 0%, and is not written beside its order."""
_LETTERS_ACROSS = 75
"""The letters that fit along the narrowest time axis, which decides if a name fits its bar."""


class Bar(NamedTuple):
    row: int
    begin: float
    end: float
    colour: str
    name: str = ""


class Layer(NamedTuple):
    """Bars of one kind. Their `top` and `bottom` count in rows from the middle of their own."""

    top: float
    bottom: float
    bars: list[Bar]
    label: str = ""
    """Its entry in the legend, if it has one."""


class Key(NamedTuple):
    """An entry of the legend. Its height counts in rows."""

    label: str
    colour: str
    height: float = 0.8


class Mark(NamedTuple):
    """A point on the chart. A deadline's text is its legend."""

    row: int
    at: float
    text: str
    colour: str = "black"


def colours(problem: Problem) -> dict[str, str]:
    """One colour for each product, by its place in the problem.

    Parameters
    ----------
    problem
        Whose products to colour.

    Returns
    -------
    dict
        A colour of `PALETTE` for each product's name. After eight they repeat.
    """
    products = enumerate(problem.products)
    return {product.name: PALETTE[place % len(PALETTE)] for place, product in products}


def shortened(name: str) -> str:
    return printable(name if len(name) <= 20 else f"{name[:9]}…{name[-10:]}")


def _risk(step: Step) -> str:
    chances = {"": step.late_probability, "short ": step.short_probability}
    return ", ".join(word + chance_text(p) for word, p in chances.items() if p >= _LEAST_RISK)


def _end(report: Report, with_deadlines: bool) -> float:
    """Where the time axis ends: after the last finish, and any deadline not far beyond it."""
    if not with_deadlines:
        return 1.02 * max(span.finish for span in report._spans.values()) or 1
    steps = report._steps
    last = max((step.finish.quantile(CONFIDENCE) for step in steps), default=0) or 1
    deadlines = (step.order.deadline for step in steps)
    return 1.03 * max([last, *(due for due in deadlines if due is not None and due < 1.5 * last)])


def _joined(bars: Iterable[Bar], thinnest: float) -> list[Bar]:
    """The bars, with each run of thin neighbours as one."""
    joined: list[Bar] = []
    for bar in bars:
        if joined and bar.end - joined[-1].begin < thinnest:
            bar = joined.pop()._replace(end=bar.end, name="")
        joined.append(bar)
    return joined


class Chart:
    """A lane for each machine, and in it a row for each order if there are not too many.

    Rows count from the top, and all else is in working minutes. `highlight` names the orders to
    draw attention to.
    """

    def __init__(self, report: Report, highlight: Collection[str] = ()) -> None:
        problem, steps = report.problem, report._steps
        lanes = list(lanes_of(problem, steps).items())
        late = sum(step.late_probability for step in steps)
        self.title = (
            f"Expect {late:,.1f} of {counted(len(steps), 'order')} late, "
            f"and a penalty of {amount_text(report.result.expected_penalty)}"
        )
        if len(lanes) > _MOST_LANES:
            self.title += f" (shown: {_MOST_LANES} of {len(lanes):,} machines)"
            lanes = lanes[:_MOST_LANES]
        self.row_for_each_order = detailed = len(steps) <= _MOST_ROWS
        self.axis = time_axis(problem, _end(report, detailed))
        self._colours, self._highlight = colours(problem), highlight
        self._spans = report._spans
        self._thinnest = self.axis.end * len(lanes) / _MOST_BARS

        self.rows = 0
        self.lanes: dict[int, str] = {}
        """The first row of each machine."""
        self.names: dict[int, str] = {}
        self.risks: dict[int, str] = {}
        self.labels: list[Mark] = []
        """The names that are written on their runs, where orders share a row."""
        self.deadlines: list[Mark] = []
        self.headings = Layer(-0.45, 0.45, [])
        self.highlights = Layer(-0.5, 0.5, [], "changed, or at more risk")
        self.waits = Layer(-0.02, 0.02, [])
        """The threads that tie deadlines to their orders."""
        bottom = 0.4 if detailed else 0.22
        self.setups, self.runs = Layer(-0.4, bottom, [], "setup"), Layer(-0.4, bottom, [])
        self.stops = Layer(-0.4, bottom, [], "machine stopped")
        """On a machine's own row, and across any order that they interrupt."""
        self.alarms = Layer(0.25, 0.37, [], "at risk")
        """Under the runs of orders at risk, where orders share a row."""
        self.finishes = Layer(-0.06, 0.06, [], "finish, 5% to 95%")

        for machine, lane in lanes:
            stops = self._visible(report._clocks[machine].stops)
            self._add_stops(stops)
            if not detailed:
                self._add_shared_row(machine, lane)
                continue
            if machine is not None:
                self._add_heading(machine)
            for step in lane:
                span = self._spans[step.order.name]
                self._add_stops(s for s in stops if span.setup_start <= s[0] < span.finish)
                self._add_order(step)
        self.rows = max(self.rows, 1)

        behind = self.headings, self.highlights, self.waits
        self.layers = [*behind, self.setups, self.runs, self.stops, self.alarms, self.finishes]
        """From the back to the front."""
        used = {step.order.product for step in steps}
        # So long a legend would only repeat its colours.
        products = self._colours.items() if len(used) <= _MOST_KEYS else ()
        self.keys = [Key(shortened(name), colour) for name, colour in products if name in used]
        self.keys += [
            Key(label, bars[0].colour, bottom - top)
            for top, bottom, bars, label in self.layers
            if bars and label
        ]

    @property
    def risk_heading(self) -> str:
        if not self.row_for_each_order:
            return "orders\nat risk"
        short = any("short" in risk for risk in self.risks.values())
        return "chance of\nlate, short" if short else "chance of\nbeing late"

    @property
    def parts_its_runs(self) -> bool:
        """Whether a white line goes between runs. It would wipe out those of a crowded row."""
        crowd = max(Counter(bar.row for bar in self.runs.bars).values(), default=0)
        return not self.row_for_each_order and crowd <= _MOST_PARTED

    def _visible(self, stops: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
        clipped = ((begin, min(end, self.axis.end)) for begin, end in stops)
        return [(begin, end) for begin, end in clipped if end - begin > self._thinnest]

    def _add_stops(self, stops: Iterable[tuple[float, float]]) -> None:
        self.stops.bars.extend(Bar(self.rows, *stop, _STOP) for stop in stops)

    def _runs(self, steps: Iterable[Step], colour: str = "") -> list[Bar]:
        """In their products' colours, unless another is given."""
        bars = (
            Bar(
                self.rows,
                self._spans[step.order.name].start,
                self._spans[step.order.name].finish,
                colour or self._colours[step.order.product],
                shortened(step.order.name),
            )
            for step in steps
        )
        return _joined(bars, self._thinnest)

    def _add_work(self, steps: Sequence[Step]) -> list[Bar]:
        """Add the setups and the runs of one row, and return the runs."""
        spans = (self._spans[step.order.name] for step in steps if step.setup)
        setups = (Bar(self.rows, span.setup_start, span.setup_end, SETUP) for span in spans)
        self.setups.bars.extend(_joined(setups, self._thinnest))
        self.runs.bars.extend(runs := self._runs(steps))
        return runs

    def _add_heading(self, machine: str) -> None:
        self.lanes[self.rows] = shortened(machine)
        self.headings.bars.append(Bar(self.rows, 0, self.axis.end, _HEADING))
        self.rows += 1

    def _add_order(self, step: Step) -> None:
        row, due, finish = self.rows, step.order.deadline, step.finish
        self.names[row] = shortened(step.order.name)
        self._add_work([step])
        early, late = finish.quantile(RISK), finish.quantile(CONFIDENCE)
        self.finishes.bars.append(Bar(row, early, late, "black"))
        if risk := _risk(step):
            self.risks[row] = risk
        if due is not None:
            shown = min(max(due, 0), self.axis.end)
            kind = "deadline" if shown == due else "deadline past" if due < 0 else "deadline later"
            self.deadlines.append(Mark(row, shown, kind))
            begin, end = sorted([self._spans[step.order.name].finish, shown])
            self.waits.bars.append(Bar(row, begin, end, WAIT))
        if step.order.name in self._highlight:
            self.highlights.bars.append(Bar(row, 0, self.axis.end, _HIGHLIGHT))
        self.rows += 1

    def _add_shared_row(self, machine: str | None, steps: Sequence[Step]) -> None:
        self.lanes[self.rows] = shortened(machine or "")
        for run in self._add_work(steps):
            if len(run.name) < _LETTERS_ACROSS * (run.end - run.begin) / self.axis.end:
                ink = "white" if run.colour in (BLUE, GREEN, RED, GREY) else "black"
                self.labels.append(Mark(run.row, (run.begin + run.end) / 2, run.name, ink))
        if risky := list(filter(at_risk, steps)):
            self.alarms.bars.extend(self._runs(risky, ALARM))
            self.risks[self.rows] = f"{len(risky):,} of {len(steps):,}"
        changed = (step for step in steps if step.order.name in self._highlight)
        self.highlights.bars.extend(self._runs(changed, _HIGHLIGHT))
        self.rows += 1
