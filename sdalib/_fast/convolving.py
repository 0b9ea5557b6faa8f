"""The exact search for what the compiled one cannot hold: times on a grid, penalty functions.

It is the paper's `best_first` on the groups' graph, with the price bound as its heuristic.
"""

from collections.abc import Iterator
from math import inf
from typing import Any

from .._evaluation import take
from .._limits import Limits
from ..search import Outcome, best_first
from .beam import cutoff
from .groups import Groups
from .prices import Table
from .shop import Shop

_DONE = ()

State = tuple[int, ...]
"""Each group's node, and then the machine."""
Cost = tuple[float, Any, float]
"""The expected penalty, the time, and the time as the bound reckons it, on means."""


class _Space:
    def __init__(self, shop: Shop, groups: Groups, table: Table, limits: Limits) -> None:
        self.shop, self.groups, self.table, self.limits = shop, groups, table, limits
        a, graph = shop.arrays, groups.graph
        self.root = (*graph.root[:-1].tolist(), a.machine)
        self.machines = [*shop.products, shop.timing.laws.problem.initial_setup]
        self.products = graph.product.tolist()
        self.cutoff = cutoff(limits.cost)
        fixed = not (a.rate.any() or len(shop.curves[0]))
        self.horizon = float(a.deadline.max()) if fixed and shop.timing.grid_step else inf

    def start(self) -> tuple[State, Cost]:
        return self.root, (0.0, self.shop.timing.zero, 0.0)

    def is_goal(self, state: State) -> bool:
        return state == _DONE

    def priority(self, state: State, cost: Cost) -> float:
        if state == _DONE:
            return cost[0]
        plan, price, paid, tick = self.table
        at = min(cost[2] / tick, plan.shape[2] - 1)
        t, machine = int(at), state[-1]
        total = paid.item(t) + (at - t) * price.item(t) - paid.item(-1)
        for node, product in zip(state, self.products, strict=False):
            total += plan.item(node, int(product == machine), t)
        return cost[0] + max(total, 0.0)

    def _arcs(self, state: State) -> Iterator[tuple[int, int, int]]:
        graph = self.groups.graph
        if state == self.root and not self.shop.arrays.first_setup:
            yield from self.groups.leads
            return
        for g, node in enumerate(state[:-1]):
            for arc in range(graph.first_arc.item(node), graph.first_arc.item(node + 1)):
                yield g, graph.arc_job.item(arc), graph.arc_to.item(arc)

    def successors(self, state: State, cost: Cost) -> Iterator[tuple[int | None, State, Cost]]:
        shop, a, graph = self.shop, self.shop.arrays, self.groups.graph
        (penalty, time, clock), machine = cost, state[-1]
        closing = penalty + graph.rest[list(state[:-1])].sum()
        if closing < self.cutoff and (a.first_setup or state != self.root):
            yield None, _DONE, (closing, shop.timing.zero, 0.0)
        for g, job, node in self._arcs(state):
            self.limits.check()
            j, made, p = graph.job_order.item(job), graph.job_made.item(job), self.products[g]
            end = clock
            if made:
                end += a.setup_mean.item(a.setup_row.item(machine), p) if p != machine else 0
                end = max(end, a.release.item(j)) + graph.job_mean.item(job)
            after = (*state[:g], node, *state[g + 1 : -1], p if made else machine)
            # The order costs at least what it would now, and that is known without convolving.
            ahead = self.priority(after, (penalty, None, end))
            if ahead >= self.cutoff:
                continue
            step = take(shop.timing, shop.orders[j], made, self.machines[machine], time)
            if ahead + step.expected_penalty < self.cutoff:
                finish: Any = step.finish
                finish = finish.capped(self.horizon) if self.horizon < inf else finish
                yield j, after, (penalty + step.expected_penalty, finish, end)


def _theorem_1(a: Cost, b: Cost) -> bool:
    return a[0] <= b[0] + 1e-12 and a[1].dominates(b[1])


def search(shop: Shop, groups: Groups, table: Table, limits: Limits) -> Outcome:
    """A schedule cheaper than `limits.cost`, or none if there is none."""
    space = _Space(shop, groups, table, limits)

    def watch(event: Any) -> None:
        if event.kind == "expand":
            limits.bound = max(limits.bound, event.path.estimate)

    def stop(expansions: int) -> bool:
        return expansions % 8 == 0 and limits.out_of_memory()

    return best_first(space, space.priority, _theorem_1, watch=watch, stop=stop)
