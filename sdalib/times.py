"""Uncertain times, each with a sum, a tail probability and stochastic dominance."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import erfc, exp, fsum, hypot, isfinite, pi, sqrt
from statistics import NormalDist
from typing import Any, Protocol, Self

from ._errors import ProblemError

__all__ = ["CUT", "Discrete", "Normal", "Time", "certain"]

CUT = 4.0
"""A normal time is cut this many standard deviations from its mean."""

_OUTSIDE = erfc(CUT / sqrt(2)) / 2
_INSIDE = 1 - 2 * _OUTSIDE
# Sums of the same times in another order differ by about this share of their size.
_NOISE = 1e-13


def _last_on_time(deadline: Any) -> Any:
    """The deadline plus enough that rounding makes no order late."""
    return deadline + 1e-10 + 1e-12 * abs(deadline)


class Time(Protocol):
    """What the search and the evaluation ask of a time, in minutes.

    Attributes
    ----------
    mean, sd
        The expected minutes, and their standard deviation.
    """

    @property
    def mean(self) -> float: ...

    @property
    def sd(self) -> float: ...

    def __add__(self, other: Self) -> Self:
        """The sum of two independent times."""

    def tail(self, deadline: float) -> float:
        """The chance of being late.

        Parameters
        ----------
        deadline
            In minutes.

        Returns
        -------
        float
            P(T > deadline).
        """

    def excess(self, deadline: float) -> float:
        """The expected minutes past the deadline, counting zero when on time.

        Parameters
        ----------
        deadline
            In minutes.

        Returns
        -------
        float
            E[max(0, T - deadline)].
        """

    def quantile(self, p: float) -> float:
        """The earliest time that is met with probability `p`.

        Parameters
        ----------
        p
            From 0 to 1.

        Returns
        -------
        float
            The least t with P(T <= t) >= p.
        """

    def dominates(self, other: Self) -> bool:
        """Whether this time is at least as likely as `other` to meet every deadline.

        Parameters
        ----------
        other
            A time of the same class.

        Returns
        -------
        bool
            Whether P(T <= t) >= P(other <= t) for every t.
        """


@dataclass(frozen=True, slots=True)
class Normal:
    """A normal time cut at ±4 sd. A sum is again such a time; an sd of 0 is certain.

    Parameters
    ----------
    mean, sd
        In minutes, before the cut.

    Raises
    ------
    ProblemError
        If either is not finite, or `sd` is negative.
    """

    mean: float
    sd: float = 0.0

    def __post_init__(self) -> None:
        if not (self.sd >= 0 and isfinite(self.mean + self.sd)):
            raise ProblemError(f"{self}: the mean must be finite, and the sd finite and at least 0")

    def __add__(self, other: "Normal") -> "Normal":
        return Normal(self.mean + other.mean, hypot(self.sd, other.sd))

    def tail(self, deadline: float) -> float:
        """The chance of being late.

        Parameters
        ----------
        deadline
            In minutes.

        Returns
        -------
        float
            P(T > deadline).
        """
        if self.mean + CUT * self.sd <= _last_on_time(deadline):
            return 0.0
        if self.mean - CUT * self.sd >= deadline:
            return 1.0
        z = (deadline - self.mean) / self.sd
        return (erfc(z / sqrt(2)) / 2 - _OUTSIDE) / _INSIDE

    def excess(self, deadline: float) -> float:
        """The expected minutes past the deadline, counting zero when on time.

        Parameters
        ----------
        deadline
            In minutes.

        Returns
        -------
        float
            E[max(0, T - deadline)].
        """
        late = self.tail(deadline)
        if late in (0.0, 1.0):
            return self.mean - deadline if late else 0.0
        z = (deadline - self.mean) / self.sd
        density = (exp(-z * z / 2) - exp(-CUT * CUT / 2)) / sqrt(2 * pi) / _INSIDE
        return max(0.0, self.sd * (density - z * late))

    def quantile(self, p: float) -> float:
        """The earliest time that is met with probability `p`.

        Parameters
        ----------
        p
            From 0 to 1.

        Returns
        -------
        float
            The least t with P(T <= t) >= p.
        """
        return self.mean + self.sd * NormalDist().inv_cdf(_OUTSIDE + p * _INSIDE)

    def dominates(self, other: "Normal") -> bool:
        """Quantiles are linear in z, so it is enough to compare the two ends.

        Parameters
        ----------
        other
            A time of the same class.

        Returns
        -------
        bool
            Whether P(T <= t) >= P(other <= t) for every t.
        """
        return other.mean - self.mean >= CUT * abs(self.sd - other.sd) - _NOISE * abs(other.mean)


def certain(minutes: float) -> Normal:
    """A time with no uncertainty.

    Parameters
    ----------
    minutes
        How long it takes.

    Returns
    -------
    Normal
        With that mean and an sd of 0.
    """
    return Normal(minutes, 0.0)


@dataclass(frozen=True, init=False)
class Discrete:
    """A time with a few possible values: `Discrete({10: 0.9, 60: 0.1})`.

    Parameters
    ----------
    chances
        The probability of each number of minutes.

    Attributes
    ----------
    outcomes
        The pairs of minutes and probability, earliest first.

    Raises
    ------
    ProblemError
        If a time is not finite, or the probabilities are negative or do not sum to 1.
    """

    outcomes: tuple[tuple[float, float], ...]

    def __init__(self, chances: Mapping[float, float]) -> None:
        valid = all(isfinite(t) and p >= 0 for t, p in chances.items())
        if not valid or abs(sum(chances.values()) - 1) > 1e-9:
            raise ProblemError("Discrete: needs finite times, and probabilities that sum to 1")
        object.__setattr__(self, "outcomes", tuple(sorted(o for o in chances.items() if o[1])))

    def __repr__(self) -> str:
        return "Discrete({" + ", ".join(f"{t:g}: {p:.4g}" for t, p in self.outcomes) + "})"

    @property
    def mean(self) -> float:
        """The expected time."""
        return fsum(t * p for t, p in self.outcomes)

    @property
    def sd(self) -> float:
        """The standard deviation."""
        mean = self.mean
        return sqrt(sum((t - mean) ** 2 * p for t, p in self.outcomes))

    def __add__(self, other: "Discrete") -> "Discrete":
        chances: dict[float, float] = defaultdict(float)
        for s, p in self.outcomes:
            for t, q in other.outcomes:
                chances[round(s + t, 12)] += p * q
        return Discrete(chances)

    def tail(self, deadline: float) -> float:
        """The chance of being late.

        Parameters
        ----------
        deadline
            In minutes.

        Returns
        -------
        float
            P(T > deadline).
        """
        return float(sum(p for t, p in self.outcomes if t > _last_on_time(deadline)))

    def excess(self, deadline: float) -> float:
        """The expected minutes past the deadline, counting zero when on time.

        Parameters
        ----------
        deadline
            In minutes.

        Returns
        -------
        float
            E[max(0, T - deadline)].
        """
        return float(sum((t - deadline) * p for t, p in self.outcomes if t > deadline))

    def quantile(self, p: float) -> float:
        """The earliest time that is met with probability `p`.

        Parameters
        ----------
        p
            From 0 to 1.

        Returns
        -------
        float
            The least t with P(T <= t) >= p.
        """
        return next(t for t, _ in self.outcomes if self.tail(t) <= 1 - p + 1e-12)

    def dominates(self, other: "Discrete") -> bool:
        """Whether this time is at least as likely as `other` to meet every deadline.

        Parameters
        ----------
        other
            A time of the same class.

        Returns
        -------
        bool
            Whether P(T <= t) >= P(other <= t) for every t.
        """
        return all(self.tail(t) <= other.tail(t) + 1e-12 for t, _ in other.outcomes + self.outcomes)
