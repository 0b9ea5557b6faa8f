"""Rows that are not the table's own: titles, totals, headings and the like. Each is named."""

import re
from collections.abc import Collection, Sequence
from datetime import time
from functools import lru_cache
from operator import attrgetter

from ..._errors import quoted
from ..context.block import HUGE, Block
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


@lru_cache(maxsize=10_000)  # Every row's names are tried, and in a long table most recur.
def _is_label_of_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text[:_LONGEST_LABEL]))


def _says_total(cell: object) -> bool:
    return isinstance(cell, str) and _is_label_of_total(cell)


def _is_nothing(cell: object) -> bool:
    if isinstance(cell, time):
        return cell == time()
    return is_blank(cell) or isinstance(cell, Unreadable) or _value(cell) == 0


def _value_cells(row: Row, block: Block) -> list[object]:
    return [row.cell(place) for key, place in block.places.items() if key not in NAMES]


def _has_digits(cell: object) -> bool:
    return isinstance(cell, Unreadable) or any(map(str.isdigit, text_of(cell)))


def _adds_up(row: Row, block: Block, own: list[Row]) -> bool:
    """Whether its quantity is the sum of some run of those just above it."""
    place = block.places.get("quantity", block.places.get("duration"))
    total, running = _value(row.cell(place)) or 0, 0.0
    for count, other in enumerate(reversed(own)):
        running += abs(_value(other.cell(place)) or 0)
        if running >= total * (1 - 1e-9):
            return count > 0 and running <= total * (1 + 1e-9)
    return False


def _is_total(row: Row, names: list[object], block: Block, own: list[Row]) -> bool:
    is_undated = is_blank(block.cell(row, "deadline"))
    if all(map(is_blank, names)):
        return any(map(_says_total, row.cells)) or (is_undated and _adds_up(row, block, own))
    # Beside a date, the other name's cell must be empty or repeat the label.
    is_nameless = all(_says_total(name) or is_blank(name) for name in names)
    return is_nameless or (is_undated and _says_total(names[0]))


def _is_empty(row: Row, names: list[object], first: int, own: list[Row]) -> bool:
    """`first` is the column of the first name."""
    if not (row.has_formulas or all(map(is_blank, names))):
        return False
    if not own and any(name is UNCOMPUTED for name in names):
        return False  # Nothing has been computed, so these may well be the orders.
    # Such rows are often numbered in advance.
    counter = first if names[1:] and is_number(names[0]) else None
    return all(_is_nothing(cell) for place, cell in enumerate(row.cells) if place != counter)


def _is_heading(row: Row, values: list[object]) -> bool:
    texts = [text_of(row.cells[place]) for place in row.filled()]
    if len(set(texts) if row.merged else texts) == 1:
        return True
    is_short = len(texts) <= _MOST_FOOTER_CELLS and not all(map(is_number, values))
    return is_short and bool(_HEADING_OR_FOOTER.fullmatch(texts[0][:_LONGEST_LABEL]))


def _what_else(row: Row, block: Block, own: list[Row], wanted: Collection[str]) -> str | None:
    """What the row is, if it is not one of the table's `own`, which so far are these."""
    places = [block.places[key] for key in NAMED_BY.get(block.kind, ()) if key in block.places]
    names = list(map(row.cell, places))
    is_named = not any(map(is_blank, names))
    is_wanted = len(names) == 1 and text_of(names[0]) in wanted
    if not names or (is_named and (block.sheet.is_json or is_wanted)):
        return None
    if _is_empty(row, names, places[0], own):
        return "a row of empty formulas" if row.has_formulas else "a row of zeros"
    if _is_total(row, names, block, own):
        return "a total"
    values = _value_cells(row, block)
    if is_named and not row.merged and any(map(is_number, values)):
        return None
    if all(is_blank(x) or (isinstance(x, str) and _RULE.fullmatch(x)) for x in row.cells):
        return "a ruled line"
    needs_only_name = is_named and block.kind == "machines"
    if needs_only_name or any(isinstance(name, Unreadable) for name in names):
        return None
    if {*row.filled()}.isdisjoint(block.places.values()):
        return "a remark"
    return "a heading" if _is_heading(row, values) else None


def _is_other_table(rows: Sequence[Row], block: Block) -> bool:
    """Whether rows set apart by a gap are another table, such as a legend or a summary."""
    values = (cell for row in rows for cell in _value_cells(row, block))
    return len(rows) > 1 and block.kind in MAIN_KINDS and not any(map(_has_digits, values))


def own_rows(block: Block, wanted: Collection[str]) -> list[Row]:
    """The rows under the header that belong to it. Other tables refer to the `wanted` names."""
    own: list[Row] = []
    skipped: dict[str, list[Row]] = {}
    for rows in runs_of(block.rows, attrgetter("number")):
        is_other_table = bool(own) and _is_other_table(rows, block)
        for row in rows:
            if what := "another table" if is_other_table else _what_else(row, block, own, wanted):
                skipped.setdefault(what, []).append(row)
            else:
                own.append(row)
    for what, rows in skipped.items():
        texts = "" if what.startswith("a row of") else f": {quoted(map(str, rows), _MOST_QUOTED)}"
        for row in rows:
            block.note_row(row, f"skipped as {what}{texts}.")
    return own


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
            block.refuse(row, "", f"{cause}{block.header.number}; move or delete it")
        elif not is_title:
            block.note_row(row, f"skipped, being above the header: {quoted([str(row)])}.")
        elif not has_units and (unit := _OTHER_UNITS.search(str(row))):
            text = f"this title speaks of {unit[0]}, but only a header, a cell or the option "
            block.note_row(row, text + "time_unit sets a unit.")
