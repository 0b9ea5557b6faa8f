"""Tables as bytes, and bytes as files that are never left half written."""

import csv
import json
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from html import escape
from io import BytesIO, StringIO
from math import isfinite
from pathlib import Path
from secrets import token_hex
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from ..._errors import ProblemError
from . import xlsx_parts as parts
from .text import FORMULA

Grid = Sequence[Sequence[object]]
Location = str | os.PathLike[str]

PROBLEM_SUFFIXES = (".json", ".xlsx", ".csv", ".tsv")
PLAN_SUFFIXES = (".html", *PROBLEM_SUFFIXES)
_MEASURED_ROWS, _WIDEST_COLUMN = 200, 60
"""A column is as wide as the text of its first rows, in characters."""
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
"""A spreadsheet takes _x0041_ for the letter A, unless its underscore is itself written so."""
_LONGEST_TEXT = 32_767
"""The characters that Excel allows in a cell."""


def suffix_of(path: Location, allowed: Sequence[str] = PROBLEM_SUFFIXES) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        endings = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
        raise ProblemError(f"{path}: the name must end in {endings}")
    return suffix


def json_bytes(data: Mapping[str, object]) -> bytes:
    """JSON with a line for each row of a table."""

    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=str)

    def block(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {text(row)}" for row in value) + "\n  ]"
        return text(value)

    lines = ",\n".join(f"  {text(key)}: {block(value)}" for key, value in data.items())
    return f"{{\n{lines}\n}}\n".encode()


def unmistakable(number: float) -> float | str:
    """1.125 could be taken for 1125, and 1.1250 cannot."""
    return f"{number!r}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", repr(number)) else number


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return "'" + value if FORMULA.match(value) else value
    return unmistakable(value) if isinstance(value, float) else value


def csv_bytes(grid: Grid, suffix: str) -> bytes:
    text = StringIO()
    rows = [[_csv_cell(value) for value in row] for row in grid]
    # A spreadsheet set to split at semicolons would start a new cell, or a formula, at a bare one.
    split = any(isinstance(value, str) and ";" in value for row in rows for value in row)
    delimiter = "\t" if suffix == ".tsv" else ","
    quoting: Any = csv.QUOTE_NONNUMERIC if split else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
    # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
    return text.getvalue().encode("utf-8-sig")


def _xml_text(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise ProblemError(f"{text!r}: xlsx cannot hold its control character or noncharacter")
    # A reader of XML turns a bare carriage return into a line feed.
    return escape(_LIKE_AN_ESCAPE.sub("_x005F_", text)).replace("\r", "&#13;")


def _xlsx_cell(place: str, value: Any, style: int) -> str:
    """`style` is for text."""
    if isinstance(value, date):
        from openpyxl.utils.datetime import to_excel

        style = parts.MOMENT if isinstance(value, datetime) else parts.DAY
        return f'<c r="{place}" s="{style}"><v>{to_excel(value)}</v></c>'
    if value is None:
        return ""
    if not isinstance(value, str) and isfinite(value):
        return f'<c r="{place}"><v>{value}</v></c>'
    text = f'<is><t xml:space="preserve">{_xml_text(str(value)[:_LONGEST_TEXT])}</t></is>'
    return f'<c r="{place}" s="{style}" t="inlineStr">{text}</c>'


def _xlsx_sheet(grid: Grid) -> str:
    from openpyxl.utils import get_column_letter

    letters, widths = [], ""
    for place, column in enumerate(zip(*grid[:_MEASURED_ROWS], strict=True), 1):
        letters.append(get_column_letter(place))
        width = min(_WIDEST_COLUMN, max(len(str(value)) for value in column) + 3)
        widths += f'<col min="{place}" max="{place}" width="{width}" customWidth="1"/>'
    rows = []
    for number, row in enumerate(grid, 1):
        style = parts.HEADER if number == 1 else parts.TEXT
        cells = (_xlsx_cell(f"{x}{number}", v, style) for x, v in zip(letters, row, strict=True))
        rows.append(f'<row r="{number}">{"".join(cells)}</row>')
    return parts.SHEET.format(last=f"{letters[-1]}{len(grid)}", widths=widths, rows="".join(rows))


def xlsx_bytes(sheets: Mapping[str, Grid]) -> bytes:
    """The XML is written here, as openpyxl takes ten times as long over each cell."""
    data = BytesIO()
    with ZipFile(data, "w", ZIP_DEFLATED) as archive:
        for name, (whole, each) in parts.FRAME.items():
            entries = (each.format(*pair) for pair in enumerate(map(_xml_text, sheets), 1))
            archive.writestr(name, whole.format("".join(entries)))
        for number, grid in enumerate(sheets.values(), 1):
            archive.writestr(f"xl/worksheets/sheet{number}.xml", _xlsx_sheet(grid))
    return data.getvalue()


def save(files: Mapping[Location, bytes]) -> None:
    """Write every file in full beside its target before any target is replaced."""
    drafts = {}
    try:
        for path, data in files.items():
            target = Path(os.path.realpath(path))
            if target.exists() and not target.is_file():
                raise OSError(0, "it is not a regular file")
            drafts[path] = draft = target.with_name(f".sdalib-{token_hex(8)}.tmp")
            with open(draft, "xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        for path, draft in drafts.items():
            os.replace(draft, os.path.realpath(path))
    except OSError as error:
        raise OSError(error.errno, f"cannot be written: {error.strerror}", str(path)) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
