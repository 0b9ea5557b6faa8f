"""What ordinary files leave out or fold together: lines of an order, sd, penalties."""

from collections import Counter, defaultdict
from operator import attrgetter

from ..._errors import Fault, ProblemError
from ..._model.problem import checks
from ..._model.problem.checks import Bad
from ..context.block import Block, Record
from ..context.diagnostics import Context
from ..context.grouping import grouped
from ..context.options import column_option, option
from ..formats.sheets import text_of
from ..values.amounts import typed_share

Tables = defaultdict[str, list[Record]]
"""The records of each kind of table. One that was not given has none."""


def fill_in(record: Record, key: str, value: object, told: str) -> None:
    """Fill in a value that the row lacks. `told` says what follows, and what to add."""
    if key in record.values:
        return
    record.values[key], block = value, record.block
    if key in block.places:
        record.note(f"{block.columns[key]!r} is blank, so {told}.")
    elif not block.about:  # What a matrix cannot hold is told with its shape.
        block.note(
            f"has no column {key}, so {told}. Add one, or if it has another header, set "
            f"{column_option(key)}."
        )


def _tell_lines_apart(orders: list[Record]) -> None:
    """Name the lines of one order A1/1 and A1/2, or by their own line numbers."""
    groups = grouped(orders, lambda order: order.name("order"))
    taken = set(groups)
    for name, lines in groups.items():
        if not name or len(lines) == 1:
            continue
        marks = [text_of(line.help_from("line")) for line in lines]
        are_distinct = len(set(marks) - {""}) == len(lines)
        copies = Counter(repr(line.row.cells) for line in lines)
        for count, line in enumerate(lines):
            own = f"{name}/{marks[count] if are_distinct else count + 1}"
            while own in taken:
                own += "+"
            taken.add(own)
            line.values["order"] = own
            line.note(
                "lines of one order are planned apart, as ORDER/LINE, each with its own penalty."
            )
            if copies[repr(line.row.cells)] > 1:
                line.note(
                    "the same row appears more than once, and each was read. Delete any copy."
                )


def _complete_order(order: Record) -> None:
    values, places = order.values, order.block.places
    if "quantity" not in places and "duration" in places:
        values["quantity"] = 1
    if "deadline" not in values and not order.block.is_refused(order.row, "deadline"):
        order.doubt("no deadline, so never late.")
    values.setdefault("deadline", None)
    if "penalty" not in places and "penalty_per_minute" not in places:
        told = "each late order costs 1, and the plan keeps their number low"
        fill_in(order, "penalty", 1, told)
    elif "penalty_per_minute" in values or values["deadline"] is None:
        values.setdefault("penalty", 0)
    if order.number("duration") == 0:
        order.doubt("a duration of 0, so only the setup takes time.")


def completed_orders(records: list[Record], blocks: list[Block]) -> list[Record]:
    """The orders that ask for anything, each with a name of its own, a deadline and a penalty."""
    orders = []
    for block in blocks:
        block.kept = []
    for order in records:
        if order.number("quantity") == 0:
            order.note("skipped, since the quantity is 0.")
        else:
            orders.append(order)
            order.block.kept.append(order.row)
    _tell_lines_apart(orders)
    for order in orders:
        _complete_order(order)
    return orders


def _spread(given: object) -> float | None:
    try:
        return None if given is None else checks.spread(typed_share(given))
    except Bad:
        cause = f"must be a share such as 0.15 or 15%, not {given!r:.60}"
        raise ProblemError(Fault(cause, "spread")) from None


def _has_own_shape(record: Record, key: str) -> bool:
    """Measured times and scipy distributions bring their own mean and sd."""
    return not isinstance(record.values.get(key, ""), str)


def _varies(record: Record) -> bool:
    is_given = "order_spread" in record.values or _has_own_shape(record, "run_dist")
    return is_given or bool(record.number("run_sd"))


def _refuse_untimed(product: Record, orders: list[Record]) -> None:
    """The orders have no duration, and their product's table has no column of times."""
    for order in orders:
        if "duration" in order.block.places:
            order.refuse("duration", "is missing")
        else:
            product.block.refuse_missing("run_mean")


def complete_runs(tables: Tables, context: Context) -> None:
    """Fill in the run's sd and spread, and its mean where durations or rates make it needless."""
    spread, rates = _spread(context.options.spread), tables["rates"]
    untimed = (order for order in tables["orders"] if "duration" not in order.values)
    needing = grouped(untimed, attrgetter("product"))
    without_mean = {rate.product for rate in rates if not {"run_mean", "run_dist"} & {*rate.values}}
    rated = {rate.product for rate in rates} - without_mean
    varied = {rate.product for rate in rates if _varies(rate)}
    for product in tables["products"]:
        name, values = product.product, product.values
        if _varies(product) or name in varied:
            if spread:
                product.note("the product has its own variation, so the option spread is not used.")
        elif spread is not None:
            values["order_spread"] = spread
        elif "run_sd" not in values:
            product.note(
                "no sd is given for the product's run times, so they were taken as certain. Add a "
                f"column run_sd or order_spread, or set {option('spread', 0.15)} if whole runs "
                "vary by 15%."
            )
        if _has_own_shape(product, "run_dist"):
            continue
        values.setdefault("run_sd", 0)
        if name in rated or name not in needing:
            values.setdefault("run_mean", 0)
        elif "run_mean" not in {*values, *product.block.places} and not product.block.sheet.is_json:
            values["run_mean"] = 0
            _refuse_untimed(product, needing[name])


def complete_setups(tables: Tables) -> None:
    by_machine = {rate.product for rate in tables["rates"] if "setup_mean" in rate.values}
    for product in tables["products"]:
        if _has_own_shape(product, "setup_dist"):
            continue
        if product.product in by_machine:
            product.values.setdefault("setup_mean", 0)
        fill_in(product, "setup_mean", 0, "a setup takes no time unless a changeover says so")
        if not product.number("setup_mean"):
            product.values.setdefault("setup_sd", 0)
        fill_in(product, "setup_sd", 0, "setup times are certain")
    for changeover in tables["changeovers"]:
        fill_in(changeover, "sd", 0, "changeover times are certain")
