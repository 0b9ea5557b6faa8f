"""The benchmark's bookkeeping and its generator. Nothing here is timed."""

import pandas as pd
import pytest
from peers.plants import first_free_machine
from store import Store

from book.benchmark import books, targets
from book.shops import KINDS, shop_problem
from sdalib import Machine, Order, Problem, Product, Rate


def shop_row(name, kind, cost, bound):
    sizes = {"orders": 40, "machines": 1, "seconds": 1.0, "reference": 100.0}
    found = {"cost": cost, "bound": bound, "finished": cost == bound}
    return {"problem": name, "kind": kind, "solver": "sdalib"} | sizes | found


def test_a_section_replaces_only_its_own_rows(tmp_path):
    path = tmp_path / "rows.csv"
    Store(path).add("shops", [shop_row("old", "plain", 1, 1)])
    Store(path).add("plants", [shop_row("other", "plain", 2, 1)])
    store = Store(path)
    store.forget("shops")
    assert "old" in pd.read_csv(path).problem.tolist()
    store.add("shops", [shop_row("new", "plain", 3, 1)])
    assert pd.read_csv(path).problem.tolist()[1:] == ["other", "new"]


def test_a_gap_is_summed_over_the_books_of_a_kind_and_size(tmp_path):
    path, values = (
        tmp_path / "rows.csv",
        [("stock", 10, 0), ("stock", 90, 90), ("together", 200, 50)],
    )
    Store(path).add("shops", [shop_row(f"book {k}", *row) for k, row in enumerate(values)])
    table = pd.read_csv(path)
    assert books(table).gap.tolist() == pytest.approx([0.1, 0.75])
    line = targets(table)["stored shops, 40 orders"]
    for part in ("1 of 3 proved", "10.0% (stock)", "together 75.0%", "book 100.0%", "1 dearer"):
        assert part in line


@pytest.mark.parametrize("kind", KINDS)
def test_fresh_books_are_seeded_and_of_their_kind(kind):
    problem = shop_problem(kind, 40, 2, seed=1)
    assert problem == shop_problem(kind, 40, 2, seed=1) != shop_problem(kind, 40, 2, seed=2)
    assert (len(problem.orders), len(problem.machines)) == (40, 2)
    assert bool(problem.changeovers) == (kind in ("changeovers", "together"))


def test_the_rule_gives_the_earliest_deadline_to_the_first_free_machine_that_can_make_it():
    orders = [Order("C", "X", 1, 30, 1), Order("A", "X", 9, 10, 1), Order("B", "X", 2, 20, 1)]
    problem = Problem(
        [Product("X", 1), Product("Y", 1)],
        [*orders, Order("D", "Y", 1, 40, 1)],
        machines=[Machine("L"), Machine("R")],
        rates=[Rate("L", "Y", 2)],
    )
    found = first_free_machine(problem, None)
    assert found.sequence == list("ABCD")
    assert found.assignment == {"A": "L", "B": "R", "C": "R", "D": "L"}
