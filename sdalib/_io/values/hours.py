"""Time off as people type it, for the plant or for one machine."""

from datetime import date

from ..._model.calendar.dates import Downtime, as_date, time_off
from ..._model.calendar.shifts import parts_of
from ..._model.problem.checks import Bad
from .cells import Cell, json_list
from .typed_dates import DateConventions

_BETWEEN_DATES = r"[;\n]|,(?! *\d{4}(?:[\s,;]|\.\.|$))"
"""The comma in "March 4, 2027" separates nothing."""


def read_time_off(typed: object, conventions: DateConventions) -> list[date | Downtime]:
    """The days and the stretches of hours in a list of dates and ranges."""
    if isinstance(typed, str):
        typed = parts_of(typed, _BETWEEN_DATES)
    try:
        return time_off(typed, lambda text: as_date(conventions.moment(text)))
    except ValueError as cause:
        raise Bad(str(cause)) from None


def read_hours(cell: Cell, conventions: DateConventions) -> object:
    """A machine's `shifts` or `downtime`. The problem's checks take any form but text as it is."""
    if cell.key == "shifts" or not isinstance(cell.content, str):
        return cell.content
    listed = json_list(cell.content, "working minutes", "[[480, 540], [900, 960]]")
    return read_time_off(listed, conventions) if isinstance(listed, str) else listed
