"""The rows of a problem's tables: products, orders, changeovers, machines and rates."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import Any


@dataclass(frozen=True)
class Product:
    """A product, with the minutes that one unit and one setup take.

    `run_dist` and `setup_dist` are "normal", "gamma" or "lognormal" with the given mean and sd.
    Either can also be a frozen `scipy.stats` distribution or a list of measured times, which
    then supplies the mean and sd. `stock` is the units on hand at the start, and `setup_cost`
    is charged at each setup to the product.

    `order_spread` lets a whole run go slowly: a run of mean m gains the variance
    (`order_spread` * m)². A normal run stays normal and a gamma run gamma; any other is
    multiplied by a lognormal factor of mean 1 that adds just that variance.

    Each unit started is good with the chance `yield_rate`, and each one started beyond those
    needed costs `unit_cost`.
    """

    name: str
    run_mean: float = 0
    run_sd: float = 0
    setup_mean: float = 0
    setup_sd: float = 0
    _: KW_ONLY
    stock: float = 0
    run_dist: Any = "normal"
    setup_dist: Any = "normal"
    setup_cost: float = 0
    order_spread: float = 0
    yield_rate: float = 1
    unit_cost: float = 0


@dataclass(frozen=True)
class Order:
    """An order, which costs `penalty` if it ships strictly after `deadline`, or short.

    With a `deadline` of None it is never late. `penalty_per_minute` adds a charge for each minute
    late, and `penalty_function` adds any nondecreasing, nonnegative function of the finish time.
    Making cannot start before `release`; the setup can, and an order filled wholly from stock
    does not wait.

    `duration` is the mean minutes of making all of `quantity`, on any machine: one unit's mean
    is `duration / quantity` in place of `run_mean`. So stock and `done` shorten the run in
    proportion, and a larger lot lengthens it. `run_sd` stays the sd of one unit, measured times
    and scipy distributions are stretched to the new mean, and a duration of 0 takes no time.

    `done` units are already made, and an order with all of them done is left out of schedules.
    It must run on `machine`, if one is named. Orders with a `pin` come first on their machine,
    lowest pin first.
    """

    name: str
    product: str
    quantity: float
    deadline: float | None
    penalty: float
    _: KW_ONLY
    release: float = 0
    penalty_per_minute: float = 0
    penalty_function: Callable[[float], float] | None = None
    duration: float | None = None
    machine: str | None = None
    done: float = 0
    pin: int | None = None

    @property
    def due(self) -> float:
        """The deadline as a number: infinite for an order that is never late."""
        return inf if self.deadline is None else self.deadline


@dataclass(frozen=True)
class Changeover:
    """The setup time from one product to another, in place of the setup time of `to`.

    It is gamma or lognormal if `to` names that `setup_dist`, and otherwise normal. A row with a
    `machine` holds there only, and goes before a row without.
    """

    source: str
    to: str
    mean: float
    sd: float = 0
    machine: str | None = None


@dataclass(frozen=True)
class Machine:
    """A machine, which does nothing before `available_from`.

    With no `initial_setup` of its own it has the problem's.
    """

    name: str
    initial_setup: str | None = None
    available_from: float = 0


@dataclass(frozen=True)
class Rate:
    """A product's times on one machine. A key that is None stays as the product has it.

    A product that has rates can be made only on their machines. A new mean stretches measured
    times or a scipy distribution, and leaves the sd of a named one as it is.
    """

    machine: str
    product: str
    run_mean: float | None = None
    run_sd: float | None = None
    setup_mean: float | None = None
    setup_sd: float | None = None
    _: KW_ONLY
    run_dist: Any = None
    setup_dist: Any = None
    order_spread: float | None = None
