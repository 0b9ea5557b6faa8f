"""What a pass of the search reads, and the room that it works in."""

from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.curves import Curves
from ..data.jobs import Jobs, Plant
from ..data.shop import Orders
from ..relaxation.completion_bounds import Guide
from .lattice import Lattice

SCORE = np.dtype(
    [
        ("cutoff", float),  # A path is kept only if its estimate is lower.
        ("best", float),
        ("best_parent", np.int64),  # The last move to the best, if it was made in this layer.
        ("best_job", np.int64),
        ("count", np.int64),  # The paths in the new layer.
        ("work", np.int64),  # In steps of about a nanosecond.
        ("ready_for", np.int64),  # The product whose setup `Bench.ready` includes, or -1.
        ("ready_size", np.int64),
        ("ready_origin", float),
    ]
)


class Space(NamedTuple):
    """All that a pass reads."""

    orders: Orders
    jobs: Jobs
    plant: Plant
    guide: Guide
    lattice: Lattice
    curves: Curves
    deadline_order: bool
    first_setup: bool
    free_draws: bool
    margin: float
    """An estimate this near the best cost cannot beat it by more than rounding."""
    replay_order: Array
    replay_machine: Array
    """Empty, or the one schedule that the search may follow: its orders, and their machines."""


class Bench(NamedTuple):
    """Room to work in."""

    scores: Any
    heads: Any
    owed: Array
    owed_by_child: Array
    ready: Any
    waited: Any
    product: Any
