"""Dates in ISO form, and the days and hours that a calendar takes off."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple, TypeGuard, TypeVar

import numpy as np

from ..._errors import ProblemError
from .clock import TIME_OF_DAY
from .shifts import items_of, week_of

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
LONGEST_HOLIDAY = 3660
"""Days. A longer range is a mistyped year."""
_OFFSET = re.compile(r"z|[+-]\d\d:?\d\d", re.IGNORECASE)
_UNTIL = re.compile(r"\s*(?:\.\.+|…|–|—|--|\s-\s|\b(?:to|until|through)\b)\s*|(?=[-/])", re.I)
_END_OF_HOURS = re.compile(rf"(?i)(?!\d{{3}})(?=[\d:. ]*(?:[ap]m)?$){TIME_OF_DAY}")
"""After a dash, digits run together may be a year or a time zone, and "2h" a length of time."""
_Value = TypeVar("_Value")


class Downtime(NamedTuple):
    """No work is done from `begin` to `end`."""

    begin: datetime
    end: datetime

    def __str__(self) -> str:
        return f"{self.begin} to {self.end}"


def has_zone(value: object) -> ProblemError:
    return ProblemError(f"{value} has a time zone; give the factory's local time without one")


def midnight_of(day: date) -> datetime:
    return datetime.combine(day, time())


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def at_midnight(value: object) -> TypeGuard[datetime]:
    """Whether it is a date-time at 00:00 local time. pandas' NaT is one that equals nothing."""
    return isinstance(value, datetime) and value == value and value.timetz() == time()


def bare_date(value: _Value) -> _Value | date:
    """A midnight as its date. Anything else stays."""
    return value.date() if at_midnight(value) else value


def from_numpy(value: object) -> object:
    """A numpy date as a `datetime`, where one can hold it. Anything else stays."""
    return value.astype("datetime64[us]").item() if isinstance(value, np.datetime64) else value


def from_array(value: object) -> object:
    """pandas and numpy keep a bare date as its midnight, so a midnight of theirs is a date."""
    if isinstance(value, np.datetime64) or hasattr(value, "to_pydatetime"):
        return bare_date(from_numpy(value))
    return value


def as_date(value: object) -> date:
    """A date or a date-time, from itself or from ISO text. Raises ProblemError with the cause."""
    value = from_numpy(value)
    if isinstance(value, str) and ISO_DATE.match(text := value.strip()):
        if _OFFSET.fullmatch(text, 10):  # Python would take the offset for a time of day.
            raise has_zone(text)
        try:
            value = date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        except ValueError as error:
            raise ProblemError(f"{text[:60]!r} is not a date: {error}") from None
    if not isinstance(value, date) or value != value:
        raise ProblemError(f"must be a date such as 2027-03-01, not {value!r:.60}")
    if value.year < 1900:
        raise ProblemError(f"{value} is before 1900")
    if isinstance(value, datetime):
        if value.tzinfo:
            raise has_zone(value)
        return datetime.combine(value.date(), value.time())
    return value


def _ends(text: str, read: Callable[[object], date]) -> tuple[date, date] | None:
    """The two ends of a range. A dash can also be part of a date, so each is tried in turn."""
    for mark in _UNTIL.finditer(text[:100]):
        first, last = text[: mark.start()].strip(), text[mark.end() :].lstrip("-/ ")
        try:
            if not _END_OF_HOURS.fullmatch(last):
                return read(first), read(last)
            day, _, clock = re.sub(r"(?i) (?=[ap]m$)", "", first).replace("T", " ").rpartition(" ")
            opening = midnight_of(read(day))
        except ValueError:
            continue
        (span,) = week_of([f"{clock}-{last}"], None)[0]
        return opening + timedelta(minutes=span.begin), opening + timedelta(minutes=span.end)
    return None


def _period(item: Any, read: Callable[[object], date]) -> tuple[date, date]:
    match item:
        case {"from": first, "to": last} | [first, last] if len(item) == 2:
            return read(first), read(last)
        case str() if ends := _ends(item, read):
            return ends
    day = bare_date(read(item))
    if isinstance(day, datetime):
        moment = f"{day:%Y-%m-%d %H:%M}"
        raise ValueError(
            f"'{moment}' is a single moment; give the date alone for the whole day, or the hours "
            f"without work, as {moment}-24:00"
        )
    return day, day


def time_off(value: object, read: Callable[[object], date] = as_date) -> list[date | Downtime]:
    """Each day and each stretch of hours in a list of dates and ranges. `read` reads one date."""
    found: list[date | Downtime] = []
    for item in [value] if isinstance(value, Mapping) else items_of(value):
        try:
            first, last = _period(item, read)
            begin = first if isinstance(first, datetime) else midnight_of(first)
            end = last if isinstance(last, datetime) else midnight_of(last) + timedelta(1)
        except OverflowError:
            raise ValueError(f"{item!r:.60} ends after the year 9999") from None
        if end <= begin:
            raise ValueError(f"{first} to {last} ends before it begins")
        if (end - begin).days > LONGEST_HOLIDAY:
            raise ValueError(f"{first} to {last} lasts over ten years; check the year")
        if isinstance(first, datetime) or isinstance(last, datetime):
            found.append(Downtime(begin, end))
        else:
            found += [first + timedelta(step) for step in range((end - begin).days)]
    return found


def merged(stretches: Iterable[tuple[Any, Any]]) -> tuple[tuple[Any, Any], ...]:
    """The same pairs of begin and end in order, with none empty and no time counted twice."""
    joined: list[tuple[Any, Any]] = []
    for begin, end in sorted(stretches):
        if joined and begin <= joined[-1][1]:
            begin, earlier_end = joined.pop()
            end = max(end, earlier_end)
        if begin < end:
            joined.append((begin, end))
    return tuple(joined)
