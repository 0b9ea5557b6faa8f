"""Multipliers to start from, and the directions in which they are likely to be wrong.

They are built on the dual value of a minute in the fractional knapsack: at each time, the penalty
for each minute of the best order that does not fit. An order's multiplier is then the least, over
its finishes, of its cost and the value of its minutes. Any multipliers give a true bound.
"""

import numpy as np

from ..._model.distributions.cells import Array
from ..data.modes import Modes, per_order
from ..parameters import RELAXATION
from .discretisation import Discretisation
from .dual import Dual

_BLENDS = (0, 0.5, 1)
"""The shares of a new guess that are tried beside the old multipliers."""


class InitialMultipliers:
    """`finishes` are those of the incumbent, by order."""

    def __init__(self, modes: Modes, setups: Array, horizon: float, finishes: Array) -> None:
        self._modes, self._orders, self._finishes = modes, modes.problem.orders, finishes
        rows, orders = modes.rows, self._orders
        setups = np.ma.median(np.ma.masked_invalid(setups), axis=0).filled(0)
        runs = per_order(rows, np.where(rows.drawn, np.inf, rows.length), np.minimum)
        runs = np.where(runs < np.inf, runs, per_order(rows, rows.length, np.maximum))
        self._minutes = runs + RELAXATION.setup_share * setups[orders.product] + 1e-9 * horizon
        self._dues = per_order(rows, modes.slots.due[rows.slot], np.maximum)
        self._stocked = modes.stock_column[orders.product] == np.arange(len(modes.stock))[:, None]
        each = self._minutes / orders.needed
        self._unit_minutes = np.array([np.median(each[stocked]) for stocked in self._stocked])
        """For each stock, the minutes that a unit of it saves."""
        count = len(runs) // len(modes.kind) // RELAXATION.orders_a_checkpoint
        count = np.clip(count, 1, RELAXATION.most_checkpoints)
        self.checkpoints = horizon * np.arange(1, count + 1) / count
        """The times at which the multiplier on time can fall."""

    def _minute_values(self, periods: Discretisation) -> Array:
        """By period: the worth of the best order that does not fit, plus the cost of delay."""
        orders, times = self._orders, (np.arange(periods.count) + 1) * periods.length
        due = np.minimum(np.searchsorted(times, self._dues), len(times) - 1)
        free = np.maximum(times[:, None] - periods.starts, 0).sum(axis=1)
        worth, value = orders.penalty * (self._dues < np.inf) / self._minutes, np.zeros(len(times))
        for order in np.argsort(-worth, kind="stable"):
            tight = due[order] + int(free[due[order] :].argmin())
            taken = min(self._minutes[order], max(0.0, free[tight]))
            free[due[order] :] -= taken
            if taken < self._minutes[order]:
                value[:tight] = np.maximum(value[:tight], worth[order])
        ends = np.minimum(periods.period_of(self._finishes), periods.count - 1)
        delays = np.bincount(ends, orders.rate * (self._finishes > self._dues), periods.count)
        return value + delays[::-1].cumsum()[::-1] / len(periods.starts)

    def _vector(self, periods: Discretisation, value: Array) -> Array:
        """All the multipliers, for these values of a minute."""
        modes = self._modes
        times, paid = np.arange(periods.count + 1) * periods.length, np.append(0, value.cumsum())
        begins = times[:, None] - self._minutes
        costs = (paid[:, None] - np.interp(begins, times, paid)) * periods.length
        costs += periods.alone.reshape(len(times), modes.kinds, -1).min(axis=1)
        releases = per_order(modes.rows, modes.rows.release, np.maximum)
        costs[:-1][begins[:-1] + periods.length < releases] = np.inf
        at_checkpoints = value[np.maximum(periods.period_of(self.checkpoints) - 1, 0)]
        falls = np.tile(-np.diff(at_checkpoints, append=0), modes.kinds)
        of_orders = np.minimum(costs.min(axis=0), periods.outside)
        return np.concatenate([of_orders, self._unit_minutes * value.max(), falls])

    def _metric(self, minute_value: float) -> Array:
        """Its unit step is about the error of the guess."""
        modes, orders, points = self._modes, self._orders, len(self.checkpoints)
        stakes = orders.penalty + orders.rate * self._minutes
        stakes += modes.problem.setup_cost[orders.product]
        at_stake = stakes.sum() + np.ptp(modes.problem.curves.points[..., 0], axis=1).sum()
        typical = max(minute_value, RELAXATION.least_error * at_stake / self._minutes.sum(), 1e-12)
        falls = np.full(modes.kinds * points, points**-0.5)
        scales = np.concatenate([self._minutes, self._unit_minutes, falls])
        # A minute's value moves all the orders that are made before it, and that of time with them.
        made_by = np.minimum(self._finishes, self._dues) <= self.checkpoints[:, None]
        by_time = np.hstack(
            [
                self._minutes * made_by,
                np.tile(self._unit_minutes, (points, 1)),
                np.tile(np.eye(points), modes.kinds),
            ]
        )
        # An order is worth no more than the stock that could fill it, so those move together too.
        by_stock = np.hstack([self._minutes * self._stocked, np.diag(self._unit_minutes)])
        ways = np.vstack([by_time / points**0.5, np.pad(by_stock, ((0, 0), (0, len(falls))))])
        metric = np.diag(scales**2) + RELAXATION.common_error * (ways.T @ ways)
        return metric * (RELAXATION.first_error * typical) ** 2

    def _best_values(self, dual: Dual) -> Array:
        """The values of a minute, at the discount that gives the best bound."""
        full = self._minute_values(dual.periods)
        best, chosen = -np.inf, full
        for discount in RELAXATION.discounts if full.any() else ():
            bound = dual.bound_at(self._vector(dual.periods, discount * full))
            if bound < best:
                break
            best, chosen = bound, discount * full
        return chosen

    def start(self, dual: Dual) -> None:
        """Begin the first stage."""
        values = self._best_values(dual)
        self._first_metric = self._metric(float(values.mean()))
        dual.start(self._vector(dual.periods, values), self._first_metric)

    def carry_over(self, old: Dual, new: Dual) -> None:
        """Begin a later stage from the best multipliers of the one before."""
        vector = old.best.copy()
        # An order that was too short for a period had no multiplier worth the name. Its minutes
        # were free too, so the others may be further from the goal than a new guess is.
        if len(grown := np.setdiff1d(old.periods.short.order, new.periods.short.order)):
            guess = self._vector(new.periods, self._best_values(new))
            vector[grown] = np.maximum(vector[grown], guess[grown])
            vector = max((vector + share * (guess - vector) for share in _BLENDS), key=new.bound_at)
        new.start(vector, RELAXATION.restart * self._first_metric)
