"""How near a bound must come to a cost to be a proof."""

from ..._model.evaluation.evaluation import Evaluation

ERROR_LIMIT = 0.01
"""A result is not called optimal if its grids' error is over this share of the largest penalty."""


def margin_of(cost: float) -> float:
    """Costs that differ by less than this are equal but for rounding."""
    return min(1e-9 * cost, 1e-7)


def largest_penalty(evaluation: Evaluation) -> float:
    """The greatest fixed penalty, or what an order is expected to pay if that is more."""
    steps = evaluation.steps
    return max((max(step.order.penalty, step.expected_penalty) for step in steps), default=0.0)
