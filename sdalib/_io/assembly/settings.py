"""The settings and the calendar, from a table of settings or from options."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any

from ..._errors import Fault, ProblemError, quoted, suggest
from ..._model.calendar.calendar import KEYS, Calendar, as_calendar
from ..._model.calendar.clock import DAY, HOUR, NOON
from ..._model.calendar.dates import day_of
from ..._model.calendar.shifts import Span, names_days, week_of
from ..._model.problem.checks import Bad
from ..._model.problem.hours import with_plant_shifts
from ..context.block import Block, Record
from ..context.diagnostics import Context
from ..context.vocabulary import squeezed
from ..formats.sheets import text_of
from ..values.amounts import typed_share
from ..values.cells import read_name
from ..values.hours import read_time_off
from ..values.typed_dates import DateConventions, numeric_orders

SETTINGS = ("initial_setup", "common_spread", *KEYS)
_SPELLINGS = {squeezed(key): key for key in SETTINGS}
_SPELLINGS |= {"holiday": "holidays", "shift": "shifts", "startdate": "start"}
_LISTS = ("shifts", "holidays", "downtime")
"""These may take several rows."""
_OFFICE_BEGINS, _OFFICE_ENDS = range(7 * HOUR, NOON + HOUR), range(3 * HOUR, 7 * HOUR + 1)
"""A shift such as 08:00-04:30 is far more often a day's work than one of 20 hours."""
_MORNING = 5 * HOUR
"""A shift from this hour on more likely opens a day than ends the night before."""


def _rows_by_key(records: Iterable[Record]) -> dict[str, list[Record]]:
    rows: dict[str, list[Record]] = {}
    for record in records:
        word = text_of(record.values.get("setting"))
        if not (key := _SPELLINGS.get(squeezed(word))):
            record.refuse("setting", f"{word!r} is not a setting{suggest(word, SETTINGS)}")
        elif key in rows and key not in _LISTS:
            record.refuse("setting", "is listed twice")
        elif "value" in record.values:
            rows.setdefault(key, []).append(record)
    return rows


def _starts_with(entry: str, name: str) -> bool:
    return entry.lstrip().lower().startswith((f"{name.lower()} ", f"{name.lower()}:"))


class Settings:
    """The settings in force. An option replaces a row of the table, and that a JSON key."""

    def __init__(
        self,
        records: Sequence[Record],
        given: Mapping[str, object],
        context: Context,
        machines: Collection[str],
    ) -> None:
        self.given, self.context, self._machines = given, context, machines
        self.stops: dict[str, list[object]] = {}
        """The downtime of each machine that is named in it."""
        self.records: dict[str, Record] = {}
        self.values: dict[str, Any] = {}
        rows = _rows_by_key(records)
        orders = numeric_orders(record.values["value"] for record in chain(*rows.values()))
        self._conventions = DateConventions(context.options.date_order, date.today(), orders)
        for key in SETTINGS:
            if key in given:
                self._add(key, given[key])
            for record in () if key in self.values else rows.get(key, ()):
                self.records[key] = record
                self._add(key, record.values["value"])

    def _read(self, key: str, cell: object) -> Any:
        if key == "common_spread":
            return typed_share(cell)
        if key == "start":
            return self._conventions.moment(cell)
        if key in ("holidays", "downtime"):
            return read_time_off(cell, self._conventions)
        if key in self.records and key == "initial_setup":
            return read_name(cell)
        if key in self.records and key == "shifts":
            return list(map(text_of, str(cell).splitlines()))
        return cell

    def _add(self, key: str, cell: object) -> None:
        try:
            if key == "downtime" and isinstance(cell, str | list | tuple):
                cell = self._plants_own(cell)
                if self.stops and not cell:  # One machine's stop leaves the plant's own in force.
                    return
            value = self._read(key, cell)
        except Bad as cause:
            self.refuse(key, str(cause))
            if key != "start":
                return
            value = date(2000, 1, 1)  # Other faults can still be found.
        if key == "start" and isinstance(value, date) and value == value:
            self._conventions = replace(self._conventions, near=day_of(value))
        self.values[key] = self.values[key] + value if key in self.values else value

    def _plants_own(self, downtime: Sequence[Any]) -> list[object]:
        """Set aside the entries that start with a machine's name, and return the others."""
        entries = re.split("[;\n]", downtime) if isinstance(downtime, str) else downtime
        own: list[object] = []
        for entry in entries:
            try:
                typed = entry if isinstance(entry, str) else [entry]
                own += read_time_off(typed, self._conventions)
            except Bad as cause:
                names = [name for name in self._machines if _starts_with(str(entry), name)]
                if not (name := max(names, key=len, default="")):
                    hint = f". A stop of one machine starts with its name: {quoted(self._machines)}"
                    raise Bad(f"{cause}{hint * bool(self._machines)}") from None
                stops = read_time_off(entry.strip()[len(name) :].lstrip(": "), self._conventions)
                self.stops.setdefault(name, []).extend(stops)
        return own

    def refuse(self, key: str, cause: str) -> None:
        if key in self.records:
            self.records[key].refuse("value", cause)
        else:
            self.context.faults.append(Fault(cause, key))

    def put_into(self, data: dict[str, Any], machines: Iterable[Block]) -> None:
        """Add them to the problem's data, and give the context the calendar that they make.

        The `machines` may have shifts, which are the plant's too if it has none.
        """
        for holder in (data, data.get("calendar")):  # JSON may write them as a table would.
            if not isinstance(holder, dict):
                continue
            for key in filter(holder.get, SETTINGS):
                with suppress(Bad):  # The problem's own checks report it.
                    holder[key] = self._read(key, holder[key])
        data |= {key: value for key, value in self.values.items() if key not in KEYS}
        own = {key: value for key, value in self.values.items() if key in KEYS}
        calendar = data.get("calendar") or {}
        if own and isinstance(calendar, dict):
            data["calendar"] = calendar = calendar | own
            if names_days(self.given.get("shifts", "")) and "working_days" not in self.given:
                calendar.pop("working_days", None)
        shifts = [{"shifts": block.cell(row, "shifts")} for block in machines for row in block.rows]
        with suppress(ProblemError):  # The problem's own checks report it.
            self.context.calendar = as_calendar(
                with_plant_shifts(data | {"machines": shifts}).get("calendar")
            )
        if self.context.calendar and not self.context.is_stored:
            typed = data["calendar"].get("shifts") or shifts
            self._doubt_shifts(self.context.calendar, repr(typed).lower())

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
                    self.refuse("shifts", f"{text}, and if not, add am to both ends")
                else:
                    self.context.note(f"The shift {text}.")
            if hours and hours[-1].begin >= DAY + _MORNING:
                self.context.note(
                    f"The shift {hours[-1]} was counted with the day before it, since it is "
                    f"listed after {hours[0]}. If the day starts with it, list it first."
                )
