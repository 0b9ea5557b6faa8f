"""A layer of labels, in which none is dominated by another of the same state.

A *label* is what the paper calls a path: a state, an expected penalty and a time. The state is the
machine, its setup, the orders left and the stock. By Theorem 1, a label is pruned when another of
its state has no more penalty and a stochastically earlier time, since whatever follows then costs
the other no more. Machines are filled one after another, so a label needs only one time.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ...times import _NOISE, CUT
from ..data.tables import Row, Table
from ..runtime.jit import hot, hot_on_constants, inner, kernel
from .lattice import Lattice, dominates

LABEL = np.dtype(
    [
        ("code", np.int64),  # A hash of the state.
        ("cost", float),
        ("estimate", float),  # Infinite once the label is pruned.
        ("adjusted", float),  # The adjusted time, which the completion bounds read.
        ("mean_time", float),
        ("variance", float),
        ("origin", float),  # Of its time on the lattice.
        ("blur", float),  # The least of its pieces' since it last waited.
        ("pieces", np.int64),  # A hash of the pieces in the time, in any order.
        ("next", np.int32),  # In the same bucket of the hash table.
        ("points", np.int32),  # Those of the lattice that are in use.
        ("machine", np.int32),
        ("source", np.int32),
        ("pin", np.int32),  # The machine's next pin.
        ("fresh", np.int32),  # Whether a setup is still forbidden.
        ("parent", np.int32),
        ("mode", np.int32),
        ("ahead", np.int32),  # The layers that it sits out, having dropped that many orders.
    ],
    align=True,
)
_MIX = 6364136223846793005


class Layer(NamedTuple):
    labels: Table
    sets: Array
    """For each label: as bits, the orders left, and each product's latest-due order that this
    machine has made; and then its stocks."""
    times: Array


def new_layer(size: int, columns: int, points: int) -> Layer:
    labels = np.empty(size, (Row, LABEL)).view(Table)
    return Layer(labels, np.empty((size, columns), np.int64), np.empty((size, points), "f4"))


@hot_on_constants
def mixed(code: int | np.int64, value: int | np.int64) -> np.int64:
    return (np.int64(code) ^ value ^ (code >> 29)) * _MIX + 1


@hot
def state_code(layer: Layer, index: int) -> np.int64:
    label = layer.labels[index]
    code = mixed(mixed(np.int64(label.machine), np.int64(label.source)), np.int64(label.fresh))
    for column in range(layer.sets.shape[1]):
        code = mixed(code, layer.sets[index, column])
    return mixed(code, 0)


@hot
def blurred_origin(label: Row) -> float:
    """The origin of the label's lattice, as early as its blur may have hidden."""
    return label.origin - label.blur if label.blur < inf else label.origin


@hot
def _bucket(code: int, heads: Array) -> int:
    return (code >> 24) & (len(heads) - 1)


@hot
def _same_state(layer: Layer, one: int, other: int) -> bool:
    first, second = layer.labels[one], layer.labels[other]
    if first.code != second.code or first.machine != second.machine:
        return False
    same = first.source == second.source and first.fresh == second.fresh
    for column in range(layer.sets.shape[1]):
        same &= layer.sets[one, column] == layer.sets[other, column]
    return same


@hot
def _prunes(layer: Layer, lattice: Lattice, one: int, other: int) -> bool:
    """Theorem 1. The bounds read the adjusted time, so that must be no later either."""
    label, rival = layer.labels[one], layer.labels[other]
    later = label.adjusted > rival.adjusted * (1 + _NOISE)
    if later or label.cost > rival.cost * (1 + _NOISE + lattice.trim):
        return False
    if not lattice.step:
        lead = rival.mean_time * (1 + _NOISE) - label.mean_time
        return lead >= CUT * abs(sqrt(label.variance) - sqrt(rival.variance))
    if label.pieces == rival.pieces:
        return True
    time, rivals = layer.times[one, : label.points], layer.times[other, : rival.points]
    shift = blurred_origin(rival) - blurred_origin(label)
    smooth = label.blur < inf
    alike = smooth == (rival.blur < inf)
    return alike and dominates(lattice, time, rivals, shift / lattice.step, smooth)


@inner
def has_cheaper_twin(layer: Layer, heads: Array, index: int) -> bool:
    """Whether a label with the same state and time has cost no more. It needs no convolution."""
    label = layer.labels[index]
    other = heads[_bucket(label.code, heads)]
    while other >= 0:
        rival = layer.labels[other]
        alike = rival.pieces == label.pieces and rival.adjusted <= label.adjusted * (1 + _NOISE)
        if alike and rival.cost <= label.cost and _same_state(layer, other, index):
            return True
        other = rival.next
    return False


@inner
def insert(layer: Layer, lattice: Lattice, heads: Array, index: int) -> bool:
    """Add a label unless one to the same state prunes it, and strike those that it prunes."""
    labels = layer.labels
    bucket = _bucket(labels[index].code, heads)
    before, other = -1, heads[bucket]
    while other >= 0:
        following, struck = labels[other].next, False
        if _same_state(layer, other, index):
            if _prunes(layer, lattice, other, index):
                return False
            struck = _prunes(layer, lattice, index, other)
        if not struck:
            before = other
        else:
            labels[other].estimate = inf
            if before < 0:
                heads[bucket] = following
            else:
                labels[before].next = following
        other = following
    labels[index].next, heads[bucket] = heads[bucket], index
    return True


@hot_on_constants
def copy_state(source: Layer, index: int, target: Layer, place: int) -> None:
    target.labels[place] = source.labels[index]
    for column in range(source.sets.shape[1]):
        target.sets[place, column] = source.sets[index, column]


@hot_on_constants
def copy_time(source: Layer, index: int, target: Layer, place: int) -> None:
    for point in range(source.labels[index].points):
        target.times[place, point] = source.times[index, point]


@kernel
def keep_best(layer: Layer, heads: Array, count: int, edge: float) -> int:
    """Keep the labels whose estimates are under `edge`, and return how many that is."""
    heads[:] = -1
    kept = 0
    for index in range(count):
        if layer.labels[index].estimate < edge:
            copy_state(layer, index, layer, kept)
            copy_time(layer, index, layer, kept)
            bucket = _bucket(layer.labels[kept].code, heads)
            layer.labels[kept].next, heads[bucket] = heads[bucket], kept
            kept += 1
    return kept
