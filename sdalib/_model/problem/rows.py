"""One row of a table at a time: its values checked, its dates turned into minutes."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np

from ..._errors import Fault, suggest
from ..calendar.calendar import Calendar
from ..calendar.dates import ISO_DATE, as_date, from_array
from .checks import DATED, NEEDS_CALENDAR, SPANS, Bad, shown
from .hours import own_hours

Row = dict[str, Any]

TYPED = "typed deadline"
"""Where a clean row keeps a deadline that was given as a date."""
_AGREE = 0.01
"""A mean or sd given beside a distribution may be off by this share, as rounding leaves it."""


def _moments(row: Row, kind: str) -> Iterator[Fault]:
    """Make a time's mean and sd agree with its distribution, and yield what cannot."""
    if isinstance(dist := row.get(f"{kind}_dist", "normal"), str):
        return
    if isinstance(dist, tuple):
        actual = (np.mean(dist), np.std(dist)) if len(set(dist)) > 1 else (dist[0], 0)
    else:
        actual = dist.mean(), dist.std()
    for key, value in zip((f"{kind}_mean", f"{kind}_sd"), map(float, actual), strict=True):
        if row.get(key) and abs(row[key] - value) > _AGREE * value:
            yield Fault(f"is {row[key]:g}, but {kind}_dist gives {value:g}; leave it out", key)
        row[key] = value


def _read_dated(row: Row, key: str, value: object, calendar: Calendar | None) -> object:
    """The value of a dated key, if it is a date, as working minutes."""
    when = from_array(value)
    if isinstance(when, date) or (isinstance(when, str) and ISO_DATE.match(when.strip())):
        if calendar is None:
            raise Bad(NEEDS_CALENDAR)
        if key == "deadline":
            row[TYPED] = as_date(when)
        return calendar.minutes(when, starting=key != "deadline")
    if isinstance(value, str | np.datetime64):
        raise Bad(f"must be minutes or a date such as 2027-03-01 14:00, not {shown(value)}")
    if calendar and isinstance(value, SPANS):
        raise Bad(f"{shown(value)} could be working time or clock time; give minutes or a date")
    return value


def clean_row(
    checks: Mapping[str, Any], required: Iterable[str], given: object, calendar: Calendar | None
) -> tuple[Row, list[Fault]]:
    """The row's good values, and the faults of the others, which have no place yet."""
    if not isinstance(given, Mapping):
        return {}, [Fault(f"must be a row of named values, not {shown(given)}")]
    row: Row = {}
    faults = []
    for key, value in given.items():
        if key not in checks:
            faults.append(Fault(f"unknown key{suggest(key, checks)}", str(key)))
        elif key == "deadline" and (value is None or isinstance(value, str) and not value.strip()):
            row[key] = None
        elif value is not None:
            try:
                if key in DATED and type(value) not in (int, float):
                    value = _read_dated(row, key, value, calendar)
                row[key] = checks[key](value) if checks[key] else own_hours(key, value, calendar)
            except (Bad, ValueError) as cause:
                faults.append(Fault(str(cause), key))
    if "run_dist" in checks:
        faults += [*_moments(row, "run"), *_moments(row, "setup")]
    for key in required:
        if key not in row and given.get(key) is None:
            never = "; give null for an order that is never late" if key == "deadline" else ""
            faults.append(Fault(f"is missing{never}", key))
    return row, faults
