"""The relaxed problem on periods of one length: time discretisation.

Taking an order out of a schedule must delay no other here, so each setup is taken at its shortest
way round. Then an order can be left out of the machines' pseudo-schedules and bounded by itself, as
those are that are pinned, are too short for a period, or finish past the horizon.
"""

from itertools import pairwise
from math import ceil, inf

import numpy as np

from ..._model.distributions.cells import Array
from ..data.modes import Modes
from ..runtime.jit import WORD
from ..runtime.limits import Limits
from .cost_bounds import QUANTILES, fill_costs
from .interchange import fill_follows, fill_varying
from .recurrence import Network
from .tail_bounds import TailBounds
from .variance_bounds import VarianceBounds

_ROUNDING = 1e-9
"""A length that is this close to a whole number of periods is taken for one."""
_MOST_DETOURS = 30_000_000
"""Past this many steps to find the shortest ways round, each setup is taken at its least."""
_PAIRS_A_CALL = 2_000_000
"""Interchanges are listed a few milliseconds' worth at a time, so that a limit can stop them."""

Setups = tuple[Array, Array]
"""A row for each kind and source, and by row and product the adjusted minutes."""


def _split(periods: Array, most: int) -> tuple[Array, Array]:
    """Lengths as whole periods and a part of one. None need be longer than the horizon."""
    periods = np.minimum(periods, most)
    whole = np.floor(periods + _ROUNDING)
    return whole.astype(np.int64), np.where(periods - whole < _ROUNDING, 0, periods - whole)


def least_setups(modes: Modes, are_direct: bool) -> Setups:
    """The setups at their shortest ways round, by Floyd and Warshall's algorithm."""
    products, rows = len(modes.problem.stock), modes.rows
    minutes = modes.by_setup(modes.pieces.length, inf)
    if are_direct or len(minutes) == modes.kinds:
        return modes.setup_row, minutes
    if modes.setup_row.size * products**2 > _MOST_DETOURS:
        least = np.array([minutes[np.unique(own)].min(axis=0) for own in modes.setup_row])
        return np.indices(modes.setup_row.shape)[0], least
    shortest_run = np.full((modes.kinds, products), inf)
    places = rows.kind, modes.problem.orders.product[rows.order]
    np.minimum.at(shortest_run, places, np.where(rows.lot > 0, rows.length, inf))
    minutes = minutes[modes.setup_row]
    for via in range(products):
        onward = shortest_run[:, via, None] + minutes[:, via]
        minutes = np.minimum(minutes, minutes[:, :, via, None] + onward[:, None])
    own_rows = np.arange(modes.setup_row.size).reshape(modes.setup_row.shape)
    return own_rows, minutes.reshape(-1, products)


class Discretisation:
    """The `network` of the `long` modes up to `horizon`, and what an order costs outside it.

    It costs at least `outside` there, and the modes that are `short` may draw on stock for less.
    """

    def __init__(
        self,
        modes: Modes,
        setups: Setups,
        tails: TailBounds,
        variances: list[VarianceBounds],
        length: float,
        horizon: float,
        limits: Limits,
    ) -> None:
        self.modes, self.length, self.count = modes, length, ceil(horizon / length) + 1
        self.variances, rows = variances, modes.rows
        costs = self._least_costs(tails)
        limits.check()
        slots, firsts = np.unique(rows.slot, return_index=True)
        self.alone = np.full((self.count + 1, len(modes.slots)), inf)
        """By period and slot, the least cost of finishing then."""
        self.alone[:, slots] = np.minimum.reduceat(costs, firsts, axis=1)
        self.starts, self.sources, self.first_open_pin, pinned_cost = self._after_pins()
        beyond = self.alone[-1].reshape(modes.kinds, -1).min(axis=0)
        reachable = modes.makespan >= self.count * length
        self.outside = np.minimum(beyond if reachable else modes.worst, pinned_cost)
        free = modes.problem.orders.pin[rows.order] == inf
        long = free & (rows.length / length + _ROUNDING >= 1)
        self.long, self.short = rows[long], rows[free & ~long]
        soonest = self.period_of(np.maximum(modes.free[self.short.kind], self.short.release))
        self.short_cost = costs[soonest, np.flatnonzero(free & ~long)]
        self.network = self._network(np.ascontiguousarray(costs[:, long]), *setups)
        self._list_interchanges(limits)

    def period_of(self, minutes: Array | float) -> Array:
        return _split(np.maximum(minutes, 0) / self.length, self.count)[0]

    def _least_costs(self, tails: TailBounds) -> Array:
        earliest = np.arange(self.count + 1) * self.length
        latest = np.append(earliest[1:], inf)
        sds = np.sqrt(
            [
                (v.least(earliest, latest), v.most(latest), v.most_of_any(latest))
                for v in self.variances
            ]
        )
        costs = np.empty((self.count + 1, len(self.modes.rows)))
        fill_costs(costs, self.modes, tails, sds, float(self.length), np.empty(QUANTILES))
        return costs

    def _after_pins(self) -> tuple[Array, Array, Array, Array]:
        """When, in which setup and at which pin each pseudo-schedule starts, and the pins' costs.

        It starts after the pinned orders, or before the first that stock may spare its setup.
        """
        modes, problem = self.modes, self.modes.problem
        starts, sources = problem.machines.free.copy(), problem.machines.setup.copy()
        first_open, costs = modes.first_pin[:-1].copy(), np.full(len(problem.orders), inf)
        for machine, kind in enumerate(modes.kind):
            known = True
            for order in modes.pins[modes.first_pin[machine] : modes.first_pin[machine + 1]]:
                product, slot = problem.orders.product[order], kind * len(costs) + order
                known, setup_cost = known and not problem.stock[product], 0.0
                if known:
                    first_open[machine] += 1
                    if sources[machine] != product:
                        setup = modes.setup_piece[modes.setup_row[kind, sources[machine]], product]
                        starts[machine] += modes.pieces.length[setup]
                        sources[machine], setup_cost = product, problem.setup_cost[product]
                    own = modes.rows[modes.first_mode[slot] : modes.first_mode[slot + 1]]
                    starts[machine] = (np.maximum(starts[machine], own.release) + own.length).min()
                costs[order] = setup_cost + self.alone[self.period_of(starts[machine]), slot]
        return starts, sources, first_open, costs

    def _network(self, costs: Array, setup_rows: Array, setup_minutes: Array) -> Network:
        problem, long, products = self.modes.problem, self.long, setup_minutes.shape[1]
        groups = long.kind * products + problem.orders.product[long.order]
        first_mode = np.searchsorted(groups, np.arange(len(setup_rows) * products + 1))
        words = ceil(np.diff(first_mode).max() / WORD)
        first_group = np.arange(len(setup_rows))[:, None] * products
        row_group = np.zeros(len(setup_minutes), np.int64)
        row_group[setup_rows] = first_group
        own = np.arange(setup_rows.shape[1])
        return Network(
            first_mode,
            *_split(long.length / self.length, self.count),
            self.period_of(long.release),
            costs,
            np.zeros((self.count + 1, len(groups), words), np.int64),
            np.empty((self.count + 1, len(first_mode) - 1, 2), np.int64),
            long.order.copy(),
            np.where(own < products, first_group + own, -1).ravel(),
            setup_rows.ravel(),
            row_group,
            *_split(setup_minutes / self.length, self.count),
            problem.setup_cost,
        )

    def _list_interchanges(self, limits: Limits) -> None:
        network, ceiling = self.network, self.outside[self.long.order]
        fill_varying(network, ceiling)
        pairs = (np.diff(network.varying)[:-1, :, 0] ** 2).sum(axis=1).cumsum()
        stops = np.searchsorted(pairs, np.arange(0, pairs[-1], _PAIRS_A_CALL)).tolist()
        for periods in limits.in_time(pairwise([*stops, self.count])):
            fill_follows(network, ceiling, periods)
