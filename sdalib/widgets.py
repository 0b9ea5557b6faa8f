"""The planner: upload an order book, change it, compare the plans and download one.

It needs ipywidgets, which the `notebooks` extra installs.
"""

from base64 import b64encode
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

import ipywidgets as widgets

from ._errors import ProblemError
from ._io.writing import problem_json
from ._model.problem.problem import Problem
from ._planning.making import TIME_LIMIT, make_plan
from ._planning.plan import Plan
from ._planning.planner.changes import compare
from ._planning.planner.controls import button, folded, row
from ._planning.planner.editor import Editor
from ._planning.planner.upload import Upload, reworded
from ._planning.report.chart import Chart
from ._planning.report.exports import plan_bytes
from ._planning.report.markup import no_formulas, paragraph
from ._planning.report.page import MOST_ROWS, summary_html, tables_html
from ._planning.report.svg import chart_html
from ._planning.text import counted
from .plots import chart as chart  # The first edition of notebook 08 imports it from here.

__all__ = ["Planner"]

_MOST_FAULTS = 300
_LONGER = 3
"""Each press of "Search longer" searches this many times as long as the one before."""
_LONGEST = 300.0


def _scrolling(html: str, height: str = "14em", style: str = "") -> str:
    return f'<div style="max-height: {height}; overflow: auto; {style}">{no_formulas(html)}</div>'


def _link(name: str, make: Callable[[], bytes]) -> str:
    try:
        data = b64encode(make()).decode()
    except ProblemError as error:
        return no_formulas(paragraph([f"No {name}: {error}"]))
    href = f"data:application/octet-stream;base64,{data}"
    return f'<a download="{name}" href="{href}" style="text-decoration: underline">{name}</a>'


def _downloads(plan: Plan) -> str:
    if len(plan.problem.orders) > MOST_ROWS:
        return 'Too large for a link: save it with <code>.new.write("plan.xlsx")</code>.'
    suffixes = ".html", ".xlsx", ".csv", ".json"
    plans = ", ".join(
        _link(f"plan{suffix}", partial(plan_bytes, plan, suffix)) for suffix in suffixes
    )
    book = _link("problem.json", partial(problem_json, plan.problem))
    return f"Download the plan: {plans}; or the order book: {book}"


def _summary(plan: Plan) -> str:
    notes = paragraph(f"Note: {reworded(note)}" for note in plan.notes[:MOST_ROWS])
    return no_formulas(summary_html(plan, "max-height: 14em; overflow: auto")) + _scrolling(notes)


def _picture(plan: Plan, highlight: Collection[str]) -> str:
    return no_formulas(chart_html(Chart(plan, highlight)))


class Planner(widgets.VBox):
    """A planning desk for Jupyter.

    Parameters
    ----------
    problem
        The problem to open on, or a plan that is already made.
    time_limit
        The most seconds to plan an upload or a change for, starting from the plan before.

    Attributes
    ----------
    old
        The plan for the order book as loaded.
    new
        The plan after your changes.
    """

    old: Plan
    new: Plan

    def __init__(self, problem: Problem | Plan, *, time_limit: float | None = 2) -> None:
        self._time_limit = time_limit
        self._upload = Upload(self._load, self._refuse)
        self._editor = Editor(self._change, lambda text: self._upload.reader().read_date(text))
        self._undo, self._longer = button("Undo changes"), button("Search longer")
        self._message, self._downloads = widgets.HTML(), widgets.HTML()
        # The margin takes back the fold's padding, which a narrow page needs for the last column.
        self._table = widgets.HTML(layout={"overflow": "auto", "margin": "0 -12px"})
        self._summary, self._new_panel, self._old_panel = (widgets.HTML() for _ in range(3))
        # Two charts seldom fit side by side. In one place, a click shows what has moved.
        self._charts = widgets.Tab()
        super().__init__(
            [
                self._upload,
                self._editor,
                row([self._undo, self._longer]),
                self._message,
                self._downloads,
                folded("The plan, order by order", self._table),
                self._summary,
                self._charts,
            ]
        )
        self._undo.on_click(lambda _: self._show(self.old))
        self._longer.on_click(lambda _: self._search_longer())
        self.old = problem if isinstance(problem, Plan) else make_plan(problem, progress=False)
        self._show(self.old)

    def __repr__(self) -> str:
        return "(Run the notebook to use the planner.)"

    def _say(self, lines: Iterable[str]) -> None:
        self._message.value = f'<div role="status">{_scrolling(paragraph(lines), "22em")}</div>'

    def _refuse(self, error: ProblemError) -> None:
        self._editor.show(self.new)
        faults = [reworded(fault) for fault in str(error).split("\n")]
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"… and {len(faults) - _MOST_FAULTS:,} more."]
        text = paragraph(["The previous plan is kept, because:", *faults])
        red = "color: var(--jp-error-color1, #B00020)"
        self._message.value = f'<div role="alert">{_scrolling(text, "20em", red)}</div>'

    def _plan(self, problem: Problem, seconds: float | None, notes: Sequence[str]) -> Plan:
        self._say(["Planning…"])
        return make_plan(problem, time_limit=seconds, progress=False, start=self.new, notes=notes)

    def _show(self, plan: Plan, lines: Iterable[str] = (), highlight: Collection[str] = ()) -> None:
        self.new, changed = plan, plan is not self.old
        self._summary.value = _summary(plan)
        self._new_panel.value = _picture(plan, highlight)
        self._old_panel.value = _picture(self.old, highlight) if changed else ""
        self._charts.children = [self._new_panel, self._old_panel][: 1 + changed]
        self._charts.titles = ["New plan", "Old plan"] if changed else ["The plan"]
        self._charts.selected_index = 0
        self._table.value = no_formulas(tables_html(plan, highlight))
        self._downloads.value = _downloads(plan)
        self._editor.remember(self.old.problem)
        self._editor.show(plan)
        self._undo.disabled = not changed
        self._longer.disabled = plan._settled
        self._offer_longer(TIME_LIMIT)
        self._say(lines)

    def _offer_longer(self, seconds: float) -> None:
        self._longer_seconds = min(seconds, _LONGEST)
        self._longer.description = f"Search longer ({self._longer_seconds:g} s)"

    def _load(self, problem: Problem, notes: Sequence[str]) -> None:
        self.old = self._plan(problem, self._time_limit, notes)
        self._show(self.old, [f"Read {counted(len(problem.orders), 'order')}."])

    def _change(self, make: Callable[[], Problem], orders: Sequence[str]) -> None:
        try:
            problem, plan = make(), self.old
            # A change that is taken back brings back the old plan, with its proof.
            if problem != plan.problem:
                plan = self._plan(problem, self._time_limit, self.new._given_notes)
        except ProblemError as error:
            self._refuse(error)
            return
        self._show(plan, *compare(self.new, plan, orders))

    def _search_longer(self) -> None:
        before, seconds = self.new, self._longer_seconds
        plan = self._plan(before.problem, seconds, before._given_notes)
        if before is self.old:
            self.old = plan
        lines, highlight = compare(before, plan)
        self._show(plan, ["Searched longer.", *lines], highlight)
        self._offer_longer(seconds * _LONGER)
