"""The lower bound: put a price on each order, and let each machine plan alone.

A real schedule makes each order once. So whatever the prices, it costs at least their sum, plus
what the machines' best plans cost less what they earn. An order that the plans make twice is
priced too high, and one that they leave out too low. Stock, and the time that rounding hides,
have prices too. Shor's r-algorithm moves them all.
"""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.fills import GRAIN
from ..runtime.jit import compiled, kernel
from .discretisation import Ticks
from .recurrence import Network, Scratch, Values, follow, plan

_DILATION = 3.0
"""How far each step shrinks the direction in which the slope changed. Shor suggests 2 to 4."""
_SHORTER, _LONGER = 0.95, 1.15
"""What becomes of the step when it overshoots at once, and when it keeps falling short."""


class Market(NamedTuple):
    """What is bought and sold. A vector of prices has the orders, the stocks and the rents."""

    job_order: Any
    job_stock: Any
    """The place in the vector of the price of the job's stock, if `job_drawn` is not 0."""
    job_drawn: Array
    outside: Array
    short_order: Any
    short_stock: Any
    short_drawn: Array
    short_cost: Array
    stock: Array
    checkpoints: Any
    """The ticks at which the rent can fall."""
    tick: float
    machine_kind: Any
    machine_source: Any
    machine_start: Array
    """In ticks."""


class Room(NamedTuple):
    """Arrays for the compiled code to work in."""

    job_prices: Array
    rents: Array
    hidden: Array
    cheapest: Array
    chosen: Any
    scratch: Scratch
    made: Any


@kernel
def _bound_at(
    net: Network, values: Values, market: Market, room: Room, prices: Array, slope: Array
) -> float:
    """The bound at these prices. Its rate of change with each goes into `slope`.

    The prices of stock and the rents cannot be negative, so their signs are ignored.
    """
    orders, first_rent = len(market.outside), len(market.outside) + len(market.stock)
    checkpoints, rents, bound = market.checkpoints, room.rents, 0.0
    for order in range(orders):
        room.cheapest[order], room.chosen[order] = market.outside[order], -1
    for place in range(orders, first_rent):
        slope[place] = -market.stock[place - orders]
        bound += slope[place] * abs(prices[place])
    for job, order in enumerate(market.short_order):
        cost = market.short_cost[job] + market.short_drawn[job] * abs(
            prices[market.short_stock[job]]
        )
        if cost < room.cheapest[order]:
            room.cheapest[order], room.chosen[order] = cost, job
    for order in range(orders):
        bound += min(prices[order], room.cheapest[order])
        slope[order], job = prices[order] < room.cheapest[order], room.chosen[order]
        if job >= 0 and not slope[order]:
            slope[market.short_stock[job]] += market.short_drawn[job]
    for job, order in enumerate(market.job_order):
        stock_cost = market.job_drawn[job] * abs(prices[market.job_stock[job]])
        room.job_prices[job] = prices[order] - stock_cost
    for kind in range(len(rents)):
        rent, point = 0.0, len(checkpoints) - 1
        for tick in range(rents.shape[1] - 1, -1, -1):
            while point >= 0 and checkpoints[point] > tick:
                rent += abs(prices[first_rent + kind * len(checkpoints) + point]) * market.tick
                point -= 1
            rents[kind, tick], room.hidden[kind, tick] = rent, 0.0

    plan(net, values, room.job_prices, rents, room.scratch)

    for machine, kind in enumerate(market.machine_kind):
        source, start = market.machine_source[machine], market.machine_start[machine]
        tick = int(start)
        bound += values.free[tick, source] - rents[kind, tick] * (tick + 1 - start)
        room.hidden[kind, tick] -= tick + 1 - start
        for job in room.made[
            : follow(net, values, rents, source, tick, room.made, room.hidden[kind])
        ]:
            slope[market.job_order[job]] -= 1
            slope[market.job_stock[job]] += market.job_drawn[job]
    for kind in range(len(rents)):
        hidden, tick = 0.0, 0
        for point, checkpoint in enumerate(checkpoints):
            while tick < checkpoint:
                hidden, tick = hidden + room.hidden[kind, tick], tick + 1
            slope[first_rent + kind * len(checkpoints) + point] = hidden * market.tick
    for place in range(orders, len(prices)):
        if prices[place] < 0 or (prices[place] == 0 and slope[place] < 0):
            slope[place] = -slope[place] if prices[place] else 0.0
    return bound


class Climb(NamedTuple):
    """Where the r-algorithm stands. `numbers` holds the step and the best bound so far."""

    prices: Array
    slope: Array
    metric: Array
    """It turns a slope into a direction, and shrinks across the ridges that it has met."""
    best: Array
    numbers: Array


@compiled
def climb(net: Network, values: Values, market: Market, room: Room, at: Climb, passes: int) -> int:
    """Raise the bound for about this many passes. Returns how many it took."""
    prices, slope, metric, best, numbers = at
    turned, taken = np.empty_like(slope), 0
    while taken < passes:
        way = metric @ slope
        steepness = way @ slope
        if not steepness > 1e-280:
            numbers[0] = 0
            break
        way /= sqrt(steepness)
        for stride in range(12):
            prices += numbers[0] * way
            bound, taken = _bound_at(net, values, market, room, prices, turned), taken + 1
            if bound > numbers[1]:
                numbers[1] = bound
                for place in range(len(best)):
                    best[place] = prices[place]
            if way @ turned <= 0:
                numbers[0] *= _SHORTER if stride == 0 else 1.0
                break
            numbers[0] *= _LONGER if stride >= 1 else 1.0
        change = turned - slope
        ridge = metric @ change
        size = ridge @ change
        shrink = (1 - 1 / _DILATION**2) / size if size > 1e-280 else 0.0
        for row in range(len(ridge)):
            slope[row] = turned[row]
            for column in range(len(ridge)):
                metric[row, column] -= shrink * ridge[row] * ridge[column]
    return taken


class Prices:
    """The best prices found so far on one set of ticks, and the bound that they give."""

    def __init__(self, ticks: Ticks, checkpoints: Array) -> None:
        self.passes = 0
        self.ticks, shop, net = ticks, ticks.shop, ticks.network
        plant, orders, rows = shop.plant, len(shop.ranked), ticks.count + 1
        stock_place = np.maximum(orders + plant.stock_column[shop.orders.product], 0)
        self.market = Market(
            ticks.jobs.order,
            stock_place[ticks.jobs.order],
            ticks.jobs.drawn,
            ticks.outside,
            ticks.short.order,
            stock_place[ticks.short.order],
            ticks.short.drawn,
            ticks.short_cost,
            plant.stock / GRAIN,
            ticks.tick_of(checkpoints),
            ticks.tick,
            plant.kind,
            plant.kind * plant.setup_row.shape[1] + ticks.sources,
            np.minimum(ticks.starts / ticks.tick, ticks.count),
        )
        jobs, groups = len(net.whole), len(net.first_job) - 1
        self.values = Values(
            np.full((rows, jobs), inf),
            np.full((rows, groups), inf),
            np.zeros((rows, len(net.source_row))),
        )
        self.room = Room(
            job_prices=np.empty(jobs),
            rents=np.zeros((len(shop.kinds), rows)),
            hidden=np.zeros((len(shop.kinds), rows)),
            cheapest=np.empty(orders),
            chosen=np.empty(orders, np.int64),
            scratch=Scratch(
                np.empty(jobs), np.empty(jobs), np.arange(jobs), np.empty(groups), np.empty(groups)
            ),
            made=np.empty(rows, np.int64),
        )
        self._slope = np.zeros(orders + len(plant.stock) + len(shop.kinds) * len(checkpoints))

    def start(self, prices: Array, metric: Array) -> None:
        """Begin to climb from these prices. A unit step in `metric` is their likely error."""
        numbers = np.array([1.0, self.bound_at(prices)])
        self._at = Climb(prices.copy(), self._slope.copy(), metric.copy(), prices.copy(), numbers)

    @property
    def bound(self) -> float:
        return float(self._at.numbers[1])

    @property
    def best(self) -> Array:
        return self._at.best

    def bound_at(self, prices: Array) -> float:
        network = self.ticks.network
        return _bound_at(network, self.values, self.market, self.room, prices, self._slope)

    def improve(self, passes: int) -> int:
        """Climb for about this many passes. Returns how many it took: none, at the top."""
        taken = climb(self.ticks.network, self.values, self.market, self.room, self._at, passes)
        self.passes += taken
        return taken

    def settle(self) -> tuple[Array, Array]:
        """Leave the best plans in `values`, and return the prices of the orders and the stocks."""
        prices = self.best.copy()
        orders, stocks = len(self.market.outside), len(self.market.stock)
        self.bound_at(prices)
        if (prices[:orders] > self.room.cheapest).any():
            # A price above what the order costs outside the plans adds nothing.
            prices[:orders] = np.minimum(prices[:orders], self.room.cheapest)
            self._at.numbers[1] = max(self.bound, self.bound_at(prices))
        return prices[:orders], np.abs(prices[orders : orders + stocks])
