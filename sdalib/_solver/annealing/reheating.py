"""How the effort of a search is spent: on reheating all the orders, or a window of them.

A cooling of the whole settles which orders are given up, but rarely gets every part of a long
schedule right. So parts are then reheated one at a time, and the better version of each is kept.
Only earlier work can delay an order, so most windows lie before the orders that cost most.

Where lateness has a fixed penalty, plain annealing gives orders up early and sees no gain in saving
minutes until enough are saved to win one back. So most coolings begin on a *ramp*: an order is
charged by the minute up to its penalty, ever more steeply.
"""

from collections.abc import Callable
from math import ceil, inf, sqrt

import numpy as np

from ..._model.distributions.cells import Array
from ..data.problem import IndexedProblem
from ..data.schedule import IndexedSchedule
from ..parameters import ANNEALING
from .cooling import Cooling
from .neighbours import Neighbours
from .tour import Goal

_OPENING_EFFORT = 1e3
"""What a window costs apart from its moves, for each order in the book."""
_EQUAL = 1 + 1e-9
"""A cooling may end on another tour of the same cost, so that the next one starts elsewhere."""


def stake_of(problem: IndexedProblem) -> float:
    """About what one order's place can cost."""
    orders, curves = problem.orders, problem.curves.points[..., 0]
    stakes = orders.penalty + orders.rate * ANNEALING.runs_at_stake * problem.run_minutes
    stakes += problem.setup_cost[orders.product] / 2
    stakes[orders.curve >= 0] += np.ptp(curves, axis=1) / len(curves)
    stakes = np.sort(stakes[stakes > 0])
    return float(stakes[len(stakes) // 2]) if len(stakes) else 1.0


class Reheating:
    """One call's search."""

    def __init__(
        self, problem: IndexedProblem, neighbours: Neighbours, seed: int, stop: Callable[[], bool]
    ) -> None:
        self._problem, self._neighbours, self._stop = problem, neighbours, stop
        self._stake, self._fixed = stake_of(problem), problem.orders.penalty > 0
        self._rng = np.random.default_rng(seed)

    def _cooling(self, schedule: IndexedSchedule) -> Cooling:
        seed = int(self._rng.integers(2**62))
        return Cooling(self._problem, self._neighbours, Goal(), schedule, self._stop, seed)

    def _between(self, low: float, high: float) -> float:
        return low * (high / low) ** self._rng.random()

    def _insisting(self, cooling: Cooling) -> IndexedProblem:
        """The problem with one late order made dear, so that others are given up in its place."""
        orders = self._problem.orders.copy()
        late = np.flatnonzero(cooling.finishes > orders.deadline)
        if len(late):
            chosen = self._rng.choice(late)
            orders.penalty[chosen] *= ANNEALING.kick_factor
            orders.rate[chosen] *= ANNEALING.kick_factor
        return self._problem._replace(orders=orders)

    def _reheat(self, cooling: Cooling, effort: float, ramps: bool, restart: bool = False) -> None:
        # Where little is left to save, the finer points need temperatures to match.
        stake = self._between(min(self._stake, cooling.least / ANNEALING.coolest / 4), self._stake)
        hot = ANNEALING.hottest if restart else self._between(ANNEALING.coolest, ANNEALING.hottest)
        if ramps and self._fixed.any() and (restart or self._rng.random() < ANNEALING.ramp_chance):
            for ramp in ANNEALING.ramps:
                goal = Goal(ramp=ramp * self._stake / self._problem.run_minutes)
                share = ANNEALING.ramp_share / len(ANNEALING.ramps)
                cooling.wander(
                    self._problem, goal, ANNEALING.ramp_temperature * stake, share * effort
                )
            hot, effort = ANNEALING.coolest, (1 - ANNEALING.ramp_share) * effort
        cooling.least = inf if restart else cooling.least * _EQUAL
        cooling.cool(hot * stake, ANNEALING.cold * stake, (1 - ANNEALING.descent_share) * effort)
        cooling.descend(ANNEALING.descent_share * effort)

    def _kicks(self, cooling: Cooling, effort: float) -> float:
        """Insist on late orders in the cold, where temperature would miss a narrow optimum.

        Returns how much of the effort it took.
        """
        count = len(self._problem.orders)
        temperature, each = ANNEALING.kick_temperature * self._stake, ANNEALING.kick_effort * count
        cooling.focus_on(np.ones(count, bool))
        for _ in range(int(effort // each)):
            if cooling.least <= 0 or self._stop():
                break
            cooling.wander(self._insisting(cooling), Goal(), temperature, each / 2)
            cooling.cool(temperature, temperature / 10, each / 2)
        return effort - effort % each

    def _centre(self, charges: Array) -> int:
        """Mostly a place before an order that is dear, and more likely near it than far."""
        rng = self._rng
        if rng.random() > ANNEALING.aimed:
            return int(rng.integers(len(charges)))
        dear = np.searchsorted(charges.cumsum(), rng.random() * charges.sum())
        return int(dear * rng.random() ** 0.5)

    def _windows(self, cooling: Cooling, effort: float) -> None:
        """Reheat runs of orders that finish, or if they are late were due, at about one time."""
        problem, rng, count = self._problem, self._rng, len(self._problem.orders)
        widening = max(len(problem.machines) ** 0.5, count / ANNEALING.long_book)
        while effort > 0 and cooling.least > 0 and not self._stop():
            size = min(count, int(self._between(*ANNEALING.windows) * widening))
            finish, deadline = cooling.finishes, problem.orders.deadline
            late = self._fixed & (finish > deadline)
            focused = late & (
                rng.random(count) < min(ANNEALING.late_chance, size / 4 / (late.sum() + 1))
            )
            in_time = np.argsort(np.where(late, deadline, finish))
            first = min(max(self._centre(cooling.charges[in_time]) - size // 2, 0), count - size)
            focused[in_time[first : first + size]] = True
            cooling.focus_on(focused)
            spent = min(effort, self._between(*ANNEALING.window_efforts) * size)
            self._reheat(cooling, spent, ramps=True)
            effort -= spent + _OPENING_EFFORT * count

    def repaired(self, schedule: IndexedSchedule, loose: Array, effort: float) -> IndexedSchedule:
        """Settle the loose orders first, so that the others' places survive."""
        cooling = self._cooling(schedule)
        if cooling.least > 0 and loose.any():
            cooling.focus_on(loose)
            self._reheat(cooling, ANNEALING.loose_share * effort, ramps=True)
        self._windows(cooling, (1 - ANNEALING.loose_share) * effort)
        return cooling.schedule

    def improved(self, schedule: IndexedSchedule, effort: float, restart: bool) -> IndexedSchedule:
        """Restart from hot, if asked to, and then work on the best that there is.

        More effort goes half to more restarts and half to slower ones, on a log scale.
        """
        best, count = self._cooling(schedule), len(schedule.sequence)
        if best.least > 0 and effort < ANNEALING.brief:
            self._reheat(best, effort, ramps=False)
            return best.schedule
        if restart and effort > ANNEALING.worth_restarting * count:
            restarting = ANNEALING.restarts_share * effort
            restarts = ceil(sqrt(restarting / ANNEALING.restart_effort) / count)
            for _ in range(restarts):
                if best.least <= 0 or self._stop():
                    break
                rival, each = self._cooling(best.schedule), restarting / restarts
                self._reheat(rival, ANNEALING.cooling_share * each, ramps=True, restart=True)
                self._windows(rival, (1 - ANNEALING.cooling_share) * each)
                best = rival if rival.least < best.least else best
            effort -= restarting
        kicking = ANNEALING.kicks_share * effort if self._problem.orders.rate.any() else 0
        self._windows(best, effort - self._kicks(best, kicking))
        return best.schedule
