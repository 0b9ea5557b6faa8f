"""Which products are quick to change between, so that moves can look for short setups."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..data.problem import IndexedProblem
from ..parameters import MOVES


class Neighbours(NamedTuple):
    family: Array
    """For each item of a tour: an order's product, or a family of its own for a head."""
    links: Array
    """The usual minutes of setup from one family to another."""
    sources: Array
    """For each product, those that are quickest to change from, quickest first."""
    setup_minutes: float


NO_NEIGHBOURS = Neighbours(np.zeros(0, "u4"), np.zeros((0, 0), "f4"), np.zeros((0, 0), "i8"), 0.0)


def neighbours_of(problem: IndexedProblem) -> Neighbours:
    """There are `links` and `sources` only with a full table of changeovers that machines share."""
    products, minutes, heads = (
        len(problem.stock),
        problem.setups.mean_time,
        len(problem.machines) + 1,
    )
    family = np.append(problem.orders.product, products + np.arange(heads)).astype("u4")
    plain = NO_NEIGHBOURS._replace(family=family, setup_minutes=float(minutes[1:].mean()))
    if (
        len(problem.changeover_keys)
        or problem.machines.key.any()
        or not len(problem.changeover_rows)
    ):
        return plain
    sources = np.append(np.arange(products), problem.machines.setup)
    rows = problem.changeover_rows.reshape(-1, products)[sources]
    rows = np.where(rows, rows, problem.orders.setups[problem.first_order[:-1]])
    links = np.zeros((products + heads, products + heads), "f4")
    links[:-1, :products] = minutes[rows] * (sources[:, None] != np.arange(products))
    towards = links[:products, :products].T + np.diag(np.full(products, inf))
    quickest = np.argsort(towards, axis=1, kind="stable")[:, : min(MOVES.sources, products - 1)]
    return plain._replace(links=links, sources=quickest.copy())
