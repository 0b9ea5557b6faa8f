"""How the effort of a search is spent: on cycles of annealing, over all orders or a window of them.

A long schedule is good only if each part of it is, and one cooling of the whole rarely gets every
part right. So parts are reheated one at a time, and the better version of each is kept.

Where lateness has a fixed price, plain annealing gives orders up early and sees no gain in saving
minutes until enough are saved to win one back. So most cycles begin on a ramp: an order is charged
by the minute up to its penalty, ever more steeply. Heats are in stakes, and were set by trial.
"""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from ..data.arrays import Arrays
from .cooling import Cooling
from .schedule import IndexedSchedule, loaded, schedule_of
from .tour import Goal

_COOLEST, _HOTTEST = 0.04, 0.6
"""A plain cycle starts between these. No one heat suits every book, so each cycle draws its own."""
_COLD = 0.006
_RAMPS = (0.1, 0.27, 0.75, 2.0)
"""In stakes for each typical run of lateness."""
_RAMP_HEAT = 0.02
_RAMP_CHANCE, _RAMP_SHARE = 0.7, 0.6
"""How many cycles begin on ramps, and how much of their effort is spent there."""
_INSISTENCE = 10
"""A kick makes one late order this many times as dear."""
_KICK_HEAT, _KICK_EFFORT = 0.01, 2e4
"""A kick's effort is this for each order in the book."""
_KICKS_SHARE = 0.2
"""Kicks pay only where there are charges by the minute."""
_RUNS_AT_STAKE = 8
"""A charge by the minute counts towards the stake for this many typical runs."""
_WINDOWS = (18, 55)
"""The orders in a window, on one machine. Several machines get more, by the square root."""
_WINDOW_EFFORT = 8e4
"""For each order in a window."""
_CYCLE_EFFORT = 1e3
"""What a cycle costs apart from its moves, for each order in the book."""
_LONG_BOOK = 1000
"""Past this many orders windows grow with the book, so that this cost stays a small part."""
_LATE_CHANCE = 0.3
"""The chance that a late order from elsewhere joins a window."""
_RESTART_EFFORT = 4e4
"""For each pair of orders: more than this is better spent on another restart."""
_RESTARTS_SHARE = 0.5
_LOOSE_SHARE = 0.4
"""Of a mending, before the other orders may move too."""
_BRIEF = 2e6
"""Below this effort, Python would take too much of the time, so there is one plain cycle."""
_DESCENT = 0.08
_EQUAL = 1 + 1e-9
"""A cycle may end on another tour of the same cost, so that the next one starts elsewhere."""


def stake_of(arrays: Arrays) -> float:
    """About what one order's place can cost."""
    orders, curves = arrays.orders, arrays.curves
    stakes = orders["penalty"] + orders["rate"] * _RUNS_AT_STAKE * arrays.run_minutes
    stakes += orders["setup_cost"] / 2
    if len(curves):
        stakes[orders["curve"] >= 0] += (curves[:, -1] - curves[:, 0]) / len(curves)
    stakes = np.sort(stakes[stakes > 0])
    return float(stakes[len(stakes) // 2]) if len(stakes) else 1.0


class Cycles:
    """One call's search."""

    def __init__(self, arrays: Arrays, stake: float, seed: int, stop: Callable[[], bool]) -> None:
        self._arrays, self._stake, self._stop = arrays, stake, stop
        self._rng = np.random.default_rng(seed % 2**64)
        self._fixed = arrays.orders["penalty"] > 0

    def _cooling(self, schedule: IndexedSchedule) -> Cooling:
        tour = loaded(self._arrays, Goal(), schedule, int(self._rng.integers(2**62))).tour
        return Cooling(self._arrays, Goal(), tour, self._stop)

    def _between(self, low: float, high: float) -> float:
        return low * (high / low) ** self._rng.random()

    def _insisting(self, cooling: Cooling) -> Arrays:
        """The problem with one late order made dear, so that others are given up in its place."""
        orders = self._arrays.orders.copy()
        late = np.flatnonzero(cooling.tour.marks["mean"][: len(orders)] > orders["deadline"])
        if len(late):
            chosen = self._rng.choice(late)
            orders["penalty"][chosen] *= _INSISTENCE
            orders["rate"][chosen] *= _INSISTENCE
        return self._arrays._replace(orders=orders)

    def _cycle(self, cooling: Cooling, effort: float, ramps: bool, restart: bool = False) -> None:
        # Where little is left to save, the finer points need heats to match.
        stake = self._between(min(self._stake, cooling.least / _COOLEST / 4), self._stake)
        hot = self._between(_COOLEST, _HOTTEST)
        if ramps and self._fixed.any() and self._rng.random() < _RAMP_CHANCE:
            for ramp in _RAMPS:
                goal = Goal(ramp=ramp * self._stake / self._arrays.run_minutes)
                share = _RAMP_SHARE / len(_RAMPS)
                cooling.wander(self._arrays, goal, _RAMP_HEAT * stake, share * effort)
            hot, effort = _COOLEST, (1 - _RAMP_SHARE) * effort
        cooling.least = inf if restart else cooling.least * _EQUAL
        cooling.cool(hot * stake, _COLD * stake, (1 - _DESCENT) * effort)
        cooling.descend(_DESCENT * effort)

    def _kicks(self, cooling: Cooling, effort: float) -> float:
        """Insist on late orders in the cold, where heat would miss a narrow optimum.

        Returns how much of the effort it took.
        """
        count = len(self._arrays.orders)
        heat, each = _KICK_HEAT * self._stake, _KICK_EFFORT * count
        cooling.focus_on(np.ones(count, bool))
        for _ in range(int(effort // each)):
            if cooling.least <= 0 or self._stop():
                break
            cooling.wander(self._insisting(cooling), Goal(), heat, each / 2)
            cooling.cool(heat, heat / 10, each / 2)
        return effort - effort % each

    def _windows(self, cooling: Cooling, effort: float) -> None:
        """Reheat runs of orders that finish, or if they are late were due, at about one time."""
        arrays, rng, count = self._arrays, self._rng, len(self._arrays.orders)
        finish, deadline = cooling.tour.marks["mean"][:count], arrays.orders["deadline"]
        widening = max(len(arrays.machines) ** 0.5, count / _LONG_BOOK)
        while effort > 0 and cooling.least > 0 and not self._stop():
            size = min(count, int(self._between(*_WINDOWS) * widening))
            first = min(max(int(rng.integers(count)) - size // 2, 0), count - size)
            late = self._fixed & (finish > deadline)
            focused = late & (rng.random(count) < min(_LATE_CHANCE, size / 4 / (late.sum() + 1)))
            focused[np.argsort(np.where(late, deadline, finish))[first : first + size]] = True
            cooling.focus_on(focused)
            self._cycle(cooling, min(effort, _WINDOW_EFFORT * size), ramps=True)
            effort -= _WINDOW_EFFORT * size + _CYCLE_EFFORT * count

    def mended(self, schedule: IndexedSchedule, loose: Any, effort: float) -> IndexedSchedule:
        """Settle the loose orders first, so that the others' places survive."""
        cooling = self._cooling(schedule)
        if cooling.least > 0 and loose.any():
            cooling.focus_on(loose)
            self._cycle(cooling, _LOOSE_SHARE * effort, ramps=True)
        self._windows(cooling, (1 - _LOOSE_SHARE) * effort)
        return schedule_of(self._arrays, cooling.tour)

    def improved(self, schedule: IndexedSchedule, effort: float) -> IndexedSchedule:
        """Restart from hot a few times, and then work on the best that there is."""
        best = self._cooling(schedule)
        if best.least > 0 and effort < _BRIEF:
            self._cycle(best, effort, ramps=False)
            return schedule_of(self._arrays, best.tour)
        each = min(
            _RESTARTS_SHARE * effort, max(_BRIEF, _RESTART_EFFORT * len(schedule.order) ** 2)
        )
        for _ in range(round(_RESTARTS_SHARE * effort / each)):
            if best.least <= 0 or self._stop():
                break
            rival = self._cooling(schedule_of(self._arrays, best.tour))
            self._cycle(rival, each / 2, ramps=True, restart=True)
            self._windows(rival, each / 2)
            best = rival if rival.least < best.least else best
        kicking = _KICKS_SHARE * effort if self._arrays.orders["rate"].any() else 0
        effort = (1 - _RESTARTS_SHARE) * effort - self._kicks(best, kicking)
        self._windows(best, effort)
        return schedule_of(self._arrays, best.tour)
