"""Files in memory, and the sheets of cells that every kind of source becomes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time
from itertools import chain, islice
from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np

from ..._errors import ProblemError
from ..._model.problem.checks import MOST_ROWS

MOST_BYTES = 50_000_000
MOST_UNPACKED = 250_000_000
MOST_CELLS = 30_000_000
"""In one sheet, with the empty ones between them. Each takes memory."""
_MOST_LINES = 2 * max(MOST_ROWS.values())
_HEAD_ROWS = 100
"""A header is looked for this far down."""


class File(NamedTuple):
    """A file in memory."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value. It is a fault only in a column that is read."""

    cause: str


UNCOMPUTED = Unreadable(
    "is a formula with no value; open the workbook in a spreadsheet, recalculate it and save it"
)


@dataclass(frozen=True)
class Marked:
    """A number that a spreadsheet shows with a unit: 25 and "%" for the cell that shows 25%."""

    number: float
    unit: str


class Row(NamedTuple):
    number: int
    cells: list[Any]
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

    def cell(self, column: int | None) -> Any:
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
    if isinstance(cell, Marked):
        return f"{text_of(cell.number)} {cell.unit}"
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    if isinstance(cell, int) and cell.bit_length() > 1000:
        return "a huge number"  # Python refuses to print some.
    return "" if cell is None or isinstance(cell, Unreadable) else " ".join(str(cell).split())


def load(source: Any) -> File:
    """The bytes of a path, an open file or a `File`."""
    if isinstance(source, File):
        file = source
    elif isinstance(source, str | PathLike):
        name = str(fspath(source))
        try:
            with open(name, "rb") as stream:
                file = File(name, stream.read(MOST_BYTES + 1))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise ProblemError(f"{name[:300]}: cannot be read: {cause}") from None
    elif hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        try:
            data = source.read(MOST_BYTES + 1)
            file = File(name, data.encode("utf-8-sig") if isinstance(data, str) else data)
        except (OSError, ValueError) as error:
            raise ProblemError(f"{name}: cannot be read: {error}") from None
    else:
        kind = type(source).__name__
        raise ProblemError(f"a table must be a path, an open file or a DataFrame, not a {kind}")
    if len(file.data) > MOST_BYTES:
        raise ProblemError(f"{file.name}: is over the limit of {MOST_BYTES // 10**6} MB")
    return file


def frame_sheet(kind: str, frame: Any, midnight: str | None) -> Sheet:
    """A DataFrame, whose rows count from 0 as `iloc` does."""
    import pandas as pd

    def plain(value: Any) -> Any:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return None
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[us]").item()
        elif isinstance(value, np.floating):
            return float(str(value))  # By its digits, or a float32 0.1 would be 0.10000000149.
        elif isinstance(value, np.integer | np.bool_) and not isinstance(value, np.timedelta64):
            return value.item()
        # pandas keeps a bare date as its midnight.
        if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
            return value if midnight == "time" else date(value.year, value.month, value.day)
        return value

    def header(label: Any) -> Any:
        return " ".join(map(text_of, label)).strip() if isinstance(label, tuple) else label

    columns = [frame.iloc[:, place].array for place in range(frame.shape[1])]
    labels = [header(label) for label in frame.columns]
    # A matrix has its rows' names in the index, which need have no name itself.
    is_matrix = kind in ("changeovers", "rates") and frame.index.inferred_type == "string"
    for level, name in reversed(list(enumerate(frame.index.names))):
        if (is_matrix and name is None) or (name is not None and name not in labels):
            columns.insert(0, frame.index.get_level_values(level).array)
            labels.insert(0, name)
    body = (Row(n, [*map(plain, cells)]) for n, cells in enumerate(zip(*columns, strict=True)))
    return Sheet(f"the {kind} DataFrame", chain([Row(-1, labels)], body))
