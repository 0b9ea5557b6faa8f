"""The hours of a working week, from shifts as people write them."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._errors import suggest
from .clock import DAY, HOUR, NOON, TIME_OF_DAY, clock_of

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAWN = 6 * HOUR
"""A shift that starts earlier may have been meant for the afternoon."""
LONGEST_BREAK = 4 * HOUR
"""A shift listed after a later one continues the night if it follows this closely."""
_EITHER_HALF = range(HOUR, NOON + HOUR)
"""The minutes that a 12-hour clock shows too, from 1:00 to 12:59."""

_DASH = r"\s*(?:-|–|—|\b(?:to|until)\b)\s*"
_WORDS = {"noon": "12pm", "midnight": "12am"}
_DAY_WORDS = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_DAY_WORDS |= dict.fromkeys(("daily", "everyday", "all"), "mon-sun")
_ALL_DAY = re.compile(r"24 ?(?:h|hrs|hours)?|all day")
_ROUND_THE_CLOCK = re.compile(r"24 ?[/x] ?([567])")
_CLOSED = ("closed", "off")
_DAYS_THEN_HOURS = re.compile(r"(.*?)[\s:=]*((?:\d|\b(?:noon|midnight|closed|off|all day)\b).*)?")


class Span(NamedTuple):
    """A shift, in minutes after the midnight that opens its working day."""

    begin: int
    end: int

    def __str__(self) -> str:
        return "-".join(f"{minute // HOUR % 24:02}:{minute % HOUR:02}" for minute in self)


Hours = tuple[Span, ...]
Week = tuple[Hours, ...]
"""The hours of Monday to Sunday. A day off has none."""


def parts_of(text: str, separator: str) -> list[str]:
    """What stands between the matches of a pattern, if it is more than spaces."""
    return list(filter(None, map(str.strip, re.split(separator, text))))


def items_of(value: object) -> Sequence[Any]:
    """The entries of a list, or of text with commas between them."""
    if isinstance(value, str):
        return parts_of(value, r"[,;\n]")
    return list(value) if np.iterable(value) else [value]


def _weekday(word: str) -> int:
    for number, day in enumerate(DAYS):
        if len(word) > 1 and day.startswith(word.rstrip(".") or word):
            return number
    raise ValueError(f"{word[:60]!r} is not a day of the week{suggest(word, DAYS)}")


def weekdays_of(value: object) -> set[int]:
    """The days in text such as "Mon-Wed, Fri", with Monday as 0."""
    days: set[int] = set()
    for item in items_of(value):
        text = re.sub(r"[&+/]|\band\b", " ", re.sub(_DASH, "-", str(item).lower()))
        for run in text.split():
            ends = [_weekday(word) for word in _DAY_WORDS.get(run, run).split("-", 1)]
            days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    if not days:
        raise ValueError("needs a day, or a range such as Mon-Fri")
    return days


def _no_shift(text: str) -> ValueError:
    return ValueError(f"{text[:60]!r} is not a shift such as 08:00-16:30")


def _end_of(shift: str, text: str) -> tuple[int, re.Match[str]]:
    """One end of a shift: its minute of the day, and its parts as they were typed."""
    if not (typed := re.fullmatch(TIME_OF_DAY, _WORDS.get(text, text))):
        raise _no_shift(shift)
    hour, minute, second, _ = clock_of(typed)
    if minute >= HOUR or second or typed["fraction"] or (typed["half"] and int(typed["hour"]) > 12):
        raise _no_shift(shift)
    if (minute := HOUR * hour + minute) > DAY:
        raise ValueError(f"{shift!r} has a time after 24:00")
    return minute, typed


def _either_half(shift: str, by_day: Span) -> ValueError:
    return ValueError(
        f"{shift!r} could be on a 12-hour or a 24-hour clock; write {by_day} for work by day, "
        "or add am and pm"
    )


def _span(shift: str) -> Span:
    """One shift in lower case, such as "08:00-16:30" or "1-5pm"."""
    ends = re.split(_DASH, "0-24" if _ALL_DAY.fullmatch(shift) else shift)
    if len(ends) != 2:
        raise _no_shift(shift)
    (begin, first), (end, last) = (_end_of(shift, text) for text in ends)
    begin %= DAY
    # In "1-5pm" and "8am-4", the end without a half takes the one that makes the shift shorter.
    shorter = (end - begin) % NOON or NOON
    if last["half"] and not first["half"] and begin in _EITHER_HALF and shift[0] != "0":
        begin = (end - shorter) % DAY
    elif first["half"] and not last["half"] and end in _EITHER_HALF:
        end = begin + shorter
    elif not last["half"] and len(last["hour"]) == 1 and HOUR <= end <= begin < NOON + HOUR:
        raise _either_half(shift, Span(begin, end + NOON))
    return Span(begin, begin + ((end - begin) % DAY or DAY))


def _hours(shifts: list[str]) -> Hours:
    """One day's shifts. Those that follow midnight belong to the day that the first starts on."""
    typed = [_span(shift) for shift in shifts]
    spans = typed[:1]
    for shift, span in zip(shifts[1:], typed[1:], strict=True):
        last_end = spans[-1].end
        if span.begin < last_end:
            afternoon = Span(span.begin + NOON, span.end + NOON)
            follows = 0 <= afternoon.begin - last_end <= LONGEST_BREAK
            if (
                follows
                and span.begin < DAWN
                and span.end <= NOON
                and not re.search(r"\d ?a", shift)
            ):
                raise _either_half(shift, afternoon)
            if last_end < DAY and span.begin + DAY - last_end > LONGEST_BREAK:
                spans = sorted(typed)  # They are merely out of order.
                break
            span = Span(span.begin + DAY, span.end + DAY)
        spans.append(span)
    for before, after in pairwise(spans):
        if after.begin < before.end or after.end > spans[0].begin + DAY:
            raise ValueError(f"'{after}' overlaps another shift")
    return tuple(spans)


def _by_day(shifts: object) -> dict[int | None, list[str]]:
    """The shifts under each day that they name, and under None those that name no day."""
    if isinstance(shifts, Mapping):
        shifts = [
            f"{days} {', '.join(map(str, items_of(hours or 'off')))}"
            for days, hours in shifts.items()
        ]
    found: dict[int | None, list[str]] = {}
    days: Collection[int | None] = {None}
    waiting: set[int] = set()
    for item in items_of(",".join(map(str, items_of(shifts)))):
        text = " ".join(item.lower().split())
        if match := _ROUND_THE_CLOCK.fullmatch(text):
            text = f"mon-{DAYS[int(match[1]) - 1]} 24h"
        match = _DAYS_THEN_HOURS.fullmatch(text)
        assert match
        try:
            waiting |= weekdays_of(match[1]) if match[1] else set()
        except ValueError:
            raise _no_shift(item) from None
        if match[2]:
            days, waiting = waiting or days, set()
            for day in days:
                found.setdefault(day, []).extend(re.split(r" ?(?:&|\band\b) ?", match[2]))
    if waiting:
        raise ValueError("names a day without its hours; write them as Fri 08:00-13:00")
    if not found:
        raise ValueError("needs a shift, such as 08:00-16:30")
    return found


def names_days(shifts: object) -> bool:
    """Whether the shifts say by themselves which days are worked."""
    try:
        return None not in _by_day(shifts)
    except ValueError:
        return False


def week_of(shifts: object, working_days: set[int] | None) -> Week:
    """The week's hours. Shifts that name no day hold on the working days, Mon-Fri by default."""
    hours = {
        day: _hours([shift for shift in typed if shift not in _CLOSED])
        for day, typed in _by_day(shifts).items()
    }
    usual = hours.pop(None, None)
    usual_days = working_days or range(5)
    week = tuple(hours.get(day, usual or () if day in usual_days else ()) for day in range(7))
    for day, today in enumerate(week):
        tomorrow, name = week[(day + 1) % 7], DAYS[day].title()
        if today and tomorrow and today[-1].end > DAY + tomorrow[0].begin:
            raise ValueError(f"{name}'s last shift overlaps the next day's first")
        if working_days and today and usual is None and day not in working_days:
            raise ValueError(f"has hours on {name}, but working_days leaves that day out")
        if working_days and not today and day in working_days and day not in hours:
            raise ValueError(f"has no hours on {name}, which is among working_days")
    if not any(week):
        raise ValueError("needs a shift, such as 08:00-16:30")
    return week


def day_name(day: int) -> str:
    return DAYS[day][:3].title()


def shifts_of(week: Week) -> tuple[str, ...]:
    """The week as text that `week_of` reads back. It names the days only if they differ."""
    if len(kinds := set(filter(None, week))) == 1:
        return tuple(map(str, kinds.pop()))
    return shifts_by_day(week)


def shifts_by_day(week: Week) -> tuple[str, ...]:
    """The week as text that means the same whatever the working days are."""
    shifts = []
    for hours, run in groupby(range(7), week.__getitem__):
        first, *rest = run
        days = "-".join(map(day_name, [first, *rest[-1:]]))
        shifts += [f"{days} {span}" for span in hours]
    return tuple(shifts)
