"""Lots under imperfect yield, as spare units over the bare need.

With s spare units, an order is short when more than s of its lot fail, which is a binomial tail.
It then pays its penalty whenever it finishes, so only the rest of the penalty depends on the time.
"""

from math import exp, lgamma, log, sqrt

from ..data.tables import Row
from ..runtime.jit import inner

_NEGLIGIBLE = 1e-13
_WIDEST = 7.0
"""No lot need cover more failures than their mean and this many sd."""


@inner
def short_chance(needed: float, spare: int, good: float) -> float:
    """The chance that more than `spare` of `needed + spare` units fail."""
    lot, odds = needed + spare, (1 - good) / good
    upper = spare >= lot * (1 - good)
    # Sum the side that falls away from `spare`, so that few terms are needed.
    failed = spare + 1.0 if upper else spare + 0.0
    ways = lgamma(lot + 1) - lgamma(failed + 1) - lgamma(lot - failed + 1)
    term, total = exp(ways + failed * log(1 - good) + (lot - failed) * log(good)), 0.0
    while term > _NEGLIGIBLE * total:
        total += term
        term *= (
            (lot - failed) * odds / (failed + 1) if upper else failed / (lot - failed + 1) / odds
        )
        failed += 1 if upper else -1
    return total if upper else 1 - total


@inner
def set_lot(order: Row, node: Row) -> None:
    """Work out what follows from the node's `needed` and `spare`."""
    node.lot = node.needed
    node.fixed, node.penalty = 0.0, order.penalty
    if order.good < 1 and node.needed:
        node.lot = node.needed + node.spare
        short = short_chance(node.needed, node.spare, order.good)
        node.fixed = short * order.penalty + order.unit_cost * node.spare
        node.penalty = (1 - short) * order.penalty
    node.share = node.lot / order.needed


@inner
def choose_lot(order: Row, node: Row) -> None:
    """Take about the lot that would be best if time did not matter."""
    failures = node.needed * (1 - order.good) / order.good
    sd = sqrt(failures / order.good)
    best, least, stride = 0, order.penalty, 1 + int(sd / 4)
    for spare in range(max(0, int(failures - 3 * sd)), int(failures + _WIDEST * sd) + 4, stride):
        node.spare = spare
        set_lot(order, node)
        if node.fixed < least - _NEGLIGIBLE * order.penalty:
            best, least = spare, node.fixed
    node.spare = best
    set_lot(order, node)
