"""The orders that are due first, as books of their own.

Where taking an order out delays no other, no schedule of the whole book costs less than the best
one of these alone. Often they hold nearly all the penalty, and being few, they get a better bound
and a better schedule for the same effort.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from ..._model.evaluation.timing import Timing
from ..runtime.limits import Limits
from .subproblem import Attempt

_WORTH_OPENING = 2e8
"""The effort of a round. Most books of a few dozen orders are proved before that."""
_FEWEST, _GROWTH = 6, 1.25
"""The first early book has at least so many orders, and each later one so many times the last's."""
_MOST_SHARE, _MOST_ORDERS = 0.6, 150
"""A larger part of the book, or a longer one, would be little easier than the whole."""
_NEAR = 0.92
"""A book has little to add once the bound reaches this share of what its orders cost."""
_MOST_OF_THE_COST = 0.6
"""A book is worth a share of a round only if it holds this share of the whole penalty."""
_SHARE, _LEADERS_SHARE = 0.5, 0.7
"""It gets the second while the best bound is its own."""
_WARM_UP = (1 / 30, 1 / 10)
"""Shares of a round that show what a new book costs, and settle its first prices."""
_MENDING = 0.15
"""The share of a round for fitting the other orders around a better early schedule."""
_GIVEN_UP = 0.99
"""An order that is this likely to be late need not go before the other orders."""

Round = Callable[[Attempt, float], None]


def last_deadlines(timing: Timing) -> list[float]:
    """Where the early books end."""
    dues = sorted(order.due for order in timing.instance.orders)
    lasts, least = [], float(_FEWEST)
    for count in range(1, int(min(_MOST_SHARE * len(dues), _MOST_ORDERS)) + 1):
        if count >= least and dues[count] > dues[count - 1]:
            lasts.append(dues[count - 1])
            least = _GROWTH * count
    return lasts


class EarlyBooks:
    """They start from the best schedule of the `whole`, and give it bounds and schedules."""

    def __init__(self, whole: Attempt, timing: Timing, limits: Limits) -> None:
        self._whole, self._timing, self._instance = whole, timing, timing.instance
        self._limits, self._last_deadlines = limits, last_deadlines(timing)
        self.books: dict[float, Attempt] = {}
        self._passed_on: dict[float, float] = {}

    def _cost_in_whole(self, last: float) -> float:
        steps = self._whole.best.steps
        return sum(step.expected_penalty for step in steps if step.order.due <= last)

    def _open(self, last: float) -> Attempt:
        # Without its pinned orders, a machine would begin as it does in no whole schedule.
        orders = [order for order in self._instance.orders if order.due <= last or order.pin]
        timing = self._timing.for_part(replace(self._instance.problem, orders=orders))
        return Attempt(timing, True, self._whole.best._schedule, self._limits)

    def _run(self, last: float, effort: float, a_round: Round) -> None:
        book, whole = self.books[last], self._whole
        try:
            if not book.reason:
                a_round(book, effort)
        finally:
            whole.bound = max(whole.bound, book.bound)

    def _pass_on(self, last: float, effort: float) -> None:
        """Try a new and better early schedule as the beginning of the whole."""
        book = self.books[last]
        if book.cost < min(self._passed_on.get(last, inf), self._cost_in_whole(last)):
            self._passed_on[last] = book.cost
            kept = [s.order.name for s in book.best.steps if s.late_probability < _GIVEN_UP]
            head = book.best._schedule._replace(sequence=kept)
            self._whole.begin_with(head, _MENDING * effort)

    def _is_promising(self, book: Attempt) -> bool:
        whole = self._whole
        dear = book.cost >= _MOST_OF_THE_COST * whole.cost
        return dear and not book.reason and whole.bound < _NEAR * book.cost

    def work(self, effort: float, a_round: Round) -> float:
        """Spend a share of a round on the earliest promising book. Returns the effort left."""
        whole = self._whole
        if effort < _WORTH_OPENING or whole.reason or not whole.orders_are_removable:
            return effort
        for last in self._last_deadlines:
            self._limits.check()
            if last in self.books:
                self.books[last].offer_found(whole.best._schedule)
            elif whole.bound < _NEAR * self._cost_in_whole(last):
                self.books[last] = self._open(last)
                for share in _WARM_UP:
                    self._run(last, share * effort, a_round)
                self._pass_on(last, effort)
            if last in self.books and self._is_promising(self.books[last]):
                share = _LEADERS_SHARE if self.books[last].bound >= whole.bound else _SHARE
                self._run(last, share * effort, a_round)
                self._pass_on(last, effort)
                return (1 - share) * effort
        return effort
