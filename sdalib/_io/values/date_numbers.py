"""Numbers that are dates, or may be: 20270317, a spreadsheet's 46463, and 17.03."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

from ..formats.sheets import text_of

_SECONDS = 24 * 3600
_SERIALS = (
    (datetime(1899, 12, 30), 1),
    (datetime(1970, 1, 1), _SECONDS),
    (datetime(1970, 1, 1), 1000 * _SECONDS),
)
"""The day from which a program counts, and its steps to a day."""
_NEAR = 2 * 365
"""A number is taken for a date only if that date is within so many days of the start."""
_SOON = range(-60, 181)
"""The same for a number that names no year."""
_FRIDAY = 4
"""A week is as near as its Friday is."""
_LAST_WEEK = 53

_WITH_YEAR = "{0:%d%m%y} {0:%m%d%y} {0:%y%m%d} {0:%d%m%Y} {0:%m%d%Y} {0:%Y%m%d} 1{0:%y%m%d}"
"""The last counts its years from 1900, as some systems do."""
_WITH_POINT = "{0:%d.%m} {0:%m.%d} {0.day}.{0.month} {0.month}.{0.day}"
_THEN_A_TIME = re.compile(r"^((?:19|20)\d\d[01]\d[0-3]\d)\d{1,7}$")


def compact_date(number: float) -> date | None:
    """The date that a number such as 20270317 spells."""
    with suppress(ValueError):
        if 19900101 <= number <= 21001231 and number % 1 == 0:
            return date.fromisoformat(text_of(number))
    return None


def serial_date(number: float, start: date) -> date | None:
    """The date near the start that a spreadsheet, or pandas in JSON, holds as this number."""
    for zero, to_a_day in _SERIALS:
        days = number / to_a_day
        if abs(days - (start - zero.date()).days) <= _NEAR and start.year < 9000:
            moment = zero + timedelta(seconds=round(days * _SECONDS))
            return moment if days % 1 else moment.date()
    return None


@lru_cache(maxsize=10)
def _spellings(start: date, strictly: bool) -> set[float]:
    """All the numbers that spell a day or a week near the start."""
    texts: list[str | int] = [] if strictly else [*range(1, _LAST_WEEK + 1)]
    for ahead in range(-_NEAR, min(_NEAR, (date.max - start).days) + 1):
        day, is_soon = start + timedelta(ahead), ahead in _SOON
        is_friday = day.weekday() == _FRIDAY
        forms = (
            (_WITH_YEAR, True),
            ("{0:%G%V}", is_friday),
            ("{0:%V}", is_friday and is_soon),
            (_WITH_POINT, is_soon if strictly else abs(day.year - start.year) <= 1),
            ("{0:%d%m} {0:%m%d}", is_soon and not strictly),
            ("{0:%g%V}", is_friday and is_soon and not strictly),
        )
        texts += " ".join(form for form, applies in forms if applies).format(day).split()
    return set(map(float, texts))


def date_like(number: float, start: date, strictly: bool) -> str | None:
    """What else than minutes the number may be. `strictly` leaves out the far-fetched."""
    if float(_THEN_A_TIME.sub(r"\1", text_of(number))) not in _spellings(start, strictly):
        return None
    if number % 1:
        return "a day and a month"
    if number <= _LAST_WEEK:
        return "a week, or a day of the month"
    return "a date or a week without its marks"
