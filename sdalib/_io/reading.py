"""`read_problem`. Its one rule: every row and every cell is used, named in a note, or refused.

A reading has four steps, and each writes what it assumed, passed over or refused in the ledger.

    formats/     files become sheets of cells
    layout/      sheets become tables, with their columns matched and their rows sifted
    values/      cells become minutes, units, money and dates
    assembling   the tables become the problem, with what they leave out filled in
"""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from .._errors import Fault, ProblemError
from .._model.problem.checks import Bad
from .._model.problem.problem import Problem
from .assembly.assembly import Assembly
from .assembly.records import mapping_of
from .assembly.settings import SETTINGS
from .context.diagnostics import Ledger, Match
from .context.options import Options
from .context.units import MINUTES_IN
from .context.vocabulary import KINDS
from .formats.sheets import is_blank
from .tables.finding import Gathering
from .tables.header_rows import asked_columns
from .tables.row_filters import conditions_of
from .values.numerals import Decimals
from .values.typed_dates import DateHabits


class Reader:
    """One reading, with the options of `read_problem`: `add` each file, then ask for `problem`.

    Afterwards, even if it failed, `matches` has each table's headers and the columns taken,
    `mapping` says the same in a line for each table, and `notes` what was assumed or left out.
    """

    def __init__(self, **options: Any) -> None:
        given = {key: value for key, value in options.items() if value is not None}
        self._settings = {key: given.pop(key) for key in SETTINGS if key in given}
        self._options = Options(**given)
        self._conditions = conditions_of(self._options.where)
        self._found = Gathering(asked_columns(self._options.columns), Ledger(self._options))

    def add(self, source: Any, kind: str | None = None) -> None:
        """Take in a file or a DataFrame. Without `kind`, its headers say what it holds."""
        self._found.add(source, kind)

    def problem(self) -> Problem:
        return Assembly(self._found, self._conditions).problem(self._settings)

    @property
    def notes(self) -> list[str]:
        return self._found.ledger.notes

    @property
    def matches(self) -> dict[str, Match]:
        tables = self._found.tables
        return {kind: tables[kind][0].match for kind in KINDS if kind in tables}

    @property
    def mapping(self) -> list[str]:
        return [mapping_of(block) for block in self._found.blocks()]

    @property
    def guesses(self) -> list[str]:
        """The lines of `mapping` in which a column was known by another name than its key."""
        return [mapping_of(b) for b in self._found.blocks() if b.match.guessed or b.about]

    def read_date(self, text: str) -> Any:
        """A deadline as someone typed it: a date, working minutes, or None for a blank."""
        try:
            if amount := Decimals(self._options.decimal).amount(text):
                unit = amount.unit.top.name if amount.unit else "minutes"
                return amount.number * MINUTES_IN[unit] if unit in MINUTES_IN else text
            return None if is_blank(text) else DateHabits(self._options.date_order).moment(text)
        except Bad as cause:
            raise ProblemError(Fault(str(cause), "deadline")) from None


def reader_of(source: Any, options: Mapping[str, Any]) -> Reader:
    """A reader that has been given `source`, and the other tables among the options."""
    reader = Reader(**{key: value for key, value in options.items() if key not in KINDS})
    reader.add(source)
    for kind in (kind for kind in KINDS if options.get(kind) is not None):
        reader.add(options[kind], kind)
    return reader


def read_problem(
    source: Any,
    *,
    products: Any = None,
    changeovers: Any = None,
    machines: Any = None,
    rates: Any = None,
    settings: Any = None,
    initial_setup: str | None = None,
    common_spread: float | str | None = None,
    start: date | str | None = None,
    shifts: Sequence[str] | Mapping[str, Any] | str | None = None,
    working_days: Sequence[str] | str | None = None,
    holidays: Sequence[Any] | str | None = None,
    downtime: Sequence[Any] | str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    time_unit: str | None = None,
    spread: float | str | None = None,
    sheet: str | None = None,
    hidden_rows: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    midnight: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """The problem in a JSON file, in a workbook with a sheet per table, or in separate tables.

    source: the JSON file, the workbook, or the table of orders, which may hold the times too.
    products, changeovers, machines, rates, settings: the other tables. Each table is a CSV, TSV,
        xlsx, xls or ods file, by path or open, or a DataFrame.
    initial_setup, common_spread: replace the files' own. See `Problem`.
    start, shifts, working_days, holidays, downtime: likewise. See `Calendar`.
    columns: the header of each key that is not found by itself: {"deadline": "Wanted by"}.
    where: read only the orders with these values: {"Status": "open", "Press": [103, 104]}.
        With "!" after the header, read only the others.
    time_unit: "seconds", "minutes", "hours" or "days", for times that name no unit.
    spread: the `order_spread` of every product for which the file gives no variation.
    sheet: the workbook's sheet of orders, if several could be.
    hidden_rows: "read" or "skip" the rows that a workbook hides.
    decimal: "." or ",", for a table in which 1,200 is ambiguous.
    date_order: "dmy", "mdy" or "ymd", for a table in which 03/04/27 is ambiguous.
    midnight: "date" or "time", for whether a deadline at 00:00 is a bare date.
    encoding: of text without a byte-order mark; by default UTF-8, or else cp1252.

    Raises `ProblemError` with every fault, and warns of what it assumed or left unused.
    Notebook 08 describes the formats and the limits.
    """
    options = {key: value for key, value in locals().items() if key != "source"}
    reader = reader_of(source, options)
    problem = reader.problem()
    for note in (*reader.guesses, *reader.notes):
        warnings.warn(note, stacklevel=2)
    return problem
