"""A schedule's steps as a planner sees them: which are at risk, and where each one stands."""

import re
from collections.abc import Iterable
from typing import Any

from .._model.evaluation.evaluation import Step
from .._model.problem.problem import Problem
from .._model.problem.quantities import tidy_units

CONFIDENCE = 0.95
RISK = 1 - CONFIDENCE
"""An order with more than this chance of being late cannot be promised for its deadline."""


def at_risk(step: Step) -> bool:
    return max(step.late_probability, step.short_probability) > RISK


def charge(step: Step) -> float:
    """The order's own expected penalty. A setup serves the orders after it too."""
    return step.expected_penalty - step.setup_cost


def from_stock(step: Step) -> float:
    return tidy_units(step.order.quantity - step.order.done - step.made)


def _naturally(name: str) -> list[Any]:
    """Press 9 comes before Press 10."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)]


def machine_names(problem: Problem) -> list[str | None]:
    """In the order in which they are shown. A problem that names no machines has one, None."""
    names: list[Any] = sorted((machine.name for machine in problem.machines), key=_naturally)
    return names or [None]


def lanes_of(problem: Problem, steps: Iterable[Step]) -> dict[str | None, list[Step]]:
    """Each machine's steps."""
    lanes: dict[str | None, list[Step]] = {name: [] for name in machine_names(problem)}
    for step in steps:
        lanes[step.machine].append(step)
    return lanes


def places(problem: Problem, steps: Iterable[Step]) -> dict[str, int]:
    """Each order's place on its machine, from 1."""
    lanes = lanes_of(problem, steps).values()
    return {step.order.name: place for lane in lanes for place, step in enumerate(lane, 1)}
