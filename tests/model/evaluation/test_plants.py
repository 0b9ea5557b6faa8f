"""Machines, yield, spreads and replanning: by hand, against stored optima and by simulation."""

from math import hypot, log, sqrt

import numpy as np
import pytest
from plants import VARIATIONS, brute_force, mixed_plant, random_plant, random_schedule
from scipy import integrate, stats
from support import cases

from sdalib import (
    Changeover,
    Machine,
    Order,
    Problem,
    ProblemError,
    Product,
    Rate,
    evaluate,
    simulate,
)
from sdalib._model.evaluation.instance import Instance
from sdalib.times import Normal

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


def finish_of(product, quantity, **keys):
    problem = Problem([product], [Order("A", "X", quantity, None, 1, **keys)])
    return evaluate(problem, ["A"]).steps[0].finish


def factor(spread):
    return stats.lognorm(sqrt(log(1 + spread**2)), scale=1 / sqrt(1 + spread**2))


def test_the_stored_optima_by_brute_force():
    for case in cases("plants_small"):
        best = brute_force(case["problem"])
        found = evaluate(case["problem"], best.sequence, best.assignment, best.lots)
        assert found.expected_penalty == approx(case["optimum"], abs=1e-5), case["name"]


def plant():
    return Problem(
        [Product("X", 2, 0, 5, stock=1.5), Product("Y", 1, 0, 9, unit_cost=4)],
        [
            Order("finished", "X", 3, -5, 1000, done=3),
            Order("running", "Y", 10, 13, 1, done=6, pin=1, machine="slow"),
            Order("kilos", "X", 4, None, 10),
            Order("timed", "Y", 8, 30, 100, duration=24, done=2),
        ],
        "X",
        changeovers=[Changeover("X", "Y", 7), Changeover("X", "Y", 3, machine="fast")],
        machines=[Machine("slow", "Y", 10), Machine("fast")],
        rates=[Rate("fast", "X", 1)],
    )


SEQUENCE, ASSIGNMENT = ["running", "kilos", "timed"], {"timed": "fast"}


def test_a_plant_by_hand():
    found = evaluate(plant(), ["finished", *SEQUENCE], ASSIGNMENT, {"timed": 7})
    assert [step.finish.mean for step in found.steps] == [10 + 4, 2.5, 2.5 + 3 + 7 * 3]
    assert found.sequence == SEQUENCE and found.expected_penalty == 1 + 4
    assert found.assignment == {"running": "slow", "kilos": "fast", "timed": "fast"}
    assert found.lots == {"running": 4, "kilos": 2.5, "timed": 7}
    assert found.notes == ("Already done, and so left out: 'finished'.",)
    assert "<th>machine</th>" in found._repr_html_()
    assert simulate(plant(), SEQUENCE, ASSIGNMENT, found.lots, runs=2).expected_penalty == 5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"assignment": None}, "order 'timed' needs a machine: 'slow' or 'fast'"),
        ({"assignment": {"timed": "Fast"}}, "'Fast' is not a machine; did you mean 'fast'"),
        ({"assignment": ASSIGNMENT | {"kilos": "slow"}}, "cannot run on 'slow', only on 'fast'"),
        ({"assignment": {"timd": "fast"}}, "assignment: 'timd' is not an order"),
        ({"assignment": ["fast"]}, "assignment: must be a dict"),
        ({"lots": {"timed": 5}}, "needs 6 units, so its lot cannot be 5"),
        ({"lots": {"timed": "six"}}, "lots: order 'timed': must be a number"),
        (
            {"sequence": SEQUENCE[::-1], "assignment": {"timed": "slow"}},
            "'running' has pin 1, so it comes before 'timed'",
        ),
    ],
)
@pytest.mark.parametrize("function", [evaluate, simulate])
def test_a_schedule_that_is_not_allowed(function, changes, words):
    with pytest.raises(ProblemError, match=words):
        function(plant(), **{"sequence": SEQUENCE, "assignment": ASSIGNMENT} | changes)


def test_a_book_with_nothing_left_costs_nothing():
    problem = Problem([Product("X", 1, 1, run_dist="gamma")], [Order("A", "X", 2, -1, 5, done=9)])
    assert evaluate(problem, []).expected_penalty == simulate(problem, ["A"]).expected_penalty == 0


def test_fractions_use_up_stock_exactly():
    orders = [Order("A", "X", 0.1, 0, 1), Order("B", "X", 0.2, 0, 1)]
    problem = Problem([Product("X", 1, 0, 5, stock=0.3)], orders)
    assert evaluate(problem, ["A", "B"]).lots == {"A": 0, "B": 0}


def test_the_castings():
    product = Product("X", 1, yield_rate=0.9, unit_cost=15_000)
    problem = Problem([product], [Order("A", "X", 4, None, 120_000)])
    assert brute_force(problem)[::3] == (approx(24_775.20), {"A": 5})
    (step,) = evaluate(problem, ["A"]).steps
    assert (step.lot, step.short_probability, step.late_probability) == (4, approx(1 - 0.9**4), 0)


@pytest.mark.parametrize(("needed", "good", "cost"), [(1, 0.05, 1), (7, 0.8, 0), (900, 0.9, 0.2)])
def test_the_lots_on_offer_hold_the_best_at_any_chance_of_being_late(needed, good, cost):
    order = Order("A", "X", needed, None, 500)
    instance = Instance(Problem([Product("X", 1, yield_rate=good, unit_cost=cost)], [order]))
    units = np.arange(needed, 3000)
    short, offered = stats.binom.cdf(needed - 1, units, good), instance.lot_choices(order, needed)
    assert len(offered) < 100
    for on_time in (1, 0.5, 0.05, 0):
        least = (500 * on_time * short + cost * (units - needed)).min()
        found = min(500 * on_time * lot.short_probability + lot.cost for lot in offered)
        assert found == approx(least, abs=1e-9)


def test_with_order_spread_the_unit_makes_no_difference():
    grams = finish_of(Product("X", 0.004, order_spread=0.15), 25_000)
    assert grams == finish_of(Product("X", 4, order_spread=0.15), 25) == Normal(100, 15)


SHAPES = ["gamma", "lognormal", [1, 1, 1, 5], stats.uniform(1, 2), stats.poisson(2)]


@pytest.mark.parametrize("dist", SHAPES)
@pytest.mark.parametrize(("units", "spread"), [(3, 0), (2.5, 0), (0.4, 0.1), (30, 0.2)])
def test_a_run_has_the_stated_moments_whatever_its_shape(dist, units, spread):
    times = {"run_mean": 2, "run_sd": 0.8} if isinstance(dist, str) else {}
    order = Order("A", "X", units, None, 1)
    instance = Instance(
        Problem([Product("X", **times, run_dist=dist, order_spread=spread)], [order])
    )
    distribution, variance = instance.run(order, units), units * instance.products["X"].run_sd ** 2
    assert distribution.moments[:2] == approx((2 * units, variance + (spread * 2 * units) ** 2))
    minutes, chances = distribution.points()
    found = [minutes @ chances, *((minutes - 2 * units) ** k @ chances for k in (2, 3))]
    assert found == approx(distribution.moments, rel=2e-3, abs=1e-3)


def test_a_normal_cut_at_zero_has_the_moments_of_what_is_left():
    order = Order("A", "X", 1, None, 1)
    mean, variance, skew = stats.truncnorm(-1.25, 4, 10, 8).stats("mvs")
    distribution = Instance(Problem([Product("X", 10, 8)], [order])).run(order, 1)
    assert distribution.moments == approx((mean, variance, skew * variance**1.5))


def test_a_duration_replaces_the_mean_alone():
    run = finish_of(Product("X", 1, 0.5, stock=2, order_spread=0.1), 10, duration=50, done=4)
    assert (run.mean, run.sd) == approx((20, hypot(0.5 * sqrt(4), 2)))
    measured = finish_of(Product("X", run_dist=[1, 3]), 1, duration=10)
    assert (measured.quantile(0.4), measured.quantile(0.6)) == (5, 15)
    assert finish_of(Product("X", 1, 0.2), 10, duration=0) == Normal(0)


@pytest.mark.parametrize(("sd", "spread"), [(0, 0.1), (0.001, 0.1), (3, 0.001), (3, 0.1), (2, 1.5)])
def test_a_common_factor_against_integration(sd, spread):
    work, slow = Normal(100, sd * sqrt(10)), factor(spread)
    problem = Problem(
        [Product("X", 10, sd)],
        [Order("A", "X", 10, 155, 1)],
        machines=[Machine("M", None, 50)],
        common_spread=spread,
    )
    finish = evaluate(problem, ["A"]).steps[0].finish
    levels = stats.norm.cdf(z := np.linspace(-4, 4, 401))
    inside = (levels - levels[0]) / (levels[-1] - levels[0])
    fine = np.interp(np.linspace(-4, 4, 40_001), z, [work.quantile(p) for p in inside])
    weights = stats.norm.pdf(np.linspace(-4, 4, 40_001))
    late = np.trapezoid(slow.sf(105 / fine) * weights) / np.trapezoid(weights)
    assert finish.tail(155) == approx(late, abs=1e-7)
    assert finish.tail(finish.quantile(0.95)) == approx(0.05, abs=1e-6)
    late_by = integrate.quad(finish.tail, 155, finish.quantile(1 - 1e-10), limit=200)[0]
    assert finish.excess(155) == approx(late_by, rel=1e-4)
    assert (finish.mean, finish.tail(49), finish.excess(0)) == approx((150, 1, 150))


@pytest.mark.parametrize("deadline", [529, 531, 535, 550, 600])
def test_a_release_does_not_stretch(deadline):
    orders = [Order("A", "X", 490, None, 1), Order("B", "X", 30, deadline, 1, release=500)]
    found = evaluate(Problem([Product("X", 1)], orders, common_spread=0.1), ["A", "B"])
    slowest = min(deadline / 520, (deadline - 500) / 30)
    assert found.expected_penalty == approx(factor(0.1).sf(slowest), abs=2e-4)


def agrees_with_simulation(problem, seed):
    schedule, runs = random_schedule(problem, seed), 40_000
    found, drawn = evaluate(problem, *schedule), simulate(problem, *schedule, runs=runs, seed=seed)
    slack = 4 * drawn.standard_error + 1e-3 * found.expected_penalty + 1e-3
    assert found.expected_penalty == approx(drawn.expected_penalty, abs=slack)
    for step, finishes in zip(found.steps, drawn.finishes, strict=True):
        name, promise = step.order.name, step.finish.quantile(0.95)
        assert step.late_probability == approx(drawn.late_probability[name], abs=0.011)
        assert step.short_probability == approx(drawn.short_probability[name], abs=0.011)
        assert (finishes < promise - 1e-6).mean() < 0.956
        assert (finishes <= promise + 1e-6).mean() > 0.944


@pytest.mark.parametrize("variation", VARIATIONS)
def test_each_variation_agrees_with_simulation(variation):
    agrees_with_simulation(random_plant(0, 4, [variation], spread=0.2), 0)
    agrees_with_simulation(random_plant(1, 4, [variation, "common_spread"]), 1)


def test_mixed_variations_agree_with_simulation():
    for seed in range(25):
        agrees_with_simulation(mixed_plant(seed, share=0.5), seed)
    agrees_with_simulation(random_plant(0, 5, VARIATIONS), 0)


def test_releases_that_keep_pace_with_the_work_under_a_common_factor():
    """Every order's chance of being late then turns on nearly the same value of the factor."""
    rng = np.random.default_rng(0)
    orders = [
        Order(f"R{k}", "X", int(rng.integers(10, 41)), 75 * k + 200, 1, release=75 * k)
        for k in range(60)
    ]
    problem = Problem([Product("X", 3, 0.3)], orders, common_spread=0.1)
    names = [order.name for order in orders]
    found, drawn = evaluate(problem, names), simulate(problem, names, runs=30_000)
    assert found.expected_penalty == approx(drawn.expected_penalty, abs=4 * drawn.standard_error)
    assert found.grid_error < 0.01
