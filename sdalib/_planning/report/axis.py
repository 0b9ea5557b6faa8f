"""A chart's time axis: working minutes, marked as days where there is a calendar."""

from datetime import date, datetime, timedelta
from math import ceil, floor, log10
from typing import NamedTuple

from ..._model.calendar.calendar import Calendar
from ..._model.problem.problem import Problem
from ..text import when

_MOST_LABELS = 8
"""As many as fit side by side on a narrow page."""
_MOST_DAYS = 60
"""Up to this many days each have a line at either end."""


class Axis(NamedTuple):
    end: float
    lines: list[float]
    labels: dict[float, str]
    """Each is centred on its minute."""
    caption: str


def _in_minutes(end: float) -> Axis:
    least = end / _MOST_LABELS
    power = 10.0 ** floor(log10(least))
    step = next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
    lines = [count * step for count in range(floor(end / step) + 1)]
    labels = {line: f"{line:,.9g}" for line in lines}
    return Axis(end, lines, labels, "working minutes from the start")


def _in_hours(problem: Problem, end: float) -> dict[float, str]:
    assert problem.calendar
    first = problem.calendar.start.replace(minute=0, second=0, microsecond=0)
    labels: dict[float, str] = {}
    for count in range(24 * _MOST_DAYS):
        hour = first + timedelta(hours=count)
        minute = problem.calendar.minutes(hour, starting=True)
        if minute > end:
            break
        # Of the hours in a pause, only the one at which work resumes is marked.
        if minute >= 0 and when(problem, minute, starting=True) == hour:
            labels[minute] = format(hour, "%H:%M\n%a %d %b")
    return dict(list(labels.items())[:: ceil(len(labels) / (_MOST_LABELS - 2)) or 1])


def _working_days(
    calendar: Calendar, last: date, stride: int, end: float
) -> dict[date, tuple[float, float]]:
    """Every `stride`th day that has work on the chart, with the minutes that it spans."""
    # A night shift belongs to the day before.
    first = calendar.start.date() - timedelta(stride == 1)
    days = {}
    for offset in range(0, (last - first).days + 1, stride):
        day = first + timedelta(offset)
        opens = max(0, calendar.minutes(day, starting=True))
        closes = min(end, calendar.minutes(day))
        if opens < closes:
            days[day] = opens, closes
    return days


def time_axis(problem: Problem, end: float) -> Axis:
    """Lines part the days, and a day's name is in its middle, so no mark seems a day late."""
    calendar, last = problem.calendar, when(problem, end)
    if calendar is None or not isinstance(last, datetime) or calendar.start.year <= 1900:
        return _in_minutes(end)
    caption = "calendar time, without the hours between shifts"
    length = (last.date() - calendar.start.date()).days
    stride = 1 if length <= _MOST_DAYS else 7 * ceil(length / 7 / _MOST_LABELS)
    days = _working_days(calendar, last.date(), stride, end)
    if len(days) <= 1:
        hours = _in_hours(problem, end) if stride == 1 else {}
        return Axis(end, list(hours), hours, caption) if len(hours) > 1 else _in_minutes(end)
    form = "%a\n%d %b" if stride == 1 else "%d %b\n%Y"
    labels: dict[float, str] = {}
    previous = -end
    for day, (opens, closes) in days.items():
        middle = (opens + closes) / 2
        if middle - previous >= end / (_MOST_LABELS + 3):
            labels[middle], previous = format(day, form), middle
    return Axis(end, [opens for opens, _ in days.values()], labels, caption)
