"""Each machine's stops: its downtime, and its own shifts for as long as the work may last."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from ..calendar.dates import merged
from ..calendar.machine_shifts import off_shift
from ..distributions.pauses import MachineClock
from ..problem.parts import Machine
from ..problem.problem import Problem

_MOST_STOPS = 100_000
"""The stops that shifts may come to on all machines together. They take about a second to find."""


def _off_until_done(
    stretches: Iterator[tuple[float, float]], after: float, work: float
) -> Iterator[tuple[float, float]]:
    """The stretches, until `work` minutes lie between those that follow `after`."""
    for begin, end in stretches:
        yield begin, end
        work -= max(0, begin - after)
        after = max(after, end)
        if work < 0:
            return


def clocks_of(
    problem: Problem, machines: Sequence[Machine], work: float
) -> tuple[dict[Any, MachineClock], list[str]]:
    """Each machine's clock by name, and the machines whose shifts had too many stops to follow.

    No machine has more than `work` minutes to do. Machines with the same hours share a clock.
    """
    alike: dict[tuple[Any, ...], list[str]] = {}
    for machine in machines:
        hours = machine.shifts, machine.downtime, machine.available_from
        alike.setdefault(hours, []).append(machine.name)
    # One horizon for all, so that equal hours give equal stops.
    after = max([o.release for o in problem.orders] + [m.available_from for m in machines])
    most = _MOST_STOPS // max(1, sum(bool(shifts) for shifts, _, _ in alike))
    clocks: dict[str, MachineClock] = {}
    cut_short = []
    for (shifts, downtime, opening), names in alike.items():
        off = []
        if shifts and problem.calendar:
            reach = work + sum(end - begin for begin, end in downtime)
            off = [
                *islice(_off_until_done(off_shift(problem.calendar, shifts), after, reach), most)
            ]
            cut_short += names if len(off) == most else []
        stops = merged((max(begin, opening), end) for begin, end in [*downtime, *off])
        clocks |= dict.fromkeys(names, MachineClock(stops))
    return clocks, cut_short
