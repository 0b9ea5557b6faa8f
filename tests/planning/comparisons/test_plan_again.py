"""Planning again from an earlier plan: what is kept of its proof, and of its sequence."""

import random
from dataclasses import replace

import plants
import pytest
from plans import by_hand
from plants import random_plant, random_schedule
from support import named, week

from sdalib import Order, Problem, Product, Result, evaluate, make_plan
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning import making
from sdalib._planning.comparisons.carried import carried_bound
from sdalib._planning.comparisons.steady import _Blend, moved
from sdalib._planning.comparisons.trials import Trials
from sdalib.study import nova_problem


@pytest.mark.filterwarnings("ignore:.*below zero")
def test_a_bound_carried_to_a_changed_problem_is_never_above_its_optimum():
    useful = 0
    for seed in range(30):
        rng = random.Random(seed)
        old = random_plant(seed, 3, rng.sample(["yield", "per_minute", "machines", "stock"], 2))
        order = rng.choice(old.orders)
        changes = {
            "penalty": order.penalty * rng.choice([0, 0.5, 2]),
            "deadline": rng.choice([order.deadline - 8, order.deadline + 8, None]),
            "quantity": 1,
        }
        keys = rng.choice([["penalty"], ["deadline"], ["penalty", "deadline"], ["quantity"]])
        new = old.with_order(order.name, **{key: changes[key] for key in keys})
        carried = carried_bound(old, plants.brute_force(old).cost, new)
        assert carried <= plants.brute_force(new).cost + 1e-9
        useful += carried > 0
    assert useful >= 5
    assert carried_bound(week(), 100, replace(week(), initial_setup=None)) == 0


def test_a_proof_survives_a_change_that_cannot_matter():
    plan = make_plan(nova_problem(12, 1.2, 2, 0), time_limit=None)
    safe = plan.result.evaluation.steps[0]
    assert safe.late_probability == 0 < plan.result.expected_penalty
    changed = plan.problem.with_order(safe.order.name, penalty=999)
    again = make_plan(changed, time_limit=0, start=plan)
    assert again.result.optimal and again.result.sequence == plan.result.sequence


@pytest.mark.parametrize(
    ("after", "expected"), [("ABCDE", ""), ("EABCD", "E"), ("BCDEA", "A"), ("DABEC", "DE")]
)
def test_the_fewest_orders_are_said_to_have_moved(after, expected):
    old, new = (evaluate(named("ABCDE"), list(each)) for each in ("ABCDE", after))
    assert moved(old, new) == list(expected)


def test_without_a_proof_only_the_moves_that_matter_are_made(monkeypatch):
    orders = [Order(name, "X", 1, 99, 1) for name in "ABCD"]
    problem = Problem(
        [Product("X", 1)], [*orders, Order("E", "X", 1, 99, 5), Order("F", "X", 1, -1, 9)]
    )
    old = by_hand(problem)
    rushed = problem.with_order("E", deadline=1)
    shuffled = Result(evaluate(rushed, list("EDCBAF")), 0.0, "time limit")
    monkeypatch.setattr(making, "solve", lambda *_, **__: shuffled)
    assert make_plan(rushed, start=old).result.sequence == list("EABCDF")
    assert make_plan(rushed).result.sequence == list("EDCBAF")


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("seed", range(20))
def test_every_blend_of_two_schedules_is_one_that_the_new_problem_allows(seed):
    problem = random_plant(seed, 6, ["rates", "tied", "pins", "done", "yield", "stock"][seed % 2 :])
    loose = [replace(order, pin=None, machine=None, done=0) for order in problem.orders[1:]]
    before = replace(problem, orders=loose)
    old = evaluate(before, *random_schedule(before, seed))
    new = evaluate(problem, *random_schedule(problem, seed + 1))
    trials = Trials(timing_of(problem))
    blend = _Blend(trials, old, new)
    for count in range(len(blend.optional) + 1):
        schedule = blend.schedule(blend.optional[:count])
        steps = list(trials.steps(schedule))
        lots = {step.order.name: step.lot for step in steps}
        blended = evaluate(problem, [step.order.name for step in steps], schedule.assignment, lots)
    assert moved(blended, new) == []
