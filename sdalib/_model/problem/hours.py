"""A machine's `downtime` and `shifts`, which are checked against the plant's calendar."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from numbers import Real
from typing import Any

from ..calendar.calendar import Calendar
from ..calendar.dates import merged, time_off
from ..calendar.machine_shifts import check_within, own_week, union_of
from ..calendar.shifts import items_of, shifts_by_day
from .checks import NEEDS_CALENDAR, Bad, number, shown


def _stops(item: Any, calendar: Calendar | None) -> Iterator[tuple[float, float]]:
    """One entry of `downtime`, in working minutes."""
    ends = items_of(item)
    if any(isinstance(end, Real) for end in ends):
        if len(ends) != 2:
            raise Bad(f"must be pairs of minutes, such as [[480, 540]], not {shown(item)}")
        begin, end = map(number, ends)
        if end < begin:
            raise Bad(f"{begin} to {end} ends before it begins")
        yield begin, end
        return
    for off in time_off([item]):
        if calendar is None:
            raise Bad(NEEDS_CALENDAR)
        first, last = (off, off) if isinstance(off, date) else off
        yield calendar.minutes(first, starting=True), calendar.minutes(last)


def own_hours(key: str, value: object, calendar: Calendar | None) -> tuple[Any, ...]:
    """A machine's "downtime" as pairs of minutes, or its "shifts" with their days named.

    What the calendar's grammar refuses is raised as a ValueError.
    """
    items = [value] if isinstance(value, Mapping) else items_of(value)
    if key == "downtime" or not items:
        return merged(stop for item in items for stop in _stops(item, calendar))
    if calendar is None:
        raise Bad("need a calendar; give at least its start")
    week = own_week(value, calendar.working_days)
    check_within(week, calendar)
    return shifts_by_day(week)


def with_plant_shifts(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """The same tables, where a "calendar" without shifts gets those in which any machine works.

    The "machines" then name their days, since the plant may now work on more than they do.
    Whatever cannot be read is left as it is, for the checks to report.
    """
    calendar, machines = data.get("calendar"), data.get("machines")
    lacks_shifts = isinstance(calendar, Mapping) and calendar.get("shifts") is None
    if not (lacks_shifts and isinstance(machines, list)):
        return data
    weeks, machines = [], list(machines)
    for place, row in enumerate(machines):
        if isinstance(row, Mapping) and row.get("shifts") is not None:
            with suppress(ValueError):
                weeks.append(own_week(row["shifts"], data["calendar"].get("working_days")))
                machines[place] = {**row, "shifts": shifts_by_day(weeks[-1])}
    if not weeks:
        return data
    hours = {"shifts": shifts_by_day(union_of(weeks)), "working_days": None}
    return {**data, "calendar": {**data["calendar"], **hours}, "machines": machines}
