"""Ties are broken as a planner would, and never at a cost."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from indexed import evaluated, exact_plants, never, plants, search_of, some_schedule, ties_broken
from plants import random_plant
from support import week

from sdalib import Machine, Order, Problem, Product, evaluate
from sdalib._model.evaluation.instance import Instance
from sdalib._solver.runtime.limits import Limits

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero", "ignore:Already done")
PRODUCTS = [
    Product("Cap", 2, 0.2, 20, 2),
    Product("Lid", 3, 0.3, 30, 3),
    Product("Jar", 1, 0.1, 25),
]


def tidied(problem, effort=3e6):
    instance = Instance(problem)
    search = search_of(instance)
    best = search.improve(search.first(Limits()), effort, 0, never)
    return evaluated(instance, ties_broken(instance, best, effort))


def offered(instance, start):
    """The costs of the start, and of the three tries at breaking its ties."""
    tries = [start]
    search_of(instance).break_ties(start, 3e5, never, None, tries.append)
    return [evaluated(instance, schedule).expected_penalty for schedule in tries]


def setups(evaluation):
    return [step.setup.mean for step in evaluation.steps if step.setup is not None]


def preference(evaluation):
    late = sum(max(0, step.finish.mean - step.order.due) for step in evaluation.steps)
    return round(evaluation.expected_penalty, 9), round(late, 6), round(sum(setups(evaluation)), 6)


def test_slack_is_spent_on_fewer_setups_and_then_on_deadline_order():
    book = [Order(f"A{j}", PRODUCTS[j % 3].name, 10, 3000 + 100 * j, 100) for j in range(9)]
    assert tidied(Problem(PRODUCTS, book)).sequence == [
        f"A{j}" for j in (0, 3, 6, 1, 4, 7, 2, 5, 8)
    ]


def test_an_overdue_order_goes_first_if_that_is_free():
    book = [Order("B", "Lid", 100, 4800, 10), Order("C", "Cap", 300, 6000, 10)]
    assert tidied(Problem(PRODUCTS, [*book, Order("A", "Cap", 20, -1, 5000)])).sequence[0] == "A"


@pytest.mark.parametrize("kind", ["normal", "lognormal", "slow weeks"])
def test_the_sample_with_a_week_to_spare_needs_four_setups(kind):
    problem = week()
    problem = replace(problem, orders=[replace(o, deadline=o.due + 4800) for o in problem.orders])
    if kind == "lognormal":
        problem = replace(problem, products=[replace(p, run_dist=kind) for p in problem.products])
    problem = replace(problem, common_spread=0.05 * (kind == "slow weeks"))
    assert len(setups(tidied(problem, 1e7))) == len(problem.products) - 1


def test_the_planners_first_choice_among_all_sequences_is_found():
    for seed in range(40):
        problem = random_plant(seed, 5, ["changeovers", "no_deadline"], spread=0)
        names = [order.name for order in problem.orders]
        best = min(preference(evaluate(problem, sequence)) for sequence in permutations(names))
        assert preference(tidied(problem)) == best, seed


def test_in_closed_form_the_first_try_never_costs_penalty():
    for seed, instance in enumerate(exact_plants(100, 8)):
        before, first, *_ = offered(instance, some_schedule(instance, seed))
        assert first <= before + 1e-9, seed


def test_the_last_try_on_an_estimate_costs_no_more_than_the_grids_error():
    for seed, instance in enumerate(plants(40, 7)):
        before, _, _, last = offered(instance, some_schedule(instance, seed))
        assert last <= before * (1 + 1e-4) + 1e-6, seed


def test_among_equals_it_returns_to_the_former_schedule():
    book = [Order(f"A{j}", "Cap", 5 + j, 5000 + j, 1) for j in range(12)]
    instance = Instance(Problem(PRODUCTS, book, "Cap", machines=[Machine("L"), Machine("R")]))
    former = some_schedule(instance, 1)
    found = ties_broken(instance, some_schedule(instance, 2), 3e6, near=former)
    assert (found.machine == former.machine).all()
    by_lane = [
        s.sequence[np.argsort(s.machine[s.sequence], kind="stable")] for s in (found, former)
    ]
    assert by_lane[0].tolist() == by_lane[1].tolist()
