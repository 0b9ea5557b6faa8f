"""The work on one independent part of a problem: its best schedule, and its bound."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from math import inf

import numpy as np

from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.timing import Timing
from ..annealing import IndexedSchedule, LocalSearch
from ..data.shop import Shop
from ..relaxation.knapsack import rough_bound
from ..runtime.budget import Stop
from ..runtime.limits import Limits, TooLarge
from . import plain
from .proof import FAILED_CHECK, margin_of, passes_check, tolerance_of
from .prover import Path, Prover

_ROUGH_FROM = 150
"""With more orders than this, prices are slow enough to settle that a rough bound comes first."""
_EFFORT_A_CUBE, _MOST_WAIT = 25, 8e7
"""Pricing waits for a round that can pay for its tables, and so starts from a good schedule."""
_HOPEFUL = 1.05
"""A schedule is evaluated only if its estimate is within this many times the best one's."""
_WORTH_SPENDING = 2e7
"""If the prover leaves over more effort than this, it goes to a local search."""
_FEW = 6
"""Up to this many orders, the plain search can settle what the compiled one cannot."""
_TIDY_EFFORT, _MOST_TIDY_EFFORT = 6e3, 5e8
"""For breaking ties: the steps for each pair of orders, and in all."""
_GRID_TIE = 1e-6
"""On a grid, sums in another order differ by about this share of the cost."""


class Attempt:
    """`best` is always a whole schedule, and `bound` always a true bound.

    `reason` is set once nothing more can be proved, and says why.
    """

    def __init__(self, timing: Timing, first_setup: bool, start: Schedule, limits: Limits) -> None:
        self._timing, self._first_setup, self._limits = timing, first_setup, limits
        self._instance = instance = timing.instance
        self.size = len(instance.orders)
        self._local = LocalSearch(instance, first_setup)
        self._place = {order.name: place for place, order in enumerate(instance.orders)}
        self._lane: dict[str | None, int] = {
            m.name: lane for lane, m in enumerate(instance.machines)
        }
        self._near = self._schedule_from(start) if start.sequence else None
        self.schedule = self._local.first(limits)
        if self._near and self._local.cost(self._near) <= self._local.cost(self.schedule):
            self.schedule = self._near
        self.seconds_to_evaluate = 0.0
        self.best = self._evaluated(self.schedule)
        self.cost = self.best.expected_penalty if self._allowed(self.best) else inf
        self.bound, self.reason = 0.0, ""
        self.closed = False
        """Whether every schedule was tried or pruned, so that any gap is the lattice's error."""
        self._spare: IndexedSchedule | None = None
        self._sound, self._searched = True, False

    def _schedule_from(self, start: Schedule) -> IndexedSchedule:
        return self._local.completed(
            (self._place[name], self._lane.get(start.assignment.get(name)), start.lots.get(name))
            for name in start.sequence
            if name in self._place
        )

    def _evaluated(self, schedule: IndexedSchedule) -> Evaluation:
        orders, machines = self._instance.orders, self._instance.machines
        places = zip(orders, schedule.machine.tolist(), schedule.lot.tolist(), strict=True)
        assignment: dict[str, str | None] = {}
        lots: dict[str, float] = {}
        for order, machine, lot in places:
            assignment[order.name] = machines[machine].name
            if self._instance.products[order.product].yield_rate < 1:
                lots[order.name] = round(lot)
        ranked = [orders[place].name for place in schedule.order.tolist()]
        began = self._limits.elapsed
        evaluation = evaluation_of(self._timing, Schedule(ranked, assignment, lots))
        self.seconds_to_evaluate = self._limits.elapsed - began
        return evaluation

    def _allowed(self, evaluation: Evaluation) -> bool:
        return self._first_setup or plain.starts_without_setup(evaluation)

    def offer(self, schedule: IndexedSchedule, vouched: bool = False) -> None:
        """Keep the schedule if it is truly cheaper. An exact search has `vouched` for its own."""
        if all(map(np.array_equal, schedule, self.schedule)):
            return
        # An estimate is far quicker than a grid, and near enough to turn away a poor schedule.
        doubted = self.cost < inf and not vouched
        if doubted and self._local.cost(schedule) > _HOPEFUL * self._local.cost(self.schedule):
            return
        found = self._evaluated(schedule)
        if found.expected_penalty < self.cost - self.margin and self._allowed(found):
            self.schedule, self.best, self.cost = schedule, found, found.expected_penalty

    def offer_found(self, found: Schedule) -> None:
        """The same for orders given by name. Those of another book are left out."""
        self.offer(self._schedule_from(found), vouched=True)

    def set_aside(self, schedule: IndexedSchedule) -> None:
        """Keep an extra worker's schedule for the end, so that it changes no proof."""
        if self._spare is None or self._local.cost(schedule) < self._local.cost(self._spare):
            self._spare = schedule

    def improver(self, effort: float, seed: int) -> Callable[[Callable[[], bool]], IndexedSchedule]:
        """A local search from the best schedule so far, to be run in any thread."""
        schedule = self.schedule
        return lambda stop: self._local.improve(schedule, effort, seed, stop)

    @property
    def margin(self) -> float:
        return margin_of(self.cost, self._limits.parts)

    @property
    def tolerance(self) -> float:
        return tolerance_of(self.best) / self._limits.parts

    @property
    def proved(self) -> bool:
        # With no first setup there may be no schedule, and then a closed search has proved that.
        if self.cost == inf:
            return self.closed
        return self.cost - self.bound <= (self.tolerance if self.closed else 2 * self.margin)

    @cached_property
    def _prover(self) -> Prover | None:
        with suppress(TooLarge):
            shop = Shop(self._instance, self._first_setup, self._limits)
            finishes = {step.order.name: step.finish.mean for step in self.best.steps}
            return Prover(
                shop, np.array([finishes[o.name] for o in shop.ranked]), self, self._limits
            )
        return None

    @property
    def orders_are_removable(self) -> bool:
        """Whether what is left of a schedule, without some orders, is allowed and no dearer."""
        return bool(self._first_setup and self._prover and self._prover.shop.shortcuts.late_last)

    @cached_property
    def _rough_bound(self) -> float:
        return rough_bound(self._instance, self._limits)

    def take(self, path: Path, effort: float) -> None:
        """Complete the path, improve it with this effort, and keep it if it is the best."""
        schedule = self._local.completed(path)
        self.offer(schedule, vouched=not effort)
        if effort:
            self.offer(self._local.improve(schedule, effort, 0, self._limits.is_spent))

    def begin_with(self, head: Schedule, effort: float) -> None:
        """Put these orders before the rest of the best schedule, mend that, and offer it."""
        loose = np.ones(self.size, bool)
        loose[[self._place[name] for name in head.sequence]] = False
        sequence, assignment, lots = self.best._schedule
        for name in head.sequence:
            assignment[name], lots[name] = head.assignment[name], head.lots[name]
        schedule = self._schedule_from(Schedule(head.sequence + sequence, assignment, lots))
        self.offer(self._local.mend(schedule, loose, effort, self._limits.is_spent))

    def prove(self, effort: float) -> None:
        """Raise the bound, and perhaps find a cheaper schedule on the way."""
        if self.size > _ROUGH_FROM:
            self.bound = max(self.bound, self._rough_bound)
        if effort < min(_EFFORT_A_CUBE * self.size**3, _MOST_WAIT):
            return
        if not self.proved and (prover := self._prover):
            try:
                spare = prover.work(effort)
            except MemoryError:
                spare, prover.reason = 0.0, "memory limit"
            finally:
                self.bound = max(self.bound, prover.bound)
                self._searched = hasattr(prover.pricer, "guide")
                self.closed = prover.closed and not prover.shop.relaxed
            self.reason = prover.reason
            if spare > _WORTH_SPENDING:
                self.offer(self.improver(spare, round(effort))(self._limits.is_spent))
        if self.proved:
            self.reason = "proved"
        elif not self._prover:
            self.reason = "size limit"
        elif self._prover.closed and self.size <= _FEW:
            self._search_plainly()

    def _search_plainly(self) -> None:
        found, bound, reason = plain.search(self._timing, self._first_setup, self._limits)
        self.offer_found(found)
        if reason == "proved" and bound < inf:
            said = bound + self.tolerance / 2
            self.expect("a path costs more than the search said", self.cost, said)
        self.bound = max(self.bound, bound)
        self.closed = reason == "proved"
        self.reason = "grid limit" if self.closed and not self.proved else reason
        if reason == "time limit":
            raise Stop(reason)

    def finish(self, stop: Callable[[], bool]) -> None:
        """Break ties as a planner would."""
        if self._spare and not self.proved:
            self.offer(self._spare)
        start, proved = self.schedule, self.proved
        most = self.cost + (_GRID_TIE * self.cost if self._timing.grid_step else self.margin)
        if self._near and self._local.cost(self._near) <= self._local.cost(start) + 1e-9:
            start = self._near

        def accept(schedule: IndexedSchedule) -> bool:
            found = self._evaluated(schedule)
            if accepted := found.expected_penalty <= most and self._allowed(found):
                self.schedule, self.best = schedule, found
            return accepted

        if start is not self.schedule and not accept(start):
            start = self.schedule
        if not stop():
            effort = min(_TIDY_EFFORT * self.size**2, _MOST_TIDY_EFFORT)
            self._local.tidy(start, effort, stop, self._near, accept)
        self.reason = "proved" if proved else self.reason

    def expect(self, what: str, least: float, most: float) -> None:
        """Note a contradiction, which costs the subproblem its bound."""
        self._sound = self._sound and passes_check(what, least, most, self.best)

    def check(self, helpers: Iterable["Attempt"] = ()) -> None:
        """Withdraw the bound if it, or that of one of the `helpers` that raised it, is at fault."""
        if self.cost == inf or not self.bound:
            return
        cost = self.best.expected_penalty
        self.expect("a lower bound is above the cost of a schedule", self.bound, cost)
        if self._searched and self._prover:
            replayed = self._prover.replay(self.schedule.order, self.schedule.machine)
            self.expect("the search overcharges the best schedule", replayed, cost)
        for helper in helpers:
            helper.check()
            self._sound &= helper._sound
        if not self._sound:
            self.bound, self.reason = 0.0, FAILED_CHECK
