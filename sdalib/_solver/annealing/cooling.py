"""Runs of the annealer, cut into bursts so that they can be stopped.

The temperature falls geometrically with the effort spent, from `hot` to `cold`.
"""

from collections.abc import Callable
from math import ceil, inf

import numpy as np

from ..._model.distributions.cells import Array
from ..data.problem import IndexedProblem
from ..data.schedule import IndexedSchedule
from ..runtime.jit import BURST
from .loading import loaded, plant_finishes, schedule_of
from .metropolis import anneal
from .neighbours import Neighbours
from .tour import Goal, initialise

TIE = 2e-10
"""Costs this close are equal."""
_FROZEN = 1e-30
_REMEMBERED = ("place", "spare", "turn")


class Cooling:
    """A tour under search. `least` is the value of the best that has been met, for `goal`."""

    def __init__(
        self,
        problem: IndexedProblem,
        neighbours: Neighbours,
        goal: Goal,
        schedule: IndexedSchedule,
        stop: Callable[[], bool],
        seed: int = 0,
    ) -> None:
        tour, cost = loaded(problem, goal, schedule, seed)
        self.problem, self.tour = problem, tour._replace(neighbours=neighbours)
        self._goal, self._stop, self.least, self._cap = goal, stop, cost, inf
        if goal.breaking_ties:
            lasts = tour.items[tour.nodes.place[len(problem.orders) + 1 :] - 1]
            self.least, self._cap = float(tour.nodes.secondary[lasts].sum()), cost + TIE
        for column in _REMEMBERED:
            tour.nodes[f"best_{column}"] = tour.nodes[column]

    @property
    def schedule(self) -> IndexedSchedule:
        return schedule_of(self.problem, self.tour)

    @property
    def finishes(self) -> Array:
        return plant_finishes(self.problem, self.tour)

    @property
    def charges(self) -> Array:
        """What each order costs."""
        nodes, items = self.tour.nodes, self.tour.items
        return (nodes.cost - nodes.cost[items[nodes.place - 1]])[: len(self.problem.orders)]

    def focus_on(self, focused: Array) -> None:
        """Move only the orders for which `focused` is true, and those in their blocks."""
        self.tour.nodes.focused[: len(focused)] = focused
        self.tour = self.tour._replace(focus=np.flatnonzero(focused))

    def _run(
        self,
        problem: IndexedProblem,
        goal: Goal,
        hot: float,
        cold: float,
        effort: float,
        least: float,
        cap: float,
    ) -> float:
        bursts = ceil(effort / BURST)
        for burst in range(bursts):
            if least <= 0 or self._stop():
                break
            start, end = (float(hot * (cold / hot) ** (at / bursts)) for at in (burst, burst + 1))
            least = anneal(problem, goal, self.tour, (start, end), effort / bursts, least, cap)
        return least

    def wander(
        self, problem: IndexedProblem, goal: Goal, temperature: float, effort: float
    ) -> None:
        """Anneal on other charges and remember nothing. `cool` goes on from where it ends."""
        initialise(problem, goal, self.tour)
        self._run(problem, goal, temperature, temperature, effort, least=inf, cap=-inf)
        initialise(self.problem, self._goal, self.tour)

    def cool(self, hot: float, cold: float, effort: float) -> None:
        """Anneal, and then go back to the best tour met."""
        self.least = self._run(self.problem, self._goal, hot, cold, effort, self.least, self._cap)
        tour = self.tour
        for column in _REMEMBERED:
            tour.nodes[column] = tour.nodes[f"best_{column}"]
        tour.items[tour.nodes.place] = np.arange(len(tour.items))
        cost = initialise(self.problem, self._goal, tour)
        self.least = self.least if self._goal.breaking_ties else cost

    def descend(self, effort: float) -> None:
        """Take only moves that do no harm."""
        self.cool(_FROZEN, _FROZEN, effort)
