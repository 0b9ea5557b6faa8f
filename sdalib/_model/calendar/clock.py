"""The one grammar of clock times, for shifts, downtime, deadlines and durations.

It takes 8, 08:30, 8.30, 0830, 8h30, 08:30:15.5, 8 Uhr and 8:30 p.m., in lower case. A caller
leaves out the forms that would be ambiguous where it reads: 0830 after a date may be a year.
"""

import re
from typing import NamedTuple

HOUR, NOON, DAY = 60, 12 * 60, 24 * 60

PAST_THE_HOUR = r"(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
TIME_OF_DAY = rf"(?P<hour>\d\d?)(?:[:.h]?{PAST_THE_HOUR})? ?(?:h|uhr|(?P<half>[ap])\.? ?m?\.?)?"


class Clock(NamedTuple):
    """A time as it was written, except that am and pm are applied. Its range is not checked."""

    hour: int
    minute: int
    second: int
    fraction: float
    """Of a second."""


def clock_of(match: re.Match[str]) -> Clock:
    """The time in a match that has an `hour` and the groups of `PAST_THE_HOUR`."""
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if (half := match.groupdict().get("half")) and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    return Clock(hour, minute, second, float((match["fraction"] or "0").replace(",", ".")))
