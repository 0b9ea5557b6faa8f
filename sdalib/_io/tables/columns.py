"""Which column holds each key. The header proposes, and the cells must bear it out."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from ..._model.problem.checks import DATED, REQUIRED
from ..context.diagnostics import Ledger, Match, quoted
from ..context.options import column_option
from ..context.units import Unit, is_rate, unit_of
from ..context.vocabulary import HELPERS, KEYS, NAMES, PRODUCT_KEYS, RUN_KEYS, SETUP_KEYS
from ..formats.sheets import Row, Unreadable, is_blank, text_of
from ..values.numerals import numeral
from .header_rows import Asked, find_asked, unnumbered
from .headers import SHARES, Meaning, Surety, meaning_of, squeezed

_RATE = re.compile(r"(?i)(run )?(rate|speed|output|throughput|capacity)")
_MOST_CHOICES = 4
_DATE = re.compile(r"\d[/.-] ?\d\d?[/.-] ?\d|\d\W*[^\W\d]{3,}\W*\d|[^\W\d]{3}\W+\d+\W+\d|^20\d{6}$")
_SPAN = re.compile(r"(?i)\s*\d+ ?(day|hour|hrs|min)")
_SAMPLE = 200
"""So many of a column's cells tell what it holds."""


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_DATE.search(cell[:60])) and not _SPAN.match(cell)
    return isinstance(cell, date)


def _cells(rows: Sequence[Row], place: int) -> list[Any]:
    cells = (row.cell(place) for row in rows[:_SAMPLE])
    return [cell for cell in cells if not is_blank(cell) and not isinstance(cell, Unreadable)]


def _holds_dates(rows: Sequence[Row], place: int) -> bool:
    cells = _cells(rows, place)
    return 2 * sum(map(_is_date, cells)) >= len(cells) > 0


def _fits(meaning: Meaning, label: str, rows: Sequence[Row], place: int) -> bool:
    """Whether the cells bear the header out. If not, it is another column of the same name."""
    key, cells = meaning.key, _cells(rows, place)
    if key == "due_time":
        return all(re.search(r"(?i)\d[:h.]\d\d|\d ?[ap]m|^\d+$", text_of(cell)) for cell in cells)
    is_everyday_word = key in ("done", "pin", "duration")
    if key in (*NAMES, *HELPERS, "setting", "value") or key.endswith("_dist") or not cells:
        return True
    if meaning.surety <= Surety.KEY_AND_UNIT and not is_everyday_word:
        return True
    if _holds_dates(rows, place) and key not in DATED:
        return all(isinstance(cell, date) and cell.year <= 1900 for cell in cells if _is_date(cell))
    if key in DATED and not re.search("due|dead|release|avail|earliest|free", label.lower()):
        return _holds_dates(rows, place)  # "Required" can be units, and "Delivery" a document.
    if key == "run_mean" and meaning.surety == Surety.OFFERED:
        return True
    if key in SHARES and not meaning.unit:
        return all(re.search(r"%|^(0|0?[.,]\d+|1([.,]0*)?)$", text_of(cell)) for cell in cells)
    if key == "done" and meaning.surety == Surety.EXACT:
        return any(re.match(r"(?i)\d|(y|yes|x|true|done)$", text_of(cell)) for cell in cells)
    return 2 * sum(bool(re.search(r"\d", text_of(cell))) for cell in cells) >= len(cells)


def _may_hold(kind: str, products: Collection[str] | None) -> tuple[str, ...]:
    """The keys to look for. Beside a table of products, orders give only the times it lacks."""
    if kind != "orders" or products is None:
        return KEYS[kind]
    lacking = [keys for keys in (RUN_KEYS, SETUP_KEYS) if not {*keys} & {*products}]
    spare = {*PRODUCT_KEYS, "duration_sd"} - {key for keys in lacking for key in keys}
    return tuple(key for key in KEYS[kind] if key not in spare)


def _meaning(match: Match, place: int, rows: Sequence[Row]) -> Meaning | None:
    """What a column is, going by its header and then by its cells."""
    label = match.labels[place]
    if not label or not (meaning := meaning_of(match.kind, unnumbered(label))):
        return None
    counted = Meaning("quantity", Surety.WEAK)
    if squeezed(label) == "units" and _fits(counted, label, rows, place):
        return counted
    if meaning[:2] == ("run_mean", Surety.OFFERED):  # A "Rate" counts if its cells say of what.
        found = [numeral(text_of(cell)) for cell in _cells(rows, place)]
        if found and all(number and is_rate(unit_of(number.unit)) for number in found):
            return meaning._replace(surety=Surety.WEAK)
    if place in match.places.values():  # It was asked for as something else.
        is_needed = meaning.key in REQUIRED["orders"] and meaning.key != "penalty"
        return meaning._replace(surety=max(meaning.surety, Surety.WEAK)) if is_needed else None
    return meaning if _fits(meaning, label, rows, place) else None


def _candidates(
    match: Match, rows: Sequence[Row], products: Collection[str] | None
) -> dict[str, dict[int, Meaning]]:
    found: dict[str, dict[int, Meaning]] = {}
    for place in range(len(match.labels)):
        meaning = _meaning(match, place, rows)
        if meaning and meaning.key in (*match.keys, "unit", "currency"):
            found.setdefault(meaning.key, {})[place] = meaning
    # Where the time of one unit is known, only a column named duration overrules it unasked.
    is_timed = any(m.surety <= Surety.USUAL for m in found.get("run_mean", {}).values())
    if is_timed or {*RUN_KEYS} & {*(products or ()), *match.places} - {"order_spread"}:
        for place, meaning in found.get("duration", {}).items():
            if meaning.surety > Surety.KEY_AND_UNIT:
                found["duration"][place] = meaning._replace(surety=Surety.OFFERED)
    return found


def _take(match: Match, key: str, place: int, unit: Unit | None) -> None:
    if key in HELPERS:
        match.helpers[key] = [place]
        return
    match.places[key] = place
    if unit:
        match.units[key] = unit


def _take_asked(match: Match, asked: Sequence[Asked], ledger: Ledger) -> set[str]:
    """Returns the keys that are settled, with a column or with none."""
    settled = set()
    for entry in (entry for entry in asked if entry.kind in ("", match.kind)):
        if not entry.header:
            match.places.pop(entry.key, None)
            settled.add(entry.key)
        elif entry.key in KEYS[match.kind] and (found := find_asked(entry, match.labels)):
            place, unit = found
            key = "penalty_per_minute" if entry.key == "penalty" and is_rate(unit) else entry.key
            _take(match, key, place, unit)
            settled |= {key, entry.key}
            if key == "run_mean" and not unit and _RATE.search(entry.header):
                hint = column_option(key, f"{entry.header} (pcs/h)")
                text = (
                    f"plain numbers in {entry.header!r} are times. If they are rates, set {hint}."
                )
                ledger.note(f"{match.place}: {text}")
    return settled


def _choose(
    match: Match, key: str, found: dict[int, Meaning], rows: Sequence[Row], ledger: Ledger
) -> None:
    surest = min(meaning.surety for meaning in found.values())
    best = [place for place, meaning in found.items() if meaning.surety == surest]
    if len(best) > 1 and surest > Surety.EXACT:
        best = [place for place in best if _cells(rows, place)] or best
        best = [place for place in best if _holds_dates(rows, place)] or best
    if key in HELPERS:
        match.helpers[key] = best
        return
    if surest == Surety.OFFERED:
        best = []
    elif len(best) > 1:
        labels = [match.labels[place] for place in best]
        twice = len({squeezed(unnumbered(label)) for label in labels}) == 1
        cause = (
            f"{key} appears twice in the header" if twice else f"{quoted(labels)} could be {key}"
        )
        choices = " or ".join(column_option(key, label) for label in labels[:_MOST_CHOICES])
        ledger.refuse_header(match, key, f"{cause}; set {choices}")
        return
    else:
        _take(match, key, best[0], found[best[0]].unit)
        match.guessed |= surest > Surety.KEY_AND_UNIT
    others = [match.labels[place] for place in found if place not in best]
    match.offers[key] = [
        f"{label} (pcs/h)" if key == "run_mean" and _RATE.fullmatch(label) else label
        for label in others
    ]


def match_columns(
    match: Match,
    rows: Sequence[Row],
    asked: Sequence[Asked],
    products: Collection[str] | None,
    ledger: Ledger,
) -> None:
    """Choose the columns. `products` are the keys that a table of products has, if there is one."""
    match.keys = _may_hold(match.kind, products)
    settled = _take_asked(match, asked, ledger)
    for key, found in _candidates(match, rows, products).items():
        if key not in settled:
            _choose(match, key, found, rows, ledger)
    if "deadline" not in {*match.places, *settled} and "due_time" in match.helpers:
        match.places["deadline"] = match.helpers.pop("due_time")[0]
    # Many exports have a "Unit Cost", which matters here only if there is scrap.
    is_meant = "unit_cost" in settled or match.columns.get("unit_cost") == "unit_cost"
    if not is_meant and "yield_rate" not in match.places:
        match.places.pop("unit_cost", None)
    # In the keys' own order, so that a mean is read before an sd that is a share of it.
    match.places = {key: match.places[key] for key in KEYS[match.kind] if key in match.places}
    match.keys = tuple(key for key in match.keys if key not in HELPERS or key == "family")


def refuse_missing(match: Match, key: str, rows: Sequence[Row], ledger: Ledger) -> None:
    offers = match.offers.get(key, [])
    if key in DATED:
        free = [(p, x) for p, x in enumerate(match.labels) if x and p not in match.places.values()]
        offers = [label for place, label in free if _holds_dates(rows, place)]
    option = column_option(key, offers[0] if len(offers) == 1 else "HEADER")
    ledger.refuse_header(match, key, f"no column is known to be {key}; set {option}")
