"""A schedule as arrays, and its passage into a tour and back."""

from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Arrays
from .tour import Goal, Tour, empty_tour, settle


class IndexedSchedule(NamedTuple):
    """Orders are given by their positions in `instance.orders`."""

    order: Any
    """The positions, in shipping order."""
    machine: Any
    """By position, an index into `instance.machines`."""
    lot: Any
    """By position, the units started."""


class Loaded(NamedTuple):
    tour: Tour
    cost: float


def loaded(arrays: Arrays, goal: Goal, schedule: IndexedSchedule, seed: int = 0) -> Loaded:
    """A new tour that holds the schedule. A lot that is NaN is chosen for it."""
    tour = empty_tour(arrays, seed)
    count, machines = len(arrays.orders), arrays.machines
    marks, heads = tour.marks[:count], tour.marks[count:-1]
    # Each head sorts before its machine's orders, and the last head after all.
    lanes = np.arange(len(machines) + 1)
    items = np.concatenate([count + lanes, schedule.order])
    tour.items[:] = items[np.append(lanes, schedule.machine[schedule.order]).argsort(kind="stable")]
    heads["machine"], heads["setup"] = lanes[:-1], machines["setup"]
    heads["mean"] = heads["idle"] = machines["free"]
    marks["needed"], marks["started"], marks["spare"] = arrays.orders["needed"], schedule.lot, -1
    marks["turn"][schedule.order], tour.marks["focused"] = np.arange(count), True
    return Loaded(tour, settle(arrays, goal, tour))


def schedule_of(arrays: Arrays, tour: Tour) -> IndexedSchedule:
    """The tour's schedule. Orders ship as they finish, unless stock has to be drawn otherwise."""
    count = len(arrays.orders)
    marks, order = tour.marks[:count], tour.items[tour.items < count]
    if len(arrays.machines) > 1:
        when = marks["shipped"] if arrays.stocked else marks["mean"]
        order = order[np.argsort(when[order], kind="stable")]
    return IndexedSchedule(order, marks["machine"].copy(), marks["started"].copy())
