"""A schedule as one tour, with a mark on each order of where it stands and what has accrued.

The tour holds each machine's head and then its orders, its lane, and ends in one more head. Items
are numbered as the orders are, and the heads follow on.
"""

from typing import Any, NamedTuple

import numpy as np

from ...times import CUT
from ..data.arrays import Arrays, records
from ..runtime.jit import draw_stock, hot, inner, kernel
from .lots import choose_lot, set_lot
from .moments import Charge, Clock, charge, released

MARK = records(
    whole="place machine setup spare turn shipped focused best_place best_spare best_turn",
    real="mean var third idle cost gain loss by_var untidy pull "
    "share fixed penalty needed lot started",
)
"""`mean` to `idle` and `setup` are the clock after the order, and `cost` to `pull` are sums along
its lane. `needed` is what stock leaves to be made, and `lot` adds the `spare` units. Of the orders
that are next in their lanes, the one with the lowest `turn` draws on stock first."""

_EDIT = records(whole="low high source source_end")
_PIECE = records(whole="low high machine after moved", real="cost untidy")
MOST_EDITS = 4


class Goal(NamedTuple):
    """What a search makes small: the cost or, without raising that, the untidiness."""

    trim: bool = True
    """Whether an order that is surely late starts no spare units, whatever its mark says."""
    tidying: bool = False
    ramp: float = 0.0
    """If not 0, a penalty is charged at this much a minute until it is all paid."""
    setup_weight: float = 0.0
    """The untidiness of a minute of setup, where a minute late is 1."""


class Tour(NamedTuple):
    """All that one search changes."""

    items: Any
    marks: Any
    former: Any
    """What a move overwrote in `items`."""
    stock: Any
    next_place: Any
    """For each machine, its next order to draw on stock."""
    edits: Any
    pieces: Any
    dice: Any
    focus: Any
    """The orders that may move, which are also marked as `focused`."""


def empty_tour(arrays: Arrays, seed: int = 0) -> Tour:
    size = len(arrays.orders) + len(arrays.machines) + 1
    return Tour(
        np.zeros(size, np.int64),
        np.zeros(size, MARK),
        np.zeros(size, np.int64),
        np.zeros(len(arrays.stock)),
        np.zeros(len(arrays.machines), np.int64),
        np.zeros(MOST_EDITS, _EDIT),
        np.zeros(2 * MOST_EDITS, _PIECE),
        np.array([seed % 2**64], np.uint64),
        np.arange(len(arrays.orders)),
    )


class Step(NamedTuple):
    clock: Clock
    charge: Charge
    untidy: float
    started: float


@hot
def clock_of(mark: Any) -> Clock:
    return Clock(mark.mean, mark.var, mark.third, mark.idle, mark.setup)


@hot
def rate_row(arrays: Arrays, order: Any, machine: int) -> int:
    """Which of its product's rates the order has on the machine, or -1 if it cannot run there."""
    if order.machine >= 0 and order.machine != machine:
        return -1
    return arrays.rate_rows[order.rated, machine] - 1 if order.rated >= 0 else 0


@hot
def _changeover(arrays: Arrays, key: int) -> int:
    keys = arrays.changeover_keys
    if not len(keys):
        return arrays.changeover_rows[key]
    low, high = 0, len(keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return arrays.changeover_rows[low] if keys[low] == key else 0


@hot
def setup_of(arrays: Arrays, source: int, order: Any, machine: int, rate: int) -> Any:
    row = 0
    if len(arrays.changeover_rows):
        pair, own = source * len(arrays.stock) + order.product, arrays.machines[machine].key
        row = _changeover(arrays, own + pair)
        if own and not row:
            row = _changeover(arrays, pair)
    return arrays.setups[row if row else order.setups + rate]


@hot
def step(arrays: Arrays, goal: Goal, order: Any, mark: Any, machine: int, clock: Clock) -> Step:
    """Make and ship an order, on a machine that can."""
    fixed, penalty, started, untidy = mark.fixed, mark.penalty, mark.lot, 0.0
    if started:
        rate = rate_row(arrays, order, machine)
        if clock.setup != order.product:
            setup = setup_of(arrays, clock.setup, order, machine, rate)
            mean, var = clock.mean + setup.mean, clock.var + setup.var
            clock = Clock(mean, var, clock.third + setup.third, clock.idle, order.product)
            fixed, untidy = fixed + order.setup_cost, goal.setup_weight * setup.mean
        if order.release > 0:
            clock = released(clock, order.release)
        run, share = arrays.runs[order.runs + rate], mark.share
        if started > mark.needed and goal.trim:
            bare = mark.needed / order.needed
            over = clock.mean + bare * run.mean - order.deadline
            var = clock.var + bare * (run.var + bare * run.spread_var)
            if over > 0 and over * over > CUT * CUT * var:
                fixed += order.penalty - mark.fixed
                share, penalty, started = bare, 0.0, mark.needed
        clock = Clock(
            clock.mean + share * run.mean,
            clock.var + share * (run.var + share * run.spread_var),
            clock.third + share * run.third,
            clock.idle,
            clock.setup,
        )
    if goal.tidying:
        untidy += max(clock.mean - order.due, 0.0) + order.haste * clock.mean
        untidy += order.homesick if machine != order.home else 0.0
    due = charge(arrays, order, penalty, clock, goal.ramp)
    return Step(clock, Charge(due.cost + fixed, due.gain, due.loss, due.by_var), untidy, started)


@hot
def lane_end(arrays: Arrays, tour: Tour, machine: int) -> int:
    """The place after the machine's last order."""
    return tour.marks[len(arrays.orders) + machine + 1].place


@inner
def refresh(arrays: Arrays, goal: Goal, tour: Tour, after: int) -> int:
    """Mark the rest of the lane that follows the item `after`. Returns how many that is."""
    start = tour.marks[after]
    machine, clock, end = start.machine, clock_of(start), lane_end(arrays, tour, start.machine)
    cost, gain, loss, by_var = start.cost, start.gain, start.loss, start.by_var
    untidy, pull = start.untidy, start.pull
    for place in range(start.place + 1, end):
        order, mark = arrays.orders[tour.items[place]], tour.marks[tour.items[place]]
        clock, due, mess, mark.started = step(arrays, goal, order, mark, machine, clock)
        cost, gain, loss, by_var = (
            cost + due.cost,
            gain + due.gain,
            loss + due.loss,
            by_var + due.by_var,
        )
        mark.mean, mark.var, mark.third, mark.idle, mark.setup = clock
        mark.machine, mark.cost, mark.gain, mark.loss, mark.by_var = (
            machine,
            cost,
            gain,
            loss,
            by_var,
        )
        if goal.tidying:
            mark.untidy = untidy = untidy + mess
            mark.pull = pull = pull + order.haste + (clock.mean > order.due)
    return end - start.place - 1


@inner
def _draw(arrays: Arrays, tour: Tour) -> None:
    """Share out the stock, and note the order of shipping in which that happens."""
    count, marks = len(arrays.orders), tour.marks
    for product in range(len(arrays.stock)):
        tour.stock[product] = arrays.stock[product]
    for machine in range(len(arrays.machines)):
        tour.next_place[machine] = marks[count + machine].place + 1
    for shipped in range(count):
        item, lane = -1, 0
        for machine in range(len(arrays.machines)):
            rival = tour.items[tour.next_place[machine]]
            if rival < count and (item < 0 or marks[rival].turn < marks[item].turn):
                item, lane = rival, machine
        tour.next_place[lane] += 1
        order, mark = arrays.orders[item], marks[item]
        needed, tour.stock[order.product] = draw_stock(order.needed, tour.stock[order.product])
        mark.shipped = shipped
        if needed != mark.needed:
            mark.needed = needed
            if mark.spare >= 0:
                set_lot(order, mark)


@hot
def _place(tour: Tour) -> None:
    for place in range(len(tour.items)):
        tour.marks[tour.items[place]].place = place


@inner
def refresh_all(arrays: Arrays, goal: Goal, tour: Tour) -> None:
    """Bring every mark into line with `tour.items`."""
    _place(tour)
    if arrays.stocked:
        _draw(arrays, tour)
    for machine in range(len(arrays.machines)):
        refresh(arrays, goal, tour, len(arrays.orders) + machine)


@hot
def totals(arrays: Arrays, tour: Tour) -> tuple[float, float]:
    """The tour's cost and untidiness."""
    cost = untidy = 0.0
    for machine in range(len(arrays.machines)):
        last = tour.marks[tour.items[lane_end(arrays, tour, machine) - 1]]
        cost, untidy = cost + last.cost, untidy + last.untidy
    return cost, untidy


@hot
def is_ready(arrays: Arrays, mark: Any, item: int, machine: int) -> bool:
    """Whether the order needs no setup as the machine's first."""
    return arrays.orders[item].product == arrays.machines[machine].setup or not mark.needed


@hot
def leaders_are_ready(arrays: Arrays, tour: Tour) -> bool:
    count, ready = len(arrays.orders), True
    for machine in range(0 if arrays.first_setup else len(arrays.machines)):
        item = tour.items[tour.marks[count + machine].place + 1]
        ready &= item >= count or is_ready(arrays, tour.marks[item], item, machine)
    return ready


@kernel
def settle(arrays: Arrays, goal: Goal, tour: Tour) -> float:
    """Mark a tour whose items and lots were set from outside, and return its cost.

    A negative `spare` is taken from the mark's `started`, where 0 means none, or else is chosen
    here. The cost is infinite if a machine begins with a setup that is forbidden.
    """
    if arrays.stocked:
        _place(tour)
        _draw(arrays, tour)
    for item in range(len(arrays.orders)):
        order, mark = arrays.orders[item], tour.marks[item]
        if (
            mark.spare < 0
            and order.good < 1
            and not (mark.started >= mark.needed > 0 or mark.started == 0)
        ):
            choose_lot(order, mark)
        elif mark.spare < 0:
            mark.spare = max(0, int(mark.started - mark.needed)) if order.good < 1 else 0
        set_lot(order, mark)
    refresh_all(arrays, goal, tour)
    return totals(arrays, tour)[0] if leaders_are_ready(arrays, tour) else np.inf
