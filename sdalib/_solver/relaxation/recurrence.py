"""The relaxed problem: a machine earns each order's price, and may make an order twice or never.

A plan for it needs no memory of what has been made, only the time and the last job. So one pass
backwards over the ticks finds the best plan from every moment. Two rules keep it near the truth:

- Within a batch, no job may follow another if trading their places would be cheaper (`swaps`).
  That nearly always stops a batch from repeating an order.
- A length is rounded to whole ticks, up or down as the plan likes. But it pays a rent for the
  time that it hides by rounding down, and gets it back by rounding up, so errors do not add up.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import WORD, hot, inner, lowest_bit


class Network(NamedTuple):
    """Jobs and setups, with lengths in ticks. A group is one product on one kind of machine."""

    first_job: Any
    """Each group's first job, and lastly the number of jobs."""
    whole: Any
    part: Any
    """A job's length is `whole` ticks, at least one, and `part` of another."""
    release: Any
    floor: Any
    """By tick and job, the least cost of finishing in that tick."""
    follows: Any
    """By tick and job, as bits, the jobs of its group that it may follow in that tick."""
    restless: Any
    """By tick and group, a range of jobs. Those before it are past saving, and those after it
    are calm: they cost what they did at the start, and follow one another by rank alone."""
    order: Any
    source_group: Any
    """For each setup that a machine can be in, the group that it can make, or -1."""
    source_row: Any
    row_group: Any
    """For each row of setups, the group of its first column."""
    setup_whole: Any
    setup_part: Any
    setup_cost: Any


class Values(NamedTuple):
    """What the best plans cost, less what they earn. Each array has a row for each tick."""

    finishing: Any
    """For each job: finish it in this tick, and go on."""
    starting: Any
    """For each group: start its best job, with the setup done."""
    free: Any
    """For each setup that a machine can be in: do whatever is best, which may be nothing."""


class Scratch(NamedTuple):
    """Room for one tick's work: three arrays by job, and two by group."""

    value: Any
    sorted: Any
    ranks: Any
    best_calm: Any
    switching: Any


@hot
def _ended(table: Any, tick: int, column: int, part: float, rent: float) -> float:
    """`_rounded` without the tick, and without a branch that is hard to foresee."""
    tick = min(tick, len(table) - 1)
    up = table[min(tick + 1, len(table) - 1), column] - rent if part else inf
    return min(table[tick, column], up) + rent * part


@hot
def _rounded(table: Any, tick: int, column: int, part: float, rent: float) -> tuple[float, int]:
    """The better of ending in `tick` and in the next one, and which that is."""
    if tick >= len(table) - 1:
        return inf, tick
    down = table[tick, column] + rent * part
    up = table[tick + 1, column] - rent * (1 - part) if part else inf
    return (down, tick) if down <= up else (up, tick + 1)


@hot
def _start(net: Network, finishing: Any, rents: Any, tick: int, job: int) -> tuple[float, int]:
    """The value of turning to `job` in `tick`, and the tick in which it then ends."""
    begin = max(tick, net.release[job])
    value, end = _rounded(finishing, begin + net.whole[job], job, net.part[job], rents[begin])
    # A wait forgets how far into its tick the clock was, so it is given a tick's rent back.
    return (value - rents[tick] if begin > tick else value), end


@hot
def _set_up(
    net: Network, starting: Any, rent: float, tick: int, row: int, product: int
) -> tuple[float, int]:
    end, group = tick + net.setup_whole[row, product], net.row_group[row] + product
    value, end = _rounded(starting, end, group, net.setup_part[row, product], rent)
    return value + net.setup_cost[product], end


@hot
def _rank_starts(
    net: Network, finishing: Any, rents: Any, tick: int, group: int, work: Scratch
) -> float:
    """Value the start of each of a group's jobs, and return the best.

    The restless jobs stay sorted by value, which changes little from tick to tick. A calm job gets
    the best value among the later ranks.
    """
    (low, high), (was_low, was_high) = net.restless[tick, group], net.restless[tick + 1, group]
    best = later = inf
    for job in range(net.first_job[group + 1] - 1, high - 1, -1):
        work.value[job] = later
        best = min(best, _ended(finishing, tick + net.whole[job], job, net.part[job], rents[tick]))
        later = best if job == high or net.order[job - 1] != net.order[job] else later
    work.best_calm[group], first, count = best, net.first_job[group], 0
    stayed = max(0, was_high - was_low)
    for index in range(stayed + max(0, min(was_low, high) - low)):
        job = work.ranks[first + index] if index < stayed else low + index - stayed
        if job < high:
            value, slot = _start(net, finishing, rents, tick, job)[0], first + count
            while slot > first and work.sorted[slot - 1] > value:
                work.sorted[slot], work.ranks[slot] = work.sorted[slot - 1], work.ranks[slot - 1]
                slot -= 1
            work.sorted[slot], work.ranks[slot] = value, job
            best, count = min(best, value), count + 1
    return best


@hot
def _value_finishes(
    net: Network, finishing: Any, prices: Any, tick: int, group: int, work: Scratch
) -> None:
    """After each job comes the best that may follow it, or a setup, or nothing."""
    (low, high), first, floor = net.restless[tick, group], net.first_job[group], net.floor
    otherwise = work.switching[group]
    for job in range(high, net.first_job[group + 1]):
        finishing[tick, job] = floor[0, job] - prices[job] + min(otherwise, work.value[job])
    otherwise = min(otherwise, work.best_calm[group])
    for word in range((low - first) // WORD, (high - first + WORD - 1) // WORD):
        base, waiting = first + word * WORD, 0
        for job in range(max(base, low), min(base + WORD, high)):
            # A job that costs more than it earns is in no best plan.
            pays = floor[tick, job] < prices[job]
            finishing[tick, job] = floor[tick, job] - prices[job] + otherwise if pays else inf
            waiting |= np.int64(pays) << (job - base)
        slot = first
        while waiting and slot < first + high - low and work.sorted[slot] < otherwise:
            served = waiting & net.follows[tick, work.ranks[slot], word]
            waiting ^= served
            while served:
                finishing[tick, base + lowest_bit(served)] += work.sorted[slot] - otherwise
                served &= served - 1
            slot += 1


@inner
def plan(net: Network, values: Values, prices: Any, rents: Any, work: Scratch) -> None:
    """Fill in `values`, given a price for each job and, by kind and tick, a rent."""
    finishing, starting, free = values
    products, switching = len(net.setup_cost), work.switching
    for tick in range(len(finishing) - 2, -1, -1):
        for group in range(len(switching)):
            kind_rents = rents[group // products]
            starting[tick, group] = _rank_starts(net, finishing, kind_rents, tick, group, work)

        # Sources that share a row share its best setup, unless it is to their own product.
        row, best, second, best_group = -1, 0.0, 0.0, -1
        for source in range(len(net.source_row)):
            if net.source_row[source] != row:
                row, best, second, best_group = net.source_row[source], 0.0, 0.0, -1
                rent = rents[net.row_group[row] // products, tick]
                for product in range(products):
                    end, part = tick + net.setup_whole[row, product], net.setup_part[row, product]
                    value = _ended(starting, end, net.row_group[row] + product, part, rent)
                    value += net.setup_cost[product]
                    if value < best:
                        best, second, best_group = value, best, net.row_group[row] + product
                    elif value < second:
                        second = value
            group = net.source_group[source]
            free[tick, source] = second if group == best_group else best
            if group >= 0:
                switching[group] = free[tick, source]
                free[tick, source] = min(switching[group], starting[tick, group])

        for group in range(len(switching)):
            _value_finishes(net, finishing, prices, tick, group, work)


@inner
def follow(
    net: Network, values: Values, rents: Any, source: int, tick: int, made: Any, hidden: Any
) -> int:
    """List the jobs of the best plan in `made`, and return how many there are.

    The time that the plan hides by rounding is added to `hidden`, by tick.
    """
    products, count, last = len(net.setup_cost), 0, -1
    first_source, just_set_up = source - source % (len(net.source_row) // len(rents)), False
    row = net.source_row[source]
    kind_rents = rents[net.row_group[row] // products]
    while True:
        row, group = net.source_row[source], net.source_group[source]
        best, job, product, end = inf if just_set_up else 0.0, -1, -1, tick
        for other in range(0 if just_set_up else products):
            value, until = _set_up(net, values.starting, kind_rents[tick], tick, row, other)
            if value < best and net.row_group[row] + other != group:
                best, product, end = value, other, until
        if group >= 0:
            word, bit = divmod(last - net.first_job[group], WORD)
            low, high = net.restless[tick, group]
            for other in range(low, net.first_job[group + 1]):
                if other >= high:
                    allowed = last < 0 or net.order[last] < net.order[other] or last < high
                else:
                    allowed = last < 0 or (
                        last < high and net.follows[tick, other, word] >> bit & 1
                    )
                if allowed:
                    value, until = _start(net, values.finishing, kind_rents, tick, other)
                    if value < best:
                        best, job, end = value, other, until
        if job >= 0:
            begin = max(tick, net.release[job])
            hidden[tick] -= begin > tick
            hidden[begin] += net.whole[job] + net.part[job] - (end - begin)
            made[count], count = job, count + 1
        elif product >= 0:
            length = net.setup_whole[row, product] + net.setup_part[row, product]
            hidden[tick] += length - (end - tick)
            source = first_source + product
        else:
            return count
        tick, last, just_set_up = end, job, job < 0
