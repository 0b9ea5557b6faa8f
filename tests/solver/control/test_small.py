"""Small problems are solved in plain Python, with the tuned solver's promises and rules for ties.

`test_proofs.py` holds their costs and bounds to brute force.
"""

import subprocess
import sys
from dataclasses import replace
from itertools import count, permutations
from textwrap import dedent

import hard_books
import pytest
from plants import random_plant, random_schedule
from support import ROOT

from sdalib import Machine, Order, Problem, Product, Result, evaluate, factory, paper, solve
from sdalib._solver.control import plain, rounds, small
from sdalib._solver.runtime import budget
from sdalib.study import nova_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


@pytest.fixture
def tuned_runs(monkeypatch):
    """Gets an entry each time that the tuned solver is used."""
    runs, run = [], rounds.Rounds.run
    monkeypatch.setattr(rounds.Rounds, "run", lambda self: runs.append(self) or run(self))
    return runs


def loads_numba(code, folder):
    code = dedent(code) + "\nimport sys; print('numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stderr
    return {"True": True, "False": False}[done.stdout.split()[-1]]


def test_two_orders_need_no_compiler_in_solve_in_a_plan_or_in_the_command(tmp_path):
    code = """
        from dataclasses import replace
        from sdalib import Machine, make_plan, paper, solve, write_problem
        from sdalib._cli import main

        problem = paper.two_orders(1, 3)
        skewed = [replace(product, run_dist="lognormal") for product in problem.products]
        assert solve(replace(problem, products=skewed)).optimal
        assert solve(replace(problem, machines=[Machine("A"), Machine("B")])).optimal
        assert make_plan(problem, start=make_plan(problem)).result.sequence == ["R2", "R1"]
        write_problem(problem, "book.json")
        assert not main(["solve", "book.json", "--output", "plan.html"])
    """
    assert not loads_numba(code, tmp_path) and (tmp_path / "plan.html").exists()
    assert loads_numba("import sdalib._solver.control.rounds", tmp_path)


@pytest.mark.parametrize("number", ["01", "02", "03", "04"])
def test_the_notebooks_on_the_papers_method_never_compile(number, monkeypatch):
    (script,) = ROOT.glob(f"notebooks/py/{number}_*.py")
    monkeypatch.delenv("SDALIB_FIGURES", raising=False)
    monkeypatch.setenv("MPLBACKEND", "agg")
    code = f"import runpy; runpy.run_path({str(script)!r}, run_name='__main__')"
    assert not loads_numba(code, ROOT / "notebooks")


def test_the_way_depends_on_the_size_and_not_on_the_clock(tuned_runs, monkeypatch):
    five, six = (nova_problem(size, 1.2, 1, 0) for size in (5, 6))
    assert solve(five, time_limit=0).optimal and not tuned_runs
    monkeypatch.setattr(budget, "perf_counter", count().__next__)
    reasons = {solve(five, time_limit=limit).reason for limit in (0, 10, 30, 100, 300, 10_000)}
    assert reasons == {"time limit", "proved"} and not tuned_runs
    solve(six, time_limit=0)
    assert tuned_runs


def test_many_choices_of_lot_make_two_orders_a_large_problem(tuned_runs):
    orders = [Order(name, "X", 5000, 9000, 1e4) for name in "AB"]
    assert solve(Problem([Product("X", 1, yield_rate=0.8, unit_cost=0.1)], orders)).optimal
    assert tuned_runs


@pytest.mark.parametrize(("slack", "cap"), [(0, 3), (10_000, 20)], ids=["optimum", "ties"])
def test_a_search_that_reaches_the_cap_leaves_the_problem_to_the_tuned_solver(
    tuned_runs, monkeypatch, slack, cap
):
    problem = nova_problem(5, 1.2, 1, 0)
    problem = replace(problem, orders=[replace(o, deadline=o.due + slack) for o in problem.orders])
    best = solve(problem)
    assert not tuned_runs
    monkeypatch.setattr(small, "MOST_EXPANSIONS", cap)
    result = solve(problem)
    assert tuned_runs and result.optimal and result.sequence == best.sequence


def preference(evaluation):
    late = sum(max(0, step.finish.mean - step.order.due) for step in evaluation.steps)
    setups = sum(step.setup.mean for step in evaluation.steps if step.setup is not None)
    return round(evaluation.expected_penalty, 9), round(late, 6), round(setups, 6)


def test_the_planners_first_choice_among_all_sequences_is_found(tuned_runs):
    for seed in range(30):
        problem = random_plant(seed, 5, ["changeovers", "no_deadline", "stock"], spread=0)
        names = [order.name for order in problem.orders]
        best = min(preference(evaluate(problem, sequence)) for sequence in permutations(names))
        assert preference(solve(problem).evaluation) == best, seed
    assert not tuned_runs


@pytest.mark.parametrize("with_start", [False, True])
def test_on_one_machine_ties_go_as_in_the_tuned_solver(with_start):
    differing = 0
    for seed in range(40):
        problem = random_plant(seed, 5, ["no_deadline", "pins", "costs"])
        start = random_schedule(problem, seed)[0] if with_start else None
        found = solve(problem, start=start)
        with hard_books.no_shortcut():
            tuned = solve(problem, start=start)
        assert preference(found.evaluation) == preference(tuned.evaluation), seed
        differing += found.sequence != tuned.sequence
    # Two sequences can tie on the secondary objective too, as they do for seed 16.
    assert differing <= 1


def test_on_several_machines_ties_go_no_worse_and_orders_are_listed_as_they_finish():
    for seed in range(30):
        problem = random_plant(seed, 4, ["machines", "available"], spread=0)
        found = solve(problem).evaluation
        with hard_books.no_shortcut():
            assert preference(found) <= preference(solve(problem).evaluation), seed
        finishes = [step.finish.mean for step in found.steps]
        assert finishes == sorted(finishes)


def test_orders_stay_on_the_machines_of_the_start(either_way):
    orders = [Order(name, "X", 2 + k, 100, 1) for k, name in enumerate("ABCD")]
    problem = Problem([Product("X", 1)], orders, "X", machines=[Machine("L"), Machine("R")])
    former = evaluate(problem, list("CADB"), dict(zip("ABCD", "RLRR", strict=True)))
    result = solve(problem, start=Result(former, 0, ""))
    assert result.assignment == former.assignment
    assert [name for name in result.sequence if name != "B"] == ["C", "A", "D"]


def test_a_preference_never_outweighs_a_millionth_of_cost():
    products = [Product("X", 1, 0, 50), Product("Y", 1, 0, 50)]
    orders = [Order("cheap", "Y", 1, 51, 1e-6), Order("A", "X", 1, 60, 0)]
    assert solve(Problem(products, orders, "X")).sequence == ["cheap", "A"]


def overestimate(monkeypatch):
    """Only the empty path is overcharged, so the search still ends on the optimum."""
    monkeypatch.setattr(plain, "both", lambda _, state, cost: 9.0 * (state.after == "start"))


def undercharge(monkeypatch):
    ship = factory.Factory.ship

    def for_nothing(*given):
        action, state, cost = ship(*given)
        return action, state, cost._replace(penalty=0.0)

    monkeypatch.setattr(factory.Factory, "ship", for_nothing)
    monkeypatch.setattr(plain, "both", lambda *_: 0.0)


@pytest.mark.parametrize("method", ["auto", "sda"])
@pytest.mark.parametrize(
    ("fault", "said"), [(overestimate, "above the cost"), (undercharge, "more than the search")]
)
def test_a_planted_fault_withdraws_the_proof(monkeypatch, fault, said, method):
    fault(monkeypatch)
    with pytest.warns(RuntimeWarning, match=f"bug in sdalib: .*{said}"):
        result = solve(paper.two_orders(1, 3), method)
    assert (result.optimal, result.reason, result.lower_bound) == (False, "self-check", 0)
    again = evaluate(paper.two_orders(1, 3), result.sequence)
    assert again.expected_penalty == result.expected_penalty
