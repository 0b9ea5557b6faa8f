"""Planning again from a file that holds the plan before."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from .._errors import ProblemError
from .._io.formats.saving import Location
from .._io.formats.sources import File, load
from .._io.formats.text import decode, parse_json
from .._io.formats.workbooks import is_workbook, workbook_sheets
from .._model.evaluation.schedule import Schedule
from .._model.problem import checks
from .._model.problem.problem import Problem
from .._solver.runtime.budget import Budget
from .making import TIME_LIMIT, make_plan
from .plan import Plan


def _rows(file: File) -> list[dict[Any, Any]]:
    """The plan's table, which has the same keys in a workbook and in JSON."""
    if is_workbook(file):
        sheets = {sheet.title: sheet for sheet in workbook_sheets(file)}
        head, *rows = sheets["plan"].rows
        return [dict(zip(head.cells, row.cells, strict=False)) for row in rows]
    data: Any = parse_json(file.name, decode(file, None, note=lambda _: None))
    return list(data["orders"])


def _schedule(rows: list[dict[Any, Any]]) -> Schedule:
    # Someone may have sorted the sheet. If not, its order also says who draws on stock first.
    counts: Counter[object] = Counter()
    for row in rows:
        counts[row.get("machine")] += 1
        if row["place"] != counts[row.get("machine")]:
            rows = sorted(rows, key=lambda row: float(row["place"]))
            break
    named = {checks.name(row["order"]): row for row in rows}
    if len(named) < len(rows):
        raise ValueError("an order is listed twice")
    return Schedule(
        list(named),
        {name: checks.name(row["machine"]) for name, row in named.items() if "machine" in row},
        {name: checks.amount(row.get("lot", 0)) for name, row in named.items()},
    )


def replan(
    problem: Problem,
    path: Location,
    *,
    time_limit: float | None = TIME_LIMIT,
    notes: Iterable[str] = (),
    **options: Any,
) -> Plan:
    """`make_plan`, with the plan in a workbook or a JSON file as its `start`.

    Reading it counts towards the time limit.
    """
    budget, file = Budget(time_limit), load(path)
    try:
        previous = _schedule(_rows(file))
    except (AttributeError, LookupError, TypeError, ValueError, checks.Bad):
        raise ProblemError(
            f"{file.name}: is not a plan that sdalib wrote as xlsx or JSON, or it is damaged"
        ) from None
    if {order.name for order in problem.orders}.isdisjoint(previous.sequence):
        notes = [*notes, f"{file.name} has none of these orders, so the plan is made afresh."]
    return make_plan(problem, start=previous, time_limit=budget.left, notes=notes, **options)
