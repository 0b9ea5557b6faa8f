"""A clock's quantiles between the values of the common factor at which it is followed.

Quantiles are interpolated, and not chances, since with steady work the chance of being late jumps
from 0 to 1. A quantile bends sharply where the work overtakes a release, so the interpolation
follows Clark's approximation of the clock, which is cheap enough to keep for many more factors.
It takes the later of two times as normal, with the exact mean and variance: C. E. Clark, "The
greatest of a finite set of random variables", Operations Research 9, 1961.
"""

from collections.abc import Sequence
from functools import cache
from math import pi, sinh, sqrt
from typing import NamedTuple

import numpy as np

from ...times import _last_on_time
from .cells import INSTANT, Array, Points
from .grid import GridTime
from .smoothing import log_sd

REACH = 4.8
"""Factors and quantiles are followed this many sd out, which leaves 1e-6 on either side."""
_STRETCHES = 32
"""The stretches into which the followed factors cut that range."""
_CROWDING = 1.8
"""They are cosh(1.8), or three times, as close in the middle, where the chance is."""
APPROXIMATED = 32
"""The factors of the approximation in each stretch."""
_POINTS = 40_000
"""About the most pairs of a factor and a quantile over which a mean is taken."""


@cache
def z_of_factors(fineness: int) -> Array:
    """Its factors, in sd from the middle. Every `APPROXIMATED`-th one is followed."""
    evenly = np.linspace(-_CROWDING, _CROWDING, _STRETCHES * APPROXIMATED * fineness + 1)
    return REACH / sinh(_CROWDING) * np.sinh(evenly)


@cache
def factors_of(spread: float, fineness: int) -> Array:
    sigma = log_sd(spread)
    return np.exp(sigma * z_of_factors(fineness) - sigma**2 / 2)


class ClarkApproximation(NamedTuple):
    """The clock at each factor, divided by that factor and taken to be normal."""

    mean: Array
    variance: Array

    def not_before(self, minutes: Array) -> "ClarkApproximation":
        """The moments of the later of a normal time and a certain one."""
        from scipy.special import ndtr

        sd = np.sqrt(self.variance) + INSTANT
        lead = np.minimum(np.abs(self.mean - minutes) / sd, 2 * REACH)
        rare, density = ndtr(-lead), np.exp(-(lead**2) / 2) / sqrt(2 * pi)
        # The mean and the mean square of how far the earlier of the two overtakes the other.
        first, second = density - lead * rare, (1 + lead**2) * rare - lead * density
        share = np.where(self.mean > minutes, 1 - second - 2 * lead * first, second) - first**2
        mean = np.maximum(self.mean, minutes) + sd * first
        return ClarkApproximation(mean, self.variance * np.maximum(share, 0))


class Quantiles:
    """The clock's quantiles at any factor of the approximation. Each column is one level."""

    def __init__(
        self,
        clocks: Sequence[GridTime],
        approximation: ClarkApproximation,
        factors: Array,
        edges: Array,
    ) -> None:
        from scipy.special import ndtr, ndtri

        z_edges = np.clip(ndtri(edges), -REACH - 0.4, REACH + 0.4)
        self.level_z, self.chances = (z_edges[:-1] + z_edges[1:]) / 2, np.diff(edges)
        self.factors, self.factor_z = factors, z_of_factors(clocks[0].resolution.fineness)
        self.mean, self.sd = approximation.mean * factors, np.sqrt(approximation.variance) * factors
        followed = np.array([clock.quantiles(ndtr(self.level_z)) for clock in clocks])
        self.followed = followed * factors[::APPROXIMATED, None]
        approximated = (
            self.mean[::APPROXIMATED, None] + self.sd[::APPROXIMATED, None] * self.level_z
        )
        self.misses = self.followed - approximated
        self.columns = np.arange(len(self.chances))
        self._find_bends(np.diff(factors[::APPROXIMATED])[:, None])

    def _find_bends(self, widths: Array) -> None:
        """The approximation fits skewed work badly, and there a quantile's own bends say more.

        It lies between its chord and its neighbours' chords extended: on the latter at a sharp
        bend, and a quarter of the way there on an even curve.
        """
        self.slopes = np.diff(self.followed, axis=0) / widths
        bends = np.zeros((len(widths) + 3, len(self.columns)))
        bends[2:-2] = np.maximum(np.diff(self.slopes, axis=0), 0)
        left, right = bends[1:-2], bends[2:-1]
        sharp = np.clip(1 - 0.75 * (bends[:-3] + bends[3:]) / (left + right + INSTANT), 0.25, 1)
        self.left, self.right = sharp * left, sharp * right
        sag = widths * left * right / (left + right + INSTANT)
        missed = np.abs(self.misses[:-1]) + np.abs(self.misses[1:])
        self.trust = (sag**2 + INSTANT) / (sag**2 + (missed / 4) ** 2 + INSTANT)

    def at(self, rows: Array) -> Array:
        """The approximation, moved by what it misses at the followed factors on either side."""
        stretch = np.minimum(rows // APPROXIMATED, len(self.followed) - 2)
        before, after = (stretch, self.columns), (stretch + 1, self.columns)
        first, last = (
            self.factors[stretch * APPROXIMATED],
            self.factors[(stretch + 1) * APPROXIMATED],
        )
        share = (self.factors[rows] - first) / (last - first)
        miss = (1 - share) * self.misses[before] + share * self.misses[after]
        minutes = self.mean[rows] + self.sd[rows] * self.level_z + miss
        gone, to_go = self.factors[rows] - first, last - self.factors[rows]
        sag = np.minimum(self.left[before] * gone, self.right[before] * to_go)
        bent = self.followed[before] + self.slopes[before] * gone - sag
        minutes = bent + self.trust[before] * (minutes - bent)
        return np.minimum(np.maximum(minutes, self.followed[before]), self.followed[after])

    def tail(self, deadline: float) -> float:
        """For each level, find the factor at which it reaches the deadline, by halving."""
        from scipy.special import ndtr

        last = _last_on_time(deadline)
        on_time = (self.followed <= last).sum(axis=0)
        rows, jump = (np.clip(on_time, 1, len(self.followed) - 1) - 1) * APPROXIMATED, APPROXIMATED
        while jump := jump // 2:
            rows += jump * (self.at(rows + jump) <= last)
        before, after = self.at(rows), self.at(rows + 1)
        share = np.clip((deadline - before) / np.maximum(after - before, INSTANT), 0, 1)
        late = ndtr(-((1 - share) * self.factor_z[rows] + share * self.factor_z[rows + 1]))
        late[on_time == 0], late[on_time == len(self.followed)] = 1.0, 0.0
        return min(1.0, float(late @ self.chances))

    def points(self) -> Points:
        every = min(APPROXIMATED // 4, 1 + len(self.factors) * len(self.chances) // _POINTS)
        rows = np.arange(0, len(self.factors), every)
        weights = np.exp(-(self.factor_z[rows] ** 2) / 2) * np.gradient(self.factor_z[rows])
        chances = np.multiply.outer(weights / weights.sum(), self.chances)
        return Points(self.at(rows[:, None]).ravel(), chances.ravel())
