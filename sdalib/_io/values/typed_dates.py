"""Dates as people type them, and numbers that may be dates.

dateutil and dateparser guess where this must ask, and read 03.04.2027 as 4 March.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from ..._model.calendar.clock import TIME_OF_DAY, clock_of
from ..._model.calendar.dates import has_zone
from ..._model.calendar.shifts import DAYS
from ..._model.problem.checks import Bad
from ..context.vocabulary import without_accents
from ..formats.sheets import text_of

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
"""Characters. Longer text is no date."""
_WITH_TIME = re.compile(
    # After a date, only a colon, an h, am or pm tells a time of day from a part of the date.
    rf"(?P<day>.+?)(?:,? at |[ t,]+)(?=\d\d?(?:[:h]\d\d| ?[ap]\.?m)){TIME_OF_DAY}"
    r"(?P<zone> ?(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[+-][\d:]+)?)"
)
_WEEKDAY = re.compile(rf"^({'|'.join(f'{day}|{day[:3]}' for day in DAYS)})\b[., ]+")
_YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b\.?")
_FORMS = (
    r"(?P<year>\d{4})([/.-]) ?(?P<month>\d\d?)\2 ?(?P<day>\d\d?)\.?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})\W(?P<month>[a-z]+)\W+(?P<day>\d\d?)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?\W*(?:de )?(?P<month>[a-z]+)\W*(?:de )?(?P<year>\d{4}|\d\d)",
    r"(?P<month>[a-z]+)\W+(?P<day>\d\d?)(?:st|nd|rd|th)?\W+(?P<year>\d{4})",
)
"""Those in which the day cannot be taken for the month."""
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


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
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


def numeric_order(cell: object) -> str | None:
    """For text such as 16/03/2027: "dmy", "mdy", or "" if it could be either."""
    if isinstance(cell, str) and (
        match := _YEAR_LAST.match(_WEEKDAY.sub("", cell.strip().lower()))
    ):
        first, second = int(match[1]), int(match[3])
        return "dmy" if second <= 12 < first else "mdy" if first <= 12 < second else ""
    return None


@dataclass(frozen=True)
class DateConventions:
    """What settles 03/04/27: the option, the table's other dates, and a day that it is near."""

    option: str | None = None
    near: date | None = None
    seen: frozenset[str] = frozenset()

    def learn(self, cells: Iterable[object]) -> "DateConventions":
        texts = {cell for cell in cells if isinstance(cell, str)}
        return replace(self, seen=frozenset(filter(None, map(numeric_order, texts))))

    def _in_digits(self, match: re.Match[str]) -> date:
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        is_short = len(match[4]) == 2
        if is_short and self.option == "ymd":
            return date(2000 + first, second, last)
        year_first = _valid(first, second, last) if is_short and len(match[1]) == 2 else None
        if year_first and self.near and not self.option:
            others = filter(None, _either_way(first, second, [last]))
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
        if match := _YEAR_LAST.fullmatch(text):
            return self._in_digits(match)
        if not (match := next(filter(None, (re.fullmatch(form, text) for form in _FORMS)), None)):
            return None
        year, month, day = match["year"], _month(match["month"]), match["day"]
        if len(day) == len(year) == 2:  # Here too the year may come first.
            order = "ymd" if self.option == "ymd" else self.option and "dmy"
            return DateConventions(order, self.near)._day(f"{day}.{month}.{year}")
        return date(int(year) + 2000 * (len(year) == 2), month, int(day))

    def _moment(self, text: str) -> date | None:
        if not (match := _WITH_TIME.fullmatch(text)):
            return self._day(text)
        if not (day := self._day(match["day"])):
            return None
        if match["zone"]:
            raise Bad(str(has_zone(repr(text.upper()))))
        hour, minute, second, fraction = clock_of(match)
        if (hour, minute, second) == (24, 0, 0):
            return EndOfDay.combine(day + timedelta(1), time())
        return datetime.combine(day, time(hour, minute, second, int(fraction * 1e6)))

    def moment(self, cell: object) -> object:
        """A date or a date-time if the cell can be read as one, and otherwise the cell."""
        return self._read(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else cell

    @lru_cache(maxsize=50_000)  # noqa: B019 - it keeps only text and small, frozen objects.
    def _read(self, cell: str) -> date | str:
        text = without_accents(text_of(cell).lower())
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


def _either_way(first: int, second: int, years: Iterable[int]) -> list[date | None]:
    """The dates in these years that have the two numbers as day and month, in either order."""
    return [_valid(year, *pair) for year in years for pair in ((first, second), (second, first))]


def _friday(year: int, week: int) -> date | None:
    with suppress(ValueError):
        return date.fromisocalendar(year, week, 5)
    return None


def date_like(number: float, start: date, strictly: bool) -> str | None:
    """What else than minutes the number may be. `strictly` leaves out the far-fetched."""
    if not 1 <= number < 1e15:
        return None

    def soon(days: Iterable[date | None]) -> bool:
        return any(day and _SOON[0] <= day - start <= _SOON[1] for day in days)

    whole, years = int(number), range(start.year - 1, start.year + 2)
    digits = f"{whole:06}"
    if number % 1:
        parts = map(int, {f"{number:.2f}"[-2:], f"{number:g}".rpartition(".")[2]})
        days = [day for part in parts for day in _either_way(whole, part, years)]
        is_day = round(number, 2) == number and (soon(days) if strictly else any(days))
        return "a day and a month" if is_day else None
    if whole <= 53:
        weeks = (_friday(year, whole) for year in years)
        return "a week, or a day of the month" if not strictly or soon(weeks) else None
    one, two, three = int(digits[:2]), int(digits[2:4]), int(digits[4:6])
    if whole < 10_000:
        days = [*_either_way(two, three, years), _friday(2000 + two, three)]
        is_date = not strictly and soon(days)
    else:
        # Some systems count years from 1900, and some add the time.
        days = [compact_date(whole + 19_000_000), compact_date(int(digits[:8]))]
        if len(digits) == 6:
            days += _either_way(one, two, [three])
            days += [_valid(one, two, three), _friday(whole // 100, three)]
        elif len(digits) <= 8:  # The day or the month comes first, and may have lost a zero.
            day_and_month, year = divmod(whole, 10_000)
            days += _either_way(*divmod(day_and_month, 100), [year])
        is_date = any(day and abs(day - start) <= _NEAR for day in days)
    return "a date or a week without its marks" if is_date else None
