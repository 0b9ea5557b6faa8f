"""A bound for a book too long to relax: the paper's fractional penalty, at all deadlines at once.

Let orders be divisible, setups free and the machines one pool. An order whose mean finish is z sds
past its deadline is late with at least some chance p(z), taking the sd of all the work for its own.
So the cost is at least p(z) times the least penalty that must be shed to fit the rest by their
deadlines plus z sds. Shedding, at each deadline in turn, what earns least a minute finds that.
"""

from heapq import heappop, heappush
from math import exp, inf, log1p, sqrt
from statistics import NormalDist

import numpy as np

from ..._model.evaluation.instance import Instance
from ..._model.problem.quantities import draw_stock
from ...times import Normal, _last_on_time
from ..runtime.limits import Limits

_STAIRS = (2.0, 4.0, 10.0)
"""The sds past its deadline from which an order is charged, by the least chance of being late."""
_LOT_SDS = 30
"""No lot that can be optimal has this many sds more than the units needed."""
_QUICK_WEEK = 0.02
"""A shared factor is taken at this quantile, and the weeks that go quicker are not charged."""


def _shed(orders: list[tuple[float, float, float]]) -> float:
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


def knapsack_bound(instance: Instance, limits: Limits) -> float:
    """Setups and releases are free, stock is there for every order, and machines can pool."""
    rows, variance, own = [], 0.0, 0.0
    opens = np.sort([machine.available_from for machine in instance.machines])
    widest_setup = max(
        distribution.moments.variance for distribution in instance.every if distribution.units == 1
    )
    for order in instance.orders:
        need, machines = instance.needed(order), instance.machines_for(order)
        fewest, good = (
            draw_stock(need, instance.stock[order.product])[0],
            instance.products[order.product].yield_rate,
        )
        most = need if good == 1 else (need + _LOT_SDS * (sqrt(need) + 1)) / good
        minutes = min(instance.run(order, fewest, machine).moments.mean for machine in machines)
        variance += widest_setup + max(
            instance.run(order, most, m).moments.variance for m in machines
        )
        if order.deadline is not None:
            rows.append((_last_on_time(order.deadline), minutes, order.penalty))
            own += order.penalty_per_minute * max(0, opens[0] + minutes - order.deadline)
        limits.check()
    width = sqrt(log1p(instance.problem.common_spread**2))
    pace = exp(width * NormalDist().inv_cdf(_QUICK_WEEK) - width**2 / 2)
    sd, best = sqrt(variance), 0.0
    dues = np.array([due for due, _, _ in rows])
    for z in _STAIRS if sd else (inf,):
        capacity = (np.maximum(dues[:, None] - opens, 0) / pace + (z * sd if sd else 0)).sum(axis=1)
        late = (
            Normal(min(z, 9), 1).tail(0) if instance.closed_form or not sd else z * z / (1 + z * z)
        )
        orders = [
            (room, *row[1:]) for room, row in zip(capacity.tolist(), rows, strict=True) if row[1]
        ]
        best = max(best, late * (1 - _QUICK_WEEK * bool(width)) * _shed(orders))
        limits.check()
    return own + best
