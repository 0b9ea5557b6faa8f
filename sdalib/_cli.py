"""The `sdalib` command."""

import argparse
import gc
import io
import json
import os
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from signal import SIGINT, default_int_handler, getsignal, signal
from time import perf_counter, process_time
from typing import Any

from . import _old_notebooks as old_notebooks
from ._errors import ProblemError
from ._io.context.options import HELP, MAPPINGS, reword, typed_mapping
from ._io.context.vocabulary import KINDS
from ._io.formats.saving import PLAN_SUFFIXES, save, suffix_of
from ._io.overview import overview
from ._io.reading import reader_of
from ._model.problem.checks import check_time_limit, positive
from ._planning.making import TIME_LIMIT, make_plan
from ._planning.previous import replan
from ._planning.report.exports import plan_data
from ._planning.report.terminal import plain_text
from ._planning.text import printable
from ._solver.runtime.budget import Budget

_SINGULAR = {"columns": "column", "priorities": "priority"}
"""A mapping's flag is given once for each entry, as NAME=VALUE."""
_JOINED = ("shifts", "holidays", "downtime")
"""These are lists, and a second use of the flag adds to the first."""
_SHELF = ("*.ipynb", "data/*.*", "book/**/*.py", "reference/*.md")
_LEAST_SHARE, _LEAST_SECONDS = 0.5, 1
"""However slow the rest, the plan gets this share of the time limit, up to so many seconds."""
_ENDING, _ENDING_AN_ORDER = 0.3, 1e-4
"""The seconds that are kept for printing and writing."""
_OBJECTS_A_COLLECTION = 100_000
"""At Python's own pace, looking for garbage takes a quarter of the time of reading a large file."""
_LATE = 2
"""A command that passes its limit by so many seconds says where they went."""


def _flag(option: str) -> str:
    return "--" + _SINGULAR.get(option, option).replace("_", "-")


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
    solve.add_argument(
        "--gap",
        type=float,
        default=0.0,
        metavar="SHARE",
        help="stop once no plan can save more than this share of the cost: 0.01 is 1%%",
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
    return options | {key: typed_mapping(key, options[key] or ()) for key in MAPPINGS}


def _seconds_to_plan(limit: float, spent: float, orders: int) -> float:
    """What starting and reading have left of the limit, and writing will."""
    check_time_limit(limit)
    left = limit - spent - _ENDING - _ENDING_AN_ORDER * orders
    return max(left, min(_LEAST_SHARE * limit, _LEAST_SECONDS))


def _wind_up(*_: object) -> None:
    Budget.interrupted = True
    signal(SIGINT, default_int_handler)
    # The signal may come in the middle of a `print`, which cannot be entered twice.
    with suppress(OSError):
        os.write(2, b"\nFinishing with the best plan so far. Press Ctrl-C again to abort.\n")


@contextmanager
def _interruptible() -> Iterator[None]:
    """The first Ctrl-C ends the search, and the second is Python's own."""
    # A job in the background ignores Ctrl-C, and another thread never gets it.
    with ExitStack() as undo:
        if getsignal(SIGINT) is default_int_handler:
            with suppress(ValueError):
                undo.callback(signal, SIGINT, signal(SIGINT, _wind_up))
        undo.callback(setattr, Budget, "interrupted", False)
        yield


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
    read = perf_counter() - options.began
    with _interruptible():
        plan = planner(
            problem,
            time_limit=_seconds_to_plan(options.time_limit, read, len(problem.orders)),
            workers=options.workers,
            gap=options.gap,
            notes=[*reader.mapping, *notes],
        )
        planned = perf_counter() - options.began
        try:
            # JSON goes out as ASCII, which survives any terminal's encoding. The table does not
            # repeat the notes that stand just above it.
            shown = json.dumps(plan_data(plan), default=str) if options.json else None
            print(shown or plain_text(plan, told=plan._given_notes), flush=True)
        finally:
            if output:
                plan.write(output)
    if (total := perf_counter() - options.began) > options.time_limit + _LATE:
        _tell(
            f"This took {total:.0f} s, for a limit of {options.time_limit:g}: {read:.0f} s to "
            f"start and read, {planned - read:.0f} s to plan (with any compiling), and "
            f"{total - planned:.0f} s to print and write."
        )


def _notebooks(options: argparse.Namespace) -> None:
    shelf = old_notebooks.shelf()
    copied = 0
    for source in sorted(path for pattern in _SHELF for path in shelf.glob(pattern)):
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
    gc.set_threshold(_OBJECTS_A_COLLECTION)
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
