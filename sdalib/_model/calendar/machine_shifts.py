"""A machine's own shifts beside the plant's. Weeks are compared minute by minute."""

from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from .calendar import MICROSECONDS, WEEK, Calendar
from .clock import DAY
from .shifts import DAYS, Span, Week, names_days, week_of, weekdays_of


def _worked(*weeks: Week) -> NDArray[np.bool_]:
    """For each minute from Monday 00:00, whether any of the weeks has work in it."""
    worked = np.zeros(7 * DAY, bool)
    for week in weeks:
        for day, hours in enumerate(week):
            for span in hours:
                worked.put(day * DAY + np.arange(*span), True, mode="wrap")
    return worked


def _runs(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row of begin and end for each stretch of chosen minutes."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def own_week(shifts: object, working_days: object) -> Week:
    """A machine's hours. Shifts that name no day hold on the plant's working days."""
    return week_of(shifts, None if names_days(shifts) else weekdays_of(working_days or "Mon-Fri"))


def check_within(week: Week, calendar: Calendar) -> None:
    """Raise ValueError with the first of the hours in which the plant does not work."""
    for begin, end in _runs(_worked(week) & ~_worked(calendar._week)):
        day = DAYS[begin // DAY].title()
        raise ValueError(
            f"must lie within the plant's hours, which leave out {day} {Span(begin, end)}"
        )


def union_of(weeks: Iterable[Week]) -> Week:
    """The hours that any of the weeks has. Each day starts at the earliest hour that any does."""
    weeks = set(weeks)
    opening = min(hours[0].begin for week in weeks for hours in week if hours)
    days = np.roll(_worked(*weeks), -opening).reshape(7, DAY)
    return tuple(tuple(map(Span._make, (opening + _runs(day)).tolist())) for day in days)


def off_shift(calendar: Calendar, shifts: object) -> Iterator[tuple[float, float]]:
    """The plant's working minutes that the shifts leave out, from the week of the start on.

    It never ends, unless there are none. A stretch that falls on a holiday is empty.
    """
    idle = _runs(_worked(calendar._week) & ~_worked(week_of(shifts, None))).tolist()
    for week in count(calendar._instant(calendar.start) // WEEK) if idle else ():
        for stretch in idle:
            begin, end = (calendar._since_start(week * WEEK + at * MICROSECONDS) for at in stretch)
            yield begin, end
