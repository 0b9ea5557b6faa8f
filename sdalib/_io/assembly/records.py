"""From a block of rows to records of the problem, with an account of what was left over."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ..._model.problem.checks import DATED, Bad
from ..context.diagnostics import MOST_HEADERS, Ledger, Match, Record, listed, quoted
from ..context.options import column_option
from ..context.vocabulary import NAMES
from ..formats.sheets import Row, Unreadable, is_blank
from ..tables.blocks import Block
from ..tables.headers import COSTS, COUNTS, SHARES, TIMES
from ..values.amounts import read_cost, read_count, read_place, read_share
from ..values.cells import Cell, is_void, read_name
from ..values.deadlines import DateColumn
from ..values.durations import Durations
from ..values.numerals import Amount, decimals_of
from ..values.typed_dates import DateHabits

_DOTTED_DATE = re.compile(r"\s*\d\d?\.\d\d?\.\d\d")
_MOST_TITLES = 3
_READERS: dict[str, Callable[[Cell, Amount | None], Any]] = {
    **dict.fromkeys(COUNTS, read_count),
    **dict.fromkeys(COSTS, read_cost),
    **dict.fromkeys(SHARES, read_share),
    "pin": read_place,
}


def records_of(block: Block, rows: Sequence[Row], ledger: Ledger) -> list[Record]:
    """A record for each of `rows`. All the block's rows tell how it writes numbers and dates."""
    match, options = block.match, ledger.options
    columns = {
        key: [row.cell(place) for row in block.rows]
        for key, place in match.places.items()
        if key not in NAMES
    }
    dated = [cell for key in DATED for cell in columns.get(key, ()) if isinstance(cell, str)]
    decimals = decimals_of(columns, options.decimal, match.sheet.separator)
    start = ledger.calendar.start.date() if ledger.calendar else None
    habits = DateHabits(options.date_order, start).learn(dated)
    dates = {
        key: DateColumn(key, columns[key], habits, decimals[key], match, ledger)
        for key in DATED
        if key in columns
    }
    # Beside a date such as 15.03.2027, a penalty of 1.250 is in doubt even in plain CSV.
    has_dots = any(map(_DOTTED_DATE.match, dated))
    large = {*COUNTS, *(key for key in COSTS if has_dots or key in match.units)}
    durations = Durations()
    readers = _READERS | dict.fromkeys(TIMES, durations.read)

    def value(cell: Cell) -> Any:
        """The cell's value, or its content if it has none. The problem's checks refuse that."""
        key, content = cell.key, cell.content
        if isinstance(content, Unreadable):
            raise Bad(content.cause)
        if key in NAMES:
            is_exact = match.sheet.is_json and isinstance(content, str)
            return content if is_exact else read_name(content)
        if match.kind == "settings":
            return content
        if key in dates:
            return dates[key].read(cell)
        if key.endswith("_dist"):
            return durations.read_distribution(cell)
        return readers[key](cell, decimals[key].amount(content, may_be_thousands=key in large))

    records = [Record({}, match, row) for row in rows]
    for record in records:
        for key, place in match.places.items():
            if is_blank(content := record.row.cell(place)):
                continue
            cell, header = Cell(key, content, record, ledger), match.labels[place]
            if key not in NAMES and match.kind != "settings" and is_void(content):
                cell.note(f"{cell} in {header!r} was taken as blank.")
                continue
            if place in record.row.merged:
                cell.note(f"{header!r} is a merged cell, whose value was read for each part.")
            try:
                record.values[key] = value(cell)
            except Bad as cause:
                ledger.refuse(match, record.row, key, str(cause))
    durations.note_assumed(match, ledger)
    return records


def _name_of(match: Match, place: int) -> str:
    label = match.labels[place] if place < len(match.labels) else ""
    return quoted([label]) if label else f"number {place + 1}"


def unused_places(block: Block, rows: Sequence[Row]) -> list[int]:
    match = block.match
    filled = {place for row in rows for place in row.filled()}
    return sorted(filled - match.used - {*match.places.values()})


def note_leftovers(block: Block, rows: Sequence[Row], ledger: Ledger) -> None:
    match, sheet = block.match, block.match.sheet
    for note in sheet.notes:
        ledger.note(note)
    if sheet.hidden:
        ledger.note(f"{match.place}: is a hidden sheet, but was read.")
    hidden = sorted(sheet.hidden_columns & {*match.places.values()}) if not block.about else []
    if hidden:
        names = listed(_name_of(match, place) for place in hidden)
        ledger.note(f"{match.place}: these columns are hidden, but were read: {names}.")
    if not (unused := unused_places(block, rows)):
        return
    text = f"{match.place}: these columns are not used: "
    text += listed((_name_of(match, place) for place in unused), MOST_HEADERS) + "."
    labels = {match.labels[place] for place in unused if place < len(match.labels)}
    for key, headers in match.offers.items():
        for header in [header for header in headers if header in labels][:1]:
            text += f" To read {header!r} as {key}, set {column_option(key, header)}."
    ledger.note(text)


def mapping_of(block: Block) -> str:
    """A line that says which column was read as what, and in which unit."""
    match = block.match
    used = match.columns | {
        helper: match.labels[place]
        for helper, places in match.helpers.items()
        for place in places
        if place in match.used
    }
    parts = [
        (key if header == key else f"{key} = {header!r}")
        + (f" ({match.read_as[key]})" if key in match.read_as else "")
        for key, header in used.items()
    ]
    if block.about:
        parts = [block.about + "".join(f", in {unit}" for unit in match.read_as.values())]
    titles = [str(row) for row in block.above]
    under = f" under the title {quoted(titles, _MOST_TITLES)}" if any(titles) else ""
    count = len(block.kept or ())
    noun = match.kind if count != 1 else match.kind[:-1]
    return f"{match.place}: read {count:,} {noun}{under}: {', '.join(parts)}."
