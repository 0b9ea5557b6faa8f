"""A column of deadlines, releases or the like. Its cells are read in the light of each other."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import TypeGuard

from ..._model.calendar.dates import at_midnight, day_of, midnight_of
from ..._model.problem.checks import Bad
from ..context.block import Block
from ..context.options import option
from ..context.units import TIME, UNITS
from ..formats.sheets import is_blank, text_of
from .cells import Cell
from .date_numbers import compact_date, date_like, serial_date
from .numerals import Amount, Decimals, scaled
from .typed_dates import DateConventions, EndOfDay, numeric_orders

_FORM = re.compile(r"(?P<ymd>(yy|jj)\W?mm\W?(dd|tt))|(?P<dmy>(dd|tt)\W?mm)|(?P<mdy>mm\W?dd)")
"""A header may show how its dates are written."""
_FAR = timedelta(366)
"""A date further than this from the start may have a wrong year, or stand for none."""


def _may_be_bare(value: object) -> TypeGuard[datetime]:
    """Whether it is a midnight that may stand for its whole day."""
    return at_midnight(value) and not isinstance(value, EndOfDay)


class DateColumn:
    def __init__(
        self, key: str, block: Block, conventions: DateConventions, decimals: Decimals
    ) -> None:
        self.conventions, self.decimals = conventions, decimals
        self.start = start = conventions.near
        # The rows that are filtered out are evidence too.
        column = [block.cell(row, key) for row in block.rows]
        header = block.columns[key].lower()
        if (form := _FORM.search(header)) and not conventions.option:
            self.conventions = replace(conventions, option=form.lastgroup)
        if re.search(r"\b(utc|gmt)\b", header):
            block.note(f"the {key} is in UTC, and was read as the factory's time.")
        values = []
        for cell in column:
            with suppress(Bad):
                values.append(self._parse(cell))
        moments = [value for value in values if isinstance(value, datetime)]
        self.all_midnight = len(moments) > 1 and all(map(_may_be_bare, moments))
        numbers = {x.number for x in values if isinstance(x, Amount) and x.number and not x.unit}
        self.all_serial = all(start and serial_date(x, start) for x in numbers)
        self.has_dates = any(isinstance(x, date) for x in (*values, *map(compact_date, numbers)))
        self.all_in_doubt = all(start and date_like(x, start, strictly=True) for x in numbers)
        self.has_text_dates = bool(numeric_orders(column))
        if conventions.seen >= {"dmy", "mdy"} and not conventions.option:
            block.note(
                "some dates have the day first and some the month; each was read in the only way "
                "that it can be."
            )

    def _parse(self, content: object) -> object:
        return self.decimals.amount(content) or self.conventions.moment(content)

    def read(self, cell: Cell) -> object:
        """Minutes or a date, or the cell itself if it is neither."""
        value = self._parse(cell.content)
        if isinstance(value, Amount):
            value = self._number(cell, value)
        if not isinstance(value, date):
            return value
        if self.has_text_dates and value is cell.content and value.month != value.day <= 12:
            cell.record.doubt(
                f"{cell.key} is a date cell among dates that are text. A spreadsheet that converts "
                "only some has usually swapped their day and month; check them.",
            )
        day = day_of(value)
        if self.start and abs(day - self.start) > _FAR:
            side = "before" if day < self.start else "after"
            cell.record.doubt(f"{cell.key} is over a year {side} the start; check its year.")
        if cell.key == "deadline" and (value == day or _may_be_bare(value)):
            clock = cell.record.help_from("due_time")
            if not is_blank(clock):
                value = self.conventions.moment(f"{day} {text_of(clock)}")
                if not isinstance(value, datetime):
                    raise Bad(f"has the time of day {text_of(clock)!r}; write one such as 14:30")
        return self._midnight(cell, value) if _may_be_bare(value) else value

    def _midnight(self, cell: Cell, value: datetime) -> date:
        choice = cell.context.options.midnight
        is_open = not (choice or cell.context.is_stored)
        if is_open and cell.key == "deadline":
            if not self.all_midnight:
                raise Bad(
                    f"{cell} could be a bare date, due when that day's work ends, or the "
                    "midnight before it; set the option midnight to 'date' or 'time'"
                )
            cell.block.note(
                "every deadline is at 00:00, so each was read as a bare date, due when that day's "
                f"work ends. If the midnight before it is meant, set {option('midnight', 'time')}."
            )
        is_bare = choice == "date" or (is_open and self.all_midnight)
        return value.date() if is_bare else midnight_of(value)

    def _number(self, cell: Cell, amount: Amount) -> date | float:
        number, unit = amount.number, amount.unit or cell.header_unit
        if not unit and number and not cell.context.is_stored:
            if day := self._as_date(cell, number):
                return day
            self._check_doubt(cell, number)
        unit = unit or UNITS[cell.context.options.time_unit or "minutes"]
        if unit.kind != TIME or unit.per:
            raise Bad(f"{cell} is neither a date nor a time from the start")
        if unit.name == "weeks":
            raise Bad(f"{cell} is a week, not a day; give a date such as 2027-03-19")
        if not amount.unit and number:
            cell.block.read_as[cell.key] = f"working {unit.name} from the start"
        return scaled(number, cell.minutes_in(unit))

    def _as_date(self, cell: Cell, number: float) -> date | None:
        if day := compact_date(number):
            cell.note(f"{cell.key} was read as a year, a month and a day run together.")
            return day
        is_serial = self.has_dates or self.all_serial
        if self.start and is_serial and (day := serial_date(number, self.start)):
            cell.note(
                f"{cell.key} was read as a date that has lost its format. If it is "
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
            cell.block.sheet.is_json or cell.key != "deadline" or cell.context.options.time_unit
        )
        if what and (self.has_dates or number > 100 or not excused):
            raise Bad(
                f"{cell} could be {what}; write the date in full, as {self.start} is, "
                f"or if it is working time, write '{text_of(cell.content)} min'"
            )
        if self.has_dates:
            cell.note(f"{cell.key} is a number among dates, and was read as working time.")
