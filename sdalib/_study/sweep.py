"""Run one measurement over many settings, in parallel, and resume where a run stopped."""

import csv
import os
from collections.abc import Callable, Iterable, Mapping
from io import StringIO
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import ProblemError
from .._io.formats.saving import save
from .._model.problem.checks import check_range
from .._solver.runtime.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

Measure = Callable[..., Mapping[str, Any]]
Row = tuple[str, ...]

MEASURE = "measure"
"""The column that names the function. The settings come before it, and the results after."""


def _cell(place: str, value: Any, *, text: bool) -> str:
    """A value as the file holds it. Equal numbers give equal text, so 1 resumes 1.0."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value) + 0.0).removesuffix(".0")
    if text and isinstance(value, str) and value.isprintable():
        return value
    kinds = "a number, True, False or one line of text" if text else "a number, True or False"
    raise ProblemError(f"{place}: must be {kinds}, not {value!r}")


def _value(cell: str) -> float:
    if cell in ("True", "False"):
        return cell == "True"
    return int(cell) if cell.lstrip("-").isdigit() else float(cell)


def _lines(rows: Iterable[Row]) -> bytes:
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


class _Store:
    """Finished rows by their key: the settings and the measure. A file, if any, keeps up."""

    def __init__(self, path: Path | None, key: Row) -> None:
        self.path, self.key = path, key
        self.header: Row = ()
        self.rows: dict[Row, Row] = {}
        if path is not None:
            try:
                # Opening to append shows now, not an hour later, that the file can be written.
                with path.open("a+b") as file:
                    file.seek(0)
                    self._read(data := file.read())
                    # A last line without its end was cut off, perhaps within a number.
                    file.truncate(data.rfind(b"\n") + 1)
            except OSError as error:
                raise ProblemError(f"{path}: {error.strerror}") from None
            except (UnicodeDecodeError, csv.Error):
                raise ProblemError(f"{path}: is not a sweep's CSV; choose another path") from None

    def _read(self, data: bytes) -> None:
        start = _lines([self.key])[:-1]
        if not start.startswith(data) and not data.startswith(start + b","):
            raise ProblemError(
                f"{self.path}: does not start with the columns {', '.join(self.key)}, so it "
                "belongs to another sweep; choose another path"
            )
        rows = map(tuple, csv.reader(data.rpartition(b"\n")[0].decode().splitlines()))
        self.header = next(rows, ())
        for number, row in enumerate(rows, 2):
            if not row:
                continue
            if damage := self._damage(row):
                cure = "delete the line to have it computed again"
                raise ProblemError(f"{self.path}, line {number}: {damage}; {cure}")
            self.rows[row[: len(self.key)]] = row

    def _damage(self, row: Row) -> str:
        if len(row) != len(self.header):
            return f"has {len(row)} values where the header has {len(self.header)}"
        for name, cell in list(zip(self.header, row, strict=True))[len(self.key) :]:
            try:
                _value(cell)
            except ValueError:
                return f"{name} is {cell!r}, which is not a number"
        return ""

    def add(self, key: Row, result: Any) -> None:
        if not isinstance(result, Mapping) or not result or result.keys() & set(self.key):
            raise ProblemError(
                f"measure: must return a dict whose names are not {', '.join(self.key)}; "
                f"it returned {result!r}"
            )
        fresh = [] if self.header else [(*self.key, *result)]
        self.header = self.header or fresh[0]
        names = self.header[len(self.key) :]
        if result.keys() != set(names):
            raise ProblemError(
                f"measure: returned {', '.join(map(str, result))}, but earlier rows have "
                + ", ".join(names)
            )
        cells = (_cell(f"measure, {name}", result[name], text=False) for name in names)
        self.rows[key] = (*key, *cells)
        if self.path:
            with self.path.open("ab") as file:
                file.write(_lines([*fresh, self.rows[key]]))

    def arrange(self, keys: list[Row]) -> None:
        """Put the file in the order of `keys`, and keep the rows of other settings after them."""
        if self.path:
            rows = [self.rows[key] for key in dict.fromkeys([*keys, *sorted(self.rows)])]
            save({self.path: _lines([self.header, *rows])})


def _measured(measure: Measure, key: Row, setting: Mapping[str, Any]) -> tuple[Row, Any]:
    try:
        return key, measure(**setting)
    except Exception as error:
        error.add_note(f"while measuring {dict(setting)}")
        raise


def _keys(name: str, settings: list[Mapping[str, Any]]) -> list[Row]:
    if not settings or not all(isinstance(setting, Mapping) for setting in settings):
        raise ProblemError("settings: must be a list of dicts, with at least one")
    keys = []
    for number, setting in enumerate(settings, 1):
        if setting.keys() != settings[0].keys() or MEASURE in setting:
            raise ProblemError(
                f"setting {number}: has {', '.join(map(str, setting))}; every setting must have "
                f"the names of the first, and none may be {MEASURE!r}"
            )
        cells = (_cell(f"setting {number}, {key}", setting[key], text=True) for key in settings[0])
        keys.append((*cells, name))
    return keys


def sweep(
    measure: Measure,
    settings: Iterable[Mapping[str, Any]],
    path: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Measure many settings, in parallel.

    Inside `joblib.parallel_config(backend="dask")` the same call runs on a dask cluster. The sweep
    fills the cores, so `solve` takes only one in each of its workers.

    Parameters
    ----------
    measure
        Called as `measure(**setting)`, it returns a dict of numbers.
    settings
        Dicts that all have the same keys.
    path
        A CSV file that gets each row as it is finished. A later call computes only the settings
        that the file lacks for a measure of that name, and leaves its other rows be. Delete the
        file after changing what the measure does.
    workers
        How many processes; by default, one for every core.
    progress
        Whether to report on standard error; by default, in a terminal and in Jupyter.

    Returns
    -------
    pandas.DataFrame
        A row for each setting, with its numbers. The rows are in the order of `settings`, whatever
        the number of workers.

    Raises
    ------
    ProblemError
        If a setting or a result does not fit the table, or the file is damaged, cannot be opened or
        is another sweep's.
    """
    import pandas as pd
    from joblib import Parallel, delayed

    name = getattr(measure, "__name__", "<unnamed>")
    if not callable(measure) or (path is not None and name.startswith("<")):
        raise ProblemError("measure: must be a function, made with def if its rows go to a file")
    if workers is not None:
        check_range("workers", workers, Integral, 1)
    wanted = list(settings) if isinstance(settings, Iterable) else []
    keys = _keys(name, wanted)
    store = _Store(None if path is None else Path(path), (*wanted[0], MEASURE))
    todo = {
        key: setting for key, setting in zip(keys, wanted, strict=True) if key not in store.rows
    }
    if todo:
        # One setting at a time, so that an interruption loses no finished work.
        run = Parallel(workers or -1, return_as="generator_unordered", batch_size=1)
        jobs = (delayed(_measured)(measure, key, setting) for key, setting in todo.items())
        with Progress(progress) as line:
            line.say(f"{name}: 0 of {len(todo):,}")
            for done, (key, result) in enumerate(run(jobs), 1):
                store.add(key, result)
                line.say(f"{name}: {done:,} of {len(todo):,}")
    store.arrange(keys)
    # Reading every result back from its text makes a resumed table equal to a fresh one.
    rows = [[name, *map(_value, store.rows[key][len(key) :])] for key in keys]
    results = pd.DataFrame(rows, columns=store.header[len(store.key) - 1 :])
    return pd.concat([pd.DataFrame(wanted), results], axis="columns")
