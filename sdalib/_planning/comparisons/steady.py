"""Carrying on with an earlier plan, and which orders a new one moves."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import inf

from ..._model.evaluation.evaluation import Evaluation
from ..._model.evaluation.instance import Instance
from ..._model.evaluation.schedule import Schedule
from ..._solver.runtime.budget import Stop
from ..steps import lanes_of
from .trials import Trials, schedule_of


def _in_step(ranks: Sequence[int]) -> set[int]:
    """A longest increasing subsequence: the most orders that can be said to have stayed."""
    ends: list[int] = []
    follows: dict[int, int | None] = {}
    for rank in ranks:
        length = bisect_left(ends, rank)
        follows[rank] = ends[length - 1] if length else None
        ends[length : length + 1] = [rank]
    stayed, last = set(), ends[-1] if ends else None
    while last is not None:
        stayed.add(last)
        last = follows[last]
    return stayed


def moved(old: Schedule, new: Evaluation) -> list[str]:
    """The fewest orders to lift out of one schedule and put back elsewhere to get the other."""
    rank = {name: number for number, name in enumerate(old.sequence)}
    names = []
    for machine, lane in lanes_of(new._problem, new.steps).items():
        known = [step.order.name for step in lane if step.order.name in rank]
        # Naming a problem's only machine moves nothing.
        here = (
            name for name in known if not machine or old.assignment.get(name) in (None, machine)
        )
        stayed = _in_step([rank[name] for name in here])
        names += [name for name in known if rank[name] not in stayed]
    return names


def still_possible(instance: Instance, old: Schedule) -> Schedule:
    """The part of `old` whose orders are unfinished, and may stay on their machines."""
    assignment: dict[str, str | None] = {}
    lots = {}
    for order in filter(None, map(instance.order_named.get, old.sequence)):
        for machine in instance.machines_for(order):
            if len(instance.machines) == 1 or machine.name == old.assignment.get(order.name):
                assignment[order.name] = machine.name
                if instance.products[order.product].yield_rate < 1:
                    lots[order.name] = old.lots.get(order.name, 0) // 1
    return Schedule(list(assignment), assignment, lots)


def _merged(kept: Schedule, new: Evaluation) -> Schedule:
    """Each order that `kept` lacks follows the one that it follows in `new`. Pins come first."""
    rank = {name: number for number, name in enumerate(kept.sequence)}
    last: dict[str | None, int] = {}
    for step in new.steps:
        last[step.machine] = rank.setdefault(step.order.name, last.get(step.machine, -1))
    pins = {step.order.name: step.order.pin or inf for step in new.steps}
    sequence = sorted(rank, key=lambda name: (pins[name], rank[name]))
    return Schedule(sequence, new.assignment | kept.assignment, schedule_of(new.steps).lots)


def _other_places(instance: Instance, name: str, schedule: Schedule) -> Iterator[Schedule]:
    """The schedule with this order in each place that the pins allow."""
    orders = instance.order_named
    others = [other for other in schedule.sequence if other != name]
    for machine in () if orders[name].pin else instance.machines_for(orders[name]):
        assignment = schedule.assignment | {name: machine.name}
        for place, behind in enumerate([*others, name]):
            if assignment[behind] == machine.name and not orders[behind].pin:
                yield Schedule([*others[:place], name, *others[place:]], assignment, schedule.lots)


def carrying_on(trials: Trials, kept: Schedule, new: Evaluation) -> Schedule:
    """A whole schedule in which the orders of `kept` have their machines and their order.

    The other orders begin where `new` has them, and all have its lots. While there is time, each
    of those then takes its cheapest place, and an old lot comes back if it is cheaper.
    """
    best, cheapest = _merged(kept, new), partial(min, key=trials.cost)
    with suppress(Stop):
        for name in new.sequence:
            if name in kept.lots:
                best = cheapest([best, best._replace(lots=best.lots | {name: kept.lots[name]})])
            elif name not in kept.assignment:
                best = cheapest(_other_places(trials.instance, name, best), default=best)
    return best
