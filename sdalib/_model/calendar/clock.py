"""The one grammar of clock times, for shifts, downtime, deadlines and durations.

It takes 8, 08:30, 8.30, 0830, 8h30, 08:30:15.5, 8 Uhr and 8:30 p.m., in lower case. A caller
leaves out the forms that would be ambiguous where it reads: 0830 after a date may be a year.
"""

import re

HOUR, NOON, DAY = 60, 12 * 60, 24 * 60

PAST_THE_HOUR = r"(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
TIME_OF_DAY = rf"(?P<hour>\d\d?)(?:[:.h]?{PAST_THE_HOUR})? ?(?:h|uhr|(?P<half>[ap])\.? ?m?\.?)?"


def clock_of(match: re.Match[str]) -> tuple[int, int, int, float]:
    """The hour, minute, second and fraction in a match of an `hour` and `PAST_THE_HOUR`.

    They are as written, except that am and pm are applied. Their range is not checked.
    """
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if (half := match.groupdict().get("half")) and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    return hour, minute, second, float((match["fraction"] or "0").replace(",", "."))
