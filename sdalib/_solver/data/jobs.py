"""A problem's jobs and setups, as arrays.

A *job* is one way to fill an order on one kind of machine. Most orders have just one. A *piece*
is the time of a run or of a setup.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..._model.distributions.distribution import Distribution
from ..._model.evaluation.instance import Instance
from ..._model.problem.parts import Machine, Order
from ..runtime.limits import Limits, TooLarge
from .curves import has_curve
from .fills import GRAIN, Fills

_MOST_JOBS = 6000
"""Past this many, one pass over the prices takes seconds."""
_MOST_SETUPS = 600_000
_LEAST_FILLS, _MOST_FILLS = 4, 3000


class Jobs(NamedTuple):
    """Sorted by kind of machine, and then by order."""

    first: Any
    """At `kind * orders + order`, its first job."""
    order: Any
    drawn: Any
    lot: Array
    piece: Any
    base: Array
    """The cost of the lot's extra units, and of its chance of being short."""
    penalty: Array
    """What being late adds to that."""
    curve: Any


class Plant(NamedTuple):
    """A *source* is a setup that a machine can be in: a product, or lastly each initial one."""

    first_order: Any
    """Each product's first order."""
    stock: Any
    stock_column: Any
    """For each product, its place in `stock`, or -1 if it has none."""
    setup_cost: Array
    kind: Any
    source: Any
    available: Array
    first_pin: Any
    pins: Any
    """Each machine's pinned orders in turn, from its `first_pin`."""
    setup_row: Any
    """By kind and source."""
    setup_piece: Any
    """By row and product, or -1 where this kind cannot make it."""
    piece_mean: Array
    piece_var: Array
    piece_length: Array
    """What a piece counts for on the bound's clock: its mean, until `Shop` adds its caution."""


def _rank(order: Order) -> tuple[float, ...]:
    return order.due, -order.penalty, -order.quantity, order.penalty_per_minute, order.release


def _integers(values: Any) -> Any:
    return np.array(values, np.int64)


class Catalogue:
    """`jobs`, `plant` and `pieces`, with what they were made from. Raises `TooLarge`."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        if len(instance.orders) > _MOST_JOBS:
            raise TooLarge
        self.instance, self._limits = instance, limits
        self.products = list(dict.fromkeys(order.product for order in instance.orders))
        self._number: dict[str | None, int] = {name: k for k, name in enumerate(self.products)}
        ranks = [(self._number[order.product], *_rank(order)) for order in instance.orders]
        self.position = _integers(sorted(range(len(ranks)), key=ranks.__getitem__))
        """For each ranked order, its place in `instance.orders`."""
        self.ranked: list[Order] = [instance.orders[place] for place in self.position]
        """By product, and within a product by deadline."""
        self._pieces: dict[Distribution, int] = {}
        signatures: dict[Any, int] = {}
        kinds = [
            signatures.setdefault(self._signature(m), len(signatures)) for m in instance.machines
        ]
        self.kinds = [instance.machines[kinds.index(kind)] for kind in range(len(signatures))]
        """One machine of each kind. Machines of a kind differ only in their initial setups."""
        varied = sum(
            bool(instance.stock[order.product]) or instance.products[order.product].yield_rate < 1
            for order in self.ranked
        )
        fills = Fills(
            instance, max(_LEAST_FILLS, _MOST_FILLS // len(self.kinds) // (varied or 1)), limits
        )
        self.jobs, self.thinned = self._list_jobs(fills), fills.thinned
        self.plant = self._describe_plant(kinds)
        self.pieces = list(self._pieces)

    def _signature(self, machine: Machine) -> Any:
        problem = self.instance.problem
        rows: list[Any] = [*problem.rates, *problem.changeovers] if machine.name else []
        own = frozenset(replace(row, machine="") for row in rows if row.machine == machine.name)
        tied = tuple(order.name for order in self.ranked if order.machine == machine.name)
        return machine.available_from, own, tied

    def _piece(self, distribution: Distribution) -> int:
        return self._pieces.setdefault(distribution, len(self._pieces))

    def _list_jobs(self, fills: Fills) -> Jobs:
        instance, first, rows = self.instance, [0], []
        ways = [fills.of(order) for order in self.ranked]
        for kind, machine in enumerate(self.kinds):
            for rank, order in enumerate(self.ranked):
                curve = kind * len(self.ranked) + rank if has_curve(instance, order) else -1
                for fill in ways[rank] if machine in instance.machines_for(order) else ():
                    piece = self._piece(instance.run(order, fill.lot, machine))
                    rows.append({"order": rank, "piece": piece, "curve": curve, **fill._asdict()})
                first.append(len(rows))
            if len(rows) > _MOST_JOBS:
                raise TooLarge
            self._limits.check()
        whole = {
            key: _integers([row[key] for row in rows])
            for key in ("order", "drawn", "piece", "curve")
        }
        real = {
            key: np.array([row[key] for row in rows], float) for key in ("lot", "base", "penalty")
        }
        return Jobs(_integers(first), **whole, **real)

    def _list_setups(self, sources: list[str | None]) -> tuple[Any, Any]:
        """Only a source with changeovers of its own needs a row of its own."""
        special = {row.source for row in self.instance.problem.changeovers} & {*sources}
        if len(self.kinds) * len(special) * len(self.products) > _MOST_SETUPS:
            raise TooLarge
        setup_row, rows = [], list[list[int]]()
        for machine in self.kinds:
            made = {o.product for o in self.ranked if machine in self.instance.machines_for(o)}
            row_of = {}
            for source in (None, *(name for name in dict.fromkeys(sources) if name in special)):
                row_of[source] = len(rows)
                rows.append(
                    [
                        self._piece(self.instance.setup(source, to, machine.name))
                        if to in made and to != source
                        else -1
                        for to in self.products
                    ]
                )
                self._limits.check()
            setup_row.append([row_of.get(source, row_of[None]) for source in sources])
        return _integers(setup_row), _integers(rows)

    def _describe_plant(self, kinds: list[int]) -> Plant:
        instance, machines = self.instance, self.instance.machines
        strangers = [m.initial_setup for m in machines if m.initial_setup not in self._number]
        sources = [*self.products, *dict.fromkeys(strangers)]
        setups = self._list_setups(sources)
        stocked = [name for name in self.products if instance.stock[name]]
        pinned = sorted((order.pin, rank) for rank, order in enumerate(self.ranked) if order.pin)
        pins = [
            [rank for _, rank in pinned if machine in instance.machines_for(self.ranked[rank])]
            for machine in machines
        ]
        products = [self._number[order.product] for order in self.ranked]
        means, variances, _ = np.array(
            [distribution.moments for distribution in self._pieces], float
        ).T.copy()
        return Plant(
            np.searchsorted(products, np.arange(len(self.products) + 1)),
            _integers([round(instance.stock[name] * GRAIN) for name in stocked]),
            _integers(
                [stocked.index(name) if instance.stock[name] else -1 for name in self.products]
            ),
            np.array([instance.setup_cost[name] for name in self.products], float),
            _integers(kinds),
            _integers([sources.index(machine.initial_setup) for machine in machines]),
            np.array([max(0, machine.available_from) for machine in machines], float),
            np.cumsum([0, *map(len, pins)], dtype=np.int64),
            _integers([rank for ranks in pins for rank in ranks]),
            *setups,
            means,
            variances,
            means,
        )
