"""xlsx workbooks, through openpyxl."""

import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import time
from enum import Enum, auto
from functools import lru_cache
from io import BytesIO
from typing import TYPE_CHECKING
from zipfile import ZipFile

from ..._errors import ProblemError
from ..._model.calendar.dates import at_midnight
from .cell_formats import MOST_COLUMNS, CellFormats, Merge, percentage, sheet_place
from .sheets import UNCOMPUTED, Row, Sheet, Unreadable, WithUnit
from .sources import File

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_COMPUTED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*<(?:\w+:)?v>(?!0?<)")
_IS_HIDDEN = rb"""(?=[^>]*\b(?:hidden=["'](?:1|true)|ht=["']0(?:\.0*)?)["'])"""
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
        return value.replace("_x000D_", "\r")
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

    def number(tag: bytes, name: bytes) -> int:
        found = re.search(rb"""\s%b=["'](\d+)""" % name, tag)
        return int(found[1]) if found else 0

    formats = CellFormats()
    for tag in re.findall(rb"<(?:\w+:)?row\b" + _IS_HIDDEN + rb"[^>]*", xml):
        formats.hidden_rows.add(number(tag, b"r"))
    for tag in re.findall(rb"<(?:\w+:)?col\b" + _IS_HIDDEN + rb"[^>]*", xml):
        last = min(number(tag, b"max"), MOST_COLUMNS)
        formats.hidden_columns.update(range(number(tag, b"min") - 1, last))
    for area in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
        left, top, right, bottom = range_boundaries(area.decode())
        formats.merges.append(
            Merge(range(top, bottom + 1), range(left - 1, min(right, left + MOST_COLUMNS)))
        )
    return formats


class _Zeros(Enum):
    """What it means that a formula holds 0."""

    COMPUTED = auto()
    DOUBTFUL = auto()
    PLACEHOLDERS = auto()


def _zeros(archive: ZipFile, sheets: Iterable[bytes]) -> _Zeros:
    """A program that cannot compute stores 0 for every formula, and asks the spreadsheet to."""
    settings = b"".join(archive.read(part) for part in archive.namelist() if "workbook.xml" in part)
    asks = re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings)
    if any(map(_COMPUTED.search, sheets)):
        return _Zeros.DOUBTFUL if asks else _Zeros.COMPUTED
    return _Zeros.PLACEHOLDERS if asks else _Zeros.DOUBTFUL


def _rows(
    place: str,
    values: "ReadOnlyWorksheet",
    formulas: "ReadOnlyWorksheet | None",
    zeros: _Zeros,
    notes: list[str],
) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly, which would cut it short.
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()
    typed = formulas.iter_rows() if formulas else iter(())
    may_strike = any(font.strike for font in values.parent._fonts)
    try:
        for number, row in enumerate(values.iter_rows(), 1):
            cells, has_formulas = [_value(cell) for cell in row], False
            for column, cell in enumerate(next(typed, ())):
                if cell.data_type != "f":
                    continue
                has_formulas, stored = True, row[column]
                is_empty = stored.value is None and stored.data_type != "str"
                is_zero = stored.value in (0, time())
                if is_empty or (is_zero and zeros is _Zeros.PLACEHOLDERS):
                    cells[column] = UNCOMPUTED
                elif is_zero and zeros is _Zeros.DOUBTFUL and not notes:
                    notes.append(
                        f"{place}: formulas such as {cell.coordinate} hold 0, and may never have "
                        "been computed. If so, recalculate the workbook and save it."
                    )
            while cells and cells[-1] is None:
                cells.pop()
            marked = enumerate(row if may_strike else ())
            struck = frozenset(place for place, cell in marked if cell.value and cell.font.strike)
            yield Row(number, cells, has_formulas=has_formulas, struck=struck)
    except Exception as error:  # openpyxl has no one class for a damaged file.
        raise ProblemError(f"{place}: is damaged: {error}") from None


def xlsx_sheets(file: File, archive: ZipFile) -> list[Sheet]:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
        book = load_workbook(BytesIO(file.data), read_only=True, data_only=True)
        parts = {sheet.title: archive.read(sheet._worksheet_path) for sheet in book.worksheets}
        has_formulas = any(map(_FORMULA.search, parts.values()))
        typed = load_workbook(BytesIO(file.data), read_only=True) if has_formulas else None
    zeros = _zeros(archive, parts.values())
    sheets = []
    for sheet in book.worksheets:
        title = sheet.title
        formats = _cell_formats(parts[title])
        formulas = typed[title] if typed and _FORMULA.search(parts[title]) else None
        rows = _rows(sheet_place(file, title), sheet, formulas, zeros, formats.notes)
        sheets.append(formats.sheet(file, title, rows, sheet.sheet_state != "visible"))
    return sheets
