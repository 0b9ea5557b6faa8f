"""The schedule by index, and its passage from the one by name and back."""

from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..._model.evaluation.schedule import Schedule
from .problem import Index


class IndexedSchedule(NamedTuple):
    """It may leave things open, which `LocalSearch.completed` then chooses."""

    sequence: Array
    """The orders' ranks, in the turn in which they ship."""
    machine: Array
    """By rank, the order's machine, or -1 if that is open."""
    lot: Array
    """By rank, the units started: 0 for just those that are needed, and NaN if that is open."""


def by_index(index: Index, schedule: Schedule) -> IndexedSchedule:
    """Names that the problem lacks are left out, and so are repeats."""
    names = dict.fromkeys(name for name in schedule.sequence if name in index.order_number)
    machines = (schedule.assignment.get(order.name) for order in index.orders)
    return IndexedSchedule(
        np.array([index.order_number[name] for name in names], np.int64),
        np.array([index.machine_number.get(name, -1) for name in machines], np.int64),
        np.array([schedule.lots.get(order.name, np.nan) for order in index.orders], float),
    )


def by_name(index: Index, schedule: IndexedSchedule) -> Schedule:
    """For a schedule that leaves nothing open."""
    names, machines = list(index.order_number), list(index.machine_number)
    with_yield = np.flatnonzero(index.problem.orders.good < 1)
    return Schedule(
        [names[rank] for rank in schedule.sequence.tolist()],
        dict(zip(names, (machines[each] for each in schedule.machine.tolist()), strict=True)),
        {names[rank]: round(schedule.lot[rank]) for rank in with_yield.tolist()},
    )
