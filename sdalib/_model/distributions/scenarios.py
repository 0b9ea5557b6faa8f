"""A machine's clock under a common factor, once a release has held it up.

A release does not stretch, so the clock is followed separately for some values of the factor.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from typing import Any

import numpy as np

from ...times import _last_on_time
from .atoms import NO_ATOMS
from .cells import INSTANT, STEADY, Array, Summarised
from .factor import Stretched, time_met
from .grid import GridTime
from .interpolation import (
    APPROXIMATED,
    REACH,
    ClarkApproximation,
    Quantiles,
    factors_of,
    z_of_factors,
)

_LEVELS, _MOST_LEVELS = 240, 2400
"""The fewest and the most quantiles. The less the factor moves the clock, the more it takes."""
_MOST_JUMPS = 200
"""A quantile can jump after an atom or a part. Up to this many such places end a level."""


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Scenarios(Summarised):
    """`clocks[i]` is the time at the i-th followed factor, divided by that factor."""

    clocks: tuple[GridTime, ...]
    approximation: ClarkApproximation
    spread: float

    @classmethod
    def of(cls, time: Stretched) -> "Scenarios":
        origins = time.origin / factors_of(time.spread, time.work.resolution.fineness)
        approximation = ClarkApproximation(
            origins + time.work.mean, np.full(len(origins), time.work.sd**2)
        )
        return cls(
            tuple(map(time.work.moved, origins[::APPROXIMATED].tolist())),
            approximation,
            time.spread,
        )

    @property
    def fineness(self) -> int:
        return self.clocks[0].resolution.fineness

    @property
    def factors(self) -> Array:
        return factors_of(self.spread, self.fineness)

    @property
    def size(self) -> int:
        return sum(clock.size for clock in self.clocks) + 2 * len(self.factors)

    def __add__(self, work: GridTime) -> "Scenarios":
        approximation = ClarkApproximation(
            self.approximation.mean + work.mean, self.approximation.variance + work.sd**2
        )
        return Scenarios(tuple(clock + work for clock in self.clocks), approximation, self.spread)

    def not_before(self, minutes: float) -> "Scenarios":
        """The later of this time and a certain one."""
        releases = minutes / self.factors
        clocks = map(GridTime.not_before, self.clocks, releases[::APPROXIMATED].tolist())
        return Scenarios(tuple(clocks), self.approximation.not_before(releases), self.spread)

    def _level_edges(self) -> Array:
        """The probabilities that cut each clock into levels, each stood for by one quantile."""
        from scipy.special import ndtr

        if all(clock.is_certain for clock in self.clocks):
            return np.array([0.0, 1.0])
        middle = self.clocks[len(self.clocks) // 2]
        at_middle, at_one_sd = np.interp(
            (0, 1), z_of_factors(self.fineness), self.approximation.mean * self.factors
        )
        # A level should be no wider than half of what one sd of the factor moves the clock by.
        wanted = 4 * REACH * middle.sd / max(at_one_sd - at_middle, INSTANT) if middle.parts else 0
        count = int(min(max(wanted, _LEVELS * self.fineness), _MOST_LEVELS))
        edges = [[0.0, 1.0], ndtr(np.linspace(-REACH, REACH, count))]
        if len(middle.atoms.minutes) + len(middle.parts) <= _MOST_JUMPS:
            jumps = np.append(middle.atoms.minutes, [part.end for part in middle.parts])
            edges.append(np.minimum(middle.cdf(jumps), 1))
        return np.unique(np.concatenate(edges))

    @lru_cache(1)  # noqa: B019 - one time is asked about each of its machine's stops in turn.
    def _quantiles(self) -> Quantiles:
        return Quantiles(self.clocks, self.approximation, self.factors, self._level_edges())

    def on_grid(self) -> GridTime:
        points, resolution = self._quantiles().points(), self.clocks[0].resolution
        if np.ptp(points.minutes) <= STEADY * points.minutes[0]:
            return GridTime.at(points.minutes[0], resolution)
        return GridTime.of(NO_ATOMS, [resolution.binned(points)], resolution)

    @property
    def mean(self) -> float:
        return self._quantiles().points().mean

    @property
    def sd(self) -> float:
        return sqrt(self._quantiles().points().central(2))

    def _sure_tail(self, deadline: float) -> float | None:
        """The clock rises with the factor, so the outermost two often settle it."""
        if self.clocks[-1].tail(deadline / self.factors[-1]) == 0:
            return 0.0
        return 1.0 if self.clocks[0].tail(deadline / self.factors[0]) == 1 else None

    def tail(self, deadline: float) -> float:
        sure = self._sure_tail(deadline)
        return self._quantiles().tail(deadline) if sure is None else sure

    def excess(self, deadline: float) -> float:
        if self._sure_tail(deadline) == 0:
            return 0.0
        return self._quantiles().points().excess(deadline)

    def quantile(self, p: float) -> float:
        table = self._quantiles()
        return time_met(table.tail, p, float(table.followed.min()), float(table.followed.max()))

    def dominates(self, other: Any) -> bool:
        """Whether it dominates at every factor, which is what pruning needs."""
        theirs = Scenarios.of(other) if isinstance(other, Stretched) else other
        if all(clock.is_certain for clock in (*self.clocks, *theirs.clocks)):
            return bool((self.approximation.mean <= _last_on_time(theirs.approximation.mean)).all())
        return all(map(GridTime.dominates, self.clocks, theirs.clocks))

    def is_dominated_by(self, other: Stretched) -> bool:
        return Scenarios.of(other).dominates(self)
