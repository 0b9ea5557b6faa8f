"""Charges that no deadline describes, as tables: a penalty function, or a factor that work shares.

With a shared factor B, work of t minutes ends at B·t. An order's charge, averaged over B, is again
a rising function of t, so the search can go on as if there were no factor. Between its points and
past its end a table stays under its curve, so a bound that reads it stays true.
"""

from collections.abc import Sequence
from itertools import chain
from math import fsum, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..._model.distributions.cells import Array
from ..._model.evaluation.charges import read_curve
from ..._model.evaluation.instance import Instance
from ..._model.problem.parts import Order
from ..runtime.jit import hot
from .measure import common_measure

_FEWEST_POINTS, _MOST_POINTS = 16, 8192
_MOST_CELLS, _MOST_SLOW_CELLS = 1_000_000, 200_000
"""In a table: the second where each calls a user's function, or looks up a machine's stops."""
REACH = 8
"""A table runs this many sds past the latest mean finish, and is level from there."""
_FACTORS = 256
"""A function is averaged over this many equally likely factors, each taken at its least."""
_ROUNDING = 1e-9
"""A time that is this share of the spacing short of a point is on it."""


class Curves(NamedTuple):
    points: Array
    """By curve and point: a value, and a slope that stays under the curve."""
    spacing: float


@hot
def curve_at(curves: Curves, curve: int, minutes: float) -> float:
    """The charge for finishing at `minutes`, or a little less."""
    place = min(max(minutes / curves.spacing, 0.0), curves.points.shape[1] - 1)
    point = int(place + _ROUNDING)
    return curves.points[curve, point, 0] + curves.points[curve, point, 1] * (place - point)


def tabulated(values: Sequence[Array], times: Array) -> Curves:
    """A slope is the least of the nearest rises, so it is exact on a straight line.

    Just after a jump, the rise before says nothing of how the curve bends. So that rise is also
    guessed from the next two.
    """
    rows = np.reshape(values, (-1, len(times)))
    rises = np.pad(np.diff(rows), ((0, 0), (1, 2)))
    before, own, after = rises[:, :-2], rises[:, 1:-1], rises[:, 2:]
    slopes = np.min([before, own, after, 2 * own - after], axis=0).clip(min=0)
    return Curves(np.stack([rows, slopes], axis=-1), float(times[1]))


def times_until(end: float, curves: int, slow: bool) -> Array:
    """Evenly spaced times from 0, as many as a table of so many curves can afford."""
    cells = _MOST_SLOW_CELLS if slow else _MOST_CELLS
    return np.linspace(0, max(end, 1e-6), np.clip(cells // curves, _FEWEST_POINTS, _MOST_POINTS))


def function_curves(instance: Instance, orders: list[Order]) -> Curves:
    """A curve for each of these orders that has a penalty function, until any schedule's end."""
    if not (curved := [order for order in orders if order.penalty_function]):
        return tabulated([], np.arange(2.0))
    setup, choices = max(time.moments for time in instance.every if time.units == 1), []
    for order in orders:
        # A lot may be well above what its yield needs on average.
        good = instance.products[order.product].yield_rate
        units = instance.needed(order) * (2 / good if good < 1 else 1)
        choices += [[instance.run(order, units, m).moments for m in instance.machines_for(order)]]
    runs = list(map(max, choices))
    waits = [max(0, o.release) for o in orders] + [m.available_from for m in instance.machines]
    work = fsum(run.mean + setup.mean for run in runs)
    work += REACH * sqrt(fsum(run.variance + setup.variance for run in runs))
    end = max(waits) + work * (1 + REACH / 2 * instance.problem.common_spread)
    end = max(float(clock.plant(end)) for clock in instance.clocks.values())
    times = times_until(end, len(curved), slow=True)
    lengths = [*waits, *(run.mean for run in chain(*choices)), *(t.mean for t in instance.every)]
    if instance.closed_form and (measure := common_measure(np.array(lengths, float), times[1])):
        # Times are certain, and every finish is then one of the points. So the table is exact.
        times = measure * np.arange(round(end / measure) + 2)
    return tabulated([read_curve(order, times) for order in curved], times)


def stretched(times: Array, start: float, width: float) -> Array:
    """A row of these times for each factor, which stretches all the time after `start`."""
    factors = np.exp(width * ndtri(np.arange(_FACTORS) / _FACTORS) - width**2 / 2) if width else [1]
    return np.minimum(start, times) + np.outer(factors, np.maximum(times - start, 0))


def values_at(curves: Curves, curve: int, minutes: Array) -> Array:
    """The curve at its last points up to these times."""
    reached = np.minimum(minutes / curves.spacing + _ROUNDING, curves.points.shape[1] - 1)
    return curves.points[curve, reached.astype(np.int64), 0]
