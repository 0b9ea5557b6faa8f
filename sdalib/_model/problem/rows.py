"""One row of a table at a time: its values checked, its dates turned into minutes."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from ..._errors import Fault, ProblemError, suggest
from ..calendar.calendar import Calendar
from ..calendar.dates import ISO_DATE, from_array, from_numpy
from .checks import DATED, FIELDS, NEEDS_CALENDAR, REQUIRED, Bad, shown
from .hours import own_hours

Row = dict[str, Any]

TYPED = "typed deadline"
"""Where a clean row keeps a deadline that was given as a date."""
_AGREE = 0.01
"""A mean or sd given beside a distribution may be off by this share, as rounding leaves it."""


def lacks_mean(row: Row, kind: str) -> Iterator[Fault]:
    """A skewed time that varies cannot have a mean of 0. `kind` is "run" or "setup"."""
    dist = row.get(f"{kind}_dist", "normal")
    if dist != "normal" and row.get(f"{kind}_mean") == 0 and row.get(f"{kind}_sd"):
        yield Fault(f"must be above 0 for a {dist} time with an sd", f"{kind}_mean")


def _moments(row: Row, kind: str) -> Iterator[Fault]:
    """Make a time's mean and sd agree with its distribution, and yield what cannot."""
    if isinstance(dist := row.get(f"{kind}_dist", "normal"), str):
        yield from lacks_mean(row, kind)
        return
    if isinstance(dist, tuple):
        actual = (np.mean(dist), np.std(dist)) if len(set(dist)) > 1 else (dist[0], 0)
    else:
        actual = dist.mean(), dist.std()
    for key, value in zip((f"{kind}_mean", f"{kind}_sd"), map(float, actual), strict=True):
        if row.get(key) and abs(row[key] - value) > _AGREE * value:
            yield Fault(f"is {row[key]:g}, but {kind}_dist gives {value:g}; leave it out", key)
        row[key] = value


def _in_minutes(key: str, value: object, calendar: Calendar | None) -> object:
    """The value of a dated key, if it is a date, as working minutes."""
    is_odd_text = isinstance(value, str) and not ISO_DATE.match(value.strip())
    if is_odd_text or (
        isinstance(value, np.datetime64) and not isinstance(from_numpy(value), date)
    ):
        raise Bad(f"must be minutes or a date such as 2027-03-01 14:00, not {shown(value)}")
    if calendar and isinstance(value, timedelta | np.timedelta64):
        raise Bad(f"{shown(value)} could be working time or clock time; give minutes or a date")
    if not isinstance(when := from_array(value), date | str):
        return value
    if calendar is None:
        raise Bad(NEEDS_CALENDAR)
    try:
        return calendar.minutes(when, starting=key != "deadline")
    except ProblemError as cause:
        raise Bad(str(cause)) from None


def clean_row(
    table: str, given: Mapping[str, object], calendar: Calendar | None
) -> tuple[Row, list[Fault]]:
    """The row's good values, and the faults of the others, which have no place yet."""
    checks, faults = FIELDS[table], []
    row: Row = {}
    for key, value in given.items():
        if key not in checks:
            faults.append(Fault(f"unknown key{suggest(key, checks)}", str(key)))
        elif key == "deadline" and (value is None or isinstance(value, str) and not value.strip()):
            row[key] = None
        elif value is not None:
            try:
                if key in DATED and type(value) not in (int, float):
                    typed, value = value, _in_minutes(key, value, calendar)
                    if key == "deadline" and value is not typed:
                        row[TYPED] = from_array(typed)
                row[key] = checks[key](value) if checks[key] else own_hours(key, value, calendar)
            except Bad as cause:
                faults.append(Fault(str(cause), key))
    if table in ("products", "rates"):
        faults += [*_moments(row, "run"), *_moments(row, "setup")]
    for key in REQUIRED[table]:
        if key not in row and given.get(key) is None:
            never = "; give null for an order that is never late" if key == "deadline" else ""
            faults.append(Fault(f"is missing{never}", key))
    return row, faults
