"""Due-date subproblems: the orders that are due by some deadline, as a problem of their own.

Where taking an order out delays no other, what is left of any schedule without the later orders
costs no more. So the subproblem's optimum, and any bound on it, is a bound on the whole. Its orders
often hold nearly all the penalty, and being few, they get a better bound and a better schedule for
the same effort. That schedule is then tried as the beginning of the whole.
"""

from collections.abc import Callable, Sequence
from math import inf

from ..._model.problem.parts import Order
from ..._model.problem.problem import unchecked_copy
from ..parameters import DUE_DATES
from ..runtime.limits import Limits
from .incumbent import Incumbent
from .subproblem import Subproblem

Round = Callable[[Subproblem, float], None]


def last_deadlines(orders: Sequence[Order]) -> list[float]:
    """Where the subproblems end."""
    dues, lasts, least = sorted(order.due for order in orders), [], float(DUE_DATES.fewest_orders)
    for count in range(1, int(min(DUE_DATES.most_share * len(dues), DUE_DATES.most_orders)) + 1):
        if count >= least and dues[count] > dues[count - 1]:
            lasts.append(dues[count - 1])
            least = DUE_DATES.growth * count
    return lasts


class DueDateSubproblems:
    """They start from the incumbent of the `whole`, and give it bounds and schedules."""

    def __init__(self, whole: Subproblem, limits: Limits) -> None:
        self._whole, self._incumbent, self._limits = whole, whole.incumbent, limits
        self._instance = whole.incumbent.timing.instance
        self.opened: dict[float, Subproblem] = {}
        self._passed_on: dict[float, float] = {}

    def _cost_in_whole(self, last: float) -> float:
        return sum(s.expected_penalty for s in self._incumbent.best.steps if s.order.due <= last)

    def _open(self, last: float) -> Subproblem:
        # Without its pinned orders, a machine would begin as it does in no whole schedule.
        orders = [order for order in self._instance.orders if order.due <= last or order.pin]
        timing = self._incumbent.timing.for_part(
            unchecked_copy(self._instance.problem, orders=tuple(orders))
        )
        start = self._incumbent.best._schedule
        return Subproblem(Incumbent(timing, True, start, self._limits), self._limits)

    def _run(self, last: float, shares: Sequence[float], effort: float, a_round: Round) -> None:
        """Rounds on one subproblem. A better schedule is tried as the beginning of the whole."""
        early, whole = self.opened[last], self._whole
        try:
            for share in shares:
                if not early.reason:
                    a_round(early, share * effort)
        finally:
            whole.bound = max(whole.bound, early.bound)
        best, cost = early.incumbent.best, early.incumbent.cost
        if cost < min(self._passed_on.get(last, inf), self._cost_in_whole(last)):
            self._passed_on[last] = cost
            kept = [s.order.name for s in best.steps if s.late_probability < DUE_DATES.given_up]
            head = best._schedule._replace(sequence=kept)
            self._incumbent.begin_with(head, DUE_DATES.repair_share * effort)

    def _is_promising(self, early: Subproblem) -> bool:
        cost = early.incumbent.cost
        dear = cost >= DUE_DATES.least_cost_share * self._incumbent.cost
        return dear and not early.reason and self._whole.bound < DUE_DATES.near * cost

    def work(self, effort: float, a_round: Round) -> float:
        """Spend a share of a round on the earliest promising one. Returns the effort left."""
        whole = self._whole
        if effort < DUE_DATES.worth_opening or whole.reason or not whole.orders_are_removable:
            return effort
        for last in self._limits.in_time(last_deadlines(self._instance.orders)):
            if last in self.opened:
                self.opened[last].incumbent.offer_named(self._incumbent.best._schedule)
            elif whole.bound < DUE_DATES.near * self._cost_in_whole(last):
                self.opened[last] = self._open(last)
                self._run(last, DUE_DATES.warm_up, effort, a_round)
            if last in self.opened and self._is_promising(self.opened[last]):
                share = DUE_DATES.shares[bool(self.opened[last].bound >= whole.bound)]
                self._run(last, [share], effort, a_round)
                return (1 - share) * effort
        return effort
