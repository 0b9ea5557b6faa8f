"""This version against the one in `--against`, on a sample of the other sections."""

import json
import sys
from functools import cache, partial
from itertools import islice
from operator import itemgetter
from pathlib import Path
from subprocess import PIPE, Popen
from tempfile import TemporaryDirectory

import timing
from measuring import WARM_UP, Case, Job, Options, about, importing, warm_ups
from store import version_of
from support import ROOT

from book.benchmark import FRESH
from book.variations import VARIATIONS, vary
from sdalib import write_problem
from sdalib.study import nova_problem

from . import published
from .nova import nova_cases
from .planning import many_weeks
from .shops import PLANT_KINDS, SHOP_KINDS, shop_case

_PUBLISHED = dict(zip(published.SETS, (20, 6, 2, 2), strict=True))
"""How many of each set are taken, evenly spaced. The later sets mostly use their whole limit."""
_QUICK, _REPEATS = 2, 3
"""A run of fewer seconds than this is noisy, so it is made so many times and the fastest kept."""


class Worker:
    """A process that runs one folder's `sdalib`. It ends when this one does.

    Both versions are timed in one, because the benchmark's own process holds so many objects that
    looking for garbage slows whatever runs in it.
    """

    def __init__(self, folder, name):
        self._name, self._folder, self._process = name, folder, None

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
        return json.loads(self._process.stdout.readline()) | {"solver": self._name}


def _fastest(workers, **task):
    """Each worker's fastest run. They take turns, so that a slow spell falls on both."""
    turns = [[worker(**task) for worker in workers]]
    while len(turns) < _REPEATS and min(run["seconds"] for run in turns[0]) < _QUICK:
        turns.append([worker(**task) for worker in workers])
    return [min(runs, key=itemgetter("seconds")) for runs in zip(*turns, strict=True)]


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


def _solving(group, case, workers, options):
    task = {"problem": case.problem.to_dict(), "limit": options.limit()}
    stored = options.store.find(FRESH, case.name, options.limit())
    if stored and not stored["finished"]:  # It took the whole limit, so only its cost matters.
        runs = [stored, workers[-1](**task)]
    else:
        runs = _fastest(workers, **task)
    return (about(case) | run | {"kind": group} for run in runs)


def _reading(name, suffix, workers):
    names = about(Case(name, problem := many_weeks(10_000), "reading 10,000 orders"))
    with TemporaryDirectory() as folder:
        write_problem(problem, path := str(Path(folder) / f"problem.{suffix}"))
        for worker in workers:
            worker(path=path)  # The first reading also loads the reader.
        return [names | run for run in _fastest(workers, path=path)]


def earlier(options):
    if options.against:
        workers = Worker(ROOT, "sdalib"), Worker(options.against, version_of(options.against))
        for group, case in _sample(options):
            yield Job(case.name, partial(_solving, group, case, workers, options))
        for suffix in ("json", "xlsx"):
            yield Job(name := f"reading {suffix}", partial(_reading, name, suffix, workers))
