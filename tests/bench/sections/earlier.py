"""This version against the one in `--against`, on a sample of the other sections."""

import json
import sys
from functools import cache, partial
from itertools import islice
from pathlib import Path
from subprocess import PIPE, Popen
from tempfile import TemporaryDirectory

import timing
from measuring import WARM_UP, Case, Job, Options, about, importing, ours, warm_ups
from store import version_of

from book.variations import VARIATIONS, vary
from sdalib import write_problem
from sdalib.study import nova_problem

from . import published
from .nova import nova_cases
from .planning import many_weeks
from .shops import PLANT_KINDS, SHOP_KINDS, shop_case

_PUBLISHED = dict(zip(published.SETS, (20, 6, 2, 2), strict=True))
"""How many of each set are taken, evenly spaced. The later sets mostly use their whole limit."""
_QUICK, _REPEATS = 0.5, 3
"""A run of fewer seconds than this is noisy, so it is made so many times and the fastest kept."""


class Earlier:
    """A process that runs another folder's `sdalib`. It ends when this one does."""

    def __init__(self, folder):
        self.version, self._folder, self._process = version_of(folder), folder, None

    def __call__(self, **task):
        if self._process is None or self._process.poll() is not None:
            command = [sys.executable, "-P", "-W", "ignore", timing.__file__]
            environment = importing(self._folder)
            self._process = Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=environment)
            for problem in warm_ups():
                self._ask(problem=problem.to_dict(), limit=WARM_UP)
        return self._ask(**task)

    def _ask(self, **task):
        print(json.dumps(task), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline()) | {"solver": self.version}


def _fastest(first, again):
    runs = [first, *(again() for _ in range(_REPEATS - 1) if first["seconds"] < _QUICK)]
    return min(runs, key=lambda run: run["seconds"])


def _sample(options):
    """Each case, under the name of its row in the table."""
    for case in nova_cases((8, 14, 20, 30), options, loads=(1.05, 1.25)):
        yield f"the paper's model, {len(case.problem.orders)} orders", case
    for seed in options.seeds():
        # A penalty function cannot be sent to another process.
        for name in (name for name in VARIATIONS if name != "penalty function"):
            problem = vary(nova_problem(12, 1.15, 2, seed), name)
            yield "its variations, 12 orders", Case(f"Nova 12 with {name} #{seed}", problem)
        for group, kinds, size in (
            ("shops, 20 orders", SHOP_KINDS, (20, 1)),
            ("shops, 40 orders", SHOP_KINDS[::2], (40, 1)),
            ("shops, 100 and 500 orders", ("changeovers", "together"), (100, 1)),
            ("shops, 100 and 500 orders", ("plain",), (500, 1)),
            ("plants, 16 orders", PLANT_KINDS, (16, 2)),
            ("plants, 40 to 200 orders", ("plain",), (40, 2)),
            ("plants, 40 to 200 orders", ("together",), (100, 3)),
            ("plants, 40 to 200 orders", ("together",), (200, 6)),
        ):
            yield from ((group, shop_case(kind, *size, seed)) for kind in kinds)
    for kind, count in _PUBLISHED.items() if options.published else ():
        step = max(1, published.SIZES[kind] // (count * options.scale))
        for instance in islice(published.SETS[kind](options.published), step // 2, None, step):
            yield kind, published.published_case(kind, instance)


@cache
def count_groups():
    """The rows of a whole run's table without `--published`: the sample's, and one for reading."""
    return len(dict(_sample(Options(None)))) + 1


def _solving(group, case, other, options):
    theirs = partial(other, problem=case.problem.to_dict(), limit=options.limit())
    yield _fastest(options.ours(case), partial(ours, case, options.limit())) | {"kind": group}
    yield about(case) | _fastest(theirs(), theirs) | {"kind": group}


def _reading(name, suffix, other):
    names = about(Case(name, problem := many_weeks(10_000), "reading 10,000 orders"))
    with TemporaryDirectory() as folder:
        write_problem(problem, path := str(Path(folder) / f"problem.{suffix}"))
        for read in (timing.time_reading, other):
            # The first reading also loads the reader.
            runs = [read(path=path), read(path=path)]
            yield names | {"solver": "sdalib"} | runs[1]


def earlier(options):
    if options.against:
        other = Earlier(options.against)
        for group, case in _sample(options):
            yield Job(case.name, partial(_solving, group, case, other, options))
        for suffix in ("json", "xlsx"):
            yield Job(name := f"reading {suffix}", partial(_reading, name, suffix, other))
