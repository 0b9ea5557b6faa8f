"""Matrices: changeovers from row to column, and rates or ticks by machine."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from operator import attrgetter

from ..context.block import Block
from ..context.diagnostics import Context, quoted
from ..context.units import TIME, Unit, is_rate, unit_of
from ..context.vocabulary import TICKS, YES_OR_NO
from ..formats.sheets import Row, Sheet, WithUnit, is_blank, text_of
from ..values.cells import says_blank, says_yes_or_no
from .blocks import OF_MONEY, is_number
from .headers import Rank, meaning_of, unit_in

OF_CHANGEOVERS = re.compile(r"(?i)change|set.?up|matri|r(ü|ue?)st|\bfrom\b|\bvon\b")
_TO_FIRST = re.compile(r"(?i)\W*(to|next|nach)\b.*\b(from|previous|von)\b")
_NAME_COLUMNS = 3
"""The rows' names are looked for in so many columns."""
_LONGEST_NAME = 200
"""Characters. The pattern for a unit is slow on longer text."""
_NO_MACHINE = re.compile(
    r"(?i)\b(weight|mass|price|cost|value|length|width|height|thickness|diameter|size|volume|"
    r"density|cavit(y|ies)|batch|moq|total|average|avg|gewicht|preis)( per \w+| ?\(.*\))?$"
)
"""Headers that describe a product, and stand beside those of its machines."""
_NAME_AND_UNIT = re.compile(r"(.+?) ?(?:[(\[](?![A-Z].$)(.+)[)\]]| (\S+/\S+))")
"""A lone capital is no unit: Press (L) is on the left."""


def _square(head: list[Row]) -> tuple[int, int] | None:
    """The row and the column that list the same names."""
    for place, row in enumerate(head):
        for side in range(min(row.filled(), default=0) + _NAME_COLUMNS):
            across = {text_of(cell) for cell in row.cells[side + 1 :]} - {""}
            down = {text_of(below.cell(side)) for below in head[place + 1 :]}
            if len(across & down) >= max(2, min(len(across), len(down)) / 2):
                return place, side
    return None


def _is_entry(cell: object) -> bool:
    return is_number(cell) or text_of(cell).lower() in YES_OR_NO


def _oblong(head: list[Row]) -> tuple[int, int] | None:
    """The first row of names with a row under it that has a name and then entries."""
    for place, (row, below) in enumerate(pairwise(head)):
        side, *rest = below.filled() or [0]
        has_times = any(_is_entry(below.cell(column)) for column in rest)
        if has_times and not any(is_blank(row.cell(column)) for column in rest):
            return place, side
    return None


def _name_and_unit(cell: object) -> tuple[object, Unit | None]:
    """A name such as "Filler 1 (pcs/h)". The 100 t of a press are part of its name."""
    match = _NAME_AND_UNIT.fullmatch(text_of(cell)[:_LONGEST_NAME])
    unit = unit_of(match[2] or match[3]) if match else None
    return (match[1], unit) if match and unit and (unit.factor == 1 or unit.per) else (cell, None)


def _is_other_column(header: str) -> bool:
    """Whether a header among the machines' says something else about the products."""
    _, unit = _name_and_unit(header)
    if unit and unit.kind != TIME and not is_rate(unit):
        return True
    meaning = meaning_of("products", header)
    return bool(_NO_MACHINE.search(header) or (meaning and meaning.rank <= Rank.USUAL))


def _columns(header: Row, side: int, rows: list[Row], block: Block) -> list[int]:
    """The columns of the matrix itself. The rows' names are in column `side`."""
    names = {text_of(row.cell(side)) for row in rows}
    width = max(len(row.cells) for row in (header, *rows))
    columns, others = [], []
    for column in range(side + 1, width):
        top, cells = text_of(header.cell(column)), [text_of(row.cell(column)) for row in rows]
        has_entries = any(re.match(r"\W*\d", cell) for cell in cells)
        if block.kind == "rates":
            has_entries |= any(cells) and says_yes_or_no(filter(None, cells))
            has_entries &= block.labels[1] != "machine" or not _is_other_column(top)
        if has_entries or not top or top in names:
            columns.append(column)
        else:
            others.append(top)
    if others:
        block.note(f"these columns hold no times, and are not used: {quoted(others)}.")
    return columns


def _entries(
    header: Row, side: int, rows: list[Row], columns: list[int], block: Block
) -> Iterator[Row]:
    """A row for each cell under the header, blank or not: its two names, and the cell."""
    for row in rows:
        if any(text_of(cell).lower() not in ("", "from", "to") for cell in row.cells[:side]):
            block.note_row(row, "the cells to the left of the matrix are not used.")
        for column in columns:
            top, cell = header.cell(column), row.cell(column)
            label = text_of(top) or f"number {column + 1}"
            cells = [row.cell(side), top, None if is_blank(cell) or says_blank(cell) else cell]
            yield row._replace(cells=cells, column=label, merged=frozenset())


def _times(entries: Iterable[Row], block: Block) -> Iterator[Row]:
    """The entries that hold a time."""
    for _, group in groupby(entries, attrgetter("number")):
        line = list(group)
        if all(row.cells[2] is None for row in line):
            block.note_row(line[0], "skipped, for lack of any time.")
            continue
        for row in line:
            name, top, cell = row.cells
            on_diagonal = text_of(top) == text_of(name)
            if block.kind == "rates" and cell is not None:
                (name, down), (top, across) = _name_and_unit(name), _name_and_unit(top)
                if (unit := down or across) and isinstance(cell, int | float):
                    cell = WithUnit(cell, unit.text)
                elif unit and isinstance(cell, str) and is_number(cell):
                    cell = f"{cell} {unit.text}"
                yield row._replace(cells=[name, top, cell])
            elif cell is not None and not (on_diagonal and text_of(cell) in ("x", "X")):
                yield row
            elif not (on_diagonal or is_blank(top)) and block.kind == "changeovers":
                block.note_row(row, "where a cell is empty, the product's own setup holds.")


def _ticks(entries: Iterable[Row], marks: set[str]) -> Iterator[Row]:
    """The entries, each as yes or no. Beside true ticks, an x is a cross."""
    ticked = marks & {*TICKS} or set(filter(YES_OR_NO.get, marks))
    for row in entries:
        name, top, cell = row.cells
        yield row._replace(cells=[name, top, "yes" if text_of(cell).lower() in ticked else "no"])


def matrix_of(sheet: Sheet, kind: str | None, context: Context) -> Block | None:
    """The sheet as a list with a row for each cell, if it is a matrix of the kind wanted."""
    head = sheet.head()
    found = _square(head) if kind != "rates" else None
    if not (found := found or (_oblong(head) if kind else None)):
        return None
    place, side = found
    corner = " ".join(map(text_of, head[place].cells[: side + 1])).strip()
    titles = [text_of(cell) for row in head[:place] for cell in row.cells if not is_blank(cell)]
    clues = " ".join([corner, sheet.title, *titles])
    if kind is None and (not OF_CHANGEOVERS.search(clues) or OF_MONEY.search(clues)):
        return None
    if kind == "rates":
        meaning = meaning_of(kind, re.split(r"[/\\(\[]", corner)[0])
        if not meaning or meaning.key not in ("machine", "product") or meaning.rank > Rank.USUAL:
            return None
        labels = [meaning.key, "product" if meaning.key == "machine" else "machine", "run_mean"]
    else:
        labels = ["to", "from", "mean"] if _TO_FIRST.match(corner) else ["from", "to", "mean"]
    for text in (corner, *titles, sheet.title):
        if unit := unit_in(text, labels[2]):
            labels[2] += f" ({unit.text})"
            break
    header = head[place]
    listed = header._replace(cells=[*labels])
    block = Block(kind or "changeovers", sheet, listed, head[:place], context)
    block.about = f"a matrix, with {labels[0]!r} down the side and {labels[1]!r} along the top"
    rows = [row for row in sheet.rows if row.number > header.number]
    columns = _columns(header, side, rows, block)
    entries = _entries(header, side, rows, columns, block)
    marks = {text_of(row.cell(column)).lower() for row in rows for column in columns} - {""}
    if kind == "rates" and not unit and says_yes_or_no(marks):
        block.labels[2] = "can run"
        block.about += ", that says where each product can run"
        block.rows = list(_ticks(entries, marks))
    else:
        block.rows = list(_times(entries, block))
    return block
