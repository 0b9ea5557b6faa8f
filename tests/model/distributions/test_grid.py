"""Times on a grid: against exact answers, on books that mix scales, and on long and odd ones."""

import pickle
import random
from dataclasses import replace
from itertools import permutations
from math import isfinite, sqrt

import numpy as np
import pytest
from plants import random_plant, random_schedule
from scipy import stats

from sdalib import Machine, Order, Problem, ProblemError, Product, evaluate, simulate
from sdalib._model.distributions.cells import Points
from sdalib._model.distributions.distribution import Distribution, grids
from sdalib._model.distributions.grid import GridTime
from sdalib._model.distributions.resolution import Resolution
from sdalib._model.distributions.unit import Unit
from sdalib._model.evaluation import replay

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore:.*below zero", "error::RuntimeWarning")

WILD = Product("Y", 30, 45, 20, run_dist="lognormal")


def names(problem):
    return [order.name for order in problem.orders]


def steps(products, *orders):
    problem = Problem(products, orders, products[0].name)
    return evaluate(problem, names(problem)).steps


def test_certain_time_stays_exact_beside_wild_work():
    orders = [Order("A", "X", 10, 19.8, 100), Order("C", "X", 5, 19.8, 60)]
    problem = Problem([Product("X", 1.98), WILD], [*orders, Order("B", "Y", 10, 1e5, 1)], "X")
    for sequence in permutations("ABC"):
        cost = {"A": 60, "C": 100, "B": 160}[sequence[0]]
        assert evaluate(problem, sequence).expected_penalty == approx(cost, abs=1e-6)


@pytest.mark.parametrize("sd", [1e-6, 1e-3, 0.1])
def test_steady_work_is_resolved_before_wild_work_and_after_it(sd):
    bulk, waits = 1.98 * 10 + sd * sqrt(10), 900
    before, wild, after = steps(
        [Product("X", 1.98, sd), WILD],
        Order("before", "X", 10, bulk, 1),
        Order("wild", "Y", 10, waits, 1),
        Order("after", "X", 10, waits + bulk, 1, release=waits),
    )
    late = stats.truncnorm(-4, 4).sf(1)
    assert before.late_probability == approx(late, abs=2e-6)
    assert 0.001 < wild.late_probability < 0.02
    # Wild work that overruns the release by under an sd or so can still be made up for.
    on_time = (1 - late) * (1 - wild.late_probability)
    assert 1 - after.late_probability == approx(on_time, abs=3e-6 + sd / 2000)


def test_rare_breakdowns_leave_steady_work_sharp():
    _, after = steps(
        [Product("X", run_dist=[1] * 9 + [5000]), Product("Z", 1, 0.001)],
        Order("breaks", "X", 2, None, 1),
        Order("after", "Z", 1, 5002.001, 1),
    )
    assert after.late_probability == approx(0.01 + 0.18 * stats.truncnorm(-4, 4).sf(1), abs=1e-6)


@pytest.mark.parametrize("units", [3, 400, 50_000])
def test_a_shifted_poisson_keeps_its_ties(units):
    product, count = Product("X", run_dist=stats.poisson(5, loc=0.1)), stats.poisson(5 * units)
    for room in (5 * units, 5 * units + 0.7):
        problem = Problem([product], [Order("A", "X", units, room + 0.1 * units, 1)])
        assert evaluate(problem, ["A"]).expected_penalty == approx(count.sf(room), abs=1e-6)
    if units == 3:
        assert simulate(problem, ["A"], runs=50_000).expected_penalty == approx(0.432, abs=0.01)


@pytest.mark.parametrize("units", [1, 7, 1000, 10**9])
def test_convolved_exponentials_are_a_gamma(units):
    exact = stats.gamma(units, scale=3)
    time = grids(Resolution())(Distribution(Unit(3, 3, stats.expon(scale=3)), units))
    for p in (0.01, 0.5, 0.95, 0.999):
        assert time.tail(exact.ppf(p)) == approx(1 - p, abs=1e-5)
        assert exact.cdf(time.quantile(p)) == approx(p, abs=1e-5)
    mean = exact.mean()
    late_by = mean * (stats.gamma(units + 1, scale=3).sf(mean) - exact.sf(mean))
    assert time.excess(mean) == approx(late_by, rel=1e-4)


@pytest.mark.parametrize("sd", [1, 10, 100])
def test_a_long_tail_is_resolved_in_few_cells(sd):
    unit = Unit(10, sd, "lognormal")
    time = grids(Resolution())(Distribution(unit))
    for p in (0.02, 0.5, 0.95, 1 - 1e-5):
        assert time.tail(unit.frozen.ppf(p)) == approx(1 - p, abs=2e-6)
    assert time.size < 8000


def test_thousands_of_sums_do_not_drift():
    count = 3000
    exact = stats.gamma(count, scale=2)
    orders = [Order(f"R{number}", "X", 1, exact.ppf(0.7), 1) for number in range(count)]
    last = steps([Product("X", 2, 2, run_dist="gamma")], *orders)[-1]
    assert last.late_probability == approx(0.3, abs=3e-5)
    assert last.finish.size < 500


def test_dominance_compares_whole_cdfs_and_survives_sums_and_releases():
    rng, on_grid, seen = random.Random(0), grids(Resolution()), set()

    def some_time():
        dist = rng.choice(["gamma", "normal", (1, 2.5, 2.5)])
        unit = Unit(2, sqrt(0.5) if isinstance(dist, tuple) else rng.choice([0, 0.2, 0.5]), dist)
        return on_grid(Distribution(unit, rng.randint(1, 3))).not_before(rng.choice([0, 0, 2, 4]))

    deadlines = np.append(np.arange(0, 12, 0.01), np.arange(0, 12, 0.5) - 1e-7).round(9)
    for _ in range(150):
        first, second, more = some_time(), some_time(), some_time()
        worst = (second.cdf(deadlines) - first.cdf(deadlines)).max()
        if first.dominates(second):
            later = ((first + more).not_before(5), (second + more).not_before(5))
            assert worst < 1e-5 and (later[1].cdf(deadlines) - later[0].cdf(deadlines)).max() < 1e-3
        else:
            assert worst > 1e-9
        seen.add(first.dominates(second))
        assert (first + more).mean == approx(first.mean + more.mean, abs=1e-4)
    assert seen == {True, False}
    assert GridTime.at(0.1, Resolution()).moved(0.2).dominates(GridTime.at(0.3, Resolution()))


def any_scale(rng, name):
    mean = rng.choice([0.013, 1.98, 30, 400])
    times = rng.choice(
        [
            {"run_mean": mean},
            {"run_mean": mean, "run_sd": mean * rng.choice([1e-6, 0.003, 0.1, 0.6])},
            {"run_mean": mean, "run_sd": mean * rng.choice([1.5, 5]), "run_dist": "lognormal"},
            {"run_mean": mean, "run_sd": mean * rng.choice([0.3, 2]), "run_dist": "gamma"},
            {"run_dist": [mean] * 9 + [500 * mean]},
            {"run_dist": [mean * rng.random() for _ in range(rng.choice([3, 200]))]},
            {"run_dist": stats.uniform(mean, mean)},
        ]
    )
    setup = {"setup_mean": 20, "setup_sd": rng.choice([0, 0, 0.02, 2])}
    return Product(name, **times, **setup, order_spread=rng.choice([0, 0, 0, 0.15]))


def mixed_scales(seed):
    """Releases and deadlines are put where they matter: on simulated finish times."""
    rng = random.Random(seed)
    orders = [
        Order(f"R{k}", rng.choice("XYZ"), rng.choice([1, 2.5, 10]), None, 1) for k in range(4)
    ]
    products = [any_scale(rng, name) for name in "XYZ"]
    problem = Problem(products, orders, common_spread=rng.choice([0, 0, 0, 0.1]))
    for place, key, row in [(2, "release", 1), *((k, "deadline", k) for k in range(4))]:
        finishes = np.sort(simulate(problem, names(problem), runs=100).finishes[row])
        problem = problem.with_order(f"R{place}", **{key: finishes[rng.choice([20, 50, 90])]})
    return problem


@pytest.mark.parametrize("seed", range(25))
def test_mixed_scales_agree_with_simulation(seed):
    problem = mixed_scales(seed)
    found, drawn = evaluate(problem, names(problem)), simulate(problem, names(problem), runs=60_000)
    assert found.grid_error < 0.01
    for step, finishes in zip(found.steps, drawn.finishes, strict=True):
        assert step.late_probability == approx(drawn.late_probability[step.order.name], abs=0.009)
        promise = step.finish.quantile(0.95)
        assert (finishes < promise * (1 - 1e-9)).mean() < 0.954
        assert (finishes <= promise * (1 + 1e-9)).mean() > 0.946


def test_the_stated_error_covers_the_error_against_a_far_finer_grid():
    wanted = ("skew", "releases", "per_minute", "order_spread", "changeovers")
    for seed in range(12):
        problem = random_plant(seed, 5, wanted)
        found = evaluate(problem, names(problem))
        truth = evaluate(problem, names(problem), grid_step=0.002).expected_penalty
        assert abs(found.expected_penalty - truth) <= found.grid_error + 1e-7 < 0.01


def test_a_step_that_is_too_fine_is_refused():
    with pytest.raises(ProblemError, match="grid_step: 1e-09 is too fine"):
        evaluate(Problem([WILD], [Order("B", "Y", 10, 300, 1)]), ["B"], grid_step=1e-9)


def test_a_long_book_drops_its_grids_and_answers_the_same(monkeypatch):
    problem = random_plant(2, 90, ("machines", "skew", "releases", "stock"))
    schedule = random_schedule(problem, 0)
    whole = evaluate(problem, *schedule)
    monkeypatch.setattr(replay, "_KEPT_NUMBERS", 5000)
    light = evaluate(problem, *schedule)
    assert len(pickle.dumps(light)) < len(pickle.dumps(whole)) / 3
    for ours, theirs in zip(pickle.loads(pickle.dumps(light)).steps, whole.steps, strict=True):
        assert ours.expected_penalty == theirs.expected_penalty
        assert (ours.setup is None) == (theirs.setup is None)
        assert (ours.ready.mean, ours.start.sd) == (theirs.ready.mean, theirs.start.sd)
        assert ours.finish.quantile(0.9) == theirs.finish.quantile(0.9)


def odd_book(seed):
    rng = random.Random(seed)

    def size():
        return rng.choice([0, 0, 1e-300, 1e-12, 1e-6, 1, 30, 1e6, 1e15])

    def product(name):
        dist = rng.choice(["normal", "gamma", "lognormal", [size(), size(), size()]])
        times = (size() or 1, size()) if isinstance(dist, str) else (0, 0)
        spread = rng.choice([0, 0, 1e-12, 3])
        return Product(name, *times, size(), size(), run_dist=dist, order_spread=spread)

    def order(name):
        quantity, deadline = rng.choice([1e-9, 1, 3, 10**9]), rng.choice([None, size(), -size()])
        bare = Order(name, rng.choice("XY"), quantity, deadline, size(), penalty_per_minute=1)
        return replace(bare, release=rng.choice([0, size()]), duration=rng.choice([None, size()]))

    return Problem(
        [product("X"), product("Y")],
        [order("A"), order("B")],
        machines=[Machine("M", None, size())],
        common_spread=rng.choice([0, 0, 0, 1e-9, 3]),
    )


def test_huge_tiny_and_zero_values_give_finite_answers():
    for seed in range(60):
        found = evaluate(odd_book(seed), ["A", "B"])
        finish = found.steps[-1].finish
        answers = found.expected_penalty, finish.mean, finish.sd, finish.quantile(0.95)
        assert all(isfinite(answer) and answer >= -1e-9 for answer in answers), seed
        assert all(0 <= step.late_probability <= 1 for step in found.steps), seed


@pytest.mark.parametrize("sd", [1.2, 1.5, 2, 3, 10])
@pytest.mark.parametrize("setup", [0, 7])
def test_the_stated_error_covers_a_gamma_near_its_least_value(sd, setup):
    for room in np.geomspace(1e-9, 3, 40):
        order = Order("A", "X", 1, setup + room, 1)
        found = evaluate(Problem([Product("X", 1, sd, setup, run_dist="gamma")], [order]), ["A"])
        truth = stats.gamma(sd**-2, scale=sd**2).sf(room)
        assert abs(found.expected_penalty - truth) <= found.grid_error + 1e-7
    assert found.grid_error < 1e-4


def test_a_faint_tail_is_not_lost_in_the_slack_of_dominance():
    def time(minutes, chances):
        return GridTime(Points(np.array(minutes), np.array(chances)), (), Resolution())

    wobble = evaluate(
        Problem([Product("X", 1, 0.1, run_dist="gamma")], [Order("A", "X", 1, 9, 1)]), ["A"]
    )
    wobble = wobble.steps[0].finish
    assert not (time([5.0, 50.0], [1 - 1e-6, 1e-6]) + wobble).dominates(wobble.moved(10))
    assert (time([5.0, 9.0], [1 - 1e-6, 1e-6]) + wobble).dominates(wobble.moved(10))
