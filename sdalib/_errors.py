"""The one error for bad input, and the parts of its messages."""

from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

_MOST_LISTED = 20
"""A message lists this many things, and counts the rest."""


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


def listed(things: Iterable[str], most: int = _MOST_LISTED) -> str:
    names = list(things)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def quoted(texts: Iterable[str], most: int = _MOST_LISTED) -> str:
    return listed((repr(text if len(text) < 60 else text[:57] + "...") for text in texts), most)


def suggest(word: object, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, if one is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(str(word).casefold(), folded, n=1, cutoff=0.5)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""


def built(
    build: Callable[..., Any], given: Mapping[str, Any], keys: Collection[str], place: str = ""
) -> Any:
    """`build` with each key's value, or None. Unknown keys are raised along with its own faults."""
    faults = [
        Fault(f"unknown key{suggest(key, keys)}", str(key), place=place)
        for key in given
        if key not in keys
    ]
    try:
        result = build(**{key: given.get(key) for key in keys})
    except ProblemError as error:
        faults += error._faults
    if faults:
        raise ProblemError(*faults)
    return result
