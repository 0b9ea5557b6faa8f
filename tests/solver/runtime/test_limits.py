"""What `solve` does at its limits. How promptly it does so is a matter for the benchmark."""

import gc
import subprocess
import sys
from dataclasses import replace
from itertools import count

import pytest
from support import cases

from book.variations import vary
from sdalib import ProblemError, evaluate, paper, simulate, solve
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.control.incumbent import Incumbent
from sdalib._solver.runtime import budget
from sdalib._solver.runtime import limits as _limits
from sdalib.machines import Schedule
from sdalib.study import nova_problem


def check_whole(problem, result):
    assert evaluate(problem, result.sequence).expected_penalty == result.expected_penalty
    assert 0 <= result.lower_bound <= result.expected_penalty


def by_deadline(problem):
    orders = sorted(problem.orders, key=lambda order: order.deadline)
    return evaluate(problem, [order.name for order in orders]).expected_penalty


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves a second each time it is read, so a limit can fall anywhere."""
    monkeypatch.setattr(budget, "perf_counter", count().__next__)


@pytest.mark.parametrize(
    ("method", "variations"),
    [("sda", ()), ("auto", ()), ("auto", ("setup costs",)), ("auto", ("gamma",))],
)
def test_stopping_anywhere_leaves_a_whole_schedule_and_a_true_bound(ticking, method, variations):
    problem = cases("up_to_20")[3]["problem"]
    for name in variations:
        problem = vary(problem, name)
    best, reasons = solve(problem).expected_penalty, set()
    for limit in [0, *(int(1.5**k) for k in range(3, 20))]:
        result = solve(problem, method, time_limit=limit, workers=1)
        check_whole(problem, result)
        assert result.lower_bound <= best + 1e-8
        assert result.optimal == (result.reason == "proved")
        reasons.add((result.reason, result.lower_bound > 0))
    assert ("time limit", True) in reasons


@pytest.mark.parametrize("method", ["auto", "sda"])
def test_a_memory_limit(monkeypatch, method):
    if method == "sda":
        # The process may have freed memory to spare, and would then not grow.
        calls = count()
        monkeypatch.setattr(_limits.Limits, "out_of_memory", lambda _: next(calls) > 9)
    case = cases("large")[3]
    result = solve(case["problem"], method, memory_limit=3)
    check_whole(case["problem"], result)
    assert result.reason == "memory limit" and "memory limit" in result.status
    assert result.lower_bound <= case["best_known"]
    assert result.lower_bound > 0 or method == "sda"


def test_a_cap_on_the_address_space_limits_the_search():
    code = (
        "import resource; from sdalib._solver.runtime.limits import Limits; import psutil;"
        "cap = psutil.Process().memory_info().vms + 400_000_000;"
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap)); print(Limits().memory)"
    )
    if sys.platform != "linux":
        pytest.skip("only Linux enforces this cap")
    assert float(subprocess.check_output([sys.executable, "-c", code])) <= 200e6


def test_a_worker_of_a_pool_takes_one_core():
    from joblib import Parallel, cpu_count, delayed

    assert _limits.usable_cores() == cpu_count()
    for backend in ("loky", "threading"):
        assert Parallel(2, backend)(delayed(_limits.usable_cores)() for _ in range(2)) == [1, 1]


def test_growth_in_memory_is_seen():
    limits = _limits.Limits(megabytes=20)
    assert not limits.out_of_memory()
    held = b"x" * 100_000_000
    assert held and limits.out_of_memory()


def test_with_no_time_left_the_first_schedule_is_still_annealed(monkeypatch):
    problem = nova_problem(60, 1.15, 6, 0)
    dispatched = Incumbent(timing_of(problem), True, Schedule([], {}, {}), _limits.Limits()).cost
    monkeypatch.setattr(budget, "perf_counter", lambda: 0.0)
    result = solve(problem, time_limit=0, workers=1)
    check_whole(problem, result)
    assert result.expected_penalty < dispatched and result.reason == "time limit"


def test_two_thousand_orders(ticking):
    problem = nova_problem(2000, 1.25, 200, 0)
    result = solve(problem, time_limit=8000, workers=1)
    check_whole(problem, result)
    assert result.lower_bound > 0
    assert result.expected_penalty < by_deadline(problem) / 2


@pytest.mark.parametrize("change", [{"penalty_per_minute": 0.1}, {"release": 100}])
def test_a_large_variation_beats_deadline_order(ticking, change):
    problem = nova_problem(60, 1.15, 6, 0)
    problem = replace(problem, orders=[replace(order, **change) for order in problem.orders])
    result = solve(problem, time_limit=1000, workers=1)
    check_whole(problem, result)
    assert result.expected_penalty < by_deadline(problem) / 2


def test_progress_is_shown_and_an_interrupt_gets_through(ticking, capsys, monkeypatch):
    problem = cases("large")[6]["problem"]
    solve(problem, time_limit=50, progress=True)
    assert "best schedule" in capsys.readouterr().err
    solve(problem, time_limit=50, progress=False)
    assert capsys.readouterr().err == ""

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_limits.Limits, "report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve(problem)


@pytest.mark.parametrize("watched", [True, None])
def test_compilation_is_reported_and_not_charged(ticking, monkeypatch, capsys, watched):
    from numba import njit

    from sdalib._solver.runtime.jit import Compiling
    from sdalib._solver.runtime.progress import Progress

    limits = _limits.Limits()
    monkeypatch.setattr(Compiling, "_functions", 0)
    for _ in range(2):
        with Compiling(limits, Progress(watched)).listening():
            njit(lambda: 1)()
    said = capsys.readouterr().err
    if watched:
        assert said.index("so far: 1") < said.index("so far: 2") and "\n" not in said
    else:
        assert said.count("Compiling") == said.count("\n") == 1
    assert limits._began > 0 and gc.isenabled()


@pytest.mark.parametrize(
    "option",
    [
        {"method": "fast"},
        {"time_limit": -1},
        {"time_limit": "1"},
        {"memory_limit": 0},
        {"grid_step": -1},
        {"workers": 0},
        {"start": "R1"},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(ProblemError, match=next(iter(option))):
        solve(paper.two_orders(), **option)


def test_true_still_counts_as_one():
    problem = paper.two_orders()
    assert solve(problem, workers=True) == solve(problem, workers=1)
    first, second = (simulate(problem, ["R1", "R2"], runs=50, seed=seed) for seed in (True, 1))
    assert first.expected_penalty == second.expected_penalty


def test_no_first_setup_needs_an_order_that_can_lead():
    with pytest.raises(ProblemError, match="first_setup"):
        solve(replace(paper.two_orders(), initial_setup="Z"), first_setup=False)


def test_importing_is_light():
    code = "import sdalib, sys; print({'matplotlib', 'ipywidgets', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
