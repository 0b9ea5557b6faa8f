"""The relaxed problem of one machine, solved by dynamic programming backwards over the periods.

A *pseudo-schedule* earns the multiplier u(m) of each mode m that it makes, and may make an order
twice or never. So its state is only the period t, the setup and the last mode. With c(t, m) the
least that m can cost if it finishes in t, and p and s the lengths of modes and setups,

    finishing(t, m) = c(t, m) - u(m) + min(switching(t, g), min over n of start(t, n))
    start(t, n)     = finishing(max(t, release(n)) + p(n), n)
    starting(t, g)  = min over the modes n of g of start(t, n)
    switching(t, g) = min(0, min over h ≠ g of setup_cost(h) + starting(t + s(g, h), h))
    free(t, g)      = min(switching(t, g), starting(t, g))

where g is m's product, and n is any mode of g that may follow m (`interchange.py`). That rule
nearly always stops a batch from repeating an order.

A length is rounded to whole periods, up or down as the pseudo-schedule likes. A real schedule is
one of the ways to do so, and in it the time rounded off, summed up to any moment, is under one
period. That constraint is relaxed too: each period rounded off costs a *time multiplier*, which
never rises with t, and each rounded on earns it. So the errors of rounding do not add up.

This is state-space relaxation, as in Abdul-Razaq and Potts, "Dynamic programming state-space
relaxation for single-machine scheduling", J. Operational Research Society 39, 1988.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..runtime.jit import WORD, hot, inner, lowest_bit


class Network(NamedTuple):
    """Modes and setups, with lengths in periods. A group is one product on one kind of machine."""

    first_mode: Array
    """Each group's first mode, and lastly the number of modes."""
    whole: Array
    part: Array
    """A mode's length is `whole` periods, at least one, and `part` of another."""
    release: Array
    cost: Array
    """By period and mode, the least cost of finishing in that period."""
    follows: Array
    """By period and mode, as bits, the modes of its group that it may follow in that period."""
    varying: Array
    """By period and group, a range of modes. Those before it are past saving, and those after it
    are constant: they cost what they did at the start, and follow one another by rank alone."""
    order: Array
    source_group: Array
    """For each setup that a machine can be in, the group that it can make, or -1."""
    source_row: Array
    row_group: Array
    """For each row of setups, the group of its first column."""
    setup_whole: Array
    setup_part: Array
    setup_cost: Array


class CostsToGo(NamedTuple):
    """What the best pseudo-schedules cost, less what they earn. Each has a row for each period."""

    finishing: Array
    """For each mode: finish it in this period, and go on."""
    starting: Array
    """For each group: start its best mode, with the setup done."""
    free: Array
    """For each setup that a machine can be in: do whatever is best, which may be nothing."""


class Scratch(NamedTuple):
    """Room for one period's work: three arrays by mode, and two by group."""

    value: Array
    sorted: Array
    ranks: Array
    best_constant: Array
    switching: Array


@hot
def _ended(table: Array, period: int, column: int, part: float, time_multiplier: float) -> float:
    """`_rounded` without the period, and without a branch that is hard to foresee."""
    period = min(period, len(table) - 1)
    up = table[min(period + 1, len(table) - 1), column] - time_multiplier if part else inf
    return min(table[period, column], up) + time_multiplier * part


@hot
def _rounded(
    table: Array, period: int, column: int, part: float, time_multiplier: float
) -> tuple[float, int]:
    """The better of ending in `period` and in the next one, and which that is."""
    if period >= len(table) - 1:
        return inf, period
    down = table[period, column] + time_multiplier * part
    up = table[period + 1, column] - time_multiplier * (1 - part) if part else inf
    return (down, period) if down <= up else (up, period + 1)


@hot
def _start(
    net: Network, finishing: Array, time_multipliers: Array, period: int, mode: int
) -> tuple[float, int]:
    """The value of turning to `mode` in `period`, and the period in which it then ends."""
    begin = max(period, net.release[mode])
    value, end = _rounded(
        finishing, begin + net.whole[mode], mode, net.part[mode], time_multipliers[begin]
    )
    # A wait forgets how far into its period the clock was, so it is given one period back.
    return (value - time_multipliers[period] if begin > period else value), end


@hot
def _set_up(
    net: Network, starting: Array, time_multiplier: float, period: int, row: int, product: int
) -> tuple[float, int]:
    end, group = period + net.setup_whole[row, product], net.row_group[row] + product
    value, end = _rounded(starting, end, group, net.setup_part[row, product], time_multiplier)
    return value + net.setup_cost[product], end


@hot
def _rank_starts(
    net: Network, finishing: Array, time_multipliers: Array, period: int, group: int, work: Scratch
) -> float:
    """Value the start of each of a group's modes, and return the best.

    The varying modes stay sorted by value, which changes little from period to period. A constant
    mode gets the best value among the later ranks.
    """
    (low, high), (was_low, was_high) = net.varying[period, group], net.varying[period + 1, group]
    best = later = inf
    for mode in range(net.first_mode[group + 1] - 1, high - 1, -1):
        work.value[mode] = later
        best = min(
            best,
            _ended(
                finishing, period + net.whole[mode], mode, net.part[mode], time_multipliers[period]
            ),
        )
        later = best if mode == high or net.order[mode - 1] != net.order[mode] else later
    work.best_constant[group], first, count = best, net.first_mode[group], 0
    stayed = max(0, was_high - was_low)
    for index in range(stayed + max(0, min(was_low, high) - low)):
        mode = work.ranks[first + index] if index < stayed else low + index - stayed
        if mode < high:
            value, slot = _start(net, finishing, time_multipliers, period, mode)[0], first + count
            while slot > first and work.sorted[slot - 1] > value:
                work.sorted[slot], work.ranks[slot] = work.sorted[slot - 1], work.ranks[slot - 1]
                slot -= 1
            work.sorted[slot], work.ranks[slot] = value, mode
            best, count = min(best, value), count + 1
    return best


@hot
def _value_finishes(
    net: Network, finishing: Array, multipliers: Array, period: int, group: int, work: Scratch
) -> None:
    """After each mode comes the best that may follow it, or a setup, or nothing."""
    (low, high), first, cost = net.varying[period, group], net.first_mode[group], net.cost
    otherwise = work.switching[group]
    for mode in range(high, net.first_mode[group + 1]):
        finishing[period, mode] = (
            cost[0, mode] - multipliers[mode] + min(otherwise, work.value[mode])
        )
    otherwise = min(otherwise, work.best_constant[group])
    for word in range((low - first) // WORD, (high - first + WORD - 1) // WORD):
        base, waiting = first + word * WORD, 0
        for mode in range(max(base, low), min(base + WORD, high)):
            # A mode that costs more than it earns is in no best pseudo-schedule.
            pays = cost[period, mode] < multipliers[mode]
            finishing[period, mode] = (
                cost[period, mode] - multipliers[mode] + otherwise if pays else inf
            )
            waiting |= np.int64(pays) << (mode - base)
        slot = first
        while waiting and slot < first + high - low and work.sorted[slot] < otherwise:
            served = waiting & net.follows[period, work.ranks[slot], word]
            waiting ^= served
            while served:
                finishing[period, base + lowest_bit(served)] += work.sorted[slot] - otherwise
                served &= served - 1
            slot += 1


@inner
def solve_backwards(
    net: Network, to_go: CostsToGo, multipliers: Array, time_multipliers: Array, work: Scratch
) -> None:
    """Fill in `to_go`, given a multiplier for each mode, and those on time by kind and period."""
    finishing, starting, free = to_go
    products, switching = len(net.setup_cost), work.switching
    for period in range(len(finishing) - 2, -1, -1):
        for group in range(len(switching)):
            own_multipliers = time_multipliers[group // products]
            starting[period, group] = _rank_starts(
                net, finishing, own_multipliers, period, group, work
            )

        # Sources that share a row share its best setup, unless it is to their own product.
        row, best, second, best_group = -1, 0.0, 0.0, -1
        for source in range(len(net.source_row)):
            if net.source_row[source] != row:
                row, best, second, best_group = net.source_row[source], 0.0, 0.0, -1
                time_multiplier = time_multipliers[net.row_group[row] // products, period]
                for product in range(products):
                    end, part = period + net.setup_whole[row, product], net.setup_part[row, product]
                    value = _ended(
                        starting, end, net.row_group[row] + product, part, time_multiplier
                    )
                    value += net.setup_cost[product]
                    if value < best:
                        best, second, best_group = value, best, net.row_group[row] + product
                    elif value < second:
                        second = value
            group = net.source_group[source]
            free[period, source] = second if group == best_group else best
            if group >= 0:
                switching[group] = free[period, source]
                free[period, source] = min(switching[group], starting[period, group])

        for group in range(len(switching)):
            _value_finishes(net, finishing, multipliers, period, group, work)


@inner
def trace(
    net: Network,
    to_go: CostsToGo,
    time_multipliers: Array,
    source: int,
    period: int,
    made: Array,
    rounded_off: Array,
) -> int:
    """List the modes of the best pseudo-schedule in `made`, and return how many there are.

    The time that it rounds off is added to `rounded_off`, by period.
    """
    products, count, last = len(net.setup_cost), 0, -1
    first_source, just_set_up = (
        source - source % (len(net.source_row) // len(time_multipliers)),
        False,
    )
    row = net.source_row[source]
    own_multipliers = time_multipliers[net.row_group[row] // products]
    while True:
        row, group = net.source_row[source], net.source_group[source]
        best, mode, product, end = inf if just_set_up else 0.0, -1, -1, period
        for other in range(0 if just_set_up else products):
            value, until = _set_up(net, to_go.starting, own_multipliers[period], period, row, other)
            if value < best and net.row_group[row] + other != group:
                best, product, end = value, other, until
        if group >= 0:
            word, bit = divmod(last - net.first_mode[group], WORD)
            low, high = net.varying[period, group]
            for other in range(low, net.first_mode[group + 1]):
                if other >= high:
                    allowed = last < 0 or net.order[last] < net.order[other] or last < high
                else:
                    allowed = last < 0 or (
                        last < high and net.follows[period, other, word] >> bit & 1
                    )
                if allowed:
                    value, until = _start(net, to_go.finishing, own_multipliers, period, other)
                    if value < best:
                        best, mode, end = value, other, until
        if mode >= 0:
            begin = max(period, net.release[mode])
            rounded_off[period] -= begin > period
            rounded_off[begin] += net.whole[mode] + net.part[mode] - (end - begin)
            made[count], count = mode, count + 1
        elif product >= 0:
            length = net.setup_whole[row, product] + net.setup_part[row, product]
            rounded_off[period] += length - (end - period)
            source = first_source + product
        else:
            return count
        period, last, just_set_up = end, mode, mode < 0
