"""A small problem, solved in plain Python in less time than it takes to load the compiled solver.

The paper's search finds the optimum. A second search then breaks ties, among the paths that can
still cost so little. Each has a cap on its expansions, and a problem that reaches one is left to
the tuned solver. So the way that a problem takes depends on neither the cache nor the clock.
"""

from collections.abc import Iterator
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ... import machines
from ..._model.distributions.pauses import unpaused
from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.instance import Instance
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.timing import Timing
from ...search import best_first, in_every_part, no_greater, stochastically_no_greater
from ...times import Time
from ..annealing.preferences import GRID_TIE, PLACE_WEIGHT, SETUP_WEIGHT, haste
from ..runtime.limits import Limits
from . import plain
from .proof import margin_of

MOST_ORDERS = 5
"""At this size the plain searches take about 7 ms on one machine, and the tuned solver 4 ms once it
is loaded. Each further order doubles their time."""
MOST_WORK = 200
"""Of sets of orders times operators, which stands for the time. It admits four orders on three
machines, at some 20 ms, and two orders with 25 choices of machine and lot each."""
MOST_EXPANSIONS = 200
"""Problems within those limits seldom take half as many."""
_GRACE = 0.3
"""Seconds that the searches get even under the shortest time limit. Cut short, they have only
deadline order to give."""

_dominates = in_every_part(no_greater, in_every_part(stochastically_no_greater), no_greater)
"""Theorem 1, with one more part: earlier times add no more to the secondary objective either."""


class _Cost(NamedTuple):
    penalty: float
    times: tuple[Time, ...]
    secondary: float = 0.0


class _Ties(machines.Plant):
    """The plant's operators, which also add up the secondary objective."""

    def __init__(self, timing: Timing, first_setup: bool, start: Schedule) -> None:
        instance, self._homes = timing.instance, start.assignment
        super().__init__(instance.problem, **plain.options_for(timing, first_setup))
        places = {name: place for place, name in enumerate(start.sequence)}
        wanted = sorted(self.orders, key=lambda order: (places.get(order.name, inf), order.due))
        minutes = [
            min(instance.run(o, instance.needed(o), m).mean for m in instance.machines_for(o))
            for o in wanted
        ]
        longest = max(instance.setup(None, product).mean for product in instance.products)
        self._haste = dict(zip(wanted, haste(np.array(minutes), longest).tolist(), strict=True))

    def start(self) -> Any:
        state, cost = super().start()
        return state, _Cost(*cost)

    def successors(self, state: machines.State, cost: Any) -> Iterator[Any]:
        """Each action comes with its turn: orders ship as they finish, unless they draw stock."""
        instance = self._instance
        for action, after, paid in super().successors(state, cost):
            order, machine = instance.order_named[action.order], action.machine
            lane = self._lane[instance.machine_named[machine]]
            setup = instance.setup(state.setups[lane], after.setups[lane], machine)  # type: ignore[arg-type]
            own_time, clock = unpaused(paid.times[lane])
            finish = own_time.mean
            added = (
                max(0, finish - clock.own(order.due))
                + SETUP_WEIGHT * setup.mean
                + PLACE_WEIGHT * (machine != self._homes.get(order.name, machine))
                + self._haste[order] * finish
            )
            turn = 0 if any(instance.stock.values()) else finish
            yield (turn, action), after, _Cost(*paid, cost.secondary + added)


def _is_small(instance: Instance) -> bool:
    operators = (
        len(instance.machines_for(order)) * len(instance.lot_choices(order, instance.needed(order)))
        for order in instance.orders
    )
    count = len(instance.orders)
    return count <= MOST_ORDERS and 2**count * sum(operators) <= MOST_WORK


def solve_small(
    timing: Timing, first_setup: bool, start: Schedule, limits: Limits
) -> tuple[Evaluation, float, str] | None:
    """The best schedule, a lower bound and why the search ended, or None if it is not small.

    It goes on to a proof, whatever gap would do.
    """
    if not _is_small(timing.instance):
        return None
    own = Limits(max(limits.left, _GRACE))
    best, bound, reason = plain.run(timing, first_setup, own, MOST_EXPANSIONS)
    if reason == plain.CAPPED:
        return None
    least, ties = best.expected_penalty, _Ties(timing, first_setup, start)
    most = least + (GRID_TIE * least if timing.grid_step else margin_of(least, 1))

    def priority(state: machines.State, cost: Any) -> float:
        is_tied = cost.penalty + machines.made_next(ties, state, cost) <= most
        return cost.secondary if is_tied else inf

    def stop(expansions: int) -> bool:
        return expansions >= MOST_EXPANSIONS or own.is_spent()

    outcome = best_first(ties, priority, _dominates, stop=stop)
    if outcome.expansions >= MOST_EXPANSIONS:
        return None
    if outcome.path and not outcome.stopped and outcome.lower_bound < inf:
        actions = (action for _, action in sorted(outcome.path.actions, key=itemgetter(0)))
        best = evaluation_of(timing, machines.schedule_of(actions))
    return best, bound, reason
