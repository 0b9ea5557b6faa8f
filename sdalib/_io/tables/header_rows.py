"""Which table a row of headers opens, going by their names and the option `columns`."""

import re
from collections.abc import Sequence

from ..context.block import Block
from ..context.options import Asked
from ..context.units import Unit, unit_of
from ..context.vocabulary import HELPERS, KEYS, KINDS, RUN_KEYS, SETUP_KEYS, squeezed
from .headers import Rank, meaning_of, unit_in

_MAIN_KEYS = {"order", "product", "quantity", "deadline", "penalty", "duration"}
_TIME_KEYS = {*RUN_KEYS, *SETUP_KEYS}
_STATE = {"initial_setup", "available_from"}
"""These show a table of machines. A log of what machines did has speeds and downtime too."""


def find_header(header: str, labels: Sequence[str]) -> int | None:
    """The column with this header, as typed or else in any case and spacing."""
    if header in labels:
        return labels.index(header)
    wanted = squeezed(header)
    found = [place for place, label in enumerate(labels) if wanted and squeezed(label) == wanted]
    return found[0] if len(found) == 1 else None


def find_asked(entry: Asked, kind: str, labels: Sequence[str]) -> tuple[int, Unit | None] | None:
    """The column and its unit. The option may add one, as in "Die change (hours)"."""
    if entry.kind not in ("", kind) or entry.key not in KEYS[kind]:
        return None
    if (place := find_header(entry.header, labels)) is not None:
        return place, unit_in(entry.header, entry.key) or unit_in(labels[place], entry.key)
    match = re.fullmatch(r"(.+?) *[(\[]([^()\[\]]+)[)\]]", entry.header)
    if (
        match
        and (unit := unit_of(match[2]))
        and (place := find_header(match[1], labels)) is not None
    ):
        return place, unit
    return None


def keys_in(kind: str, labels: Sequence[str], asked: Sequence[Asked]) -> dict[str, Rank]:
    """The keys of this kind of table that the headers may be."""
    meanings = filter(None, (meaning_of(kind, label) for label in labels if label))
    keys = {m.key: m.rank for m in sorted(meanings, key=lambda meaning: -meaning.rank)}
    for entry in asked:
        if find_asked(entry, kind, labels):
            keys[entry.key] = Rank.ASKED
    return {k: s for k, s in keys.items() if s < Rank.OFFERED and k not in HELPERS}


def keys_of(block: Block) -> dict[str, Rank]:
    return keys_in(block.kind, block.labels, block.context.asked)


def kind_of(labels: Sequence[str], asked: Sequence[Asked]) -> str | None:
    """The table that this header row opens, if it opens one."""
    keys = {kind: keys_in(kind, labels, asked) for kind in KINDS}
    orders, changes = keys["orders"].keys() & _MAIN_KEYS, keys["changeovers"]
    surely = {key for key in orders if keys["orders"][key] < Rank.WEAK}
    alone = len([*filter(None, labels)]) == 1
    signs = {
        "settings": len(keys["settings"]) == 2,
        "changeovers": {"from", "to", "mean"} <= changes.keys() and "order" not in surely,
        "orders": (len(orders) > 2 and bool(surely & {"order", "deadline", "penalty"}))
        or ("order" in surely and bool(orders & {"deadline", "duration"})),
        "rates": {"machine", "product"} <= keys["rates"].keys()
        and keys["rates"].keys() & _TIME_KEYS,
        "products": "product" in keys["products"] and keys["products"].keys() & _TIME_KEYS,
        "machines": "machine" in keys["machines"]
        and (
            keys["machines"].keys() & _STATE
            or (alone and keys["machines"]["machine"] <= Rank.EXACT)
        ),
    }
    return next((kind for kind, sign in signs.items() if sign), None)
