"""Time whichever `sdalib` is imported, which may be an earlier version.

As a script, it reads a task from each line of its input, and answers with a row.
"""

import json
import sys
from time import perf_counter

from sdalib import Problem, read_problem, solve

_COMPILED = 1
"""Seconds that `solve` left out of its own time, above which it must have compiled something."""


def time_reading(path):
    began = perf_counter()
    read_problem(path)
    return {"seconds": perf_counter() - began, "finished": True}


def time_solving(problem, limit, method="auto"):
    """A run that had to compile is made again."""
    for _ in range(2):
        began = perf_counter()
        result = solve(problem, method, time_limit=limit, progress=False)
        seconds = perf_counter() - began
        if seconds - result._seconds < _COMPILED:
            break
    found = {"cost": result.expected_penalty, "bound": result.lower_bound}
    return found | {"limit": limit, "seconds": seconds, "finished": bool(result.optimal)}


if __name__ == "__main__":
    for task in map(json.loads, sys.stdin):
        if "path" in task:
            row = time_reading(task["path"])
        else:
            row = time_solving(Problem.from_dict(task["problem"]), task["limit"])
        print(json.dumps(row), flush=True)
