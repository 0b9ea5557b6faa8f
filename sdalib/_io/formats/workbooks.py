"""Telling the kinds of workbook apart."""

from io import BytesIO
from zipfile import ZipFile

from ..._errors import ProblemError
from . import sources
from .calamine import calamine_sheets
from .sheets import Sheet
from .sources import File
from .xlsx import xlsx_sheets

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(file: File) -> bool:
    return file.data.startswith((_ZIP, _OLE))


def workbook_sheets(file: File) -> list[Sheet]:
    if file.data.startswith(_OLE):
        return calamine_sheets(file)
    try:
        with ZipFile(BytesIO(file.data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > sources.MOST_UNPACKED:
                limit = sources.MOST_UNPACKED // 10**6
                raise ProblemError(f"{file.name}: unpacks to over the limit of {limit} MB")
            is_ods = "content.xml" in archive.namelist()
            return (calamine_sheets if is_ods else xlsx_sheets)(file, archive)
    except ProblemError:
        raise
    except Exception as error:  # Neither zipfile nor openpyxl has one class for a damaged file.
        raise ProblemError(f"{file.name}: is not a readable xlsx or ods file: {error}") from None
