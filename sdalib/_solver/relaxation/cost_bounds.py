"""The least that a job can cost, knowing only when it finishes on the bound's clock."""

from math import ceil, inf, sqrt
from typing import Any, NamedTuple

from ..._model.distributions.cells import Array
from ...times import CUT
from ..data.curves import Curves, curve_at
from ..runtime.jit import excess, hot, kernel, tail
from .tail_bounds import POINTS, REACH, Tails

QUANTILES = 48
"""A curve is averaged over this many stairs, each at its lower end."""
_HALVINGS = 12


class Waits(NamedTuple):
    """The first release that can make a machine wait, and how much later that makes it."""

    first: float
    head_start: float


@hot
def _index(z: float) -> int:
    return max(0, ceil((z + REACH) / (2 * REACH) * (POINTS - 1)))


@hot
def least_lateness(
    tails: Tails, slack: float, least: float, most: float, caution: float
) -> tuple[float, float]:
    """Floors under the chance of being late and the minutes late, for an sd within two limits.

    The deadline is `slack / sd + caution * sd` sds after the mean, which is greatest at one of the
    limits. For the minutes, the mean is taken as early as the widest time allows.
    """
    if not len(tails.sds):
        var, most_slack = least * least, slack + caution * most * most
        late = min(tail(0.0, var, slack + caution * var), tail(0.0, most * most, most_slack))
        return late, excess(0.0, var, most_slack, tail(0.0, var, most_slack))
    late, minutes = 1.0, inf
    for level in range(len(tails.late)):
        low, high = max(least, tails.sds[level]), min(most, tails.sds[level + 1])
        if low <= high:
            # Well before the deadline a narrow time is the safest, and from there on a wide one.
            sd = low if slack >= caution * low * high else high
            if slack >= REACH * sd:
                return 0.0, 0.0
            z = slack / sd + caution * sd
            if z >= REACH:
                return 0.0, 0.0
            if z < -REACH:
                here, over = max(tails.late[level, 0], 1 - 1 / (1 + z * z)), 0.0
            else:
                here, over = tails.late[level, _index(z)], low * tails.beyond[level, _index(z)]
            most_slack = slack + caution * high * high
            late, minutes = min(late, here), min(minutes, max(over, -most_slack))
    return late, minutes


@kernel
def lateness_floor(
    tails: Tails, slack: float, sds: Array, own_sd: float, head_start: float, caution: float
) -> tuple[float, float]:
    """`least_lateness` for a job that may have waited, if there is a `head_start`."""
    least, most, most_of_any = sds[0], sds[1], sds[2]
    late, minutes = least_lateness(tails, slack, min(max(least, own_sd), most), most, caution)
    if head_start and late:
        least = min(own_sd, most_of_any)
        waited = least_lateness(tails, slack - head_start, least, most_of_any, caution)
        return min(late, waited[0]), min(minutes, waited[1])
    return late, minutes


@hot
def _fill_stairs(tails: Tails, sds: Array, head_start: float, stairs: Array) -> None:
    """For each share of the outcomes, a distance past the mean that all the rest exceed."""
    low = -sqrt(QUANTILES) * sds[2] - 1e-9
    stairs[0] = -inf if len(tails.sds) else -CUT * sds[2] - 1e-9
    for stair in range(1, QUANTILES):
        high = REACH * sds[2]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if lateness_floor(tails, middle, sds, 0.0, head_start, 0.0)[0] >= 1 - stair / QUANTILES:
                low = middle
            else:
                high = middle
        stairs[stair] = low


@kernel
def fill_floors(
    floor: Array,
    jobs: Any,
    tails: Tails,
    curves: Curves,
    limits: Array,
    waits: Waits,
    caution: float,
    tick: float,
    stairs: Array,
) -> None:
    """Fill `floor[tick, job]`, for jobs with the fields of `ticks.Relaxed`.

    `limits[kind, :, tick]` are an `Envelope`'s three limits, as sds.
    """
    for row in range(len(floor) - 1, -1, -1):
        stairs_for, mean, last = -1, row * tick, row == len(floor) - 1
        head_start = waits.head_start if waits.first < (inf if last else mean + tick) else 0.0
        for job in range(floor.shape[1]):
            kind, curve, cost = jobs.kind[job], jobs.curve[job], jobs.base[job]
            sds, slack = limits[kind, :, row], jobs.deadline[job] - mean
            if slack < REACH * sds[1]:
                own_sd = jobs.own_sd[job]
                late, minutes = lateness_floor(tails, slack, sds, own_sd, head_start, caution)
                cost += jobs.penalty[job] * late + jobs.rate[job] * minutes
            if curve >= 0:
                if stairs_for != kind:
                    _fill_stairs(tails, sds, head_start, stairs)
                    stairs_for = kind
                for stair in stairs:
                    cost += curve_at(curves, curve, jobs.penalty[job], mean + stair) / QUANTILES
            # A floor must never fall, or a plan would gain by idling.
            floor[row, job] = cost if last else min(cost, floor[row + 1, job])
