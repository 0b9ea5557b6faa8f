"""The planner's table, its comparisons and its limits."""

import json
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from plans import by_hand, plant
from plants import VARIATIONS, brute_force, random_plant, random_schedule
from scipy.stats import binom
from support import ROOT, named, week

from sdalib import (
    Calendar,
    Machine,
    Order,
    Problem,
    ProblemError,
    Product,
    Rate,
    evaluate,
    make_plan,
    read_problem,
    simulate,
    solve,
)
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning import making
from sdalib._planning.comparisons.baselines import MARGINS, PADDED, padded, simple_rules
from sdalib._planning.comparisons.trials import Trials
from sdalib._planning.report.exports import plan_data
from sdalib._solver.runtime import budget
from sdalib.paper import two_orders
from sdalib.plots import figure, gantt, penalty_distribution, png
from sdalib.study import nova_problem


def test_the_table_by_hand():
    plan = make_plan(two_orders(1, 3))
    table = plan.table()
    assert list(table.place) == [1, 2] and list(table.order) == ["R2", "R1"]
    assert list(table.setup_minutes) == [10, 5] and list(table.setup_start) == [0, 250]
    assert list(table.expected_start) == [10, 255] and list(table.expected_finish) == [250, 475]
    assert table.promise_95[1] == pytest.approx(475 + 1.645 * 76**0.5, abs=0.01)
    assert list(table.late_probability) == pytest.approx([0, 0.2831], abs=1e-4)
    assert table.expected_penalty.sum() == pytest.approx(plan.result.expected_penalty)
    assert plan.savings["the orders as listed"] == pytest.approx(3 * 0.1257 - 0.2831, abs=1e-3)
    assert "proved optimal" in str(plan)


def test_work_pauses_outside_the_shifts():
    calendar = Calendar("2027-03-05", "08:00-12:10")  # A Friday, with 250 minutes.
    table = make_plan(replace(two_orders(1, 3), calendar=calendar)).table()
    assert list(table.expected_start) == [datetime(2027, 3, 5, 8, 10), datetime(2027, 3, 8, 8, 5)]
    assert table.expected_finish[0] == datetime(2027, 3, 5, 12, 10)
    assert table.promise_95[0] == datetime(2027, 3, 8, 8, 10)


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("variations", [(), ("skew", "releases")])
def test_promises_are_kept_in_19_simulated_runs_of_20(variations):
    problem = random_plant(3, 5, variations=variations, spread=0.2)
    plan = make_plan(problem)
    promise = plan.table().promise_95.iloc[-1]
    finishes = simulate(problem, plan.result.sequence, runs=100_000).finishes[-1]
    assert promise == pytest.approx(np.quantile(finishes, 0.95), abs=0.05 * finishes.std())


@pytest.mark.parametrize("seed", range(6))
def test_the_baselines_are_what_they_say(seed):
    problem = random_plant(seed, 5, spread=0.1)
    plan, orders = make_plan(problem), problem.orders
    listed, by_deadline = (
        evaluate(problem, [order.name for order in each]).expected_penalty
        for each in (orders, sorted(orders, key=lambda order: order.deadline))
    )
    assert list(plan.baselines.values())[:2] == [listed, by_deadline]
    assert plan.result.expected_penalty == pytest.approx(brute_force(problem).cost)
    for rule, cost in plan.baselines.items():
        assert plan.savings[rule] == pytest.approx(cost - plan.result.expected_penalty, abs=1e-6)


def test_planning_on_means_is_charged_its_true_cost():
    # On means, A and B just fit and C is given up. In truth B is then late half the time.
    orders = [Order("A", "X", 5, 50, 9), Order("B", "X", 5, 100, 20), Order("C", "X", 2, 80, 1)]
    problem = Problem([Product("X", 10, 1)], orders, "X")
    plan = make_plan(problem)
    assert plan.baselines["planning on mean times"] == pytest.approx(4.5 + 10 + 1)
    assert plan.result.expected_penalty == pytest.approx(9)


def test_the_padded_baseline_is_the_best_of_its_margins():
    # A and B just fit, and any margin shows that they may not. With 5%, C seems not to fit either.
    orders = [Order("A", "X", 5, 50, 9), Order("B", "X", 5, 100, 20), Order("C", "X", 5, 104, 8)]
    problem = Problem([Product("X", 10, 0.3)], orders, "X")
    costs = [
        evaluate(problem, solve(padded(problem.on_means(), margin)).sequence).expected_penalty
        for margin in MARGINS
    ]
    assert costs[0] > max(costs[1:]) > min(costs[1:])
    plan = make_plan(problem, time_limit=None)
    assert plan.baselines[PADDED] == min(costs[1:])
    assert "padded mean times (the best of adding 2%, 3%, 5% and 10%)" in str(plan)
    assert PADDED not in make_plan(problem.on_means()).baselines


@pytest.mark.parametrize("seed", range(4))
def test_padding_lengthens_every_run_and_setup(seed):
    means = random_plant(seed, 5, ["rates", "changeovers", "durations"]).on_means()
    schedule = random_schedule(means, seed)
    for was, now in zip(
        *(evaluate(each, *schedule).steps for each in (means, padded(means, 0.1))), strict=True
    ):
        assert now.finish.mean - now.ready.mean == pytest.approx(
            1.1 * (was.finish.mean - was.ready.mean)
        )


def test_every_form_opens_with_the_orders_at_risk_and_rounds_the_rest(tmp_path):
    plan = by_hand(two_orders(1, 3), ["R2", "R1"])
    plan.write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8").split("</h1>")[1]
    opening = "1 of 2 orders is at risk, with more than a 5% chance of being late: R1."
    for text in (str(plan), plan._repr_html_(), page):
        assert re.sub("<[^>]*>", "", text).startswith(opening)
        # The cost is 0.2831 and the bound 0, so a limit that was rounded down would be false.
        assert "Expected penalty 0.28." in text and "could save at most 0.29." in text
        assert "gap" not in text and "19 times in 20" in text
    assert str(by_hand(named("A"))).startswith("No order is at risk")


def test_a_plan_without_time_shows_its_gap_and_loses_to_no_baseline():
    plan = make_plan(nova_problem(60, 1.2, 6, 0), time_limit=0)
    assert not plan.result.optimal and "A better plan could save at most" in str(plan)
    assert plan.result.expected_penalty <= min(plan.baselines.values())
    with pytest.raises(ProblemError, match="time_limit"):
        make_plan(week(), time_limit=-1)


def test_every_export_holds_the_table(tmp_path):
    plan = make_plan(replace(week(), orders=week().orders[:8]))
    for suffix in ("csv", "xlsx", "json"):
        plan.write(tmp_path / f"plan.{suffix}")
    data = json.loads((tmp_path / "plan.json").read_bytes())
    assert data["sequence"] == plan.result.sequence and data["optimal"] is True
    table = plan.table()
    for copy in (
        pd.read_csv(tmp_path / "plan.csv"),
        pd.read_excel(tmp_path / "plan.xlsx", engine="openpyxl"),
        pd.DataFrame(data["orders"]),
    ):
        pd.testing.assert_frame_equal(copy.astype(table.dtypes), table, atol=1e-6)


def test_a_name_cannot_steer_a_terminal():
    assert "\x1b" not in str(make_plan(named(["\x1b[2J"])))


def test_an_empty_order_book_has_a_plan(tmp_path):
    plan = make_plan(replace(week(), orders=[]))
    assert plan.table().empty and str(plan).startswith("No orders.")
    plan.write(tmp_path / "plan.xlsx")
    for draw in (gantt, penalty_distribution):
        assert png(draw(plan, figure()[1]).figure)


def test_old_problems_keep_their_columns_and_keys():
    plan = make_plan(two_orders(1, 3))
    assert " ".join(plan.table().columns) == (
        "place order product quantity from_stock setup_minutes expected_start expected_finish "
        "promise_95 deadline late_probability expected_penalty setup_start"
    )
    keys = "format_version sequence expected_penalty lower_bound optimal gap status grid_step "
    keys += "grid_error notes baselines savings orders"
    assert set(keys.split()) <= plan_data(plan).keys() and plan_data(plan)["format_version"] == 1
    assert list(plan_data(plan)["orders"][0]) == list(plan.table().columns)


@pytest.mark.filterwarnings("ignore:.*over a year")
def test_a_deadline_is_printed_as_it_was_typed():
    problem = read_problem(ROOT / "tests" / "faults" / "printed-deadline" / "book.json")
    plan = by_hand(problem.with_order("y2099", penalty=2))
    assert "Tue 16 Mar 08:00" in str(plan) and "Mon 16 Mar 2099" in str(plan)
    assert list(plan.table().deadline) == [datetime(2027, 3, 16, 8), datetime(2099, 3, 16, 16)]
    saturday = by_hand(problem.with_order("y2099", deadline="2027-03-20"))
    assert "Sat 20 Mar" in str(saturday) and saturday.table().deadline[1].day == 20


def test_the_setup_time_is_totalled():
    plan = by_hand(two_orders(1, 3), ["R2", "R1"])
    assert plan.setup_minutes == 15 and "Setup time: 15 min, in 2 setups." in str(plan)


def test_a_promise_on_certain_times_says_that_it_has_no_margin():
    certain = two_orders(1, 3).on_means()
    assert "All times are certain, so the 95% promise has no margin" in str(by_hand(certain))
    assert "no margin" not in str(by_hand(two_orders(1, 3)))
    assert "no margin" not in str(by_hand(replace(certain, common_spread=0.05)))
    products = [Product("X", 1), Product("Y", 1, order_spread=0.1)]
    mixed = Problem(products, [Order("A", "X", 5, 9, 1), Order("B", "Y", 5, 99, 1)])
    assert "no margin for A," in str(by_hand(mixed))


def test_promises_include_slow_weeks():
    plan = by_hand(replace(week(), common_spread=0.05, calendar=None))
    finishes = simulate(plan.problem, plan.result.sequence, runs=20_000).finishes
    kept = (finishes <= plan.table().promise_95.to_numpy()[:, None]).mean(axis=1)
    assert kept == pytest.approx(0.95, abs=0.007)


def test_a_baseline_that_was_cut_short_says_so():
    problem = nova_problem(60, 1.2, 6, 0)
    plan = make_plan(problem, time_limit=0)
    assert "mean times, which costs" in str(plan) and "That search was cut short" in str(plan)
    assert plan_data(plan)["mean_times_cut_short"] is True
    assert "cut short" not in str(make_plan(two_orders(1, 3)))


def test_what_there_was_no_time_for_is_named(monkeypatch):
    monkeypatch.setattr(making, "_GRACE", -1)
    monkeypatch.setattr(making, "_RULES_SHARE", -1)
    monkeypatch.setattr(making._PlanBudget, "left", -1)
    plan = make_plan(week(), time_limit=0.01)
    assert not plan.baselines and plan.reasons
    assert "no time left to compare with the orders as listed, earliest" in str(plan)
    assert "no time left to work out why" in str(plan)


def test_the_limits_and_the_start_reach_the_search(monkeypatch):
    calls = []

    def spy(problem, **options):
        calls.append(options)
        return solve(problem, **options)

    monkeypatch.setattr(making, "solve", spy)
    make_plan(two_orders(1, 3), time_limit=8, memory_limit=200, workers=1, start=["R2", "R1"])
    assert [call["start"] for call in calls] == [None] * len(MARGINS) + [["R2", "R1"]]
    assert all((call["memory_limit"], call["workers"]) == (200, 1) for call in calls)
    assert all(call["time_limit"] < 8 for call in calls)


def test_earliest_deadline_first_takes_the_first_free_machine_that_can():
    orders = [
        Order("long", "X", 100, 10, 1),
        Order("next", "X", 10, 20, 1),
        Order("only A", "Y", 10, 30, 1),
        Order("never late", "X", 10, None, 1),
        Order("running", "X", 5, 900, 1, machine="B", pin=1),
    ]
    machines = [Machine("A"), Machine("B"), Machine("C", available_from=12)]
    problem = Problem([Product("X", 1), Product("Y", 1)], orders, machines=machines)
    problem = replace(problem, rates=[Rate("A", "Y")])
    _, schedule = next(simple_rules(Trials(timing_of(problem))))
    assert list(schedule.assignment.items()) == [
        *[("running", "B"), ("long", "A"), ("next", "B")],
        *[("only A", "A"), ("never late", "C")],
    ]


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("seed", range(12))
def test_the_simple_rules_give_schedules_that_the_problem_allows(seed):
    problem = random_plant(seed, 6, [*VARIATIONS[seed % 2 :: 2], "pins", "rates", "yield"])
    trials = Trials(timing_of(problem))
    for _, schedule in simple_rules(trials):
        names = schedule.sequence
        checked = evaluate(problem, names, schedule.assignment, schedule.lots)
        assert trials.cost(schedule) == pytest.approx(checked.expected_penalty)


def test_the_plan_shows_the_units_to_start_and_beats_the_usual_lot():
    product = Product("Casting", 1, yield_rate=0.9, unit_cost=1)
    plan = make_plan(Problem([product], [Order("A", "Casting", 9, None, 1000)]))
    row = plan.table().iloc[0]
    assert row.late_probability == 0 and row.lot > 10
    assert row.short_probability == pytest.approx(binom.cdf(8, row.lot, 0.9))
    usual = plan.baselines["this sequence with lots of quantity / yield"]
    assert usual == pytest.approx(1000 * binom.cdf(8, 10, 0.9) + 1)
    assert "units to start" in str(plan) and plan_data(plan)["lots"] == {"A": row.lot}


def test_each_row_has_its_machine_and_each_machine_a_sheet(tmp_path):
    plan = plant()
    plan.write(tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["plan", "summary", "Press 1", "Press 2", "Press 3", "stops"]
    assignment = plan.result.assignment
    assert dict(zip(sheets["plan"].order, sheets["plan"].machine, strict=True)) == assignment
    for machine in ("Press 1", "Press 2", "Press 3"):
        own = [name for name in plan.result.sequence if assignment[name] == machine]
        assert list(sheets[machine].order) == own
        assert list(sheets[machine].place) == list(range(1, len(own) + 1))


def test_any_machine_can_name_a_sheet(tmp_path):
    names = ["Plan", "a/b", "a:b", "x" * 40, "x" * 41, "'q'", "History", "=1+1"]
    orders = [Order(f"R{k}", "X", 1, 5, 1, machine=name) for k, name in enumerate(names)]
    by_hand(Problem([Product("X", 1)], orders)).write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert all(len(title) <= 31 for title in book.sheetnames)
    assert sorted(sheet["A2"].value for sheet in book.worksheets[2:]) == sorted(names)


def test_finished_orders_drop_out_with_a_note():
    problem = two_orders(1, 3).with_order("R1", done=11).with_order("R2", done=6, pin=1)
    plan = make_plan(problem)
    assert plan.table()[["order", "done", "from_stock", "pin"]].values.tolist() == [["R2", 6, 0, 1]]
    assert "Already done, and so left out: 'R1'" in str(plan)


@pytest.mark.parametrize(("loading", "left"), [(1, 9), (60, 8)])
def test_loading_comes_out_of_the_time_limit_and_compiling_does_not(monkeypatch, loading, left):
    now = [0.0]
    monkeypatch.setattr(budget, "perf_counter", lambda: now[-1])
    clock = making._PlanBudget(10, solve)
    for _ in range(2):
        now.append(now[-1] + loading / 2)
        clock.loaded(loading / 2)
    assert clock.left == left
