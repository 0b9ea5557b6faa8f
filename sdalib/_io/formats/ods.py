"""What calamine leaves out of an ods workbook, from its XML."""

import re
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from .cell_formats import MOST_COLUMNS, CellFormats, Merge, percentage
from .sheets import MOST_CELLS, UNCOMPUTED, Unreadable, WithUnit

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_DIGITS = re.compile(r"[-+(]?\d[\d.,'’\s]*(?:[Ee][-+]?\d+)?\)?")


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


def _add_row(formats: CellFormats, row: Element, numbers: range) -> None:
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


def ods_formats(archive: ZipFile) -> dict[str, CellFormats]:
    found, formats, row, column = {}, CellFormats(), 1, 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == _TABLE + "table-column":
            columns = range(column, column := column + _count(element, "columns-repeated"))
            formats.hidden_columns.update(columns[:MOST_COLUMNS] if _is_hidden(element) else ())
        elif element.tag == _TABLE + "table-row":
            _add_row(formats, element, range(row, row := row + _count(element, "rows-repeated")))
            element.clear()
        elif element.tag == _TABLE + "table":
            found[element.get(_TABLE + "name", "")] = formats
            formats, row, column = CellFormats(), 1, 0
    return found
