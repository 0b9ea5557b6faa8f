"""A pass of the labeling algorithm, and its arithmetic against that of `evaluate`."""

from itertools import product
from math import inf

import hard_books
import numpy as np
import pytest
from numba import njit
from plants import random_plant
from provers import prover_for, sums_of_pieces

from sdalib import Order, Problem, Product, solve
from sdalib._model.distributions.factor import Stretched
from sdalib._model.distributions.smoothing import log_sd
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.data.slow_weeks import slow_week_lateness
from sdalib._solver.labeling import lattice
from sdalib._solver.labeling.beam import Beam
from sdalib._solver.runtime.limits import Limits
from sdalib.times import Normal

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")
# Only compiled code can call these.
add = njit(lambda *given: lattice.add(*given))
read_lateness = njit(lambda *given: lattice.lateness(*given))


@pytest.mark.parametrize("variations", [(), ("stock",), ("per_minute",)], ids="+".join)
def test_a_narrow_pass_gives_a_true_bound_and_a_tight_cutoff_loses_nothing(variations):
    for seed in range(20):
        problem = random_plant(seed, 7, variations)
        best, prover = solve(problem, "sda").expected_penalty, prover_for(problem)
        prover.relaxation.improve(2e6, inf, inf)
        for width, cost in ((1, inf), (3, inf), (10_000, best + 1e-5)):
            beam = Beam(prover.space()._replace(margin=1e-9), width, cost)
            beam.run(Limits())
            assert beam.bound <= best + 1e-8
        assert beam.found is not None and beam.bound == pytest.approx(best, abs=1e-7)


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
                size, move = add(grid, chances, piece, total, room)
                chances, origin = total[:size], origin + move
            dues = time.mean + time.sd * np.linspace(-3, 4, 29)
            read = [read_lateness(chances, (due - origin) / grid.step, True)[0] for due in dues]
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
            size, move = add(grid, chances, piece + 2 * (not smooth), after, room)
            chances, origin = after[:size], origin + move
        origin -= grid.blur.min() if smooth else 0
        dues = total.atoms.minutes + 1e-10
        read = [read_lateness(chances, (due - origin) / step, smooth)[0] for due in dues]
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
