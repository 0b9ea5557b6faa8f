"""Order books written out in a test, and what reading them gives."""

from io import BytesIO
from typing import NamedTuple

import pytest
from openpyxl import Workbook

from sdalib import Problem, ProblemError
from sdalib._io.formats.sources import File
from sdalib._io.reading import reader_of

HEAD = "order,product,quantity,deadline,penalty\n"
ORDERS = HEAD + "A1,Cap,100,2027-03-16,100\nA2,Lid,100,2027-03-17,200\n"
PRODUCTS = "product,run_mean,run_sd,setup_mean,setup_sd\nCap,2,0.2,20,2\nLid,3,0.3,30,3\n"
CALENDAR = {"start": "2027-03-15", "shifts": "08:00-16:00"}


class Reading(NamedTuple):
    problem: Problem
    told: str
    """The mapping and the notes."""


def read(orders=ORDERS, products=PRODUCTS, **options):
    """Text stands for a CSV file."""
    options = CALENDAR | options | {"orders": orders, "products": products}
    for kind in ("orders", "products", "changeovers", "machines", "rates", "settings"):
        if isinstance(options.get(kind), str):
            options[kind] = File(f"{kind}.csv", options[kind].encode())
    reader = reader_of(options.pop("orders"), options)
    return Reading(reader.problem(), "\n".join(reader.mapping + reader.notes))


def refusal(*arguments, **options):
    with pytest.raises(ProblemError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def grid(text):
    return [line.split(",") for line in text.splitlines()]


def workbook(edit=None, **sheets):
    """An xlsx file. `edit` may change the book before it is saved."""
    book, file = Workbook(), BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in grid(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(file)
    return File("book.xlsx", file.getvalue())
