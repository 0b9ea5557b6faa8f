"""ods, xls and xlsb workbooks, through python-calamine.

It gives values alone, and sees no hidden rows or number formats. So an ods file's are read from
its XML, and xlsx is left to openpyxl wherever that can open it.
"""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from ..._errors import ProblemError
from .cell_formats import CellFormats, Merge
from .ods import ods_formats
from .sheets import MOST_CELLS, Row, Sheet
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


def _values(file: File) -> list[tuple[str, bool, list[list[object]], Any]]:
    """Each sheet's title, whether it is hidden, its cells and the corners of its merges."""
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


def _rows(values: list[list[object]], formats: CellFormats) -> Iterator[Row]:
    for number in range(1, max([len(values), *formats.cells]) + 1):
        cells = values[number - 1] if number <= len(values) else []
        for column, cell in formats.cells.get(number, {}).items():
            cells += [None] * (column + 1 - len(cells))
            cells[column] = cell
        yield Row(number, cells, has_formulas=number in formats.with_formulas)


def calamine_sheets(file: File, ods: ZipFile | None = None) -> list[Sheet]:
    """`ods` is the file's archive, if it is in that format."""
    sheets, all_values = [], _values(file)
    known = ods_formats(ods) if ods else {}
    for title, hidden, values, corners in all_values:
        merges = [
            Merge(range(top + 1, bottom + 2), range(left, right + 1))
            for (top, left), (bottom, right) in corners
        ]
        note = (
            f"{file.name}: in this format, hidden rows are read like any others, errors read as "
            "blanks, and a unit or a percent sign in a cell's format is not seen. If the "
            "workbook has any of these, open it in a spreadsheet and save it as xlsx."
        )
        formats = known.get(title) or CellFormats(merges, notes=[note])
        sheets.append(formats.sheet(file, title, _rows(values, formats), hidden))
    return sheets
