"""Exact evaluation against hand calculations and against simulation."""

import warnings

import numpy as np
import pytest
from plants import FACTORY, random_plant
from scipy import stats
from support import cases

from sdalib import (
    Changeover,
    Order,
    Problem,
    ProblemError,
    Product,
    evaluate,
    paper,
    simulate,
    solve,
)

approx = pytest.approx
cut_at_zero = pytest.mark.filterwarnings("ignore:.*below zero")


def names(problem):
    return [order.name for order in problem.orders]


def one_order(product, quantity, deadline, **more):
    return Problem([product], [Order("A", product.name, quantity, deadline, 1, **more)])


def test_section_2():
    late = [
        [step.late_probability for step in evaluate(paper.three_orders(), sequence).steps[1:]]
        for sequence in (["R1", "R2", "R3"], ["R2", "R1", "R3"])
    ]
    assert late == [approx([0.1257, 0.2086], abs=5e-5), approx([0.2831, 0.3425], abs=5e-5)]


def test_the_reference_sequences_cost_what_is_recorded():
    for case in cases("orders_30") + cases("large"):
        found = evaluate(case["problem"], case["sequence"])
        assert found.expected_penalty == approx(case["best_known"], abs=1e-7)


def test_every_variation_by_hand():
    products = [Product("X", 2, 0, 5, stock=4, setup_cost=3), Product("Y", 1, 0, 9, setup_cost=7)]
    orders = [
        Order("from stock", "X", 3, -1, 1, release=50),
        Order("waits", "Y", 2, 20, 10, release=20, penalty_per_minute=0.5),
        Order("changes", "X", 3, 27, 100, penalty_function=lambda t: t * t),
    ]
    problem = Problem(products, orders, changeovers=[Changeover("Y", "X", 1)])
    steps = evaluate(problem, names(problem)).steps
    assert [(s.made, s.finish.mean) for s in steps] == [(0, 0), (2, 22), (2, 27)]
    assert [s.expected_penalty for s in steps] == [1, 7 + 10 + 1, 3 + 27**2]
    assert simulate(problem, names(problem), runs=2).expected_penalty == 751


@cut_at_zero
@pytest.mark.parametrize("variations", [(), *((v,) for v in FACTORY), FACTORY], ids="+".join)
def test_evaluation_agrees_with_simulation(variations):
    for seed in range(3):
        problem = random_plant(seed, 4, variations, spread=0.2)
        exact = evaluate(problem, names(problem)).expected_penalty
        runs = simulate(problem, names(problem), runs=100_000, seed=seed)
        assert abs(exact - runs.expected_penalty) <= 4 * runs.standard_error + 5e-4 * exact + 1e-4


@cut_at_zero
@pytest.mark.parametrize(
    "dist",
    [
        stats.weibull_min(0.8, scale=3),
        stats.uniform(1, 4),
        stats.norm(2, 2),
        stats.lognorm(1.2, scale=2),
        stats.poisson(3),
        stats.rv_discrete(values=([1, 2, 9], [0.5, 0.3, 0.2]))(loc=1),
        [2, 2.5, 2.5, 7],
        np.random.default_rng(0).gamma(2, 1.5, 12),
    ],
)
@pytest.mark.parametrize("quantity", [1, 9])
def test_any_distribution_agrees_with_simulation(dist, quantity):
    problem = one_order(Product("X", run_dist=dist), quantity, 3 * quantity)
    exact, runs = evaluate(problem, ["A"]), simulate(problem, ["A"], runs=300_000)
    assert exact.expected_penalty == approx(runs.expected_penalty, abs=4 * runs.standard_error)
    assert exact.grid_error < 1e-3


@pytest.mark.parametrize("sd", [0.2, 3, 9])
def test_the_grid_error_is_stated_and_falls_with_the_step(sd):
    product = Product("X", 3, sd, run_dist="gamma")
    truth = stats.gamma(8 * (3 / sd) ** 2, scale=sd**2 / 3)
    deadline = truth.ppf(0.85)
    orders = [Order(name, "X", 2, deadline, name == "D" and 1 or 0) for name in "ABCD"]
    auto = evaluate(Problem([product], orders), list("ABCD"))
    fine = evaluate(Problem([product], orders), list("ABCD"), grid_step=auto.grid_step / 8)
    assert abs(auto.expected_penalty - 0.15) <= auto.grid_error < 2e-5
    assert abs(fine.expected_penalty - 0.15) <= fine.grid_error <= auto.grid_error
    assert abs(fine.expected_penalty - 0.15) < abs(auto.expected_penalty - 0.15) / 1.5


def test_ties_with_a_deadline_are_exact_on_a_grid():
    products = [
        Product("X", 0.1),
        Product("Y", run_dist=[1, 2]),
        Product("Z", 5, 2, run_dist="gamma"),
    ]
    orders = [Order("A", "X", 3, 0.3, 1), Order("B", "Y", 2, 3.3, 1), Order("C", "Z", 1, 9, 1)]
    steps = evaluate(Problem(products, orders), list("ABC")).steps
    assert [step.late_probability for step in steps[:2]] == approx([0, 0.25], abs=1e-8)


def test_a_jump_in_a_penalty_function_is_placed_within_its_cell():
    problem = one_order(Product("X", 10, 1), 4, 1000, penalty_function=lambda t: t > 41.013)
    assert evaluate(problem, ["A"]).expected_penalty == approx(
        stats.norm.sf(41.013, 40, 2), abs=2e-4
    )


def test_a_wide_normal_is_cut_at_zero_and_the_user_is_told():
    problem = one_order(Product("X", 1, 0, 10, 5), 1, 6)
    with pytest.warns(UserWarning, match="setup time of 'X'.*cut at zero"):
        result = evaluate(problem, ["A"])
    assert result.steps[0].setup.quantile(0) >= 0
    assert result.expected_penalty == approx(stats.truncnorm(-2, 4, 10, 5).sf(5), abs=1e-5)
    with pytest.warns(UserWarning, match="cut at zero"):
        solved = solve(problem, method="sda")
    assert solved.notes == result.notes and "proved optimal on a grid" in solved.status


def test_wide_units_need_no_grid_when_every_order_is_safe():
    with warnings.catch_warnings(action="error"):
        assert evaluate(one_order(Product("X", 1, 0.5), 4, 4), ["A"]).grid_step is None


@pytest.mark.parametrize(
    ("function", "cause"),
    [(lambda t: 100 - t, "never decrease"), (lambda t: -1, "at least 0"), (lambda: 0, "raised")],
)
def test_a_bad_penalty_function_is_named(function, cause):
    with pytest.raises(ProblemError, match=f"order 'A', penalty_function: .*{cause}"):
        evaluate(one_order(Product("X", 10, 1), 1, 5, penalty_function=function), ["A"])


def test_a_bad_sequence_gets_every_fault():
    with pytest.raises(ProblemError) as error:
        evaluate(paper.two_orders(), ["R1", "R1", "r2"])
    for fault in ("did you mean 'R2'", "'R1' appears 2 times", "'R2' is missing"):
        assert fault in str(error.value)


def test_names_stay_text_in_a_table():
    problem = Problem([Product("<i>", 1)], [Order("<b>", "<i>", 1, 1, 1)])
    html = solve(problem, method="sda")._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html and "<i>" not in html
