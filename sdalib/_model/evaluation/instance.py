"""What a problem's tables come to: the orders left, the machines, and their times."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from ..distributions.distribution import Distribution
from ..distributions.unit import Unit
from ..problem.parts import Changeover, Machine, Order, Product, Rate
from ..problem.problem import Problem
from ..problem.quantities import draw_stock, tidy_units
from .lots import Lot, lot_choices, lot_of
from .notes import on_cuts, on_finished

_MOST_DRAWS = 2000
"""The most ways of drawing on a fractional stock that are tried to find the shortest run."""
_NO_TIME = 1e-30
_WILDEST = 1e6
"""The least mean of a unit, and the most means in a skewed one's sd. Beyond, floats overflow."""

Where = Machine | str | None
"""A machine, or its name."""


def _name(machine: Where) -> str | None:
    return machine.name if isinstance(machine, Machine) else machine


def _fewest_units(needs: list[float], stock: float) -> float:
    """No order of a product is left fewer units to make than this, once stock has been drawn."""
    if not stock:
        return min(needs)
    if not any(count % 1 for count in [stock, *needs]):
        return 1
    drawn = {0.0}
    for need in needs:
        drawn |= {tidy_units(total + need) for total in drawn if total < stock}
        if len(drawn) > _MOST_DRAWS:
            counts = [stock, *needs]
            return next(10**-k for k in range(10) if all(round(n, k) == n for n in counts))
    shortfalls = (draw_stock(total, stock)[0] for total in drawn)
    return min([*needs, *filter(None, shortfalls)])


class Instance:
    """The distribution of every run and setup that a schedule can use.

    orders: those that are not finished.
    machines: never empty, each with its initial setup and an `available_from` of at least 0. If
        the problem names none there is one, whose name is None.
    products, stock, setup_cost: by name, for the products that those orders want.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.orders = tuple(order for order in problem.orders if self.needed(order) > 0)
        self.order_named = {order.name: order for order in self.orders}
        self.machines = tuple(
            Machine(m.name, m.initial_setup or problem.initial_setup, max(0, m.available_from))
            for m in problem.machines or [Machine(None)]  # type: ignore[arg-type]
        )
        self.machine_named: dict[str | None, Machine] = {m.name: m for m in self.machines}
        wanted = {order.product for order in self.orders}
        self.products = {p.name: p for p in problem.products if p.name in wanted}
        self.stock = {name: product.stock for name, product in self.products.items()}
        self.setup_cost = {name: product.setup_cost for name, product in self.products.items()}
        self.rates: dict[str, dict[str | None, Rate]] = {}
        for rate in problem.rates:
            self.rates.setdefault(rate.product, {})[rate.machine] = rate
        sources = wanted | {machine.initial_setup for machine in self.machines}
        self.changeovers: dict[tuple[str | None, str, str | None], Changeover] = {
            (row.source, row.to, row.machine): row
            for row in problem.changeovers
            if row.source in sources and row.to in wanted and row.source != row.to
        }
        self._units: dict[tuple[Any, ...], Unit] = {}
        self._distributions: dict[tuple[Unit, float, float], Distribution] = {}

    @staticmethod
    def needed(order: Order) -> float:
        """The units that are not yet done, before any are drawn from stock."""
        return max(0, tidy_units(order.quantity - order.done)) if order.done else order.quantity

    def machines_for(self, order: Order) -> tuple[Machine, ...]:
        """The machines that may make the order, as they stand in `machines`."""
        if order.machine is not None:
            return (self.machine_named[order.machine],)
        if rates := self.rates.get(order.product):
            return tuple(machine for machine in self.machines if machine.name in rates)
        return self.machines

    def _unit(self, mean: float, sd: float, dist: Any, stretch: float = 1.0) -> Unit:
        """Equal units are one object, so that their runs hash quickly and share their grids."""
        if dist in ("gamma", "lognormal"):
            sd = min(sd, _WILDEST * mean)
        if max(mean, sd) < _NO_TIME:
            mean, sd, dist = 0, 0, "normal"
        key = mean, sd, dist if isinstance(dist, str) else id(dist), stretch
        if key not in self._units:
            self._units[key] = Unit(mean, sd, dist, stretch)
        return self._units[key]

    def _distribution(self, unit: Unit, units: float = 1, spread: float = 0) -> Distribution:
        if (unit, units, spread) not in self._distributions:
            self._distributions[unit, units, spread] = Distribution(unit, units, spread)
        return self._distributions[unit, units, spread]

    def _with_mean(self, unit: Unit, mean: float) -> Unit:
        if unit.family:
            return self._unit(mean, unit.sd, unit.dist)
        if not (mean and unit.mean):
            return self._unit(mean, 0, "normal")
        stretch = mean / unit.mean
        return self._unit(mean, unit.sd * stretch, unit.dist, unit.stretch * stretch)

    def _unit_on(self, product: Product, rate: Rate | None, kind: str) -> Unit:
        """The product's "run" or "setup" unit, with what its rate changes."""
        keys = f"{kind}_mean", f"{kind}_sd", f"{kind}_dist"
        mean, sd, dist = (getattr(product, key) for key in keys)
        if rate is None:
            return self._unit(mean, sd, dist)
        new_mean, new_sd, new_dist = (getattr(rate, key) for key in keys)
        if new_dist is None and new_mean is not None and not isinstance(dist, str):
            return self._with_mean(self._unit(mean, sd, dist), new_mean)
        mean, sd = mean if new_mean is None else new_mean, sd if new_sd is None else new_sd
        return self._unit(mean, sd, new_dist or dist)

    def _rate(self, product: str, machine: Where) -> Rate | None:
        return self.rates[product].get(_name(machine)) if product in self.rates else None

    def product_run(self, product: str, units: float, machine: Where = None) -> Distribution:
        """The distribution of making `units` of the product for no order in particular."""
        made, rate = self.products[product], self._rate(product, machine)
        spread = made.order_spread if not rate or rate.order_spread is None else rate.order_spread
        return self._distribution(self._unit_on(made, rate, "run"), units, spread)

    def run(self, order: Order, units: float, machine: Where = None) -> Distribution:
        """The distribution of starting `units` of the order on the machine."""
        distribution = self.product_run(order.product, units, machine)
        if order.duration is None:
            return distribution
        if not order.duration:
            return self._distribution(self._unit(0, 0, "normal"))
        unit = self._with_mean(distribution.unit, order.duration / order.quantity)
        return self._distribution(unit, units, distribution.spread)

    def setup(self, source: str | None, product: str, machine: Where = None) -> Distribution:
        """The distribution of a setup. From the product itself it takes no time."""
        if source == product:
            return self._distribution(self._unit(0, 0, "normal"))
        rows = self.changeovers
        if row := rows.get((source, product, _name(machine))) or rows.get((source, product, None)):
            return self.changeover(row, machine)
        rate = self._rate(product, machine)
        return self._distribution(self._unit_on(self.products[product], rate, "setup"))

    def changeover(self, row: Changeover, machine: Where) -> Distribution:
        """A changeover has its own mean and sd, so it can only borrow a named family."""
        family = self.setup(None, row.to, machine).unit.family
        return self._distribution(self._unit(row.mean, row.sd, (row.mean and family) or "normal"))

    def lot(self, order: Order, needed: float, units: float) -> Lot:
        """What comes of starting `units` where `needed` good ones are wanted."""
        return lot_of(self.products[order.product], needed, units)

    def lot_choices(self, order: Order, needed: float) -> list[Lot]:
        """The lots that can be optimal, smallest first. The first is `needed` itself."""
        return lot_choices(self.products[order.product], order.penalty, needed)

    def _variants(self, product: str, machine: str | None = None) -> list[str | None]:
        """Enough machines to show each time that the product has, on `machine` if given."""
        rates = self.rates.get(product)
        if machine is None:
            return list(rates or [None])
        return [machine] if not rates or machine in rates else []

    def _shortest_runs(self) -> Iterator[tuple[str, Distribution]]:
        """Each kind of run with the fewest units that it can have, when it is at its widest."""
        needs: dict[str, list[float]] = {}
        for order in self.orders:
            needs.setdefault(order.product, []).append(self.needed(order))
        fewest = {p: _fewest_units(needs[p], stock) for p, stock in self.stock.items() if stock}
        seen = set()
        place = {product: number for number, product in enumerate(self.products)}
        for order in sorted(self.orders, key=lambda order: place[order.product]):
            units = fewest.get(order.product) or self.needed(order)
            unit_mean = None if order.duration is None else order.duration / order.quantity
            if (key := (order.product, order.machine, unit_mean, units)) not in seen:
                seen.add(key)
                for machine in self._variants(order.product, order.machine):
                    where = f" on {machine!r}" if self._rate(order.product, machine) else ""
                    yield f"run time of {order.product!r}{where}", self.run(order, units, machine)

    def _all_setups(self) -> Iterator[tuple[str, Distribution]]:
        pairs = [(None, product, None) for product in self.products]
        for source, product, only in [*pairs, *self.changeovers]:
            what = f"changeover {source!r} to" if source else "setup time of"
            for machine in self._variants(product, only):
                where = f" on {machine!r}" if machine else ""
                yield f"{what} {product!r}{where}", self.setup(source, product, machine)

    @cached_property
    def _named(self) -> list[tuple[str, Distribution]]:
        return [*self._shortest_runs(), *self._all_setups()]

    @cached_property
    def every(self) -> list[Distribution]:
        """Each setup, and each kind of run at its shortest."""
        return [distribution for _, distribution in self._named]

    @cached_property
    def cut_notes(self) -> tuple[str, ...]:
        """What the user should know about times that were cut at zero."""
        return tuple(on_cuts(self._named))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """`cut_notes`, and one on the orders that are finished."""
        finished = [order for order in self.problem.orders if not self.needed(order)]
        return (*self.cut_notes, *on_finished(finished))

    @cached_property
    def certain(self) -> bool:
        """Whether every run and setup is certain, but for the common factor."""
        return not any(distribution.sd for distribution in self.every)

    @cached_property
    def closed_form(self) -> bool:
        """Whether every finish time, before the common factor, is a cut normal that will do."""
        plain = not any(order.release > 0 or order.penalty_function for order in self.orders)
        normal = all(distribution.is_normal for distribution in self.every) and not self.cut_notes
        return (self.certain and not self.problem.common_spread) or (plain and normal)
