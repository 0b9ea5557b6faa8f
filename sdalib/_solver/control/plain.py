"""The paper's search, run within limits.

It is best first with an admissible heuristic, so the estimate of the path that it expands never
passes the optimum. That is its lower bound, however it ends.
"""

from math import inf
from typing import Any

from ... import factory, machines
from ..._model.evaluation.bottleneck import Bottleneck, beyond_one_machine
from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.instance import Instance
from ..._model.evaluation.schedule import Schedule, jobs_of
from ..._model.evaluation.timing import GridTiming, Timing
from ..._model.problem.parts import Machine, Order
from ..._model.problem.quantities import draw_stock
from ...heuristics import both
from ...search import Event
from ..parameters import CONTROL
from ..runtime.budget import Stop
from ..runtime.limits import Limits
from .proof import FAILED_CHECK, passes_check, tolerance_of

CAPPED = "size limit"
"""The reason of a search that has used up its expansions."""
_MEMORY_EVERY = 16
"""Expansions between looks at the memory, which take longer than a small expansion does."""
_GRID_ERROR = 2e-4
"""The share of a bound that is taken off on a grid, for the slack of its dominance."""


def can_lead(instance: Instance, order: Order, machine: Machine, stock: dict[str, float]) -> bool:
    """Whether `order` can be the machine's first with no setup."""
    short, _ = draw_stock(instance.needed(order), stock[order.product])
    return order.product == machine.initial_setup or not short


def options_for(timing: Timing, first_setup: bool) -> dict[str, Any]:
    """What gives the paper's operators the arithmetic of `timing`."""
    step = timing.resolution.coarsest if isinstance(timing, GridTiming) else None
    return {"first_setup": first_setup, "grid_step": step}


def search(
    timing: Timing, first_setup: bool, limits: Limits, most_expansions: float = inf
) -> tuple[Schedule, float, str]:
    """The path that the search ended on, a lower bound, and why it ended."""
    problem, reason = timing.instance.problem, "proved"
    sure_share = 1 - _GRID_ERROR * bool(timing.grid_step)
    scheme: Any
    module: Any
    estimate: Any
    if beyond_one_machine(timing.instance):
        module, scheme, estimate = machines, machines.Plant, machines.made_next
    elif Bottleneck(problem).needs_whole_orders():
        module, scheme, estimate = factory, factory.MakeAndShip, both
    else:
        module, scheme, estimate = factory, factory.Factory, both

    def heuristic(*path: Any) -> float:
        # One expansion of a large problem can outlast the limit, and zero is admissible too.
        return estimate(*path) if limits.left > 0 else 0.0

    def stop(expansions: int) -> bool:
        nonlocal reason
        try:
            if expansions >= most_expansions:
                raise Stop(CAPPED)
            limits.check()
            if expansions % _MEMORY_EVERY == 0 and limits.out_of_memory():
                raise Stop("memory limit")
        except Stop as cause:
            reason = str(cause)
        return reason != "proved"

    def watch(event: Event) -> None:
        if event.kind == "expand":
            limits.bound = max(limits.bound, sure_share * event.path.estimate)

    space = scheme(problem, **options_for(timing, first_setup))
    outcome = module.sda(space, heuristic, watch=watch, stop=stop)
    bound = sure_share * outcome.lower_bound
    actions = outcome.path.actions if outcome.path else []
    if module is factory:
        return Schedule(factory.shipped(actions), {}, {}), bound, reason
    return machines.schedule_of(actions), bound, reason


def completed(instance: Instance, first_setup: bool, found: Schedule) -> Schedule:
    """What was found, and then the rest: pinned orders, and then earliest deadline first.

    With no first setup, each machine that can is led by an order that needs none.
    """
    sequence, assignment, made = [*found.sequence], {**found.assignment}, {*found.sequence}
    stock, begun = dict(instance.stock), {job.machine.name for job in jobs_of(instance, found)}
    queue = [order for order in instance.orders if order.name not in made]
    queue.sort(key=lambda order: (order.pin or inf, order.due))
    for machine in () if first_setup else instance.machines:
        own = (order for order in queue if machine in instance.machines_for(order))
        leader = next((o for o in own if o.pin or can_lead(instance, o, machine, stock)), None)
        if leader and machine.name not in begun:
            queue.remove(leader)
            sequence.append(leader.name)
            begun.add(machine.name)
            assignment[leader.name] = machine.name
            stock[leader.product] = draw_stock(instance.needed(leader), stock[leader.product])[1]
    for order in () if first_setup else queue:
        names = [machine.name for machine in instance.machines_for(order)]
        assignment[order.name] = next((name for name in names if name in begun), names[0])
    return Schedule(sequence + [order.name for order in queue], assignment, found.lots)


def starts_without_setup(evaluation: Evaluation) -> bool:
    firsts = {step.machine: step for step in reversed(evaluation.steps)}
    return all(step.setup is None for step in firsts.values())


def run(
    timing: Timing, first_setup: bool, limits: Limits, most_expansions: float = inf
) -> tuple[Evaluation, float, str]:
    """The best schedule found, a lower bound, and why the search ended."""

    def whole(beginning: Schedule) -> tuple[float, Evaluation]:
        found = evaluation_of(timing, completed(timing.instance, first_setup, beginning))
        allowed = first_setup or starts_without_setup(found)
        return found.expected_penalty if allowed else inf, found

    began = limits.elapsed
    limits.cost, fallback = whole(Schedule([], {}, {}))
    limits.seconds = (1 - CONTROL.finishing_share) * limits.seconds - (limits.elapsed - began)
    path, bound, reason = search(timing, first_setup, limits, most_expansions)
    cost, best = whole(path)
    if reason == "proved" and not passes_check(
        "a path costs more than the search said", cost, bound + tolerance_of(best) / 2, best
    ):
        return best, 0.0, FAILED_CHECK
    # The path's prefixes were all expanded, so whoever checks this bound checks their estimates.
    return best if cost <= limits.cost else fallback, max(bound, limits.bound), reason
