"""The charge for a cut normal amount of work W that a lognormal factor B multiplies.

With B = exp(width * z - width² / 2) and `room` minutes from the machine's start to the deadline,

    P(late) = ∫ φ(z) P(W > room / B) dz        E[minutes late] = ∫ φ(z) B E[(W - room / B)⁺] dz.

W is cut at ±4 sd. So below one z both integrands are 0, and above another the integrals have
closed forms. Between the two they are smooth, and Gauss-Legendre quadrature finds them.
"""

from math import erfc, exp, inf, log, pi, sqrt

import numpy as np

from ..._model.distributions.cells import Array
from ...times import CUT
from ..runtime.jit import compiled, excess, hot, inner, tail

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
"""Enough for twelve digits."""
_SURE_Z = 8.0
"""The factor is never this many sd from its middle."""
_UNSEEN = 1e-6
"""After a release, `evaluate` leaves out the slowest weeks, which have this chance."""
SLOW_WEEK_STEPS = 30 * len(_NODES)
"""The effort of one charge."""


@hot
def _just_fitting(work: float, room: float, width: float) -> float:
    """The z at which this much work just fills the room."""
    z = log(room / work) / width + width / 2 if work > 0 else inf
    return min(max(z, -_SURE_Z), _SURE_Z)


@inner
def slow_week_lateness(work: float, var: float, room: float, width: float) -> tuple[float, float]:
    """The chance of being late, and the expected minutes late."""
    if not 0 < room < inf:
        late = tail(work, var, room)
        return late, excess(work, var, room, late) if late else 0.0
    low = _just_fitting(work + CUT * sqrt(var), room, width)
    high = _just_fitting(work - CUT * sqrt(var), room, width)
    late = erfc(high / sqrt(2)) / 2
    minutes = work * erfc((high - width) / sqrt(2)) / 2 - room * late
    for node in range(len(_NODES) if low < high else 0):
        z = low + (high - low) * (1 + _NODES[node]) / 2
        chance = _WEIGHTS[node] * (high - low) / 2 * exp(-z * z / 2) / sqrt(2 * pi)
        factor = exp(width * z - width**2 / 2)
        here = tail(work, var, room / factor)
        late += chance * here
        minutes += chance * factor * excess(work, var, room / factor, here)
    return late, max(minutes, 0.0)


@compiled
def slow_week_charges(work: Array, room: float, width: float, penalty: float, rate: float) -> Array:
    """A hair under the charge for each of these certain amounts of work."""
    charges = np.empty(len(work))
    for point in range(len(work)):
        late, minutes = slow_week_lateness(max(work[point], 0.0), 0.0, room, width)
        charges[point] = penalty * max(late - _UNSEEN, 0.0) + rate * minutes
    return charges
