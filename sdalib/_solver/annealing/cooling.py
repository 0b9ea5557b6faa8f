"""Runs of the annealer, cut into bursts so that they can be stopped."""

from collections.abc import Callable
from math import ceil, inf
from typing import Any

import numpy as np

from ..data.arrays import Arrays
from .metropolis import Bounds, Heats, anneal
from .tour import Goal, Tour, settle

_BURST = 4e6
"""The effort between two looks at `stop`."""
_FROZEN = 1e-30
_REMEMBERED = ("place", "spare", "turn")


class Cooling:
    """A tour under search. `least` is the value of the best that has been met, for `goal`."""

    def __init__(
        self, arrays: Arrays, goal: Goal, tour: Tour, stop: Callable[[], bool], cap: float = inf
    ) -> None:
        self.arrays, self.tour, self._goal, self._stop, self._cap = arrays, tour, goal, stop, cap
        lasts = tour.items[tour.marks["place"][len(arrays.orders) + 1 :] - 1]
        self.least = float(tour.marks["untidy" if goal.tidying else "cost"][lasts].sum())
        for column in _REMEMBERED:
            tour.marks[f"best_{column}"] = tour.marks[column]

    def focus_on(self, focused: Any) -> None:
        """Move only the orders for which `focused` is true, and those in their blocks."""
        self.tour.marks["focused"][: len(focused)] = focused
        self.tour = self.tour._replace(focus=np.flatnonzero(focused))

    def _run(
        self, arrays: Arrays, goal: Goal, hot: float, cold: float, effort: float, bounds: Bounds
    ) -> float:
        bursts = ceil(effort / _BURST)
        for burst in range(bursts):
            if bounds.least <= 0 or self._stop():
                break
            heats = Heats(
                *(float(hot * (cold / hot) ** (at / bursts)) for at in (burst, burst + 1))
            )
            least = anneal(arrays, goal, self.tour, heats, effort / bursts, bounds)
            bounds = Bounds(least, bounds.cap)
        return bounds.least

    def wander(self, arrays: Arrays, goal: Goal, heat: float, effort: float) -> None:
        """Anneal on other charges and remember nothing. `cool` goes on from where it ends."""
        settle(arrays, goal, self.tour)
        self._run(arrays, goal, heat, heat, effort, Bounds(least=inf, cap=-inf))
        settle(self.arrays, self._goal, self.tour)

    def cool(self, hot: float, cold: float, effort: float) -> None:
        """Anneal, and then go back to the best tour met."""
        self.least = self._run(
            self.arrays, self._goal, hot, cold, effort, Bounds(self.least, self._cap)
        )
        tour = self.tour
        for column in _REMEMBERED:
            tour.marks[column] = tour.marks[f"best_{column}"]
        tour.items[tour.marks["place"]] = np.arange(len(tour.items))
        cost = settle(self.arrays, self._goal, tour)
        self.least = self.least if self._goal.tidying else cost

    def descend(self, effort: float) -> None:
        """Take only moves that do no harm."""
        self.cool(_FROZEN, _FROZEN, effort)
