"""Dates to working minutes, and back."""

import random
from bisect import bisect_left, bisect_right
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from sdalib import Calendar, Order, Problem, ProblemError, Product, solve
from sdalib._model.calendar.calendar import as_calendar, calendar_dict

# 1 March 2027 is a Monday.
DAY_SHIFT = Calendar("2027-03-01", "08:00-12:00, 12:30-16:30", "Mon-Fri", ["2027-03-03"])


@pytest.mark.parametrize(
    ("moment", "minutes"),
    [
        ("2027-03-01 08:00", 0),
        ("2027-03-01 12:15", 240),
        ("2027-03-01 13:00", 270),
        ("2027-03-01", 480),
        ("2027-03-02 05:00", 480),
        ("2027-03-03", 960),
        ("2027-03-04", 1440),
        ("2027-03-07", 1920),
        ("2027-03-08 09:00", 1980),
        ("2027-02-26 16:00", -30),
    ],
)
def test_minutes_by_hand(moment, minutes):
    assert DAY_SHIFT.minutes(moment) == minutes


def test_a_pause_has_two_ends():
    assert DAY_SHIFT.moment(960) == datetime(2027, 3, 2, 16, 30)
    assert DAY_SHIFT.moment(960, starting=True) == datetime(2027, 3, 4, 8)
    assert DAY_SHIFT.minutes("2027-03-02", starting=True) == 480


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    nights = Calendar("2027-03-05", "22:00-06:00")
    assert nights.minutes("2027-03-05") == nights.minutes("2027-03-06 06:00") == 480
    assert nights.moment(481) == datetime(2027, 3, 8, 22, 1)


@pytest.mark.parametrize("seed", range(30))
def test_against_counting_minute_by_minute(seed):
    rng = random.Random(seed)
    kinds = rng.choice(
        [
            [[(8, 16)], [(6, 10), (11, 15)], [(0, 24)]],
            [[(22, 30)], [(14, 22), (23, 29)], [(8, 16)]],
        ]
    )
    kinds = rng.sample(kinds, rng.choice([1, 3]))
    week = {day: rng.choice(kinds) for day in rng.sample(range(7), rng.randint(3, 7))}
    days = [date(2027, 2, 27) + timedelta(step) for step in range(24)]
    holidays = rng.sample(days, 3)

    def some_moment():
        return datetime(2027, 3, 1) + timedelta(minutes=rng.randrange(14 * 24 * 60))

    start = datetime(2027, 3, 1) + timedelta(minutes=rng.randrange(3000))
    stops = [
        (begin := some_moment(), begin + timedelta(minutes=rng.randint(1, 2000)))
        for _ in range(seed % 5)
    ]
    shifts = [
        f"{days[2 + day]:%A} {begin % 24:02}:00-{end % 24:02}:00"
        for day, hours in week.items()
        for begin, end in hours
    ]
    calendar = Calendar(start, shifts, None, holidays, stops)
    assert as_calendar(calendar_dict(calendar)) == calendar == replace(calendar)
    day_of = {
        datetime.fromordinal(day.toordinal()) + timedelta(minutes=minute): day
        for day in days
        if day not in holidays
        for begin, end in week.get(day.weekday(), ())
        for minute in range(60 * begin, 60 * end)
    }
    worked = [t for t in day_of if t >= start and not any(a <= t < b for a, b in stops)]
    pauses = [k for k in range(len(worked) - 1) if (worked[k + 1] - worked[k]).seconds != 60]
    for k in [*rng.sample(range(len(worked)), 50), *pauses, *(k + 1 for k in pauses)]:
        assert calendar.moment(k, starting=True) == worked[k]
        assert calendar.moment(k + 1) == worked[k] + timedelta(minutes=1)
    for moment in (max(start, some_moment()) for _ in range(30)):
        assert calendar.minutes(moment) == bisect_left(worked, moment)
    owners = [day_of[minute] for minute in worked]
    for day in days[5:]:
        assert calendar.minutes(day) == bisect_right(owners, day)
        assert calendar.minutes(day, starting=True) == bisect_left(owners, day)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("8am-4:30pm", "08:00-16:30"),
        ("8:00 AM to 4:30 P.M.", "08:00-16:30"),
        ("8-4:30pm", "08:00-16:30"),
        ("8am-4", "08:00-16:00"),
        ("8am-noon & 1-5pm", "08:00-12:00 13:00-17:00"),
        ("10pm-6am", "22:00-06:00"),
        ("10-6am", "22:00-06:00"),
        ("22-6", "22:00-06:00"),
        ("0800-1630", "08:00-16:30"),
        ("8h-16h30", "08:00-16:30"),
        ("24h", "00:00-00:00"),
        ("06:00-02:00", "06:00-02:00"),
        ("13:00-17:00, 08:00-12:00", "08:00-12:00 13:00-17:00"),
        ("14-22, 6-14, 22-6", "06:00-14:00 14:00-22:00 22:00-06:00"),
        ("18:00-23:30, 00:15-04:00", "18:00-23:30 00:15-04:00"),
        ("Mon-Fri 8-16", "08:00-16:00"),
    ],
)
def test_shifts_as_typed(typed, meant):
    calendar = Calendar("2027-03-01", typed)
    assert calendar.shifts == tuple(meant.split()) and len(calendar.working_days) == 5


@pytest.mark.parametrize(
    "typed",
    [
        "Mon-Thu 08:00-16:00, Fri 08:00-12:00",
        "8-16; Friday: 8-12",
        "Mon, Tue, Wed & Thu 8am-4pm; Fri 8-12; Sat-Sun closed",
        {"Mon-Thu": ["08:00-16:00"], "Fri": "8-12", "Sat": None},
    ],
)
def test_hours_that_differ_by_weekday(typed):
    calendar = Calendar("2027-03-01", typed)
    assert calendar.shifts == ("Mon-Thu 08:00-16:00", "Fri 08:00-12:00")
    assert calendar.minutes("2027-03-08") == 5 * 480 + 240


def test_round_the_clock():
    assert Calendar("2027-03-01", "24/7").minutes("2027-03-07") == 7 * 1440
    assert Calendar("2027-03-01", "24x5").minutes("2027-03-07") == 5 * 1440


@pytest.mark.parametrize(
    ("typed", "lost"),
    [
        ("2027-03-02 10:00-12:00", 120),
        ("2027-03-02 10am - 1 pm", 180),
        ("2027-03-02T15:00-09:00", 120),
        ("2027-03-02 12:00-24:00", 240),
        ("2027-03-02 14:00 to 2027-03-03 10:00", 240),
        ("2027-03-02T14:00/2027-03-03T10:00", 240),
        ("2027-03-02 14:00..2027-03-03", 600),
        ("2027-03-02 10:00-12:00, 2027-03-02 11:00-13:00, 2027-03-02", 480),
        ("2027-03-02..2027-03-04", 1440),
        ("2027-03-04 - 2027-03-07", 960),
        ("2027-03-02-2027-03-03", 960),
        ("2027-03-02 00:00", 480),
        ([{"from": "2027-03-02", "to": date(2027, 3, 3)}], 960),
    ],
)
def test_time_off(typed, lost):
    assert Calendar("2027-03-01", "8-16", holidays=typed).minutes("2027-03-07") == 2400 - lost


def test_pandas_and_numpy_keep_a_bare_date_as_its_midnight():
    for day in (pd.Timestamp("2027-03-01"), np.datetime64("2027-03-01")):
        assert DAY_SHIFT.minutes(day) == 480
    assert DAY_SHIFT.minutes(datetime(2027, 3, 2)) == 480


def test_a_date_before_the_start_is_missed_even_from_stock():
    orders = [Order("A", "X", 1, "2027-02-28", 5), Order("B", "X", 1, "2027-03-01 08:00", 7)]
    problem = Problem([Product("X", 1, stock=2)], orders, calendar=DAY_SHIFT)
    assert solve(problem, "sda").expected_penalty == 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("2027-02-30", "8-16"), "start: '2027-02-30' is not a date"),
        (("2027-03-01T08:00+01:00", "8-16"), "time zone"),
        (("2027-03-01", "early"), "shifts: 'early' is not a shift"),
        (("2027-03-01", "08:00-13:00, 12:00-16:00"), "overlaps"),
        (("2027-03-01+01:00", "8-16"), "time zone"),
        (("2027-03-01", "8:00-4:30"), "12-hour.*write 08:00-16:30"),
        (("2027-03-01", "9-5"), "write 09:00-17:00"),
        (("2027-03-01", "08:00-12:00, 01:00-05:00"), "write 13:00-17:00"),
        (("2027-03-01", "Mon 22:00-09:00, Tue 8-16"), "overlaps the next day"),
        (("2027-03-01", "24/7", "Mon-Fri"), "has hours on Saturday"),
        (("2027-03-01", "8-16", None, "2027-03-02 12:00"), "single moment"),
        (("2027-03-01", "8-16", None, "2027-03-04..2027-03-02"), "ends before it begins"),
        (("2027-03-01", ""), "needs a shift"),
        (("2027-03-01", "8-16", "Mon-Fry"), "did you mean 'friday'"),
        (("2027-03-01", "8-16", []), "needs a day"),
        (("2027-03-01", "8-16", "Mon", ["Easter"]), "holidays: must be a date"),
    ],
)
def test_a_bad_calendar_is_named(arguments, words):
    with pytest.raises(ProblemError, match=words):
        Calendar(*arguments)
