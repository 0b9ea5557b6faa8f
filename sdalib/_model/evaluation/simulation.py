"""Run a schedule many times, unit by unit. It shares no arithmetic with `evaluate`."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from math import floor, log1p, sqrt
from numbers import Integral
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.random import Generator

from ...times import CUT, _last_on_time
from ..distributions.cells import Array
from ..distributions.distribution import Distribution
from ..distributions.unit import Unit
from ..problem.checks import check_range
from ..problem.problem import Problem
from .charges import read_curve
from .instance import Instance
from .schedule import Assignment, Lots, check_problem, checked_schedule, jobs_of

_ONE_BY_ONE = 200
"""Above this many units, a sum whose distribution is known exactly is drawn whole."""
_BLOCK = 2**20
"""The most times that are drawn at once."""

Stops = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What happened in each run of `simulate`.

    Attributes
    ----------
    sequence
        The names of the orders that were made.
    totals
        The total penalty of each run.
    finishes
        In the plant's working minutes: a row for each order of `sequence`, a column for each run.
    late_probability, short_probability
        For each order's name, the share of the runs in which it was late, or short.
    """

    sequence: list[str]
    totals: Array
    finishes: Array
    late_probability: dict[str, float]
    short_probability: dict[str, float] = field(default_factory=dict)

    @property
    def expected_penalty(self) -> float:
        """The mean total penalty over the runs."""
        return float(self.totals.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `expected_penalty`."""
        return float(self.totals.std(ddof=1)) / sqrt(len(self.totals))

    def __repr__(self) -> str:
        mean, error = self.expected_penalty, self.standard_error
        return f"Simulation(runs={len(self.totals)}, expected_penalty={mean:.4g} ± {error:.2g})"


def _from_scipy(frozen: Any, size: Any, rng: Generator) -> Array:
    shift = 0.0
    if hasattr(frozen, "pmf"):
        # scipy rounds a discrete draw after shifting it, so the shift is added here.
        shapes, named = frozen.dist.numargs, dict(frozen.kwds)
        shift = named.pop("loc", sum(frozen.args[shapes:]))
        frozen = frozen.dist(*frozen.args[:shapes], **named)
    return np.asarray(frozen.rvs(size=size, random_state=rng), float) + shift


def _units(unit: Unit, size: tuple[int, int], rng: Generator) -> Array:
    if unit.family == "normal":
        return rng.normal(unit.mean, unit.sd, size)
    if isinstance(unit.dist, tuple):
        return rng.choice(np.array(unit.dist, float), size) * unit.stretch
    times = _from_scipy(unit.frozen, size, rng)
    while (negative := times < 0).any():
        times[negative] = _from_scipy(unit.frozen, int(negative.sum()), rng)
    return times * unit.stretch


def _gamma(mean: float, variance: float, runs: int, rng: Generator) -> Array:
    return rng.gamma(mean**2 / variance, variance / mean, runs)


def _factor(variance: float, runs: int, rng: Generator) -> Array:
    """A lognormal factor with mean 1."""
    return rng.lognormal(-log1p(variance) / 2, sqrt(log1p(variance)), runs)


def _sum(distribution: Distribution, runs: int, rng: Generator) -> Array:
    unit, whole = distribution.unit, floor(distribution.units)
    mean, variance = unit.moments[:2] if unit.is_cut_at_zero else (unit.mean, unit.sd**2)
    run_mean, run_variance = distribution.units * mean, distribution.units * variance
    added = (distribution.spread * run_mean) ** 2
    if added or whole > _ONE_BY_ONE or whole != distribution.units:
        if unit.family == "normal":
            return rng.normal(run_mean, sqrt(run_variance + added), runs)
        if unit.family == "gamma":
            return _gamma(run_mean, run_variance + added, runs, rng)
    total = np.full(runs, 0.0 if variance else float(run_mean))
    block = max(1, _BLOCK // runs)
    for done in range(0, whole if variance else 0, block):
        total += _units(unit, (min(block, whole - done), runs), rng).sum(axis=0)
    if variance and (fraction := distribution.units - whole):
        total += _gamma(fraction * mean, fraction * variance, runs, rng)
    return total * _factor(added / (run_mean**2 + run_variance), runs, rng) if added else total


def _draw(distribution: Distribution, runs: int, rng: Generator) -> Array:
    if distribution.sd == 0:
        return np.full(runs, float(distribution.mean))
    total = _sum(distribution, runs, rng)
    if distribution.unit.family == "normal":
        while (cut := (total < 0) | (abs(total - distribution.mean) > CUT * distribution.sd)).any():
            total[cut] = _sum(distribution, int(cut.sum()), rng)
    return total


def _stops_from(minutes: float, stops: Stops) -> Iterator[tuple[float, float]]:
    """The stops that do not end before `minutes`."""
    first = bisect_left(stops, minutes, key=itemgetter(1))
    return (stops[place] for place in range(first, len(stops)))


def _work(clock: Array, minutes: Array, stops: Stops) -> None:
    """Move each run's clock on by its minutes of work, and by the stops that the work meets."""
    began = clock.copy()
    clock += minutes
    for begin, end in _stops_from(began.min(), stops):
        if begin > clock.max():
            break
        # No run is ever left inside a stop, so it meets all of one or none.
        clock += (end - begin) * ((began < end) & (clock > _last_on_time(begin)))


def _waited_until(release: float, stops: Stops) -> float:
    """A release that falls in a stop holds up nothing that the stop does not."""
    begin, _ = next(_stops_from(release, stops), (release, release))
    return min(begin, release)


def simulate(
    problem: Problem,
    sequence: Iterable[str],
    assignment: Assignment | None = None,
    lots: Lots | None = None,
    *,
    runs: int = 10_000,
    seed: int = 0,
) -> Simulation:
    """Draw every unit and setup of a schedule, many times over.

    A normal order or setup that falls outside ±4 sd, or below zero, is drawn again.

    Parameters
    ----------
    problem, sequence, assignment, lots
        The problem and its schedule, as for `evaluate`.
    runs
        How many times to run the schedule, from 2 up.
    seed
        The same seed gives the same runs.

    Returns
    -------
    Simulation
        Each run's total penalty and finish times, and their averages.

    Raises
    ------
    ProblemError
        If the problem does not allow the schedule, or `runs` or `seed` is bad.

    Examples
    --------
    >>> from sdalib import evaluate, paper, simulate
    >>> problem = paper.two_orders()
    >>> runs = simulate(problem, ["R1", "R2"])
    >>> exact = evaluate(problem, ["R1", "R2"]).expected_penalty
    >>> abs(runs.expected_penalty - exact) < 3 * runs.standard_error
    True
    """
    check_range("runs", runs, Integral, 2)
    check_range("seed", seed, Integral, 0)
    check_problem(problem)
    instance, rng = Instance(problem), np.random.default_rng(seed)
    jobs = list(jobs_of(instance, checked_schedule(instance, sequence, assignment, lots)))
    pace = _factor(problem.common_spread**2, runs, rng) if problem.common_spread else 1.0
    set_for = {machine: machine.initial_setup for machine in instance.machines}
    clocks = {
        machine: np.full(runs, float(machine.available_from)) for machine in instance.machines
    }
    totals, finishes = np.zeros(runs), np.empty((len(jobs), runs))
    late_probability, short_probability = {}, {}
    for row, (order, machine, needed, lot) in enumerate(jobs):
        product, clock = instance.products[order.product], clocks[machine]
        short = np.zeros(runs, bool)
        if needed:
            stops = instance.clocks[machine.name].stops
            if set_for[machine] != product.name:
                setup = instance.setup(set_for[machine], product.name, machine)
                _work(clock, pace * _draw(setup, runs, rng), stops)
                totals += product.setup_cost
                set_for[machine] = product.name
            np.maximum(clock, _waited_until(order.release, stops), out=clock)
            _work(clock, pace * _draw(instance.run(order, lot, machine), runs, rng), stops)
            totals += product.unit_cost * (lot - needed)
            if product.yield_rate < 1:
                short = rng.binomial(int(lot), product.yield_rate, runs) < needed
        late = clock > _last_on_time(order.due)
        totals += (late | short) * order.penalty
        totals += order.penalty_per_minute * np.where(late, clock - order.due, 0)
        if order.penalty_function:
            totals += read_curve(order, clock)
        finishes[row] = clock
        late_probability[order.name] = float(late.mean())
        short_probability[order.name] = float(short.mean())
    totals.flags.writeable = finishes.flags.writeable = False
    return Simulation(list(late_probability), totals, finishes, late_probability, short_probability)
