"""The least that a mode can cost, knowing only the period of adjusted time in which it finishes.

At the adjusted time a, a finish with the sd σ has the mean a - wσ², where w is the variance weight.
Its deadline d is then z = (d - a) / σ + wσ sds ahead. `variance_bounds.py` gives limits on σ, and
`tail_bounds.py` the least chance of passing z sds. The bound is the least over all those σ.

A finish that may have waited for a release has two cases. Either it did not wait, or it is later
than its adjusted time by the head start, and only its own run is sure to vary. It gets the kinder.
"""

from math import ceil, inf, sqrt

from ..._model.distributions.cells import Array
from ...times import CUT
from ..data.curves import curve_at
from ..data.modes import Modes
from ..data.stops import last_passed
from ..runtime.jit import excess, hot, kernel, last_on_time, tail
from .tail_bounds import POINTS, REACH, TailBounds

QUANTILES = 48
"""A curve is averaged over this many stairs, each at its lower end."""
_HALVINGS = 12


@hot
def _index(z: float) -> int:
    return max(0, ceil((z + REACH) / (2 * REACH) * (POINTS - 1)))


@hot
def least_lateness(
    tails: TailBounds, slack: float, least: float, most: float, weight: float
) -> tuple[float, float]:
    """Lower bounds on the chance of being late and the minutes late, for an sd within two limits.

    The deadline is `slack / sd + weight * sd` sds after the mean, which is greatest at one of the
    limits. For the minutes, the mean is taken as early as the widest time allows.
    """
    if not len(tails.sds):
        var, most_slack = least * least, slack + weight * most * most
        late = min(tail(0.0, var, slack + weight * var), tail(0.0, most * most, most_slack))
        return late, excess(0.0, var, most_slack, tail(0.0, var, most_slack))
    late, minutes = 1.0, inf
    for level in range(len(tails.late)):
        low, high = max(least, tails.sds[level]), min(most, tails.sds[level + 1])
        if low <= high:
            # Well before the deadline a narrow time is the safest, and from there on a wide one.
            sd = low if slack >= weight * low * high else high
            if slack >= REACH * sd:
                return 0.0, 0.0
            z = slack / sd + weight * sd
            if z >= REACH:
                return 0.0, 0.0
            if z < -REACH:
                here, over = max(tails.late[level, 0], 1 - 1 / (1 + z * z)), 0.0
            else:
                here, over = tails.late[level, _index(z)], low * tails.beyond[level, _index(z)]
            most_slack = slack + weight * high * high
            late, minutes = min(late, here), min(minutes, max(over, -most_slack))
    return late, minutes


@kernel
def lateness_bound(
    tails: TailBounds, slack: float, sds: Array, own_sd: float, head_start: float, weight: float
) -> tuple[float, float]:
    """`least_lateness` for a mode that may have waited, if there is a `head_start`."""
    least, most, most_of_any = sds[0], sds[1], sds[2]
    late, minutes = least_lateness(tails, slack, min(max(least, own_sd), most), most, weight)
    if head_start and late:
        least = min(own_sd, most_of_any)
        waited = least_lateness(tails, slack - head_start, least, most_of_any, weight)
        return min(late, waited[0]), min(minutes, waited[1])
    return late, minutes


@hot
def _fill_stairs(tails: TailBounds, sds: Array, head_start: float, stairs: Array) -> None:
    """For each share of the outcomes, a distance past the mean that all the rest exceed."""
    low = -sqrt(QUANTILES) * sds[2] - 1e-9
    stairs[0] = -inf if len(tails.sds) else -CUT * sds[2] - 1e-9
    for stair in range(1, QUANTILES):
        high = REACH * sds[2]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if lateness_bound(tails, middle, sds, 0.0, head_start, 0.0)[0] >= 1 - stair / QUANTILES:
                low = middle
            else:
                high = middle
        stairs[stair] = low


@kernel
def fill_costs(
    costs: Array, modes: Modes, tails: TailBounds, sds: Array, length: float, stairs: Array
) -> None:
    """Fill `costs[period, mode]`, for periods of this length.

    `sds[kind, :, period]` are the three limits of its `VarianceBounds`, as sds.
    """
    first_release, stops = inf, modes.problem.stops
    for mode in modes.rows:
        first_release = min(first_release, mode.release or inf)
    for period in range(len(costs) - 1, -1, -1):
        stairs_for, time, last = -1, period * length, period == len(costs) - 1
        head_start = modes.head_start if first_release < (inf if last else time + length) else 0.0
        for index, mode in enumerate(modes.rows):
            slot, limits, cost = modes.slots[mode.slot], sds[mode.kind, :, period], mode.fixed
            slack = slot.deadline - time
            if slack < REACH * limits[1]:
                own_sd, weight = sqrt(modes.pieces[mode.piece].variance), modes.variance_weight
                late, minutes = lateness_bound(tails, slack, limits, own_sd, head_start, weight)
                if slot.rate and len(stops.rows) and mode.curve < 0:
                    # Of the stops that it may wait through while late, count those up to one.
                    stop = stops.rows[last_passed(stops, slot.clock, time - limits[1])]
                    stopped = stop.lost - stops.before[slot.clock, mode.order, 0]
                    if stopped > 0:
                        slack = last_on_time(stop.reading) - time
                        minutes += (
                            stopped
                            * lateness_bound(tails, slack, limits, own_sd, head_start, weight)[0]
                        )
                cost += mode.penalty * late + slot.rate * minutes
            if mode.curve >= 0:
                if stairs_for != mode.kind:
                    _fill_stairs(tails, limits, head_start, stairs)
                    stairs_for = mode.kind
                for stair in stairs:
                    cost += curve_at(modes.curves, mode.curve, time + stair) / QUANTILES
            # A cost must never fall, or a pseudo-schedule would gain by idling.
            costs[period, index] = cost if last else min(cost, costs[period + 1, index])
