"""The planner's tools: the readers, and the widget."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from measuring import Case, Job, row
from support import paths, week

from sdalib import read_problem, write_problem

from .nova import nova_cases


def _widget(case):
    from sdalib.widgets import Planner

    desk, began = Planner(case.problem), perf_counter()
    desk._editor.penalty.value *= 3
    yield row(case, "widget", None, began, finished=desk.new.result.optimal)


def many_weeks(orders):
    """The sample week, with its orders repeated."""
    sample = week()
    copies = sample.orders * (orders // len(sample.orders))
    return replace(sample, orders=[replace(order, name=f"R{j}") for j, order in enumerate(copies)])


def _reading():
    for orders in (1_000, 10_000, 100_000):
        case = Case("reading", many_weeks(orders))
        with TemporaryDirectory() as folder:
            for suffix in (".json", ".xlsx", ".csv"):
                path, others = paths(Path(folder), suffix)
                write_problem(case.problem, path, **others)
                began = perf_counter()
                read_problem(path, **others)
                yield row(case, suffix[1:], None, began)


def planning(options):
    yield Job("reading", _reading)
    yield from (Job(case.name, partial(_widget, case)) for case in nova_cases([15], options))
