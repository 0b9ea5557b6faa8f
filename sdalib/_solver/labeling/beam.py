"""One pass of the labeling algorithm, as a beam search: a layer of labels for each order decided.

A layer keeps its `width` most promising labels. Every schedule that the pass does not reach goes
through a label that was given up, or that was cut off as no better than the best. So the least of
those estimates is a lower bound, and a pass that gives up nothing is a proof. Once a label has been
given up, no dearer one can raise the bound, so the cutoff falls to it.
"""

from math import inf

import numpy as np

from ..._model.distributions.cells import Array
from ..data.tables import blank
from ..parameters import LABELING
from ..runtime.budget import Budget
from ..runtime.jit import BURST
from .bitsets import words_for
from .extension import NEXT_MACHINE, SIT_OUT, expand
from .labels import LABEL, Layer, keep_best, new_layer
from .space import STATUS, Space, Workspace

_LEAST_WORK = 400
"""The least effort that it takes to extend a label."""
_NO_PARENT = -1


def _columns(space: Space) -> int:
    return 2 * words_for(len(space.modes.need)) + len(space.modes.stock)


def widest(space: Space, memory: float) -> int:
    """The width that fits: two layers with room to grow, the hash table and the history."""
    label = LABEL.itemsize + 8 * _columns(space) + 4 * space.lattice.points
    return int(
        np.clip(memory / (3 * label + 48 + 8 * len(space.modes.need)), 1, LABELING.most_width)
    )


class Beam:
    """If it beats `cost`, it leaves each mode and its machine in `found`, and their cost in `best`.

    Its layers are as wide as `effort` allows, up to `most`, if `busy` of them take most of it.
    """

    def __init__(
        self, space: Space, most: int, cost: float, effort: float = inf, busy: float = 1
    ) -> None:
        self._space, self._effort, self._layer_effort, self._busiest = (
            space,
            effort,
            effort / busy,
            1,
        )
        self._most = self._width = int(max(1, min(most, self._layer_effort / _LEAST_WORK)))
        self._memory_bound, self._given_up = self._most == most, inf
        self._history: list[tuple[Array, Array]] = []
        self._statuses = blank(1, STATUS)
        self._status = self._statuses[0]
        self._status.best, self._status.best_parent = cost, _NO_PARENT
        self.found: list[tuple[int, int]] | None = None
        self.bound, self.labels = 0.0, 0
        self.closed = False
        """Whether it gave up no label."""
        self.full = False
        """Whether it was memory that kept the bound down."""

    @property
    def best(self) -> float:
        return float(self._status.best)

    @property
    def work(self) -> int:
        return int(self._status.work)

    @property
    def busy(self) -> float:
        """How many of its busiest layer the pass's work came to."""
        return self.work / self._busiest

    @property
    def _cutoff(self) -> float:
        return min(self._given_up, self.best - self._space.margin)

    def _fit_width(self, work: int, parents: int) -> None:
        self._busiest = max(self._busiest, work)
        left = (LABELING.overrun * self._effort - self.work) / LABELING.last_layers
        effort = min(max(left, LABELING.narrowest * self._layer_effort), self._layer_effort)
        self._width = int(max(1, min(self._most, effort / max(work / parents, _LEAST_WORK))))

    def _keep_best(self, layer: Layer, heads: Array) -> None:
        """Cut the layer down to its width."""
        status, count = self._status, self._status.labels
        if count > self._width:
            edge = np.partition(layer.labels.estimate[:count], self._width)[self._width]
            if edge < status.cutoff:
                status.cutoff = self._given_up = float(edge)
                self.full = self._memory_bound and self._width == self._most
        status.labels = keep_best(layer, heads, count, status.cutoff)
        status.work += count * (20 + self._space.lattice.points // 4)

    def _note_best(self) -> None:
        parent, steps = self._status.best_parent, [int(self._status.best_mode)]
        if parent == _NO_PARENT:
            return
        self._status.best_parent = _NO_PARENT
        for parents, modes in reversed(self._history):
            steps.append(int(modes[parent]))
            parent = parents[parent]
        self.found, machine = [], -1
        for step in reversed(steps):
            machine += step == NEXT_MACHINE
            self.found += [(step, machine)] * (step >= 0)

    def _root(self, layer: Layer) -> None:
        """One label with every order left, which stands before the first machine."""
        orders, stock = len(self._space.modes.need), self._space.modes.stock
        layer.labels[:1], words = 0, words_for(orders)
        layer.labels.machine[0], layer.labels.mode[0] = -1, SIT_OUT
        everything = ((1 << orders) - 1).to_bytes(8 * words, "little")
        layer.sets[0, :words], layer.sets[0, 2 * words :] = np.frombuffer(everything, "<i8"), stock
        self._status.labels = 1

    def run(self, budget: Budget) -> None:
        space, status, points = self._space, self._status, self._space.lattice.points
        room, branching = self._most + self._most // 2 + 8, len(space.modes.rows) + 2
        old, new = (new_layer(room + branching, _columns(space), points) for _ in range(2))
        buckets = np.empty(1 << room.bit_length(), np.int32)
        owed = np.zeros((2, len(space.modes.need)))
        product = points + 5 + np.diff(space.lattice.first).max(initial=0)
        times = [np.zeros(size, np.float32) for size in (points, points + 5, product)]
        self._root(old)
        while parents := int(status.labels):
            self.labels, began = self.labels + parents, self.work
            room, labels = self._width + self._width // 2 + 8, old.labels[:parents]
            self._history.append((labels.parent.copy(), labels.mode.copy()))
            self.bound = max(self.bound, min(self._cutoff, labels.estimate.min()))
            heads = buckets[: 1 << min(room, branching * parents).bit_length()]
            heads[:] = -1
            work, parent = Workspace(self._statuses, heads, *owed, *times), 0
            status.labels, status.cutoff = 0, self._cutoff
            while parent < parents:
                parent = expand(space, old, (parent, parents), new, work, room, self.work + BURST)
                self._note_best()
                if parent == parents:
                    self._fit_width(self.work - began, parents)
                if status.labels > room or parent == parents:
                    self._keep_best(new, heads)
                budget.check()
            old, new = new, old
        self.closed = self._given_up >= self.best - space.margin
        self.bound = max(self.bound, self._cutoff)
