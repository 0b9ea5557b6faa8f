"""What a result promises: on books that once got a false proof, and on many built like them."""

from contextlib import nullcontext
from dataclasses import replace
from math import nan

import hard_books
import pytest
from support import ROOT, cases

from book.beyond import skewed_problem
from sdalib import Order, Problem, Product, Result, evaluate, read_problem, simulate, solve
from sdalib._solver.control import prover
from sdalib._solver.data import fills, modes
from sdalib._solver.relaxation import stages

approx = pytest.approx
RIGHT = {
    "pins-stock-setup-cost": 120,
    "pins-stock-setup-cost-small": 25,
    "stock-grain": 50,
    "stock-grain-small": 5,
    "no-first-setup-false-proof": 0,
    "no-first-setup-refusal": 10,
    "measured-lattice-overcharges": 87.8125,
    "dear-order-tolerance": 4.046875,
    "dear-order-tie-break": 4.078125,
    "yield-stock-lot": 100.55706,
    "slow-week-dear-order": 30.994453,
}
FOUND_BY_THE_LONG_RUN = {
    240: ("durations", "tied", "measured"),
    1194: ("releases", "no_deadline", "common_spread"),
    2112: ("releases", "available", "huge penalty"),
    2769: ("no_deadline", "measured", "near ties"),
    5106: ("skew", "fractions", "machines"),
    7680: ("costs", "wide", "two pins"),
    9252: ("fractions", "measured", "no first setup"),
    9573: ("order_spread", "speed", "measured"),
    10003: ("fractions", "available", "measured"),
    10260: ("order_spread", "idle machine", "measured"),
    33476: ("per_minute", "skew", "downtime"),
    33998: ("function", "rates", "speed"),
}


def book(name):
    return read_problem(ROOT / "tests" / "faults" / "proofs" / name / "book.json")


@pytest.mark.parametrize("how", [*hard_books.WAYS, "sda"])
@pytest.mark.parametrize("name", RIGHT)
def test_each_book_gets_its_right_value(name, how):
    with hard_books.WAYS.get(how, nullcontext)():
        method = "sda" if how == "sda" else "auto"
        result = solve(book(name), method, first_setup="no-first-setup" not in name)
    assert result.expected_penalty == approx(RIGHT[name], abs=1e-6)
    assert result.lower_bound <= RIGHT[name] + 1e-6
    # Alone, the compiled search only bounds a book whose machines share stock.
    assert result.optimal or (how == "unaided" and "no-first-setup" in name)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_hard_books_against_brute_force(first):
    reasons = [hard_books.check(seed) for seed in range(first, first + 100)]
    shipped, tuned, unaided = zip(*reasons, strict=True)
    assert {*shipped, *tuned} <= {"proved", "no schedule"} and unaided.count("proved") > 80


@pytest.mark.parametrize("seed", FOUND_BY_THE_LONG_RUN)
def test_a_hard_book_that_once_failed(seed):
    assert hard_books.check(seed, FOUND_BY_THE_LONG_RUN[seed])[:2] == ("proved", "proved")


def overcharge(monkeypatch):
    """The search's completion bounds become too high, so it prunes the optimum."""
    bounds_of = stages.completion_bounds

    def too_high(*given):
        bounds = bounds_of(*given)
        return bounds._replace(free=bounds.free + 50)

    monkeypatch.setattr(stages, "completion_bounds", too_high)


def inflate_the_bound(monkeypatch):
    raise_bound = prover.Prover._raise_bound
    monkeypatch.setattr(prover.Prover, "_raise_bound", lambda p, bound: raise_bound(p, bound + 500))


def lose_the_lots(monkeypatch):
    last_lot = modes.Listing.last_lot
    monkeypatch.setattr(modes.Listing, "last_lot", lambda *given: (last_lot(*given)[0], nan))


def coarsen_the_stock(monkeypatch):
    monkeypatch.setattr(fills, "draw_stock", lambda need, drawn: (max(0, need - drawn + 1e-6), 0))


@pytest.mark.parametrize(
    ("fault", "name", "said"),
    [
        (overcharge, "pins-stock-setup-cost", "overcharges the best schedule"),
        (coarsen_the_stock, "stock-grain-small", "above the cost|overcharges"),
        (inflate_the_bound, "pins-stock-setup-cost", "above the cost"),
        (lose_the_lots, "yield-stock-lot", "costs more than the search said"),
    ],
)
def test_a_planted_fault_withdraws_the_proof_and_keeps_the_schedule(monkeypatch, fault, name, said):
    fault(monkeypatch)
    aid = hard_books.unaided() if fault is lose_the_lots else hard_books.no_shortcut()
    with aid, pytest.warns(RuntimeWarning, match=f"bug in sdalib: .*({said})"):
        result = solve(book(name))
    assert (result.optimal, result.reason, result.lower_bound) == (False, "self-check", 0)
    again = evaluate(book(name), result.sequence, lots=result.lots)
    assert again.expected_penalty == result.expected_penalty


def test_a_contradiction_raises_in_the_tests(monkeypatch):
    overcharge(monkeypatch)
    with hard_books.no_shortcut(), pytest.raises(RuntimeWarning, match="bug in sdalib"):
        solve(book("pins-stock-setup-cost"))


@pytest.mark.usefixtures("either_way")
def test_optimal_follows_from_the_bound_and_not_from_an_unpaid_penalty():
    on_grid = solve(book("dear-order-tolerance"))
    cost = on_grid.expected_penalty
    assert cost * 0.999 < on_grid.lower_bound < cost and on_grid.grid_error < 1e-3
    assert [replace(on_grid, lower_bound=cost * s).optimal for s in (0.9989, 0.9991)] == [0, 1]
    closed = solve(book("slow-week-dear-order"))
    cost = closed.expected_penalty
    assert [Result(closed.evaluation, cost - gap, "").optimal for gap in (2e-6, 9e-7)] == [0, 1]


def test_the_small_stored_books_are_all_proved():
    small = [
        c for name in ("shops", "plants") for c in cases(name) if len(c["problem"].orders) <= 20
    ]
    for case in small:
        result = solve(case["problem"])
        assert result.optimal and result.grid_error < 1e-3 * max(50, result.expected_penalty)
        assert result.expected_penalty <= case.get("best_known", result.expected_penalty) + 0.05
    assert len(small) == 30


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("method", ["auto", "sda"])
@pytest.mark.parametrize(("parts", "stock"), [(3, 1), (3, 2), (7, 3), (6, 0.1)])
def test_equal_shares_of_a_stock_fit_it(method, parts, stock):
    orders = [Order(f"R{j}", "X", stock / parts, 0, 1) for j in range(parts)]
    problem = Problem([Product("X", 10, 0.1, 100, stock=stock)], orders)
    names = [order.name for order in orders]
    assert evaluate(problem, names).expected_penalty == 0
    assert simulate(problem, names, runs=9).expected_penalty == 0
    result = solve(problem, method)
    assert result.optimal and result.expected_penalty == 0 and result.grid_step is None
    assert solve(problem.with_order("R0", quantity=stock / parts + 1e-5)).expected_penalty == 1


@pytest.mark.parametrize("seed", [14, 15])
def test_a_finer_pass_that_runs_out_of_effort_is_tried_again(seed):
    assert solve(skewed_problem(seed, spread=1.5, size=8), workers=1).optimal
