"""Books that are built to trip a proof, and the checks that hold `solve` to brute force on them.

Each seed takes three features, and its own sizes and numbers. `make proofs` checks many seeds.
"""

import random
import warnings
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from itertools import combinations
from math import inf
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from plants import HOURS, VARIATIONS, brute_force, random_plant, random_schedule

from sdalib import Machine, Order, Problem, ProblemError, evaluate, solve
from sdalib._model.evaluation.instance import Instance
from sdalib._solver.annealing.search import LocalSearch
from sdalib._solver.control import due_dates, small, subproblem
from sdalib._solver.data import modes
from sdalib._solver.data.problem import Index
from sdalib._solver.data.schedule import IndexedSchedule
from sdalib._solver.relaxation.knapsack import knapsack_bound

MEASURED = ([10, 20], [10, 10, 10, 40], [1, 2, 2, 6], [2, 3, 3, 4], [1.37, 2.11, 2.9], [0.1, 0.3])


def _each_order(problem, change):
    return replace(problem, orders=[replace(order, **change(order)) for order in problem.orders])


def _two_pins(problem, rng):
    """Two orders of one product, which may have a little stock, are pinned to one machine."""
    instance, first = Instance(problem), problem.orders[0]
    machine = rng.choice(instance.machines_for(first)).name
    orders = [replace(order, pin=None) for order in problem.orders]
    orders[0] = replace(first, machine=machine, pin=1)
    orders[1] = replace(orders[0], name=orders[1].name, pin=2, quantity=first.done + 1)
    return replace(problem, orders=orders)


def _idle_machine(problem, rng):
    """One more machine, which is free too late to be of much use."""
    setup = rng.choice([None, *(product.name for product in problem.products)])
    machines = problem.machines or [Machine("M0")]
    idle = Machine("idle", setup, rng.choice([15, 500]))
    orders = [replace(o, machine=o.machine or "M0") if o.pin else o for o in problem.orders]
    return replace(problem, orders=orders, machines=[*machines, idle][:3])


def _thirds(problem, rng):
    """Orders of a third or two thirds, and a whole stock that they may just use up."""
    whole = {product.name for product in problem.products if product.yield_rate < 1}
    third = rng.choice([1 / 3, 2 / 3, 2 / 3, 0.6666666])
    products = [p if p.name in whole else replace(p, stock=2) for p in problem.products]
    problem = replace(problem, products=products)
    return _each_order(
        problem, lambda o: {} if o.product in whole else {"quantity": third, "done": 0}
    )


def _measured(problem, rng):
    """Runs of a few distinct times, and deadlines that fall on the values of some finishes."""
    products = [
        replace(p, run_mean=0, run_sd=0, run_dist=rng.choice(MEASURED)) for p in problem.products
    ]
    products = [replace(p, setup_sd=p.setup_sd * (rng.random() < 0.3)) for p in products]
    problem = replace(problem, products=products)
    steps = evaluate(problem, *random_schedule(problem, rng.random())).steps
    dues = {s.order.name: round(s.finish.quantile(rng.choice([0.3, 0.7, 1])), 6) for s in steps}
    return _each_order(problem, lambda order: {"deadline": dues.get(order.name, 0)})


def _near_ties(problem, rng):
    """Penalties that differ by less than the search may round away on a grid."""
    return _each_order(problem, lambda _: {"penalty": 10 + rng.choice([0, 1e-5, 1e-3, 0.05])})


def _huge_penalty(problem, rng):
    """The last order is so dear that a good schedule all but never pays for it."""
    sound = [product.name for product in problem.products if product.yield_rate == 1]
    if not sound or problem.orders[-1].pin:
        return problem
    horizon = max(order.deadline or 0 for order in problem.orders)
    deadline = rng.choice([1, 1.5, 3, 100]) * horizon
    dear = Order("dear", rng.choice(sound), 1, deadline, rng.choice([1e5, 1e6, 1e8]))
    return replace(problem, orders=[*problem.orders[:-1], dear])


TWISTS = {
    "two pins": _two_pins,
    "idle machine": _idle_machine,
    "thirds": _thirds,
    "measured": _measured,
    "near ties": _near_ties,
    "huge penalty": _huge_penalty,
}
TRIPLES = list(combinations([*VARIATIONS, *HOURS, *TWISTS, "no first setup"], 3))
random.Random(0).shuffle(TRIPLES)
LONG_EVERY = 200
"""One seed in so many gives a book too long for brute force. The paper's search is its oracle."""


class Book(NamedTuple):
    problem: Problem
    first_setup: bool
    features: tuple


def long_book(seed):
    """Enough orders for due-date subproblems and, with stock, more draws than are listed apart."""
    rng = random.Random(seed)
    features = (rng.choice(["costs", "per_minute", "pins", "function", "releases"]),)
    problem = random_plant(seed, 10, features, spread=0)
    if rng.random() < 0.5:
        product = replace(problem.products[0], stock=20)
        problem = replace(problem, products=[product, *problem.products[1:]])
        problem = _each_order(
            problem, lambda o: {"product": product.name, "quantity": o.quantity + rng.random()}
        )
        features += ("many draws",)
    return Book(problem, True, ("long", *features))


def hard_book(seed, features=None):
    if seed % LONG_EVERY == LONG_EVERY - 1:
        return long_book(seed)
    rng, features = random.Random(seed), features or TRIPLES[seed % len(TRIPLES)]
    variations = [name for name in features if name in (*VARIATIONS, *HOURS)]
    quick = not {"skew", "wide", "function", "common_spread", "yield", "measured"} & {*features}
    problem = random_plant(seed, rng.choice([4, 5] if quick else [3, 3, 4]), variations)
    for name, twist in TWISTS.items():
        # These two only show a fault beside others, so they come more often.
        if name in features or (name in ("near ties", "huge penalty") and rng.random() < 0.15):
            problem = twist(problem, rng)
    return Book(problem, "no first setup" not in features, features)


def tuned(module, parameters, **changes):
    """A context in which the module sees other values of some parameters."""
    return patch.object(module, parameters, getattr(module, parameters)._replace(**changes))


def left_open(orders, sequence=()):
    return IndexedSchedule(
        np.array(sequence, np.int64), np.full(orders, -1), np.full(orders, np.nan)
    )


def _in_rank_order(search, _):
    return search.completed(left_open(len(search._problem.orders)))


def no_shortcut():
    """A context in which a small problem goes to the tuned solver, as a large one would."""
    return patch.object(small, "MOST_ORDERS", -1)


@contextmanager
def unaided():
    """Without the local and the plain search, which would hide a false bound. Ties are broken."""
    with (
        no_shortcut(),
        patch.object(LocalSearch, "improve", lambda _, schedule, *__, **___: schedule),
        patch.object(LocalSearch, "repair", lambda _, schedule, *__: schedule),
        patch.object(LocalSearch, "first", _in_rank_order),
        tuned(subproblem, "CONTROL", plain_up_to=0),
    ):
        yield


@contextmanager
def as_if_long(book):
    """Due-date subproblems open at once, and in a short book the modes are thinned too."""
    with ExitStack() as stack:
        stack.enter_context(tuned(due_dates, "DUE_DATES", worth_opening=0, least_cost_share=0))
        if "long" not in book.features:
            stack.enter_context(tuned(due_dates, "DUE_DATES", fewest_orders=1, most_share=0.8))
            stack.enter_context(tuned(modes, "RELAXATION", most_fills=4))
        yield


WAYS = {"as shipped": nullcontext, "tuned": no_shortcut, "unaided": unaided}
"""Most hard books are small, so as shipped they never reach the tuned solver."""


def optimum(book):
    if "long" in book.features:
        return solve(book.problem, "sda").expected_penalty
    return brute_force(book.problem, book.first_setup).cost


def check_result(result, best, problem):
    """Nothing is taken off the bound, and the tolerances are written out apart from the library."""
    cost, on_grid = result.expected_penalty, result.grid_step is not None
    # Sums of the same times in another order differ this much on `evaluate`'s own grids.
    noise = 1e-8 + best * (2e-5 if on_grid else 1e-12)
    assert result.lower_bound <= best + noise, f"false bound {result.lower_bound} for {best}"
    assert cost >= best - noise, f"{cost} beats brute force's {best}"
    again = evaluate(problem, result.sequence, result.assignment, result.lots)
    assert abs(again.expected_penalty - cost) <= noise
    if result.optimal:
        smallest = min((order.penalty for order in problem.orders if order.penalty), default=0)
        allowed = max(1e-6, 1e-13 * cost, on_grid * max(1e-3 * cost, 1e-4 * smallest))
        assert cost - result.lower_bound <= allowed, f"{result.lower_bound} does not prove {cost}"


def check(seed, features=None):
    """Raises if `solve` is wrong about the seed's book. Returns how it ended in each way."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*below zero")
        warnings.filterwarnings("error", "This is a bug")
        book = hard_book(seed, features)
        best, instance, reasons = optimum(book), Instance(book.problem), []
        if instance.orders:
            assert knapsack_bound(Index(instance)) <= best * (1 + 1e-5) + 1e-8
        for way in WAYS.values():
            aided = way is not unaided
            with way(), ExitStack() as stack:
                if not aided and (seed % 3 == 0 or "long" in book.features):
                    stack.enter_context(as_if_long(book))
                try:
                    result = solve(book.problem, first_setup=book.first_setup, workers=1)
                except ProblemError:
                    # Only the plain search is sure to find a way to share out stock.
                    shares_stock = len(instance.machines) > 1 and any(instance.stock.values())
                    assert best == inf or (shares_stock and not aided), "a schedule exists"
                    reasons.append("no schedule")
                    continue
            check_result(result, best, book.problem)
            reasons.append(result.reason)
    return tuple(reasons)
