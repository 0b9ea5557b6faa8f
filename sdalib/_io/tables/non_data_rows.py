"""Rows that are not the table's own: titles, totals, headings and the like. Each is named."""

import re
from collections.abc import Collection, Sequence
from datetime import time
from operator import attrgetter

from ..context.block import HUGE, Block
from ..context.diagnostics import quoted
from ..context.grouping import runs_of
from ..context.vocabulary import MAIN_KINDS, NAMED_BY, NAMES
from ..formats.sheets import UNCOMPUTED, Row, Unreadable, is_blank, text_of
from ..values.numerals import numeral
from .blocks import is_number

_SUM = (
    r"(?:grand |sub[ -]?|sous-)?total[se]?|sum|summe|zwischensumme|gesamt\w*|ergebnis|totaal|"
    r"suma|razem|average|avg|mean|count"
)
_TOTAL = re.compile(rf"(?i)\W*(?:(?:{_SUM})(?:[\s:(].*)?|.+\s(?:{_SUM}))\W*")
_HEADING_OR_FOOTER = re.compile(
    r"(?i)\W*(?:page|printed|generated|exported|created|report|end of|notes?|source|week|seite)\b"
    r"(?:[\s:].*)?|.*:"
)
_RULE = re.compile(r"[-=_*+#.~ ]*")
_OTHER_UNITS = re.compile(r"(?i)\b(hours|hrs|seconds|secs|stunden|sekunden|thousands|000s)\b")
_LONGEST_LABEL = 100
"""Only so many characters are matched, as the patterns are slow on long text."""
_MOST_TITLE_CELLS, _MOST_FOOTER_CELLS = 2, 3
"""A title may have a date beside it, and a footer a page number too."""
_MOST_QUOTED = 8
"""A note quotes so many of the rows that it is about."""


def _value(cell: object) -> float | None:
    found = numeral(text_of(cell))
    value = next(iter(found.readings.values())) if found else None
    return value if value is not None and abs(value) < HUGE else None


def _says_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell[:_LONGEST_LABEL]))


def _is_nothing(cell: object) -> bool:
    if isinstance(cell, time):
        return cell == time()
    return is_blank(cell) or isinstance(cell, Unreadable) or _value(cell) == 0


def _value_cells(row: Row, block: Block) -> list[object]:
    return [row.cell(place) for key, place in block.places.items() if key not in NAMES]


def _has_digits(cell: object) -> bool:
    return isinstance(cell, Unreadable) or any(map(str.isdigit, text_of(cell)))


class _RowClassifier:
    """Tells a block's own rows from the others, from the top down."""

    def __init__(self, block: Block, wanted: Collection[str]) -> None:
        self.block, self.wanted = block, wanted
        keys = NAMED_BY.get(block.kind, ())
        self.name_places = [block.places[key] for key in keys if key in block.places]
        self.own: list[Row] = []

    def _adds_up(self, row: Row) -> bool:
        """Whether its quantity is the sum of some run of those just above it."""
        place = self.block.places.get("quantity", self.block.places.get("duration"))
        total, running = _value(row.cell(place)) or 0, 0.0
        for count, other in enumerate(reversed(self.own)):
            running += abs(_value(other.cell(place)) or 0)
            if running >= total * (1 - 1e-9):
                return count > 0 and running <= total * (1 + 1e-9)
        return False

    def _is_total(self, row: Row, names: list[object]) -> bool:
        is_dated = not is_blank(self.block.cell(row, "deadline"))
        if all(map(is_blank, names)):
            return any(map(_says_total, row.cells)) or (not is_dated and self._adds_up(row))
        labels = [_says_total(name) for name in names]
        # The other name's cell is empty, repeats the label, or counts the rows.
        is_nameless = all(
            is_label or is_blank(name) or (labels[0] and is_number(name) and not is_dated)
            for name, is_label in zip(names, labels, strict=True)
        )
        return (any(labels) and is_nameless) or (labels[0] and not is_dated)

    def _is_empty(self, row: Row, names: list[object]) -> bool:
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
        is_complete = all(map(is_number, _value_cells(row, self.block)))
        first = text_of(filled[0])[:_LONGEST_LABEL]
        return is_short and not is_complete and bool(_HEADING_OR_FOOTER.fullmatch(first))

    def what_else(self, row: Row) -> str | None:
        """What the row is, if it is not one of the table's own."""
        names = [row.cell(place) for place in self.name_places]
        is_named = not any(map(is_blank, names))
        if not names or (is_named and self.block.sheet.is_json):
            return None
        if len(names) == 1 and is_named and text_of(names[0]) in self.wanted:
            return None
        if self._is_empty(row, names):
            return "a row of empty formulas" if row.has_formulas else "a row of zeros"
        if self._is_total(row, names):
            return "a total"
        if is_named and not row.merged and any(map(is_number, _value_cells(row, self.block))):
            return None
        if all(is_blank(x) or (isinstance(x, str) and _RULE.fullmatch(x)) for x in row.cells):
            return "a ruled line"
        needs_only_name = is_named and self.block.kind == "machines"
        if needs_only_name or any(isinstance(name, Unreadable) for name in names):
            return None
        if {*row.filled()}.isdisjoint(self.block.places.values()):
            return "a remark"
        return "a heading" if self._is_heading(row) else None

    def is_other_table(self, rows: Sequence[Row]) -> bool:
        """Whether rows set apart by a gap are another table, such as a legend or a summary."""
        if not self.own or len(rows) < 2 or self.block.kind not in MAIN_KINDS:
            return False
        values = (cell for row in rows for cell in _value_cells(row, self.block))
        return not any(map(_has_digits, values))


def own_rows(block: Block, wanted: Collection[str]) -> list[Row]:
    """The rows under the header that belong to it. Other tables refer to the `wanted` names."""
    classifier = _RowClassifier(block, wanted)
    skipped: dict[str, list[Row]] = {}
    for rows in runs_of(block.rows, attrgetter("number")):
        is_other_table = classifier.is_other_table(rows)
        for row in rows:
            if what := "another table" if is_other_table else classifier.what_else(row):
                skipped.setdefault(what, []).append(row)
            else:
                classifier.own.append(row)
    for what, rows in skipped.items():
        texts = "" if what.startswith("a row of") else f": {quoted(map(str, rows), _MOST_QUOTED)}"
        for row in rows:
            block.note_row(row, f"skipped as {what}{texts}.")
    return classifier.own


def _looks_like_data(row: Row, block: Block) -> bool:
    values = _value_cells(row, block)
    blanks = sum(is_blank(row.cell(place)) for place in block.places.values())
    has_numbers = 2 * sum(map(is_number, values)) > len(values)
    return has_numbers and blanks <= 1 and not any(map(_says_total, row.cells))


def account_for_titles(block: Block) -> None:
    """A short row above the header is a title, which the mapping quotes. Others need more."""
    has_units = bool(block.context.options.time_unit or block.units)
    for row in block.above:
        is_title = len({*map(text_of, row.cells)} - {""}) <= _MOST_TITLE_CELLS
        if not is_title and not block.about and _looks_like_data(row, block):
            cause = f"looks like one of the {block.kind}, but the header is below it, in row "
            block.refuse(row, None, f"{cause}{block.header.number}; move or delete it")
        elif not is_title:
            block.note_row(row, f"skipped, being above the header: {quoted([str(row)])}.")
        elif not has_units and (unit := _OTHER_UNITS.search(str(row))):
            text = f"this title speaks of {unit[0]}, but only a header, a cell or the option "
            block.note_row(row, text + "time_unit sets a unit.")
