"""One row of a table at a time: its values checked, its dates turned into minutes."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from ..._errors import ProblemError, suggest
from ..calendar.calendar import ISO_DATE, Calendar
from .checks import DATED, FIELDS, NEEDS_CALENDAR, REQUIRED, Bad, shown

Row = dict[str, Any]

TYPED = "typed deadline"
"""Where a clean row keeps a deadline that was given as a date."""
_AGREE = 0.01
"""A mean or sd given beside a distribution may be off by this share, as rounding leaves it."""


class Flaw(NamedTuple):
    """What is wrong with one key of a row."""

    key: str
    cause: str


def _moments(row: Row, kind: str) -> Iterator[Flaw]:
    """Make a time's mean and sd agree with its distribution, and yield what cannot."""
    dist, mean, sd = row.get(f"{kind}_dist", "normal"), f"{kind}_mean", f"{kind}_sd"
    if isinstance(dist, str):
        if dist != "normal" and row.get(mean) == 0 and row.get(sd):
            yield Flaw(mean, f"must be above 0 for a {dist} time with an sd")
        return
    if isinstance(dist, tuple):
        actual = (np.mean(dist), np.std(dist)) if len(set(dist)) > 1 else (dist[0], 0)
    else:
        actual = dist.mean(), dist.std()
    for key, value in zip((mean, sd), map(float, actual), strict=True):
        if row.get(key) and abs(row[key] - value) > _AGREE * value:
            yield Flaw(key, f"is {row[key]:g}, but {kind}_dist gives {value:g}; leave it out")
        row[key] = value


def _plain_date(value: Any) -> Any:
    """pandas and numpy hold a bare date as its midnight, so that is how theirs is read."""
    if isinstance(value, np.datetime64):
        stamp = value.astype("datetime64[us]").item()
        if not isinstance(stamp, datetime):
            raise Bad(f"must be minutes or a date such as 2027-03-01 14:00, not {shown(value)}")
    elif hasattr(value, "to_pydatetime") and value == value:
        stamp = value
    else:
        return value
    return stamp.date() if stamp.time() == time() and not stamp.tzinfo else stamp


def _in_minutes(key: str, value: Any, calendar: Calendar | None) -> Any:
    """The value of a dated key, if it is a date, as working minutes."""
    if isinstance(value, str) and not ISO_DATE.match(value.strip()):
        raise Bad(f"must be minutes or a date such as 2027-03-01 14:00, not {shown(value)}")
    if calendar and isinstance(value, timedelta | np.timedelta64):
        raise Bad(f"{shown(value)} could be working time or clock time; give minutes or a date")
    if not isinstance(value, date | str):
        return value
    if calendar is None:
        raise Bad(NEEDS_CALENDAR)
    try:
        return calendar.minutes(value, starting=key != "deadline")
    except ProblemError as cause:
        raise Bad(str(cause)) from None


def clean_row(
    table: str, given: Mapping[str, Any], calendar: Calendar | None
) -> tuple[Row, list[Flaw]]:
    """The row's good values, and the flaws of the others."""
    checks, flaws = FIELDS[table], []
    row: Row = {}
    for key, value in given.items():
        if key not in checks:
            flaws.append(Flaw(str(key), f"unknown key{suggest(key, checks)}"))
        elif key == "deadline" and (value is None or isinstance(value, str) and not value.strip()):
            row[key] = None
        elif value is not None:
            try:
                if key in DATED and type(value) not in (int, float):
                    typed = _plain_date(value)
                    value = _in_minutes(key, typed, calendar)
                    if key == "deadline" and value is not typed:
                        row[TYPED] = typed
                row[key] = checks[key](value)
            except Bad as cause:
                flaws.append(Flaw(key, str(cause)))
    if table in ("products", "rates"):
        flaws += [*_moments(row, "run"), *_moments(row, "setup")]
    for key in REQUIRED[table]:
        if key not in row and given.get(key) is None:
            never = "; give null for an order that is never late" if key == "deadline" else ""
            flaws.append(Flaw(key, f"is missing{never}"))
    return row, flaws
