"""Numbers and spans of time as people type them. What could mean two things is refused."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from ..._model.problem.checks import Bad
from ..context.units import MINUTES_IN, UNKNOWN, Measure, Unit, unit_of
from ..formats.sheets import Marked

_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '])(\d{{2,3}}\2)*\d{{3}})"
        rf"([{mark}]\d*)?([eE][+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_TIDY = str.maketrans("\xa0\u202f\u2009’−．，％", "   '-.,%")
_WITH_UNIT = re.compile(
    r"(?P<sign>[+-]?)(?P<before>[^\d.,+-]*(?:(?<=[^\W\d])\.)?) *"
    r"(?P<digits>[+-]?[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?)(?:[.,][-–]*)?(?P<after>(?:\D.*)?)"
)
HUGE = 1e100
"""Anything larger is left for the problem's checks to refuse, before a sum can overflow."""
_LONGEST = 400
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(h|hrs?|min)?")
_PARTS = re.compile(
    r"(?:p(?:0d)?t)?(?:(\d+) ?h(?:ours?|rs?)? ?)?(?:(\d+) ?(?:m(?:in|ins|inutes?)?|$) ?)?"
    r"(?:(\d+) ?s(?:ecs?|econds?)?)?"
)
_SPREADSHEET_ZERO = datetime(1899, 12, 31)


class Numeral(NamedTuple):
    """A number in text: its value under each decimal mark that fits, and the text beside it."""

    readings: dict[str, float]
    unit: str


@lru_cache(maxsize=50_000)
def numeral(text: str) -> Numeral | None:
    match = len(text) < _LONGEST and _WITH_UNIT.fullmatch(text.translate(_TIDY).strip())
    if not match:
        return None
    digits, readings = match["sign"] + match["digits"], dict[str, float]()
    for mark, pattern in _NUMBERS.items():
        if pattern.fullmatch(digits):
            plain = re.sub(rf"[^\deE+{mark}-]", "", digits).replace(",", ".")
            readings[mark] = int(plain) if plain.lstrip("+-").isdigit() else float(plain)
    unit = f"{match['before']} {match['after']}".strip()
    return Numeral(readings, unit) if readings and (not unit or unit_of(unit)) else None


def tidy(number: float) -> float:
    """Without the noise that a change of unit leaves: 1.174 hours are 70.44 minutes."""
    number = float(f"{number:.15g}")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


class Amount(NamedTuple):
    number: float
    unit: Unit | None = None
    guessed: bool = False
    """Its digits alone could mean two numbers."""


@dataclass(frozen=True)
class Decimals:
    """What settles a table's 1.200: the option, the table's other numbers, or its separator."""

    option: str | None = None
    seen: frozenset[str] = frozenset()
    separator: str = ""

    def _mark(self, cell: str, found: Numeral, may_be_thousands: bool) -> str:
        own = min(self.seen) if len(self.seen) == 1 else None
        # Commas between the cells and points in the numbers leave no doubt, whatever the option.
        if own and (self.option in (None, own) or (self.separator, own) == (",", ".")):
            return own
        if own:
            raise Bad(
                f"{cell!r} is in doubt: the option decimal is {self.option!r}, but other numbers "
                f"of this table have {own!r}; write them all one way"
            )
        if self.option:
            return self.option
        plain = not (self.seen or found.unit or may_be_thousands)
        if plain and self.separator == "," and "." in cell:
            return "."
        raise Bad(
            f"{cell!r} could be {found.readings['.']:g} or {found.readings[',']:g}; "
            "set the option decimal to '.' for the first or ',' for the second"
        )

    def amount(self, cell: Any, may_be_thousands: bool = False) -> Amount | None:
        """The cell's number and unit, if it has them."""
        if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            number = float(cell) if isinstance(cell, Decimal) else cell
            return Amount(number) if abs(number) <= HUGE else None
        if isinstance(cell, Marked):
            unknown = Unit(cell.unit, Measure(UNKNOWN, cell.unit.casefold()))
            return Amount(cell.number, unit_of(cell.unit) or unknown)
        if not isinstance(cell, str) or not (found := numeral(cell)):
            return None
        unit = unit_of(found.unit) if found.unit else None
        if len(values := set(found.readings.values())) == 1:
            number = values.pop()
            return None if abs(number) > HUGE else Amount(number, unit)
        return Amount(found.readings[self._mark(cell, found, may_be_thousands)], unit, True)


def decimals_of(
    columns: Mapping[str, Iterable[Any]], option: str | None, separator: str
) -> dict[str, Decimals]:
    """For each column: it goes by its own numbers, and by the whole table's if they do not tell."""
    seen = {}
    for key, cells in columns.items():
        texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
        numerals = filter(None, map(numeral, texts))
        seen[key] = frozenset(min(x.readings) for x in numerals if len(x.readings) == 1)
    anywhere = frozenset[str]().union(*seen.values())
    return {key: Decimals(option, marks or anywhere, separator) for key, marks in seen.items()}


class Span(NamedTuple):
    minutes: float
    guessed: bool = False
    """It was 1:30, and nothing said that this is not a minute and a half."""


def span_of(cell: Any, unit: str = "") -> Span | None:
    """A spreadsheet's time, or text such as 1:30 or 1h 30m. `unit` is the one its header names."""
    if isinstance(cell, time):
        cell = datetime.combine(_SPREADSHEET_ZERO, cell.replace(tzinfo=None))
    if isinstance(cell, date) and date(1899, 12, 31) <= _day(cell) < date(1900, 3, 1):
        # A time of 24 hours or more, shown as h:mm, comes as a day in early 1900.
        clock = cell.time() if isinstance(cell, datetime) else time()
        cell = datetime.combine(_day(cell), clock) - _SPREADSHEET_ZERO
    if isinstance(cell, timedelta):
        return Span(tidy(cell / timedelta(minutes=1)))
    if not isinstance(cell, str) or len(cell) > _LONGEST // 10:
        return None
    text = " ".join(cell.lower().split())
    if match := _CLOCK.fullmatch(text):
        days, first, second, third = (
            float((x or "0").replace(",", ".")) for x in match.groups()[:4]
        )
        if match[4] or match[1]:
            return Span(tidy(60 * (24 * days + first) + second + third / 60))
        unit = {"min": "m:ss", None: unit}.get(match[5], "h:mm")
        if unit in ("minutes", "seconds"):
            raise Bad(
                f"{cell!r} under a header in {unit} could be h:mm or m:ss; put one of those in "
                "the header, in brackets"
            )
        return Span(tidy(MINUTES_IN.get(unit, 60) * (first + second / 60)), not unit)
    if (match := _PARTS.fullmatch(text)) and any(match.groups()) and not text.isdigit():
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return Span(tidy(60 * hours + minutes + seconds / 60))
    return None


def _day(moment: date) -> date:
    return date(moment.year, moment.month, moment.day)
