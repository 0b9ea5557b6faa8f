"""The paper's search, run within limits."""

from typing import Any

from ... import factory, machines
from ..._model.evaluation.bottleneck import Bottleneck, beyond_one_machine
from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.instance import Instance
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.timing import GridTiming, Timing
from ..._model.problem.parts import Machine, Order
from ..._model.problem.quantities import draw_stock
from ...heuristics import both
from ...search import Event
from ..runtime.budget import Stop
from ..runtime.limits import Limits

_MEMORY_EVERY = 16
"""Expansions between looks at the memory, which take longer than a small expansion does."""
_GRID_ERROR = 2e-4
"""The share of a bound that is taken off on a grid, for the slack of its dominance."""
_FREEING_SHARE = 0.03
"""Of the time limit, kept for freeing the paths."""


def can_lead(instance: Instance, order: Order, machine: Machine) -> bool:
    """Whether `order` can be the machine's first with no setup."""
    short, _ = draw_stock(instance.needed(order), instance.stock[order.product])
    return order.product == machine.initial_setup or not short


def search(timing: Timing, first_setup: bool, limits: Limits) -> tuple[Schedule, float, str]:
    """The path that the search ended on, a lower bound, and why it ended."""
    problem, reason = timing.instance.problem, "proved"
    step = timing.resolution.coarsest if isinstance(timing, GridTiming) else None
    options: dict[str, Any] = {"first_setup": first_setup, "grid_step": step}
    search: Any
    if beyond_one_machine(timing.instance):
        space, search, estimate = (
            machines.Plant(problem, **options),
            machines.sda,
            machines.made_next,
        )
    else:
        scheme = (
            factory.MakeAndShip if Bottleneck(problem).needs_whole_orders() else factory.Factory
        )
        space, search, estimate = scheme(problem, **options), factory.sda, both  # type: ignore[assignment]

    def heuristic(*path: Any) -> float:
        # One expansion of a large problem can outlast the limit, and zero is admissible too.
        return estimate(*path) if limits.left > 0 else 0.0

    def stop(expansions: int) -> bool:
        nonlocal reason
        try:
            limits.check()
            if expansions % _MEMORY_EVERY == 0 and limits.out_of_memory():
                raise Stop("memory limit")
        except Stop as cause:
            reason = str(cause)
        return reason != "proved"

    def watch(event: Event) -> None:
        if event.kind == "expand":
            limits.bound = max(limits.bound, event.path.estimate)

    outcome = search(space, heuristic, watch=watch, stop=stop)
    bound = outcome.lower_bound * (1 - _GRID_ERROR * bool(timing.grid_step))
    actions = outcome.path.actions if outcome.path else []
    if search is factory.sda:
        return Schedule(factory.shipped(actions), {}, {}), bound, reason
    return machines.schedule_of(actions), bound, reason


def completed(timing: Timing, first_setup: bool, found: Schedule) -> Evaluation:
    """What was found, and then the rest: pinned orders, and then earliest deadline first."""
    instance, named = timing.instance, dict(timing.instance.order_named)
    orders = [named.pop(name) for name in found.sequence]
    assignment = dict(found.assignment)
    rest = sorted(named.values(), key=lambda order: (not order.pin, order.pin or 0, order.due))
    begun = {assignment.get(order.name) or instance.machines_for(order)[0].name for order in orders}
    for machine in () if first_setup else instance.machines:
        own = [order for order in rest if machine in instance.machines_for(order)]
        leader = next(
            (order for order in own if order.pin or can_lead(instance, order, machine)), None
        )
        if leader and machine.name not in begun:
            rest.remove(leader)
            orders.append(leader)
            begun.add(machine.name)
            assignment[leader.name] = machine.name
    for order in () if first_setup else rest:
        names = [machine.name for machine in instance.machines_for(order)]
        assignment[order.name] = next((name for name in names if name in begun), names[0])
    sequence = [order.name for order in orders + rest]
    return evaluation_of(timing, Schedule(sequence, assignment, found.lots))


def starts_without_setup(evaluation: Evaluation) -> bool:
    firsts = {step.machine: step for step in reversed(evaluation.steps)}
    return all(step.setup is None for step in firsts.values())


def run(timing: Timing, first_setup: bool, limits: Limits) -> tuple[Evaluation, float, str]:
    """The best schedule found, a lower bound, and why the search ended."""
    began = limits.elapsed
    fallback = completed(timing, first_setup, Schedule([], {}, {}))
    limits.cost = fallback.expected_penalty
    limits.seconds = (1 - _FREEING_SHARE) * limits.seconds - (limits.elapsed - began)
    found, bound, reason = search(timing, first_setup, limits)
    schedules = [completed(timing, first_setup, found), fallback]
    allowed = [each for each in schedules if first_setup or starts_without_setup(each)]
    return min(allowed or schedules, key=lambda each: each.expected_penalty), bound, reason
