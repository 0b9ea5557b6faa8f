"""Time off as people type it, for the plant or for one machine."""

import json
import re
from datetime import date

from ..._model.calendar.dates import Downtime, as_date, time_off
from ..._model.problem.checks import Bad
from .cells import Cell
from .typed_dates import DateConventions

_BETWEEN_DATES = re.compile(r"[;\n]|,(?! *\d{4}(?:[\s,;]|\.\.|$))")
"""The comma in "March 4, 2027" separates nothing."""


def read_time_off(typed: object, conventions: DateConventions) -> list[date | Downtime]:
    """The days and the stretches of hours in a list of dates and ranges."""
    questions: list[Bad] = []

    def one_date(text: object) -> date:
        try:
            return as_date(conventions.moment(text))
        except Bad as cause:
            if "option" in str(cause):  # An option would settle it, which is the most help to hear.
                questions.append(cause)
            raise ValueError(str(cause)) from None

    if isinstance(typed, str):
        typed = list(filter(None, map(str.strip, _BETWEEN_DATES.split(typed))))
    try:
        return time_off(typed, one_date)
    except ValueError as cause:
        raise questions[0] if questions else Bad(str(cause)) from None


def read_hours(cell: Cell, conventions: DateConventions) -> object:
    """A machine's `shifts` or `downtime`. The problem's checks take any form but text as it is."""
    if cell.key == "shifts" or not isinstance(cell.content, str):
        return cell.content
    if not cell.content.lstrip().startswith("["):
        return read_time_off(cell.content, conventions)
    try:
        return json.loads(cell.content)
    except (ValueError, RecursionError):
        raise Bad("working minutes must be written as [[480, 540], [900, 960]]") from None
