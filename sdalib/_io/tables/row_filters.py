"""Which rows to read: a table's own, if the options `where` and `hidden_rows` keep them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..._errors import Fault, ProblemError, suggest
from ..context.block import Block
from ..context.diagnostics import headers_listed
from ..context.options import option
from ..formats.sheets import Row, Unreadable, text_of
from ..values.cells import forms_of, says_no, says_yes_or_no
from .header_rows import find_header
from .non_data_rows import account_for_titles, own_rows

_ENDED = {"closed", "cancelled", "canceled", "complete", "completed", "shipped", "done", "finished"}
_IN_USE = r"(is)?(available|active|inuse|inservice|enabled|allowed|eligible|approved|canrun)(yn)?"


class Condition(NamedTuple):
    """One entry of the option `where`."""

    header: str
    values: list[object]
    is_negated: bool

    def __str__(self) -> str:
        return (
            f"{self.header} is {'not ' * self.is_negated}{' or '.join(map(text_of, self.values))}"
        )

    def place_in(self, block: Block) -> int | None:
        place = find_header(self.header, block.labels)
        return block.places.get(self.header) if place is None else place


def conditions_of(where: Mapping[str, object]) -> list[Condition]:
    conditions = []
    for name, value in where.items():
        header = text_of(name)
        if header.endswith(("<", ">")) or callable(value):
            raise ProblemError(Fault(f"{header!r} can only be equal to a value, or not", "where"))
        values = list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
        conditions.append(Condition(header.rstrip("! "), values, header.endswith("!")))
    return conditions


def _check_width(block: Block, rows: Sequence[Row]) -> None:
    """In text, a separator too many or too few shifts the cells after it."""
    header = len(block.header.cells)
    width = max(header, min((len(row.cells) for row in rows), default=0))
    last_read = max(block.places.values(), default=0)
    for row in rows if block.sheet.separator and not block.about else ():
        count = len(row.cells)
        if count > width or (count > header and max(row.filled()) >= header):
            cause = f"has {count} cells under a header of {header}; put a value that holds "
            block.refuse(row, "", f"{cause}{block.sheet.separator!r} in quotes")
        elif count <= last_read:
            block.note_row(row, "fewer cells than the header; the last were taken as blank.")


def _visible(block: Block, rows: Sequence[Row]) -> Iterator[Row]:
    choice = block.context.options.hidden_rows
    shown = {text_of(block.cell(row, "product")) for row in rows if not row.hidden}
    for row in rows:
        # Orders need their products' times, whether or not those are in view.
        is_needed = block.kind == "products" and text_of(block.cell(row, "product")) not in shown
        if row.hidden and choice == "skip" and not is_needed:
            block.note_row(row, "hidden, and left out.")
            continue
        if row.hidden and choice != "read":
            offer = f" To leave out hidden rows, set {option('hidden_rows', 'skip')}."
            text = f"hidden or filtered out in the workbook, but read.{offer * (not is_needed)}"
            block.note_row(row, text)
        yield row


def _meeting(block: Block, rows: list[Row], condition: Condition) -> list[Row]:
    if (place := condition.place_in(block)) is None:
        cause = f"has no column {condition.header!r} for the option where. "
        hint = suggest(condition.header, block.headers)
        block.refuse(None, "", f"{cause}{headers_listed(block.headers)}{hint}")
        return []
    block.used.add(place)
    wanted = set().union(*map(forms_of, condition.values))
    for row in rows:
        if isinstance(cell := row.cell(place), Unreadable):
            block.refuse(row, block.labels[place], cell.cause)
    kept = [r for r in rows if wanted.isdisjoint(forms_of(r.cell(place))) == condition.is_negated]
    if len(kept) < len(rows):
        count = f"{len(rows) - len(kept):,} of {len(rows):,} rows"
        block.note(f"{count} are left out, to keep those where {condition}.")
    return kept


def _note_ended(block: Block, rows: Sequence[Row]) -> None:
    for place in block.places_like(".*(status|state)"):
        if place not in block.used:
            label = block.labels[place]
            for row in rows:
                if (status := text_of(row.cell(place))).lower() in _ENDED:
                    offer = option("where", {f"{label}!": status})
                    text = f"planned, though {label!r} is {status!r}. To leave such rows out, set "
                    block.note_row(row, f"{text}{offer}.")


def _in_use(block: Block, rows: list[Row]) -> list[Row]:
    """The machines or the rates that no column of yes and no, and no time of 0, rules out."""
    places = [
        place
        for place in block.places_like(_IN_USE)
        if place not in block.places.values() and says_yes_or_no(block.texts(place))
    ]
    if "run_mean" in block.places and (block.about or block.is_guess("run_mean")):
        places.append(block.places["run_mean"])
    for place in places:
        kept = [row for row in rows if not says_no(row.cell(place))]
        if not kept and not block.about:  # A column of nothing but zeros was never filled in.
            continue
        block.used.add(place)
        for row in rows:
            if says_no(cell := row.cell(place)) and not (block.about and cell == "no"):
                what = "is out of use" if block.kind == "machines" else "cannot make the product"
                label = row.column or block.labels[place]
                block.note_row(row, f"{label!r} is {text_of(cell)}, so the machine {what}.")
        rows = kept
    return rows


def rows_to_read(
    block: Block, conditions: Sequence[Condition], wanted: Collection[str]
) -> list[Row]:
    """`wanted` are the names that other tables refer to."""
    account_for_titles(block)
    rows = own_rows(block, wanted)
    _check_width(block, rows)
    for condition in conditions:
        rows = _meeting(block, rows, condition)
    rows = list(_visible(block, rows))
    for row in rows:
        if not row.struck.isdisjoint(block.places.values()):
            block.note_row(row, "struck through, but read. Delete what no longer holds.")
    if block.kind == "orders":
        _note_ended(block, rows)
    return _in_use(block, rows) if block.kind in ("machines", "rates") else rows
