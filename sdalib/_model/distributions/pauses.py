"""A machine that stops: its own clock, and its times as the plant's clock shows them.

Its own clock stands still during a stop, so work adds to it as on any other machine. The plant's
time never falls as the machine's own rises, so dominance on one clock is dominance on the other,
and Theorem 1 holds unchanged.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, sqrt
from typing import Any

import numpy as np

from ...times import _last_on_time
from .cells import NEGLIGIBLE, Array, Points, Summarised
from .samples import Sampled

_LEAD, _LEAD_SHARE = 1e-6, 1e-9
"""A start meets a stop if it is this close before it, in minutes and as a share of the time.
That is more than rounding, or the search for a quantile, leaves."""


@dataclass(frozen=True)
class MachineClock:
    """Turns the plant's working minutes into a machine's own, and back. Both take arrays.

    stops: pairs of begin and end in the plant's minutes, in order and apart.
    starting: whether the moment at which a stop begins is shown as the one when work resumes.
    """

    stops: tuple[tuple[float, float], ...] = ()
    starting: bool = False

    @cached_property
    def _begins(self) -> Array:
        return np.array([begin for begin, _ in self.stops], float)

    @cached_property
    def lost(self) -> Array:
        """The minutes that the first k stops take, for each k from 0."""
        return np.cumsum([0.0, *(end - begin for begin, end in self.stops)])

    @cached_property
    def readings(self) -> Array:
        """What the machine's own clock reads during the k-th stop, after -inf for a k of 0."""
        readings = np.append(-inf, self._begins - self.lost[:-1])
        return readings * (1 - _LEAD_SHARE) - _LEAD if self.starting else readings

    @cached_property
    def _last_in_time(self) -> Array:
        return _last_on_time(self.readings[1:])

    @cached_property
    def for_starts(self) -> "MachineClock":
        return replace(self, starting=True)

    def own(self, minutes: Any) -> Any:
        """The plant's minutes, less those before them in which the machine is stopped."""
        begun = self._begins.searchsorted(minutes, "right")
        return np.maximum(minutes - self.lost[begun], self.readings[begun])

    def plant(self, own_minutes: Any) -> Any:
        """The earliest time at which the own clock reads this, allowing for rounding."""
        return own_minutes + self.lost[self._last_in_time.searchsorted(own_minutes)]


@dataclass(frozen=True, repr=False)
class Paused(Summarised):
    """A time in the plant's minutes: `own`, on the machine's clock, and the stops that it passes.

    Adding to it adds work, which pauses likewise.
    """

    own: Any
    clock: MachineClock

    def __add__(self, work: Any) -> "Paused":
        return Paused(self.own + work, self.clock)

    @cached_property
    def _doubtful(self) -> tuple[int, Array]:
        """How many stops it is sure to pass, and its chance of passing each of the next."""
        readings, tail = self.clock.readings[1:], self.own.tail
        sure = bisect_left(readings, True, key=lambda at: tail(at) < 1 - NEGLIGIBLE)
        most = bisect_left(readings, True, sure, key=lambda at: tail(at) < NEGLIGIBLE)
        return sure, np.array([tail(at) for at in readings[sure:most]])

    @property
    def _delay(self) -> Points:
        """The minutes that it may lose to stops, and their chances."""
        if isinstance(own := self.own, Sampled):
            delays = self.clock.plant(own.minutes) - own.minutes
            return Points(delays, np.full(own.size, 1 / own.size))
        sure, passes = self._doubtful
        chances = -np.diff(passes, prepend=1, append=0)
        return Points(self.clock.lost[sure : sure + len(chances)], chances)

    @property
    def mean(self) -> float:
        return self.own.mean + self._delay.mean

    @property
    def sd(self) -> float:
        if isinstance(self.own, Sampled):
            return Sampled(self.clock.plant(self.own.minutes)).sd
        (sure, passes), delay = self._doubtful, self._delay
        mean = self.own.mean
        variance = self.own.sd**2 + delay.central(2)
        readings = self.clock.readings[sure + 1 :]
        for length, chance, at in zip(np.diff(delay.minutes), passes, readings, strict=False):
            # Twice the covariance of the own time and what this stop adds.
            variance += 2 * length * (self.own.excess(at) + (at - mean) * chance)
        return sqrt(max(0.0, variance))

    def tail(self, deadline: float) -> float:
        return self.own.tail(float(self.clock.own(deadline)))

    def excess(self, deadline: float) -> float:
        own = float(self.clock.own(deadline))
        late_by = self.own.excess(own)
        return late_by + self._delay.excess(deadline - own) if late_by else 0.0

    def quantile(self, p: float) -> float:
        return float(self.clock.plant(self.own.quantile(p)))

    def dominates(self, other: Any) -> bool:
        """Only a time that meets the same stops is compared."""
        return self.clock == getattr(other, "clock", None) and self.own.dominates(other.own)


def unpaused(time: Any) -> tuple[Any, MachineClock]:
    """Any time on its machine's own clock, and that clock. One that is replayed is worked out."""
    time = getattr(time, "_time", time)
    return (time.own, time.clock) if isinstance(time, Paused) else (time, NO_STOPS)


NO_STOPS = MachineClock()
