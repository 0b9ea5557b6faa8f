"""The ways to fill an order: how much it draws from stock, and how many units it starts."""

from itertools import pairwise
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from ..._model.problem.quantities import UNIT_DIGITS, draw_stock
from ..runtime.limits import TooLarge
from .problem import Index

GRAIN = 10.0**UNIT_DIGITS
"""Stock is counted in whole grains, so many to a unit, so that equal stocks compare as equal."""
_NEXT_TO_NOTHING = 2000
"""In grains: a shortfall that is just too large to be taken for rounding."""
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

    def __init__(self, index: Index, most: int) -> None:
        self._index, self._most, self.thinned = index, max(_LEAST_FILLS, most), False
        self.need = np.rint(index.problem.orders.needed * GRAIN).astype(np.int64)
        self.stock = np.rint(index.problem.stock * GRAIN).astype(np.int64)

    def _draws(self, rank: int, most: int) -> list[tuple[int, int]]:
        """Ranges of the grains that the order can find itself drawing."""
        product = self._index.problem.orders[rank].product
        stock, need = int(self.stock[product]), int(self.need[rank])
        levels, (first, end) = {stock}, self._index.problem.first_order[product : product + 2]
        for other in np.delete(self.need[first:end], rank - first).tolist() if stock else ():
            if len(levels) <= _MOST_LEVELS:
                levels |= {max(0, level - other) for level in levels}
        draws = sorted({min(level, need) for level in levels})
        if len(draws) <= most and len(levels) <= _MOST_LEVELS:
            return [(drawn, drawn) for drawn in draws]
        self.thinned = True
        # Making next to nothing takes a setup, which may be a bridge, so it stays apart from none.
        edges = (
            np.linspace(0, max(0, draws[-1] - _NEXT_TO_NOTHING), most - 1).astype(np.int64).tolist()
        )
        return list(pairwise([0, *edges, draws[-1]]))

    def of(self, rank: int) -> list[Fill]:
        instance, order, fills = self._index.instance, self._index.orders[rank], []
        good = instance.products[order.product].yield_rate
        most = (
            max(3, int(sqrt(self._most)))
            if good < 1 and instance.stock[order.product]
            else self._most
        )
        for least, greatest in self._draws(rank, most):
            units, _ = draw_stock(instance.needed(order), greatest / GRAIN)
            if sqrt(units * (1 - good)) / good > _WIDEST_LOT:
                raise TooLarge
            choices = instance.lot_choices(order, ceil(units) if good < 1 else units)
            self.thinned |= len(choices) > most
            size = ceil(len(choices) / most)
            for group in (choices[first : first + size] for first in range(0, len(choices), size)):
                fixed = min(order.penalty * lot.short_probability + lot.cost for lot in group)
                late = order.penalty + group[0].cost
                fills.append(Fill(least, group[0].units, fixed, late - fixed))
        return fills
