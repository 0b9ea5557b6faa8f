"""When a lower bound is a proof, and when it contradicts the schedule that it is meant to bound.

Every tolerance is absolute, or a share of what is paid or of the smallest penalty. So none grows
with a large penalty that the best schedule never pays.
"""

import warnings

from ..._model.evaluation.evaluation import Evaluation

FAILED_CHECK = "self-check"
"""The reason of a result whose bound was withdrawn."""
_IN_CLOSED_FORM = 1e-6
_PRECISION = 1e-13
"""Beyond a cost of ten million, this share of it is all that floating point can promise."""
_OF_THE_COST, _OF_THE_SMALLEST_PENALTY = 1e-3, 1e-4
"""On a grid, a gap may be either of these shares."""
_ROUNDING = 1e-9
"""Sums of the same costs in another order differ by less than this share."""


def tolerance_of(schedule: Evaluation) -> float:
    """How near a lower bound must come to the schedule's cost to prove it optimal."""
    cost, orders = schedule.expected_penalty, [step.order for step in schedule.steps]
    tolerance = max(_IN_CLOSED_FORM, _PRECISION * cost)
    if schedule.grid_step is None:
        return tolerance
    penalties = [each for order in orders for each in (order.penalty, order.penalty_per_minute)]
    # A penalty function has no smallest value above zero.
    has_function = any(order.penalty_function for order in orders)
    smallest = 0 if has_function else min(filter(None, penalties), default=0)
    return max(tolerance, _OF_THE_COST * cost, _OF_THE_SMALLEST_PENALTY * smallest)


def proves(bound: float, schedule: Evaluation) -> bool:
    return schedule.expected_penalty - bound <= tolerance_of(schedule)


def margin_of(cost: float, parts: int) -> float:
    """A saving too small to search for, in one of so many parts of a problem."""
    return min(_ROUNDING * cost, _IN_CLOSED_FORM / 10 / parts)


def passes_check(what: str, least: float, most: float, schedule: Evaluation) -> bool:
    """Whether `least` is at most `most`, as closely as this schedule's cost is known.

    If not, the solver has contradicted itself, and the caller must withdraw its bound.
    """
    excess = least - most - _ROUNDING * most
    # The grid's error takes a second evaluation, so it is asked for only if need be.
    if excess > 0 and excess > tolerance_of(schedule) / 10 + schedule.grid_error:
        warnings.warn(
            f"This is a bug in sdalib: {what} ({least:.9g} against {most:.9g}). The schedule and "
            "its expected penalty stand, but nothing is proved. Please report it with the problem.",
            RuntimeWarning,
            stacklevel=2,
        )
        return False
    return True
