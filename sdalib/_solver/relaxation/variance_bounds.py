"""Limits on the variance that a finish time can have, given only its length on the bound's clock.

At first, the time may be filled with the steadiest work there is, or the wildest. Once there are
prices, only the schedules that could still beat the best one count. They must have made most of
what is due, with its setups, which narrows the limits a great deal.
"""

from copy import copy
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.shop import Shop
from ..runtime.jit import hot, inner, kernel

_TINY = 1e-9
"""Minutes that stand in for none, so that every piece has a variance for each minute."""
_HALVINGS, _SECTIONS = 15, 8
"""The steps of the searches for the prices of a minute and of the budget. Any prices are true."""
_NEAR = 0.55
"""Two trials this near the middle of a range nearly halve it."""
_DEAREST_MINUTE = 20
"""A minute's price is sought up to this many times what a minute usually costs."""
_BUDGET_RANGE = 9.0
"""The budget's price is sought within this many powers of e of its natural size."""


class Work(NamedTuple):
    """The jobs and setups of one kind of machine."""

    first_order: Any
    first_job: Any
    job_length: Array
    job_var: Array
    job_cost: Array
    setup_length: Array
    setup_var: Array
    """By row and product. A setup that does not exist is not a number."""
    setup_cost: Array
    set_up: Any
    """For each product, whether a machine can start on it with no setup."""


@hot
def _best_fill(
    work: Work, owed: Array, sign: float, minute: float, budget: float
) -> tuple[float, float]:
    """The least of `sign` times the variance, less the worth of the minutes and of what is owed.

    Returns that and the minutes.
    """
    total = minutes = 0.0
    for product in range(len(work.setup_cost)):
        setup, setup_minutes = inf, 0.0
        for row in range(len(work.setup_length)):
            value = sign * work.setup_var[row, product] - minute * work.setup_length[row, product]
            if value < setup:
                setup, setup_minutes = value, work.setup_length[row, product]
        setup += budget * work.setup_cost[product]
        # Setups that pay come with every order. Otherwise the product needs just one.
        each, each_minutes = (setup, setup_minutes) if setup < 0 else (0.0, 0.0)
        once = setup >= 0 and not work.set_up[product]
        batch, batch_minutes = (setup, setup_minutes) if once else (0.0, 0.0)
        from_stock = 0.0
        for order in range(work.first_order[product], work.first_order[product + 1]):
            best, best_minutes, idle = 0.0, 0.0, 0.0
            for job in range(work.first_job[order], work.first_job[order + 1]):
                value = budget * (work.job_cost[job] - owed[order])
                idle = idle if work.job_length[job] else min(idle, value)
                value += sign * work.job_var[job] - minute * work.job_length[job] + each
                if value < best:
                    best, best_minutes = value, work.job_length[job] + each_minutes
            batch, batch_minutes = batch + best, batch_minutes + best_minutes
            from_stock += idle
        total += min(batch, from_stock)
        minutes += batch_minutes if batch < from_stock else 0.0
    return total, minutes


@inner
def _at_budget_price(
    work: Work, owed: Array, sign: float, span: tuple[float, float], budget: float, reach: float
) -> float:
    low, high, best = -reach, reach, -inf
    for _ in range(_HALVINGS):
        minute = (low + high) / 2
        value, minutes = _best_fill(work, owed, sign, minute, budget)
        wanted = span[0] if minute > 0 else span[1]
        best = max(best, value + minute * wanted)
        low, high = (minute, high) if minutes < wanted else (low, minute)
    return best


@kernel
def _extreme(
    work: Work, owed: Array, sign: float, span: tuple[float, float], due: float, scales: Array
) -> float:
    """A floor under `sign` times the variance of work that fills `span` and settles `due`.

    It is a Lagrangian bound. `scales` has the most variance and the usual cost of a minute.
    """
    low, high, best = -_BUDGET_RANGE, _BUDGET_RANGE / 3, -inf
    for _ in range(_SECTIONS):
        left = _NEAR * low + (1 - _NEAR) * high
        right = (1 - _NEAR) * low + _NEAR * high
        values = (0.0, 0.0)
        for power in (left, right):
            budget = np.exp(power) * scales[0] / scales[1]
            reach = scales[0] + _DEAREST_MINUTE * budget * scales[1]
            value = _at_budget_price(work, owed, sign, span, budget, reach) + budget * due
            values, best = (values[1], value), max(best, value)
        low, high = (left, high) if values[0] < values[1] else (low, right)
    return best


class Envelope:
    """The limits for one kind of machine, for a finish that has waited for no release."""

    def __init__(self, shop: Shop, kind: int) -> None:
        self._shop, self._kind = shop, kind
        plant, jobs, orders = shop.plant, shop.jobs, shop.orders
        self._start = shop.kinds[kind].available_from
        mine = shop.job_kind == kind
        lengths, variances = np.maximum(plant.piece_length, _TINY), plant.piece_var
        # Every order may bring a setup, and any of the setups that lead to its product.
        self._setups = plant.setup_piece[np.unique(plant.setup_row[kind])]
        made = np.unique(jobs.order[mine])

        def extreme(values: Array, reduce: np.ufunc) -> Array:
            """Over each order's jobs, followed by the same over each order's setups."""
            absent = inf if reduce is np.minimum else 0.0
            runs = shop.per_order(np.where(mine, values[jobs.piece], absent), reduce)
            setups = reduce.reduce(np.append(values, absent)[self._setups])[orders.product]
            return np.append(runs[made], setups[made])

        longest, widest = extreme(lengths, np.maximum), extreme(variances, np.maximum)
        calm, wild = (extreme(variances / lengths, reduce) for reduce in (np.minimum, np.maximum))
        calm[calm == inf] = 0
        self._calm = self._filled(longest, longest * calm, calm)
        self._wild = self._filled(widest / np.maximum(wild, 1e-300), widest, -wild)
        self._wildest = float(wild.max(initial=0))
        self._edges, self._least, self._most = np.zeros(1), np.zeros(1), np.full(1, inf)

    @staticmethod
    def _filled(minutes: Array, variances: Array, priority: Array) -> tuple[Array, Array]:
        first = np.argsort(priority, kind="stable")
        return np.append(0, minutes[first].cumsum()), np.append(0, variances[first].cumsum())

    def _stretch(self, finishes: Array) -> Any:
        return np.maximum(np.searchsorted(self._edges, finishes, "right") - 1, 0)

    def least(self, earliest: Array, latest: Array) -> Array:
        """The least variance of a finish that lies between two nearby times."""
        narrowed = np.minimum(*(self._least[self._stretch(end)] for end in (earliest, latest)))
        return np.maximum(narrowed, np.interp(earliest - self._start, *self._calm))

    def most(self, latest: Any) -> Array:
        return np.minimum(self._most[self._stretch(latest)], self.most_of_any(latest))

    def most_of_any(self, latest: Any) -> Array:
        """This also holds after a wait, and for a schedule of any cost."""
        return np.interp(latest - self._start, *self._wild)

    def narrowed(self, edges: Array, owed: Array, budgets: Array, job_cost: Array) -> "Envelope":
        """For a finish between each two `edges`, given what each order not yet made will cost.

        Those costs, and the `job_cost` of the jobs that are made, cannot pass the budget.
        """
        shop, plant, count = self._shop, self._shop.plant, len(self._shop.ranked)
        work = Work(
            plant.first_order,
            shop.jobs.first[self._kind * count : (self._kind + 1) * count + 1],
            shop.job_length,
            plant.piece_var[shop.jobs.piece],
            job_cost,
            np.append(plant.piece_length, np.nan)[self._setups],
            np.append(plant.piece_var, np.nan)[self._setups],
            plant.setup_cost,
            np.isin(np.arange(len(shop.products)), plant.source[plant.kind == self._kind]),
        )
        limits = np.array([np.zeros(len(edges)), np.full(len(edges), -inf)])
        for stretch, budget in enumerate(budgets if self._wildest else ()):
            span = edges[stretch] - self._start, edges[stretch + 1] - self._start
            total = owed[stretch].sum()
            scales = np.array([self._wildest, max(total, _TINY) / max(shop.makespan, _TINY)])
            for side, sign in enumerate((1.0, -1.0)):
                limits[side, stretch] = _extreme(
                    work, owed[stretch], sign, span, total - budget, scales
                )
        result = copy(self)
        result._edges, result._least = edges, np.maximum(limits[0], 0)
        result._most = np.maximum.accumulate(np.maximum(-limits[1], 0))
        return result
