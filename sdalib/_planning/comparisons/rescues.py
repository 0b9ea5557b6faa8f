"""What it would take to save an order that a plan leaves at risk.

Every figure is the exact value of one named change to the plan. Only a few changes are tried, so
a cheaper rescue may exist.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from math import fsum
from typing import NamedTuple

from ..._model.evaluation.evaluation import Step
from ..._model.evaluation.schedule import Schedule
from ..._model.problem.parts import Order
from ..steps import RISK, charge, lanes_of, mean_finish
from .trials import Trials, schedule_of

_HOPELESS = 0.995
"""From here a chance of being late rounds to 100%, and the order is given up."""
_MOST_PUT_OFF = 3
"""The most orders that are sent to the end to make room for another."""
_TRIED_PUT_OFF = 8
"""How many of the cheapest orders are tried for that."""


class Move(NamedTuple):
    """An order goes to `machine` behind `behind` others, and those `put_off` go to its end."""

    machine: str | None
    behind: int
    put_off: tuple[Order, ...] = ()


class Rescue(NamedTuple):
    move: Move
    step: Step
    """The order's step after the move."""
    cost_to_others: float


class Rescues:
    """Changes to the plan whose steps are `steps`. Each method takes the step to be saved."""

    def __init__(self, trials: Trials, steps: Sequence[Step]) -> None:
        self._trials, self._steps, self._plan = trials, steps, schedule_of(steps)
        self._lanes = lanes_of(trials.instance.problem, steps)
        self.pinned = {
            machine: [step.order for step in lane if step.order.pin]
            for machine, lane in self._lanes.items()
        }
        self._has_stock = any(trials.instance.stock.values())

    def machines_for(self, step: Step) -> list[str | None]:
        return [machine.name for machine in self._trials.instance.machines_for(step.order)]

    def _touched(self, *machines: str | None) -> Sequence[Step]:
        """The steps that a change on these machines can alter. Stock links all of them."""
        if self._has_stock:
            return self._steps
        return [step for machine in dict.fromkeys(machines) for step in self._lanes[machine]]

    def _others(self, step: Step, machine: str | None) -> list[Order]:
        return [other.order for other in self._lanes[machine] if other is not step]

    def _walk(self, orders: Sequence[Order], step: Step, machine: str | None) -> Iterator[Step]:
        names = [order.name for order in orders]
        assignment = {name: self._plan.assignment[name] for name in names}
        assignment[step.order.name] = machine
        return self._trials.steps(Schedule(names, assignment, self._plan.lots))

    def _after(self, orders: Sequence[Order], step: Step, machine: str | None) -> Step:
        return deque(self._walk([*orders, step.order], step, machine), maxlen=1).pop()

    def made_first(self, step: Step) -> Step:
        """Its step straight after the pinned orders, on the machine where that is safest."""
        tried = (self._after(self.pinned[name], step, name) for name in self.machines_for(step))
        return min(tried, key=lambda first: (first.late_probability, mean_finish(first)))

    def _moves(self, step: Step, machine: str | None, goal: float) -> list[Move]:
        """To the last place that meets the goal, and to the last such beside the same product."""
        others, first = self._others(step, machine), len(self.pinned[machine])

        def too_late(behind: int) -> bool:
            return self._after(others[:behind], step, machine).late_probability > goal

        def beside_its_like(behind: int) -> bool:
            neighbours = others[max(0, behind - 1) : behind + 1]
            return any(order.product == step.order.product for order in neighbours)

        last = bisect_left(range(len(others) + 1), True, first, key=too_late) - 1
        places = range(max(first, last), first - 1, -1)
        chosen = dict.fromkeys([places[0], next(filter(beside_its_like, places), places[0])])
        return [Move(machine, behind) for behind in chosen]

    def _tried(self, step: Step, move: Move) -> Rescue:
        before = self._touched(step.machine, move.machine)
        put_off = {order.name for order in move.put_off}
        ahead = self._others(step, move.machine)[: move.behind]
        ahead = [order for order in ahead if order.name not in put_off]
        orders = [s.order for s in before if s is not step and s.order.name not in put_off]
        names = [order.name for order in orders]
        orders.insert(names.index(ahead[-1].name) + 1 if ahead else 0, step.order)
        change, moved = -fsum(other.expected_penalty for other in before), step
        for other in self._walk([*orders, *move.put_off], step, move.machine):
            change += other.expected_penalty
            moved = other if other.order is step.order else moved
        gain = charge(step) - charge(moved)
        return Rescue(move._replace(behind=len(ahead)), moved, change + gain)

    def _cheapest(self, step: Step, moves: Iterable[Move], goal: float) -> Rescue | None:
        tried = map(partial(self._tried, step), moves)
        enough = (rescue for rescue in tried if rescue.step.late_probability <= goal)
        return min(enough, key=lambda rescue: rescue.cost_to_others, default=None)

    def moved_up(self, step: Step, goal: float) -> Rescue | None:
        """The cheapest move tried that brings its chance of being late down to `goal`."""
        machines = self.machines_for(step)
        moves = (move for machine in machines for move in self._moves(step, machine, goal))
        return self._cheapest(step, moves, goal)

    def with_room_made(self, step: Step, plain: Rescue, goal: float) -> Rescue:
        """Giving up a few cheap orders can cost less than delaying many."""
        lane = self._lanes[plain.move.machine]
        free = [s for s in lane if s is not step and not s.order.pin and s.lot]
        free = [other for other in free if other.late_probability < _HOPELESS]
        free.sort(key=lambda other: other.order.penalty * (1 - other.late_probability))
        cheapest = [other.order for other in free[: _TRIED_PUT_OFF + _MOST_PUT_OFF]]
        best = plain
        for _ in range(_MOST_PUT_OFF):
            gone = best.move.put_off
            tried = [order for order in cheapest if order not in gone][:_TRIED_PUT_OFF]
            moves = (plain.move._replace(put_off=(*gone, order)) for order in tried)
            found = self._cheapest(step, moves, goal)
            if not found or found.cost_to_others > best.cost_to_others - 1e-9:
                break
            best = found
        return best

    def safe_lot(self, step: Step) -> int:
        """The fewest units to start so that the order is not at risk of being short."""

        def safe(lot: int) -> bool:
            return self._trials.instance.lot(step.order, step.made, lot).short_probability <= RISK

        enough = int(step.lot)
        while not safe(enough):
            enough *= 2
        return bisect_left(range(enough), True, int(step.lot), key=safe)

    def cost_of_lot(self, step: Step, lot: int) -> float:
        """How much the plan's expected penalty rises with this lot for the order."""
        before = self._touched(step.machine)
        lots = {**self._plan.lots, step.order.name: lot}
        larger = Schedule([other.order.name for other in before], self._plan.assignment, lots)
        return self._trials.cost(larger) - fsum(other.expected_penalty for other in before)
