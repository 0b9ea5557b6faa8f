"""Products taken from the orders' own rows, as when one table holds everything."""

from dataclasses import replace
from math import sqrt
from operator import attrgetter

from ..._errors import quoted
from ..._model.problem.checks import REQUIRED
from ..context.block import Record
from ..context.diagnostics import Context
from ..context.grouping import grouped
from ..context.vocabulary import PRODUCT_KEYS, squeezed
from ..formats.sheets import text_of
from ..values.numerals import tidy
from .defaults import Tables, fill_in

ONE_PRODUCT = "work"
_FEWEST_UNITS = 1e-9
"""It keeps a negative quantity, which is refused later, from under a square root."""
_WORDS = ("run_dist", "setup_dist")
"""These are no numbers, so a product's rows must agree about them."""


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


def _reconcile(key: str, product: Record, rows: list[Record]) -> None:
    """Give the product one value from its orders' rows: the most cautious, if they disagree."""
    faulty = [row for row in rows if (number := row.number(key)) is None or number < 0]
    if key in _WORDS or faulty:
        first = (faulty or rows)[0]
        product.values[key], product.block, product.row = first.values[key], first.block, first.row
        for row in rows:
            if key in _WORDS and repr(row.values[key]) != repr(first.values[key]):
                row.refuse(key, f"differs from row {first.row.number}, which has the same product")
        return
    cautious, word = (min, "lowest") if key in ("stock", "yield_rate") else (max, "highest")
    product.values[key] = taken = cautious(row.values[key] for row in rows)
    for row in rows:
        if row.values[key] == taken:
            continue
        if key != "run_mean":
            row.note(f"rows disagree about a product's {key}, so the {word} was taken.")
        elif units := row.number("quantity"):
            row.note("rows disagree about a product's run_mean, so each order keeps its own.")
            row.values.setdefault("duration", tidy(units * row.values[key]))


def move_keys_to_products(tables: Tables) -> None:
    """Take what the orders' rows say about their products, and give it to the products."""
    orders = tables["orders"]
    for order in orders:
        if "duration_sd" in order.values:
            sd, typed = order.number("duration_sd"), order.values.pop("duration_sd")
            units = max(order.number("quantity") or 1, _FEWEST_UNITS)
            order.values["run_sd"] = typed if sd is None else tidy(sd / sqrt(units))
    products = {record.product: record for record in tables["products"]}
    for key in PRODUCT_KEYS:
        having = [order for order in orders if key in order.values]
        for name, rows in grouped(having, attrgetter("product")).items():
            if name and name in products:
                _reconcile(key, products[name], rows)
        for order in having:
            del order.values[key]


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
