"""Simulated annealing of a tour, in bursts of a given effort."""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from ..data.arrays import Arrays
from ..runtime.jit import hot, kernel
from .delta_evaluation import cut, walk
from .lots import set_lot
from .moves import edit, propose, propose_joined
from .random_numbers import exponential, hop, roll
from .tour import Goal, Tour, leaders_are_ready, refresh, refresh_all, totals

_MOVE, _STEP, _MARK = 110, 21, 24
"""The effort, in about nanoseconds, of proposing a move, walking an order and marking one."""
_JOINED = 70
"""The percentage of joined moves where each order is its own product. Fewer products need fewer."""
_RELOT = 4
"""One in this many moves of an order with imperfect yield changes its lot, mostly in place."""
_UNPRICED, _UNPRICED_IF_DRAWING = 3, 25
"""Pricing takes the draws on stock as they are, so this percentage of moves go by without it."""
_NOISE = 1e-12
"""A share of the cost that may be mere rounding."""


class Heats(NamedTuple):
    hot: float
    cold: float


class Bounds(NamedTuple):
    """A tour is worth remembering if its value is under `least` and its cost at most `cap`."""

    least: float
    cap: float


@hot
def _apply(tour: Tour, edits: int) -> None:
    items, former = tour.items, tour.former
    low, high = tour.edits[0].low, tour.edits[edits - 1].high
    for place in range(low, high):
        former[place] = items[place]
    place = low
    for index in range(2 * edits - 1):
        this = tour.edits[index >> 1]
        first, end = this.source, this.source_end
        if index & 1:
            first, end = this.high, tour.edits[(index >> 1) + 1].low
        for source in range(first, end):
            items[place], tour.marks[former[source]].place = former[source], place
            place += 1


@kernel
def anneal(
    arrays: Arrays, goal: Goal, tour: Tour, heats: Heats, effort: float, bounds: Bounds
) -> float:
    """Cool between two heats, and remember the best tour within the bounds. Returns its value.

    When tidying, heats and values are of untidiness, and the cost never leaves its bound.
    """
    count, marks, (least, cap) = len(arrays.orders), tour.marks, bounds
    cost, untidy = totals(arrays, tour)
    spent, moves, heat, cooling = 0, 0, heats.hot, log(heats.cold / heats.hot) / effort
    joined = int(_JOINED * sqrt(len(arrays.sources) / count)) if arrays.sources.shape[1] else 0
    while spent < effort and least > 0:
        spent, moves = spent + _MOVE, moves + 1
        if not moves & 31:
            heat = heats.hot * exp(cooling * spent)
        item = tour.focus[roll(tour.dice, len(tour.focus))]
        order, mark = arrays.orders[item], marks[item]
        spare, turn, edits = mark.spare, mark.turn, np.int64(1)
        relot = order.good < 1 and not goal.tidying and roll(tour.dice, _RELOT) == 0
        if relot and roll(tour.dice, _RELOT):
            edit(tour.edits, 0, mark.place, mark.place + 1, mark.place, mark.place + 1)
        elif joined and roll(tour.dice, 100) < joined:
            edits = propose_joined(arrays, tour, item)
        else:
            edits = propose(arrays, tour, item)
        if not edits:
            continue
        if relot and (mark.started == mark.lot or edits > 1):
            mark.spare = max(0, spare + hop(tour.dice, 1 + int(log(2.0 + spare))))
            set_lot(order, mark)
            spent += 3 * _MOVE

        leeway = heat * exponential(tour.dice)
        more_cost, more_untidy = leeway + _NOISE * cost, np.inf
        if goal.tidying:
            more_cost, more_untidy = cap - cost, leeway
        odds = _UNPRICED_IF_DRAWING if mark.needed < order.needed else _UNPRICED
        unpriced = arrays.stocked and roll(tour.dice, 100) < odds
        pieces, old_cost, old_untidy = cut(arrays, tour, edits)
        most_cost = np.inf if unpriced else old_cost + more_cost
        most_untidy = np.inf if unpriced else old_untidy + more_untidy
        passed = True
        for exact in range(1 if arrays.stocked else 2):
            if passed:
                passed, steps = walk(arrays, goal, tour, pieces, exact > 0, most_cost, most_untidy)
                spent += _STEP * steps

        made = passed
        if made:
            _apply(tour, edits)
        if made and arrays.stocked:
            if unpriced and len(arrays.machines) > 1:
                mark.turn = roll(tour.dice, count + 2) - 1
            refresh_all(arrays, goal, tour)
            new_cost, new_untidy = totals(arrays, tour)
            passed = new_cost <= cost + more_cost and new_untidy <= untidy + more_untidy
            passed = passed and leaders_are_ready(arrays, tour)
            spent += _MARK * count * (1 if passed else 2)
        elif made:
            for index in range(pieces):
                if tour.pieces[index].after >= 0:
                    spent += _MARK * refresh(arrays, goal, tour, tour.pieces[index].after)
        if not passed:
            mark.turn = turn
            if mark.spare != spare:
                mark.spare = spare
                set_lot(order, mark)
            if made:
                for place in range(tour.edits[0].low, tour.edits[edits - 1].high):
                    tour.items[place] = tour.former[place]
                refresh_all(arrays, goal, tour)
            continue

        cost, untidy = totals(arrays, tour)
        value = untidy if goal.tidying else cost
        if value < least * (1 - _NOISE) and cost <= cap:
            least, spent = value, spent + 2 * count
            for best in marks:
                best.best_place, best.best_spare, best.best_turn = best.place, best.spare, best.turn
    return least
