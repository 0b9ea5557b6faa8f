"""The distribution of one unit's time, or of one setup's."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, isfinite, log, sqrt
from typing import Any, NamedTuple

import numpy as np

from .atoms import gathered
from .cells import Array, Points
from .grid import GridTime
from .resolution import Resolution
from .smoothing import FAR, FAR_Z, Shape, log_sd, smooth

NAMES = ("normal", "gamma", "lognormal")

_MOST_VALUES = 1_000_000
"""A discrete distribution with more values than this is as good as smooth."""
_LANDMARKS = np.array([0.01, 0.1, 0.5])
_LANDMARKS_Z = np.array([-2.326, -1.282, 0.0])
"""Three quantiles that show how wide the bulk of a time is, and where a normal has them."""
_NARROWEST = 1e-3
_LEAST_DETAIL = 1e-6
"""The finest detail that is resolved, as shares of the median and the sd. There may be a pole."""


class Moments(NamedTuple):
    """The first three cumulants, which add when independent times do."""

    mean: float
    variance: float
    third: float


def is_frozen(dist: object) -> bool:
    """Whether this is a frozen `scipy.stats` distribution."""
    return all(hasattr(dist, name) for name in ("cdf", "ppf", "isf", "rvs", "dist"))


def moments_of(points: Points) -> Moments:
    return Moments(points.mean, points.central(2), points.central(3))


def _shape(
    cdf: Callable[[Array], Array], low: float, high: float, sd: float, landmarks: Array
) -> Shape:
    """With a long tail, a density changes over far less than its sd, and well before its median."""
    earliest, _, median = landmarks.tolist()
    rising, bulk = (np.diff(landmarks) / np.diff(_LANDMARKS_Z)).tolist()
    detail = min(sd, max(min(2 * rising, bulk), _NARROWEST * (median - low), _LEAST_DETAIL * sd))
    return Shape(cdf, float(low), float(high), earliest if 2 * rising < bulk else median, detail)


def gamma_shape(mean: float, variance: float) -> Shape:
    from scipy.special import gammainc, gammainccinv, gammaincinv

    shape, scale = mean**2 / variance, variance / mean
    low, high = gammaincinv(shape, FAR) * scale, gammainccinv(shape, FAR) * scale
    landmarks = gammaincinv(shape, _LANDMARKS) * scale

    def cdf(minutes: Array) -> Array:
        # A small shape has much of its chance below the least float above 0.
        return np.where(minutes > low, gammainc(shape, minutes / scale), 0.0)

    return _shape(cdf, low, high, sqrt(variance), landmarks)


def _lognormal_shape(mean: float, sd: float) -> Shape:
    from scipy.special import ndtr

    sigma = log_sd(sd / mean)
    median, reach = mean * exp(-(sigma**2) / 2), exp(FAR_Z * sigma)
    return _shape(
        lambda minutes: ndtr(np.log(minutes / median) / sigma),
        median / reach,
        median * reach,
        sd,
        median * np.exp(sigma * _LANDMARKS_Z),
    )


@dataclass(frozen=True, eq=False)
class Unit:
    """`dist` is one of `NAMES`, a frozen scipy distribution or a tuple of measured times.

    The last two are multiplied by `stretch`, which `mean` and `sd` already allow for.
    """

    mean: float
    sd: float
    dist: Any = "normal"
    stretch: float = 1.0

    @property
    def family(self) -> str | None:
        return self.dist if isinstance(self.dist, str) else None

    @cached_property
    def is_cut_at_zero(self) -> bool:
        """Whether a scipy distribution has chance below zero, which is left out."""
        return is_frozen(self.dist) and bool(self.dist.cdf(-1e-300) > FAR)

    @cached_property
    def frozen(self) -> Any:
        """A unit that is neither normal nor measured, as a scipy distribution."""
        from scipy import stats

        if self.family == "gamma":
            return stats.gamma((self.mean / self.sd) ** 2, scale=self.sd**2 / self.mean)
        if self.family == "lognormal":
            sigma = log_sd(self.sd / self.mean)
            return stats.lognorm(sigma, scale=exp(log(self.mean) - sigma**2 / 2))
        return self.dist

    @cached_property
    def atoms(self) -> Points | None:
        """The values and their chances, unless the time is smooth."""
        dist = self.dist
        if isinstance(dist, tuple):
            values, chances = np.array(dist, float), np.ones(len(dist))
        elif not hasattr(dist, "pmf"):
            return None
        elif hasattr(dist.dist, "xk"):
            values, chances = dist.dist.xk - dist.dist.xk[0] + dist.support()[0], dist.dist.pk
        elif (count := round(dist.isf(FAR) - dist.ppf(FAR)) + 1) > _MOST_VALUES:
            return None
        else:
            values = dist.ppf(FAR) + np.arange(count)
            # Not by `pmf`, which is 0 wherever rounding takes a shifted value off the lattice.
            chances = dist.cdf(values + 0.5) - dist.cdf(values - 0.5)
        kept = values >= 0
        return gathered(values[kept] * float(self.stretch), chances[kept] / chances[kept].sum())

    def _frozen_shape(self) -> Shape:
        dist, stretch = self.dist, self.stretch
        least, most = dist.support()
        sharp = isfinite(most) and most - dist.isf(FAR) < self.sd / stretch
        low = least if dist.ppf(FAR) - least < self.sd / stretch else dist.ppf(FAR)
        cut = dist.cdf(0) if self.is_cut_at_zero else 0.0
        landmarks = dist.ppf(cut + (1 - cut) * _LANDMARKS) * stretch
        shape = _shape(
            lambda minutes: dist.cdf(minutes / stretch),
            max(0.0, float(low)) * stretch,
            float(most if sharp else dist.isf(FAR)) * stretch,
            self.sd,
            landmarks,
        )
        return replace(shape, sharp=bool(sharp))

    def on_grid(self, resolution: Resolution) -> GridTime:
        """One unit that is uncertain, and neither normal nor gamma."""
        if self.atoms is not None:
            return GridTime.of(self.atoms, (), resolution)
        if self.family == "lognormal":
            return smooth(_lognormal_shape(self.mean, self.sd), resolution)
        return smooth(self._frozen_shape(), resolution)

    @cached_property
    def moments(self) -> Moments:
        """The moments of one unit that is uncertain, and neither normal nor gamma."""
        if self.atoms is not None:
            return moments_of(self.atoms)
        if self.family == "lognormal":
            share = self.sd / self.mean
            return Moments(self.mean, self.sd**2, share * (3 + share**2) * self.sd**3)
        skew = float(self.dist.stats("s"))
        if isfinite(skew) and not self.is_cut_at_zero:
            return Moments(self.mean, self.sd**2, skew * self.sd**3)
        found = moments_of(self.on_grid(Resolution()).points())
        return found if self.is_cut_at_zero else Moments(self.mean, self.sd**2, found.third)
