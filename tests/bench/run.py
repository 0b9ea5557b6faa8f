"""The benchmark that `make bench` runs. It needs an idle machine.

Each section replaces its own rows in notebooks/data/benchmark.csv, as they are measured, and leaves
the others. The tables of notebooks/reference/benchmark.md and the README are then written again.
"""

import argparse
import sys
import traceback
import warnings
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[2] / "notebooks"))
# The rows are stamped with this checkout's version, so no installed copy may stand in for it.
sys.path.insert(0, str(Path(__file__).parents[2]))

import pages
from measuring import FRESH_SEEDS, WARM_UP, Options, warm_ups
from sections import command, earlier, first_answer, nova, planning, published, shops, stopping
from store import Store, read, version_of
from support import ROOT

from book.benchmark import FILE
from sdalib import solve


class Section(NamedTuple):
    jobs: Callable
    minutes: float
    """Roughly, on two cores."""
    what: str


USUAL = {
    "fresh_shops": Section(shops.fresh_shops, 8, "gaps on one machine"),
    "fresh_plants": Section(shops.fresh_plants, 4, "gaps on several machines"),
    "first_answer": Section(first_answer.first_answer, 1.5, "a new process, with nothing compiled"),
    "command": Section(command.command, 3.5, "the command's time on large problems, and Ctrl-C"),
    "longer": Section(shops.longer, 10, "what a minute's search saves"),
    "changeovers": Section(shops.changeovers, 2.5, "the same, with many changeovers"),
    "earlier": Section(earlier.earlier, 5, "time and cost against the version in --against"),
    "pyvrp": Section(shops.pyvrp, 2, "against PyVRP"),
    "paper": Section(nova.paper, 0.5, "proofs in the paper's model"),
}
FURTHER = {
    "published": Section(published.published, 28, "the instances in --published"),
    "plain_search": Section(nova.plain_search, 1.5, "against the paper's search in plain Python"),
    "nova_peers": Section(nova.nova_peers, 9, "against PyJobShop, didppy and CP-SAT"),
    "plant_peers": Section(shops.plant_peers, 7, "against PyJobShop, on several machines"),
    "tardiness_peers": Section(published.tardiness_peers, 50, "against didppy; needs --published"),
    "stopping": Section(stopping.stopping, 1.5, "how promptly solve stops"),
    "planning": Section(planning.planning, 2, "the readers and the widget"),
}
SECTIONS = USUAL | FURTHER


def _listed(title, sections):
    lines = (f"  {name:16}{s.minutes:4g} min  {s.what}" for name, s in sections.items())
    return "\n".join([title, *lines])


def arguments(words=None):
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"{_listed('usual sections:', USUAL)}\n\n{_listed('only if named:', FURTHER)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", help="those to run; by default, the usual ones")
    add("--tables", action="store_true", help="measure nothing, and only write the tables")
    add("--resume", action="store_true", help="keep this version's rows, and add those they lack")
    add("--against", type=Path, metavar="FOLDER", help="a checkout of an earlier version")
    add("--published", type=Path, metavar="FOLDER", help="published instances; see instances.py")
    add("--scale", type=int, default=1, metavar="K", help="draw K times as many problems")
    add("--every", type=int, default=1, metavar="K", help="take every K-th problem of a section")
    add("--long-runs", type=int, default=1, metavar="K", help="K long searches of each problem")
    add("--seconds", type=float, help="cut the time limits to this, for a trial")
    add("--seed", type=int, default=FRESH_SEEDS, help="the first seed; tune on those under 1,000")
    add("--store", type=Path, default=FILE, help="another file of rows; its tables are printed")
    given = parser.parse_args(words)
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    if min(given.every, given.scale, given.long_runs) < 1:
        parser.error("--every, --scale and --long-runs must be at least 1")
    if given.against and not (given.against / "sdalib" / "__init__.py").exists():
        parser.error(f"--against: there is no sdalib/ in {given.against}")
    if given.published and not (given.published / "orlib_wt").is_dir():
        parser.error(f"--published: there is no orlib_wt/ in {given.published}")
    given.is_trial = given.store.resolve() != FILE.resolve()
    if (given.seconds is not None or given.seed != FRESH_SEEDS) and not given.is_trial:
        parser.error(
            "--seconds and --seed need a --store of their own, to keep trials out of the docs"
        )
    return given


def measure(section, jobs, store, resume):
    """Run a section's jobs, and return the names of those that failed."""
    done, failed = store.begin(section, resume), []
    for job in (job for job in jobs if job.name not in done):
        began = perf_counter()
        try:
            store.add(section, list(job.rows()))
        except Exception:  # One fault should not cost the rest of a long run.
            traceback.print_exc()
            failed.append(f"{section}: {job.name}")
        print(f"{section}: {job.name}, {perf_counter() - began:.1f} s", flush=True)
    return failed


def measure_all(given, version):
    store, failed = Store(given.store, version), []
    chosen = ("published", "against", "seconds", "seed", "scale", "long_runs")
    options = Options(store, **{name: getattr(given, name) for name in chosen})
    warnings.filterwarnings("ignore", ".*below zero")
    for problem in warm_ups():
        solve(problem, time_limit=options.limit(WARM_UP), progress=False)
    for section in given.sections or USUAL:
        if jobs := list(islice(SECTIONS[section].jobs(options), 0, None, given.every)):
            failed += measure(section, jobs, store, given.resume)
        else:
            print(f"{section}: left as it is, for want of --against or --published")
    return failed


def main():
    given, version = arguments(), version_of(ROOT)
    try:
        failed = [] if given.tables else measure_all(given, version)
    finally:
        rows = read(given.store)
        if not given.is_trial:
            pages.write(rows, version)
        for name, (sections, _) in pages.BLOCKS.items():
            if name == "targets" or (given.is_trial and rows.section.isin(sections).any()):
                print(f"\n{pages.block(name, rows, version)}")
    if failed:
        sys.exit("\n".join(["These failed, and are missing from the tables:", *failed]))


if __name__ == "__main__":
    main()
