"""How promptly `solve` stops, at its time limit and at an interrupt."""

import signal
from functools import partial
from time import perf_counter

from measuring import Case, Job, ours, row, stored_cases

from book.variations import vary
from sdalib import solve
from sdalib.study import nova_problem


def _interrupt(*_):
    raise KeyboardInterrupt


def _stopping(case, options):
    yield from (ours(case, options.limit(limit)) for limit in (0.1, 1, 10))
    signal.signal(signal.SIGALRM, _interrupt)
    for delay in map(options.limit, (0.5, 2, 6)):
        began = perf_counter()
        try:
            signal.setitimer(signal.ITIMER_REAL, delay)
            solve(case.problem, progress=False)
            signal.setitimer(signal.ITIMER_REAL, 0)
        except KeyboardInterrupt:
            yield row(case, "interrupted", delay, began)


def stopping(options):
    large = [Case(f"2000 orders at {x:.0%}", nova_problem(2000, x, 200, 0)) for x in (1.1, 1.25)]
    skewed = Case("lognormal", vary(nova_problem(100, 1.15, 10, 0), "lognormal"))
    for case in [*large, stored_cases("large")[7], skewed]:
        yield Job(case.name, partial(_stopping, case, options))
