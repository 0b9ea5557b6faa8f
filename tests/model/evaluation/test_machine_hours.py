"""Stops, shifts, speeds and lists: by hand, against stored optima and by two simulations."""

import pickle
from dataclasses import replace
from datetime import datetime, timedelta
from math import inf

import numpy as np
import pytest
from plants import HOURS, VARIATIONS, brute_force, mixed_plant, random_plant, random_schedule
from scipy import stats
from support import cases

from sdalib import Calendar, Machine, Order, Problem, Product, Rate, evaluate, simulate
from sdalib._model.distributions.pauses import MachineClock
from sdalib._model.evaluation import replay, stops
from sdalib._model.evaluation.instance import Instance

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")

MINUTE_EACH = Product("X", 1)


def one_machine(*orders, product=MINUTE_EACH, calendar=None, common_spread=0, **keys):
    machines = [Machine("M", **keys)]
    return Problem(
        [product], orders, machines=machines, calendar=calendar, common_spread=common_spread
    )


def in_turn(problem):
    return [order.name for order in problem.orders]


def steps_of(problem):
    return evaluate(problem, in_turn(problem)).steps


def test_a_clock_stands_still_during_a_stop():
    clock = MachineClock(((10, 20), (30, 35)))
    plant = np.array([-inf, -3, 10, 15, 20, 25, 30, 35, 36, inf])
    assert clock.own(plant).tolist() == [-inf, -3, 10, 10, 10, 15, 20, 20, 21, inf]
    assert [clock.plant(own) for own in (0, 10, 10 + 1e-13, 11, 20, 21)] == approx(
        [0, 10, 10, 21, 30, 36]
    )
    assert clock.for_starts.plant(np.array([9, 10, 20])).tolist() == [9, 20, 35]
    assert MachineClock().own(inf) == inf and MachineClock().plant(7) == 7


def test_stops_count_from_when_the_machine_is_free():
    machines = [
        Machine("A", downtime=[(-9, -5), (-2, 4), (8, 9)]),
        Machine("B", available_from=6, downtime=[(1, 2), (5, 7)]),
        Machine("C", downtime=[(0, 4), (8, 9)], speed=2),
        Machine("D"),
    ]
    clocks = Instance(Problem([MINUTE_EACH], [], machines=machines)).clocks
    assert [clocks[name].stops for name in "ABD"] == [((0, 4), (8, 9)), ((6, 7),), ()]
    assert len({clocks["A"], clocks["C"]}) == 1


def test_work_pauses_and_resumes():
    problem = one_machine(
        Order("ends as it stops", "X", 5, 10, 1),
        Order("due in the stop", "X", 4, 15, 10, penalty_per_minute=1),
        Order("released in a stop", "X", 2, 42, 100, release=33),
        Order("spans two", "X", 10, None, 0, penalty_function=lambda minutes: 1000 * minutes),
        product=Product("X", 1, 0, 5),
        downtime=[(10, 20), (30, 40), (45, 46), (50, 60)],
    )
    steps, drawn = steps_of(problem), simulate(problem, in_turn(problem), runs=2)
    assert [step.start.mean for step in steps] == [5, 20, 40, 42]
    assert [step.start.quantile(0.5) for step in steps] == [5, 20, 40, 42]
    assert [step.ready.mean for step in steps] == [0, 10, 24, 42]
    assert [step.finish.mean for step in steps] == [10, 24, 42, 63] == [*drawn.finishes[:, 0]]
    assert [step.finish.sd for step in steps] == [0] * 4
    assert [step.expected_penalty for step in steps] == [0, 10 + 9, 0, 63_000]
    assert drawn.expected_penalty == 63_019
    assert (steps[1].start.tail(15), steps[1].start.tail(20)) == (1, 0)


def test_rounding_makes_no_order_wait_for_a_stop():
    orders = [Order(name, "X", 1, 0.3, 1) for name in "ABC"]
    problem = one_machine(*orders, product=Product("X", 0.1), downtime=[(0.3, 60)])
    assert steps_of(problem)[-1].finish.mean == approx(0.3)
    assert evaluate(problem, ["A", "B", "C"]).expected_penalty == 0
    assert simulate(problem, ["A", "B", "C"]).expected_penalty == 0


def test_an_order_from_stock_does_not_wait_for_a_stop():
    product = Product("X", 1, stock=3)
    (step,) = steps_of(one_machine(Order("A", "X", 3, 0, 1), product=product, downtime=[(0, 9)]))
    assert (step.start.mean, step.finish.mean, step.expected_penalty) == (0, 0, 0)


def test_a_release_in_a_stop_holds_up_no_order_that_takes_no_time():
    problem = one_machine(Order("A", "X", 1, 12, 1, release=15, duration=0), downtime=[(10, 20)])
    (step,) = steps_of(problem)
    assert step.start.mean == step.finish.mean == simulate(problem, ["A"]).finishes.max() == 10


def test_a_normal_time_across_a_stop_stays_in_closed_form():
    order = Order("A", "X", 1, 110, 7, penalty_per_minute=2)
    problem = one_machine(order, product=Product("X", 100, 10), downtime=[(95, 125), (140, 150)])
    found = evaluate(problem, ["A"])
    own = stats.truncnorm(-4, 4, 100, 10).ppf((np.arange(200_000) + 0.5) / 200_000)
    plant, finish = own + 30 * (own > 95) + 10 * (own > 110), found.steps[0].finish
    assert found.grid_step is None
    assert (finish.mean, finish.sd) == approx((plant.mean(), plant.std()), rel=3e-4)
    for minutes in (0, 90, 95, 110, 125, 130, 145, 160, 500):
        assert finish.tail(minutes) == approx((plant > minutes).mean(), abs=1e-5)
        assert finish.excess(minutes) == approx(np.maximum(plant - minutes, 0).mean(), abs=1e-3)
    assert [finish.quantile(p) for p in (0.2, 0.5, 0.95)] == approx(
        np.quantile(plant, (0.2, 0.5, 0.95)), abs=1e-3
    )
    assert found.expected_penalty == approx(7 * finish.tail(110) + 2 * finish.excess(110))
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize("dist", ["normal", "gamma", "lognormal", [1, 3], stats.uniform(1, 2)])
@pytest.mark.parametrize("duration", [None, 90])
def test_speed_shortens_runs_and_not_setups(dist, duration):
    times = {"run_mean": 2, "run_sd": 0.2} if isinstance(dist, str) else {}
    product = Product("X", **times, setup_mean=30, run_dist=dist, order_spread=0.1)
    order = Order("A", "X", 20, None, 1, duration=duration)
    (usual,), (fast,) = (steps_of(one_machine(order, product=product, speed=s)) for s in (1, 4))
    assert fast.start.mean == usual.start.mean == 30
    assert (fast.finish.mean - 30, fast.finish.sd) == approx(
        ((usual.finish.mean - 30) / 4, usual.finish.sd / 4), rel=1e-4
    )
    drawn = simulate(one_machine(order, product=product, speed=4), ["A"]).finishes
    assert (drawn.mean(), drawn.std()) == approx((fast.finish.mean, fast.finish.sd), rel=0.03)


def test_a_list_is_any_of_its_machines_that_can_make_the_product():
    orders = [Order(p, p, 5, 9, 1, machine=["D", "B", "A"]) for p in "XY"]
    machines = [Machine(name, speed=2) for name in "ABCD"]
    rates = [Rate(["A", "B", "C"], "X", run_dist=[2, 4])]
    instance = Instance(
        Problem([MINUTE_EACH, Product("Y")], orders, machines=machines, rates=rates)
    )
    names = [[m.name for m in instance.machines_for(order)] for order in instance.orders]
    assert names == [["A", "B"], ["A", "B", "D"]]
    assert [rate.machine for rate in instance.rates["X"].values()] == ["A", "B", "C"]
    (run,) = {instance.run(instance.orders[0], 5, name) for name in "ABC"}
    assert run.mean == 7.5


def test_shifts_follow_the_plants_holidays_and_stops():
    calendar = Calendar(
        "2027-03-03 09:00", "06:00-22:00", "Mon-Sat", "2027-03-05", "2027-03-08 13:00-15:00"
    )
    shifts = "Mon-Fri 08:00-12:00, 12:30-14:00"
    own = replace(calendar, shifts=shifts, working_days=None)
    for minutes in (1, 180, 181, 270, 600, 601, 900, 50_000):
        order = Order("A", "X", minutes, None, 1)
        (step,) = steps_of(one_machine(order, calendar=calendar, shifts=shifts))
        assert calendar.moment(step.finish.mean) == own.moment(minutes)


def test_a_shift_of_one_minute_a_week():
    calendar = Calendar("2027-03-01", "24/7")
    order = Order("A", "X", 200, None, 1, release="2028-02-28")
    problem = one_machine(order, calendar=calendar, shifts="Mon 08:00-08:01")
    found = evaluate(problem, ["A"])
    last = datetime(2028, 2, 28, 8, 1) + timedelta(weeks=199)
    assert calendar.moment(found.steps[0].finish.mean) == last and found.notes == ()


def test_shifts_with_too_many_stops_get_a_note(monkeypatch):
    monkeypatch.setattr(stops, "_MOST_STOPS", 50)
    calendar = Calendar("2027-03-01", "24/7")
    problem = one_machine(Order("A", "X", 1e6, 5, 1), calendar=calendar, shifts="08:00-16:00")
    (note,) = evaluate(problem, ["A"]).notes
    assert note.startswith("The work could outlast the shifts") and note.endswith("'M'.")


def test_the_stored_optima_by_brute_force():
    small = [case for case in cases("machine_hours") if len(case["problem"].orders) <= 5]
    assert len(small) > 10
    for case in small:
        assert brute_force(case["problem"]).cost == approx(case["optimum"], abs=1e-5), case["name"]


def worked_until(now, work, downtime):
    """One stop after another, for a single run."""
    for begin, end in downtime:
        if now + work <= begin:
            break
        if now < end:
            work -= max(0, begin - now)
            now = end
    return now + work


@pytest.mark.parametrize(("released", "spread"), [(False, 0), (True, 0), (False, 0.2), (True, 0.2)])
def test_against_a_simulation_that_steps_through_the_stops(released, spread):
    """Releases fall before, in and at the end of a stop, and deadlines at its start and in it."""
    downtime, speed, runs = [(0, 5), (40, 55), (70, 100), (118, 120), (135, 175)], 1.25, 20_000
    book = [(25, 3, 40), (15, 45, 80), (10, 100, 118), (20, 110, 150)]
    orders = [
        Order(
            f"R{due}",
            "X",
            units,
            due,
            10,
            release=release * released,
            penalty_per_minute=0.5,
            penalty_function=lambda minutes: (minutes / 50) ** 2,
        )
        for units, release, due in book
    ]
    product = Product("X", 1.25, 0.8, 8, 2, run_dist="gamma", setup_dist="gamma")
    problem = one_machine(
        *orders, product=product, common_spread=spread, downtime=downtime, speed=speed
    )
    rng, sigma = np.random.default_rng(0), np.sqrt(np.log1p(spread**2))
    pace = rng.lognormal(-(sigma**2) / 2, sigma, runs)
    after = np.vectorize(lambda now, work: worked_until(now, work, downtime), otypes=[float])
    now = after(0.0, pace * rng.gamma(16, 0.5, runs))
    drawn = simulate(problem, in_turn(problem), runs=runs)
    for order, step, theirs in zip(orders, steps_of(problem), drawn.finishes, strict=True):
        start = after(np.maximum(now, order.release), 1e-9)
        work = rng.gamma(order.quantity * (1.25 / 0.8) ** 2, 0.8**2 / 1.25, runs) / speed
        now = after(start, pace * work)
        late_by = np.maximum(now - order.due, 0)
        paid = 10 * (late_by > 0) + 0.5 * late_by + (now / 50) ** 2
        expected = (step.start.mean, step.finish.mean, step.late_probability, step.expected_penalty)
        for exact, sample in zip(expected, (start, now, late_by > 0, paid), strict=True):
            assert exact == approx(sample.mean(), abs=4 * sample.std() / runs**0.5 + 1e-3)
        assert step.finish.sd == approx(now.std(), rel=0.05)
        assert stats.ks_2samp(now, theirs).pvalue > 1e-4


def agrees_with_simulation(problem, seed):
    schedule, runs = random_schedule(problem, seed), 20_000
    found, drawn = evaluate(problem, *schedule), simulate(problem, *schedule, runs=runs, seed=seed)
    slack = 4 * drawn.standard_error + 1e-3 * found.expected_penalty + 1e-3
    assert found.expected_penalty == approx(drawn.expected_penalty, abs=slack)
    for step, finishes in zip(found.steps, drawn.finishes, strict=True):
        promise = step.finish.quantile(0.95)
        assert step.late_probability == approx(drawn.late_probability[step.order.name], abs=0.015)
        assert step.finish.mean == approx(
            finishes.mean(), abs=4 * finishes.std() / runs**0.5 + 0.02
        )
        assert (finishes < promise - 1e-6).mean() < 0.958
        assert (finishes <= promise + 1e-6).mean() > 0.942


@pytest.mark.parametrize("hours", HOURS)
@pytest.mark.parametrize("other", ["machines", "releases", "common_spread", "function"])
def test_each_key_agrees_with_simulation(hours, other):
    for seed, spread in enumerate((0, 0.2)):
        agrees_with_simulation(random_plant(seed, 4, [hours, other, "per_minute"], spread), seed)


def test_mixed_variations_agree_with_simulation():
    among = tuple(dict.fromkeys(VARIATIONS + HOURS))
    for seed in range(20):
        agrees_with_simulation(mixed_plant(seed, share=0.5, among=among), seed)


def test_the_grids_error_covers_a_finer_grid():
    for seed in range(4):
        problem = random_plant(seed, 4, ["downtime", "skew", "per_minute", "releases"])
        schedule = random_schedule(problem, seed)
        found, fine = evaluate(problem, *schedule), evaluate(problem, *schedule, grid_step=0.01)
        assert abs(found.expected_penalty - fine.expected_penalty) <= found.grid_error + 1e-9 < 0.01


def test_replayed_steps_keep_their_stops(monkeypatch):
    problem = random_plant(0, 40, ["downtime", "own_shifts", "skew", "releases"])
    kept = steps_of(problem)
    monkeypatch.setattr(replay, "_KEPT_NUMBERS", 2000)
    replayed = steps_of(problem)
    assert isinstance(replayed[-1].finish, replay.Replayed)
    for key in ("ready", "start", "finish"):
        assert [getattr(s, key).mean for s in replayed] == [getattr(s, key).mean for s in kept]
