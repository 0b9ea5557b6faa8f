"""What the multipliers say about the variance: a cheap schedule has made most of what is due.

At any time, what a schedule has paid, what it owes for each order not yet made, and the value of
the best pseudo-schedules from then on, sum to a lower bound on its cost. If it is to beat the
incumbent, that sum cannot pass the incumbent's cost. This is the budget of `variance_bounds.py`.
"""

from math import inf

import numpy as np

from .completion_bounds import CompletionBounds
from .discretisation import Discretisation
from .variance_bounds import VarianceBounds

_ROOM = 1e-4
"""The share by which a cost is raised, to hold the best schedule despite the error of its grid."""


def narrowed(
    bounds: CompletionBounds, periods: Discretisation, cost: float, stretches: int
) -> list[VarianceBounds]:
    """The limits on the variance for the schedules that cost no more than `cost`."""
    modes, count, sources = periods.modes, len(bounds.multipliers), periods.modes.setup_row.shape[1]
    rows = np.linspace(0, periods.count, min(stretches, periods.count) + 1).astype(np.int64)
    edges, rows = rows * periods.length, rows[:-1]
    soonest = bounds.alone[periods.period_of(bounds.slots.ready), range(len(bounds.slots))]
    columns = modes.stock_column[modes.problem.orders.product[modes.rows.order]]
    mode_cost = (
        modes.rows.fixed + np.append(bounds.stock_multipliers, 0)[columns] * modes.rows.drawn
    )
    budget = cost * (1 + _ROOM) + bounds.stock_multipliers @ modes.stock
    variances = []
    for kind, variance in enumerate(periods.variances):
        slots, mine = kind * count + np.arange(count), np.flatnonzero(modes.kind == kind)
        elsewhere = soonest.reshape(-1, count)[np.delete(modes.kind, mine[0])]
        times = bounds.slots[slots]
        finishes = np.maximum(edges[:-1, None] + times.shortest, times.ready)
        least = bounds.alone[periods.period_of(finishes), slots]
        owed = np.maximum(np.minimum(least, elsewhere.min(axis=0, initial=inf)), bounds.multipliers)
        rest = bounds.free[rows, kind * sources : (kind + 1) * sources].min(axis=1)
        rest += bounds.whole_machine.sum() - bounds.whole_machine[mine].max()
        rest -= bounds.time_multipliers[kind, rows]
        variances.append(variance.narrowed(edges, owed, budget - rest, mode_cost))
    return variances
