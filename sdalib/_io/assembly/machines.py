"""The machines that orders and rates name: one, a list of them, or none in particular."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..._errors import Fault, ProblemError
from ..._model.calendar.shifts import parts_of
from ..._model.problem.problem import Problem
from ..context.block import Record
from ..context.options import option
from ..formats.sheets import text_of
from ..tables.finding import TableFinder
from ..values.cells import says_blank
from .defaults import Tables

_ANY_SEPARATOR = r"(?i)[;,/|]|\bor\b"
_SEPARATORS = (";", ",", _ANY_SEPARATOR)
"""They are tried in turn, since a name in a list may itself hold one of the later ones."""
_ANY = re.compile(r"(?i)(any|all|both|either)( machines?)?|\*|alle")
_UNDECIDED = re.compile(
    r"(?i)t\.?b\.?[acd]\.?|\?+|open|unknown|pending|(un|not )(assigned|planned)"
)


def _spelling(name: str) -> str:
    """PRESS 2, Press-2 and press2 are one machine, but M1-1 and M11 are two."""
    return re.sub(r"(?<=\D)[\s_-]+|[\s_-]+(?=\D)", "", name.casefold())


def _series(name: str) -> str:
    """What Saw A has in common with Saw B, and M1 with M2."""
    return _spelling(re.sub(r"((?<!\d)\d+|\b\w)$", "", name))


def names_among(texts: Iterable[str]) -> list[str]:
    """All that may be a machine's name in these cells."""
    return sorted({name for text in set(texts) for name in (text, *parts_of(text, _ANY_SEPARATOR))})


class _Machines:
    """The machines of a file: those in its table of them, or else those that cells name alone."""

    def __init__(self, in_use: set[str], in_table: set[str], named: Iterable[str]) -> None:
        self.unused = in_table - set(map(text_of, in_use))
        self.listed = listed = in_use | self.unused
        names = sorted(listed) or [
            name
            for name, _ in Counter(named).most_common()
            if not (parts_of(name, _ANY_SEPARATOR)[1:] or self.is_open(name))
        ]
        self.usual = {_spelling(name): name for name in reversed(names)}
        """By its `_spelling`, each one's name in the table, or else its commonest."""
        self.series = set(map(_series, names))

    def is_open(self, text: str) -> bool:
        """Whether it names no machine in particular."""
        is_word = says_blank(text) or _ANY.fullmatch(text) or _UNDECIDED.fullmatch(text)
        return bool(is_word) and text not in self.listed

    def _is_list(self, parts: list[str]) -> bool:
        """One part must be a known machine, and the others known too or named like one."""
        others = [part for part in parts if _spelling(part) not in self.usual]
        return others != parts and self.series.issuperset(map(_series, others))

    def named_by(self, text: str, record: Record) -> list[str]:
        if text in self.listed:
            return [text]
        splits = (parts_of(text, separator) for separator in _SEPARATORS)
        parts = next(filter(self._is_list, splits), [text])
        names = []
        for part in parts:
            names.append(name := self.usual.setdefault(_spelling(part), part))
            if part != name:
                record.note(f"{part!r} was read as the machine {name!r}.")
            if parts_of(name, _ANY_SEPARATOR)[1:] and not self.listed:
                record.note(
                    f"{name!r} was read as one machine. If it is several, add a table of machines."
                )
        return names


def _read_machines(record: Record, machines: _Machines) -> bool:
    """Read an order's or a rate's cell. Returns whether any of its machines is in use."""
    block, text = record.block, record.name("machine")
    if block.sheet.is_json or not text:
        if "machine" not in record.values and block.is_guess("machine") and block.kind == "orders":
            record.note(f"{block.columns['machine']!r} is blank, so the order may run anywhere.")
        return True
    if not machines.is_open(text):
        names = machines.named_by(text, record)
    elif block.kind == "rates" and _ANY.fullmatch(text):
        names = sorted(machines.usual.values()) or [text]
    else:
        del record.values["machine"]
        record.note(f"{text!r} names no machine, so the order may run anywhere.")
        return True
    in_use = [name for name in names if name not in machines.unused]
    record.values["machine"] = in_use or names
    return bool(in_use)


def assign_machines(tables: Tables, found: TableFinder) -> None:
    """Read the machines of the orders and the rates."""
    kept = {record.name("machine") or "" for record in tables["machines"]}
    named = (record.name("machine") for record in tables["orders"] + tables["rates"])
    machines = _Machines(kept, found.texts("machine", "machines"), filter(None, named))
    for order in tables["orders"]:
        if not _read_machines(order, machines):
            order.refuse("machine", "is a machine that is out of use or left out; name another")
    tables["rates"] = [rate for rate in tables["rates"] if _read_machines(rate, machines)]
    # A product with no rate left would count as one that any machine can make.
    unmade = found.texts("product", "rates") - {text_of(rate.product) for rate in tables["rates"]}
    for order in tables["orders"]:
        if text_of(order.product) in unmade:
            hint = option("where", {"product!": order.product})
            cause = f"the rates leave no machine that can make {order.product!r}"
            order.refuse("product", f"{cause}; give it one, or set {hint}")


def with_stops(problem: Problem, stops: Mapping[str, Iterable[object]]) -> Problem:
    """The problem with more downtime for the machines that are named."""
    for name in stops.keys() - {text_of(machine.name) for machine in problem.machines}:
        raise ProblemError(Fault(f"{name!r} is not one of the machines that were read", "downtime"))
    machines = [
        replace(machine, downtime=[*machine.downtime, *stops.get(text_of(machine.name), ())])
        for machine in problem.machines
    ]
    return replace(problem, machines=machines)
