"""The loop of simulated annealing, in bursts of a given effort.

A move that adds Δ to the objective is taken with the chance exp(-Δ / temperature): Metropolis's
rule, as in Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", Science 220,
1983. The random threshold is drawn first, so that a move can be given up as soon as it is sure to
pass it.
"""

from math import exp, log, sqrt

import numpy as np

from ..data.problem import IndexedProblem
from ..parameters import MOVES
from ..runtime.jit import hot, kernel
from .delta_evaluation import cut, walk
from .lots import set_lot
from .moves import edit, propose, propose_across, propose_joined
from .random_numbers import exponential, random_below, random_distance
from .tour import Goal, Tour, leaders_are_ready, refresh, refresh_all, totals

_MOVE, _STEP, _REFRESH = 110, 21, 24
"""The effort, in about nanoseconds, of proposing a move, walking an order and refreshing one."""
_NOISE = 1e-12
"""A share of the cost that may be mere rounding."""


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
            items[place], tour.nodes[former[source]].place = former[source], place
            place += 1


@hot
def _new_turn(problem: IndexedProblem, tour: Tour) -> bool:
    shared = problem.stocked and len(problem.machines) > 1
    return shared and random_below(tour.random, MOVES.new_turn) == 0


@kernel
def anneal(
    problem: IndexedProblem,
    goal: Goal,
    tour: Tour,
    temperatures: tuple[float, float],
    effort: float,
    least: float,
    cap: float,
) -> float:
    """Cool, and remember any tour whose value is under `least` and whose cost is at most `cap`.

    Returns the least value. When breaking ties, that is of the secondary objective.
    """
    count, nodes, sources = len(problem.orders), tour.nodes, tour.neighbours.sources
    cost, secondary = totals(problem, tour)
    temperature, cooling = temperatures[0], log(temperatures[1] / temperatures[0]) / effort
    joined = int(MOVES.joined * sqrt(len(sources) / count)) if sources.size else 0
    spent = moves = 0
    while spent < effort and least > 0:
        spent, moves = spent + _MOVE, moves + 1
        if not moves & 31:
            temperature = temperatures[0] * exp(cooling * spent)
        item = tour.focus[random_below(tour.random, len(tour.focus))]
        order, node = problem.orders[item], nodes[item]
        spare, turn, edits = node.spare, node.turn, np.int64(1)
        new_lot = (
            order.good < 1
            and not goal.breaking_ties
            and random_below(tour.random, MOVES.new_lot) == 0
        )
        # An order that cannot move may still gain by another lot, or another turn at the stock.
        if new_lot:
            in_place = random_below(tour.random, MOVES.new_lot) > 0
        else:
            in_place = _new_turn(problem, tour)
        if in_place:
            edit(tour.edits, 0, node.place, node.place + 1, node.place, node.place + 1)
        elif joined and random_below(tour.random, 100) < joined:
            edits = propose_joined(problem, tour, item)
        elif len(tour.neighbours.links) > 1 and random_below(tour.random, 100) < MOVES.joined:
            edits, spent = propose_across(problem, tour, item), spent + 2 * _MOVE
        else:
            edits = propose(problem, tour, item)
        if not edits:
            continue
        if new_lot and (node.started == node.lot or edits > 1):
            node.spare = max(0, spare + random_distance(tour.random, 1 + int(log(2.0 + spare))))
            set_lot(order, node)
            spent += 3 * _MOVE

        leeway = temperature * exponential(tour.random)
        more_cost, more_secondary = leeway + _NOISE * cost, np.inf
        if goal.breaking_ties:
            more_cost, more_secondary = cap - cost, leeway
        odds = MOVES.unscreened_if_drawing if node.needed < order.needed else MOVES.unscreened
        unscreened = problem.stocked and random_below(tour.random, 100) < odds
        segments, old_cost, old_secondary = cut(problem, tour, edits)
        most_cost = np.inf if unscreened else old_cost + more_cost
        most_secondary = np.inf if unscreened else old_secondary + more_secondary
        passed = True
        for exact in range(1 if problem.stocked else 2):
            if passed:
                passed, steps = walk(
                    problem, goal, tour, segments, exact > 0, most_cost, most_secondary
                )
                spent += _STEP * steps

        made = passed
        if made:
            _apply(tour, edits)
        if made and problem.stocked:
            if unscreened and len(problem.machines) > 1:
                node.turn = random_below(tour.random, count + 2) - 1
            refresh_all(problem, goal, tour)
            new_cost, new_secondary = totals(problem, tour)
            passed = new_cost <= cost + more_cost and new_secondary <= secondary + more_secondary
            passed = passed and leaders_are_ready(problem, tour)
            spent += _REFRESH * count * (1 if passed else 2)
        elif made:
            edited = tour.edits[edits - 1].high
            for index in range(segments):
                after = tour.segments[index].after
                if after >= 0:
                    spent += _REFRESH * refresh(problem, goal, tour, after, edited)
        if not passed:
            node.turn = turn
            if node.spare != spare:
                node.spare = spare
                set_lot(order, node)
            if made:
                for place in range(tour.edits[0].low, tour.edits[edits - 1].high):
                    tour.items[place] = tour.former[place]
                refresh_all(problem, goal, tour)
            continue

        cost, secondary = totals(problem, tour)
        value = secondary if goal.breaking_ties else cost
        if value < least * (1 - _NOISE) and cost <= cap:
            least, spent = value, spent + 2 * count
            for best in nodes:
                best.best_place, best.best_spare, best.best_turn = best.place, best.spare, best.turn
    return least
