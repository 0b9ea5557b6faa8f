"""How a plan keeps to its limits. How promptly it does so is a matter for the benchmark."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import count

import pytest
from plants import HOURS, VARIATIONS, mixed_plant
from support import week

from book.shops import shop_problem
from sdalib import Machine, ProblemError, Result, evaluate, make_plan, solve, write_problem
from sdalib._model.distributions.pauses import Paused
from sdalib._model.evaluation import timing
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning import making, previous
from sdalib._planning.report.exports import plan_data
from sdalib._solver.runtime import budget, limits
from sdalib.study import nova_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*below zero")


def slow_weeks(orders):
    return replace(shop_problem("releases", orders), common_spread=0.1)


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves a millisecond each time it is read."""
    monkeypatch.setattr(budget, "perf_counter", count(0, 0.001).__next__)


def check_whole(plan):
    result = plan.result
    exact = evaluate(plan.problem, result.sequence, result.assignment, result.lots)
    assert abs(exact.expected_penalty - result.expected_penalty) <= result.grid_error
    assert result.lower_bound <= exact.expected_penalty + 1e-6
    assert result.expected_penalty <= min(plan.baselines.values(), default=exact.expected_penalty)


@pytest.mark.parametrize(
    ("problem", "limit", "too_large"),
    [
        (shop_problem("plain", 5000), 0, False),
        (shop_problem("lognormal", 1000), 10, False),
        (shop_problem("lognormal", 1000), 2, True),
        (slow_weeks(10), 0, False),
        (slow_weeks(60), 10, False),
        (slow_weeks(100), 10, True),
        (slow_weeks(100), float("inf"), False),
    ],
)
def test_the_arithmetic_goes_by_the_size_and_the_limit(problem, limit, too_large):
    assert making._is_too_large(timing_of(problem), limit) == too_large


def test_a_large_plan_is_estimated_and_says_so(ticking):
    plan = make_plan(slow_weeks(80), time_limit=3, workers=1)
    check_whole(plan)
    data = plan_data(plan)
    assert "16,384 simulated runs" in data["status"] and "simulated runs" in data["notes"][0]
    assert data["grid_step"] is None and 0 < data["grid_error"] < 0.02 * data["expected_penalty"]


def test_runs_in_which_nothing_is_late_prove_nothing(ticking):
    problem = slow_weeks(80)
    problem = replace(problem, orders=[replace(o, deadline=1e6) for o in problem.orders])
    plan = make_plan(problem, time_limit=3, workers=1)
    assert plan.result.expected_penalty == plan.result.gap == 0 < plan.result.grid_error
    assert not plan.result.optimal and "proved" not in str(plan) + plan.result.status
    assert "The search stopped" not in str(plan)


@pytest.mark.parametrize("seed", range(24))
def test_simulated_runs_prove_nothing_and_raise_no_false_alarm(monkeypatch, ticking, seed):
    # The bounds of a small problem are tight, so here the runs' error is most likely to show.
    monkeypatch.setattr(making, "_is_too_large", lambda *_: True)
    monkeypatch.setattr(timing, "_MOST_RUNS", timing._FEWEST_RUNS)
    problem = mixed_plant(seed, 3 + seed % 4, 0.25, (*VARIATIONS, *HOURS))
    plan = make_plan(problem, time_limit=5, workers=1)
    result, best = plan.result, solve(problem, time_limit=5, workers=1)
    assert not result.optimal and result.reason not in ("proved", "self-check")
    assert "proved" not in str(plan) + result.status and not plan_data(plan)["optimal"]
    assert result.lower_bound <= best.expected_penalty + best.grid_error + 1e-6
    check_whole(plan)


def test_an_order_book_that_is_dearer_than_its_size_is_estimated_too(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget, "perf_counter", lambda: now[0])
    problem = shop_problem("lognormal", 8)
    exact, of = type(timing_of(problem)), type(timing_of(problem)).of

    def slowly(*given):
        now[0] += 1
        return of(*given)

    monkeypatch.setattr(exact, "of", slowly)
    rivals = making._first_rivals(problem, making._PlanBudget(10, None))
    assert rivals.timing.runs and len(rivals.costs) == 2


def test_the_table_and_the_reasons_do_not_look_at_every_stop(monkeypatch):
    stops = [(k, k + 0.1) for k in range(10_000)]
    problem = slow_weeks(4).with_order("R1", release=100)
    problem = replace(problem, machines=[Machine("M", downtime=stops)])
    monkeypatch.setattr(Paused, "_doubtful", None)
    plan = make_plan(problem, time_limit=None)
    assert plan.reasons and "stands still" in str(plan)


def test_reading_the_previous_plan_counts_towards_the_limit(monkeypatch, tmp_path):
    (tmp_path / "plan.json").write_text('{"orders": []}')
    monkeypatch.setattr(budget, "perf_counter", iter([100, 103]).__next__)
    monkeypatch.setattr(previous, "make_plan", lambda _, time_limit, **__: time_limit)
    assert previous.replan(week(), tmp_path / "plan.json", time_limit=10) == 7


def test_a_gap_ends_every_search_and_the_plan_says_so():
    plan = make_plan(week(), time_limit=None, gap=0.9)
    assert plan.result.reason == "gap limit" and 0 < plan.result.gap <= 0.9
    assert "The search stopped at the gap limit." in str(plan)
    for margin, search in plan._on_means.items():
        assert search.cut_short != search.result.optimal, margin
    with pytest.raises(ProblemError, match="gap"):
        make_plan(week(), gap=-1)


def test_an_interrupt_at_any_moment_leaves_a_whole_plan(monkeypatch):
    problem, bounds = nova_problem(60, 1.2, 6, 0), set()
    for moment in [0, *(int(1.7**k) for k in range(6, 15))]:
        readings = count()

        def clock(readings=readings, moment=moment):
            now = next(readings)
            budget.Budget.interrupted = now >= moment
            return now / 1000

        monkeypatch.setattr(budget.Budget, "interrupted", False)
        monkeypatch.setattr(budget, "perf_counter", clock)
        plan = make_plan(problem, time_limit=1000, workers=1)
        assert next(readings) < moment + 3000
        check_whole(plan)
        assert plan.result.reason == "interrupted" or plan.result.optimal
        assert "time limit" not in str(plan) + plan.result.status
        bounds.add(plan.result.lower_bound > 0)
    assert False in bounds


def test_under_a_long_limit_the_plans_own_search_does_not_wait_for_the_others(monkeypatch):
    given, problem = [], week()
    cut_short = Result(evaluate(problem, [order.name for order in problem.orders]), 0, "time limit")

    def search(_, time_limit, **__):
        given.append(time_limit)
        return replace(cut_short, _seconds=time_limit)

    monkeypatch.setattr(making, "solve", search)
    monkeypatch.setattr(budget, "perf_counter", lambda: sum(given))
    make_plan(problem, time_limit=1000)
    own = len(making.MARGINS)
    shares = sum(given[:own]), given[own], sum(given[own + 1 :])
    assert shares == pytest.approx((2.5, 630, 247.5))


def test_an_interrupt_keeps_the_schedule_that_the_progress_line_showed(ticking, monkeypatch):
    shown = []

    def report(self):
        shown.append(self.cost)
        budget.Budget.interrupted = self.bound > 0

    monkeypatch.setattr(budget.Budget, "interrupted", False)
    monkeypatch.setattr(limits.Limits, "report", report)
    plan = make_plan(shop_problem("changeovers", 60).on_means(), time_limit=None, workers=1)
    assert plan.result.expected_penalty <= shown[-1] and plan.result.lower_bound > 0
    assert "The search was interrupted." in str(plan)


ANNOUNCING = """if True:
    import signal, sys
    from sdalib import _cli

    # A test that runs in the background would otherwise hand down that Ctrl-C is ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def announce(owner, name, then=lambda: None):
        function = getattr(owner, name)

        def announced(*given, **options):
            setattr(owner, name, function)
            print("Now", file=sys.stderr, flush=True)
            then()
            return function(*given, **options)

        setattr(owner, name, announced)

    {}
    sys.exit(_cli.main())
"""
SEARCHING = "from sdalib._solver.control.incumbent import Incumbent; announce(Incumbent, 'offer')"
STUCK = "announce(_cli, {!r}, lambda: __import__('time').sleep(600))"


@pytest.fixture
def interrupted(tmp_path):
    """The real command, sent Ctrl-C each time it has printed one of the `cues`."""
    if sys.platform == "win32":
        pytest.skip("Windows sends Ctrl-C only to a whole console")

    def interrupted(hook, *cues, **environment):
        write_problem(shop_problem("changeovers", 200, 2), tmp_path / "book.json")
        line = ["solve", "book.json", "--time-limit", "3600", "--output", "plan.json"]
        with subprocess.Popen(
            [sys.executable, "-c", ANNOUNCING.format(hook), *line],
            cwd=tmp_path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as command:
            try:
                for cue in cues:
                    assert any(cue in line for line in command.stderr)
                    os.killpg(command.pid, signal.SIGINT)  # As a terminal does.
                out, err = command.communicate(timeout=600)
            finally:
                command.kill()
        assert "Traceback" not in err
        return command.returncode, out

    return interrupted


@pytest.mark.parametrize("cold", [False, True], ids=["searching", "compiling"])
def test_the_first_ctrl_c_prints_and_writes_a_plan(interrupted, tmp_path, cold):
    if cold:
        code, out = interrupted("", "Compiling", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    else:
        code, out = interrupted(SEARCHING, "Now")
    assert code == 0 and "The search was interrupted." in out and "time limit" not in out
    written = json.loads((tmp_path / "plan.json").read_bytes())
    assert written["status"].startswith("interrupted;") and len(written["orders"]) == 200


@pytest.mark.parametrize(
    ("place", "cues"), [("make_plan", ["Now", "again to abort"]), ("reader_of", ["Now"])]
)
def test_a_second_ctrl_c_aborts_and_so_does_one_in_reading(interrupted, tmp_path, place, cues):
    assert interrupted(STUCK.format(place), *cues) == (130, "")
    assert [path.name for path in tmp_path.iterdir()] == ["book.json"]
