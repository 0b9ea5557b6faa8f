"""Delta evaluation: what a move would change, found without making it.

After a move, each changed route is its old beginning and then a few segments of the old tour. A
segment that stays in its route is only shifted, and its nodes hold the sums of its orders' slopes.
So its new cost is at least about the old one plus the shift times that sum, which takes no walk.
Few moves pass that test, and only those are walked order by order. A wrong guess only loses a move.
"""

from ..data.problem import IndexedProblem
from ..data.tables import Row
from ..runtime.jit import hot
from .moments import Clock
from .tour import Goal, Tour, clock_of, is_as_it_was, is_ready, route_end, step

_LOOK_EVERY = 4
"""A walk looks at the lower bound of what is left after this many orders."""


@hot
def cut(problem: IndexedProblem, tour: Tour, edits: int) -> tuple[int, float, float]:
    """Write the segments of a move. Returns their number, and both old objectives."""
    nodes, items, count = tour.nodes, tour.items, 0
    cost = secondary = 0.0
    machine = end = -1
    for index in range(edits):
        edit, after = tour.edits[index], -1
        if edit.low > end:
            after = items[edit.low - 1]
            machine = nodes[after].machine
            end = route_end(problem, tour, machine)
            last = nodes[items[end - 1]]
            cost += last.cost - nodes[after].cost
            secondary += last.secondary - nodes[after].secondary
        moved, rest = tour.segments[count], tour.segments[count + 1]
        moved.low, moved.high, moved.after, moved.moved = edit.source, edit.source_end, after, True
        rest.low, rest.after, rest.moved = edit.high, -1, False
        rest.high = min(end, tour.edits[index + 1].low) if index + 1 < edits else end
        moved.machine = rest.machine = machine
        count += 2
    return count, cost, secondary


@hot
def _lower_bounds(clock: Clock, node: Row, last: Row) -> tuple[float, float, float]:
    """For the orders after `node` up to `last`, if it ended at `clock`: the shift and bounds."""
    shift = clock.mean_time - node.mean_time
    if shift > 0:
        shift = max(shift - (last.idle - node.idle), 0.0)
    slope = last.loss - node.loss if shift > 0 else last.gain - node.gain
    cost = last.cost - node.cost + shift * slope
    cost += min(clock.variance - node.variance, 0.0) * max(last.by_variance - node.by_variance, 0.0)
    return shift, max(cost, 0.0), last.secondary - node.secondary + shift * (last.pull - node.pull)


@hot
def walk(
    problem: IndexedProblem,
    goal: Goal,
    tour: Tour,
    segments: int,
    exact: bool,
    cost: float,
    secondary: float,
) -> tuple[bool, int]:
    """Whether the segments fit within both objectives, and how many orders were walked.

    The first walk goes by lower bounds, and leaves them in the segments for the `exact` one.
    """
    nodes, items, steps = tour.nodes, tour.items, 0
    if exact:
        for index in range(segments):
            cost, secondary = (
                cost - tour.segments[index].cost,
                secondary - tour.segments[index].secondary,
            )
    before, clock = 0, clock_of(nodes[0])
    for index in range(segments):
        segment = tour.segments[index]
        if segment.after >= 0:
            before, clock = segment.after, clock_of(nodes[segment.after])
        if exact:
            cost, secondary = cost + segment.cost, secondary + segment.secondary
        spent = added = 0.0
        last, look = nodes[items[segment.high - 1]], segment.low
        for place in range(segment.low, segment.high):
            item = items[place]
            order, node = problem.orders[item], nodes[item]
            if problem.restricted and not exact:
                if before < len(problem.orders):
                    fits = problem.orders[before].pin <= order.pin
                else:
                    # Whether a first order is filled from stock is known only after the move.
                    fits = problem.first_setup or problem.stocked
                    fits = fits or is_ready(problem, node, item, segment.machine)
                if not fits or problem.variants[order.variants, segment.machine] < 0:
                    return False, steps
            made = step(problem, goal, order, node, segment.machine, clock)
            clock, before, steps = made.clock, item, steps + 1
            spent, added = spent + made.charge.cost, added + made.secondary
            if segment.moved or place < look or clock.setup != node.setup:
                continue
            look = place + _LOOK_EVERY
            shift, least_cost, least_secondary = _lower_bounds(clock, node, last)
            if not exact or is_as_it_was(clock, node):
                spent, added, before = (
                    spent + least_cost,
                    added + least_secondary,
                    items[segment.high - 1],
                )
                variance = max(last.variance + clock.variance - node.variance, 0.0)
                third = last.third + clock.third - node.third
                idle = last.idle + clock.idle - node.idle
                clock = Clock(last.mean_time + shift, variance, third, idle, last.setup)
                break
            if spent + least_cost > cost or (
                goal.breaking_ties and added + least_secondary > secondary
            ):
                return False, steps
        segment.cost, segment.secondary = spent, added
        cost, secondary = cost - spent, secondary - added
        if cost < 0:
            return False, steps
    return not goal.breaking_ties or secondary >= 0, steps
