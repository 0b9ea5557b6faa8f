"""What the prices say about the variance: a cheap schedule has made most of what is due."""

from math import inf

import numpy as np

from .completion_bounds import Guide
from .discretisation import Ticks
from .variance_bounds import Envelope

_ROOM = 1e-4
"""The share by which a cost is raised, to hold the best schedule despite the error of its grid."""


def narrowed_envelopes(guide: Guide, ticks: Ticks, cost: float, stretches: int) -> list[Envelope]:
    """The limits on the variance for the schedules that cost no more than `cost`."""
    shop, plant, count = ticks.shop, ticks.shop.plant, len(ticks.shop.ranked)
    rows = np.linspace(0, ticks.count, min(stretches, ticks.count) + 1).astype(np.int64)
    edges, rows = rows * guide.tick, rows[:-1]
    soonest = guide.alone[ticks.tick_of(guide.ready), np.arange(len(guide.ready))].reshape(
        -1, count
    )
    stock_prices = np.append(guide.stock_price, 0)[plant.stock_column[shop.orders.product]]
    job_cost = shop.jobs.base + stock_prices[shop.jobs.order] * shop.jobs.drawn
    budget = cost * (1 + _ROOM) + guide.stock_price @ plant.stock
    envelopes = []
    for kind, envelope in enumerate(ticks.envelopes):
        slots, mine = kind * count + np.arange(count), np.flatnonzero(plant.kind == kind)
        others = np.delete(plant.kind, mine[0])
        finishes = np.maximum(edges[:-1, None] + guide.shortest[slots], guide.ready[slots])
        least = guide.alone[ticks.tick_of(finishes), slots]
        least = np.minimum(least, soonest[others].min(axis=0, initial=inf))
        sources = plant.setup_row.shape[1]
        rest = guide.free[rows, kind * sources : (kind + 1) * sources].min(axis=1)
        rest += (
            guide.whole_machine.sum() - guide.whole_machine[mine].max() - guide.rents[kind, rows]
        )
        owed = np.maximum(least, guide.price)
        envelopes.append(envelope.narrowed(edges, owed, budget - rest, job_cost))
    return envelopes
