"""Rows that are not the table's own: titles, totals, headings and the like. Each is named."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import time
from typing import Any

from ..context.diagnostics import Ledger, Match, quoted
from ..context.vocabulary import NAMES
from ..formats.sheets import UNCOMPUTED, Row, Unreadable, is_blank, text_of
from ..values.numerals import HUGE, numeral
from .blocks import Block, is_number

_SUM = (
    r"(?:grand |sub[ -]?|sous-)?total[se]?|sum|summe|zwischensumme|gesamt\w*|ergebnis|totaal|"
    r"suma|razem|average|avg|mean|count"
)
_TOTAL = re.compile(rf"(?i)\W*(?:(?:{_SUM})(?:[\s:(].*)?|.+\s(?:{_SUM}))\W*")
_FURNITURE = re.compile(
    r"(?i)\W*(?:page|printed|generated|exported|created|report|end of|notes?|source|week|seite)\b"
    r"(?:[\s:].*)?|.*:"
)
_RULE = re.compile(r"[-=_*+#.~ ]*")
_OTHER_UNITS = re.compile(r"(?i)\b(hours|hrs|seconds|secs|stunden|sekunden|thousands|000s)\b")
_NAMED_BY = {
    "orders": ("order", "product"),
    "products": ("product",),
    "changeovers": ("from", "to"),
    "machines": ("machine",),
    "rates": ("machine", "product"),
}
_LONGEST_LABEL = 100
_MOST_TITLE_CELLS, _MOST_FOOTER_CELLS = 2, 3
_MOST_QUOTED = 8


def _value(cell: Any) -> float | None:
    found = numeral(text_of(cell))
    value = next(iter(found.readings.values())) if found else None
    return value if value is not None and abs(value) < HUGE else None


def _says_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell[:_LONGEST_LABEL]))


def _is_nothing(cell: Any) -> bool:
    if isinstance(cell, time):
        return cell == time()
    return is_blank(cell) or isinstance(cell, Unreadable) or _value(cell) == 0


def _measures(row: Row, match: Match) -> list[Any]:
    return [row.cell(place) for key, place in match.places.items() if key not in NAMES]


def _has_digits(cell: Any) -> bool:
    return isinstance(cell, Unreadable) or any(map(str.isdigit, text_of(cell)))


class _Judge:
    """Tells a block's own rows from the others, from the top down."""

    def __init__(self, match: Match, wanted: Collection[str]) -> None:
        self.match, self.wanted = match, wanted
        keys = _NAMED_BY.get(match.kind, ())
        self.name_places = [match.places[key] for key in keys if key in match.places]
        self.own: list[Row] = []

    def _adds_up(self, row: Row) -> bool:
        """Whether its quantity is the sum of some run of those just above it."""
        place = self.match.places.get("quantity", self.match.places.get("duration"))
        total, running = _value(row.cell(place)) or 0, 0.0
        for count, other in enumerate(reversed(self.own)):
            running += abs(_value(other.cell(place)) or 0)
            if running >= total * (1 - 1e-9):
                return count > 0 and running <= total * (1 + 1e-9)
        return False

    def _is_total(self, row: Row, names: list[Any]) -> bool:
        is_dated = not is_blank(row.cell(self.match.places.get("deadline")))
        if all(map(is_blank, names)):
            return any(map(_says_total, row.cells)) or (not is_dated and self._adds_up(row))
        labels = [_says_total(name) for name in names]
        # The other name's cell is empty, repeats the label, or counts the rows.
        is_nameless = all(
            is_label or is_blank(name) or (labels[0] and is_number(name) and not is_dated)
            for name, is_label in zip(names, labels, strict=True)
        )
        return (any(labels) and is_nameless) or (labels[0] and not is_dated)

    def _is_empty(self, row: Row, names: list[Any]) -> bool:
        if not (row.has_formulas or all(map(is_blank, names))):
            return False
        if not self.own and any(name is UNCOMPUTED for name in names):
            return False  # Nothing has been computed, so these may well be the orders.
        # Such rows are often numbered in advance.
        counter = self.name_places[0] if names[1:] and is_number(names[0]) else None
        return all(_is_nothing(cell) for place, cell in enumerate(row.cells) if place != counter)

    def _is_heading(self, row: Row) -> bool:
        filled = [row.cells[place] for place in row.filled()]
        if len(filled) == 1 or (row.merged and len({*map(text_of, filled)}) == 1):
            return True
        is_short = len(filled) <= _MOST_FOOTER_CELLS
        is_complete = all(map(is_number, _measures(row, self.match)))
        first = text_of(filled[0])[:_LONGEST_LABEL]
        return is_short and not is_complete and bool(_FURNITURE.fullmatch(first))

    def what_else(self, row: Row) -> str | None:
        """What the row is, if it is not one of the table's own."""
        names = [row.cell(place) for place in self.name_places]
        is_named = not any(map(is_blank, names))
        if not names or (is_named and self.match.sheet.is_json):
            return None
        if len(names) == 1 and is_named and text_of(names[0]) in self.wanted:
            return None
        if self._is_empty(row, names):
            return "a row of empty formulas" if row.has_formulas else "a row of zeros"
        if self._is_total(row, names):
            return "a total"
        if is_named and not row.merged and any(map(is_number, _measures(row, self.match))):
            return None
        if all(is_blank(x) or (isinstance(x, str) and _RULE.fullmatch(x)) for x in row.cells):
            return "a ruled line"
        needs_only_name = is_named and self.match.kind == "machines"
        if needs_only_name or any(isinstance(name, Unreadable) for name in names):
            return None
        if all(is_blank(row.cell(place)) for place in self.match.places.values()):
            return "a remark"
        return "a heading" if self._is_heading(row) else None

    def is_foreign(self, rows: Sequence[Row]) -> bool:
        """Whether rows set apart by a gap are another table, such as a legend or a summary."""
        if not self.own or len(rows) < 2 or self.match.kind not in ("orders", "products"):
            return False
        measures = (cell for row in rows for cell in _measures(row, self.match))
        return not any(map(_has_digits, measures))


def _between_gaps(rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    begin = 0
    for place in range(1, len(rows) + 1):
        if place == len(rows) or rows[place].number > rows[place - 1].number + 1:
            yield rows[begin:place]
            begin = place


def own_rows(block: Block, wanted: Collection[str], ledger: Ledger) -> list[Row]:
    """The rows under the header that belong to it. Other tables refer to the `wanted` names."""
    judge = _Judge(block.match, wanted)
    skipped: dict[str, list[Row]] = {}
    for rows in _between_gaps(block.rows):
        is_foreign = judge.is_foreign(rows)
        for row in rows:
            if what := "another table" if is_foreign else judge.what_else(row):
                skipped.setdefault(what, []).append(row)
            else:
                judge.own.append(row)
    for what, rows in skipped.items():
        texts = "" if what.startswith("a row of") else f": {quoted(map(str, rows), _MOST_QUOTED)}"
        for row in rows:
            ledger.note_row(block.match, row, f"skipped as {what}{texts}.")
    return judge.own


def _looks_like_data(row: Row, match: Match) -> bool:
    measures = _measures(row, match)
    blanks = sum(is_blank(row.cell(place)) for place in match.places.values())
    has_numbers = 2 * sum(map(is_number, measures)) > len(measures)
    return has_numbers and blanks <= 1 and not any(map(_says_total, row.cells))


def account_for_titles(block: Block, ledger: Ledger) -> None:
    """A short row above the header is a title, which the mapping quotes. Others need more."""
    match = block.match
    has_units = bool(ledger.options.time_unit or match.units)
    for row in block.above:
        is_title = len({*map(text_of, row.cells)} - {""}) <= _MOST_TITLE_CELLS
        if not is_title and not block.about and _looks_like_data(row, match):
            cause = f"looks like one of the {match.kind}, but the header is below it, in row "
            ledger.refuse(match, row, None, f"{cause}{block.header.number}; move or delete it")
        elif not is_title:
            ledger.note_row(match, row, f"skipped, being above the header: {quoted([str(row)])}.")
        elif not has_units and (unit := _OTHER_UNITS.search(str(row))):
            text = f"this title speaks of {unit[0]}, but only a header, a cell or the option "
            ledger.note_row(match, row, text + "time_unit sets a unit.")
