"""The `sdalib` command."""

import json
import re
import shlex

import pytest
from support import DATA, ROOT

import sdalib
from sdalib import _cli as cli
from sdalib import write_problem
from sdalib._cli import main
from sdalib.paper import two_orders


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_problem(two_orders(1, 3), "book.json")
    write_problem(two_orders(1, 3), "orders.csv", products="products.csv", settings="settings.csv")

    def run(line, *more):
        code = main([*line.split(), *map(str, more)])
        return code, *capsys.readouterr()

    return run


def test_a_table_by_default(run, tmp_path):
    code, out, _ = run("solve book.json --output plan.csv")
    assert code == 0 and "Expected penalty 0.28: proved optimal." in out
    assert [line.split()[1] for line in out.splitlines()[3:6]] == ["order", "R2", "R1"]
    assert "2,R1,X" in (tmp_path / "plan.csv").read_text(encoding="utf-8")


def test_json_is_one_object(run):
    code, out, _ = run("solve orders.csv --products products.csv --initial-setup X --json")
    result = json.loads(out)
    assert (code, result["sequence"], result["optimal"]) == (0, ["R2", "R1"], True)
    assert result["expected_penalty"] == result["lower_bound"] == pytest.approx(0.2831, abs=1e-4)


def test_a_time_limit_and_a_calendar(run):
    result = json.loads(run("solve --json --time-limit 0", DATA / "week.xlsx")[1])
    assert not result["optimal"] and len(result["sequence"]) == 40
    assert result["orders"][0]["expected_start"].startswith("2027-03-15")


@pytest.mark.parametrize(("spent", "left"), [(0, 9.5), (2, 7.5), (30, 5)])
def test_starting_and_reading_come_out_of_the_time_limit(run, monkeypatch, spent, left):
    clock, limits = iter([100, 100 + spent]), []

    def make_plan(problem, time_limit, **_):
        limits.append(time_limit)
        return sdalib.make_plan(problem)

    monkeypatch.setattr(cli, "perf_counter", clock.__next__)
    monkeypatch.setattr(cli, "make_plan", make_plan)
    assert run("solve book.json --time-limit 10")[0] == 0 and limits == [left]


def test_the_mapping_and_the_notes_reach_the_terminal_once_and_the_page(run, tmp_path):
    (tmp_path / "jobs.csv").write_text("Job,Hours,Due,Cell\nA,1,90,x\nB,2,99,y\nC,1,80,z\n")
    code, out, err = run("solve jobs.csv --where Cell=x --where Cell=y --workers 1 --output a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert code == 0
    for words in ("read 2 orders: order = ", "1 of 3 rows are left out", "--column penalty=HEADER"):
        assert words in err and words in page and words not in out


def test_a_suggested_flag_works_as_it_is_printed(run, tmp_path):
    (tmp_path / "jobs.csv").write_text("Job,Hours,It's $ when!,State\nA,1,2027-03-16,closed\n")
    line = "solve jobs.csv --start 2027-03-15 --shifts 24/7 --common-spread 0%"
    flag = re.search(r"set (--column .*)\. The headers", run(line)[2])[1]
    code, _, err = run(line, *shlex.split(flag))
    drop = re.search(r"set (--where \S+)\.", err)[1]
    assert code == 0 and "no row is left" in run(line, *shlex.split(f"{flag} {drop}"))[2]


def test_a_list_may_be_given_in_several_flags(run):
    flags = "--start 2027-03-15 --shifts 8-12 --shifts 13-17 --holidays 2027-03-15 --holidays"
    result = json.loads(run(f"solve book.json --json {flags} 2027-03-16")[1])
    assert result["orders"][-1]["expected_finish"].startswith("2027-03-17 16:55")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nothing.json", "nothing.json: cannot be read"),
        ("solve .", "cannot be read"),
        ("solve orders.csv", "the option --products"),
        ("solve book.json --initial-setup x", "did you mean 'X'"),
        ("solve book.json --time-limit -1", "time_limit: must be"),
        ("solve book.json --time-limit nan", "time_limit: must be"),
        ("solve book.json --start 2027-03-01", "shifts: is missing"),
        ("solve book.json --date-order ydm", "must be 'dmy' or 'mdy'"),
        ("solve book.json --time-unit weeks", "time_unit: must be"),
        ("solve book.json --workers 0", "workers: must be"),
        ("solve book.json --common-spread 15", "common_spread: must be a share"),
        ("solve book.json --column deadline=Due", "--column deadline=Due names no column"),
        ("solve book.json --output book.json", "is an input"),
        ("solve book.json --output plan.pdf", "must end in"),
        ("solve book.json --output nowhere/plan.csv", "cannot be written"),
        ("notebooks book.json", "book.json"),
    ],
)
def test_bad_input_exits_with_2(run, line, words):
    code, _, err = run(line)
    assert code == 2 and words in err


def test_notebooks_never_overwrites(run, tmp_path):
    assert run("notebooks my/book")[0] == 0
    folder = tmp_path / "my" / "book"
    edited, lost, *_ = notebooks = sorted(folder.glob("*.ipynb"))
    assert len(notebooks) == len([*DATA.parent.glob("*.ipynb")])
    assert len([*folder.glob("data/*")]) == len([*DATA.iterdir()])
    assert len([*folder.glob("book/**/*.py")]) == len([*DATA.parent.glob("book/**/*.py")]) > 0
    edited.write_text("my notes")
    lost.unlink()
    code, out, _ = run("notebooks my/book")
    assert code == 0 and out.count("Kept your") == 1 and edited.read_text() == "my notes"
    assert lost.read_bytes() == (ROOT / "notebooks" / lost.name).read_bytes()
