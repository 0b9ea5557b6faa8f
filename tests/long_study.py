"""Make the study's stored runs, which take too long for a notebook: `make study`.

Rows go to `build/study/` as they finish, so the same command resumes after an interruption.
A finished run replaces its file in `notebooks/data/`.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parent.parent / "notebooks"))

from book import beyond, design, machine_study, yield_study
from book.reacting import study as reacting
from book.ties import all_ties
from book.twin import twin_effort
from sdalib.study import compare, effort, sweep

ROOT = Path(__file__).resolve().parent.parent


class Run(NamedTuple):
    measure: Callable
    design: Callable
    workers: int | None = None


RUNS = {
    "study_700": Run(compare, design.the_700),
    # One of these searches can take over 1 GB, so a machine with many cores must not use them all.
    "study_figure_3": Run(twin_effort, design.figure_3, workers=2),
    "study_changes": Run(compare, design.one_change_at_a_time),
    "study_ties": Run(all_ties, design.every_tie),
    "study_one_deadline": Run(compare, design.one_deadline),
    "study_search_on_means": Run(effort, design.search_on_means),
    "study_skew": Run(beyond.measure_skew, beyond.skew_design),
    "study_machines": Run(machine_study.measure_plant, machine_study.design),
    "study_yield": Run(yield_study.measure_lots, yield_study.design),
    # A problem of 12 orders holds tables of some hundred MB, so not every core may take one.
    "study_reacting": Run(reacting.measure_planners, reacting.design, workers=2),
}


def run(name, workers=None, root=ROOT):
    wanted = RUNS[name]
    draft = root / "build" / "study" / f"{name}.csv"
    draft.parent.mkdir(parents=True, exist_ok=True)
    print("running", name, flush=True)
    sweep(wanted.measure, wanted.design(), draft, workers=workers or wanted.workers)
    draft.replace(root / "notebooks" / "data" / draft.name)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=RUNS, help="one run, instead of all of them")
    parser.add_argument("--workers", type=int, help="by default every core, but two for Figure 3")
    options = parser.parse_args()
    try:
        for name in [options.only] if options.only else RUNS:
            run(name, options.workers)
    except KeyboardInterrupt:
        parser.exit(130, "Interrupted. The same command resumes.\n")


if __name__ == "__main__":
    main()
