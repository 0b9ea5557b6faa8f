"""PyVRP's model, on problems small enough that it must find their optimum."""

from dataclasses import replace

import pytest

from book.shops import shop_problem
from sdalib import Changeover, Machine, Order, Problem, Product, Rate, evaluate, solve

pyvrp = pytest.importorskip("pyvrp", reason="PyVRP comes with the `bench` extra")

from peers.routing import search  # noqa: E402


def routed(problem, margin=0):
    found = search(problem, margin, pyvrp.stop.MaxIterations(300))
    return evaluate(problem, found.sequence, found.assignment)


@pytest.mark.parametrize(
    ("kind", "machines"),
    [("plain", 1), ("changeovers", 1), ("releases", 1), ("plain", 2), ("unlike machines", 3)],
)
def test_with_certain_times_the_model_is_exact(kind, machines):
    problem = shop_problem(kind, 7, machines, seed=1).on_means()
    problem = replace(problem, orders=[replace(o, deadline=0.7 * o.due) for o in problem.orders])
    best = solve(problem, "sda", progress=False).expected_penalty
    assert best > 0 and routed(problem).expected_penalty == pytest.approx(best)


def test_a_margin_gives_up_a_cheap_order_that_would_put_a_dear_one_at_risk():
    orders = [Order("cheap", "X", 1, 11, 1), Order("dear", "X", 4, 51, 100)]
    problem = Problem([Product("X", 10, 2)], orders, "X")
    assert routed(problem, margin=0).sequence == ["cheap", "dear"]
    assert routed(problem, margin=1).sequence == ["dear", "cheap"]


def test_setup_costs_count_and_an_order_waits_for_its_release():
    products = [Product("X", 10, 0, 1, setup_cost=5), Product("Y", 10, 0, 1, setup_cost=5)]
    orders = [Order("A", "X", 1, 99, 50), Order("B", "Y", 1, 99, 50), Order("C", "X", 1, 99, 50)]
    problem = Problem(products, orders, "X", changeovers=[Changeover("Y", "X", 0)])
    assert routed(problem).expected_penalty == 5
    assert routed(problem.with_order("C", release=85)).expected_penalty == 10


def test_an_order_goes_only_to_a_machine_that_can_make_it_in_time():
    problem = Problem(
        [Product("X", 10), Product("Y", 10)],
        [Order("A", "X", 1, 10, 1), Order("B", "Y", 1, 10, 1)],
        machines=[Machine("L"), Machine("M"), Machine("R")],
        rates=[Rate("L", "X", 11), Rate("R", "X", 10), Rate("M", "Y", 10)],
    )
    assert routed(problem).assignment == {"A": "R", "B": "M"}
