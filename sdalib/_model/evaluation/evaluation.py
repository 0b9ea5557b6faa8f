"""The exact expected penalty of a schedule."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from math import fsum, inf

from ..distributions.factor import Stretched
from ..distributions.grid import GridTime
from ..distributions.pauses import unpaused
from ..distributions.resolution import Resolution
from ..problem.problem import Problem
from .instance import Instance
from .replay import kept_steps
from .schedule import Assignment, Lots, Schedule, check_problem, checked_schedule
from .steps import Step, steps_of
from .timing import GridTiming, Timing, timing_of

_UNSEEN = 2e-6
"""The error in a chance of being late that a finer grid may share, and so not show."""


def _error_of(step: Step, finer: Step) -> float:
    """Twice the change on a grid of half the step, and what such a grid would miss as well."""
    finish, clock = unpaused(finer.finish)
    late, due = step.late_probability, float(clock.own(step.order.due))
    unseen = min(_UNSEEN, late) if late < 1 else 0.0
    if isinstance(finish, Stretched):
        due, finish = due - finish.origin, finish.work
    if isinstance(finish, GridTime) and due < inf:
        unseen += sum(part.unresolved(due) for part in finish.parts)
    return 2 * abs(step.expected_penalty - finer.expected_penalty) + step.order.penalty * unseen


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
    _problem: Problem = field(compare=False)
    _resolution: Resolution = field(default=Resolution(), compare=False)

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
        """An estimate of the grids' error: twice the orders' changes when every step is halved."""
        if self.grid_step is None:
            return 0.0
        timing = GridTiming(Instance(self._problem), self._resolution.finer())
        finer = steps_of(timing, self._schedule)
        return fsum(map(_error_of, self.steps, finer)) + self._lost_in_tails(timing)

    def _lost_in_tails(self, timing: Timing) -> float:
        """Charges by the minute for the far ends of the runs, which every grid cuts off."""
        if not any(step.order.penalty_per_minute for step in self.steps):
            return 0.0
        minutes, lost = dict.fromkeys(timing.instance.machine_named, 0.0), 0.0
        for step in self.steps:
            if step.lot:
                distribution = timing.instance.run(step.order, step.lot, step.machine)
                minutes[step.machine] += abs(
                    distribution.moments.mean - timing.of(distribution).mean
                )
            lost += step.order.penalty_per_minute * minutes[step.machine]
        return lost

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
    steps, instance = tuple(kept_steps(timing, schedule)), timing.instance
    resolution = timing.resolution if isinstance(timing, GridTiming) else Resolution()
    return Evaluation(steps, timing.grid_step, instance.notes, instance.problem, resolution)


def checked_timing(problem: Problem, grid_step: float | None) -> Timing:
    """The timing for a public call, whose caller is warned of times cut at zero."""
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
