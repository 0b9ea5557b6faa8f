"""Which job may follow which in a batch: those that would not gain by trading places.

Two neighbours of one product can trade places without moving any other job. So some best
schedule of the relaxed problem has no such pair that gains by it, or that ties and is out of rank.
"""

from typing import Any

from ..runtime.jit import WORD, hot, kernel
from .recurrence import Network

_TIE = 1e-12
"""Costs that differ by less than this share are equal but for rounding."""


@hot
def _may_follow(net: Network, tick: int, first: int, second: int) -> bool:
    """Whether `second` may start when `first` ends, at some moment within `tick`."""
    floor, last_tick = net.floor, len(net.floor) - 1
    if net.release[second] > max(0, tick - net.whole[first] - (net.part[first] > 0)):
        return True
    end, lead = tick + net.whole[second], net.part[second] - net.part[first]
    traded_end = end - net.whole[first]
    # What `second` would gain at the least by going first, against what `first` would lose.
    second_traded = floor[min(max(traded_end + (lead > 0), 0), last_tick), second]
    for late_end in range(end, min(end + (net.part[second] > 0), last_tick) + 1):
        kept = floor[tick, first] + floor[late_end, second]
        traded = second_traded + floor[late_end, first]
        if kept * (1 - _TIE) <= traded if first < second else kept * (1 + _TIE) < traded:
            return True
    return False


@kernel
def fill_restless(net: Network, ceiling: Any) -> None:
    """Fill in `net.restless`. A job is past saving once its floor reaches its `ceiling`."""
    floor, last_tick = net.floor, len(net.floor) - 1
    for group in range(len(net.first_job) - 1):
        first, end = net.first_job[group], net.first_job[group + 1]
        longest = release = 0
        for job in range(first, end):
            longest, release = max(longest, net.whole[job] + 1), max(release, net.release[job])
        # Both ends only ever move up. A job that waits can follow any other, so none is calm.
        low, high = first, end if release else first
        for tick in range(last_tick):
            reach = min(tick + longest, last_tick)
            for job in range(end - 1, high - 1, -1):
                if floor[reach, job] > floor[0, job]:
                    high = job + 1
                    break
            while first < high < end and net.order[high] == net.order[high - 1]:
                high += 1
            while low < high and floor[tick, low] >= ceiling[low]:
                low += 1
            net.restless[tick, group, 0], net.restless[tick, group, 1] = low, high
        net.restless[last_tick, group] = end


@kernel
def fill_follows(net: Network, ceiling: Any, ticks: tuple[int, int]) -> None:
    """Fill in `net.follows` among the restless jobs, for a range of ticks."""
    floor, last_tick = net.floor, len(net.floor) - 1
    for tick in range(*ticks):
        for group in range(len(net.first_job) - 1):
            low, high = net.restless[tick, group]
            for second in range(low, high):
                if floor[min(tick + net.whole[second], last_tick), second] >= ceiling[second]:
                    continue
                for first in range(low, high):
                    rivals = net.order[first] != net.order[second]
                    if rivals and _may_follow(net, tick, first, second):
                        word, bit = divmod(first - net.first_job[group], WORD)
                        net.follows[tick, second, word] |= 1 << bit
