"""Random moves. A move is a few edits, each of which fills one stretch of the tour from another.

Every move exchanges two blocks of orders (the cross-exchange of vehicle routing), of which the
second is often empty. One that rescues a late order often puts off a third block as well, to make
room. The odds were set by trial on the benchmark's books, and results are not sensitive to them.
"""

import numpy as np

from ..data.problem import IndexedProblem, terms_on
from ..data.tables import Table
from ..parameters import MOVES
from ..runtime.jit import hot, hot_on_constants
from .places import (
    KINDS,
    after_source,
    beside_friend,
    block_end,
    block_start,
    near,
    place_at,
)
from .random_numbers import exponential, random_below
from .tour import Tour, route_end

# Of so many ways to move, one exchanges the ends of two routes, and the rest are as follows.
_WAYS = 32
_SWAPS = 12
_MAKING_ROOM = 3
_MAKING_ROOM_IF_LATE = 16
# Of so many ways to find a place, one takes the end of the route. Half the rest go by the clock.
_TARGETS = 16
_FRIENDLY = 7


@hot_on_constants
def edit(edits: Table, count: int, low: int, high: int, source: int, source_end: int) -> None:
    """Add to `count` edits, which are kept in order, one that fills `low:high` from a source."""
    while count and edits[count - 1].low + edits[count - 1].high > low + high:
        this, last = edits[count], edits[count - 1]
        this.low, this.high = last.low, last.high
        this.source, this.source_end = last.source, last.source_end
        count -= 1
    this = edits[count]
    this.low, this.high, this.source, this.source_end = low, high, source, source_end


@hot_on_constants
def _exchange(edits: Table, count: int, low: int, high: int, other: int, other_end: int) -> int:
    edit(edits, count, low, high, other, other_end)
    edit(edits, count + 1, other, other_end, low, high)
    return count + 2


@hot
def _in_focus(tour: Tour, place: int, swap: bool) -> bool:
    """Whether a block may go before the order at `place`, or be swapped with it."""
    after = not swap and tour.nodes[tour.items[place - 1]].focused
    return bool(after or tour.nodes[tour.items[place]].focused)


@hot
def _target(problem: IndexedProblem, tour: Tour, item: int, late: bool) -> int:
    """A place to take the block that starts with `item`."""
    node, machines, way = (
        tour.nodes[item],
        len(problem.machines),
        random_below(tour.random, _TARGETS),
    )
    beside = beside_friend(problem, tour, item) if way < _FRIENDLY else -1
    if beside > 0:
        return beside
    machine, place = node.machine, node.place
    by_the_clock, by_deadline, exactly = way & 1, late and way & 2 > 0, way & 4
    if by_the_clock and (late or machines > 1):
        machine = random_below(tour.random, machines)
        minute = (
            terms_on(problem, problem.orders[item], machine)[0] if by_deadline else node.mean_time
        )
        place = place_at(problem, tour, machine, minute - problem.run_minutes)
        if exactly:
            return place
    if way == _TARGETS - 2:
        return route_end(problem, tour, machine)
    return near(problem, tour, machine, place)


@hot
def propose(problem: IndexedProblem, tour: Tour, item: int) -> int:
    """Write a move of `item` into `tour.edits`. Returns how many edits it has: 0 if it failed."""
    count, items, nodes = len(problem.orders), tour.items, tour.nodes
    node, kind = nodes[item], random_below(tour.random, KINDS)
    low = block_start(problem, tour, node.place, kind)
    high = block_end(problem, tour, low, kind)
    order = problem.orders[item]
    late = node.mean_time > terms_on(problem, order, node.machine)[0] and order.penalty > 0
    other = other_end = _target(problem, tour, items[low], late)
    machine, way = nodes[items[other - 1]].machine, random_below(tour.random, _WAYS)
    if not _in_focus(tour, other, way < _SWAPS):
        return 0
    if way == 0 and machine != node.machine:
        high, other_end = route_end(problem, tour, node.machine), route_end(problem, tour, machine)
    elif way < _SWAPS and items[other] < count:
        other_end = block_end(problem, tour, other, random_below(tour.random, KINDS))
    elif low <= other <= high:
        return 0
    edits = _exchange(tour.edits, 0, low, high, other, other_end)
    if way >= _WAYS - (_MAKING_ROOM_IF_LATE if late else _MAKING_ROOM):
        third, kind = near(problem, tour, machine, other), random_below(tour.random, KINDS)
        if items[third] >= count or not nodes[items[third]].focused:
            return 0
        third = block_start(problem, tour, third, kind)
        # It goes to the end, to where the first block was, or beside a friend.
        away = high if way & 1 else route_end(problem, tour, machine)
        beside = beside_friend(problem, tour, items[third]) if way & 3 == 3 else -1
        away = beside if beside > 0 else away
        edits = _exchange(
            tour.edits, edits, third, block_end(problem, tour, third, kind), away, away
        )
    for index in range(1, edits):
        if tour.edits[index].low < tour.edits[index - 1].high:
            return 0
    return edits


@hot_on_constants
def _link(tour: Tour, source: int, to: int, table: int = 0) -> float:
    """The usual setup between the items at two places. Unsigned indices are quicker."""
    first, second = np.uint64(tour.items[np.uint64(source)]), np.uint64(tour.items[np.uint64(to)])
    family = tour.neighbours.family
    return tour.neighbours.links[np.uint64(table), family[first], family[second]]


@hot
def propose_joined(problem: IndexedProblem, tour: Tour, item: int) -> int:
    """As `propose`, but look for ends of the blocks at which they join with little more setup.

    Among many changeovers, few random moves make only quick ones. It needs `Neighbours.links`.
    """
    nodes, way = tour.nodes, random_below(tour.random, 8)
    low, machine, swap = nodes[item].place, nodes[item].machine, way >= 4
    other = after_source(problem, tour, item) if way & 3 else near(problem, tour, machine, low)
    if other == low or not _in_focus(tour, other, swap):
        return 0
    end = route_end(problem, tour, machine)
    other_end = route_end(problem, tour, nodes[tour.items[other - 1]].machine)
    swap = swap and other < other_end
    spare = MOVES.spare_setup * tour.neighbours.setup_minutes * exponential(tour.random)
    spare += _link(tour, low - 1, low) + _link(tour, other - 1, other)
    spare -= _link(tour, other - 1, low)
    spare -= _link(tour, low - 1, other) if swap else 0.0
    if swap and spare < -MOVES.spare_setup * tour.neighbours.setup_minutes:
        return 0
    lengths = min(MOVES.longest_block, (min(end, other - 1) if other > low else end) - low)
    room = (min(other_end, low - 1) if other < low else other_end) - other
    start = random_below(tour.random, 1 + random_below(tour.random, max(lengths, 1)))
    for turn in range(start + 1, start + 1 + lengths):
        length = turn - lengths if turn > lengths else turn
        high = low + length
        left = spare + _link(tour, high - 1, high)
        if not swap:
            if _link(tour, low - 1, high) + _link(tour, high - 1, other) <= left:
                return _exchange(tour.edits, 0, low, high, other, other)
            continue
        shortest, longest = max(1, length - MOVES.lopsided), min(length + MOVES.lopsided, room)
        for stop in range(other + shortest, other + longest + 1):
            added = _link(tour, high - 1, stop) + _link(tour, stop - 1, high)
            if added - _link(tour, stop - 1, stop) <= left:
                return _exchange(tour.edits, 0, low, high, other, stop)
    return 0


@hot
def propose_across(problem: IndexedProblem, tour: Tour, item: int) -> int:
    """As `propose_joined`, where each machine has its own changeovers, so blocks do not travel.

    It moves or swaps one order, at the first of some random places where that adds few minutes.
    """
    low, own = tour.nodes[item].place, tour.nodes[item].machine
    spare = MOVES.spare_setup * tour.neighbours.setup_minutes * exponential(tour.random)
    spare += _link(tour, low - 1, low, own) + _link(tour, low, low + 1, own)
    for attempt in range(MOVES.places):
        other = 1 + random_below(tour.random, len(tour.items) - 1)
        machine = tour.nodes[tour.items[other - 1]].machine
        swap = attempt & 1 > 0 and tour.items[other] < len(problem.orders)
        end = other + swap
        added = _link(tour, other - 1, low, machine) + _link(tour, low, end, machine)
        added -= _link(tour, other - 1, other, machine)
        if swap:
            added += _link(tour, low - 1, other, own) + _link(tour, other, low + 1, own)
            added -= _link(tour, other, end, machine)
        else:
            added += _link(tour, low - 1, low + 1, own)
        if added <= spare and abs(other - low) > 1 and _in_focus(tour, other, swap):
            return _exchange(tour.edits, 0, low, low + 1, other, end)
    return 0
