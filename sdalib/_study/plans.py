"""Schedules planned on mean times, with every tie broken by a stated rule.

The deterministic model cares only which orders are on time, so it has many optima, and their
true costs differ. Nothing here depends on which of them `solve` returns.
"""

from dataclasses import replace
from heapq import heappop, heappush
from random import Random

from .._io.context.grouping import grouped, least
from .._model.problem.problem import Order, Problem
from .._solver.result import Result
from .._solver.solve import solve
from ..times import certain

_DIGITS = 6
"""Decimals that leave out the rounding in a sum of minutes."""


def proved(problem: Problem) -> Result:
    """The optimum under the study's rule of no setup from the initial state."""
    # One core, because a sweep runs a problem on each.
    result = solve(problem, first_setup=False, progress=False, workers=1)
    if not result.optimal:
        raise RuntimeError(f"the study needs proved optima, but the solver {result.status}")
    return result


_Start = tuple[float, tuple[int, ...]]
"""The start of a sequence: its setup minutes and its orders' ranks. The least is the best."""


class Planner:
    """Schedules a generated problem as if every time were its mean, raised by `margin`."""

    def __init__(self, problem: Problem, seed: int, margin: float = 0) -> None:
        self.problem, self.margin = problem, margin
        self._products = {product.name: product for product in problem.products}
        rng, orders = Random(f"lots {seed}"), problem.orders
        self._drawn = sorted(orders, key=lambda _: rng.random())
        # Penalties are whole numbers, and the nudges add up to under a half, so they only
        # choose among sets of orders that tie.
        nudges = [(rng.random() - 0.5) / len(orders) for _ in orders]
        nudged = [
            replace(order, deadline=self._due(order), penalty=order.penalty + nudge)
            for order, nudge in zip(orders, nudges, strict=True)
        ]
        steps = proved(replace(problem.on_means(), orders=nudged)).evaluation.steps
        self.on_time = {step.order.name for step in steps if not step.late_probability}
        self.penalty = sum(order.penalty for order in orders if order.name not in self.on_time)

    def at_random(self) -> list[str]:
        """The on-time orders with the fewest setup minutes, then the rest; otherwise at random."""
        return [order.name for order in dict.fromkeys(self._quickest(self._drawn) + self._drawn)]

    def tidy(self) -> list[str]:
        """The same orders on time, but large ones first, and then the nearest misses."""
        sequence = self._quickest(sorted(self._drawn, key=lambda order: -order.penalty))
        rest = [order for order in self._drawn if order not in sequence]

        def overshoot(order: Order) -> float:
            minutes = self._setup(sequence[-1].product, order) + self._run(order)
            return round(minutes - order.due, _DIGITS)

        while rest:
            sequence.append(min(rest, key=overshoot))
            rest.remove(sequence[-1])
        return [order.name for order in sequence]

    def _due(self, order: Order) -> float:
        return order.due / (1 + self.margin)

    def _run(self, order: Order) -> float:
        return order.quantity * self._products[order.product].run_mean

    def _setup(self, setup: str, order: Order) -> float:
        return 0 if order.product == setup else self._products[order.product].setup_mean

    def _ends_late(self, start: _Start, ranked: list[Order]) -> bool:
        """Whether its last order is late, though it is among those to be on time."""
        setup_minutes, ranks = start
        last = ranked[ranks[-1]]
        finish = setup_minutes + sum(self._run(ranked[rank]) for rank in ranks)
        return last.name in self.on_time and certain(finish).tail(self._due(last)) > 0

    def _extensions(self, start: _Start, ranked: list[Order]) -> list[_Start]:
        """`start` followed by each product's next batch: its on-time orders that are due first."""
        setup_minutes, ranks = start
        setup = ranked[ranks[-1]].product
        unmade = sorted(set(range(len(ranked))).difference(ranks))
        left = (rank for rank in unmade if ranked[rank].name in self.on_time)
        queues = grouped(left, lambda rank: ranked[rank].product).values()
        batches = (least(queue, lambda rank: ranked[rank].due) for queue in queues)
        return [
            (setup_minutes + self._setup(setup, ranked[batch[0]]), (*ranks, *batch))
            for batch in batches
        ]

    def _quickest(self, ranked: list[Order]) -> list[Order]:
        """The on-time orders, all in time, with the fewest setup minutes and then by rank.

        It searches the states of Monma and Potts's recursion, best first. It loses nothing to keep
        together the orders of one product and one deadline, or a product's batches in deadline
        order. The first order stands apart, because it alone must need no setup, and may be late.
        """
        initial = self.problem.initial_setup
        leaders = ((0, (rank,)) for rank, order in enumerate(ranked) if order.product == initial)
        heap: list[_Start] = [start for start in leaders if not self._ends_late(start, ranked)]
        closed = set()
        while True:
            _, ranks = start = heappop(heap)
            if (state := (frozenset(ranks), ranked[ranks[-1]].product)) in closed:
                continue
            closed.add(state)
            if not (extensions := self._extensions(start, ranked)):
                return [ranked[rank] for rank in ranks]
            # A batch that is late if made next is late whenever it is made.
            if not any(self._ends_late(longer, ranked) for longer in extensions):
                for longer in extensions:
                    heappush(heap, longer)
