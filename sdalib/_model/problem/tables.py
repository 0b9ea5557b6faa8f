"""A problem's tables together: every name must be known, and no two rows may conflict."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import sqrt
from typing import Any

from ..._errors import Fault, ProblemError, suggest
from ..calendar.calendar import Calendar, as_calendar
from . import checks
from .checks import FIELDS, MOST_ROWS, Bad, shown
from .hours import with_plant_shifts
from .parts import names_in
from .rows import Row, clean_row, lacks_mean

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
_MOST_HINTS = 50
"""Finding a near name scans all the names, so only the first few faults get one."""
_MOST_LISTED = 5
"""More names than this would hide a fault's cause."""
_WIDEST_LOT = 50_000
"""The greatest sd of the units that an order must start. Every lot within it is a choice."""


def _overrides(rate: Row, product: Row) -> Iterator[Fault]:
    """What is wrong with a rate's times, once its product's fill the gaps."""
    both = product | rate
    for kind in ("run", "setup"):
        sd, dist = f"{kind}_sd", f"{kind}_dist"
        if not isinstance(both.get(dist, "normal"), str):
            if sd in rate and dist not in rate:
                yield Fault(f"cannot change the product's own {dist}; give a {dist} too", sd)
        # A row that gives all three keys, or none, has been checked by itself.
        elif len(rate.keys() & {f"{kind}_mean", sd, dist}) in (1, 2):
            yield from lacks_mean(both, kind)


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


def _some(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:_MOST_LISTED])) + (", ..." if names[_MOST_LISTED:] else "")


class _Conflicts:
    """What is wrong between a row and the others."""

    def __init__(self, tables: Mapping[str, list[Row]]) -> None:
        self._named = {
            kind: {row[kind]: row for row in tables[f"{kind}s"] if kind in row}
            for kind in ("product", "machine")
        }
        self._hints: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._makers: defaultdict[str | None, set[str]] = defaultdict(set)
        for rate in tables["rates"]:
            self._makers[rate.get("product")].update(names_in(rate.get("machine")))
        self._pinned: dict[tuple[str | None, int], str | None] = {}

    def unknown_names(self, row: Row, keys: Iterable[str]) -> Iterator[Fault]:
        for key in keys:
            if kind := REFERS_TO.get(key):
                known, hints = self._named[kind], self._hints[kind]
                for name in names_in(row.get(key)):
                    if name not in known:
                        if name not in hints and len(hints) < _MOST_HINTS:
                            hints[name] = suggest(name, sorted(known))
                        yield Fault(f"{name!r} is not a {kind}{hints.get(name, '')}", key)

    def of(self, table: str, row: Row) -> Iterator[Fault]:
        yield from self.unknown_names(row, FIELDS[table])
        product = self._named["product"].get(row.get("product"), {})
        if table == "rates":
            yield from _overrides(row, product)
        elif row.get("yield_rate", 1) < 1 and row.get("stock", 0) % 1:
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
            cause = f"cannot make {row['product']!r}; rates name {_some(sorted(makers))}"
            yield Fault(f"{_some(named)} {cause}", "machine")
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
    on_machine = f" on {_some(names_in(row['machine']))}" if "machine" in row else ""
    if table == "changeovers":
        return f"changeover {row['from']!r} to {row['to']!r}{on_machine}"
    if table == "rates":
        return f"rate of {row['product']!r}{on_machine}"
    return f"{table[:-1]} {row[table[:-1]]!r}"


def _placed(faults: Iterable[Fault], table: str, index: int, row: Row) -> list[Fault]:
    return [Fault(f.cause, f.field, table, index, _place(table, index, row)) for f in faults]


def _repeats(table: str, row: Row, seen: set[object]) -> Iterator[Fault]:
    """An order is listed once in all, and a rate or a changeover once for each machine."""
    keys = IDENTITY[table]
    machines = () if table == "orders" else names_in(row.get("machine"))
    for machine in machines or [""]:
        identity = machine, *(row[key] for key in keys if key != "machine")
        if identity in seen:
            yield Fault("is listed twice" + (f" on {machine!r}" if machines[1:] else ""), keys[-1])
        seen.add(identity)


def _clean_table(
    table: str, given: object, calendar: Calendar | None, faults: list[Fault]
) -> list[Row]:
    if given is None and table not in ("products", "orders"):
        return []
    if not isinstance(given, list | tuple):
        faults.append(Fault("is missing" if given is None else "must be a list of rows", table))
        return []
    if len(given) > MOST_ROWS[table]:
        cause = f"has {len(given):,} rows; the limit is {MOST_ROWS[table]:,}"
        raise ProblemError(Fault(cause, table))
    rows = []
    seen: set[object] = set()
    for index, values in enumerate(given):
        if isinstance(values, Mapping):
            row, own = clean_row(table, values, calendar)
        else:
            row, own = {}, [Fault(f"must be a row of named values, not {shown(values)}")]
        if row.keys() >= {*IDENTITY[table]}:
            own += _repeats(table, row, seen)
        faults += _placed(own, table, index, row)
        rows.append(row)
    return rows


def _setting(
    data: Mapping[str, object], key: str, check: Callable[[object], object], faults: list[Fault]
) -> object:
    try:
        return None if data.get(key) is None else check(data[key])
    except Bad as cause:
        faults.append(Fault(str(cause), key))
        return None


def clean(data: Mapping[str, object]) -> dict[str, Any]:
    """The tables and the settings, checked. Raises with every fault at once."""
    faults: list[Fault] = []
    data = with_plant_shifts(data)
    try:
        calendar = as_calendar(data.get("calendar"))
    except ProblemError as error:
        faults += error._faults
        # Any calendar will do for finding the orders' own faults.
        calendar = Calendar("2000-01-01", "24/7")
    found: dict[str, list[Fault]] = {table: [] for table in FIELDS}
    tables = {name: _clean_table(name, data.get(name), calendar, found[name]) for name in FIELDS}
    if not tables["machines"]:
        rows = tables["orders"] + tables["rates"]
        named = (name for row in rows for name in names_in(row.get("machine")))
        implied = [{"machine": name} for name in dict.fromkeys(named)]
        tables["machines"] = _clean_table("machines", implied, calendar, found["machines"])
    conflicts = _Conflicts(tables)
    for table, rows in tables.items():
        for index, row in enumerate(rows):
            found[table] += _placed(conflicts.of(table, row), table, index, row)
        faults += sorted(found[table], key=lambda fault: fault.row or 0)
    settings = {
        "initial_setup": _setting(data, "initial_setup", checks.name, faults),
        "common_spread": _setting(data, "common_spread", checks.spread, faults) or 0,
        "calendar": calendar,
    }
    faults += conflicts.unknown_names(settings, ["initial_setup"])
    if faults:
        raise ProblemError(*faults)
    return tables | settings
