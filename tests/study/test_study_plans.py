"""The deterministic plans follow their rules, and the measurements agree with brute force."""

import random
from dataclasses import replace
from itertools import permutations

import pytest
from plants import brute_force

from book.design import the_700
from book.ties import all_ties, by_the_minute, every_sequence
from sdalib import Order, Problem, Product, evaluate, solve
from sdalib._study import plans
from sdalib._study.compare import _least_on_means
from sdalib._study.plans import Planner
from sdalib.study import compare, effort, nova_problem

SMALL = [book for book in the_700() if book["orders"] <= 7][:24]


def setup_minutes(evaluation, count):
    return sum(step.setup.mean for step in evaluation.steps[:count] if step.setup)


@pytest.mark.parametrize("book", SMALL, ids=lambda book: str(book["seed"]))
def test_every_plan_lies_among_the_tied_optima(book):
    row, ties = compare(**book), all_ties(**book)
    assert row["stochastic"] == pytest.approx(ties["stochastic"], abs=1e-6)
    assert row["planned"] == ties["planned"]
    for plan in ("deterministic", "tidy", "slack"):
        assert ties["best"] - 1e-6 <= row[plan] <= ties["worst"] + 1e-6
    padded = [cost for name, cost in row.items() if name.startswith("margin_")]
    assert len(padded) == 5 and min(padded) >= row["stochastic"] - 1e-6
    if row["stochastic_on_means"] == row["planned"]:
        assert ties["best"] == pytest.approx(row["stochastic"], abs=1e-6)
    else:
        assert ties["best"] > row["stochastic"]


@pytest.mark.parametrize("seed", range(12))
def test_the_on_time_orders_take_the_fewest_setup_minutes(seed):
    problem = nova_problem(6, 1.1, 1 + seed % 3, seed, scattered=seed % 2 == 1, products=3)
    planner, means = Planner(problem, seed), problem.on_means()
    # The first order must need no setup, so a late one may have to lead.
    least = []
    for orders in permutations(problem.orders):
        if orders[0].product == problem.initial_setup:
            result = evaluate(means, [order.name for order in orders])
            places = [i for i, s in enumerate(result.steps, 1) if not s.late_probability]
            if {orders[i - 1].name for i in places} == planner.on_time:
                least.append(setup_minutes(result, max(places)))
    for sequence in (planner.at_random(), planner.tidy()):
        result = evaluate(means, sequence)
        assert result.steps[0].setup is None
        assert (
            result.expected_penalty == planner.penalty == brute_force(means, first_setup=False).cost
        )
        assert setup_minutes(result, 1 + max(map(sequence.index, planner.on_time))) == min(least)


def test_a_late_order_leads_when_no_other_may():
    products = [Product("X", 10, 1, 5), Product("Y", 10, 1, 5)]
    orders = [Order("A", "X", 3, 20, 3), Order("B", "Y", 2, 60, 2)]
    planner = Planner(Problem(products, orders, "X"), 0)
    assert (planner.on_time, planner.at_random(), planner.tidy()) == ({"B"}, ["A", "B"], ["A", "B"])


def test_tidy_ends_on_the_small_order_and_then_the_nearest_miss():
    quantities = {"small": 3, "large": 7, "far": 40, "near": 11}
    orders = [Order(name, "X", q, 100, q) for name, q in quantities.items()]
    problem = Problem([Product("X", 10, 1)], orders, "X")
    assert {tuple(Planner(problem, seed).tidy()) for seed in range(8)} == {
        ("large", "small", "near", "far")
    }
    assert len({tuple(Planner(problem, seed).at_random()) for seed in range(30)}) == 4
    assert Planner(problem, 0, margin=0.01).on_time == {"large"}


@pytest.mark.parametrize("seed", range(6))
def test_plans_do_not_depend_on_the_solvers_own_ties(seed, monkeypatch):
    book = {"orders": 9, "load": 1.15, "days": 1 + seed % 3, "seed": seed, "penalty": "equal"}
    expected = compare(**book, margins=False)

    def another_solver(problem, **options):
        orders = random.Random(seed).sample(problem.orders, len(problem.orders))
        return solve(replace(problem, orders=orders), "sda", **options)

    monkeypatch.setattr(plans, "solve", another_solver)
    assert compare(**book, margins=False) == pytest.approx(expected, abs=1e-6)


def test_the_cost_on_means_is_the_same_from_either_of_two_tied_optima():
    orders = [Order("A", "X", 10, 100, 4), Order("B", "X", 1, 50, 2)]
    problem = Problem([Product("X", 10, 0.1)], orders, "X")
    sequences = every_sequence(problem)
    assert (list(sequences.true), list(sequences.planned)) == (pytest.approx([4, 4]), [2, 4])
    assert [_least_on_means(problem, each, 2) for each in sequences.sequence] == [2, 2]


def test_a_comparison_keeps_to_one_core(monkeypatch):
    asked = []

    def spy(problem, **options):
        asked.append(options["workers"])
        return solve(problem, **options)

    monkeypatch.setattr(plans, "solve", spy)
    compare(**SMALL[1])
    assert set(asked) == {1}


def test_an_unproved_optimum_is_never_recorded(monkeypatch):
    monkeypatch.setattr(plans, "solve", lambda p, **options: solve(p, "sda", time_limit=0))
    with pytest.raises(RuntimeError, match="needs proved optima"):
        compare(orders=20, load=1.2, days=1, seed=0)


@pytest.mark.parametrize("book", SMALL[2:6], ids=lambda book: str(book["seed"]))
def test_enumeration_agrees_with_the_solver_on_charges_by_the_minute(book):
    problem, ties = by_the_minute(nova_problem(**book)), all_ties(per_minute=True, **book)
    for model, name in ((problem, "stochastic"), (problem.on_means(), "planned")):
        assert solve(model, first_setup=False).expected_penalty == pytest.approx(ties[name], 1e-6)


def test_effort_reports_a_cap_and_a_true_bound():
    book = {"orders": 8, "load": 1.2, "days": 1, "seed": 0}
    whole, optimum = effort(**book), compare(**book, margins=False)["stochastic"]
    assert not whole["capped"] and whole["cost"] == whole["bound"] == pytest.approx(optimum)
    assert effort(cap=whole["expansions"], **book) == whole
    cut = effort(cap=50, **book)
    assert cut["capped"] and cut["expansions"] == 50 and cut["bound"] < optimum
    assert cut["cost"] != cut["cost"]
