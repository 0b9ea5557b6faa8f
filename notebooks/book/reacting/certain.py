"""Planning as if times were certain: on their means, or with hindsight.

With certain times the late orders can go last, so what counts is the set of orders kept on time.
Each set has a *latest start*, after which it cannot be done. The best is the dearest set whose
latest start has not yet passed.
"""

import numpy as np

from .orders import ROUNDING, Orders, Weeks, follow

_DIGITS = 6
"""Decimals that leave out the rounding in a sum, so that equal plans tie."""


def latest_starts(orders: Orders, weeks: Weeks) -> np.ndarray:
    """For each setup, set of orders and week, the last minute from which all can be on time."""
    latest = np.full((orders.products, orders.everything + 1, weeks.runs.shape[1]), -np.inf)
    latest[:, 0] = np.inf
    for sets in orders.layers():
        with_setup = latest[0, sets]
        for first, product in enumerate(orders.product):
            has = orders.holds[sets, first]
            end = np.minimum(orders.due[first], latest[product, sets[has] ^ (1 << first)])
            start = end - weeks.runs[first]
            latest[product, sets[has]] = np.maximum(latest[product, sets[has]], start)
            with_setup[has] = np.maximum(with_setup[has], start - weeks.setups[first])
        latest[:, sets] = np.maximum(latest[:, sets], with_setup)
    return latest


def hindsight(orders: Orders, weeks: Weeks) -> np.ndarray:
    """The least penalty in each week, for a planner who is told its times beforehand."""
    possible = latest_starts(orders, weeks)[orders.initial_setup] >= -ROUNDING
    given_up = ~orders.holds @ orders.penalty
    return np.where(possible, given_up[:, None], np.inf).min(axis=0)


class OnMeans:
    """The planner who finds the optimum on mean times, and breaks its ties with care.

    Of the optimal schedules it takes one with the most minutes to spare: it could start latest.
    Within that, the earliest deadline goes first, and then the highest penalty, so that a cheap
    order runs the risk. When no order can be on time, it tries the one that misses by least.
    """

    def __init__(self, orders: Orders) -> None:
        self.orders, self._week = orders, orders.mean_week()
        self._latest = latest_starts(orders, self._week)[..., 0]
        self._worth = orders.holds @ orders.penalty

    def __call__(self, left: int, setup: int, clocks: np.ndarray) -> np.ndarray:
        orders = self.orders
        changes = orders.product != setup
        minutes = self._week.runs[:, 0] + changes * self._week.setups[:, 0]
        # Every schedule, as its first order and the set that it keeps on time.
        sets = np.flatnonzero(np.arange(orders.everything + 1) & ~left == 0)
        row, first = np.nonzero(orders.holds[sets])
        kept = sets[row]
        end = np.minimum(
            orders.due[first], self._latest[orders.product[first], kept ^ (1 << first)]
        )
        start = (end - minutes[first]).round(_DIGITS)
        ranked = np.lexsort((first, -start, -self._worth[kept].round(_DIGITS)))
        # The first schedule in this ranking that is still possible, at each reading.
        place = np.searchsorted(np.maximum.accumulate(start[ranked]), clocks - ROUNDING)
        nearest_miss = (
            np.where(orders.holds[left], orders.due - minutes, -np.inf).round(_DIGITS).argmax()
        )
        return np.append(first[ranked], nearest_miss)[place]

    def sequence(self) -> list[int]:
        """Its schedule at the start: what it would do if every time were its mean."""
        _, sequences = follow(self.orders, self, self._week)
        return sequences[0].tolist()
