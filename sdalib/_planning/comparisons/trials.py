"""Schedules that a plan is compared with, priced within the time that is left."""

from collections.abc import Iterator, Sequence
from math import fsum, inf

from ..._model.evaluation.evaluation import Step
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.steps import steps_of
from ..._model.evaluation.timing import Timing
from ..._solver.runtime.budget import Budget


def schedule_of(steps: Sequence[Step]) -> Schedule:
    # An order with no extra units has no lot here, so that it follows the stock when it moves.
    lots = {step.order.name: step.lot for step in steps if step.lot > step.made}
    assignment = {step.order.name: step.machine for step in steps}
    return Schedule([step.order.name for step in steps], assignment, lots)


class Trials(Budget):
    """Prices schedules as `evaluate` does, and raises `Stop` once `seconds` have passed."""

    def __init__(self, timing: Timing, seconds: float = inf) -> None:
        super().__init__(seconds)
        self.timing, self.instance = timing, timing.instance

    def steps(self, schedule: Schedule) -> Iterator[Step]:
        """One at a time, because all of a long schedule's distributions fill much memory."""
        return self.in_time(steps_of(self.timing, schedule))

    def cost(self, schedule: Schedule) -> float:
        return fsum(step.expected_penalty for step in self.steps(schedule))
