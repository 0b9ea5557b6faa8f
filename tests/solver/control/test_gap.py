"""`solve(gap=)` stops once the gap is proved to be so small, and no sooner."""

from dataclasses import replace
from math import inf, nan

import pytest
from support import cases

from book.variations import vary
from sdalib import Machine, ProblemError, paper, solve
from sdalib.study import nova_problem


def check_met(problem, method, gap, optimum):
    result = solve(problem, method, gap=gap, workers=1)
    assert result.gap <= gap and result.lower_bound <= optimum * (1 + 1e-9)
    assert (1 - gap) * result.expected_penalty <= optimum
    assert result.reason == ("proved" if result.optimal else "gap limit")
    assert result.optimal or "stopped at the gap limit" in result.status
    return result.reason


@pytest.mark.parametrize("variation", [None, "gamma"])
def test_the_papers_search_stops_at_a_gap(variation):
    reasons = set()
    for seed in range(3):
        problem = nova_problem(6, 1.6, 1, seed)
        problem = vary(problem, variation) if variation else problem
        optimum = solve(problem, "sda").expected_penalty
        reasons |= {check_met(problem, "sda", gap, optimum) for gap in (1e-9, 0.1, 0.5, 0.95)}
    assert reasons == {"gap limit", "proved"}


def test_the_tuned_solver_stops_at_a_gap():
    reasons = set()
    for case in cases("orders_30")[3:6]:
        optimum = solve(case["problem"]).expected_penalty
        reasons |= {check_met(case["problem"], "auto", gap, optimum) for gap in (1e-9, 0.1, 0.6)}
    assert reasons == {"gap limit", "proved"}


def test_a_gap_ends_a_search_that_has_no_other_limit():
    result = solve(nova_problem(150, 1.3, 15, 0), gap=0.3, workers=1)
    assert result.reason == "gap limit" and 0 < result.gap <= 0.3


def test_the_gap_is_that_of_all_the_independent_parts_together():
    one = cases("orders_30")[0]["problem"]
    orders = [replace(o, name=o.name + name, machine=name) for name in "AB" for o in one.orders]
    both = replace(one, orders=orders, machines=[Machine("A"), Machine("B")])
    optimum = 2 * solve(one).expected_penalty
    assert "gap limit" in {check_met(both, "auto", gap, optimum) for gap in (0.1, 0.6)}


def test_a_small_problem_is_proved_whatever_the_gap():
    problem = nova_problem(5, 1.6, 1, 0)
    assert solve(problem, gap=0.99) == solve(problem)
    assert solve(problem, "sda", gap=0.99).reason == "gap limit"


@pytest.mark.parametrize("method", ["auto", "sda"])
@pytest.mark.parametrize("gap", [-0.01, 1, 5, inf, nan, "1%", None, True, [0.1]])
def test_a_bad_gap_is_named(method, gap):
    with pytest.raises(ProblemError, match="gap: must be a share"):
        solve(paper.two_orders(), method, gap=gap)
