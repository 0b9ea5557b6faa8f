"""The search with one time for each machine, against brute force and the stored optima."""

from math import inf

import pytest
from plants import HOURS, VARIATIONS, brute_force, mixed_plant, random_plant
from support import cases

from sdalib import Machine, Order, Problem, ProblemError, Product, evaluate, factory, heuristics
from sdalib.machines import Plant, made_next, schedule_of, sda

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


def check(problem, heuristic, first_setup=True):
    best = brute_force(problem, first_setup)
    outcome = sda(Plant(problem, first_setup=first_setup), heuristic)
    if best.cost == inf:
        assert outcome.path is None
        return
    found = evaluate(problem, *schedule_of(outcome.path.actions))
    assert found.expected_penalty == approx(outcome.path.cost.penalty, abs=1e-9)
    assert found.expected_penalty == approx(best.cost, abs=2e-4 if found.grid_step else 1e-9)


def test_the_stored_optima():
    small = [case for case in cases("plants_small") if len(case["problem"].orders) <= 5]
    assert len({case["kind"] for case in small}) == 6
    for case in small:
        outcome = sda(Plant(case["problem"]), made_next)
        assert outcome.path.cost.penalty == approx(case["optimum"], abs=1e-5), case["name"]


@pytest.mark.parametrize("variation", VARIATIONS)
def test_each_variation_on_several_machines(variation):
    for seed, heuristic in enumerate((None, made_next)):
        check(random_plant(seed, 3, ("machines", variation)), heuristic)


def test_mixed_variations():
    for seed in range(24):
        check(mixed_plant(seed, 3), made_next if seed % 2 else None, first_setup=seed % 3 > 0)


def test_the_stored_optima_with_stops_speeds_and_lists():
    small = [case for case in cases("machine_hours") if len(case["problem"].orders) <= 5]
    assert len(small) > 10
    for case in small:
        outcome = sda(Plant(case["problem"]), made_next)
        assert outcome.path.cost.penalty == approx(case["optimum"], abs=1e-5), case["name"]


@pytest.mark.parametrize("hours", HOURS)
def test_each_key_for_hours_alone_and_mixed(hours):
    for seed, others in enumerate([(), ("machines", "per_minute"), ("releases", "stock", "skew")]):
        check(random_plant(seed, 3, (hours, *others)), made_next)
    check(random_plant(0, 3, (hours, "common_spread", "available")), None)


def test_the_papers_operators_take_a_speed_and_refuse_a_stop():
    for seed in range(6):
        problem = random_plant(seed, 4, ("speed", "stock"), spread=0.1)
        outcome = factory.sda(factory.Factory(problem), heuristics.both)
        assert outcome.path.cost.penalty == approx(brute_force(problem).cost, abs=1e-9)
    machines = [Machine("M", downtime=[(5, 9)])]
    with pytest.raises(ProblemError, match="cannot hold downtime or shifts"):
        factory.Factory(Problem(problem.products, problem.orders, machines=machines))


def test_a_common_factor_with_releases():
    for seed in range(3):
        check(random_plant(seed, 3, ("common_spread", "releases", "available")), None)


def test_the_heuristic_never_overestimates():
    def least_total(plant, state, cost):
        moves = plant.successors(state, cost)
        least = min((least_total(plant, *move[1:]) for move in moves), default=cost.penalty)
        assert cost.penalty + made_next(plant, state, cost) <= least + 1e-4
        return least

    cheap = [name for name in VARIATIONS if name not in ("common_spread", "function")]
    for seed in range(12):
        plant = Plant(mixed_plant(seed, 3, among=cheap))
        least_total(plant, *plant.start())


def test_a_machine_is_kept_free_for_a_long_order():
    orders = [Order("A", "X", 5, 10, 1), Order("B", "X", 5, 10, 1), Order("C", "X", 12, 12, 9)]
    problem = Problem([Product("X", 1)], orders, "X", machines=[Machine("M1"), Machine("M2")])
    _, assignment, _ = schedule_of(sda(Plant(problem)).path.actions)
    assert assignment["A"] == assignment["B"] != assignment["C"]


def test_a_search_can_be_watched_and_stopped():
    problem, events = random_plant(1, 5, ("machines",), spread=0.1), []
    outcome = sda(Plant(problem), watch=events.append, stop=lambda expansions: expansions >= 4)
    assert outcome.stopped and [event.kind for event in events].count("expand") == 4
    assert outcome.lower_bound <= brute_force(problem).cost
