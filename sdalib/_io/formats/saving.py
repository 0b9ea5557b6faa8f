"""Tables as bytes, and bytes as files that are never left half written."""

import csv
import json
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from datetime import datetime
from io import BytesIO, StringIO
from itertools import chain
from pathlib import Path
from secrets import token_hex
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from ..._errors import ProblemError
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


def _xlsx_cell(sheet: object, value: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(value)  # openpyxl writes one digit too few.
    if not isinstance(value, str | datetime):
        return value
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", value)
        cell.data_type, cell.number_format = "s", "@"
    else:
        cell.number_format = "yyyy-mm-dd hh:mm"
    return cell


class _Archive(ZipFile):
    """A workbook's zip file, whose sheets come from memory."""

    def write(self, sheet: BytesIO, name: str) -> None:  # type: ignore[override]
        self.writestr(name, sheet.getvalue())


def xlsx_bytes(sheets: Mapping[str, Grid]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    for value in chain(sheets, *chain(*sheets.values())):
        if isinstance(value, str) and _NOT_IN_XML.search(value):
            raise ProblemError(f"{value!r}: xlsx cannot hold its control character or noncharacter")
    book = Workbook(write_only=True)
    for title, grid in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for place, column in enumerate(zip(*grid[:_MEASURED_ROWS], strict=True), 1):
            width = min(_WIDEST_COLUMN, max(len(str(value)) for value in column) + 3)
            sheet.column_dimensions[get_column_letter(place)].width = width
        # Left to itself openpyxl drafts each sheet on disk, and fails noisily if that is full.
        sheet._writer = writer = WorksheetWriter(sheet, BytesIO())
        writer.cleanup = writer.out.close
        writer.write_top()
        header = [_xlsx_cell(sheet, str(value)) for value in grid[0]]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for row in grid[1:]:
            sheet.append([_xlsx_cell(sheet, value) for value in row])
    data = BytesIO()
    ExcelWriter(book, _Archive(data, "w", ZIP_DEFLATED)).save()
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
