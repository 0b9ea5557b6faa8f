"""Rounds of annealing, pricing and searching, each with more effort than the last."""

from collections.abc import Sequence
from math import inf
from time import perf_counter

import numpy as np

from .._evaluation import Evaluation, evaluation_of
from .._limits import Limits, Stop
from .._plain import by_deadline
from .._timing import Timing
from . import convolving
from .anneal import Annealer
from .beam import Beam, cutoff
from .groups import Groups
from .prices import Prices
from .shop import Shop, Shortcuts, shortcuts_for

_FIRST_EFFORT = 3e5
"""Effort is counted in steps of about a nanosecond, so that a proof takes the same path always."""
DEBUG = False


class Solver:
    """`best` is always a whole schedule, and `limits.bound` always a true bound."""

    def __init__(
        self, timing: Timing, first_setup: bool, limits: Limits, shortcuts: Shortcuts | None = None
    ) -> None:
        self._timing, self._limits = timing, limits
        began = perf_counter()
        self.best: Evaluation = evaluation_of(timing, by_deadline(timing, first_setup))
        limits.cost = self.best.expected_penalty
        self._evaluating = perf_counter() - began
        self._first_setup, self._shortcuts = first_setup, shortcuts
        self.paths = 0
        """The paths that the last pass of the compiled search kept."""

    def _offer(self, made: Sequence[int]) -> None:
        """Keep the schedule that makes these orders and then all the others, if it is better."""
        rest = np.ones(len(self._order), bool)
        rest[made] = False
        order = np.append(made, self._due[rest[self._due]]).astype(np.int64)
        found = evaluation_of(self._timing, (self._shop.orders[j] for j in order))
        if found.expected_penalty < self._limits.cost:
            self.best, self._order, self._limits.cost = found, order, found.expected_penalty

    def _check(self) -> None:
        if self._limits.bound >= cutoff(self._limits.cost):
            raise Stop("proved")
        self._limits.check()

    def _anneal(self, effort: float, warmth: float) -> None:
        order, moves = self._order, int(effort / (150 + 5 * len(self._order)))
        try:
            for order in self._annealer.run(self._order, moves + 1, warmth, self._limits):  # noqa: B007
                self._limits.check()
        finally:
            if not np.array_equal(order, self._order):
                self._offer(self._annealer.settled(order))
        self._check()

    def _price(self, effort: float) -> None:
        prices = self._prices
        # Finer ticks pay off only once there is the effort to take many steps on them.
        per_job = np.clip(effort / 300 / prices.work / len(self._order), 3, 48)
        prices.refine(per_job, self._limits.memory / 4)
        steps = int(effort / (prices.work * prices.ticks + 5e4))
        prices.improve(min(steps, 1500), self._limits)
        self._check()

    def _search(self, width: int) -> None:
        beam = Beam(self._shop.arrays, self._groups, self._prices.table, width, self._limits)
        try:
            beam.run()
        finally:
            self.paths = beam.paths
            if beam.found is not None:
                self._offer(beam.found)
        if beam.given_up == inf:
            raise Stop("proved")
        self._check()

    def _prepare(self) -> None:
        limits, timing = self._limits, self._timing
        # The schedule in hand when time runs out still has to be evaluated.
        limits.seconds -= self._evaluating
        self._check()
        shop = self._shop = Shop(timing, self._first_setup, self._shortcuts or shortcuts_for(timing))
        position = {order.name: j for j, order in enumerate(shop.orders)}
        self._due = np.argsort(shop.arrays.deadline, kind="stable")
        self._order = np.array([position[name] for name in self.best.sequence], np.int64)
        self._annealer = annealer = Annealer(shop)
        start, least = self._order, inf
        for order in annealer.starts():
            if (cost := annealer.cost(order)) < least:
                start, least = order, cost
            if limits.left < 0:
                break
        self._offer(annealer.settled(start))
        self._anneal(_FIRST_EFFORT, 0.3)
        self._groups = Groups(shop, limits)
        finishes, a = annealer.finishes(self._order), shop.arrays
        delay_costs = finishes, a.rate[self._order] * (finishes > a.deadline[self._order])
        self._prices = Prices(shop, self._groups.graph, delay_costs)

    def _compiled_rounds(self) -> None:
        limits, groups, n = self._limits, self._groups, len(self._order)
        widest = Beam.widest(groups, n, 0.7 * limits.memory)
        per_path = 40 * n * (len(groups.graph.product) + 10) * min(n, 2 * len(groups.graph.product)) / 8
        guided = all(self._shop.shortcuts) and groups.graph.whole.all()
        effort, pace = _FIRST_EFFORT * 2, 0.0
        while True:
            t0=limits.elapsed
            self._price(effort)
            t1=limits.elapsed
            width = min(widest, int(effort / per_path * 2))
            if pace and limits.left < pace * width:
                width = int(0.8 * limits.left / pace)
            if width:
                began = limits.elapsed
                self._search(width)
                pace = (limits.elapsed - began) / width
            t2=limits.elapsed;c=limits.cost
            if width == widest:
                self._anneal(effort if limits.seconds == inf else 2e9 * limits.left, 0.3)
                raise Stop("memory limit")
            self._anneal(effort * (0.15 if n <= 30 else 1 if guided else 4), 0.3)
            if DEBUG: print(f"  e={effort:.0e} T={self._prices.ticks} nodes={len(groups.graph.rest)} pb={self._prices.bound:.3f} lb={limits.bound:.3f} beam={c:.4f} ann={limits.cost:.4f} w={width} paths={self.paths} t={t1-t0:.3f} {t2-t1:.3f} {limits.elapsed-t2:.3f}")
            effort *= 3

    def _other_rounds(self) -> None:
        limits, n = self._limits, len(self._order)
        enough = inf if n > 24 and limits.seconds < inf else min(3e3 * 2.0 ** min(n, 30), 5e9)
        effort = _FIRST_EFFORT
        while True:
            self._price(effort)
            self._anneal(2 * effort, 0.3)
            if DEBUG: print(f"  e={effort:.0e} T={self._prices.ticks} lb={limits.bound:.3f} ann={limits.cost:.4f} t={limits.elapsed:.3f}")
            if effort >= enough or (n <= 24 and limits.left < 3 * limits.elapsed):
                break
            effort *= 3
        if not self._groups.exact:
            raise Stop("size limit")
        outcome = convolving.search(self._shop, self._groups, self._prices.table, limits)
        if DEBUG: print(outcome.expansions, outcome.dominations)
        if outcome.stopped:
            raise Stop("memory limit")
        if outcome.path:
            self._offer([j for j in outcome.path.actions if j is not None])
        raise Stop("proved")

    def run(self) -> str:
        """Search until a proof or a limit, and say which."""
        try:
            self._prepare()
            plain = not (self._timing.grid_step or len(self._shop.curves[0]))
            if plain and self._groups.exact:
                self._compiled_rounds()
            self._other_rounds()
        except Stop as reason:
            return str(reason)
        raise AssertionError("the rounds end only by raising Stop")
