"""`write_problem`: a problem as files that read back equal."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import starmap, zip_longest
from typing import Any

from .._errors import Fault, ProblemError
from .._model.calendar.calendar import Calendar
from .._model.calendar.dates import at_midnight
from .._model.calendar.shifts import names_days
from .._model.distributions.unit import is_frozen
from .._model.problem.checks import DATED, REQUIRED, shown
from .._model.problem.hours import own_hours
from .._model.problem.parts import Machine, Order, Rate
from .._model.problem.problem import Problem, typed_deadline
from .context.vocabulary import COLUMNS, KINDS
from .formats.saving import (
    Grid,
    Location,
    csv_bytes,
    json_bytes,
    save,
    suffix_of,
    unmistakable,
    xlsx_bytes,
)
from .formats.sources import File
from .formats.text import is_table
from .reading import reader_of

_INSTEAD_OF_CODE = {
    "products": "a named distribution or measured times",
    "rates": "a named distribution or measured times",
    "orders": "penalty_per_minute",
}
_NEW_IN_2 = (
    "order_spread",
    "yield_rate",
    "unit_cost",
    "common_spread",
    "duration",
    "machine",
    "done",
    "pin",
)
_NEW_IN_3 = ("speed", "downtime", "shifts")
"""The keys that each version of the format brought."""


def _values(problem: Problem) -> Iterator[tuple[str, Any]]:
    """Each of the problem's values, with its key."""
    for name, value in problem.to_dict().items():
        for row in value if is_table(value) else [{name: value}]:
            yield from row.items()


def _version_for(key: str, value: Any) -> int:
    if key in _NEW_IN_3 or (key == "machine" and isinstance(value, list)):
        return 3
    is_newer = (
        key in _NEW_IN_2
        or (key == "deadline" and value is None)
        or (key in ("stock", "quantity") and value % 1)
        or (key == "calendar" and ("downtime" in value or names_days(value["shifts"])))
    )
    return 2 if is_newer else 1


def format_version(problem: Problem) -> int:
    """The oldest format that holds the problem, so that older releases read what they can."""
    return max(starmap(_version_for, _values(problem)))


@lru_cache(maxsize=10_000)  # Many orders share a date.
def _as_date(calendar: Calendar, minutes: float, starting: bool) -> date:
    """The plainest date that means exactly these minutes. A midnight would be in doubt."""
    moment = calendar.moment(minutes, starting=starting)
    for form in (moment.date(), moment):
        if not at_midnight(form) and calendar.minutes(form, starting=starting) == minutes:
            return form
    raise ProblemError("no date is exact")


def _refuse_code(data: Mapping[str, Any]) -> None:
    faults = [
        Fault(
            f"is Python code, which no file can hold; use {instead}",
            key,
            place=f"{table[:-1]} {row.get('order') or row['product']!r}",
        )
        for table, instead in _INSTEAD_OF_CODE.items()
        for row in data.get(table, ())
        for key, value in row.items()
        if callable(value) or is_frozen(value)
    ]
    if faults:
        raise ProblemError(*faults)


def _storable(problem: Problem) -> dict[str, Any]:
    """The problem's data, with dates for minutes in every column where all can be."""
    data = problem.to_dict()
    _refuse_code(data)
    if not (calendar := problem.calendar):
        return data
    typed = {order.name: typed_deadline(problem, order) for order in problem.orders}

    def date_of(row: Mapping[str, Any], key: str) -> date:
        if key == "deadline" and (own := typed[row["order"]]) and not at_midnight(own):
            return own
        return _as_date(calendar, row[key], key != "deadline")

    for key in DATED:
        rows = [
            row for row in data["orders"] + data.get("machines", []) if row.get(key) is not None
        ]
        with suppress(ProblemError):  # The column then stays in minutes.
            for row, when in [(row, date_of(row, key)) for row in rows]:
                row[key] = when
    for row in data.get("machines", ()):
        if stops := row.get("downtime"):
            with suppress(ValueError):
                dated = [
                    f"{calendar.moment(a, starting=True)} to {calendar.moment(b)}" for a, b in stops
                ]
                if own_hours("downtime", dated, calendar) == own_hours("downtime", stops, calendar):
                    row["downtime"] = dated
    return data


def _grids(data: Mapping[str, Any], name_minutes: bool) -> dict[str, Grid]:
    def cell(key: str, value: object) -> object:
        if name_minutes and key in DATED and isinstance(value, int | float):
            return f"{unmistakable(value)} min"
        if not isinstance(value, list):
            return value
        return "; ".join(value) if isinstance(value[0], str) else json.dumps(value)

    grids: dict[str, Grid] = {}
    for kind in (kind for kind in KINDS if kind in data):
        used = {key for row in data[kind] for key in row} | {*REQUIRED[kind]}
        keys = [key for key in COLUMNS[kind] if key in used]
        grids[kind] = [keys, *([cell(key, row.get(key)) for key in keys] for row in data[kind])]
    values = {key: data.get(key) for key in ("initial_setup", "common_spread")}
    settings = [
        [key, ", ".join(value) if isinstance(value, list) else value]
        for key, value in (values | data.get("calendar", {})).items()
        if value
    ]
    if settings:
        grids["settings"] = [COLUMNS["settings"], *settings]
    return grids


def problem_json(problem: Problem) -> bytes:
    return json_bytes({"format_version": format_version(problem), **_storable(problem)})


def _text_files(grids: Mapping[str, Grid], paths: Mapping[str, Location]) -> dict[str, bytes]:
    if missing := [kind for kind in grids if kind not in paths]:
        wanted = " and ".join(missing)
        raise ProblemError(
            f"{paths['orders']}: holds only the orders; also give a path for {wanted}"
        )
    if len({os.path.realpath(path) for path in paths.values()}) < len(paths):
        raise ProblemError("each table needs a file of its own")
    return {
        kind: csv_bytes(grids.get(kind, [COLUMNS[kind]]), suffix_of(path, (".csv", ".tsv")))
        for kind, path in paths.items()
    }


def _loss(problem: Problem, files: Mapping[str, bytes], paths: Mapping[str, Location]) -> str:
    """Why the files would not read back as the problem, or nothing if they would."""
    tables = {kind: File(str(paths[kind]), data) for kind, data in files.items()}
    try:
        found = reader_of(tables.pop("orders"), tables).problem()
    except ProblemError as error:
        return f"it would be refused ({error._faults[0]})"
    if found == problem:
        return ""
    pairs = zip_longest(_values(problem), _values(found))
    key, value = next(ours or back for ours, back in pairs if ours != back)
    return f"the {key} {shown(value)} would not read back as it is"


def _implies_machines(problem: Problem) -> bool:
    """Whether cells name all the machines. A list needs their table, to be told from a name."""
    rows: list[Order | Rate] = [*problem.orders, *problem.rates]
    named = dict.fromkeys(row.machine for row in rows if row.machine)
    return problem.machines == tuple(map(Machine, named))  # type: ignore[arg-type]


def write_problem(
    problem: Problem,
    path: Location,
    *,
    products: Location | None = None,
    changeovers: Location | None = None,
    machines: Location | None = None,
    rates: Location | None = None,
    settings: Location | None = None,
) -> None:
    """Write a problem so that `read_problem`, given the same names, returns an equal one.

    Parameters
    ----------
    problem : Problem
        The factory and its orders.
    path : str or path
        A .json or .xlsx file holds it all, and a .csv or .tsv file holds the orders.
    products, changeovers, machines, rates, settings : str or path, optional
        Beside a .csv or .tsv file of orders, one such file for each table that the problem has.

    Raises
    ------
    ProblemError
        If a name has another ending, if a table has no path or one too many, or if the format
        cannot hold the problem exactly. None holds a penalty function or a scipy distribution.
    OSError
        If a file cannot be written. The old files then stay whole.
    """
    suffix = suffix_of(path)
    given = zip(KINDS, (path, products, changeovers, machines, rates, settings), strict=True)
    paths = {kind: other for kind, other in given if other}
    if suffix in (".json", ".xlsx") and len(paths) > 1:
        raise ProblemError(f"{path}: holds every table, so give no other paths")
    if suffix == ".json":
        save({path: problem_json(problem)})
        return
    data = _storable(problem)
    if suffix != ".xlsx" and not machines and _implies_machines(problem):
        data.pop("machines", None)
    # Minutes that look like a date or a week need their unit.
    for name_minutes in (False, True):
        grids = _grids(data, name_minutes)
        files = {"orders": xlsx_bytes(grids)} if suffix == ".xlsx" else _text_files(grids, paths)
        if not (loss := _loss(problem, files, paths)):
            save({paths[kind]: content for kind, content in files.items()})
            return
    raise ProblemError(f"{path}: a table cannot hold this problem, since {loss}; write it as JSON")
