"""Rounds of proving and of annealing, side by side, each with a few times the last's effort.

Effort is counted in steps and not by the clock, and each round starts from what the last one left.
Only one annealing feeds the next round. So a proof ends with the same schedule on any number of
cores. Independent parts of the problem take turns, and their costs and their bounds add up.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from math import fsum, inf
from threading import Event

from ..._model.evaluation.evaluation import Evaluation, evaluation_of
from ..._model.evaluation.schedule import Schedule
from ..._model.evaluation.timing import GridTiming, Timing
from ..parameters import CONTROL
from ..runtime.budget import Budget, Stop
from ..runtime.limits import GAP_LIMIT, Limits
from .decomposition import independent_parts
from .due_dates import DueDateSubproblems
from .incumbent import Incumbent
from .proof import FAILED_CHECK
from .subproblem import Subproblem

_LAST_EVALUATIONS = 3
"""Time is kept for evaluating the last schedule found, and that schedule with its ties broken."""
_ERROR_EVALUATIONS = 4
"""On a grid, estimating the error takes as long as this many more."""
_REASONS = (
    FAILED_CHECK,
    GAP_LIMIT,
    "time limit",
    "size limit",
    "memory limit",
    "grid limit",
    "proved",
)
"""The whole ends for the first of these that any part does."""
_FIRST_ANNEALING = 0.05
"""Seconds that it gets even if no time is left, since it often saves most of the cost."""
_SEEDS_A_WORKER = 1_000_000
_POLL_SECONDS = 0.02


class Rounds:
    def __init__(
        self, timing: Timing, first_setup: bool, start: Schedule, limits: Limits, workers: int
    ) -> None:
        self._timing, self._limits, self._workers = timing, limits, workers
        timings = [timing.for_part(part) for part in independent_parts(timing.instance)] or [timing]
        limits.parts = len(timings)
        self._incumbents = [Incumbent(each, first_setup, start, limits) for each in timings]
        parts = [Subproblem(incumbent, limits) for incumbent in self._incumbents]
        self._parts = {part: DueDateSubproblems(part, limits) for part in parts}
        self._pool, self._begun = ThreadPoolExecutor(workers), 0
        self._seconds = self._last_seconds = limits.seconds

    def _note_progress(self) -> None:
        self._limits.cost = fsum(incumbent.cost for incumbent in self._incumbents)
        self._limits.bound = fsum(part.bound for part in self._parts)

    def _reserve_time(self) -> None:
        """Stop the searches in time to break ties, and to evaluate what comes of it all."""
        evaluating = sum(incumbent.seconds_to_evaluate for incumbent in self._incumbents)
        later = (len(self._parts) > 1) + _ERROR_EVALUATIONS * isinstance(self._timing, GridTiming)
        self._last_seconds = self._seconds - (later + 1) * evaluating
        kept = (later + _LAST_EVALUATIONS) * evaluating
        self._limits.seconds = (1 - CONTROL.finishing_share) * self._seconds - kept

    def _round(self, part: Subproblem, effort: float) -> None:
        """The first annealing counts for the next round. Any others are set aside."""
        limits, cancelled = self._limits, Event()

        def stop() -> bool:
            return cancelled.is_set() or limits.is_spent()

        self._begun += 1
        workers = range(self._workers if part.reason else max(1, self._workers - 1))
        searches = [
            part.incumbent.annealer(effort, self._begun + _SEEDS_A_WORKER * k) for k in workers
        ]
        threaded = self._workers > 1 and effort > CONTROL.worth_a_thread
        running = [self._pool.submit(search, stop) for search in searches if threaded]
        try:
            with suppress(Stop):
                if not part.reason:
                    part.prove(self._parts[part].work(effort))
            self._note_progress()
            if not (part.is_proved or limits.gap_is_met):
                while wait(running, _POLL_SECONDS).not_done:
                    limits.report()
                first, *others = [each.result() for each in running] or [searches[0](stop)]
                part.incumbent.offer(first)
                for schedule in others:
                    part.incumbent.set_aside(schedule)
        finally:
            cancelled.set()
        part.reason = "proved" if part.is_proved else part.reason

    def _rounds(self) -> None:
        limits, pairs = self._limits, max(part.size for part in self._parts) ** 2
        effort = min(
            max(CONTROL.first_effort * pairs, CONTROL.least_effort), CONTROL.most_first_effort
        )
        patience = CONTROL.patience * pairs + effort
        patience = min(patience, CONTROL.most_patience if limits.left == inf else inf)
        limits.seconds = max(limits.seconds, limits.elapsed + _FIRST_ANNEALING)
        for incumbent in self._incumbents:
            # The first evaluation also made the grids, so the next shows what one really takes.
            if limits.left > _LAST_EVALUATIONS * incumbent.seconds_to_evaluate:
                incumbent.anneal(effort / CONTROL.growth, 0)
        self._reserve_time()
        while open_parts := [
            part
            for part in self._parts
            if not part.is_proved and (not part.reason or effort < patience)
        ]:
            began = limits.elapsed
            for part in limits.in_time(open_parts):
                self._round(part, effort)
                self._note_progress()
            self._reserve_time()
            # One long last round is worth more than a shorter one and the stump of another.
            fits, growth = limits.left / max(limits.elapsed - began, 1e-9), CONTROL.growth
            effort *= growth if fits > growth * (1 + growth / 2) else CONTROL.last_share * fits
            effort = max(effort, CONTROL.least_effort)

    def run(self) -> tuple[Evaluation, float, str]:
        """The best schedule found, a lower bound, and why the search ended."""
        self._note_progress()
        with self._pool, suppress(Stop):
            self._rounds()
        self._limits.seconds = self._last_seconds
        cut_short = GAP_LIMIT if self._limits.gap_is_met else "time limit"
        for done, (part, due_dates) in enumerate(self._parts.items()):
            part.reason = "proved" if part.is_proved else part.reason or cut_short
            share = Budget(self._limits.left / (len(self._parts) - done))
            part.incumbent.break_ties(part.is_proved, share.is_spent)
            part.check(due_dates.opened.values())
        self._note_progress()
        reasons = (part.reason for part in self._parts)
        reason = min(reasons, key=_REASONS.index)
        return self._joined(), self._limits.bound, reason

    def _joined(self) -> Evaluation:
        if self._incumbents[0].timing is self._timing:
            return self._incumbents[0].best
        steps = [step for incumbent in self._incumbents for step in incumbent.best.steps]
        assignment = {step.order.name: step.machine for step in steps}
        lots = {step.order.name: step.lot for step in steps}
        return evaluation_of(self._timing, Schedule([*lots], assignment, lots))
