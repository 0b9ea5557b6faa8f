"""The best fixed sequence from any state and clock, for problems with normal times.

The study plans again after every order of every week, too often for `sdalib.solve`. This is the
search of notebook 02, compiled: it prunes by Theorem 1, and so finds the optimum that SDA* finds.
It takes the states in turn, and so needs no queue.
"""

from math import erfc, sqrt

import numpy as np
from numba import njit

from sdalib.times import CUT

from .orders import ROUNDING, Orders

_OUTSIDE = erfc(CUT / sqrt(2)) / 2
_BITS = 4
"""A sequence is a whole number with so many bits for each order, the first order highest."""
_PATH = np.dtype(
    [("penalty", float), ("mean", float), ("sd", float), ("sequence", int), ("next", int)]
)
"""The paths to a state form a chain, in which `next` is -1 at the end."""
_FIRST_ROOM = 1024
"""For paths. It doubles whenever a search needs more."""


@njit(inline="always")
def _tail(mean: float, sd: float, deadline: float) -> float:
    if mean + CUT * sd <= deadline + ROUNDING:
        return 0.0
    if mean - CUT * sd >= deadline:
        return 1.0
    return (erfc((deadline - mean) / sd / sqrt(2)) / 2 - _OUTSIDE) / (1 - 2 * _OUTSIDE)


@njit(inline="always")
def _dominates(first: np.void, second: np.void) -> bool:
    """Theorem 1."""
    lead = second["mean"] - first["mean"] - CUT * abs(first["sd"] - second["sd"])
    return first["penalty"] <= second["penalty"] + ROUNDING and lead >= -ROUNDING


@njit(inline="always")
def _admit(paths: np.ndarray, head: int, new: int) -> int:
    """Put a path into the chain at `head` unless it is dominated, and return the chain's head."""
    before, old = -1, head
    while old >= 0:
        wins = _dominates(paths[new], paths[old])
        if _dominates(paths[old], paths[new]) and (
            not wins or paths[old]["sequence"] < paths[new]["sequence"]
        ):
            return head
        if not wins:
            before = old
        elif before < 0:
            head = paths[old]["next"]
        else:
            paths[before]["next"] = paths[old]["next"]
        old = paths[old]["next"]
    paths[new]["next"] = head
    return new


@njit
def _search(
    table: np.ndarray, product: np.ndarray, setup: int, clock: float, paths: np.ndarray
) -> int:
    """The best sequence of the table's rows, or -1 if `paths` has too little room."""
    count = len(table)
    heads = np.full((1 << count, max(setup, product.max()) + 1), -1)
    start = paths[0]
    start["penalty"], start["mean"], start["sd"], start["sequence"] = 0.0, clock, 0.0, 0
    start["next"], heads[0, setup], used = -1, 0, 1
    least, best = np.inf, -1
    for shipped in range(1 << count):
        for last in range(heads.shape[1]):
            place = heads[shipped, last]
            while place >= 0:
                path = paths[place]
                ties_and_leads = path["penalty"] < least + ROUNDING and path["sequence"] < best
                if shipped == len(heads) - 1 and (
                    path["penalty"] < least - ROUNDING or ties_and_leads
                ):
                    least, best = path["penalty"], path["sequence"]
                for order in range(count):
                    if shipped >> order & 1:
                        continue
                    if used == len(paths):
                        return -1
                    new, row, changes = paths[used], table[order], product[order] != last
                    new["mean"] = path["mean"] + row[2] + changes * row[4]
                    new["sd"] = sqrt(path["sd"] ** 2 + row[3] ** 2 + changes * row[5] ** 2)
                    new["penalty"] = path["penalty"] + row[1] * _tail(
                        new["mean"], new["sd"], row[0]
                    )
                    new["sequence"] = path["sequence"] << _BITS | order
                    state = shipped | 1 << order, product[order]
                    heads[state] = _admit(paths, heads[state], used)
                    used += heads[state] == used
                place = path["next"]
    return best


class BySda:
    """The planner who finds the best fixed sequence from where it stands, and starts on it.

    It reads the clock to the nearest `step` minutes. Of the optimal sequences that Theorem 1 keeps,
    it takes the one with the earliest deadline first, and then the highest penalty.
    """

    def __init__(self, orders: Orders, step: float) -> None:
        self.orders, self.step = orders, step
        rows = zip(orders.due, orders.penalty, orders.runs, orders.setups, strict=True)
        self._table = np.array(
            [(due, penalty, run.mean, run.sd, up.mean, up.sd) for due, penalty, run, up in rows]
        )
        self._paths = np.empty(_FIRST_ROOM, _PATH)

    def plan(self, left: int, setup: int, clock: float) -> list[int]:
        """The best fixed sequence for the orders that are left."""
        which = np.flatnonzero(self.orders.holds[left])
        table, product = self._table[which], self.orders.product[which]
        while (found := _search(table, product, setup, float(clock), self._paths)) < 0:
            self._paths = np.empty(2 * len(self._paths), _PATH)
        return [int(which[(found >> _BITS * k) % 2**_BITS]) for k in reversed(range(len(which)))]

    def __call__(self, left: int, setup: int, clocks: np.ndarray) -> np.ndarray:
        readings, which = np.unique(np.rint(clocks / self.step), return_inverse=True)
        return np.array([self.plan(left, setup, each * self.step)[0] for each in readings])[which]

    def sequence(self) -> list[int]:
        """Its schedule at the start."""
        return self.plan(self.orders.everything, self.orders.initial_setup, 0)
