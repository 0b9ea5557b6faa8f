"""Notebook 11's planners, against exact cases, brute force and the library."""

import json
from dataclasses import replace
from functools import cache
from itertools import permutations, product
from math import prod

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from book.reacting.certain import OnMeans, hindsight
from book.reacting.orders import Orders, Weeks, follow, sticking_to
from book.reacting.policy import BestTie, Grid, Policy
from book.reacting.sequences import BySda
from book.reacting.study import STEPS, design, measure_planners, varied_problem
from sdalib import Machine, Order, Problem, Product, evaluate, solve
from sdalib.factory import MakeAndShip, sda

DATA = ROOT / "notebooks" / "data"
CASES = [json.loads(line) for line in (DATA / "reacting.jsonl").read_text().splitlines()]
each_book = pytest.mark.parametrize(("order_spread", "seed"), list(product(STEPS, range(6))))


def book(order_spread, seed, orders=6):
    # With few products and deadlines that differ, setups and the sequence both matter.
    setting = {"load": 1.05, "days": 1 + seed % 2, "products": 3, "scattered": seed % 3 == 2}
    return varied_problem(order_spread=order_spread, orders=orders, seed=seed, **setting)


def every_week(orders):
    """All the weeks that discrete times allow, and the chance of each."""
    outcomes = list(product(*(run.outcomes for run in orders.runs)))
    runs = np.array(outcomes)[..., 0].T
    setups = np.broadcast_to(orders.mean_week().setups, runs.shape)
    return Weeks(runs, setups), [prod(chance for _, chance in week) for week in outcomes]


def states(problem, orders, seed):
    """Some states part of the way through, each with the problem that is left there."""
    rng, by_name = np.random.default_rng(seed), {order.name: order for order in problem.orders}
    for shipped in (0, 1, 2, 2, 3):
        made, rest = np.split(rng.permutation(orders.count), [shipped])
        clock = round(sum(orders.runs[order].mean for order in made) * rng.uniform(0.8, 1.3))
        setup = by_name[orders.names[made[-1]]].product if shipped else problem.initial_setup
        rest_of_it = replace(
            problem,
            orders=[by_name[orders.names[order]] for order in rest],
            machines=[Machine("M", setup, available_from=clock)],
        )
        number = int(orders.product[made[-1]]) if shipped else orders.initial_setup
        yield int((1 << rest).sum()), number, clock, rest_of_it


def costs(problem):
    names = [order.name for order in problem.orders]
    return {way: evaluate(problem, way).expected_penalty for way in permutations(names)}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_exact_cases(case):
    orders = Orders(Problem.from_dict(case["problem"]))
    weeks, chances = every_week(orders)
    # Every time in these cases, and so every mean of two, is a whole number of steps.
    grid = Grid(orders, step=2.5)
    policy = Policy(grid)
    fixed = min(grid.price(list(way)) for way in permutations(range(orders.count)))
    assert fixed == pytest.approx(case["fixed"])
    assert policy.value == pytest.approx(case["policy"])
    assert follow(orders, policy, weeks)[0] @ chances == pytest.approx(case["policy"])
    assert hindsight(orders, weeks) @ chances == pytest.approx(case["hindsight"])


@each_book
def test_planning_again_by_sda_is_optimal_from_any_state(order_spread, seed):
    problem = book(order_spread, seed, orders=5)
    orders = Orders(problem)
    planner = BySda(orders, step=1)
    for left, setup, clock, rest in states(problem, orders, seed):
        plan, every = planner.plan(left, setup, clock), costs(rest)
        assert every[tuple(orders.names[k] for k in plan)] == pytest.approx(min(every.values()))
        assert planner(left, setup, np.array([clock + 0.4])) == plan[:1]


@pytest.mark.parametrize("order_spread", STEPS)
def test_a_search_that_outgrows_its_room_finds_what_sda_finds(order_spread):
    problem = book(order_spread, seed=1, orders=9)
    orders = Orders(problem)
    names = [orders.names[order] for order in BySda(orders, step=1).sequence()]
    optimum = sda(MakeAndShip(problem)).lower_bound
    assert evaluate(problem, names).expected_penalty == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(6))
def test_planning_again_on_means_starts_an_optimum_on_means(seed):
    problem = book(0, seed, orders=5)
    orders = Orders(problem)
    planner = OnMeans(orders)
    for left, setup, clock, rest in states(problem, orders, seed):
        every = costs(rest.on_means())
        optimal = {way[0] for way, cost in every.items() if cost == min(every.values())}
        assert orders.names[planner(left, setup, np.array([clock]))[0]] in optimal
    names = [orders.names[order] for order in planner.sequence()]
    every = costs(problem.on_means())
    assert every[tuple(names)] == min(every.values())


def test_ties_on_means_go_to_slack_then_the_deadline_then_the_penalty():
    def plan(*rows):
        problem = Problem([Product("X", 1)], [Order(n, "X", *rest) for n, *rest in rows], "X")
        orders = Orders(problem)
        return "".join(orders.names[order] for order in OnMeans(orders).sequence())

    assert plan(("a", 9, 10, 5), ("b", 6, 10, 5)) == "ba"
    assert plan(("a", 1, 21, 9), ("b", 1, 20, 1), ("c", 50, 60, 1)) == "bac"
    assert plan(("a", 2, 10, 1), ("b", 2, 10, 3)) == "ba"
    assert plan(("a", 30, 10, 9), ("b", 11, 10, 1)) == "ba"


@each_book
def test_hindsight_is_the_best_sequence_for_each_week(order_spread, seed):
    orders = Orders(book(order_spread, seed, orders=5))
    weeks = orders.draw_weeks(50, seed)
    paid = [follow(orders, sticking_to(way), weeks)[0] for way in permutations(range(5))]
    assert list(hindsight(orders, weeks)) == list(np.min(paid, axis=0))


@each_book
def test_the_grid_agrees_with_a_finer_one_with_evaluate_and_with_a_simulation(order_spread, seed):
    problem, step = book(order_spread, seed), STEPS[order_spread]
    orders = Orders(problem)
    grid, weeks = Grid(orders, step), orders.draw_weeks(20_000, seed)
    policy, sequence = Policy(grid), BySda(orders, step).sequence()
    exact = evaluate(problem, [orders.names[order] for order in sequence]).expected_penalty
    assert grid.price(sequence) == pytest.approx(exact, abs=0.02)
    assert policy.value == pytest.approx(Policy(Grid(orders, step / 2)).value, abs=0.02)
    assert policy.value <= grid.price(sequence) + 1e-9
    for planner, value in ((policy, policy.value), (sticking_to(sequence), exact)):
        paid, _ = follow(orders, planner, weeks)
        assert paid.mean() == pytest.approx(value, abs=0.01 + 4 * paid.std() / len(paid) ** 0.5)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_best_tie_is_the_best_policy_among_the_optima_on_means(case):
    orders = Orders(Problem.from_dict(case["problem"]))

    @cache
    def costs_to_come(left, setup, clock):
        """On means, and in truth. The least pair is the best tie."""
        pairs = []
        for order in np.flatnonzero(orders.holds[left]).tolist():
            made, run = orders.product[order], orders.runs[order]
            begin = clock + (made != setup) * orders.setups[order].mean

            def ending(end, order=order, made=made):
                late = orders.penalty[order] * (end > orders.due[order])
                return late + np.array(costs_to_come(left ^ 1 << order, made, end))

            true = sum(chance * ending(begin + taken)[1] for taken, chance in run.outcomes)
            pairs.append((ending(begin + run.mean)[0], true))
        return min(pairs, default=(0, 0))

    weeks, chances = every_week(orders)
    best_tie, ours = (
        follow(orders, planner, weeks)[0] @ chances
        for planner in (BestTie(Grid(orders, step=2.5)), OnMeans(orders))
    )
    assert best_tie == pytest.approx(costs_to_come(orders.everything, orders.initial_setup, 0)[1])
    assert case["policy"] - 1e-9 <= best_tie <= ours + 1e-9


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"initial_setup": None}, "an initial setup"),
        ({"orders": [Order(f"R{k}", "X", 1, 9, 1) for k in range(16)]}, "1 to 15 orders"),
        ({"products": [Product("X", 5, 1, run_dist="gamma")]}, "X: needs normal times"),
    ],
)
def test_a_problem_that_the_planners_cannot_hold_is_refused(change, cause):
    problem = Problem([Product("X", 5, 1)], [Order("R1", "X", 1, 9, 1)], "X")
    with pytest.raises(ValueError, match=cause):
        Orders(replace(problem, **change))


@pytest.mark.parametrize("number", [1, 65, 136, 200, 330, 395, 466, 530])
def test_a_sample_of_the_stored_rows(number):
    setting, row = design()[number], pd.read_csv(DATA / "study_reacting.csv").iloc[number]
    result = measure_planners(**setting)
    assert result == pytest.approx(row[list(result)].to_dict(), abs=1e-6)
    optimum = solve(varied_problem(**setting), progress=False).expected_penalty
    assert row.fixed_sda_exact == pytest.approx(optimum, abs=1e-6)
