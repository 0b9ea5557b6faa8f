"""The ways to fill an order: how much it draws from stock, and how many units it starts."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ..._model.evaluation.instance import Instance
from ..._model.problem.parts import Order
from ..._model.problem.quantities import UNIT_DIGITS, draw_stock
from ..runtime.limits import Limits, TooLarge

GRAIN = 10.0**UNIT_DIGITS
"""Stock is counted in whole grains, so many to a unit, so that equal stocks compare as equal."""
_LEAST_FILLS = 4
_MOST_LEVELS = 3000
"""Past this many levels that a stock can fall to, they are not listed."""
_WIDEST_LOT = 1000
"""With a greater sd in its count of good units, just listing an order's lots takes seconds."""


class Fill(NamedTuple):
    drawn: int
    """In grains."""
    lot: float
    fixed: float
    """The cost of the lot's extra units, and of its chance of being short."""
    penalty: float
    """What being late adds to that."""


class Fills:
    """Where an order has over `most` ways, neighbours stand as one, with the best of each.

    That keeps a bound true, but a search then proves nothing, and `thinned` says so.
    """

    def __init__(self, instance: Instance, most: int, limits: Limits) -> None:
        self._instance, self._most, self._limits, self.thinned = (
            instance,
            max(_LEAST_FILLS, most),
            limits,
            False,
        )
        self._needs: dict[str, list[int]] = {}
        for order in instance.orders:
            if instance.stock[order.product]:
                self._needs.setdefault(order.product, []).append(
                    round(instance.needed(order) * GRAIN)
                )

    def _draws(self, order: Order, most: int) -> list[tuple[int, int]]:
        """Ranges of the grains that the order can find itself drawing."""
        stock, need = (
            round(units * GRAIN)
            for units in (self._instance.stock[order.product], self._instance.needed(order))
        )
        others, levels = list(self._needs.get(order.product, [need])), {stock}
        others.remove(need)
        for other in others:
            levels |= {max(0, level - other) for level in levels}
            if len(levels) > _MOST_LEVELS:
                levels = set(np.linspace(0, min(stock, need), 2 * most).astype(np.int64).tolist())
                break
        draws = sorted({min(level, need) for level in levels})
        if len(draws) <= most:
            return [(drawn, drawn) for drawn in draws]
        self.thinned = True
        edges = np.linspace(0, draws[-1], most).astype(np.int64).tolist()
        return [(0, 0), *zip(edges, edges[1:], strict=False)]

    def _lots(self, order: Order, drawn: int, units: float, most: int) -> list[Fill]:
        good = self._instance.products[order.product].yield_rate
        if sqrt(units * (1 - good)) / good > _WIDEST_LOT:
            raise TooLarge
        choices = self._instance.lot_choices(order, units)
        self.thinned |= len(choices) > most
        fills, size = [], -(-len(choices) // most)
        for group in (choices[first : first + size] for first in range(0, len(choices), size)):
            fixed = min(order.penalty * lot.short_probability + lot.cost for lot in group)
            late = order.penalty + group[0].cost
            fills.append(Fill(drawn, group[0].units, fixed, late - fixed))
        return fills

    def of(self, order: Order) -> list[Fill]:
        need = self._instance.needed(order)
        both = (
            self._instance.products[order.product].yield_rate < 1 and order.product in self._needs
        )
        most = max(2, int(sqrt(self._most))) if both else self._most
        fills = []
        for least, greatest in self._draws(order, most):
            units, _ = draw_stock(need, greatest / GRAIN)
            fills += self._lots(order, least, units, most)
            self._limits.check()
        return fills
