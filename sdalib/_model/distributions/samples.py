"""Times as a fixed set of simulated runs, for an order book that is too large for grids.

A sum, a release, a slow week and a stop each take one pass over the runs, whatever the shapes. The
runs are a Latin hypercube: every run or setup takes each of its own quantiles once, in an order of
its own. It keeps that order in every schedule, so that a difference between two is not noise.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import asinh, isqrt, sqrt
from typing import Any

import numpy as np

from ...times import _last_on_time
from .cells import INSTANT, STEADY, Array, Summarised
from .distribution import Distribution, shared_grid

_FEW_UNITS = 8
"""A sum of more measured times than this has lost their shape, but for its skewness."""
_SKEW_STEPS = 20
"""Times of one family share a shape if their skewness is within about 1/20, or 5% of itself."""


@dataclass(eq=False, repr=False, slots=True)
class Sampled(Summarised):
    """The `minutes` in each run. Work that is added is multiplied by that run's common `factor`."""

    minutes: Array
    factor: Any = 1.0

    @property
    def size(self) -> int:
        return len(self.minutes)

    @property
    def mean(self) -> float:
        return float(self.minutes.sum()) / self.size

    @property
    def sd(self) -> float:
        # Counted from the first run, so that a certain time has exactly none.
        return float((self.minutes - self.minutes[0]).std())

    def __add__(self, work: "Sampled") -> "Sampled":
        return Sampled(self.minutes + self.factor * work.minutes, self.factor)

    def not_before(self, minutes: float) -> "Sampled":
        return Sampled(np.maximum(self.minutes, minutes), self.factor)

    def tail(self, deadline: float) -> float:
        return np.count_nonzero(self.minutes > _last_on_time(deadline)) / self.size

    def excess(self, deadline: float) -> float:
        return float(np.maximum(self.minutes - deadline, 0).sum()) / self.size

    def quantile(self, p: float) -> float:
        return float(np.sort(self.minutes)[round(p * (self.size - 1))])

    def dominates(self, other: "Sampled") -> bool:
        """Whether it is no later in any run."""
        return bool((self.minutes <= other.minutes).all())


class Draws:
    """So many `runs` of any distribution, with an order of their own for each of the `keys`."""

    def __init__(self, keys: Sequence[Hashable], runs: int) -> None:
        self.runs, side = runs, isqrt(len(keys)) + 1
        # One shuffle after another is a new one, so a few of them serve all the keys.
        self._shuffles = np.random.default_rng(0).random((2, side, runs)).argsort()
        self._pairs = {key: divmod(number, side) for number, key in enumerate(keys)}
        self._shapes: dict[Hashable, Array] = {}

    def rising(self, time: Distribution) -> Array:
        """Its quantiles, in the shape of the first such time that was put on a grid."""
        mean, variance, third = time.moments
        if (sd := sqrt(variance)) <= STEADY * mean + INSTANT:
            return np.full(self.runs, float(mean))
        lumpy = time.units <= _FEW_UNITS and (time.unit, time.units, time.spread)
        key = time.unit.family or lumpy, round(_SKEW_STEPS * asinh(third / sd**3))
        if key not in self._shapes:
            levels = np.arange(0.5, self.runs) / self.runs
            shape = self._shapes[key] = (shared_grid(time).quantiles(levels) - mean) / sd
            # The last run stands for the whole tail. An error in the mean would add up.
            shape[-1] -= shape.sum()
        return np.maximum(mean + sd * self._shapes[key], 0)

    def of(self, time: Distribution, key: Hashable) -> Sampled:
        first, second = self._pairs[key]
        return Sampled(self.rising(time)[self._shuffles[0, first]][self._shuffles[1, second]])
