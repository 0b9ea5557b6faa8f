"""A cell in its setting: its row, its column's unit, and the rest of the reading."""

import json
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from ..._model.calendar.calendar import day_lengths
from ..._model.problem.checks import Bad
from ..context.block import HUGE, Record
from ..context.units import COUNT, MINUTES_IN, MONEY, Unit, currencies_of, unit_of
from ..context.vocabulary import YES_OR_NO
from ..formats.sheets import WithUnit, text_of
from .numerals import numeral, tidy

_SAYS_BLANK = re.compile(
    r"(?i)[-–—]+|n/?a|n\.a\.|null|none|nan|nat|\\N|0+[-./]0+[-./]0+(?: [0:]+)?|0{8}"
)


def says_blank(content: object) -> bool:
    """Whether the cell says in words that it has no value."""
    return isinstance(content, str) and bool(_SAYS_BLANK.fullmatch(content.strip()))


def says_yes_or_no(texts: Iterable[str]) -> bool:
    return all(text.lower() in YES_OR_NO or says_blank(text) for text in texts)


def says_no(content: object) -> bool:
    """Whether the cell is a no, or a zero in any spelling."""
    text = text_of(content)
    found = numeral(text)
    return 0 in found.readings.values() if found else YES_OR_NO.get(text.lower()) == 0


def forms_of(cell: object) -> set[str]:
    """What the cell is equal to: 103, 103.0 and "103" are all one value."""
    if isinstance(cell, datetime) and cell.time() == time():  # In any time zone.
        cell = cell.date()
    text = text_of(cell.number if isinstance(cell, WithUnit) else cell).casefold()
    return {text, re.sub(r"^0*(\d+)(?:\.0)?$", r"\1", text)}


def read_name(content: object) -> object:
    content = content.number if isinstance(content, WithUnit) else content
    if isinstance(content, str):
        return content.strip()
    if isinstance(content, date | time | timedelta):
        cause = "format the cell as text and type the name again"
        raise Bad(f"holds the date or time {content}; {cause}")
    return text_of(content) if type(content) in (int, float) else content


def json_list(content: object, what: str, example: str) -> object:
    """The list that text in square brackets stands for. Anything else stays."""
    if not (isinstance(content, str) and content.lstrip().startswith("[")):
        return content
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise Bad(f"{what} must be written as {example}") from None


class Cell:
    def __init__(self, key: str, content: object, record: Record) -> None:
        self.key, self.content, self.record = key, content, record
        self.block, self.context, self.note = record.block, record.block.context, record.note
        self.header_unit = self.block.units.get(key)

    @property
    def product(self) -> str:
        return text_of(self.record.values.get("product"))

    def __str__(self) -> str:
        return repr(text_of(self.content)[:60])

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
        if not (places := self.block.helpers.get(helper)):
            return None
        beside = [place for place in places if place == self.block.places[key] + 1]
        for place in beside or (places if len(places) == 1 and not only_beside else ()):
            if (unit := unit_of(text_of(self.record.row.cell(place)))) and unit.kind == kind:
                self.block.used.add(place)
                return unit
        return None

    def minutes_in(self, unit: Unit) -> float:
        if unit.name in MINUTES_IN:
            return MINUTES_IN[unit.name] * unit.factor
        lengths = day_lengths(self.context.calendar) if self.context.calendar else set()
        if unit.name == "days" and len(lengths) == 1:
            (length,) = lengths
            self.context.note(f"A day was counted as {length} working minutes.")
            return length * unit.factor
        why = " without a calendar whose days are all alike" if unit.name == "days" else ""
        raise Bad(f"is in {unit.name}, which are no known working time{why}; use hours")

    def agree(self, unit: Unit, product: str = "") -> None:
        """Refuse a second currency or unit of quantity, in the whole book or for one product."""
        if unit.kind not in (MONEY, COUNT):
            return
        met = self.context.units.setdefault((unit.kind, product), {})
        if unit.name in met:
            return
        for other, place in met.items():
            if unit.kind == COUNT:
                raise Bad(f"is in {unit.name}, but {place} is in {other}; use one unit of quantity")
            if not currencies_of(unit.name) & currencies_of(other):
                own = unit.name.upper()
                raise Bad(f"is in {own}, but {place} is in {other.upper()}; use one currency")
        met[unit.name] = f"the {self.key} in {self.block.place}, row {self.record.row.number}"
