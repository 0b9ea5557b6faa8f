"""The indexed problem with its choices listed out, as the relaxation and the labeling need them.

Machines of one *kind* differ only in their initial setups. A *slot* is an order on a kind. A *mode*
is one way to fill a slot: a draw on stock, and a lot. Most slots have just one. A *piece* is the
time of a run or of a setup.

The relaxation knows a finish by one number, its *adjusted time*: the mean plus a weight times the
variance. Such lengths add up, as means do. It must charge a finish for the kindest variance that
it could have, and at a given adjusted time less variance means a later mean. So no variance is
much kinder than another, and the bound is the better for it. Any weight gives a true bound.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..._model.distributions.distribution import Distribution
from ..._model.problem.parts import Order
from ...times import CUT, _last_on_time
from ..parameters import RELAXATION
from ..runtime.jit import kernel
from ..runtime.limits import Limits, TooLarge
from .curves import REACH, Curves, stretched, tabulated, times_until, values_at
from .fills import Fills
from .problem import Index, IndexedProblem, setup_row
from .slow_weeks import slow_week_charges
from .tables import Table, blank, columns, table

MODE = columns(whole="kind order slot piece curve drawn", real="lot fixed penalty length release")
"""`drawn` is in grains. `fixed` is the cost of the lot's extra units and of its chance of being
short, and `penalty` is what being late adds to that. `length` and `release` are in adjusted time,
and a mode that makes nothing has no release."""
SLOT = columns(whole="clock", real="due deadline rate release")
"""The order's terms on this kind of machine's own clock. Where slow weeks put the whole charge into
a curve, there is only `due`."""
PIECE = columns(real="mean_time variance length")


class Modes(NamedTuple):
    """Orders go by their ranks, and the number of a slot is `kind * orders + order`."""

    problem: IndexedProblem
    rows: Table
    """Sorted by slot."""
    first_mode: Array
    """By slot, and lastly the number of modes."""
    slots: Table
    pieces: Table
    kind: Array
    """By machine."""
    setup_row: Array
    """By kind and source. Only a source with changeovers has a row of its own."""
    setup_piece: Array
    """By row and product, or -1 where there is no such setup."""
    pins: Array
    first_pin: Array
    """Each machine's pinned orders in turn, from its `first_pin`."""
    need: Array
    stock: Array
    """In grains: by order, and for each product that has stock."""
    stock_column: Array
    """For each product, its place in `stock`, or -1."""
    worst: Array
    """The most that it costs to put an order last, or infinity if that has no limit."""
    twin: Array
    """Whether an order differs from the one before only in name."""
    curves: Curves
    variance_weight: float
    head_start: float
    """How much earlier than its release an order may start, in adjusted time.

    A wait hides the variance before it. So a bound that kept the releases exactly could shed all
    risk by waiting a minute. With a head start, a wait that counts makes it much later.
    """
    makespan: float
    """No schedule ends later in adjusted time."""
    typical_sd: float
    """That of an average order, with a setup for one order in two."""
    normal: bool
    """Whether a mean and a variance say all about a time, and a deadline all about its charge."""
    thinned: bool
    """Whether some modes stand for several, each with the best of them all."""

    @property
    def kinds(self) -> int:
        return len(self.setup_row)

    @property
    def free(self) -> Array:
        """For each kind, when its machines are free."""
        return self.problem.machines.free[np.unique(self.kind, return_index=True)[1]]

    def by_setup(self, values: Array, absent: float) -> Array:
        """By row and product, the value of each setup's piece."""
        return np.append(values, absent)[self.setup_piece]


def per_order(rows: Table, values: Array, reduce: np.ufunc) -> Array:
    """The least (`np.minimum`) or greatest (`np.maximum`) of the values of each order's modes."""
    result = np.full(rows.order.max() + 1, inf if reduce is np.minimum else -inf)
    reduce.at(result, rows.order, values)
    return result


@kernel
def _fill_setups(problem: IndexedProblem, machine: int, source: int, row: Array) -> None:
    for order in problem.orders:
        variant = problem.variants[order.variants, machine]
        if variant >= 0 and order.product != source:
            row[order.product] = setup_row(problem, source, order, machine, variant)


class Listing:
    """Lists the `modes`, and the `distributions` of their pieces. Raises `TooLarge`."""

    def __init__(self, index: Index, limits: Limits) -> None:
        problem, orders, machines = index.problem, index.problem.orders, index.problem.machines
        if len(orders) > RELAXATION.most_modes:
            raise TooLarge
        self.index, self._limits, self._pieces = index, limits, dict[Distribution, int]()
        looks = np.column_stack([problem.variants.T, machines.key, machines.clock, machines.free])
        _, self._examples, kind = np.unique(looks, axis=0, return_index=True, return_inverse=True)
        stocked = problem.stock > 0
        varied = (stocked[orders.product] | (orders.good < 1)).sum() or 1
        fills = Fills(index, int(RELAXATION.most_fills // len(self._examples) // varied))
        rows = self._list_modes(fills)
        setup_rows, setup_piece = self._list_setups()
        self.distributions = list(self._pieces)
        pieces = table([(*each.moments[:2], 0) for each in self.distributions], PIECE)

        variances = per_order(rows, pieces.variance[rows.piece], np.maximum)
        setup_variance = pieces.variance[setup_piece[setup_piece >= 0]].mean()
        typical_sd = sqrt(variances.mean() + setup_variance / 2)
        last_sd = typical_sd * sqrt(len(orders) / len(machines))
        # In closed form, the minutes that a late order spends in stops are worked out exactly.
        in_stops = len(problem.stops.rows) and orders.rate.any() and not index.instance.closed_form
        curved = bool(problem.common_variance or in_stops or (orders.curve >= 0).any())
        weight = 0.0 if curved else _variance_weight(orders, pieces, last_sd)
        pieces.length = pieces.mean_time + weight * pieces.variance
        slots, head_start = self._list_slots(), RELAXATION.head_start * last_sd
        rows.length = pieces.length[rows.piece]
        rows.release = np.maximum(slots.release[rows.slot] - head_start, 0) * (rows.lot > 0)

        longest_setups = np.append(pieces.length, 0)[setup_piece].max(axis=0)[orders.product]
        work = (per_order(rows, rows.length, np.maximum) + longest_setups).sum()
        makespan = float(max(machines.free.max(), orders.release.max()) + work)
        most_sd = sqrt(variances.sum() + len(orders) * pieces.variance.max())
        pinned = np.flatnonzero(orders.pin < inf)
        pinned_to = problem.variants[orders.variants[pinned]].argmax(axis=1)
        alike = [{**vars(order), "name": ""} for order in index.orders]
        self.modes = Modes(
            problem=problem,
            rows=rows,
            first_mode=np.searchsorted(rows.slot, np.arange(len(slots) + 1)),
            slots=slots,
            pieces=pieces,
            kind=kind.ravel(),
            setup_row=setup_rows,
            setup_piece=setup_piece,
            pins=pinned[np.lexsort((orders.pin[pinned], pinned_to))],
            first_pin=np.searchsorted(np.sort(pinned_to), np.arange(len(machines) + 1)),
            need=fills.need,
            stock=fills.stock[stocked],
            stock_column=np.where(stocked, stocked.cumsum() - 1, -1),
            worst=np.array([self._worst(order) for order in index.orders], float),
            twin=np.array(
                [rank > 0 and each == alike[rank - 1] for rank, each in enumerate(alike)]
            ),
            curves=self._curves(rows, slots, makespan + REACH * most_sd)
            if curved
            else problem.curves,
            variance_weight=weight,
            head_start=head_start,
            makespan=makespan,
            typical_sd=typical_sd,
            normal=index.instance.closed_form and not curved,
            thinned=fills.thinned,
        )

    def _piece(self, time: Distribution) -> int:
        return self._pieces.setdefault(time, len(self._pieces))

    def _list_modes(self, fills: Fills) -> Table:
        """The modes, but for their times."""
        instance, problem, orders = self.index.instance, self.index.problem, self.index.orders
        ways = [fills.of(rank) for rank in self._limits.in_time(range(len(orders)))]
        rows, curves = [], problem.orders.curve
        for kind, machine in enumerate(self._examples):
            for rank in np.flatnonzero(
                problem.variants[problem.orders.variants, machine] >= 0
            ).tolist():
                for fill in ways[rank]:
                    run = instance.run(orders[rank], fill.lot, instance.machines[machine])
                    slot = kind * len(orders) + rank
                    rows.append((kind, rank, slot, self._piece(run), curves[rank], *fill, 0, 0))
            if len(rows) > RELAXATION.most_modes:
                raise TooLarge
            self._limits.check()
        return table(rows, MODE)

    def _list_setups(self) -> tuple[Array, Array]:
        index, problem, products = self.index, self.index.problem, len(self.index.products)
        own = sorted({index.sources[source] for source, _, _ in index.instance.changeovers})
        if len(self._examples) * len(own) * products > RELAXATION.most_setups:
            raise TooLarge
        # No changeover leads from None, so its row has each product's own setup.
        setups = np.zeros((len(self._examples), 1 + len(own), products), np.int64)
        for machine, rows in zip(self._examples, setups, strict=True):
            for source, row in zip([index.sources[None], *own], rows, strict=True):
                _fill_setups(problem, machine, source, row)
            self._limits.check()
        used, places = np.unique(setups, return_inverse=True)
        pieces = np.array([self._piece(index.setups[row]) if row else -1 for row in used.tolist()])
        row_of = np.zeros(max(products, problem.machines.setup.max() + 1), np.int64)
        row_of[own] = range(1, 1 + len(own))
        first_rows = np.arange(len(setups))[:, None] * (1 + len(own))
        return first_rows + row_of, pieces[places].reshape(-1, products)

    def _list_slots(self) -> Table:
        problem, clocks = self.index.problem, self.index.problem.machines.clock[self._examples]
        orders = np.tile(problem.orders, len(clocks)).view(Table)
        slots, stopped = blank(len(orders), SLOT), problem.stops.before[clocks].reshape(-1, 2)
        slots.clock, slots.due = clocks.repeat(len(problem.orders)), orders.due - stopped[:, 0]
        slots.deadline = inf
        # A shared factor also scales the time around a release, which no curve can express.
        # Leaving the releases out keeps the bound true.
        if not problem.common_variance:
            slots.deadline, slots.rate = _last_on_time(slots.due), orders.rate
            slots.release = orders.release - stopped[:, 1]
        return slots

    def _curves(self, rows: Table, slots: Table, end: float) -> Curves:
        """Each mode gets a curve of its own: with a shared factor, of its whole charge for time."""
        problem, width = self.index.problem, self.index.problem.factor_width
        if not (width or len(problem.stops.rows)):
            return problem.curves
        times, curves = times_until(end, len(rows), bool(len(problem.stops.rows))), []
        for mode in self._limits.in_time(rows):
            order, slot = problem.orders[mode.order], slots[mode.slot]
            start, clock = (
                problem.machines.free[self._examples[mode.kind]],
                self.index.clocks[slot.clock],
            )
            curve = np.zeros(len(times))
            if width:
                curve += slow_week_charges(
                    times - start, slot.due - start, width, mode.penalty, order.rate
                )
            if mode.curve >= 0 or (order.rate and clock.stops):
                own = stretched(times, start, width)
                finishes, stopped = (
                    clock.plant(own),
                    problem.stops.before[slot.clock, mode.order, 0],
                )
                curve += order.rate * np.maximum(finishes - own - stopped, 0).mean(axis=0)
                curve += (
                    values_at(problem.curves, mode.curve, finishes).mean(axis=0)
                    if mode.curve >= 0
                    else 0
                )
            curves.append(curve)
        rows.curve = range(len(rows))
        return tabulated(curves, times)

    def last_lot(self, order: Order) -> tuple[float, float]:
        """The most that an order pays if it is put last, and its lot. 0 is just what it needs."""
        instance = self.index.instance
        if order.deadline is not None:
            return inf if order.penalty_per_minute else order.penalty, 0
        choices = instance.lot_choices(order, instance.needed(order))
        best = min((order.penalty * lot.short_probability + lot.cost, lot.units) for lot in choices)
        # What it will draw on stock is not known, and so neither is its best lot.
        return (order.penalty * bool(best[0]), 0) if instance.stock[order.product] else best

    def _worst(self, order: Order) -> float:
        instance = self.index.instance
        # On an idle machine, even the last order would need a first setup.
        barred = not self.index.problem.first_setup and len(instance.machines) > 1
        if barred or order.pin or order.penalty_function or instance.setup_cost[order.product]:
            return inf
        return self.last_lot(order)[0]


def _variance_weight(orders: Table, pieces: Table, last_sd: float) -> float:
    """Only a penalty at a deadline gains by it. Other charges go mostly by the mean."""
    fixed, growing = orders.penalty.sum(), CUT * last_sd * orders.rate.sum()
    if not (last_sd and fixed):
        return 0.0
    # Up to this, a setup that dominates two others is also the shorter in adjusted time.
    most = pieces.variance.max() ** -0.5
    return float(min(RELAXATION.variance_weight / last_sd * fixed / (fixed + growing), most))
