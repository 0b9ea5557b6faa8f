"""What a problem's tables come to: the orders left, the machines, and their times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import exp
from typing import Any

from ...times import CUT
from ..distributions.distribution import Distribution
from ..distributions.pauses import MachineClock
from ..distributions.smoothing import log_sd
from ..distributions.unit import Unit
from ..problem.parts import Changeover, Machine, Order, Rate, names_in
from ..problem.problem import Problem
from ..problem.quantities import draw_stock, tidy_units
from .lots import Lot, lot_choices, lot_of
from .notes import on_cuts, on_names
from .stops import clocks_of

_MOST_DRAWS = 2000
"""The most ways of drawing on a fractional stock that are tried to find the shortest run."""
_NO_TIME = 1e-30
_WILDEST = 1e6
"""The least mean of a unit, and the most means in a skewed one's sd. Beyond, floats overflow."""
_SLACK, _SLOWEST_Z = 3, 6
"""Shifts are followed for this many times the work, in a week that is this many sd slow. The slack
is for long tails and large lots."""
_CUT_SHORT = (
    "The work could outlast the shifts that were followed, after which these machines are taken "
    "to work all the plant's hours"
)

Where = Machine | str | None
"""A machine, or its name."""


def _name(machine: Where) -> str | None:
    return machine.name if isinstance(machine, Machine) else machine


def _unit_mean(order: Order) -> float | None:
    return None if order.duration is None else order.duration / order.quantity


def _longest(time: Distribution) -> float:
    return time.mean + CUT * time.sd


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
    rates: by product and machine, with one for each machine of a list.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.orders = tuple(order for order in problem.orders if self.needed(order) > 0)
        self.order_named = {order.name: order for order in self.orders}
        self.machines = tuple(
            replace(
                m,
                initial_setup=m.initial_setup or problem.initial_setup,
                available_from=max(0, m.available_from),
            )
            for m in problem.machines or [Machine(None)]  # type: ignore[arg-type]
        )
        self.machine_named: dict[str | None, Machine] = {m.name: m for m in self.machines}
        wanted = {order.product for order in self.orders}
        self.products = {p.name: p for p in problem.products if p.name in wanted}
        self.stock = {name: product.stock for name, product in self.products.items()}
        self.setup_cost = {name: product.setup_cost for name, product in self.products.items()}
        self.rates: dict[str, dict[str | None, Rate]] = {}
        for rate in problem.rates:
            for name in names_in(rate.machine):
                own = rate if rate.machine == name else replace(rate, machine=name)
                self.rates.setdefault(rate.product, {})[name] = own
        sources = wanted | {machine.initial_setup for machine in self.machines}
        self.changeovers: dict[tuple[str | None, str, str | None], Changeover] = {
            (row.source, row.to, row.machine): row
            for row in problem.changeovers
            if row.source in sources and row.to in wanted and row.source != row.to
        }
        self._units: dict[tuple[Any, ...], Unit] = {}
        self._distribution = cache(Distribution)
        self._unit_on = cache(self._find_unit)

    def __reduce__(self) -> tuple[Any, ...]:
        """What it remembers is not worth sending to another process."""
        return Instance, (self.problem,)

    @staticmethod
    def needed(order: Order) -> float:
        """The units that are not yet done, before any are drawn from stock."""
        return max(0, tidy_units(order.quantity - order.done)) if order.done else order.quantity

    def machines_for(self, order: Order) -> tuple[Machine, ...]:
        """The machines that may make the order, as they stand in `machines`."""
        if isinstance(order.machine, str):
            return (self.machine_named[order.machine],)
        if names := set(self._variants(order.product, names_in(order.machine))) - {None}:
            return tuple(machine for machine in self.machines if machine.name in names)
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

    def _with_mean(self, unit: Unit, mean: float) -> Unit:
        if unit.family:
            return self._unit(mean, unit.sd, unit.dist)
        if not (mean and unit.mean):
            return self._unit(mean, 0, "normal")
        stretch = mean / unit.mean
        return self._unit(mean, unit.sd * stretch, unit.dist, unit.stretch * stretch)

    def _find_unit(self, product: str, machine: str | None, kind: str) -> Unit:
        """The product's "run" or "setup" unit, with what its rate changes."""
        keys = f"{kind}_mean", f"{kind}_sd", f"{kind}_dist"
        mean, sd, dist = (getattr(self.products[product], key) for key in keys)
        if (rate := self._rate(product, machine)) is None:
            return self._unit(mean, sd, dist)
        new_mean, new_sd, new_dist = (getattr(rate, key) for key in keys)
        if new_dist is None and new_mean is not None and not isinstance(dist, str):
            return self._with_mean(self._unit(mean, sd, dist), new_mean)
        mean, sd = mean if new_mean is None else new_mean, sd if new_sd is None else new_sd
        return self._unit(mean, sd, new_dist or dist)

    def _rate(self, product: str, machine: Where) -> Rate | None:
        return self.rates.get(product, {}).get(_name(machine))

    def _at_speed(self, unit: Unit, machine: Where) -> Unit:
        speed = self.machine_named[_name(machine)].speed if machine else 1
        if speed == 1:
            return unit
        stretch = 1.0 if unit.family else unit.stretch / speed
        return self._unit(unit.mean / speed, unit.sd / speed, unit.dist, stretch)

    def product_run(
        self, product: str, units: float, machine: Where = None, unit_mean: float | None = None
    ) -> Distribution:
        """The distribution of making `units` of the product, at the machine's speed.

        `unit_mean` takes the place of the mean that the product or its rate gives.
        """
        made, rate = self.products[product], self._rate(product, machine)
        spread = made.order_spread if not rate or rate.order_spread is None else rate.order_spread
        unit = self._unit_on(product, _name(machine), "run")
        if unit_mean is not None:
            unit = self._with_mean(unit, unit_mean)
        return self._distribution(self._at_speed(unit, machine), units, spread)

    def run(self, order: Order, units: float, machine: Where = None) -> Distribution:
        """The distribution of starting `units` of the order on the machine."""
        if order.duration == 0:
            return self._distribution(self._unit(0, 0, "normal"))
        return self.product_run(order.product, units, machine, _unit_mean(order))

    def setup(self, source: str | None, product: str, machine: Where = None) -> Distribution:
        """The distribution of a setup. From the product itself it takes no time."""
        if source == product:
            return self._distribution(self._unit(0, 0, "normal"))
        rows = self.changeovers
        if row := rows.get((source, product, _name(machine))) or rows.get((source, product, None)):
            return self.changeover(row, machine)
        return self._distribution(self._unit_on(product, _name(machine), "setup"))

    def changeover(self, row: Changeover, machine: Where) -> Distribution:
        """A changeover has its own mean and sd, so it can only borrow a named family."""
        family = self._unit_on(row.to, _name(machine), "setup").family
        return self._distribution(self._unit(row.mean, row.sd, (row.mean and family) or "normal"))

    def lot(self, order: Order, needed: float, units: float) -> Lot:
        """What comes of starting `units` where `needed` good ones are wanted."""
        return lot_of(self.products[order.product], needed, units)

    def lot_choices(self, order: Order, needed: float) -> list[Lot]:
        """The lots that can be optimal, smallest first. The first is `needed` itself."""
        return lot_choices(self.products[order.product], order.penalty, needed)

    def _variants(self, product: str, among: Sequence[str]) -> list[str | None]:
        """Enough machines to show each rate that the product has, `among` those if any."""
        rates = self.rates.get(product)
        if not among:
            return list(rates or [None])
        return [machine for machine in among if not rates or machine in rates]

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
            if (key := (order.product, order.machine, _unit_mean(order), units)) not in seen:
                seen.add(key)
                for machine in self._variants(order.product, names_in(order.machine)):
                    where = f" on {machine!r}" if self._rate(order.product, machine) else ""
                    yield f"run time of {order.product!r}{where}", self.run(order, units, machine)

    def _all_setups(self) -> Iterator[tuple[str, Distribution]]:
        pairs = [(None, product, None) for product in self.products]
        for source, product, only in [*pairs, *self.changeovers]:
            what = f"changeover {source!r} to" if source else "setup time of"
            for machine in self._variants(product, names_in(only)):
                where = f" on {machine!r}" if machine else ""
                yield f"{what} {product!r}{where}", self.setup(source, product, machine)

    @cached_property
    def _named(self) -> list[tuple[str, Distribution]]:
        return [*self._shortest_runs(), *self._all_setups()]

    @cached_property
    def every(self) -> list[Distribution]:
        """Each setup, and each kind of run at its shortest, though not at every speed."""
        return [distribution for _, distribution in self._named]

    def _most_work(self) -> float:
        """More minutes than any machine will work, even if it makes every order."""
        setups = len(self.orders) * max((_longest(s) for _, s in self._all_setups()), default=0)
        runs = 0.0
        for order in self.orders:
            units = order.quantity / self.products[order.product].yield_rate
            places = self._variants(order.product, names_in(order.machine))
            runs += max(_longest(self.run(order, units, place)) for place in places)
        slowest = min(1, *(machine.speed for machine in self.machines))
        slow_week = exp(_SLOWEST_Z * log_sd(self.problem.common_spread))
        return _SLACK * slow_week * (setups + runs / slowest)

    @cached_property
    def _hours(self) -> tuple[dict[str | None, MachineClock], list[str]]:
        has_shifts = any(machine.shifts for machine in self.machines)
        return clocks_of(self.problem, self.machines, self._most_work() if has_shifts else 0)

    @property
    def clocks(self) -> dict[str | None, MachineClock]:
        """Each machine's own clock, by name. It starts at `available_from`."""
        return self._hours[0]

    @cached_property
    def cut_notes(self) -> tuple[str, ...]:
        """What the user should know about times that were cut at zero."""
        return tuple(on_cuts(self._named))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """`cut_notes`, and those on finished orders and on shifts that were not followed."""
        finished = [order.name for order in self.problem.orders if not self.needed(order)]
        return (
            *self.cut_notes,
            *on_names("Already done, and so left out", finished),
            *on_names(_CUT_SHORT, self._hours[1]),
        )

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
