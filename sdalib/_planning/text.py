"""Times, chances and names as a planner reads them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from math import ceil

from .._errors import ProblemError
from .._model.problem.problem import Problem

Moment = datetime | float
_LONGEST_NUMBER = 1e15
"""From here on, a number's last digits are noise, and it is written with an exponent."""
_STEERING = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""Controls, line separators, direction overrides, and halves of characters."""


def when(problem: Problem, minutes: float, starting: bool = False, up: bool = False) -> Moment:
    """A time to the minute on the calendar, if there is one. `up` never rounds it earlier."""
    if problem.calendar:
        try:
            moment = problem.calendar.moment(minutes, starting=starting)
            return (moment + timedelta(seconds=59 if up else 30)).replace(second=0, microsecond=0)
        except (ProblemError, OverflowError):
            pass  # No date is that far off.
    return round(float(minutes), 9)


def time_text(problem: Problem, value: date | float) -> str:
    """A date, with its year if that is not the start's, or else minutes."""
    if not isinstance(value, date):
        return number_text(value, 1)
    same_year = problem.calendar and problem.calendar.start.year == value.year
    year = "" if same_year else " %Y"
    clock = " %H:%M" if isinstance(value, datetime) else ""
    return format(value, f"%a %d %b{year}{clock}")


def number_text(value: float, decimals: int = 2) -> str:
    return f"{value:,.{decimals}f}" if abs(value) < _LONGEST_NUMBER else f"{value:.3g}"


def amount_text(amount: float, up: bool = False) -> str:
    """A penalty, with no more decimals than matter. `up` never rounds it lower."""
    decimals = (amount < 10) + (amount < 100)
    return number_text(ceil(amount * 10**decimals) / 10**decimals if up else amount, decimals)


def chance_text(chance: float) -> str:
    """A whole percentage that says 0% and 100% only when it is so."""
    if 1e-9 < chance < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= chance < 1 - 1e-9 else f"{chance:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_prose(names: Sequence[str], most: int = 3) -> str:
    """The first few names, and how many more there are."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def printable(text: str) -> str:
    """Text that cannot break a line or steer a terminal."""
    return _STEERING.sub(lambda found: repr(found[0])[1:-1], text)
