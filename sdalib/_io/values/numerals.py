"""Numbers as people type them. What could mean two things is refused."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ..._model.problem.checks import Bad
from ..context.block import HUGE
from ..context.units import UNKNOWN, Unit, unit_of
from ..formats.sheets import WithUnit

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
_LONGEST = 400
"""Characters. Longer text is no number, and would be slow to match."""


class Numeral(NamedTuple):
    """A number in text: its value under each decimal mark that fits, and the unit beside it."""

    readings: dict[str, float]
    unit: Unit | None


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
    beside = f"{match['before']} {match['after']}".strip()
    unit = unit_of(beside)
    return Numeral(readings, unit) if readings and (unit or not beside) else None


def tidy(number: float) -> float:
    """Without the noise that a change of unit leaves: 1.174 hours are 70.44 minutes."""
    number = float(f"{number:.15g}")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def scaled(number: float, factor: float) -> float:
    return number if factor == 1 else tidy(number * factor)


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

    def amount(self, cell: object, may_be_thousands: bool = False) -> Amount | None:
        """The cell's number and unit, if it has them."""
        if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            number = float(cell) if isinstance(cell, Decimal) else cell
            return Amount(number) if abs(number) <= HUGE else None
        if isinstance(cell, WithUnit):
            unknown = Unit(UNKNOWN, cell.unit.casefold(), text=cell.unit)
            return Amount(cell.number, unit_of(cell.unit) or unknown)
        if not isinstance(cell, str) or not (found := numeral(cell)):
            return None
        if len(values := set(found.readings.values())) == 1:
            number = values.pop()
            return None if abs(number) > HUGE else Amount(number, found.unit)
        return Amount(found.readings[self._mark(cell, found, may_be_thousands)], found.unit, True)


def decimals_of(
    columns: Mapping[str, Iterable[object]], option: str | None, separator: str
) -> dict[str, Decimals]:
    """For each column: it goes by its own numbers, and by the whole table's if they do not tell."""
    seen = {}
    for key, cells in columns.items():
        texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
        numerals = filter(None, map(numeral, texts))
        seen[key] = frozenset(min(x.readings) for x in numerals if len(x.readings) == 1)
    anywhere = frozenset[str]().union(*seen.values())
    return {key: Decimals(option, marks or anywhere, separator) for key, marks in seen.items()}
