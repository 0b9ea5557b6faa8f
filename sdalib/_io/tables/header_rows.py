"""Which table a row of headers opens, going by their names and the option `columns`."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..._errors import Fault, ProblemError, suggest
from ..context.diagnostics import Match
from ..context.units import Unit, unit_of
from ..context.vocabulary import HELPERS, KEYS, KINDS, RUN_KEYS, SETUP_KEYS
from ..formats.sheets import text_of
from .headers import Surety, meaning_of, squeezed, unit_in

_MAIN_KEYS = {"order", "product", "quantity", "deadline", "penalty", "duration"}
_TIME_KEYS = {*RUN_KEYS, *SETUP_KEYS}


class Asked(NamedTuple):
    """One entry of the option `columns`. `kind` is empty unless it is for one table only."""

    kind: str
    key: str
    header: str


def asked_columns(columns: Any) -> list[Asked]:
    known = {squeezed(key): key for keys in KEYS.values() for key in keys}
    asked = []
    for name, header in columns.items():
        kind, _, key = str(name).rpartition(".")
        if squeezed(key) not in known or (kind and known[squeezed(key)] not in KEYS.get(kind, ())):
            hint = suggest(key, known.values())
            raise ProblemError(Fault(f"{name!r} is not a key of any table{hint}", "columns"))
        asked.append(Asked(kind, known[squeezed(key)], text_of(header)))
    return sorted(asked, key=lambda entry: entry.kind)  # Those for one table go last, and win.


def labels_of(cells: Iterable[Any]) -> list[str]:
    labels, seen = [], Counter[str]()
    for label in map(text_of, cells):
        seen[label] += 1
        labels.append(f"{label} #{seen[label]}" if label and seen[label] > 1 else label)
    return labels


def unnumbered(label: str) -> str:
    return re.sub(r" #\d+$", "", label)


def find_header(header: str, labels: Sequence[str]) -> int | None:
    """The column with this header, as typed or else in any case and spacing."""
    if header in labels:
        return labels.index(header)
    wanted = squeezed(header)
    found = [place for place, label in enumerate(labels) if wanted and squeezed(label) == wanted]
    return found[0] if len(found) == 1 else None


def find_asked(entry: Asked, labels: Sequence[str]) -> tuple[int, Unit | None] | None:
    """The column and its unit. The option may add one, as in "Die change (hours)"."""
    if (place := find_header(entry.header, labels)) is not None:
        return place, unit_in(labels[place], entry.key)
    match = re.fullmatch(r"(.+?) *[(\[]([^()\[\]]+)[)\]]", entry.header)
    if match and unit_of(match[2]) and (place := find_header(match[1], labels)) is not None:
        return place, unit_of(match[2])
    return None


def has_column(entry: Asked, match: Match) -> bool:
    return entry.key in KEYS[match.kind] and find_asked(entry, match.labels) is not None


def keys_in(kind: str, labels: Sequence[str], asked: Sequence[Asked]) -> dict[str, Surety]:
    """The keys of this kind of table that the headers may be."""
    meanings = filter(None, (meaning_of(kind, label) for label in labels if label))
    keys = {m.key: m.surety for m in sorted(meanings, key=lambda meaning: -meaning.surety)}
    for entry in asked:
        if entry.kind in ("", kind) and entry.key in KEYS[kind] and find_asked(entry, labels):
            keys[entry.key] = Surety.ASKED
    return {k: s for k, s in keys.items() if s < Surety.OFFERED and k not in HELPERS}


def kind_of(labels: Sequence[str], asked: Sequence[Asked]) -> str | None:
    """The table that this header row opens, if it opens one."""
    keys = {kind: keys_in(kind, labels, asked) for kind in KINDS}
    orders, changes = keys["orders"].keys() & _MAIN_KEYS, keys["changeovers"]
    surely = {key for key in orders if keys["orders"][key] < Surety.WEAK}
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
        and (len(keys["machines"]) > 1 or (alone and keys["machines"]["machine"] <= Surety.EXACT)),
    }
    return next((kind for kind, sign in signs.items() if sign), None)
