"""A compiled twin of the paper's search, for the counts of Figure 3.

`twin_effort` counts what `sdalib.study.effort` counts, on problems too large for plain Python.
It is the same algorithm, with the same ties, and it serves only problems from `nova_problem`.

    tables.py      the problem as arrays, and a state as one whole number
    times.py       `Normal`, to the last bit
    heuristics.py  §5.2
    operators.py   §5.1
    queue.py       the priority queue
    search.py      Theorem 1 and the best-first loop

Paths that differ only by rounding are common, and the last bit decides which comes first. So each
sum here adds the same terms in the same order as the library's does.
"""

from typing import Any

from sdalib.study import nova_problem

from .search import search

__all__ = ["twin_effort"]


def twin_effort(*, on_means: bool = False, **setting: Any) -> dict[str, float]:
    """The `expansions`, `dominations` and `optimum` of the search on `nova_problem(**setting)`.

    There is no cap: the search runs until it has proved its optimum. The first call compiles.
    """
    problem = nova_problem(**setting)
    return search(problem.on_means() if on_means else problem)
