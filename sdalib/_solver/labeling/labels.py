"""A layer of paths, in which no path is dominated by another to the same state."""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from ...times import _NOISE, CUT
from ..runtime.jit import hot, hot_on_constants, inner, kernel
from .lattice import Lattice, dominates

PATH = np.dtype(
    [
        ("code", np.int64),  # A hash of the state.
        ("cost", float),
        ("estimate", float),  # Infinite once the path is pruned.
        ("clock", float),  # The time on the bound's clock.
        ("mean", float),
        ("var", float),  # On a lattice, this is the origin.
        ("blur", float),  # The least of its pieces' since it last waited.
        ("parts", np.int64),  # A hash of the pieces in the time, in any order.
        ("next", np.int32),  # In the same slot of the hash table.
        ("size", np.int32),  # The points of the lattice that are in use.
        ("machine", np.int32),
        ("source", np.int32),
        ("pin", np.int32),  # The machine's next pin.
        ("fresh", np.int32),  # Whether a setup is still forbidden.
        ("parent", np.int32),
        ("job", np.int32),
        ("ahead", np.int32),  # The layers that it sits out, having dropped that many orders.
    ],
    align=True,
)
_MIX = 6364136223846793005


class Layer(NamedTuple):
    """`sets` has each path's orders left and its marks, as bits, and then its stocks."""

    paths: Any
    sets: Any
    times: Any


def new_layer(size: int, columns: int, points: int) -> Layer:
    return Layer(
        np.empty(size, PATH), np.empty((size, columns), np.int64), np.empty((size, points), "f4")
    )


@hot_on_constants
def mixed(code: int, value: int) -> int:
    return (code ^ value ^ (code >> 29)) * _MIX + 1


@hot
def state_code(layer: Layer, index: int) -> int:
    path = layer.paths[index]
    code = mixed(mixed(np.int64(path.machine), np.int64(path.source)), np.int64(path.fresh))
    for column in range(layer.sets.shape[1]):
        code = mixed(code, layer.sets[index, column])
    return mixed(code, 0)


@hot
def blurred_origin(path: Any) -> float:
    """The origin of the path's lattice, as early as its blur may have hidden."""
    return path.var - path.blur if path.blur < inf else path.var


@hot
def _slot(code: int, heads: Any) -> int:
    return (code >> 24) & (len(heads) - 1)


@hot
def _same_state(layer: Layer, one: int, other: int) -> bool:
    first, second = layer.paths[one], layer.paths[other]
    if first.code != second.code or first.machine != second.machine:
        return False
    same = first.source == second.source and first.fresh == second.fresh
    for column in range(layer.sets.shape[1]):
        same &= layer.sets[one, column] == layer.sets[other, column]
    return same


@hot
def _prunes(layer: Layer, lattice: Lattice, one: int, other: int) -> bool:
    """Theorem 1. The bound reads its own clock, so that must be no later either."""
    path, rival = layer.paths[one], layer.paths[other]
    later = path.clock > rival.clock * (1 + _NOISE)
    if later or path.cost > rival.cost * (1 + _NOISE + lattice.trim):
        return False
    if not lattice.step:
        lead = rival.mean * (1 + _NOISE) - path.mean
        return lead >= CUT * abs(sqrt(path.var) - sqrt(rival.var))
    if path.parts == rival.parts:
        return True
    time, rivals = layer.times[one, : path.size], layer.times[other, : rival.size]
    shift = blurred_origin(rival) - blurred_origin(path)
    smooth = path.blur < inf
    alike = smooth == (rival.blur < inf)
    return alike and dominates(lattice, time, rivals, shift / lattice.step, smooth)


@inner
def has_cheaper_twin(layer: Layer, heads: Any, index: int) -> bool:
    """Whether a path with the same state and time has cost no more. It needs no convolution."""
    path = layer.paths[index]
    other = heads[_slot(path.code, heads)]
    while other >= 0:
        rival = layer.paths[other]
        alike = rival.parts == path.parts and rival.clock <= path.clock * (1 + _NOISE)
        if alike and rival.cost <= path.cost and _same_state(layer, other, index):
            return True
        other = rival.next
    return False


@inner
def insert(layer: Layer, lattice: Lattice, heads: Any, index: int) -> bool:
    """Add a path unless one to the same state prunes it, and strike those that it prunes."""
    paths = layer.paths
    slot = _slot(paths[index].code, heads)
    before, other = -1, heads[slot]
    while other >= 0:
        following, struck = paths[other].next, False
        if _same_state(layer, other, index):
            if _prunes(layer, lattice, other, index):
                return False
            struck = _prunes(layer, lattice, index, other)
        if not struck:
            before = other
        else:
            paths[other].estimate = inf
            if before < 0:
                heads[slot] = following
            else:
                paths[before].next = following
        other = following
    paths[index].next, heads[slot] = heads[slot], index
    return True


@hot
def copy_state(source: Layer, index: int, target: Layer, place: int) -> None:
    target.paths[place] = source.paths[index]
    for column in range(source.sets.shape[1]):
        target.sets[place, column] = source.sets[index, column]


@hot
def copy_time(source: Layer, index: int, target: Layer, place: int) -> None:
    for point in range(source.paths[index].size):
        target.times[place, point] = source.times[index, point]


@kernel
def keep_best(layer: Layer, heads: Any, count: int, edge: float, ties: int) -> int:
    """Keep the paths whose estimates are under `edge`, and `ties` of those at it."""
    heads[:] = -1
    kept = 0
    for index in range(count):
        estimate = layer.paths[index].estimate
        if estimate < edge or (estimate == edge and ties > 0):
            ties -= estimate == edge
            copy_state(layer, index, layer, kept)
            copy_time(layer, index, layer, kept)
            slot = _slot(layer.paths[kept].code, heads)
            layer.paths[kept].next, heads[slot] = heads[slot], kept
            kept += 1
    return kept
