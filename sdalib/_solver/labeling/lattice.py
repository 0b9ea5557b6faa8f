"""A time that is not normal, as the search holds it: chances on evenly spaced points.

The points start from an exact origin, which takes all certain time. Adding a piece (a run or a
setup) is a convolution. Each piece is on the lattice in two forms.

- *Fitted*, it keeps its first four moments. Once a sum holds one piece that is smooth on the
  lattice, the sum is smooth too, and its tail is right to the third order in the step. A reading
  takes off an estimate of that error, from the differences of the nearby chances.
- *Rounded down*, it is never later than the truth, and neither is a sum of such pieces. This is for
  a sum of a few distinct values, where one may lie just on a deadline and no estimate would see
  it. It is exact once the step divides the values.

So the search undercharges every schedule a little, and its optimum is a bound on them all.
"""

from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array, Points, kernel_of
from ..._model.distributions.distribution import Distribution
from ..data.curves import Curves, curve_at
from ..runtime.jit import hot, inner

MOST_POINTS = 8192
REACH = 8
"""A time has room for this many sds of the widest finish, and for the tail of one piece."""
_STENCIL = 4
"""A reading looks at this many points on each side of a deadline."""
_THIRD, _SIXTH = 0.004, 0.1
"""What a reading takes off for each third and sixth difference of the chances. The first covers
its error on a smooth time, and the second takes off the whole of a lump."""
_THIRD_WEIGHTS = np.array([-1.0, 3, -3, 1])
_SIXTH_WEIGHTS = np.array([1.0, -6, 15, -20, 15, -6, 1])
_UNSEEN = 2e-7
"""It also takes off this, for the error of the pieces' own grids."""
_SMOOTHING = 0.5
"""A density with this variance, in steps, smooths away whatever the lattice cannot see."""
_DENSE = 0.3
"""Distinct values that are at most this many steps apart are as good as a density."""
_POINT_LEAD = 0.3
"""A cell's two points are later than the chance that they stand for by up to this share of it."""
_ROUNDING = 1e-9
"""A distance that is this close to a whole number of steps is taken for one."""
_CURVE_THIRD = 0.25
"""The same for a curve's third differences, which take off the whole of a jump."""


class Lattice(NamedTuple):
    """The chances of each piece fitted, and then of each piece rounded down."""

    first: Array
    """Where each one's chances begin."""
    chances: Array
    origin: Array
    """The minutes at each one's first point."""
    blur: Array
    """For each piece, the minutes by which a fitted sum that holds it may be too late. It is
    infinite for a piece that does not make a sum smooth."""
    points: int
    """The most that one time may have."""
    step: float
    trim: float
    """An end of a time that holds less than this is moved inwards."""
    slack: float
    """A difference between two chances of being late that dominance may ignore."""


NO_LATTICE = Lattice(
    np.zeros(1, "i8"), np.zeros(0, "f4"), np.zeros(0), np.zeros(0), 0, 0.0, 0.0, 0.0
)


def _trimmed(shape: Array, least: float) -> tuple[int, Array]:
    """The first point that is kept, and the chances with their faint ends moved inwards."""
    low = int(np.argmax(np.abs(shape).cumsum() > least))
    high = len(shape) - int(np.argmax(np.abs(shape)[::-1].cumsum() > least))
    kept = shape[low:high].copy()
    kept[0] += shape[:low].sum()
    kept[-1] += shape[high:].sum()
    return low, kept


def lattice_of(
    pieces: list[Distribution], step: float, trim: float, slack: float = 0.0, most_sd: float = 0.0
) -> Lattice:
    fitted, rounded, gaps, variances = [], [], [], []
    for piece in pieces:
        minutes, chances = piece.points(step)
        minutes = np.minimum(minutes, minutes @ chances + MOST_POINTS * step)
        variances.append(piece.moments.variance / step**2)
        first, shape = kernel_of(Points(minutes, chances), step)
        # The ends may go, except from a piece so steady that they are all of its variance.
        low, shape = _trimmed(shape, trim * np.clip(variances[-1], _ROUNDING, 1))
        fitted.append((first + low * step, shape))
        places = ((minutes - minutes[0]) / step + _ROUNDING).astype(np.int64)
        low, shape = _trimmed(np.bincount(places, chances), trim)
        early = _POINT_LEAD * min(piece.widest_cell, step)
        rounded.append((minutes[0] + low * step - early, shape))
        gaps.append(piece.widest_gap)
    # A value stands for the stretch around it, half of which is later than the value.
    blur, lumpy = np.array(gaps) / 2, np.array(gaps) > _DENSE * step
    if lumpy.any():
        blur[lumpy | (np.array(variances) < _SMOOTHING)] = inf
    else:
        # A steady piece smooths nothing, but then there are no lumps for it to hide.
        blur[np.array(variances) < _SMOOTHING] = blur.max()
    origins, shapes = zip(*fitted, *rounded, strict=True)
    starts = np.cumsum([0, *map(len, shapes)], dtype=np.int64)
    chances = np.concatenate(shapes).astype(np.float32)
    points = min(MOST_POINTS, ceil(REACH * most_sd / step) + max(map(len, shapes)) // 2 + 4)
    return Lattice(
        starts, chances, np.array(origins), blur, points, float(step), trim, float(slack)
    )


@hot
def form_of(lattice: Lattice, piece: int, blur: float) -> int:
    """Which form of the piece goes into a sum that has this blur with it."""
    return piece if blur < inf else piece + len(lattice.blur)


def _add(lattice: Lattice, time: Array, piece: int, total: Array, room: Array) -> tuple[int, float]:
    """Put the sum of `time` and a piece into `total`. Returns its size, and its origin's move.

    What does not fit is moved into the last point, which only makes the time earlier.
    """
    shape = lattice.chances[lattice.first[piece] : lattice.first[piece + 1]]
    long, short = (time, shape) if len(time) >= len(shape) else (shape, time)
    high = len(long) + len(short) - 1
    for point in range(high):
        room[point] = 0
    for offset, chance in enumerate(short):
        shifted = room[offset:]
        for point in range(len(long)):
            shifted[point] += chance * long[point]
    low, before, after = 0, 0.0, 0.0
    while abs(before) + abs(room[low]) < lattice.trim:
        low, before = low + 1, before + room[low]
    while abs(after) + abs(room[high - 1]) < lattice.trim or high - low > len(total):
        high, after = high - 1, after + room[high - 1]
    kept = room[low:high]
    for point in range(len(kept)):
        total[point] = kept[point]
    total[0] += before
    total[high - low - 1] += after
    return high - low, lattice.origin[piece] + low * lattice.step


add = inner(_add, fastmath=True)


@inner
def wait(lattice: Lattice, time: Array, place: float, later: Array) -> tuple[int, float]:
    """Put the later of `time` and a release into `later`, which needs five more points.

    `place` is the release's distance from the origin in steps. Returns as `add` does.
    """
    nearest = int(min(floor(place + 0.5), len(time)))
    kept = max(0, min(floor(place) + 1, len(time)))
    waiting = 1.0
    for point in range(kept, len(time)):
        waiting -= time[point]
    if waiting > 1 - lattice.trim:
        later[0] = 1
        return 1, place * lattice.step
    size = max(len(time), nearest + 3) - nearest + 2
    for point in range(size):
        source = nearest - 2 + point
        later[point] = time[source] if kept <= source < len(time) else 0
    # Lagrange's weights share what waited among five points, and keep its first four moments.
    for point in range(-2, 3):
        share = waiting
        for other in range(-2, 3):
            share *= (place - nearest - other) / (point - other) if other != point else 1.0
        later[point + 2] += share
    # The kink at the release can raise the mean by up to this.
    error = abs(_at(time, nearest)) / 24 + _reading_error(time, nearest) / 6
    return size, (nearest - 2 - error) * lattice.step


@inner
def wait_rounded(lattice: Lattice, time: Array, place: float, later: Array) -> tuple[int, float]:
    """As `wait`, but the points move down to lie whole steps after the release."""
    kept = int(min(ceil(place - _ROUNDING), len(time) - 1))
    for point in range(len(time) - kept):
        later[point] = time[kept + point]
    for point in range(kept):
        later[0] += time[point]
    return len(time) - kept, place * lattice.step


@hot
def _at(time: Array, point: int) -> float:
    return float(time[point]) if 0 <= point < len(time) else 0.0


@hot
def _difference(time: Array, first: int, weights: Array) -> float:
    total = 0.0
    for offset, weight in enumerate(weights):
        total += weight * _at(time, first + offset)
    return total


@inner
def _reading_error(time: Array, nearest: int) -> float:
    """An estimate of the most that a chance may be off, when it is read near this point."""
    third = sixth = 0.0
    for point in range(nearest - 1, nearest + 2):
        sixth = max(sixth, abs(_difference(time, point - 3, _SIXTH_WEIGHTS)))
        third = max(third, abs(_difference(time, min(point, nearest) - 1, _THIRD_WEIGHTS)))
    return _THIRD * third + _SIXTH * sixth + _UNSEEN


@inner
def lateness(time: Array, place: float, smooth: bool) -> tuple[float, float]:
    """The chance of passing a deadline `place` steps from the origin, and the steps past it."""
    if place > len(time) + _STENCIL:
        return 0.0, 0.0
    nearest = int(max(floor(place + 0.5), -2.0 * _STENCIL))
    passed = beyond = steps = 0.0
    for point in range(len(time) - 1, floor(max(place, -1.0)), -1):
        passed, steps = passed + time[point], steps + time[point] * (point - place)
        beyond += time[point] if point > nearest else 0.0
    if place < -_STENCIL or len(time) == 1 or not smooth:
        return min(passed, 1.0), steps
    # The chances sample a density, so integrate the parabola through the three nearest.
    left, here, right = _at(time, nearest - 1), _at(time, nearest), _at(time, nearest + 1)
    off, slope, bend = place - nearest, (right - left) / 2, right - 2 * here + left
    late = beyond - (right - here) / 24 + here * (0.5 - off)
    late += slope * (0.25 - off**2) / 2 + bend * (0.125 - off**3) / 6
    error = _reading_error(time, nearest)
    return min(max(late - error, 0.0), 1.0), max(steps - max(left, here, right) / 24 - error, 0.0)


@inner
def curve_charge(
    curves: Curves, curve: int, time: Array, origin: float, step: float, smooth: bool
) -> float:
    """The mean of a curve over a time, less what its bends between the points may hide."""
    least = curve_at(curves, curve, origin)
    if len(time) == 1:
        return least
    earlier = curve_at(curves, curve, origin - 2 * step)
    before, here, total = curve_at(curves, curve, origin - step), least, 0.0
    for point in range(len(time) + 1):
        after = curve_at(curves, curve, origin + (point + 1) * step)
        third = abs(after - 3 * here + 3 * before - earlier)
        chance = _at(time, point)
        total += (
            chance * here - smooth * _CURVE_THIRD * third * abs(chance + _at(time, point - 1)) / 2
        )
        earlier, before, here = before, here, after
    return max(total, least)


@inner
def dominates(lattice: Lattice, time: Array, rival: Array, shift: float, smooth: bool) -> bool:
    """Whether `time` is nowhere behind a rival whose origin is `shift` steps later.

    Tails are summed from the far end, where a small chance may carry a large penalty.
    """
    whole = floor(shift + _ROUNDING)
    if whole >= len(time):
        return True
    part, mine, theirs = (shift - whole) * smooth, 0.0, 0.0
    for point in range(len(time) - 1, max(len(rival) + whole, -1), -1):
        mine += time[point]
    for point in range(len(rival) - 1, -1, -1):
        following = _at(time, point + whole + 1)
        if mine + (1 - part) * following > theirs * (1 + 2 * lattice.trim) + lattice.slack:
            return False
        mine, theirs = mine + following, theirs + rival[point]
    return True
