"""A bound for a book too long to relax: the paper's fractional penalty, at all deadlines at once.

Let orders be divisible, setups free and the machines one pool. An order whose mean finish is z sds
past its deadline is late with at least some chance p(z), taking the sd of all the work for its own.
So the cost is at least p(z) times the least penalty that must be shed to fit the rest by their
deadlines plus z sds. Shedding, at each deadline in turn, what earns least a minute finds that.
"""

from heapq import heappop, heappush
from math import exp, inf, sqrt
from statistics import NormalDist

import numpy as np

from ...times import Normal
from ..data.problem import Index

_STAIRS = (2.0, 4.0, 10.0)
"""The sds past its deadline from which an order is charged, by the least chance of being late."""
_LOT_SDS = 30
"""No lot that can be optimal has this many sds more than the units needed."""
_ROOM = 1 + 1e-6
"""Stock that is short only by rounding is enough."""
_QUICK_WEEK = 0.02
"""A shared factor is taken at this quantile, and the weeks that go quicker are not charged."""


def _shed(orders: list[list[float]]) -> float:
    """The least penalty lost by divisible orders: (capacity by its deadline, minutes, penalty)."""
    kept: list[tuple[float, float]] = []
    used = lost = 0.0
    for capacity, minutes, penalty in sorted(orders):
        heappush(kept, (penalty / minutes, minutes))
        used += minutes
        while kept and used > capacity:
            worth, minutes = heappop(kept)
            cut = min(minutes, used - capacity)
            used, lost = used - cut, lost + cut * worth
            if cut < minutes:
                heappush(kept, (worth, minutes - cut))
                break
    return lost


def knapsack_bound(index: Index) -> float:
    """Setups and releases are free, and a product's whole stock is there for each order."""
    problem, orders, runs = index.problem, index.problem.orders, index.problem.runs
    minutes = orders.minutes * np.maximum(
        1 - _ROOM * problem.stock[orders.product] / orders.needed, 0
    )
    most = np.where(orders.good < 1, (1 + _LOT_SDS * 2 / np.sqrt(orders.needed)) / orders.good, 1)
    firsts, own_runs = np.unique(orders.runs, return_inverse=True)
    widest = np.maximum.reduceat(runs.variance + runs.spread_variance, firsts)[own_runs]
    sd = sqrt(widest @ most**2 + len(orders) * problem.setups.variance.max())
    stopped = problem.stops.before[problem.machines.clock, :, 0]
    rooms = np.maximum(orders.deadline[:, None] - stopped.T - problem.machines.free, 0)
    overdue = orders.rate @ np.maximum(problem.machines.free.min() + minutes - orders.due, 0)

    width = problem.factor_width
    pace = exp(width * NormalDist().inv_cdf(_QUICK_WEEK) - width**2 / 2)
    best, charged = 0.0, (minutes > 0) & (orders.due < inf)
    for z in _STAIRS if sd else _STAIRS[-1:]:
        late = Normal(z, 1).tail(0) if index.instance.closed_form or not sd else z * z / (1 + z * z)
        rows = np.column_stack([(rooms / pace + z * sd).sum(axis=1), minutes, orders.penalty])
        best = max(best, late * _shed(rows[charged].tolist()))
    return float(overdue + best * (1 - _QUICK_WEEK * bool(width)))
