"""Breaking ties as a planner would, by annealing a secondary objective under a cap on the cost.

`preferences.py` has that objective. Where the cost is only an estimate, bolder tries come first,
and the caller checks each.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...times import CUT
from ..data.problem import IndexedProblem
from ..data.schedule import IndexedSchedule
from .cooling import TIE, Cooling
from .loading import loaded, plant_finishes
from .neighbours import Neighbours
from .preferences import PLACE_WEIGHT, SETUP_WEIGHT, haste
from .tour import Goal

_BOLD, _GUARDED, _FROZEN = range(3)
_GOAL = Goal(trim=False, breaking_ties=True)
_SAFE_SDS = 12.0
"""Even a skewed time almost never runs this many sd over its mean."""
_SAFE_FACTOR_SDS = 7.0
"""The same for the logarithm of the common factor, which is normal."""


def _with_places(problem: IndexedProblem, near: IndexedSchedule | None) -> IndexedProblem:
    """Weights that are least when orders are in deadline order, or as they were in `near`."""
    orders = problem.orders.copy()
    wanted = np.lexsort((orders.listed, orders.due)) if near is None else near.sequence
    orders.haste[wanted] = haste(orders.minutes[wanted], problem.setups.mean_time.max())
    if near is not None:
        orders.home, orders.reassignment = near.machine, PLACE_WEIGHT
    return problem._replace(orders=orders)


def _guarded(problem: IndexedProblem, schedule: IndexedSchedule, frozen: bool) -> IndexedProblem:
    """A stand-in for a cost that is only estimated, in which no order's risk may grow.

    Each order must finish, even at its slowest, by its deadline or by when it does now. With
    `frozen`, each machine also keeps everything up to its last order at risk just as it is.
    """
    orders, runs, setups = problem.orders.copy(), problem.runs.copy(), problem.setups.copy()
    tour, _ = loaded(problem, _GOAL, schedule)
    nodes, finishes = tour.nodes[: len(orders)], plant_finishes(problem, tour)
    margin = _SAFE_SDS * np.sqrt(nodes.variance)
    factor = np.exp(_SAFE_FACTOR_SDS * problem.factor_width)
    safe_by, slowest = orders.deadline / factor, finishes + margin
    lost = np.maximum(finishes - margin / 2, 0) / factor >= orders.deadline
    free = (lost | (orders.penalty == 0)) & (orders.rate == 0) & (orders.curve < 0)
    at_risk = ~free & ((slowest > safe_by) | (orders.curve >= 0))
    orders.deadline = np.where(at_risk, slowest * (1 + 1e-12), np.where(free, np.inf, safe_by))
    orders.penalty = np.where(orders.good < 1, orders.penalty, 1.0)
    orders.rate, orders.curve = 1.0, -1
    for times in (runs, setups):
        times.third = 0
        times.variance *= (_SAFE_SDS / CUT) ** 2
        times.spread_variance *= (_SAFE_SDS / CUT) ** 2
    variants = problem.variants
    if frozen:
        last = np.full(len(problem.machines), -1)
        np.maximum.at(last, nodes.machine[at_risk], nodes.place[at_risk])
        kept = (nodes.place <= last[nodes.machine]) | (orders.pin < np.inf)
        # Each order that is kept gets a row of variants with its own machine alone.
        pairs, rows = np.unique(
            np.array([orders.variants[kept], nodes.machine[kept]]), axis=1, return_inverse=True
        )
        alone = np.where(pairs[1, :, None] == np.arange(len(last)), variants[pairs[0]], -1)
        orders.pin[kept], orders.variants[kept] = nodes.place[kept], len(variants) + rows.ravel()
        variants = np.vstack([variants, alone]).astype(variants.dtype)
    return problem._replace(
        orders=orders,
        runs=runs,
        setups=setups,
        variants=variants,
        common_variance=0.0,
        restricted=problem.restricted or frozen,
    )


def _least_secondary(
    problem: IndexedProblem,
    neighbours: Neighbours,
    schedule: IndexedSchedule,
    effort: float,
    stop: Callable[[], bool],
    near: IndexedSchedule | None,
) -> IndexedSchedule:
    cooling = Cooling(problem, neighbours, _GOAL, schedule, stop)
    if (cooling.finishes > problem.orders.due).any():
        cooling.cool(problem.run_minutes, problem.run_minutes / 30, effort / 4)
        effort *= 3 / 4
    for_setups = SETUP_WEIGHT * (problem.setups.mean_time[1:].mean() or 1.0) / 3
    cooling.cool(for_setups, for_setups / 10, effort * 0.6)
    cooling = Cooling(_with_places(problem, near), neighbours, _GOAL, cooling.schedule, stop)
    cooling.descend(effort * 0.4)
    return cooling.schedule


def tie_breaks(
    problem: IndexedProblem,
    neighbours: Neighbours,
    schedule: IndexedSchedule,
    effort: float,
    stop: Callable[[], bool],
    near: IndexedSchedule | None,
) -> Iterator[IndexedSchedule]:
    """Three tries: trusting the cost, letting no risk grow, and moving no order that is at risk."""
    for caution in (_BOLD, _GUARDED, _FROZEN):
        stand_in = _guarded(problem, schedule, caution == _FROZEN) if caution > _BOLD else problem
        start = schedule
        if near is not None and caution < _FROZEN:
            costs = [loaded(stand_in, _GOAL, each)[1] for each in (near, schedule)]
            start = near if costs[0] <= costs[1] + TIE else schedule
        yield _least_secondary(stand_in, neighbours, start, effort, stop, near)
