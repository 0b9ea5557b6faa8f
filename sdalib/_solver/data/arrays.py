"""A problem as arrays, for the local search. Times are kept as their first three moments."""

from collections.abc import Sequence
from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from ..._model.evaluation.charges import read_curve
from ..._model.evaluation.instance import Instance
from ..._model.problem.parts import Order
from ...times import CUT, _last_on_time


def records(whole: str = "", real: str = "") -> np.dtype:
    """The type of a table with these columns."""
    columns = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(columns, align=True)


ORDER = records(
    whole="product machine rated runs setups curve rank home",
    real="needed deadline penalty rate release setup_cost pin good unit_cost minutes "
    "due haste homesick",
)
"""`machine`, `rated` and `curve` are -1 for none, and `pin` is infinite. `runs` and `setups` are
the order's first rows in those tables, and `minutes` is its quickest run. `rank` is its place in
`by_product`. `home`, `due`, `haste` and `homesick` serve only to break ties."""
MACHINE = records(whole="setup key", real="free")
"""`key` is where the machine's own changeovers begin, or 0 if it has only the shared ones."""
SETUP = records(real="mean var third")
RUN = records(real="mean var third spread_var")
"""`var` grows with the units made, and `spread_var` with their square."""

_MOST_PAIRS = 4_000_000
"""Past this many pairs of products, changeovers are looked up by bisection, to bound memory."""
_SOURCES = 12
"""How many of the products that are quickest to change from are kept for each product."""
_CURVE_POINTS = 100_000
"""About how often the penalty functions are called, all together."""


class Arrays(NamedTuple):
    """What compiled code knows. Products are numbered as they first appear in the orders."""

    orders: Any
    machines: Any
    stock: Any
    runs: Any
    setups: Any
    rate_rows: Any
    """By rated product and machine: 1 for the product's first rate, and so on; 0 for none."""
    changeover_rows: Any
    """Rows of `setups`, 0 for none, by key: machine's key + source * products + product."""
    changeover_keys: Any
    """Empty if `changeover_rows` has a place for every key. Otherwise, the keys that it has."""
    curves: Any
    """Each penalty function at evenly spaced times from 0."""
    by_product: Any
    """The orders by product and then by deadline, where each product begins at its `first_rank`."""
    first_rank: Any
    sources: Any
    """For each product, the products that are quickest to change from, quickest first."""
    links: Any
    """The usual minutes of setup from one family to another; empty unless `sources` is full."""
    family: Any
    """Each order's product, then a family for each machine's start, and one for the end."""
    setup_minutes: float
    curve_spacing: float
    common_var: float
    run_minutes: float
    """The length of a typical run."""
    first_setup: bool
    restricted: bool
    """Whether some order is barred from some place."""
    stocked: bool
    yields: bool


class _Builder:
    """The tables of times, each row made once however many orders share it."""

    def __init__(self, instance: Instance) -> None:
        self.instance, problem = instance, instance.problem
        self.products = instance.products
        self.number = {
            p: i for i, p in enumerate(dict.fromkeys(o.product for o in instance.orders))
        }
        self.machine = {machine.name: i for i, machine in enumerate(instance.machines)}
        self.rates: dict[str, dict[Any, Any]] = {}
        for rate in problem.rates:
            if rate.product in self.number:
                self.rates.setdefault(rate.product, {})[rate.machine] = rate
        self.rated = {name: i for i, name in enumerate(self.rates)}
        self.runs: list[tuple[float, ...]] = []
        self._first_run: dict[tuple[Any, ...], tuple[int, float]] = {}
        self.setups: list[tuple[float, ...]] = [(0.0, 0.0, 0.0)]
        self.first_setup: dict[str, int] = {}
        for name in self.number:
            self.first_setup[name] = len(self.setups)
            self.setups += [
                tuple(instance.setup(None, name, m).moments) for m in self._makers(name)
            ]

    def _makers(self, product: str) -> list[Any]:
        """A machine for each of the product's rates."""
        return list(self.rates.get(product) or [self.instance.machines[0].name])

    def first_run(self, order: Order, needed: float) -> tuple[int, float]:
        """The order's first row in `runs`, and its quickest run."""
        key = order.product, needed, order.duration, order.quantity
        if key not in self._first_run:
            first = len(self.runs)
            for machine in self._makers(order.product):
                distribution = self.instance.run(order, needed, machine)
                mean, var, third = distribution.moments
                spread_var = min(var, (distribution.spread * mean) ** 2)
                self.runs.append((mean, var - spread_var, third, spread_var))
            self._first_run[key] = first, min(run[0] for run in self.runs[first:])
        return self._first_run[key]

    def orders(self) -> Any:
        rows, curves = [], 0
        for order in self.instance.orders:
            product, needed = self.products[order.product], self.instance.needed(order)
            runs, minutes = self.first_run(order, needed)
            deadline = _last_on_time(order.due)
            rows.append(
                (
                    self.number[order.product],
                    -1 if order.machine is None else self.machine[order.machine],
                    self.rated.get(order.product, -1),
                    runs,
                    self.first_setup[order.product],
                    curves if order.penalty_function else -1,
                    0,
                    0,
                    needed,
                    deadline,
                    order.penalty,
                    order.penalty_per_minute,
                    order.release,
                    product.setup_cost,
                    inf if order.pin is None else order.pin,
                    product.yield_rate,
                    product.unit_cost,
                    minutes,
                    deadline,
                    0.0,
                    0.0,
                )
            )
            curves += order.penalty_function is not None
        return np.array(rows, ORDER)

    def rate_rows(self) -> Any:
        rows = np.zeros((len(self.rates), len(self.machine)), np.int16)
        for row, rates in zip(rows, self.rates.values(), strict=True):
            row[[self.machine[name] for name in rates]] = range(1, len(rates) + 1)
        return rows

    def changeovers(self) -> tuple[Any, dict[int, int], int]:
        """The machines, the row of `setups` for each changeover's key, and the number of keys."""
        instance, source = self.instance, dict[str | None, int](self.number.items())
        for machine in instance.machines:
            source.setdefault(machine.initial_setup, len(source))
        used = [
            c
            for c in instance.problem.changeovers
            if c.source in source and c.to in self.number and c.source != c.to
        ]
        pairs = len(source) * len(self.number)
        owners = dict.fromkeys([None, *(c.machine for c in used)])
        first_key = {owner: i * pairs for i, owner in enumerate(owners)}
        own = {(c.source, c.to, c.machine) for c in used if c.machine is not None}
        rows = {}
        for c in used:
            makers = self.rates.get(c.to) or self.machine
            users = (m for m in makers if m == c.machine or (c.source, c.to, m) not in own)
            for user in (m for m in users if c.machine in (None, m)):
                key = first_key[c.machine] + source[c.source] * len(self.number) + self.number[c.to]
                rows[key] = len(self.setups)
                self.setups.append(tuple(instance.setup(c.source, c.to, user).moments))
                break
        machines = [
            (source[m.initial_setup], first_key.get(m.name, 0), m.available_from)
            for m in instance.machines
        ]
        return np.array(machines, MACHINE), rows, pairs * len(owners)


def _curves(orders: Sequence[Order], end: float) -> tuple[Any, float]:
    curved = [order for order in orders if order.penalty_function]
    if not curved:
        return np.zeros((0, 0)), 1.0
    times = np.linspace(0, end, int(np.clip(_CURVE_POINTS / len(curved), 8, 1024)))
    return np.array([read_curve(order, times) for order in curved]), float(times[1])


def _links(rows: Any, setups: Any, orders: Any, machines: Any) -> Any:
    """From a full table of changeovers. Only those that all machines share are read."""
    products = int(orders["product"].max()) + 1
    usual = np.zeros(products, np.int64)
    usual[orders["product"]] = orders["setups"]
    sources = np.append(np.arange(products), machines["setup"])
    table = rows.reshape(-1, products)[sources]
    links = np.zeros((len(sources) + 1, len(sources) + 1), np.float32)
    links[:-1, :products] = setups["mean"][np.where(table, table, usual)]
    links[:-1, :products][sources[:, None] == np.arange(products)] = 0
    return links


def _quickest_sources(links: Any, products: int) -> Any:
    minutes = links[:products, :products].T + np.diag(np.full(products, inf, np.float32))
    return np.argsort(minutes, axis=1, kind="stable")[:, : min(_SOURCES, products - 1)].copy()


def arrays_of(instance: Instance, first_setup: bool) -> Arrays:
    """The arrays of a problem that has at least one order left to make."""
    builder = _Builder(instance)
    orders, (machines, changeovers, key_count) = builder.orders(), builder.changeovers()
    runs, setups = np.array(builder.runs, RUN), np.array(builder.setups, SETUP)
    keys = np.array(sorted(changeovers), np.int64)
    rows = np.array([changeovers[key] for key in keys.tolist()], np.int32)
    products, heads = len(builder.number), np.arange(len(machines) + 1)
    links, sources = np.zeros((0, 0), np.float32), np.zeros((0, 0), np.int64)
    if changeovers and key_count <= _MOST_PAIRS:
        table = np.zeros(key_count, np.int32)
        table[keys] = rows
        keys, rows, links = keys[:0], table, _links(table, setups, orders, machines)
        sources = _quickest_sources(links, products)
    by_product = np.lexsort((orders["deadline"], orders["product"]))
    orders["rank"][by_product] = np.arange(len(orders))
    stock = np.array([builder.products[name].stock for name in builder.number], float)
    # Only penalty functions need an end of time, and past it they are taken as level.
    longest = runs[orders["runs"]]
    work = (longest["mean"] / orders["good"]).sum() + len(orders) * setups["mean"].max()
    work += CUT * sqrt((longest["var"] + longest["spread_var"]).sum())
    wait = max(0.0, orders["release"].max(), machines["free"].max())
    curves, spacing = _curves(instance.orders, float(wait + work) + 1e-9)
    barred = builder.rates or (orders["machine"] >= 0).any() or (orders["pin"] < inf).any()
    return Arrays(
        orders=orders,
        machines=machines,
        stock=stock,
        runs=runs,
        setups=setups,
        rate_rows=builder.rate_rows(),
        changeover_rows=rows,
        changeover_keys=keys,
        curves=curves,
        by_product=by_product,
        first_rank=np.append(0, np.bincount(orders["product"]).cumsum()),
        sources=sources,
        links=links,
        family=np.append(orders["product"], products + heads).astype(np.uint32),
        setup_minutes=float(setups["mean"][1:].mean()),
        curve_spacing=spacing,
        common_var=float(instance.problem.common_spread) ** 2,
        run_minutes=float(orders["minutes"].mean()) or float(setups["mean"].max()) or 1.0,
        first_setup=bool(first_setup),
        restricted=bool(barred or not first_setup),
        stocked=bool(stock.any()),
        yields=bool((orders["good"] < 1).any()),
    )
