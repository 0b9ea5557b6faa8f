"""Which table a row of headers opens, going by their names and the option `columns`."""

from collections.abc import Sequence

from ..context.block import Block
from ..context.grouping import only
from ..context.options import Asked
from ..context.units import Unit
from ..context.vocabulary import HELPERS, KEYS, KINDS, NEEDED, RUN_KEYS, SETUP_KEYS, squeezed
from .headers import Rank, bracketed_unit, meaning_of, unit_in

_MAIN_KEYS = {"order", "product", "quantity", "deadline", "penalty", "duration"}
_TIME_KEYS = {*RUN_KEYS, *SETUP_KEYS}
_SIGNS = {
    "rates": _TIME_KEYS,
    "products": _TIME_KEYS,
    # A log of what machines did has speeds and downtime too, so those show nothing.
    "machines": {"initial_setup", "available_from"},
}
"""Beside the names of its rows, any of these keys shows the kind of table."""


def find_header(header: str, labels: Sequence[str]) -> int | None:
    """The column with this header, as typed or else in any case and spacing."""
    if header in labels:
        return labels.index(header)
    wanted = squeezed(header)
    return only([p for p, label in enumerate(labels) if wanted and squeezed(label) == wanted])


def find_asked(entry: Asked, kind: str, labels: Sequence[str]) -> tuple[int, Unit | None] | None:
    """The column and its unit. The option may add one, as in "Die change (hours)"."""
    if entry.kind not in ("", kind) or entry.key not in KEYS[kind]:
        return None
    for header in (entry.header, bracketed_unit(entry.header)[0].strip()):
        if (place := find_header(header, labels)) is not None:
            return place, unit_in(entry.header, entry.key) or unit_in(labels[place], entry.key)
    return None


def keys_in(
    kind: str, labels: Sequence[str], asked: Sequence[Asked], worst: Rank = Rank.WEAK
) -> set[str]:
    """The keys of this kind of table that the headers may be, at this rank or a better."""
    meanings = (meaning_of(kind, label) for label in labels)
    keys = {meaning.key for meaning in meanings if meaning and meaning.rank <= worst}
    keys |= {entry.key for entry in asked if find_asked(entry, kind, labels)}
    return keys - HELPERS


def keys_of(block: Block, worst: Rank = Rank.WEAK) -> set[str]:
    return keys_in(block.kind, block.labels, block.context.asked, worst)


def kind_of(labels: Sequence[str], asked: Sequence[Asked]) -> str | None:
    """The table that this header row opens, if it opens one."""
    keys = {kind: keys_in(kind, labels, asked) for kind in KINDS}
    whole = {kind for kind in KINDS if keys[kind].issuperset(NEEDED[kind])}
    orders, surely = keys["orders"] & _MAIN_KEYS, keys_in("orders", labels, asked, Rank.USUAL)
    if "settings" in whole:
        return "settings"
    if "changeovers" in whole and "order" not in surely:
        return "changeovers"
    if len(orders) > 2 and surely & {"order", "deadline", "penalty"}:
        return "orders"
    if "order" in surely and orders & {"deadline", "duration"}:
        return "orders"
    for kind, signs in _SIGNS.items():
        if kind in whole and keys[kind] & signs:
            return kind
    is_alone = only([*filter(None, labels)])
    is_list = is_alone and "machine" in keys_in("machines", labels, asked, Rank.EXACT)
    return "machines" if is_list else None
