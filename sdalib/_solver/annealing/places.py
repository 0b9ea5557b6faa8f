"""Random places in a tour, and blocks of orders, for moves to be made of."""

from ..data.arrays import Arrays
from ..runtime.jit import hot
from .random_numbers import hop, roll
from .tour import Tour, lane_end

LONGEST = 14
"""The most orders in a block of mixed products. Long ones pay where there are changeovers."""
_FRIEND_DOUBLINGS = 4
"""A friend is up to 2⁴ places away among its product's orders, by deadline."""

# The kinds of block, as faces of one die. The faces left over give a single order.
KINDS = 8
_WHOLE_BATCH, _REST_OF_BATCH, _MIXED = 0, 1, 2
_MIXED_WITH_CHANGEOVERS = 5


@hot
def block_start(arrays: Arrays, tour: Tour, low: int, kind: int) -> int:
    """Where a block of this kind starts, if it holds the order at `low`."""
    count, items, family = len(arrays.orders), tour.items, arrays.family
    if kind == _WHOLE_BATCH:
        while items[low - 1] < count and family[items[low - 1]] == family[items[low]]:
            low -= 1
    return low


@hot
def block_end(arrays: Arrays, tour: Tour, low: int, kind: int) -> int:
    """Where a block of this kind ends, if it starts at `low`."""
    items, family, high = tour.items, arrays.family, low + 1
    if kind <= _REST_OF_BATCH:
        while family[items[high]] == family[items[low]]:
            high += 1
    elif kind <= (_MIXED_WITH_CHANGEOVERS if len(arrays.changeover_rows) else _MIXED):
        end = lane_end(arrays, tour, tour.marks[items[low]].machine)
        high = min(end, high + 1 + roll(tour.dice, 1 + roll(tour.dice, LONGEST - 1)))
    return high


@hot
def place_at(arrays: Arrays, tour: Tour, machine: int, minute: float) -> int:
    """The place of the machine's first order to finish after `minute`."""
    low = tour.marks[len(arrays.orders) + machine].place + 1
    high = lane_end(arrays, tour, machine)
    while low < high:
        middle = (low + high) >> 1
        early = tour.marks[tour.items[middle]].mean <= minute
        low, high = (middle + 1, high) if early else (low, middle)
    return low


@hot
def near(arrays: Arrays, tour: Tour, machine: int, place: int) -> int:
    """Another place in the machine's lane, more likely close than far."""
    first, end = tour.marks[len(arrays.orders) + machine].place + 1, lane_end(arrays, tour, machine)
    doublings = 1
    while 2 << doublings < min(end - first, len(tour.focus)) + 2:
        doublings += 1
    distance = hop(tour.dice, doublings)
    if not first <= place + distance <= end:
        distance = -distance
    return min(max(place + distance, first), end)


@hot
def after_source(arrays: Arrays, tour: Tour, item: int) -> int:
    """The place after an order that is quick to change from. It needs `arrays.sources`."""
    choice = roll(tour.dice, 1 + roll(tour.dice, arrays.sources.shape[1]))
    source = arrays.sources[arrays.family[item], choice]
    first, end = arrays.first_rank[source], arrays.first_rank[source + 1]
    return tour.marks[arrays.by_product[first + roll(tour.dice, end - first)]].place + 1


@hot
def beside_friend(arrays: Arrays, tour: Tour, item: int) -> int:
    """A place beside an order of the same product, or else after a source, or else -1."""
    rank = arrays.orders[item].rank + hop(tour.dice, _FRIEND_DOUBLINGS)
    if 0 <= rank < len(arrays.orders):
        friend = arrays.by_product[rank]
        if arrays.family[friend] == arrays.family[item]:
            return tour.marks[friend].place + roll(tour.dice, 2)
    return after_source(arrays, tour, item) if arrays.sources.shape[1] else -1
