"""The `sdalib` command."""

import argparse
import io
import json
import os
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

from . import _old_notebooks as old_notebooks
from ._errors import ProblemError
from ._io.context.options import HELP, MAPPINGS, reword
from ._io.context.vocabulary import KINDS
from ._io.formats.saving import PLAN_SUFFIXES, save, suffix_of
from ._io.overview import overview
from ._io.reading import reader_of
from ._model.problem.checks import check_time_limit, positive
from ._planning.making import TIME_LIMIT, make_plan
from ._planning.previous import replan
from ._planning.report.exports import plan_data
from ._planning.text import printable

_SINGULAR = {"columns": "column", "priorities": "priority"}
"""A mapping's flag is given once for each entry, as NAME=VALUE."""
_JOINED = ("shifts", "holidays", "downtime")
"""These are lists, and a second use of the flag adds to the first."""
_ENDING_SHARE, _LEAST_SHARE = 0.05, 0.5
"""Of the time limit: kept for printing and writing, and left for the plan however slow the rest."""


def _flag(option: str) -> str:
    return "--" + _SINGULAR.get(option, option).replace("_", "-")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, an equals sign and a value")
    return name.strip(), value.removeprefix("=").strip()


def _parser() -> argparse.ArgumentParser:
    about = "Schedule orders with uncertain times for the least expected penalty."
    parser = argparse.ArgumentParser(prog="sdalib", description=about)
    parser.add_argument("--version", action="version", version=f"sdalib {version('sdalib')}")
    commands = parser.add_subparsers(required=True)

    solve = commands.add_parser("solve", help="print a plan for an order book")
    solve.set_defaults(run=_solve)
    solve.add_argument("file", metavar="FILE", help="JSON, a workbook, or a table of orders")
    solve.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="SECONDS",
        help="for the whole command, apart from compiling once; %(default)g by default",
    )
    solve.add_argument("--json", action="store_true", help="print one JSON object, not a table")
    solve.add_argument(
        "--output", metavar="FILE", help="also write .html, .xlsx, .csv, .tsv or .json"
    )
    solve.add_argument(
        "--previous", metavar="FILE", help="plan again from an .xlsx or .json that --output wrote"
    )
    solve.add_argument("--workers", type=int, metavar="N", help="the most cores to search on")
    reading = solve.add_argument_group("reading")
    for key, (metavar, text) in HELP.items():
        reading.add_argument(
            _flag(key),
            dest=key,
            metavar=metavar,
            help=text + "; can be repeated" * (key in MAPPINGS),
            action="append" if key in (*MAPPINGS, *_JOINED) else "store",
            type=_pair if key in MAPPINGS else str,
        )

    notebooks = commands.add_parser("notebooks", help="copy out the notebooks and their data")
    notebooks.set_defaults(run=_notebooks)
    notebooks.add_argument("folder", metavar="DIR", type=Path, help="no file in it is overwritten")
    return parser


def _typed(value: object) -> str:
    """A value as a shell needs it. Double quotes suit Windows too."""
    text = str(value)
    if re.fullmatch(r"[\w.,:/-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def _as_flag(option: str, value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{_flag(option)} {_typed(k)}={_typed(v)}" for k, v in value.items())
    return f"the option {_flag(option)}" if value is None else f"{_flag(option)} {_typed(value)}"


def _tell(text: object) -> None:
    for line in str(text).split("\n"):
        print(printable(reword(line, _as_flag)), file=sys.stderr)


def _reading_options(given: argparse.Namespace) -> dict[str, Any]:
    options = {key: getattr(given, key) for key in HELP}
    options |= {key: "; ".join(options[key]) for key in _JOINED if options[key]}
    where: dict[str, list[str]] = {}
    for header, value in given.where or ():
        where.setdefault(header, []).append(value)
    return options | {key: dict(options[key] or ()) for key in _SINGULAR} | {"where": where}


def _seconds_to_plan(limit: float, began: float) -> float:
    """What starting and reading have left of the limit."""
    check_time_limit(limit)
    return max((1 - _ENDING_SHARE) * limit - (perf_counter() - began), _LEAST_SHARE * limit)


def _check_output(output: str, inputs: Iterable[str | None]) -> None:
    """Refuse before the search what could not be written after it."""
    suffix_of(output, PLAN_SUFFIXES)
    target = os.path.realpath(output)
    if target in [os.path.realpath(path) for path in inputs if path]:
        raise ProblemError(f"{output}: is an input, and the plan would replace it")
    if os.path.isdir(target):
        raise ProblemError(f"{output}: cannot be written: it is a folder")
    if not os.access(os.path.join(os.path.dirname(target), ""), os.W_OK):
        raise ProblemError(f"{output}: cannot be written: its folder is missing or read-only")


def _solve(options: argparse.Namespace) -> None:
    positive("workers", options.workers)
    if output := options.output:
        _check_output(output, [options.file, *(getattr(options, kind, None) for kind in KINDS)])
    reader = reader_of(options.file, _reading_options(options))
    problem = reader.problem()
    notes = [reword(note, _as_flag) for note in reader.notes]
    for line in (*reader.mapping, *(f"Note: {note}" for note in notes), *overview(problem)):
        print(printable(line), file=sys.stderr)
    planner = partial(replan, path=options.previous) if options.previous else make_plan
    plan = planner(
        problem,
        time_limit=_seconds_to_plan(options.time_limit, options.began),
        workers=options.workers,
        notes=[*reader.mapping, *notes],
    )
    try:
        # JSON goes out as ASCII, which survives any terminal's encoding. The table does not
        # repeat the notes that stand just above it.
        shown = json.dumps(plan_data(plan), default=str) if options.json else None
        print(shown or replace(plan, _given_notes=()), flush=True)
    finally:
        if output:
            plan.write(output)


def _notebooks(options: argparse.Namespace) -> None:
    shelf = old_notebooks.shelf()
    copied = 0
    for source in sorted(
        [*shelf.glob("*.ipynb"), *shelf.glob("data/*.*"), *shelf.glob("book/**/*.py")]
    ):
        target, data = options.folder / source.relative_to(shelf), source.read_bytes()
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            save({target: data})
            copied += 1
        elif not target.is_file() or target.read_bytes() != data:
            print(f"Kept your {target}, which differs. Move it away to get a fresh copy.")
    print(f"Copied {copied} files to {options.folder}. Open that folder with jupyter lab.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Bad input exits with 2."""
    options = _parser().parse_args(arguments)
    # From a shell, all that the process has done so far is this command's start-up.
    options.began = perf_counter() - (process_time() if arguments is None else 0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options.run(options)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ProblemError as error:
        _tell(error)
        return 2
    except OSError as error:
        _tell(f"{error.filename}: {error.strerror}" if error.filename else error)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
