"""The search's operators: make and ship an order, or go on to the next machine."""

from math import inf
from typing import Any, NamedTuple

from ..data.curves import curve_at
from ..relaxation.completion_bounds import (
    Guide,
    first_from,
    flip,
    has,
    held_until,
    least_cost,
    machines_value,
    settle,
)
from ..runtime.jit import WORD, excess, hot, kernel, tail
from .convolution import charge_on_lattice
from .labels import Layer, copy_state, copy_time, has_cheaper_twin, insert, mixed, state_code
from .slow_weeks import SLOW_WEEK_STEPS, slow_week_lateness
from .space import Bench, Space

SIT_OUT, NEXT_MACHINE = -1, -2
"""What a path records in place of a job."""

_CERTAIN = 1e-12
"""A time with less variance than this is as good as certain."""
_TRY, _SETTLE, _INSERT = 25, 9, 150
"""The steps that it takes to try a job, to settle each order and to insert a path."""


class Move(NamedTuple):
    job: int
    others: float
    """What the other orders count for, at the least."""
    held_until: float
    marks: bool
    """Whether its order becomes the product's mark: the highest rank made on this machine."""
    old_mark: int


@hot
def _admit(space: Space, new: Layer, bench: Bench) -> tuple[bool, float]:
    """Settle the path that is being built, and say whether it is worth keeping."""
    score = bench.scores[0]
    path = new.paths[score.count]
    rest = settle(space.guide, space.orders, space.plant, new, score.count, bench.owed_by_child)[1]
    score.work += _SETTLE * len(bench.owed) // 2
    path.code = state_code(new, score.count)
    return path.estimate < score.cutoff or path.cost + rest < score.best, rest


@hot
def _keep(space: Space, new: Layer, bench: Bench, rest: float, estimate: float) -> None:
    score = bench.scores[0]
    path = new.paths[score.count]
    if path.cost + rest < score.best - space.margin:
        score.best, score.best_parent, score.best_job = path.cost + rest, path.parent, path.job
        score.cutoff = min(score.cutoff, score.best - space.margin)
    if estimate < score.cutoff:
        score.work += _INSERT
        score.count += insert(new, space.lattice, bench.heads, score.count)


@hot
def _curved_charge(space: Space, path: Any, job: int) -> float:
    """In closed form: a cut normal under slow weeks, or a penalty function at a certain time."""
    orders, jobs, order = space.orders, space.jobs, space.jobs.order[job]
    if space.curves.width:
        start = space.plant.available[path.machine]
        room = orders.due[order] - start
        late, minutes = slow_week_lateness(path.mean - start, path.var, room, space.curves.width)
        return jobs.penalty[job] * late + orders.own_rate[order] * minutes
    late = path.mean > orders.deadline[order]
    charge = jobs.penalty[job] + orders.rate[order] * (path.mean - orders.due[order]) if late else 0
    return charge + curve_at(space.curves, jobs.curve[job], 0.0, path.mean)


@hot
def _try_move(space: Space, old: Layer, parent: int, new: Layer, bench: Bench, move: Move) -> None:
    job, others = move.job, move.others
    orders, jobs, plant, guide = space.orders, space.jobs, space.plant, space.guide
    score, before = bench.scores[0], old.paths[parent]
    order, kind, piece = jobs.order[job], plant.kind[before.machine], jobs.piece[job]
    product, words = orders.product[order], (len(orders.product) + WORD - 1) // WORD
    column = plant.stock_column[product]
    if column >= 0:
        most = min(orders.need[order], old.sets[parent, 2 * words + column])
        if jobs.drawn[job] > most or (jobs.drawn[job] < most and not space.free_draws):
            return
        others += guide.stock_price[column] * jobs.drawn[job]
    clock, mean, var = before.clock, before.mean, before.var
    cost, source, setup = before.cost, before.source, -1
    if jobs.lot[job]:
        if source != product:
            if before.fresh:
                return
            setup, source = plant.setup_piece[plant.setup_row[kind, source], product], product
            clock, mean = clock + plant.piece_length[setup], mean + plant.piece_mean[setup]
            var, cost = var + plant.piece_var[setup], cost + plant.setup_cost[product]
        clock = max(clock, orders.early_release[order]) + plant.piece_length[piece]
        mean = max(mean, orders.early_release[order]) + plant.piece_mean[piece]
        var += plant.piece_var[piece]
    # Another path drops such an order. A replay has no other.
    hopeless = clock >= guide.late_from[before.machine, order] and not before.fresh
    if hopeless and not len(space.replay_order):
        return
    # Being too early for a held order helps only to stand in for a path that is not.
    pin, until = before.pin + orders.pinned[order], max(clock, move.held_until)
    slot = kind * len(orders.product) + order
    ahead = others + machines_value(guide, plant, before.machine, pin, source, until)
    least = max(least_cost(guide, slot, until), jobs.base[job])
    if cost + least + ahead >= score.cutoff:
        return
    charge = least_cost(guide, slot, clock) - jobs.base[job]
    at_once = not space.lattice.step and jobs.curve[job] < 0
    if at_once:
        # Only a certain time needs the allowance for rounding.
        late = tail(mean, var, orders.due[order] if var > _CERTAIN else orders.deadline[order])
        charge = jobs.penalty[job] * late
        if orders.rate[order]:
            charge += orders.rate[order] * excess(mean, var, orders.due[order], late)
    cost += jobs.base[job] + charge
    if cost + ahead >= score.cutoff:
        return

    copy_state(old, parent, new, score.count)
    path, sets = new.paths[score.count], new.sets[score.count]
    path.clock, path.mean, path.var = clock, mean, var
    path.cost, path.source, path.pin = cost, source, pin
    path.parent, path.job, path.fresh = parent, job, False
    flip(sets, 0, order)
    if column >= 0:
        sets[2 * words + column] -= jobs.drawn[job]
    if move.marks:
        flip(sets, words, order)
        if move.old_mark >= 0:
            flip(sets, words, move.old_mark)
    promising, rest = _admit(space, new, bench)
    if promising and not at_once:
        # So far it has paid only its floor, which is often enough to save the rest.
        if space.lattice.step:
            path.parts += mixed(mixed(setup, 1), 2) * (setup >= 0)
            waits = jobs.lot[job] and orders.release[order] > max(before.var, 0)
            path.parts += mixed(mixed(piece, 1), 2)
            if not waits and has_cheaper_twin(new, bench.heads, score.count):
                return
            extra = charge_on_lattice(space, old, parent, new, bench, job, setup) - charge
        else:
            extra = _curved_charge(space, path, job) - charge
            score.work += SLOW_WEEK_STEPS
        path.cost += max(extra, 0.0)
        path.estimate += max(extra, 0.0)
    if promising:
        _keep(space, new, bench, rest, path.estimate)


@hot
def _more_if_held(guide: Guide, before: Any, first_slot: int, order: int, until: float) -> float:
    """The order's least cost if it cannot finish here before `until`."""
    least = guide.elsewhere[before.machine, order]
    if until >= guide.late_from[before.machine, order]:
        return least
    return min(least, least_cost(guide, first_slot + order, max(until, 0.0)))


@hot
def _forced(space: Space, layer: Layer, index: int) -> int:
    """The one order that the path may make next, for a pin or a replay, or else -1."""
    path, plant = layer.paths[index], space.plant
    for turn, order in enumerate(space.replay_order):
        if space.replay_machine[turn] == path.machine and has(layer.sets[index], 0, order):
            return order
    return plant.pins[path.pin] if path.pin < plant.first_pin[path.machine + 1] else -1


@hot
def _extend(space: Space, old: Layer, parent: int, new: Layer, bench: Bench, pinned: int) -> None:
    """Try every order that the path can make next."""
    orders, jobs, plant, guide = space.orders, space.jobs, space.plant, space.guide
    score, before, sets, owed = bench.scores[0], old.paths[parent], old.sets[parent], bench.owed
    count, machine, products = len(orders.product), before.machine, len(plant.setup_cost)
    words, first_slot = (count + WORD - 1) // WORD, plant.kind[machine] * count
    priced = settle(guide, orders, plant, old, parent, owed)[0]
    value = machines_value(guide, plant, machine, before.pin, before.source, before.clock)
    score.ready_for = -1
    score.work += _SETTLE * count
    # What it adds to hold back the rest of the product in hand, by leaving it.
    leaving = 0.0
    if before.source < products and plant.stock_column[before.source] < 0:
        low, high = plant.first_order[before.source], plant.first_order[before.source + 1]
        mark = first_from(sets, words, low, high)
        for order in range(low, high if mark < high else low):
            if has(sets, 0, order):
                until = held_until(guide, first_slot, order, mark, True)
                leaving += max(
                    0.0, _more_if_held(guide, before, first_slot, order, until) - owed[order]
                )
    for product in range(products):
        low, high = plant.first_order[product], plant.first_order[product + 1]
        mark = first_from(sets, words, low, high)
        mark = mark if mark < high else -1
        new_batch = product != before.source and plant.stock_column[product] < 0
        # An order from stock leaves the machine as it is.
        extra, previous = leaving if new_batch else 0.0, -1
        for order in range(low, high):
            if not has(sets, 0, order) or (
                order != pinned and (pinned >= 0 or orders.pinned[order])
            ):
                continue
            slot, twin = first_slot + order, orders.twin[order] and previous == order - 1
            marks = space.deadline_order and order > mark and not (before.fresh or pinned >= 0)
            if marks and previous >= 0:
                # It goes ahead of the order before, and so holds that one back.
                least = _more_if_held(guide, before, first_slot, previous, guide.safe_until[slot])
                extra += max(0.0, least - owed[previous])
            if before.cost + priced + value + extra >= score.cutoff:
                break
            previous = order
            until = held_until(guide, first_slot, order, mark, new_batch) if mark >= 0 else -inf
            for job in range(jobs.first[slot], jobs.first[slot + (not twin)]):
                score.work += _TRY
                move = Move(job, priced - owed[order] + extra, until, marks, mark)
                _try_move(space, old, parent, new, bench, move)


@hot
def _begin_machine(space: Space, new: Layer, bench: Bench, machine: int) -> None:
    """Move the path that is being built to the start of a machine, and keep it if it is fit."""
    plant, index = space.plant, bench.scores[0].count
    path, words = new.paths[index], (len(space.orders.product) + WORD - 1) // WORD
    path.machine, path.source, path.pin = machine, plant.source[machine], plant.first_pin[machine]
    path.clock, path.parts, path.fresh = plant.available[machine], 0, not space.first_setup
    path.var, path.size = (path.clock, 1) if space.lattice.step else (0.0, 0)
    path.mean, path.blur = path.clock, inf
    new.times[index, : path.size] = 1
    new.sets[index, words : 2 * words] = 0
    rest = _admit(space, new, bench)[1]
    _keep(space, new, bench, rest, path.estimate)


@kernel
def expand(
    space: Space,
    old: Layer,
    parents: tuple[int, int],
    new: Layer,
    bench: Bench,
    room: int,
    work: int,
) -> int:
    """Extend a range of paths, until the new layer passes `room` or the work done passes `work`.

    Returns the first path that was not extended.
    """
    score, plant = bench.scores[0], space.plant
    for parent in range(*parents):
        if score.count > room or score.work > work:
            return parent
        before = old.paths[parent]
        if before.estimate >= score.cutoff:
            continue
        if before.ahead:
            copy_state(old, parent, new, score.count)
            copy_time(old, parent, new, score.count)
            path = new.paths[score.count]
            path.parent, path.job, path.ahead = parent, SIT_OUT, before.ahead - 1
            _keep(space, new, bench, inf, path.estimate)
            continue
        forced = _forced(space, old, parent)
        if before.machine >= 0 and (forced >= 0 or not len(space.replay_order)):
            _extend(space, old, parent, new, bench, forced)
        following = before.machine + 1
        if following < len(plant.kind) and forced < 0:
            copy_state(old, parent, new, score.count)
            new.paths[score.count].parent, new.paths[score.count].job = parent, NEXT_MACHINE
            _begin_machine(space, new, bench, following)
    return parents[1]
