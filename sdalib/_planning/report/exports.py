"""A plan as the bytes of a file."""

import re
from collections.abc import Iterable
from typing import Any

from ..._io.formats.saving import Grid, csv_bytes, json_bytes, xlsx_bytes
from ..comparisons.baselines import ON_MEANS, PADDED
from ..steps import lanes_of
from .page import page
from .report import Report
from .table import Row

_FORMAT_VERSION = 1
"""Of a plan's JSON, to which keys have only ever been added."""
_LONGEST_TITLE = 31
"""Excel's limit on the name of a sheet."""
_MOST_SHEETS = 200
_STOP_KEYS = ("machine", "from", "until")


def _stops(report: Report) -> Grid:
    return [(machine, *stop) for machine, stops in report._stops.items() for stop in stops]


def plan_data(report: Report) -> dict[str, Any]:
    result, keys = report.result, report._columns
    return {
        "format_version": _FORMAT_VERSION,
        "sequence": result.sequence,
        "expected_penalty": result.expected_penalty,
        "lower_bound": float(result.lower_bound),
        "optimal": bool(result.optimal),
        **{key: getattr(result, key) for key in ("gap", "status", "grid_step", "grid_error")},
        **({"assignment": result.assignment} if "machine" in keys else {}),
        **({"lots": result.lots} if "lot" in keys else {}),
        "notes": report.notes,
        "baselines": dict(report.baselines),
        "savings": report.savings,
        "mean_times_cut_short": ON_MEANS in report._cut_short,
        "padded_times_cut_short": PADDED in report._cut_short,
        "moved": list(report._moved),
        "setup_minutes": report.setup_minutes,
        "reasons": dict(report.reasons),
        "stops": [dict(zip(_STOP_KEYS, stop, strict=True)) for stop in _stops(report)],
        "orders": [{key: getattr(row, key) for key in keys} for row in report._rows],
    }


def _rounded(values: Iterable[Any]) -> list[Any]:
    # Adding zero turns -0.0 into 0.0.
    return [round(value, 6) + 0.0 if isinstance(value, float) else value for value in values]


def _grid(report: Report, rows: Iterable[Row]) -> Grid:
    keys = report._columns
    return [keys, *(_rounded(getattr(row, key) for key in keys) for row in rows)]


def _summary(report: Report) -> Grid:
    keys = "expected_penalty", "lower_bound", "gap", "status"
    rows = [
        ("item", "value"),
        *((key, getattr(report.result, key)) for key in keys),
        *((f"saving against {rule}", saving) for rule, saving in report.savings.items()),
        *(("note", f"The search for {rule} was cut short.") for rule in sorted(report._cut_short)),
        ("setup_minutes", report.setup_minutes),
        *(("note", note) for note in report.notes),
        *(("at risk", f"{name}: {reason}") for name, reason in report.reasons.items()),
        *(("moved", name) for name in report._moved),
    ]
    return [_rounded(row) for row in rows]


def _sheet_title(machine: str, taken: Iterable[str]) -> str:
    """The machine's name, as nearly as a sheet may have it."""
    used = {"history", *(title.casefold() for title in taken)}  # Excel keeps History for itself.
    title = name = re.sub(r"[\[\]:*?/\\\x00-\x1f]|^'|'$", "_", machine[:_LONGEST_TITLE])
    copy = 1
    while title.casefold() in used:
        copy += 1
        ending = f" ({copy})"
        title = name[: _LONGEST_TITLE - len(ending)] + ending
    return title


def _workbook(report: Report) -> bytes:
    sheets = {"plan": _grid(report, report._rows), "summary": _summary(report)}
    # Beyond so many machines, the column in the first sheet serves better than sheets do.
    if len(report.problem.machines) <= _MOST_SHEETS:
        for machine, rows in lanes_of(report.problem, report._rows).items():
            if machine is not None:
                sheets[_sheet_title(machine, sheets)] = _grid(report, rows)
    if stops := _stops(report):
        sheets[_sheet_title("stops", sheets)] = [_STOP_KEYS, *stops]
    return xlsx_bytes(sheets)


def plan_bytes(report: Report, suffix: str) -> bytes:
    if suffix == ".html":
        return page(report).encode()
    if suffix == ".json":
        return json_bytes(plan_data(report))
    if suffix == ".xlsx":
        return _workbook(report)
    return csv_bytes(_grid(report, report._rows), suffix)
