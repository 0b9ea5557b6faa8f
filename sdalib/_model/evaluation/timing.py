"""A problem's times and charges: in closed form where that is exact, otherwise on a grid."""

from dataclasses import replace
from math import inf
from statistics import median
from typing import Any

from ...times import Normal, Time
from ..distributions.cells import STEADY
from ..distributions.distribution import Distribution, grids
from ..distributions.factor import Stretched
from ..distributions.grid import GridTime
from ..distributions.pauses import Paused, unpaused
from ..distributions.resolution import Resolution
from ..distributions.scenarios import Scenarios
from ..distributions.smoothing import CELLS_TO_DETAIL, multiplied
from ..problem.checks import positive
from ..problem.parts import Machine, Order
from ..problem.problem import Problem
from .charges import expected_curve, read_curve
from .instance import Instance


class Timing:
    """The arithmetic of a schedule, on cut normals.

    A machine's clock starts at `opening`, and runs and setups, which `of` gives, are added to it.
    On a machine that stops it is a `Paused` time, whose arithmetic is on the machine's own clock.
    """

    grid_step: float | None = None

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._normals: dict[Distribution, Time] = {}
        self.zero = self.opening(instance.machines[0])

    def for_part(self, problem: Problem) -> "Timing":
        """The same arithmetic for a part of the problem, which must cost the same in both."""
        return Timing(Instance(problem))

    def at(self, minutes: float) -> Time:
        """A certain amount of work."""
        return Normal(minutes)

    def opening(self, machine: Machine) -> Time:
        """The machine's clock before any work."""
        time = self.at(float(machine.available_from))
        if (spread := self.instance.problem.common_spread) > STEADY:
            time = Stretched(machine.available_from, self.at(0.0), spread)
        clock = self.instance.clocks[machine.name]
        return Paused(time, clock) if clock.stops else time

    def of(self, distribution: Distribution) -> Time:
        """The work that a run or a setup takes."""
        if distribution not in self._normals:
            self._normals[distribution] = distribution.normal()
        return self._normals[distribution]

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
        return _grid_timing, (self.instance.problem, self.resolution)

    def for_part(self, problem: Problem) -> Timing:
        instance = Instance(problem)
        # A sum of cut normals is cut again in closed form, and is not on a grid.
        instance.closed_form = instance.closed_form and instance.certain
        return Timing(instance) if instance.closed_form else GridTiming(instance, self.resolution)

    def at(self, minutes: float) -> Time:
        return GridTime.at(minutes, self.resolution)

    def of(self, distribution: Distribution) -> Time:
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


def _grid_timing(problem: Problem, resolution: Resolution) -> GridTiming:
    return GridTiming(Instance(problem), resolution)


def timing_of(problem: Problem, grid_step: float | None = None) -> Timing:
    """The arithmetic that `problem` needs. `grid_step` matters only where that is a grid."""
    positive("grid_step", grid_step)
    instance = Instance(problem)
    if instance.closed_form:
        return Timing(instance)
    return GridTiming(instance, Resolution(coarsest=float(grid_step or inf)))
