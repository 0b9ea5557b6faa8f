"""A stand-in that takes every shortcut, sound or not. It finds schedules, not proofs."""

import numpy as np

from ..relaxation.discretisation import Ticks
from .lattice import no_lattice
from .space import Space

_SAFE_SDS, _LATE_SDS = 2.5, 0.7
"""An order is taken as safe this far before its deadline, and as lost this far after it."""
_SETUP_SHARE = 0.5
"""Of a setup's cost, charged to an order that is put last. It may share that setup."""


def scouting_space(space: Space, ticks: Ticks) -> Space:
    """Times are taken as normal, and the rules of the paper's own model as true."""
    orders, plant, guide = space.orders, space.plant, space.guide
    dues = np.where(orders.deadline < np.inf, orders.deadline, 0)
    limits = np.array([(each.least(dues, dues), each.most(dues)) for each in ticks.envelopes])
    sds = np.sqrt(limits).mean(axis=1)
    on_the_clock = orders.deadline + ticks.shop.caution * sds**2
    last = orders.stake + _SETUP_SHARE * plant.setup_cost[orders.product]
    droppable = (orders.rate == 0) & ~orders.pinned & (orders.deadline < np.inf) & space.first_setup
    worst = np.where(droppable, np.minimum(orders.worst, last), orders.worst)
    lost_from = np.nextafter(on_the_clock + _LATE_SDS * sds, np.inf)[plant.kind]
    lost_from[~droppable | (guide.elsewhere < worst)] = np.nan
    return space._replace(
        orders=orders._replace(worst=worst, early_release=orders.release),
        guide=guide._replace(
            elsewhere=np.minimum(guide.elsewhere, worst),
            safe_until=np.nextafter(on_the_clock - _SAFE_SDS * sds, np.inf).ravel(),
            late_from=np.fmin(guide.late_from, lost_from),
        ),
        lattice=no_lattice(),
        deadline_order=True,
    )
