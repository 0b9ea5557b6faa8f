"""Products taken from the orders' own rows, as when one table holds everything."""

from dataclasses import replace
from math import sqrt
from operator import attrgetter

from ..._model.problem.checks import REQUIRED
from ..context.block import Record
from ..context.diagnostics import Context, quoted
from ..context.grouping import grouped
from ..context.vocabulary import PRODUCT_KEYS, squeezed
from ..formats.sheets import text_of
from ..values.numerals import tidy
from .defaults import Tables, fill_in

ONE_PRODUCT = "work"
_FEWEST_UNITS = 1e-9
"""It keeps a negative quantity, which is refused later, from under a square root."""
_CAUTIOUS: dict[str, str] = dict.fromkeys(
    ("run_mean", "run_sd", "setup_mean", "setup_sd"), "longest"
)
_CAUTIOUS |= dict.fromkeys(("order_spread", "setup_cost", "unit_cost"), "highest")
_CAUTIOUS |= dict.fromkeys(("stock", "yield_rate"), "lowest")
"""Which value to take where a product's rows disagree."""


def _name_product(order: Record) -> None:
    """An order that names no product has one of its own, or with no times to keep, a shared one."""
    if "product" in order.values or order.block.is_refused(order.row, "product"):
        return
    if order.block.places.keys() & {*PRODUCT_KEYS, "duration_sd", "product"}:
        own = f"(order {text_of(order.values.get('order'))})"
        fill_in(order, "product", own, "each such order needs a setup of its own")
    else:
        order.values["product"] = ONE_PRODUCT


def implied_products(tables: Tables, context: Context) -> list[Record]:
    """Where there is no table of products, one for each name in the orders and the rates."""
    for order in tables["orders"]:
        _name_product(order)
    sources = grouped(tables["orders"] + tables["rates"], attrgetter("product"))
    spellings = grouped(filter(None, sources), squeezed).values()
    if twins := [name for names in spellings if names[1:] for name in names]:
        context.note(f"{quoted(twins)} differ only in spelling, but count as different products.")
    return [replace(own[0], values={"product": name}) for name, own in sources.items() if name]


def _reconcile(key: str, product: Record, rows: list[Record]) -> bool:
    """Give the product one value from its orders' rows. Returns whether they disagreed."""
    faulty = [row for row in rows if (number := row.number(key)) is None or number < 0]
    if key not in _CAUTIOUS or faulty:
        first = (faulty or rows)[0]
        product.values[key], product.block, product.row = first.values[key], first.block, first.row
        for row in rows:
            if key not in _CAUTIOUS and repr(row.values[key]) != repr(first.values[key]):
                row.refuse(key, f"differs from row {first.row.number}, which has the same product")
        return False
    numbers = [row.values[key] for row in rows]
    product.values[key] = taken = (min if _CAUTIOUS[key] == "lowest" else max)(numbers)
    for row in rows:
        # Each order can keep its own pace, as a duration.
        if key == "run_mean" and row.values[key] != taken and (units := row.number("quantity")):
            row.values.setdefault("duration", tidy(units * row.values[key]))
    return len(set(numbers)) > 1


def move_keys_to_products(tables: Tables) -> None:
    """Take what the orders' rows say about their products, and give it to the products."""
    orders = tables["orders"]
    for order in orders:
        if "duration_sd" in order.values:
            sd, typed = order.number("duration_sd"), order.values.pop("duration_sd")
            units = max(order.number("quantity") or 1, _FEWEST_UNITS)
            order.values["run_sd"] = typed if sd is None else tidy(sd / sqrt(units))
    products = {record.product: record for record in tables["products"]}
    disputed: dict[str, list[str]] = {}
    for name, group in grouped(orders, attrgetter("product")).items():
        for key in PRODUCT_KEYS if name and name in products else ():
            rows = [order for order in group if key in order.values]
            if rows and _reconcile(key, products[name], rows):
                disputed.setdefault(key, []).append(name)
    for order in orders:
        order.values = {k: value for k, value in order.values.items() if k not in PRODUCT_KEYS}
    for key, names in disputed.items():
        taken = (
            "each order keeps its own" if key == "run_mean" else f"the {_CAUTIOUS[key]} was taken"
        )
        orders[0].block.note(f"rows disagree about the {key} of {quoted(names)}, so {taken}.")


def add_initial_setups(tables: Tables, setting: object, context: Context) -> None:
    """With products taken from the orders, a machine may be set up for one that no order has."""
    products = tables["products"]
    known = {record.product for record in products}
    for name in (setting, *(machine.name("initial_setup") for machine in tables["machines"])):
        if products and isinstance(name, str) and name.strip() and name not in known:
            known.add(name)
            values = dict.fromkeys(REQUIRED["products"], 0) | {"product": name}
            products.append(replace(products[0], values=values))
            context.note(f"A machine starts set up for {name!r}, which no order is for.")
