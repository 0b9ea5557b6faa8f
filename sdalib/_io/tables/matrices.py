"""Matrices: changeovers from row to column, and rates or ticks by machine."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ..._errors import quoted
from ..context.block import Block
from ..context.diagnostics import Context
from ..context.units import TIME, Unit, is_rate, unit_of
from ..context.vocabulary import TICKS, YES_OR_NO
from ..formats.sheets import Row, Sheet, WithUnit, is_blank, text_of
from ..values.cells import says_blank, says_yes_or_no
from .blocks import OF_MONEY, is_number
from .header_rows import keys_in
from .headers import Rank, meaning_of, unit_in

OF_CHANGEOVERS = re.compile(r"(?i)change|set.?up|matri|r(ü|ue?)st|\bfrom\b|\bvon\b")
_TO_FIRST = re.compile(r"(?i)\W*(to|next|nach)\b.*\b(from|previous|von)\b")
_Entry = Callable[[object, object, object], list[object] | None]
"""From the names beside and above a cell, and the cell, to a row of a list, if it makes one."""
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


def _columns(block: Block, header: Row, side: int) -> list[int]:
    """The columns of the matrix itself. The rows' names are in column `side`."""
    names, width = block.texts(side), max(len(row.cells) for row in (header, *block.rows))
    columns, others = [], []
    for column in range(side + 1, width):
        top, cells = text_of(header.cell(column)), block.texts(column)
        has_entries = any(re.match(r"\W*\d", cell) for cell in cells)
        if block.kind == "rates":
            has_entries |= any(cells) and says_yes_or_no(cells)
            has_entries &= block.labels[1] != "machine" or not _is_other_column(top)
        if has_entries or not top or top in names:
            columns.append(column)
        else:
            others.append(top)
    if others:
        block.note(f"these columns hold no times, and are not used: {quoted(others)}.")
    return columns


def _is_empty(cell: object) -> bool:
    return is_blank(cell) or says_blank(cell)


def _changeover(name: object, top: object, cell: object) -> list[object] | None:
    is_crossed_out = text_of(top) == text_of(name) and text_of(cell) in ("x", "X")
    return None if is_crossed_out or _is_empty(cell) else [name, top, cell]


def _rate(name: object, top: object, cell: object) -> list[object] | None:
    """A unit beside either name goes to the cell."""
    (name, down), (top, across) = _name_and_unit(name), _name_and_unit(top)
    if (unit := down or across) and isinstance(cell, int | float):
        cell = WithUnit(cell, unit.text)
    elif unit and isinstance(cell, str) and is_number(cell):
        cell = f"{cell} {unit.text}"
    return None if _is_empty(cell) else [name, top, cell]


def _tick(marks: set[str], name: object, top: object, cell: object) -> list[object]:
    """Beside true ticks among the matrix's `marks`, an x is a cross."""
    mark = text_of(cell).lower()
    is_ticked = mark in (marks & {*TICKS} or filter(YES_OR_NO.get, marks))
    return [name, top, "yes" if is_ticked else "no"]


def _listed(block: Block, header: Row, side: int, columns: list[int], entry: _Entry) -> list[Row]:
    """A row for each entry of the matrix."""
    listed: list[Row] = []
    for row in block.rows:
        if any(text_of(cell).lower() not in ("", "from", "to") for cell in row.cells[:side]):
            block.note_row(row, "the cells to the left of the matrix are not used.")
        count = len(listed)
        for column in columns:
            top = header.cell(column)
            if cells := entry(row.cell(side), top, row.cell(column)):
                label = text_of(top) or f"number {column + 1}"
                listed.append(row._replace(cells=cells, column=label, merged=frozenset()))
        if len(listed) == count:
            block.note_row(row, "skipped, for lack of any time.")
    return listed


def _labels(kind: str | None, corner: str) -> list[str]:
    """The keys of the names down the side, of those along the top, and of the cells."""
    if kind != "rates":
        return ["to", "from", "mean"] if _TO_FIRST.match(corner) else ["from", "to", "mean"]
    keys = keys_in(kind, re.split(r"[/\\(\[]", corner)[:1], [], Rank.USUAL)
    if "machine" in keys:
        return ["machine", "product", "run_mean"]
    return ["product", "machine", "run_mean"] if "product" in keys else []


def matrix_in(sheet: Sheet, kind: str | None, context: Context) -> list[Block]:
    """The sheet as a list with a row for each cell, if it is a matrix of the kind wanted."""
    head = sheet.head()
    if not (found := (kind != "rates" and _square(head)) or (kind and _oblong(head))):
        return []
    place, side = found
    header, above = head[place], head[:place]
    corner = " ".join(map(text_of, header.cells[: side + 1])).strip()
    titles = [text_of(cell) for row in above for cell in row.cells if not is_blank(cell)]
    clues, labels = " ".join([corner, sheet.title, *titles]), _labels(kind, corner)
    if not labels or not (kind or (OF_CHANGEOVERS.search(clues) and not OF_MONEY.search(clues))):
        return []
    for text in (corner, *titles, sheet.title):
        if unit := unit_in(text, labels[2]):
            labels[2] += f" ({unit.text})"
            break
    block = Block(kind or "changeovers", sheet, header._replace(cells=[*labels]), above, context)
    block.about = f"a matrix, with {labels[0]!r} down the side and {labels[1]!r} along the top"
    block.rows = [row for row in sheet.rows if row.number > header.number]
    columns = _columns(block, header, side)
    marks = {text.lower() for column in columns for text in block.texts(column)}
    entry: _Entry = _rate
    if kind != "rates":
        entry = _changeover
        block.note("a matrix's times are certain. In an empty cell, the product's setup holds.")
    elif not unit and says_yes_or_no(marks):
        entry, block.labels[2] = partial(_tick, marks), "can run"
        block.about += ", that says where each product can run"
    block.rows = _listed(block, header, side, columns, entry)
    return [block]
