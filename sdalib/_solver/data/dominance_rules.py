"""Two rules that spare the labeling algorithm most sequences, and the problems that allow them.

Both rest on one fact: *taking an order out of a schedule delays no other.* Its run disappears, and
if it stood between two other products, one setup replaces two. That holds if no detour is quicker
than a direct setup, and if passing stock to another order only moves the making of like units.

Late orders last. An order that is surely late pays its penalty wherever it stands, and at the end
it is in nobody's way. So the search *drops* it: pays the penalty, and forgets it.

Deadline order. An order that would still be surely on time in a later batch of its product, or
behind an earlier-due order of it, can move there at no cost and delay no other. Such moves come to
an end, so some optimal schedule allows none. So once the search has made an order, it starts no new
batch of that product, and makes none of its earlier-due orders, until that order would be at risk.
This needs times that can be surely on time, and no releases. Monma and Potts prove the like for
certain times: "On the complexity of scheduling with batch setup times", Operations Research 37,
1989.
"""

from typing import NamedTuple

import numpy as np

from ..._model.evaluation.detours import MOST_TRIPLES, detours_never_help
from .modes import Listing, Modes


class DominanceRules(NamedTuple):
    late_last: bool
    deadline_order: bool


def _setups_are_direct(modes: Modes, closed_form: bool) -> bool:
    products = len(modes.problem.stock)
    if len(modes.setup_piece) == modes.kinds:
        return True
    if not closed_form or modes.setup_row.size * products**2 > MOST_TRIPLES:
        return False
    moments = modes.pieces.mean_time, modes.pieces.variance
    tables = np.array([modes.by_setup(part, np.nan)[modes.setup_row] for part in moments])
    tables[:, :, range(products), range(products)] = np.nan
    return all(map(detours_never_help, *tables))


def _stock_is_plain(listing: Listing) -> bool:
    instance, modes = listing.index.instance, listing.modes
    stocked = [order for order in instance.orders if instance.stock[order.product]]
    if stocked and (not instance.closed_form or len(modes.kind) > 1 or modes.thinned):
        return False
    return not any(
        order.duration is not None
        or instance.run(order, 1, instance.machines[0]).spread
        or instance.products[order.product].yield_rate < 1
        for order in stocked
    )


def rules_for(listing: Listing) -> DominanceRules:
    modes, closed_form = listing.modes, listing.index.instance.closed_form
    removable = _setups_are_direct(modes, closed_form) and _stock_is_plain(listing)
    waits = bool(modes.problem.orders.release.any())
    return DominanceRules(removable, deadline_order=removable and modes.normal and not waits)
