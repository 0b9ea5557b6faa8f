"""What ordinary files leave out or fold together: lines of an order, sd, penalties."""

from collections import Counter
from typing import Any

from ..._errors import Fault, ProblemError
from ..._model.problem.checks import MOST_SPREAD, Bad
from ..context.diagnostics import Ledger, Record, quoted
from ..context.options import column_option, option
from ..formats.sheets import text_of
from ..values.amounts import typed_share
from ..values.numerals import HUGE

Tables = dict[str, list[Record]]


def name_in(record: Record, key: str) -> str | None:
    """A name, unless the cell holds something that the problem's checks will refuse."""
    name = record.values.get(key)
    return name if isinstance(name, str) else None


def number_in(record: Record, key: str) -> float | None:
    value = record.values.get(key)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return value if value is not None and is_number and abs(value) < HUGE else None


def _note(record: Record, text: str, ledger: Ledger) -> None:
    if not ledger.is_stored:
        ledger.note_row(record.match, record.row, text)


def fill_in(record: Record, key: str, value: Any, told: str, ledger: Ledger) -> None:
    """Fill in a value that the row lacks. `told` says what follows, and what to add."""
    if key in record.values:
        return
    record.values[key], match = value, record.match
    if key in match.places:
        ledger.note_row(match, record.row, f"{match.columns[key]!r} is blank, so {told}.")
    else:
        ledger.note(
            f"{match.place}: has no column {key}, so {told}. Add one, or if it has another "
            f"header, set {column_option(key)}."
        )


def without_empty_orders(orders: list[Record], ledger: Ledger) -> list[Record]:
    for order in orders:
        if number_in(order, "quantity") == 0:
            ledger.note_row(order.match, order.row, "skipped, since the quantity is 0.")
    return [order for order in orders if number_in(order, "quantity") != 0]


def tell_lines_apart(orders: list[Record], ledger: Ledger) -> None:
    """Name the lines of one order A1/1 and A1/2, or by their own line numbers."""
    groups: dict[str, list[Record]] = {}
    for order in orders:
        if name := name_in(order, "order"):
            groups.setdefault(name, []).append(order)
    taken = set(groups)
    for name, lines in groups.items():
        if len(lines) == 1:
            continue
        marks = [text_of(line.match.help_from("line", line.row)) for line in lines]
        if len(set(marks) - {""}) < len(lines):
            marks = [str(count) for count in range(1, len(lines) + 1)]
        copies = Counter(repr(line.row.cells) for line in lines)
        for line, mark in zip(lines, marks, strict=True):
            own = f"{name}/{mark}"
            while own in taken:
                own += "+"
            taken.add(own)
            line.values["order"] = own
            text = "lines of one order are planned apart, as ORDER/LINE, each with its own penalty."
            ledger.note_row(line.match, line.row, text)
            if copies[repr(line.row.cells)] > 1:
                text = "the same row appears more than once, and each was read. Delete any copy."
                ledger.note_row(line.match, line.row, text)


def complete_orders(orders: list[Record], ledger: Ledger) -> None:
    for order in orders:
        values, match = order.values, order.match
        if "quantity" not in match.places and "duration" in match.places:
            values["quantity"] = 1
        if "deadline" not in values and not ledger.is_refused(match, order.row, "deadline"):
            _note(order, "no deadline, so never late.", ledger)
        values.setdefault("deadline", None)
        if "penalty_per_minute" in values:
            values.setdefault("penalty", 0)
        elif "penalty" not in match.places and "penalty_per_minute" not in match.places:
            told = "each late order costs 1, and the plan keeps their number low"
            fill_in(order, "penalty", 1, told, ledger)
        elif values["deadline"] is None:
            values.setdefault("penalty", 0)
        if number_in(order, "duration") == 0:
            _note(order, "a duration of 0, so only the setup takes time.", ledger)
    for match in dict.fromkeys(order.match for order in orders):
        header = match.columns.get("penalty", "")
        if header.lower().startswith(("prio", "rank")):
            ledger.note(
                f"{match.place}: {header!r} is the penalty, so a higher one is more urgent."
            )
        header = match.columns.get("duration", "")
        is_asked = any(str(key).endswith("duration") for key in ledger.options.columns)
        if (
            header
            and "duration" not in header.lower()
            and "quantity" in match.places
            and not is_asked
        ):
            ledger.note(
                f"{match.place}: {header!r} was read as the time of a whole order. If it is that "
                f"of one unit, set {column_option('run_mean', header)}."
            )


def _spread(given: Any) -> float | None:
    try:
        spread = typed_share(given)
    except Bad:
        spread = given
    if spread is not None and not (type(spread) in (int, float) and 0 <= spread <= MOST_SPREAD):
        raise ProblemError(
            Fault(f"must be a share such as 0.15 or 15%, not {given!r:.60}", "spread")
        )
    return spread


def _has_own_shape(record: Record, kind: str) -> bool:
    """Measured times and scipy distributions bring their own mean and sd."""
    return not isinstance(record.values.get(f"{kind}_dist", ""), str)


def _varies(record: Record) -> bool:
    is_given = "order_spread" in record.values or _has_own_shape(record, "run")
    return is_given or bool(number_in(record, "run_sd"))


def _complete_runs(tables: Tables, ledger: Ledger) -> None:
    spread, rates = _spread(ledger.options.spread), tables.get("rates", [])
    timed = {
        name_in(order, "product")
        for order in tables.get("orders", [])
        if "duration" not in order.values
    }
    rated = {name_in(rate, "product") for rate in rates}
    timed -= rated - {
        name_in(r, "product") for r in rates if not {"run_mean", "run_dist"} & {*r.values}
    }
    varied = {name_in(rate, "product") for rate in rates if _varies(rate)}
    certain, spared = [], []
    for product in tables.get("products", []):
        name, values = name_in(product, "product") or "", product.values
        if _varies(product) or name in varied:
            spared.append(name)
        elif spread is not None:
            values["order_spread"] = spread
        elif "run_sd" not in values:
            certain.append(product)
        if not _has_own_shape(product, "run"):
            values.setdefault("run_sd", 0)
            if name not in timed:
                values.setdefault("run_mean", 0)
    if spread and spared:
        ledger.note(
            f"The file gives a variation for {quoted(spared)}, so the option spread is not "
            "used there."
        )
    if certain:
        names = quoted(name_in(product, "product") or "" for product in certain)
        which = "run times" + f" of {names}" * (len(certain) < len(tables["products"]))
        ledger.note(
            f"{certain[0].match.place}: gives no sd for {which}, so they were taken as certain. "
            f"Add a column run_sd or order_spread, or set {option('spread', 0.15)} if whole runs "
            "vary by 15%."
        )


def complete_products(tables: Tables, ledger: Ledger) -> None:
    _complete_runs(tables, ledger)
    by_machine = {
        name_in(r, "product") for r in tables.get("rates", []) if "setup_mean" in r.values
    }
    for product in tables.get("products", []):
        if _has_own_shape(product, "setup"):
            continue
        if name_in(product, "product") in by_machine:
            product.values.setdefault("setup_mean", 0)
        told = "a setup takes no time" + " unless a changeover says so" * ("changeovers" in tables)
        fill_in(product, "setup_mean", 0, told, ledger)
        if not number_in(product, "setup_mean"):
            product.values.setdefault("setup_sd", 0)
        fill_in(product, "setup_sd", 0, "setup times are certain", ledger)
    for changeover in tables.get("changeovers", []):
        if changeover.row.column:
            changeover.values.setdefault("sd", 0)
            ledger.note(f"{changeover.match.place}: a matrix has no sd, so its times are certain.")
        fill_in(changeover, "sd", 0, "changeover times are certain", ledger)
