"""The account of a reading. Every row and every cell is used, named in a note, or refused."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from ..._errors import Fault
from ..._model.calendar.calendar import Calendar
from ..formats.sheets import Row, Sheet
from .options import Options
from .units import Unit
from .vocabulary import KINDS

MOST_HEADERS = 200
MOST_LISTED = 20
"""A note lists this many things, and counts the rest."""


def listed(things: Iterable[str], most: int = MOST_LISTED) -> str:
    names = list(things)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def quoted(texts: Iterable[str], most: int = MOST_LISTED) -> str:
    return listed((repr(text if len(text) < 60 else text[:57] + "...") for text in texts), most)


def headers_listed(headers: Iterable[str]) -> str:
    return f"The headers are {quoted(headers, MOST_HEADERS)}"


def rows_named(numbers: Iterable[int]) -> str:
    """Such as "rows 2 to 5, 9"."""
    ordered, runs = sorted(set(numbers)), []
    for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        runs.append(f"{first} to {rest[-1]}" if rest[1:] else ", ".join(map(str, [first, *rest])))
    return f"row{'s' * (len(ordered) > 1)} {listed(runs)}"


@dataclass(eq=False)
class Match:
    """A header row, and the column that was taken for each key."""

    kind: str
    sheet: Sheet
    labels: list[str]
    """Every column's header. One that repeats an earlier one ends in #2, and so on."""
    keys: tuple[str, ...] = ()
    places: dict[str, int] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    """Those that the headers name."""
    helpers: dict[str, list[int]] = field(default_factory=dict)
    offers: dict[str, list[str]] = field(default_factory=dict)
    """The other headers that could have been meant for a key."""
    guessed: bool = False
    read_as: dict[str, str] = field(default_factory=dict)
    """The unit in which a key's bare numbers were read."""
    used: set[int] = field(default_factory=set)

    @property
    def place(self) -> str:
        return self.sheet.place

    @property
    def headers(self) -> list[str]:
        return [label for label in self.labels if label]

    @property
    def columns(self) -> dict[str, str]:
        return {key: self.labels[place] for key, place in self.places.items()}

    def help_from(self, helper: str, row: Row) -> Any:
        """A helping column's cell. The column now counts as used."""
        for place in self.helpers.get(helper, [])[:1]:
            self.used.add(place)
            return row.cell(place)
        return None


@dataclass(eq=False)
class Record:
    """A row of the problem, and the row of the file that it came from."""

    values: dict[str, Any]
    match: Match
    row: Row


class Ledger:
    """The notes and the faults so far, and what all the tables of one reading share."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.calendar: Calendar | None = None
        self.is_stored = False
        """The file states its format's version, so a program wrote it and nothing is in doubt."""
        self.units: dict[tuple[str, str], dict[str, str]] = {}
        """By kind and product, the currencies and units met so far, each with its first place."""
        self._notes: dict[tuple[str, str], list[int]] = {}
        self._faults: list[Fault] = []
        self._listed: set[Match] = set()
        self._told: set[tuple[Match, int | None, str | None]] = set()

    def note(self, text: str) -> None:
        self._notes.setdefault(("", text), [])

    def note_row(self, match: Match, row: Row, text: str) -> None:
        """Rows with the same text share one note."""
        self._notes.setdefault((match.place, text), []).append(row.number)

    @property
    def notes(self) -> list[str]:
        return [
            f"{place}, {rows_named(numbers)}: {text}" if numbers else text
            for (place, text), numbers in self._notes.items()
        ]

    def add(self, *faults: Fault) -> None:
        self._faults += faults

    def is_refused(self, match: Match, row: Row | None, key: str | None) -> bool:
        number = row and row.number
        told = {(match, number, key), (match, None, key), (match, number, None)}
        return not self._told.isdisjoint(told)

    def excuse(self, match: Match, key: str) -> None:
        """Report nothing more about this key, as the cause has been given."""
        self._told.add((match, None, key))

    def refuse(
        self, match: Match, row: Row | None, key: str | None, cause: str, name: str = ""
    ) -> None:
        """Report a fault, unless it only follows from another. None means every row or key."""
        if self.is_refused(match, row, key):
            return
        header = (row and row.column) or match.columns.get(key or "", key)
        if match.sheet.is_json:
            place = ", ".join(
                filter(None, (match.place + (f" row {row.number}" if row else ""), name))
            )
            column = header or ""
        else:
            place = f"{match.place}, row {row.number}" if row else match.place
            column = f"column {header!r}" if header and (row or key in match.places) else ""
        self._faults.append(Fault(cause, column, match.kind, row and row.number, place))
        self._told.add((match, row and row.number, key))

    def refuse_header(self, match: Match, key: str, cause: str) -> None:
        """Report a key for which no one column was found. The first such fault lists them all."""
        if not self.is_refused(match, None, key):
            is_first = match not in self._listed
            self._listed.add(match)
            self.refuse(match, None, key, cause + f". {headers_listed(match.headers)}" * is_first)

    @property
    def faults(self) -> list[Fault]:
        """Table by table and row by row."""

        def position(fault: Fault) -> tuple[int, int]:
            table = KINDS.index(fault.table) if fault.table in KINDS else -1
            return table, -2 if fault.row is None else fault.row

        return sorted(self._faults, key=position)
