"""One pass of the search: a layer of paths for each order decided.

A layer keeps its `width` most promising paths. The least estimate that it had to give up is a
lower bound, so a pass that gives up nothing is a proof.
"""

from math import inf
from typing import Any

import numpy as np

from ..runtime.jit import WORD
from ..runtime.limits import Limits
from .extension import NEXT_MACHINE, SIT_OUT, expand
from .labels import PATH, Layer, keep_best, new_layer
from .space import SCORE, Bench, Space

_BURST = 4_000_000
"""Compiled code comes back after this much work, so that limits and interrupts get through."""
_MOST_WIDTH = 4_000_000
_OVERRUN, _LAST_LAYERS = 1.5, 4
"""A pass narrows once this many more layers would take it to that many times its effort."""
_NARROWEST = 0.2
"""It narrows no further than this share, or the last layers would undo the work of the rest."""
_LEAST_WORK = 400
"""The least that a path takes to extend."""


def _columns(space: Space) -> int:
    return 2 * -(-len(space.orders.product) // WORD) + len(space.plant.stock)


def widest(space: Space, points: int, memory: float) -> int:
    """The width that fits: two layers with room to grow, the hash table and the history."""
    path = PATH.itemsize + 8 * _columns(space) + 4 * points
    return max(1, min(int(memory / (3 * path + 48 + 8 * len(space.orders.product))), _MOST_WIDTH))


class Beam:
    """If it beats `cost`, it leaves each job and its machine in `found`, and their cost in `best`.

    Its layers are as wide as `effort` allows, up to `most`, if `busy` of them take most of it.
    A `lifting` pass serves the bound alone: it skips the paths that cannot lower it any more.
    """

    def __init__(
        self,
        space: Space,
        points: int,
        most: int,
        effort: float,
        busy: float,
        cost: float,
        lifting: bool,
    ) -> None:
        self._space, self._points, self._effort, self._lifting = space, points, effort, lifting
        self._layer_effort, self._busiest = effort / busy, 1
        self._most = self.width = int(max(1, min(most, self._layer_effort / _LEAST_WORK)))
        self._memory_bound = self._most == most
        self._history: list[tuple[Any, Any]] = []
        self._scores = np.zeros(1, SCORE)
        self._score = self._scores[0]
        self._score["best"], self._score["best_parent"] = cost, -2
        self.found: list[tuple[int, int]] | None = None
        self.given_up, self.bound, self.paths = inf, 0.0, 0
        self.closed = False
        """Whether it gave up no path."""
        self.full = False
        """Whether it was memory that kept the bound down."""

    @property
    def busy(self) -> float:
        """How many of its busiest layer the pass's work came to."""
        return self.work / self._busiest

    def _fit_width(self, work: int, parents: int) -> None:
        self._busiest = max(self._busiest, work)
        left = (_OVERRUN * self._effort - self.work) / _LAST_LAYERS
        affordable = np.clip(left, _NARROWEST * self._layer_effort, self._layer_effort) / max(
            work / parents, _LEAST_WORK
        )
        self.width = int(max(1, min(self._most, affordable)))

    @property
    def best(self) -> float:
        return float(self._score["best"])

    @property
    def work(self) -> int:
        return int(self._score["work"])

    def _keep_best(self, layer: Layer, heads: Any) -> None:
        """Cut the layer down to its width. The cutoff falls to the first estimate given up."""
        score = self._score
        count, edge, ties = int(score["count"]), score["cutoff"], 0
        if count > self.width:
            estimates = np.partition(layer.paths["estimate"][:count], self.width)
            if estimates[self.width] < edge:
                edge = score["cutoff"] = estimates[self.width]
                ties = int((estimates[: self.width] == edge).sum())
                if edge < self.given_up:
                    self.full = self._memory_bound and self.width == self._most
                self.given_up = min(self.given_up, float(edge))
                score["cutoff"] = edge if self._lifting else np.nextafter(edge, inf)
        score["count"] = keep_best(layer, heads, count, edge, 0 if self._lifting else ties)
        score["work"] += count * (20 + self._points // 4)

    def _note_best(self) -> None:
        parent, moves = int(self._score["best_parent"]), [int(self._score["best_job"])]
        if parent == -2:
            return
        self._score["best_parent"] = -2
        for parents, jobs in reversed(self._history):
            moves.append(int(jobs[parent]))
            parent = parents[parent]
        self.found, machine = [], -1
        for move in reversed(moves):
            machine += move == NEXT_MACHINE
            self.found += [(move, machine)] * (move >= 0)

    def _root(self, layer: Layer) -> None:
        """One path with every order left, which stands before the first machine."""
        orders, stock = len(self._space.orders.product), self._space.plant.stock
        words = -(-orders // WORD)
        layer.paths[:1] = 0
        layer.paths["machine"][0], layer.paths["job"][0] = -1, SIT_OUT
        everything = ((1 << orders) - 1).to_bytes(8 * words, "little")
        layer.sets[0, :words], layer.sets[0, 2 * words :] = np.frombuffer(everything, "<i8"), stock
        self._score["count"] = 1

    def run(self, limits: Limits) -> None:
        space, score, points = self._space, self._score, self._points
        room, branching = self._most + self._most // 2 + 8, len(space.jobs.order) + 2
        old, new = (new_layer(room + branching, _columns(space), points) for _ in range(2))
        table = np.empty(1 << room.bit_length(), np.int32)
        owed = np.zeros((2, len(space.orders.product)))
        product = points + 5 + int(np.diff(space.lattice.first).max(initial=0))
        times = [np.zeros(size, np.float32) for size in (points, points + 5, product)]
        self._root(old)
        while parents := int(score["count"]):
            self.paths, began = self.paths + parents, self.work
            room = self.width + self.width // 2 + 8
            paths = old.paths[:parents]
            self._history.append((paths["parent"].copy(), paths["job"].copy()))
            self.bound = max(
                self.bound, min(self.given_up, self.best - space.margin, paths["estimate"].min())
            )
            heads = table[: 1 << min(room, branching * parents).bit_length()]
            heads[:] = -1
            bench, parent = Bench(self._scores, heads, *owed, *times), 0
            score["count"], score["cutoff"] = 0, score["best"] - space.margin
            if self._lifting:
                score["cutoff"] = min(score["cutoff"], self.given_up)
            while parent < parents:
                parent = expand(space, old, (parent, parents), new, bench, room, self.work + _BURST)
                self._note_best()
                if parent == parents:
                    self._fit_width(self.work - began, parents)
                if score["count"] > room or parent == parents:
                    self._keep_best(new, heads)
                limits.check()
            old, new = new, old
        self.closed = self.given_up >= self.best - space.margin
        self.bound = max(self.bound, min(self.given_up, self.best - space.margin))
