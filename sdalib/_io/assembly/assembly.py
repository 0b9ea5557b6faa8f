"""From the tables found to the problem, with every fault placed in its file."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import filterfalse

from ..._errors import Fault, ProblemError, quoted, suggest
from ..._model.problem.checks import MOST_ORDERS, MOST_ROWS
from ..._model.problem.problem import Problem
from ..._model.problem.tables import REFERS_TO
from ..context.block import Block, Record
from ..context.diagnostics import headers_listed
from ..context.options import Asked, column_option
from ..context.vocabulary import NEEDED, TIMES_OF_ORDERS
from ..formats.sheets import text_of
from ..tables.columns import match_columns
from ..tables.finding import TableFinder
from ..tables.header_rows import find_asked
from ..tables.row_filters import Condition, conditions_of, rows_to_read
from ..values.cells import says_blank
from .defaults import Tables, complete_runs, complete_setups, completed_orders
from .doubts import doubt_columns, doubt_problem
from .families import product_changeovers
from .flat import add_initial_setups, implied_products, move_keys_to_products
from .machines import assign_machines, names_among, with_stops
from .records import records_of
from .settings import Settings
from .summary import note_leftovers, unused_places

_READING_ORDER = ("orders", "changeovers", "rates", "machines", "products")
"""A table comes after those that refer to it, which show that a product named Total is one."""


def _has_times(block: Block) -> bool:
    return not TIMES_OF_ORDERS.isdisjoint(block.places)


class Assembly:
    def __init__(self, found: TableFinder) -> None:
        self.found = found
        self.context = found.context
        self.conditions = conditions_of(found.context.options.where)
        found.fall_back_for_orders()
        self.blocks = found.blocks
        self.tables: Tables = defaultdict(list)
        self.data = dict(found.json)
        self.is_flat = "products" not in found.tables and "products" not in found.json
        """The products are those that the orders name."""

    def _refuse_files(self, cause: str) -> None:
        self.context.faults.append(Fault(cause, place=", ".join(self.found.names)))

    def _match_columns(self) -> None:
        supplied: set[str] | None = None
        names: set[str] = set()
        for block in self.blocks(
            "products", "rates", "orders", "changeovers", "machines", "settings"
        ):
            match_columns(block, supplied, names)
            if block.kind in ("products", "rates"):
                supplied = {*(supplied or ()), *block.places}
                names |= block.texts_of("product")
        has_machines = "machines" in self.data or any(
            "machine" in block.places for block in self.blocks("orders", "machines", "rates")
        )
        for block in self.blocks("changeovers"):
            if not (has_machines or block.sheet.is_json):  # All its rows are for the one machine.
                block.places.pop("machine", None)
                block.offers["machine"] = []

    def _require_asked(self, entry: Asked) -> None:
        blocks = self.blocks(entry.kind) if entry.kind else self.blocks()
        if entry.header and not any(find_asked(entry, b.kind, b.labels) for b in blocks):
            headers = dict.fromkeys(label for block in blocks for label in block.headers)
            self._refuse_files(
                f"{column_option(entry.key, entry.header)} names no column. "
                f"{headers_listed(headers)}{suggest(entry.header, headers)}"
            )
            for block in blocks:
                block.silence(entry.key)

    def _require_tables(self) -> bool:
        """Whether there are orders, and times for them."""
        for entry in self.context.asked:
            self._require_asked(entry)
        orders = self.blocks("orders")
        if not orders and not self.found.json_name:
            self._refuse_files(
                "there is no table of orders; add it as a sheet named 'orders', or as a file"
            )
        elif orders and self.is_flat and not (any(map(_has_times, orders)) or self.blocks("rates")):
            self._refuse_files(
                "there is no table of products; add it as a sheet named 'products', or as a "
                "second file (the option products). Or if a column has each order's time, set "
                f"{column_option('duration')}. {headers_listed(orders[0].headers)}"
            )
        else:
            return True
        return False

    def _require_columns(self, block: Block) -> None:
        is_spared = {
            "deadline": "deadline" in block.asked,
            "quantity": "duration" in block.places,
            "product": self.is_flat and block.kind == "orders" and _has_times(block),
        }
        for key in NEEDED[block.kind]:
            if not (key in block.places or is_spared.get(key) or block.sheet.is_json):
                block.refuse_missing(key)

    def _kinds_under(self, condition: Condition) -> set[str]:
        """A condition is on the orders, unless only other tables have its column."""
        having = {block.kind for block in self.blocks() if condition.place_in(block) is not None}
        return having if having and "orders" not in having else {"orders"}

    def _read(self, kind: str, wanted: set[str]) -> list[Record]:
        blocks, faults = self.blocks(kind), self.context.faults
        conditions = [each for each in self.conditions if kind in self._kinds_under(each)]
        records: list[Record] = []
        for block in blocks:
            self._require_columns(block)
            block.kept = rows_to_read(block, conditions, wanted)
            if len(block.kept) > (most := MOST_ROWS.get(kind, MOST_ORDERS)):
                raise ProblemError(f"{block.place}: has more rows than the limit of {most:,}")
            records += records_of(block)
            doubt_columns(block, self.is_flat)
        for block in blocks[1:]:
            text = f"another header; the rows under it were read as {kind} too."
            block.note_row(block.header, text)
        for condition in conditions if blocks and not records and not faults else ():
            values = quoted(sorted(blocks[0].texts(condition.place_in(blocks[0])))) or "nothing"
            cause = f"no row is left where {condition}. That column holds {values}"
            faults.append(Fault(cause, place=blocks[0].place))
        return records

    def _complete(self) -> None:
        tables, context = self.tables, self.context
        tables["orders"] = completed_orders(tables["orders"], self.blocks("orders"))
        assign_machines(tables, self.found)
        if self.is_flat:
            tables["products"] = implied_products(tables, context)
        move_keys_to_products(tables)
        complete_runs(tables, context)
        complete_setups(tables)
        if self.is_flat:
            add_initial_setups(tables, self.data.get("initial_setup"), context)
        tables["changeovers"] = product_changeovers(tables, self.is_flat)

    def _account_for_columns(self, block: Block) -> None:
        """In JSON that is written in this program's own keys, an unknown one is a mistake."""
        options = self.context.options
        if not block.sheet.is_json or block.guessed or options.columns or options.where:
            note_leftovers(block)
            return
        for place in unused_places(block, block.rows):
            for record in self.tables[block.kind]:
                if (cell := record.row.cell(place)) is not None:
                    record.values[block.labels[place]] = cell

    def _place(self, fault: Fault, settings: Settings) -> None:
        """Report a fault of the problem at the place in the files that it came from."""
        records = self.tables[fault.table]
        if fault.row is not None and fault.row < len(records):
            records[fault.row].refuse(fault.field, fault.cause, fault.place)
        elif fault.field in settings.values:
            settings.refuse(fault.field, fault.cause)
        else:
            place = ", ".join(filter(None, (self.found.json_name, fault.place)))
            self.context.faults.append(fault._replace(place=place))

    def problem(self, given: Mapping[str, object]) -> Problem:
        """`given` are the settings among the options."""
        context, tables = self.context, self.tables
        opened_all = not context.faults
        self._match_columns()
        has_tables = opened_all and self._require_tables()
        machines = names_among(filterfalse(says_blank, self.found.texts("machine")))
        settings = Settings(self._read("settings", set()), given, context, machines)
        settings.put_into(self.data, self.blocks("machines"))
        wanted: set[str] = {text_of(self.data.get("initial_setup"))}
        for kind in _READING_ORDER:
            tables[kind] = self._read(kind, wanted)
            keys = {key for block in self.blocks(kind) for key in block.places if key in REFERS_TO}
            wanted |= {record.name(key) or "" for record in tables[kind] for key in keys}
        if not has_tables:
            raise context.error()
        self._complete()
        for block in self.blocks():
            self._account_for_columns(block)
        for kind in _READING_ORDER:
            source = "orders" if kind == "products" and self.is_flat else kind
            if tables[kind] or self.blocks(source):
                self.data[kind] = [record.values for record in tables[kind]]
        try:
            problem = Problem.from_dict(self.data)
        except ProblemError as error:
            # Where no column names the products, it is no news that an order's is unknown.
            unnamed = any("product" not in block.places for block in self.blocks("products"))
            for fault in error._faults:
                if not (unnamed and "is not a product" in fault.cause):
                    self._place(fault, settings)
        if context.faults:
            raise context.error()
        if not context.is_stored:
            doubt_problem(problem, tables["orders"], context)
        return with_stops(problem, settings.stops) if settings.stops else problem
