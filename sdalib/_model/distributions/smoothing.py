"""Smooth distributions put on a grid: from a CDF, or as a time multiplied by a factor."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, exp, inf, log, log1p, sqrt

import numpy as np

from .atoms import NO_ATOMS, gathered
from .cells import INSTANT, NEGLIGIBLE, STEADY, Array, Cells, Points
from .grid import GridTime
from .resolution import Resolution

FAR = 1e-9
"""An unbounded tail is cut where it holds this much probability."""
FAR_Z = 6.0
"""The same place in a normal, in sd."""

CELLS_TO_DETAIL = 24
"""The fewest cells across the scale on which a density changes."""
_REACH = 1024
"""The cells on either side of the middle before a tail goes over to a coarser step."""
_COARSER = 8
"""How much coarser each further stretch of a tail is."""
_LOG_RANGE = 14
"""On a log scale, what lies this far below a part's end is gathered in its first cell."""


@dataclass(frozen=True)
class Shape:
    """A CDF from `low` to `high`, which changes fastest near `middle`, over `detail` minutes.

    If `sharp`, the density ends abruptly at `high`, which must then be the edge of a cell.
    """

    cdf: Callable[[Array], Array]
    low: float
    high: float
    middle: float
    detail: float
    sharp: bool = False
    reach: int = _REACH


def _fading(distances: Array) -> Array:
    """1 up to a distance of a half, and then smoothly down to 0 at a distance of 1."""
    share = np.clip(2 - 2 * distances, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def parts_of(shape: Shape, resolution: Resolution) -> list[Cells]:
    """Fine cells for the bulk, and coarser ones for the tails. Each fades into the next."""
    resolution.check_span(shape.high - shape.low)
    step = resolution.step_under(shape.detail / CELLS_TO_DETAIL)
    if shape.sharp:
        step = (shape.high - shape.low) / ceil((shape.high - shape.low) / step)
    parts: list[Cells] = []
    inner = 0.0
    while inner < inf:
        reach = shape.reach * resolution.fineness * step
        if shape.high - shape.low <= 2 * reach or _COARSER * step > resolution.coarsest:
            reach = inf
        low, high = max(shape.low, shape.middle - reach), min(shape.high, shape.middle + reach)
        edges = low + np.arange(max(1, ceil((high - low) / step - 1e-9)) + 1) * step
        mass = np.maximum(np.diff(shape.cdf(np.minimum(edges, shape.high))), 0)
        if inner or reach < inf:
            distances = np.abs(edges[:-1] + step / 2 - shape.middle)
            if parts:
                left = np.maximum(mass - parts[-1].mass_on(low, step, len(mass)), 0)
                mass = np.where(distances > inner / 2 - step, left, 0)
            mass *= _fading(distances / reach)
        if (total := float(mass.sum())) > NEGLIGIBLE:
            parts.append(Cells.trimmed(low, step, mass, total))
        step, inner = _COARSER * step, reach
    return parts


def smooth(shape: Shape, resolution: Resolution) -> GridTime:
    """The time with this shape."""
    if shape.high - shape.low <= STEADY * abs(shape.high) + INSTANT:
        return GridTime.at(shape.middle, resolution)
    parts = parts_of(shape, resolution)
    total = sum(part.total for part in parts)
    return GridTime.of(NO_ATOMS, [part.moved(0.0, 1 / total) for part in parts], resolution)


def normal_shape(mean: float, sd: float, low: float, high: float) -> Shape:
    from scipy.special import ndtr

    return Shape(lambda minutes: ndtr((minutes - mean) / sd), low, high, mean, sd)


def log_sd(spread: float) -> float:
    """The sd of the logarithm of a lognormal factor with mean 1 and the sd `spread`."""
    return sqrt(log1p(spread**2))


def _logarithm(part: Cells, sigma: float, fineness: int) -> Cells:
    high = log(part.end)
    low = max(high - _LOG_RANGE, log(part.start) if part.start > 0 else -inf)
    # Detail that is much finer than the factor will not outlast it.
    step = max(part.step / part.end, min(sigma, high - low) / (8 * CELLS_TO_DETAIL * fineness))
    size = max(1, min(ceil((high - low) / step), 16 * _REACH * fineness))
    below = part.cdf(np.exp(np.linspace(low, high, size + 1)[1:]))
    mass = np.maximum(np.diff(below, prepend=0.0), 0)
    return Cells(low, max(high - low, STEADY) / size, mass, float(mass.sum()))


def _exponential(part: Cells, resolution: Resolution) -> list[Cells]:
    early = exp(part.start + int(part.mass.cumsum().searchsorted(part.total / 20)) * part.step)
    shape = Shape(
        lambda minutes: part.cdf(np.log(minutes)),
        exp(part.start),
        exp(part.end),
        early,
        early * part.step * CELLS_TO_DETAIL * resolution.fineness,
        reach=max(_REACH, 4 * len(part.mass) // resolution.fineness),
    )
    return parts_of(shape, resolution)


def multiplied(time: GridTime, spread: float) -> GridTime:
    """The time multiplied by a lognormal factor with mean 1: a sum, on a log scale."""
    if spread < STEADY:
        return time
    sigma, on_logs = log_sd(spread), Resolution(time.resolution.fineness)
    middle, reach = -(sigma**2) / 2, FAR_Z * sigma
    factor = smooth(normal_shape(middle, sigma, middle - reach, middle + reach), on_logs)
    moving = time.atoms.minutes > INSTANT
    atoms = Points(np.log(time.atoms.minutes[moving]), time.atoms.chances[moving])
    parts = [_logarithm(part, sigma, on_logs.fineness) for part in time.parts if part.end > 0]
    parts = [part for part in parts if part.total > NEGLIGIBLE]
    chance = float(atoms.chances.sum()) + sum(part.total for part in parts)
    if chance <= NEGLIGIBLE:
        return time
    product = GridTime(atoms, tuple(parts), on_logs) + factor
    back = [
        piece.moved(0.0, chance)
        for part in product.parts
        for piece in _exponential(part, time.resolution)
    ]
    minutes = np.append(time.atoms.minutes[~moving], np.exp(product.atoms.minutes))
    chances = np.append(time.atoms.chances[~moving], product.atoms.chances * chance)
    return GridTime.of(gathered(minutes, chances), back, time.resolution)
