"""`solve` and its result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

from .._errors import ProblemError, suggest
from .._model.evaluation.evaluation import Evaluation, checked_timing
from .._model.evaluation.schedule import Schedule
from .._model.evaluation.timing import Timing
from .._model.problem.checks import check_time_limit, positive
from .._model.problem.problem import Problem
from .control import plain
from .control.tolerance import ERROR_LIMIT, largest_penalty
from .runtime.limits import Limits, usable_cores
from .runtime.progress import Progress

_METHODS = ("auto", "sda")


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule found, and what is proved about it.

    No schedule costs less than `lower_bound`. `reason` says why the search ended: "proved",
    "time limit", "memory limit", "size limit" for a problem that admits no exact search, or
    "grid limit" where no grid was fine enough to tell the best schedules apart.
    """

    evaluation: Evaluation
    lower_bound: float
    reason: str
    _search_error: float = field(default=0.0, compare=False)
    _seconds: float = field(default=0.0, compare=False)

    @property
    def sequence(self) -> list[str]:
        """The orders' names. Each machine makes its own in this order, and stock is drawn in it."""
        return self.evaluation.sequence

    @property
    def assignment(self) -> dict[str, str | None]:
        """Each order's machine, which is None if the problem names no machines."""
        return self.evaluation.assignment

    @property
    def lots(self) -> dict[str, float]:
        """The units started for each order."""
        return self.evaluation.lots

    @property
    def expected_penalty(self) -> float:
        """The expected penalty of `sequence`, with its setup costs and extra units."""
        return self.evaluation.expected_penalty

    @property
    def optimal(self) -> bool:
        """Whether the expected penalty is within 1e-6 of the lower bound."""
        return self.expected_penalty - self.lower_bound <= 1e-6

    @property
    def gap(self) -> float:
        """The largest share of the expected penalty that a better schedule could save."""
        return 0.0 if self.optimal else 1 - self.lower_bound / self.expected_penalty

    @property
    def grid_step(self) -> float | None:
        """A typical step of the grids, in minutes, or None if no time needed one."""
        return self.evaluation.grid_step

    @property
    def grid_error(self) -> float:
        """An estimate of how far grids move the expected penalty, of this schedule or any rival."""
        return self.evaluation.grid_error + self._search_error

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed to make the problem sound, such as times cut at zero."""
        return self.evaluation.notes

    @property
    def status(self) -> str:
        """What is proved, in words."""
        text = "proved optimal"
        if not self.optimal:
            bound = f"no schedule costs less than {self.lower_bound:.6g} (gap {self.gap:.1%})"
            text = f"stopped at the {self.reason}; {bound}"
        if self.grid_step:
            error = f"{self.grid_error:.1g}" if self.grid_error > 1e-6 else "under 1e-06"
            text += f" on a grid of {self.grid_step:.4g} min, whose estimated error is {error}"
        elif self.grid_error > 1e-6:
            text += f", with an estimated error of {self.grid_error:.1g}"
        return text

    def __repr__(self) -> str:
        cost = f"expected_penalty={self.expected_penalty:.6g}"
        return f"Result(sequence={self.sequence}, {cost}, status={self.status!r})"

    def _repr_html_(self) -> str:
        return self.evaluation._html(
            f"Expected penalty {self.expected_penalty:.4f}: {self.status}."
        )


def _result(best: Evaluation, gap: float, error: float, reason: str) -> Result:
    """A proof stands only if its error is small beside the penalties."""
    result = Result(best, best.expected_penalty - gap, reason, error)
    if result.optimal and result.grid_error > ERROR_LIMIT * largest_penalty(best) + 1e-6:
        return replace(
            result, lower_bound=result.lower_bound - result.grid_error, reason="grid limit"
        )
    return replace(result, reason="proved") if result.optimal else result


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
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise ProblemError(f"workers: must be a whole number from 1 up, not {workers!r:.40}")


def _check_leaders(timing: Timing) -> None:
    instance = timing.instance
    pairs = (
        (order, machine) for order in instance.orders for machine in instance.machines_for(order)
    )
    if instance.orders and not any(plain.can_lead(instance, *pair) for pair in pairs):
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
) -> Result:
    """The schedule with the least expected penalty, or the best found within the limits.

    method: "auto" is the tuned solver, and "sda" the paper's search in plain Python.
    time_limit: seconds, not counting the first call's compilation.
    memory_limit: megabytes for the search; 3,000 by default, and never over half of what is free.
    first_setup: False forbids a setup from the initial state, as the paper's study does.
    grid_step: the most minutes between grid points, for times that are not cut normals.
    progress: whether to report on standard error; by default, in a terminal and in Jupyter.
    workers: the most cores to use; by default all, or one in a worker thread or process.
    start: an earlier result or sequence, perhaps for a slightly different problem, to begin from.

    Among equally cheap schedules, the tuned solver prefers to ship late orders sooner, then to
    spend fewer minutes on setups, and then to stay near `start`.
    """
    _check_options(method, time_limit, memory_limit, workers)
    with Progress(progress) as line:

        def report(seconds: float, cost: float, bound: float) -> None:
            line.say(f"{seconds:.0f} s: best schedule {cost:.6g}, lower bound {bound:.6g}")

        limits = Limits(time_limit, memory_limit, report)
        timing, earlier = checked_timing(problem, grid_step), _start_of(start)
        if not first_setup:
            _check_leaders(timing)
        if method == "sda" or not timing.instance.orders:
            best, bound, reason = plain.run(timing, first_setup, limits)
            gap, error = 0.0 if reason == "proved" else max(0.0, best.expected_penalty - bound), 0.0
        else:
            with limits.excused():
                from .control.rounds import Solver
                from .runtime.jit import Compiling
            cores = workers or usable_cores()
            with Compiling(limits, line.announce):
                solver = Solver(timing, first_setup, limits, cores, earlier, grid_step)
                reason = solver.run()
            best, gap, error = solver.best, solver.gap, solver.error
    if not first_setup and not plain.starts_without_setup(best):
        raise ProblemError("first_setup: is False, but no schedule was found that does without one")
    result = _result(best, gap, error, reason)
    return replace(result, lower_bound=max(0.0, float(result.lower_bound)), _seconds=limits.elapsed)
