"""A column of deadlines, releases or the like. Its cells are read in the light of each other."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from ..._model.problem.checks import Bad
from ..context.diagnostics import Ledger, Match
from ..context.options import option
from ..context.units import TIME, in_unit
from ..formats.sheets import is_blank, text_of
from .cells import Cell
from .numerals import Amount, Decimals, tidy
from .typed_dates import DateHabits, EndOfDay, compact_date, date_like, numeric_order, serial_date

_FORM = re.compile(r"(?P<ymd>(yy|jj)\W?mm\W?(dd|tt))|(?P<dmy>(dd|tt)\W?mm)|(?P<mdy>mm\W?dd)")
"""A header may show how its dates are written."""
_FAR = timedelta(366)
"""A date further than this from the start may have a wrong year, or stand for none."""


def _at_midnight(value: Any) -> bool:
    is_moment = isinstance(value, datetime) and not isinstance(value, EndOfDay)
    return is_moment and value.time() == time() and not value.tzinfo


class DateColumn:
    def __init__(
        self,
        key: str,
        column: Sequence[Any],
        habits: DateHabits,
        decimals: Decimals,
        match: Match,
        ledger: Ledger,
    ) -> None:
        """`column` has the cells of all the rows, as those filtered out are evidence too."""
        self.key, self.habits, self.decimals = key, habits, decimals
        self.match, self.ledger = match, ledger
        header = match.columns[key].lower()
        if (form := _FORM.search(header)) and not habits.option:
            self.habits = replace(habits, option=form.lastgroup)
        if re.search(r"\b(utc|gmt)\b", header):
            ledger.note(f"{match.place}: the {key} is in UTC, and was read as the factory's time.")
        calendar = self.ledger.calendar
        self.start = calendar.start.date() if calendar else None
        self._parsed: dict[str, Any] = {}
        values = []
        for cell in (cell for cell in column if not is_blank(cell)):
            with suppress(Bad):
                values.append(self._parse(cell))
        dates = [value for value in values if isinstance(value, date)]
        moments = [value for value in dates if isinstance(value, datetime)]
        self.all_midnight = len(moments) > 1 and all(map(_at_midnight, moments))
        numbers = {x.number for x in values if isinstance(x, Amount) and x.number and not x.unit}
        start = self.start
        self.all_serial = bool(start) and all(start and serial_date(x, start) for x in numbers)
        self.has_dates = bool(dates) or any(map(compact_date, numbers))
        self.all_in_doubt = all(start and date_like(x, start, strictly=True) for x in numbers)
        self.has_text_dates = any(numeric_order(cell) is not None for cell in column)
        if len(habits.seen) > 1 and not habits.option:
            self.ledger.note(
                f"{self.match.place}: some dates have the day first and some the month; each was "
                "read in the only way that it can be."
            )

    def _parse(self, cell: Any) -> Any:
        if not isinstance(cell, str):
            return self.decimals.amount(cell) or cell
        if cell not in self._parsed:
            self._parsed[cell] = self.decimals.amount(cell) or self.habits.moment(cell)
        return self._parsed[cell]

    def _note(self, cell: Cell, text: str) -> None:
        if not self.ledger.is_stored:
            cell.note(text)

    def read(self, cell: Cell) -> Any:
        """Minutes or a date, or the cell itself if it is neither."""
        value = self._parse(cell.content)
        if isinstance(value, Amount):
            value = self._number(cell, value)
        if not isinstance(value, date):
            return value
        if self.has_text_dates and value is cell.content and value.month != value.day <= 12:
            self._note(
                cell,
                f"{self.key} is a date cell among dates that are text. A spreadsheet that converts "
                "only some has usually swapped their day and month; check them.",
            )
        day = date(value.year, value.month, value.day)
        if self.start and abs(day - self.start) > _FAR:
            side = "before" if day < self.start else "after"
            self._note(cell, f"{self.key} is over a year {side} the start; check its year.")
        if (
            self.key == "deadline"
            and "due_time" in self.match.helpers
            and (value == day or _at_midnight(value))
        ):
            clock = self.match.help_from("due_time", cell.record.row)
            if not is_blank(clock):
                value = self.habits.moment(f"{day} {text_of(clock)}")
                if not isinstance(value, datetime):
                    raise Bad(f"has the time of day {text_of(clock)!r}; write one such as 14:30")
        return self._midnight(cell, value) if _at_midnight(value) else value

    def _midnight(self, cell: Cell, value: datetime) -> date:
        choice = self.ledger.options.midnight
        if not choice and self.all_midnight and not self.ledger.is_stored:
            choice = "date"
            if self.key == "deadline":
                self.ledger.note(
                    f"{self.match.place}: every deadline is at 00:00, so each was read as a bare "
                    "date, due when that day's work ends. If the midnight before it is meant, set "
                    f"{option('midnight', 'time')}."
                )
        if not choice and self.key == "deadline" and not self.ledger.is_stored:
            raise Bad(
                f"{cell} could be a bare date, due when that day's work ends, or the "
                "midnight before it; set the option midnight to 'date' or 'time'"
            )
        return value.date() if choice == "date" else datetime.combine(value.date(), time())

    def _number(self, cell: Cell, amount: Amount) -> Any:
        number, time_unit = amount.number, self.ledger.options.time_unit
        unit = amount.unit or self.match.units.get(self.key)
        if not unit and number and not self.ledger.is_stored:
            if day := self._as_date(cell, number):
                return day
            self._check_doubt(cell, number)
        unit = unit or in_unit(time_unit or "minutes")
        if unit.top.kind != TIME or unit.per:
            raise Bad(f"{cell} is neither a date nor a time from the start")
        if unit.top.name == "weeks":
            raise Bad(f"{cell} is a week, not a day; give a date such as 2027-03-19")
        if not amount.unit and number:
            self.match.read_as[self.key] = f"working {unit.top.name} from the start"
        size = cell.minutes_in(unit.top)
        return number if size == 1 else tidy(number * size)

    def _as_date(self, cell: Cell, number: float) -> date | None:
        if day := compact_date(number):
            self._note(cell, f"{self.key} was read as a year, a month and a day run together.")
            return day
        is_serial = self.has_dates or self.all_serial
        if self.start and is_serial and (day := serial_date(number, self.start)):
            self._note(
                cell,
                f"{self.key} was read as a date that has lost its format. If it is "
                "minutes, write 'min' after it.",
            )
        return day

    def _check_doubt(self, cell: Cell, number: float) -> None:
        if not self.start or not (self.has_dates or self.all_in_doubt):
            return
        what = date_like(number, self.start, strictly=not self.has_dates)
        if number % 1 and not re.fullmatch(r"\d+[.,]\d\d?\.?", text_of(cell.content)):
            what = None  # 1.200 is no first of February.
        # A small number is likely enough to be minutes in JSON, as a release, or in a known unit.
        excused = (
            self.match.sheet.is_json or self.key != "deadline" or self.ledger.options.time_unit
        )
        if what and (self.has_dates or number > 100 or not excused):
            raise Bad(
                f"{cell} could be {what}; write the date in full, as {self.start} is, "
                f"or if it is working time, write '{text_of(cell.content)} min'"
            )
        if self.has_dates:
            self._note(cell, f"{self.key} is a number among dates, and was read as working time.")
