"""The paper's one machine, as its operators and heuristics see it: times and charges.

What grids, releases, changeovers and the other variations need is kept here, out of their way.
"""

from functools import cache, cached_property, partial

import numpy as np

from ..._errors import ProblemError
from ...times import Time
from ..problem.parts import Order
from ..problem.problem import Problem
from .detours import detours_never_help
from .instance import Instance
from .schedule import Job
from .steps import Step, step_of
from .timing import timing_of

_MOST_PRODUCTS = 30
"""With more, we take it that a detour helps, which is always safe."""
ANY_LEVELS = [(z, z * z / (1 + z * z)) for z in (0.5, 1, 1.5, 2, 3, 5, 10)]
"""Cantelli's inequality: any time whose mean is z sd past a deadline is late with this chance."""


def beyond_one_machine(instance: Instance) -> list[str]:
    """What the problem has that no state or cost of the paper's can hold."""
    problem = instance.problem
    features = {
        "several machines": len(instance.machines) > 1,
        "yield_rate": any(product.yield_rate < 1 for product in instance.products.values()),
        "common_spread": problem.common_spread > 0,
        "downtime or shifts": any(clock.stops for clock in instance.clocks.values()),
        "done": any(order.done for order in problem.orders),
        "pin": any(order.pin is not None for order in problem.orders),
    }
    return [name for name, present in features.items() if present]


class Bottleneck:
    """How long the machine's work takes, and what an order pays for ending when it does."""

    def __init__(self, problem: Problem, grid_step: float | None = None) -> None:
        timing = self._timing = timing_of(problem, grid_step)
        instance = self._instance = timing.instance
        if features := beyond_one_machine(instance):
            raise ProblemError(
                f"these operators cannot hold {' or '.join(features)}; "
                "use the search in sdalib.machines, or solve"
            )
        machine = self._machine = instance.machines[0]
        self.initial_setup, self.opening = machine.initial_setup, timing.opening(machine)
        self.setup_cost, self.charge = instance.setup_cost, timing.charge
        self._product_run = cache(partial(instance.product_run, machine=machine))
        self.setup_time = cache(lambda source, to: timing.of(instance.setup(source, to, machine)))
        self.is_normal = timing.grid_step is None
        # Otherwise more units need not take longer, or stock saves some orders more than others.
        self._stock_is_plain = self.is_normal and all(
            each.duration is None for each in instance.orders
        )
        self._runs: dict[tuple[str, float], Time] = {}
        self._changeovers_to: dict[str, list[str | None]] = {}
        for source, product, _ in instance.changeovers:
            self._changeovers_to.setdefault(product, []).append(source)

    @cached_property
    def _detours_never_help(self) -> bool:
        products = self._instance.products
        if not (self._changeovers_to and self.is_normal) or len(products) > _MOST_PRODUCTS:
            return not self._changeovers_to
        times = [[self.setup_time(a, b) for b in products] for a in [*products, self.initial_setup]]
        moments = np.array([[(time.mean, time.sd**2) for time in row] for row in times])
        return detours_never_help(moments[..., 0], moments[..., 1])

    def needs_whole_orders(self) -> list[str]:
        """What the problem has that rules out making units before their order is chosen."""
        instance = self._instance
        counts = [*(order.quantity for order in instance.orders), *instance.stock.values()]
        features = {
            "times that are not cut normals": not self.is_normal,
            "releases": any(order.release > 0 for order in instance.orders),
            "order_spread": any(self._product_run(name, 1).spread for name in instance.products),
            "duration": any(order.duration is not None for order in instance.orders),
            "fractional quantities": any(count % 1 for count in counts),
        }
        return [name for name, present in features.items() if present]

    def require_loose_units(self) -> None:
        if features := self.needs_whole_orders():
            raise ProblemError(
                "these operators make units before choosing their order, which needs normal times "
                f"and no releases, and cannot hold {' or '.join(features)}; use MakeAndShip"
            )

    def require_no_shortcuts(self) -> None:
        """Free operators would seize on a unit, or a detour, that can save time."""
        runs = (self._product_run(name, 1) for name in self._instance.products)
        if any(run.is_cut_at_zero for run in runs) or not self._detours_never_help:
            raise ProblemError(
                "these operators need each unit's sd to be at most a quarter of its mean, and "
                "changeovers that obey the triangle inequality; use Factory"
            )

    def make_time(self, product: str, units: float) -> Time:
        """The work of `units` of the product, for no order in particular."""
        return self._timing.of(self._product_run(product, units))

    def make_and_ship(self, order: Order, short: float, setup: str | None, ready: Time) -> Step:
        """Set up if need be, wait for the release, make what the order is short of, and ship."""
        units = max(0, short)
        return step_of(self._timing, Job(order, self._machine, units, units), setup, ready)

    def _run(self, order: Order, units: float) -> Time:
        if (key := (order.name, units)) not in self._runs:
            self._runs[key] = self._timing.of(self._instance.run(order, units, self._machine))
        return self._runs[key]

    def least_setup(self, source: str | None, product: str) -> Time:
        """A time that dominates every way of changing over to `product`, detours included."""
        if self._detours_never_help:
            return self.setup_time(source, product)
        sources = [None, *self._changeovers_to.get(product, ())]
        least = min(self.setup_time(each, product).quantile(0) for each in sources)
        return self._timing.at(max(0.0, least))

    def least_units(self, order: Order, short: float) -> float:
        """Units whose run dominates the order's own, however the stock is shared out."""
        sure = self._stock_is_plain or short == order.quantity
        return short if sure and short > 0 else 0

    def soonest_finish(self, order: Order, units: float, ready: Time) -> Time:
        """When `units` of the order are made, on a machine that is set up at `ready`."""
        return self._timing.released(order, ready) + self._run(order, units)

    def whole_run(self, order: Order, short: float) -> Time:
        """The run of all the order's units, or no time if what stock saves it is unsure."""
        if self._stock_is_plain or short == order.quantity:
            return self._run(order, order.quantity)
        return self._timing.at(0.0)
