"""A smooth part of a distribution: the probability in each of a row of equal cells.

Within a cell the density is a straight line, whose slope is read off the neighbours. That makes
a tail probability right to the third order in the step.
"""

from dataclasses import dataclass
from math import ceil, floor, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NEGLIGIBLE = 1e-11
"""The probability that may be cut from either end. A normal has this much beyond 6.7 sd."""
STEADY = 1e-10
"""A time that varies by less than this share of its size is certain: floats cannot resolve it."""
INSTANT = 1e-12
"""So is one that varies by fewer minutes than this, which could make no order late."""
_DIRECT = 400_000
"""Up to this many multiplications, a convolution is faster without a Fourier transform."""
_MOST_SPLIT = 2**15
"""The most cells into which a row is split."""
_GAUSS = np.array([-0.5, 0.5]) / sqrt(3)
"""The two points of a cell, from its middle, that keep its first three moments."""
_NEIGHBOURS = np.arange(-2, 3)
_SHARES = np.linalg.inv(np.vander(_NEIGHBOURS, increasing=True))
"""Row k shares out the k-th power of a point's distance from the middle one of five."""


class Points(NamedTuple):
    """Times and their chances."""

    minutes: Array
    chances: Array

    @property
    def mean(self) -> float:
        return float(self.minutes @ self.chances)

    def central(self, power: int) -> float:
        """A moment about the mean. The second is the variance."""
        return float((self.minutes - self.mean) ** power @ self.chances)

    def excess(self, deadline: float) -> float:
        return float(np.fmax(self.minutes - deadline, 0) @ self.chances)


class Summarised:
    """A time that shows as its mean and sd."""

    __slots__ = ()

    def __repr__(self: Any) -> str:
        return f"{type(self).__name__}(mean={self.mean:.6g}, sd={self.sd:.6g})"


class Kernel(NamedTuple):
    """Weights for times that lie a step apart, from `first`. Some may be negative."""

    first: float
    weights: Array


def convolve(left: Array, right: Array) -> Array:
    if len(left) * len(right) <= _DIRECT or min(len(left), len(right)) < 64:
        return np.convolve(left, right)
    from scipy import fft

    size = len(left) + len(right) - 1
    fast = fft.next_fast_len(size, real=True)
    return fft.irfft(fft.rfft(left, fast) * fft.rfft(right, fast), fast)[:size]


def kernel_of(points: Points, step: float) -> Kernel:
    """The points moved onto a lattice so that their first four moments stay as they are.

    Sharing each between two neighbours would add variance, and thousands of sums would show it.
    """
    mean = points.mean / float(points.chances.sum())
    position = (points.minutes - mean) / step
    nearest = np.rint(position)
    distance, lowest = position - nearest, nearest.min()
    slots, power = (nearest - lowest).astype(np.intp), points.chances
    weights = np.convolve(np.bincount(slots, power), _SHARES[0])
    for shares in _SHARES[1:]:
        power = power * distance
        weights += np.convolve(np.bincount(slots, power), shares)
    return Kernel(mean + float(lowest + _NEIGHBOURS[0]) * step, weights)


def _slopes(mass: Array) -> Array:
    """How much the density rises across each cell, but never so much that it falls below 0."""
    slopes = np.zeros(len(mass))
    if len(mass) > 1:
        slopes[1:-1] = (mass[2:] - mass[:-2]) / 2
        slopes[0], slopes[-1] = mass[1] - mass[0], mass[-1] - mass[-2]
    return np.maximum(np.minimum(slopes, 2 * mass), -2 * mass)


@dataclass(eq=False, slots=True)
class Cells:
    """`mass[k]` is the probability from `start + k * step` to one step later."""

    start: float
    step: float
    mass: Array
    total: float
    _kernels: dict[float, Kernel] | None = None

    @classmethod
    def trimmed(cls, start: float, step: float, mass: Array, total: float) -> "Cells":
        """Cells that hold `total`, with no negative mass and no negligible ends."""
        below = mass.cumsum()
        if mass.min() < -NEGLIGIBLE:
            # A kernel overshoots at a sharp edge. Levelling the CDF keeps the repair local.
            below = np.minimum(np.maximum.accumulate(np.maximum(below, 0)), below[-1])
            mass = np.diff(below, prepend=0.0)
        cut = min(NEGLIGIBLE, total / 4)
        low, high = below.searchsorted((cut, below[-1] - cut)).tolist()
        kept = np.maximum(mass[low : high + 1], 0)
        kept *= total / kept.sum()
        return cls(start + low * step, step, kept, total)

    @property
    def end(self) -> float:
        return self.start + len(self.mass) * self.step

    @property
    def is_steady(self) -> bool:
        return len(self.mass) * self.step <= STEADY * abs(self.start) + INSTANT

    @property
    def mean(self) -> float:
        return self.start + self.excess(self.start) / self.total

    @property
    def slopes(self) -> Array:
        return _slopes(self.mass)

    def moved(self, minutes: float, chance: float = 1.0) -> "Cells":
        """The same shape `minutes` later, with its mass multiplied by `chance`."""
        mass = self.mass if chance == 1 else self.mass * chance
        return Cells(self.start + minutes, self.step, mass, self.total * chance)

    def points(self, origin: float = 0.0) -> Points:
        """Two points for each cell, in minutes after `origin`."""
        middles = np.arange(0.5, len(self.mass))
        minutes = (self.start - origin) + np.add.outer(middles, _GAUSS).ravel() * self.step
        chances = (self.mass[:, None] + np.multiply.outer(self.slopes, _GAUSS)).ravel() / 2
        return Points(minutes, chances)

    def _below(self, positions: Array) -> Array:
        positions = np.minimum(np.maximum(positions, 0), len(self.mass))
        cell = np.minimum(positions.astype(np.intp), len(self.mass) - 1)
        rest = cell + 1 - positions
        above = rest * (self.mass[cell] + self.slopes[cell] * (1 - rest) / 2)
        return self.mass.cumsum()[cell] - above

    def cdf(self, minutes: Array) -> Array:
        """The probability up to each of the times."""
        return self._below((minutes - self.start) / self.step)

    def mass_on(self, start: float, step: float, size: int) -> Array:
        """The probability in each cell of another row."""
        below = self._below(((start - self.start) + np.arange(size + 1) * step) / self.step)
        return np.maximum(below[1:] - below[:-1], 0)

    def tail(self, deadline: float) -> float:
        position = (deadline - self.start) / self.step
        if position <= 0:
            return self.total
        if position >= len(self.mass):
            return 0.0
        cell = floor(position)
        rest, first = cell + 1 - position, max(0, cell - 1)
        slope = _slopes(self.mass[first : cell + 2])[cell - first]
        inside = rest * (self.mass[cell] + slope * (1 - rest) / 2)
        return float(self.mass[cell + 1 :].sum() + inside)

    def unresolved(self, deadline: float) -> float:
        """The most that `tail` can be off at a pole of the density, which finer cells barely help.

        It is the fourth difference of the nearby masses: next to nothing where they are smooth.
        """
        cell = floor((deadline - self.start) / self.step)
        if not 0 <= cell < len(self.mass):
            return 0.0
        return abs(float(np.pad(self.mass, 2)[cell : cell + 5] @ (1, -4, 6, -4, 1))) / 3

    def excess(self, deadline: float) -> float:
        position = (deadline - self.start) / self.step
        if position >= len(self.mass):
            return 0.0
        slopes, later = self.slopes, ceil(max(0.0, position))
        late_by = np.arange(later + 0.5, len(self.mass)) - position
        steps = late_by @ self.mass[later:] + slopes[later:].sum() / 12
        if later:
            rest = later - position
            steps += rest**2 * (self.mass[later - 1] / 2 + slopes[later - 1] * (3 - 2 * rest) / 12)
        return float(steps) * self.step

    def plus_kernel(self, kernel: Kernel, chance: float, origin: float = 0.0) -> "Cells":
        """The sum with a kernel on the same step, which holds `chance` and counts from `origin`."""
        start = self.start + origin + kernel.first
        mass = convolve(self.mass, kernel.weights)
        return Cells.trimmed(start, self.step, mass, self.total * chance)

    def __add__(self, other: "Cells") -> "Cells":
        """A sum is smoother than either part, so the coarser of the two steps serves it."""
        coarse, fine = (self, other) if self.step >= other.step else (other, self)
        if fine._kernels is None:
            fine._kernels = {}
        if coarse.step not in fine._kernels:
            fine._kernels[coarse.step] = kernel_of(fine.points(fine.start), coarse.step)
        return coarse.plus_kernel(fine._kernels[coarse.step], fine.total, fine.start)

    def finer(self, step: float) -> "Cells":
        """The same on a step of at most `step`, or as near to that as memory allows."""
        split = min(ceil(self.step / step), _MOST_SPLIT // len(self.mass))
        if split <= 1:
            return self
        mass = self.mass_on(self.start, self.step / split, split * len(self.mass))
        return Cells(self.start, self.step / split, mass, self.total)

    def coarser(self) -> "Cells":
        """The same on twice the step."""
        mass = self.mass[::2].copy()
        mass[: len(self.mass) // 2] += self.mass[1::2]
        return Cells(self.start, 2 * self.step, mass, self.total)

    @property
    def roughness(self) -> float:
        """The most that a cell's mass is off the line between its neighbours', doubled."""
        return float(np.abs(np.convolve(self.mass, (1.0, -2.0, 1.0))).max())

    def joined(self, other: "Cells") -> "Cells":
        """The masses of both together, on this one's step."""
        first = floor((other.start - self.start) / self.step)
        start = self.start + first * self.step
        size = ceil((other.start - start + len(other.mass) * other.step) / self.step)
        lead = max(0, -first)
        mass = np.zeros(lead + max(len(self.mass), first + size))
        mass[lead : lead + len(self.mass)] = self.mass
        mass[lead + first : lead + first + size] += other.mass_on(start, self.step, size)
        return Cells(self.start - lead * self.step, self.step, mass, self.total + other.total)
