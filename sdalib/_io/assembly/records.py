"""From a block of rows to records of the problem."""

import re
from collections.abc import Callable

from ..._model.problem.checks import DATED, Bad
from ..context.block import Block, Record
from ..context.vocabulary import HOURS, NAMES, PRIORITY
from ..formats.sheets import Unreadable, is_blank
from ..tables.headers import COSTS, COUNTS, SHARES, TIMES
from ..values.amounts import read_cost, read_count, read_place, read_share, read_word
from ..values.cells import Cell, read_name, says_blank
from ..values.deadlines import DateColumn
from ..values.durations import Durations
from ..values.hours import read_hours
from ..values.numerals import Amount, decimals_of
from ..values.priorities import penalty_of, read_priorities
from ..values.typed_dates import DateConventions, numeric_orders

_DOTTED_DATE = re.compile(r"\s*\d\d?\.\d\d?\.\d\d")
_READERS: dict[str, Callable[[Cell, Amount], object]] = {
    **dict.fromkeys(COUNTS, read_count),
    **dict.fromkeys(COSTS, read_cost),
    **dict.fromkeys(SHARES, read_share),
    "pin": read_place,
}


def records_of(block: Block) -> list[Record]:
    """A record for each row that is kept. All the rows tell how it writes numbers and dates."""
    options, calendar = block.context.options, block.context.calendar
    columns = {
        key: [row.cell(place) for row in block.rows]
        for key, place in block.places.items()
        if key not in NAMES
    }
    dated = [
        cell
        for key in (*DATED, "downtime")
        for cell in columns.get(key, ())
        if isinstance(cell, str)
    ]
    decimals = decimals_of(columns, options.decimal, block.sheet.separator)
    start = calendar.start.date() if calendar else None
    conventions = DateConventions(options.date_order, start, numeric_orders(dated))
    dates = {
        key: DateColumn(key, block, conventions, decimals[key]) for key in DATED if key in columns
    }
    # Beside a date such as 15.03.2027, a penalty of 1.250 is in doubt even in plain CSV.
    has_dots = any(map(_DOTTED_DATE.match, dated))
    large = {*COUNTS, *(key for key in COSTS if has_dots or key in block.units)}
    durations = Durations()
    priorities = read_priorities(options.priorities, options.decimal)

    def value(cell: Cell) -> object:
        """The cell's value, or its content if it has none. The problem's checks refuse that."""
        key, content = cell.key, cell.content
        if isinstance(content, Unreadable):
            raise Bad(content.cause)
        if key in NAMES:
            return read_name(content)
        if block.kind == "settings":
            return content
        if key in HOURS:
            return read_hours(cell, conventions)
        if key == "penalty" and priorities:
            return penalty_of(cell, priorities)
        if key in dates:
            return dates[key].read(cell)
        if key.endswith("_dist"):
            return durations.read_distribution(cell)
        amount = decimals[key].amount(content, may_be_thousands=key in large)
        if key in TIMES:
            return durations.read(cell, amount)
        if key == "penalty" and not amount and block.places[key] in block.places_like(PRIORITY):
            return penalty_of(cell, priorities)
        return _READERS[key](cell, amount) if amount else read_word(cell)

    records = [Record({}, block, row) for row in block.kept]
    for record in records:
        for key, place in block.places.items():
            if is_blank(content := record.row.cell(place)):
                continue
            if key in NAMES and block.sheet.is_json and isinstance(content, str):
                record.values[key] = content
                continue
            cell, header = Cell(key, content, record), block.labels[place]
            if key not in NAMES and block.kind != "settings" and says_blank(content):
                cell.note(f"{cell} in {header!r} was taken as blank.")
                continue
            if place in record.row.merged:
                cell.note(f"{header!r} is a merged cell, whose value was read for each part.")
            try:
                record.values[key] = value(cell)
            except Bad as cause:
                record.refuse(key, str(cause))
    durations.note_assumed(block)
    return records
