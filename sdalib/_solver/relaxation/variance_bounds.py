"""Limits on the variance that a finish can have, given only its adjusted time.

For any schedule, fill that time with the steadiest work there is, or with the wildest: a fractional
knapsack. But only the schedules that could still beat the incumbent count. Each order that one of
them has not yet made will cost at least so much, and those sums cannot pass a budget. So it has
made most of what is due, with its setups. The least and the greatest variance under those two
constraints, on time and on cost, are bounded by relaxing both. Any two multipliers give true
limits.
"""

from copy import copy
from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.modes import Modes, per_order
from ..runtime.jit import hot, inner, kernel

_TINY = 1e-9
"""Minutes that stand in for none, so that every piece has a variance for each minute."""
_HALVINGS, _SECTIONS = 15, 8
"""The steps of the searches for the multipliers of a minute and of the budget."""
_NEAR = 0.55
"""Two trials this near the middle of a range nearly halve it."""
_DEAREST_MINUTE = 20
"""A minute's multiplier is sought up to this many times what a minute usually costs."""
_BUDGET_RANGE = 9.0
"""The budget's multiplier is sought within this many powers of e of its natural size."""


class Work(NamedTuple):
    """The modes and setups of one kind of machine."""

    first_order: Array
    first_mode: Array
    length: Array
    variance: Array
    mode_cost: Array
    setup_length: Array
    setup_variance: Array
    """By row and product. A setup that does not exist is not a number."""
    setup_cost: Array
    set_up: Array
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
            value = (
                sign * work.setup_variance[row, product] - minute * work.setup_length[row, product]
            )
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
            for mode in range(work.first_mode[order], work.first_mode[order + 1]):
                value = budget * (work.mode_cost[mode] - owed[order])
                idle = idle if work.length[mode] else min(idle, value)
                value += sign * work.variance[mode] - minute * work.length[mode] + each
                if value < best:
                    best, best_minutes = value, work.length[mode] + each_minutes
            batch, batch_minutes = batch + best, batch_minutes + best_minutes
            from_stock += idle
        total += min(batch, from_stock)
        minutes += batch_minutes if batch < from_stock else 0.0
    return total, minutes


@inner
def _at_budget_multiplier(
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
    """A lower bound on `sign` times the variance of work that fills `span` and pays off `due`.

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
            value = _at_budget_multiplier(work, owed, sign, span, budget, reach) + budget * due
            values, best = (values[1], value), max(best, value)
        low, high = (left, high) if values[0] < values[1] else (low, right)
    return best


class VarianceBounds:
    """The limits for one kind of machine, for a finish that has waited for no release."""

    def __init__(self, modes: Modes, kind: int) -> None:
        self._modes, self._kind, self._start = modes, kind, modes.free[kind]
        rows, products, mine = modes.rows, modes.problem.orders.product, modes.rows.kind == kind
        lengths, variances = np.maximum(modes.pieces.length, _TINY), modes.pieces.variance
        # Every order may bring a setup, and any of the setups that lead to its product.
        self._setup_rows, made = np.unique(modes.setup_row[kind]), np.unique(rows.order[mine])

        def extreme(values: Array, reduce: np.ufunc) -> Array:
            """Over each order's modes, followed by the same over each order's setups."""
            absent = inf if reduce is np.minimum else 0.0
            runs = per_order(rows, np.where(mine, values[rows.piece], absent), reduce)
            setups = reduce.reduce(modes.by_setup(values, absent)[self._setup_rows])[products]
            return np.append(runs[made], setups[made])

        longest, widest = extreme(lengths, np.maximum), extreme(variances, np.maximum)
        steady, wild = (extreme(variances / lengths, reduce) for reduce in (np.minimum, np.maximum))
        steady[steady == inf] = 0
        self._steady = self._filled(longest, longest * steady, steady)
        self._wild = self._filled(widest / np.maximum(wild, 1e-300), widest, -wild)
        self._wildest = float(wild.max(initial=0))
        self._edges, self._least, self._most = np.zeros(1), np.zeros(1), np.full(1, inf)

    @staticmethod
    def _filled(minutes: Array, variances: Array, priority: Array) -> tuple[Array, Array]:
        first = np.argsort(priority, kind="stable")
        return np.append(0, minutes[first].cumsum()), np.append(0, variances[first].cumsum())

    def _stretch(self, finishes: Array | float) -> Array:
        return np.maximum(np.searchsorted(self._edges, finishes, "right") - 1, 0)

    def least(self, earliest: Array, latest: Array) -> Array:
        """The least variance of a finish that lies between two nearby times."""
        narrowed = np.minimum(*(self._least[self._stretch(end)] for end in (earliest, latest)))
        return np.maximum(narrowed, np.interp(earliest - self._start, *self._steady))

    def most(self, latest: Array | float) -> Array:
        return np.minimum(self._most[self._stretch(latest)], self.most_of_any(latest))

    def most_of_any(self, latest: Array | float) -> Array:
        """This also holds after a wait, and for a schedule of any cost."""
        return np.interp(latest - self._start, *self._wild)

    def narrowed(
        self, edges: Array, owed: Array, budgets: Array, mode_cost: Array
    ) -> "VarianceBounds":
        """For a finish between each two `edges`, given what each order not yet made will cost.

        Those costs, and the `mode_cost` of the modes that are made, cannot pass the budget.
        """
        modes, problem, count = self._modes, self._modes.problem, len(self._modes.need)
        work = Work(
            problem.first_order,
            modes.first_mode[self._kind * count : (self._kind + 1) * count + 1],
            modes.rows.length.copy(),
            modes.pieces.variance[modes.rows.piece],
            mode_cost,
            modes.by_setup(modes.pieces.length, np.nan)[self._setup_rows],
            modes.by_setup(modes.pieces.variance, np.nan)[self._setup_rows],
            problem.setup_cost,
            np.isin(range(len(problem.stock)), problem.machines.setup[modes.kind == self._kind]),
        )
        limits = np.array([np.zeros(len(edges)), np.full(len(edges), -inf)])
        for stretch, budget in enumerate(budgets if self._wildest else ()):
            span = edges[stretch] - self._start, edges[stretch + 1] - self._start
            total = owed[stretch].sum()
            scales = np.array([self._wildest, max(total, _TINY) / max(modes.makespan, _TINY)])
            for side, sign in enumerate((1.0, -1.0)):
                limits[side, stretch] = _extreme(
                    work, owed[stretch], sign, span, total - budget, scales
                )
        result = copy(self)
        result._edges, result._least = edges, np.maximum(limits[0], 0)
        result._most = np.maximum.accumulate(np.maximum(-limits[1], 0))
        return result
