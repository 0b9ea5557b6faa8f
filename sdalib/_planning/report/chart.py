"""What a plan's chart shows, and where. `svg.py` and `sdalib.plots` each draw it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._model.evaluation.evaluation import Evaluation, Step
from ..._model.problem.problem import Problem
from ..steps import CONFIDENCE, RISK, at_risk, lanes_of
from ..text import chance_text, counted, number_text, printable
from .axis import Axis, time_axis

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, YELLOW, GREY = "#56B4E9", "#D55E00", "#F0E442", "#777777"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY)
SETUP = "#BBBBBB"
ALARM = "#B00020"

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
    colour: str = SETUP
    name: str = ""


class Deadline(NamedTuple):
    row: int
    at: float
    finish: float
    kind: str
    """Its legend: "deadline", or "deadline past" or "deadline later" for one off the chart."""

    @property
    def wait(self) -> Bar:
        """The thread that ties the mark to its order."""
        return Bar(self.row, min(self.finish, self.at), max(self.finish, self.at))


@dataclass
class Chart:
    """Rows count from the top, and all else is in working minutes."""

    title: str
    axis: Axis
    row_for_each_order: bool
    rows: int = 0
    products: dict[str, str] = field(default_factory=dict)
    """The legend's colours."""
    lanes: dict[int, str] = field(default_factory=dict)
    """The first row of each machine."""
    names: dict[int, str] = field(default_factory=dict)
    risks: dict[int, str] = field(default_factory=dict)
    setups: list[Bar] = field(default_factory=list)
    runs: list[Bar] = field(default_factory=list)
    finishes: list[Bar] = field(default_factory=list)
    deadlines: list[Deadline] = field(default_factory=list)
    alarms: list[Bar] = field(default_factory=list)
    """The runs of orders at risk, where orders share a row."""
    highlights: list[Bar] = field(default_factory=list)

    @property
    def risk_heading(self) -> str:
        if not self.row_for_each_order:
            return "orders\nat risk"
        short = any("short" in risk for risk in self.risks.values())
        return "chance of\nlate, short" if short else "chance of\nbeing late"

    @property
    def parts_its_runs(self) -> bool:
        """Whether a white line goes between runs. It would wipe out those of a crowded row."""
        crowd = max(Counter(bar.row for bar in self.runs).values(), default=0)
        return not self.row_for_each_order and crowd <= _MOST_PARTED

    def fits(self, bar: Bar) -> bool:
        """Whether the bar's name is to be written on it."""
        room = _LETTERS_ACROSS * (bar.end - bar.begin) / self.axis.end
        return not self.row_for_each_order and len(bar.name) < room


def colours(problem: Problem) -> dict[str, str]:
    """One colour for each product, by its place in the problem."""
    products = enumerate(problem.products)
    return {product.name: PALETTE[place % len(PALETTE)] for place, product in products}


def ink_on(colour: str) -> str:
    return "white" if colour in (BLUE, GREEN, RED, GREY) else "black"


def shortened(name: str) -> str:
    return printable(name if len(name) <= 20 else f"{name[:9]}…{name[-10:]}")


def _setup_bar(row: int, step: Step) -> Bar:
    return Bar(row, step.ready.mean, step.ready.mean + (step.setup.mean if step.setup else 0))


def _run_bar(row: int, step: Step, colour: dict[str, str]) -> Bar:
    name = shortened(step.order.name)
    return Bar(row, step.start.mean, step.finish.mean, colour[step.order.product], name)


def _risk(step: Step) -> str:
    late, short = step.late_probability, step.short_probability
    texts = [chance_text(late)] if late >= _LEAST_RISK else []
    return ", ".join([*texts, f"short {chance_text(short)}"] if short >= _LEAST_RISK else texts)


def _add_order(chart: Chart, step: Step, colour: dict[str, str], highlighted: bool) -> None:
    row, due = chart.rows, step.order.deadline
    chart.rows += 1
    chart.names[row] = shortened(step.order.name)
    chart.runs.append(_run_bar(row, step, colour))
    chart.finishes.append(Bar(row, step.finish.quantile(RISK), step.finish.quantile(CONFIDENCE)))
    if step.setup:
        chart.setups.append(_setup_bar(row, step))
    if risk := _risk(step):
        chart.risks[row] = risk
    if due is not None:
        shown = min(max(due, 0), chart.axis.end)
        kind = "deadline" if shown == due else "deadline past" if due < 0 else "deadline later"
        chart.deadlines.append(Deadline(row, shown, step.finish.mean, kind))
    if highlighted:
        chart.highlights.append(Bar(row, 0, chart.axis.end))


def _joined(bars: Sequence[Bar], thinnest: float) -> Iterator[Bar]:
    """The bars, with each run of thin neighbours as one."""
    held = None
    for bar in bars:
        if held and bar.end - held.begin < thinnest:
            held = held._replace(end=bar.end, name="")
            continue
        if held:
            yield held
        held = bar
    if held:
        yield held


def _add_lane(
    chart: Chart,
    steps: Sequence[Step],
    colour: dict[str, str],
    highlight: Collection[str],
    thinnest: float,
) -> None:
    row = chart.rows - 1
    runs = [(step, _run_bar(row, step, colour)) for step in steps]
    alarms = [bar for step, bar in runs if at_risk(step)]
    chart.setups += _joined([_setup_bar(row, step) for step in steps if step.setup], thinnest)
    chart.runs += _joined([bar for _, bar in runs], thinnest)
    chart.alarms += _joined(alarms, thinnest)
    chart.highlights += _joined([bar for s, bar in runs if s.order.name in highlight], thinnest)
    if alarms:
        chart.risks[row] = f"{len(alarms):,} of {len(steps):,}"


def _end(steps: Sequence[Step], with_deadlines: bool) -> float:
    """Where the time axis ends: after the last finish, and any deadline not far beyond it."""
    if not with_deadlines:
        return 1.02 * max(step.finish.mean for step in steps) or 1
    last = max((step.finish.quantile(CONFIDENCE) for step in steps), default=0) or 1
    deadlines = (step.order.deadline for step in steps)
    return 1.03 * max([last, *(due for due in deadlines if due is not None and due < 1.5 * last)])


def chart_of(problem: Problem, evaluation: Evaluation, highlight: Collection[str] = ()) -> Chart:
    """A lane for each machine, and in it a row for each order if there are not too many."""
    steps, colour = evaluation.steps, colours(problem)
    lanes = lanes_of(problem, steps)
    late = sum(step.late_probability for step in steps)
    title = f"Expect {late:,.1f} of {counted(len(steps), 'order')} late, and a penalty of "
    title += number_text(evaluation.expected_penalty)
    if len(lanes) > _MOST_LANES:
        title += f" (shown: {_MOST_LANES} of {len(lanes):,} machines)"
        lanes = dict(list(lanes.items())[:_MOST_LANES])
    detailed = len(steps) <= _MOST_ROWS
    chart = Chart(title, time_axis(problem, _end(steps, detailed)), detailed)
    for machine, lane in lanes.items():
        if machine is not None or not detailed:
            chart.lanes[chart.rows] = shortened(machine or "")
            chart.rows += 1
        if detailed:
            for step in lane:
                _add_order(chart, step, colour, step.order.name in highlight)
        else:
            _add_lane(chart, lane, colour, highlight, chart.axis.end * len(lanes) / _MOST_BARS)
    used = {step.order.product for step in steps}
    if len(used) <= _MOST_KEYS:  # A longer legend would only repeat its colours.
        chart.products = {name: colour[name] for name in colour if name in used}
    chart.rows = max(chart.rows, 1)
    return chart
