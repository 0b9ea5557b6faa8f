"""Keeping a new plan near the old one: which orders moved, and which of those moves it needs."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from contextlib import suppress

from ..._model.evaluation.evaluation import Evaluation
from ..._model.evaluation.schedule import Schedule
from ..._solver.runtime.budget import Stop
from ..steps import lanes_of
from .trials import Trials, schedule_of


def _in_step(ranks: Sequence[int]) -> set[int]:
    """A longest increasing subsequence: the most orders that can be said to have stayed."""
    ends: list[int] = []
    follows: dict[int, int | None] = {}
    for rank in ranks:
        length = bisect_left(ends, rank)
        follows[rank] = ends[length - 1] if length else None
        ends[length : length + 1] = [rank]
    stayed, last = set(), ends[-1] if ends else None
    while last is not None:
        stayed.add(last)
        last = follows[last]
    return stayed


def moved(old: Evaluation, new: Evaluation, but: Collection[str] = ()) -> list[str]:
    """The fewest orders to lift out of one schedule and put back elsewhere to get the other."""
    rank = {name: number for number, name in enumerate(old.sequence) if name not in but}
    # Naming a problem's only machine moves nothing.
    was_on = old.assignment if old._problem.machines else {}
    names = []
    for machine, lane in lanes_of(new._problem, new.steps).items():
        known = [step.order.name for step in lane if step.order.name in rank]
        stayed = _in_step([rank[name] for name in known if was_on.get(name, machine) == machine])
        names += [name for name in known if rank[name] not in stayed]
    return names


class _Blend:
    """Schedules for the new problem that make only some of the moves from `old` to `new`."""

    def __init__(self, trials: Trials, old: Evaluation, new: Evaluation) -> None:
        self._old, self._new = old.assignment, schedule_of(new.steps)
        self._lanes = lanes_of(new._problem, new.steps)
        self._orders = trials.instance.order_named
        self._forced = {
            name
            for name, order in self._orders.items()
            if order.pin
            or name not in self._old
            or self._old[name] not in [each.name for each in trials.instance.machines_for(order)]
        }
        self.optional = moved(old, new, but=self._forced)

    def schedule(self, made: Collection[str]) -> Schedule:
        waiting = set(self.optional) - set(made)
        lifted = self._forced | set(made)
        # A lifted order goes straight behind the last order before it that has not to move.
        leaders: list[str] = []
        followers: dict[str, list[str]] = {}
        for lane in self._lanes.values():
            behind = leaders
            for name in (step.order.name for step in lane):
                if name in lifted:
                    behind.append(name)
                elif name not in waiting:
                    behind = followers[name] = []
        for name in self._old:
            if name in self._orders and name not in lifted:
                leaders += [name, *followers.get(name, ())]
        assignment = {**self._new.assignment, **{name: self._old[name] for name in waiting}}
        return Schedule(leaders, assignment, self._new.lots)


def steadied(trials: Trials, old: Evaluation, new: Evaluation, most: float) -> Schedule | None:
    """A schedule that costs at most `most` and moves fewer orders than `new`, if one is found.

    It tries to undo all of the moves, then half of them, and so on down to one at a time.
    """
    blend, best = _Blend(trials, old, new), None
    made, size = blend.optional, len(blend.optional)
    with suppress(Stop):
        while size:
            for undone in [set(made[first : first + size]) for first in range(0, len(made), size)]:
                fewer = [name for name in made if name not in undone]
                if trials.cost(schedule := blend.schedule(fewer)) <= most:
                    made, best = fewer, schedule
            size //= 2
    return best
