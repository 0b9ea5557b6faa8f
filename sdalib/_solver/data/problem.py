"""The indexed problem. Its size grows in step with the book, so that any book has one.

Products are numbered as they first appear. Orders are *ranked* by product, and within a product by
deadline. A *source* is a setup that a machine can be in: a product, or after those an initial
setup that no order wants. A product has a *variant* for each distinct rate and speed among its
machines. Times are on each machine's own clock, which stands still in its stops (`stops.py`).
"""

from dataclasses import replace
from functools import cache
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..._model.distributions.distribution import Distribution
from ..._model.distributions.smoothing import log_sd
from ..._model.evaluation.instance import Instance
from ..._model.problem.parts import Machine, Order
from ...times import _last_on_time
from ..runtime.jit import hot
from .curves import Curves, function_curves
from .stops import Stops, stops_of
from .tables import Row, Table, columns, table

ORDER = columns(
    whole="product variants runs setups listed rank curve home",
    real="needed due deadline penalty rate release pin good unit_cost minutes haste reassignment",
)
"""`variants` is the order's row in that table, and `runs` and `setups` are the rows of its first
variant in those. `listed` is its place in the user's list. `deadline` is `due` with room for
rounding, `minutes` is its quickest run and `good` its yield. `curve` is -1 for no penalty function,
and `pin` is infinite for no pin. `home`, `haste` and `reassignment` serve only to break ties."""
MACHINE = columns(whole="setup key clock", real="free")
"""`key` is where the machine's own changeovers begin, or 0 if it has only the shared ones. Machines
with the same stops have the same `clock`."""
MOMENTS = columns(real="mean_time variance third spread_variance")
"""A run's `variance` grows with the units made, and its `spread_variance` with their square."""

_MOST_KEYS = 4_000_000
"""Past this many pairs of products, changeovers are looked up by bisection, to bound memory."""


class IndexedProblem(NamedTuple):
    """All that compiled code knows of a problem."""

    orders: Table
    machines: Table
    first_order: Array
    """Each product's first order, and lastly the number of orders."""
    stock: Array
    setup_cost: Array
    variants: Array
    """By row and machine: the variant that an order has there, or -1 if it cannot run there."""
    runs: Table
    setups: Table
    """The first row is for no setup at all."""
    changeover_rows: Array
    """Rows of `setups`, 0 for none, by key: machine's key + source * products + product."""
    changeover_keys: Array
    """Empty if `changeover_rows` has a place for every key. Otherwise, the keys that it has."""
    changeovers_vary: bool
    """Whether a changeover has a row for each variant, as it borrows their `setup_dist`."""
    stops: Stops
    curves: Curves
    common_variance: float
    factor_width: float
    """The variance of the factor that all work shares, and the sd of its logarithm."""
    run_minutes: float
    """The length of a typical run."""
    first_setup: bool
    restricted: bool
    """Whether some order is barred from some place."""
    stocked: bool


@hot
def _changeover(problem: IndexedProblem, key: int) -> int:
    keys = problem.changeover_keys
    if not len(keys):
        return problem.changeover_rows[key]
    low, high = 0, len(keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return problem.changeover_rows[low] if keys[low] == key else 0


@hot
def setup_row(problem: IndexedProblem, source: int, order: Row, machine: int, variant: int) -> int:
    """The row of `problem.setups` that changes the machine over to the order's product."""
    row = 0
    if len(problem.changeover_rows):
        pair, own = source * len(problem.stock) + order.product, problem.machines[machine].key
        row = _changeover(problem, own + pair)
        if own and not row:
            row = _changeover(problem, pair)
    return row + variant * problem.changeovers_vary if row else order.setups + variant


@hot
def terms_on(problem: IndexedProblem, order: Row, machine: int) -> tuple[float, float]:
    """The order's deadline and release on this machine's own clock."""
    if not len(problem.stops.rows):
        return order.deadline, order.release
    stopped = problem.stops.before[problem.machines[machine].clock, order.rank]
    return order.deadline - stopped[0], order.release - stopped[1]


def _moments(time: Distribution) -> tuple[float, ...]:
    mean, variance, third = time.moments
    spread_variance = min(variance, (time.spread * mean) ** 2)
    return mean, variance - spread_variance, third, spread_variance


class Index:
    """The indexed `problem`, with the names and the distributions that its numbers stand for."""

    def __init__(self, instance: Instance, first_setup: bool = True) -> None:
        self.instance, machines = instance, instance.machines
        self.products = list(dict.fromkeys(order.product for order in instance.orders))
        sources = dict.fromkeys([*self.products, *(m.initial_setup for m in machines), None])
        self.sources = {name: number for number, name in enumerate(sources)}
        listed = sorted(range(len(instance.orders)), key=lambda k: self._rank(instance.orders[k]))
        self.orders = [instance.orders[place] for place in listed]
        self.order_number = {order.name: rank for rank, order in enumerate(self.orders)}
        self.machine_number: dict[str | None, int] = {m.name: k for k, m in enumerate(machines)}
        self.setups = [instance.setup(self.products[0], self.products[0])]
        self._variants_of = cache(self._find_variants)
        self._varied = any(rate.setup_dist is not None for rate in instance.problem.rates)

        orders, variants, runs = self._list_orders(listed)
        first_keys, rows, keys = self._list_changeovers()
        self.clocks = list(dict.fromkeys(instance.clocks.values()))
        number = {clock: place for place, clock in enumerate(self.clocks)}
        starts = [
            (
                self.sources[m.initial_setup],
                first_keys.get(m.name, 0),
                number[instance.clocks[m.name]],
                m.available_from,
            )
            for m in machines
        ]
        plant, setups = table(starts, MACHINE), table([*map(_moments, self.setups)], MOMENTS)
        stock = np.array([instance.stock[name] for name in self.products], float)
        barred = (variants < 0).any() or (orders.pin < inf).any()
        self.problem = IndexedProblem(
            orders=orders,
            machines=plant,
            first_order=np.searchsorted(orders.product, np.arange(len(stock) + 1)),
            stock=stock,
            setup_cost=np.array([instance.setup_cost[name] for name in self.products], float),
            variants=variants,
            runs=runs,
            setups=setups,
            changeover_rows=rows,
            changeover_keys=keys,
            changeovers_vary=self._varied,
            stops=stops_of(self.clocks, orders),
            curves=function_curves(instance, self.orders),
            common_variance=float(instance.problem.common_spread) ** 2,
            factor_width=log_sd(instance.problem.common_spread),
            run_minutes=float(orders.minutes.mean() or setups.mean_time.max() or 1),
            first_setup=bool(first_setup),
            restricted=bool(barred or not first_setup),
            stocked=bool(stock.any()),
        )

    def _rank(self, order: Order) -> tuple[float, ...]:
        """Orders that differ only in name come out side by side."""
        rest = -order.penalty, -order.quantity, order.penalty_per_minute, order.release
        return self.sources[order.product], order.due, *rest

    def _find_variants(self, rated: str | None) -> tuple[list[Machine], dict[str, int]]:
        """A machine for each variant, and each machine's variant. None is any unrated product."""
        rates = self.instance.rates[rated] if rated else {}
        makers = [m for m in self.instance.machines if m.name in rates or not rated]
        looks = [(m.speed, rated and replace(rates[m.name], machine="")) for m in makers]
        examples = dict(zip(looks, makers, strict=True))
        number = {look: variant for variant, look in enumerate(examples)}
        variants = {m.name: number[look] for m, look in zip(makers, looks, strict=True)}
        return list(examples.values()), variants

    def _rated(self, product: str) -> str | None:
        return product if product in self.instance.rates else None

    def _examples(self, product: str) -> list[Machine]:
        return self._variants_of(self._rated(product))[0]

    def _list_orders(self, listed: list[int]) -> tuple[Table, Array, Table]:
        """The orders, their variants and their runs. Orders that are alike share their rows."""
        instance, first_setup = self.instance, {}
        for name in self.products:
            first_setup[name] = len(self.setups)
            self.setups += [instance.setup(None, name, m) for m in self._examples(name)]
        rows: list[tuple[float, ...]] = []
        variants, runs = list[list[int]](), list[tuple[float, ...]]()
        variants_row, first_run, curves = {}, {}, count()
        for order, place in zip(self.orders, listed, strict=True):
            product, needed = instance.products[order.product], instance.needed(order)
            if (where := (self._rated(order.product), order.machine)) not in variants_row:
                variants_row[where], known = len(variants), self._variants_of(where[0])[1]
                able = {m.name: known[m.name] for m in instance.machines_for(order)}
                variants.append([able.get(m.name, -1) for m in instance.machines])
            if (run := (order.product, needed, order.duration, order.quantity)) not in first_run:
                own = [
                    _moments(instance.run(order, needed, m)) for m in self._examples(product.name)
                ]
                first_run[run] = len(runs), min(own)[0]
                runs += own
            rows.append(
                (
                    self.sources[order.product],
                    variants_row[where],
                    first_run[run][0],
                    first_setup[order.product],
                    place,
                    len(rows),
                    next(curves) if order.penalty_function else -1,
                    0,
                    needed,
                    order.due,
                    _last_on_time(order.due),
                    order.penalty,
                    # Minutes past an infinite deadline would not be a number.
                    order.penalty_per_minute * (order.due < inf),
                    max(0, order.release),
                    order.pin or inf,
                    product.yield_rate,
                    product.unit_cost,
                    first_run[run][1],
                    0.0,
                    0.0,
                )
            )
        return table(rows, ORDER), np.array(variants, np.int16), table(runs, MOMENTS)

    def _list_changeovers(self) -> tuple[dict[str | None, int], Array, Array]:
        """Where each machine's own keys begin, and `changeover_rows` and `changeover_keys`."""
        instance, products = self.instance, len(self.products)
        owners = dict.fromkeys([None, *(machine for _, _, machine in instance.changeovers)])
        pairs, row_of = len(self.sources) * products, {}
        first_keys = {owner: number * pairs for number, owner in enumerate(owners)}
        for (source, to, owner), changeover in instance.changeovers.items():
            key = first_keys[owner] + self.sources[source] * products + self.sources[to]
            row_of[key], machines = (
                len(self.setups),
                self._examples(to)[: None if self._varied else 1],
            )
            self.setups += [instance.changeover(changeover, machine) for machine in machines]
        keys = np.array(sorted(row_of), np.int64)
        rows = np.array([row_of[key] for key in keys.tolist()], np.int32)
        if not row_of or pairs * len(owners) > _MOST_KEYS:
            return first_keys, rows, keys
        every = np.zeros(pairs * len(owners), np.int32)
        every[keys] = rows
        return first_keys, every, keys[:0]
