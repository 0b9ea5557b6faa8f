"""Which of the search's shortcuts a problem allows. Notebook 06 proves them."""

from typing import NamedTuple

import numpy as np

from ...times import CUT
from .jobs import Catalogue

_MOST_TRIPLES = 4_000_000
"""With more ways round than this to check, we take it that one helps, which is always safe."""


class Shortcuts(NamedTuple):
    late_last: bool
    """An order that is surely late can be dropped: charged now, and made at the end."""
    deadline_order: bool
    """Within a product, an order may follow a later-due one only where that one is at risk."""


def _detours_never_help(shop: Catalogue) -> bool:
    """The triangle inequality: no setup is slower than going by way of a third product."""
    plant, products = shop.plant, len(shop.products)
    if len(plant.setup_piece) == len(shop.kinds):
        return True
    if not shop.instance.closed_form or plant.setup_row.size * products**2 > _MOST_TRIPLES:
        return False
    # A setup that does not exist is not a number, and fails no comparison.
    means, variances = (np.append(part, np.nan) for part in (plant.piece_mean, plant.piece_var))
    for rows in plant.setup_row:
        pieces = plant.setup_piece[rows]
        pieces[np.arange(products), np.arange(products)] = -1
        mean, var = means[pieces], variances[pieces]
        lead = mean[:, :, None] + mean[None, :products] - mean[:, None]
        widening = np.sqrt(var[:, :, None] + var[None, :products]) - np.sqrt(var[:, None])
        if (lead < CUT * np.abs(widening)).any():
            return False
    return True


def _stock_is_plain(shop: Catalogue) -> bool:
    """Whether passing stock from one order to another only moves the making of like units."""
    products = {product.name: product for product in shop.instance.problem.products}
    stocked = [order for order in shop.ranked if shop.instance.stock[order.product]]
    if stocked and (
        not shop.instance.closed_form or len(shop.instance.machines) > 1 or shop.thinned
    ):
        return False
    return not any(
        order.duration is not None
        or products[order.product].order_spread
        or products[order.product].yield_rate < 1
        or any(rate.order_spread for rate in shop.instance.problem.rates)
        for order in stocked
    )


def shortcuts_for(shop: Catalogue, normal: bool) -> Shortcuts:
    # Both proofs take an order out of its place, which must delay no other.
    removable = _detours_never_help(shop) and _stock_is_plain(shop)
    waits = any(order.release > 0 for order in shop.ranked)
    return Shortcuts(late_last=removable, deadline_order=removable and normal and not waits)
