"""What columns say only together. Each is plain by itself, but the plan would be wrong."""

import re
from bisect import bisect_left
from collections.abc import Sequence

from ..._errors import quoted
from ..._model.evaluation.lots import lot_of
from ..._model.problem.parts import Order, Product
from ..._model.problem.problem import Problem
from ..context.block import Block, Record
from ..context.diagnostics import MOST_EXAMPLES, Context, rows_named
from ..context.grouping import grouped
from ..context.options import column_option, option
from ..context.vocabulary import PRIORITY
from ..formats.sheets import Row, text_of
from ..tables.headers import meaning_of
from ..values.cells import says_yes_or_no

_STEP = (
    r"(routing|process)?(step|op|oper|operation|opn|vorgang|arbeitsgang)"
    r"(no|nr|num|number|id|seq|code|name|description)?"
)
_SEQUENCE = r"|seq(uence)?(no)?|process|stage"
"""These number the steps of a job only where its rows are on different machines."""
_RARELY = 0.01
"""A planner would call a lot enough if it is short this seldom."""
_LARGEST_LOT = 10**13
"""More than the largest order needs at the lowest yield."""


def _varying(block: Block, keys: Sequence[str], *places: int | None) -> list[Row]:
    """The first rows that agree in the keys, and differ in each of these columns."""
    groups = grouped(block.kept, lambda row: tuple(text_of(block.cell(row, key)) for key in keys))
    for names, rows in groups.items():
        values = ({text_of(row.cell(place)) for row in rows} - {""} for place in places)
        if any(names) and all(len(column) > 1 for column in values):
            return rows
    return []


def _refuse_routing(block: Block) -> None:
    meanings = enumerate(meaning_of("rates", label) for label in block.labels)
    where = [place for place, meaning in meanings if meaning and meaning.key == "machine"]
    where = [block.places["machine"]] if "machine" in block.places else where[:1]
    for step in block.places_like(_STEP + _SEQUENCE * bool(where)):
        if rows := _varying(block, ("order", "product"), step, *where):
            place = [*where, step][0]
            values = [*dict.fromkeys(text_of(row.cell(place)) for row in rows)]
            block.refuse(
                None,
                "",
                f"holds a routing: {rows_named(row.number for row in rows)} are steps of one job, "
                f"going by {block.labels[step]!r}, and steps that must follow each other are not "
                f"planned. Plan the bottleneck's step: choose the busiest of {quoted(values)}, as "
                f"with {option('where', {block.labels[place]: values[0]})}, and bring the "
                "deadlines forward by the time that the later steps take",
            )


def _refuse_shared_material(block: Block) -> None:
    """Products with their own descriptions and times may be made of one "Material"."""
    header = block.columns["product"]
    times = [] if "material" in header.lower() else [block.places.get("run_mean")]
    for place in block.places_like(r"(product|item|part|article)?(description|name)"):
        if rows := _varying(block, ["product"], place, *times):
            label, name = block.labels[place], text_of(block.cell(rows[0], "product"))
            cause = f"{name!r} stands for several things in {label!r}, so it may be no product"
            block.ask_for("product", cause, [label, header])


def _refuse_flags_as_units(block: Block) -> None:
    header, marks = block.columns["done"], block.texts_of("done")
    is_count = re.search("(?i)qty|quant|unit|pcs|%", header)
    has_many_units = block.texts_of("quantity") - {"1"}
    if "1" in marks and says_yes_or_no(marks) and has_many_units and not is_count:
        block.refuse(
            None,
            "done",
            f"1 could mean finished, or one unit made; set {option('where', {f'{header}!': 1})} "
            f"for the first, or {column_option('done', header)} for the second",
        )


def doubt_columns(block: Block, is_flat: bool) -> None:
    """Refuse or note what the columns of the rows that are read put in doubt."""
    # Whoever names a column as the lines of an order means them to be planned apart.
    if block.kind in ("orders", "rates", "products") and "line" not in block.asked:
        _refuse_routing(block)
    if block.kind != "orders" or not block.kept:
        return
    if is_flat and block.is_guess("product") and block.columns["product"].lower() != "product":
        _refuse_shared_material(block)
    if block.is_guess("done") and block.places["done"] not in block.used:
        _refuse_flags_as_units(block)
    priorities = block.places_like(PRIORITY + "|rank.*")
    if priorities and not block.context.options.priorities:
        header, values = block.labels[priorities[0]], sorted(block.texts(priorities[0]))
        hint = option("priorities", dict.fromkeys(values[:MOST_EXAMPLES], "PENALTY"))
        if block.places.get("penalty") in priorities:
            block.note(f"{header!r} is the penalty, so a higher one is more urgent.")
        elif values and "penalty" not in block.places:
            block.note(f"to give each {header!r} a penalty, set {hint}.")
    header = block.columns.get("duration", "duration")
    is_in_doubt = block.is_guess("duration") and "duration" not in header.lower()
    if is_in_doubt and "quantity" in block.places:
        block.note(
            f"{header!r} was read as the time of a whole order. If it is that of one unit, set "
            f"{column_option('run_mean', header)}."
        )


def _usual_lot(order: Order, product: Product) -> str:
    needed = int(order.quantity - order.done)

    def is_enough(units: int) -> bool:
        return lot_of(product, needed, units).short_probability <= _RARELY

    lot = bisect_left(range(_LARGEST_LOT), True, needed, key=is_enough)
    return f"{lot:,} for the {needed:,} of {order.name!r}"


def doubt_problem(problem: Problem, records: Sequence[Record], context: Context) -> None:
    """Note what the plan will take literally. `records` are those of the orders."""
    products = {product.name: product for product in problem.products}
    set_up = {problem.initial_setup, *(machine.initial_setup for machine in problem.machines)}
    free = []
    for order, record in zip(problem.orders, records, strict=False):
        product = products[order.product]
        if order.done >= order.quantity:
            continue
        if order.pin and order.done and product.name not in set_up:
            record.note(
                "pinned and partly made, but it starts with a setup. If its machine is set up, set "
                f"{option('initial_setup', product.name)}, or with several machines give that in "
                "their table."
            )
        if product.yield_rate < 1 and not product.unit_cost:
            free.append(order)
    if free:
        lots = (_usual_lot(order, products[order.product]) for order in free[:MOST_EXAMPLES])
        context.note(
            "Without a unit_cost extra units are free, so the plan may start far more than are "
            f"needed. These lots are enough 99 times in 100: {', '.join(lots)}."
        )
