"""ods, xls and xlsb workbooks, through python-calamine.

It gives values alone, and sees no hidden rows or number formats. So an ods file's are read from
its XML, and xlsx is left to openpyxl wherever that can open it.
"""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from ..._errors import ProblemError
from .cell_formats import MOST_COLUMNS, CellFormats, Merge, percentage
from .sheets import MOST_CELLS, UNCOMPUTED, Row, Sheet, Unreadable, WithUnit
from .sources import File

_MOST_SECONDS = 120
# A damaged file can make the library abort its whole process, so it gets one of its own.
_SCRIPT = """
import io, pickle, sys
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
found = []
for about in book.sheets_metadata:
    if about.typ == SheetTypeEnum.WorkSheet:
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > int(sys.argv[1]):
            sys.exit(f"sheet {about.name!r} is over the limit of {int(sys.argv[1]):,} cells")
        cells = sheet.to_python(skip_empty_area=False)
        hidden = about.visible != SheetVisibleEnum.Visible
        found.append((about.name, hidden, cells, sheet.merged_cell_ranges or []))
pickle.dump(found, sys.stdout.buffer)
"""
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_DIGITS = re.compile(r"[-+(]?\d[\d.,'’\s]*(?:[Ee][-+]?\d+)?\)?")


_Corner = tuple[int, int]
_Values = tuple[str, bool, list[list[object]], list[tuple[_Corner, _Corner]]]
"""A sheet's title, whether it is hidden, its cells and its merges."""


def _values(file: File) -> list[_Values]:
    command = [sys.executable, "-P", "-c", _SCRIPT, str(MOST_CELLS)]
    try:
        done = subprocess.run(command, input=file.data, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        cause = f"it takes over {_MOST_SECONDS} seconds"
    else:
        if done.returncode == 0:
            return pickle.loads(done.stdout)
        told = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = re.sub(r"^\w+\.\w+: ", "", told)[:200] if done.returncode == 1 else "it is damaged"
    raise ProblemError(f"{file.name}: cannot be read ({cause}); save it as plain xlsx, unlocked")


def binary_sheets(file: File) -> list[Sheet]:
    sheets = []
    for title, hidden, values, corners in _values(file):
        merges = [
            Merge(range(top + 1, bottom + 2), range(left, right + 1))
            for (top, left), (bottom, right) in corners
        ]
        rows = (Row(number, cells) for number, cells in enumerate(values, 1))
        note = (
            f"{file.name}: in this format, hidden rows are read like any others, errors read as "
            "blanks, and a unit or a percent sign in a cell's format is not seen. If the "
            "workbook has any of these, open it in a spreadsheet and save it as xlsx."
        )
        sheets.append(CellFormats(merges, notes=[note]).sheet(file, title, rows, hidden))
    return sheets


@dataclass
class _OdsFormats(CellFormats):
    """What calamine leaves out of an ods sheet."""

    cells: dict[int, dict[int, object]] = field(default_factory=dict)
    """By row and column, those that show more than their value."""
    with_formulas: set[int] = field(default_factory=set)

    def rows(self, values: list[list[object]]) -> Iterator[Row]:
        for number in range(1, max([len(values), *self.cells]) + 1):
            cells = values[number - 1] if number <= len(values) else []
            for column, cell in self.cells.get(number, {}).items():
                cells += [None] * (column + 1 - len(cells))
                cells[column] = cell
            yield Row(number, cells, has_formulas=number in self.with_formulas)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _shown(cell: Element) -> object:
    """The cell as it is shown, if that says more than its value."""
    text = " ".join("".join(part.itertext()) for part in cell.findall(_PARAGRAPH))
    kind, value = cell.get(_OFFICE + "value-type"), cell.get(_OFFICE + "value")
    if cell.get(_CALC + "value-type") == "error":
        return Unreadable(f"holds the spreadsheet error {text}")
    if cell.get(_TABLE + "formula") and kind is None and not len(cell):
        return UNCOMPUTED
    if value is None:
        return None
    if kind == "percentage":
        return percentage(float(value))
    if re.fullmatch(r"0\d+", text) and float(text) == float(value):
        return text
    if text and 0 < float(re.sub(r"\D", "", text) or 0) < abs(float(value)) / 2:
        return None  # It shows 5000 as 5k, and holds the whole number.
    unit = cell.get(_OFFICE + "currency") or _DIGITS.sub("", text).strip(" \xa0-/#")
    return WithUnit(float(value), unit) if unit else None


def _add_row(formats: _OdsFormats, row: Element, numbers: range) -> None:
    column, shown, is_filled = 0, dict[int, object](), False
    for cell in row:
        width, height = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
        if width * height > 1:
            rows = range(numbers.start, numbers.start + height)
            formats.merges.append(Merge(rows, range(column, column + width)[:MOST_COLUMNS]))
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        is_filled |= bool(len(cell) or cell.get(_OFFICE + "value-type"))
        if (special := _shown(cell)) is not None:
            if len(numbers) * column > MOST_CELLS:
                raise ValueError(f"it is over the limit of {MOST_CELLS:,} cells")
            shown |= dict.fromkeys(columns, special)
        if cell.get(_TABLE + "formula"):
            formats.with_formulas.update(numbers)
    if shown:
        formats.cells |= dict.fromkeys(numbers, shown)
    if is_filled and _is_hidden(row):
        formats.hidden_rows.update(numbers)


def _ods_formats(archive: ZipFile) -> dict[str, _OdsFormats]:
    found, formats, row, column = {}, _OdsFormats(), 1, 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == _TABLE + "table-column":
            columns = range(column, column := column + _count(element, "columns-repeated"))
            formats.hidden_columns.update(columns[:MOST_COLUMNS] if _is_hidden(element) else ())
        elif element.tag == _TABLE + "table-row":
            _add_row(formats, element, range(row, row := row + _count(element, "rows-repeated")))
            element.clear()
        elif element.tag == _TABLE + "table":
            found[element.get(_TABLE + "name", "")] = formats
            formats, row, column = _OdsFormats(), 1, 0
    return found


def ods_sheets(file: File, archive: ZipFile) -> list[Sheet]:
    sheets, all_values, all_formats = [], _values(file), _ods_formats(archive)
    for title, hidden, values, _ in all_values:
        formats = all_formats.get(title, _OdsFormats())
        sheets.append(formats.sheet(file, title, formats.rows(values), hidden))
    return sheets
