"""What a user should be told about how a problem was taken."""

from collections.abc import Iterable
from dataclasses import replace

from ..distributions.distribution import Distribution
from ..problem.parts import Order

_MOST_NAMED = 10
"""The most orders, or times, that are named one by one."""


def on_cuts(named: Iterable[tuple[str, Distribution]]) -> list[str]:
    """A note for each of the named times that is cut at zero."""
    cut = {what: replace(time, units=1) for what, time in named if time.is_cut_at_zero}
    notes = [
        f"The {what} ({time.mean:g} ± {time.sd:g}) can reach below zero. It is cut at zero, "
        "which raises its mean, and treated as a general distribution."
        for what, time in list(cut.items())[:_MOST_NAMED]
    ]
    if len(cut) > _MOST_NAMED:
        notes.append(f"{len(cut) - _MOST_NAMED:,} more times can reach below zero likewise.")
    return notes


def on_finished(orders: list[Order]) -> list[str]:
    """One note for all the orders that are finished, if there are any."""
    names = ", ".join(repr(order.name) for order in orders[:_MOST_NAMED])
    more = f" and {len(orders) - _MOST_NAMED:,} more" if orders[_MOST_NAMED:] else ""
    return [f"Already done, and so left out: {names}{more}."] if orders else []
