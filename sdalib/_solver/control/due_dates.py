"""Due-date subproblems: the orders that are due by some deadline, as a problem of their own.

Where taking an order out delays no other, what is left of any schedule without the later orders
costs no more. So the subproblem's optimum, and any bound on it, is a bound on the whole. Its orders
often hold nearly all the penalty, and being few, they get a better bound and a better schedule for
the same effort. That schedule is then tried as the beginning of the whole.
"""

from collections.abc import Sequence
from math import inf

from ..._model.problem.parts import Order
from ..._model.problem.problem import unchecked_copy
from ..parameters import DUE_DATES
from ..runtime.limits import Limits
from .incumbent import Incumbent
from .subproblem import Subproblem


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

    def _prove(self, early: Subproblem, effort: float) -> None:
        try:
            early.incumbent.anneal(DUE_DATES.annealing_share * effort, round(effort))
            early.prove((1 - DUE_DATES.annealing_share) * effort)
        finally:
            self._whole.bound = max(self._whole.bound, early.bound)

    def _pass_on(self, last: float, effort: float) -> float:
        """Try a better schedule as the beginning of the whole. Returns the effort that it took."""
        best, cost = self.opened[last].incumbent.best, self.opened[last].incumbent.cost
        if cost >= min(self._passed_on.get(last, inf), self._cost_in_whole(last)):
            return 0.0
        self._passed_on[last] = cost
        kept = [s.order.name for s in best.steps if s.late_probability < DUE_DATES.given_up]
        self._incumbent.begin_with(best._schedule._replace(sequence=kept), effort)
        return effort

    def _is_worth_work(self, cost: float) -> bool:
        """Whether orders that cost so much hold most of the penalty, and more than the bound."""
        dear = cost >= DUE_DATES.least_cost_share * self._incumbent.cost
        return dear and self._whole.bound < DUE_DATES.near * cost

    def work(self, effort: float) -> float:
        """Spend a share of a round on the earliest that is worth it. Returns the effort left."""
        whole = self._whole
        if effort < DUE_DATES.worth_opening or not whole.orders_are_removable:
            return effort
        for last in self._limits.in_time(last_deadlines(self._instance.orders)):
            if last in self.opened:
                self.opened[last].incumbent.offer_named(self._incumbent.best._schedule)
            elif self._is_worth_work(self._cost_in_whole(last)):
                self.opened[last] = self._open(last)
                self._prove(self.opened[last], DUE_DATES.warm_up * effort)
                effort *= 1 - DUE_DATES.warm_up
            early = self.opened.get(last)
            if early and not early.reason and self._is_worth_work(early.incumbent.cost):
                share = DUE_DATES.shares[bool(early.bound >= whole.bound)]
                self._prove(early, share * effort)
                repairing = self._pass_on(last, DUE_DATES.repair_share * effort)
                return (1 - share) * effort - repairing
        return effort
