"""The working calendar, which turns dates into working minutes and back."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from ..._errors import Fault, ProblemError, built
from .clock import DAY
from .dates import Downtime, as_date, from_array, merged, midnight_of, time_off
from .shifts import Week, day_name, shifts_of, week_of, weekdays_of

KEYS = ("start", "shifts", "working_days", "holidays", "downtime")
MICROSECONDS = 60_000_000
"""In a minute. Instants and work are counted in whole microseconds, so sums are exact."""
WEEK = 7 * DAY * MICROSECONDS
"""Instants count from `datetime.min`, which opens a Monday."""
_JUST_PAST = -1e-6
"""Minutes. It stands for a moment before the start with no work in between."""
_EARLIEST, _LATEST = datetime(1900, 1, 1), datetime(9999, 12, 30)
"""A day is left over, so that a moment can be rounded up."""


class _Stop(NamedTuple):
    """Time off in microseconds: those of shifts and of work before it, and all lost by its end."""

    in_shifts: int
    worked: int
    lost: int


@dataclass(frozen=True, init=False)
class Calendar:
    """When the machines work. It turns dates into working minutes from the start, and back.

    Times are the factory's wall clock. A shift that runs past midnight belongs to the day on
    which the first shift starts.

    Parameters
    ----------
    start : date, datetime or str
        Minute 0, such as "2027-03-01 08:00". A bare date means the start of that day's work.
    shifts : str, sequence of str or mapping
        Such as "08:00-12:00, 12:30-16:30", "8am-4:30pm" or "24/7", or by day, as
        "Mon-Thu 08:00-16:30, Fri 08:00-13:00" or {"Mon-Thu": "08:00-16:30", "Fri": "08:00-13:00"}.
    working_days : str or sequence of str, optional
        Such as "Mon-Sat". By default Monday to Friday, unless the shifts name their days.
    holidays, downtime : str or sequence, optional
        Dates, ranges such as "2027-03-26 to 2027-03-29", and hours such as
        "2027-03-16 10:00-12:00" or "2027-03-16 14:00 to 2027-03-17 10:00". Either takes all three.

    Attributes
    ----------
    start : datetime
    shifts, working_days : tuple of str
        In a standard spelling.
    holidays : tuple of date
        The whole days off, from either argument.
    downtime : tuple of (datetime, datetime)
        The other time off, in order and without overlaps.

    Raises
    ------
    ProblemError
        With a line for each argument that is missing, ambiguous or cannot be read.

    Examples
    --------
    >>> from sdalib import Calendar
    >>> calendar = Calendar("2027-03-01", "08:00-12:00, 12:30-16:30", "Mon-Fri")
    >>> calendar.minutes("2027-03-02")
    960
    >>> print(calendar.moment(300))
    2027-03-01 13:30:00
    """

    start: datetime
    shifts: tuple[str, ...]
    working_days: tuple[str, ...]
    holidays: tuple[date, ...]
    downtime: tuple[Downtime, ...]

    def __init__(
        self,
        start: date | str,
        shifts: Sequence[str] | Mapping[str, Sequence[str] | str | None] | str,
        working_days: Sequence[str] | str | None = None,
        holidays: Sequence[object] | str = (),
        downtime: Sequence[object] | str = (),
    ) -> None:
        faults = []

        def checked(key: str, check: Callable[[object], Any], value: object) -> Any:
            try:
                if value is not None:
                    return check(value)
                if key in ("start", "shifts"):
                    raise ValueError("is missing; a calendar needs a start and shifts")
            except ValueError as cause:
                faults.append(Fault(str(cause), key, place="calendar"))

        begin = checked("start", as_date, start)
        days = checked("working_days", weekdays_of, working_days)
        week = checked("shifts", lambda typed: week_of(typed, days), shifts)
        off = checked("holidays", time_off, holidays) or []
        off += checked("downtime", time_off, downtime) or []
        if faults:
            raise ProblemError(*faults)
        vars(self).update(  # The class is frozen.
            shifts=shifts_of(week),
            working_days=tuple(day_name(day) for day in range(7) if week[day]),
            holidays=tuple(sorted({day for day in off if isinstance(day, date)})),
            downtime=tuple(map(Downtime._make, merged(x for x in off if isinstance(x, Downtime)))),
        )
        vars(self)["start"] = datetime.min + timedelta(microseconds=self._instant(begin, True))

    @cached_property
    def _week(self) -> Week:
        return week_of(self.shifts, weekdays_of(self.working_days))

    def _day(self, weekday: int) -> tuple[int, int]:
        """When a day's work starts and ends, in minutes.

        A day off has the usual hours, less those of last night's work and of tomorrow's.
        """
        if today := self._week[weekday]:
            return today[0].begin, today[-1].end
        begins, ends = zip(*chain(*self._week), strict=True)
        last_night = (span.end - DAY for span in self._week[weekday - 1])
        tomorrow = (span.begin + DAY for span in self._week[(weekday + 1) % 7])
        return max([min(begins), *last_night]), min([max(ends), *tomorrow])

    def _instant(self, when: date, starting: bool = False) -> int:
        """A bare date is the end of that day's work, or its start."""
        if isinstance(when, datetime):
            return (when - datetime.min) // timedelta.resolution
        opening, closing = self._day(when.weekday())
        return self._instant(midnight_of(when)) + (opening if starting else closing) * MICROSECONDS

    @cached_property
    def _weekly(self) -> list[tuple[int, int]]:
        """The instant at which each shift of the first week begins, and its length."""
        return [
            ((day * DAY + begin) * MICROSECONDS, (end - begin) * MICROSECONDS)
            for day, hours in enumerate(self._week)
            for begin, end in hours
        ]

    def _in_shifts(self, instant: int) -> int:
        """The microseconds of shifts up to an instant, as if there were no time off."""
        total = 0
        for begin, length in self._weekly:
            weeks, rest = divmod(instant - begin, WEEK)
            total += weeks * length + min(rest, length)
        return total

    @cached_property
    def _stops(self) -> list[_Stop]:
        """The holidays and the downtime, after an empty stop that every instant has passed."""
        off = [(day, day) for day in self.holidays] + [*self.downtime]
        stops, lost = [_Stop(0, 0, 0)], 0
        for stretch in merged((self._instant(a, True), self._instant(b)) for a, b in off):
            begin, end = map(self._in_shifts, stretch)
            stops.append(_Stop(begin, begin - lost, lost := lost + end - begin))
        return stops

    def _worked(self, instant: int) -> int:
        in_shifts = self._in_shifts(instant)
        last = self._stops[bisect_right(self._stops, in_shifts, key=attrgetter("in_shifts")) - 1]
        return max(last.worked, in_shifts - last.lost)

    def _resumes(self, worked: int) -> int:
        """The inverse of `_worked`: the instant at which work goes on after so much of it."""
        last = self._stops[bisect_right(self._stops, worked, key=attrgetter("worked")) - 1]
        weeks, rest = divmod(worked + last.lost, sum(length for _, length in self._weekly))
        for begin, length in self._weekly:  # noqa: B007 - the shift that it stops at is used.
            if rest < length:
                break
            rest -= length
        return weeks * WEEK + begin + rest

    @cached_property
    def _worked_at_start(self) -> int:
        return self._worked(self._instant(self.start))

    def minutes(self, moment: date | str, *, starting: bool = False) -> float:
        """The working minutes from the start to a date.

        Parameters
        ----------
        moment : date, datetime or str
            Text is in ISO form, such as "2027-03-02 14:00". A bare date is the end of that day's
            last shift. A pandas or numpy midnight counts as a bare date.
        starting : bool, default False
            Take a bare date for the start of that day's first shift.

        Returns
        -------
        float
            Negative before the start, and an `int` if it is whole.

        Raises
        ------
        ProblemError
            If `moment` is no date, has a time zone or is before 1900.
        """
        return self._minutes(as_date(from_array(moment)), starting)

    @lru_cache(maxsize=10_000)  # noqa: B019 - many orders share a date, and a calendar is small.
    def _minutes(self, when: date, starting: bool) -> float:
        instant = self._instant(when, starting)
        total = self._since_start(instant)
        if total == 0 and instant < self._instant(self.start) and not starting:
            return _JUST_PAST  # No work lies between, but even an order in stock has missed it.
        return total

    def _since_start(self, instant: int) -> float:
        total = self._worked(instant) - self._worked_at_start
        return total / MICROSECONDS if total % MICROSECONDS else total // MICROSECONDS

    def moment(self, minutes: float, *, starting: bool = False) -> datetime:
        """The date and time at which this much work is done.

        Parameters
        ----------
        minutes : float
            Working minutes from the start.
        starting : bool, default False
            Across a pause, give the moment that work resumes and not the one at which it stops.

        Returns
        -------
        datetime
            To the second.

        Raises
        ------
        ProblemError
            If it falls outside the years 1900 to 9999.
        """
        if minutes == 0 and not starting:
            return self.start
        with suppress(OverflowError, ValueError):
            worked = self._worked_at_start + round(float(minutes) * MICROSECONDS)
            # Work stops just after its last microsecond.
            instant = self._resumes(worked) if starting else self._resumes(worked - 1) + 1
            moment = datetime.min + timedelta(microseconds=round(instant, -6))
            if _EARLIEST <= moment < _LATEST:
                return moment
        raise ProblemError(f"minute {minutes:g} is outside the years 1900 to 9999")


def day_lengths(calendar: Calendar) -> set[int]:
    """The minutes that the week's working days have."""
    return {sum(end - begin for begin, end in hours) for hours in calendar._week if hours}


def as_calendar(value: object) -> Calendar | None:
    """The calendar that the key of that name holds in the JSON format."""
    if value is None or isinstance(value, Calendar):
        return value
    if not isinstance(value, Mapping):
        raise ProblemError(Fault("must be an object with 'start' and 'shifts'", "calendar"))
    return built(Calendar, value, KEYS, "calendar")


def calendar_dict(calendar: Calendar) -> dict[str, Any]:
    """The inverse of `as_calendar`."""
    lists = {key: list(map(str, getattr(calendar, key))) for key in KEYS[1:]}
    if not calendar.downtime:  # The first version of the format has no such key.
        del lists["downtime"]
    return {"start": str(calendar.start), **lists}
