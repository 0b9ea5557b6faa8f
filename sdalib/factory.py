"""The factory as a state space: states, operators, costs and Theorem 1 (§4 and §5.1).

`Factory` has the paper's operator rules. Its subclasses are the schemes to compare them with.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ._model.evaluation.bottleneck import Bottleneck
from ._model.problem.checks import check_range
from ._model.problem.parts import Order
from ._model.problem.problem import Problem
from ._model.problem.quantities import draw_stock, tidy_units
from .search import (
    Dominance,
    Event,
    Outcome,
    best_first,
    in_every_part,
    no_greater,
    stochastically_no_greater,
)
from .times import Time

__all__ = [
    "Action",
    "AsPrinted",
    "Cost",
    "Factory",
    "FixedBatches",
    "Heuristic",
    "MakeAndShip",
    "State",
    "Unrestricted",
    "sda",
    "shipped",
    "theorem_1",
]


class State(NamedTuple):
    """Where the factory stands, apart from the time.

    Attributes
    ----------
    setup
        The product that the machine is set up for.
    inventory
        The units of each product on hand.
    unshipped
        The orders still to ship, as positions in `problem.orders`.
    after
        The kind of the last operator, where the operator rules need it.
    """

    setup: str | None
    inventory: tuple[float, ...]
    unshipped: tuple[int, ...]
    after: str = "start"


class Cost(NamedTuple):
    """The two parts of the cost of a path.

    Attributes
    ----------
    penalty
        Its expected penalty so far.
    time
        When it ends.
    """

    penalty: float
    time: Time


class Action(NamedTuple):
    """An operator as it was applied.

    Attributes
    ----------
    kind
        "make", "setup", "ship" or "make and ship".
    name
        A product or an order.
    quantity
        The units made.
    """

    kind: str
    name: str
    quantity: float = 0

    def __str__(self) -> str:
        amount = f"{self.quantity} of " if self.kind == "make" else ""
        return f"{self.kind} {amount}{self.name}"


Move = tuple[Action, State, Cost]
Heuristic = Callable[["Factory", State, Cost], float]
"""An estimate of the penalty still to come, from a state and the cost of the path to it."""

theorem_1 = in_every_part(no_greater, stochastically_no_greater)
"""Prune a path when another has no more expected penalty and a dominating time."""


class Factory:
    """The operators of §5.1, repaired so that initial stock works.

    Parameters
    ----------
    problem
        With one machine.
    first_setup
        False is the study's rule of no setup from the initial state.
    grid_step
        As for `evaluate`.

    Raises
    ------
    ProblemError
        If the problem has a variation that these operators cannot hold. It says what to use.
    """

    def __init__(
        self, problem: Problem, *, first_setup: bool = True, grid_step: float | None = None
    ) -> None:
        self.problem, self.first_setup = problem, first_setup
        self.machine = Bottleneck(problem, grid_step)
        self._slot = {product.name: slot for slot, product in enumerate(problem.products)}
        self._check()

    def _check(self) -> None:
        self.machine.require_loose_units()

    def start(self) -> tuple[State, Cost]:
        """The initial state, and the cost of the empty path."""
        stock = tuple(product.stock for product in self.problem.products)
        everything = tuple(range(len(self.problem.orders)))
        return State(self.machine.initial_setup, stock, everything), Cost(0.0, self.machine.opening)

    def is_goal(self, state: State) -> bool:
        """Whether every order has shipped.

        Parameters
        ----------
        state
            Where a path ends.

        Returns
        -------
        bool
            True at a goal.
        """
        return not state.unshipped

    def shortfalls(self, state: State) -> list[tuple[int, Order, float]]:
        """What the unshipped orders still lack.

        Parameters
        ----------
        state
            Where a path ends.

        Returns
        -------
        list of tuple
            Each one's position, itself, and its quantity less the units on hand.
        """
        shortfalls = []
        for j in state.unshipped:
            order = self.problem.orders[j]
            short, spare = draw_stock(order.quantity, state.inventory[self._slot[order.product]])
            shortfalls.append((j, order, short - spare))
        return shortfalls

    def _stocked(self, state: State, product: str, change: float) -> tuple[float, ...]:
        slot, units = self._slot[product], state.inventory
        return _with(units, slot, max(0, tidy_units(units[slot] + change)))

    def make(self, state: State, cost: Cost, quantity: float) -> Move:
        """Make units of the product that the machine is set up for.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.
        quantity
            How many.

        Returns
        -------
        Move
            The action, the next state and the whole path's cost.
        """
        product = state.setup
        assert product is not None
        after = State(product, self._stocked(state, product, quantity), state.unshipped, "make")
        time = cost.time + self.machine.make_time(product, quantity)
        return Action("make", product, quantity), after, Cost(cost.penalty, time)

    def setup(self, state: State, cost: Cost, product: str) -> Move:
        """Change the machine over to `product`.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.
        product
            Its name.

        Returns
        -------
        Move
            The action, the next state and the whole path's cost.
        """
        after = State(product, state.inventory, state.unshipped, "setup")
        penalty = cost.penalty + self.machine.setup_cost[product]
        time = cost.time + self.machine.setup_time(state.setup, product)
        return Action("setup", product), after, Cost(penalty, time)

    def ship(self, state: State, cost: Cost, j: int) -> Move:
        """Ship order `j`, and pay its penalty times its chance of being late.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.
        j
            A position in `problem.orders`.

        Returns
        -------
        Move
            The action, the next state and the whole path's cost.
        """
        order = self.problem.orders[j]
        inventory = self._stocked(state, order.product, -order.quantity)
        after = State(state.setup, inventory, _without(state.unshipped, j), "ship")
        penalty = cost.penalty + self.machine.charge(order, cost.time)
        return Action("ship", order.name), after, Cost(penalty, cost.time)

    def _setups(self, state: State, cost: Cost, products: Iterable[str]) -> Iterator[Move]:
        if self.first_setup or state.after != "start":
            for product in dict.fromkeys(products):
                if product != state.setup:
                    yield self.setup(state, cost, product)

    def successors(self, state: State, cost: Cost) -> Iterator[Move]:
        """The operators that §5.1 allows in `state`.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.

        Yields
        ------
        Move
            The action, the next state and the whole path's cost.
        """
        orders = self.shortfalls(state)
        between_orders = state.after in ("start", "ship")
        for j, order, short in orders:
            just_made = state.after == "make" and order.product == state.setup and short == 0
            if just_made or (between_orders and short <= 0):
                yield self.ship(state, cost, j)
        if quantity := _least_to_make(orders, state.setup):
            yield self.make(state, cost, quantity)
        if between_orders:
            wanted = (order.product for _, order, short in orders if short > 0)
            yield from self._setups(state, cost, wanted)


def _with(values: tuple[Any, ...], place: int, value: Any) -> tuple[Any, ...]:
    return (*values[:place], value, *values[place + 1 :])


def _without(unshipped: tuple[int, ...], j: int) -> tuple[int, ...]:
    return tuple(other for other in unshipped if other != j)


def _least_to_make(orders: list[tuple[int, Order, float]], product: str | None) -> float:
    """The q* of §5.1: the fewest units that complete another order, or 0 if none is short."""
    gaps = (short for _, order, short in orders if order.product == product and short > 0)
    return min(gaps, default=0)


class AsPrinted(Factory):
    """The rules of §5.1 to the letter. Initial stock can leave them with no operator.

    Parameters
    ----------
    problem, first_setup, grid_step
        As for `Factory`.
    """

    def successors(self, state: State, cost: Cost) -> Iterator[Move]:
        """Ship only an exact inventory, and set up only with none.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.

        Yields
        ------
        Move
            The action, the next state and the whole path's cost.
        """
        orders = self.shortfalls(state)
        yield from (self.ship(state, cost, j) for j, _, short in orders if short == 0)
        if quantity := _least_to_make(orders, state.setup):
            yield self.make(state, cost, quantity)
        if not any(state.inventory) and state.after != "setup":
            yield from self._setups(state, cost, (order.product for _, order, _ in orders))


class Unrestricted(Factory):
    """Make any quantity still wanted, set up at any moment, and ship whatever is covered.

    Parameters
    ----------
    problem, first_setup, grid_step
        As for `Factory`.
    """

    def _check(self) -> None:
        super()._check()
        self.machine.require_no_shortcuts()

    def _quantities(self, wanted: float) -> Iterable[int]:
        return range(1, int(wanted) + 1)

    def successors(self, state: State, cost: Cost) -> Iterator[Move]:
        """Every operator that could be of any use.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.

        Returns
        -------
        iterator of Move
            One for each operator.
        """
        orders = self.shortfalls(state)
        wanted = {order.product: short - order.quantity for _, order, short in orders}
        for _, order, _ in orders:
            wanted[order.product] += order.quantity
        moves = [self.ship(state, cost, j) for j, _, short in orders if short <= 0]
        if state.setup in wanted and wanted[state.setup] > 0:
            quantities = self._quantities(wanted[state.setup])
            moves += [self.make(state, cost, quantity) for quantity in quantities]
        moves += self._setups(state, cost, (product for product in wanted if wanted[product] > 0))
        return ((action, to._replace(after=""), paid) for action, to, paid in moves)


class FixedBatches(Unrestricted):
    """Make only whole batches. Rounding orders up to them can cost more than the optimum.

    Parameters
    ----------
    problem, first_setup
        As for `Factory`.
    batch
        The units in a batch.

    Raises
    ------
    ProblemError
        If `batch` is not a whole number from 1 up.
    """

    def __init__(self, problem: Problem, batch: int, *, first_setup: bool = True) -> None:
        check_range("batch", batch, int, 1)
        super().__init__(problem, first_setup=first_setup)
        self.batch = batch

    def _quantities(self, wanted: float) -> Iterable[int]:
        return [self.batch]


class MakeAndShip(Factory):
    """One operator for each order. Its units know their order, so it suits more variations.

    Parameters
    ----------
    problem, first_setup, grid_step
        As for `Factory`.
    """

    def _check(self) -> None:
        pass

    def successors(self, state: State, cost: Cost) -> Iterator[Move]:
        """Set up if need be, make what stock does not cover, and ship.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.

        Yields
        ------
        Move
            The action, the next state and the whole path's cost.
        """
        for j, order, short in self.shortfalls(state):
            step = self.machine.make_and_ship(order, short, state.setup, cost.time)
            if step.setup is None or self.first_setup or state.after != "start":
                setup = order.product if step.made else state.setup
                inventory = self._stocked(state, order.product, step.made - order.quantity)
                after = State(setup, inventory, _without(state.unshipped, j), "ship")
                paid = Cost(cost.penalty + step.expected_penalty, step.finish)
                yield Action("make and ship", order.name, step.made), after, paid


def sda(
    factory: Factory,
    heuristic: Heuristic | None = None,
    *,
    dominates: Dominance = theorem_1,
    watch: Callable[[Event], object] | None = None,
    stop: Callable[[int], bool] | None = None,
) -> Outcome:
    """The paper's search: best first on expected penalty plus `heuristic`, pruned by Theorem 1.

    Parameters
    ----------
    factory
        The operators.
    heuristic
        An estimate of the penalty still to come. If it is admissible, the path is optimal.
    dominates, watch, stop
        As for `search.best_first`.

    Returns
    -------
    Outcome
        The best path, and the effort. `shipped(outcome.path.actions)` is its sequence.
    """

    def priority(state: State, cost: Cost) -> float:
        return cost.penalty + (heuristic(factory, state, cost) if heuristic else 0.0)

    return best_first(factory, priority, dominates, watch=watch, stop=stop)


def shipped(actions: Iterable[Action]) -> list[str]:
    """The sequence of a path.

    Parameters
    ----------
    actions
        The path's actions.

    Returns
    -------
    list of str
        The names of the orders that they ship, in turn.
    """
    return [action.name for action in actions if action.kind.endswith("ship")]
