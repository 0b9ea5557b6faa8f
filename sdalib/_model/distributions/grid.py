"""Any time distribution: exact atoms, beside smooth parts that each have a grid of their own.

A part starts at any time, so certain work only moves it. Its step follows its own shape, so
steady work stays sharp beside wild work, and a long tail costs few cells.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from ...times import _last_on_time
from .atoms import atom, every_sum, exact_sum, gathered, select
from .cells import NEGLIGIBLE, Array, Cells, Points, Summarised
from .resolution import Resolution

_SAME_CHANCE = 3e-6
"""Sums of the same smooth times in another order have CDFs within about this of each other."""
_SAME_SHARE = 2e-4
"""Far out, their tails are within about this share of each other."""
_CLOSER = 33
"""The points at which the cell that holds a quantile is looked at again."""


@dataclass(eq=False, repr=False, slots=True)
class GridTime(Summarised):
    """A time whose probability is shared between `atoms` and `parts`. It is never changed."""

    atoms: Points
    parts: tuple[Cells, ...]
    resolution: Resolution
    _mean: float | None = None

    @classmethod
    def at(cls, minutes: float, resolution: Resolution) -> "GridTime":
        """A certain time."""
        return cls(atom(minutes), (), resolution)

    @classmethod
    def of(cls, atoms: Points, parts: Iterable[Cells], resolution: Resolution) -> "GridTime":
        """The time with these atoms and parts, tidied, and scaled to a probability of 1."""
        parts = [part for part in parts if part.total > NEGLIGIBLE]
        if steady := [part for part in parts if part.is_steady]:
            parts = [part for part in parts if not part.is_steady]
            minutes = np.append(atoms.minutes, [part.mean for part in steady])
            atoms = gathered(minutes, np.append(atoms.chances, [part.total for part in steady]))
        if len(atoms.minutes) > resolution.most_atoms:
            atoms, light = resolution.thinned(atoms)
            parts = [*parts, *light]
        parts = resolution.tidied(parts)
        total = sum(part.total for part in parts)
        total += float(atoms.chances.sum()) if len(atoms.chances) else 0.0
        if abs(total - 1) > NEGLIGIBLE / 100:
            atoms = Points(atoms.minutes, atoms.chances / total)
            parts = tuple(part.moved(0.0, 1 / total) for part in parts)
        return cls(atoms, parts, resolution)

    @property
    def is_certain(self) -> bool:
        return not self.parts and len(self.atoms.minutes) == 1

    @property
    def step(self) -> float:
        """The step of the part that holds the most probability, or 0 if there are only atoms."""
        return max(self.parts, key=lambda part: part.total).step if self.parts else 0.0

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return 2 * len(self.atoms.minutes) + sum(len(part.mass) for part in self.parts)

    @property
    def earliest(self) -> float:
        return min([*self.atoms.minutes[:1].tolist(), *(part.start for part in self.parts)])

    def points(self, origin: float = 0.0) -> Points:
        """The atoms, and two points for each cell, in minutes after `origin` and in no order."""
        atoms = Points(self.atoms.minutes - origin, self.atoms.chances)
        minutes, chances = zip(atoms, *(part.points(origin) for part in self.parts), strict=True)
        return Points(np.concatenate(minutes), np.concatenate(chances))

    @property
    def mean(self) -> float:
        if self._mean is None:
            self._mean = self.earliest + self.excess(self.earliest)
        return self._mean

    @property
    def sd(self) -> float:
        distances, chances = self.points(self.mean)
        return sqrt(distances**2 @ chances)

    def moved(self, minutes: float) -> "GridTime":
        """The same time, `minutes` later."""
        if not minutes:
            return self
        atoms = Points(self.atoms.minutes + minutes, self.atoms.chances)
        parts = tuple(part.moved(minutes) for part in self.parts)
        if any(part.is_steady for part in parts):
            return GridTime.of(atoms, parts, self.resolution)
        return GridTime(atoms, parts, self.resolution)

    def _thinned(self) -> "GridTime":
        atoms, light = self.resolution.thinned(self.atoms)
        return GridTime(atoms, self.resolution.tidied([*self.parts, *light]), self.resolution)

    def __add__(self, other: "GridTime") -> "GridTime":
        if other.is_certain:
            return self.moved(other.earliest)
        if self.is_certain:
            return other.moved(self.earliest)
        left, right, resolution = self, other, self.resolution
        atoms = exact_sum(left.atoms, right.atoms, resolution.most_atoms)
        if atoms is None:
            left, right = left._thinned(), right._thinned()
            atoms = every_sum(left.atoms, right.atoms)
        parts = [
            mine + theirs
            for mine in left.parts
            for theirs in right.parts
            if mine.total * theirs.total > NEGLIGIBLE
        ]
        for smooth, lumpy in ((left, right), (right, left)):
            if len(lumpy.atoms.minutes):
                for part in smooth.parts:
                    parts += resolution.after_atoms(part, lumpy.atoms)
        return GridTime.of(atoms, parts, resolution)

    def not_before(self, minutes: float) -> "GridTime":
        """The later of this time and a certain one."""
        if minutes <= self.earliest:
            return self
        parts = [
            part if part.start >= minutes else self.resolution.beyond(part, minutes)
            for part in self.parts
            if part.end > minutes
        ]
        parts = [part for part in parts if part.total > NEGLIGIBLE]
        later = select(self.atoms, self.atoms.minutes > minutes)
        waits = 1 - sum(part.total for part in parts) - float(later.chances.sum())
        if waits > NEGLIGIBLE:
            later = Points(np.append(minutes, later.minutes), np.append(waits, later.chances))
        return GridTime(later, tuple(parts), self.resolution)

    def tail(self, deadline: float) -> float:
        if deadline == inf:
            return 0.0
        late = sum(part.tail(deadline) for part in self.parts)
        if len(self.atoms.minutes):
            late += float(self.atoms.chances[self.atoms.minutes > _last_on_time(deadline)].sum())
        return 1.0 if late > 1 - NEGLIGIBLE else float(late)

    def excess(self, deadline: float) -> float:
        late_by = sum(part.excess(deadline) for part in self.parts)
        if len(self.atoms.minutes):
            late_by += self.atoms.excess(deadline)
        return float(late_by)

    def cdf(self, minutes: Array) -> Array:
        """The probability up to and including each of the times."""
        below = np.zeros(len(minutes))
        if len(self.atoms.minutes):
            passed = self.atoms.minutes.searchsorted(minutes, side="right")
            below += np.append(0.0, self.atoms.chances.cumsum())[passed]
        for part in self.parts:
            below += part.cdf(minutes)
        return below

    def _knots(self) -> Array:
        """The times between which the CDF is all but straight. An atom has one on either side."""
        edges = [p.start + np.arange(2 * len(p.mass) + 1) * (p.step / 2) for p in self.parts]
        if len(edges) == 1 and not len(self.atoms.minutes):
            return edges[0]
        before = np.nextafter(self.atoms.minutes, -inf)
        return np.sort(np.concatenate([before, self.atoms.minutes, *edges]))

    def quantiles(self, levels: Array) -> Array:
        """Many quantiles at once, a little less closely than `quantile` finds one."""
        knots = self._knots()
        return np.interp(levels, np.maximum.accumulate(self.cdf(knots)), knots)

    def quantile(self, p: float) -> float:
        level = min(max(p - NEGLIGIBLE / 10, NEGLIGIBLE / 10), 1 - NEGLIGIBLE / 10)
        knots = self._knots()
        reached = min(int(self.cdf(knots).searchsorted(level)), len(knots) - 1)
        before, after = knots[max(0, reached - 1)], knots[reached]
        if self.parts and after > np.nextafter(before, inf):
            closer = np.linspace(before, after, _CLOSER)
            after = np.interp(level, self.cdf(closer), closer)
        return max(0.0, float(after))

    def dominates(self, other: "GridTime") -> bool:
        """Whether no deadline is less likely to be met, beyond the error of the grids."""
        if self is other:
            return True
        slack = _SAME_CHANCE if self.parts or other.parts else NEGLIGIBLE
        if self.mean > _last_on_time(other.mean) + slack * (self.mean - self.earliest):
            return False
        knots = np.concatenate([self._knots(), other._knots()])
        theirs = other.cdf(knots)
        # A small chance of being late may carry a large penalty, so there the slack is small too.
        slacks = np.minimum(slack, _SAME_SHARE * (1 - theirs) + NEGLIGIBLE * 100)
        return bool((theirs - self.cdf(_last_on_time(knots)) <= slacks).all())
