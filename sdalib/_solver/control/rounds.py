"""Rounds of proving and of local search, side by side, each with three times the last's effort.

Effort is counted in steps of about a nanosecond, not by the clock, and each round starts from
what the last one left. So a proof ends with the same schedule on any number of cores.
"""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from math import fsum, inf
from threading import Event

from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.timing import Timing
from ..runtime.budget import Stop
from ..runtime.limits import Limits
from .decomposition import independent_parts
from .due_dates import EarlyBooks
from .proof import FAILED_CHECK
from .subproblem import Attempt

_LEAST_EFFORT, _FIRST_EFFORT, _MOST_FIRST_EFFORT = 1e6, 2e4, 3e7
"""The first round has the second of these for each pair of orders, and proves most small books."""
_WORTH_A_THREAD = 1e7
"""In a round of less effort, two threads would mostly wait for each other's Python."""
_GROWTH = 3
_PATIENCE, _MOST_PATIENCE = 5e4, 3e9
"""Where no proof can come, local search ends at this effort for each pair of orders. With no time
limit, it also ends at the second in all."""
_FINISHING_SHARE = 0.03
"""Of the time limit, kept for breaking ties."""
_LAST_EVALUATIONS = 3
"""Time is also kept for evaluating the last schedule found, and its tidied form."""
_ERROR_EVALUATIONS = 4
"""On a grid, estimating the error takes as long as this many more."""
_LAST_SHARE = 0.9
"""The last round aims at this share of the time left, since a pass that is cut short is lost."""
_SEEDS_A_LANE = 1_000_000
_POLL_SECONDS = 0.02


class Solver:
    """It leaves the best schedule in `best`, and what is proved in `bound`."""

    def __init__(
        self,
        timing: Timing,
        first_setup: bool,
        limits: Limits,
        workers: int,
        start: Schedule,
    ) -> None:
        self._timing, self._limits, self._workers = timing, limits, workers
        problems = independent_parts(timing.instance)
        timings = [timing if p is timing.instance.problem else timing.for_part(p) for p in problems]
        self._whole = timings[0] is timing
        limits.parts = len(timings)
        self._attempts = [Attempt(each, first_setup, start, limits) for each in timings]
        self._early_books = {
            attempt: EarlyBooks(attempt, each, limits)
            for attempt, each in zip(self._attempts, timings, strict=True)
        }
        self._rounds_begun, self._seconds, self._last_seconds = 0, limits.seconds, limits.seconds

    def _note_progress(self) -> None:
        self._limits.cost = sum(attempt.cost for attempt in self._attempts)
        self._limits.bound = self.bound

    def _reserve_time(self) -> None:
        """Stop the searches in time to break ties, and to evaluate what comes of it all."""
        evaluating = sum(attempt.seconds_to_evaluate for attempt in self._attempts)
        later = (len(self._attempts) > 1) + _ERROR_EVALUATIONS * bool(self._timing.grid_step)
        self._last_seconds = self._seconds - (later + 1) * evaluating
        kept = (later + _LAST_EVALUATIONS) * evaluating
        self._limits.seconds = (1 - _FINISHING_SHARE) * self._seconds - kept

    def _round(self, attempt: Attempt, effort: float, pool: ThreadPoolExecutor) -> None:
        """The first local search counts for the next round. Any others are set aside."""
        limits, cancelled = self._limits, Event()

        def stop() -> bool:
            return cancelled.is_set() or limits.is_spent()

        self._rounds_begun += 1
        lanes = self._workers if attempt.reason else max(1, self._workers - 1)
        seeds = (self._rounds_begun + _SEEDS_A_LANE * lane for lane in range(lanes))
        searches = [attempt.improver(effort, seed) for seed in seeds]
        threaded = self._workers > 1 and effort > _WORTH_A_THREAD
        running: list[Future] = [pool.submit(search, stop) for search in searches if threaded]
        try:
            with suppress(Stop):
                if not attempt.reason:
                    attempt.prove(effort)
            if attempt.reason == "proved":
                return
            while wait(running, _POLL_SECONDS).not_done:
                limits.report()
            found = [each.result() for each in running] or [searches[0](stop)]
        finally:
            cancelled.set()
        attempt.offer(found[0])
        for schedule in found[1:]:
            attempt.set_aside(schedule)
        attempt.reason = "proved" if attempt.proved else attempt.reason

    def _shared_round(self, attempt: Attempt, effort: float, pool: ThreadPoolExecutor) -> None:
        """A round on the part, of which its early books may take a share."""
        effort = self._early_books[attempt].work(effort, partial(self._round, pool=pool))
        if attempt.proved:
            attempt.reason = "proved"
        else:
            self._limits.check()
            self._round(attempt, effort, pool)

    def _rounds(self, pool: ThreadPoolExecutor) -> None:
        limits, pairs = self._limits, max(attempt.size for attempt in self._attempts) ** 2
        effort = min(max(_FIRST_EFFORT * pairs, _LEAST_EFFORT), _MOST_FIRST_EFFORT)
        patience = min(_PATIENCE * pairs + effort, _MOST_PATIENCE if limits.left == inf else inf)
        for attempt in self._attempts:
            # The first evaluation also made the grids, so the next shows what one really takes.
            if limits.left > _LAST_EVALUATIONS * attempt.seconds_to_evaluate:
                attempt.offer(attempt.improver(effort / _GROWTH, 0)(limits.is_spent))
        self._reserve_time()
        while open_parts := [
            attempt
            for attempt in self._attempts
            if attempt.reason != "proved" and (not attempt.reason or effort < patience)
        ]:
            began = limits.elapsed
            for attempt in open_parts:
                limits.check()
                self._shared_round(attempt, effort, pool)
                self._note_progress()
            self._reserve_time()
            # One long last round is worth more than a shorter one and the stump of another.
            fits = limits.left / max(limits.elapsed - began, 1e-9)
            effort *= _GROWTH if fits > _GROWTH * (1 + _GROWTH / 2) else _LAST_SHARE * fits
            effort = max(effort, _LEAST_EFFORT)

    def run(self) -> str:
        """Search until a proof or a limit, and say which."""
        limits, attempts = self._limits, self._attempts
        self._note_progress()
        with ThreadPoolExecutor(self._workers) as pool, suppress(Stop):
            self._rounds(pool)
        limits.seconds = self._last_seconds
        for waiting, attempt in zip(range(len(attempts), 0, -1), attempts, strict=True):
            keep = limits.left * (1 - 1 / waiting) if limits.left < inf else 0
            attempt.finish(lambda keep=keep: limits.left <= keep)  # type: ignore[misc]
            attempt.check(self._early_books[attempt].books.values())
        reasons = {attempt.reason or "time limit" for attempt in attempts} - {"proved"}
        return FAILED_CHECK if FAILED_CHECK in reasons else max(reasons, default="proved")

    @property
    def best(self) -> Evaluation:
        if self._whole:
            return self._attempts[0].best
        parts = [attempt.best for attempt in self._attempts]
        steps = [step for part in parts for step in part.steps]
        assignment = {step.order.name: step.machine for step in steps}
        lots = {step.order.name: step.lot for step in steps}
        return evaluation_of(self._timing, Schedule([*lots], assignment, lots))

    @property
    def bound(self) -> float:
        return fsum(attempt.bound for attempt in self._attempts)
