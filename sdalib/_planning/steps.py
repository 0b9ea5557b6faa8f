"""A schedule's steps as a planner sees them: which are at risk, and where each one stands."""

import re
from collections.abc import Iterable
from typing import Protocol, TypeVar

from .._model.distributions.pauses import unpaused
from .._model.evaluation.evaluation import Step
from .._model.problem.problem import Problem
from .._model.problem.quantities import tidy_units

CONFIDENCE = 0.95
RISK = 1 - CONFIDENCE
"""An order with more than this chance of being late cannot be promised for its deadline."""


class _OnMachine(Protocol):
    @property
    def machine(self) -> str | None: ...


Item = TypeVar("Item", bound=_OnMachine)


def at_risk(step: Step) -> bool:
    return max(step.late_probability, step.short_probability) > RISK


def charge(step: Step) -> float:
    """The order's own expected penalty. A setup serves the orders after it too."""
    return step.expected_penalty - step.setup_cost


def mean_finish(step: Step) -> float:
    """When the mean of its work is done. Unlike the mean of the time, it is never in a stop."""
    finish, clock = unpaused(step.finish)
    return clock.plant(finish.mean)


def from_stock(step: Step) -> float:
    return tidy_units(step.order.quantity - step.order.done - step.made)


def _naturally(name: str) -> list[int | str]:
    """Press 9 comes before Press 10."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)]


def lanes_of(problem: Problem, items: Iterable[Item]) -> dict[str | None, list[Item]]:
    """Each machine's steps, or rows. A problem that names no machines has one, None."""
    names = sorted((machine.name for machine in problem.machines), key=_naturally)
    lanes: dict[str | None, list[Item]] = {name: [] for name in names} or {None: []}
    for item in items:
        lanes[item.machine].append(item)
    return lanes


def places(problem: Problem, steps: Iterable[Step]) -> dict[str, int]:
    """Each order's place on its machine, from 1."""
    lanes = lanes_of(problem, steps).values()
    return {step.order.name: place for lane in lanes for place, step in enumerate(lane, 1)}
