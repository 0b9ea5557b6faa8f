"""Dispatching rules, which make a whole schedule in near-linear time.

The orders are ranked, and each goes to the machine that would finish it first. With *shedding*, an
order that would be late pushes out the earlier one that earns least a minute, as in Moore and
Hodgson's rule for the number of late jobs (Management Science 15, 1968).
"""

from collections.abc import Iterator

import numpy as np

from ..._model.distributions.cells import Array
from ..data.problem import IndexedProblem, setup_row, terms_on
from ..data.schedule import IndexedSchedule
from ..data.tables import Table, blank, columns
from ..runtime.jit import draw_stock, kernel

_ROUTE = columns(whole="setup last", real="free variance")
_PLACED = columns(whole="machine before dropped", real="minutes variance worth")
_LOOK_BACK = 100
"""How many orders back a rule looks for one to put off."""
_MARGIN = 1.3
"""An order counts as on time if it has this many sd to spare."""
_PERIODS = (16, 4, 32, 64, 8)
"""The lengths, in typical runs a machine, of the periods within which products are batched."""


@kernel
def _dispatch(
    problem: IndexedProblem, ranked: Array, placed: Table, routes: Table, stock: Array, shed: bool
) -> None:
    """Give each order with no machine the one that would finish it first, counting a setup twice.

    With `shed`, whenever an order would be late, drop the earlier one that earns least a minute.
    """
    for item in ranked:
        order, this = problem.orders[item], placed[item]
        needed, stock[order.product] = draw_stock(order.needed, stock[order.product])
        share = needed / order.needed / order.good
        given, least, finish = this.machine, np.inf, 0.0
        for machine in range(max(given, 0), given + 1 if given >= 0 else len(routes)):
            route, variant = routes[machine], problem.variants[order.variants, machine]
            if variant < 0:
                continue
            run, setup = problem.runs[order.runs + variant], problem.setups[0]
            if share and route.setup != order.product:
                setup = problem.setups[setup_row(problem, route.setup, order, machine, variant)]
            release = terms_on(problem, order, machine)[1]
            end = (
                max(route.free + setup.mean_time, release if share else 0.0) + share * run.mean_time
            )
            score = end + setup.mean_time
            if score < least:
                least, finish, this.machine = score, end, machine
                this.minutes, this.variance = (
                    share * run.mean_time,
                    setup.variance + run.variance + run.spread_variance,
                )
        route = routes[this.machine]
        route.free, route.variance = finish, route.variance + this.variance
        route.setup = order.product if share else route.setup
        this.before, route.last = route.last, item
        this.worth = (order.penalty + order.rate * problem.run_minutes) / (this.minutes + 1e-9)
        while shed and not this.dropped:
            shared = problem.common_variance * route.free * route.free
            if (
                route.free + _MARGIN * np.sqrt(max(route.variance, 0.0) + shared)
                <= terms_on(problem, order, this.machine)[0]
            ):
                break
            poorest, rival = this, this.before
            for _ in range(_LOOK_BACK):
                if rival < 0:
                    break
                if not placed[rival].dropped and placed[rival].worth < poorest.worth:
                    poorest = placed[rival]
                rival = placed[rival].before
            poorest.dropped = True
            route.free, route.variance = (
                route.free - poorest.minutes,
                route.variance - poorest.variance,
            )


def _placed(problem: IndexedProblem, ranked: Array, machine: Array, shed: bool) -> Table:
    placed, routes = blank(len(ranked), _PLACED), blank(len(problem.machines), _ROUTE)
    placed.machine, routes.last = machine, -1
    routes.setup, routes.free = problem.machines.setup, problem.machines.free
    _dispatch(problem, ranked, placed, routes, problem.stock.copy(), shed)
    return placed


def repaired(problem: IndexedProblem, ranked: Array, machine: Array, lot: Array) -> IndexedSchedule:
    """The orders as ranked, on the machines given where they can run there, and within the pins."""
    pins, able = problem.orders.pin, problem.variants[problem.orders.variants, machine] >= 0
    machine = np.where(able, machine, -1) if len(problem.machines) > 1 else np.zeros_like(machine)
    routes = ranked[np.argsort(machine[ranked], kind="stable")]
    broken = (pins[routes[1:]] < pins[routes[:-1]]) & (np.diff(machine[routes]) == 0)
    # The ranking changes only if it must, as that would also change who draws on stock.
    if broken.any() or (machine < 0).any():
        ranked = ranked[np.argsort(pins[ranked], kind="stable")]
        machine = _placed(problem, ranked, machine, False).machine.copy()
    return IndexedSchedule(ranked, machine, lot)


def by_urgency(problem: IndexedProblem) -> Array:
    """The orders by their charge a minute for each minute that they take, highest first."""
    orders = problem.orders
    return np.argsort(-orders.rate / (orders.minutes + 1e-9), kind="stable")


def _rankings(problem: IndexedProblem) -> Iterator[Array]:
    """Deadline order, and that order batched by product within periods of several lengths."""
    orders = problem.orders
    ranked = np.lexsort((orders.listed, orders.deadline))
    yield ranked
    if orders.rate.any():
        yield by_urgency(problem)
    runs = np.maximum(orders.deadline, 0) / problem.run_minutes * len(problem.machines)
    product = np.where(orders.product == problem.machines.setup[0], -1, orders.product)
    # Few orders are soon improved, whatever they start from.
    for length in _PERIODS[: len(orders) // 16]:
        period = np.unique(np.ceil(runs / length), return_inverse=True)[1]
        # Alternate periods run backwards, so that one batch bridges each boundary.
        turn = np.where(period % 2, -product, product)
        yield ranked[np.lexsort((turn[ranked], period[ranked]))]
    yield np.arange(len(orders))


def quick_schedules(problem: IndexedProblem) -> Iterator[IndexedSchedule]:
    """Each ranking as it is, and with the orders that do not fit put off to the end."""
    anywhere, unchosen = np.full(len(problem.orders), -1), np.full(len(problem.orders), np.nan)
    for ranked in _rankings(problem):
        yield repaired(problem, ranked, anywhere, unchosen)
        placed = _placed(problem, ranked, anywhere, True)
        dropped = placed.dropped > 0
        ranked = np.append(ranked[~dropped[ranked]], np.flatnonzero(dropped))
        yield repaired(problem, ranked, np.where(dropped, -1, placed.machine), unchosen)
