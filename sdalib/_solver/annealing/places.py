"""Random places in a tour, and blocks of orders, for moves to be made of.

A good move mostly joins an order to a *friend*, another of its product, or stays near in time. So
places are drawn near those, at distances spread evenly on a log scale.
"""

from ..data.problem import IndexedProblem
from ..parameters import MOVES
from ..runtime.jit import hot
from .random_numbers import random_below, random_distance
from .tour import Tour, route_end

_FRIEND_DOUBLINGS = 4
"""A friend is up to 2⁴ places away among its product's orders, by deadline."""

# The kinds of block, as faces of one die. The faces left over give a single order.
KINDS = 8
_WHOLE_BATCH, _REST_OF_BATCH, _MIXED = 0, 1, 2
_MIXED_WITH_CHANGEOVERS = 5


@hot
def block_start(problem: IndexedProblem, tour: Tour, low: int, kind: int) -> int:
    """Where a block of this kind starts, if it holds the order at `low`."""
    count, items, family = len(problem.orders), tour.items, tour.neighbours.family
    if kind == _WHOLE_BATCH:
        while items[low - 1] < count and family[items[low - 1]] == family[items[low]]:
            low -= 1
    return low


@hot
def block_end(problem: IndexedProblem, tour: Tour, low: int, kind: int) -> int:
    """Where a block of this kind ends, if it starts at `low`."""
    items, family, high = tour.items, tour.neighbours.family, low + 1
    if kind <= _REST_OF_BATCH:
        while family[items[high]] == family[items[low]]:
            high += 1
    elif kind <= (_MIXED_WITH_CHANGEOVERS if len(problem.changeover_rows) else _MIXED):
        end = route_end(problem, tour, tour.nodes[items[low]].machine)
        high = min(
            end,
            high
            + 1
            + random_below(tour.random, 1 + random_below(tour.random, MOVES.longest_block - 1)),
        )
    return high


@hot
def place_at(problem: IndexedProblem, tour: Tour, machine: int, minute: float) -> int:
    """The place of the machine's first order to finish after `minute`."""
    low = tour.nodes[len(problem.orders) + machine].place + 1
    high = route_end(problem, tour, machine)
    while low < high:
        middle = (low + high) >> 1
        early = tour.nodes[tour.items[middle]].mean_time <= minute
        low, high = (middle + 1, high) if early else (low, middle)
    return low


@hot
def near(problem: IndexedProblem, tour: Tour, machine: int, place: int) -> int:
    """Another place in the machine's route, more likely close than far."""
    first, end = (
        tour.nodes[len(problem.orders) + machine].place + 1,
        route_end(problem, tour, machine),
    )
    doublings = 1
    while 2 << doublings < min(end - first, len(tour.focus)) + 2:
        doublings += 1
    distance = random_distance(tour.random, doublings)
    if not first <= place + distance <= end:
        distance = -distance
    return min(max(place + distance, first), end)


@hot
def after_source(problem: IndexedProblem, tour: Tour, item: int) -> int:
    """The place after an order that is quick to change from. It needs `tour.neighbours.sources`."""
    choice = random_below(
        tour.random, 1 + random_below(tour.random, tour.neighbours.sources.shape[1])
    )
    source = tour.neighbours.sources[tour.neighbours.family[item], choice]
    first, end = problem.first_order[source], problem.first_order[source + 1]
    return tour.nodes[first + random_below(tour.random, end - first)].place + 1


@hot
def beside_friend(problem: IndexedProblem, tour: Tour, item: int) -> int:
    """A place beside an order of the same product, or else after a source, or else -1."""
    friend, family = item + random_distance(tour.random, _FRIEND_DOUBLINGS), tour.neighbours.family
    if 0 <= friend < len(problem.orders) and family[friend] == family[item]:
        return tour.nodes[friend].place + random_below(tour.random, 2)
    return after_source(problem, tour, item) if tour.neighbours.sources.shape[1] else -1
