"""The best policy: a dynamic program over the orders left, the setup and the clock.

The clock is kept as its *delay*: the minutes beyond the mean runs of the orders that have shipped.
Delays stay within a narrow range, of which the grid holds every `step` minutes.
"""

from collections.abc import Sequence
from math import ceil, hypot
from operator import add
from typing import Any

import numpy as np

from sdalib.times import CUT, Discrete, Normal

from .orders import ROUNDING, Orders, Time, chance_over

_EVERY = slice(None)


class Grid:
    """The delays that the clock can show, and what making an order does to them."""

    def __init__(self, orders: Orders, step: float, *, on_means: bool = False) -> None:
        self.orders, self.step = orders, step
        reach = CUT * hypot(*(time.sd for time in orders.runs + orders.setups))
        self.zero = ceil(reach / step)
        most = reach + sum(setup.mean for setup in orders.setups)
        self.delays = step * np.arange(-self.zero, ceil(most / step) + 1)
        self._work_done = ~orders.holds @ [run.mean for run in orders.runs]
        self._times, self._moves = {}, {}
        for order, (run, setup) in enumerate(zip(orders.runs, orders.setups, strict=True)):
            for changes, time in ((False, run), (True, add(run, setup))):
                self._times[order, changes] = time = Normal(time.mean) if on_means else time
                self._moves[order, changes] = self._move(time, run.mean)

    def _move(self, time: Time, mean_run: float) -> np.ndarray:
        """The chance of going from each delay, in rows, to each other. The ends absorb.

        A certain time needs no matrix, and gets just the place that each delay goes to.
        """
        places = np.arange(len(self.delays))
        if time.sd == 0:
            return (places + round((time.mean - mean_run) / self.step)).clip(0, places[-1])
        if isinstance(time, Discrete):
            minutes, chances = np.array(time.outcomes).T
        else:
            # Densities at the points keep the variance. Chances between the points would add to it.
            near = np.arange(-ceil(CUT * time.sd / self.step), ceil(CUT * time.sd / self.step) + 1)
            minutes = mean_run + self.step * (round((time.mean - mean_run) / self.step) + near)
            chances = np.exp(-(((minutes - time.mean) / time.sd) ** 2) / 2)
        ends = places[:, None] + np.rint((minutes - mean_run) / self.step).astype(int)
        move = np.zeros((len(places), len(places)))
        np.add.at(move, (places[:, None], ends.clip(0, places[-1])), chances / chances.sum())
        return move

    def places(self, left: int, clocks: np.ndarray) -> np.ndarray:
        """The points of the grid that are nearest to these readings."""
        steps = np.rint((clocks - self._work_done[left]) / self.step).astype(int)
        return (self.zero + steps).clip(0, len(self.delays) - 1)

    def cost(
        self, left: Any, order: int, changes: bool, after: np.ndarray, places: Any = _EVERY
    ) -> np.ndarray:
        """The expected penalty of making `order` next, if `after` is to come once it has shipped.

        There is a row for each set in `left`, and a column for each of `places`.
        """
        spare = (self.orders.due[order] - self._work_done[left])[..., None] - self.delays[places]
        late = chance_over(self._times[order, changes], spare)
        move = self._moves[order, changes][places]
        to_come = after @ move.T if move.ndim == 2 else after.take(move, axis=-1)
        return self.orders.penalty[order] * late + to_come

    def price(self, sequence: Sequence[int]) -> float:
        """The expected penalty of a fixed sequence. `evaluate` knows it exactly."""
        setups = [self.orders.initial_setup, *self.orders.product[sequence[:-1]]]
        left, after = 0, np.zeros(len(self.delays))
        for order, setup in zip(reversed(sequence), reversed(setups), strict=True):
            left |= 1 << order
            after = self.cost(left, order, setup != self.orders.product[order], after)
        return float(after[self.zero])


class Policy:
    """The planner with the least expected penalty. It reads the clock to the nearest point."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.orders = grid, grid.orders
        self.values = np.zeros((self.orders.products, self.orders.everything + 1, len(grid.delays)))
        """The expected penalty still to come, for each setup, set of orders left and delay."""
        for sets in self.orders.layers():
            self.values[:, sets] = self._best(sets)

    @property
    def value(self) -> float:
        """The expected penalty from the start."""
        return float(self.values[self.orders.initial_setup, -1, self.grid.zero])

    def cost(self, left: Any, order: int, changes: bool, places: Any = _EVERY) -> np.ndarray:
        """The expected penalty of making `order` next, and following the policy from then on."""
        after = self.values[self.orders.product[order], left ^ (1 << order)]
        return self.grid.cost(left, order, changes, after, places)

    def _best(self, sets: np.ndarray) -> np.ndarray:
        """The least cost of any next order, for each setup."""
        orders = self.orders
        best = np.full((orders.products, len(sets), len(self.grid.delays)), np.inf)
        for product in range(orders.products):
            kept, changed = np.full((2, *best.shape[1:]), np.inf)
            for order in np.flatnonzero(orders.product == product).tolist():
                has = orders.holds[sets, order]
                kept[has] = np.minimum(kept[has], self.cost(sets[has], order, False))
                changed[has] = np.minimum(changed[has], self.cost(sets[has], order, True))
            for setup, row in enumerate(best):
                np.minimum(row, kept if setup == product else changed, out=row)
        return best

    def __call__(self, left: int, setup: int, clocks: np.ndarray) -> np.ndarray:
        which, places = np.flatnonzero(self.orders.holds[left]), self.grid.places(left, clocks)
        changes = self.orders.product != setup
        costs = np.array([self.cost(left, each, changes[each], places) for each in which.tolist()])
        return which[(costs <= costs.min(axis=0) + ROUNDING).argmax(axis=0)]


class BestTie(Policy):
    """Plans again on means, and of the next orders that tie there takes the one that is truly best.

    No rule for ties can do better, as far as the grid can tell. Penalties must be whole numbers,
    and mean setups whole steps of the grid.
    """

    def __init__(self, grid: Grid) -> None:
        self._on_means = Policy(Grid(grid.orders, grid.step, on_means=True))
        # One unit of penalty on means then outweighs all that can truly be paid.
        self._weight = 1 + grid.orders.penalty.sum()
        super().__init__(grid)

    def cost(self, left: Any, order: int, changes: bool, places: Any = _EVERY) -> np.ndarray:
        planned = self._on_means.cost(left, order, changes, places)
        return self._weight * planned + super().cost(left, order, changes, places)

    def _best(self, sets: np.ndarray) -> np.ndarray:
        return super()._best(sets) - self._weight * self._on_means.values[:, sets]
