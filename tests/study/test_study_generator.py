"""The generator draws the kinds of problem that it says it does."""

import pytest
from support import cases

from book.design import LOADS, the_700
from sdalib import ProblemError
from sdalib._study.generator import load_of
from sdalib.paper import NOVA, REPORTED
from sdalib.study import nova_problem


def column(problem, field):
    return [getattr(order, field) for order in problem.orders]


def test_a_seed_gives_the_book_that_the_stored_runs_used():
    problem = nova_problem(6, 0.95, 3, 1)
    book = [(order.product, order.quantity) for order in problem.orders]
    assert book == [("P4", 87), ("P3", 45), ("P3", 31), ("P5", 41), ("P5", 95), ("P6", 66)]
    assert problem == nova_problem(6, 0.95, 3, 1) != nova_problem(6, 0.95, 3, 2)


@pytest.mark.parametrize(("orders", "days"), [(6, 1), (6, 3), (20, 1), (200, 20), (2000, 200)])
@pytest.mark.parametrize("load", [0.95, 1.25])
def test_day_ends(orders, days, load):
    problem = nova_problem(orders, load, days, seed=3)
    assert problem.products == NOVA
    assert problem.initial_setup == problem.orders[0].product
    assert column(problem, "deadline") == [480 * (1 + j % days) for j in range(orders)]
    assert column(problem, "penalty") == column(problem, "quantity")
    # One more unit takes at most 4 minutes, so the nearest load is within 2 of the target.
    assert abs(load_of(problem) - load) * 480 * days <= 2.1


def test_load_counts_a_setup_for_each_product_and_day_except_the_first():
    problem = nova_problem(6, 0.95, 3, 1)
    by_name = {p.name: p for p in NOVA}
    run = sum(o.quantity * by_name[o.product].run_mean for o in problem.orders)
    batches = {(o.product, o.deadline) for o in problem.orders} - {(problem.initial_setup, 480)}
    setups = sum(by_name[product].setup_mean for product, _ in batches)
    assert load_of(problem) == pytest.approx((run + setups) / 1440, abs=1e-6)


def test_scattered_books_span_the_same_values_as_the_reference_cases():
    reference = cases("large")[8]["problem"]
    for problem in (reference, nova_problem(2000, 1.0, 200, 0, scattered=True)):
        minutes = {(deadline - 1) % 480 + 1 for deadline in column(problem, "deadline")}
        assert minutes <= set(range(120, 481, 5)) and len(minutes) > 60
        assert (min(column(problem, "penalty")), max(column(problem, "penalty"))) == (1, 100)
        assert load_of(problem) == pytest.approx(1, abs=0.01)


def test_an_option_changes_nothing_else():
    usual = nova_problem(12, 1.1, 2, 5)
    wide = nova_problem(12, 1.1, 2, 5, spread=2)
    assert wide.on_means() == usual.on_means()
    assert [p.run_sd for p in wide.products] == [2 * p.run_sd for p in NOVA]
    units = column(usual, "quantity")
    for penalty, expected in (("equal", [1] * 12), ("squared", [q * q for q in units])):
        problem = nova_problem(12, 1.1, 2, 5, penalty=penalty)
        assert (column(problem, "quantity"), column(problem, "penalty")) == (units, expected)
    assert column(nova_problem(12, 1.1, 2, 5, scattered=True, penalty="units"), "penalty") == units


def test_few_products_are_drawn_from_all_six_and_many_repeat_them():
    alone = {nova_problem(6, 1, 1, seed, products=1).products[0] for seed in range(60)}
    assert {(p.run_mean, p.setup_mean) for p in alone} == {(p.run_mean, p.setup_mean) for p in NOVA}
    twelve = nova_problem(20, 1, 1, 0, products=12).products
    assert [p.run_mean for p in twelve] == [p.run_mean for p in NOVA] * 2


def test_the_700_cover_the_papers_ranges():
    books = the_700()
    assert len({book["seed"] for book in books}) == len(books) == REPORTED["problems"].value
    assert (LOADS[0], LOADS[-1]) == (REPORTED["least load"].value, REPORTED["most load"].value)
    cells = {(book["orders"], book["load"], book["days"]) for book in books}
    assert cells == {(n, load, d) for n in range(6, 21) for load in LOADS for d in (1, 2, 3)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": 0}, "orders: must be a whole number"),
        ({"orders": 6.5}, "orders: must be a whole number"),
        ({"orders": 2000}, "load: 2,000 orders of one unit already exceed"),
        ({"load": float("nan")}, "load: must be a number"),
        ({"load": "high"}, "load: must be a number"),
        ({"load": 110}, "load: must be a number"),
        ({"days": 7}, "days: must be a whole number from 1 to 6"),
        ({"seed": None}, "seed: must be a whole number"),
        ({"products": "3"}, "products: must be a whole number"),
        ({"spread": -1}, "spread: must be a number"),
        ({"penalty": "unit"}, "did you mean 'units'"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ProblemError, match=message):
        nova_problem(**{"orders": 6, "load": 1, "days": 1, "seed": 0} | change)
