"""Dates in ISO form, and the days and hours that a calendar takes off."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from .shifts import items_of, week_of

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
LONGEST_HOLIDAY = 3660
"""Days. A longer range is a mistyped year."""
_OFFSET = re.compile(r"z|[+-]\d\d:?\d\d", re.IGNORECASE)
_UNTIL = re.compile(r"\s*(?:\.\.+|…|–|—|--|\s-\s|\b(?:to|until|through)\b)\s*|(?=[-/])", re.I)
_CLOCK = re.compile(r"\d\d?(?:[:.]\d\d){0,2} ?(?:[ap]m)?", re.IGNORECASE)


class Downtime(NamedTuple):
    """No work is done from `begin` to `end`."""

    begin: datetime
    end: datetime

    def __str__(self) -> str:
        return f"{self.begin.isoformat(' ')} to {self.end.isoformat(' ')}"


def has_zone(value: object) -> ValueError:
    return ValueError(f"{value} has a time zone; give the factory's local time without one")


def midnight_of(day: date) -> datetime:
    return datetime.combine(day, time())


def as_date(value: Any) -> date:
    """A date or a date-time, from itself or from ISO text. Raises ValueError with the cause."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, str) and ISO_DATE.match(text := value.strip()):
        if _OFFSET.fullmatch(text, 10):  # Python would take the offset for a time of day.
            raise has_zone(text)
        try:
            value = date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        except ValueError as error:
            raise ValueError(f"{text[:60]!r} is not a date: {error}") from None
    if not isinstance(value, date) or value != value:
        raise ValueError(f"must be a date such as 2027-03-01, not {value!r:.60}")
    if not 1900 <= value.year <= 9999:
        raise ValueError(f"{value} is before 1900")
    if isinstance(value, datetime):
        if value.tzinfo:
            raise has_zone(value)
        return datetime.combine(value.date(), value.time())
    return value


def as_deadline(value: Any) -> date:
    """As `as_date`, but pandas and numpy keep a bare date as its midnight, so theirs is one."""
    when = as_date(value)
    from_array = isinstance(value, np.datetime64) or hasattr(value, "to_pydatetime")
    if from_array and isinstance(when, datetime) and when.time() == time():
        return when.date()
    return when


def _ends(text: str, read: Callable[[Any], date]) -> tuple[date, date] | None:
    """The two ends of a range. A dash can also be part of a date, so each is tried in turn."""
    for mark in _UNTIL.finditer(text[:100]):
        first, last = text[: mark.start()].strip(), text[mark.end() :].lstrip("-/ ")
        try:
            if not _CLOCK.fullmatch(last):
                return read(first), read(last)
            day, _, clock = re.sub(r"(?i) (?=[ap]m$)", "", first).replace("T", " ").rpartition(" ")
            opening = midnight_of(read(day))
        except ValueError:
            continue
        (span,) = week_of([f"{clock}-{last}"], None)[0]
        return opening + timedelta(minutes=span.begin), opening + timedelta(minutes=span.end)
    return None


def _period(item: Any, read: Callable[[Any], date]) -> tuple[date, date]:
    if isinstance(item, Mapping) and item.keys() == {"from", "to"}:
        return read(item["from"]), read(item["to"])
    if isinstance(item, list | tuple) and len(item) == 2:
        return read(item[0]), read(item[1])
    if isinstance(item, str) and (ends := _ends(item, read)):
        return ends
    day = read(item)
    if isinstance(day, datetime):
        if day.time() != time():
            raise ValueError(
                f"'{day:%Y-%m-%d %H:%M}' is a single moment; give the date alone for the whole "
                f"day, or the hours without work, as {day:%Y-%m-%d %H:%M}-24:00"
            )
        day = day.date()
    return day, day


def time_off(value: Any, read: Callable[[Any], date] = as_date) -> list[date | Downtime]:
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


def merged(stretches: list[Downtime]) -> tuple[Downtime, ...]:
    """The same hours in order, with none counted twice."""
    joined: list[Downtime] = []
    for stretch in sorted(stretches):
        if joined and stretch.begin <= joined[-1].end:
            joined[-1] = Downtime(joined[-1].begin, max(joined[-1].end, stretch.end))
        else:
            joined.append(stretch)
    return tuple(joined)
