"""`read_problem`. Its one rule: every row and every cell is used, named in a note, or refused."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from .._errors import Fault, ProblemError
from .._model.problem.checks import Bad
from .._model.problem.problem import Problem
from .assembly.assembly import Assembly
from .assembly.settings import SETTINGS
from .assembly.summary import mapping_of
from .context.block import Block
from .context.diagnostics import Context
from .context.options import Options
from .context.units import MINUTES_IN
from .context.vocabulary import KINDS
from .formats.sheets import is_blank
from .formats.sources import Source
from .tables.finding import TableFinder
from .values.numerals import Decimals
from .values.typed_dates import DateConventions


class Reader:
    """One reading, with the options of `read_problem`: `add` each file, then ask for `problem`.

    Afterwards, even if it failed, `matches` has each table's headers and the columns taken,
    `mapping` says the same in a line for each table, and `notes` what was assumed or left out.
    """

    def __init__(self, **options: Any) -> None:
        given = {key: value for key, value in options.items() if value is not None}
        self._settings = {key: given.pop(key) for key in SETTINGS if key in given}
        self._options = Options(**given)
        self._context = Context(self._options)
        self._found = TableFinder(self._context)

    def add(self, source: Source, kind: str | None = None) -> None:
        """Take in a file or a DataFrame. Without `kind`, its headers say what it holds."""
        try:
            self._found.add(source, kind)
        except ProblemError as error:
            self._context.faults += error._faults

    def problem(self) -> Problem:
        return Assembly(self._found).problem(self._settings)

    @property
    def notes(self) -> list[str]:
        return self._context.notes

    @property
    def matches(self) -> dict[str, Block]:
        tables = self._found.tables
        return {kind: tables[kind][0] for kind in KINDS if kind in tables}

    @property
    def mapping(self) -> list[str]:
        return list(map(mapping_of, self._found.blocks()))

    @property
    def guesses(self) -> list[str]:
        """The lines of `mapping` in which a column was known by another name than its key."""
        return [mapping_of(b) for b in self._found.blocks() if b.guessed or b.about]

    def read_date(self, text: str) -> object:
        """A deadline as someone typed it: a date, working minutes, or None for a blank."""
        try:
            if amount := Decimals(self._options.decimal).amount(text):
                unit = amount.unit.name if amount.unit else "minutes"
                return amount.number * MINUTES_IN[unit] if unit in MINUTES_IN else text
            return (
                None if is_blank(text) else DateConventions(self._options.date_order).moment(text)
            )
        except Bad as cause:
            raise ProblemError(Fault(str(cause), "deadline")) from None


def reader_of(source: Source, options: Mapping[str, Any]) -> Reader:
    """A reader that has been given `source`, and the other tables among the options."""
    reader = Reader(**{key: value for key, value in options.items() if key not in KINDS})
    reader.add(source)
    for kind in KINDS:
        if options.get(kind) is not None:
            reader.add(options[kind], kind)
    return reader


def read_problem(
    source: Source,
    *,
    products: Source | None = None,
    changeovers: Source | None = None,
    machines: Source | None = None,
    rates: Source | None = None,
    settings: Source | None = None,
    initial_setup: str | None = None,
    common_spread: float | str | None = None,
    start: date | str | None = None,
    shifts: Sequence[str] | Mapping[str, Sequence[str] | str | None] | str | None = None,
    working_days: Sequence[str] | str | None = None,
    holidays: Sequence[object] | str | None = None,
    downtime: Sequence[object] | str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    priorities: Mapping[Any, float] | None = None,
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

    Every row and every cell is used, named in a warning, or refused, and a column is guessed only
    if its values agree. The reference pages on files and on limits have the formats and sizes.

    Parameters
    ----------
    source : path, open file or DataFrame
        The JSON file, the workbook, or the table of orders, which may hold the times too.
    products, changeovers, machines, rates, settings : path, open file or DataFrame, optional
        The other tables. A file is CSV, TSV, xlsx, xls or ods.
    initial_setup : str, optional
        Replaces the files' own. See `Problem`.
    common_spread : float or str, optional
        Replaces the files' own, as 0.05 or "5%". See `Problem`.
    start, shifts, working_days, holidays, downtime : optional
        Each replaces the files' own. See `Calendar`. An entry of `downtime` that starts with a
        machine's name, as "Saw A 2027-03-15 10:00-14:00", is added to that machine's own.
    columns : mapping of str to str, optional
        The header of each key that is not found by itself: {"deadline": "Wanted by"}.
    where : mapping, optional
        Read only the orders with these values: {"Status": "open", "Press": [103, 104]}.
        With "!" after the header, read only the others.
    priorities : mapping, optional
        The penalty for each value in the column of priorities: {"Urgent": 100, "Normal": 10}.
        If that column is not found by itself, name it as the "penalty" in `columns`.
    time_unit : {"seconds", "minutes", "hours", "days"}, optional
        For times that name no unit. By default they are minutes.
    spread : float or str, optional
        The `order_spread` of every product for which the file gives no variation.
    sheet : str, optional
        The workbook's sheet of orders, if several could be.
    hidden_rows : {"read", "skip"}, optional
        What to do with the rows that a workbook hides. By default they are read, with a warning.
    decimal : {".", ","}, optional
        The decimal mark, for a table in which 1,200 is ambiguous.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For a table in which 03/04/27 is ambiguous.
    midnight : {"date", "time"}, optional
        Whether a deadline at 00:00 is a bare date, due when that day's work ends, or that moment.
    encoding : str, optional
        Of text without a byte-order mark. By default UTF-8, or else cp1252.

    Returns
    -------
    Problem

    Raises
    ------
    ProblemError
        If a file cannot be opened, or a value is wrong or ambiguous. It lists the first few faults
        of every kind, each with its file, row and column, and counts the rest.

    Warns
    -----
    UserWarning
        Of each column that was guessed, and of all that was assumed or left unused.

    Examples
    --------
    >>> from io import StringIO
    >>> from sdalib import read_problem
    >>> table = StringIO(
    ...     "order,product,quantity,deadline,penalty,run_mean,run_sd,setup_mean,setup_sd\\n"
    ...     "A1,Cap,100,2027-03-15,500,2,0.2,20,2\\n"
    ...     "A2,Lid,50,2027-03-16 10:00,200,3,0.3,30,3\\n"
    ... )
    >>> problem = read_problem(table, start="2027-03-15", shifts="08:00-16:00")
    >>> [(order.name, order.deadline) for order in problem.orders]
    [('A1', 480), ('A2', 600)]
    """
    options = dict(locals())
    reader = reader_of(options.pop("source"), options)
    problem = reader.problem()
    for note in (*reader.guesses, *reader.notes):
        warnings.warn(note, stacklevel=2)
    return problem
