"""The machines' stops, as the solver sees them: through each machine's own clock.

That clock stands still in a stop, so work adds up on it as on any machine. A deadline or a release
comes sooner on it by the minutes stopped before it. Only a charge by the minute, or a penalty
function, needs more: it runs on while the machine stands still. For an own finish F,

    minutes late = (F - deadline)⁺ + Σ over the stops that F passes of their minutes after it.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..._model.distributions.pauses import MachineClock
from ...times import CUT
from ..runtime.jit import hot, inner, last_on_time, tail
from .tables import Table, columns, table

STOP = columns(real="reading lost")
"""What the own clock reads in the stop, and the minutes lost by its end."""


class Stops(NamedTuple):
    rows: Table
    """Empty if no machine stops. Otherwise each clock begins with a row at -inf, and no loss."""
    first: Array
    """Each clock's first row, and lastly the number of rows."""
    before: Array
    """By clock and order, the minutes stopped before its deadline, and before its release."""


def stops_of(clocks: list[MachineClock], orders: Table) -> Stops:
    moments = np.column_stack([np.where(orders.due < np.inf, orders.due, 0), orders.release])
    rows = [row for clock in clocks for row in zip(clock.readings, clock.lost, strict=True)]
    return Stops(
        table(rows if len(rows) > len(clocks) else [], STOP),
        np.cumsum([0, *(len(clock.lost) for clock in clocks)]),
        np.array([moments - clock.own(moments) for clock in clocks]),
    )


@hot
def last_passed(stops: Stops, clock: int, minutes: float) -> int:
    """The row of the last stop that work ending at this own time has had to wait for."""
    low, high = stops.first[clock], stops.first[clock + 1] - 1
    while low < high:
        middle = (low + high + 1) // 2
        passed = last_on_time(stops.rows[middle].reading) < minutes
        low, high = (middle, high) if passed else (low, middle - 1)
    return low


@inner
def minutes_stopped(stops: Stops, clock: int, order: int, mean: float, variance: float) -> float:
    """The expected minutes in which the order is late and its machine stopped, for a cut normal."""
    reach, before = CUT * sqrt(variance), stops.before[clock, order, 0]
    sure = last_passed(stops, clock, mean - reach)
    counted = max(stops.rows[sure].lost, before)
    minutes = counted - before
    for stop in stops.rows[sure + 1 : last_passed(stops, clock, mean + reach) + 1]:
        minutes += max(stop.lost - counted, 0.0) * tail(mean, variance, stop.reading)
        counted = max(counted, stop.lost)
    return minutes
