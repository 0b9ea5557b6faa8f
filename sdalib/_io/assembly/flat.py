"""Products taken from the orders' own rows, as when one table holds everything."""

from math import sqrt
from typing import Any

from ..context.diagnostics import Ledger, Record, quoted
from ..context.vocabulary import PRODUCT_KEYS
from ..formats.sheets import text_of
from ..tables.headers import squeezed
from ..values.numerals import tidy
from .defaults import Tables, fill_in, name_in, number_in

ONE_PRODUCT = "work"
_CAUTIOUS: dict[str, Any] = dict.fromkeys(
    ("run_mean", "run_sd", "setup_mean", "setup_sd"), "longest"
)
_CAUTIOUS |= dict.fromkeys(("order_spread", "setup_cost", "unit_cost"), "highest")
_CAUTIOUS |= dict.fromkeys(("stock", "yield_rate"), "lowest")
"""Which value to take where a product's rows disagree."""


def _name_products(orders: list[Record], ledger: Ledger) -> None:
    """An order that names no product has one of its own, or with no times to keep, a shared one."""
    for order in orders:
        match = order.match
        if "product" in order.values or ledger.is_refused(match, order.row, "product"):
            continue
        if match.places.keys() & {*PRODUCT_KEYS, "duration_sd"} or "product" in match.places:
            own = f"(order {text_of(order.values.get('order'))})"
            fill_in(order, "product", own, "each such order needs a setup of its own", ledger)
        else:
            order.values["product"] = ONE_PRODUCT


def _settle(key: str, product: Record, rows: list[Record], ledger: Ledger) -> bool:
    """Give the product one value from its orders' rows. Returns whether they disagreed."""
    numbers = [number_in(row, key) for row in rows]
    faulty = [
        row for row, number in zip(rows, numbers, strict=True) if number is None or number < 0
    ]
    if key not in _CAUTIOUS or faulty:
        first = faulty[0] if faulty else rows[0]
        product.values[key], product.match, product.row = first.values[key], first.match, first.row
        for row in rows if key not in _CAUTIOUS else ():
            if repr(row.values[key]) != repr(first.values[key]):
                cause = f"differs from row {first.row.number}, which has the same product"
                ledger.refuse(row.match, row.row, key, cause)
        return False
    pick = min if _CAUTIOUS[key] == "lowest" else max
    product.values[key] = pick(row.values[key] for row in rows)
    for row in rows if key == "run_mean" else ():
        # Each order can keep its own pace, as a duration.
        if row.values[key] != product.values[key] and (units := number_in(row, "quantity")):
            row.values.setdefault("duration", tidy(units * row.values[key]))
    return len(set(numbers)) > 1


def take_products_from_orders(tables: Tables, is_flat: bool, ledger: Ledger) -> None:
    orders = tables.get("orders", [])
    if is_flat:
        _name_products(orders, ledger)
    groups: dict[str | None, list[Record]] = {}
    for order in orders:
        if "duration_sd" in order.values:
            sd, typed = number_in(order, "duration_sd"), order.values.pop("duration_sd")
            units = max(number_in(order, "quantity") or 1, 1e-9)
            order.values["run_sd"] = typed if sd is None else tidy(sd / sqrt(units))
        groups.setdefault(name_in(order, "product"), []).append(order)
    products = {name_in(product, "product"): product for product in tables.get("products", [])}
    for source in [*orders, *tables.get("rates", [])] if is_flat else ():
        if (name := name_in(source, "product")) and name not in products:
            products[name] = Record({"product": name}, source.match, source.row)
            tables.setdefault("products", []).append(products[name])
    spellings: dict[str, list[str]] = {}
    for name in filter(None, products if is_flat else ()):
        spellings.setdefault(squeezed(name), []).append(name)
    if twins := [name for names in spellings.values() if names[1:] for name in names]:
        ledger.note(f"{quoted(twins)} differ only in spelling, but count as different products.")
    disputed: dict[str, list[str]] = {}
    for name, group in groups.items():
        for key in PRODUCT_KEYS if name and name in products else ():
            rows = [order for order in group if key in order.values]
            if rows and _settle(key, products[name], rows, ledger):
                disputed.setdefault(key, []).append(name or "")
    for order in orders:
        if not order.match.sheet.is_json or order.match.places.keys() & {*PRODUCT_KEYS}:
            order.values = {k: value for k, value in order.values.items() if k not in PRODUCT_KEYS}
    for key, names in disputed.items():
        taken = (
            "each order keeps its own" if key == "run_mean" else f"the {_CAUTIOUS[key]} was taken"
        )
        place = orders[0].match.place
        ledger.note(f"{place}: rows disagree about the {key} of {quoted(names)}, so {taken}.")
