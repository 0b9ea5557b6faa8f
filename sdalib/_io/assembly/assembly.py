"""From the tables found to the problem, with every fault placed in its file."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..._errors import Fault, ProblemError, suggest
from ..._model.problem.checks import MOST_ORDERS, MOST_ROWS, NEEDS_CALENDAR
from ..._model.problem.problem import Problem
from ..context.diagnostics import Record, headers_listed, quoted
from ..context.options import column_option
from ..context.vocabulary import RUN_KEYS
from ..formats.sheets import text_of
from ..tables.blocks import Block
from ..tables.columns import match_columns, refuse_missing
from ..tables.finding import Gathering
from ..tables.header_rows import has_column
from ..tables.row_filters import Condition, sifted
from . import defaults as completing
from . import families, flat
from .defaults import Tables, name_in
from .records import note_leftovers, records_of, unused_places
from .settings import Settings

_NEEDED = {
    "orders": ("order", "product", "quantity", "deadline"),
    "products": ("product",),
    "changeovers": ("from", "to", "mean"),
    "machines": ("machine",),
    "rates": ("machine", "product"),
    "settings": ("setting", "value"),
}
_READING_ORDER = ("orders", "changeovers", "rates", "machines", "products")
"""A table comes after those that refer to it, which show that a product named Total is one."""
_REFERENCES = ("product", "from", "to", "machine", "initial_setup")


class Assembly:
    def __init__(self, found: Gathering, conditions: Sequence[Condition]) -> None:
        self.found, self.conditions, self.ledger = found, conditions, found.ledger
        found.settle()
        self.tables: Tables = {}
        self.data = dict(found.json)
        self.is_flat = "products" not in found.tables and "products" not in found.json
        """The products are those that the orders name."""

    def _match(self) -> None:
        found, asked = self.found, self.found.asked
        supplied: set[str] | None = None
        for block in found.blocks(
            "products", "rates", "orders", "changeovers", "machines", "settings"
        ):
            match_columns(block.match, block.rows, asked, supplied, self.ledger)
            if block.match.kind in ("products", "rates"):
                supplied = {*(supplied or ()), *block.match.places}
        has_machines = "machines" in found.json or any(
            "machine" in block.match.places for block in found.blocks("orders", "machines", "rates")
        )
        for block in found.blocks("changeovers") if not has_machines else ():
            if not block.match.sheet.is_json:  # All its rows are then for the one machine.
                block.match.places.pop("machine", None)
        for entry in asked if found.is_whole else ():
            matches = [b.match for b in found.blocks() if entry.kind in ("", b.match.kind)]
            if entry.header and not any(has_column(entry, match) for match in matches):
                headers = list(dict.fromkeys(label for m in matches for label in m.headers))
                cause = f"{column_option(entry.key, entry.header)} names no column. "
                cause += f"{headers_listed(headers)}{suggest(entry.header, headers)}"
                self.ledger.add(Fault(cause, place=", ".join(found.names)))
                for match in matches:
                    self.ledger.excuse(match, entry.key)

    def _require_tables(self) -> bool:
        """Whether there are orders, and times for them."""
        orders, cause = self.found.blocks("orders"), ""
        has_times = any(block.match.places.keys() & {"duration", *RUN_KEYS} for block in orders)
        if not orders and not self.found.json_name:
            cause = "there is no table of orders; add it as a sheet named 'orders', or as a file"
        elif orders and self.is_flat and not has_times and "rates" not in self.found.tables:
            cause = (
                "there is no table of products; add it as a sheet named 'products', or as a "
                "second file (the option products). Or if a column has each order's time, set "
                f"{column_option('duration')}. {headers_listed(orders[0].match.headers)}"
            )
        if cause and self.found.is_whole:
            self.ledger.add(Fault(cause, place=", ".join(self.found.names)))
        return not cause

    def _require_columns(self, block: Block) -> None:
        match = block.match
        spared = {entry.key for entry in self.found.asked if not entry.header} & {"deadline"}
        if "duration" in match.places:
            spared.add("quantity")
        if (
            self.is_flat
            and match.kind == "orders"
            and match.places.keys() & {"duration", *RUN_KEYS}
        ):
            spared.add("product")
        for key in _NEEDED[match.kind]:
            if key not in match.places and key not in spared and not match.sheet.is_json:
                refuse_missing(match, key, block.rows, self.ledger)

    def _holds_for(self, condition: Condition, kind: str) -> bool:
        """A condition is on the orders, unless only other tables have its column."""
        having = {
            b.match.kind for b in self.found.blocks() if condition.place_in(b.match) is not None
        }
        return kind in (having if having and "orders" not in having else {"orders"})

    def _read(self, kind: str, wanted: set[str]) -> list[Record]:
        blocks, ledger, records = self.found.blocks(kind), self.ledger, list[Record]()
        conditions = [
            condition for condition in self.conditions if self._holds_for(condition, kind)
        ]
        for block in blocks:
            self._require_columns(block)
            block.kept = sifted(block, conditions, wanted, ledger)
            if len(records) + len(block.kept) > (most := MOST_ROWS.get(kind, MOST_ORDERS)):
                raise ProblemError(f"{block.match.place}: has more rows than the limit of {most:,}")
            records += records_of(block, block.kept, ledger)
            if block is not blocks[0]:
                text = f"another header; the rows under it were read as {kind} too."
                ledger.note_row(block.match, block.header, text)
        for condition in conditions if blocks and not records and not ledger.faults else ():
            cells = (row.cell(condition.place_in(b.match)) for b in blocks for row in b.rows)
            values = quoted(dict.fromkeys(map(text_of, cells))) or "nothing"
            cause = f"no row is left where {condition}. That column holds {values}"
            ledger.add(Fault(cause, place=blocks[0].match.place))
        return records

    def _complete(self) -> None:
        tables, ledger = self.tables, self.ledger
        if "orders" in tables:
            tables["orders"] = completing.without_empty_orders(tables["orders"], ledger)
            left = {id(order.row) for order in tables["orders"]}
            for block in self.found.blocks("orders"):
                block.kept = [row for row in block.kept or () if id(row) in left]
            completing.tell_lines_apart(tables["orders"], ledger)
            completing.complete_orders(tables["orders"], ledger)
        if self.is_flat and "orders" in tables:
            tables["products"] = []
        flat.take_products_from_orders(tables, self.is_flat, ledger)
        completing.complete_products(tables, ledger)
        if self.is_flat:
            mounted = [
                machine.values.get("initial_setup") for machine in tables.get("machines", [])
            ]
            families.add_mounted(tables, [self.data.get("initial_setup"), *mounted], ledger)
        families.drop_strangers(tables, self.is_flat, ledger)
        families.spread_over_families(tables, ledger)

    def _account_for_columns(self) -> None:
        """In JSON that is written in this program's own keys, an unknown one is a mistake."""
        options = self.ledger.options
        for block in self.found.blocks():
            match = block.match
            if not match.sheet.is_json or match.guessed or options.columns or options.where:
                note_leftovers(block, block.kept or [], self.ledger)
                continue
            unused = unused_places(block, block.rows)
            for record in self.tables.get(match.kind, []) if unused else ():
                cells = {match.labels[place]: record.row.cell(place) for place in unused}
                record.values |= {key: cell for key, cell in cells.items() if cell is not None}

    def _refuse_untimed(self, product: Record) -> None:
        """A product has no run_mean, and its table no such column."""
        if not any("duration" in block.match.places for block in self.found.blocks("orders")):
            refuse_missing(product.match, "run_mean", [], self.ledger)
            return
        for order in self._untimed.get(name_in(product, "product"), []):
            self.ledger.refuse(order.match, order.row, "duration", "is missing")

    @cached_property
    def _untimed(self) -> dict[str | None, list[Record]]:
        orders: dict[str | None, list[Record]] = {}
        for order in self.tables["orders"]:
            if "duration" not in order.values:
                orders.setdefault(name_in(order, "product"), []).append(order)
        return orders

    def _place(self, fault: Fault, settings: Settings) -> None:
        records = self.tables.get(fault.table, [])
        if fault.row is not None and fault.row < len(records):
            record = records[fault.row]
            match = record.match
            if (fault.field, fault.cause) == ("run_mean", "is missing") and not (
                "run_mean" in match.places or match.sheet.is_json
            ):
                self._refuse_untimed(record)
            else:
                self.ledger.refuse(match, record.row, fault.field or None, fault.cause, fault.place)
        elif settings.has(fault.field):
            settings.refuse(fault)
        else:
            row = "" if fault.row is None else f"{fault.table} row {fault.row + 1}"
            place = ", ".join(filter(None, (self.found.json_name, row, fault.place)))
            self.ledger.add(fault._replace(place=place))

    def problem(self, given: dict[str, Any]) -> Problem:
        ledger = self.ledger
        self._match()
        has_tables = self._require_tables() and self.found.is_whole
        settings = Settings(self._read("settings", set()), given, ledger)
        settings.put_into(self.data)
        wanted = {text_of(self.data.get("initial_setup"))}
        for kind in (kind for kind in _READING_ORDER if kind in self.found.tables):
            self.tables[kind] = self._read(kind, wanted)
            wanted |= {name_in(r, key) or "" for r in self.tables[kind] for key in _REFERENCES}
        if not has_tables:
            raise ProblemError(*ledger.faults)
        self._complete()
        self._account_for_columns()
        self.data |= {kind: [r.values for r in records] for kind, records in self.tables.items()}
        try:
            problem = Problem.from_dict(self.data)
        except ProblemError as error:
            # Leave out what only follows from another fault, or would repeat on every row.
            unnamed = any("product" not in b.match.places for b in self.found.blocks("products"))
            dated = [fault for fault in error._faults if fault.cause == NEEDS_CALENDAR]
            for fault in [f for f in error._faults if f.cause != NEEDS_CALENDAR] + dated[:1]:
                if not (unnamed and "is not a product" in fault.cause):
                    self._place(fault, settings)
            raise ProblemError(*(ledger.faults or error._faults)) from None
        if ledger.faults:
            raise ProblemError(*ledger.faults)
        return problem
