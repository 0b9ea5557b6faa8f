"""Changeovers between families of products, and names in other tables that no order has."""

from collections.abc import Collection
from typing import Any

from ..._errors import ProblemError
from ..._model.problem.checks import MOST_ROWS
from ..context.diagnostics import Ledger, Record, quoted
from ..formats.sheets import text_of
from ..tables.headers import squeezed
from .defaults import Tables, name_in


def _members(tables: Tables) -> dict[str | None, list[str]]:
    """Each family's products, if any changeover names a family."""
    products = tables.get("products", [])
    named = {name_in(row, end) for row in tables.get("changeovers", []) for end in ("from", "to")}
    if named <= {name_in(product, "product") for product in products}:
        return {}
    members: dict[str | None, dict[str, None]] = {}
    for source in [*products, *tables.get("orders", [])]:
        family, name = (
            text_of(source.match.help_from("family", source.row)),
            name_in(source, "product"),
        )
        if family and name:
            members.setdefault(family, {})[name] = None
    return {family: list(names) for family, names in members.items()}


def spread_over_families(tables: Tables, ledger: Ledger) -> None:
    """Replace a changeover between families by one for each pair of their products.

    A row that names a product goes before one that names its family.
    """
    members = _members(tables)
    products = {name_in(product, "product") for product in tables.get("products", [])}
    by_family: list[Record] = []
    kept: list[Record] = []
    for row in tables.get("changeovers", []):
        ends = name_in(row, "from"), name_in(row, "to")
        if any(end in members for end in ends) and all(
            end in members or end in products for end in ends
        ):
            by_family.append(row)
        elif not (row.row.column and ends[0] == ends[1] and ends[0] in products):
            kept.append(row)
        elif repr(row.values.get("mean", 0)) not in ("0", "0.0"):
            text = "the time from a product to itself is not used, as that needs no changeover."
            ledger.note_row(row.match, row.row, text)
    owners: dict[tuple[Any, ...], int] = {
        (name_in(row, "from"), name_in(row, "to"), name_in(row, "machine")): 0 for row in kept
    }

    def breadth(row: Record) -> int:
        return sum(name_in(row, end) in members for end in ("from", "to"))

    for row in sorted(by_family, key=breadth):
        sources, targets = (
            members.get(row.values[end], [row.values[end]]) for end in ("from", "to")
        )
        if len(kept) + len(sources) * len(targets) > MOST_ROWS["changeovers"] + len(sources):
            limit = f"{MOST_ROWS['changeovers']:,}"
            raise ProblemError(f"{row.match.place}: its families make over {limit} changeovers")
        for pair in ((source, to) for source in sources for to in targets if source != to):
            # Two rows that are as broad as each other both stay, and are refused as a conflict.
            if owners.setdefault((*pair, name_in(row, "machine")), breadth(row)) == breadth(row):
                values = row.values | {"from": pair[0], "to": pair[1]}
                kept.append(Record(values, row.match, row.row))
    reached = {name_in(row, "to") for row in kept}
    if by_family and (missed := [name for name in products if name and name not in reached]):
        ledger.note(
            f"{by_family[0].match.place}: no changeover leads to {quoted(sorted(missed))} or its "
            "family, so the product's own setup holds."
        )
    if "changeovers" in tables:
        tables["changeovers"] = kept


def drop_strangers(tables: Tables, is_flat: bool, ledger: Ledger) -> None:
    """Pass over changeovers that name what this book does not have, where that is no mistake.

    A table of orders lists only this week's products, and a matrix all the plant's families.
    """
    members = _members(tables)
    products = {name_in(product, "product") for product in tables.get("products", [])}
    rows = tables.get("changeovers", [])
    named = {name for row in rows for end in ("from", "to") if (name := name_in(row, end))}
    known = {squeezed(name) for name in (*products, *members) if name}
    # These are mistakes all the same: another spelling, and a name on one side only of a matrix.
    sides = [{name_in(row, end) for row in rows if row.row.column} for end in ("from", "to")]
    strangers = {name for name in named if squeezed(name) not in known} - (sides[0] ^ sides[1])
    if strangers and strangers < named and (is_flat or named & members.keys()):
        ledger.note(
            f"{rows[0].match.place}: changeovers of {quoted(sorted(strangers))} are not used, "
            "since this book has no such product or family."
        )
        tables["changeovers"] = [
            row for row in rows if strangers.isdisjoint({name_in(row, "from"), name_in(row, "to")})
        ]


def add_mounted(tables: Tables, names: Collection[Any], ledger: Ledger) -> None:
    """With products taken from the orders, a machine may be set up for one that no order has."""
    products = tables.get("products", [])
    known = {name_in(product, "product") for product in products}
    for name in dict.fromkeys(name for name in names if isinstance(name, str) and products):
        if name not in known and name.strip():
            times = dict.fromkeys(("run_mean", "run_sd", "setup_mean", "setup_sd"), 0)
            products.append(Record({"product": name, **times}, products[0].match, products[0].row))
            ledger.note(f"A machine starts set up for {name!r}, which no order is for.")
