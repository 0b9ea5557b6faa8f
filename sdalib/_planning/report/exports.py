"""A plan as the bytes of a file."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..._io.formats.saving import Grid, csv_bytes, json_bytes, xlsx_bytes
from .page import page
from .table import Row, by_machine

if TYPE_CHECKING:
    from ..plan import Plan

_FORMAT_VERSION = 1
"""Of a plan's JSON, to which keys have only ever been added."""
_LONGEST_TITLE = 31
"""Excel's limit on the name of a sheet."""
_MOST_SHEETS = 200


def plan_data(plan: "Plan") -> dict[str, Any]:
    result, keys = plan.result, plan._columns
    return {
        "format_version": _FORMAT_VERSION,
        "sequence": result.sequence,
        "expected_penalty": result.expected_penalty,
        "lower_bound": float(result.lower_bound),
        "optimal": bool(result.optimal),
        **{key: getattr(result, key) for key in ("gap", "status", "grid_step", "grid_error")},
        **({"assignment": result.assignment} if "machine" in keys else {}),
        **({"lots": result.lots} if "lot" in keys else {}),
        "notes": plan.notes,
        "baselines": dict(plan.baselines),
        "savings": plan.savings,
        "mean_times_cut_short": plan._rough_means,
        "setup_minutes": plan.setup_minutes,
        "reasons": dict(plan.reasons),
        "orders": [{key: row[key] for key in keys} for row in plan._rows],
    }


def _rounded(values: Iterable[Any]) -> list[Any]:
    # Adding zero turns -0.0 into 0.0.
    return [round(value, 6) + 0.0 if isinstance(value, float) else value for value in values]


def _grid(plan: "Plan", rows: Iterable[Row]) -> Grid:
    return [plan._columns, *(_rounded(row[key] for key in plan._columns) for row in rows)]


def _summary(plan: "Plan") -> Grid:
    keys = "expected_penalty", "lower_bound", "gap", "status"
    rows = [
        ("item", "value"),
        *((key, getattr(plan.result, key)) for key in keys),
        *((f"saving against {rule}", saving) for rule, saving in plan.savings.items()),
        *([("note", "The search on mean times was cut short.")] if plan._rough_means else []),
        ("setup_minutes", plan.setup_minutes),
        *(("note", note) for note in plan.notes),
        *(("at risk", f"{name}: {reason}") for name, reason in plan.reasons.items()),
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


def _workbook(plan: "Plan") -> bytes:
    sheets = {"plan": _grid(plan, plan._rows), "summary": _summary(plan)}
    # Beyond so many machines, the column in the first sheet serves better than sheets do.
    if len(plan.problem.machines) <= _MOST_SHEETS:
        for machine, rows in by_machine(plan.problem, plan._rows).items():
            if machine is not None:
                sheets[_sheet_title(machine, sheets)] = _grid(plan, rows)
    return xlsx_bytes(sheets)


def plan_bytes(plan: "Plan", suffix: str) -> bytes:
    if suffix == ".html":
        return page(plan).encode()
    if suffix == ".json":
        return json_bytes(plan_data(plan))
    return _workbook(plan) if suffix == ".xlsx" else csv_bytes(_grid(plan, plan._rows), suffix)
