"""Each ingredient of the bound, against brute force or the exact distributions."""

from itertools import permutations, product
from math import inf

import hard_books
import numpy as np
import pytest
from plants import HOURS, VARIATIONS, brute_force, random_plant
from provers import prover_for, sums_of_pieces
from support import DATA

from book.stored import beliefs
from sdalib import Order, Problem, Product, evaluate
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.data import modes
from sdalib._solver.data.problem import Index
from sdalib._solver.relaxation.cost_bounds import lateness_bound
from sdalib._solver.relaxation.knapsack import knapsack_bound
from sdalib._solver.relaxation.narrowing import narrowed
from sdalib._solver.relaxation.tail_bounds import NORMAL_TAILS, tails_of
from sdalib.times import Normal

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


@pytest.mark.parametrize(
    "variations",
    [(), *((v,) for v in VARIATIONS + HOURS), ("downtime", "per_minute")],
    ids="+".join,
)
def test_any_multipliers_on_any_periods_give_a_true_bound(variations):
    rng, closest = np.random.default_rng(0), 0
    for seed in range(10, 16):
        problem = random_plant(seed, 4, variations)
        best, relaxation = brute_force(problem).cost, prover_for(problem).relaxation
        assert knapsack_bound(Index(timing_of(problem).instance)) <= best + 1e-6
        for effort in (1e5, 1e6, 3e6):
            relaxation.improve(effort, best + 1e-3, inf)
            shaken = relaxation.dual.best * rng.normal(1, 0.3, len(relaxation.dual.best))
            assert max(relaxation.bound, relaxation.dual.bound_at(shaken)) <= best + 1e-4
            closest = max(closest, relaxation.bound / max(best, 1))
    assert closest > 0.8


def test_the_knapsack_bound_sees_an_overload():
    orders = [Order(f"R{j}", "X", 1, 10 * (1 + j // 20), 1) for j in range(200)]
    problem = Problem([Product("X", 1, 0.01)], orders)
    assert 95 < knapsack_bound(Index(timing_of(problem).instance)) <= 100


@pytest.mark.parametrize("variations", [(), ("stock",), ("changeovers", "costs")], ids="+".join)
def test_every_cheap_schedule_keeps_within_the_narrowed_variance(variations):
    tighter = 0
    for seed in range(8):
        problem = random_plant(seed, 5, variations, spread=0.2)
        every = [evaluate(problem, names) for names in permutations(o.name for o in problem.orders)]
        cost, relaxation = (
            min(e.expected_penalty for e in every) + 1,
            prover_for(problem).relaxation,
        )
        relaxation.improve(3e6, cost, inf)
        (envelope,) = narrowed(relaxation.completion, relaxation.dual.periods, cost, 30)
        times = [step.finish for e in every if e.expected_penalty <= cost for step in e.steps]
        means, variances = np.array([(time.mean, time.sd**2) for time in times]).T
        clocks = means + relaxation.dual.periods.modes.variance_weight * variances
        assert (envelope.least(clocks, clocks) <= variances + 1e-6).all()
        assert (envelope.most(clocks) >= variances - 1e-6).all()
        tighter += (envelope.most(clocks) < 0.95 * envelope.most_of_any(clocks)).any()
    assert tighter > 2


@pytest.mark.parametrize("seed", range(6))
def test_the_tail_bounds_lie_just_under_the_true_tails(seed):
    runs, sums = sums_of_pieces(seed)
    tails = tails_of([(run.points(), 0.0) for run in runs], 1.01 * sums[-1][1].sd)
    for _, time in sums:
        for z in np.linspace(-9, 5, 57):
            late, minutes = lateness_bound(tails, z * time.sd, np.full(3, time.sd), 0.0, 0.0, 0.0)
            assert late <= time.tail(time.mean + z * time.sd) + 1e-5
            assert minutes <= time.excess(time.mean + z * time.sd) + 1e-4 * time.sd
    # Cantelli's inequality would give nothing here.
    assert lateness_bound(tails, time.sd, np.full(3, time.sd), 0.0, 0.0, 0.0)[0] > 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_bound_in_adjusted_time_holds_for_every_sd_within_its_limits(seed):
    runs, sums = sums_of_pieces(seed)
    skewed = tails_of([(run.points(), 0.0) for run in runs], 1.01 * sums[-1][1].sd)
    normals = [(None, Normal(time.mean, time.sd)) for _, time in sums]
    for tails, times in ((skewed, sums[2:]), (NORMAL_TAILS, normals[2:])):
        least, most = min(time.sd for _, time in times), max(time.sd for _, time in times)
        for (_, time), weight in product(times, (0.5 / most, 1.2 / most, 3 / least)):
            for due in time.mean + time.sd * np.linspace(-9, 5, 29):
                slack, sds = due - time.mean - weight * time.sd**2, np.array([least, most, most])
                late, minutes = lateness_bound(tails, slack, sds, 0.0, 0.0, weight)
                assert late <= time.tail(due) + 1e-5
                assert minutes <= time.excess(due) + 1e-4 * time.sd


def test_adjusted_time_raises_the_bound_where_a_machine_could_pick_steady_work():
    def bound(**changes):
        with hard_books.tuned(modes, "RELAXATION", **changes):
            relaxation = prover_for(beliefs(DATA)["plant with no stop"]).relaxation
        for effort in (1e7, 3e7, 1e8):
            relaxation.improve(effort, 60, inf)
        return relaxation.bound

    assert 1.5 * bound(variance_weight=0) < bound() < 58.5
