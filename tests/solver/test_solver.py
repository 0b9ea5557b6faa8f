"""The tuned solver against brute force and the plain search."""

import random
import warnings
from dataclasses import replace
from itertools import combinations, product
from math import inf

import hard_books
import numpy as np
import pytest
from plants import HOURS, VARIATIONS, brute_force, mixed_plant, random_plant
from support import ROOT, cases

from sdalib import (
    Changeover,
    Machine,
    Order,
    Problem,
    ProblemError,
    Product,
    read_problem,
    simulate,
    solve,
)
from sdalib._model.evaluation.instance import Instance
from sdalib._solver.control import prover
from sdalib._solver.control.decomposition import independent_parts
from sdalib._solver.data import modes
from sdalib._solver.data.dominance_rules import DominanceRules, rules_for
from sdalib._solver.data.problem import Index
from sdalib._solver.runtime.limits import Limits
from sdalib.study import nova_problem

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")
CLOSED = ("stock", "changeovers", "costs", "per_minute")


def subsets(names):
    picks = product([0, 1], repeat=len(names))
    return [tuple(name for name, on in zip(names, pick, strict=True) if on) for pick in picks]


@pytest.fixture
def unaided():
    with hard_books.unaided():
        yield


def check_against(best, result, problem):
    hard_books.check_result(result, best, problem)


@pytest.mark.parametrize("name", ["small", "changeovers", "up_to_20", "orders_30", "plants_small"])
def test_the_reference_problems(either_way, name):
    for case in cases(name)[:: 3 if name == "orders_30" else 1]:
        result = solve(case["problem"])
        assert result.optimal and result.reason == "proved"
        assert result.expected_penalty == approx(
            case.get("optimum", case.get("best_known")), abs=1e-7, rel=1e-7
        )


def test_the_books_with_machine_hours_of_up_to_16_orders_are_proved(either_way):
    for case in cases("machine_hours")[:38]:
        result = solve(case["problem"])
        assert result.optimal and result.grid_step is None, case["name"]
        assert result.expected_penalty == approx(case.get("optimum", result.lower_bound), abs=1e-6)


@pytest.mark.parametrize("variation", [*VARIATIONS, *HOURS])
def test_each_variation_against_brute_force(unaided, variation):
    for seed in range(6):
        problem = random_plant(seed, 4, (variation,))
        best, result = brute_force(problem).cost, solve(problem)
        check_against(best, result, problem)
        assert result.optimal


def test_each_pair_of_variations_against_brute_force(unaided):
    for seed, pair in enumerate(combinations([*VARIATIONS, *HOURS], 2)):
        problem = random_plant(seed, 3, pair)
        check_against(brute_force(problem).cost, solve(problem), problem)


def test_a_charge_by_the_minute_on_an_order_with_no_deadline_is_never_paid(unaided):
    products = [Product(name, 2, 0.1, 5, setup_cost=6) for name in "XY"]
    orders = [
        Order("any time", "Y", 2, None, 2, penalty_per_minute=0.1),
        Order("A", "X", 3, 60, 20),
    ]
    result = solve(Problem(products, orders, "X"))
    assert result.optimal and result.expected_penalty == approx(6)


def test_mixed_variations_against_brute_force(unaided):
    reasons = []
    for seed in range(70):
        problem, first_setup = mixed_plant(seed, 3, share=0.3), seed % 4 > 0
        best = brute_force(problem, first_setup).cost
        if best == inf:
            with pytest.raises(ProblemError, match="first_setup"):
                solve(problem, first_setup=first_setup)
            continue
        result = solve(problem, first_setup=first_setup)
        check_against(best, result, problem)
        reasons.append(result.reason)
    # What has no exact compiled search still gets a true bound, and says so.
    assert "size limit" in reasons and reasons.count("proved") > 0.75 * len(reasons)


@pytest.mark.parametrize("variations", [("machines", "stock"), ("common_spread", "releases")])
def test_the_plain_search_settles_what_the_compiled_one_only_bounds(variations):
    for seed in range(5):
        problem = random_plant(seed, 3, variations)
        with hard_books.no_shortcut():
            result = solve(problem)
        check_against(brute_force(problem).cost, result, problem)
        assert result.optimal


@pytest.mark.parametrize(
    "variations", [*subsets(CLOSED), ("releases",), ("order_spread", "no_deadline")], ids="+".join
)
def test_the_compiled_search_against_the_plain_one(unaided, variations):
    for seed in range(8 if variations else 100):
        problem = random_plant(seed, 7, variations, spread=0 if "releases" in variations else None)
        first_setup = bool(seed % 2) or problem.initial_setup not in {
            o.product for o in problem.orders
        }
        found, best = (solve(problem, m, first_setup=first_setup) for m in ("auto", "sda"))
        assert found.expected_penalty == approx(best.expected_penalty, abs=1e-6), seed


@pytest.mark.parametrize("weight", [0, 6])
def test_any_variance_weight_gives_a_true_proof(unaided, monkeypatch, weight):
    monkeypatch.setattr(modes, "RELAXATION", modes.RELAXATION._replace(variance_weight=weight))
    for seed in range(40):
        problem = mixed_plant(seed, 5, 0.3, (*CLOSED, "machines", "order_spread", "pins"))
        result = solve(problem)
        check_against(brute_force(problem).cost, result, problem)
        shares_stock = len(problem.machines) > 1 and any(p.stock for p in problem.products)
        assert result.optimal or shares_stock, seed


def is_right(problem):
    found, best = solve(problem), solve(problem, "sda")
    return found.optimal and found.expected_penalty == approx(best.expected_penalty, abs=1e-6)


def bridged(*orders):
    """X to Z is slow, except by way of Y."""
    products = [Product(name, 1, 0, 1) for name in "XYZ"]
    orders = [Order("urgent", "Z", 1, 10, 9), Order("decoy", "X", 50, -9, 1), *orders]
    return [Problem(products, orders, "X", changeovers=[Changeover("X", "Z", 100)])]


@pytest.mark.parametrize(
    ("shortcut", "problems"),
    [
        ("late_last", bridged(Order("hopeless", "Y", 1, -5, 1))),
        ("deadline_order", (random_plant(s, 6, ("releases",), spread=0) for s in range(400))),
    ],
)
def test_a_shortcut_switches_itself_off_where_it_would_lose_the_optimum(
    unaided, monkeypatch, shortcut, problems
):
    with monkeypatch.context() as patch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This is a bug")
        forced = DominanceRules(*(name == shortcut for name in DominanceRules._fields))
        patch.setattr(prover, "rules_for", lambda *_: forced)
        harmed = next(p for p in problems if not is_right(p))
    assert not getattr(rules_for(modes.Listing(Index(Instance(harmed)), Limits())), shortcut)
    assert is_right(harmed)


def test_a_hundred_certain_jobs_against_lawler_and_moore():
    rng = random.Random(0)
    book = [(rng.randint(500, 3000), rng.randint(1, 100), rng.randint(1, 10)) for _ in range(100)]
    saved = np.zeros(3001)
    for deadline, minutes, penalty in sorted(book):
        taken = saved[: deadline - minutes + 1] + penalty
        saved[minutes : deadline + 1] = np.maximum(saved[minutes : deadline + 1], taken)
        saved = np.maximum.accumulate(saved)
    orders = [Order(f"J{j}", "X", q, d, w) for j, (d, q, w) in enumerate(book)]
    result = solve(Problem([Product("X", 1)], orders))
    assert result.optimal and result.expected_penalty == sum(w for *_, w in book) - saved.max()


def test_weighted_tardiness_against_the_recursion_on_subsets(unaided):
    for seed in range(8):
        rng = random.Random(seed)
        book = [(rng.randint(0, 250), rng.randint(1, 60), rng.randint(1, 9)) for _ in range(11)]
        least = [0.0]
        for subset in range(1, 2 ** len(book)):
            members = [(k, job) for k, job in enumerate(book) if subset >> k & 1]
            end = sum(job[1] for _, job in members)
            least.append(
                min(least[subset ^ 1 << k] + w * max(0, end - d) for k, (d, _, w) in members)
            )
        orders = [
            Order(f"J{j}", "X", q, d, 0, penalty_per_minute=w) for j, (d, q, w) in enumerate(book)
        ]
        result = solve(Problem([Product("X", 1)], orders))
        assert result.optimal and result.expected_penalty == approx(least[-1])


def test_a_wide_product_does_not_smear_certain_time_across_a_deadline(either_way):
    folder = ROOT / "tests" / "faults" / "grid-tie"
    problem = read_problem(folder / "book.json")
    result = solve(problem)
    assert (result.sequence, result.optimal) == (["A", "C", "B"], True)
    assert result.expected_penalty == approx(60)


@pytest.mark.parametrize("seed", range(6))
def test_steady_work_beside_wild_work_against_simulation(either_way, seed):
    rng = random.Random(seed)
    products = [
        Product("exact", 0.1),
        Product("steady", 1, rng.choice([1e-4, 0.02]), 2),
        Product("wild", 50, rng.choice([30, 400]), run_dist="lognormal"),
    ]
    orders = [
        Order("exact", "exact", 3, rng.choice([0.3, 12.3]), 30),
        Order("steady", "steady", 10, rng.choice([12, 12.3, 12.35]), 50),
        Order("again", "steady", 5, rng.choice([17.3, 17.31, 300]), 20),
        Order("wild", "wild", 2, rng.choice([60, 150]), 100),
    ]
    problem = Problem(products, orders)
    result = solve(problem)
    check_against(brute_force(problem).cost, result, problem)
    runs = simulate(problem, result.sequence, runs=40_000)
    assert result.optimal and result.grid_error < 1
    assert abs(runs.expected_penalty - result.expected_penalty) < 4 * runs.standard_error + 1e-3


def test_measured_times_that_just_meet_a_deadline_are_not_smeared_over_it(unaided):
    for seed in range(40):
        rng = random.Random(seed)
        times = rng.choice([[1, 2, 2, 6], [0.5, 1, 1, 3], [2, 3, 3, 4, 5], [1.37, 2.11, 2.9, 5.03]])
        due = rng.choice([16, 24, 30, 40])
        orders = [
            Order(f"R{j}", "X", rng.randint(1, 7), due - rng.choice([0, 0, 3]), rng.randint(1, 20))
            for j in range(4)
        ]
        problem = Problem([Product("X", run_dist=times)], orders, "X")
        check_against(brute_force(problem).cost, solve(problem), problem)


def test_the_lot_that_the_search_chose_is_kept(unaided):
    products = [Product("Y", 2.5), Product("Z", 1, 0, 12, yield_rate=0.8, unit_cost=0.3)]
    orders = [
        Order("A", "Y", 6, 26, 6),
        Order("B", "Z", 5, 41, 5),
        Order("C", "Y", 4, 24, 4, pin=1),
    ]
    result = solve(Problem(products, orders, "Y", common_spread=0.3))
    assert result.optimal and result.lots["B"] == 7


def test_a_lattice_that_stays_too_coarse_proves_nothing(unaided, monkeypatch):
    monkeypatch.setattr(
        prover, "LABELING", prover.LABELING._replace(first_step=30, worth_refining=())
    )
    orders = [Order(f"R{j}", "X", 3, 10 * j, 5) for j in range(1, 5)]
    problem = Problem([Product("X", 3, 1, run_dist="gamma")], orders)
    result = solve(problem)
    assert (result.optimal, result.reason) == (False, "grid limit")
    assert result.lower_bound <= brute_force(problem).cost


def test_a_proof_does_not_depend_on_the_number_of_cores():
    for problem in (nova_problem(24, 1.15, 3, 1), cases("shops")[14]["problem"]):
        results = [solve(problem, workers=workers) for workers in (1, 2, 5)]
        assert all(result.optimal and result.sequence == results[0].sequence for result in results)


def test_machines_that_share_no_order_are_solved_apart():
    one = nova_problem(9, 1.2, 1, 0)
    orders = [replace(o, name=o.name + name, machine=name) for name in "AB" for o in one.orders]
    both = replace(one, orders=orders, machines=[Machine(name) for name in "ABC"])
    assert [len(part.orders) for part in independent_parts(Instance(both))] == [9, 9]
    result = solve(both)
    assert result.optimal and result.expected_penalty == approx(2 * solve(one).expected_penalty)
    stocked = replace(both, products=[replace(p, stock=1) for p in both.products])
    assert len(independent_parts(Instance(stocked))) == 1


def test_a_start_is_kept_where_nothing_is_gained_by_leaving_it(either_way):
    orders = [Order(f"R{j}", "X", 1, 100 + j, 1) for j in range(5)]
    problem, start = Problem([Product("X", 1)], orders), ["R4", "R1", "R0", "R3", "R2"]
    assert solve(problem, start=start).sequence == start
    urgent = problem.with_order("R2", deadline=1)
    assert solve(urgent, start=["gone", *start]).sequence == ["R2", *start[:-1]]


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_units_of_time_and_money_do_not_matter(scale):
    case = cases("up_to_20")[0]
    problem = case["problem"]
    products = [
        Product(p.name, *(scale * x for x in (p.run_mean, p.run_sd, p.setup_mean, p.setup_sd)))
        for p in problem.products
    ]
    orders = [
        replace(o, deadline=o.deadline * scale, penalty=o.penalty * scale) for o in problem.orders
    ]
    result = solve(Problem(products, orders, problem.initial_setup))
    assert result.optimal and result.expected_penalty == approx(case["optimum"] * scale, rel=1e-7)


@pytest.mark.parametrize("method", ["auto", "sda"])
def test_edge_cases(either_way, method):
    assert solve(Problem([], []), method).sequence == []
    products = [Product("free"), Product("X", 1, 0.1, 2), Product("idle", 1, 0.9)]
    orders = [
        Order("past", "X", 1, -9, 2),
        Order("now", "free", 5, 0, 3),
        Order("nil", "X", 1, 0, 0),
    ]
    result = solve(Problem(products, orders, "idle"), method)
    assert (result.sequence[0], result.expected_penalty, result.optimal) == ("now", 2, True)
