"""Charges that no deadline describes, as tables: a penalty function, or a shared factor.

With a shared factor B, an order that takes t minutes finishes at B·t. Its charge, averaged over
B, is again a rising function of t, so the search can go on as if there were no factor.
"""

from math import log1p, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._model.distributions.cells import Array
from ..._model.evaluation.charges import read_curve
from ..._model.problem.parts import Machine, Order
from ..runtime.jit import hot
from .measure import common_measure

_MOST_POINTS = 8192
_MOST_CALLS = 200_000
"""About how often a user's functions are called in all, which takes a tenth of a second."""
_MOST_CELLS = 1_000_000
_REACH = 8
"""A table runs this many sds past the latest mean finish, and is level from there."""
_ROUNDING = 1e-9
"""A time that is this share of the spacing short of a point is on it."""
_FACTORS = 256
"""A function is averaged over this many equally likely factors, each taken at its least."""


class Curves(NamedTuple):
    """A job's charge is `fixed` plus its penalty times `scaled`.

    Both are by row and point, and hold a value and a slope that stays under the curve.
    """

    fixed: Array
    scaled: Array
    spacing: float
    width: float
    """The sd of the shared factor's logarithm."""

    def rises(self, orders: int) -> Any:
        """How far each order's `fixed` curve rises."""
        if not len(self.fixed):
            return 0.0
        return np.ptp(self.fixed[:, :, 0], axis=1).reshape(-1, orders).max(axis=0)


@hot
def curve_at(curves: Curves, row: int, penalty: float, minutes: float) -> float:
    """The charge for finishing at `minutes`, or a little less."""
    place = min(max(minutes / curves.spacing, 0.0), curves.fixed.shape[1] - 1)
    point = int(place + _ROUNDING)
    value = curves.fixed[row, point, 0] + penalty * curves.scaled[row, point, 0]
    slope = curves.fixed[row, point, 1] + penalty * curves.scaled[row, point, 1]
    return value + slope * (place - point)


def has_curve(instance: Any, order: Order) -> bool:
    return bool(order.penalty_function or instance.problem.common_spread)


def _with_slopes(values: Array) -> Array:
    """The least of the three nearest rises is flat beside a jump, and exact on a straight line."""
    rises = np.pad(np.diff(values), ((0, 0), (1, 2)))
    slopes = np.minimum(np.minimum(rises[:, :-2], rises[:, 1:-1]), rises[:, 2:])
    return np.stack([values, slopes], axis=-1)


def _under_factor(order: Order, start: float, times: Array, width: float) -> tuple[Array, Array]:
    """The chance of being late and the minutes late, where the factor's log has the sd `width`."""
    work, slack = np.maximum(times - start, 0), order.due - start
    if slack == np.inf:
        return 0 * times, 0 * times
    if slack <= 0:
        return 1.0 * (work > slack), work - slack
    with np.errstate(divide="ignore"):
        z = np.log(work / slack) / width - width / 2
    return ndtr(z), np.maximum(work * ndtr(z + width) - slack * ndtr(z), 0)


def curves_of(
    instance: Any,
    kinds: list[Machine],
    orders: list[Order],
    makespan: float,
    sd: float,
    lengths: Array,
) -> Curves:
    """A row for each kind of machine and order, or none at all if no order needs one."""
    if not any(has_curve(instance, order) for order in orders):
        return Curves(np.zeros((0, 1, 2)), np.zeros((0, 1, 2)), 1.0, 0.0)
    functions = sum(order.penalty_function is not None for order in orders)
    points = min(
        _MOST_POINTS, _MOST_CALLS / (functions or 1), _MOST_CELLS / len(orders) / len(kinds)
    )
    times: Array = np.linspace(0, max(makespan + _REACH * sd, 1e-6), max(16, int(points)))
    width = sqrt(log1p(instance.problem.common_spread**2))
    if not (sd or width) and (measure := common_measure(lengths, times[1])):
        # Every finish is then one of the points, so the table is exact.
        times = measure * np.arange(round(makespan / measure) + 2)
    fixed, scaled = np.zeros((2, len(kinds), len(orders), len(times)))
    for rank, order in enumerate(orders):
        if order.penalty_function:
            fixed[:, rank] = values = read_curve(order, times)
        for kind, machine in enumerate(kinds if width else ()):
            start = max(0, machine.available_from)
            if order.penalty_function:
                factors = np.exp(width * ndtri(np.arange(_FACTORS) / _FACTORS) - width**2 / 2)
                finishes = np.minimum(start, times) + np.outer(
                    factors, np.maximum(times - start, 0)
                )
                reached = np.minimum(finishes / times[1], len(times) - 1).astype(np.int64)
                fixed[kind, rank] = values[reached].mean(axis=0)
            scaled[kind, rank], minutes = _under_factor(order, start, times, width)
            fixed[kind, rank] += order.penalty_per_minute * minutes
    fixed, scaled = (_with_slopes(table.reshape(-1, len(times))) for table in (fixed, scaled))
    return Curves(fixed, scaled, float(times[1]), width)
