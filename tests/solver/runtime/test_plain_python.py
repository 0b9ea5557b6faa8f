"""The kernels run as plain Python, so that a maintainer can step through them in a debugger."""

import os
import subprocess
import sys

from support import ROOT

CODE = """
import warnings
import hard_books
from plants import random_plant
from sdalib import solve
from sdalib._solver.control import incumbent, rounds
from sdalib._solver.labeling.extension import expand

assert not hasattr(expand, "py_func")
warnings.filterwarnings("ignore", ".*below zero")
books = [
    ("stock", "changeovers", "costs"),
    ("skew", "releases", "per_minute"),
    ("machines", "yield", "pins"),
    ("common_spread",),
    ("function",),
]
with (
    hard_books.no_shortcut(),
    hard_books.tuned(rounds, "CONTROL", least_effort=1e5, first_effort=0),
    hard_books.tuned(incumbent, "CONTROL", tie_effort=1e3),
):
    for variations in books:
        every = (random_plant(seed, 5, variations, spread=0.1) for seed in range(20))
        problem = next(each for each in every if solve(each, "sda").expected_penalty > 1)
        result, best = solve(problem), solve(problem, "sda").expected_penalty
        assert result.optimal, variations
        assert abs(result.expected_penalty - best) < 1e-3, variations
"""


def test_the_solver_runs_without_compiling():
    paths = [str(ROOT / "tests"), *sys.path]
    changes = {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", CODE],
        env=os.environ | changes,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
