"""Each ingredient of the bound, against brute force or the exact distributions."""

import random
from itertools import permutations, product
from math import inf
from types import SimpleNamespace

import hard_books
import numpy as np
import pytest
from numba import njit
from plants import VARIATIONS, brute_force, random_plant
from support import DATA

from sdalib import Order, Problem, Product, evaluate, read_problem, solve
from sdalib._model.distributions.factor import Stretched
from sdalib._model.distributions.smoothing import log_sd
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.control.prover import Prover
from sdalib._solver.data.shop import Shop
from sdalib._solver.labeling import lattice
from sdalib._solver.labeling.beam import Beam
from sdalib._solver.labeling.slow_weeks import slow_week_lateness
from sdalib._solver.relaxation.cost_bounds import lateness_floor
from sdalib._solver.relaxation.knapsack import rough_bound
from sdalib._solver.relaxation.narrowing import narrowed_envelopes
from sdalib._solver.relaxation.tail_bounds import normal_tails, tails_of
from sdalib._solver.runtime.limits import Limits
from sdalib.times import Normal

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


def prover_for(problem, cautious=True):
    whole = Shop(timing_of(problem).instance, True, Limits(), cautious)
    return Prover(
        whole,
        whole.per_order(whole.job_length, np.maximum).cumsum(),
        SimpleNamespace(cost=inf, margin=1e-9),
        Limits(),
    )


@pytest.mark.parametrize("variations", [(), *((v,) for v in VARIATIONS)], ids="+".join)
def test_any_prices_on_any_ticks_give_a_true_bound(variations):
    rng, closest = np.random.default_rng(0), 0
    for seed in range(10, 16):
        problem = random_plant(seed, 4, variations)
        best, pricer = brute_force(problem).cost, prover_for(problem).pricer
        assert rough_bound(timing_of(problem).instance, Limits()) <= best + 1e-6
        for effort in (1e5, 1e6, 3e6):
            pricer.improve(effort, best + 1e-3, inf)
            shaken = pricer.prices.best * rng.normal(1, 0.3, len(pricer.prices.best))
            assert max(pricer.bound, pricer.prices.bound_at(shaken)) <= best + 1e-4
            closest = max(closest, pricer.bound / max(best, 1))
    assert closest > 0.8


def test_the_rough_bound_sees_an_overload():
    orders = [Order(f"R{j}", "X", 1, 10 * (1 + j // 20), 1) for j in range(200)]
    problem = Problem([Product("X", 1, 0.01)], orders)
    assert 95 < rough_bound(timing_of(problem).instance, Limits()) <= 100


@pytest.mark.parametrize("variations", [(), ("stock",), ("changeovers", "costs")], ids="+".join)
def test_every_cheap_schedule_keeps_within_the_narrowed_variance(variations):
    narrowed = 0
    for seed in range(8):
        problem = random_plant(seed, 5, variations, spread=0.2)
        every = [evaluate(problem, names) for names in permutations(o.name for o in problem.orders)]
        cost, pricer = min(e.expected_penalty for e in every) + 1, prover_for(problem).pricer
        pricer.improve(3e6, cost, inf)
        (envelope,) = narrowed_envelopes(pricer.guide, pricer.prices.ticks, cost, 30)
        times = [step.finish for e in every if e.expected_penalty <= cost for step in e.steps]
        means, variances = np.array([(time.mean, time.sd**2) for time in times]).T
        clocks = means + pricer.ticks.shop.caution * variances
        assert (envelope.least(clocks, clocks) <= variances + 1e-6).all()
        assert (envelope.most(clocks) >= variances - 1e-6).all()
        narrowed += (envelope.most(clocks) < 0.95 * envelope.most_of_any(clocks)).any()
    assert narrowed > 2


@pytest.mark.parametrize("variations", [(), ("stock",), ("per_minute",)], ids="+".join)
def test_a_narrow_pass_gives_a_true_bound_and_a_tight_cutoff_loses_nothing(variations):
    for seed in range(20):
        problem = random_plant(seed, 7, variations)
        best, prover = solve(problem, "sda").expected_penalty, prover_for(problem)
        prover.pricer.improve(2e6, inf, inf)
        for width, cost, lifting in ((1, inf, False), (3, inf, True), (10_000, best + 1e-5, True)):
            beam = Beam(prover.space()._replace(margin=1e-9), 0, width, 1e12, 1, cost, lifting)
            beam.run(Limits())
            assert beam.bound <= best + 1e-8
        assert beam.found is not None and beam.bound == pytest.approx(best, abs=1e-7)


def sums_of_pieces(seed):
    """Skewed and cut pieces, and the exact times of some sums of them."""
    rng = random.Random(seed)
    families = [rng.choice(["normal", "gamma", "lognormal"]) for _ in range(4)]
    products = [
        Product(f"P{k}", rng.uniform(2, 30), run_dist=family) for k, family in enumerate(families)
    ]
    products = [
        Product(p.name, p.run_mean, p.run_mean * rng.uniform(0.1, 0.8), run_dist=p.run_dist)
        for p in products
    ]
    orders = [Order(f"R{j}", rng.choice(products).name, rng.randint(1, 6), 0, 1) for j in range(24)]
    timing = timing_of(Problem(products, orders))
    runs = [timing.instance.run(order, order.quantity) for order in orders]
    sums = []
    for count in (1, 2, 3, 6, 12, 24):
        chosen, time = rng.sample(range(24), count), timing.zero
        for piece in chosen:
            time += timing.of(runs[piece])
        sums.append((chosen, time))
    return runs, sums


@pytest.mark.parametrize("seed", range(6))
def test_the_floors_lie_just_under_the_true_tails(seed):
    runs, sums = sums_of_pieces(seed)
    tails = tails_of([(run.points(), 0.0) for run in runs], 1.01 * sums[-1][1].sd)
    for _, time in sums:
        for z in np.linspace(-9, 5, 57):
            late, minutes = lateness_floor(tails, z * time.sd, np.full(3, time.sd), 0.0, 0.0, 0.0)
            assert late <= time.tail(time.mean + z * time.sd) + 1e-5
            assert minutes <= time.excess(time.mean + z * time.sd) + 1e-4 * time.sd
    # Cantelli's inequality would give nothing here.
    assert lateness_floor(tails, time.sd, np.full(3, time.sd), 0.0, 0.0, 0.0)[0] > 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_floor_on_the_cautious_clock_holds_for_every_sd_within_its_limits(seed):
    runs, sums = sums_of_pieces(seed)
    skewed = tails_of([(run.points(), 0.0) for run in runs], 1.01 * sums[-1][1].sd)
    normals = [(None, Normal(time.mean, time.sd)) for _, time in sums]
    for tails, times in ((skewed, sums[2:]), (normal_tails(), normals[2:])):
        least, most = min(time.sd for _, time in times), max(time.sd for _, time in times)
        for (_, time), caution in product(times, (0.5 / most, 1.2 / most, 3 / least)):
            for due in time.mean + time.sd * np.linspace(-9, 5, 29):
                slack, sds = due - time.mean - caution * time.sd**2, np.array([least, most, most])
                late, minutes = lateness_floor(tails, slack, sds, 0.0, 0.0, caution)
                assert late <= time.tail(due) + 1e-5
                assert minutes <= time.excess(due) + 1e-4 * time.sd


def test_caution_raises_the_bound_where_a_machine_could_pick_steady_work():
    def bound(cautious):
        pricer = prover_for(read_problem(DATA / "plant.xlsx"), cautious).pricer
        for effort in (1e7, 3e7, 1e8):
            pricer.improve(effort, 60, inf)
        return pricer.bound

    assert 1.5 * bound(False) < bound(True) < 58.5


@pytest.mark.parametrize("seed", range(4))
def test_a_lattice_errs_towards_being_on_time_and_less_as_it_gets_finer(seed):
    runs, sums = sums_of_pieces(seed)
    for chosen, time in sums:
        errors = []
        for steps_an_sd in (1, 3, 12):
            grid = lattice.lattice_of(runs, time.sd / steps_an_sd, 1e-7)
            chances, origin = np.ones(1, "f4"), 0.0
            for piece in chosen:
                total, room = np.zeros(4000, "f4"), np.zeros(30_000, "f4")
                size, move = lattice.add(grid, chances, piece, total, room)
                chances, origin = total[:size], origin + move
            dues = time.mean + time.sd * np.linspace(-3, 4, 29)
            read = [lattice.lateness(chances, (due - origin) / grid.step, True)[0] for due in dues]
            errors.append(np.array(read) - [time.tail(due) for due in dues])
        assert np.max(errors) < 1e-5
        assert np.abs(errors[2]).max() < min(0.03, np.abs(errors[0]).max())


@pytest.mark.parametrize("times", hard_books.MEASURED, ids=str)
def test_a_lattice_never_reads_a_measured_value_on_the_deadline_as_late(times):
    problem = Problem(
        [Product("X", run_dist=times)], [Order(f"R{q}", "X", q, 0, 1) for q in (1, 3)]
    )
    timing = timing_of(problem)
    runs = [timing.instance.run(order, order.quantity) for order in problem.orders]
    total = timing.of(runs[0]) + timing.of(runs[1])
    for step in total.sd / np.geomspace(0.5, 200, 12):
        grid, chances, origin = lattice.lattice_of(runs, step, 1e-7), np.ones(1, "f4"), 0.0
        smooth = grid.blur.min() < inf
        for piece in range(2):
            after, room = np.zeros((2, 8000), "f4")
            size, move = lattice.add(grid, chances, piece + 2 * (not smooth), after, room)
            chances, origin = after[:size], origin + move
        origin -= grid.blur.min() if smooth else 0
        dues = total.atoms.minutes + 1e-10
        read = [lattice.lateness(chances, (due - origin) / step, smooth)[0] for due in dues]
        errors = np.array(read) - [total.tail(due) for due in dues]
        assert errors.max() < 1e-6
    assert errors.min() > -1e-6


@pytest.mark.parametrize("spread", [1e-4, 0.02, 0.3, 3])
def test_slow_weeks_are_charged_as_evaluate_charges_them(spread):
    lateness = njit(lambda *given: slow_week_lateness(*given))
    for sd, room in product([0, 0.1, 10, 25], [-5, 0, 40, 97, 100, 130, 900, inf]):
        time = Stretched(0, Normal(100, sd), spread)
        late, minutes = lateness(100.0, float(sd**2), float(room), log_sd(spread))
        assert late == pytest.approx(time.tail(room), abs=1e-10)
        assert minutes == pytest.approx(time.excess(min(room, 1e12)), abs=1e-7)
