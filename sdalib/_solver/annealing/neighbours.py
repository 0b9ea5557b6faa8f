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
    """The usual minutes of setup from one family to another, in one table. Where machines have
    changeovers of their own there is one for each, which includes the run that follows."""
    sources: Array
    """For each product, those that are quickest to change from, quickest first."""
    setup_minutes: float


NO_NEIGHBOURS = Neighbours(
    np.zeros(0, "u4"), np.zeros((0, 0, 0), "f4"), np.zeros((0, 0), "i8"), 0.0
)


def neighbours_of(problem: IndexedProblem) -> Neighbours:
    """There are `links` only with a full table of changeovers, and `sources` if it is shared."""
    products, minutes, heads = (
        len(problem.stock),
        problem.setups.mean_time,
        len(problem.machines) + 1,
    )
    family = np.append(problem.orders.product, products + np.arange(heads)).astype("u4")
    plain = NO_NEIGHBOURS._replace(family=family, setup_minutes=float(minutes[1:].mean()))
    if len(problem.changeover_keys) or not len(problem.changeover_rows):
        return plain
    sources, firsts = (
        np.append(np.arange(products), problem.machines.setup),
        problem.orders[problem.first_order[:-1]],
    )
    keys = problem.machines.key if problem.machines.key.any() else np.zeros(1, np.int64)
    table = problem.changeover_rows.reshape(-1, products)
    rows = table[keys[:, None] // products + sources]
    rows = np.where(rows, rows, np.where(table[sources], table[sources], firsts.setups))
    links = np.zeros((len(keys), products + heads, products + heads), "f4")
    links[:, :-1, :products] = minutes[rows] * (sources[:, None] != np.arange(products))
    if len(links) > 1:
        runs = problem.runs.mean_time[firsts.runs + problem.variants[firsts.variants].T]
        links[:, :, :products] += runs[:, None]
        return plain._replace(links=links)
    towards = links[0, :products, :products].T + np.diag(np.full(products, inf))
    quickest = np.argsort(towards, axis=1, kind="stable")[:, : min(MOVES.sources, products - 1)]
    return plain._replace(links=links, sources=quickest.copy())
