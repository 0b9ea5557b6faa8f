"""The files in tests/faults, each of which was once misread or refused."""

import json

import pytest
from support import ROOT

from sdalib import read_problem
from sdalib._cli import main

FAULTS = ROOT / "tests" / "faults"
EXPORT = [
    *("--column", "order=WO no.", "--column", "quantity=Pieces", "--column", "deadline=Wanted by"),
    *("--column", "duration=Run hours", "--column", "setup_mean=Die change"),
    *("--time-unit", "hours", "--spread", "0.15", "--shifts", "24/7"),
]


@pytest.fixture
def solve(monkeypatch, capsys):
    def solve(folder, *flags):
        monkeypatch.chdir(FAULTS / folder)
        names = sorted(path.name for path in (FAULTS / folder).iterdir())
        line = [next(name for name in names if name.startswith(("book", "jobs", "orders")))]
        line += ["--products", "products.csv"] * ("products.csv" in names)
        if line[0] not in ("book.json", "jobs.csv"):
            line += ["--start", "2027-03-15"] + ["--shifts", "08:00-16:00"] * (
                "--shifts" not in flags
            )
        code = main(["solve", *line, "--json", *flags])
        out, err = capsys.readouterr()
        return (json.loads(out) if code == 0 else code), err

    return solve


@pytest.mark.parametrize(
    ("case", "penalty", "sequence", "told"),
    [
        ("rows-above-header-dropped", 0, "A1 A2 B1", "row 7: another header"),
        ("hidden-rows", 200, "A1 A2", "row 2: hidden or filtered out"),
        ("hidden-rows --hidden-rows skip", 0, "A2", "row 2: hidden, and left out"),
        ("total-as-product", 0, "A1 A2", "products.csv, row 4: skipped as a total"),
        ("merged-release", 200, "A1 A2", "row 3: 'release' is a merged cell"),
        ("percent-cell", 28.38, "A1", "share of setup_mean"),
        ("euro-thousands --decimal ,", 300, "A1 A2", ""),
        ("year-first-date --date-order ymd", 0, "A1 A2", ""),
        ("half-converted-dates", 200, "A1 A2", "row 3: deadline is a date cell among"),
        ("usual-column-names", 0, "A1", "order = 'Order No', product = 'Item', quantity = 'Qty'"),
        ("wrong-hint", 0, "A1", "not used: 'Line', 'Plant', 'Priority'.\n"),
        ("no-sd", 0, "A1 A2", "taken as certain. Add a column run_sd or order_spread, or set --"),
        ("no-penalty", 0, "A1", "each late order costs 1"),
        ("blank-deadline", 0, "A1", "row 2: no deadline, so never late"),
        ("order-lines", 0, "A1/1 A1/2", "lines of one order"),
        ("total-row", 0, "A1 A2", "row 4: skipped as a total"),
        ("ods", 0, "A1 A2", ""),
        ("xls", 0, "1001 1002", "save it as xlsx"),
    ],
)
def test_the_plan(solve, case, penalty, sequence, told):
    plan, err = solve(*case.split())
    assert plan["expected_penalty"] == pytest.approx(penalty, abs=0.01)
    assert sorted(plan["sequence"]) == sequence.split() and told in err


@pytest.mark.parametrize(
    ("folder", "flags", "words"),
    [
        ("formula-placeholder-zero", [], "row 2, column 'penalty': is a formula with no value"),
        ("euro-thousands", [], "could be 1.25 or 1250; set the option --decimal"),
        ("number-like-deadline", [], "row 3, column 'deadline': '17.03' could be a day and a"),
        ("year-first-date", [], "set the option --date-order to 'ymd'"),
        ("json-midnight", [], "set the option --midnight"),
        ("twelve-hour-shift", ["--shifts", "8:00-4:30"], "write 08:00-16:30"),
        ("twelve-hour-shift", ["--shifts", "08:00-04:30"], "if 08:00-16:30 is meant"),
        ("twelve-hour-shift", ["--shifts", "9-5"], "write 09:00-17:00"),
        ("holiday-with-time", ["--holidays", "2027-03-16 12:00"], "2027-03-16 12:00-24:00"),
    ],
)
def test_the_refusal(solve, folder, flags, words):
    code, err = solve(folder, *flags)
    assert code == 2 and words in err


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("file", "options", "key", "values"),
    [
        ("json-midnight/book.json", {"midnight": "date"}, "deadline", [960]),
        ("fraction/orders.csv", {}, "quantity", [12.5]),
        ("currency-codes/orders.csv", {}, "penalty", [250]),
        ("decimal-for-all-tables/orders.csv", {"decimal": ","}, "quantity", [1200]),
        ("decimal-for-all-tables/orders.csv", {"decimal": ","}, "run_sd", [0.2, 0.3]),
        ("flat-table/jobs.csv", {}, "setup_mean", [20]),
        ("durations/book.xlsx", {}, "setup_mean", [20, 90]),
        ("xls/book.xls", {}, "setup_mean", [20, 30]),
        ("xls/book.xls", {}, "deadline", [960, 960]),
        ("shift-forms/orders.csv", {"shifts": "8am-4:30pm"}, "deadline", [1020, 1530]),
        ("twelve-hour-shift/orders.csv", {"shifts": "22:00-06:00"}, "deadline", [480]),
        (
            "maintenance-window/orders.csv",
            {"holidays": "2027-03-16 10:00-12:00"},
            "deadline",
            [840],
        ),
        ("square-matrix/orders.csv", {}, "to", ["Lid", "Cap"]),
        ("square-matrix/orders.csv", {}, "mean", [15, 40]),
    ],
)
def test_the_value(file, options, key, values):
    path = FAULTS / file
    tables = {kind: path.with_name(f"{kind}.csv") for kind in ("products", "changeovers")}
    given = {kind: table for kind, table in tables.items() if table.exists()}
    given |= {"start": "2027-03-15", "shifts": "08:00-16:00"}
    data = read_problem(path, **given | options).to_dict()
    rows = data["orders"] + data["products"] + data.get("changeovers", [])
    assert [row[key] for row in rows if key in row] == values


def test_one_press_of_the_export(solve):
    flags = "--column product=Die --where Press=103 --time-limit 0"
    plan, err = solve("erp-export", *EXPORT, *flags.split())
    assert len(plan["sequence"]) == 21 and "279 of 300 rows are left out" in err
    assert "duration = 'Run hours' (hours), setup_mean = 'Die change' (hours)" in err


@pytest.mark.parametrize("product", ["Part", "Die"])
def test_the_whole_export(product):
    columns = dict(flag.split("=") for flag in EXPORT[1:10:2])
    columns |= {"product": product, "machine": "Press"}
    options = {"time_unit": "hours", "spread": 0.15, "start": "2027-03-15", "shifts": "24/7"}
    with pytest.warns(UserWarning) as notes:
        problem = read_problem(FAULTS / "erp-export" / "book.xlsx", columns=columns, **options)
    assert "setup_mean, so the highest was taken" in "".join(str(note.message) for note in notes)
    assert (len(problem.orders), len(problem.machines)) == (300, 12)
    assert sum(order.deadline is None for order in problem.orders) == 5
    # Row 4 is wanted by 14 April, takes 16.141 hours, and needs an hour and a half for its die.
    order = problem.orders[2]
    assert (order.deadline, order.duration, order.machine) == (31 * 1440, 968.46, "100")
    (made,) = (each for each in problem.products if each.name == order.product)
    assert (made.setup_mean, made.order_spread) == (90, 0.15)
