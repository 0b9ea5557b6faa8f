"""The working calendar, which turns dates into working minutes and back."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from ..._errors import Fault, ProblemError, suggest
from .dates import ISO_DATE, Downtime, as_date, as_deadline, merged, midnight_of, time_off
from .shifts import DAY, Hours, Week, day_name, shifts_of, week_of, weekdays_of

__all__ = ["ISO_DATE", "Calendar", "as_calendar", "as_date", "as_deadline", "calendar_dict"]

KEYS = ("start", "shifts", "working_days", "holidays", "downtime")
_TICKS = 60_000_000
"""To a minute. Work is counted in whole microseconds since the year 1, so sums are exact."""
_JUST_PAST = -1e-6
_ORDINALS = range(date.max.toordinal())


def _ticks(moment: datetime) -> int:
    """The time of day."""
    return (moment - midnight_of(moment)) // timedelta(microseconds=1)


def _length(hours: Hours) -> int:
    return sum(span.end - span.begin for span in hours)


@dataclass(frozen=True, init=False)
class Calendar:
    """When the machines work: `Calendar("2027-03-01", "08:00-12:00, 12:30-16:30", "Mon-Fri")`.

    shifts: also "8am-4:30pm", "24/7", or by day, as "Mon-Thu 08:00-16:30, Fri 08:00-13:00".
    working_days: Monday to Friday, unless the shifts name their days.
    holidays, downtime: dates, ranges such as "2027-03-26 to 2027-03-29", and hours such as
        "2027-03-16 10:00-12:00" or "2027-03-16 14:00 to 2027-03-17 10:00". Either takes all three.

    Times are the factory's wall clock. A shift that runs past midnight belongs to the day on
    which the first shift starts. A bare date as `start` means the start of that day's work.
    """

    start: datetime
    shifts: tuple[str, ...]
    working_days: tuple[str, ...]
    holidays: tuple[date, ...]
    downtime: tuple[Downtime, ...]

    def __init__(
        self,
        start: date | str,
        shifts: Sequence[str] | Mapping[str, Any] | str,
        working_days: Sequence[str] | str | None = None,
        holidays: Sequence[Any] | str = (),
        downtime: Sequence[Any] | str = (),
    ) -> None:
        faults = []

        def checked(key: str, check: Callable[[Any], Any], value: Any) -> Any:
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
        values = vars(self)  # The class is frozen.
        values["shifts"] = shifts_of(week)
        values["working_days"] = tuple(day_name(day) for day in range(7) if week[day])
        values["holidays"] = tuple(sorted({day for day in off if isinstance(day, date)}))
        values["downtime"] = merged([hours for hours in off if isinstance(hours, Downtime)])
        if not isinstance(begin, datetime):
            begin = midnight_of(begin) + timedelta(minutes=self._opening(begin.weekday()))
        values["start"] = begin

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
    def _days_off(self) -> list[int]:
        return [day.toordinal() for day in self.holidays]

    @cached_property
    def _lost_to_holidays(self) -> list[int]:
        lengths = (_length(self._week[day.weekday()]) for day in self.holidays)
        return list(accumulate(lengths, initial=0))

    def _before_day(self, ordinal: int) -> int:
        """The shifts of all earlier days, in ticks."""
        weeks, weekday = divmod(ordinal - 1, 7)
        minutes = weeks * self._before_weekday[7] + self._before_weekday[weekday]
        return _TICKS * (minutes - self._lost_to_holidays[bisect_left(self._days_off, ordinal)])

    def _staffed(self, ordinal: int, clock: int) -> int:
        """The ticks of shifts up to a time of day, as if there were no downtime."""
        ordinal, clock = ordinal + clock // (DAY * _TICKS), clock % (DAY * _TICKS)
        total = self._before_day(ordinal - 1)
        for day, now in ((ordinal - 1, clock + DAY * _TICKS), (ordinal, clock)):
            if self._before_day(day + 1) > self._before_day(day):
                for span in self._week[(day - 1) % 7]:
                    total += max(0, min(now, span.end * _TICKS) - span.begin * _TICKS)
        return total

    @cached_property
    def _stops(self) -> list["_Stop"]:
        stops, lost = [], 0
        for stretch in self.downtime:
            begin, end = (self._staffed(when.toordinal(), _ticks(when)) for when in stretch)
            stops.append(_Stop(begin, begin - lost, lost := lost + end - begin))
        return stops

    def _worked(self, ordinal: int, clock: int) -> int:
        staffed = self._staffed(ordinal, clock)
        if begun := bisect_right(self._stops, staffed, key=lambda stop: stop.staffed):
            last = self._stops[begun - 1]
            return max(last.worked, staffed - last.lost)
        return staffed

    @cached_property
    def _worked_at_start(self) -> int:
        return self._worked(self.start.toordinal(), _ticks(self.start))

    def minutes(self, moment: date | str, *, starting: bool = False) -> float:
        """Working minutes from the start. A bare date is the end of that day's last shift, or
        with `starting` the start of its first."""
        try:
            when = as_deadline(moment)
        except ValueError as cause:
            raise ProblemError(str(cause)) from None
        if (when, starting) not in self._known:
            self._known[when, starting] = self._minutes(when, starting)
        return self._known[when, starting]

    @cached_property
    def _known(self) -> dict[tuple[date, bool], float]:
        """Many orders share a date."""
        return {}

    def _minutes(self, when: date, starting: bool) -> float:
        if isinstance(when, datetime):
            clock = _ticks(when)
        else:
            clock = _TICKS * (self._opening if starting else self._closing)(when.weekday())
        total = self._worked(when.toordinal(), clock) - self._worked_at_start
        days = when.toordinal() - self.start.toordinal()
        if total == 0 and days * DAY * _TICKS + clock < _ticks(self.start) and not starting:
            return _JUST_PAST  # No work lies between, but even an order in stock has missed it.
        return total / _TICKS if total % _TICKS else total // _TICKS

    def moment(self, minutes: float, *, starting: bool = False) -> datetime:
        """The date and time, to the second, at which this much work is done. Across a pause it
        is the moment that work stops, or with `starting` the moment that it resumes."""
        if minutes == 0 and not starting:
            return self.start
        outside = f"minute {minutes:g} is outside the years 1900 to 9999"
        if not abs(minutes) < len(_ORDINALS) * DAY:
            raise ProblemError(outside)
        bisect = bisect_right if starting else bisect_left
        ticks = self._worked_at_start + round(float(minutes) * _TICKS)
        if passed := bisect(self._stops, ticks, key=lambda stop: stop.worked):
            ticks += self._stops[passed - 1].lost
        ordinal = bisect(_ORDINALS, ticks, key=self._before_day) - 1
        if not date(1900, 1, 1).toordinal() <= ordinal < len(_ORDINALS) - 2:
            raise ProblemError(outside)
        rest = ticks - self._before_day(ordinal)
        for span in self._week[(ordinal - 1) % 7]:
            length = (span.end - span.begin) * _TICKS
            if rest < length or (rest == length and not starting):
                break
            rest -= length
        seconds = round(60 * (span.begin + rest / _TICKS))
        return datetime.fromordinal(ordinal) + timedelta(seconds=seconds)


class _Stop(NamedTuple):
    """Downtime in ticks: those of shifts and of work before it, and all lost by its end."""

    staffed: int
    worked: int
    lost: int


class WorkingDay(NamedTuple):
    """A day, and the working minutes at which it begins and ends."""

    day: date
    begin: float
    end: float


def working_days_until(calendar: Calendar, minutes: float) -> Iterator[WorkingDay]:
    """The days with any work, from the start to the one that holds `minutes`."""
    begin = 0.0
    for ordinal in _ORDINALS[calendar.start.toordinal() - 1 :]:
        day = max(date.fromordinal(ordinal), date(1900, 1, 1))
        if (end := calendar.minutes(day)) > begin:
            yield WorkingDay(day, begin, end)
            if (begin := end) >= minutes:
                return


def day_lengths(calendar: Calendar) -> set[int]:
    """The minutes that the week's working days have."""
    return {_length(hours) for hours in calendar._week if hours}


def day_length(calendar: Calendar) -> int:
    return max(day_lengths(calendar))


def is_version_1(calendar: Calendar) -> bool:
    """Whether the first version of the file format can hold it."""
    return not calendar.downtime and calendar.shifts[0][0].isdigit()


def as_calendar(value: Any) -> Calendar | None:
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
        "start": calendar.start.isoformat(" "),
        "shifts": list(calendar.shifts),
        "working_days": list(calendar.working_days),
        "holidays": [day.isoformat() for day in calendar.holidays],
    } | ({"downtime": list(map(str, calendar.downtime))} if calendar.downtime else {})
