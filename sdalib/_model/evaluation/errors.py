"""How far an expected penalty may be off, where it comes from grids or from simulated runs."""

from collections.abc import Sequence
from math import fsum, inf, sqrt

import numpy as np

from ...times import _last_on_time
from ..distributions.factor import Stretched
from ..distributions.grid import GridTime
from ..distributions.pauses import unpaused
from .charges import read_curve
from .schedule import Schedule
from .steps import Step, steps_of
from .timing import GridTiming, Timing

_UNSEEN = 2e-6
"""The error in a chance of being late that a finer grid may share, and so not show."""
_STANDARD_ERRORS = 4
"""So many, because the solver holds its bounds against this error, and reports a bug if it errs."""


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


def _lost_in_tails(timing: Timing, steps: Sequence[Step]) -> float:
    """Charges by the minute for the far ends of the runs, which every grid cuts off."""
    if not any(step.order.penalty_per_minute for step in steps):
        return 0.0
    minutes, lost = dict.fromkeys(timing.instance.machine_named, 0.0), 0.0
    for step in steps:
        if step.lot:
            run = timing.instance.run(step.order, step.lot, step.machine)
            minutes[step.machine] += abs(run.moments.mean - timing.of(run).mean)
        lost += step.order.penalty_per_minute * minutes[step.machine]
    return lost


def grid_error(timing: GridTiming, schedule: Schedule, steps: Sequence[Step]) -> float:
    finer = GridTiming(timing.instance, timing.resolution.finer())
    return fsum(map(_error_of, steps, steps_of(finer, schedule))) + _lost_in_tails(finer, steps)


def sampling_error(steps: Sequence[Step], runs: int) -> float:
    """A few standard errors, had one more run than any that was seen paid the dearest penalty."""
    totals = np.zeros(runs)
    for step in steps:
        order, (own, clock) = step.order, unpaused(step.finish)
        finish = clock.plant(own.minutes)
        totals += order.penalty * (finish > _last_on_time(order.due))
        totals += order.penalty_per_minute * np.maximum(finish - order.due, 0)
        if order.penalty_function:
            totals += read_curve(order, finish)
    # The common factor rises from run to run, so only what differs between neighbours is chance.
    squares = (np.diff(totals) ** 2).sum() / 2 + max(step.order.penalty for step in steps) ** 2
    return _STANDARD_ERRORS * sqrt(squares) / runs
