"""A plan: the best schedule in a planner's terms, beside the simple rules that it replaces."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from math import fsum
from typing import Any, NamedTuple

from .._io.formats.saving import PLAN_SUFFIXES, Location, save, suffix_of
from .._model.evaluation.evaluation import Step
from .._model.problem.problem import Problem
from .._solver.solve import Result
from .comparisons.baselines import AS_LISTED, BY_DEADLINE, ON_MEANS
from .comparisons.reasons import NO_TIME, UNPRICED
from .report.exports import plan_bytes, plan_data
from .report.page import notebook_html
from .report.table import Row, by_machine, columns, rows_of, text_grid
from .text import counted, listed, number_text, printable

_NAMES = ("machine", "order", "product")
"""The columns that are aligned to the left."""
_ADD_SPREAD = "Say how much a whole run varies with order_spread, or the option spread."


class OnMeans(NamedTuple):
    """The search on mean times. One that was cut short gives a baseline that can vary."""

    result: Result
    cut_short: bool


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A schedule for `problem`.

    baselines: the expected penalty under each simpler rule.
    reasons: a line on each order that has more than a 5% chance of being late, or of being short.
    """

    problem: Problem
    result: Result
    baselines: Mapping[str, float]
    reasons: Mapping[str, str] = field(default_factory=dict)
    _given_notes: tuple[str, ...] = ()
    _unpriced: tuple[str, ...] = ()
    """The rules that there was no time to compare with."""
    _on_means: OnMeans | None = None

    @property
    def _steps(self) -> Sequence[Step]:
        return self.result.evaluation.steps

    @property
    def savings(self) -> dict[str, float]:
        """How much lower the plan's expected penalty is than each baseline's."""
        total = self.result.expected_penalty
        return {rule: max(0.0, cost - total) for rule, cost in self.baselines.items()}

    @property
    def setup_minutes(self) -> float:
        """The expected minutes of all the setups."""
        return fsum(row["setup_minutes"] for row in self._rows)

    @property
    def _rough_means(self) -> bool:
        """Whether the baseline on mean times is only what its search had found when it stopped."""
        return ON_MEANS in self.baselines and bool(self._on_means and self._on_means.cut_short)

    @property
    def _settled(self) -> bool:
        """Whether more time would change nothing."""
        unexplained = any(NO_TIME in reason for reason in self.reasons.values())
        return self.result.optimal and not (self._rough_means or self._unpriced or unexplained)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, changed or left out on the way to the plan."""
        notes = list(self.result.notes)
        timed = [row for row in self._rows if row["takes_time"]]
        certain = [row["order"] for row in timed if row["is_certain"]]
        if certain and len(certain) == len(timed):
            notes.append(f"All times are certain, so the 95% promise has no margin. {_ADD_SPREAD}")
        elif certain:
            notes.append(
                f"The 95% promise has no margin for {listed(certain)}, whose times are certain."
            )
        if self._unpriced:
            notes.append(f"There was no time left to compare with {listed(self._unpriced, 4)}.")
        return (*notes, *self._given_notes)

    @cached_property
    def _rows(self) -> list[Row]:
        return rows_of(self.problem, self._steps)

    @cached_property
    def _columns(self) -> list[str]:
        return columns(self.problem)

    def table(self) -> Any:
        """A DataFrame with a row for each order. Times are dates if the problem has a calendar.

        `place` counts on the order's own machine. `expected_start` is when making starts, after
        the setup. The order is finished by `promise_95` with 95% confidence. `expected_penalty`
        includes the cost of its setup and of extra units. `machine`, `done`, `pin`, `lot` (the
        units to start) and `short_probability` appear where the problem has a use for them.
        """
        import pandas as pd

        return pd.DataFrame(self._rows, columns=self._columns)

    def write(self, path: Location) -> None:
        """Write a page to print (.html), a workbook with a sheet for each machine (.xlsx), JSON,
        or the table alone (.csv, .tsv). If writing fails, the old file stays whole."""
        save({path: plan_bytes(self, suffix_of(path, PLAN_SUFFIXES))})

    def _data(self) -> dict[str, Any]:
        return plan_data(self)

    def _headlines(self) -> list[str]:
        result, problem = self.result, self.problem
        has_choice = len(problem.machines) > 1 and not all(o.machine for o in problem.orders)
        lines = [f"Expected penalty {number_text(result.expected_penalty)}: {result.status}."]
        for rule, saving in self.savings.items():
            cost = self.baselines[rule]
            share = f" ({saving / cost:.0%})" if cost > 1e-9 else ""
            line = f"Saves {number_text(saving)}{share} against {rule}"
            if has_choice and rule in (AS_LISTED, BY_DEADLINE):
                line += " to the first free machine"
            line += f", at {number_text(cost)}."
            if rule == ON_MEANS and self._rough_means:
                line += " That search was cut short, so a longer one may give another figure."
            lines.append(line)
        if setups := sum(row["has_setup"] for row in self._rows):
            minutes = number_text(self.setup_minutes, 0 if self.setup_minutes >= 10 else 1)
            return [*lines, f"Setup time: {minutes} min, in {counted(setups, 'setup')}."]
        return [*lines, "Setup time: none."]

    def _reason_lines(self, most: int | None = None) -> list[str]:
        """The orders that have no reason, or are past the first `most`, share the last line."""
        told = [
            name
            for name, reason in self.reasons.items()
            if not reason.endswith(f"late. {UNPRICED}")
        ]
        lines = {name: f"{name}: {self.reasons[name]}" for name in told[:most]}
        if rest := [name for name in self.reasons if name not in lines]:
            why = UNPRICED if len(lines) == len(told) else "The plan as xlsx or JSON says why."
            return [*lines.values(), f"Also at risk: {listed(rest)}. {why}"]
        return list(lines.values())

    def _footnotes(self) -> list[str]:
        if not self._steps:
            return ["No orders."]
        if not self.problem.calendar:
            return ["Times are working minutes from the start."]
        bare = any(type(row["as_typed"]) is date for row in self._rows)
        return ["A deadline without a time is the end of that day's work."] if bare else []

    def __str__(self) -> str:
        rows = [row for lane in by_machine(self.problem, self._rows).values() for row in lane]
        table = _aligned(text_grid(self.problem, self._columns, rows)) if rows else []
        reasons = ["", "At risk:", *self._reason_lines()] if self.reasons else []
        notes = [f"Note: {note}" for note in self.notes]
        lines = [*table, *self._footnotes(), *reasons, "", *self._headlines(), *notes]
        return "\n".join(map(printable, lines))

    def __repr__(self) -> str:
        cost = f"expected_penalty={self.result.expected_penalty:.6g}"
        return f"Plan(orders={len(self._steps)}, {cost}, status={self.result.status!r})"

    def _repr_html_(self) -> str:
        return notebook_html(self)


def _aligned(grid: Iterable[Sequence[str]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in grid]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if head in _NAMES else cell.rjust(width)
            for head, cell, width in zip(cells[0], row, widths, strict=True)
        )
        for row in cells
    ]
