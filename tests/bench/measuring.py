"""Jobs, the rows that they measure, and the options of a run."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

from store import Store
from support import cases
from timing import time_solving

from book.benchmark import FRESH
from book.shops import shop_problem
from sdalib import Problem, evaluate

LIMIT = 10
"""Seconds for a search, unless a section says otherwise."""
WARM_UP = 2
"""Seconds for each of `warm_ups`."""
FRESH_SEEDS = 28_000
"""Nothing was tuned on seeds from here up. Raise it after tuning on any of their problems."""


class Case(NamedTuple):
    name: str
    problem: Problem
    kind: str | None = None
    reference: float | None = None
    """The optimum, or the best value known."""


class Job(NamedTuple):
    """All the rows about one problem, which a sample takes or leaves together."""

    name: str
    rows: Callable[[], Iterable[dict]]


@dataclass
class Options:
    """What `run.py --help` describes."""

    store: Store
    published: Path | None = None
    against: Path | None = None
    seconds: float | None = None
    seed: int = FRESH_SEEDS
    scale: int = 1
    long_runs: int = 1

    def limit(self, usual=LIMIT):
        """A section's own time limit, or `--seconds` if that is shorter."""
        return min((s for s in (usual, self.seconds) if s is not None), default=None)

    def seeds(self, count=1):
        return range(self.seed, self.seed + count * self.scale)

    def ours(self, case):
        """A run with the usual limit. A fresh problem's is made once, for every section."""
        return self.store.find(FRESH, case.name, self.limit()) or ours(case, self.limit())


def warm_ups():
    """Problems to solve before any timing, so that everything is compiled and imported."""
    designs = ("plain", 1), ("together", 1), ("yield", 2), ("spreads", 1)
    return [shop_problem(kind, 24, machines) for kind, machines in designs]


def stored_cases(name):
    return [
        Case(c["name"], c["problem"], c.get("kind"), c.get("optimum", c.get("best_known")))
        for c in cases(name)
    ]


def importing(folder):
    """The environment of a process that imports the `sdalib` in this folder, if run with -P."""
    paths = filter(None, [str(folder.resolve()), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def about(case):
    return {
        "problem": case.name,
        "kind": case.kind,
        "orders": len(case.problem.orders),
        "machines": max(1, len(case.problem.machines)),
        "typical": median(order.penalty for order in case.problem.orders),
        "reference": case.reference,
    }


def row(case, solver, limit, began, **found):
    timed = {"seconds": perf_counter() - began, "solver": solver, "limit": limit}
    return timed | about(case) | found


def ours(case, limit=None, method="auto"):
    solver = "sdalib" if method == "auto" else "plain search"
    return about(case) | {"solver": solver} | time_solving(case.problem, limit, method)


def rival(case, name, peer, limit):
    """A peer's row. Its schedule is judged by the true expected penalty."""
    began = perf_counter()
    found = peer(case.problem, limit)
    timed = row(case, name, limit, began, finished=found.finished)
    return timed | {
        "cost": evaluate(case.problem, found.sequence, found.assignment).expected_penalty
    }


def solving(case, limit, peers=None):
    """The job of solving a case, and of setting each of `peers` to it with the same limit."""

    def rows():
        yield ours(case, limit)
        for name, peer in (peers or {}).items():
            yield rival(case, name, peer, limit)

    return Job(case.name, rows)
