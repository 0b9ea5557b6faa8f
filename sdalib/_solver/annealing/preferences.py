"""The secondary objective: what a planner prefers among schedules that cost the same.

It is the minutes by which orders are late, then the minutes of setup, then how far the orders are
from their wanted machines and places. Each weighs so little that it only breaks the ties left.
Nothing here is compiled, so the search for small problems can use the same weights.
"""

import numpy as np

from ..._model.distributions.cells import Array

GRID_TIE = 1e-6
"""On a grid, sums in another order differ by about this share of the cost."""
SETUP_WEIGHT = 1e-3
"""What a minute of setup adds, where a minute late adds 1."""
PLACE_WEIGHT = 1e-4
"""What an order adds on another machine than it had, and the most that all the places can add."""


def haste(minutes: Array, longest_setup: float) -> Array:
    """What each minute until an order's finish adds, for runs of these minutes in the wanted order.

    By Smith's rule, weighted finishes are least in order of weight over minutes.
    """
    count, minutes = len(minutes), np.maximum(minutes, 1e-3 * (minutes.mean() or 1))
    horizon = minutes.sum() + count * longest_setup
    return PLACE_WEIGHT * np.arange(count, 0, -1) / count * minutes / (minutes.sum() * horizon)
