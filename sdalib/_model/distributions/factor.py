"""A machine's clock when one lognormal factor B multiplies all of its work (`common_spread`).

Until a release holds the machine up, the clock is origin + B * work. Adding to it adds work,
which the same factor multiplies, so Theorem 1 applies to the work unchanged.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil, exp, inf, log, pi, sqrt
from typing import Any

import numpy as np

from ...times import _INSIDE, CUT, Normal, _last_on_time
from .atoms import atom, select
from .cells import NEGLIGIBLE, Array, Cells, Points, Summarised
from .grid import GridTime
from .smoothing import log_sd

_SURE_Z = 8.0
"""The factor is never this many sd from its middle."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
"""Enough for ten digits, since the stretch is never more than 16 sd of either normal."""
_FEWEST_CELLS = 128
"""The fewest cells across the stretch of work in which the factor decides."""


def _normal_between(work: Normal, low: float, high: float) -> Iterator[Points]:
    if work.sd <= 1e-12 * work.mean:
        yield from [atom(work.mean)] if low < work.mean <= high else []
        return
    low, high = max(low, work.mean - CUT * work.sd), min(high, work.mean + CUT * work.sd)
    if low < high:
        # On a log scale, where the factor's part of the integrand is a normal CDF.
        half = np.log1p((high - low) / low) / 2
        after_low = low * np.expm1(half * (1 + _NODES))
        z = (low - work.mean + after_low) / work.sd
        density = np.exp(-z * z / 2) / (sqrt(2 * pi) * _INSIDE * work.sd)
        yield Points(low + after_low, half * _WEIGHTS * (low + after_low) * density)


def _grid_between(work: GridTime, low: float, high: float) -> Iterator[Points]:
    minutes = work.atoms.minutes
    yield select(work.atoms, (minutes > low) & (minutes <= _last_on_time(high)))
    for part in work.parts:
        start, end = max(low, part.start), min(high, part.end)
        if start < end:
            size = max(_FEWEST_CELLS * work.resolution.fineness, ceil((end - start) / part.step))
            mass = part.mass_on(start, (end - start) / size, size)
            yield Cells(start, (end - start) / size, mass, float(mass.sum())).points()


def time_met(tail: Callable[[float], float], p: float, low: float, high: float) -> float:
    """The earliest time from `low` to `high` that is met with probability `p`."""
    from scipy.optimize import brentq

    late = min(max(1 - p, NEGLIGIBLE), 1 - NEGLIGIBLE)
    if tail(low) <= late or low >= high:
        return low
    if tail(high) >= late:
        return high
    return brentq(lambda minutes: tail(minutes) - late, low, high, rtol=1e-10, disp=False)


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Stretched(Summarised):
    """The time `origin + B * work`, where B has mean 1 and the sd `spread`."""

    origin: float
    work: Any
    spread: float

    @property
    def mean(self) -> float:
        return self.origin + self.work.mean

    @property
    def sd(self) -> float:
        variance = self.work.sd**2
        return sqrt(variance + self.spread**2 * (variance + self.work.mean**2))

    @property
    def size(self) -> int:
        return getattr(self.work, "size", 0)

    def __add__(self, work: Any) -> "Stretched":
        return Stretched(self.origin, self.work + work, self.spread)

    def _undecided(self, room: float) -> tuple[Iterator[Points], float]:
        """The amounts of work that only some factors fit into `room`, and the greatest of them."""
        sigma = log_sd(self.spread)
        reach = exp(_SURE_Z * sigma + sigma**2 / 2)
        between: Any = _normal_between if isinstance(self.work, Normal) else _grid_between
        return between(self.work, room / reach, room * reach), room * reach

    def _z(self, work: Array, room: float) -> Array:
        """The factor is large enough to overrun `room` with the chance Φ(z)."""
        sigma = log_sd(self.spread)
        return np.log(work / room) / sigma - sigma / 2

    def tail(self, deadline: float) -> float:
        from scipy.special import ndtr

        room = deadline - self.origin
        if room <= 0 or room == inf:
            return self.work.tail(room)
        undecided, most = self._undecided(room)
        late = sum(chances @ ndtr(self._z(work, room)) for work, chances in undecided)
        return min(1.0, float(late) + self.work.tail(most))

    def excess(self, deadline: float) -> float:
        from scipy.special import ndtr

        room = deadline - self.origin
        if room <= 0 or room == inf:
            return self.work.excess(room)
        undecided, most = self._undecided(room)
        late_by = self.work.excess(most) + (most - room) * self.work.tail(most)
        for work, chances in undecided:
            z = self._z(work, room)
            late_by += chances @ (work * ndtr(z + log_sd(self.spread)) - room * ndtr(z))
        return max(0.0, float(late_by))

    def quantile(self, p: float) -> float:
        # Work and factor together fall outside these ends with a chance under `rare`.
        rare = max(NEGLIGIBLE, min(p, 1 - p) / 4)
        sigma = log_sd(self.spread)
        reach = exp(sigma * sqrt(-2 * log(rare)) + sigma**2 / 2)
        low, high = max(0.0, self.work.quantile(rare)) / reach, self.work.quantile(1 - rare) * reach
        return time_met(self.tail, p, self.origin + low, self.origin + high)

    def dominates(self, other: Any) -> bool:
        """Whether it dominates at every value of the factor, which is what pruning needs."""
        if not isinstance(other, Stretched):
            return other.is_dominated_by(self)
        return self.origin <= other.origin and self.work.dominates(other.work)
