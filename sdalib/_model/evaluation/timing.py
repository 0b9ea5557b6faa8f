"""A problem's times and charges: in closed form where that is exact, otherwise on a grid.

A plan for an order book that is too large for its time limit takes them from simulated runs.
"""

from collections.abc import Hashable
from dataclasses import replace
from itertools import product
from math import inf
from statistics import median
from typing import Any

import numpy as np

from ...times import Normal, Time
from ..distributions.cells import STEADY
from ..distributions.distribution import Distribution, grids
from ..distributions.factor import Stretched
from ..distributions.grid import GridTime
from ..distributions.pauses import Paused, unpaused
from ..distributions.resolution import Resolution
from ..distributions.samples import Draws, Sampled
from ..distributions.scenarios import Scenarios
from ..distributions.smoothing import CELLS_TO_DETAIL, multiplied
from ..distributions.unit import Unit
from ..problem.checks import positive
from ..problem.parts import Machine, Order
from ..problem.problem import Problem
from .charges import expected_curve, read_curve
from .instance import Instance

_NUMBERS, _FEWEST_RUNS, _MOST_RUNS = 2**22, 2**10, 2**14
"""Orders times simulated runs, which takes about 0.1 s a schedule, and the limits on the runs. With
the fewest, a chance of being late has a standard error of at most 1.6%."""


class Timing:
    """The arithmetic of a schedule, on cut normals.

    A machine's clock starts at `opening`, and runs and setups, which `of` gives, are added to it.
    On a machine that stops it is a `Paused` time, whose arithmetic is on the machine's own clock.
    """

    grid_step: float | None = None
    """None in closed form, and only then."""
    runs = 0
    """How many simulated runs stand in for exact arithmetic, if any."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def for_part(self, problem: Problem) -> "Timing":
        """The same arithmetic for a part of the problem, which must cost the same in both."""
        return Timing(Instance(problem))

    def at(self, minutes: float) -> Time:
        """A certain amount of work."""
        return Normal(minutes)

    def opening(self, machine: Machine) -> Time:
        """The machine's clock before any work."""
        time = self._own_opening(float(machine.available_from))
        clock = self.instance.clocks[machine.name]
        return Paused(time, clock) if clock.stops else time

    def _own_opening(self, minutes: float) -> Time:
        spread = self.instance.problem.common_spread
        return Stretched(minutes, self.at(0.0), spread) if spread > STEADY else self.at(minutes)

    def of(self, distribution: Distribution, whose: Hashable = None) -> Time:
        """The work that a run or a setup takes. Only simulated runs ask `whose` it is."""
        return distribution.normal

    def released(self, order: Order, time: Any) -> Time:
        """When making can start, if the machine is ready at `time`."""
        if order.release <= 0:
            return time
        if isinstance(time, Paused):
            release = float(time.clock.own(order.release))
            return replace(time, own=self._not_before(time.own, release))
        return self._not_before(time, order.release)

    def _not_before(self, time: Any, release: float) -> Time:
        # Only certain times meet releases in closed form.
        return Normal(release) if release > time.mean else time

    def _curve(self, order: Order, time: Any) -> float:
        return float(read_curve(order, [time.mean])[0])

    def charge(
        self, order: Order, time: Time, short: float = 0.0, late: float | None = None
    ) -> float:
        """The expected penalty of shipping `order` at `time`, if it is `short` with that chance.

        `late` saves finding the chance of being late again.
        """
        if late is None:
            late = 0.0 if order.deadline is None else time.tail(order.deadline)
        total = order.penalty * (late + short * (1 - late))
        if order.penalty_per_minute and order.deadline is not None:
            total += order.penalty_per_minute * time.excess(order.deadline)
        if order.penalty_function:
            total += self._curve(order, time)
        return total


class GridTiming(Timing):
    """The arithmetic of a schedule, by convolution."""

    grid_step: float
    """The step that was asked for, or else that of a typical run or setup."""

    def __init__(self, instance: Instance, resolution: Resolution) -> None:
        self.resolution = resolution
        self.grid_step = resolution.coarsest
        if resolution.coarsest == inf:
            widths = [time.sd for time in instance.every if time.sd] or [1.0]
            self.grid_step = resolution.step_under(median(widths) / CELLS_TO_DETAIL)
        self._grids = grids(resolution)
        super().__init__(instance)

    def __reduce__(self) -> tuple[Any, ...]:
        """What it remembers is not worth sending to another process."""
        return GridTiming, (self.instance, self.resolution)

    def for_part(self, problem: Problem) -> Timing:
        instance = Instance(problem)
        # A sum of cut normals is cut again in closed form, and is not on a grid.
        instance.closed_form = instance.closed_form and instance.certain
        return Timing(instance) if instance.closed_form else GridTiming(instance, self.resolution)

    def at(self, minutes: float) -> Time:
        return GridTime.at(minutes, self.resolution)

    def of(self, distribution: Distribution, whose: Hashable = None) -> Time:
        return self._grids(distribution)

    def _not_before(self, time: Any, release: float) -> Time:
        if isinstance(time, Stretched):
            if release <= time.origin:
                return time
            time = Scenarios.of(time)
        return time.not_before(release)

    def _curve(self, order: Order, time: Any) -> float:
        time, clock = unpaused(time)
        if isinstance(time, Stretched):
            time = multiplied(time.work, time.spread).moved(time.origin)
        return expected_curve(order, time.on_grid() if isinstance(time, Scenarios) else time, clock)


class SampledTiming(Timing):
    """The arithmetic of a schedule, in each of a fixed set of simulated runs."""

    grid_step = inf

    def __init__(self, instance: Instance, draws: Draws | None = None) -> None:
        names = instance.order_named
        runs = min(max(_NUMBERS // len(names), _FEWEST_RUNS), _MOST_RUNS)
        self._draws = draws or Draws([*product(names, ("setup", "run"))], runs)
        factor = Distribution(Unit(1, instance.problem.common_spread, "lognormal"))
        self.runs, self._factor = self._draws.runs, self._draws.rising(factor)
        super().__init__(instance)

    def for_part(self, problem: Problem) -> Timing:
        return SampledTiming(Instance(problem), self._draws)

    def _own_opening(self, minutes: float) -> Time:
        return Sampled(np.full(self.runs, minutes), self._factor)

    def of(self, distribution: Distribution, whose: Hashable = None) -> Time:
        return self._draws.of(distribution, whose)

    def _not_before(self, time: Any, release: float) -> Time:
        return time.not_before(release)

    def _curve(self, order: Order, time: Any) -> float:
        own, clock = unpaused(time)
        return float(read_curve(order, clock.plant(own.minutes)).mean())


def timing_of(problem: Problem, grid_step: float | None = None) -> Timing:
    """The arithmetic that `problem` needs. `grid_step` matters only where that is a grid."""
    positive("grid_step", grid_step)
    instance = Instance(problem)
    if instance.closed_form:
        return Timing(instance)
    return GridTiming(instance, Resolution(coarsest=float(grid_step or inf)))
