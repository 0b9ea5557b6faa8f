"""Odd but valid order books go from a file to a written plan, through the command."""

import csv
import json
import random
from math import isfinite

import openpyxl
import pytest

from sdalib import evaluate, read_problem
from sdalib._cli import main

ODDITIES = (
    *("all overdue", "empty", "zero times", "one order", "huge values", "tiny values"),
    *("no deadlines", "all done", "all in stock", "no penalties", "far deadlines", "wild times"),
)
EXTRAS = ("calendar", "machines", "yield", "common_spread", "releases", "per_minute", "pins")
SUFFIXES = (".html", ".xlsx", ".csv", ".json")


def _product(rng, name, wanted):
    scale = 1e7 if "huge values" in wanted else 1e-7 if "tiny values" in wanted else 1
    run, setup = (0, 0) if "zero times" in wanted else (scale * rng.choice([1, 3]), scale * 10)
    spread = 3 if "wild times" in wanted else rng.choice([0, 0.1])
    row = {"product": name, "run_mean": run, "run_sd": run * spread}
    row |= {"setup_mean": setup, "setup_sd": setup * spread}
    if "wild times" in wanted and run:
        row["run_dist"] = rng.choice(["normal", "gamma", "lognormal"])
    if "yield" in wanted:
        row |= {"yield_rate": rng.choice([0.3, 0.99]), "unit_cost": rng.choice([0, 1])}
    return row | ({"stock": 10**9} if "all in stock" in wanted else {})


def _order(rng, number, wanted):
    huge = "huge values" in wanted
    row = {"order": f"R{number}", "product": rng.choice("XY")}
    row["quantity"] = rng.choice([1, 10**8 if huge else 7])
    row["penalty"] = 0 if "no penalties" in wanted else rng.choice([1, 1e12 if huge else 20])
    row["deadline"] = rng.choice([0, 20, 1e12 if huge or "far deadlines" in wanted else 60])
    if "all overdue" in wanted:
        row["deadline"] = -rng.choice([1, 5000, 10**7])
    if "no deadlines" in wanted:
        row["deadline"] = None
    if "all done" in wanted:
        row["done"] = row["quantity"]
    if "releases" in wanted:
        row["release"] = rng.choice([0, 30, 10**6])
    if "per_minute" in wanted:
        row["penalty_per_minute"] = rng.choice([0, 0.5])
    if "machines" in wanted:
        row["machine"] = rng.choice(["East", "West", None]) if number else "East"
    return row | ({"pin": 1} if "pins" in wanted and not number else {})


def odd_book(seed):
    """Each oddity comes alone first, and then with another and with some of the variations."""
    rng, wanted = random.Random(seed), {ODDITIES[seed % len(ODDITIES)]}
    if seed >= len(ODDITIES):
        wanted |= {rng.choice(ODDITIES[2:]), *rng.sample(EXTRAS, rng.randint(1, 3))}
    count = 0 if "empty" in wanted else 1 if "one order" in wanted else rng.randint(2, 6)
    book = {
        "products": [_product(rng, name, wanted) for name in "XY"],
        "orders": [_order(rng, number, wanted) for number in range(count)],
    }
    settings = {"common_spread": 0.1} if "common_spread" in wanted else {}
    if "calendar" in wanted:
        settings["calendar"] = {
            "start": "2027-03-13",
            "shifts": rng.choice(["24/7", "22:00-06:00"]),
        }
    return book, settings, wanted


def _saved(book, settings, folder, as_tables):
    """The command's arguments, and the same as arguments of `read_problem`."""
    if not as_tables:
        (folder / "book.json").write_text(json.dumps(book | settings))
        return folder / "book.json", {}
    for table, rows in book.items():
        keys = list({key: None for row in rows for key in row})
        with open(folder / f"{table}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, keys or ["order", "product", "quantity", "deadline"])
            writer.writeheader()
            writer.writerows(rows)
    options = {"products": folder / "products.csv", **settings.pop("calendar", {}), **settings}
    return folder / "orders.csv", options


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4 * len(ODDITIES)))
def test_an_odd_book_gets_a_written_plan(seed, tmp_path, capsys):
    book, settings, wanted = odd_book(seed)
    # Beside a calendar, a table's large bare numbers are rightly refused as possible dates.
    path, options = _saved(book, settings, tmp_path, seed % 2 and "calendar" not in wanted)
    output = tmp_path / f"plan{SUFFIXES[(seed + seed // len(ODDITIES)) % len(SUFFIXES)]}"
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    code = main(["solve", str(path), *flags, "--time-limit=0.3", "--json", f"--output={output}"])
    printed = capsys.readouterr()
    assert code == 0, (wanted, printed.err)

    plan = json.loads(printed.out)
    left = [] if "all done" in wanted else [row["order"] for row in book["orders"]]
    assert sorted(plan["sequence"]) == left
    cost = plan["expected_penalty"]
    assert isfinite(cost) and 0 <= plan["lower_bound"] <= cost
    schedule = plan["sequence"], plan.get("assignment"), plan.get("lots")
    assert evaluate(read_problem(path, **options), *schedule).expected_penalty == pytest.approx(
        cost
    )
    assert all(cost <= rival * (1 + 1e-4) + 1e-4 for rival in plan["baselines"].values())
    late = {row["order"] for row in plan["orders"] if row["late_probability"] > 0.051}
    assert late <= plan["reasons"].keys()

    if output.suffix == ".xlsx":
        written = str(list(openpyxl.load_workbook(output)["plan"].values))
    else:
        written = output.read_text(encoding="utf-8")
    assert all(name in written for name in left) and not {"nan", "inf"} & set(written.split())
