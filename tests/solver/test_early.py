"""Early books: the bounds and schedules that they give the whole, against brute force."""

from dataclasses import replace

import pytest
from plants import VARIATIONS, brute_force, mixed_plant
from support import cases

from sdalib import Changeover, Order, Problem, Product, evaluate
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.control import due_dates as early
from sdalib._solver.control.subproblem import Attempt
from sdalib._solver.runtime.limits import Limits
from sdalib.machines import Schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


def a_round(attempt, effort):
    attempt.offer(attempt.improver(effort, 0)(lambda: False))
    attempt.prove(effort)


def after_early_books(problem, effort, first_setup=True):
    """The whole book, when nothing but its early books has been worked on."""
    timing, limits = timing_of(problem), Limits()
    whole = Attempt(timing, first_setup, Schedule([], {}, {}), limits)
    early.EarlyBooks(whole, timing, limits).work(effort, a_round)
    return whole


@pytest.fixture
def at_any_size(monkeypatch):
    for name, value in (("_WORTH_OPENING", 0), ("_FEWEST", 1), ("_MOST_SHARE", 0.8)):
        monkeypatch.setattr(early, name, value)


def test_an_early_book_never_costs_more_than_the_whole(at_any_size):
    quick = [name for name in VARIATIONS if name not in ("function", "common_spread", "wide")]
    raised = 0
    for seed in range(60):
        problem, first_setup = mixed_plant(seed, 4, 0.2, quick), seed % 5 > 0
        if not timing_of(problem).instance.orders:
            continue
        best = brute_force(problem, first_setup).cost
        whole = after_early_books(problem, 1e7, first_setup)
        assert whole.bound <= best + 1e-3 and whole.cost >= best - 1e-3, seed
        raised += whole.bound > 0.5 * best
    assert raised > 10


def test_there_is_none_where_a_later_order_is_a_bridge(at_any_size):
    products = [Product(name, 1, 0, 1) for name in "XYZ"]
    orders = [Order("urgent", "Z", 1, 10, 9), Order("bridge", "Y", 1, 500, 1)]
    problem = Problem(products, orders, "X", changeovers=[Changeover("X", "Z", 100)])
    assert brute_force(replace(problem, orders=orders[:1])).cost == 9
    assert after_early_books(problem, 1e7).bound == brute_force(problem).cost == 0


def test_a_crowded_first_day_gives_a_plant_its_bound_and_its_schedule():
    problem = cases("plants")[15]["problem"]
    before = Attempt(timing_of(problem), True, Schedule([], {}, {}), Limits()).cost
    whole = after_early_books(problem, 6e8)
    again = evaluate(problem, whole.best.sequence, whole.best.assignment)
    assert 10 < whole.bound < whole.cost == pytest.approx(again.expected_penalty)
    assert whole.cost < before / 4


def test_each_early_book_ends_between_two_deadlines_and_outgrows_the_last():
    dues = [10] * 5 + [20] * 3 + [30] + [40] * 3 + [50] * 8
    orders = [Order(f"R{j}", "X", 1, due, 1) for j, due in enumerate(dues)]
    assert early.last_deadlines(timing_of(Problem([Product("X", 1)], orders))) == [20, 40]
