"""The time and memory that a solve may use, and its progress reports."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from multiprocessing import parent_process
from threading import Lock, current_thread, main_thread

import psutil

from .budget import Budget, Stop

GAP_LIMIT = "gap limit"
_USUAL_MEMORY, _LEAST_MEMORY = 3e9, 5e7
"""Bytes: for a search unless told otherwise, and what we count on however little seems free."""


def _free_memory() -> float:
    """Bytes that this process can still take, within its own and its container's limits."""
    free = float(psutil.virtual_memory().available)
    for limit, used in (
        ("memory.max", "memory.current"),
        ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes"),
    ):
        try:
            with open(f"/sys/fs/cgroup/{limit}") as top, open(f"/sys/fs/cgroup/{used}") as now:
                most = int(top.read())
                # The usage counts file caches, which the system gives back on demand.
                free = min(free, max(most - int(now.read()), most / 4))
        except (OSError, ValueError):
            continue
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (most := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free = min(free, max(most - process.memory_info().vms, _LEAST_MEMORY))
    return free


def usable_cores() -> int:
    """The cores to use unless told: one in a worker of a pool, which has its share already."""
    from joblib import cpu_count

    pooled = parent_process() is not None or current_thread() is not main_thread()
    return 1 if pooled else int(cpu_count())


class TooLarge(Exception):
    """The problem has more jobs, setups or ticks than are worth listing."""


class Limits(Budget):
    """A time budget with a limit on memory, which also reports progress.

    `memory` is in bytes, on top of what the process already holds. The search also ends once the
    `bound` is within the share `gap` of the `cost`.
    """

    def __init__(
        self,
        seconds: float | None = None,
        megabytes: float | None = None,
        report: Callable[[float, float, float], None] | None = None,
        gap: float = 0.0,
    ) -> None:
        super().__init__(seconds)
        wanted = _USUAL_MEMORY if megabytes is None else megabytes * 1e6
        self.memory = min(wanted, _free_memory() / 2)
        self.cost, self.bound, self._gap = inf, 0.0, gap
        self.parts = 1
        """The independent parts that share the memory."""
        self._report, self._next_report = report, 2.0
        self._excuses, self._paused_at, self._lock = 0, 0.0, Lock()
        self._process, self._has_stopped = psutil.Process(), False
        self._held = self._process.memory_info().rss

    @property
    def elapsed(self) -> float:
        return self._paused_at if self._excuses else super().elapsed

    @contextmanager
    def excused(self) -> Iterator[None]:
        """Leave loading and compilation out of the time and the memory used."""
        self.heed()
        with self._lock:
            if not self._excuses:
                self._paused_at = self.elapsed
                self._held -= self._process.memory_info().rss
            self._excuses += 1
        try:
            yield
        finally:
            with self._lock:
                if self._excuses == 1:
                    self._began += super().elapsed - self._paused_at
                    self._held += self._process.memory_info().rss
                self._excuses -= 1

    def report(self) -> None:
        """Report progress once a second, after the first two."""
        if self._report and (elapsed := self.elapsed) >= self._next_report:
            self._next_report = elapsed + 1
            self._report(elapsed, self.cost, self.bound)

    @property
    def gap_is_met(self) -> bool:
        return self._gap > 0 and self.bound >= (1 - self._gap) * self.cost

    def is_spent(self) -> bool:
        return self.interrupted or not self.left

    def heed(self) -> None:
        """Raise `Stop` after an interrupt, unless the search is already winding up."""
        if self.interrupted and not self._has_stopped:
            self.check()

    def check(self) -> None:
        if self.gap_is_met or self.is_spent():
            self._has_stopped = True
            raise Stop(GAP_LIMIT if self.gap_is_met else "time limit")
        self.report()

    def out_of_memory(self) -> bool:
        return self._process.memory_info().rss - self._held > self.memory
