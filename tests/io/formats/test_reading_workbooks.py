"""Cells that show one thing and hold another, in xlsx and ods."""

from io import BytesIO
from zipfile import ZipFile

import pytest
from books import HEAD, ORDERS, PRODUCTS, grid, read, refusal, workbook
from openpyxl.styles import Font

from sdalib._io.formats.sources import File

CLEAN = read().problem


def edited(edit):
    return workbook(edit, orders=ORDERS, products=PRODUCTS)


def shown_as(sheet, **cells):
    def edit(book):
        for name, (value, form) in cells.items():
            book[sheet][name], book[sheet][name].number_format = value, form

    return edited(edit)


def rezipped(file, *changes):
    data = BytesIO()
    with ZipFile(BytesIO(file.data)) as old, ZipFile(data, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes:
                part = part.replace(before, after)
            new.writestr(name, part)
    return File(file.name, data.getvalue())


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        ("products", {"D3": (0.5, '0.0" h"'), "B2": (120, r"0\ \s"), "E2": (0.1, "0.0%")}),
        ("products", {"B2": (30, '#,##0 "pcs/h"'), "E3": (10, '0"%"'), "D2": (20, "0.00E+00")}),
        ("orders", {"E2": (100, "#,##0.00\\ [$€-407];[Red]-#,##0.00"), "E3": (0.2, '0.0 "k€"')}),
        ("orders", {"E2": (100, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)')}),
        ("orders", {"C2": (100, '0 "caps"'), "E2": (100, '0.0,"k"'), "E3": (200, '0 "Ft"')}),
        ("orders", {"C2": (100, 'General "pcs"'), "C3": (100, "#'##0;(0)"), "E2": (100, "# ?/?")}),
    ],
)
def test_a_unit_in_a_format(sheet, cells):
    assert read(shown_as(sheet, **cells), None).problem == CLEAN


def test_a_format_in_doubt():
    assert "use one currency" in refusal(shown_as("orders", E2=(1, "0 €"), E3=(1, "£0")), None)
    assert "'moons', where a time is needed" in refusal(
        shown_as("products", D2=(1, '0 "moons"')), None
    )


def test_merged_cells():
    rows = [["Week 11"], *grid(HEAD), ["Rush"], ["A", "Cap", 1, 500, 7], [None, "Lid", 2]]

    def merge(book):
        for area in ("A1:E1", "A3:E3", "A4:A5", "D4:D5", "E4:E5"):
            book["orders"].merge_cells(area)

    problem, told = read(workbook(merge, orders=rows, products=PRODUCTS), None)
    assert [(o.name, o.deadline) for o in problem.orders] == [("A/1", 500), ("A/2", 500)]
    assert "row 3: skipped as a heading: 'Rush'" in told and "row 5: 'deadline' is a merged" in told


def test_what_is_hidden_is_named():
    def hide(book):
        book["orders"].column_dimensions["E"].hidden = True
        book["products"].row_dimensions[2].hidden = True
        book["products"].sheet_state = "hidden"

    problem, told = read(edited(hide), None, hidden_rows="skip")
    assert problem == CLEAN and "hidden, but were read: 'penalty'" in told
    assert "is a hidden sheet" in told and "'products', row 2: hidden" in told


def test_a_struck_out_order_is_named():
    def strike(book):
        book["orders"]["A3"].font = Font(strike=True)

    assert "row 3: struck through, but read" in read(edited(strike), None).told


@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>"])
def test_rows_of_empty_formulas(stored):
    rows = [*grid(ORDERS), [None] * 4 + ["=C4*2"], ['=""'] * 5, [7, None, None, None, "=C6*2"]]
    book = rezipped(workbook(orders=rows, products=PRODUCTS), (b"<v />", stored))
    problem, told = read(book, None)
    assert problem == CLEAN and "rows 4 to 6: skipped as a row of empty formulas" in told


def test_a_formula_that_holds_zero():
    book = shown_as("orders", E2=("=1-1", "0"), E3=("=2*100", "0"))
    zero, other = (b"1-1</f><v />", b"1-1</f><v>0</v>"), (b"0</f><v />", b"0</f><v>200</v>")
    problem, told = read(rezipped(book, zero, other, (b'fullCalcOnLoad="1"', b"")), None)
    assert [order.penalty for order in problem.orders] == [0, 200] and "formulas" not in told
    assert "such as E2 hold 0" in read(rezipped(book, zero, other), None).told
    assert "is a formula with no value" in refusal(rezipped(book, (b"<v />", b"<v>0</v>")), None)
    linked = workbook(orders=[*grid(HEAD), ["=A9"] * 5], products=PRODUCTS)
    assert "row 2, column 'order': is a formula with no value" in refusal(linked, None)


def ods(*changes):
    """The usual book, with some of its XML replaced."""

    def table(name, text):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        rows = ("".join(map(cell.format, row)) for row in grid(text))
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        empty = '<table:table-cell table:number-columns-repeated="16384"/>'
        rest = f'<table:table-row table:number-rows-repeated="1048000">{empty}</table:table-row>'
        return f'<table:table table:name="{name}">{body}{rest}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    spaces += (
        ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )
    xml = f"<office:document-content {spaces}><office:body><office:spreadsheet>"
    xml += table("orders", ORDERS) + table("products", PRODUCTS)
    xml += "</office:spreadsheet></office:body></office:document-content>"
    for before, after in changes:
        assert before in xml
        xml = xml.replace(before, after, 1)
    data = BytesIO()
    with ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", xml)
    return File("book.ods", data.getvalue())


def ods_cell(old, attributes, shown):
    return f'"string"><text:p>{old}<', f"{attributes}><text:p>{shown}<"


def test_an_ods_file_is_read_as_it_is_shown():
    book = ods(
        ods_cell("0.2", '"percentage" office:value="0.1"', "10 %"),
        ods_cell("30", '"float" office:value="0.5"', "0,50 h"),
        ods_cell("20", '"time" office:time-value="PT00H20M00S"', "00:20"),
        ods_cell("200", '"currency" office:currency="EUR" office:value="200"', "200,00 €"),
        ods_cell("2027-03-16", '"date" office:date-value="2027-03-16"', "16.03.27"),
        ods_cell("100", '"float" office:value="100" table:number-rows-spanned="2"', "100"),
        (
            '<table:table-cell office:value-type="string"><text:p>100</text:p></table:table-cell>'
            '<table:table-cell office:value-type="string"><text:p>2027-03-17',
            '<table:covered-table-cell/><table:table-cell office:value-type="string">'
            "<text:p>2027-03-17",
        ),
        ("row><table:table-row>", 'row><table:table-row table:visibility="filter">'),
    )
    problem, told = read(book, None)
    assert problem == CLEAN and "row 2: hidden" in told and "row 3: 'quantity' is a merged" in told


def test_an_error_in_an_ods_file_is_no_blank():
    error = '"string" office:string-value="" calcext:value-type="error"'
    book = ods(ods_cell("2027-03-17", error, "#N/A"))
    assert "row 3, column 'deadline': holds the spreadsheet error #N/A" in refusal(book, None)


def test_a_web_page_named_xls_is_told_apart():
    assert "is a web page" in refusal(File("book.xls", b"<html><table><tr><td>order"), None)
