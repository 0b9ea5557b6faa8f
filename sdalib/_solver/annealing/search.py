"""The local search, as the rest of the solver sees it."""

from collections.abc import Callable, Iterable
from math import inf

import numpy as np

from ..._model.distributions.cells import Array
from ..data.problem import IndexedProblem
from ..data.schedule import IndexedSchedule
from ..runtime.budget import Budget
from .dispatching import by_urgency, quick_schedules, repaired
from .loading import loaded, schedule_of
from .neighbours import neighbours_of
from .reheating import Reheating
from .ties import tie_breaks
from .tour import Goal

_SEARCHING, _AS_GIVEN = Goal(), Goal(trim=False)
Stop = Callable[[], bool]


class LocalSearch:
    """It changes nothing, so threads can share one.

    Results do not depend on the clock unless `stop` turns true. A schedule with a first setup that
    is forbidden has an infinite cost.
    """

    def __init__(self, problem: IndexedProblem) -> None:
        self._problem, self._neighbours = problem, neighbours_of(problem)

    def _best(
        self, schedules: Iterable[IndexedSchedule], goal: Goal, budget: Budget
    ) -> IndexedSchedule:
        best, least = None, inf
        for schedule in schedules:
            tour, cost = loaded(self._problem, goal, schedule)
            if best is None or cost < least:
                best, least = tour, cost
            if budget.is_spent():
                break
        assert best is not None
        return schedule_of(self._problem, best)

    def first(self, budget: Budget) -> IndexedSchedule:
        """The best of some dispatching rules, or deadline order if there is no time."""
        return self._best(quick_schedules(self._problem), _SEARCHING, budget)

    def completed(self, beginning: IndexedSchedule) -> IndexedSchedule:
        """A whole schedule that begins so, if it can. What is open or impossible is chosen."""
        problem, (given, machine, lot) = self._problem, beginning
        missing = np.isin(range(len(machine)), given, invert=True)
        endings = [np.arange(len(machine))]
        if problem.orders.rate[missing].any():
            endings.append(by_urgency(problem))
        rankings = (np.append(given, ending[missing[ending]]) for ending in endings)
        return self._best(
            (repaired(problem, r, machine, lot) for r in rankings), _AS_GIVEN, Budget()
        )

    def cost(self, schedule: IndexedSchedule) -> float:
        """The expected penalty of a whole schedule: exact in closed form, else an estimate."""
        return loaded(self._problem, _AS_GIVEN, schedule)[1]

    def improve(
        self, schedule: IndexedSchedule, effort: float, seed: int, stop: Stop, restart: bool = True
    ) -> IndexedSchedule:
        """A schedule whose `cost` is no higher. Without a `restart`, it reheats only windows."""
        reheating = Reheating(self._problem, self._neighbours, seed, stop)
        return reheating.improved(schedule, effort, restart)

    def repair(
        self, schedule: IndexedSchedule, loose: Array, effort: float, stop: Stop
    ) -> IndexedSchedule:
        """As `improve`, for a schedule that is good but for the orders marked as `loose`."""
        return Reheating(self._problem, self._neighbours, 0, stop).repaired(schedule, loose, effort)

    def break_ties(
        self,
        schedule: IndexedSchedule,
        effort: float,
        stop: Stop,
        near: IndexedSchedule | None,
        accept: Callable[[IndexedSchedule], bool],
    ) -> None:
        """Offer `accept` up to three schedules, of `effort` each, until it finds one no dearer.

        They have late orders sooner, and then fewer minutes of setup. What ties are left go to
        earlier deadlines, or to the places in `near`.
        """
        for tried in tie_breaks(self._problem, self._neighbours, schedule, effort, stop, near):
            if accept(tried) or stop():
                return
