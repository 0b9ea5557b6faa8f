"""When each order's setup and run are expected to begin and end, for the table and the chart."""

from typing import NamedTuple

from ..._model.distributions.pauses import unpaused
from ..._model.evaluation.steps import Step
from ..steps import mean_finish


class Span(NamedTuple):
    """In the plant's working minutes."""

    setup_start: float
    setup_end: float
    start: float
    finish: float


def span_of(step: Step) -> Span:
    """Its mean times on the machine's own clock, as the plant's clock shows them.

    A mean on the plant's clock would average times before a stop with times after it, and could
    send the operator to a machine that stands still.
    """
    (ready, clock), (start, for_start) = unpaused(step.ready), unpaused(step.start)
    setup = step.setup.mean if step.setup else 0
    setup_start = (clock.for_starts if setup else for_start).plant(ready.mean)
    setup_end = max(setup_start, clock.plant(ready.mean + setup))
    return Span(setup_start, setup_end, for_start.plant(start.mean), mean_finish(step))
