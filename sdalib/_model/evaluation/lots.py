"""Imperfect yield: how many units to start for an order, and its chance of being short."""

from math import ceil, floor, sqrt
from typing import Any, NamedTuple

import numpy as np

from ..problem.parts import Product

_SURE = 1e-12
"""A lot with less chance than this of being short, or of being enough, is sure to be so."""
_REACH = 30
"""No lot this many sd beyond the usual one is unsure, even for a single unit."""


class Lot(NamedTuple):
    """The units started, the chance that too few are good, and the cost of the extra ones."""

    units: float
    short_probability: float
    cost: float


def _short(product: Product, needed: float, units: Any) -> Any:
    """The binomial chance of fewer than `needed` good units."""
    from scipy.special import betainc

    return betainc(units - needed + 1, needed, 1 - product.yield_rate)


def lot_of(product: Product, needed: float, units: float) -> Lot:
    risky = needed and product.yield_rate < 1
    short = float(_short(product, needed, units)) if risky else 0.0
    return Lot(units, short, product.unit_cost * (units - needed))


def lot_choices(product: Product, penalty: float, needed: float) -> list[Lot]:
    """The lots that cost less than every smaller one would, if the order were sure to be on time.

    No other can be optimal: more units take longer, and the later an order may be, the less is
    gained by not being short.
    """
    least = lot_of(product, needed, needed)
    if least.short_probability <= _SURE or not penalty:
        return [least]
    good = product.yield_rate
    usual, sd = needed / good, sqrt(needed * (1 - good)) / good
    first = max(needed + 1, floor(usual - _REACH * sd))
    units = np.arange(first, ceil(usual + _REACH * (sd + 1)))
    short, cost = _short(product, needed, units), product.unit_cost * (units - needed)
    total = np.append(penalty * least.short_probability, penalty * short + cost)
    cheaper = total[1:] < np.minimum.accumulate(total)[:-1]
    unsure = (short < 1 - _SURE) & (np.append(1.0, short[:-1]) > _SURE)
    kept = np.flatnonzero(cheaper & unsure)
    return [least, *map(Lot, units[kept].tolist(), short[kept].tolist(), cost[kept].tolist())]
