"""What a pass of the labeling algorithm reads, and the room that it works in."""

from typing import NamedTuple

from ..._model.distributions.cells import Array
from ..data.modes import Modes
from ..data.tables import Table, columns
from ..relaxation.completion_bounds import CompletionBounds
from .lattice import Lattice

STATUS = columns(
    whole="labels work best_parent best_mode ready_for ready_points",
    real="cutoff best ready_origin",
)
"""How a pass stands. `labels` counts those in the new layer, and one is kept only if its estimate
is under `cutoff`. `best` is the least cost of a whole schedule so far. If that was found in this
layer, `best_parent` and `best_mode` are its last step. `ready_for` is the product whose setup
`Workspace.ready` includes, or -1."""


class Space(NamedTuple):
    """All that a pass reads."""

    modes: Modes
    bounds: CompletionBounds
    lattice: Lattice
    deadline_order: bool
    free_draws: bool
    """Whether an order may draw less stock than it can, which makes the search a relaxation."""
    margin: float
    """An estimate this near the best cost cannot beat it by more than rounding."""
    replay_sequence: Array
    replay_machine: Array
    """Empty, or the one schedule that the search may follow, as in `IndexedSchedule`."""


class Workspace(NamedTuple):
    status: Table
    heads: Array
    """The hash table of the new layer: the first label in each bucket."""
    owed: Array
    owed_by_child: Array
    """By order, what it counts for in an estimate."""
    ready: Array
    waited: Array
    product: Array
    """Times on the lattice: after the setup, after the release, and a convolution untrimmed."""
