"""The Lagrangian dual: a multiplier on each order, and each machine scheduled alone.

A real schedule makes each order exactly once. So for any multipliers u, its cost is

    Σ u(order)  +  Σ over machines of (the cost of its orders - their multipliers),

and no machine can do better than its best pseudo-schedule (`recurrence.py`). The sum with those in
its place is therefore a lower bound, L(u). The limits on stock, and on the time that rounding
hides, are relaxed in the same way, with multipliers that are never negative.

L is concave. Its subgradient for an order is 1 less the times that the order is made, so one that
is made twice has too high a multiplier, and one that is left out too low. L has sharp ridges, along
which plain subgradient steps zigzag, so it is raised by Shor's r-algorithm, which shrinks space
across each ridge that it meets: "Minimization Methods for Non-Differentiable Functions", 1985.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.fills import GRAIN
from ..data.tables import Table
from ..parameters import RELAXATION
from ..runtime.jit import inner, kernel
from .discretisation import Discretisation
from .recurrence import CostsToGo, Network, Scratch, solve_backwards, trace

_TINY = 1e-280
_MOST_STRIDES = 12


class Relaxed(NamedTuple):
    """What is relaxed. A vector of multipliers has the orders', the stocks' and those on time."""

    network: Network
    long: Table
    short: Table
    short_cost: Array
    outside: Array
    stock: Array
    stock_place: Array
    """By order, the place in the vector of the multiplier of its stock, if it can draw any."""
    checkpoints: Array
    """The periods at which the multiplier on time can fall. The vector has each fall."""
    period_length: float
    machine_kind: Array
    machine_source: Array
    machine_start: Array
    """In periods."""


class Workspace(NamedTuple):
    """Arrays for the compiled code to work in."""

    to_go: CostsToGo
    scratch: Scratch
    mode_multipliers: Array
    time_multipliers: Array
    rounded_off: Array
    cheapest: Array
    """By order, what it costs outside the pseudo-schedules."""
    chosen: Array
    made: Array
    way: Array
    turned: Array
    """The direction of the r-algorithm's step, and the subgradient where it ends."""


@inner
def _dual(relaxed: Relaxed, work: Workspace, multipliers: Array, subgradient: Array) -> float:
    """L at these multipliers, and a subgradient. The signs of all but the orders' are ignored."""
    orders, first_fall = len(relaxed.outside), len(relaxed.outside) + len(relaxed.stock)
    checkpoints, on_time, bound = relaxed.checkpoints, work.time_multipliers, 0.0
    for order in range(orders):
        work.cheapest[order], work.chosen[order] = relaxed.outside[order], -1
    for place in range(orders, first_fall):
        subgradient[place] = -relaxed.stock[place - orders]
        bound += subgradient[place] * abs(multipliers[place])
    for index, mode in enumerate(relaxed.short):
        for_stock = mode.drawn / GRAIN * abs(multipliers[relaxed.stock_place[mode.order]])
        cost = relaxed.short_cost[index] + for_stock
        if cost < work.cheapest[mode.order]:
            work.cheapest[mode.order], work.chosen[mode.order] = cost, index
    for order in range(orders):
        bound += min(multipliers[order], work.cheapest[order])
        subgradient[order], index = multipliers[order] < work.cheapest[order], work.chosen[order]
        if index >= 0 and not subgradient[order]:
            subgradient[relaxed.stock_place[order]] += relaxed.short[index].drawn / GRAIN
    for index, mode in enumerate(relaxed.long):
        for_stock = mode.drawn / GRAIN * abs(multipliers[relaxed.stock_place[mode.order]])
        work.mode_multipliers[index] = multipliers[mode.order] - for_stock
    for kind in range(len(on_time)):
        level, point, falls = 0.0, len(checkpoints) - 1, first_fall + kind * len(checkpoints)
        for period in range(on_time.shape[1] - 1, -1, -1):
            while point >= 0 and checkpoints[point] > period:
                level += abs(multipliers[falls + point]) * relaxed.period_length
                point -= 1
            on_time[kind, period], work.rounded_off[kind, period] = level, 0.0

    solve_backwards(relaxed.network, work.to_go, work.mode_multipliers, on_time, work.scratch)
    for machine, kind in enumerate(relaxed.machine_kind):
        source, start = relaxed.machine_source[machine], relaxed.machine_start[machine]
        period, rounded_off = int(start), work.rounded_off[kind]
        bound += work.to_go.free[period, source] - on_time[kind, period] * (period + 1 - start)
        rounded_off[period] -= period + 1 - start
        made = trace(relaxed.network, work.to_go, on_time, source, period, work.made, rounded_off)
        for index in work.made[:made]:
            mode = relaxed.long[index]
            subgradient[mode.order] -= 1
            subgradient[relaxed.stock_place[mode.order]] += mode.drawn / GRAIN
    for kind in range(len(on_time)):
        total, period, falls = 0.0, 0, first_fall + kind * len(checkpoints)
        for point, checkpoint in enumerate(checkpoints):
            while period < checkpoint:
                total, period = total + work.rounded_off[kind, period], period + 1
            subgradient[falls + point] = total * relaxed.period_length
    for place in range(orders, len(multipliers)):
        if multipliers[place] < 0 or (multipliers[place] == 0 and subgradient[place] < 0):
            subgradient[place] = -subgradient[place] if multipliers[place] else 0.0
    return bound


class Iterate(NamedTuple):
    """Where the r-algorithm stands. `numbers` holds the step and the best bound so far."""

    multipliers: Array
    subgradient: Array
    metric: Array
    """It turns a subgradient into a direction, and shrinks across the ridges that it has met."""
    best: Array
    numbers: Array


@inner
def _dot(first: Array, second: Array) -> float:
    """numba's own `@` takes a second to compile, and rounds differently on different processors."""
    total = 0.0
    for place in range(len(first)):
        total += first[place] * second[place]
    return total


@kernel
def _r_algorithm(relaxed: Relaxed, work: Workspace, at: Iterate, passes: int) -> int:
    """Take about so many passes. With none, only look at the multipliers as they stand.

    That is how Python reaches `_dual`, which would be compiled twice as a kernel of its own.
    """
    multipliers, subgradient, metric, best, numbers = at
    way, turned, places, taken = work.way, work.turned, range(len(best)), 0
    if not passes:
        numbers[1] = _dual(relaxed, work, multipliers, subgradient)
    while taken < passes:
        for place in places:
            way[place] = _dot(metric[place], subgradient)
        steepness = _dot(way, subgradient)
        if not steepness > _TINY:
            break
        for stride in range(_MOST_STRIDES):
            for place in places:
                multipliers[place] += numbers[0] / sqrt(steepness) * way[place]
            bound, taken = _dual(relaxed, work, multipliers, turned), taken + 1
            if bound > numbers[1]:
                numbers[1] = bound
                for place in places:
                    best[place] = multipliers[place]
            if _dot(way, turned) <= 0:
                numbers[0] *= RELAXATION.shorter if stride == 0 else 1.0
                break
            numbers[0] *= RELAXATION.longer if stride >= 1 else 1.0
        # The ridge takes the place of the way, and the change that of the new subgradient.
        ridge, change = way, turned
        for place in places:
            subgradient[place], change[place] = turned[place], turned[place] - subgradient[place]
        for place in places:
            ridge[place] = _dot(metric[place], change)
        size = _dot(ridge, change)
        shrink = (1 - 1 / RELAXATION.dilation**2) / size if size > _TINY else 0.0
        for row in places:
            for column in places:
                metric[row, column] -= shrink * ridge[row] * ridge[column]
    return taken


class Dual:
    """The best multipliers found so far on one discretisation, and the bound that they give."""

    def __init__(self, periods: Discretisation, checkpoints: Array) -> None:
        self.periods, self.passes, modes, network = periods, 0, periods.modes, periods.network
        orders, rows = len(modes.need), periods.count + 1
        self.relaxed = Relaxed(
            network,
            periods.long,
            periods.short,
            periods.short_cost,
            periods.outside,
            modes.stock / GRAIN,
            orders + modes.stock_column[modes.problem.orders.product],
            periods.period_of(checkpoints),
            float(periods.length),
            modes.kind,
            modes.kind * modes.setup_row.shape[1] + periods.sources,
            np.minimum(periods.starts / periods.length, periods.count),
        )
        long, groups = len(periods.long), len(network.first_mode) - 1
        self._subgradient = np.zeros(orders + len(modes.stock) + modes.kinds * len(checkpoints))
        self.work = Workspace(
            to_go=CostsToGo(
                np.full((rows, long), inf),
                np.full((rows, groups), inf),
                np.zeros((rows, len(network.source_row))),
            ),
            scratch=Scratch(
                np.empty(long), np.empty(long), np.arange(long), np.empty(groups), np.empty(groups)
            ),
            mode_multipliers=np.empty(long),
            time_multipliers=np.zeros((modes.kinds, rows)),
            rounded_off=np.zeros((modes.kinds, rows)),
            cheapest=np.empty(orders),
            chosen=np.empty(orders, np.int64),
            made=np.empty(rows, np.int64),
            way=self._subgradient.copy(),
            turned=self._subgradient.copy(),
        )

    def start(self, multipliers: Array, metric: Array) -> None:
        """Begin from these multipliers. A unit step in `metric` is their likely error."""
        numbers = np.array([1.0, self.bound_at(multipliers)])
        self.best = multipliers.copy()
        self._at = Iterate(
            self.best.copy(), self._subgradient.copy(), metric.copy(), self.best, numbers
        )

    @property
    def bound(self) -> float:
        return float(self._at.numbers[1])

    def bound_at(self, multipliers: Array) -> float:
        at = Iterate(multipliers, self._subgradient, np.empty((0, 0)), multipliers, np.empty(2))
        _r_algorithm(self.relaxed, self.work, at, 0)
        return float(at.numbers[1])

    def improve(self, passes: int) -> int:
        """Ascend for about this many passes. Returns how many it took: none, at the top."""
        taken = _r_algorithm(self.relaxed, self.work, self._at, passes)
        self.passes += taken
        return taken

    def solve_at_best(self) -> tuple[Array, Array]:
        """Leave the best pseudo-schedules in `work`. Returns the multipliers but those on time."""
        multipliers, orders = self.best.copy(), len(self.relaxed.outside)
        self.bound_at(multipliers)
        if (multipliers[:orders] > self.work.cheapest).any():
            # A multiplier above what the order costs outside the pseudo-schedules adds nothing.
            multipliers[:orders] = np.minimum(multipliers[:orders], self.work.cheapest)
            self._at.numbers[1] = max(self.bound, self.bound_at(multipliers))
        return multipliers[:orders], np.abs(multipliers[orders : orders + len(self.relaxed.stock)])
