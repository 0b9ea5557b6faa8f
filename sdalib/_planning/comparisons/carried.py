"""What an earlier plan's proof still says once some penalties and deadlines have changed."""

from dataclasses import fields, replace
from math import fsum, inf

from ..._model.problem.parts import Order
from ..._model.problem.problem import Problem


def _most_saved(old: Order, new: Order) -> float:
    """The most by which the change can lower the order's charge, in any schedule."""
    if old == new:
        return 0.0
    if replace(new, penalty=old.penalty, deadline=old.deadline) != old:
        return inf
    if new.due <= old.due:
        return max(0.0, old.penalty - new.penalty)
    return inf if old.penalty_per_minute else old.penalty


def carried_bound(old: Problem, bound: float, new: Problem) -> float:
    """A lower bound for `new`, given one for `old`. Both allow the same schedules, or it is 0."""
    if len(old.orders) != len(new.orders):
        return 0.0
    # Every part but the orders is compared, so that one added later cannot be forgotten.
    parts = (part.name for part in fields(Problem) if part.compare and part.name != "orders")
    if any(getattr(old, part) != getattr(new, part) for part in parts):
        return 0.0
    return max(0.0, bound - fsum(map(_most_saved, old.orders, new.orders)))
