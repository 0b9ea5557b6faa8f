"""The factory and its order book."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from datetime import date
from typing import Any

from ..._errors import Fault, ProblemError, built, suggest
from ..calendar.calendar import Calendar, calendar_dict
from .checks import FIELDS, REQUIRED
from .parts import Changeover, Machine, Order, Product, Rate
from .rows import TYPED
from .tables import clean

_FORMAT_VERSIONS = (1, 2, 3)

_CLASSES: dict[str, Any] = {
    "products": Product,
    "orders": Order,
    "changeovers": Changeover,
    "machines": Machine,
    "rates": Rate,
}
_SETTINGS = ("initial_setup", "common_spread", "calendar")
_KEYS = {
    table: list(zip(FIELDS[table], fields(kind), strict=True)) for table, kind in _CLASSES.items()
}


def _as_lists(value: object) -> object:
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value


def _to_row(table: str, item: Any) -> Any:
    if not isinstance(item, _CLASSES[table]):
        return item
    row = {}
    for key, part in _KEYS[table]:
        value, default = getattr(item, part.name), part.default
        simple = type(value) in (type(default), float)
        if key in REQUIRED[table] or not (simple and value == default):
            row[key] = _as_lists(value)
    return row


@dataclass(frozen=True)
class Problem:
    """The products, the orders and the machines. Times are working minutes from the start.

    Parameters
    ----------
    products
        What can be made.
    orders
        What is to be shipped.
    initial_setup
        The product that a machine starts set up for. With none, the first product needs its setup
        too.
    changeovers
        Setup times that depend on the product before.
    calendar
        With one, deadlines, releases and `available_from` may be given as dates, and are kept as
        minutes. A pandas `Timestamp` at midnight counts as a bare date.
    machines
        With none, they are those that orders and `rates` name, or else there is one.
    rates
        The products' times on each machine.
    common_spread
        The sd of one lognormal factor, of mean 1, that multiplies every run and setup.

    Raises
    ------
    ProblemError
        With a line for each bad value.

    Examples
    --------
    >>> from sdalib import Order, Problem, Product
    >>> cap = Product("Cap", run_mean=2, run_sd=0.2, setup_mean=20)
    >>> problem = Problem([cap], [Order("A1", "Cap", quantity=100, deadline=240, penalty=50)])
    >>> problem.with_order("A1", deadline=300).orders[0].deadline
    300
    """

    products: Sequence[Product]
    orders: Sequence[Order]
    initial_setup: str | None = None
    _: KW_ONLY
    changeovers: Sequence[Changeover] = ()
    calendar: Calendar | None = None
    machines: Sequence[Machine] = ()
    rates: Sequence[Rate] = ()
    common_spread: float = 0
    _typed: Mapping[str, date] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        data = clean(self._tables())
        if typed := {row["order"]: row[TYPED] for row in data["orders"] if TYPED in row}:
            data["_typed"] = {**(self._typed or {}), **typed}
        for table, kind in _CLASSES.items():
            data[table] = tuple(
                kind(**{part.name: row[key] for key, part in _KEYS[table] if key in row})
                for row in data[table]
            )
        vars(self).update(data)  # The class is frozen.

    def _tables(self) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for table in _CLASSES:
            rows = getattr(self, table)
            is_list = isinstance(rows, list | tuple)
            data[table] = [_to_row(table, item) for item in rows] if is_list else rows
        return data | {key: getattr(self, key) for key in _SETTINGS}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Problem":
        """The problem that a dictionary describes.

        Parameters
        ----------
        data
            In the JSON format of the reference page on files. A calendar without shifts has those
            in which any machine works.

        Returns
        -------
        Problem
            With every value checked.

        Raises
        ------
        ProblemError
            With a line for each unknown key and bad value, or if the format is too new.
        """
        if not isinstance(data, Mapping):
            raise ProblemError("a problem must be an object with 'products' and 'orders'")
        version = data.get("format_version")
        if version is not None and (isinstance(version, bool) or version not in _FORMAT_VERSIONS):
            cause = f"is {version!r:.40}, but this release reads only the numbers 1 to 3"
            raise ProblemError(Fault(cause, "format_version"))
        given = {key: data[key] for key in data if key != "format_version"}
        return built(cls, given, [*_CLASSES, *_SETTINGS])

    def to_dict(self) -> dict[str, Any]:
        """The inverse of `from_dict`.

        Returns
        -------
        dict
            Optional keys at their defaults are left out.
        """
        always = ("products", "orders", "initial_setup")
        data = {key: value for key, value in self._tables().items() if value or key in always}
        if self.calendar:
            data["calendar"] = calendar_dict(self.calendar)
        return data

    def with_order(self, name: str, /, **changes: Any) -> "Problem":
        """A copy with some fields of one order changed: `with_order("R1", penalty=5)`.

        Parameters
        ----------
        name
            The order's name.
        **changes
            New values for fields of `Order`.

        Returns
        -------
        Problem
            The copy. This problem stays as it is.

        Raises
        ------
        ProblemError
            If there is no such order or field, or a new value is bad.
        """
        names = [order.name for order in self.orders]
        if name not in names:
            raise ProblemError(f"{name!r} is not an order{suggest(name, names)}")
        orders = [
            built(Order, vars(order) | changes, vars(order)) if order.name == name else order
            for order in self.orders
        ]
        return replace(self, orders=orders)

    def on_means(self) -> "Problem":
        """The deterministic model.

        Returns
        -------
        Problem
            A copy in which every time is certain, at its mean. Yield is no time, and stays as it
            is.
        """
        unsure = ("run_sd", "setup_sd", "run_dist", "setup_dist", "order_spread")
        certain: dict[str, Any] = {key: getattr(Product, key) for key in unsure}
        as_product: dict[str, Any] = dict.fromkeys(unsure)
        return unchecked_copy(
            self,
            products=tuple(replace(product, **certain) for product in self.products),
            changeovers=tuple(replace(row, sd=0) if row.sd else row for row in self.changeovers),
            rates=tuple(replace(rate, **as_product) for rate in self.rates),
            common_spread=0,
        )


def unchecked_copy(problem: Problem, **changes: Any) -> Problem:
    """`replace` for changes that cannot spoil a problem. Tables must be given as tuples.

    Checking a large table of changeovers again would take a good part of a time limit.
    """
    changed = copy(problem)
    vars(changed).update(changes)  # The class is frozen.
    return changed


def typed_deadline(problem: Problem, order: Order) -> date | None:
    """The date that was given for the order's deadline. Many dates are the same working minute."""
    typed = (problem._typed or {}).get(order.name)
    if typed and problem.calendar and problem.calendar.minutes(typed) == order.deadline:
        return typed
    return None
