"""The benchmark's bookkeeping and its generators. Nothing here is timed."""

import subprocess

import pytest
import run
from generators import LARGE, large_problem, many_changeovers
from measuring import FRESH_SEEDS, Job, Options
from peers.plants import first_free_machine
from sections import shops
from sections.earlier import Worker
from store import Store, read, version_of

from book.shops import KINDS, shop_problem
from sdalib import Machine, Order, Problem, Product, Rate, paper


def jobs(*names):
    def rows(name):
        if name == "broken":
            raise ValueError(name)
        return [{"problem": name, "solver": "sdalib", "limit": 10}]

    return [Job(name, lambda name=name: rows(name)) for name in names]


def test_a_section_replaces_only_its_own_rows_and_only_once_it_has_a_new_one(tmp_path):
    path = tmp_path / "rows.csv"
    run.measure("shops", jobs("old"), Store(path, "v1"), resume=False)
    run.measure("plants", jobs("other"), Store(path, "v1"), resume=False)
    assert run.measure("shops", jobs("broken"), Store(path, "v2"), False) == ["shops: broken"]
    assert read(path).problem.tolist() == ["old", "other"]
    run.measure("shops", jobs("broken", "new"), Store(path, "v2"), resume=False)
    assert read(path)[["problem", "version"]].values.tolist() == [["other", "v1"], ["new", "v2"]]


def test_only_the_rows_of_the_same_version_are_resumed_or_reused(tmp_path):
    path = tmp_path / "rows.csv"
    run.measure("shops", jobs("a", "b"), Store(path, "v1"), resume=False)
    run.measure("shops", jobs("b", "c"), Store(path, "v1"), resume=True)
    assert read(path).problem.tolist() == ["a", "b", "c"]
    assert Store(path, "v1").find(["shops"], "a", 10)["problem"] == "a"
    assert Store(path, "v1").find(["shops"], "a", 60) is None
    assert Store(path, "v2").find(["shops"], "a", 10) is None
    run.measure("shops", jobs("b"), Store(path, "v2"), resume=True)
    assert read(path)[["problem", "version"]].values.tolist() == [["b", "v2"]]


def test_a_run_is_found_among_new_rows_that_have_no_limit(tmp_path):
    store = Store(tmp_path / "rows.csv", "v1")
    store.add("first_answer", [{"problem": "a", "solver": "sdalib", "seconds": 1}])
    run.measure("shops", jobs("a"), store, resume=False)
    assert store.find(["shops"], "a", 10)["section"] == "shops"


def test_a_version_changes_with_the_library_and_with_nothing_else(tmp_path):
    def commit(name, text):
        (tmp_path / name).write_text(text)
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init"], ["add", "."], [*identity, "commit", "-m", name]):
            subprocess.run(["git", *words], cwd=tmp_path, check=True, capture_output=True)
        return version_of(tmp_path)

    (tmp_path / "sdalib").mkdir()
    first = commit("sdalib/a.py", "1")
    assert first.startswith("commit") and commit("README.md", "text") == first
    (tmp_path / "sdalib" / "a.py").write_text("2")
    assert version_of(tmp_path).startswith("draft")
    assert commit("sdalib/a.py", "2") != first


def test_the_earlier_version_is_the_one_in_its_folder(tmp_path):
    (tmp_path / "sdalib").mkdir()
    (tmp_path / "sdalib" / "__init__.py").write_text(
        "from types import SimpleNamespace as S\n"
        "Problem, read_problem = S(from_dict=dict), None\n"
        "solve = lambda *_, **__: S(expected_penalty=7, lower_bound=5, optimal=False, _seconds=9)\n"
    )
    found = Worker(tmp_path, "old")(problem=paper.two_orders(w1=1, w2=3).to_dict(), limit=1)
    assert (found["cost"], found["bound"], found["solver"]) == (7, 5, "old")


@pytest.mark.parametrize("words", ["--seconds 1", "--seed 0", "shop", "--scale 0", "--against no"])
def test_trials_and_mistakes_do_not_reach_the_stored_rows(words):
    with pytest.raises(SystemExit):
        run.arguments(words.split())


def test_a_larger_sample_holds_the_usual_one_and_the_short_runs_of_the_long_searches():
    def names(*sections, scale=1):
        options = Options(None, scale=scale)
        return [job.name for section in sections for job in section(options)]

    usual, larger = (names(shops.fresh_shops, shops.fresh_plants, scale=k) for k in (1, 2))
    assert set(names(shops.longer)) < set(usual) < set(larger)
    assert len(set(larger)) == 2 * len(usual)
    assert min(int(name.split("#")[1]) for name in larger) == FRESH_SEEDS


@pytest.mark.parametrize("kind", LARGE)
def test_large_problems_are_seeded(kind):
    problem = large_problem(kind, 60, 3, seed=1)
    assert problem == large_problem(kind, 60, 3, seed=1) != large_problem(kind, 60, 3, seed=2)


def test_many_changeovers_has_one_for_each_pair_on_each_machine():
    problem = many_changeovers(6, 2, seed=1)
    assert problem == many_changeovers(6, 2, seed=1) != many_changeovers(6, 2, seed=2)
    assert len({(c.machine, c.source, c.to) for c in problem.changeovers}) == 2 * 6 * 5


@pytest.mark.parametrize("kind", KINDS)
def test_fresh_problems_are_seeded_and_of_their_kind(kind):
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
