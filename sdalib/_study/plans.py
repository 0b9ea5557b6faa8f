"""Schedules planned on mean times, with every tie broken by a stated rule.

The deterministic model cares only which orders are on time, so it has many optima, and their
true costs differ. Nothing here depends on which of them `solve` returns.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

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


class _Start(NamedTuple):
    """The start of a sequence. The least has the fewest setup minutes, then the lowest ranks."""

    setup_minutes: float
    ranks: tuple[int, ...]
    run_minutes: float


class _State(NamedTuple):
    """How many batches of each product are made, and the product that is set up."""

    batches_made: tuple[int, ...]
    setup: str


_Queue = list[list[int]]
"""One product's batches in deadline order, each as the ranks of its orders."""


class Planner:
    """Plans a generated book as if every time were its mean, raised by `margin`."""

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

    def by_lot(self) -> list[str]:
        """The on-time orders with the fewest setup minutes, then the rest; otherwise by lot."""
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

    def _is_late(self, order: Order, finish: float) -> bool:
        return certain(finish).tail(self._due(order)) > 0

    def _run(self, order: Order) -> float:
        return order.quantity * self._products[order.product].run_mean

    def _setup(self, setup: str, order: Order) -> float:
        return 0 if order.product == setup else self._products[order.product].setup_mean

    def _quickest(self, ranked: list[Order]) -> list[Order]:
        """The on-time orders, all in time, with the fewest setup minutes and then by rank."""
        best = min(
            start
            for leader, order in enumerate(ranked)
            if order.product == self.problem.initial_setup
            for start in self._led_by(leader, ranked)
        )
        return [ranked[rank] for rank in best.ranks]

    def _led_by(self, leader: int, ranked: list[Order]) -> Iterator[_Start]:
        """Monma and Potts's recursion, on batches of one product and one deadline.

        It loses nothing to keep a batch together, or a product's batches in deadline order. The
        first order stands apart, because it alone must need no setup, and may even be late.
        """
        first = ranked[leader]
        if first.name in self.on_time and self._is_late(first, self._run(first)):
            return
        queues = self._queues(leader, ranked)
        layer = {_State((0,) * len(queues), first.product): _Start(0, (leader,), self._run(first))}
        for _ in range(sum(map(len, queues))):
            reached: dict[_State, _Start] = {}
            for state, start in layer.items():
                for after, longer in self._extensions(state, start, queues, ranked).items():
                    reached[after] = min(longer, reached.get(after, longer))
            layer = reached
        yield from layer.values()

    def _queues(self, leader: int, ranked: list[Order]) -> list[_Queue]:
        batches: dict[str, dict[float, list[int]]] = {}
        for rank in sorted(range(len(ranked)), key=lambda rank: ranked[rank].due):
            order = ranked[rank]
            if order.name in self.on_time and rank != leader:
                batches.setdefault(order.product, {}).setdefault(order.due, []).append(rank)
        return [list(by_deadline.values()) for by_deadline in batches.values()]

    def _extensions(
        self, state: _State, start: _Start, queues: list[_Queue], ranked: list[Order]
    ) -> dict[_State, _Start]:
        """`start` followed by each product's next batch."""
        extensions = {}
        for place, (queue, made) in enumerate(zip(queues, state.batches_made, strict=True)):
            if made == len(queue):
                continue
            batch = queue[made]
            order = ranked[batch[0]]
            longer = _Start(
                setup_minutes=start.setup_minutes + self._setup(state.setup, order),
                ranks=(*start.ranks, *batch),
                run_minutes=start.run_minutes + sum(self._run(ranked[rank]) for rank in batch),
            )
            if self._is_late(order, longer.setup_minutes + longer.run_minutes):
                return {}  # Late if made next is late whenever it is made.
            counts = (*state.batches_made[:place], made + 1, *state.batches_made[place + 1 :])
            extensions[_State(counts, order.product)] = longer
        return extensions
