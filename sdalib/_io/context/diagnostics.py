"""A reading's notes and faults. Every row and every cell is used, named in a note, or refused."""

import re
from collections import defaultdict
from collections.abc import Iterable

from ..._errors import Fault, ProblemError, listed, quoted
from ..._model.calendar.calendar import Calendar
from .grouping import grouped, runs_of
from .options import Options, asked_columns
from .vocabulary import KINDS

MOST_HEADERS = 200
MOST_EXAMPLES = 5
"""So many faults of one kind show what is wrong, and leave the other kinds in view."""
_PARTICULARS = re.compile(r"""; did you mean .*|(?<!\w)(['"]).*?\1|-?\d[\d.,]*""")
"""What two faults of one kind may differ in."""


def headers_listed(headers: Iterable[str]) -> str:
    return f"The headers are {quoted(headers, MOST_HEADERS)}"


def rows_named(numbers: Iterable[int]) -> str:
    """Such as "rows 2 to 5, 9"."""
    ordered = sorted(set(numbers))
    runs = (
        f"{run[0]} to {run[-1]}" if run[2:] else ", ".join(map(str, run))
        for run in runs_of(ordered, int)
    )
    return f"row{'s' * (len(ordered) > 1)} {listed(runs)}"


def _position(fault: Fault) -> tuple[int, int]:
    row = -2 if fault.row is None else fault.row  # A DataFrame's header is row -1.
    return ("", *KINDS).index(fault.table), row


def _kind(fault: Fault) -> object:
    if fault.row is None:
        return fault
    return fault.table, fault.field, _PARTICULARS.sub("", fault.cause)


class Context:
    """What all the tables of one reading share, with the notes and the faults so far."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.asked = asked_columns(options.columns)
        self.calendar: Calendar | None = None
        self.is_stored = False
        """The file states its format's version, so a program wrote it and nothing is in doubt."""
        self.units: dict[tuple[str, str], dict[str, str]] = {}
        """By kind and product, the currencies and units met so far, each with its first place."""
        self.faults: list[Fault] = []
        self._notes: defaultdict[tuple[str, str], list[int]] = defaultdict(list)

    def note(self, text: str, place: str = "", *rows: int) -> None:
        """Rows of one place that have the same text share a note."""
        self._notes[place, text] += rows

    @property
    def notes(self) -> list[str]:
        return [
            f"{place}, {rows_named(rows)}: {text}" if rows else text
            for (place, text), rows in self._notes.items()
        ]

    def error(self) -> ProblemError:
        """A few faults of each kind and a count of the rest, table by table and row by row."""
        shown: list[Fault] = []
        for alike in grouped(sorted(dict.fromkeys(self.faults), key=_position), _kind).values():
            shown += alike[:MOST_EXAMPLES]
            if rest := [fault.row or 0 for fault in alike[MOST_EXAMPLES:]]:
                more = f"  and {len(rest):,} more like this, in {rows_named(rest)}"
                shown.append(shown[-1]._replace(cause=more, field="", place=""))
        return ProblemError(*sorted(shown, key=_position))
