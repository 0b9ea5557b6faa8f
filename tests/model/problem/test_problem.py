"""A problem's checks, and its dictionary form."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from plants import VARIATIONS, mixed_plant, random_plant

from sdalib import Calendar, Machine, Order, Problem, ProblemError, Product, evaluate, read_problem
from sdalib._io.writing import format_version
from sdalib._model.evaluation.instance import Instance
from sdalib._model.problem.problem import typed_deadline
from sdalib.paper import two_orders


def changed(table, **values):
    data = two_orders(1, 2).to_dict()
    data[table][0] |= values
    return data


def faults(data):
    with pytest.raises(ProblemError) as caught:
        Problem.from_dict(data)
    return str(caught.value).split("\n")


@pytest.mark.parametrize("value", [-1, float("nan"), float("inf"), "7", True, None, [1], 10**400])
@pytest.mark.parametrize(
    ("table", "place", "key"),
    [("products", "product 'X'", key) for key in ("run_mean", "run_sd", "setup_mean", "setup_sd")]
    + [("orders", "order 'R1'", key) for key in ("quantity", "penalty")],
)
def test_a_bad_value_is_named(table, place, key, value):
    (fault,) = faults(changed(table, **{key: value}))
    assert fault.startswith(f"{place}, {key}: ")


@pytest.mark.parametrize(
    ("table", "values", "words"),
    [
        ("orders", {"pin": 2.5}, "pin: must be a whole number"),
        ("orders", {"quantity": 0}, "quantity: must be above 0"),
        ("orders", {"quantity": 10**9 + 1}, "to 1,000,000,000"),
        ("orders", {"product": "x"}, "did you mean 'X'?"),
        ("orders", {"order": "R2"}, "order 'R2', order: is listed twice"),
        ("orders", {"order": " "}, "order number 1, order: must be a name"),
        ("orders", {"relase": 5}, "relase: unknown key; did you mean 'release'?"),
        ("orders", {"deadline": "2027-03-01"}, "needs a calendar"),
        ("orders", {"deadline": "1/3/2027"}, "must be minutes or a date such as"),
        ("orders", {"penalty_function": 3}, "must be a function"),
        ("products", {"stock": -1}, "stock: must be from 0"),
        ("products", {"run_dist": "gama"}, "did you mean 'gamma'?"),
        ("products", {"run_dist": "gamma", "run_mean": 0}, "run_mean: must be above 0"),
        ("products", {"run_dist": []}, "at least one measured time"),
        ("products", {"run_dist": [1, -1]}, "every measured time must be at least 0"),
        ("products", {"run_dist": [8, 12]}, "run_mean: is 20, but run_dist gives 10"),
    ],
)
def test_each_cause_has_its_words(table, values, words):
    (fault,) = faults(changed(table, **values))
    assert words in fault


def test_every_fault_comes_at_once():
    data = changed("orders", quantity=-1, penalty="high") | {"initial_setup": "W", "order": []}
    data["changeovers"] = [{"from": "X", "to": "V", "mean": 1}]
    assert [fault.split(": ")[0] for fault in faults(data)] == [
        "order",
        "order 'R1', quantity",
        "order 'R1', penalty",
        "changeover 'X' to 'V', sd",
        "changeover 'X' to 'V', to",
        "initial_setup",
    ]


@pytest.mark.parametrize("data", [[], None, {}, {"products": 3, "orders": [5]}])
def test_the_wrong_shape_is_a_problem_error(data):
    assert faults(data)


def test_a_later_format_is_refused():
    data = two_orders(1, 2).to_dict()
    assert Problem.from_dict(data | {"format_version": 1}) == Problem.from_dict(data)
    assert faults(data | {"format_version": 4})[0].startswith("format_version: is 4")


def test_the_constructor_checks_too():
    with pytest.raises(ValueError, match="order 'A', quantity"):
        Problem([Product("X", 1)], [Order("A", "X", -1, 5, 1)])


@pytest.mark.parametrize("seed", range(10))
def test_the_dictionary_holds_everything(seed):
    problem = random_plant(seed, variations=VARIATIONS)
    assert Problem.from_dict(problem.to_dict()) == problem


def test_with_order_changes_a_copy():
    problem = two_orders(1, 2)
    assert problem.with_order("R2", penalty=7) == two_orders(1, 7) != problem
    with pytest.raises(ProblemError, match="did you mean 'R1'"):
        problem.with_order("r1", penalty=7)
    with pytest.raises(ProblemError, match="did you mean 'penalty'"):
        problem.with_order("R1", penalti=7)


def plant(**changes):
    """Two machines, of which only M1 makes X. A change to a table is made to its first row."""
    data = two_orders(1, 2).to_dict()
    data["products"][0] |= {"yield_rate": 0.9}
    data["machines"] = [{"machine": "M1"}, {"machine": "M2"}]
    data["rates"] = [{"machine": "M1", "product": "X"}]
    data["products"].append(data["products"][0] | {"product": "Free", "yield_rate": 1})
    data["changeovers"] = [{"from": "X", "to": "Free", "mean": 1, "sd": 0}]
    data["orders"][1] |= {"product": "X", "pin": 1}
    for key, change in changes.items():
        data[key] = [data[key][0] | change, *data[key][1:]] if key in data else change
    return data


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"orders": {"machine": "M2"}}, "order 'R1', machine: 'M2' cannot make 'X'"),
        ({"orders": {"machine": "m1"}}, "'m1' is not a machine; did you mean 'M1'?"),
        ({"orders": {"pin": 1}}, "order 'R2', pin: order 'R1' has pin 1 on 'M1' too"),
        ({"orders": {"pin": 2, "product": "Free"}}, "pin: needs the order's machine"),
        ({"orders": {"pin": 0}}, "pin: must be a whole number from 1"),
        ({"orders": {"quantity": 2.5}}, "quantity: must be a whole number, as 'X' has a yield"),
        ({"orders": {"done": 0.5}}, "done: must be a whole number"),
        ({"orders": {"done": -1}}, "done: must be from 0"),
        ({"orders": {"duration": -1}}, "duration: must be at least 0"),
        ({"orders": {"deadline": float("nan")}}, "deadline: must be a number"),
        ({"products": {"stock": 0.5}}, "stock: must be a whole number"),
        ({"products": {"yield_rate": 90}}, "such as 0.9 for 90%"),
        ({"products": {"yield_rate": 0}}, "yield_rate: must be a chance"),
        ({"products": {"order_spread": 15}}, "such as 0.15 for 15%"),
        ({"common_spread": -0.1}, "common_spread: must be a share"),
        ({"machines": {"initial_setup": "W"}}, "machine 'M1', initial_setup: 'W' is not a product"),
        ({"machines": {"available_from": "2027-03-01"}}, "available_from: is a date"),
        ({"rates": {"product": "W"}}, "rate of 'W' on 'M1', product: 'W' is not a product"),
        ({"rates": {"machine": "Lathe"}}, "'Lathe' is not a machine"),
        ({"rates": {"run_dist": "gamma", "run_mean": 0}}, "run_mean: must be above 0"),
        ({"rates": {"stock": 1}}, "stock: unknown key"),
        ({"changeovers": {"machine": "M9"}}, "changeover 'X' to 'Free' on 'M9', machine:"),
    ],
)
def test_each_conflict_has_its_words(changes, words):
    Problem.from_dict(plant())
    assert words in faults(plant(**changes))[-1]


@pytest.mark.parametrize("table", ["machines", "rates", "changeovers"])
def test_a_row_listed_twice(table):
    data = plant()
    (fault,) = faults(data | {table: [*data[table], data[table][0]]})
    assert "is listed twice" in fault


def test_a_finished_order_keeps_no_pin():
    assert Problem.from_dict(plant(orders={"pin": 1, "done": 10**6})).orders[0].pin == 1


def test_a_blank_deadline_is_never_late_but_a_missing_one_is_a_fault():
    for blank in (None, "", " "):
        assert Problem.from_dict(changed("orders", deadline=blank)).orders[0].deadline is None
    data = changed("orders")
    del data["orders"][0]["deadline"]
    assert "give null for an order that is never late" in faults(data)[0]


def test_orders_alone_can_name_the_machines():
    data = changed("orders", machine=103)
    data["orders"][1]["machine"] = "Press"
    assert Problem.from_dict(data).machines == (Machine("103"), Machine("Press"))


def test_only_new_keys_need_the_new_format():
    old = ("stock", "changeovers", "costs", "releases", "per_minute", "function", "skew", "wide")
    for variation in VARIATIONS:
        versions = {format_version(random_plant(seed, 6, [variation])) for seed in range(4)}
        assert max(versions) == (1 if variation in old else 2), variation


def test_on_means_leaves_nothing_uncertain_and_keeps_the_means():
    for seed in range(20):
        problem = mixed_plant(seed, share=0.5)
        instance, certain = Instance(problem), Instance(problem.on_means())
        assert replace(certain.problem) == certain.problem  # It passes the checks that it skipped.
        assert certain.certain and not certain.problem.common_spread
        for order in instance.orders:
            for machine in instance.machines_for(order):
                assert certain.run(order, 3, machine).mean == instance.run(order, 3, machine).mean


CALENDAR = Calendar("2027-03-15", "08:00-16:00")


def dated(deadline, **more):
    orders = [Order("A", "X", 1, deadline, 1)]
    return Problem([Product("X", 1)], orders, calendar=CALENDAR, **more)


def test_a_machine_is_available_from_the_start_of_a_day():
    problem = dated(
        5, machines=[Machine("M", None, "2027-03-17"), Machine("N", None, "2027-03-01")]
    )
    assert [machine.available_from for machine in Instance(problem).machines] == [960, 0]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("typed", ["2027-03-16", "2027-03-16 09:00"])
def test_a_timestamp_is_read_as_a_table_reads_it(typed):
    data = dated(0).to_dict()
    orders = pd.DataFrame(data["orders"]).assign(deadline=pd.Timestamp(typed))
    products = pd.DataFrame(data["products"])
    read = read_problem(orders, products=products, start="2027-03-15", shifts="08:00-16:00")
    assert Problem.from_dict(data | {"orders": orders.to_dict("records")}) == read == dated(typed)
    assert dated(np.datetime64(typed, "ns")) == read


def test_a_deadline_is_remembered_as_it_was_typed():
    problem = dated("2027-03-16 08:00").with_order("A", penalty=3).on_means()
    assert typed_deadline(problem, problem.orders[0]) == datetime(2027, 3, 16, 8)
    assert problem.with_order("A", penalty=1) == dated(date(2027, 3, 15))
    moved = problem.with_order("A", deadline=7)
    assert typed_deadline(moved, moved.orders[0]) is None


@pytest.mark.parametrize("span", [np.timedelta64(2, "h"), timedelta(hours=2), pd.Timedelta("2h")])
def test_a_time_span_is_minutes(span):
    problem = Problem([Product("X", span)], [Order("A", "X", 1, span, 1)])
    assert problem.products[0].run_mean == problem.orders[0].deadline == 120
    assert "must be a number" in faults(changed("orders", penalty=span))[0]
    with pytest.raises(ProblemError, match="working time or clock time"):
        dated(span)


@pytest.mark.parametrize("span", [np.timedelta64("NaT", "m"), np.timedelta64(1, "M"), pd.NaT])
def test_a_span_of_no_fixed_length_is_refused(span):
    assert faults(changed("orders", deadline=span))[0].startswith("order 'R1', deadline: ")


@pytest.mark.parametrize(
    "times",
    [
        {"run_mean": np.float32(0.1)},
        {"run_dist": np.float32([0.1, 0.1])},
        {"run_dist": pd.Series([0.1], dtype="float32")},
    ],
)
def test_float32_means_what_it_shows(times):
    problem = Problem([Product("X", **times)], [Order("A", "X", 10, 1, 1)])
    assert evaluate(problem, ["A"]).expected_penalty == 0
