"""xlsx workbooks, through openpyxl."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import time
from functools import lru_cache
from io import BytesIO
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile

from ..._errors import ProblemError
from ..._model.calendar.dates import at_midnight
from .calamine import calamine_sheets
from .cell_formats import MOST_COLUMNS, CellFormats, Merge, percentage, sheet_place
from .sheets import UNCOMPUTED, Row, Sheet, Unreadable, WithUnit
from .sources import File

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_COMPUTED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*<(?:\w+:)?v>(?!0?<)")
_IS_HIDDEN = rb"""(?=[^>]*\b(?:hidden=["'](?:1|true)|ht=["']0(?:\.0*)?)["'])"""
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b" + _IS_HIDDEN + rb"""[^>]*\sr=["'](\d+)""")
_HIDDEN_COLUMNS = re.compile(
    rb"<(?:\w+:)?col\b" + _IS_HIDDEN + rb"""(?=[^>]*\smin=["'](\d+))[^>]*\smax=["'](\d+)"""
)
_DOUBTFUL, _PLACEHOLDERS = 1, 2
"""What a formula's 0 is, with so many signs that the workbook was never computed."""
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")
"""A control character as xlsx writes it, or the underscore of text that only looks like one."""
_IN_THOUSANDS = re.compile(r"[0#],+(?![0#?,])")
"""Such a format shows 5000 as 5k. The cell holds the whole number, which needs no scaling."""
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|(.)')


@lru_cache(maxsize=1000)
def _shown_unit(number_format: str) -> tuple[str, bool]:
    """The text that a format shows beside a number, and whether it shows a percentage."""
    unit, is_percentage = "", False
    if _IN_THOUSANDS.search(number_format):
        return unit, is_percentage
    for quoted, escaped, currency, bare in _LITERAL.findall(number_format):
        if bare == ";":
            break
        is_percentage |= bare == "%"
        unit += quoted + escaped + currency + ("" if bare in "0123456789#?.,%Ee+-/@()" else bare)
    return unit.strip(" \xa0+-–.,:'’()"), is_percentage


def _value(cell: "ReadOnlyCell") -> object:
    value = cell.value
    if cell.data_type == "e" and value is not None:
        return Unreadable(f"holds the spreadsheet error {value}")
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)
    if at_midnight(value):
        shown = re.sub(r'\[.*?\]|".*?"', "", cell.number_format).lower()
        return value if "h" in shown else value.date()
    if type(value) not in (int, float) or (form := cell.number_format) == "General":
        return value
    if type(value) is int and re.fullmatch("00+", form):
        return str(value).zfill(len(form))
    unit, is_percentage = _shown_unit(form)
    return percentage(value) if is_percentage else WithUnit(value, unit) if unit else value


def _cell_formats(xml: bytes) -> CellFormats:
    """openpyxl tells these only if it loads every cell at once, so they come from the XML."""
    from openpyxl.utils import range_boundaries

    formats = CellFormats(hidden_rows=set(map(int, _HIDDEN_ROW.findall(xml))))
    for first, last in _HIDDEN_COLUMNS.findall(xml):
        formats.hidden_columns.update(range(int(first) - 1, min(int(last), MOST_COLUMNS)))
    for area in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
        left, top, right, bottom = range_boundaries(area.decode())
        formats.merges.append(
            Merge(range(top, bottom + 1), range(left - 1, min(right, left + MOST_COLUMNS)))
        )
    return formats


def _signs_of_no_values(archive: ZipFile, sheets: Iterable[bytes]) -> int:
    """A program that cannot compute stores 0 for every formula, and asks the spreadsheet to."""
    settings = b"".join(archive.read(part) for part in archive.namelist() if "workbook.xml" in part)
    asks = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))
    return asks + (not any(map(_COMPUTED.search, sheets)))


def _stored(sheet: "ReadOnlyWorksheet") -> Iterator[tuple[int, list[tuple["ReadOnlyCell", bool]]]]:
    """The rows that the file holds: the number, and each cell with whether it is a formula.

    openpyxl's own rows make up every cell in between, as far as the last one that has a format,
    and tell either the formulas or their values.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> tuple[ReadOnlyCell, bool]:
            cell = ReadOnlyCell(sheet, **super().parse_cell(element))
            return cell, element.find(FORMULA_TAG) is not None

    book = sheet.parent
    formats = book.epoch, book._date_formats, book._timedelta_formats
    rows = Parser(sheet._get_source(), sheet._shared_strings, True, *formats).parse()
    while True:
        with warnings.catch_warnings(action="ignore"):  # A bad date is refused if it is read.
            row = next(rows, None)
        if row is None:
            return
        yield row


def _rows(place: str, sheet: "ReadOnlyWorksheet", signs: int, notes: list[str]) -> Iterator[Row]:
    may_strike = any(font.strike for font in sheet.parent._fonts)
    try:
        for number, row in _stored(sheet):
            values, struck, has_formulas = {}, set(), False
            for cell, is_formula in row:
                value = _value(cell)
                if is_formula:
                    has_formulas = True
                    is_empty = cell.value is None and cell.data_type != "str"
                    is_zero = cell.value in (0, time())
                    if is_empty or (is_zero and signs == _PLACEHOLDERS):
                        value = UNCOMPUTED
                    elif is_zero and signs == _DOUBTFUL and not notes:
                        notes.append(
                            f"{place}: formulas such as {cell.coordinate} hold 0, and may never "
                            "have been computed. If so, recalculate the workbook and save it."
                        )
                if value is not None:
                    values[cell.column - 1] = value
                if may_strike and cell.value and cell.font.strike:
                    struck.add(cell.column - 1)
            cells = list(map(values.get, range(max(values, default=-1) + 1)))
            yield Row(number, cells, has_formulas=has_formulas, struck=frozenset(struck))
    except Exception as error:  # openpyxl has no one class for a damaged file.
        raise ProblemError(f"{place}: is damaged: {error}") from None


def xlsx_sheets(file: File, archive: ZipFile) -> list[Sheet]:
    from openpyxl import load_workbook

    found = []
    # Its warnings are about styles and extensions. It has no one class for what it cannot open.
    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        found = load_workbook(BytesIO(file.data), read_only=True).worksheets
    if not found:  # calamine minds no odd style or name, and knows xlsb and Strict Open XML.
        return calamine_sheets(file)
    parts = {sheet: archive.read(sheet._worksheet_path) for sheet in found}
    signs = _signs_of_no_values(archive, parts.values())
    sheets = []
    for sheet, xml in parts.items():
        formats = _cell_formats(xml)
        rows = _rows(sheet_place(file, sheet.title), sheet, signs, formats.notes)
        sheets.append(formats.sheet(file, sheet.title, rows, sheet.sheet_state != "visible"))
    return sheets
