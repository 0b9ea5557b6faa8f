"""A problem's tables together: every name must be known, and no two rows may conflict."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import sqrt
from typing import Any

from ..._errors import Fault, ProblemError, quoted, suggest
from ..calendar.calendar import Calendar, as_calendar
from . import checks
from .checks import FIELDS, MOST_ROWS, REQUIRED
from .hours import with_plant_shifts
from .parts import names_in
from .rows import Row, clean_row

IDENTITY = {
    "products": ("product",),
    "orders": ("order",),
    "changeovers": ("from", "to"),
    "machines": ("machine",),
    "rates": ("machine", "product"),
}
"""The keys that tell a table's rows apart."""
REFERS_TO = dict.fromkeys(("product", "from", "to", "initial_setup"), "product")
REFERS_TO["machine"] = "machine"
"""The keys that name a row of another table, and what that row is."""
_SETTINGS = {"initial_setup": checks.name, "common_spread": checks.spread}
_MOST_HINTS = 50
"""Finding a near name scans all the names, so only the first few faults get one."""
_WIDEST_LOT = 50_000
"""The greatest sd of the units that an order must start. Every lot within it is a choice."""


def _times(row: Row, product: Row) -> Iterator[Fault]:
    """What is wrong with a row's times, once those of its product fill the gaps."""
    both = product | row
    for kind in ("run", "setup"):
        mean, sd, dist = f"{kind}_mean", f"{kind}_sd", f"{kind}_dist"
        varies_about_zero = both.get(mean) == 0 and both.get(sd)
        if not isinstance(shape := both.get(dist, "normal"), str):
            if sd in row and dist not in row:
                yield Fault(f"cannot change the product's own {dist}; give a {dist} too", sd)
        # A row with none of the three keys would only repeat its product's fault.
        elif row.keys() & {mean, sd, dist} and shape != "normal" and varies_about_zero:
            yield Fault(f"must be above 0 for a {shape} time with an sd", mean)


def _lots(order: Row, good: float) -> Iterator[Fault]:
    """What is wrong with an order's units, where only the share `good` of those made are good."""
    if good == 1:
        return
    for key in ("quantity", "done"):
        if order.get(key, 0) % 1:
            yield Fault(f"must be a whole number, as {order['product']!r} has a yield_rate", key)
    if sqrt(order["quantity"] * (1 - good)) / good > _WIDEST_LOT:
        cause = f"is too many to choose a lot for at a yield_rate of {good}; count in batches"
        yield Fault(cause, "quantity")


class _Conflicts:
    """What is wrong between a row and the others."""

    def __init__(self, tables: Mapping[str, list[Row]]) -> None:
        self._named = {
            kind: {row[kind]: row for row in tables[f"{kind}s"] if kind in row}
            for kind in ("product", "machine")
        }
        self._hints: dict[tuple[str, str], str] = {}
        self._makers: defaultdict[str | None, set[str]] = defaultdict(set)
        for rate in tables["rates"]:
            self._makers[rate.get("product")].update(names_in(rate.get("machine")))
        self._pinned: dict[tuple[str | None, int], str | None] = {}
        self._seen: set[object] = set()

    def unknown_names(self, row: Row) -> Iterator[Fault]:
        for key, kind in REFERS_TO.items():
            for name in names_in(row.get(key)):
                if name not in self._named[kind]:
                    if (kind, name) not in self._hints and len(self._hints) < _MOST_HINTS:
                        self._hints[kind, name] = suggest(name, sorted(self._named[kind]))
                    yield Fault(f"{name!r} is not a {kind}{self._hints.get((kind, name), '')}", key)

    def _repeats(self, table: str, row: Row) -> Iterator[Fault]:
        """An order is listed once in all, and a rate or a changeover once for each machine."""
        keys = IDENTITY[table]
        machines = () if table == "orders" else names_in(row.get("machine"))
        for machine in machines or [""]:
            identity = table, machine, *(row[key] for key in keys if key != "machine")
            if identity in self._seen:
                where = f" on {machine!r}" if machines[1:] else ""
                yield Fault(f"is listed twice{where}", keys[-1])
            self._seen.add(identity)

    def of(self, table: str, row: Row) -> Iterator[Fault]:
        if row.keys() >= {*IDENTITY[table]}:
            yield from self._repeats(table, row)
        yield from self.unknown_names(row)
        product = self._named["product"].get(row.get("product"), {})
        if table in ("products", "rates"):
            yield from _times(row, product if table == "rates" else {})
        if row.get("yield_rate", 1) < 1 and row.get("stock", 0) % 1:
            yield Fault("must be a whole number, as the product has a yield_rate", "stock")
        elif "from" in row and row["from"] == row.get("to") and (row.get("mean") or row.get("sd")):
            yield Fault("is the same product, which takes no changeover time", "to")
        elif row.get("done", 0) < row.get("quantity", 0):
            yield from _lots(row, product.get("yield_rate", 1))
            yield from self._placement(row)

    def _placement(self, row: Row) -> Iterator[Fault]:
        known, named = self._named["machine"].keys(), names_in(row.get("machine"))
        makers = self._makers[row.get("product", "")] or known
        able = [name for name in named if name in makers]
        if named and not able and known >= {*named}:
            cause = f"cannot make {row['product']!r}; rates name {quoted(sorted(makers))}"
            yield Fault(f"{quoted(named)} {cause}", "machine")
        if "pin" not in row:
            return
        possible = able or named[:1] or [*makers] or [""]
        slot = possible[0], row["pin"]
        if len(possible) > 1:
            yield Fault(
                f"needs the order's machine, as {len(possible)} machines can make it", "pin"
            )
        elif slot in self._pinned:
            where = f" on {possible[0]!r}" if possible[0] else ""
            yield Fault(f"order {self._pinned[slot]!r} has pin {row['pin']}{where} too", "pin")
        else:
            self._pinned[slot] = row.get("order")


def _place(table: str, index: int, row: Row) -> str:
    if not row.keys() >= {*IDENTITY[table]}:
        return f"{table[:-1]} number {index + 1}"
    on_machine = f" on {quoted(names_in(row['machine']))}" if "machine" in row else ""
    if table == "changeovers":
        return f"changeover {row['from']!r} to {row['to']!r}{on_machine}"
    if table == "rates":
        return f"rate of {row['product']!r}{on_machine}"
    return f"{table[:-1]} {row[table[:-1]]!r}"


def _rows_of(table: str, given: object, faults: list[Fault]) -> Sequence[object]:
    if isinstance(given, list | tuple):
        if len(given) > MOST_ROWS[table]:
            cause = f"has {len(given):,} rows; the limit is {MOST_ROWS[table]:,}"
            raise ProblemError(Fault(cause, table))
        return given
    if given is not None or table in ("products", "orders"):
        faults.append(Fault("is missing" if given is None else "must be a list of rows", table))
    return []


def clean(data: Mapping[str, object]) -> dict[str, Any]:
    """The tables and the settings, checked. Raises with every fault at once."""
    faults: list[Fault] = []
    data = with_plant_shifts(data)
    try:
        calendar = as_calendar(data["calendar"])
    except ProblemError as error:
        faults += error._faults
        # Any calendar will do for finding the orders' own faults.
        calendar = Calendar("2000-01-01", "24/7")

    def checked(table: str, given: object) -> list[tuple[Row, list[Fault]]]:
        rows = _rows_of(table, given, faults)
        return [clean_row(FIELDS[table], REQUIRED[table], row, calendar) for row in rows]

    found = {table: checked(table, data[table]) for table in FIELDS}
    if not found["machines"]:
        placed = found["orders"] + found["rates"]
        named = dict.fromkeys(name for row, _ in placed for name in names_in(row.get("machine")))
        found["machines"] = checked("machines", [{"machine": name} for name in named])
    tables = {table: [row for row, _ in found[table]] for table in FIELDS}
    conflicts = _Conflicts(tables)
    for table in FIELDS:
        for index, (row, own) in enumerate(found[table]):
            for fault in (*own, *conflicts.of(table, row)):
                faults.append(
                    Fault(fault.cause, fault.field, table, index, _place(table, index, row))
                )
    settings, own = clean_row(_SETTINGS, (), {key: data[key] for key in _SETTINGS}, calendar)
    if faults := [*faults, *own, *conflicts.unknown_names(settings)]:
        raise ProblemError(*faults)
    return {**tables, "calendar": calendar, "common_spread": 0, **settings}
