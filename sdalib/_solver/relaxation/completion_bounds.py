"""Completion bounds: the least that the rest of a schedule can cost, as tables.

After any prefix, the orders that are left are each made once. So they cost at least the sum of
their multipliers, less those of the stock that is left, plus the value of the best pseudo-schedule
from that period and setup, and of those of the machines still to come. The recurrence has left that
value for every period and setup, so the bound takes one look-up and a sum over the orders left.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ...times import CUT
from ..data.fills import GRAIN
from ..data.modes import Modes
from ..data.tables import Table, blank, columns
from ..runtime.jit import hot
from .dual import Dual
from .variance_bounds import VarianceBounds

_SURE = 1 - 1e-12
SLOT_TIMES = columns(real="shortest ready constant_until safe_until")
"""In adjusted time: the least minutes of making it, and the earliest that it can finish. Then two
finishes: up to the first its least cost does not rise, and up to the second it is surely on
time."""


class CompletionBounds(NamedTuple):
    period_length: float
    free: Array
    time_multipliers: Array
    alone: Array
    """As in `CostsToGo`, `Workspace` and `Discretisation`."""
    multipliers: Array
    stock_multipliers: Array
    """For each grain."""
    whole_machine: Array
    first_open_pin: Array
    """For each machine, the value of its best pseudo-schedule, and the pin at which that starts."""
    later_machines: Array
    """That value, summed over the machines after it."""
    slots: Table
    elsewhere: Array
    """By machine and order, the least that the order costs on a later machine or at the end."""
    late_from: Array
    """By machine and order, a finish from which it may as well be dropped, or NaN for none."""


def _sure_times(deadline: Array, weight: float, variance: VarianceBounds) -> Array:
    """For cut normals: until when each order is surely on time, and from when surely late."""
    late = np.full(len(deadline), inf)
    for _ in range(3):
        most = variance.most(late)
        late = deadline + CUT * np.sqrt(most) + weight * most
    # Past this sd, the adjusted time gains more on the mean than the latest value does.
    sd = np.minimum(np.sqrt(variance.most(deadline)), CUT / 2 / weight if weight else inf)
    return np.nextafter([deadline - CUT * sd + weight * sd**2, late], inf)


def completion_bounds(dual: Dual, late_last: bool) -> CompletionBounds:
    periods, relaxed, modes = dual.periods, dual.relaxed, dual.periods.modes
    (multipliers, stock_multipliers), rows, alone = dual.solve_at_best(), modes.rows, periods.alone
    slots, by_kind = blank(len(modes.slots), SLOT_TIMES), (modes.kinds, -1)
    slots.shortest[:] = slots.ready[:] = inf
    np.minimum.at(slots.shortest, rows.slot, rows.length)
    np.minimum.at(
        slots.ready, rows.slot, np.maximum(modes.free[rows.kind], rows.release) + rows.length
    )
    slots.constant_until = (alone == alone[0]).sum(axis=0) * periods.length

    first = relaxed.machine_start.astype(np.int64)
    rounded = dual.work.time_multipliers[modes.kind, first] * (first + 1 - relaxed.machine_start)
    whole = dual.work.to_go.free[first, relaxed.machine_source] - rounded

    soonest = alone[periods.period_of(slots.ready), range(len(slots))].reshape(by_kind)
    elsewhere = np.minimum.accumulate(np.vstack([modes.worst, soonest[modes.kind[:0:-1]]]))[::-1]
    hopeless = alone >= np.tile(modes.worst, modes.kinds) * _SURE
    late_from = np.where(hopeless[-1], hopeless.argmax(axis=0) * periods.length, inf).reshape(
        by_kind
    )
    safe_until, deadlines = np.full(late_from.shape, -inf), modes.slots.deadline.reshape(by_kind)
    for kind, variance in enumerate(periods.variances if modes.normal else ()):
        safe_until[kind], surely_late = _sure_times(
            deadlines[kind], modes.variance_weight, variance
        )
        late_from[kind] = np.minimum(late_from[kind], surely_late)
    slots.safe_until = safe_until.ravel()
    droppable = late_last & (modes.worst < inf) & (elsewhere >= modes.worst * _SURE)
    return CompletionBounds(
        relaxed.period_length,
        dual.work.to_go.free,
        dual.work.time_multipliers,
        alone,
        multipliers,
        stock_multipliers / GRAIN,
        whole,
        periods.first_open_pin,
        whole[::-1].cumsum()[::-1] - whole,
        slots,
        elsewhere.copy(),
        np.where(droppable, late_from[modes.kind], np.nan),
    )


@hot
def least_cost(bounds: CompletionBounds, slot: int, finish: float) -> float:
    if finish < bounds.slots[slot].constant_until:
        return bounds.alone[0, slot]  # The one row is in the cache.
    return bounds.alone[int(min(finish / bounds.period_length, len(bounds.alone) - 1)), slot]


@hot
def machines_value(
    bounds: CompletionBounds, modes: Modes, machine: int, pin: int, source: int, time: float
) -> float:
    """The value of the best pseudo-schedules of this machine from here, and of the later ones."""
    if pin < bounds.first_open_pin[machine]:
        return bounds.whole_machine[machine] + bounds.later_machines[machine]
    kind, place = modes.kind[machine], min(time / bounds.period_length, len(bounds.free) - 1)
    period = int(place)
    value = bounds.free[period, kind * modes.setup_row.shape[1] + source]
    value -= bounds.time_multipliers[kind, period] * (period + 1 - place)
    return value + bounds.later_machines[machine]
