"""A machine's speed, downtime and shifts, and lists of machines: their checks and stored form."""

import json
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from plants import HOURS, random_plant

from sdalib import Calendar, Machine, Order, Problem, ProblemError, Product, Rate
from sdalib._io.writing import format_version

CALENDAR = Calendar("2027-03-01", "08:00-16:00")


def plant(order=None, rates=(), calendar=CALENDAR, **keys):
    """`keys` are those of the first of three machines."""
    orders = [Order("R1", "X", 1, 5, 1, **order or {})]
    machines = [Machine("A", **keys), Machine("B"), Machine("C")]
    return Problem([Product("X", 1)], orders, machines=machines, rates=rates, calendar=calendar)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"speed": 0}, "machine 'A', speed: must be from 0.001 to 1,000"),
        ({"speed": -1}, "speed: must be from"),
        ({"speed": 1e9}, "speed: must be from"),
        ({"speed": "fast"}, "speed: must be a number"),
        ({"downtime": [(9, 5)]}, "machine 'A', downtime: 9 to 5 ends before it begins"),
        ({"downtime": [(1, 2, 3)]}, "must be pairs of minutes, such as [[480, 540]]"),
        ({"downtime": (480, 540)}, "must be pairs of minutes"),
        ({"downtime": [(1, float("inf"))]}, "must be finite"),
        ({"downtime": [(1, "2027-03-02")]}, "must be a number"),
        ({"downtime": "2027-03-03 to 2027-03-01"}, "ends before it begins"),
        ({"downtime": "2027-03-02 10:00"}, "is a single moment"),
        ({"downtime": "soon"}, "must be a date"),
        ({"downtime": "2027-03-02", "calendar": None}, "downtime: is a date, which needs a cal"),
        ({"shifts": "08:00-12:00", "calendar": None}, "shifts: need a calendar"),
        ({"shifts": "07:00-12:00"}, "the plant's hours, which leave out Monday 07:00-08:00"),
        ({"shifts": "Sat 08:00-12:00"}, "leave out Saturday 08:00-12:00"),
        ({"shifts": "mornings"}, "shifts: 'mornings' is not a shift"),
        ({"order": {"machine": []}}, "order 'R1', machine: is an empty list"),
        ({"order": {"machine": ["A", None]}}, "machine: must be a name"),
        ({"order": {"machine": ["A", "b"]}}, "'b' is not a machine; did you mean 'B'?"),
        ({"order": {"machine": ["A", "B"], "pin": 1}}, "pin: needs the order's machine, as 2"),
        (
            {"order": {"machine": ["A", "B"]}, "rates": [Rate("C", "X")]},
            "machine: 'A', 'B' cannot make 'X'; rates name 'C'",
        ),
        (
            {"rates": [Rate("B", "X"), Rate(["A", "B"], "X")]},
            "rate of 'X' on 'A', 'B', product: is listed twice on 'B'",
        ),
        ({"rates": [Rate(["A", "D"], "X")]}, "'D' is not a machine"),
    ],
)
def test_each_cause_has_its_words(keys, words):
    with pytest.raises(ProblemError) as caught:
        plant(**keys)
    (fault,) = str(caught.value).split("\n")
    assert words in fault


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ([[30, 40], (5, 20), (10, 30), (50, 50)], ((5, 40),)),
        (np.array([[1.5, 2], [3, 4]]), ((1.5, 2), (3, 4))),
        ("2027-03-02, 2027-03-04 10:00-12:00", ((480, 960), (1560, 1680))),
        ([date(2027, 3, 1), (470, 500)], ((0, 500),)),
        ("2027-03-05 to 2027-03-08", ((1920, 2880),)),
        ([(datetime(2027, 3, 1, 15), datetime(2027, 3, 2, 9))], ((420, 540),)),
        ({"from": "2027-03-01 09:00", "to": "2027-03-01 10:00"}, ((60, 120),)),
        ("2027-03-06, 2027-03-01 05:00-07:00", ()),
        (None, ()),
    ],
)
def test_downtime_is_kept_in_working_minutes(typed, kept):
    assert plant(downtime=typed).machines[0].downtime == kept


def test_shifts_are_kept_with_their_days():
    calendar = Calendar("2027-03-01", "08:00-16:00", "Tue-Sat")
    assert plant(shifts="8am-noon", calendar=calendar).machines[0].shifts == (
        "Tue-Sat 08:00-12:00",
    )
    assert plant(shifts={"Wed": "9-11"}).machines[0].shifts == ("Wed 09:00-11:00",)


@pytest.mark.parametrize(
    ("shifts", "days", "theirs"),
    [
        (["06:00-14:00", "12:00-22:00"], None, "06:00-22:00"),
        (["06:00-14:00", "22:00-06:00"], "Tue-Sat", "Tue-Sat 06:00-14:00, 22:00-06:00"),
        (["08:00-12:00", "Sat 09:00-11:00"], None, "Mon-Fri 08:00-12:00, Sat 09:00-11:00"),
        (["22:00-06:00", "05:00-13:00"], None, "Mon-Fri 05:00-13:00, 22:00-05:00, Sat 05:00-06:00"),
        (["24/7", "Sun 22:00-06:00"], None, "24/7"),
    ],
)
def test_a_plant_without_shifts_works_when_any_machine_does(shifts, days, theirs):
    machines = [{"machine": f"M{k}", "shifts": typed} for k, typed in enumerate(shifts)]
    calendar = {"start": "2027-03-01", "working_days": days}
    data = {"products": [], "orders": [], "machines": machines, "calendar": calendar}
    problem = Problem.from_dict(data)
    assert problem.calendar == Calendar("2027-03-01", theirs)
    assert problem.machines[0].shifts[0].startswith(days or ("Mon-Fri", "Mon-Sun"))
    assert Problem.from_dict(problem.to_dict()) == problem


def test_lists_are_tuples_and_imply_their_machines():
    orders = [Order("R1", "X", 1, 5, 1, machine=["B", "A", "B"], pin=1)]
    problem = Problem([Product("X", 1)], orders, rates=[Rate(("A", "C"), "X")])
    assert (problem.orders[0].machine, problem.rates[0].machine) == (("B", "A"), ("A", "C"))
    assert [machine.name for machine in problem.machines] == ["B", "A", "C"]
    assert plant({"machine": ["A"]}) == plant({"machine": "A"})


@pytest.mark.parametrize(
    "keys",
    [
        {"speed": 2},
        {"downtime": [(1, 2)]},
        {"shifts": "08:00-12:00"},
        {"order": {"machine": ["A", "B"]}},
        {"rates": [Rate(["A", "B"], "X")]},
    ],
)
def test_each_key_needs_version_3(keys):
    assert format_version(plant(**keys)) == 3


def test_keys_at_their_defaults_change_nothing():
    problem = plant({"machine": ["A"]}, speed=1.0, downtime=[], shifts="")
    assert format_version(problem) == 2 and problem.to_dict()["machines"][0] == {"machine": "A"}


@pytest.mark.parametrize("seed", range(5))
def test_the_dictionary_and_the_means_keep_them(seed):
    problem = random_plant(seed, variations=("rates", "pins", *HOURS))
    data = problem.to_dict()
    assert json.loads(json.dumps(data)) == data
    assert Problem.from_dict(data | {"format_version": 3}) == problem == replace(problem)
    on_means = problem.on_means()
    assert (on_means.machines, on_means.orders) == (problem.machines, problem.orders)
