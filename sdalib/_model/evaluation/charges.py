"""A user's own penalty function: checked wherever it is read, and averaged over a grid."""

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import Fault, ProblemError
from ..distributions.cells import Array, Cells
from ..distributions.grid import GridTime
from ..distributions.pauses import MachineClock
from ..problem.parts import Order

_CLOSER = 64
"""The pieces into which a cell is cut where the function jumps or bends in it."""
_MOST_JUMPS = 16
"""The most cells of one part that are cut so, those that matter most first."""
_BENT = 0.05
"""A cell is bent if its second difference is this share of its rise. A jump gives 1."""


def read_curve(order: Order, minutes: ArrayLike) -> Array:
    """The order's penalty function at the given finish times, in any order."""

    def fault(cause: str) -> ProblemError:
        return ProblemError(Fault(cause, "penalty_function", place=f"order {order.name!r}"))

    assert order.penalty_function is not None
    # Rounded, so that three units of 0.1 reach the function as 0.3.
    times = np.round(np.maximum(np.asarray(minutes, float), 0), 9)
    try:
        values = np.fromiter(map(order.penalty_function, times.tolist()), float, len(times))
    except Exception as error:
        raise fault(f"must turn a time into a number, but raised {error!r}") from error
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if len(bad):
        raise fault(f"is {values[bad[0]]:g} at {times[bad[0]]:g}; it must be finite and at least 0")
    rank = np.argsort(times, kind="stable")
    falls = np.flatnonzero(np.diff(values[rank]) < -1e-12 * values[rank][1:])
    if len(falls):
        raise fault(f"falls after minute {times[rank[falls[0]]]:g}; it must never decrease")
    return values


def _over_cells(order: Order, part: Cells, clock: MachineClock, closer_looks: int = 2) -> float:
    """Simpson's rule in each cell. Where in its cell a jump falls matters, so it is looked for."""
    minutes = part.start + np.arange(2 * len(part.mass) + 1) * (part.step / 2)
    values = read_curve(order, clock.plant(minutes))
    first, middle, last = values[:-1:2], values[1::2], values[2::2]
    shares = part.mass * (first + 4 * middle + last) / 6 + part.slopes * (last - first) / 12
    bend = np.abs(first - 2 * middle + last)
    doubt = np.where(bend > _BENT * (last - first) + 1e-12 * last, bend * part.mass, 0)
    for cell in np.argsort(-doubt)[:_MOST_JUMPS].tolist() if closer_looks else ():
        if doubt[cell] > 1e-7 * shares.sum():
            start, step = part.start + cell * part.step, part.step / _CLOSER
            inside = Cells(start, step, part.mass_on(start, step, _CLOSER), part.mass[cell])
            shares[cell] = _over_cells(order, inside, clock, closer_looks - 1)
    return float(shares.sum())


def expected_curve(order: Order, time: GridTime, clock: MachineClock) -> float:
    """The mean of the order's penalty function, at a time on the machine's own clock."""
    on_atoms = float(read_curve(order, clock.plant(time.atoms.minutes)) @ time.atoms.chances)
    return on_atoms + sum(_over_cells(order, part, clock) for part in time.parts)
