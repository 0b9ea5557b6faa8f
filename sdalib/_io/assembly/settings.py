"""The settings and the calendar, from a table of settings or from options."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from ..._errors import Fault, ProblemError, suggest
from ..._model.calendar.calendar import KEYS, Calendar, as_calendar
from ..._model.calendar.dates import as_date, time_off
from ..._model.calendar.shifts import DAY, HOUR, NOON, Span, names_days, week_of
from ..._model.problem.checks import Bad
from ..context.diagnostics import Ledger, Record
from ..formats.sheets import is_blank, text_of
from ..tables.headers import squeezed
from ..values.amounts import typed_share
from ..values.cells import read_name
from ..values.typed_dates import DateHabits

SETTINGS = ("initial_setup", "common_spread", *KEYS)
_SPELLINGS = {squeezed(key): key for key in SETTINGS}
_SPELLINGS |= {"holiday": "holidays", "shift": "shifts", "startdate": "start"}
_LISTS = ("shifts", "holidays", "downtime")
"""These may take several rows."""
_BETWEEN_DATES = re.compile(r"[;\n]|,(?! *\d{4}(?:[\s,;]|\.\.|$))")
"""The comma in "March 4, 2027" separates nothing."""
_OFFICE_BEGINS, _OFFICE_ENDS = range(7 * HOUR, NOON + HOUR), range(3 * HOUR, 7 * HOUR + 1)
"""A shift such as 08:00-04:30 is far more often a day's work than one of 20 hours."""


def _read(key: str, cell: Any, habits: DateHabits, is_typed: bool) -> Any:
    if key == "initial_setup":
        return cell if is_typed else read_name(cell)
    if key == "common_spread":
        return typed_share(cell)
    if key == "start":
        return habits.moment(cell)
    if key not in ("holidays", "downtime"):
        return cell

    def one_date(text: Any) -> date:
        try:
            return as_date(habits.moment(text))
        except Bad as cause:
            doubts.append(cause)
            raise ValueError(str(cause)) from None

    doubts: list[Bad] = []
    if isinstance(cell, str):
        cell = [item.strip() for item in _BETWEEN_DATES.split(cell) if not is_blank(item)]
    try:
        return time_off(cell, one_date)
    except ValueError as cause:
        asks = [doubt for doubt in doubts if "option" in str(doubt)]
        raise asks[0] if asks else Bad(str(cause)) from None


class Settings:
    """The settings in force. An option replaces a row of the table, and that a JSON key."""

    def __init__(self, records: Sequence[Record], given: Mapping[str, Any], ledger: Ledger) -> None:
        self.given, self.ledger = given, ledger
        self.records: dict[str, Record] = {}
        self.values: dict[str, Any] = {}
        cells: dict[str, list[tuple[Any, Record | None]]] = {}
        for record in records:
            word = text_of(record.values.get("setting"))
            if not (key := _SPELLINGS.get(squeezed(word))):
                cause = f"{word!r} is not a setting{suggest(word, SETTINGS)}"
                ledger.refuse(record.match, record.row, "setting", cause)
            elif key in cells and key not in _LISTS:
                ledger.refuse(record.match, record.row, "setting", "is listed twice")
            elif "value" in record.values:
                cells.setdefault(key, []).append((record.values["value"], record))
        typed = [cell for entries in cells.values() for cell, _ in entries]
        self._habits = DateHabits(ledger.options.date_order, date.today()).learn(typed)
        cells |= {key: [(value, None)] for key, value in given.items()}
        for key in (key for key in SETTINGS if key in cells):
            for cell, source in cells[key]:
                self._add(key, cell, source)

    def _add(self, key: str, cell: Any, record: Record | None) -> None:
        if record:
            self.records[key] = record
        try:
            value = _read(key, cell, self._habits, is_typed=record is None)
        except Bad as cause:
            self.refuse(Fault(str(cause), key))
            value = date(2000, 1, 1) if key == "start" else None  # Other faults can still be found.
        if key == "start" and isinstance(value, date) and value == value:
            self._habits = replace(self._habits, near=date(value.year, value.month, value.day))
        if key == "shifts" and record:
            value = [text_of(part) for part in str(value).splitlines()]
        if key in self.values and value is not None:
            self.values[key] += value
        elif value is not None:
            self.values[key] = value

    def has(self, key: str) -> bool:
        return key in self.records or key in self.given

    def refuse(self, fault: Fault) -> None:
        if record := self.records.get(fault.field):
            self.ledger.refuse(record.match, record.row, "value", fault.cause)
        elif not any(
            other.field == fault.field and not other.place for other in self.ledger.faults
        ):
            self.ledger.add(fault._replace(place=""))

    def put_into(self, data: dict[str, Any]) -> None:
        """Add them to the problem's data, and give the ledger the calendar that they make."""
        for holder in (data, data.get("calendar")):  # JSON may write them as a table would.
            if not isinstance(holder, dict):
                continue
            for key in filter(holder.get, SETTINGS[1:]):
                with suppress(Bad):  # The problem's own checks report it.
                    holder[key] = _read(key, holder[key], self._habits, is_typed=True)
        data |= {key: value for key, value in self.values.items() if key not in KEYS}
        own = {key: value for key, value in self.values.items() if key in KEYS}
        calendar = data.get("calendar") or {}
        if own and isinstance(calendar, dict):
            data["calendar"] = calendar = calendar | own
            if names_days(self.given.get("shifts", "")) and "working_days" not in self.given:
                calendar.pop("working_days", None)
        with suppress(ProblemError):  # The problem's own checks report it.
            self.ledger.calendar = as_calendar(data.get("calendar"))
        if self.ledger.calendar and not self.ledger.is_stored:
            self._doubt_shifts(self.ledger.calendar, repr(data["calendar"]["shifts"]).lower())

    def _doubt_shifts(self, calendar: Calendar, typed: str) -> None:
        if re.search(r"\d ?[ap]", typed):
            return
        for hours in set(week_of(calendar.shifts, None)):
            for span in hours:
                begin, end = span.begin % DAY, span.end % DAY
                if not HOUR <= end < begin < NOON + HOUR:
                    continue
                by_day, length = Span(begin, end + NOON), (span.end - span.begin) / HOUR
                text = f"{span} lasts {length:g} hours; if {by_day} is meant, write that"
                if "shifts" in self.given and begin in _OFFICE_BEGINS and end in _OFFICE_ENDS:
                    self.refuse(Fault(f"{text}, and if not, add am to both ends", "shifts"))
                else:
                    self.ledger.note(f"The shift {text}.")
            if hours and hours[-1].begin >= DAY + 5 * HOUR:
                self.ledger.note(
                    f"The shift {hours[-1]} was counted with the day before it, since it is "
                    f"listed after {hours[0]}. If the day starts with it, list it first."
                )
