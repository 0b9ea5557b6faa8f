"""What there is to tell about a schedule, whatever the form in which it is told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum
from typing import NamedTuple

from ..._model.distributions.pauses import MachineClock
from ..._model.evaluation.steps import Step
from ..._model.problem.problem import Problem
from ..._solver.result import Result
from ..comparisons.baselines import ON_MEANS, PADDED
from ..steps import CONFIDENCE, lanes_of, places
from ..text import Moment, amount_text, in_prose, when
from .spans import Span, span_of
from .table import Row, columns, row_of

_ADD_SPREAD = "Say how much a whole run varies with order_spread, or the option spread."
NOT_WORTH_MOVING = 0.01
"""A new plan must save this share of the cost of carrying on, or it moves no order."""


class OnMeans(NamedTuple):
    """A search on mean times. One that was cut short gives a baseline that can vary."""

    result: Result
    cut_short: bool


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The data of a `Plan`, which documents them and adds the ways to show and write them.

    A leading underscore hides a name from the plan's user, not from this folder.
    """

    problem: Problem
    result: Result
    baselines: Mapping[str, float]
    reasons: Mapping[str, str] = field(default_factory=dict)
    _given_notes: tuple[str, ...] = ()
    _unpriced: tuple[str, ...] = ()
    """The rules that there was no time to compare with."""
    _on_means: Mapping[float, OnMeans] = field(default_factory=dict)
    """By the margin with which the means were padded."""
    _moved: Sequence[str] = ()
    """The orders that have another place than in the plan before."""
    _forgone: float = 0
    """The saving that was given up to leave orders in their places."""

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
        return fsum(row.setup_minutes for row in self._rows)

    @property
    def _cut_short(self) -> set[str]:
        """The baselines that are only what a search had found when it stopped."""
        margins = (margin for margin, search in self._on_means.items() if search.cut_short)
        return {PADDED if margin else ON_MEANS for margin in margins} & self.baselines.keys()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, changed or left out on the way to the plan."""
        notes = list(self.result.notes)
        timed = [row for row in self._rows if row.takes_time]
        certain = [row.order for row in timed if row.is_certain]
        if certain and len(certain) == len(timed):
            notes.append(f"All times are certain, so the 95% promise has no margin. {_ADD_SPREAD}")
        elif certain:
            notes.append(
                f"The 95% promise has no margin for {in_prose(certain)}, whose times are certain."
            )
        if runs := self.result._runs:
            notes.append(
                "Exact figures would take too long, so chances, promises and costs come from "
                f"{runs:,} simulated runs. The expected penalty is right to within about "
                f"{amount_text(self.result.grid_error, up=True)}. A longer time limit, or none, "
                "gives exact ones."
            )
        if self._unpriced:
            notes.append(f"There was no time left to compare with {in_prose(self._unpriced, 4)}.")
        return (*notes, *self._given_notes)

    @cached_property
    def _rows(self) -> list[Row]:
        place = places(self.problem, self._steps)
        return [
            row_of(self.problem, place[step.order.name], step, self._spans[step.order.name])
            for step in self._steps
        ]

    @cached_property
    def _spans(self) -> dict[str, Span]:
        return {step.order.name: span_of(step) for step in self._steps}

    @property
    def _clocks(self) -> dict[str | None, MachineClock]:
        return self.result.evaluation._timing.instance.clocks

    @cached_property
    def _stops(self) -> dict[str | None, list[tuple[Moment, Moment]]]:
        """Each machine's own stops and the plant's downtime, up to its last promise."""
        problem, stops = self.problem, {}
        for machine, lane in lanes_of(problem, self._steps).items():
            last = lane[-1].finish.quantile(CONFIDENCE) if lane else 0
            own = [
                (when(problem, begin, starting=True), when(problem, end))
                for begin, end in self._clocks[machine].stops
                if begin < last
            ]
            if calendar := problem.calendar:
                own += [
                    (begin, end)
                    for begin, end in calendar.downtime
                    if end > calendar.start and calendar.minutes(begin) < last
                ]
            # A time that is too far off for a date stays in minutes, and comes last.
            stops[machine] = sorted(own, key=lambda stop: (isinstance(stop[0], float), stop[0]))
        return stops

    @cached_property
    def _columns(self) -> list[str]:
        return columns(self.problem)
