"""The simple rules that a plan replaces. Each respects pins, and what each machine can make."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from math import ceil, inf
from typing import Any

from ..._model.evaluation.instance import Instance
from ..._model.evaluation.schedule import Schedule, jobs_of
from ..._model.evaluation.timing import Timing
from ..._model.problem.parts import Order
from ..._model.problem.problem import Problem, unchecked_copy
from ..._solver.runtime.budget import Stop
from .trials import Trials

AS_LISTED = "the orders as listed"
BY_DEADLINE = "earliest deadline first"
ON_MEANS = "planning on mean times"
USUAL_LOTS = "this sequence with lots of quantity / yield"
PADDED = "planning on padded mean times"
CARRYING_ON = "carrying on with the previous plan"
MARGINS = (0, 0.03, 0.05, 0.02, 0.1)
"""The shares by which mean times are padded, with the most telling first for when time is short."""
_TIMED_TABLES = ("products", "orders", "changeovers", "rates")
_MEANS = ("run_mean", "setup_mean", "duration", "mean")


def _usual_lots(instance: Instance, sequence: list[str]) -> dict[str, float]:
    """The units to start if the yield were certain, for the orders whose yield is imperfect."""
    rates = {name: p.yield_rate for name, p in instance.products.items() if p.yield_rate < 1}
    # Rounded first, because 21 / 0.7 is a hair above 30.
    return {
        job.order.name: ceil(round(job.needed / rates[job.order.product], 9))
        for job in jobs_of(instance, Schedule(sequence, {}, {}))
        if job.order.product in rates
    }


def dispatched(trials: Trials, orders: Sequence[Order]) -> Schedule:
    """The pinned orders and then the rest in turn, each with the usual lot, and each to whichever
    of its machines is free and working first on mean times."""
    instance = trials.instance
    queue = [order.name for order in sorted(orders, key=lambda order: order.pin or inf)]
    lots = _usual_lots(instance, queue)
    if len(instance.machines) == 1:
        return Schedule(queue, {}, lots)
    clocks = {name: clock.for_starts for name, clock in instance.clocks.items()}
    free = {m.name: clocks[m.name].plant(m.available_from) for m in instance.machines}
    set_for = {machine.name: machine.initial_setup for machine in instance.machines}
    assignment: dict[str, str | None] = {}
    for job in trials.in_time(jobs_of(instance, Schedule(queue, {}, lots))):
        order = job.order
        machine = min((each.name for each in instance.machines_for(order)), key=free.__getitem__)
        assignment[order.name] = machine
        if job.needed:
            setup = instance.setup(set_for[machine], order.product, machine).moments.mean
            run = instance.run(order, job.lot, machine).moments.mean
            clock = clocks[machine]
            start = max(clock.own(free[machine]) + setup, clock.own(order.release))
            free[machine] = clock.plant(start + run)
            set_for[machine] = order.product
    return Schedule(queue, assignment, lots)


def by_deadline(trials: Trials) -> Schedule:
    return dispatched(trials, sorted(trials.instance.orders, key=lambda order: order.due))


def simple_rules(trials: Trials) -> Iterator[tuple[str, Schedule]]:
    """The more telling comes first, in case the time runs out."""
    yield BY_DEADLINE, by_deadline(trials)
    yield AS_LISTED, dispatched(trials, trials.instance.orders)


def with_usual_lots(instance: Instance, schedule: Schedule) -> Schedule:
    return schedule._replace(lots=_usual_lots(instance, schedule.sequence))


def padded(means: Problem, margin: float) -> Problem:
    """The problem with every run and setup longer by this share."""

    def longer(row: Any) -> Any:
        times = (key for key in _MEANS if getattr(row, key, None))
        return replace(row, **{key: getattr(row, key) * (1 + margin) for key in times})

    tables = {table: tuple(map(longer, getattr(means, table))) for table in _TIMED_TABLES}
    return unchecked_copy(means, **tables)


def rules(instance: Instance) -> list[str]:
    """Those that a plan for this problem is compared with."""
    applies = {
        PADDED: not instance.certain or instance.problem.common_spread,
        USUAL_LOTS: any(product.yield_rate < 1 for product in instance.products.values()),
    }
    return [AS_LISTED, BY_DEADLINE, ON_MEANS, *filter(applies.get, applies)]


class Rivals:
    """The cost of each rule that there was time for, and the cheapest one's schedule.

    It begins by pricing the simple rules, for at most `seconds`. A rule with several schedules is
    given the cost of its best.
    """

    def __init__(self, timing: Timing, seconds: float) -> None:
        self.timing = timing
        self.costs: dict[str, float] = {}
        self.best: Schedule | None = None
        self.seconds_each = 0.0
        """How long one took to price, which is the measure of a book's size."""
        self.price(simple_rules, seconds)

    def price(
        self, make: Callable[[Trials], Iterable[tuple[str, Schedule]]], seconds: float
    ) -> None:
        trials = Trials(self.timing, seconds)
        try:
            for rule, schedule in make(trials):
                began = trials.elapsed
                cost = trials.cost(schedule)
                self.seconds_each = trials.elapsed - began
                if cost < min(self.costs.values(), default=inf):
                    self.best = schedule
                self.costs[rule] = min(cost, self.costs.get(rule, inf))
        except Stop:
            self.seconds_each = self.seconds_each or seconds
