"""What a workbook shows and its cells do not hold: merges, hidden rows and percentages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from .sheets import Row, Sheet, WithUnit, is_blank
from .sources import File

MOST_COLUMNS = 1000
"""A merge or a run of hidden columns is followed this far. Many go on to the sheet's edge."""


class Merge(NamedTuple):
    """Merged cells. Rows count from 1, and columns from 0."""

    rows: range
    columns: range


@dataclass
class CellFormats:
    """How a sheet is shown, apart from its values."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    """What to tell if the sheet is used."""
    cells: dict[int, dict[int, object]] = field(default_factory=dict)
    """By row and column, those that show more than the value that calamine gives."""
    with_formulas: set[int] = field(default_factory=set)
    """The rows that have a formula, which calamine does not tell."""

    def _applied(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows, each marked if it is hidden, with a merged cell's value in all its parts."""
        waiting = sorted(self.merges, key=lambda merge: -merge.rows.start)
        values: dict[Merge, object] = {}
        for row in rows:
            while waiting and waiting[-1].rows.start <= row.number:
                merge = waiting.pop()
                values[merge] = row.cell(merge.columns.start)
            values = {merge: value for merge, value in values.items() if row.number in merge.rows}
            cells, merged = row.cells, set[int]()
            # A row with nothing of its own is only the lower part of a tall one.
            for merge, value in values.items() if values and row.filled() else ():
                if not is_blank(value):
                    cells += [None] * (merge.columns.stop - len(cells))
                    cells[merge.columns.start : merge.columns.stop] = [value] * len(merge.columns)
                    merged.update(merge.columns[row.number == merge.rows.start :])
            yield row._replace(hidden=row.number in self.hidden_rows, merged=frozenset(merged))

    def sheet(self, file: File, title: str, rows: Iterable[Row], hidden: bool) -> Sheet:
        """The workbook's sheet of these rows, as it is shown."""
        place, shown = sheet_place(file, title), self._applied(rows)
        return Sheet(
            place, shown, title, hidden=hidden, hidden_columns=self.hidden_columns, notes=self.notes
        )


def percentage(share: float) -> WithUnit:
    return WithUnit(float(f"{100 * share:.15g}"), "%")


def sheet_place(file: File, title: str) -> str:
    return f"{file.name}, sheet {title!r}"
