"""A problem's tables together: every name must be known, and no two rows may conflict."""

from collections.abc import Callable, Iterator, Mapping
from math import sqrt
from typing import Any

from ..._errors import Fault, ProblemError, suggest
from ..calendar.calendar import Calendar, as_calendar
from . import checks
from .checks import FIELDS, MOST_ROWS, Bad, shown
from .rows import Flaw, Row, clean_row

_IDENTITY = {
    "products": ("product",),
    "orders": ("order",),
    "changeovers": ("from", "to"),
    "machines": ("machine",),
    "rates": ("machine", "product"),
}
"""The keys that tell a table's rows apart."""
_MOST_HINTS = 50
"""Finding a near name scans all the names, so only the first few faults get one."""
_WIDEST_LOT = 50_000
"""The greatest sd of the units that an order must start. Every lot within it is a choice."""


class _Names:
    """The names of the products, or of the machines."""

    def __init__(self, kind: str, rows: list[Row]) -> None:
        self.kind = kind
        self.rows = {row[kind]: row for row in rows if kind in row}
        self._hints: dict[str, str] = {}

    def strangers(self, row: Row, *keys: str) -> Iterator[Flaw]:
        for key in keys:
            if (name := row.get(key)) is not None and name not in self.rows:
                if name not in self._hints and len(self._hints) < _MOST_HINTS:
                    self._hints[name] = suggest(name, sorted(self.rows))
                yield Flaw(key, f"{name!r} is not a {self.kind}{self._hints.get(name, '')}")


class _Conflicts:
    """For each table, a method that yields what is wrong between a row and the others."""

    def __init__(self, tables: Mapping[str, list[Row]]) -> None:
        self.product_names = _Names("product", tables["products"])
        self.machine_names = _Names("machine", tables["machines"])
        makers: dict[str, set[str]] = {}
        for rate in tables["rates"]:
            if "machine" in rate and "product" in rate:
                makers.setdefault(rate["product"], set()).add(rate["machine"])
        self._makers = {product: sorted(machines) for product, machines in makers.items()}
        self._pinned: dict[tuple[str | None, int], str | None] = {}

    def products(self, row: Row) -> Iterator[Flaw]:
        if row.get("yield_rate", 1) < 1 and row.get("stock", 0) % 1:
            yield Flaw("stock", "must be a whole number, as the product has a yield_rate")

    def machines(self, row: Row) -> Iterator[Flaw]:
        return self.product_names.strangers(row, "initial_setup")

    def changeovers(self, row: Row) -> Iterator[Flaw]:
        yield from self.product_names.strangers(row, "from", "to")
        yield from self.machine_names.strangers(row, "machine")
        if "from" in row and row["from"] == row.get("to") and (row.get("mean") or row.get("sd")):
            yield Flaw("to", "is the same product, which takes no changeover time")

    def rates(self, row: Row) -> Iterator[Flaw]:
        yield from self.machine_names.strangers(row, "machine")
        yield from self.product_names.strangers(row, "product")
        both = self.product_names.rows.get(row.get("product"), {}) | row
        for kind in ("run", "setup"):
            mean, sd, dist = f"{kind}_mean", f"{kind}_sd", f"{kind}_dist"
            if not isinstance(family := both.get(dist, "normal"), str):
                if sd in row and dist not in row:
                    yield Flaw(sd, f"cannot change the product's own {dist}; give a {dist} too")
            # A row that gives all three keys, or none, has been checked by itself.
            elif len(row.keys() & {mean, sd, dist}) in (0, 3):
                continue
            elif family != "normal" and both.get(mean) == 0 and both.get(sd):
                yield Flaw(mean, f"must be above 0 for a {family} time with an sd")

    def orders(self, row: Row) -> Iterator[Flaw]:
        yield from self.product_names.strangers(row, "product")
        yield from self.machine_names.strangers(row, "machine")
        if row.get("done", 0) < row.get("quantity", 0):
            yield from self._yield(row)
            yield from self._place(row)

    def _yield(self, row: Row) -> Iterator[Flaw]:
        good = self.product_names.rows.get(row.get("product"), {}).get("yield_rate", 1)
        if good == 1:
            return
        for key in ("quantity", "done"):
            if row.get(key, 0) % 1:
                yield Flaw(key, f"must be a whole number, as {row['product']!r} has a yield_rate")
        if sqrt(row["quantity"] * (1 - good)) / good > _WIDEST_LOT:
            cause = f"is too many to choose a lot for at a yield_rate of {good}; count in batches"
            yield Flaw("quantity", cause)

    def _place(self, row: Row) -> Iterator[Flaw]:
        makers, machine = self._makers.get(row.get("product", "")), row.get("machine")
        if makers and machine in self.machine_names.rows and machine not in makers:
            only = ", ".join(map(repr, makers[:5])) + (", ..." if makers[5:] else "")
            yield Flaw("machine", f"{machine!r} cannot make {row['product']!r}; rates name {only}")
        if "pin" not in row:
            return
        possible: list[Any] = [machine] if machine else makers or [*self.machine_names.rows] or [""]
        if len(possible) > 1:
            yield Flaw("pin", f"needs the order's machine, as {len(possible)} machines can make it")
        elif (possible[0], row["pin"]) in self._pinned:
            rival = self._pinned[possible[0], row["pin"]]
            where = f" on {possible[0]!r}" if possible[0] else ""
            yield Flaw("pin", f"order {rival!r} has pin {row['pin']}{where} too")
        else:
            self._pinned[possible[0], row["pin"]] = row.get("order")


def _place(table: str, index: int, row: Row) -> str:
    if not row.keys() >= {*_IDENTITY[table]}:
        return f"{table[:-1]} number {index + 1}"
    on_machine = f" on {row['machine']!r}" if "machine" in row else ""
    if table == "changeovers":
        return f"changeover {row['from']!r} to {row['to']!r}{on_machine}"
    if table == "rates":
        return f"rate of {row['product']!r}{on_machine}"
    return f"{table[:-1]} {row[table[:-1]]!r}"


def _clean_table(
    table: str, given: Any, calendar: Calendar | None, faults: list[Fault]
) -> list[Row]:
    if given is None and table not in ("products", "orders"):
        return []
    if not isinstance(given, list | tuple):
        faults.append(Fault("is missing" if given is None else "must be a list of rows", table))
        return []
    if len(given) > MOST_ROWS[table]:
        cause = f"has {len(given):,} rows; the limit is {MOST_ROWS[table]:,}"
        raise ProblemError(Fault(cause, table))
    rows, seen = [], set()
    for index, values in enumerate(given):
        if isinstance(values, Mapping):
            row, flaws = clean_row(table, values, calendar)
        else:
            row, flaws = {}, [Flaw("", f"must be a row of named values, not {shown(values)}")]
        identity = tuple(row.get(key) for key in _IDENTITY[table])
        if None not in identity:
            identity += (row.get("machine"),) if table == "changeovers" else ()
            if identity in seen:
                flaws.append(Flaw(_IDENTITY[table][-1], "is listed twice"))
            seen.add(identity)
        faults += [Fault(f.cause, f.key, table, index, _place(table, index, row)) for f in flaws]
        rows.append(row)
    return rows


def _setting(
    data: Mapping[str, Any], key: str, check: Callable[[Any], Any], faults: list[Fault]
) -> Any:
    try:
        return None if data.get(key) is None else check(data[key])
    except Bad as cause:
        faults.append(Fault(str(cause), key))
        return None


def clean(data: Mapping[str, Any]) -> dict[str, Any]:
    """The tables and the settings, checked. Raises with every fault at once."""
    faults: list[Fault] = []
    try:
        calendar = as_calendar(data.get("calendar"))
    except ProblemError as error:
        faults += error._faults
        # Any calendar will do for finding the orders' own faults.
        calendar = Calendar("2000-01-01", "00:00-24:00")
    found: dict[str, list[Fault]] = {table: [] for table in FIELDS}
    tables = {name: _clean_table(name, data.get(name), calendar, found[name]) for name in FIELDS}
    if not tables["machines"]:
        named = (row["machine"] for row in tables["orders"] + tables["rates"] if "machine" in row)
        implied = [{"machine": name} for name in dict.fromkeys(named)]
        tables["machines"] = _clean_table("machines", implied, calendar, found["machines"])
    conflicts = _Conflicts(tables)
    for table, rows in tables.items():
        found[table] += [
            Fault(flaw.cause, flaw.key, table, index, _place(table, index, row))
            for index, row in enumerate(rows)
            for flaw in getattr(conflicts, table)(row)
        ]
        faults += sorted(found[table], key=lambda fault: fault.row or 0)
    settings = {
        "initial_setup": _setting(data, "initial_setup", checks.name, faults),
        "common_spread": _setting(data, "common_spread", checks.spread, faults) or 0,
        "calendar": calendar,
    }
    unknown = conflicts.product_names.strangers(settings, "initial_setup")
    faults += [Fault(flaw.cause, flaw.key) for flaw in unknown]
    if faults:
        raise ProblemError(*faults)
    return tables | settings
