"""The paper's search against brute force: optimality, admissibility and safe pruning."""

from math import inf

import pytest
from plants import FACTORY, brute_force, random_plant
from support import cases

from sdalib import Machine, Order, Problem, ProblemError, Product, evaluate, solve
from sdalib.factory import AsPrinted, Factory, FixedBatches, MakeAndShip, Unrestricted, sda, shipped
from sdalib.heuristics import both, fractional_on_means, fractional_penalty, parallel_machines
from sdalib.search import ALGORITHMS, best_first
from sdalib.times import Discrete

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")
EACH = pytest.mark.parametrize(
    "variations", [(), *((each,) for each in FACTORY), FACTORY[:3], FACTORY], ids="+".join
)


def scheme_for(problem):
    try:
        return Factory(problem)
    except ProblemError:
        return MakeAndShip(problem)


def slack(factory):
    """On a grid, the same sums in another order differ a little."""
    return 1e-8 if factory.machine.is_normal else 1e-4


def least_total(factory, state, cost, visit=None):
    """The cheapest completion, found by trying every one."""
    totals = [
        least_total(factory, to, paid, visit) for _, to, paid in factory.successors(state, cost)
    ]
    total = cost.penalty if factory.is_goal(state) else min(totals, default=inf)
    if visit:
        visit(state, cost, total - cost.penalty)
    return total


@pytest.mark.parametrize("name", ["small", "changeovers"])
def test_the_reference_optima(name):
    for case in cases(name):
        result = solve(case["problem"], method="sda")
        assert result.optimal and result.expected_penalty == approx(case["optimum"], abs=1e-7)


@EACH
def test_both_heuristics_are_admissible_in_every_state(variations):
    useful = set()
    for seed in range(4 if {"skew", "wide", "function"} & set(variations) else 20):
        factory = scheme_for(random_plant(seed, 4, variations))

        def visit(state, cost, remaining, factory=factory):
            for heuristic in (parallel_machines, fractional_penalty):
                assert (estimate := heuristic(factory, state, cost)) <= remaining + slack(factory)
                useful.add(estimate > 0 and heuristic)

        least_total(factory, *factory.start(), visit)
    assert {parallel_machines, fractional_penalty} <= useful


@EACH
def test_theorem_1_prunes_safely(variations):
    pruned = []
    for seed in range(6):
        problem = random_plant(seed, 4, variations)
        factory, events = scheme_for(problem), []
        outcome = sda(factory, watch=events.append)
        assert outcome.path.cost.penalty == approx(brute_force(problem).cost, abs=slack(factory))
        kinds = [event.kind for event in events]
        assert (outcome.expansions, outcome.dominations) == (
            kinds.count("expand"),
            kinds.count("prune"),
        )
        pruned += [(factory, event.path, event.by) for event in events if event.kind == "prune"]
    assert pruned
    for factory, path, by in pruned:
        assert least_total(factory, by.state, by.cost) <= least_total(
            factory, path.state, path.cost
        ) + slack(factory)


@pytest.mark.parametrize("variations", [(), ("stock",), ("stock", "costs", "per_minute")])
def test_every_operator_scheme_has_the_same_optimum(variations):
    for seed in range(15):
        problem = random_plant(seed, 4, variations)
        best = brute_force(problem).cost
        for factory in (
            Factory(problem),
            MakeAndShip(problem),
            Unrestricted(problem),
            FixedBatches(problem, 1),
        ):
            path = sda(factory, both).path
            assert path.cost.penalty == approx(best, abs=1e-8)
            if not isinstance(factory, Unrestricted):  # which may ship out of the order of making
                found = evaluate(problem, shipped(path.actions))
                assert found.expected_penalty == approx(best, abs=1e-8)
        assert sda(FixedBatches(problem, 4), both).path.cost.penalty >= best - 1e-8


NEW_KEYS = ("order_spread", "durations", "no_deadline", "fractions", "available")


@pytest.mark.parametrize(
    "variations",
    [*((key, "stock") for key in NEW_KEYS), NEW_KEYS, (*NEW_KEYS, "stock", "changeovers", "skew")],
    ids="+".join,
)
def test_whole_orders_hold_the_newer_keys(variations):
    estimates = []
    for seed in range(3 if "skew" in variations else 20):
        problem = random_plant(seed, 4, variations)
        factory = MakeAndShip(problem)

        def visit(state, cost, remaining, factory=factory):
            estimates.append(fractional_penalty(factory, state, cost))
            assert both(factory, state, cost) <= remaining + slack(factory)

        least_total(factory, *factory.start(), visit)
        best = brute_force(problem).cost
        for scheme in (factory, scheme_for(problem)):
            assert sda(scheme, both).lower_bound == approx(best, abs=slack(factory))
    assert max(estimates) > 0


@pytest.mark.parametrize(
    ("product", "order", "rest", "words"),
    [
        ({"yield_rate": 0.9}, {}, {}, "yield_rate; use the search in sdalib.machines"),
        ({}, {"done": 1}, {}, "done; use the search in sdalib.machines"),
        ({}, {"pin": 1}, {}, "pin; use the search in sdalib.machines"),
        ({}, {}, {"common_spread": 0.1}, "common_spread; use the search in sdalib.machines"),
        ({}, {}, {"machines": [Machine("1"), Machine("2")]}, "several machines; use the search"),
        ({"order_spread": 0.1}, {}, {}, "order_spread; use MakeAndShip"),
        ({}, {"duration": 9}, {}, "duration; use MakeAndShip"),
        ({"stock": 0.5}, {}, {}, "fractional quantities; use MakeAndShip"),
        ({}, {"release": 3}, {}, "releases; use MakeAndShip"),
    ],
)
def test_operators_refuse_what_they_cannot_hold(product, order, rest, words):
    problem = Problem([Product("X", 1, **product)], [Order("A", "X", 4, 9, 1, **order)], **rest)
    for scheme in (Factory, Unrestricted, *([] if "MakeAndShip" in words else [MakeAndShip])):
        with pytest.raises(ProblemError, match=words):
            scheme(problem)


def test_stock_dead_ends_the_printed_rules_but_not_the_repaired_ones():
    problem = Problem([Product("X", 1, 0, 9, stock=5)], [Order("A", "X", 4, 0, 1)])
    assert sda(AsPrinted(problem)).path is None
    assert [str(action) for action in sda(Factory(problem)).path.actions] == ["ship A"]


def test_the_mean_time_heuristic_loses_the_optimum():
    orders = [Order("A", "X", 24, 480, 26), Order("B", "X", 1, 480, 10)]
    problem = Problem([Product("X", 20, 4)], orders, "X")
    assert sda(Factory(problem), fractional_on_means).path.cost.penalty == approx(21.876, abs=1e-3)
    assert sda(Factory(problem), both).path.cost.penalty == approx(21.414, abs=1e-3)


def test_only_stochastic_dominance_keeps_the_steady_road():
    class Roads:
        def start(self):
            return 0, Discrete({0: 1})

        def successors(self, state, cost):
            roads = [{10: 0.9, 60: 0.1}, {20: 1}] if state == 0 else [{5: 1}]
            return [(i, state + 1, cost + Discrete(road)) for i, road in enumerate(roads)]

        def is_goal(self, state):
            return state == 2

    def late(name):
        return best_first(Roads(), lambda _, cost: cost.tail(30), ALGORITHMS[name]).lower_bound

    assert (late("SDA*"), late("A* with means")) == (0, approx(0.1))
