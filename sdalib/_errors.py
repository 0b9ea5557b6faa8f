"""The one error for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class Fault(NamedTuple):
    """One bad value. A file reader turns `table` and `row` into a place in its file."""

    cause: str
    field: str = ""
    table: str = ""
    row: int | None = None
    place: str = ""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.place, self.field) if part)
        return f"{where}: {self.cause}" if where else self.cause


class ProblemError(ValueError):
    """Bad input. The message has a line for each fault, with its place and cause.

    Parameters
    ----------
    *faults
        Each is one line of the message.
    """

    def __init__(self, *faults: str | Fault) -> None:
        super().__init__(*faults)
        self._faults = [f if isinstance(f, Fault) else Fault(f) for f in faults]

    def __str__(self) -> str:
        return "\n".join(map(str, self._faults))


def suggest(word: object, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, if one is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(str(word).casefold(), folded, n=1, cutoff=0.5)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""
