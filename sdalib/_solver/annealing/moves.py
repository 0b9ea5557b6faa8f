"""Random moves. A move is a few edits, each of which fills one stretch of the tour from another.

Every move exchanges two blocks of orders, of which the second is often empty. One that rescues a
late order often puts off a third block as well, to make room. The odds were set by trial on the
benchmark's books, and results are not sensitive to them.
"""

from typing import Any

import numpy as np

from ..data.arrays import Arrays
from ..runtime.jit import hot, hot_on_constants
from .places import (
    KINDS,
    LONGEST,
    after_source,
    beside_friend,
    block_end,
    block_start,
    near,
    place_at,
)
from .random_numbers import exponential, roll
from .tour import Tour, lane_end

# Of so many ways to move, one exchanges the ends of two lanes, and the rest are as follows.
_WAYS = 32
_SWAPS = 12
_MAKING_ROOM = 3
_MAKING_ROOM_IF_LATE = 16
# Of so many ways to find a place, one takes the end of the lane. Half the rest go by the clock.
_TARGETS = 16
_FRIENDLY = 7
_SPARE_SETUP = 0.3
"""The mean setup that a joined move may add, as a share of a typical one."""
_LOPSIDED = 2
"""Two blocks that a joined move swaps differ by at most this many orders."""


@hot_on_constants
def edit(edits: Any, count: int, low: int, high: int, source: int, source_end: int) -> None:
    """Add to `count` edits, which are kept in order, one that fills `low:high` from a source."""
    while count and edits[count - 1].low + edits[count - 1].high > low + high:
        this, last = edits[count], edits[count - 1]
        this.low, this.high = last.low, last.high
        this.source, this.source_end = last.source, last.source_end
        count -= 1
    this = edits[count]
    this.low, this.high, this.source, this.source_end = low, high, source, source_end


@hot_on_constants
def _exchange(edits: Any, count: int, low: int, high: int, other: int, other_end: int) -> int:
    edit(edits, count, low, high, other, other_end)
    edit(edits, count + 1, other, other_end, low, high)
    return count + 2


@hot
def _in_focus(tour: Tour, place: int, swap: bool) -> bool:
    """Whether a block may go before the order at `place`, or be swapped with it."""
    after = not swap and tour.marks[tour.items[place - 1]].focused
    return bool(after or tour.marks[tour.items[place]].focused)


@hot
def _target(arrays: Arrays, tour: Tour, item: int, late: bool) -> int:
    """A place to take the block that starts with `item`."""
    mark, machines, way = tour.marks[item], len(arrays.machines), roll(tour.dice, _TARGETS)
    beside = beside_friend(arrays, tour, item) if way < _FRIENDLY else -1
    if beside > 0:
        return beside
    machine, place = mark.machine, mark.place
    by_the_clock, by_deadline, exactly = way & 1, late and way & 2 > 0, way & 4
    if by_the_clock and (late or machines > 1):
        machine = roll(tour.dice, machines)
        minute = arrays.orders[item].deadline if by_deadline else mark.mean
        place = place_at(arrays, tour, machine, minute - arrays.run_minutes)
        if exactly:
            return place
    if way == _TARGETS - 2:
        return lane_end(arrays, tour, machine)
    return near(arrays, tour, machine, place)


@hot
def propose(arrays: Arrays, tour: Tour, item: int) -> int:
    """Write a move of `item` into `tour.edits`. Returns how many edits it has: 0 if it failed."""
    count, items, marks = len(arrays.orders), tour.items, tour.marks
    mark, kind = marks[item], roll(tour.dice, KINDS)
    low = block_start(arrays, tour, mark.place, kind)
    high = block_end(arrays, tour, low, kind)
    late = mark.mean > arrays.orders[item].deadline and arrays.orders[item].penalty > 0
    other = other_end = _target(arrays, tour, items[low], late)
    machine, way = marks[items[other - 1]].machine, roll(tour.dice, _WAYS)
    if not _in_focus(tour, other, way < _SWAPS):
        return 0
    if way == 0 and machine != mark.machine:
        high, other_end = lane_end(arrays, tour, mark.machine), lane_end(arrays, tour, machine)
    elif way < _SWAPS and items[other] < count:
        other_end = block_end(arrays, tour, other, roll(tour.dice, KINDS))
    elif low <= other <= high:
        return 0
    edits = _exchange(tour.edits, 0, low, high, other, other_end)
    if way >= _WAYS - (_MAKING_ROOM_IF_LATE if late else _MAKING_ROOM):
        third, kind = near(arrays, tour, machine, other), roll(tour.dice, KINDS)
        if items[third] >= count or not marks[items[third]].focused:
            return 0
        third = block_start(arrays, tour, third, kind)
        # It goes to the end, to where the first block was, or beside a friend.
        away = high if way & 1 else lane_end(arrays, tour, machine)
        beside = beside_friend(arrays, tour, items[third]) if way & 3 == 3 else -1
        away = beside if beside > 0 else away
        edits = _exchange(
            tour.edits, edits, third, block_end(arrays, tour, third, kind), away, away
        )
    for index in range(1, edits):
        if tour.edits[index].low < tour.edits[index - 1].high:
            return 0
    return edits


@hot
def _link(arrays: Arrays, tour: Tour, source: int, to: int) -> float:
    """The usual setup between the items at two places. Unsigned indices are quicker."""
    first, second = np.uint64(tour.items[np.uint64(source)]), np.uint64(tour.items[np.uint64(to)])
    return arrays.links[arrays.family[first], arrays.family[second]]


@hot
def propose_joined(arrays: Arrays, tour: Tour, item: int) -> int:
    """As `propose`, but look for ends of the blocks at which they join with little more setup.

    Among many changeovers, few random moves make only quick ones. It needs `arrays.links`.
    """
    marks, way = tour.marks, roll(tour.dice, 8)
    low, machine, swap = marks[item].place, marks[item].machine, way >= 4
    other = after_source(arrays, tour, item) if way & 3 else near(arrays, tour, machine, low)
    if other == low or not _in_focus(tour, other, swap):
        return 0
    end = lane_end(arrays, tour, machine)
    other_end = lane_end(arrays, tour, marks[tour.items[other - 1]].machine)
    swap = swap and other < other_end
    spare = _SPARE_SETUP * arrays.setup_minutes * exponential(tour.dice)
    spare += _link(arrays, tour, low - 1, low) + _link(arrays, tour, other - 1, other)
    spare -= _link(arrays, tour, other - 1, low)
    spare -= _link(arrays, tour, low - 1, other) if swap else 0.0
    if swap and spare < -_SPARE_SETUP * arrays.setup_minutes:
        return 0
    lengths = min(LONGEST, (min(end, other - 1) if other > low else end) - low)
    room = (min(other_end, low - 1) if other < low else other_end) - other
    start = roll(tour.dice, 1 + roll(tour.dice, max(lengths, 1)))
    for turn in range(start + 1, start + 1 + lengths):
        length = turn - lengths if turn > lengths else turn
        high = low + length
        left = spare + _link(arrays, tour, high - 1, high)
        if not swap:
            if _link(arrays, tour, low - 1, high) + _link(arrays, tour, high - 1, other) <= left:
                return _exchange(tour.edits, 0, low, high, other, other)
            continue
        shortest, longest = max(1, length - _LOPSIDED), min(length + _LOPSIDED, room)
        for stop in range(other + shortest, other + longest + 1):
            added = _link(arrays, tour, high - 1, stop) + _link(arrays, tour, stop - 1, high)
            if added - _link(arrays, tour, stop - 1, stop) <= left:
                return _exchange(tour.edits, 0, low, high, other, stop)
    return 0
