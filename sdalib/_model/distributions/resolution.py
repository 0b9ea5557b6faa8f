"""How fine the cells of a time are: as coarse as its own shape allows, and no coarser."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil, floor, inf, log2

import numpy as np

from ..._errors import ProblemError
from .atoms import select
from .cells import NEGLIGIBLE, Cells, Points, kernel_of

_ROUGHNESS = 1e-4
"""The roughest that cells may be made. It gives a normal 16 to 32 cells to the sd, and an error
under 1e-6; a spike that it lets pass holds at most 5e-5."""
_FEW_CELLS = 192
"""Fewer cells than this would save no time."""
_CUT_CELLS = 256
"""The fewest cells in what a release leaves, whose sharp edge needs a finer step."""
_JOINED_CELLS = 1536
"""Two parts are joined on the finer of their steps if that takes no more cells than this."""
_MOST_CELLS = 2**16
"""A longer part is made coarser however rough it is, to bound time and memory."""
_MOST_ASKED = 20_000_000
"""The same where the caller has set the step, which is then refused."""
_MOST_PARTS = 64
_MOST_ATOMS = 2**15
_HEAVY = 2e-3
"""Where atoms are too many to keep, those with this chance are kept all the same."""
_BINS = 4096
"""The cells over which the others are spread."""


@dataclass(frozen=True, slots=True)
class Resolution:
    """`fineness` divides every step that is chosen, and none is above `coarsest`."""

    fineness: int = 1
    coarsest: float = inf

    def finer(self) -> "Resolution":
        return Resolution(2 * self.fineness, self.coarsest / 2)

    @property
    def most_atoms(self) -> int:
        return _MOST_ATOMS * self.fineness

    def step_under(self, minutes: float) -> float:
        """Steps differ by powers of two, so that few of them occur and kernels are reused."""
        unit = self.coarsest if self.coarsest < inf else 1.0
        return min(self.coarsest, unit * 2.0 ** floor(log2(minutes / self.fineness / unit)))

    def check_span(self, minutes: float) -> None:
        if minutes / self.coarsest > _MOST_ASKED * self.fineness:
            step = self.coarsest * self.fineness
            cause = f"{step:g} is too fine for a time spread over {minutes:g} min"
            raise ProblemError(f"grid_step: {cause}")

    def _coarsened(self, part: Cells) -> Cells:
        while len(part.mass) > _FEW_CELLS * self.fineness:
            if 2 * part.step > self.coarsest:
                self.check_span(part.end - part.start)
                break
            coarser = part.coarser()
            fits = len(part.mass) <= _MOST_CELLS * self.fineness
            if fits and coarser.roughness > _ROUGHNESS / self.fineness**3:
                break
            part = coarser
        return part

    def _belong_together(self, fine: Cells, coarse: Cells) -> bool:
        if fine.end < coarse.start or coarse.end < fine.start:
            return False
        span = max(fine.end, coarse.end) - min(fine.start, coarse.start)
        return fine.step == coarse.step or span <= _JOINED_CELLS * self.fineness * fine.step

    def tidied(self, parts: Iterable[Cells]) -> tuple[Cells, ...]:
        """The same distribution in as few parts and cells as keep it resolved."""
        kept: list[Cells] = []
        coarsened = [self._coarsened(part) for part in parts]
        for part in sorted(coarsened, key=lambda part: (part.step, part.start)):
            for index in reversed(range(len(kept))):
                if self._belong_together(kept[index], part):
                    kept[index] = kept[index].joined(part)
                    break
            else:
                kept.append(part)
        if len(kept) > (most := _MOST_PARTS * self.fineness):
            kept.sort(key=lambda part: -part.total)
            kept[most // 2 :] = [self._pooled(kept[most // 2 :])]
        return tuple(kept)

    def _pooled(self, parts: list[Cells]) -> Cells:
        minutes, chances = zip(*(part.points() for part in parts), strict=True)
        return self.binned(Points(np.concatenate(minutes), np.concatenate(chances)))

    def binned(self, points: Points) -> Cells:
        """Many light points as cells with the same mean."""
        first, total = float(points.minutes.min()), float(points.chances.sum())
        span = max(float(points.minutes.max()) - first, NEGLIGIBLE)
        self.check_span(span)
        step = self.step_under(span / _BINS)
        mass = np.bincount(((points.minutes - first) / step).astype(np.intp), points.chances)
        part = Cells(first, step, mass, total)
        drift = float((points.minutes - first) @ points.chances) - part.excess(first)
        return part.moved(drift / total)

    def thinned(self, atoms: Points) -> tuple[Points, list[Cells]]:
        """The heavy atoms, and the others as cells."""
        heavy = atoms.chances >= _HEAVY / self.fineness
        return select(atoms, heavy), [] if heavy.all() else [self.binned(select(atoms, ~heavy))]

    def after_atoms(self, part: Cells, atoms: Points) -> Iterator[Cells]:
        """The sum of cells and atoms: a copy at each atom if they are few and far apart."""
        count, span = len(atoms.minutes), float(atoms.minutes[-1] - atoms.minutes[0])
        apart = span > count * (part.end - part.start) and count <= _MOST_PARTS * self.fineness
        if count == 1 or apart:
            yield from map(part.moved, atoms.minutes.tolist(), atoms.chances.tolist())
        elif part.total * (chance := float(atoms.chances.sum())) > NEGLIGIBLE:
            self.check_span(span)
            while span > _MOST_CELLS * self.fineness * part.step and part.step < self.coarsest:
                coarser = part.coarser()
                # A part that shrinks to one cell would otherwise drift to that cell's middle.
                part = coarser.moved(part.mean - coarser.mean)
            yield part.plus_kernel(kernel_of(atoms, part.step), chance)

    def beyond(self, part: Cells, minutes: float) -> Cells:
        """What comes after `minutes`, which must lie inside the part."""
        span = len(part.mass) * part.step - (minutes - part.start)
        step = min(part.step, self.step_under(max(span, part.step) / _CUT_CELLS))
        mass = part.mass_on(minutes, step, max(1, ceil(span / step)))
        return Cells(minutes, step, mass, float(mass.sum()))
