"""A plan's table: a row for each order, as data and as text."""

from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

from ..._model.distributions.pauses import unpaused
from ..._model.evaluation.evaluation import Step
from ..._model.problem.parts import Order
from ..._model.problem.problem import Problem, typed_deadline
from ..steps import CONFIDENCE, from_stock
from ..text import Moment, number_text, time_text, when
from .spans import Span

_HEADS = {
    "machine": "machine",
    "place": "#",
    "order": "order",
    "product": "product",
    "quantity": "units",
    "done": "done",
    "from_stock": "from stock",
    "lot": "units to start",
    "pin": "pin",
    "setup_start": "setup starts",
    "setup_minutes": "setup, min",
    "expected_start": "run starts",
    "expected_finish": "finish",
    "promise_95": "95% promise",
    "deadline": "deadline",
    "late_probability": "late",
    "short_probability": "short",
    "expected_penalty": "exp. penalty",
}
_MOSTLY_EMPTY = ("from_stock", "done", "pin")
_TIMES = ("setup_start", "expected_start", "expected_finish", "promise_95", "deadline")


class Row(NamedTuple):
    """One order. The fields that `_HEADS` names are columns, under these keys in every file.

    Files have them in this order, to which a column is only ever added at the end. A reader sees
    them in the order of `_HEADS`.
    """

    machine: str | None
    place: int
    order: str
    product: str
    quantity: float
    done: float
    from_stock: float
    lot: float
    pin: int | None
    setup_minutes: float
    expected_start: Moment
    expected_finish: Moment
    promise_95: Moment
    deadline: date | float | None
    late_probability: float
    short_probability: float
    expected_penalty: float
    setup_start: Moment | None
    # The rest are no columns. They are kept here because a long plan is slow to walk again.
    as_typed: date | float | None
    takes_time: bool
    is_certain: bool


def columns(problem: Problem) -> list[str]:
    """The table's keys. Those of a feature appear only if the problem uses it."""
    imperfect = any(product.yield_rate < 1 for product in problem.products)
    used = {
        "machine": bool(problem.machines),
        "done": any(0 < order.done < order.quantity for order in problem.orders),
        "pin": any(order.pin for order in problem.orders),
        "lot": imperfect,
        "short_probability": imperfect,
    }
    return [key for key in Row._fields if key in _HEADS and used.get(key, True)]


def due_as_typed(problem: Problem, order: Order) -> date | float | None:
    """The deadline in the planner's own words: Monday's close and Tuesday's opening are the
    same working minute, and only what was typed tells them apart."""
    if order.deadline is None:
        return None
    return typed_deadline(problem, order) or when(problem, order.deadline)


def _due_moment(problem: Problem, order: Order, due: date | float | None) -> Moment | None:
    if due is None or isinstance(due, datetime | float | int):
        return due
    assert order.deadline is not None
    close = when(problem, order.deadline)
    # A day without work has no close of its own.
    on_or_after = isinstance(close, datetime) and close.date() >= due
    return close if on_or_after else datetime.combine(due, time(23, 59))


def row_of(problem: Problem, place: int, step: Step, span: Span) -> Row:
    order, due = step.order, due_as_typed(problem, step.order)
    return Row(
        machine=step.machine,
        place=place,
        order=order.name,
        product=order.product,
        quantity=order.quantity,
        done=order.done,
        from_stock=from_stock(step),
        lot=step.lot,
        pin=order.pin,
        setup_minutes=float(step.setup.mean) if step.setup else 0.0,
        expected_start=when(problem, span.start, span.finish > span.start),
        expected_finish=when(problem, span.finish),
        promise_95=when(problem, step.finish.quantile(CONFIDENCE), up=True),
        deadline=_due_moment(problem, order, due),
        late_probability=float(step.late_probability),
        short_probability=float(step.short_probability),
        expected_penalty=float(step.expected_penalty),
        setup_start=when(problem, span.setup_start, starting=True) if step.setup else None,
        as_typed=due,
        takes_time=span.finish > span.setup_start,
        is_certain=unpaused(step.finish)[0].sd == 0,
    )


def _cell(problem: Problem, key: str, value: Any) -> str:
    if value is None:
        return ""
    if key in _TIMES:
        return time_text(problem, value)
    if key.endswith("probability"):
        return f"{value:.1%}"
    if key == "setup_minutes":
        return number_text(value, 1) if value else ""
    if key == "expected_penalty":
        return number_text(value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def text_grid(problem: Problem, keys: Sequence[str], rows: Sequence[Row]) -> list[list[str]]:
    """The heads and then the rows, without the columns that would say nothing."""
    empty = [key for key in _MOSTLY_EMPTY if not any(getattr(row, key) for row in rows)]
    keys = [key for key in _HEADS if key in keys and key not in empty]
    shown = (row._replace(deadline=row.as_typed) for row in rows)
    body = ([_cell(problem, key, getattr(row, key)) for key in keys] for row in shown)
    return [[_HEADS[key] for key in keys], *body]
