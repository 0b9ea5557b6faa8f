"""Due-date subproblems: the bounds and schedules that they give the whole, against brute force."""

from dataclasses import replace

import pytest
from hard_books import tuned
from plants import VARIATIONS, brute_force, mixed_plant
from support import cases

from sdalib import Changeover, Order, Problem, Product, evaluate
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.control import due_dates
from sdalib._solver.control.incumbent import Incumbent
from sdalib._solver.control.subproblem import Subproblem
from sdalib._solver.runtime.limits import Limits
from sdalib.machines import Schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


def first_incumbent(problem, first_setup=True):
    return Incumbent(timing_of(problem), first_setup, Schedule([], {}, {}), Limits())


def after_subproblems(problem, effort, first_setup=True, rounds=1):
    """The whole book, when nothing but its due-date subproblems has been worked on."""
    whole = Subproblem(first_incumbent(problem, first_setup), Limits())
    early = due_dates.DueDateSubproblems(whole, Limits())
    for _ in range(rounds):
        early.work(effort)
    return whole


@pytest.fixture
def at_any_size():
    loose = {"worth_opening": 0, "fewest_orders": 1, "most_share": 0.8, "least_cost_share": 0.1}
    with tuned(due_dates, "DUE_DATES", **loose):
        yield


def test_a_subproblem_never_costs_more_than_the_whole(at_any_size):
    quick = [name for name in VARIATIONS if name not in ("function", "common_spread", "wide")]
    raised = 0
    for seed in range(60):
        problem, first_setup = mixed_plant(seed, 4, 0.2, quick), seed % 5 > 0
        if not timing_of(problem).instance.orders:
            continue
        best = brute_force(problem, first_setup).cost
        whole = after_subproblems(problem, 1e7, first_setup)
        assert whole.bound <= best + 1e-3 and whole.incumbent.cost >= best - 1e-3, seed
        raised += whole.bound > 0.5 * best
    assert raised > 10


def test_there_is_none_where_a_later_order_is_a_bridge(at_any_size):
    products = [Product(name, 1, 0, 1) for name in "XYZ"]
    orders = [Order("urgent", "Z", 1, 10, 9), Order("bridge", "Y", 1, 500, 1)]
    problem = Problem(products, orders, "X", changeovers=[Changeover("X", "Z", 100)])
    assert brute_force(replace(problem, orders=orders[:1])).cost == 9
    assert after_subproblems(problem, 1e7).bound == brute_force(problem).cost == 0


def test_a_crowded_first_day_gives_a_plant_its_bound_and_its_schedule():
    problem = cases("plants")[15]["problem"]
    before = first_incumbent(problem).cost
    # In the first schedule the cost is spread over the week, so none would be opened yet.
    with tuned(due_dates, "DUE_DATES", least_cost_share=0.05):
        whole = after_subproblems(problem, 3e8, rounds=3)
    again = evaluate(problem, whole.incumbent.best.sequence, whole.incumbent.best.assignment)
    assert 10 < whole.bound < whole.incumbent.cost == pytest.approx(again.expected_penalty)
    assert whole.incumbent.cost < before / 4


def test_none_is_opened_where_the_early_orders_cost_little():
    orders = [Order(f"R{j}", "X", 1, j + 0.5, 1 if j < 15 else 100) for j in range(20)]
    orders = [replace(order, deadline=min(order.deadline, 15), quantity=5) for order in orders]
    whole = Subproblem(first_incumbent(Problem([Product("X", 1)], orders)), Limits())
    early = due_dates.DueDateSubproblems(whole, Limits())
    assert due_dates.last_deadlines(orders) and whole.orders_are_removable
    assert early.work(1e9) == 1e9 and not early.opened


def test_each_subproblem_ends_between_two_deadlines_and_outgrows_the_last():
    dues = [10] * 5 + [20] * 3 + [30] + [40] * 3 + [50] * 8
    orders = [Order(f"R{j}", "X", 1, due, 1) for j, due in enumerate(dues)]
    assert due_dates.last_deadlines(orders) == [20, 40]
