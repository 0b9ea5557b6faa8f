"""The rows of a problem's tables: products, orders, changeovers, machines and rates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from math import inf
from typing import Any, Protocol


class Frozen(Protocol):
    """A frozen `scipy.stats` distribution. scipy gives their class no public name."""

    def std(self) -> float: ...


Dist = str | Iterable[float] | Frozen
Machines = str | Sequence[str]


def names_in(machine: Machines | None) -> Sequence[str]:
    """The names that an order's or a rate's `machine` holds: none, one or several."""
    return (machine,) if isinstance(machine, str) else machine or ()


@dataclass(frozen=True)
class Product:
    """A product, with the minutes that one unit and one setup take.

    Parameters
    ----------
    name
        What orders call it.
    run_mean, run_sd
        The mean and the standard deviation of the minutes to make one unit.
    setup_mean, setup_sd
        The same for one setup to this product.
    stock
        The units on hand at the start.
    run_dist, setup_dist
        "normal", "gamma" or "lognormal", with the given mean and sd. Either can also be a frozen
        `scipy.stats` distribution or a list of measured times, which then supplies the mean and sd.
    setup_cost
        Charged at each setup to the product.
    order_spread
        Lets a whole run go slowly: a run of mean m gains the variance (`order_spread` * m)². A
        normal run stays normal and a gamma run gamma; any other is multiplied by a lognormal factor
        of mean 1 that adds just that variance.
    yield_rate
        The chance that a unit which is started turns out good.
    unit_cost
        The cost of each unit that is started beyond those needed.
    """

    name: str
    run_mean: float = 0
    run_sd: float = 0
    setup_mean: float = 0
    setup_sd: float = 0
    _: KW_ONLY
    stock: float = 0
    run_dist: Dist = "normal"
    setup_dist: Dist = "normal"
    setup_cost: float = 0
    order_spread: float = 0
    yield_rate: float = 1
    unit_cost: float = 0


@dataclass(frozen=True)
class Order:
    """An order, which costs `penalty` if it ships strictly after `deadline`, or short.

    Parameters
    ----------
    name
        What schedules call it.
    product
        The name of a product.
    quantity
        The good units to ship.
    deadline
        Working minutes from the start, or a date if the problem has a calendar. With None the order
        is never late.
    penalty
        Paid once, however late or short the order is.
    release
        Making cannot start before this time. The setup can, and an order filled wholly from stock
        does not wait.
    penalty_per_minute
        A further charge for each minute late.
    penalty_function
        A further charge: any nondecreasing, nonnegative function of the finish time.
    duration
        The mean minutes of making all of `quantity`, on any machine: one unit's mean is `duration /
        quantity` in place of `run_mean`. So stock and `done` shorten the run in proportion, and a
        larger lot lengthens it. `run_sd` stays the sd of one unit, measured times and scipy
        distributions are stretched to the new mean, and a duration of 0 takes no time.
    machine
        The machine that it must run on, if one is named, or a list of which any one will do. A list
        is kept as a tuple, and a list of one as that name.
    done
        The units already made. An order with all of them done is left out of schedules.
    pin
        Orders with a pin come first on their machine, lowest pin first.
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
    machine: Machines | None = None
    done: float = 0
    pin: int | None = None

    @property
    def due(self) -> float:
        """The deadline as a number: infinite for an order that is never late."""
        return inf if self.deadline is None else self.deadline


@dataclass(frozen=True)
class Changeover:
    """The setup time from one product to another, in place of the setup time of `to`.

    Parameters
    ----------
    source, to
        The names of the product that the machine is set up for, and of the next.
    mean, sd
        In minutes. The time is gamma or lognormal if `to` names that `setup_dist`, and otherwise
        normal.
    machine
        A row with a machine holds there only, and goes before a row without.
    """

    source: str
    to: str
    mean: float
    sd: float = 0
    machine: str | None = None


@dataclass(frozen=True)
class Machine:
    """A machine, its hours, and the state in which it starts.

    Parameters
    ----------
    name
        What orders, rates and schedules call it.
    initial_setup
        The product that it is set up for. With none of its own it has the problem's.
    available_from
        It does nothing before this time: working minutes, or a date if the problem has a calendar.
    speed
        Runs take 1 / `speed` as long, in mean and sd, whether they come from a product, a rate or a
        `duration`. Setups do not change.
    downtime
        Stops of this machine alone: pairs of the plant's working minutes, such as `[(480, 540)]`,
        or dates and ranges as `Calendar` takes them. A problem keeps them as pairs of minutes, in
        order and without overlaps. Work pauses at a stop and resumes after it, and an order that
        ends just as one begins does not wait. Deadlines and charges by the minute run on.
    shifts
        Its own hours, as `Calendar` takes them, which must lie within the plant's. Outside them it
        is stopped. Shifts that name no day hold on the plant's working days, and a problem keeps
        them with their days named.
    """

    name: str
    initial_setup: str | None = None
    available_from: float = 0
    _: KW_ONLY
    speed: float = 1
    # Machines are keys in the searches, and one may have thousands of stops.
    downtime: Sequence[Any] = field(default=(), hash=False)
    shifts: Sequence[str] | Mapping[str, Any] = ()


@dataclass(frozen=True)
class Rate:
    """A product's times on one machine. A key that is None stays as the product has it.

    A product that has rates can be made only on their machines.

    Parameters
    ----------
    machine, product
        Their names. With a list of machines, the rate holds on each.
    run_mean, run_sd, setup_mean, setup_sd
        As for `Product`. A new mean stretches measured times or a scipy distribution, and leaves
        the sd of a named one as it is.
    run_dist, setup_dist, order_spread
        As for `Product`.
    """

    machine: Machines
    product: str
    run_mean: float | None = None
    run_sd: float | None = None
    setup_mean: float | None = None
    setup_sd: float | None = None
    _: KW_ONLY
    run_dist: Dist | None = None
    setup_dist: Dist | None = None
    order_spread: float | None = None
