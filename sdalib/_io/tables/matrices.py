"""Tables in the shape of a matrix: changeovers from row to column, and rates by machine."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ..context.block import Block
from ..context.diagnostics import Context, quoted
from ..formats.sheets import Row, Sheet, is_blank, text_of
from ..values.cells import says_blank
from .blocks import OF_MONEY, is_number
from .headers import Rank, meaning_of, unit_in

OF_CHANGEOVERS = re.compile(r"(?i)change|set.?up|matri|r(ü|ue?)st|\bfrom\b|\bvon\b")
_TO_FIRST = re.compile(r"(?i)\W*(to|next|nach)\b.*\b(from|previous|von)\b")
_NAME_COLUMNS = 3
"""The rows' names are looked for in so many columns."""


def _square(head: list[Row]) -> tuple[int, int] | None:
    """The row and the column that list the same names."""
    for place, row in enumerate(head):
        for side in range(min(row.filled(), default=0) + _NAME_COLUMNS):
            across = {text_of(cell) for cell in row.cells[side + 1 :]} - {""}
            down = {text_of(below.cell(side)) for below in head[place + 1 :]}
            if len(across & down) >= max(2, min(len(across), len(down)) / 2):
                return place, side
    return None


def _oblong(head: list[Row]) -> tuple[int, int] | None:
    """The first row of names with a row under it that has a name and then times."""
    for place, (row, below) in enumerate(pairwise(head)):
        side, *rest = below.filled() or [0]
        has_times = any(is_number(below.cell(column)) for column in rest)
        if has_times and not any(is_blank(row.cell(column)) for column in rest):
            return place, side
    return None


def _cells(header: Row, side: int, block: Block) -> Iterator[Row]:
    """A row for each cell under the header. The rows' names are in column `side`."""
    rows = [row for row in block.sheet.rows if row.number > header.number]
    names = {text_of(row.cell(side)) for row in rows}
    remarks = [
        column
        for column in header.filled()
        if column > side
        and text_of(header.cells[column]) not in names
        and not any(re.match(r"\W*\d", text_of(row.cell(column))) for row in rows)
    ]
    if remarks:
        labels = quoted(text_of(header.cells[column]) for column in remarks)
        block.note(f"these columns hold no times, and are not used: {labels}.")
    for row in rows:
        name = row.cell(side)
        if len(row.filled()) < 2:
            block.note_row(row, "skipped, for lack of any time.")
            continue
        if any(text_of(cell).lower() not in ("", "from", "to") for cell in row.cells[:side]):
            block.note_row(row, "the cells to the left of the matrix are not used.")
        for column in range(side + 1, max(len(row.cells), len(header.cells))):
            if column in remarks:
                continue
            top, cell = header.cell(column), row.cell(column)
            on_diagonal = text_of(top) == text_of(name)
            if not (
                is_blank(cell) or says_blank(cell) or (on_diagonal and text_of(cell) in ("x", "X"))
            ):
                label = text_of(top) or f"number {column + 1}"
                yield row._replace(cells=[name, top, cell], column=label, merged=frozenset())
            elif not (on_diagonal or is_blank(top)) and block.kind == "changeovers":
                block.note_row(row, "where a cell is empty, the product's own setup holds.")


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
    block.rows = list(_cells(header, side, block))
    return block
