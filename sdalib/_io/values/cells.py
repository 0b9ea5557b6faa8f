"""A cell in its setting: its row, its column's unit, and the rest of the reading."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any

from ..._model.calendar.calendar import day_lengths
from ..._model.problem.checks import Bad
from ..context.diagnostics import Ledger, Match, Record
from ..context.units import COUNT, MINUTES_IN, MONEY, Measure, Unit, currencies_of, unit_of
from ..formats.sheets import Marked, text_of
from .numerals import HUGE, tidy

_VOID = re.compile(r"(?i)[-–—]+|n/?a|n\.a\.|null|none|nan|nat|\\N|0+[-./]0+[-./]0+(?: [0:]+)?|0{8}")


def is_void(content: Any) -> bool:
    """Whether the cell says in words that it has no value."""
    return isinstance(content, str) and bool(_VOID.fullmatch(content.strip()))


def read_name(content: Any) -> Any:
    content = content.number if isinstance(content, Marked) else content
    if isinstance(content, str):
        return content.strip()
    if isinstance(content, date | time | timedelta):
        cause = "format the cell as text and type the name again"
        raise Bad(f"holds the date or time {content}; {cause}")
    return text_of(content) if type(content) in (int, float) else content


@dataclass(slots=True)
class Cell:
    key: str
    content: Any
    record: Record
    ledger: Ledger

    def __str__(self) -> str:
        return repr(text_of(self.content)[:60])

    @property
    def match(self) -> Match:
        return self.record.match

    @property
    def header_unit(self) -> Unit | None:
        return self.match.units.get(self.key)

    def note(self, text: str) -> None:
        self.ledger.note_row(self.match, self.record.row, text)

    def misfit(self, unit: Unit, wanted: str) -> Bad:
        return Bad(f"{self} is in {unit.text!r}, where {wanted} is needed")

    def part_of(self, key: str, share: float) -> float:
        """A share of another of the row's values."""
        whole = self.record.values.get(key, 1 if key == "quantity" else None)
        if not isinstance(whole, int | float) or abs(whole) > HUGE:
            raise Bad(f"is a share of {key}, which the row does not give")
        return tidy(share * whole)

    def row_unit(self, helper: str, kind: str, key: str, only_beside: bool = False) -> Unit | None:
        """The unit in the column to the right of a key's, or in the one column of units."""
        if not (places := self.match.helpers.get(helper)):
            return None
        beside = [place for place in places if place == self.match.places[key] + 1]
        for place in beside or (places if len(places) == 1 and not only_beside else ()):
            if (unit := unit_of(text_of(self.record.row.cell(place)))) and unit.top.kind == kind:
                self.match.used.add(place)
                return unit
        return None

    def minutes_in(self, measure: Measure) -> float:
        if measure.name in MINUTES_IN:
            return MINUTES_IN[measure.name] * measure.factor
        lengths = day_lengths(self.ledger.calendar) if self.ledger.calendar else set()
        if measure.name == "days" and len(lengths) == 1:
            (length,) = lengths
            self.ledger.note(f"A day was counted as {length} working minutes.")
            return length * measure.factor
        why = " without a calendar whose days are all alike" if measure.name == "days" else ""
        raise Bad(f"is in {measure.name}, which are no known working time{why}; use hours")

    def agree(self, measure: Measure, product: str = "") -> None:
        """Refuse a second currency or unit of quantity, in the whole book or for one product."""
        if measure.kind not in (MONEY, COUNT):
            return
        met = self.ledger.units.setdefault((measure.kind, product), {})
        for other, place in met.items() if measure.name not in met else ():
            if measure.kind == COUNT or not currencies_of(measure.name) & currencies_of(other):
                is_money = measure.kind == MONEY
                wanted = "currency" if is_money else "unit of quantity"
                own, other = (name.upper() if is_money else name for name in (measure.name, other))
                raise Bad(f"is in {own}, but {place} is in {other}; use one {wanted}")
        if measure.name not in met:
            met[measure.name] = (
                f"the {self.key} in {self.match.place}, row {self.record.row.number}"
            )
