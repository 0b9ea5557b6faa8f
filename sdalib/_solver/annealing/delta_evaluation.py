"""What a move would change, found without making it.

After a move, each changed lane is its old beginning and then a few pieces of the old tour. A piece
that stays in its lane is only shifted, so the sums in its marks give a floor on its cost at once.
Few moves pass that test, and only those are walked order by order.
"""

from typing import Any, NamedTuple

from ..data.arrays import Arrays
from ..runtime.jit import hot
from .moments import Clock
from .tour import Goal, Tour, clock_of, is_ready, lane_end, rate_row, step

_SAME = 1e-13
"""Sums of the same times in another order differ by about this share of their size."""
_LOOK_EVERY = 4
"""A walk looks at the floor of what is left after this many orders."""


class Verdict(NamedTuple):
    passed: bool
    steps: int


@hot
def cut(arrays: Arrays, tour: Tour, edits: int) -> tuple[int, float, float]:
    """Write the pieces of a move. Returns their number, and the old cost and untidiness."""
    marks, items, count = tour.marks, tour.items, 0
    cost = untidy = 0.0
    machine = end = -1
    for index in range(edits):
        edit, after = tour.edits[index], -1
        if edit.low > end:
            after = items[edit.low - 1]
            machine = marks[after].machine
            end = lane_end(arrays, tour, machine)
            last = marks[items[end - 1]]
            cost += last.cost - marks[after].cost
            untidy += last.untidy - marks[after].untidy
        moved, rest = tour.pieces[count], tour.pieces[count + 1]
        moved.low, moved.high, moved.after, moved.moved = edit.source, edit.source_end, after, True
        rest.low, rest.after, rest.moved = edit.high, -1, False
        rest.high = min(end, tour.edits[index + 1].low) if index + 1 < edits else end
        moved.machine = rest.machine = machine
        count += 2
    return count, cost, untidy


@hot
def _floors(clock: Clock, mark: Any, last: Any) -> tuple[float, float, float]:
    """For the orders after `mark` up to `last`, if `mark` ended at `clock`: shift and floors."""
    shift = clock.mean - mark.mean
    if shift > 0:
        shift = max(shift - (last.idle - mark.idle), 0.0)
    slope = last.loss - mark.loss if shift > 0 else last.gain - mark.gain
    cost = last.cost - mark.cost + shift * slope
    cost += min(clock.var - mark.var, 0.0) * max(last.by_var - mark.by_var, 0.0)
    return shift, max(cost, 0.0), last.untidy - mark.untidy + shift * (last.pull - mark.pull)


@hot
def walk(
    arrays: Arrays, goal: Goal, tour: Tour, pieces: int, exact: bool, cost: float, untidy: float
) -> Verdict:
    """Whether the pieces fit within this cost and untidiness: by floors, and then `exact`ly."""
    marks, items, steps = tour.marks, tour.items, 0
    if exact:
        for index in range(pieces):
            cost, untidy = cost - tour.pieces[index].cost, untidy - tour.pieces[index].untidy
    before, clock = 0, clock_of(marks[0])
    for index in range(pieces):
        piece = tour.pieces[index]
        if piece.after >= 0:
            before, clock = piece.after, clock_of(marks[piece.after])
        if exact:
            cost, untidy = cost + piece.cost, untidy + piece.untidy
        spent = mess = 0.0
        last, look = marks[items[piece.high - 1]], piece.low
        for place in range(piece.low, piece.high):
            item = items[place]
            order, mark = arrays.orders[item], marks[item]
            if arrays.restricted and not exact:
                if before < len(arrays.orders):
                    fits = arrays.orders[before].pin <= order.pin
                else:
                    # Whether a first order is filled from stock is known only after the move.
                    fits = arrays.first_setup or arrays.stocked
                    fits = fits or is_ready(arrays, mark, item, piece.machine)
                if not fits or rate_row(arrays, order, piece.machine) < 0:
                    return Verdict(False, steps)
            made = step(arrays, goal, order, mark, piece.machine, clock)
            clock, before, steps = made.clock, item, steps + 1
            spent, mess = spent + made.charge.cost, mess + made.untidy
            if piece.moved or place < look or clock.setup != mark.setup:
                continue
            look = place + _LOOK_EVERY
            shift, cost_floor, untidy_floor = _floors(clock, mark, last)
            if not exact or (
                abs(clock.mean - mark.mean) <= _SAME * mark.mean
                and abs(clock.var - mark.var) <= _SAME * mark.var
            ):
                spent, mess, before = spent + cost_floor, mess + untidy_floor, items[piece.high - 1]
                var = max(last.var + clock.var - mark.var, 0.0)
                third = last.third + clock.third - mark.third
                idle = last.idle + clock.idle - mark.idle
                clock = Clock(last.mean + shift, var, third, idle, last.setup)
                break
            if spent + cost_floor > cost or (goal.tidying and mess + untidy_floor > untidy):
                return Verdict(False, steps)
        piece.cost, piece.untidy = spent, mess
        cost, untidy = cost - spent, untidy - mess
        if cost < 0:
            return Verdict(False, steps)
    return Verdict(not goal.tidying or untidy >= 0, steps)
