"""Which rows to read: a table's own, if the options `where` and `hidden_rows` keep them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

from ..._errors import Fault, ProblemError, suggest
from ..context.diagnostics import Ledger, Match, headers_listed
from ..context.options import option
from ..formats.sheets import Marked, Row, Unreadable, text_of
from .blocks import Block
from .header_rows import find_header
from .headers import squeezed
from .non_data_rows import account_for_titles, own_rows

_ENDED = {"closed", "cancelled", "canceled", "complete", "completed", "shipped", "done", "finished"}


class Condition(NamedTuple):
    """One entry of the option `where`."""

    header: str
    values: list[Any]
    is_negated: bool

    def __str__(self) -> str:
        return (
            f"{self.header} is {'not ' * self.is_negated}{' or '.join(map(text_of, self.values))}"
        )

    def place_in(self, match: Match) -> int | None:
        place = find_header(self.header, match.labels)
        return match.places.get(self.header) if place is None else place


def conditions_of(where: Mapping[Any, Any]) -> list[Condition]:
    conditions = []
    for name, value in where.items():
        header = text_of(name)
        if header.endswith(("<", ">")) or callable(value):
            raise ProblemError(Fault(f"{header!r} can only be equal to a value, or not", "where"))
        values = list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
        conditions.append(Condition(header.rstrip("! "), values, header.endswith("!")))
    return conditions


def _forms(cell: Any) -> set[Any]:
    """What the cell is equal to: 103, 103.0 and "103" are all one value."""
    cell = cell.number if isinstance(cell, Marked) else cell
    if isinstance(cell, datetime) and cell.time() == time():
        cell = date(cell.year, cell.month, cell.day)
    text = text_of(cell).casefold()
    return {text, re.sub(r"^0*(\d+)(?:\.0)?$", r"\1", text)}


def _check_width(block: Block, rows: Sequence[Row], ledger: Ledger) -> None:
    """In text, a separator too many or too few shifts the cells after it."""
    match, header = block.match, len(block.header.cells)
    width = max(header, min((len(row.cells) for row in rows), default=0))
    for row in rows if match.sheet.separator and not block.about else ():
        count = len(row.cells)
        if count > width or (count > header and max(row.filled()) >= header):
            cause = f"has {count} cells under a header of {header}; put a value that holds "
            ledger.refuse(match, row, None, f"{cause}{match.sheet.separator!r} in quotes")
        elif count <= max(match.places.values(), default=0):
            ledger.note_row(
                match, row, "fewer cells than the header; the last were taken as blank."
            )


def _visible(match: Match, rows: Sequence[Row], ledger: Ledger) -> Iterator[Row]:
    choice, place = ledger.options.hidden_rows, match.places.get("product")
    shown = {
        text_of(row.cell(place)) for row in rows if match.kind == "products" and not row.hidden
    }
    for row in rows:
        # Orders need their products' times, whether or not those are in view.
        is_needed = match.kind == "products" and text_of(row.cell(place)) not in shown
        if row.hidden and choice == "skip" and not is_needed:
            ledger.note_row(match, row, "hidden, and left out.")
            continue
        if row.hidden and choice != "read":
            offer = f" To leave out hidden rows, set {option('hidden_rows', 'skip')}."
            text = f"hidden or filtered out in the workbook, but read.{offer * (not is_needed)}"
            ledger.note_row(match, row, text)
        yield row


def _meeting(match: Match, rows: list[Row], condition: Condition, ledger: Ledger) -> list[Row]:
    if (place := condition.place_in(match)) is None:
        cause = f"has no column {condition.header!r} for the option where. "
        hint = suggest(condition.header, match.headers)
        ledger.refuse(match, None, None, f"{cause}{headers_listed(match.headers)}{hint}")
        return []
    match.used.add(place)
    wanted = set().union(*map(_forms, condition.values))
    for row in rows:
        if isinstance(cell := row.cell(place), Unreadable):
            ledger.refuse(match, row, match.labels[place], cell.cause)
    kept = [r for r in rows if wanted.isdisjoint(_forms(r.cell(place))) == condition.is_negated]
    if len(kept) < len(rows):
        count = f"{len(rows) - len(kept):,} of {len(rows):,} rows"
        ledger.note(f"{match.place}: {count} are left out, to keep those where {condition}.")
    return kept


def _note_ended(match: Match, rows: Sequence[Row], ledger: Ledger) -> None:
    for place, label in enumerate(match.labels):
        if squeezed(label).endswith(("status", "state")) and place not in match.used:
            for row in rows:
                if (status := text_of(row.cell(place))).lower() in _ENDED:
                    offer = option("where", {f"{label}!": status})
                    text = f"planned, though {label!r} is {status!r}. To leave such rows out, set "
                    ledger.note_row(match, row, f"{text}{offer}.")


def sifted(
    block: Block, conditions: Sequence[Condition], wanted: Collection[str], ledger: Ledger
) -> list[Row]:
    """The rows to read. `wanted` are the names that other tables refer to."""
    match = block.match
    account_for_titles(block, ledger)
    rows = own_rows(block, wanted, ledger)
    _check_width(block, rows, ledger)
    for condition in conditions:
        rows = _meeting(match, rows, condition, ledger)
    rows = list(_visible(match, rows, ledger))
    for row in rows:
        if not row.struck.isdisjoint(match.places.values()):
            ledger.note_row(match, row, "struck through, but read. Delete what no longer holds.")
    if match.kind == "orders":
        _note_ended(match, rows, ledger)
    return rows
