"""The tables in a sheet: where each header is, and which rows it heads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import groupby, product, zip_longest
from typing import Any

from ..context.diagnostics import Match
from ..context.units import unit_of
from ..context.vocabulary import KINDS
from ..formats.sheets import Row, Sheet, is_blank, text_of
from ..values.numerals import numeral
from .header_rows import Asked, keys_in, kind_of, labels_of
from .headers import Surety, squeezed

_NUMBER = re.compile(r"\W{0,2}\d[\d\W]*")
_NO_UNIT = re.compile(
    r"(?i)[(\[]?(|[-–—]|date|text|name|no\.?|[dmy]{2,4}\W[dmy]{2,4}\W[dmy]{2,4})[)\]]?"
)
OF_MONEY = re.compile(r"(?i)cost|kosten|price|scrap|waste")
"""A sheet of changeover costs has the shape of one of times."""
_LIKE_A_TITLE = 0.8
"""A sheet's misspelt name must not get a whole table ignored."""


@dataclass(eq=False)
class Block:
    """A header, and the rows under it."""

    match: Match
    header: Row
    rows: list[Row] = field(default_factory=list)
    above: list[Row] = field(default_factory=list)
    """The rows before the header that no other block has."""
    kept: list[Row] | None = None
    """The rows that are read, once they have been sifted."""
    about: str = ""
    """How its shape was understood, if it is no plain list."""


def named_kind(sheet: Sheet) -> str | None:
    """The table that the sheet's or the file's name says it holds."""
    if OF_MONEY.search(sheet.title):
        return None
    return next(iter(get_close_matches(squeezed(sheet.title), KINDS, 1, _LIKE_A_TITLE)), None)


def is_number(cell: Any) -> bool:
    """Whether it is a number, a date or a time, in any spelling without letters."""
    return bool(_NUMBER.fullmatch(cell)) if isinstance(cell, str) else cell is not None


def _has_number(cell: Any) -> bool:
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
        return lower._replace(cells=with_units)
    cells, group = [], ""
    for top, bottom in zip_longest(above, below, fillvalue=""):
        group = top or (group if bottom else "")
        both = bottom if group == bottom else f"{group} {bottom}".strip()
        keeps_own = not keys_in(kind, [both], asked) and keys_in(kind, [bottom], asked)
        cells.append(bottom if keeps_own else both)
    most = max(len(keys_in(kind, words, asked)) for words in (above, below))
    return lower._replace(cells=cells) if len(keys_in(kind, cells, asked)) > most else None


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
            if both and kind_of(both.cells, asked) == wanted:
                return wanted, place
        return None

    def merit(place: int) -> tuple[int, int]:
        words = {word for word in _words(head[place]) if word and not is_number(word)}
        return len(keys_in(kind, [*words], asked)), len(words)

    return (kind, max(range(len(head)), key=merit)) if head else None


def _side_by_side(block: Block, asked: Sequence[Asked]) -> list[Block]:
    """The block, cut at its empty columns if there is a whole table on either side."""
    labels = _words(block.header)
    runs = [
        [*run] for filled, run in groupby(range(len(labels)), lambda p: bool(labels[p])) if filled
    ]
    kinds = {run[0]: kind_of([labels[place] for place in run], asked) for run in runs}
    starts = [start for start, kind in kinds.items() if kind]
    if len(starts) < 2:
        return [block]
    parts: list[Block] = []
    for start, begin, end in zip(starts, [0, *starts[1:]], [*starts[1:], None], strict=True):
        header, *rows = (
            row._replace(cells=[None] * begin + row.cells[begin:end])
            for row in (block.header, *block.rows)
        )
        match = Match(kinds[start] or "", block.match.sheet, labels_of(header.cells))
        above = [] if parts else block.above
        parts.append(Block(match, header, [row for row in rows if row.filled()], above))
    return parts


def _block(sheet: Sheet, kind: str, header: Row, above: list[Row]) -> Block:
    return Block(Match(kind, sheet, labels_of(header.cells)), header, above=above)


def _opening(sheet: Sheet, kind: str, rows: list[Row], at: int, asked: Sequence[Asked]) -> Block:
    """A block whose header is at this place among the rows, alone or with a neighbour."""
    for upper in (at, at - 1):
        pair = rows[max(upper, 0) : upper + 2]
        if (
            len(pair) == 2
            and kind != "settings"
            and (both := _stacked(pair[0], pair[1], kind, asked))
        ):
            return _block(sheet, kind, both, rows[:upper])
    return _block(sheet, kind, rows[at], rows[:at])


def blocks_of(sheet: Sheet, kind: str | None, asked: Sequence[Asked]) -> list[Block]:
    """The sheet's tables. With `kind`, some row is taken for its header even if none is known."""
    head = sheet.head()
    if sheet.is_json and kind:
        block = _block(sheet, kind, next(sheet.rows), [])
        block.rows = list(sheet.rows)
        return [block]
    if not (first := _first_header(head, kind, asked)):
        return []
    blocks = [_opening(sheet, first[0], head, first[1], asked)]
    rows = [row for row in sheet.rows if row.number > blocks[0].header.number]
    measures: list[int] = []
    for place, row in enumerate(rows):
        block = blocks[-1]
        if row.number <= block.header.number:
            continue
        is_data = any(_has_number(row.cell(column)) for column in measures)
        if not is_data and _words(row) == _words(block.header):
            continue  # A long report repeats its header on every page.
        if not is_data and row.filled()[1:] and (next_kind := kind_of(_words(row), asked)):
            blocks.append(_opening(sheet, next_kind, rows[place : place + 2], 0, asked))
            measures = []
            if not block.rows and block.match.kind == next_kind:  # It only looked like a header.
                blocks[-1].above = [*blocks.pop(-2).above, block.header]
            continue
        measures = measures or [
            column
            for column, cell in enumerate(row.cells)
            if _has_number(cell)
            and not _has_number(block.header.cell(column))
            and not is_blank(block.header.cell(column))
        ]
        block.rows.append(row)
    return [part for block in blocks for part in _side_by_side(block, asked)]


def merit_of(block: Block, asked: Sequence[Asked]) -> tuple[bool, bool, int, bool]:
    """How surely this is the table meant, among those of its kind in one workbook."""
    match = block.match
    keys = keys_in(match.kind, match.labels, asked)
    is_whole = match.kind != "orders" or {"order", "deadline"} <= keys.keys()
    exact = sum(surety <= Surety.EXACT for surety in keys.values())
    return named_kind(match.sheet) == match.kind, is_whole, exact > 2, not match.sheet.hidden
