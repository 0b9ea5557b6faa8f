"""A time that is not normal, as the search holds it: chances on evenly spaced points.

The points start from an exact origin, which takes all certain time and every mean. A piece keeps
its mean and variance on any lattice, so a smooth time is very nearly exact on a coarse one. Where
a time is too rough for its lattice, a reading shows it and errs towards being on time. So the
search undercharges every schedule a little, and its optimum is a bound on them all.
"""

from math import ceil, floor, inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array, Points
from ..data.curves import Curves, curve_at
from ..relaxation.tail_bounds import on_lattice
from ..runtime.jit import hot, inner, kernel

MOST_POINTS = 8192
_STENCIL = 4
"""A reading looks at this many points on each side of a deadline."""
_THIRD, _SIXTH = 0.004, 0.06
"""What a reading takes off for each third and sixth difference of the chances. The first covers
its error on a smooth time, and the second takes off the whole of a lump."""
_SMOOTHING = 0.5
"""A density with this variance, in steps, smooths away whatever the lattice cannot see."""
_FAINT = 1e-6
_BLUR_MARGIN = 1.5
"""A blur is estimated from one piece alone, so it is taken half as large again."""
_CURVE_THIRD = 0.25
"""The same for a curve's third differences, which take off the whole of a jump."""


class Lattice(NamedTuple):
    """Each piece's chances, and how far from its mean the first of them lies."""

    first: Any
    chances: Any
    lead: Array
    blur: Array
    """For each piece, the minutes by which the lattice may overstate a sum that holds it."""
    step: float
    trim: float
    """An end of a time that holds less than this is moved inwards."""


def no_lattice() -> Lattice:
    return Lattice(
        np.zeros(1, np.int64), np.zeros(0, np.float32), np.zeros(0), np.zeros(0), 0.0, 0.0
    )


def _blur(places: Array, chances: Array, atom: float, first: int, shape: Array) -> float:
    """In steps. A sum is no lumpier than its smoothest piece, so it takes the least of theirs.

    Values that lie too close for the lattice are smeared over a deadline that they just meet, and
    no reading can see that. Infinity is for a piece that neither hides values nor smooths them.
    """
    if not atom:
        return 0.0 if places**2 @ chances >= _SMOOTHING else inf
    if np.diff(places[chances > _FAINT]).min(initial=inf) >= 2 * _STENCIL:
        return inf
    smeared = np.interp(
        places, first + np.arange(len(shape) + 1) - 0.5, np.append(0, shape.cumsum())
    )
    true = chances.cumsum() - (chances - np.minimum(chances, atom)) / 2
    # A chance becomes a distance by way of the density, which is about this at a normal's peak.
    density = min(shape.max(), 0.4 / max(np.sqrt(places**2 @ chances), 0.4))
    return _BLUR_MARGIN * max(0.0, float((true - smeared).max())) / density


def lattice_of(points: list[Points], atoms: list[float], step: float, trim: float) -> Lattice:
    """The lattice for pieces that are given by their minutes and chances, and heaviest atoms."""
    shapes, leads, blurs = [], [], []
    for (minutes, chances), atom in zip(points, atoms, strict=True):
        places = np.clip((minutes - minutes @ chances) / step, -MOST_POINTS, MOST_POINTS)
        first, shape = on_lattice(places, chances) if len(minutes) > 1 else (0, np.ones(1))
        # The ends may go, except from a piece so steady that they are all of its variance.
        least = trim * min(1.0, places**2 @ chances)
        low = int(np.argmax(np.abs(shape).cumsum() > least))
        high = len(shape) - int(np.argmax(np.abs(shape)[::-1].cumsum() > least))
        kept = shape[low:high].copy()
        kept[0] += shape[:low].sum()
        kept[-1] += shape[high:].sum()
        shapes.append(kept)
        blurs.append(step * _blur(places, chances, atom, first, shape))
        leads.append((first + low) * step)
    starts = np.cumsum([0, *map(len, shapes)], dtype=np.int64)
    chances = np.concatenate(shapes).astype(np.float32)
    return Lattice(starts, chances, np.array(leads), np.array(blurs), step, trim)


def _add(lattice: Lattice, time: Any, piece: int, total: Any, room: Any) -> tuple[int, float]:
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
    return high - low, lattice.lead[piece] + low * lattice.step


add = kernel(_add, fastmath=True)


@inner
def wait(lattice: Lattice, time: Any, place: float, later: Any) -> tuple[int, float]:
    """Put the later of `time` and a release into `later`, which needs three more points.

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
    size, off = max(len(time), nearest + 2) - nearest + 1, place - nearest
    for point in range(size):
        source = nearest - 1 + point
        later[point] = time[source] if kept <= source < len(time) else 0
    later[0] += waiting * off * (off - 1) / 2
    later[1] += waiting * (1 - off * off)
    later[2] += waiting * off * (off + 1) / 2
    # The kink at the release can raise the mean by up to this.
    error = abs(time[min(nearest, len(time) - 1)]) / 24
    return size, (nearest - 1 - error) * lattice.step


@hot
def _at(time: Any, point: int) -> float:
    return float(time[point]) if 0 <= point < len(time) else 0.0


@kernel
def lateness(time: Any, place: float) -> tuple[float, float]:
    """The chance of passing a deadline `place` steps from the origin, and the steps past it."""
    if len(time) == 1:
        return (1.0, -place) if place < 0 else (0.0, 0.0)
    if place > len(time) + _STENCIL:
        return 0.0, 0.0
    nearest = int(max(floor(place + 0.5), -2.0 * _STENCIL))
    beyond = clear = steps = 0.0
    for point in range(len(time) - 1, max(ceil(max(place, -1.0)), 0) - 1, -1):
        steps += time[point] * (point - place)
        beyond += time[point] if point > nearest else 0.0
        clear += time[point] if point > nearest + _STENCIL else 0.0
    if place < -_STENCIL:
        return 1.0, steps
    # The chances sample a density, so integrate the parabola through the three nearest.
    left, here, right = _at(time, nearest - 1), _at(time, nearest), _at(time, nearest + 1)
    off, slope, bend = place - nearest, (right - left) / 2, right - 2 * here + left
    late = beyond - (right - here) / 24 + here * (0.5 - off)
    late += slope * (0.25 - off**2) / 2 + bend * (0.125 - off**3) / 6
    near = _at(time, nearest - 2), _at(time, nearest + 2)
    far = _at(time, nearest - 3) + _at(time, nearest + 3)
    third = max(
        abs(near[1] - 3 * right + 3 * here - left), abs(right - 3 * here + 3 * left - near[0])
    )
    sixth = abs(far - 6 * (near[0] + near[1]) + 15 * (left + right) - 20 * here)
    late -= _THIRD * third + _SIXTH * sixth
    return min(max(late, clear, 0.0), 1.0), max(steps - abs(here) / 24, 0.0)


@inner
def curve_charge(
    curves: Curves, row: int, penalty: float, time: Any, origin: float, step: float
) -> float:
    """The mean of a curve over a time, less what its bends between the points may hide."""
    least = curve_at(curves, row, penalty, origin)
    if len(time) == 1:
        return least
    earlier = curve_at(curves, row, penalty, origin - 2 * step)
    before, here, total = curve_at(curves, row, penalty, origin - step), least, 0.0
    for point in range(len(time) + 1):
        after = curve_at(curves, row, penalty, origin + (point + 1) * step)
        third = abs(after - 3 * here + 3 * before - earlier)
        chance = _at(time, point)
        total += chance * here - _CURVE_THIRD * third * abs(chance + _at(time, point - 1)) / 2
        earlier, before, here = before, here, after
    return max(total, least)


@inner
def dominates(time: Any, rival: Any, shift: float, noise: float) -> bool:
    """Whether `time` is nowhere behind a rival whose origin is `shift` steps later."""
    whole = floor(shift)
    if whole >= len(time):
        return True
    part, mine, theirs = shift - whole, 0.0, 0.0
    for point in range(min(int(whole) + 1, len(time))):
        mine += time[point]
    for point in range(len(rival)):
        theirs += rival[point]
        following = _at(time, point + whole + 1)
        if theirs > mine + part * following + noise:
            return False
        mine += following
    return True
