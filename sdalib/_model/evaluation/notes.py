"""What a user should be told about how a problem was taken."""

from collections.abc import Iterable
from dataclasses import replace

from ..._errors import quoted
from ..distributions.distribution import Distribution

_MOST_NAMED = 10
"""The most orders, machines or times that are named one by one."""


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


def on_names(what: str, names: list[str]) -> list[str]:
    """One note that says `what` of all the names, if there are any."""
    return [f"{what}: {quoted(names, _MOST_NAMED)}."] if names else []
