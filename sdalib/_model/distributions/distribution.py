"""A whole run or setup: its moments, and its time in closed form or on a grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import erf, exp, floor, hypot, inf, pi, sqrt

import numpy as np

from ...times import CUT, Normal
from .atoms import gathered
from .cells import INSTANT, STEADY, Points
from .grid import GridTime
from .resolution import Resolution
from .smoothing import FAR_Z, multiplied, normal_shape, smooth
from .unit import Moments, Unit, gamma_shape

_AS_NORMAL = 1e-5
"""A gamma whose sd is under this share of its mean is a normal, to within 2e-6 of chance."""
_LIKELY = 1e-6
"""Rarer values than this do not count towards a gap."""
_REMEMBERED = 1024
"""The grids that are kept for reuse. Each takes some 10 kB with its kernels."""


@dataclass(frozen=True)
class Distribution:
    """The time of `units` independent units, with the variance that `spread` adds to the whole.

    A fraction of a unit that is neither normal nor gamma is a gamma time with that share of a
    unit's mean and variance, so q units always have q times the mean and variance of one.
    """

    unit: Unit
    units: float = 1
    spread: float = 0

    @cached_property
    def mean(self) -> float:
        """The mean as given, before any cut at zero."""
        return self.units * self.unit.mean

    @cached_property
    def sd(self) -> float:
        """The sd as given, before any cut."""
        return hypot(sqrt(self.units) * self.unit.sd, self.spread * self.mean)

    @property
    def is_normal(self) -> bool:
        """Certain times count as normal, whatever their name."""
        return self.sd == 0 or self.unit.family == "normal"

    @property
    def is_cut_at_zero(self) -> bool:
        if self.is_normal:
            return self.mean < CUT * self.sd * (1 - 1e-12)
        return self.unit.is_cut_at_zero

    @cached_property
    def moments(self) -> Moments:
        """The mean, variance and third central moment, with no grid.

        A normal has those that it has before the cut at ±4 sd, as in closed form, unless it is
        cut at zero too. On a grid the cut takes 0.107% from its variance.
        """
        if self.is_normal:
            return self._cut_moments() if self.is_cut_at_zero else Moments(self.mean, self.sd**2, 0)
        if self.unit.family == "gamma":
            return Moments(self.mean, self.sd**2, 2 * self.sd**4 / self.mean)
        mean, variance, third = self._unspread_moments()
        # E[B²] - 1 and E[B³] - 1 of the factor B, and then the third moment of the product.
        second = self._factor_sd() ** 2
        cubed = second * (3 + second * (3 + second))
        third += cubed * third + 3 * mean * variance * (cubed - second)
        third += mean**3 * second**2 * (3 + second)
        return Moments(mean, variance + second * (variance + mean**2), third)

    def _unspread_moments(self) -> Moments:
        if not self.unit.sd:
            return Moments(self.mean, 0.0, 0.0)
        one, whole = self.unit.moments, floor(self.units)
        gamma_third = 2 * one.variance**2 / one.mean if one.mean else 0.0
        third = whole * one.third + (self.units - whole) * gamma_third
        return Moments(self.units * one.mean, self.units * one.variance, third)

    def _factor_sd(self) -> float:
        """The sd of the factor that adds the variance (spread * mean)² and no more."""
        mean, variance, _ = self._unspread_moments()
        return self.spread * mean / sqrt(mean**2 + variance) if mean else 0.0

    def _cut_moments(self) -> Moments:
        low = -self.mean / self.sd
        inside = (erf(CUT / sqrt(2)) - erf(low / sqrt(2))) / 2
        at_low, at_cut = (exp(-z * z / 2) / sqrt(2 * pi) / inside for z in (low, CUT))
        first = at_low - at_cut
        second = 1 + low * at_low - CUT * at_cut
        third = 2 * first + low**2 * at_low - CUT**2 * at_cut
        return Moments(
            self.mean + self.sd * first,
            self.sd**2 * (second - first**2),
            self.sd**3 * (third - 3 * first * second + 2 * first**3),
        )

    @cached_property
    def normal(self) -> Normal:
        return Normal(self.mean, self.sd)

    @property
    def heaviest_atom(self) -> float:
        """The greatest chance of any one value. It is 0 for a time with a density, or no spread."""
        if self.unit.family or not self.sd:
            return 0.0
        return float(shared_grid(self).atoms.chances.max(initial=0))

    @cached_property
    def widest_gap(self) -> float:
        """The most minutes between two neighbouring values that are likely, or 0 for a density.

        A spread, or a fraction of a unit, must be as wide as the gaps to fill them.
        """
        if self.unit.family or not self.sd or self.unit.atoms is None:
            return 0.0
        whole = Distribution(self.unit, floor(self.units))
        minutes, chances = whole.points()
        gap = float(np.diff(minutes[chances > _LIKELY]).max(initial=0))
        return gap if self.sd**2 - whole.sd**2 < gap**2 else 0.0

    @property
    def widest_cell(self) -> float:
        """The minutes in the widest cell of its grid, or 0 if it is all atoms."""
        return max((part.step for part in shared_grid(self).parts), default=0.0)

    def points(self, step: float = inf) -> Points:
        """Rising minutes and their chances: atoms exactly, and two points for each cell.

        Cells are split to be no wider than `step`, unless that would take too many.
        """
        time = shared_grid(self)
        minutes, chances = replace(time, parts=tuple(p.finer(step) for p in time.parts)).points()
        return gathered(np.maximum(minutes, 0), chances)


def grids(resolution: Resolution) -> Callable[[Distribution], GridTime]:
    """A function that puts distributions on a grid, and remembers the latest."""

    @lru_cache(_REMEMBERED)
    def on_grid(distribution: Distribution) -> GridTime:
        mean, sd, unit = distribution.mean, distribution.sd, distribution.unit
        if sd <= STEADY * mean + INSTANT:
            return GridTime.at(mean, resolution)
        if unit.family == "normal" or (unit.family == "gamma" and sd < _AS_NORMAL * mean):
            reach = sd * (CUT if unit.family == "normal" else FAR_Z)
            return smooth(normal_shape(mean, sd, max(0.0, mean - reach), mean + reach), resolution)
        if unit.family == "gamma":
            return smooth(gamma_shape(mean, sd**2), resolution)
        if distribution.spread:
            return multiplied(
                on_grid(Distribution(unit, distribution.units)), distribution._factor_sd()
            )
        if distribution.units == 1:
            return unit.on_grid(resolution)
        if fraction := distribution.units % 1:
            one = unit.moments
            rest = Distribution(Unit(one.mean, sqrt(one.variance), "gamma"), fraction)
            return on_grid(Distribution(unit, floor(distribution.units))) + on_grid(rest)
        # Powers of two are shared by all quantities, so each new one costs few sums.
        most = 1 << ((int(distribution.units) - 1).bit_length() - 1)
        return _centred(
            on_grid(Distribution(unit, most))
            + on_grid(Distribution(unit, distribution.units - most)),
            distribution,
        )

    return on_grid


def _centred(time: GridTime, distribution: Distribution) -> GridTime:
    """Take out the drift of the mean, which would double with each doubling of the units."""
    if len(time.atoms.minutes):
        return time
    most = min(part.step for part in time.parts) / 2
    return time.moved(min(most, max(-most, distribution.moments.mean - time.mean)))


shared_grid = grids(Resolution())
"""For what needs only a distribution's shape, whatever the grids of its schedule."""
