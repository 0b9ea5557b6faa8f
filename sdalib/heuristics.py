"""Lower bounds on the penalty still to come (§5.2), admissible under uncertainty."""

from collections.abc import Iterable
from math import inf, sqrt
from typing import NamedTuple

from ._model.evaluation.bottleneck import ANY_LEVELS
from .factory import Cost, Factory, State
from .times import Normal, _last_on_time

__all__ = [
    "both",
    "fractional_on_means",
    "fractional_penalty",
    "knapsack_loss",
    "parallel_machines",
    "staircase",
]

# Half an sd apart where the curve is steep. More stairs would add work and little height.
_LEVELS = [(z, Normal(z, 1).tail(0)) for z in (-3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4)]
_ONE_STAIR = [(0.0, 1.0)]


def parallel_machines(factory: Factory, state: State, cost: Cost) -> float:
    """The penalty if every order had a machine of its own and were made next (§5.2.1).

    Parameters
    ----------
    factory, state, cost
        The operators, where a path ends, and its cost so far.

    Returns
    -------
    float
        At most the expected penalty still to come.
    """
    machine, total = factory.machine, 0.0
    ready = {state.setup: cost.time}
    for _, order, short in factory.shortfalls(state):
        finish, product = cost.time, order.product
        if units := machine.least_units(order, short):
            if product not in ready:
                ready[product] = cost.time + machine.least_setup(state.setup, product)
                total += machine.setup_cost[product]
            finish = machine.soonest_finish(order, units, ready[product])
        total += machine.charge(order, finish)
    return total


def knapsack_loss(jobs: Iterable[tuple[float, float]], capacity: float) -> float:
    """The fractional knapsack: fill the minutes that there are with divisible jobs.

    Parameters
    ----------
    jobs
        Pairs of minutes and penalty, in falling order of penalty per minute.
    capacity
        In minutes.

    Returns
    -------
    float
        The penalty of what is left out.
    """
    loss = 0.0
    for minutes, penalty in jobs:
        if capacity < minutes:
            loss += penalty if capacity <= 0 else penalty * (1 - capacity / minutes)
        capacity -= minutes
    return loss


def staircase(least_sd: float, most_sd: float) -> list[tuple[float, float]]:
    """A floor under the chance of being late, for a cut normal.

    Parameters
    ----------
    least_sd, most_sd
        The range in which its sd lies.

    Returns
    -------
    list of tuple
        Each stair is `(shift, chance)`: the chance holds once the mean is `shift` past the
        deadline.
    """
    # Before the deadline a narrow time is the safest, and after it a wide one.
    return [(z * (most_sd if z > 0 else least_sd), p) for z, p in _LEVELS if z > 0 or least_sd]


class _Job(NamedTuple):
    deadline: float
    minutes: float
    penalty: float


class _Knapsack:
    """The orders still to ship, with no setups, the most penalty per minute first (§5.2.2)."""

    def __init__(self, factory: Factory, state: State, cost: Cost) -> None:
        self.now, self.jobs = cost.time.mean, []
        minutes_on_hand, variance = {}, cost.time.sd**2
        for _, order, short in factory.shortfalls(state):
            run = factory.machine.whole_run(order, short)
            self.jobs.append(_Job(order.due, run.mean, order.penalty))
            minutes_on_hand[order.product] = (order.quantity - short) * run.mean / order.quantity
            variance += run.sd**2
        self.jobs.sort(key=lambda job: -job.penalty / job.minutes if job.minutes else -inf)
        self.on_hand, self.most_sd = sum(minutes_on_hand.values()), sqrt(variance)

    def bound(self, stairs: list[tuple[float, float]]) -> float:
        """Each stair's rise times its knapsack's loss, summed, at the most telling horizon."""
        best = 0.0
        for horizon in {job.deadline for job in self.jobs}:
            due = [(job.minutes, job.penalty) for job in self.jobs if job.deadline <= horizon]
            capacity = _last_on_time(horizon) - self.now + self.on_hand
            total = reached = 0.0
            for shift, chance in stairs:
                if not (loss := knapsack_loss(due, capacity + shift)):
                    break
                total, reached = total + (chance - reached) * loss, chance
            best = max(best, total)
        return best


def fractional_penalty(factory: Factory, state: State, cost: Cost) -> float:
    """The penalty if orders were divisible and setups free, at the most telling horizon.

    An order's chance of being late is at least a rising staircase in its mean finish. Each stair
    is a fractional knapsack with a shifted deadline, and the bound is their mixture. Units on
    hand add to the capacity, and orders due after the horizon are not charged.

    Parameters
    ----------
    factory, state, cost
        The operators, where a path ends, and its cost so far.

    Returns
    -------
    float
        At most the expected penalty still to come.
    """
    knapsack = _Knapsack(factory, state, cost)
    if knapsack.most_sd == 0:
        return knapsack.bound(_ONE_STAIR)
    if factory.machine.is_normal:
        return knapsack.bound(staircase(cost.time.sd, knapsack.most_sd))
    return knapsack.bound([(z * knapsack.most_sd, chance) for z, chance in ANY_LEVELS])


def fractional_on_means(factory: Factory, state: State, cost: Cost) -> float:
    """The fractional penalty with mean times taken as certain. It is NOT admissible.

    Parameters
    ----------
    factory, state, cost
        The operators, where a path ends, and its cost so far.

    Returns
    -------
    float
        An estimate that can pass the expected penalty still to come.
    """
    return _Knapsack(factory, state, cost).bound(_ONE_STAIR)


def both(factory: Factory, state: State, cost: Cost) -> float:
    """The greater of the two admissible heuristics.

    Parameters
    ----------
    factory, state, cost
        The operators, where a path ends, and its cost so far.

    Returns
    -------
    float
        At most the expected penalty still to come.
    """
    return max(parallel_machines(factory, state, cost), fractional_penalty(factory, state, cost))
