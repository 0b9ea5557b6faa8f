"""A schedule by name: the sequence, each order's machine and its lot. And a caller's, checked."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import Any, NamedTuple

from ..._errors import ProblemError, suggest
from ..problem import checks
from ..problem.parts import Machine, Order
from ..problem.problem import Problem
from ..problem.quantities import draw_stock, tidy_units
from .instance import Instance

Assignment = Mapping[str, str | None]
Lots = Mapping[str, float]

_MOST_HINTS = 20
"""Finding a near name scans all the orders, so only the first few faults get one."""


class Schedule(NamedTuple):
    """A schedule as `evaluate` takes it: `evaluate(problem, *schedule)`.

    Attributes
    ----------
    sequence : list of str
        The orders' names. Each machine makes its own in this order, and stock is drawn in it.
    assignment : dict
        Each order's machine, which is None if the problem names no machines.
    lots : dict
        The units to start for each order.
    """

    sequence: list[str]
    assignment: dict[str, str | None]
    lots: dict[str, float]


class Job(NamedTuple):
    """An order in its place: `needed` units must be made after stock, and `lot` are started."""

    order: Order
    machine: Machine
    needed: float
    lot: float


def _strangers(names: Iterable[str], orders: Mapping[str, Order]) -> list[str]:
    return [
        f"{name!r} is not an order{suggest(name, orders) if count < _MOST_HINTS else ''}"
        for count, name in enumerate(name for name in names if name not in orders)
    ]


def orders_in(problem: Problem, sequence: Iterable[str]) -> list[Order]:
    """The unfinished orders, which `sequence` must name once each. It may name finished ones."""
    if isinstance(sequence, str) or not isinstance(sequence, Iterable):
        raise ProblemError("sequence: must be a list of the orders' names")
    orders = {order.name: order for order in problem.orders}
    left = {name for name, order in orders.items() if Instance.needed(order)}
    counts = Counter(map(str, sequence))
    faults = _strangers(counts, orders)
    faults += [f"order {name!r} appears {n} times" for name, n in counts.items() if n > 1]
    faults += [f"order {x!r} is missing" for x in orders if x in left and x not in counts]
    if faults:
        raise ProblemError(*(f"sequence: {fault}" for fault in faults))
    return [orders[name] for name in counts if name in left]


def jobs_of(instance: Instance, schedule: Schedule) -> Iterator[Job]:
    """The jobs, unchecked. By default each has its first machine and no extra units."""
    stock = dict(instance.stock)
    for name in schedule.sequence:
        order = instance.order_named[name]
        needed, stock[order.product] = draw_stock(instance.needed(order), stock[order.product])
        place = schedule.assignment.get(name)
        machine = (
            instance.machines_for(order)[0] if place is None else instance.machine_named[place]
        )
        lot = max(needed, schedule.lots.get(name, 0)) if needed else 0
        yield Job(order, machine, needed, lot)


def _by_order(option: str, given: Any, problem: Problem, check: Any) -> dict[str, Any]:
    if given is None:
        return {}
    if not hasattr(given, "items"):
        raise ProblemError(f"{option}: must be a dict whose keys are the orders' names")
    values = {str(name): value for name, value in given.items()}
    faults, clean = _strangers(values, {order.name: order for order in problem.orders}), {}
    for name, value in values.items():
        try:
            clean.update({} if value is None else {name: check(value)})
        except checks.Bad as cause:
            faults.append(f"order {name!r}: {cause}")
    if faults:
        raise ProblemError(*(f"{option}: {fault}" for fault in faults))
    return clean


def _machine_faults(
    instance: Instance, orders: list[Order], assignment: Assignment
) -> Iterator[str]:
    for order in orders:
        possible, name = [m.name for m in instance.machines_for(order)], assignment.get(order.name)
        if name in possible or (name is None and len(possible) == 1):
            continue
        choice = " or ".join(map(repr, possible[:5])) + (" or another" if possible[5:] else "")
        if name is None:
            yield f"order {order.name!r} needs a machine: {choice}"
        elif name in instance.machine_named:
            yield f"order {order.name!r} cannot run on {name!r}, only on {choice}"
        else:
            known = [machine.name for machine in instance.problem.machines]
            yield f"order {order.name!r}: {name!r} is not a machine{suggest(name, known)}"


def _pin_faults(jobs: list[Job]) -> Iterator[str]:
    last: dict[str, Order] = {}
    for job in jobs:
        order, before = job.order, last.get(job.machine.name)
        if order.pin and before and order.pin < (before.pin or inf):
            yield f"order {order.name!r} has pin {order.pin}, so it comes before {before.name!r}"
        else:
            last[job.machine.name] = order


def _lot_faults(instance: Instance, jobs: list[Job], lots: Lots) -> Iterator[str]:
    for job in jobs:
        name, lot = job.order.name, lots.get(job.order.name, job.lot)
        if lot < job.needed:
            yield f"order {name!r} needs {job.needed} units, so its lot cannot be {lot}"
        elif lot > job.lot:
            yield f"order {name!r} is filled from stock, so its lot must be 0, not {lot}"
        elif lot % 1 and instance.products[job.order.product].yield_rate < 1:
            yield f"order {name!r} must start a whole number of units, not {lot}"


def _lot(value: Any) -> float:
    return tidy_units(checks.amount(value))


def checked_schedule(
    instance: Instance, sequence: Iterable[str], assignment: Assignment | None, lots: Lots | None
) -> Schedule:
    """A whole schedule, which must be one that the problem allows."""
    orders = orders_in(instance.problem, sequence)
    assignment = _by_order("assignment", assignment, instance.problem, checks.name)
    lots = _by_order("lots", lots, instance.problem, _lot)
    if faults := [
        f"assignment: {fault}" for fault in _machine_faults(instance, orders, assignment)
    ]:
        raise ProblemError(*faults)
    schedule = Schedule([order.name for order in orders], assignment, lots)
    jobs = list(jobs_of(instance, schedule))
    faults += [f"sequence: {fault}" for fault in _pin_faults(jobs)]
    faults += [f"lots: {fault}" for fault in _lot_faults(instance, jobs, lots)]
    if faults:
        raise ProblemError(*faults)
    return schedule


def check_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError("problem: must be a Problem; see Problem.from_dict and read_problem")
