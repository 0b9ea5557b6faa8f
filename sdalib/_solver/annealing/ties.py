"""Breaking ties as a planner would, by annealing untidiness under a cap on the cost.

Untidiness is the minutes by which orders are late, then the minutes of setup, then how far the
orders are from their wanted places. Each weighs so little that it only breaks the ties left.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...times import CUT
from ..data.arrays import Arrays
from .cooling import Cooling
from .schedule import IndexedSchedule, loaded, schedule_of
from .tour import Goal

BOLD, GUARDED, FROZEN = range(3)
"""Tidying trusts the cost, or lets no order's risk grow, or does not move an order at risk."""
_SETUP_WEIGHT = 1e-3
_PLACE_WEIGHT = 1e-4
"""The most that putting every order in its wanted place can be worth."""
_GOAL = Goal(trim=False, tidying=True, setup_weight=_SETUP_WEIGHT)
_TIE = 2e-10
"""Costs this close are equal."""
_SAFE_SDS = 12.0
"""Even a skewed time almost never runs this many sd over its mean."""
_SAFE_FACTOR_SDS = 7.0
"""The same for the logarithm of the common factor, which is normal."""


def _with_places(arrays: Arrays, near: IndexedSchedule | None) -> Arrays:
    """Weights that are least when orders are in deadline order, or as they were in `near`."""
    orders, count = arrays.orders.copy(), len(arrays.orders)
    wanted = np.argsort(orders["due"], kind="stable") if near is None else near.order
    urgency = np.empty(count)
    urgency[wanted] = np.arange(count, 0, -1) / count
    # By Smith's rule, weighted finishes are least in order of weight over minutes.
    minutes = np.maximum(orders["minutes"], 1e-3 * arrays.run_minutes)
    horizon = minutes.sum() + count * arrays.setups["mean"].max()
    orders["haste"] = _PLACE_WEIGHT * urgency * minutes / (minutes.sum() * horizon)
    if near is not None:
        orders["home"], orders["homesick"] = near.machine, _PLACE_WEIGHT
    return arrays._replace(orders=orders)


def _guarded(arrays: Arrays, schedule: IndexedSchedule, frozen: bool) -> Arrays:
    """A stand-in for a cost that is only estimated, in which no order's risk may grow.

    Each order must finish, even at its slowest, by its deadline or by when it does now. With
    `frozen`, each machine also keeps everything up to its last order at risk just as it is.
    """
    orders, runs, setups = arrays.orders.copy(), arrays.runs.copy(), arrays.setups.copy()
    marks = loaded(arrays, _GOAL, schedule).tour.marks[: len(orders)]
    margin, factor = _SAFE_SDS * np.sqrt(marks["var"]), np.sqrt(np.log1p(arrays.common_var))
    factor = np.exp(_SAFE_FACTOR_SDS * factor)
    safe_by, slowest = orders["deadline"] / factor, marks["mean"] + margin
    lost = np.maximum(marks["mean"] - margin / 2, 0) / factor >= orders["deadline"]
    free = (lost | (orders["penalty"] == 0)) & (orders["rate"] == 0) & (orders["curve"] < 0)
    at_risk = ~free & ((slowest > safe_by) | (orders["curve"] >= 0))
    orders["deadline"] = np.where(at_risk, slowest * (1 + 1e-12), np.where(free, np.inf, safe_by))
    orders["penalty"] = np.where(orders["good"] < 1, orders["penalty"], 1.0)
    orders["rate"], orders["curve"] = 1.0, -1
    for table, columns in ((runs, ("var", "spread_var")), (setups, ("var",))):
        table["third"] = 0
        for column in columns:
            table[column] *= (_SAFE_SDS / CUT) ** 2
    if frozen:
        last = np.full(len(arrays.machines), -1)
        np.maximum.at(last, marks["machine"][at_risk], marks["place"][at_risk])
        kept = (marks["place"] <= last[marks["machine"]]) | (orders["pin"] < np.inf)
        orders["pin"][kept], orders["machine"][kept] = marks["place"][kept], marks["machine"][kept]
    return arrays._replace(
        orders=orders,
        runs=runs,
        setups=setups,
        common_var=0.0,
        restricted=arrays.restricted or frozen,
    )


def _tidied(
    arrays: Arrays,
    schedule: IndexedSchedule,
    effort: float,
    stop: Callable[[], bool],
    near: IndexedSchedule | None,
) -> IndexedSchedule:
    tour, cost = loaded(arrays, _GOAL, schedule)
    cooling = Cooling(arrays, _GOAL, tour, stop, cap=cost + _TIE)
    setup_heat = _SETUP_WEIGHT * (float(arrays.setups["mean"][1:].mean()) or 1.0) / 3
    if (tour.marks["mean"][: len(arrays.orders)] > arrays.orders["due"]).any():
        cooling.cool(arrays.run_minutes, arrays.run_minutes / 30, effort / 4)
        effort *= 3 / 4
    cooling.cool(setup_heat, setup_heat / 10, effort * 0.6)
    placed = _with_places(arrays, near)
    tour = loaded(placed, _GOAL, schedule_of(arrays, tour)).tour
    Cooling(placed, _GOAL, tour, stop, cap=cost + _TIE).descend(effort * 0.4)
    return schedule_of(arrays, tour)


def tidier(
    arrays: Arrays,
    schedule: IndexedSchedule,
    effort: float,
    stop: Callable[[], bool],
    near: IndexedSchedule | None,
    boldest: int,
) -> Iterator[IndexedSchedule]:
    """Ever more cautious ways to tidy, from the `boldest` on."""
    for caution in range(boldest, FROZEN + 1):
        stand_in = _guarded(arrays, schedule, caution == FROZEN) if caution > BOLD else arrays
        start = schedule
        if near is not None and caution < FROZEN:
            costs = [loaded(stand_in, _GOAL, each).cost for each in (near, schedule)]
            start = near if costs[0] <= costs[1] + _TIE else schedule
        yield _tidied(stand_in, start, effort, stop, near)
