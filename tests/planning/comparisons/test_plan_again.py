"""Planning again from an earlier plan: what is kept of its proof, and of its sequence."""

import random
from dataclasses import replace

import plants
import pytest
from plans import by_hand
from plants import random_plant, random_schedule
from support import named, week

from sdalib import Order, Problem, Product, Result, evaluate, make_plan
from sdalib._model.evaluation.evaluation import evaluation_of
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning import making
from sdalib._planning.comparisons.baselines import CARRYING_ON
from sdalib._planning.comparisons.carried import carried_bound
from sdalib._planning.comparisons.steady import carrying_on, moved, still_possible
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
    assert moved(old._schedule, new) == list(expected)


def with_one_lost(penalty):
    """F is overdue whatever is done, and E is saved only by going first."""
    orders = [Order(name, "X", 1, 99, 1) for name in "ABCD"]
    lost, rushed = Order("F", "X", 1, -1, 1000), Order("E", "X", 1, 1, penalty)
    return Problem([Product("X", 1)], [*orders, rushed, lost])


def test_a_saving_under_one_per_cent_moves_nothing_and_claims_no_proof():
    problem = with_one_lost(10)
    plan = make_plan(problem, start=by_hand(problem.with_order("E", deadline=99)))
    assert plan.result.sequence == list("ABCDEF") and plan.savings[CARRYING_ON] == 0
    assert (plan.result.expected_penalty, plan.result.lower_bound) == pytest.approx((1010, 1000))
    assert not plan.result.optimal and plan.result.reason == "gap limit" and plan._settled
    assert "keep their machines and their order" in str(plan) and "saves only 10.0" in str(plan)
    assert "proved optimal" not in str(plan)


def test_a_larger_saving_is_taken_and_the_moves_are_named():
    problem = with_one_lost(11)
    plan = make_plan(problem, start=by_hand(problem.with_order("E", deadline=99)))
    assert plan.result.sequence[0] == "E" and plan.result.optimal
    assert plan.baselines[CARRYING_ON] == 1011 and "E" in plan._moved
    assert "Saves 11.0 (1%) against carrying on" in str(plan) and "moved: E" in str(plan)


def test_without_a_proof_a_new_order_takes_its_best_place_and_the_rest_stay(monkeypatch):
    problem = with_one_lost(500).with_order("E", deadline=3).with_order("B", deadline=2)
    old = by_hand(replace(problem, orders=[o for o in problem.orders if o.name != "E"]))
    shuffled = Result(evaluate(problem, list("BDECAF")), 0.0, "time limit")
    monkeypatch.setattr(making, "solve", lambda *_, **__: shuffled)
    plan = make_plan(problem, start=old)
    assert plan.result.sequence == list("ABECDF") and plan.result.reason == "time limit"
    assert make_plan(problem).result.sequence == list("BDECAF")


def test_carrying_on_keeps_an_old_lot_that_is_better():
    products = [Product("X", 1, yield_rate=0.9, unit_cost=1)]
    problem = Problem(products, [Order("A", "X", 9, 14, 100), Order("B", "X", 9, 14, 100)])
    old = evaluate(problem, ["A", "B"], lots={"A": 13})
    new = evaluate(problem, ["B", "A"], lots={"B": 13})
    schedule = carrying_on(Trials(timing_of(problem)), old._schedule, new)
    assert evaluate(problem, *schedule).expected_penalty == old.expected_penalty


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("seed", range(20))
def test_carrying_on_is_allowed_by_the_new_problem_and_moves_only_what_it_must(seed):
    problem = random_plant(seed, 6, ["rates", "tied", "pins", "done", "yield", "stock"][seed % 2 :])
    loose = [replace(order, pin=None, machine=None, done=0) for order in problem.orders[1:]]
    before = replace(problem, orders=loose)
    old = evaluate(before, *random_schedule(before, seed))
    new = evaluate(problem, *random_schedule(problem, seed + 1))
    trials = Trials(timing_of(problem))
    kept = still_possible(trials.instance, old._schedule)
    unchecked = evaluation_of(trials.timing, carrying_on(trials, kept, new))
    carried = evaluate(problem, *unchecked._schedule)
    free = [name for name in kept.sequence if not trials.instance.order_named[name].pin]
    assert [name for name in carried.sequence if name in free] == free
    assert all(carried.assignment[name] == old.assignment[name] for name in free)
