"""Prices to start from, and the directions in which they are likely to be wrong."""

import numpy as np

from ..._model.distributions.cells import Array
from ..data.fills import GRAIN
from ..data.shop import Shop
from .discretisation import Ticks, least_setups
from .dual import Prices

_SETUP_SHARE = 0.4
"""About this share of the orders needs a setup."""
_JOBS_A_CHECKPOINT, _MOST_CHECKPOINTS = 3, 200
_DISCOUNTS = (1.0, 0.7, 0.5, 0.3, 0.15)
"""Batching and rounding make a minute cheaper than it looks, so these are tried in turn."""
_TOGETHER = 2.0
"""How much more the prices are expected to be wrong together than one by one."""
_SCALE = 0.5
"""The expected error of a price, as a share of it."""
_BLENDS = (0, 0.5, 1)
"""The shares of a new guess that are tried beside the old prices."""
_RESTART = 0.2
"""A later stage starts near its goal, so with this share of the first one's metric."""
_LEAST_PRICE = 0.15
"""Even where minutes seem free, expect errors of this share of an order's stake."""


def _falling_sums(values: Array) -> Array:
    return values[::-1].cumsum()[::-1]


class Guess:
    """Built on the price of a minute: the cost of losing it, at each time of the week."""

    def __init__(self, shop: Shop, horizon: float, finishes: Array) -> None:
        self._shop, self._finishes = shop, finishes
        setups = np.ma.median(np.ma.masked_invalid(least_setups(shop)[1]), axis=0).filled(0)
        runs = shop.per_order(np.where(shop.jobs.drawn, np.inf, shop.job_length), np.minimum)
        runs = np.where(runs < np.inf, runs, shop.per_order(shop.job_length, np.maximum))
        columns = np.arange(len(shop.plant.stock))[:, None]
        self._stocked = shop.plant.stock_column[shop.orders.product] == columns
        self._minutes = runs + _SETUP_SHARE * setups[shop.orders.product] + 1e-9 * horizon
        self._dues = np.array([order.due for order in shop.ranked], float)
        count = np.clip(
            len(runs) // len(shop.plant.kind) // _JOBS_A_CHECKPOINT, 1, _MOST_CHECKPOINTS
        )
        self.checkpoints = horizon * np.arange(1, count + 1) / count
        """The times at which the rent can fall."""

    def _minute_prices(self, ticks: Ticks) -> Array:
        """By tick: the worth of the best order that does not fit, plus the cost of delay."""
        orders, times = self._shop.ranked, (np.arange(ticks.count) + 1) * ticks.tick
        due = np.minimum(np.searchsorted(times, self._dues), len(times) - 1)
        free = np.maximum(times[:, None] - ticks.starts, 0).sum(axis=1)
        penalties = np.array([order.penalty * (order.due < np.inf) for order in orders])
        worth, price = penalties / self._minutes, np.zeros(len(times))
        for order in np.argsort(-worth, kind="stable"):
            tight = due[order] + int(free[due[order] :].argmin())
            taken = min(self._minutes[order], max(0.0, free[tight]))
            free[due[order] :] -= taken
            if taken < self._minutes[order]:
                price[:tight] = np.maximum(price[:tight], worth[order])
        rates = np.array([order.penalty_per_minute for order in orders])
        ends = np.minimum(ticks.tick_of(self._finishes), ticks.count - 1)
        delays = np.bincount(ends, rates * (self._finishes > self._dues), ticks.count)
        return price + _falling_sums(delays) / len(ticks.starts)

    def _vector(self, ticks: Ticks, price: Array) -> Array:
        """Each order is priced at its cheapest finish, with the rent of its minutes."""
        shop, kinds = self._shop, len(self._shop.kinds)
        times, paid = np.arange(ticks.count + 1) * ticks.tick, np.append(0, price.cumsum())
        begins = times[:, None] - self._minutes
        costs = (paid[:, None] - np.interp(begins, times, paid)) * ticks.tick
        costs += ticks.alone.reshape(len(times), kinds, -1).min(axis=1)
        costs[:-1][begins[:-1] + ticks.tick < shop.orders.early_release] = np.inf
        at_checkpoints = price[np.maximum(ticks.tick_of(self.checkpoints) - 1, 0)]
        rents = np.tile(-np.diff(at_checkpoints, append=0), kinds)
        order_prices = np.minimum(costs.min(axis=0), ticks.outside)
        return np.concatenate([order_prices, self._unit_minutes() * price.max(), rents])

    def _unit_minutes(self) -> Array:
        """For each stock, the minutes that a unit of it saves."""
        shop, minutes = self._shop, np.zeros(len(self._shop.plant.stock))
        each = self._minutes * GRAIN / np.maximum(shop.orders.need, 1)
        for column, stocked in enumerate(self._stocked):
            minutes[column] = np.median(each[stocked])
        return minutes

    def _metric(self, minute_price: float) -> Array:
        """Its unit step is about the error of the guess."""
        shop, orders, points = self._shop, self._shop.orders, len(self.checkpoints)
        stakes = orders.stake + orders.rate * self._minutes + shop.plant.setup_cost[orders.product]
        typical = max(minute_price, _LEAST_PRICE * stakes.sum() / self._minutes.sum(), 1e-12)
        rents = np.full(len(shop.kinds) * points, points**-0.5)
        scales = np.concatenate([self._minutes, self._unit_minutes(), rents])
        # A minute's price moves all the orders that are made before it, and the rent with them.
        made_by = np.minimum(self._finishes, self._dues) <= self.checkpoints[:, None]
        together = np.zeros((points, len(scales)))
        together[:, : len(stakes)] = self._minutes * made_by
        together[:, len(stakes) : -len(rents)] = self._unit_minutes()
        together[:, -len(rents) :] = np.tile(np.eye(points), len(shop.kinds))
        metric = np.diag(scales**2) + np.einsum("ki,kj", together, together) * (_TOGETHER / points)
        # An order is worth no more than the stock that could fill it, so those move together too.
        for column, stocked in enumerate(self._stocked):
            way = np.append(self._minutes * stocked, np.zeros(len(scales) - len(stakes)))
            way[len(stakes) + column] = scales[len(stakes) + column]
            metric += _TOGETHER * np.outer(way, way)
        return metric * (_SCALE * typical) ** 2

    def _best_guess(self, prices: Prices) -> Array:
        """The price of a minute, at the discount that gives the best bound."""
        full = self._minute_prices(prices.ticks)
        best, chosen = -np.inf, full
        for discount in _DISCOUNTS if full.any() else (1.0,):
            bound = prices.bound_at(self._vector(prices.ticks, discount * full))
            if bound < best:
                break
            best, chosen = bound, discount * full
        return chosen

    def start(self, prices: Prices) -> None:
        """Begin the first stage."""
        minute_prices = self._best_guess(prices)
        self._first_metric = self._metric(float(minute_prices.mean()))
        prices.start(self._vector(prices.ticks, minute_prices), self._first_metric)

    def carry_over(self, old: Prices, new: Prices) -> None:
        """Begin a later stage from the best prices of the one before."""
        vector = old.best.copy()
        # An order that was too short for a tick had no price worth the name. Its minutes were
        # free too, so the others' prices may be further from the goal than a new guess is.
        if len(grown := np.setdiff1d(old.ticks.short.order, new.ticks.short.order)):
            guess = self._vector(new.ticks, self._best_guess(new))
            vector[grown] = np.maximum(vector[grown], guess[grown])
            vector = max((vector + share * (guess - vector) for share in _BLENDS), key=new.bound_at)
        new.start(vector, _RESTART * self._first_metric)
