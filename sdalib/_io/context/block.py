"""A block of a sheet and the records read from it. Each reports with its place in the file."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..._errors import Fault
from ..formats.sheets import Row, Sheet, text_of
from .diagnostics import Context, headers_listed
from .grouping import only
from .options import column_option
from .units import Unit
from .vocabulary import squeezed

HUGE = 1e100
"""Anything larger is left for the problem's checks to refuse, before a sum can overflow."""


def _labels_of(cells: Iterable[object]) -> list[str]:
    labels, seen = [], Counter[str]()
    for label in map(text_of, cells):
        seen[label] += 1
        labels.append(f"{label} #{seen[label]}" if label and seen[label] > 1 else label)
    return labels


def unnumbered(label: str) -> str:
    return re.sub(r" #\d+$", "", label)


class Block:
    """A header, the rows under it, and the column that was taken for each key.

    A table is one block, or several where a sheet starts again under another header.
    """

    def __init__(
        self, kind: str, sheet: Sheet, header: Row, above: list[Row], context: Context
    ) -> None:
        self.kind, self.sheet, self.header, self.context = kind, sheet, header, context
        self.place = sheet.place
        self.above = above
        """The rows before the header that no other block has."""
        self.rows: list[Row] = []
        self.kept: list[Row] = []
        """The rows that are read, once they have been filtered."""
        self.about = ""
        """How its shape was understood, if it is no plain list."""
        self.labels = _labels_of(header.cells)
        """Every column's header. One that repeats an earlier one ends in #2, and so on."""
        self.headers = list(filter(None, self.labels))
        self.keys: list[str] = []
        """The keys that it may hold."""
        self.places: dict[str, int] = {}
        """The column of each key that it does hold."""
        self.units: dict[str, Unit] = {}
        """Those that the headers name."""
        self.helpers: dict[str, list[int]] = {}
        self.offers: dict[str, list[str]] = {}
        """The headers that could have been meant for a key."""
        self.guessed = False
        self.asked: set[str] = set()
        """The keys for which the option `columns` names a column, or says that there is none."""
        self.read_as: dict[str, str] = {}
        """The unit in which a key's bare numbers were read."""
        self.used: set[int] = set()
        """The columns that hold no key, but helped to read or to filter the rows."""
        self._refused: set[tuple[int | None, str]] = set()
        self._is_listed = False

    @property
    def columns(self) -> dict[str, str]:
        return {key: self.labels[place] for key, place in self.places.items()}

    def cell(self, row: Row, key: str) -> object:
        return row.cell(self.places.get(key))

    def texts(self, place: int | None) -> set[str]:
        """The values of a column, in all of its rows."""
        return {text_of(row.cell(place)) for row in self.rows} - {""}

    def texts_of(self, key: str) -> set[str]:
        return self.texts(self.places.get(key))

    def places_like(self, pattern: str) -> list[int]:
        """The columns whose whole header matches, once it is `squeezed`."""
        labels = enumerate(map(squeezed, self.labels))
        return [place for place, label in labels if re.fullmatch(pattern, label)]

    def is_guess(self, key: str) -> bool:
        """Whether the key's column is neither one that the user named nor headed by the key."""
        return key not in self.asked and self.columns.get(key, key) != key

    def note(self, text: str) -> None:
        self.context.note(f"{self.place}: {text}")

    def note_row(self, row: Row, text: str) -> None:
        self.context.note(text, self.place, row.number)

    def is_refused(self, row: Row | None, key: str) -> bool:
        number = row and row.number
        return not self._refused.isdisjoint({(number, key), (None, key), (number, "")})

    def silence(self, key: str) -> None:
        """Report nothing more about this key, as the cause has been given."""
        self._refused.add((None, key))

    def refuse(self, row: Row | None, key: str, cause: str, name: str = "") -> None:
        """Report a fault, unless it only follows from another. No row or no key means all."""
        if self.is_refused(row, key):
            return
        place, column, number = self.place, self.columns.get(key, key), row and row.number
        if self.sheet.is_json:
            place += f" row {number}" * bool(row) + f", {name}" * bool(name)
        elif row and row.column:  # The faults of a matrix are of one kind, whatever their column.
            place, column = f"{place}, row {number}, column {row.column!r}", ""
        elif row or key in self.places:
            place += f", row {number}" * bool(row)
            column = column and f"column {column!r}"
        else:
            column = ""
        self.context.faults.append(Fault(cause, column, self.kind, number, place))
        self._refused.add((number, key))

    def ask_for(self, key: str, cause: str, headers: Iterable[str]) -> None:
        """Refuse a key whose column is in doubt. The first such fault lists all the headers."""
        choices = " or ".join(column_option(key, header) for header in headers)
        listing = "" if self._is_listed else f". {headers_listed(self.headers)}"
        self.refuse(None, key, f"{cause}; set {choices}{listing}")
        self._is_listed = True

    def refuse_missing(self, key: str) -> None:
        header = only(self.offers.get(key, [])) or "HEADER"
        self.ask_for(key, f"no column is known to be {key}", [header])


@dataclass(eq=False)
class Record:
    """A row of the problem, and the row of the file that it came from."""

    values: dict[str, Any]
    """A cell that could not be read stays as it is, for the problem's checks to refuse."""
    block: Block
    row: Row

    def name(self, key: str) -> str | None:
        name = self.values.get(key)
        return name if isinstance(name, str) else None

    @property
    def product(self) -> str | None:
        return self.name("product")

    def number(self, key: str) -> float | None:
        value = self.values.get(key)
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < HUGE:
            return value
        return None

    def help_from(self, helper: str) -> object:
        """A helping column's cell. The column now counts as used."""
        if not (places := self.block.helpers.get(helper)):
            return None
        self.block.used.add(places[0])
        return self.row.cell(places[0])

    def note(self, text: str) -> None:
        self.block.note_row(self.row, text)

    def doubt(self, text: str) -> None:
        """Note what a person may have meant otherwise, unless a program wrote the file."""
        if not self.block.context.is_stored:
            self.note(text)

    def refuse(self, key: str, cause: str, name: str = "") -> None:
        self.block.refuse(self.row, key, cause, name)
