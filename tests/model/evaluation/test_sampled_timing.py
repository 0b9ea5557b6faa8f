"""Simulated runs in place of exact arithmetic, held against that arithmetic."""

import pickle
from dataclasses import replace

import pytest
from plants import HOURS, VARIATIONS, mixed_plant, random_plant, random_schedule

from sdalib import Order, Problem, Product, evaluate
from sdalib._model.distributions import samples
from sdalib._model.evaluation import replay, timing
from sdalib._model.evaluation.evaluation import evaluation_of
from sdalib._model.evaluation.instance import Instance
from sdalib._model.evaluation.schedule import Schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


@pytest.fixture(autouse=True)
def fewest_runs(monkeypatch):
    monkeypatch.setattr(timing, "_MOST_RUNS", timing._FEWEST_RUNS)


def sampled(problem, *schedule):
    return evaluation_of(timing.SampledTiming(Instance(problem)), Schedule(*schedule))


@pytest.mark.parametrize("seed", range(40))
def test_costs_chances_and_promises_agree_with_exact_ones(seed):
    problem = mixed_plant(seed, 8, 0.4, (*VARIATIONS, *HOURS))
    schedule = random_schedule(problem, seed)
    exact, estimate = evaluate(problem, *schedule), sampled(problem, *schedule)
    assert estimate.grid_step is None
    assert abs(estimate.expected_penalty - exact.expected_penalty) <= estimate.grid_error
    for ours, theirs in zip(estimate.steps, exact.steps, strict=True):
        # Four standard errors at the worst chance, and at the promise's.
        assert ours.late_probability == pytest.approx(theirs.late_probability, abs=0.0625)
        assert theirs.finish.tail(ours.finish.quantile(0.95) + 1e-6) <= 0.05 + 0.027
        assert ours.finish.mean == pytest.approx(
            theirs.finish.mean, abs=theirs.finish.sd / 8 + 1e-6
        )


@pytest.mark.parametrize("dist", ["normal", "gamma", "lognormal", [1, 1, 1, 2, 30]])
def test_two_thousand_runs_of_work_add_up_as_independent_times(dist, monkeypatch):
    times = (10, 2 if dist == "normal" else 20) if isinstance(dist, str) else ()
    orders = [Order(f"R{k}", "X", 1 + k % 50, None, 1) for k in range(2000)]
    problem, grids = Problem([Product("X", *times, run_dist=dist)], orders, "X"), []
    on_grid = samples.shared_grid
    monkeypatch.setattr(samples, "shared_grid", lambda time: grids.append(time) or on_grid(time))
    last = sampled(problem, [order.name for order in orders], {}, {}).steps[-1].finish
    whole = Instance(problem).product_run("X", sum(order.quantity for order in orders))
    assert last.mean == pytest.approx(whole.mean, rel=1e-6)
    assert last.sd == pytest.approx(whole.sd, rel=0.09)
    assert len(grids) < 50


def test_an_order_has_the_same_runs_in_every_schedule_and_part():
    products = [Product("X", 10, 3, run_dist="gamma")]
    problem = Problem(products, [Order(name, "X", 2, 50, 1) for name in "ABC"], "X")
    whole = timing.SampledTiming(Instance(replace(problem, common_spread=0.1)))
    part = whole.for_part(replace(whole.instance.problem, orders=problem.orders[1:]))
    one, other, alone = (
        evaluation_of(each, Schedule([*names], {}, {})).steps[1].finish.minutes
        for each, names in [(whole, "BCA"), (whole, "CBA"), (part, "BC")]
    )
    assert one == pytest.approx(other) and one == pytest.approx(alone)


def test_certain_work_that_ends_on_its_deadline_is_on_time_and_certain():
    problem = Problem([Product("X", 0.1)], [Order("A", "X", 3, 0.3, 1)], "X")
    (step,) = sampled(problem, ["A"], {}, {}).steps
    assert step.late_probability == step.finish.sd == 0


def test_replayed_runs_are_the_same_and_can_be_pickled(monkeypatch):
    problem = random_plant(1, 30, ["machines", "downtime", "releases", "per_minute"], 0.1)
    schedule = random_schedule(problem, 1)
    kept = sampled(problem, *schedule)
    monkeypatch.setattr(replay, "_KEPT_NUMBERS", 5000)
    replayed = pickle.loads(pickle.dumps(sampled(problem, *schedule)))
    assert isinstance(replayed.steps[-1].finish, replay.Replayed)
    assert replayed.steps[-1].finish.sd == kept.steps[-1].finish.sd > 0
    assert replayed.grid_error == kept.grid_error
