"""The local search, against exact evaluation and brute force."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise, permutations
from math import inf

import numpy as np
import pytest
from hard_books import left_open
from indexed import (
    ESTIMATED,
    evaluated,
    exact_plants,
    never,
    plants,
    search_of,
    some_schedule,
    ties_broken,
)
from plants import brute_force, random_plant
from scipy.stats import binom
from support import cases

from book.shops import shop_problem
from sdalib import Changeover, Machine, Order, Problem, Product
from sdalib._model.evaluation.instance import Instance
from sdalib._solver.annealing.cooling import Cooling
from sdalib._solver.annealing.lots import short_chance
from sdalib._solver.annealing.neighbours import NO_NEIGHBOURS
from sdalib._solver.annealing.tour import Goal
from sdalib._solver.control.plain import completed
from sdalib._solver.data import problem as indexing
from sdalib._solver.data.problem import Index
from sdalib._solver.data.schedule import by_index
from sdalib._solver.runtime.limits import Limits
from sdalib.machines import Schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero", "ignore:Already done")


def test_the_cost_is_exact_for_cut_normals():
    for seed, instance in enumerate(exact_plants(200, 7)):
        schedule = some_schedule(instance, seed)
        truth = evaluated(instance, schedule).expected_penalty
        assert search_of(instance).cost(schedule) == pytest.approx(truth, rel=1e-9, abs=1e-9), seed


@pytest.mark.parametrize("variation", sorted(ESTIMATED))
def test_the_cost_is_close_otherwise(variation):
    error = total = 0
    for seed in range(12):
        instance = Instance(random_plant(seed, 6, [variation, "per_minute", "available"]))
        schedule = some_schedule(instance, seed)
        truth = evaluated(instance, schedule).expected_penalty
        error, total = error + abs(search_of(instance).cost(schedule) - truth), total + truth
    assert error < 0.015 * total


def test_changeovers_cost_the_same_when_looked_up_by_bisection(monkeypatch):
    monkeypatch.setattr(indexing, "_MOST_KEYS", 0)
    for seed in range(20):
        instance = Instance(random_plant(seed, 6, ["changeovers", "rates"], spread=0.03))
        schedule = some_schedule(instance, seed)
        truth = evaluated(instance, schedule).expected_penalty
        assert search_of(instance).cost(schedule) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize("needed, good", [(1, 0.5), (4, 0.9), (300, 0.97), (10**6, 0.8)])
def test_the_chance_of_being_short_is_binomial(needed, good):
    for share in (0, 0.5, 0.999, 1.002, 1.5, 4):
        spare = round(share * needed * (1 - good) / good)
        expected = binom.cdf(needed - 1, needed + spare, good)
        assert short_chance.py_func(needed, spare, good) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("first_setup", [True, False])
def test_the_optimum_of_small_plants_is_found(first_setup):
    for seed, instance in enumerate(exact_plants(120, 4)):
        least = brute_force(instance.problem, first_setup).cost
        if least < inf and (first_setup or len(instance.machines) == 1):
            search = search_of(instance, first_setup)
            led = by_index(Index(instance), completed(instance, first_setup, Schedule([], {}, {})))
            found = evaluated(instance, search.improve(search.completed(led), 2e7, 0, never))
            assert found.expected_penalty == pytest.approx(least, abs=1e-7), seed
            assert first_setup or found.steps[0].setup is None


def test_every_schedule_is_feasible_and_improving_never_hurts():
    for seed, instance in enumerate(plants(60, 9)):
        search, rng = search_of(instance), np.random.default_rng(seed)
        count = len(instance.orders)
        junk = left_open(count, rng.permutation(count)[:6])._replace(
            machine=rng.integers(len(instance.machines), size=count),
            lot=rng.integers(12, size=count) / 1,
        )
        for start in (
            search.first(Limits(0)),
            search.completed(junk),
            some_schedule(instance, seed),
        ):
            better = search.improve(start, 5e6 if seed % 3 else 2e5, seed, never)
            assert search.cost(better) <= search.cost(start) + 1e-9
            evaluated(instance, start), evaluated(instance, better)


def test_completing_keeps_what_is_given():
    for seed, instance in enumerate(plants(60, 7)):
        whole = some_schedule(instance, seed)
        given = whole.sequence[: max(4, sum(order.pin is not None for order in instance.orders))]
        done = search_of(instance).completed(whole._replace(sequence=given))
        assert (done.machine[given] == whole.machine[given]).all()
        for machine in range(len(instance.machines)):
            lane = given[whole.machine[given] == machine]
            assert (
                done.sequence[done.machine[done.sequence] == machine][: len(lane)] == lane
            ).all()


def test_threads_get_what_one_thread_does_and_stop_is_obeyed():
    search = search_of(Instance(cases("plants")[12]["problem"]))
    start = search.first(Limits())

    def improved(seed):
        return search.improve(start, 2e7, seed, never).sequence.tolist()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(improved, range(3))) == [improved(seed) for seed in range(3)]
    answers = iter([False] * 3)
    assert search.cost(search.improve(start, 1e15, 0, lambda: next(answers, True))) > 0


def test_twenty_orders_reach_the_best_known():
    for case in cases("shops")[:20]:
        instance = Instance(case["problem"])
        search = search_of(instance)
        found = evaluated(instance, search.improve(search.first(Limits()), 1e8, 0, never))
        assert found.expected_penalty <= case["best_known"] * 1.005 + 1e-6, case["name"]


def test_a_long_book_gains_by_cooling_it_whole():
    search = search_of(Instance(shop_problem("releases", 300, 1, 0)))
    start = search.first(Limits())
    whole, windows = (search.improve(start, 4e8, 0, never, restart) for restart in (True, False))
    assert search.cost(whole) < search.cost(windows) < search.cost(start)


def test_a_tour_hidden_among_slow_changeovers_is_found():
    names = [f"P{k}" for k in np.random.default_rng(0).permutation(30)]
    quick = set(pairwise(names))
    changeovers = [Changeover(a, b, 1 if (a, b) in quick else 9) for a, b in permutations(names, 2)]
    orders = [Order(name, name, 1, 30 * 6 - 1, 0, penalty_per_minute=1) for name in sorted(names)]
    products = [Product(name, 5) for name in names]
    search = search_of(Instance(Problem(products, orders, changeovers=changeovers)))
    start = search.first(Limits())
    assert search.cost(start) > search.cost(search.improve(start, 3e8, 0, never)) == 0


def test_many_products_with_a_few_changeovers_need_no_square_table():
    products = [Product(f"P{k}", 5, 0.5, 10, 1) for k in range(5000)]
    orders = [Order(f"R{k}", f"P{k}", 1, 12 * k, 1) for k in range(5000)]
    changeovers = [Changeover(f"P{k}", f"P{k + 1}", 2) for k in range(50)]
    tables = Index(Instance(Problem(products, orders, changeovers=changeovers))).problem
    assert sum(getattr(table, "nbytes", 0) for table in tables) < 2e6


def test_odd_books_get_a_schedule():
    plain = Problem([Product("X", 2, 0.2, 5), Product("Z")], [Order("A", "X", 1, 1, 1)])
    books = [
        [Order("A", "X", 1, 1, 1)],
        [Order(name, "X", 3, -500, 1) for name in "ABC"],
        [Order(name, "Z", 3, None, 0) for name in "ABC"],
        [Order("A", "X", 10**9, 1e15, 1e15), Order("B", "Z", 1e-6, 0, 1e-9)],
    ]
    for book in books:
        instance = Instance(replace(plain, orders=book))
        search = search_of(instance)
        found = ties_broken(instance, search.improve(search.first(Limits()), 1e5, 0, never), 1e5)
        assert evaluated(instance, found).expected_penalty == brute_force(instance.problem).cost


def test_routes_hidden_among_each_machines_own_changeovers_are_found():
    names, machines = [f"P{k}" for k in np.random.default_rng(0).permutation(24)], "ABC"
    quick = {(m, *pair) for k, m in enumerate(machines) for pair in pairwise(names[k::3])}
    changeovers = [
        Changeover(a, b, 1 if (m, a, b) in quick else 9, machine=m)
        for m in machines
        for a, b in permutations(names, 2)
    ]
    orders = [Order(name, name, 1, 8 * 6 - 1, 0, penalty_per_minute=1) for name in sorted(names)]
    products, plant = [Product(name, 5) for name in names], [Machine(m) for m in machines]
    search = search_of(Instance(Problem(products, orders, changeovers=changeovers, machines=plant)))
    start = search.first(Limits())
    assert search.cost(start) > search.cost(search.improve(start, 3e8, 0, never)) == 0


def test_each_orders_charge_is_what_evaluate_gives_it():
    for seed, instance in enumerate(exact_plants(20, 7)):
        index, schedule = Index(instance), some_schedule(instance, seed)
        cooling = Cooling(index.problem, NO_NEIGHBOURS, Goal(trim=False), schedule, never)
        steps = evaluated(instance, schedule).steps
        wanted = {index.order_number[step.order.name]: step.expected_penalty for step in steps}
        assert dict(enumerate(cooling.charges)) == pytest.approx(wanted, abs=1e-7), seed
