"""The working calendar, which turns dates into working minutes and back."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from ..._errors import Fault, ProblemError, suggest
from .clock import DAY
from .dates import Downtime, as_date, from_array, merged, midnight_of, time_off
from .shifts import Hours, Week, day_name, shifts_of, week_of, weekdays_of

KEYS = ("start", "shifts", "working_days", "holidays", "downtime")
MICROSECONDS = 60_000_000
"""In a minute. Work is counted in whole microseconds since the year 1, so sums are exact."""
_WHOLE_DAY = DAY * MICROSECONDS
_JUST_PAST = -1e-6
"""Minutes. It stands for a moment before the start with no work in between."""
_ORDINALS = range(date.max.toordinal())


def _instant(moment: datetime) -> int:
    """In microseconds, from the midnight that opens the day of ordinal 0."""
    return (moment - datetime.min) // timedelta(microseconds=1) + _WHOLE_DAY


def _length(hours: Hours) -> int:
    return sum(span.end - span.begin for span in hours)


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
                if value is None:
                    raise ValueError("is missing; a calendar needs a start and shifts")
                return check(value)
            except ValueError as cause:
                faults.append(Fault(str(cause), key, place="calendar"))

        begin = checked("start", as_date, start)
        days = None if working_days is None else checked("working_days", weekdays_of, working_days)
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
        if not isinstance(begin, datetime):
            begin = midnight_of(begin) + timedelta(minutes=self._opening(begin.weekday()))
        vars(self)["start"] = begin

    @cached_property
    def _week(self) -> Week:
        return week_of(self.shifts, weekdays_of(self.working_days))

    def _opening(self, weekday: int) -> int:
        """When a day's work starts. A day off has the usual hour, once last night's work ends."""
        if today := self._week[weekday]:
            return today[0].begin
        usual = min(hours[0].begin for hours in self._week if hours)
        return max([usual, *(span.end - DAY for span in self._week[weekday - 1])])

    def _closing(self, weekday: int) -> int:
        """When a day's work ends. A day off has the usual hour, unless work resumes before it."""
        if today := self._week[weekday]:
            return today[-1].end
        usual = max(hours[-1].end for hours in self._week if hours)
        return min([usual, *(span.begin + DAY for span in self._week[(weekday + 1) % 7])])

    @cached_property
    def _before_weekday(self) -> list[int]:
        return list(accumulate(map(_length, self._week), initial=0))

    @cached_property
    def _lost_to_holidays(self) -> list[int]:
        lengths = (_length(self._week[day.weekday()]) for day in self.holidays)
        return list(accumulate(lengths, initial=0))

    def _before_day(self, ordinal: int) -> int:
        """The shifts of all earlier days, in microseconds."""
        weeks, weekday = divmod(ordinal - 1, 7)
        minutes = weeks * self._before_weekday[7] + self._before_weekday[weekday]
        holidays = bisect_left(self.holidays, ordinal, key=date.toordinal)
        return MICROSECONDS * (minutes - self._lost_to_holidays[holidays])

    def _in_shifts(self, instant: int) -> int:
        """The microseconds of shifts up to an instant, as if there were no downtime."""
        ordinal, clock = divmod(instant, _WHOLE_DAY)
        total = self._before_day(ordinal - 1)
        for day, now in ((ordinal - 1, clock + _WHOLE_DAY), (ordinal, clock)):
            if self._before_day(day + 1) > self._before_day(day):
                for span in self._week[(day - 1) % 7]:
                    total += max(0, min(now, span.end * MICROSECONDS) - span.begin * MICROSECONDS)
        return total

    @cached_property
    def _stops(self) -> list["_Stop"]:
        stops, lost = [], 0
        for stretch in self.downtime:
            begin, end = map(self._in_shifts, map(_instant, stretch))
            stops.append(_Stop(begin, begin - lost, lost := lost + end - begin))
        return stops

    def _worked(self, instant: int) -> int:
        in_shifts = self._in_shifts(instant)
        if begun := bisect_right(self._stops, in_shifts, key=lambda stop: stop.in_shifts):
            last = self._stops[begun - 1]
            return max(last.worked, in_shifts - last.lost)
        return in_shifts

    @cached_property
    def _worked_at_start(self) -> int:
        return self._worked(_instant(self.start))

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
        try:
            when = as_date(from_array(moment))
        except ValueError as cause:
            raise ProblemError(str(cause)) from None
        return self._minutes(when, starting)

    @lru_cache(maxsize=10_000)  # noqa: B019 - many orders share a date, and a calendar is small.
    def _minutes(self, when: date, starting: bool) -> float:
        if isinstance(when, datetime):
            instant = _instant(when)
        else:
            clock = (self._opening if starting else self._closing)(when.weekday())
            instant = when.toordinal() * _WHOLE_DAY + clock * MICROSECONDS
        total = self._since_start(instant)
        if total == 0 and instant < _instant(self.start) and not starting:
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
        outside = f"minute {minutes:g} is outside the years 1900 to 9999"
        if not abs(minutes) < len(_ORDINALS) * DAY:
            raise ProblemError(outside)
        bisect = bisect_right if starting else bisect_left
        elapsed = self._worked_at_start + round(float(minutes) * MICROSECONDS)
        if passed := bisect(self._stops, elapsed, key=lambda stop: stop.worked):
            elapsed += self._stops[passed - 1].lost
        ordinal = bisect(_ORDINALS, elapsed, key=self._before_day) - 1
        if not date(1900, 1, 1).toordinal() <= ordinal < len(_ORDINALS) - 2:
            raise ProblemError(outside)
        rest = elapsed - self._before_day(ordinal)
        for span in self._week[(ordinal - 1) % 7]:
            length = (span.end - span.begin) * MICROSECONDS
            if rest < length or (rest == length and not starting):
                break
            rest -= length
        seconds = round(60 * (span.begin + rest / MICROSECONDS))
        return datetime.fromordinal(ordinal) + timedelta(seconds=seconds)


class _Stop(NamedTuple):
    """Downtime in microseconds: those of shifts and of work before it, and all lost by its end."""

    in_shifts: int
    worked: int
    lost: int


def day_lengths(calendar: Calendar) -> set[int]:
    """The minutes that the week's working days have."""
    return {_length(hours) for hours in calendar._week if hours}


def is_version_1(calendar: Calendar) -> bool:
    """Whether the first version of the file format can hold it."""
    return not calendar.downtime and calendar.shifts[0][0].isdigit()


def as_calendar(value: object) -> Calendar | None:
    """The calendar that the key of that name holds in the JSON format."""
    if value is None or isinstance(value, Calendar):
        return value
    if not isinstance(value, Mapping):
        raise ProblemError(Fault("must be an object with 'start' and 'shifts'", "calendar"))
    faults = [
        Fault(f"unknown key{suggest(key, KEYS)}", str(key), place="calendar")
        for key in value
        if key not in KEYS
    ]
    given: dict[str, Any] = {key: value[key] for key in KEYS if value.get(key) is not None}
    try:
        calendar = Calendar(given.pop("start", None), given.pop("shifts", None), **given)
    except ProblemError as error:
        faults += error._faults
    if faults:
        raise ProblemError(*faults)
    return calendar


def calendar_dict(calendar: Calendar) -> dict[str, Any]:
    """The inverse of `as_calendar`."""
    return {
        "start": str(calendar.start),
        "shifts": list(calendar.shifts),
        "working_days": list(calendar.working_days),
        "holidays": list(map(str, calendar.holidays)),
    } | ({"downtime": list(map(str, calendar.downtime))} if calendar.downtime else {})
