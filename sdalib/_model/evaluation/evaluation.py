"""The exact expected penalty of a schedule."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from math import fsum

from ..problem.problem import Problem
from .errors import grid_error, sampling_error
from .replay import kept_steps
from .schedule import Assignment, Lots, Schedule, check_problem, checked_schedule
from .steps import Step
from .timing import GridTiming, Timing, timing_of


@dataclass(frozen=True, repr=False)
class Evaluation:
    """A schedule, step by step, as `evaluate` returns it.

    Attributes
    ----------
    steps : tuple of Step
        One for each order, in the order of the sequence.
    grid_step : float or None
        None where no grid was needed. Each time has a step of its own, so unless one was asked
        for, this is that of a typical run or setup.
    notes : tuple of str
        What was changed to make the problem sound, such as times cut at zero.
    """

    steps: tuple[Step, ...]
    grid_step: float | None
    notes: tuple[str, ...]
    _timing: Timing = field(compare=False)

    @property
    def _problem(self) -> Problem:
        return self._timing.instance.problem

    @property
    def sequence(self) -> list[str]:
        """The orders' names. Each machine makes its own in this order, and stock is drawn in it."""
        return [step.order.name for step in self.steps]

    @property
    def assignment(self) -> dict[str, str | None]:
        """Each order's machine, which is None if the problem names no machines."""
        return {step.order.name: step.machine for step in self.steps}

    @property
    def lots(self) -> dict[str, float]:
        """The units started for each order."""
        return {step.order.name: step.lot for step in self.steps}

    @property
    def _schedule(self) -> Schedule:
        return Schedule(self.sequence, self.assignment, self.lots)

    @cached_property
    def expected_penalty(self) -> float:
        """The expected total of the penalties, the setup costs and the cost of extra units."""
        return fsum(step.expected_penalty for step in self.steps)

    @cached_property
    def grid_error(self) -> float:
        """An estimate of the grids' error: twice the orders' changes when every step is halved.

        For a plan that rests on simulated runs, it is four standard errors of their mean.
        """
        if isinstance(self._timing, GridTiming):
            return grid_error(self._timing, self._schedule, self.steps)
        return sampling_error(self.steps, self._timing.runs) if self._timing.runs else 0.0

    def __repr__(self) -> str:
        return f"Evaluation(sequence={self.sequence}, expected_penalty={self.expected_penalty:.6g})"

    def _columns(self) -> dict[str, list[str]]:
        steps = self.steps
        columns = {"order": self.sequence, "product": [step.order.product for step in steps]}
        if self._problem.machines:
            columns["machine"] = [str(step.machine) for step in steps]
        deadlines = (step.order.deadline for step in steps)
        columns["deadline"] = ["" if due is None else f"{due:g}" for due in deadlines]
        columns["mean finish"] = [f"{step.finish.mean:.1f}" for step in steps]
        columns["sd"] = [f"{step.finish.sd:.1f}" for step in steps]
        columns["P(late)"] = [f"{step.late_probability:.4f}" for step in steps]
        if any(step.short_probability or step.lot != step.made for step in steps):
            columns["lot"] = [f"{step.lot:.12g}" for step in steps]
            columns["P(short)"] = [f"{step.short_probability:.4f}" for step in steps]
        columns["expected penalty"] = [f"{step.expected_penalty:.4f}" for step in steps]
        return columns

    def _html(self, caption: str) -> str:
        columns = self._columns()
        rows = zip(*columns.values(), strict=True)
        lines = [
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in [("th", tuple(columns)), *(("td", row) for row in rows)]
        ]
        text = escape(" ".join([caption, *self.notes]))
        # The two classes keep MathJax from reading a name such as $x$ as a formula.
        box = '<div class="tex2jax_ignore mathjax_ignore">'
        return f"{box}<table>{''.join(lines)}</table><p>{text}</p></div>"

    def _repr_html_(self) -> str:
        return self._html(f"Expected penalty {self.expected_penalty:.4f}.")


def evaluation_of(timing: Timing, schedule: Schedule) -> Evaluation:
    """`evaluate` without its checks, for a caller that keeps `timing` and so its grids."""
    grid_step = None if timing.runs else timing.grid_step
    return Evaluation(tuple(kept_steps(timing, schedule)), grid_step, timing.instance.notes, timing)


def checked_timing(problem: Problem | Timing, grid_step: float | None) -> Timing:
    """The timing for a public call, whose caller is warned of times cut at zero.

    `make_plan` has chosen its own, and shows the warnings as notes.
    """
    if isinstance(problem, Timing):
        return problem
    check_problem(problem)
    timing = timing_of(problem, grid_step)
    for note in timing.instance.cut_notes:
        warnings.warn(note, stacklevel=3)
    return timing


def evaluate(
    problem: Problem,
    sequence: Iterable[str],
    assignment: Assignment | None = None,
    lots: Lots | None = None,
    *,
    grid_step: float | None = None,
) -> Evaluation:
    """Work out the expected penalty of a schedule, with each order's share.

    Parameters
    ----------
    problem
        The factory and its orders.
    sequence
        The orders' names. Each machine makes its own in this order, and stock is drawn in it.
        Finished orders may be named or not. One filled from stock ships when its turn comes.
    assignment
        Each order's machine. An order that only one machine can make may be left out.
    lots
        The units to start for each order; by default, just those that it needs.
    grid_step
        Times that are not cut normals are convolved on grids, each as fine as its own time needs.
        No step is above this many minutes, if you give it.

    Returns
    -------
    Evaluation
        A step for each order, with its times, its chance of being late and its expected penalty.

    Raises
    ------
    ProblemError
        If the problem does not allow the schedule, or `grid_step` is bad.

    Examples
    --------
    >>> from sdalib import evaluate, paper
    >>> schedule = evaluate(paper.two_orders(w1=1, w2=2), ["R1", "R2"])
    >>> round(schedule.steps[1].late_probability, 3), round(schedule.expected_penalty, 2)
    (0.126, 0.25)
    """
    timing = checked_timing(problem, grid_step)
    return evaluation_of(timing, checked_schedule(timing.instance, sequence, assignment, lots))
