"""How likely a sum of independent times must be to run over, knowing only its mean and variance.

The sum is of some of the problem's own pieces, but we do not know which. For each level of
variance, three lower bounds on P(sum > mean + z sds) are worked out, and the best is kept.

- Cantelli's inequality, z² / (1 + z²) for z < 0, holds for any distribution.
- Chernoff's bound on the lower tail. The log of a sum's Laplace transform, for each unit of its
  variance, is a mixture of the pieces' own, and so at most the greatest of them.
- Gil-Pelaez's formula, which gives the tail from the characteristic function ("Note on the
  inversion theorem", Biometrika 38, 1951). Its log is again a mixture, and the tail is nearly
  linear in it. So the least tail is that of one piece repeated, less a bound on what is not linear.
"""

from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array, Points, kernel_of
from ..parameters import RELAXATION
from ..runtime.jit import compiled

REACH = 8.0
"""A table covers this many sds on each side of the mean."""
POINTS = 1025
"""Look-ups round to the safe side, which loses 1/64 of an sd at most."""
SURELY = 1 - 1e-9
"""The model cuts an unbounded tail where it holds as little as this leaves."""

_Z = np.linspace(-REACH, REACH, POINTS)
_CANTELLI = np.where(_Z < 0, _Z**2 / (1 + _Z**2), 0.0)
_LEVEL_RATIO = 1.35
"""Between two levels of variance, a sum's skew changes by only 14%."""
_ROOM = 1.01
"""Keeps a piece whose sd is just that of a level's edge from being rounded onto the wrong side."""
_MOST_LEVELS = 32
_STEPS_AN_SD = 8
"""How finely `shapes` hold a piece. That is good for frequencies up to `_TRUSTED` over its sd."""
_TRUSTED = 20.0
_FREQUENCIES = (np.arange(80) + 0.5) / 10
"""In units of one over the sum's sd. Past these, a normal's transform is under 1e-13."""
_FAR_FREQUENCIES = np.geomspace(8, 8000, 40)
_MARGIN = 3e-4
"""Taken off the inverted transform, to cover its quadrature and the gaps between levels."""
_SMOOTH = 0.03
"""The transform of a piece with more chance than this on one value need not die away."""
_TILTS = np.geomspace(0.25, 32, 29)
"""Chernoff's exponents, in units of one over the sum's sd."""


class TailBounds(NamedTuple):
    """Level k holds the sums whose sd lies between `sds[k]` and `sds[k + 1]`."""

    sds: Array
    late: Array
    """By level and z, a lower bound on the chance of passing the mean by z sds."""
    beyond: Array
    """The same for the expected excess, in sds."""


@compiled
def _transform(shape: Array, frequencies: Array) -> Array:
    """E exp(iwX), for chances on the whole numbers from 0."""
    waves, turns = np.zeros(len(frequencies), np.complex128), np.exp(1j * frequencies)
    for chance in shape[::-1]:
        for k in range(len(turns)):
            waves[k] = waves[k] * turns[k] + chance
    return waves


class _Piece:
    """The logarithms of a piece's transforms, about its mean and in units of its sd."""

    _SCALES = np.geomspace(1e-2, _TRUSTED, 160)
    _TILTS = np.geomspace(1e-2, _TRUSTED, 24)

    def __init__(self, minutes: Array, chances: Array, atom: float) -> None:
        mean = minutes @ chances
        self.sd = float(np.sqrt((minutes - mean) ** 2 @ chances))
        self.atom = atom
        z, chances = (minutes[chances > 0] - mean) / self.sd, chances[chances > 0]
        first, shape = kernel_of(Points(z * _STEPS_AN_SD, chances), 1.0)
        scales = self._SCALES / _STEPS_AN_SD
        waves = _transform(shape, scales) * np.exp(1j * scales * first)
        logs = np.log(np.abs(waves) + 1e-300) + 1j * np.unwrap(np.angle(waves))
        self._logs = logs / self._SCALES**2
        self._envelope = np.maximum.accumulate(logs.real[::-1])[::-1]
        self._shortfall = -z.min()
        damped = np.exp(-np.outer(self._TILTS, z + self._shortfall)) @ chances
        self._tilted = (np.log(damped) + self._shortfall * self._TILTS) / self._TILTS**2

    def log_wave(self, scale: Array) -> Array:
        """The log of the characteristic function, over the square of its argument."""
        return np.interp(scale, self._SCALES, self._logs)

    def log_size(self, scale: Array) -> Array:
        """A ceiling on the log of its size. A density's jumps make it fall as one over `scale`."""
        inside = np.interp(scale, self._SCALES, self._envelope / self._SCALES**2)
        outside = (self._envelope[-1] - np.log(scale / _TRUSTED)) / scale**2
        return np.where(scale <= _TRUSTED, inside, outside)

    def log_tilted(self, scale: Array) -> Array:
        """The log of E exp(-scale * X), likewise."""
        inside = np.interp(scale, self._TILTS, self._tilted)
        return np.where(scale <= _TRUSTED, inside, self._shortfall / scale)


def _by_inversion(pieces: list[_Piece], sd: float) -> Array:
    """Gil-Pelaez's formula for the tail, at its least over all mixtures of the pieces.

    The log of a sum's transform is a mixture of the pieces' own. The tail is nearly linear in it,
    so the worst mixture is a single piece, and what is not linear is bounded and taken off.
    """
    at, width = _FREQUENCIES, _FREQUENCIES[1] - _FREQUENCIES[0]
    logs = np.array([piece.log_wave(at * piece.sd / sd) for piece in pieces]) * at**2
    middle = sum(
        unit * (part.min(axis=0) + part.max(axis=0)) / 2
        for unit, part in ((1, logs.real), (1j, logs.imag))
    )
    every = np.append(at, _FAR_FREQUENCIES)
    size = np.exp(np.max([p.log_size(every * p.sd / sd) for p in pieces], axis=0) * every**2)
    spread = np.abs(logs - middle).max(axis=0)
    not_linear = np.maximum(np.exp(middle.real), size[: len(at)]) * spread**2 / 2
    # Where that is too coarse, the frequency is left out and its whole size is taken off.
    used = not_linear < size[: len(at)]
    error = np.where(used, not_linear, size[: len(at)]) @ (width / at)
    error += size[len(at) :].sum() * np.log(_FAR_FREQUENCIES[1] / _FAR_FREQUENCIES[0])
    waves = np.where(used, np.exp(middle) * (1 + logs - middle), 0) * width / at
    tails = 0.5 + (waves @ _WAVES).imag.min(axis=0) / np.pi
    return np.interp(_Z, _Z[::4], tails) - error / np.pi - _MARGIN


_WAVES = np.exp(-1j * np.outer(_FREQUENCIES, _Z[::4]))


def _by_chernoff(pieces: list[_Piece], sd: float) -> Array:
    """Times cannot be negative, so a sum is very unlikely to fall far short of its mean."""
    logs = np.max([piece.log_tilted(_TILTS * piece.sd / sd) for piece in pieces], axis=0)
    exponents = (logs * _TILTS**2)[:, None] + np.outer(_TILTS, _Z)
    return 1 - np.exp(np.minimum(exponents.min(axis=0), 0))


def _table(sds: Array, late: Array) -> TailBounds:
    late = np.maximum.accumulate(np.clip(late, 0, 1)[:, ::-1], axis=1)[:, ::-1]
    late = np.where(late >= SURELY, 1.0, late)
    # The excess is the area under the tail from z on, and is never less than the mean's own.
    area = (np.cumsum(late[:, ::-1], axis=1)[:, ::-1] - late) * (_Z[1] - _Z[0])
    return TailBounds(sds, np.ascontiguousarray(late), np.maximum(area, -_Z))


NORMAL_TAILS = TailBounds(np.zeros(0), *np.zeros((2, 0, 0)))
"""No table: sums of cut normals have a formula."""


def tails_of(points: list[tuple[Points, float]], most_sd: float) -> TailBounds:
    """The bounds for sums of uncertain pieces, each given by its points and its heaviest atom."""
    if not 0 < len(points) <= RELAXATION.most_pieces:
        return _table(np.array([0, most_sd]), _CANTELLI[None])
    pieces = [_Piece(*each, atom) for each, atom in points]
    least_sd = min(piece.sd for piece in pieces) / _ROOM
    most_sd = max(most_sd, least_sd * _LEVEL_RATIO)
    wanted = int(np.ceil(2 * np.log(most_sd / least_sd) / np.log(_LEVEL_RATIO)))
    sds = most_sd / np.sqrt(_LEVEL_RATIO) ** np.arange(min(wanted, _MOST_LEVELS), -1, -1)
    edges = []
    for sd in sds:
        # No piece is wider than its sum, which may lie anywhere in the level above.
        within = [p for p in pieces if p.sd <= sd * np.sqrt(_LEVEL_RATIO) * _ROOM**2]
        bounds = [_CANTELLI, _by_chernoff(within, sd)]
        if max(piece.atom for piece in within) < _SMOOTH:
            # The inversion smears each value, and a sum's are as much lighter as it is wider.
            atom = max(piece.atom * min(1, 2 * piece.sd / sd) for piece in within)
            bounds.append(_by_inversion(within, sd) - atom)
        edges.append(np.max(bounds, axis=0))
    # A sum that is steadier than every piece is certain.
    steadiest = _Z < 0 if wanted <= _MOST_LEVELS else _CANTELLI
    late = np.vstack([steadiest, np.minimum(edges[:-1], edges[1:])])
    return _table(np.append(0, sds), late)
