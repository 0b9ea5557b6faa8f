"""The steps of a long schedule in bounded memory: their grids are worked out again on demand."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from ...times import Time
from ..distributions.pauses import unpaused
from .schedule import Job, Schedule
from .steps import Step, times_of, walk
from .timing import Timing

_KEPT_NUMBERS = 6_000_000
"""Steps keep their own grids until these hold this many numbers, which is about 50 MB."""
_OVERHEAD = 100
"""What a time takes beside its numbers, counted in numbers."""
_FEWEST_JOBS = 16
"""The fewest jobs between two times that are kept after that."""
_OPEN_STRETCHES = 2
"""How many stretches for each machine stay worked out. A step's `ready` may be in the last."""


@dataclass(eq=False)
class _Stretch:
    """Consecutive jobs of one machine, each with what the machine was set up for before it."""

    timing: Timing
    ready: Time
    opened: list["_Stretch"]
    """The stretches of the same schedule that hold their times now, oldest first."""
    jobs: list[tuple[Job, str | None]] = field(default_factory=list)
    _times: list[tuple[Any, ...]] | None = None

    def times(self, index: int) -> tuple[Any, ...]:
        """The setup, start and finish of one job."""
        times = self._times
        if times is None:
            times, ready = [], self.ready
            for job, set_for in self.jobs:
                times.append(times_of(self.timing, job, set_for, ready))
                ready = times[-1][-1]
            self._times = times
            self.opened.append(self)
            if len(self.opened) > _OPEN_STRETCHES * len(self.timing.instance.machines):
                self.opened.pop(0)._times = None
        return times[index]


@dataclass(eq=False, repr=False, slots=True)
class Replayed:
    """One of a step's times, which answers as the time itself would."""

    _stretch: _Stretch
    _job: int
    _which: int

    @property
    def _time(self) -> Any:
        return self._stretch.times(self._job)[self._which]

    def __repr__(self) -> str:
        return repr(self._time)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Unpickling asks for such names before there is a stretch.
            raise AttributeError(name)
        return getattr(self._time, name)

    def __add__(self, other: Any) -> Any:
        return self._time + getattr(other, "_time", other)

    def dominates(self, other: Any) -> bool:
        return self._time.dominates(getattr(other, "_time", other))


def _size(time: Any) -> int:
    return unpaused(time)[0].size + _OVERHEAD


def kept_steps(timing: Timing, schedule: Schedule) -> Iterator[Step]:
    """The steps of the schedule, fit to be kept all at once."""
    stretches: dict[str | None, _Stretch] = {}
    free: dict[str | None, Time] = {}
    opened: list[_Stretch] = []
    held = 0
    for job, set_for, step in walk(timing, schedule):
        if held <= _KEPT_NUMBERS:
            yield step
            if timing.grid_step:
                held += _size(step.finish)
                held += 0 if step.start is step.ready else _size(step.start)
            continue
        stretch = stretches.get(step.machine)
        # The larger the grids, the fewer of them can be kept.
        longest = max(_FEWEST_JOBS, len(schedule.sequence) * _size(step.ready) // _KEPT_NUMBERS)
        if stretch is None or len(stretch.jobs) >= longest:
            stretch = stretches[step.machine] = _Stretch(timing, step.ready, opened)
        setup, start, finish = (Replayed(stretch, len(stretch.jobs), which) for which in range(3))
        stretch.jobs.append((job, set_for))
        ready, free[step.machine] = free.get(step.machine, step.ready), finish
        yield replace(step, setup=step.setup and setup, ready=ready, start=start, finish=finish)
