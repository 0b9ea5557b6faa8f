"""Order books as people save them."""

import json
import re
from datetime import date, datetime
from io import BytesIO, StringIO

import pandas as pd
import pytest
from openpyxl import Workbook
from support import DATA, week

from sdalib import Calendar, Order, Problem, ProblemError, Product, read_problem
from sdalib._io.formats import sources

pytestmark = pytest.mark.filterwarnings("error")

PRODUCTS = "product,run_mean,run_sd,setup_mean,setup_sd\nTür,2.5,0.5,10,0\nNA,3,0,5,1\n"
HEAD = "order,product,quantity,deadline,penalty\n"
ORDERS = HEAD + "007,Tür,1200,4800,2.5\nNA,NA,3,-60,0\n"
CLEAN = Problem(
    [Product("Tür", 2.5, 0.5, 10, 0), Product("NA", 3, 0, 5, 1)],
    [Order("007", "Tür", 1200, 4800, 2.5), Order("NA", "NA", 3, -60, 0)],
)
DATED = {"start": "2027-03-01", "shifts": "08:00-16:00"}


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(orders, products=PRODUCTS, **options):
        for name, data in (("orders.csv", orders), ("products.csv", products)):
            (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_problem("orders.csv", products="products.csv", **options)

    return read


def faults(call, *arguments, **options):
    with pytest.raises(ProblemError) as caught:
        call(*arguments, **options)
    return str(caught.value).split("\n")


def grid(text):
    return [line.split(",") for line in text.splitlines()]


def workbook(formats=(), **sheets):
    book, file = Workbook(), BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell in formats:
        book.worksheets[0][cell].number_format = formats[cell]
    book.save(file)
    file.seek(0)
    return file


def test_every_sample_is_the_same_week():
    tables = {kind: DATA / f"week_{kind}.csv" for kind in ("products", "changeovers", "settings")}
    frames = {kind: pd.read_csv(path) for kind, path in tables.items()}
    assert len(week().orders) == 40
    assert read_problem(DATA / "week.xlsx") == week()
    assert read_problem(DATA / "week_orders.csv", **tables) == week()
    assert read_problem(DATA / "week_orders.tsv", **tables) == week()
    assert read_problem(pd.read_csv(DATA / "week_orders.csv"), **frames) == week()


FORMS = {
    "clean": ORDERS,
    **{e: ORDERS.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "windows lines": ORDERS.replace("\n", "\r\n"),
    "old mac lines": ORDERS.replace("\n", "\r"),
    "tabs": ORDERS.replace(",", "\t"),
    "padded": ORDERS.replace(",", " , "),
    "decimal commas": ORDERS.replace(",", ";").replace("2.5", "2,5").replace("1200", "1.200"),
    "thousands": ORDERS.replace("1200", '"1,200"').replace("4800", "4\xa0800"),
    "currency": ORDERS.replace("2.5", "€2.50"),
    "upper case": ORDERS.replace(HEAD, HEAD.upper()),
    "title": "Order book for week 9\n,,,,\n" + ORDERS,
    "separator hint": "sep=;\n" + ORDERS.replace(",", ";"),
    "empty rows": ORDERS.replace("\n", "\n\n,,,,\n"),
    "repeated header": ORDERS.replace("\nNA", f"\n{HEAD}NA"),
    "other column order": "".join(",".join(row[::-1]) + "\n" for row in grid(ORDERS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_problem(read, form):
    assert read(FORMS[form]) == CLEAN


def test_spaces_stand_for_underscores(read):
    assert read(ORDERS, PRODUCTS.replace("run_", "Run ").replace("setup_sd", "SetupSD")) == CLEAN


def test_what_is_assumed_or_unused_is_told(read):
    with pytest.warns(UserWarning, match="cp1252.*'Tür'"):
        assert read(ORDERS.encode("cp1252")) == CLEAN
    with pytest.warns(UserWarning, match="not used: 'Customer'"):
        assert read(ORDERS.replace("\n", ",Customer\n")) == CLEAN
    with pytest.warns(UserWarning, match="row 2: .* date that has lost its format"):
        problem = read(HEAD + "A,NA,1,46450,1", **DATED)
    assert problem.orders[0].deadline == problem.calendar.minutes("2027-03-04")


def test_another_code_page(read):
    texts = (text.replace("Tür", "Łódź").encode("cp1250") for text in (ORDERS, PRODUCTS))
    assert read(*texts, encoding="cp1250").orders[0].product == "Łódź"


@pytest.mark.parametrize(
    "typed",
    ["2027-03-15", "15/03/2027", "3/15/27", "15.03.2027", "2027/3/15", "15-Mar-27"]
    + ['"March 15, 2027"', "Mon 15 March 2027", "2027-03-15T16:00:00", "3/15/2027 4:00 PM"],
)
def test_a_date_as_typed(read, typed):
    assert read(f"{HEAD}A,NA,1,{typed},1", **DATED).orders[0].deadline == 11 * 480


@pytest.mark.parametrize(
    ("typed", "option", "meanings"),
    [
        ('"1,200"', "decimal", {".": 1200, ",": 1.2}),
        ("03/04/2027", "date_order", {"mdy": 4 * 480, "dmy": 25 * 480}),
        ("2027-03-02 00:00", "midnight", {"date": 960, "time": 480}),
    ],
)
def test_an_ambiguous_value_names_the_option_that_settles_it(read, typed, option, meanings):
    orders = f"{HEAD}A,NA,1,{typed},1"
    (fault,) = faults(read, orders, **DATED)
    assert fault.startswith("orders.csv, row 2, column 'deadline'") and f"option {option}" in fault
    for choice, minutes in meanings.items():
        problem = read(orders, PRODUCTS.replace(".5", ""), **DATED, **{option: choice})
        assert problem.orders[0].deadline == minutes


def test_the_option_decimal_settles_only_what_is_in_doubt(read):
    assert read(ORDERS, decimal=",") == CLEAN
    assert read(ORDERS, PRODUCTS.replace("2.5", "2.500"), decimal=",") == CLEAN
    mixed = ORDERS.replace(",", ";").replace("1200", "1.200")
    assert "'1.200' is in doubt" in faults(read, mixed, decimal=",")[0]


def test_another_row_can_settle_a_date(read):
    problem = read(f"{HEAD}A,NA,1,03/04/2027,1\nB,NA,1,03/15/2027,1", **DATED)
    assert problem.orders[0].deadline == 4 * 480


def test_a_bare_release_date_is_the_start_of_the_day(read):
    order = read(f"{HEAD[:-1]},release\nA,NA,1,2027-03-02,1,2027-03-02", **DATED).orders[0]
    assert (order.release, order.deadline) == (480, 960)


def test_every_fault_comes_at_once_with_its_place(read):
    orders = f"Week 9\n{HEAD}A,Tur,1,5,1\n\nB,NA,two,5,\nB,NA,1,soon,1\nC,NA,1,5,2,5\n"
    found = faults(read, orders, PRODUCTS.replace("0.5", "-1"), initial_setup="N/A")
    assert [fault.split(": ")[0] for fault in found] == [
        "initial_setup",
        "orders.csv, row 3, column 'product'",
        "orders.csv, row 5, column 'quantity'",
        "orders.csv, row 5, column 'penalty'",
        "orders.csv, row 6, column 'deadline'",
        "orders.csv, row 7",
        "products.csv, row 2, column 'run_sd'",
    ]
    assert found[1].endswith("did you mean 'Tür'?")


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        (ORDERS.replace("penalty", "penalty,Penalty"), "'penalty', 'Penalty' could be penalty"),
        (ORDERS.replace("007", '"007'), "quotation mark"),
        (ORDERS.replace("4800", "2027-03-01"), "needs a calendar"),
        (ORDERS + "C,,1203,,2.5\n", "row 4, column 'product': is missing"),
        ("", "has no header"),
        (bytes(range(256)), "is not"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (b"PK\x03\x04", "is not a readable xlsx"),
    ],
)
def test_what_would_be_misread_or_dropped_is_refused(read, orders, words):
    assert any(words in f and f.startswith("orders.csv") for f in faults(read, orders))


def test_an_empty_order_book_is_valid(read):
    assert read(HEAD).orders == ()


def test_a_missing_file_or_table_is_named():
    assert faults(read_problem, "nowhere.json")[0].startswith("nowhere.json: cannot be read")
    assert "no table of products" in faults(read_problem, StringIO(ORDERS))[0]


def test_a_workbook_as_kept():
    orders = [["Week 9"], [], *grid(HEAD.title())]
    orders += [[7, "NA", 3.0, date(2027, 3, 2), 1], [12, "NA", "4", datetime(2027, 3, 1, 9), 1]]
    settings = [["Setting", "Value"], ["Start", date(2027, 3, 1)], ["Shifts", "8:00 - 16:00"]]
    file = workbook(
        {"A4": "000"}, Sheet1=orders, Products=grid(PRODUCTS), Settings=settings, Notes=[["Hello"]]
    )
    with pytest.warns(UserWarning, match="sheet 'Notes': is not used"):
        problem = read_problem(file)
    assert problem.orders == (Order("007", "NA", 3, 960, 1), Order("12", "NA", 4, 60, 1))
    assert problem.calendar == Calendar(**DATED)


def test_a_workbooks_faults_name_the_sheet():
    orders = [*grid(HEAD), ["A", "NA", "=1+1", 5, "#REF!"], [date(2027, 3, 1), "NA", 1, 5, 1]]
    found = faults(read_problem, workbook(orders=orders, products=grid(PRODUCTS)))
    assert [re.sub(".*sheet 'orders', ", "", fault)[:45] for fault in found] == [
        "row 2, column 'quantity': is a formula with n",
        "row 2, column 'penalty': holds the spreadshee",
        "row 3, column 'order': holds the date or time",
    ]


def test_data_frames():
    orders, products = (pd.DataFrame(CLEAN.to_dict()[kind]) for kind in ("orders", "products"))
    assert read_problem(orders, products=products.set_index("product")) == CLEAN
    dated = orders.assign(deadline=pd.to_datetime(["2027-03-01 00:00", "2027-03-01 09:00"]))
    problem = read_problem(dated, products=products, **DATED)
    assert [order.deadline for order in problem.orders] == [480, 60]
    (fault,) = faults(read_problem, orders.assign(penalty=[1, None]), products=products)
    assert fault == "the orders DataFrame, row 1, column 'penalty': is missing"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"initial_setup"', '"initial_set_up"', "did you mean 'initial_setup'"),
        ('"penalty": 0', '"penalty": 0, "colour": 1', "orders row 2, order 'NA', colour: unknown"),
        ('"penalty": 0', '"penalty": 0, "penalty": 1', "appears twice"),
        ('"penalty": 0', '"penalty": NaN', "must be a number"),
        ("null", "null,", "line 1 column"),
    ],
)
def test_json_is_strict(tmp_path, old, new, words):
    path, text = tmp_path / "book.json", json.dumps(CLEAN.to_dict())
    path.write_text(text, encoding="utf-16")
    assert read_problem(path) == CLEAN
    path.write_text(text.replace(old, new))
    (fault,) = faults(read_problem, path)
    assert fault.startswith(str(path)) and words in fault


def test_the_limits(read, monkeypatch):
    assert "limit of 100,000" in faults(read, HEAD + "A,NA,1,1,1\n" * 100_001)[0]
    assert "limit of 50 MB" in faults(read_problem, BytesIO(b" " * 50_000_001))[0]
    monkeypatch.setattr(sources, "MOST_UNPACKED", 1000)
    assert "unpacks to over the limit" in faults(read_problem, DATA / "week.xlsx")[0]
