"""`solve`: its options, and the choice between the two methods."""

from collections.abc import Iterable, Sequence
from numbers import Integral

from .._errors import ProblemError, suggest
from .._model.evaluation.evaluation import checked_timing
from .._model.evaluation.schedule import Schedule
from .._model.evaluation.timing import Timing
from .._model.problem.checks import check_gap, check_range, check_time_limit, positive
from .._model.problem.problem import Problem
from .control import plain
from .control.small import solve_small
from .result import Result, checked
from .runtime.limits import Limits, usable_cores
from .runtime.progress import Progress

_METHODS = ("auto", "sda")


def _start_of(start: Result | Sequence[str] | None) -> Schedule:
    if isinstance(start, Result):
        return start.evaluation._schedule
    if start is not None and (isinstance(start, str) or not isinstance(start, Iterable)):
        raise ProblemError("start: must be a Result, or a list of the orders' names")
    return Schedule([] if start is None else list(map(str, start)), {}, {})


def _check_options(
    method: str, time_limit: float | None, memory_limit: float | None, workers: int | None
) -> None:
    if method not in _METHODS:
        raise ProblemError(f"method: {method!r} is not 'auto' or 'sda'{suggest(method, _METHODS)}")
    check_time_limit(time_limit)
    positive("memory_limit", memory_limit)
    if workers is not None:
        check_range("workers", workers, Integral, 1)


def _check_leaders(timing: Timing) -> None:
    instance = timing.instance
    pairs = (
        (order, machine) for order in instance.orders for machine in instance.machines_for(order)
    )
    if instance.orders and not any(
        plain.can_lead(instance, *pair, instance.stock) for pair in pairs
    ):
        raise ProblemError("first_setup: is False, but every order needs a setup at the start")


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    first_setup: bool = True,
    grid_step: float | None = None,
    progress: bool | None = None,
    workers: int | None = None,
    start: Result | Sequence[str] | None = None,
    gap: float = 0.0,
) -> Result:
    """Find the schedule with the least expected penalty, or the best within the limits.

    Among equally cheap schedules, the method "auto" prefers to ship late orders sooner, then to
    spend fewer minutes on setups, and then to stay near `start`.

    Parameters
    ----------
    problem
        The factory and its orders.
    method
        "sda" is the paper's search in plain Python. "auto" uses that for a small problem, of up
        to five orders on one machine, and otherwise the tuned solver, which compiles once.
    time_limit
        Seconds, not counting the first call's compilation. With 0, a quick first schedule.
    memory_limit
        Megabytes for the search; 3,000 by default, and never over half of what is free.
    first_setup
        False forbids a setup from the initial state, as the paper's study does.
    grid_step
        The most minutes between grid points, for times that are not cut normals.
    progress
        Whether to report on standard error; by default, in a terminal and in Jupyter.
    workers
        The most cores to use; by default all, or one in a worker thread or process.
    start
        An earlier result or sequence, perhaps for a slightly different problem, to begin from.
    gap
        Stop once no schedule can save more than this share of the cost: 0.01 is 1%. The result's
        `reason` is then "gap limit". With "auto", a small problem is always searched to a proof.

    Returns
    -------
    Result
        The schedule, its expected penalty, and a bound under that of every other.

    Raises
    ------
    ProblemError
        If an option is bad, or `first_setup` is False and no schedule does without one.

    Examples
    --------
    >>> from sdalib import paper, solve
    >>> result = solve(paper.two_orders(w1=1, w2=3), progress=False)
    >>> result.sequence, round(result.expected_penalty, 3), result.optimal
    (['R2', 'R1'], 0.283, True)
    """
    _check_options(method, time_limit, memory_limit, workers)
    check_gap(gap)
    with Progress(progress) as line:

        def report(seconds: float, cost: float, bound: float) -> None:
            line.say(f"{seconds:.0f} s: best schedule {cost:.6g}, lower bound {bound:.6g}")

        limits = Limits(time_limit, memory_limit, report, gap)
        timing, earlier = checked_timing(problem, grid_step), _start_of(start)
        if not first_setup:
            _check_leaders(timing)
        if method == "sda" or not timing.instance.orders:
            best, bound, reason = plain.run(timing, first_setup, limits)
        elif small := solve_small(timing, first_setup, earlier, limits):
            best, bound, reason = small
        else:
            with limits.excused():
                from .control.rounds import Rounds
                from .runtime.jit import Compiling
            cores = workers or usable_cores()
            with Compiling(limits, line).listening():
                best, bound, reason = Rounds(timing, first_setup, earlier, limits, cores).run()
    if not first_setup and not plain.starts_without_setup(best):
        raise ProblemError("first_setup: is False, but no schedule was found that does without one")
    return checked(Result(best, bound, reason, limits.elapsed))
