"""Adjacent-interchange dominance: which mode may follow which in a batch.

Two neighbours of one product can trade places without moving any other mode. So some best schedule
of the relaxed problem has no such pair that gains by it, or that ties and is out of rank. A pair is
barred only if it would gain however its lengths are rounded. Tanaka, Fujikuma and Araki add this
rule to the same relaxation in "An exact algorithm for single-machine scheduling without machine
idle time", Journal of Scheduling 12, 2009.
"""

import numpy as np

from ..._model.distributions.cells import Array
from ..runtime.jit import WORD, hot, kernel
from .recurrence import Network

_TIE = 1e-12
"""Costs that differ by less than this share are equal but for rounding."""


@hot
def _may_follow(net: Network, period: int, first: int, second: int) -> bool:
    """Whether `second` may start when `first` ends, at some moment within `period`."""
    cost, last_period = net.cost, len(net.cost) - 1
    if net.release[second] > max(0, period - net.whole[first] - (net.part[first] > 0)):
        return True
    end, lead = period + net.whole[second], net.part[second] - net.part[first]
    traded_end = end - net.whole[first]
    # What `second` would gain at the least by going first, against what `first` would lose.
    second_traded = cost[min(max(traded_end + (lead > 0), 0), last_period), second]
    for late_end in range(end, min(end + (net.part[second] > 0), last_period) + 1):
        kept = cost[period, first] + cost[late_end, second]
        traded = second_traded + cost[late_end, first]
        # Rounding can leave a cost a hair below zero, and a tie must still go by rank.
        tie = _TIE * abs(kept)
        if kept - tie <= traded if first < second else kept + tie < traded:
            return True
    return False


@kernel
def fill_varying(net: Network, ceiling: Array) -> None:
    """Fill in `net.varying`. A mode is past saving once its cost reaches its `ceiling`."""
    cost, last_period = net.cost, len(net.cost) - 1
    for group in range(len(net.first_mode) - 1):
        first, end = net.first_mode[group], net.first_mode[group + 1]
        longest = release = 0
        for mode in range(first, end):
            longest, release = max(longest, net.whole[mode] + 1), max(release, net.release[mode])
        # Both ends only ever move up. A mode that waits can follow any other, so none is constant.
        low, high = first, end if release else first
        for period in range(last_period):
            reach = min(period + longest, last_period)
            for mode in range(end - 1, high - 1, -1):
                if cost[reach, mode] > cost[0, mode]:
                    high = mode + 1
                    break
            while first < high < end and net.order[high] == net.order[high - 1]:
                high += 1
            while low < high and cost[period, low] >= ceiling[low]:
                low += 1
            net.varying[period, group, 0], net.varying[period, group, 1] = low, high
        net.varying[last_period, group] = end


@kernel
def fill_follows(net: Network, ceiling: Array, periods: tuple[int, int]) -> None:
    """Fill in `net.follows` among the varying modes, for a range of periods."""
    cost, last_period = net.cost, len(net.cost) - 1
    for period in range(*periods):
        for group in range(len(net.first_mode) - 1):
            low, high = net.varying[period, group]
            for second in range(low, high):
                if cost[min(period + net.whole[second], last_period), second] >= ceiling[second]:
                    continue
                for first in range(low, high):
                    rivals = net.order[first] != net.order[second]
                    if rivals and _may_follow(net, period, first, second):
                        word, bit = divmod(first - net.first_mode[group], WORD)
                        net.follows[period, second, word] |= np.int64(1) << bit
