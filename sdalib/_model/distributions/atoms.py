"""The part of a distribution that sits on single times: certain and measured times, releases.

Atoms are kept exactly, so that one which ties with a deadline is on time.
"""

import numpy as np

from .cells import NEGLIGIBLE, Array, Points, convolve

NO_ATOMS = Points(np.empty(0), np.empty(0))

_SAME = 1e-13
"""Sums of the same times in another order differ by about this share of their size."""
_TICKS = 3_600_000
"""Ticks in a minute. Times typed to five decimals, or in seconds, are whole ticks."""
_OFF_TICK = 1e-4
"""A time this share of a tick from a whole one is on it, but for rounding."""
_FAINT = NEGLIGIBLE / 1000
"""An atom with less chance than this is dropped: it may be the noise of a Fourier transform."""
_FEW_PAIRS = 256
"""Adding this many pairs is quicker than looking for a lattice."""


def atom(minutes: float, chance: float = 1.0) -> Points:
    return Points(np.array([minutes], float), np.array([chance], float))


def select(atoms: Points, which: Array) -> Points:
    return Points(atoms.minutes[which], atoms.chances[which])


def gathered(minutes: Array, chances: Array) -> Points:
    """The atoms in rising order, with equal times made one."""
    if not len(minutes):
        return NO_ATOMS
    rank = np.argsort(minutes, kind="stable")
    minutes, chances = minutes[rank], chances[rank]
    firsts = np.flatnonzero(np.diff(minutes, prepend=-np.inf) > _SAME * np.abs(minutes))
    atoms = Points(minutes[firsts], np.add.reduceat(chances, firsts))
    return select(atoms, atoms.chances > _FAINT)


def _ticks(atoms: Points) -> Array | None:
    exact = (atoms.minutes - atoms.minutes[0]) * _TICKS
    whole = np.rint(exact)
    slack = _OFF_TICK + _SAME * _TICKS * abs(atoms.minutes[-1])
    fits = whole[-1] < 2**53 and np.abs(exact - whole).max() <= slack < 0.1
    return whole.astype(np.int64) if fits else None


def _on_lattice(left: Points, right: Points, most: int) -> Points | None:
    """The sum by convolution, if both lie on one lattice of at most `most` points."""
    left_ticks, right_ticks = _ticks(left), _ticks(right)
    if left_ticks is None or right_ticks is None:
        return None
    spacing = int(np.gcd.reduce(np.concatenate([left_ticks, right_ticks])))
    if not spacing or (left_ticks[-1] + right_ticks[-1]) // spacing > most:
        return None
    chances = convolve(
        np.bincount(left_ticks // spacing, left.chances),
        np.bincount(right_ticks // spacing, right.chances),
    )
    places = np.flatnonzero(chances > _FAINT)
    first = left.minutes[0] + right.minutes[0]
    return Points(first + places * spacing / _TICKS, chances[places])


def every_sum(left: Points, right: Points) -> Points:
    """The atoms of the sum, pair by pair."""
    minutes = np.add.outer(left.minutes, right.minutes)
    return gathered(minutes.ravel(), np.multiply.outer(left.chances, right.chances).ravel())


def exact_sum(left: Points, right: Points, most: int) -> Points | None:
    """The atoms of the sum, or None if there may be more than `most`."""
    pairs = len(left.minutes) * len(right.minutes)
    if not pairs:
        return NO_ATOMS
    if pairs > _FEW_PAIRS and (atoms := _on_lattice(left, right, most)):
        return atoms
    return every_sum(left, right) if pairs <= most else None
