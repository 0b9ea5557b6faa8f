"""A schedule as one giant tour, with a node for each order that holds what has accrued so far.

The tour holds each machine's head and then its orders, its *route*, and ends in one more head.
Items are numbered as the orders are, and the heads follow on. Since each node has the clock and the
sums along its route, a move changes nothing before its first edit, and need not look there.
"""

from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ...times import CUT
from ..data.problem import IndexedProblem, setup_row, terms_on
from ..data.tables import Row, Table, columns
from ..runtime.jit import draw_stock, hot, inner, kernel
from .lots import choose_lot, set_lot
from .moments import Charge, Clock, charge, released
from .neighbours import NO_NEIGHBOURS, Neighbours
from .preferences import SETUP_WEIGHT

NODE = columns(
    whole="place machine setup spare turn shipped focused best_place best_spare best_turn",
    real="mean_time variance third idle cost gain loss by_variance secondary pull "
    "share fixed penalty needed lot started",
)
"""`mean_time` to `idle` and `setup` are the clock after the order, and `cost` to `pull` are sums
along its route. `needed` is what stock leaves to be made, and `lot` adds the `spare` units. Of the
orders that are next in their routes, the one with the lowest `turn` draws on stock first."""

EDIT = columns(whole="low high source source_end")
SEGMENT = columns(whole="low high machine after moved", real="cost secondary")
MOST_EDITS = 4
_SAME = 1e-13
"""Sums of the same times in another order differ by about this share of their size."""
_SUMS_A_STEP = 6
"""So many nodes' sums can be raised in the time that one order's step takes."""


class Goal(NamedTuple):
    """What a search makes small: the cost or, without raising that, the secondary objective."""

    trim: bool = True
    """Whether an order that is surely late starts no spare units, whatever its mark says."""
    breaking_ties: bool = False
    ramp: float = 0.0
    """If not 0, a penalty is charged at this much a minute until it is all paid."""


class Tour(NamedTuple):
    """All that one search changes."""

    items: Array
    nodes: Table
    former: Array
    """What a move overwrote in `items`."""
    stock: Array
    next_place: Array
    """For each machine, its next order to draw on stock."""
    edits: Table
    segments: Table
    random: Array
    focus: Array
    """The orders that may move, which are also marked as `focused`."""
    neighbours: Neighbours = NO_NEIGHBOURS


class Step(NamedTuple):
    clock: Clock
    charge: Charge
    secondary: float
    started: float


@hot
def own_due(problem: IndexedProblem, order: Row, machine: int) -> float:
    """When the order is truly due on this machine, whatever a stand-in has made of its deadline."""
    return order.due - problem.stops.before[problem.machines[machine].clock, order.rank, 0]


@hot
def clock_of(node: Row) -> Clock:
    return Clock(node.mean_time, node.variance, node.third, node.idle, node.setup)


@hot
def is_as_it_was(clock: Clock, node: Row) -> bool:
    """Whether the orders after the node would finish just as they do."""
    return (
        clock.setup == node.setup
        and abs(clock.mean_time - node.mean_time) <= _SAME * node.mean_time
        and abs(clock.variance - node.variance) <= _SAME * node.variance
    )


@hot
def step(
    problem: IndexedProblem, goal: Goal, order: Row, node: Row, machine: int, clock: Clock
) -> Step:
    """Make and ship an order, on a machine that can."""
    fixed, penalty, started, secondary = node.fixed, node.penalty, node.lot, 0.0
    deadline, release = terms_on(problem, order, machine)
    if started:
        variant = problem.variants[order.variants, machine]
        if clock.setup != order.product:
            setup = problem.setups[setup_row(problem, clock.setup, order, machine, variant)]
            mean, variance = clock.mean_time + setup.mean_time, clock.variance + setup.variance
            clock = Clock(mean, variance, clock.third + setup.third, clock.idle, order.product)
            fixed, secondary = (
                fixed + problem.setup_cost[order.product],
                SETUP_WEIGHT * setup.mean_time,
            )
        if release > 0:
            clock = released(clock, release)
        run, share = problem.runs[order.runs + variant], node.share
        if started > node.needed and goal.trim:
            bare = node.needed / order.needed
            over = clock.mean_time + bare * run.mean_time - deadline
            variance = clock.variance + bare * (run.variance + bare * run.spread_variance)
            if over > 0 and over * over > CUT * CUT * variance:
                fixed += order.penalty - node.fixed
                share, penalty, started = bare, 0.0, node.needed
        clock = Clock(
            clock.mean_time + share * run.mean_time,
            clock.variance + share * (run.variance + share * run.spread_variance),
            clock.third + share * run.third,
            clock.idle,
            clock.setup,
        )
    if goal.breaking_ties:
        secondary += (
            max(clock.mean_time - own_due(problem, order, machine), 0.0)
            + order.haste * clock.mean_time
        )
        secondary += order.reassignment if machine != order.home else 0.0
    due = charge(problem, order, penalty, machine, clock, goal.ramp)
    return Step(
        clock, Charge(due.cost + fixed, due.gain, due.loss, due.by_variance), secondary, started
    )


@hot
def route_end(problem: IndexedProblem, tour: Tour, machine: int) -> int:
    """The place after the machine's last order."""
    return tour.nodes[len(problem.orders) + machine + 1].place


@inner
def refresh(problem: IndexedProblem, goal: Goal, tour: Tour, after: int, edited: int) -> int:
    """Refresh the nodes of a route after the item `after`. Returns about how many steps it took.

    From the place `edited` on, the orders are as they were. Once the clock is too, their sums all
    change by the same amounts, which on a long route is far quicker to add than to work out.
    """
    start = tour.nodes[after]
    machine, clock, end = start.machine, clock_of(start), route_end(problem, tour, start.machine)
    cost, gain, loss, by_variance = start.cost, start.gain, start.loss, start.by_variance
    secondary, pull = start.secondary, start.pull
    for place in range(start.place + 1, end):
        order, node = problem.orders[tour.items[place]], tour.nodes[tour.items[place]]
        clock, due, added, node.started = step(problem, goal, order, node, machine, clock)
        cost, gain, loss = cost + due.cost, gain + due.gain, loss + due.loss
        by_variance += due.by_variance
        if place >= edited and is_as_it_was(clock, node) and not goal.breaking_ties:
            more = Charge(
                cost - node.cost, gain - node.gain, loss - node.loss, by_variance - node.by_variance
            )
            more_idle = clock.idle - node.idle
            for later in range(place, end):
                node = tour.nodes[tour.items[later]]
                node.cost += more.cost
                node.gain += more.gain
                node.loss += more.loss
                node.by_variance += more.by_variance
                node.idle += more_idle
            return place - start.place + (end - place) // _SUMS_A_STEP
        node.mean_time, node.variance, node.third, node.idle, node.setup = clock
        node.cost, node.gain, node.loss, node.by_variance = cost, gain, loss, by_variance
        node.machine = machine
        if goal.breaking_ties:
            node.secondary = secondary = secondary + added
            node.pull = pull = (
                pull + order.haste + (clock.mean_time > own_due(problem, order, machine))
            )
    return end - start.place - 1


@inner
def _draw(problem: IndexedProblem, tour: Tour) -> None:
    """Share out the stock, and note the order of shipping in which that happens."""
    count, nodes = len(problem.orders), tour.nodes
    for product in range(len(problem.stock)):
        tour.stock[product] = problem.stock[product]
    for machine in range(len(problem.machines)):
        tour.next_place[machine] = nodes[count + machine].place + 1
    for shipped in range(count):
        item, route = -1, 0
        for machine in range(len(problem.machines)):
            rival = tour.items[tour.next_place[machine]]
            if rival < count and (item < 0 or nodes[rival].turn < nodes[item].turn):
                item, route = rival, machine
        tour.next_place[route] += 1
        order, node = problem.orders[item], nodes[item]
        needed, tour.stock[order.product] = draw_stock(order.needed, tour.stock[order.product])
        node.shipped = shipped
        if needed != node.needed:
            node.needed = needed
            if node.spare >= 0:
                set_lot(order, node)


@hot
def _place(tour: Tour) -> None:
    for place in range(len(tour.items)):
        tour.nodes[tour.items[place]].place = place


@inner
def refresh_all(problem: IndexedProblem, goal: Goal, tour: Tour) -> None:
    """Bring every node into line with `tour.items`."""
    _place(tour)
    if problem.stocked:
        _draw(problem, tour)
    for machine in range(len(problem.machines)):
        refresh(problem, goal, tour, len(problem.orders) + machine, len(tour.items))


@hot
def totals(problem: IndexedProblem, tour: Tour) -> tuple[float, float]:
    """The tour's cost and secondary objective."""
    cost = secondary = 0.0
    for machine in range(len(problem.machines)):
        last = tour.nodes[tour.items[route_end(problem, tour, machine) - 1]]
        cost, secondary = cost + last.cost, secondary + last.secondary
    return cost, secondary


@hot
def is_ready(problem: IndexedProblem, node: Row, item: int, machine: int) -> bool:
    """Whether the order needs no setup as the machine's first."""
    return problem.orders[item].product == problem.machines[machine].setup or not node.needed


@hot
def leaders_are_ready(problem: IndexedProblem, tour: Tour) -> bool:
    count, ready = len(problem.orders), True
    for machine in range(0 if problem.first_setup else len(problem.machines)):
        item = tour.items[tour.nodes[count + machine].place + 1]
        ready &= item >= count or is_ready(problem, tour.nodes[item], item, machine)
    return ready


@kernel
def initialise(problem: IndexedProblem, goal: Goal, tour: Tour) -> float:
    """Fill in a tour whose items and lots were set from outside, and return its cost.

    A negative `spare` is taken from the node's `started`, where 0 means none, or else is chosen
    here. The cost is infinite if a machine begins with a setup that is forbidden.
    """
    if problem.stocked:
        _place(tour)
        _draw(problem, tour)
    for item in range(len(problem.orders)):
        order, node = problem.orders[item], tour.nodes[item]
        if (
            node.spare < 0
            and order.good < 1
            and not (node.started >= node.needed > 0 or node.started == 0)
        ):
            choose_lot(order, node)
        elif node.spare < 0:
            node.spare = max(0, int(node.started - node.needed)) if order.good < 1 else 0
        set_lot(order, node)
    refresh_all(problem, goal, tour)
    return totals(problem, tour)[0] if leaders_are_ready(problem, tour) else np.inf
