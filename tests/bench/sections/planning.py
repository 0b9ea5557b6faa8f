"""The planner's tools: the widget, the readers, and one command on a whole export."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from measuring import Case, Job, row, stored_cases
from support import ROOT, paths, week

from sdalib import read_problem, write_problem

from .nova import LOADS, fresh

_COLUMNS = {
    "order": "WO no.",
    "product": "Part",
    "machine": "Press",
    "quantity": "Pieces",
    "deadline": "Wanted by",
    "duration": "Run hours",
    "setup_mean": "Die change",
}


def _widget(case):
    from sdalib.widgets import Planner

    desk, began = Planner(case.problem), perf_counter()
    desk._editor.penalty.value *= 3
    yield row(case, "widget", None, began, finished=desk.new.result.optimal)


def _reading():
    sample = week()
    for orders in (1_000, 10_000, 100_000):
        copies = sample.orders * (orders // len(sample.orders))
        book = [replace(order, name=f"R{j}") for j, order in enumerate(copies)]
        case = Case("reading", replace(sample, orders=book))
        with TemporaryDirectory() as folder:
            for suffix in (".json", ".xlsx", ".csv"):
                path, others = paths(Path(folder), suffix)
                write_problem(case.problem, path, **others)
                began = perf_counter()
                read_problem(path, **others)
                yield row(case, suffix[1:], None, began)


def planning(_options):
    yield Job("reading", _reading)
    for case in [*stored_cases("up_to_20"), *fresh([15], LOADS)]:
        if len(case.problem.orders) <= 15:
            yield Job(case.name, partial(_widget, case))


def export(options):
    def rows(limit):
        command = [sys.executable, "-c", "from sdalib._cli import main; exit(main())"]
        command += ["solve", str(ROOT / "tests" / "faults" / "erp-export" / "book.xlsx")]
        command += [f"--column={key}={header}" for key, header in _COLUMNS.items()]
        command += ["--time-unit=hours", "--spread=0.15", "--start=2027-03-15", "--shifts=24/7"]
        with TemporaryDirectory() as folder:
            path, began = Path(folder) / "plan.json", perf_counter()
            command += [f"--time-limit={limit}", f"--output={path}"]
            subprocess.run(command, check=True, capture_output=True)
            seconds, plan = perf_counter() - began, json.loads(path.read_text())
        yield {
            "problem": "ERP export",
            "orders": len(plan["orders"]),
            "machines": len({order["machine"] for order in plan["orders"]}),
            "solver": "command",
            "limit": limit,
            "seconds": seconds,
            "cost": plan["expected_penalty"],
            "bound": plan["lower_bound"],
            "finished": plan["optimal"],
        }

    yield Job("ERP export", partial(rows, options.limit(10)))
