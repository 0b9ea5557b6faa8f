"""Dates as people type them, and numbers that may be dates."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from ..._model.calendar.dates import has_zone
from ..._model.calendar.shifts import DAYS
from ..._model.problem.checks import Bad

# English, German, French, Spanish, Italian, Dutch and Portuguese, without their accents.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_LONGEST = 60
_TIME = re.compile(
    r"(?P<day>.+?)(?:,? at |[ t,]+)(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?P<part>[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)?(?P<zone> ?(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[+-][\d:]+)?)"
)
_WEEKDAY = re.compile(rf"^({'|'.join(f'{day}|{day[:3]}' for day in DAYS)})\b[., ]+")
_YEAR_FIRST = re.compile(r"(\d{4})([/.-]) ?(\d\d?)\2 ?(\d\d?)\.?|(\d{4})()(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b\.?")
_DAY_MONTH = re.compile(r"(\d\d?)(?:st|nd|rd|th|er)?\W*(?:de )?([a-z]+)\W*(?:de )?(\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"([a-z]+)\W+(\d\d?)(?:st|nd|rd|th)?\W+(\d{4})")
_WEEK = re.compile(r"(?:\d{4}\W?)?(?:w|wk|kw|cw|week)\W*\d\d?(?:\W\d{2,4})?")
_SECONDS = 24 * 3600
_SERIALS = (
    (datetime(1899, 12, 30), 1),
    (datetime(1970, 1, 1), _SECONDS),
    (datetime(1970, 1, 1), 1000 * _SECONDS),
)
"""The day from which a program counts, and its steps to a day."""
_NEAR = timedelta(2 * 365)
"""A number is taken for a date only if that date is this close to the start."""
_SOON = (timedelta(-60), timedelta(180))
"""The same for a number that names no year."""


def without_accents(text: str) -> str:
    letters = text if text.isascii() else unicodedata.normalize("NFKD", text)
    return (
        letters if text.isascii() else "".join(x for x in letters if not unicodedata.combining(x))
    )


def _month(word: str) -> int:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and any(name.startswith(word) for name in names.split())
    ]
    if len(found) != 1:
        raise ValueError("its month is not known")
    return found[0]


def _valid(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year + 2000 * (year < 100), month, day)
    return None


def numeric_order(cell: Any) -> str | None:
    """For text such as 16/03/2027: "dmy", "mdy", or "" if it could be either."""
    if isinstance(cell, str) and (
        match := _YEAR_LAST.match(_WEEKDAY.sub("", cell.strip().lower()))
    ):
        first, second = int(match[1]), int(match[3])
        return "dmy" if second <= 12 < first else "mdy" if first <= 12 < second else ""
    return None


@dataclass(frozen=True)
class DateHabits:
    """What settles 03/04/27: the option, the table's other dates, and a day that it is near."""

    option: str | None = None
    near: date | None = None
    seen: frozenset[str] = frozenset()

    def learn(self, cells: Iterable[Any]) -> "DateHabits":
        texts = {cell for cell in cells if isinstance(cell, str)}
        return replace(self, seen=frozenset(filter(None, map(numeric_order, texts))))

    def _in_digits(self, match: re.Match[str]) -> date:
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        is_short = len(match[4]) == 2
        if is_short and self.option == "ymd":
            return date(2000 + first, second, last)
        year_first = _valid(first, second, last) if is_short and len(match[1]) == 2 else None
        if year_first and self.near and not self.option:
            others = filter(None, (_valid(last, second, first), _valid(last, first, second)))
            if all(abs(year_first - self.near) < abs(other - self.near) for other in others):
                raise Bad(
                    f"{match[0]!r} could have the year first, as {year_first}; set the option "
                    "date_order to 'ymd' if so, and otherwise to 'dmy' or 'mdy'"
                )
        order = None if self.option == "ymd" else self.option
        order = order or (min(self.seen) if len(self.seen) == 1 else None)
        # Dates with dots put the day first wherever they are customary.
        order = order or ("dmy" if match[2] == "." else None)
        if not order and first != second and max(first, second) <= 12:
            raise Bad(
                f"{match[0]!r} could have the day or the month first; "
                "set the option date_order to 'dmy' or 'mdy'"
            )
        if order == "mdy" or (not order and second > 12):
            first, second = second, first
        return date(last + 2000 * is_short, second, first)

    def _day(self, text: str) -> date | None:
        if match := _YEAR_FIRST.fullmatch(text):
            year, _, month, day = (part for part in match.groups() if part is not None)
            return date(int(year), int(month), int(day))
        if match := _YEAR_LAST.fullmatch(text):
            return self._in_digits(match)
        if match := _DAY_MONTH.fullmatch(text):
            day, month, year = match.groups()
            if len(day) == len(year) == 2:  # Here too the year may come first.
                digits = _YEAR_LAST.fullmatch(f"{day}.{_month(month)}.{year}")
                habits = DateHabits(
                    "ymd" if self.option == "ymd" else self.option and "dmy", self.near
                )
                return digits and habits._in_digits(digits)
        elif match := _MONTH_DAY.fullmatch(text):
            month, day, year = match.groups()
        elif match := re.fullmatch(r"(\d{4})\W([a-z]+)\W+(\d\d?)", text):
            year, month, day = match.groups()
        else:
            return None
        return date(int(year) + 2000 * (len(year) == 2), _month(month), int(day))

    def _moment(self, text: str) -> date | None:
        if not (match := _TIME.fullmatch(text)):
            return self._day(text)
        if not (day := self._day(match["day"])):
            return None
        if match["zone"]:
            raise Bad(str(has_zone(repr(text.upper()))))
        hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
        if match["half"] and hour <= 12:
            hour = hour % 12 + 12 * (match["half"] == "p")
        if (hour, minute, second) == (24, 0, 0):
            return EndOfDay.combine(day + timedelta(1), time())
        micro = int(float((match["part"] or "0").replace(",", ".")) * 1e6)
        return datetime.combine(day, time(hour, minute, second, micro))

    def moment(self, cell: Any) -> Any:
        """A date or a date-time if the cell can be read as one, and otherwise the cell."""
        if not isinstance(cell, str) or len(cell) > _LONGEST:
            return cell
        text = without_accents(" ".join(cell.lower().split()))
        if _WEEK.fullmatch(text):
            raise Bad(f"{cell!r} is a week, not a day; give a date such as 2027-03-19")
        weekday = _WEEKDAY.match(text)
        try:
            found = self._moment(text[weekday.end() :] if weekday else text)
        except (ValueError, OverflowError) as error:
            raise Bad(f"{cell!r} is not a date: {error}") from None
        is_plain = not isinstance(found, EndOfDay)
        if found and weekday and is_plain and not DAYS[found.weekday()].startswith(weekday[1]):
            raise Bad(f"{cell!r} contradicts itself: {found:%Y-%m-%d} is a {found:%A}")
        return found or cell


class EndOfDay(datetime):
    """A midnight that was typed as 24:00, and so is no bare date."""


def compact_date(number: float) -> date | None:
    """The date that a number such as 20270317 spells."""
    if 19900101 <= number <= 21001231 and number % 1 == 0:
        return _valid(int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)
    return None


def serial_date(number: float, start: date) -> date | None:
    """The date near the start that a spreadsheet, or pandas in JSON, holds as this number."""
    for zero, to_a_day in _SERIALS:
        days = number / to_a_day
        if abs(days - (start - zero.date()).days) <= _NEAR.days and start.year < 9000:
            moment = zero + timedelta(seconds=round(days * _SECONDS))
            return moment if days % 1 else moment.date()
    return None


def _without_year(first: int, second: int, start: date) -> Iterator[date]:
    for year in range(start.year - 1, start.year + 2):
        yield from filter(None, (_valid(year, first, second), _valid(year, second, first)))


def _weeks(week: int, years: Iterable[int]) -> Iterator[date]:
    for year in years:
        with suppress(ValueError):
            yield date.fromisocalendar(year, week, 5)


def date_like(number: float, start: date, strictly: bool) -> str | None:
    """What else than minutes the number may be. `strictly` leaves out the far-fetched."""
    if not 1 <= number < 1e15:
        return None

    def soon(days: Iterable[date]) -> bool:
        return any(_SOON[0] <= day - start <= _SOON[1] for day in days)

    whole, digits = int(number), f"{int(number):06}"
    if number % 1:
        parts = [int(part) for part in {f"{number:.2f}"[-2:], f"{number:g}".rpartition(".")[2]}]
        days = [day for part in parts for day in _without_year(whole, part, start)]
        is_day = round(number, 2) == number and (soon(days) if strictly else days)
        return "a day and a month" if is_day else None
    if whole <= 53:
        weeks = _weeks(whole, range(start.year - 1, start.year + 2))
        return "a week, or a day of the month" if not strictly or soon(weeks) else None
    one, two, three = int(digits[:2]), int(digits[2:4]), int(digits[4:6])
    if whole < 10_000:
        days = [*_without_year(two, three, start), *_weeks(three, [2000 + two])]
        return "a date or a week without its marks" if not strictly and soon(days) else None
    forms = [_valid(one, two, three), _valid(three, two, one), _valid(three, one, two)]
    forms = [*forms, *_weeks(three, [whole // 100])] if len(digits) == 6 else []
    if len(digits) in (7, 8):  # The day or the month comes first, and may have lost a zero.
        day, month, year = whole // 1_000_000, whole // 10_000 % 100, whole % 10_000
        forms = [_valid(year, month, day), _valid(year, day, month)]
    # Some systems count years from 1900, and some add the time.
    forms += [compact_date(whole + 19_000_000), compact_date(int(digits[:8]))]
    is_near = any(day and abs(day - start) <= _NEAR for day in forms)
    return "a date or a week without its marks" if is_near else None
