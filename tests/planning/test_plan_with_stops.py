"""Plans for machines with a speed, stops and shifts of their own, and for lists of machines."""

import json
import re
from dataclasses import replace
from datetime import datetime

import pandas as pd
import pytest
from plans import by_hand
from plants import HOURS, brute_force, random_plant, random_schedule

from sdalib import Calendar, Machine, Order, Problem, Product, evaluate, make_plan
from sdalib._model.evaluation.instance import Instance
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning.comparisons.baselines import CARRYING_ON, simple_rules
from sdalib._planning.comparisons.trials import Trials


def at(hour, minute=0):
    return datetime(2027, 3, 15, hour, minute)


def saws():
    """The first order ends just as its saw stops. The whole plant stops at one."""
    calendar = Calendar("2027-03-15", "08:00-16:00", downtime="2027-03-15 13:00-13:30")
    machines = [Machine("Saw A", "X", downtime="2027-03-15 09:00-11:00"), Machine("Saw B", "X")]
    orders = [
        Order("first", "X", 60, None, 1, machine="Saw A"),
        Order("second", "Y", 120, None, 1, machine="Saw A"),
        Order("other", "X", 10, None, 1, machine="Saw B"),
    ]
    products = [Product("X", 1), Product("Y", 1, setup_mean=20)]
    return by_hand(Problem(products, orders, calendar=calendar, machines=machines))


def test_a_setup_starts_when_its_machine_works_again():
    first, second, _ = saws().table().itertuples()
    assert first.expected_finish == at(9) and pd.isna(first.setup_start)
    assert (second.setup_start, second.expected_start) == (at(11), at(11, 20))
    assert second.expected_finish == at(13, 50)


def test_each_form_lists_a_machines_stops(tmp_path):
    plan = saws()
    for suffix in ("html", "json", "xlsx"):
        plan.write(tmp_path / f"plan.{suffix}")
    line = (
        "Saw A stands still: Mon 15 Mar 09:00 to Mon 15 Mar 11:00 and "
        "Mon 15 Mar 13:00 to Mon 15 Mar 13:30."
    )
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    own, other = re.findall("<section>.*?</section>", page)
    assert line in str(plan) and line in own and "stands still" not in other
    assert all("yellow row" in each and "setup starts" in each for each in (own, other))
    stops = [["Saw A", at(9), at(11)], ["Saw A", at(13), at(13, 30)]]
    assert (
        pd.read_excel(tmp_path / "plan.xlsx", "stops", engine="openpyxl").values.tolist() == stops
    )
    written = json.loads((tmp_path / "plan.json").read_bytes())["stops"]
    assert [list(stop.values()) for stop in written] == [list(map(str, stop)) for stop in stops]


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("seed", range(10))
def test_no_time_in_the_table_lies_within_a_stop(seed):
    problem = random_plant(seed, 6, ["downtime", "speed", "machines", "releases"], spread=0.2)
    clocks = Instance(problem).clocks
    for row in by_hand(problem, *random_schedule(problem, seed)).table().itertuples():
        assert row.expected_start <= row.expected_finish
        for begin, end in clocks[row.machine].stops:
            assert not begin < row.expected_finish < end
            assert not begin <= row.expected_start < end and not begin < row.setup_start < end


def test_dispatching_knows_speeds_stops_and_lists():
    machines = [Machine("down", downtime=[(0, 12)]), Machine("slow"), Machine("fast", speed=4)]
    orders = [Order(name, "X", 20, due, 1) for due, name in enumerate("ABCD")]
    orders.append(Order("E", "X", 20, 9, 1, machine=["slow", "down"]))
    orders.append(Order("F", "X", 20, 10, 1))
    problem = Problem([Product("X", 1)], orders, "X", machines=machines)
    _, schedule = next(simple_rules(Trials(timing_of(problem))))
    assert " ".join(schedule.assignment.values()) == "slow fast fast fast down fast"


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("seed", range(8))
def test_the_simple_rules_keep_to_the_lists(seed):
    problem = random_plant(seed, 6, [*HOURS, "pins", "rates", "releases"])
    trials = Trials(timing_of(problem))
    for _, schedule in simple_rules(trials):
        assert evaluate(problem, *schedule).expected_penalty == pytest.approx(trials.cost(schedule))


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("seed", range(4))
def test_a_plan_is_made_and_made_again_after_a_breakdown(seed):
    problem = random_plant(seed, 4, HOURS, spread=0.1)
    plan = make_plan(problem, time_limit=None)
    assert plan.result.expected_penalty == pytest.approx(brute_force(problem).cost, rel=1e-3)
    first, *others = problem.machines
    broken = replace(problem, machines=[replace(first, downtime=[(0, 30)]), *others])
    again = make_plan(broken, time_limit=None, start=plan)
    carrying_on = evaluate(broken, plan.result.sequence, plan.result.assignment).expected_penalty
    assert again.baselines[CARRYING_ON] == pytest.approx(carrying_on)
    assert bool(again._moved) == (brute_force(broken).cost < 0.99 * carrying_on)
