"""Which column is which, and which rows count."""

import json
from contextlib import suppress
from io import StringIO

import pandas as pd
import pytest
from books import HEAD, ORDERS, PRODUCTS, read, refusal, workbook

from sdalib import Changeover, Machine, ProblemError, Rate
from sdalib._io.context.options import reword
from sdalib._io.formats.sources import File
from sdalib._io.reading import Reader

CLEAN = read().problem
BODY = ORDERS.removeprefix(HEAD)
FAMILIES = "product,run_mean,setup_mean,Family\nCap,2,20,Red\nLid,3,30,Blue\nJar,3,30,Blue\n"


def with_column(header, *cells, text=ORDERS):
    return "".join(f"{a},{b}\n" for a, b in zip(text.splitlines(), (header, *cells), strict=True))


@pytest.mark.parametrize(
    "header",
    [
        "Order No.,Item Code,Qty,Due Date,Penalty (EUR)",
        "WO#,SKU,Order Qty (pcs),Need By,Late fee",
        "ORDERNO,P/N,QTY_ORDERED,DUE_DT,PENALTY_USD",
        "SalesOrder,PartNumber,OpenQty,RequestedDeliveryDate,LatePenalty",
        "Auftrags-Nr.,Artikelnummer,Menge (Stk),Liefertermin,Pönale",
        "Pedido,Artículo,Cantidad,Fecha de entrega,Multa",
        "Job,Prodcut,Units,Due date (customer),Penalty €",
    ],
)
def test_the_usual_names(header):
    problem, told = read(f"{header}\n{BODY}")
    assert problem == CLEAN and f"product = {header.split(',')[1]!r}" in told


@pytest.mark.parametrize(
    "header",
    ["Order Date", "Order Line", "Priority", "Released", "Release No", "Qty Shipped", "Quality"]
    + ["Penalty clause", "Work Center", "Hours", "Stock", "Due Date", "Item", "Lead time", "Unit"],
)
@pytest.mark.parametrize("cells", [("7", "8"), ("Y", "N"), ("2027-01-04", "")])
def test_an_unrelated_column_changes_nothing(header, cells):
    problem, told = read(with_column(header, *cells))
    assert problem == CLEAN and f"not used: {header!r}" in told


def test_a_column_whose_cells_belie_its_header_is_another():
    assert read(with_column("Duration", "long", "short")).problem == CLEAN
    assert read(products=with_column("Yield", "95", "90", text=PRODUCTS)).problem == CLEAN
    assert read(products=with_column("Unit Cost", "4", "tbd", text=PRODUCTS)).problem == CLEAN
    assert read(changeovers="from,to,mean,machine\nCap,Lid,5,M1").problem.changeovers
    orders = with_column("Delivery", "80001", "80002", text=ORDERS.replace("deadline", "Due"))
    assert read(orders).problem == CLEAN


def test_a_choice_of_columns_is_the_users():
    orders = with_column("Ship Date", "2027-03-15", "", text=ORDERS.replace("deadline", "Due Date"))
    assert 'columns={"deadline": "Ship Date"}. The headers are \'order\'' in refusal(orders)
    assert read(orders, columns={"deadline": "due date"}).problem == CLEAN
    assert "did you mean 'Due Date'" in refusal(orders, columns={"deadline": "Du Date"})
    assert "did you mean 'deadline'" in refusal(orders, columns={"dedline": "Due Date"})


def test_one_column_can_serve_two_keys_or_none():
    orders = read(columns={"penalty": "quantity", "deadline": ""}).problem.orders
    assert [(o.quantity, o.penalty, o.deadline) for o in orders] == [(100, 100, None)] * 2


def test_the_headers_are_known_even_if_reading_fails():
    reader = Reader()
    reader.add(File("a.csv", b"Week 11\nNr;Thing;Qty;When\nA;Cap;5;2027-03-16\n"))
    with suppress(ProblemError):
        reader.problem()
    match = reader.matches["orders"]
    assert (match.headers, match.columns) == (["Nr", "Thing", "Qty", "When"], {"quantity": "Qty"})
    assert '{"deadline": "When"}' in refusal("Nr,Thing,Qty,When\nA,Cap,5,2027-03-16\n")


def test_a_front_end_words_the_options():
    text = 'set the option columns={"a": "the option where"}, or the option decimal.'
    assert reword(text, lambda *pair: str(pair)) == (
        "set ('columns', {'a': 'the option where'}), or ('decimal', None)."
    )


def test_where():
    orders = with_column("Press", "0103", "104") + "A3,Jar,many,soon,,105\n"
    for where in ({"press": [103, "104"]}, {"Press!": 105.0}):
        problem, told = read(orders, where=where)
        assert problem == CLEAN and "1 of 3 rows are left out" in told
    assert "holds '0103', '104', '105'" in refusal(orders, where={"Press": 1})
    assert "did you mean 'Press'" in refusal(orders, where={"Pres": 103})
    assert "can only be equal" in refusal(orders, where={"Press>": 103})
    assert "'Status' is 'Closed'" in read(with_column("Status", "open", "Closed")).told


@pytest.mark.parametrize(
    ("rows", "what"),
    [
        ("Total,,200,,300", "a total"),
        ("Grand Total,2,200,,300", "a total"),
        (",Lid Total,100,2027-03-17,200", "a total"),
        ("Subtotal,Lid,100,,200", "a total"),
        (",,200,,300", "a total"),
        ("Customer: Acme", "a heading"),
        ("Printed on,2027-03-12", "a heading"),
        ("-----,---,---,---,---", "a ruled line"),
        (",,0,,0", "a row of zeros"),
        ("\nProduct,Total qty\nCap,100", "another table"),
    ],
)
def test_a_row_that_is_no_order_is_named(rows, what):
    problem, told = read(f"{ORDERS}{rows}\n")
    assert problem == CLEAN and f"skipped as {what}" in told


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        (ORDERS + "A3,Cap,,,\n", "row 4, column 'quantity': is missing"),
        (ORDERS + ",Cap,7,2027-03-18,1\n", "row 4, column 'order': is missing"),
        ("A0,Cap,1,2027-03-16,1\n" + ORDERS, "row 1: looks like one of the orders"),
        (with_column("Note", '"12 inch', 'pipe"'), "row 2: a quotation mark is not closed"),
        (with_column("Note", "", '"12 inch') + "A3\n", "row 3: a quotation mark is not closed"),
        (ORDERS.replace("A1,", 'A1,"').replace("Lid", 'Lid"'), "quotation mark"),
    ],
)
def test_a_row_that_may_be_an_order_is_never_dropped(orders, words):
    assert words in refusal(orders)


def test_something_really_named_total_stays():
    orders, products = (text.replace("Lid", "Total") for text in (ORDERS, PRODUCTS))
    problem = read(orders.replace("A1", "Total 1"), products).problem
    assert [(o.name, o.product) for o in problem.orders] == [("Total 1", "Cap"), ("A2", "Total")]


def test_several_tables_in_one_sheet():
    lines = zip(ORDERS.splitlines(), PRODUCTS.splitlines(), strict=True)
    beside = "".join(f"{left},,{right}\n" for left, right in lines)
    for text in (f"{ORDERS}\n{PRODUCTS}", f"{PRODUCTS}\nOrders\n{ORDERS}", beside):
        assert read(text, None).problem == CLEAN == read(workbook(Sheet1=text), None).problem
    turned = "penalty,Due,Qty,Item,Order\n200,2027-03-17,100,Lid,A2\n"
    assert read(ORDERS[: ORDERS.index("A2")] + turned).problem == CLEAN


@pytest.mark.parametrize(
    "products",
    [
        "product,Run,,Setup,\n,mean,sd,mean,sd\nCap,2,.2,20,2\nLid,3,.3,30,3\n",
        "Item,Cycle time,Run SD,Setup,Setup std\n-,s,s,min,min\nCap,120,12,20,2\nLid,180,18,30,3\n",
    ],
)
def test_a_header_of_two_rows(products):
    assert read(products=products).problem == CLEAN


def test_the_sheet_of_orders():
    other = ORDERS.replace("A1", "B1")
    book = workbook(March=ORDERS, April=other, Items=PRODUCTS, Rates="Currency,Rate\nEUR,1")
    assert 'set the option sheet="March"' in refusal(book, None)
    problem, told = read(book, None, sheet="march")
    assert problem == CLEAN and "'April': is not used" in told and "'Rates': is not used" in told
    shipped = other.replace(HEAD, "Order No,Item,Qty,Ship date,Value\n")
    assert read(workbook(Shipped=shipped, Open=ORDERS, Items=PRODUCTS), None).problem == CLEAN


def test_sheets_that_only_look_like_the_lesser_tables():
    routing = "Item,Work Center,Run time\nCap,M1,2\nLid,M2,3"
    others = {
        "Routing": routing,
        "Report": "Parameter,Value\nUser,bo",
        "Maintenance": "From,To,Duration\nMon,Tue,8",
    }
    problem, told = read(workbook(orders=ORDERS, products=PRODUCTS, **others), None)
    assert problem == CLEAN and told.count("is not used") == 3
    assert len(read(workbook(orders=ORDERS, Routing=routing), None).problem.rates) == 2
    book = workbook(orders=ORDERS, products=PRODUCTS, Setups="From,To,Minutes\nCap,Lid,8")
    assert read(book, None).problem.changeovers == (Changeover("Cap", "Lid", 8),)
    book = workbook(Open="Nr,Thing,When\nA,Cap,500", Items=PRODUCTS, Notes="Hello")
    assert "The headers are 'Nr', 'Thing', 'When'" in refusal(book, None)


def test_lines_of_an_order():
    orders = "Order,Line,Item,Qty,Due\nA,10,Cap,5,500\nA,20,Cap,0,500\nA,30,Lid,5,500\n"
    problem, told = read(orders)
    assert [order.name for order in problem.orders] == ["A/10", "A/30"]
    assert "row 3: skipped, since the quantity is 0" in told and "read 2 orders" in told
    problem, told = read(HEAD + "A,Cap,1,500,1\n" * 2 + "A/1,Cap,1,500,1\n")
    assert [order.name for order in problem.orders] == ["A/1+", "A/2", "A/1"]
    assert "rows 2, 3: the same row appears more than once" in told


def test_one_flat_table():
    orders = read("Job,Hours,Due\nA,1.5,2027-03-16\nB,0:45,\n", None).problem.orders
    assert [(o.quantity, o.duration, o.deadline) for o in orders] == [(1, 90, 960), (1, 45, None)]
    text = (
        "Order,Item,Qty,Due,Cycle time (s),Setup\nA,X,10,100,30,5\nB,X,10,200,60,7\nC,,1,300,6,9\n"
    )
    problem, told = read(text, None)
    assert [(p.run_mean, p.setup_mean) for p in problem.products] == [(1, 7), (0.1, 9)]
    assert [order.duration for order in problem.orders] == [5, None, None]
    assert "row 2: rows disagree about a product's setup_mean, so the highest was taken" in told
    assert "row 3, column 'Hours': is missing" in refusal("Job,Hours,Due\nA,1,90\nB,,80\n", None)


def test_spread_is_for_products_with_no_variation():
    problem = read(products=PRODUCTS.replace("0.2", ""), spread="15%").problem
    assert [(p.run_sd, p.order_spread) for p in problem.products] == [(0, 0.15), (0.3, 0)]
    assert "spread: must be a share" in refusal(spread=15)


@pytest.mark.parametrize(
    "matrix",
    [
        "from/to,Cap,Lid,Remarks\nCap,0,15,ask Bo\nLid,40,0,\n",
        ",Cap,Lid\nCap,-,15\nLid,40,x\n",
        "To \\ From,Cap,Lid\nCap,0,40\nLid,15,0\n",
        ",,To,\n,,Lid,Cap\nFrom,Cap,15,\n,Lid,,40\n",
        "Setup times in seconds\n\nfrom/to,Cap,Lid\nCap,0,900\nLid,2400,0\n",
        pd.DataFrame([[0, 15], [40, 0]], ["Cap", "Lid"], ["Cap", "Lid"]),
    ],
)
def test_a_matrix(matrix):
    found = read(changeovers=matrix).problem.changeovers
    assert set(found) == {Changeover("Cap", "Lid", 15), Changeover("Lid", "Cap", 40)}


def test_a_matrix_in_a_workbook_is_known_by_its_name():
    matrix = ",Cap,Lid\nCap,0,15\nLid,40,0"
    for title, count in (("Setup matrix", 2), ("Changeover costs", 0), ("Distances", 0)):
        book = workbook(orders=ORDERS, products=PRODUCTS, **{title: matrix})
        assert len(read(book, None).problem.changeovers) == count
    assert "row 2, column 'Lid': must be a number" in refusal(changeovers=matrix.replace("15", "x"))


def test_a_matrix_may_have_products_that_no_order_has():
    flat = "Job,Item,Hours,Due\nA,Cap,1,500\nB,Lid,1,500\n"
    matrix = ",Cap,Lid,Jar\nCap,0,15,9\nLid,40,0,9\nJar,9,9,0\n"
    problem, told = read(flat, None, changeovers=matrix)
    assert len(problem.changeovers) == 2 and "changeovers of 'Jar' are not used" in told
    assert "did you mean 'Cap'" in refusal(flat, None, changeovers=matrix.replace("Cap", "CAP"))
    assert "did you mean 'Lid'" in refusal(flat, None, changeovers=matrix.replace("\nLid", "\nLdi"))


def test_changeovers_between_families():
    def minutes(changeovers):
        found = read(products=FAMILIES, changeovers=changeovers).problem.changeovers
        return {row.source[0] + row.to[0]: row.mean for row in found}

    matrix = "hours,Red,Blue,Green\nRed,-,1,2\nBlue,0.5,0.1,2\nGreen,1,1,0\n"
    assert minutes(matrix) == {"CL": 60, "CJ": 60, "LC": 30, "JC": 30, "LJ": 6, "JL": 6}
    assert minutes("From,To,Minutes\nRed,Blue,10\nCap,Jar,5\n") == {"CL": 10, "CJ": 5}
    assert "not used: 'Family'" in read(products=FAMILIES).told


def test_machines_and_rates():
    machines = "Press,Current setup,Available from\nM1,Cap,2027-03-16\nM2,,\n"
    listed = "Work Center,Item,Units/hour\nM1,Cap,60\nM1,Lid,30\nM2,Lid,20\n"
    for rates in (listed, "Product (pcs/h),M1,M2\nCap,60,\nLid,30,20\n"):
        for products in (PRODUCTS, None):
            problem = read(products=products, machines=machines, rates=rates).problem
            assert problem.machines == (Machine("M1", "Cap", 480), Machine("M2"))
            assert problem.rates == (
                Rate("M1", "Cap", 1),
                Rate("M1", "Lid", 2),
                Rate("M2", "Lid", 3),
            )


def test_replanning():
    problem = read(with_column("done,pin,Machine No", "yes,,7", "25%,1,8")).problem
    assert [(o.done, o.pin, o.machine) for o in problem.orders] == [(100, None, "7"), (25, 1, "8")]


def test_settings_may_take_several_rows():
    settings = (
        "Setting,Value\nShifts,Mon-Thu 8-16\nShifts,Fri 8-12\nHoliday,17.3.2027 - 18.3.2027\n"
    )
    settings += "Downtime,16.03.2027 10:00-11:00\nCommon spread,5%\nWorking days,Mon-Fri\n"
    problem = read(settings=settings, shifts=None).problem
    assert (problem.calendar.minutes("2027-03-21"), problem.common_spread) == (1140, 0.05)
    assert len(read(settings=settings, shifts="24/7").problem.calendar.working_days) == 7


@pytest.mark.parametrize(
    "text",
    [
        "Job No,Item,Qty,Due Date,Run hours,Setup (h),Press\n"
        "1,Cap,12.5,2027-03-16 00:00,1.5,0.25,7\n1,Lid,3,2027-03-17 00:00,2,0.5,7\n"
        "2,Cap,4,,0,0.5,7\n3,Cap,4,2027-03-19 00:00,1,1,8\nTotal,,23.5,,4.5,,\n",
        "order,product,quantity,deadline,penalty,run_mean,setup_mean,setup_sd,Press\n"
        "007,Cap,1,17/03/2027,€5,0:02,1.5 h,10%,7\n",
    ],
)
def test_every_source_gives_the_same_problem(text):
    options = {"products": None, "where": {"Press": 7}, "spread": 0.1}
    frame = pd.read_csv(StringIO(text), dtype={"order": str})
    rows = json.loads(frame.to_json(orient="records"))
    if "Due Date" in frame:
        frame["Due Date"] = pd.to_datetime(frame["Due Date"])
    cells = frame.astype(object).where(frame.notna(), None).values.tolist()
    sources = [
        frame,
        workbook(Sheet1=[list(frame), *cells]),
        File("book.json", json.dumps({"orders": rows}).encode()),
        File("rows.json", frame.to_json(orient="records", date_format="iso").encode()),
    ]
    expected = read(text, **options).problem
    assert expected.orders and all(read(x, **options).problem == expected for x in sources)
