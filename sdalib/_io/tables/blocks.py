"""The tables in a sheet: where each header is, and which rows it heads."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import product, zip_longest

from ..context.block import Block
from ..context.diagnostics import Context
from ..context.grouping import runs_of
from ..context.options import Asked
from ..context.units import unit_of
from ..context.vocabulary import KINDS, squeezed
from ..formats.sheets import Row, Sheet, text_of
from ..values.numerals import numeral
from .header_rows import keys_in, kind_of

_NUMBER = re.compile(r"\W{0,2}\d[\d\W]*")
_NO_UNIT = re.compile(
    r"(?i)[(\[]?(|[-–—]|date|text|name|no\.?|[dmy]{2,4}\W[dmy]{2,4}\W[dmy]{2,4})[)\]]?"
)
OF_MONEY = re.compile(r"(?i)cost|kosten|price|scrap|waste")
"""A sheet of changeover costs has the shape of one of times."""
_LIKE_A_TITLE = 0.8
"""A sheet's misspelt name must not get a whole table ignored."""


def named_kind(sheet: Sheet) -> str | None:
    """The table that the sheet's or the file's name says it holds."""
    if OF_MONEY.search(sheet.title):
        return None
    return next(iter(get_close_matches(squeezed(sheet.title), KINDS, 1, _LIKE_A_TITLE)), None)


def is_number(cell: object) -> bool:
    """Whether it is a number, a date or a time, in any spelling without letters."""
    return bool(_NUMBER.fullmatch(cell)) if isinstance(cell, str) else cell is not None


def _has_number(cell: object) -> bool:
    """Whether it is a number, perhaps with a unit."""
    return is_number(cell) or (isinstance(cell, str) and numeral(cell) is not None)


def _words(row: Row) -> list[str]:
    return [text_of(cell) if isinstance(cell, str) else "" for cell in row.cells]


def _over_units(above: list[str], below: list[str]) -> list[str] | None:
    """The headers with their units, if the row under them holds nothing else."""
    headers: list[str] = []
    found = 0
    for header, word in zip_longest(above, below, fillvalue=""):
        word = "" if word == header or _NO_UNIT.fullmatch(word) else word.strip("()[]")
        # The first column holds names, so a row that fills it is data.
        if word and not (unit_of(word) and any(headers)):
            return None
        found += bool(word)
        headers.append(f"{header} ({word})" if word and f"({word})" not in header else header)
    return headers if found else None


def _stacked(upper: Row, lower: Row, kind: str, asked: Sequence[Asked]) -> Row | None:
    """One header from two rows, as "Run" over "mean" and "sd", or names over their units."""
    above, below = _words(upper), _words(lower)
    if any(map(is_number, filter(None, map(text_of, lower.cells)))) or len({*above} - {""}) < 2:
        return None
    if with_units := _over_units(above, below):
        return lower._replace(cells=[*with_units])
    cells, group = [], ""
    for top, bottom in zip_longest(above, below, fillvalue=""):
        group = top or (group if bottom else "")
        both = bottom if group == bottom else f"{group} {bottom}".strip()
        keeps_own = not keys_in(kind, [both], asked) and keys_in(kind, [bottom], asked)
        cells.append(bottom if keeps_own else both)
    most = max(len(keys_in(kind, words, asked)) for words in (above, below))
    return lower._replace(cells=[*cells]) if len(keys_in(kind, cells, asked)) > most else None


def _first_header(
    head: list[Row], kind: str | None, asked: Sequence[Asked]
) -> tuple[str, int] | None:
    """The kind of the first table, and the place of its header among the rows."""
    first = None
    for place, row in enumerate(head):
        if seen := kind_of(_words(row), asked):
            first = first or (seen, place)
            if kind in (None, seen):
                return first
    if kind is None:
        for place, wanted in product(range(len(head) - 1), ("products", "orders")):
            both = _stacked(head[place], head[place + 1], wanted, asked)
            if both and kind_of(_words(both), asked) == wanted:
                return wanted, place
        return None

    def score(place: int) -> tuple[int, int]:
        words = {word for word in _words(head[place]) if word and not is_number(word)}
        return len(keys_in(kind, [*words], asked)), len(words)

    return kind, max(range(len(head)), key=score)


def _side_by_side(block: Block) -> list[Block]:
    """The block, cut at its empty columns if there is a whole table on either side."""
    labels, context = _words(block.header), block.context
    runs = runs_of((place for place, label in enumerate(labels) if label), int)
    kinds = {
        run[0]: kind
        for run in runs
        if (kind := kind_of(labels[run[0] : run[-1] + 1], context.asked))
    }
    if len(kinds) < 2:
        return [block]
    parts: list[Block] = []
    _, *cuts = kinds
    for kind, begin, end in zip_longest(kinds.values(), [0, *cuts], cuts):
        header, *rows = (
            row._replace(cells=[None] * begin + row.cells[begin:end])
            for row in (block.header, *block.rows)
        )
        part = Block(kind, block.sheet, header, [] if parts else block.above, context)
        part.rows = list(filter(Row.filled, rows))
        parts.append(part)
    return parts


def _opening(sheet: Sheet, kind: str, rows: list[Row], at: int, context: Context) -> Block:
    """A block whose header is at this place among the rows, alone or with a neighbour."""
    for upper in (at, at - 1) if kind != "settings" else ():
        if 0 <= upper < len(rows) - 1 and (
            both := _stacked(rows[upper], rows[upper + 1], kind, context.asked)
        ):
            return Block(kind, sheet, both, rows[:upper], context)
    return Block(kind, sheet, rows[at], rows[:at], context)


def blocks_of(sheet: Sheet, kind: str | None, context: Context) -> list[Block]:
    """The sheet's tables. With `kind`, some row is taken for its header even if none is known."""
    head, asked = sheet.head(), context.asked
    if not (first := head and _first_header(head, kind, asked)):
        return []
    blocks = [_opening(sheet, first[0], head, first[1], context)]
    rows = list(sheet.rows)
    number_columns: list[int] = []
    for place, row in enumerate(rows):
        block = blocks[-1]
        if row.number <= block.header.number:
            continue
        is_data = any(_has_number(row.cell(column)) for column in number_columns)
        if not is_data and _words(row) == _words(block.header):
            continue  # A long report repeats its header on every page.
        if not is_data and row.filled()[1:] and (next_kind := kind_of(_words(row), asked)):
            blocks.append(_opening(sheet, next_kind, rows[place : place + 2], 0, context))
            number_columns = []
            if not block.rows and block.kind == next_kind:  # It only looked like a header.
                blocks[-1].above = [*blocks.pop(-2).above, block.header]
            continue
        number_columns = number_columns or [
            column
            for column in block.header.filled()
            if _has_number(row.cell(column)) and not _has_number(block.header.cell(column))
        ]
        block.rows.append(row)
    return [part for block in blocks for part in _side_by_side(block)]
