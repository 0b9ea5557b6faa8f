"""A schedule's passage into a tour, and back."""

import numpy as np

from ..._model.distributions.cells import Array
from ..data.problem import IndexedProblem
from ..data.schedule import IndexedSchedule
from ..data.tables import blank
from .tour import EDIT, MOST_EDITS, NODE, SEGMENT, Goal, Tour, initialise


def loaded(
    problem: IndexedProblem, goal: Goal, schedule: IndexedSchedule, seed: int = 0
) -> tuple[Tour, float]:
    """A new tour that holds the schedule, and its cost. A lot that is left open is chosen."""
    count, machines = len(problem.orders), problem.machines
    # Each head sorts before its machine's orders, and the last head after all.
    routes = np.arange(len(machines) + 1)
    items = np.concatenate([count + routes, schedule.sequence])
    items = items[np.append(routes, schedule.machine[schedule.sequence]).argsort(kind="stable")]
    tour = Tour(
        items=items,
        nodes=blank(len(items), NODE),
        former=np.zeros_like(items),
        stock=np.zeros(len(problem.stock)),
        next_place=np.zeros(len(machines), np.int64),
        edits=blank(MOST_EDITS, EDIT),
        segments=blank(2 * MOST_EDITS, SEGMENT),
        random=np.array([seed], np.uint64),
        focus=np.arange(count),
    )
    nodes, heads = tour.nodes[:count], tour.nodes[count:-1]
    heads.machine, heads.setup = routes[:-1], machines.setup
    heads.mean_time = heads.idle = machines.free
    nodes.needed, nodes.started, nodes.spare = problem.orders.needed, schedule.lot, -1
    nodes.turn[schedule.sequence], tour.nodes.focused = np.arange(count), True
    return tour, initialise(problem, goal, tour)


def schedule_of(problem: IndexedProblem, tour: Tour) -> IndexedSchedule:
    """The tour's schedule. Orders ship as they finish, unless stock has to be drawn otherwise."""
    nodes, sequence = (
        tour.nodes[: len(problem.orders)],
        tour.items[tour.items < len(problem.orders)],
    )
    if len(problem.machines) > 1:
        when = nodes.shipped if problem.stocked else nodes.mean_time
        sequence = sequence[np.argsort(when[sequence], kind="stable")]
    return IndexedSchedule(sequence, nodes.machine.copy(), nodes.started.copy())


def plant_finishes(problem: IndexedProblem, tour: Tour) -> Array:
    """Each order's mean finish, with the stops before its deadline, to hold against that."""
    nodes = tour.nodes[: len(problem.orders)]
    clocks = problem.machines.clock[nodes.machine]
    return nodes.mean_time + problem.stops.before[clocks, problem.orders.rank, 0]
