"""The incumbent: the best schedule so far, always whole and always evaluated as a user would.

The annealing only estimates a cost that is not in closed form, and the labeling undercharges it. So
a schedule from either takes the incumbent's place only once `evaluate` finds it cheaper.
"""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.timing import Timing
from ..annealing.preferences import GRID_TIE
from ..annealing.search import LocalSearch
from ..data.problem import Index
from ..data.schedule import IndexedSchedule, by_index, by_name
from ..parameters import CONTROL
from ..runtime.limits import Limits
from . import plain
from .proof import margin_of, passes_check, tolerance_of

Stop = Callable[[], bool]


class Incumbent:
    """`schedule` by index, `best` evaluated, and its `cost`, or infinity if it is forbidden."""

    def __init__(self, timing: Timing, first_setup: bool, start: Schedule, limits: Limits) -> None:
        self.timing, self.index, self._limits = timing, Index(timing.instance, first_setup), limits
        self._local = local = LocalSearch(self.index.problem)
        self._near = local.completed(by_index(self.index, start)) if start.sequence else None
        self.schedule = local.first(limits)
        if self._near and local.cost(self._near) <= local.cost(self.schedule):
            self.schedule = self._near
        self.best, self.cost = self._evaluated(self.schedule)
        if not first_setup:
            self.offer_named(plain.completed(timing.instance, False, Schedule([], {}, {})))
        self._most_effort = 0.0
        self._spare: IndexedSchedule | None = None
        self.is_sound = True
        """Whether no bound has contradicted it."""

    def _evaluated(self, schedule: IndexedSchedule) -> tuple[Evaluation, float]:
        began = self._limits.elapsed
        found = evaluation_of(self.timing, by_name(self.index, schedule))
        self.seconds_to_evaluate = self._limits.elapsed - began
        allowed = self.index.problem.first_setup or plain.starts_without_setup(found)
        return found, found.expected_penalty if allowed else inf

    @property
    def margin(self) -> float:
        return margin_of(self.cost, self._limits.parts)

    @property
    def tolerance(self) -> float:
        return tolerance_of(self.best) / self._limits.parts

    def expect(self, what: str, least: float, most: float) -> None:
        """Note a contradiction, unless `least` is at most `most`."""
        self.is_sound = self.is_sound and passes_check(what, least, most, self.best)

    def _take_if_under(self, most: float, schedule: IndexedSchedule) -> bool:
        found, cost = self._evaluated(schedule)
        if taken := cost <= most and cost < inf:
            self.schedule, self.best, self.cost = schedule, found, cost
        return taken

    def offer(self, schedule: IndexedSchedule, vouched: bool = False) -> None:
        """Keep the schedule if it is truly cheaper. An exact search has `vouched` for its own."""
        if all(map(np.array_equal, schedule, self.schedule)):
            return
        # An estimate is far quicker than a grid, and near enough to turn away a poor schedule.
        if vouched or self._local.cost(schedule) <= CONTROL.hopeful * self._local.cost(
            self.schedule
        ):
            self._take_if_under(np.nextafter(self.cost - self.margin, -inf), schedule)

    def offer_beginning(self, beginning: IndexedSchedule) -> None:
        """Choose what it leaves open, and offer that."""
        self.offer(self._local.completed(beginning), vouched=True)

    def offer_named(self, schedule: Schedule) -> None:
        """The same for a schedule by name. Orders of another book are left out."""
        self.offer_beginning(by_index(self.index, schedule))

    def set_aside(self, schedule: IndexedSchedule) -> None:
        """Keep an extra worker's schedule for the end, so that it changes no proof."""
        self._spare = min(self._spare or schedule, schedule, key=self._local.cost)

    def annealer(self, effort: float, seed: int) -> Callable[[Stop], IndexedSchedule]:
        """An annealing from the best schedule so far, to be run in any thread.

        A restart with less effort than an earlier one seldom catches up, so it is not made.
        """
        self._most_effort = max(self._most_effort, effort)
        restart = effort == self._most_effort
        return partial(self._local.improve, self.schedule, effort, seed, restart=restart)

    def anneal(self, effort: float, seed: int) -> None:
        self.offer(self.annealer(effort, seed)(self._limits.is_spent))

    def begin_with(self, head: Schedule, effort: float) -> None:
        """Put these orders before the rest of the best schedule, repair that, and offer it."""
        sequence, assignment, lots = self.best._schedule
        for name in head.sequence:
            assignment[name], lots[name] = head.assignment[name], head.lots[name]
        joined = by_index(self.index, Schedule(head.sequence + sequence, assignment, lots))
        loose = np.isin(range(len(sequence)), joined.sequence[len(head.sequence) :])
        schedule = self._local.completed(joined)
        self.offer(self._local.repair(schedule, loose, effort, self._limits.is_spent))

    def break_ties(self, is_proved: bool, stop: Stop) -> None:
        """Among schedules that cost no more but for rounding, take the one that a planner would."""
        if self._spare and not is_proved:
            self.offer(self._spare)
        most = self.cost + (GRID_TIE * self.cost if self.timing.grid_step else self.margin)
        accept, local = partial(self._take_if_under, most), self._local
        if self._near and local.cost(self._near) <= local.cost(self.schedule) + 1e-9:
            accept(self._near)
        if not stop():
            effort = min(CONTROL.tie_effort * len(self.index.orders) ** 2, CONTROL.most_tie_effort)
            local.break_ties(self.schedule, effort, stop, self._near, accept)
