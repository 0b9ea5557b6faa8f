"""The local search, as the rest of the solver sees it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..._model.evaluation.instance import Instance
from ..data.arrays import arrays_of
from ..runtime.limits import Limits
from .dispatching import by_urgency, quick_schedules, repaired
from .reheating import Cycles, stake_of
from .schedule import IndexedSchedule, loaded, schedule_of
from .ties import BOLD, FROZEN, tidier
from .tour import Goal

_SEARCHING, _AS_GIVEN = Goal(), Goal(trim=False)


class LocalSearch:
    """For a problem with orders left to make. It changes nothing, so threads can share one.

    Effort is in steps of about a nanosecond, so results do not depend on the clock unless `stop`
    turns true. Without `first_setup`, no machine's first order may need a setup.
    """

    def __init__(self, instance: Instance, first_setup: bool = True) -> None:
        self._arrays = arrays_of(instance, first_setup)
        self._stake = stake_of(self._arrays)
        self._exact = instance.closed_form and not (
            len(self._arrays.curves) or self._arrays.common_var
        )

    def _best(
        self, schedules: Iterable[IndexedSchedule], goal: Goal, limits: Limits | None
    ) -> IndexedSchedule:
        best = None
        for schedule in schedules:
            rival = loaded(self._arrays, goal, schedule)
            if best is None or rival.cost < best.cost:
                best = rival
            if limits and limits.left <= 0:
                break
        assert best is not None
        return schedule_of(self._arrays, best.tour)

    def first(self, limits: Limits) -> IndexedSchedule:
        """The best of some quick rules, or deadline order if there is no time."""
        return self._best(quick_schedules(self._arrays), _SEARCHING, limits)

    def completed(self, partial: Iterable[tuple[int, int | None, float | None]]) -> IndexedSchedule:
        """A feasible schedule that begins, if it can, with these positions, machines and lots.

        An order's repeats are ignored, and a machine or a lot that is None or impossible is chosen.
        """
        arrays, count = self._arrays, len(self._arrays.orders)
        machine, lot, missing = np.full(count, -1), np.full(count, np.nan), np.ones(count, bool)
        given = []
        for position, lane, units in partial:
            if missing[position]:
                given.append(position)
                missing[position], machine[position] = False, -1 if lane is None else lane
                lot[position] = np.nan if units is None else units
        endings = [arrays.by_product]
        if arrays.orders["rate"][missing].any():
            endings.append(by_urgency(arrays))
        rankings = (np.append(np.array(given, np.int64), end[missing[end]]) for end in endings)
        return self._best((repaired(arrays, r, machine, lot) for r in rankings), _AS_GIVEN, None)

    def cost(self, schedule: IndexedSchedule) -> float:
        """The expected penalty of a feasible schedule: exact in closed form, else an estimate."""
        return loaded(self._arrays, _AS_GIVEN, schedule).cost

    def improve(
        self, schedule: IndexedSchedule, effort: float, seed: int, stop: Callable[[], bool]
    ) -> IndexedSchedule:
        """A schedule whose `cost` is no higher."""
        return Cycles(self._arrays, self._stake, seed, stop).improved(schedule, effort)

    def mend(
        self, schedule: IndexedSchedule, loose: Any, effort: float, stop: Callable[[], bool]
    ) -> IndexedSchedule:
        """As `improve`, for a schedule that is good but for the orders marked as `loose`."""
        return Cycles(self._arrays, self._stake, 0, stop).mended(schedule, loose, effort)

    def tidy(
        self,
        schedule: IndexedSchedule,
        effort: float,
        stop: Callable[[], bool],
        near: IndexedSchedule | None = None,
        accept: Callable[[IndexedSchedule], bool] | None = None,
    ) -> IndexedSchedule:
        """A schedule that is no dearer, with late orders sooner and then fewer minutes of setup.

        What ties are left go to earlier deadlines, or to the places in `near`, a feasible schedule.
        `accept` says whether a schedule is truly no dearer. Where `cost` is an estimate, it allows
        bolder tries, up to three of `effort` each. Without it, no order at risk moves at all.
        """
        boldest = BOLD if self._exact or accept else FROZEN
        for tidied in tidier(self._arrays, schedule, effort, stop, near, boldest):
            if accept is None or accept(tidied):
                return tidied
            if stop():
                break
        return schedule
