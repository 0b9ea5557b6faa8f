"""Changeovers between families of products, and names in other tables that no order has."""

from dataclasses import replace
from itertools import product

from ..._errors import ProblemError, quoted
from ..._model.problem.checks import MOST_ROWS
from ..context.block import Record
from ..context.vocabulary import squeezed
from ..formats.sheets import text_of
from .defaults import Tables

_Members = dict[str | None, dict[str, None]]
"""The products of each family, in order and each once."""


def _ends(changeover: Record) -> tuple[str | None, str | None]:
    return changeover.name("from"), changeover.name("to")


def _named_in(changeovers: list[Record]) -> set[str | None]:
    return {row.name(end) for row in changeovers for end in ("from", "to")}


def _members(sources: list[Record]) -> _Members:
    members: _Members = {}
    for source in sources:
        if (family := text_of(source.help_from("family"))) and source.product:
            members.setdefault(family, {})[source.product] = None
    return members


def _without_unknown(
    rows: list[Record], products: set[str | None], members: _Members, is_flat: bool
) -> list[Record]:
    """Pass over changeovers that name what this book does not have, where that is no mistake.

    A table of orders lists only this week's products, and a matrix all the plant's families.
    """
    named = set(filter(None, _named_in(rows)))
    known = {squeezed(name) for name in (*products, *members) if name}
    # These are mistakes all the same: another spelling, and a name on one side only of a matrix.
    down, across = ({row.name(end) for row in rows if row.row.column} for end in ("from", "to"))
    unknown = {name for name in named if squeezed(name) not in known} - (down ^ across)
    if not (unknown and unknown < named and (is_flat or named & members.keys())):
        return rows
    rows[0].block.note(
        f"changeovers of {quoted(sorted(unknown))} are not used, since this book has no such "
        "product or family."
    )
    return [row for row in rows if unknown.isdisjoint(_ends(row))]


def _between_products(
    rows: list[Record], products: set[str | None], members: _Members
) -> list[Record]:
    """Replace a changeover between families by one for each pair of their products.

    A row that names a product goes before one that names its family.
    """

    def breadth(row: Record) -> int:
        return sum(end in members for end in _ends(row))

    by_family, kept, known = [], [], {*products, *members}
    for row in rows:
        source, target = _ends(row)
        if members and breadth(row) and {source, target} <= known:
            by_family.append(row)
        elif not (row.row.column and source == target and source in products):
            kept.append(row)
        elif repr(row.values.get("mean", 0)) not in ("0", "0.0"):
            row.note("the time from a product to itself is not used, as that needs no changeover.")
    if not by_family:
        return kept
    owners = {(_ends(row), row.name("machine")): 0 for row in kept}
    most = MOST_ROWS["changeovers"]
    for row in sorted(by_family, key=breadth):
        sources, targets = (members.get(end, [end]) for end in _ends(row))
        if len(kept) + len(sources) * (len(targets) - 1) > most:
            raise ProblemError(f"{row.block.place}: its families make over {most:,} changeovers")
        own, machine = breadth(row), row.name("machine")
        for source, target in product(sources, targets):
            # Two rows that are as broad as each other both stay, and are refused as a conflict.
            if source != target and owners.setdefault(((source, target), machine), own) == own:
                kept.append(replace(row, values=row.values | {"from": source, "to": target}))
    if missed := sorted(filter(None, products - {row.name("to") for row in kept})):
        by_family[0].block.note(
            f"no changeover leads to {quoted(missed)} or its family, so the product's own setup "
            "holds."
        )
    return kept


def product_changeovers(tables: Tables, is_flat: bool) -> list[Record]:
    """The changeovers, with each between two of this book's products."""
    rows, products = tables["changeovers"], {record.product for record in tables["products"]}
    if _named_in(rows) <= products:
        return _between_products(rows, products, {})
    members = _members(tables["products"] + tables["orders"])
    rows = _without_unknown(rows, products, members, is_flat)
    # A family may share its name with a product, and is meant only if other names are families.
    return _between_products(rows, products, members if _named_in(rows) - products else {})
