"""The options of a reading, and how messages name them."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from ..._errors import Fault, ProblemError, suggest
from ..formats.sheets import text_of
from .units import UNITS
from .vocabulary import KEYS, squeezed

CHOICES = {
    "time_unit": ("seconds", "minutes", "hours", "days"),
    "hidden_rows": ("read", "skip"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "midnight": ("date", "time"),
}


class Help(NamedTuple):
    metavar: str
    text: str


HELP = {
    "products": Help("FILE", "the table of products, if FILE holds only the orders"),
    "changeovers": Help("FILE", "the changeovers, as a list or a square matrix"),
    "machines": Help("FILE", "the table of machines"),
    "rates": Help("FILE", "the products' times on each machine"),
    "settings": Help("FILE", "a table that holds the next seven options"),
    "initial_setup": Help("NAME", "the product that the machine is set up for"),
    "common_spread": Help("SHARE", "how much a whole week's pace varies, such as 0.05"),
    "start": Help("DATE", "when the plan starts, such as 2027-03-01"),
    "shifts": Help("HOURS", "such as 08:00-12:00,12:30-16:30, 24/7, or 'Mon-Thu 8-16, Fri 8-13'"),
    "working_days": Help("DAYS", "Mon-Fri, unless the shifts name their days"),
    "holidays": Help("DATES", "such as 2027-03-19,2027-03-26..2027-03-29"),
    "downtime": Help(
        "HOURS", "such as '2027-03-16 10:00-12:00', with a machine's name first if it stops alone"
    ),
    "columns": Help("KEY=HEADER", "the column that holds a key, such as deadline='Wanted by'"),
    "where": Help("HEADER=VALUE", "read only such rows, or with != only the others"),
    "priorities": Help("VALUE=PENALTY", "what it costs if such an order is late, as Urgent=100"),
    "time_unit": Help("UNIT", "seconds, minutes, hours or days, for times that name no unit"),
    "spread": Help("SHARE", "how much a whole run varies, such as 0.15, where the file has no sd"),
    "sheet": Help("NAME", "the workbook's sheet of orders"),
    "hidden_rows": Help("CHOICE", "read or skip the rows that a workbook hides"),
    "decimal": Help("MARK", "'.' or ',', where 1,200 is ambiguous"),
    "date_order": Help("ORDER", "dmy, mdy or ymd, where 03/04/27 is ambiguous"),
    "midnight": Help("MEANING", "date or time: whether a deadline at 00:00 is a bare date"),
    "encoding": Help("NAME", "such as cp1250; by default UTF-8, or else cp1252"),
}
MAPPINGS = {
    "columns": '{"deadline": "Due"}',
    "where": '{"Status": "open"}',
    "priorities": '{"Urgent": 100}',
}
"""The options that are mappings, each with an example."""
_NAMED = re.compile(rf"the option ({'|'.join(HELP)})\b(=?)")


@dataclass
class Options:
    """How to read the tables. `read_problem` explains each."""

    columns: Mapping[str, object] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    priorities: Mapping[Any, object] = field(default_factory=dict)
    time_unit: str | None = None
    spread: float | str | None = None
    sheet: str | None = None
    hidden_rows: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    midnight: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.time_unit, str) and (unit := UNITS.get(self.time_unit.strip().lower())):
            self.time_unit = unit.name
        for key, value in vars(self).items():
            if key in MAPPINGS:
                fits, wanted = isinstance(value, Mapping), f"a mapping such as {MAPPINGS[key]}"
            elif key in CHOICES:
                fits = isinstance(value, str) and value in CHOICES[key]
                wanted = " or ".join(map(repr, CHOICES[key]))
            else:
                fits, wanted = isinstance(value, str) or key == "spread", "a name"
            if value is not None and not fits:
                raise ProblemError(Fault(f"must be {wanted}, not {value!r:.60}", key))


class Asked(NamedTuple):
    """One entry of the option `columns`. `kind` is empty unless it is for one table only."""

    kind: str
    key: str
    header: str


def asked_columns(columns: Mapping[str, object]) -> list[Asked]:
    known = {squeezed(key): key for keys in KEYS.values() for key in keys}
    asked = []
    for name, header in columns.items():
        kind, _, typed = str(name).rpartition(".")
        key = known.get(squeezed(typed))
        if not key or (kind and key not in KEYS.get(kind, ())):
            hint = suggest(typed, known.values())
            raise ProblemError(Fault(f"{name!r} is not a key of any table{hint}", "columns"))
        asked.append(Asked(kind, key, text_of(header)))
    return sorted(asked, key=lambda entry: entry.kind)  # Those for one table go last, and win.


def typed_mapping(name: str, entries: Iterable[str]) -> dict[str, Any]:
    """One of the `MAPPINGS` from text such as Status=open. Only `where` keeps several values."""
    mapping: dict[str, Any] = {}
    for entry in entries:
        key, equals, value = map(str.strip, entry.partition("="))
        if not (key and equals):
            form = HELP[name].metavar
            raise ProblemError(f"the option {name}: {entry.strip()!r} must be {form}")
        value = value.removeprefix("=").strip()
        mapping[key] = [*mapping.get(key, ()), value] if name == "where" else value
    return mapping


def option(name: str, value: object) -> str:
    """An option and its value, in the form that `reword` finds."""
    return f"the option {name}={json.dumps(value, ensure_ascii=False, default=str)}"


@lru_cache(maxsize=1000)  # A hint is worded for each row that it is about.
def column_option(key: str, header: str = "HEADER") -> str:
    return option("columns", {key: header})


def reword(text: str, wording: Callable[[str, Any], str]) -> str:
    """A message with each option put as `wording(name, value)` has it. The value may be None."""
    parts, done = [], 0
    while match := _NAMED.search(text, done):
        value, end = None, match.end(1)
        try:
            if match[2]:
                value, end = json.JSONDecoder().raw_decode(text, match.end())
        except (ValueError, RecursionError):
            pass  # A cell's own text can look like the start of an option.
        parts += [text[done : match.start()], wording(match[1], value)]
        done = end
    return "".join(parts) + text[done:]
