"""Whatever a file holds, reading gives a problem or a `ProblemError`, and loses no order."""

import json
import random
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from books import ORDERS, PRODUCTS, grid, read, workbook
from support import ROOT

from sdalib import Calendar, ProblemError
from sdalib._io.context.options import CHOICES, HELP
from sdalib._io.context.vocabulary import KEYS
from sdalib._io.formats.sources import File

TEXTS = [
    *("", " ", "0", "-1", "1e999", "1e-320", "9" * 350, "1.200", "1,200", "1:30", "0:00", "25%"),
    *("0/h", "5 pcs/h", "2 days", "€5", "$5k", "5 kg", "n/a", "yes", "x", "²", "٣", "\x07", "'=1"),
    *("Total", "Cap", "Lid", "A1", "M1", "gamma", "[1, 2]", "[]", "[[", '[true, "a"]', "[1e999]"),
    *("2027-03-16", "9999-12-31 24:00", "1900-01-01", "31/02/27", "27-03-17", "17.03", "12", "W12"),
    *("20270317", "46463.5", "2027-03-16 00:00", "2027-03-16 10:00-12:00", "24/7", "9-5", "Mon"),
    *("start", "shifts", "holidays", "common_spread", "initial_setup", "the option where={"),
]
HEADERS = [key for keys in KEYS.values() for key in keys]
HEADERS += ["Qty", "Due", "Units", "Unit", "Currency", "Status", "Rate", "from/to", "Hours"]
HEADERS += ["Step", "Priority", "Available", "Scrap", "Material", "Description", "Done", "Open Qty"]
TEXTS += ["M1, M2", "M1/", ",", "TBD", "all", "no", "✓", "[[1, 2]]", "M1 2027-03-16", "M1 (pcs/h)"]
UNITS = [" (h)", " (pcs/h)", " %", " (€/day)", " (per 100)", " (mm:ss)", " (weeks)", " (k)", " #2"]
NUMBERS = [None, True, 0, -0.0, 1.5, 1e308, 10**30]
MOMENTS = [
    date(2027, 3, 16),
    datetime(1900, 1, 1, 2),
    datetime(9999, 12, 31),
    time(1),
    timedelta(2),
]
IN_JSON = [*NUMBERS, 10**400, float("nan"), float("inf"), [], [1, 2], [[1]], {}, {"a": 1}, "\ud800"]
IN_PYTHON = [
    *(*IN_JSON, *MOMENTS, np.arange(3), np.eye(2), np.array(1), np.float32(0.1), pd.NA, pd.NaT),
    *(np.timedelta64(1, "M"), np.datetime64("2027-03"), np.datetime64("20270"), Decimal("NaN")),
    *(pd.Timestamp("2027-03-16", tz="UTC"), pd.Timedelta(1), 1j, b"a", {1}, (), abs, Decimal(1)),
]
TABLES = {
    "orders": ORDERS,
    "products": PRODUCTS,
    "changeovers": "from/to,Cap,Lid\nCap,0,15\nLid,40,0",
    "machines": "machine,initial_setup,available_from\nM1,Cap,2027-03-16\nM2,,",
    "rates": "machine,product,run_mean\nM1,Cap,1\nM2,Lid,2",
    "settings": "setting,value\nholidays,2027-03-18\ncommon_spread,0.1",
}
FLAT = "Job,Item,Qty,Due,Hours,Setup,Family\nA,Cap,1,500,1,5,Red\nB,Cap,2,,2,6,Red"


def mutated(rng, text, extra):
    rows = grid(text)
    for _ in range(rng.choice([0, 0, 1, 1, 2, 5])):
        row, column, step = rng.choice(rows), rng.randrange(len(rows[0])), rng.random()
        header = rng.choice(HEADERS) + rng.choice(UNITS) * (rng.random() < 0.3)
        if step < 0.5:
            row[column] = rng.choice(rng.choice([TEXTS, extra or TEXTS]))
        elif step < 0.6:
            rows[0][column] = rng.choice([header, f"{rows[0][column]}{rng.choice(UNITS)}"])
        elif step < 0.85:
            for each in rows:
                each.append(header if each is rows[0] else rng.choice(TEXTS + extra))
        elif step < 0.95:
            kept = rng.choice([0.3, 1])
            copy = [cell if rng.random() < kept else "" for cell in row]
            rows.insert(rng.randint(0, len(rows)), copy)
        else:
            del rows[rng.randint(1, len(rows)) :]
    return rows


def some_tables(rng, extra=()):
    texts = {"orders": FLAT} if rng.random() < 0.3 else {"orders": ORDERS, "products": PRODUCTS}
    texts |= {kind: TABLES[kind] for kind in list(TABLES)[2:] if rng.random() < 0.3}
    return {kind: mutated(rng, text, list(extra)) for kind, text in texts.items()}


def some_options(rng):
    options = {key: rng.choice(values) for key, values in CHOICES.items() if rng.random() < 0.15}
    if rng.random() < 0.15:
        options[rng.choice(list(HELP)[5:])] = rng.choice(TEXTS + IN_PYTHON)
    if rng.random() < 0.15:
        options["columns"] = {rng.choice(HEADERS): rng.choice(["", *re.split("[,\n]", ORDERS)])}
    if rng.random() < 0.1:
        options["where"] = {
            rng.choice(["product", "deadline!", "Due"]): rng.choice(TEXTS + NUMBERS)
        }
    return options | ({"start": None, "shifts": None} if rng.random() < 0.15 else {})


def as_text(rng):
    separator = rng.choice(",;\t")
    tables = some_tables(rng)
    return {kind: "\n".join(map(separator.join, rows)) for kind, rows in tables.items()}


def as_frames(rng):
    tables = some_tables(rng, IN_PYTHON)
    frames = {}
    for kind, (header, *rows) in tables.items():
        cells = np.empty((len(rows), len(header)), object)
        for place in np.ndindex(cells.shape):
            cells[place] = rows[place[0]][place[1]]
        frames[kind] = pd.DataFrame(cells, columns=list(map(str, header)), dtype=object)
    return frames


def as_json(rng):
    data = {
        kind: [dict(zip(map(str, header), row, strict=True)) for row in rows]
        for kind, (header, *rows) in some_tables(rng, IN_JSON).items()
        if kind != "settings" and (kind != "changeovers" or rng.random() < 0.2)
    }
    if rng.random() < 0.3:
        key = rng.choice([*TABLES, "calendar", "format_version", "initial_setup", "common_spread"])
        data[key] = rng.choice([*IN_JSON, 1, [{}], {"start": "2027-03-15", "shifts": [1]}])
    return {"orders": File("book.json", json.dumps(data).encode())}


def as_workbook(rng):
    tables = some_tables(rng, NUMBERS + MOMENTS + ["=1+1", "#N/A"])
    sheets = {
        rng.choice([kind, f"Sheet{place}"]): [[None if x == "\x07" else x for x in r] for r in rows]
        for place, (kind, rows) in enumerate(tables.items())
    }

    def edit(book):
        sheet = rng.choice(book.worksheets)
        sheet.merge_cells(rng.choice(["A1:B1", "A2:A3", "B2:D3", "E3:G9", "H1:H2"]))
        sheet.row_dimensions[rng.randint(1, 3)].hidden = True
        sheet[rng.choice(["A2", "C2", "E3"])].number_format = rng.choice(["0%", '0"h"', "h:mm"])

    return {"orders": workbook(edit, **sheets)}


ROUNDS = {as_text: 700, as_frames: 400, as_json: 500, as_workbook: 60}


@pytest.mark.parametrize("build", ROUNDS)
def test_odd_tables_raise_nothing_else(build, first=0):
    loaded = 0
    for seed in range(first, first + ROUNDS[build]):
        rng = random.Random(seed)
        arguments = {"products": None} | build(rng) | some_options(rng)
        try:
            loaded += bool(read(**arguments))
        except ProblemError as error:
            assert str(error), seed
    assert 0.05 < loaded / ROUNDS[build] < 0.95


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        place = rng.randrange(len(data))
        size = rng.choice([1, 1, 20])
        data[place : place + size] = rng.choice([rng.randbytes(size), b'"', b"9" * size, b"\n"])
    return bytes(data)


@pytest.mark.parametrize(
    ("name", "rounds"),
    [
        ("flat-table/jobs.csv", 300),
        ("json-midnight/book.json", 300),
        ("merged-release/book.xlsx", 60),
        ("ods/book.ods", 10),
        ("xls/book.xls", 10),
    ],
)
def test_damaged_files_raise_nothing_else(name, rounds, first=0):
    whole, refused = (ROOT / "tests" / "faults" / name).read_bytes(), 0
    for seed in range(first, first + rounds):
        rng = random.Random(seed)
        data = damaged(rng, whole)
        if whole.startswith(b"PK") and seed % 4:  # Damage inside a part gets past the checksum.
            with ZipFile(BytesIO(whole)) as old, ZipFile(file := BytesIO(), "w") as new:
                victim = rng.choice([part for part in old.namelist() if part.endswith(".xml")])
                for part in old.namelist():
                    new.writestr(
                        part, damaged(rng, old.read(part)) if part == victim else old.read(part)
                    )
            data = file.getvalue()
        try:
            read(File(name, data), None)
        except ProblemError:
            refused += 1
    assert refused


def test_every_row_is_read_or_named():
    loaded = 0
    for seed in range(400):
        rng = random.Random(seed)
        header, *rows = grid(ORDERS)
        for count in range(rng.randint(1, 3)):
            kept, row = rng.choice([0.2, 0.5, 1]), [f"B{count}", "Cap", "7", "2027-03-18", "1"]
            row = [cell if rng.random() < kept else "" for cell in row]
            row[rng.randrange(5)] = rng.choice(["", "Total", "Week 12", "0", "Cap", "order"])
            rows.insert(rng.randint(0, len(rows)), row)
        with suppress(ProblemError):
            problem, told = read("\n".join(map(",".join, [header, *rows])))
            named = set()
            for numbers in re.findall(r"rows? ([\d, to]+): skipped", told):
                for run in numbers.split(", "):
                    ends = [int(end) for end in run.split(" to ")]
                    named.update(range(ends[0], ends[-1] + 1))
            assert len(problem.orders) + len(named) == sum(map(any, rows)), seed
            assert {"A1", "A2"} <= {order.name for order in problem.orders}, seed
            loaded += 1
    assert loaded > 40


def test_odd_calendars_raise_nothing_else():
    words = [
        *TEXTS[-18:],
        "8",
        "16",
        "24",
        ":30",
        "am",
        "pm",
        "-",
        "-",
        " ",
        ",",
        " to ",
        "Fri",
        "off",
    ]
    loaded = 0
    for seed in range(3000):
        rng = random.Random(seed)
        arguments = [rng.choice(["2027-03-15", "1900-01-01", "9999-12-31"]), "22-6", None, (), ()]
        text = "".join(rng.choices(words, k=rng.randint(1, 5)))
        arguments[rng.randrange(5)] = text if rng.random() < 0.8 else rng.choice(IN_PYTHON)
        with suppress(ProblemError):
            calendar = Calendar(*arguments)
            assert calendar.minutes(calendar.moment(1000)) == pytest.approx(1000, abs=1 / 60), seed
            loaded += 1
    assert loaded > 40
