"""The sheets of cells that every kind of source becomes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from ..._errors import ProblemError
from ..._model.problem.checks import MOST_ROWS

MOST_CELLS = 30_000_000
"""In one sheet, with the empty ones between them. Each takes memory."""
_MOST_LINES = 2 * max(MOST_ROWS.values())
_HEAD_ROWS = 100
"""A header is looked for this far down."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value. It is a fault only in a column that is read."""

    cause: str


UNCOMPUTED = Unreadable(
    "is a formula with no value; open the workbook in a spreadsheet, recalculate it and save it"
)


@dataclass(frozen=True)
class WithUnit:
    """A number that a spreadsheet shows with a unit: 25 and "%" for the cell that shows 25%."""

    number: float
    unit: str


class Row(NamedTuple):
    number: int
    cells: list[object]
    hidden: bool = False
    has_formulas: bool = False
    struck: frozenset[int] = frozenset()
    """The columns whose text is struck through."""
    merged: frozenset[int] = frozenset()
    """The columns whose cell is part of another, and has been given its value."""
    column: str = ""
    """The header of the one cell of a matrix that this row stands for."""

    def __str__(self) -> str:
        texts = (
            text_of(cell) for column, cell in enumerate(self.cells) if column not in self.merged
        )
        return " ".join(filter(None, texts))

    def cell(self, column: int | None) -> object:
        return self.cells[column] if column is not None and column < len(self.cells) else None

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if not is_blank(cell)]


@dataclass
class Sheet:
    """A table as saved. Its rows are read only as far as needed."""

    place: str
    rows: Iterator[Row]
    title: str = ""
    separator: str = ""
    is_json: bool = False
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    """What to tell if the sheet is used."""

    def __post_init__(self) -> None:
        self.rows = self._filled(self.rows)

    def _filled(self, rows: Iterable[Row]) -> Iterator[Row]:
        cells = 0
        for count, row in enumerate(rows):
            cells += len(row.cells)
            if cells > MOST_CELLS or count > _MOST_LINES:
                limit = f"{MOST_CELLS:,} cells or {_MOST_LINES:,} rows"
                raise ProblemError(f"{self.place}: is over the limit of {limit}")
            if row.has_formulas or self.is_json or not all(map(is_blank, row.cells)):
                yield row

    def head(self) -> list[Row]:
        """The first rows. They stay in the sheet."""
        head = list(islice(self.rows, _HEAD_ROWS))
        self.rows = chain(head, self.rows)
        return head


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def text_of(cell: object) -> str:
    """A cell on one line, as a header or in a message."""
    if isinstance(cell, WithUnit):
        return f"{text_of(cell.number)} {cell.unit}"
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    if isinstance(cell, int) and cell.bit_length() > 1000:
        return "a huge number"  # Python refuses to print some.
    return "" if cell is None or isinstance(cell, Unreadable) else " ".join(str(cell).split())
