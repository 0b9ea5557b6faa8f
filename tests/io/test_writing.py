"""What is written reads back, stays text, and never damages what was there."""

import csv
import json
import os
from dataclasses import replace
from datetime import datetime

import pytest
from openpyxl import load_workbook
from plants import FACTORY, random_plant
from scipy import stats
from support import AWKWARD, ROOT, cases, named, paths, week

from sdalib import (
    Calendar,
    Changeover,
    Machine,
    Order,
    Problem,
    ProblemError,
    Product,
    Rate,
    make_plan,
    read_problem,
    write_problem,
)
from sdalib._model.problem.problem import typed_deadline

pytestmark = pytest.mark.filterwarnings("ignore:.*no deadline")
each_format = pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv", ".tsv"])

VERSION_1 = Problem(
    [
        Product("X", 20, 2, 5, 0.5, stock=3, setup_cost=4, setup_dist="gamma"),
        Product("=Y", 1.125, 0.5, 0, 0, run_dist="lognormal", setup_dist=[8, 12]),
    ],
    [
        Order("007", "X", 11, 480, 1, release=480, penalty_per_minute=0.1),
        Order("Tür", "=Y", 8, 1000, 2.5),
    ],
    "X",
    changeovers=[Changeover("X", "=Y", 7, 1)],
    calendar=Calendar("2027-03-01", "08:00-12:00, 12:30-16:30", "Mon-Sat", ["2027-03-03"]),
)

VERSION_2 = Problem(
    [
        Product("X", 20, 2, 5, 0.5, stock=2.5, order_spread=0.15),
        Product("Y", 1.125, 0, 8, 0, yield_rate=0.9, unit_cost=3),
    ],
    [
        Order("A", "X", 12.125, "2027-03-02 08:00", 1, duration=90, done=1.5, machine="1", pin=1),
        Order("B", "Y", 8, None, 2.5),
        Order("C", "Y", 3, "2027-03-05", 4, release="2027-03-02"),
    ],
    "X",
    changeovers=[Changeover("X", "Y", 7, 1), Changeover("X", "Y", 9, 0, "Press 2")],
    machines=[Machine("1"), Machine("Press 2", "Y", "2027-03-01 10:00")],
    rates=[Rate("1", "Y"), Rate("Press 2", "Y", 0.9, setup_dist=[6, 10], order_spread=0.1)],
    common_spread=0.05,
    calendar=Calendar(
        "2027-03-01",
        "Mon-Thu 08:00-12:00, 12:30-16:30, Fri 08:00-13:00",
        holidays="2027-03-10..2027-03-11, 2027-03-02 14:00 to 2027-03-03 10:00",
    ),
)

VERSION_3 = Problem(
    [Product("X", 20, 2, 5, 0.5), Product("Y", 1.125, 0, 8, 0)],
    [
        Order("A", "X", 12, "2027-03-02", 1, machine=["1", "Saw A/B"]),
        Order("B", "Y", 8, "2027-03-03 11:00", 2.5),
    ],
    machines=[
        Machine("1", speed=1.125, downtime=["2027-03-01 10:00-11:00", "2027-03-04"]),
        Machine("Press 2", shifts="Mon-Thu 08:00-12:00, Fri 13:00-16:00"),
        Machine("Saw A/B", speed=12),
    ],
    rates=[Rate(["Press 2", "1"], "Y", 0.9)],
    calendar=Calendar("2027-03-01", "08:00-12:00, 12:30-16:30"),
)


def all_paths(folder, suffix):
    path, others = paths(folder, suffix)
    more = ("machines", "rates") if others else ()
    return path, others | {kind: folder / f"{kind}{suffix}" for kind in more}


def there_and_back(problem, folder, suffix):
    path, others = all_paths(folder, suffix)
    write_problem(problem, path, **others)
    return read_problem(path, **others)


@each_format
def test_a_problem_reads_back_equal(tmp_path, suffix):
    storable = tuple(name for name in FACTORY if name != "function")
    problems = [random_plant(seed, 5, variations=storable) for seed in range(8)]
    problems += [week(), VERSION_1, named(AWKWARD), Problem([], [])]
    problems += [week().with_order("SO-2101", deadline=100 / 3, penalty=0.1 + 0.2)]
    problems += [VERSION_2, *(case["problem"] for case in list(cases("plants_small"))[::6])]
    # These minutes look like a week, a day and a month, and a date.
    problems += [VERSION_1.with_order("007", deadline=9).with_order("Tür", deadline=10.031)]
    problems += [named(["A"]).with_order("A", deadline=20270317)]
    problems += [VERSION_3, *(case["problem"] for case in list(cases("machine_hours"))[::6])]
    # These stops have no dates: there is no calendar, or they end within a second.
    stopped = [Machine("M", downtime=[[0.001, 540], [900, 960]])]
    problems += [replace(book, machines=stopped) for book in (named(["A"]), VERSION_1)]
    for problem in problems:
        assert there_and_back(problem, tmp_path, suffix) == problem


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_files_of_format_version_1_still_open(suffix):
    # These files stand for what users have stored. Never write them again.
    path, others = paths(ROOT / "tests" / "stored" / "version_1", suffix)
    assert read_problem(path, **others) == VERSION_1


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_files_of_format_version_2_still_open(suffix):
    # Never write these again either.
    path, others = all_paths(ROOT / "tests" / "stored" / "version_2", suffix)
    problem = read_problem(path, **others)
    assert problem == VERSION_2
    assert typed_deadline(problem, problem.orders[0]) == datetime(2027, 3, 2, 8)


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_files_of_format_version_3_still_open(suffix):
    # Nor these.
    path, others = all_paths(ROOT / "tests" / "stored" / "version_3", suffix)
    assert read_problem(path, **others) == VERSION_3


@each_format
def test_a_stop_keeps_its_date_when_the_start_moves(tmp_path, suffix):
    path, others = all_paths(tmp_path, suffix)
    write_problem(VERSION_3, path, **others)
    later = read_problem(path, **others, start="2027-03-04")
    assert later.machines[0].downtime[-1] == (0, 480)


@pytest.mark.parametrize(
    ("changes", "version"),
    [
        ({}, 1),
        ({"calendar": Calendar("2027-03-01", "24/7", holidays="2027-03-03..2027-03-04")}, 1),
        ({"calendar": Calendar("2027-03-01", "8-16, Fri 8-12")}, 2),
        ({"calendar": Calendar("2027-03-01", "8-16", downtime="2027-03-03 10:00-12:00")}, 2),
        ({"common_spread": 0.1}, 2),
        ({"machines": [Machine("M", speed=1)]}, 2),
        ({"machines": [Machine("M", speed=2)]}, 3),
        ({"machines": [Machine("M", speed=2)], "calendar": VERSION_2.calendar}, 3),
        ({"rates": [Rate(["M", "N"], "X")]}, 3),
    ],
)
def test_json_has_the_oldest_version_that_holds_it(tmp_path, changes, version):
    write_problem(replace(VERSION_1, **changes), tmp_path / "book.json")
    assert json.loads((tmp_path / "book.json").read_bytes())["format_version"] == version


def test_machines_that_the_orders_name_need_no_file(tmp_path):
    problem = named(["A"]).with_order("A", machine="M")
    write_problem(problem, tmp_path / "book.csv", products=tmp_path / "products.csv")
    assert read_problem(tmp_path / "book.csv", products=tmp_path / "products.csv") == problem
    listed = named(["A"]).with_order("A", machine=["Saw", "Mill"])
    with pytest.raises(ProblemError, match="also give a path for machines"):
        write_problem(listed, tmp_path / "book.csv", products=tmp_path / "products.csv")


@pytest.mark.parametrize(
    ("problem", "name", "words"),
    [
        (Problem([Product("X", run_dist=stats.expon())], []), "a.json", "'X', run_dist: is Python"),
        (named(["A"]).with_order("A", penalty_function=abs), "a.xlsx", "'A', penalty_function"),
        (named(["A "]), "a.xlsx", "'A ' would not read back.*write it as JSON"),
        (named(["A\x07"]), "a.xlsx", "control character"),
        (named(["A"]), "a.csv", "also give a path for products"),
        (named(["A"]), "a.txt", "must end in"),
    ],
)
def test_what_a_file_cannot_hold_is_refused(tmp_path, problem, name, words):
    with pytest.raises(ProblemError, match=words):
        write_problem(problem, tmp_path / name)
    assert not list(tmp_path.iterdir())


@each_format
def test_a_failed_write_leaves_the_old_files_whole(tmp_path, monkeypatch, suffix):
    path, others = paths(tmp_path, suffix)
    write_problem(week(), path, **others)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    room = iter(range(len(others)))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="cannot be written: No space"):
        write_problem(replace(VERSION_1, initial_setup=None), path, **others)
    with pytest.raises(OSError, match="cannot be written: No space"):
        make_plan(named(["A"])).write(path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    problem = named(AWKWARD)
    plan = make_plan(problem)
    write_problem(problem, tmp_path / "book.xlsx")
    plan.write(tmp_path / "plan.xlsx")
    for name in ("book.xlsx", "plan.xlsx"):
        cells = [c for sheet in load_workbook(tmp_path / name) for row in sheet for c in row]
        assert set(AWKWARD) <= {cell.value for cell in cells if cell.data_type == "s"}
        assert not [cell for cell in cells if cell.data_type in "fe"]
    plan.write(tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        names = [row["order"] for row in csv.DictReader(file)]
    assert "'=1+1" in names and not [name for name in names if name[0] in "=+-@"]
