"""Dates as people type them.

dateutil and dateparser guess where this must ask, and read 03.04.2027 as 4 March.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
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
_WEEKDAY = re.compile(rf"^({'|'.join(DAYS)}|mon|tue|wed|thu|fri|sat|sun)\b[., ]+")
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


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and re.search(rf"\b{word}", names)
    ]
    if len(found) != 1:
        raise ValueError("its month is not known")
    return found[0]


def _valid(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year + 2000 * (year < 100), month, day)
    return None


def numeric_orders(cells: Iterable[object]) -> frozenset[str]:
    """Of the cells such as 16/03/2027: "dmy", "mdy", and "" for any that could be either."""
    orders = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if match := _YEAR_LAST.match(_WEEKDAY.sub("", text.strip().lower())):
            first, second = int(match[1]), int(match[3])
            orders.add("dmy" if second <= 12 < first else "mdy" if first <= 12 < second else "")
    return frozenset(orders)


@dataclass(frozen=True)
class DateConventions:
    """What settles 03/04/27: the option, the table's other dates, and a day that it is near."""

    option: str | None = None
    near: date | None = None
    seen: frozenset[str] = frozenset()
    """The table's `numeric_orders`."""

    def _in_digits(self, match: re.Match[str]) -> date:
        first, second, last = map(int, match.group(1, 3, 4))
        is_short = len(match[4]) == 2
        if is_short and self.option == "ymd":
            return date(2000 + first, second, last)
        year_first = _valid(first, second, last) if is_short and len(match[1]) == 2 else None
        if year_first and self.near and not self.option:
            others = filter(None, (_valid(last, first, second), _valid(last, second, first)))
            if all(abs(year_first - self.near) < abs(other - self.near) for other in others):
                raise Bad(
                    f"{match[0]!r} could have the year first, as {year_first}; set the option "
                    "date_order to 'ymd' if so, and otherwise to 'dmy' or 'mdy'"
                )
        if self.option in ("dmy", "mdy"):
            month_first = self.option == "mdy"
        elif len(self.seen - {""}) == 1:
            month_first = "mdy" in self.seen
        elif match[2] == ".":  # Dates with dots put the day first wherever they are customary.
            month_first = False
        elif first == second or max(first, second) > 12:
            month_first = second > 12
        else:
            raise Bad(
                f"{match[0]!r} could have the day or the month first; "
                "set the option date_order to 'dmy' or 'mdy'"
            )
        if month_first:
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
