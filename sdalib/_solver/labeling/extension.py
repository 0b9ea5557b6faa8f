"""Extending a label: make and ship an order, or go on to the next machine.

Making mode m adds its setup and its run to the label's time T, and its charge to the cost:

    T' = max(T + setup, release) + run        cost' = cost + setup_cost + fixed(m) + charge(m, T')

A new label is discarded once its estimate reaches the cutoff, since no completion can then beat
the best schedule. That is tried three times, with ever dearer and ever closer estimates. Each label
also stands for a whole schedule, with the orders left put last, which may be a new best.
"""

from math import inf
from typing import NamedTuple

from ..data.slow_weeks import SLOW_WEEK_STEPS
from ..data.tables import Row
from ..relaxation.completion_bounds import CompletionBounds, least_cost, machines_value
from ..runtime.jit import hot, hot_on_constants, kernel
from .bitsets import first_from, flip, has, words_for
from .charges import curved_charge, lattice_charge, normal_charge
from .estimates import estimate, held_until
from .labels import Layer, copy_state, copy_time, has_cheaper_twin, insert, mixed, state_code
from .space import Space, Workspace

SIT_OUT, NEXT_MACHINE = -1, -2
"""What a label records in place of a mode."""
_TRY, _ESTIMATE, _INSERT = 25, 9, 150
"""The steps that it takes to try a mode, to estimate each order and to insert a label."""


class Move(NamedTuple):
    mode: int
    others: float
    """What the other orders count for, at the least."""
    held_until: float
    is_latest: bool
    """Whether its order becomes the product's latest-due one that this machine has made."""
    old_latest: int


@hot
def _admit(space: Space, new: Layer, work: Workspace) -> tuple[bool, float]:
    """Estimate the new label. Returns whether to keep it, and the rest's cost if put last."""
    status = work.status[0]
    label, rest = (
        new.labels[status.labels],
        estimate(space, new, status.labels, work.owed_by_child)[1],
    )
    status.work += _ESTIMATE * len(work.owed) // 2
    label.code = state_code(new, status.labels)
    return label.estimate < status.cutoff or label.cost + rest < status.best, rest


@hot
def _keep(space: Space, new: Layer, work: Workspace, rest: float) -> None:
    status = work.status[0]
    label = new.labels[status.labels]
    if label.cost + rest < status.best - space.margin:
        status.best, status.best_parent, status.best_mode = (
            label.cost + rest,
            label.parent,
            label.mode,
        )
        status.cutoff = min(status.cutoff, status.best - space.margin)
    if label.estimate < status.cutoff:
        status.work += _INSERT
        status.labels += insert(new, space.lattice, work.heads, status.labels)


@hot
def _try(space: Space, old: Layer, parent: int, new: Layer, work: Workspace, move: Move) -> None:
    modes, bounds, status, before = space.modes, space.bounds, work.status[0], old.labels[parent]
    mode, others, words = modes.rows[move.mode], move.others, words_for(len(work.owed))
    order = modes.problem.orders[mode.order]
    product, column = order.product, modes.stock_column[order.product]
    if column >= 0:
        most = min(modes.need[mode.order], old.sets[parent, 2 * words + column])
        if mode.drawn > most or (mode.drawn < most and not space.free_draws):
            return
        others += bounds.stock_multipliers[column] * mode.drawn
    time, mean, variance = before.adjusted, before.mean_time, before.variance
    cost, source, setup = before.cost, before.source, -1
    if mode.lot:
        if source != product:
            if before.fresh:
                return
            setup, source = modes.setup_piece[modes.setup_row[mode.kind, source], product], product
            piece, cost = modes.pieces[setup], cost + modes.problem.setup_cost[product]
            time, mean, variance = (
                time + piece.length,
                mean + piece.mean_time,
                variance + piece.variance,
            )
        # In closed form only certain times meet releases, and they have no head start.
        time, run = max(time, mode.release) + mode.length, modes.pieces[mode.piece]
        mean, variance = max(mean, mode.release) + run.mean_time, variance + run.variance
    # Another label drops such an order. A replay has no other.
    hopeless = time >= bounds.late_from[before.machine, mode.order] and not before.fresh
    if hopeless and not len(space.replay_sequence):
        return
    # Being too early for a held order helps only to stand in for a label that is not.
    pin, until = before.pin + (order.pin < inf), max(time, move.held_until)
    ahead = others + machines_value(bounds, modes, before.machine, pin, source, until)
    if cost + max(least_cost(bounds, mode.slot, until), mode.fixed) + ahead >= status.cutoff:
        return
    # A dearer charge waits, since its lower bound is often enough to discard the label.
    at_once = not space.lattice.step and mode.curve < 0
    if at_once:
        charge = normal_charge(modes, mode, mean, variance)
    else:
        charge = least_cost(bounds, mode.slot, time) - mode.fixed
    cost += mode.fixed + charge
    if cost + ahead >= status.cutoff:
        return

    copy_state(old, parent, new, status.labels)
    label, sets = new.labels[status.labels], new.sets[status.labels]
    label.adjusted, label.mean_time, label.variance = time, mean, variance
    label.cost, label.source, label.pin = cost, source, pin
    label.parent, label.mode, label.fresh = parent, move.mode, False
    flip(sets, 0, mode.order)
    if column >= 0:
        sets[2 * words + column] -= mode.drawn
    if move.is_latest:
        flip(sets, words, mode.order)
        if move.old_latest >= 0:
            flip(sets, words, move.old_latest)
    promising, rest = _admit(space, new, work)
    if not promising:
        return
    full = charge
    if space.lattice.step:
        label.pieces += mixed(mixed(setup, 1), 2) * (setup >= 0) + mixed(mixed(mode.piece, 1), 2)
        waits = mode.lot and modes.slots[mode.slot].release > max(before.origin, 0)
        if not waits and has_cheaper_twin(new, work.heads, status.labels):
            return
        full = max(charge, lattice_charge(space, old, parent, new, work, setup))
    elif not at_once:
        full = max(charge, curved_charge(space, label, mode))
        status.work += SLOW_WEEK_STEPS
    label.cost += full - charge
    label.estimate += full - charge
    _keep(space, new, work, rest)


@hot_on_constants
def _cost_if_held(
    bounds: CompletionBounds, before: Row, first_slot: int, order: int, until: float
) -> float:
    """The order's least cost if it cannot finish on this machine before `until`."""
    least = bounds.elsewhere[before.machine, order]
    if until >= bounds.late_from[before.machine, order]:
        return least
    return min(least, least_cost(bounds, first_slot + order, max(until, 0.0)))


@hot
def _forced(space: Space, layer: Layer, index: int) -> int:
    """The one order that the label may make next, for a pin or a replay, or else -1."""
    label, modes = layer.labels[index], space.modes
    for order in space.replay_sequence:
        if space.replay_machine[order] == label.machine and has(layer.sets[index], 0, order):
            return order
    return modes.pins[label.pin] if label.pin < modes.first_pin[label.machine + 1] else -1


@hot
def _extend(
    space: Space, old: Layer, parent: int, new: Layer, work: Workspace, forced: int
) -> None:
    """Try every order that the label can make next."""
    modes, bounds, first_order = space.modes, space.bounds, space.modes.problem.first_order
    status, before, sets, owed = work.status[0], old.labels[parent], old.sets[parent], work.owed
    words, products = words_for(len(owed)), len(modes.stock_column)
    first_slot, counted = (
        modes.kind[before.machine] * len(owed),
        estimate(space, old, parent, owed)[0],
    )
    value = machines_value(
        bounds, modes, before.machine, before.pin, before.source, before.adjusted
    )
    status.ready_for = -1
    status.work += _ESTIMATE * len(owed)
    # What it adds to hold back the rest of the product in hand, by leaving it.
    leaving = 0.0
    if before.source < products and modes.stock_column[before.source] < 0:
        low, high = first_order[before.source], first_order[before.source + 1]
        latest = first_from(sets, words, low, high)
        for order in range(low, high if latest < high else low):
            if has(sets, 0, order):
                until = held_until(bounds, first_slot, order, latest, True)
                least = _cost_if_held(bounds, before, first_slot, order, until)
                leaving += max(0.0, least - owed[order])
    for product in range(products):
        low, high = first_order[product], first_order[product + 1]
        latest = first_from(sets, words, low, high)
        latest = latest if latest < high else -1
        new_batch = product != before.source and modes.stock_column[product] < 0
        # An order from stock leaves the machine as it is.
        extra, previous = leaving if new_batch else 0.0, -1
        for order in range(low, high):
            if not has(sets, 0, order) or (
                order != forced and (forced >= 0 or modes.problem.orders[order].pin < inf)
            ):
                continue
            slot, twin = first_slot + order, modes.twin[order] and previous == order - 1
            is_latest = (
                space.deadline_order and order > latest and not (before.fresh or forced >= 0)
            )
            if is_latest and previous >= 0:
                # It goes ahead of the order before, and so holds that one back.
                until = bounds.slots[slot].safe_until
                least = _cost_if_held(bounds, before, first_slot, previous, until)
                extra += max(0.0, least - owed[previous])
            if before.cost + counted + value + extra >= status.cutoff:
                break
            previous = order
            until = (
                held_until(bounds, first_slot, order, latest, new_batch) if latest >= 0 else -inf
            )
            for mode in range(modes.first_mode[slot], modes.first_mode[slot + (not twin)]):
                status.work += _TRY
                move = Move(mode, counted - owed[order] + extra, until, is_latest, latest)
                _try(space, old, parent, new, work, move)


@hot
def _begin_machine(space: Space, new: Layer, work: Workspace, machine: int) -> None:
    """Move the label that is being built to the start of a machine, and keep it if it is fit."""
    problem, index, words = space.modes.problem, work.status[0].labels, words_for(len(work.owed))
    label, start = new.labels[index], problem.machines[machine]
    label.machine, label.source, label.pin = machine, start.setup, space.modes.first_pin[machine]
    label.adjusted = label.mean_time = label.origin = start.free
    label.variance, label.blur, label.pieces = 0.0, inf, 0
    label.points, label.fresh = space.lattice.step > 0, not problem.first_setup
    new.times[index, : label.points] = 1
    new.sets[index, words : 2 * words] = 0
    _keep(space, new, work, _admit(space, new, work)[1])


@kernel
def expand(
    space: Space,
    old: Layer,
    parents: tuple[int, int],
    new: Layer,
    work: Workspace,
    room: int,
    until: int,
) -> int:
    """Extend a range of labels, until the new layer passes `room` or the effort passes `until`.

    Returns the first label that was not extended.
    """
    status = work.status[0]
    for parent in range(*parents):
        if status.labels > room or status.work > until:
            return parent
        before = old.labels[parent]
        if before.estimate >= status.cutoff:
            continue
        if before.ahead:
            copy_state(old, parent, new, status.labels)
            copy_time(old, parent, new, status.labels)
            label = new.labels[status.labels]
            label.parent, label.mode, label.ahead = parent, SIT_OUT, before.ahead - 1
            _keep(space, new, work, inf)
            continue
        forced = _forced(space, old, parent)
        if before.machine >= 0 and (forced >= 0 or not len(space.replay_sequence)):
            _extend(space, old, parent, new, work, forced)
        if before.machine + 1 < len(space.modes.kind) and forced < 0:
            copy_state(old, parent, new, status.labels)
            new.labels[status.labels].parent, new.labels[status.labels].mode = parent, NEXT_MACHINE
            _begin_machine(space, new, work, before.machine + 1)
    return parents[1]
