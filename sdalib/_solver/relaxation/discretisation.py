"""The relaxed problem of a shop, on ticks of one length."""

from itertools import pairwise
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.fills import GRAIN
from ..data.shop import Shop
from ..runtime.jit import WORD
from ..runtime.limits import Limits
from .cost_bounds import QUANTILES, Waits, fill_floors
from .interchange import fill_follows, fill_restless
from .recurrence import Network
from .tail_bounds import Tails
from .variance_bounds import Envelope

_ROUNDING = 1e-9
"""A length that is this close to a whole number of ticks is taken for one."""
_MOST_DETOURS = 30_000_000
"""Past this many steps to find the shortest ways round, each setup is taken at its least."""
_PAIRS_A_CALL = 2_000_000
"""Swaps are listed a few milliseconds' worth at a time, so that a limit can stop them."""


class Relaxed(NamedTuple):
    """Jobs, each with all that the relaxed problem asks of it."""

    kind: Any
    order: Any
    minutes: Array
    release: Array
    drawn: Array
    deadline: Array
    base: Array
    penalty: Array
    rate: Array
    curve: Any
    own_sd: Array


def _split(ticks: Array, most: int) -> tuple[Any, Array]:
    """Lengths as whole ticks and a part of one. None need be longer than the horizon."""
    ticks = np.minimum(ticks, most)
    whole = np.floor(ticks + _ROUNDING)
    return whole.astype(np.int64), np.where(ticks - whole < _ROUNDING, 0, ticks - whole)


def _relaxed(shop: Shop) -> Relaxed:
    jobs, orders = shop.jobs, shop.orders
    return Relaxed(
        kind=shop.job_kind,
        order=jobs.order,
        minutes=shop.job_length,
        release=np.where(jobs.lot > 0, orders.early_release[jobs.order], 0),
        drawn=jobs.drawn / GRAIN,
        deadline=orders.deadline[jobs.order],
        base=jobs.base,
        penalty=jobs.penalty,
        rate=orders.rate[jobs.order],
        curve=jobs.curve,
        own_sd=np.sqrt(shop.plant.piece_var[jobs.piece]),
    )


def least_setups(shop: Shop) -> tuple[Any, Array]:
    """Rows for each kind and source, and their minutes, such that no way round is shorter.

    Taking a job out of a relaxed schedule then never delays another.
    """
    plant, products = shop.plant, len(shop.products)
    minutes = np.append(plant.piece_length, inf)[plant.setup_piece]
    if shop.shortcuts.late_last or len(minutes) == len(shop.kinds):
        return plant.setup_row, minutes
    if plant.setup_row.size * products**2 > _MOST_DETOURS:
        rows = np.arange(len(shop.kinds))[:, None] + 0 * plant.setup_row
        return rows, np.array([minutes[np.unique(own)].min(axis=0) for own in plant.setup_row])
    shortest_run = np.full((len(shop.kinds), products), inf)
    places = shop.job_kind, shop.orders.product[shop.jobs.order]
    np.minimum.at(shortest_run, places, np.where(shop.jobs.lot > 0, shop.job_length, inf))
    minutes = minutes[plant.setup_row]
    for via in range(products):
        onward = shortest_run[:, via, None] + minutes[:, via]
        minutes = np.minimum(minutes, minutes[:, :, via, None] + onward[:, None])
    rows = np.arange(plant.setup_row.size).reshape(plant.setup_row.shape)
    return rows, minutes.reshape(-1, products)


class Ticks:
    """The `network` up to `horizon`, and what an order costs outside it.

    An order that finishes later, or is too short for a tick, or is pinned, is in no plan. It
    costs at least `outside`, and the jobs that are `short` may draw on stock for less.
    """

    def __init__(
        self,
        shop: Shop,
        tails: Tails,
        envelopes: list[Envelope],
        tick: float,
        horizon: float,
        limits: Limits,
    ) -> None:
        self.shop, self.tick, self.count = shop, tick, ceil(horizon / tick) + 1
        self.envelopes, jobs = envelopes, _relaxed(shop)
        floor = self._floors(jobs, tails, envelopes)
        limits.check()
        orders, kinds = len(shop.ranked), len(shop.kinds)
        slots = jobs.kind * orders + jobs.order
        firsts = np.flatnonzero(np.diff(slots, prepend=-1))
        self.alone = np.full((self.count + 1, kinds * orders), inf)
        """By tick, and by kind and order: the least cost of finishing then."""
        self.alone[:, slots[firsts]] = np.minimum.reduceat(floor, firsts, axis=1)

        self.starts, self.sources, self.first_open_pin, pinned_cost = self._after_pins()
        beyond = self.alone[-1].reshape(kinds, orders).min(axis=0)
        reachable = shop.makespan >= self.count * tick
        self.outside = np.minimum(beyond if reachable else shop.orders.worst, pinned_cost)
        free = ~shop.orders.pinned[jobs.order]
        long = free & (jobs.minutes / tick + _ROUNDING >= 1)
        short = np.flatnonzero(free & ~long)
        available = np.array([machine.available_from for machine in shop.kinds])[jobs.kind]
        self.short = Relaxed(*(column[short] for column in jobs))
        self.short_cost = floor[self.tick_of(np.maximum(available, jobs.release)[short]), short]
        self.jobs = Relaxed(*(column[long] for column in jobs))
        self.network = self._network(np.ascontiguousarray(floor[:, long]))
        self._list_swaps(limits)

    def tick_of(self, minutes: Any) -> Any:
        return _split(np.maximum(minutes, 0) / self.tick, self.count)[0]

    def _floors(self, jobs: Relaxed, tails: Tails, envelopes: list[Envelope]) -> Array:
        earliest = np.arange(self.count + 1) * self.tick
        latest = np.append(earliest[1:], inf)
        limits = [
            (e.least(earliest, latest), e.most(latest), e.most_of_any(latest)) for e in envelopes
        ]
        releases = self.shop.orders.early_release
        waits = Waits(releases[releases > 0].min(initial=inf), self.shop.head_start)
        floor = np.empty((self.count + 1, len(jobs.order)))
        fill_floors(
            floor,
            jobs,
            tails,
            self.shop.curves,
            np.sqrt(limits),
            waits,
            self.shop.caution,
            self.tick,
            np.empty(QUANTILES),
        )
        return floor

    def _after_pins(self) -> tuple[Array, Array, Array, Array]:
        """When each machine's plan starts, in which setup and at which pin, and the pins' costs.

        It starts after the pinned orders, or before the first that stock may spare its setup.
        """
        shop, plant, orders = self.shop, self.shop.plant, self.shop.orders
        starts, sources = plant.available.copy(), plant.source.copy()
        first_open, costs = plant.first_pin[:-1].copy(), np.full(len(shop.ranked), inf)
        shortest = shop.per_order(shop.job_length, np.minimum)
        for machine, kind in enumerate(plant.kind):
            known = True
            for order in plant.pins[plant.first_pin[machine] : plant.first_pin[machine + 1]]:
                product, setup_cost = orders.product[order], 0.0
                known &= plant.stock_column[product] < 0
                if known:
                    first_open[machine] += 1
                    if sources[machine] != product:
                        row = plant.setup_row[kind, sources[machine]]
                        starts[machine] += plant.piece_length[plant.setup_piece[row, product]]
                        sources[machine], setup_cost = product, plant.setup_cost[product]
                    starts[machine] = (
                        max(starts[machine], orders.early_release[order]) + shortest[order]
                    )
                slot = kind * len(costs) + order
                costs[order] = setup_cost + self.alone[self.tick_of(starts[machine]), slot]
        return starts, sources, first_open, costs

    def _network(self, floor: Array) -> Network:
        shop, jobs, products = self.shop, self.jobs, len(self.shop.products)
        groups = jobs.kind * products + shop.orders.product[jobs.order]
        first_job = np.searchsorted(groups, np.arange(len(shop.kinds) * products + 1))
        words = -(-int(np.diff(first_job).max()) // WORD)
        rows, minutes = least_setups(shop)
        first_group = np.arange(len(rows))[:, None] * products
        row_group = np.zeros(len(minutes), np.int64)
        row_group[rows] = first_group
        own = np.arange(rows.shape[1])
        return Network(
            first_job,
            *_split(jobs.minutes / self.tick, self.count),
            self.tick_of(jobs.release),
            floor,
            np.zeros((self.count + 1, len(groups), words), np.int64),
            np.empty((self.count + 1, len(first_job) - 1, 2), np.int64),
            jobs.order,
            np.where(own < products, first_group + own, -1).ravel(),
            rows.ravel(),
            row_group,
            *_split(minutes / self.tick, self.count),
            shop.plant.setup_cost,
        )

    def _list_swaps(self, limits: Limits) -> None:
        network, ceiling = self.network, self.outside[self.jobs.order]
        fill_restless(network, ceiling)
        pairs = (np.diff(network.restless)[:-1, :, 0] ** 2).sum(axis=1).cumsum()
        stops = np.searchsorted(pairs, np.arange(0, pairs[-1], _PAIRS_A_CALL)).tolist()
        for first, last in pairwise([*stops, self.count]):
            fill_follows(network, ceiling, (first, last))
            limits.check()
