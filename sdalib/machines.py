"""Several machines, as §7 proposes: a path's cost holds one time for each machine.

Theorem 1 carries over, machine by machine. An order's expected penalty depends on the time of
its own machine alone, so a path with no more penalty and a dominating time on every machine is
at least as good, whatever follows. With a common factor, times are compared at equal factors.
A machine's stops delay a later time no less than an earlier one, so they keep dominance too.

This is the reference, and takes every variation. It suits about ten orders; `solve` is faster.
"""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any, NamedTuple

from ._model.evaluation.schedule import Job, Schedule
from ._model.evaluation.steps import step_of
from ._model.evaluation.timing import timing_of
from ._model.problem.parts import Order
from ._model.problem.problem import Problem
from ._model.problem.quantities import draw_stock
from .factory import _with, _without
from .search import Event, Outcome, best_first, in_every_part, no_greater, stochastically_no_greater
from .times import Time

__all__ = [
    "Action",
    "Cost",
    "Heuristic",
    "Plant",
    "Schedule",
    "State",
    "made_next",
    "schedule_of",
    "sda",
    "theorem_1",
]


class State(NamedTuple):
    """Where the plant stands, apart from the times.

    Attributes
    ----------
    setups
        The product that each machine is set up for.
    stock
        The units of each product on hand.
    unshipped
        The orders still to ship, as positions in `Plant.orders`.
    may_set_up
        For each machine. Only `first_setup=False` ever forbids it.
    """

    setups: tuple[str | None, ...]
    stock: tuple[float, ...]
    unshipped: tuple[int, ...]
    may_set_up: tuple[bool, ...]


class Cost(NamedTuple):
    """The cost of a path.

    Attributes
    ----------
    penalty
        Its expected penalty so far.
    times
        When each machine is free.
    """

    penalty: float
    times: tuple[Time, ...]


class Action(NamedTuple):
    """Set up if need be, start `lot` units on `machine`, and ship `order`.

    Attributes
    ----------
    order, machine
        Their names. The machine is None if the problem names none.
    lot
        The units to start.
    """

    order: str
    machine: str | None
    lot: float


Heuristic = Callable[["Plant", State, Cost], float]

theorem_1 = in_every_part(no_greater, in_every_part(stochastically_no_greater))
"""Prune a path when another has no more penalty, and a dominating time on every machine."""


class Plant:
    """One operator for each order, machine that may make it, and lot that can be optimal.

    Parameters
    ----------
    problem
        With any variations.
    first_setup
        With False, no machine's first order may need a setup.
    grid_step
        As for `evaluate`.
    """

    def __init__(
        self, problem: Problem, *, first_setup: bool = True, grid_step: float | None = None
    ) -> None:
        self.problem, self.first_setup = problem, first_setup
        self._timing = timing_of(problem, grid_step)
        self._instance = instance = self._timing.instance
        self.orders, self.machines = instance.orders, instance.machines
        self._shelf = {product: place for place, product in enumerate(instance.stock)}
        self._lane = {machine: place for place, machine in enumerate(instance.machines)}

    def start(self) -> tuple[State, Cost]:
        """The initial state, and the cost of the empty path."""
        state = State(
            setups=tuple(machine.initial_setup for machine in self.machines),
            stock=tuple(self._instance.stock.values()),
            unshipped=tuple(range(len(self.orders))),
            may_set_up=(self.first_setup,) * len(self.machines),
        )
        return state, Cost(0.0, tuple(map(self._timing.opening, self.machines)))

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

    def _jobs(self, order: Order, needed: float) -> Iterator[Job]:
        lots = self._instance.lot_choices(order, needed)
        for machine in self._instance.machines_for(order):
            yield from (Job(order, machine, needed, lot.units) for lot in lots)

    def _next_pins(self, state: State) -> dict[int, float]:
        """The lowest pin still to come on each machine that has one."""
        pins: dict[int, float] = {}
        for order in (self.orders[position] for position in state.unshipped):
            if order.pin:
                lane = self._lane[self._instance.machines_for(order)[0]]
                pins[lane] = min(order.pin, pins.get(lane, inf))
        return pins

    def successors(self, state: State, cost: Cost) -> Iterator[tuple[Action, State, Cost]]:
        """Draw on stock, make the rest of an order on one machine, and ship it.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.

        Yields
        ------
        tuple
            The action, the next state and the whole path's cost.
        """
        pins = self._next_pins(state)
        for position in state.unshipped:
            order = self.orders[position]
            shelf = self._shelf[order.product]
            needed, left = draw_stock(self._instance.needed(order), state.stock[shelf])
            stock = _with(state.stock, shelf, left)
            unshipped = _without(state.unshipped, position)
            for job in self._jobs(order, needed):
                lane = self._lane[job.machine]
                setups = _with(state.setups, lane, order.product) if job.needed else state.setups
                in_turn = lane not in pins or order.pin == pins[lane]
                if in_turn and (state.may_set_up[lane] or setups == state.setups):
                    step = step_of(self._timing, job, state.setups[lane], cost.times[lane])
                    after = State(setups, stock, unshipped, _with(state.may_set_up, lane, True))
                    times = _with(cost.times, lane, step.finish)
                    paid = Cost(cost.penalty + step.expected_penalty, times)
                    yield Action(order.name, job.machine.name, job.lot), after, paid

    def least_charge(self, order: Order, state: State, cost: Cost) -> float:
        """The order's expected penalty if it came next on its best machine, with no setup.

        While any of its product is in stock, it is taken to need no work at all.

        Parameters
        ----------
        order
            One that is still to ship.
        state, cost
            Where a path ends, and its cost so far.

        Returns
        -------
        float
            At most what the order will cost.
        """
        needed = 0 if state.stock[self._shelf[order.product]] else self._instance.needed(order)
        steps = (
            step_of(self._timing, job, order.product, cost.times[self._lane[job.machine]])
            for job in self._jobs(order, needed)
        )
        return min(step.expected_penalty for step in steps)


def made_next(plant: Plant, state: State, cost: Cost) -> float:
    """An admissible heuristic, after §5.2: the penalty if no order had to wait for another.

    Parameters
    ----------
    plant, state, cost
        The operators, where a path ends, and its cost so far.

    Returns
    -------
    float
        At most the expected penalty still to come.
    """
    return sum(plant.least_charge(plant.orders[place], state, cost) for place in state.unshipped)


def sda(
    plant: Plant,
    heuristic: Heuristic | None = None,
    *,
    dominates: Callable[[Any, Any], bool] = theorem_1,
    watch: Callable[[Event], object] | None = None,
    stop: Callable[[int], bool] | None = None,
) -> Outcome:
    """Best first on expected penalty plus `heuristic`, pruned by Theorem 1 on every machine.

    Parameters
    ----------
    plant
        The operators.
    heuristic
        An estimate of the penalty still to come. If it is admissible, the path is optimal.
    dominates, watch, stop
        As for `search.best_first`.

    Returns
    -------
    Outcome
        The best path, and the effort. `schedule_of(outcome.path.actions)` is its schedule.
    """

    def priority(state: State, cost: Cost) -> float:
        return cost.penalty + (heuristic(plant, state, cost) if heuristic else 0.0)

    return best_first(plant, priority, dominates, watch=watch, stop=stop)


def schedule_of(actions: Iterable[Action]) -> Schedule:
    """The schedule of a path.

    Parameters
    ----------
    actions
        The path's actions.

    Returns
    -------
    Schedule
        Their sequence, assignment and lots.
    """
    actions = list(actions)
    return Schedule(
        [action.order for action in actions],
        {action.order: action.machine for action in actions},
        {action.order: action.lot for action in actions},
    )
