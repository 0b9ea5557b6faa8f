"""A new process's time to its first answer, with nothing compiled and then once more."""

import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory
from time import perf_counter

from measuring import Job, importing
from store import version_of
from support import DATA, ROOT

TWO, WEEK = "the paper's two orders", "the sample week"
_CALLS = {
    (TWO, 2): "from sdalib import paper, solve; solve(paper.two_orders(w1=1, w2=3))",
    (WEEK, 40): "import sys, sdalib; sdalib.solve(sdalib.read_problem(sys.argv[1]), time_limit=2)",
}


def _rows(name, orders, folders):
    command = [sys.executable, "-P", "-c", _CALLS[name, orders], DATA / "week.json"]
    for solver, folder in folders.items():
        # An installation has its bytecode, and a new clone does not.
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "sdalib"], check=True)
        with TemporaryDirectory() as cache:
            for state in ("empty cache", "full cache"):
                began, environment = perf_counter(), importing(folder) | {"NUMBA_CACHE_DIR": cache}
                subprocess.run(command, env=environment, check=True, capture_output=True)
                timed = {"solver": solver, "seconds": perf_counter() - began}
                yield {"problem": name, "orders": orders, "kind": state} | timed


def first_answer(options):
    for name, orders in _CALLS:
        folders = {"sdalib": ROOT}
        # The week's target is a ratio. That of the two orders is in seconds.
        if options.against and name == WEEK:
            folders[version_of(options.against)] = options.against
        yield Job(name, partial(_rows, name, orders, folders))
