"""A machine's time as three moments, and what an order is charged at such a time.

The mean, the variance and the third central moment all add over independent pieces. The third bends
a cut normal Y by the normal power approximation, T = Y + skew (Y² - 1) / 6, and a release takes the
moments of the later of two times, as Clark does. With neither, all is exact for the paper's model.
"""

from math import erfc, pi, sqrt
from typing import NamedTuple

import numpy as np

from ...times import _INSIDE, _OUTSIDE, CUT
from ..data.curves import Curves, curve_at
from ..data.problem import IndexedProblem, terms_on
from ..data.stops import last_passed, minutes_stopped
from ..data.tables import Row
from ..runtime.jit import hot, inner

_CELLS = 128
"""Cells to one sd in the normal's table. Cubic pieces this short are right to 1e-11."""
_KNOTS = np.arange(-CUT * _CELLS, CUT * _CELLS + 2) / _CELLS
_DENSITY = np.exp(-(_KNOTS**2) / 2) / sqrt(2 * pi) / _INSIDE
_TAIL = (np.array([erfc(z / sqrt(2)) for z in _KNOTS]) / 2 - _OUTSIDE) / _INSIDE
_EDGE = float(_DENSITY[0])
_PEAK = float(_DENSITY.max())
_MOST_SKEW = 1.5
"""Past this, the approximation does more harm than good."""
_SKEWED_REACH = 7.0
"""A skewed time is taken never to be more than this many sd late."""
_RAMP_MARGIN = 1.5
"""A ramp begins this many sd before the deadline."""
_DECILES = (-1.755, -1.045, -0.677, -0.386, -0.126, 0.126, 0.386, 0.677, 1.045, 1.755)
"""The mean of each tenth of a normal, at which a penalty function is read."""


class Clock(NamedTuple):
    """When a machine is free, how much of that was waiting, and what it is set up for."""

    mean_time: float
    variance: float
    third: float
    idle: float
    setup: int


class Charge(NamedTuple):
    """An expected cost, and guides to how it would change if the order were shifted."""

    cost: float
    gain: float
    """At most about this is saved for each minute sooner."""
    loss: float
    """At least about this is lost for each minute later."""
    by_variance: float
    """The slope of the cost in the variance."""


@hot
def _standard(z: float) -> tuple[float, float]:
    """The tail and the density of the cut normal at `z`, which is within the cut."""
    at = (z + CUT) * _CELLS
    cell = np.uint64(at)
    after = cell + np.uint64(1)
    t, low, high = at - cell, _DENSITY[cell], _DENSITY[after]
    fall = (_TAIL[cell] - _TAIL[after]) * _CELLS
    square, cube = 3 * fall - 2 * low - high, low + high - 2 * fall
    tail = _TAIL[cell] - t * (low + t * (square + t * cube)) / _CELLS
    return tail, low + t * (2 * square + 3 * t * cube)


@hot
def released(clock: Clock, release: float) -> Clock:
    """The later of the clock and a release."""
    gap = release - clock.mean_time
    if gap * gap >= CUT * CUT * clock.variance:
        return Clock(release, 0.0, 0.0, clock.idle + gap, clock.setup) if gap > 0 else clock
    sd = sqrt(clock.variance)
    z = gap / sd
    tail, density = _standard(z)
    # The moments about the release of what lies past it, in sd.
    first = max(density - z * tail, 0.0)
    second = tail - z * first
    third = 2 * first - z * second
    skew = third - 3 * first * second + 2 * first * first * first
    wait = max(gap + sd * first, 0.0)
    return Clock(
        clock.mean_time + wait,
        clock.variance * max(second - first * first, 0.0),
        clock.variance * sd * skew + clock.third * tail,
        clock.idle + wait,
        clock.setup,
    )


@inner
def _curve(curves: Curves, curve: int, mean: float, sd: float) -> float:
    """The mean of a penalty function."""
    total = 0.0
    for z in _DECILES:
        total += curve_at(curves, curve, mean + z * sd)
    return total / len(_DECILES)


@hot
def charge(
    problem: IndexedProblem, order: Row, penalty: float, machine: int, clock: Clock, ramp: float
) -> Charge:
    """What shipping `order` at `clock` costs, where being late at all costs `penalty`."""
    mean, variance, third = clock.mean_time, clock.variance, clock.third
    if problem.common_variance:
        # The moments of the work times the factor that all of it shares.
        work, growth = mean - clock.idle, 1 + problem.common_variance
        second = variance + work * work
        cubed = (third + 3 * work * variance + work * work * work) * growth * growth * growth
        variance = second * growth - work * work
        third = cubed - 3 * work * second * growth + 2 * work * work * work
    cost = gain = 0.0
    stops, own_clock = problem.stops, problem.machines[machine].clock
    if len(stops.rows) and order.rate:
        cost = order.rate * minutes_stopped(stops, own_clock, order.rank, mean, variance)
    if order.curve >= 0:
        stopped = stops.rows[last_passed(stops, own_clock, mean)].lost if len(stops.rows) else 0.0
        cost += _curve(problem.curves, order.curve, mean + stopped, sqrt(variance))
    if cost:
        gain = cost / problem.run_minutes
    deadline = terms_on(problem, order, machine)[0]
    slack, reach = deadline - mean, _SKEWED_REACH if third else CUT
    if ramp:
        owed, rate = (
            ramp * (_RAMP_MARGIN * sqrt(variance) - slack),
            order.rate if slack < 0 else 0.0,
        )
        if owed <= 0:
            return Charge(cost, gain, 0.0, 0.0)
        gain += rate + (ramp if owed < penalty else 0.0)
        loss = rate + (ramp if 2 * owed < penalty else 0.0)
        return Charge(cost + min(owed, penalty) - rate * slack, gain, loss, 0.0)
    if slack >= 0 and slack * slack >= reach * reach * variance:
        return Charge(cost, gain, 0.0, 0.0)
    z, skew, sd = -CUT, 0.0, 0.0
    if slack >= 0 or slack * slack < CUT * CUT * variance:
        sd = sqrt(variance)
        z = slack / sd
        if third:
            skew = min(max(third / (variance * sd), -_MOST_SKEW), _MOST_SKEW) / 3
            z = (2 * z + skew) / (1 + sqrt(max(1 + skew * (skew + 2 * z), 0.0)))
    if z >= CUT:
        return Charge(cost, gain, 0.0, 0.0)
    if z <= -CUT:
        # A shift seldom saves an order that is more than a few runs late.
        hope = min(1.0, 2 * problem.run_minutes / -slack) / -slack
        gain += order.rate + penalty * hope
        return Charge(cost + penalty - order.rate * slack, gain, order.rate, 0.0)
    late, density = _standard(z)
    cost += penalty * late
    if order.rate:
        cost += order.rate * max(sd * (density * (1 + skew * z / 2) - _EDGE) - slack * late, 0.0)
    steady, steep = order.rate * late, penalty / sd
    # The chance of being late is convex, so above its tangent, only before the deadline.
    gain += steady + steep * (density if z > 0 else _PEAK)
    loss = steady + (steep * density if z > 1 else 0.0)
    return Charge(cost, gain, loss, density * (steep * z + order.rate) / (2 * sd))
