"""The `sdalib` command."""

import json
import re
import shlex
import subprocess
import sys

import pytest
from support import DATA, ROOT, named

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
    assert result["expected_penalty"] == pytest.approx(0.2831, abs=1e-4)
    assert 0 <= result["expected_penalty"] - result["lower_bound"] <= 1e-6


def test_a_time_limit_and_a_calendar(run):
    result = json.loads(run("solve --json --time-limit 0", DATA / "week.xlsx")[1])
    assert not result["optimal"] and len(result["sequence"]) == 40
    assert result["orders"][0]["expected_start"].startswith("2027-03-15")


@pytest.mark.parametrize(("spent", "left"), [(0, 9.7), (2, 7.7), (30, 1)])
def test_starting_and_reading_come_out_of_the_time_limit(run, monkeypatch, spent, left):
    clock, limits = iter([100, *[100 + spent] * 3]), []

    def make_plan(problem, time_limit, **_):
        limits.append(time_limit)
        return sdalib.make_plan(problem)

    monkeypatch.setattr(cli, "perf_counter", clock.__next__)
    monkeypatch.setattr(cli, "make_plan", make_plan)
    assert run("solve book.json --time-limit 10")[0] == 0 and limits == [pytest.approx(left, 1e-3)]


@pytest.mark.parametrize(("ended", "told"), [(111.9, False), (131, True)])
def test_a_command_that_is_late_says_where_the_time_went(run, monkeypatch, ended, told):
    monkeypatch.setattr(cli, "perf_counter", iter([100, 104, 111, ended]).__next__)
    code, _, err = run("solve book.json --time-limit 10")
    line = (
        "31 s, for a limit of 10: 4 s to start and read, 7 s to plan (with any compiling), and 20"
    )
    assert code == 0 and (line in err) == ("This took" in err) == told


def test_a_gap_ends_the_search(run):
    result = json.loads(run("solve --json --time-limit 600 --gap 0.9", DATA / "week.xlsx")[1])
    assert "stopped at the gap limit" in result["status"] and 0 < result["gap"] <= 0.9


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


class Searched(Exception):
    """The command came as far as the search."""


@pytest.fixture
def unsearched(monkeypatch, capsys, tmp_path):
    """The problem that a command line gives, and what is printed before the search."""

    def make_plan(problem, **_):
        raise Searched(problem)

    def unsearched(line, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        with pytest.raises(Searched) as caught:
            main(["solve", *shlex.split(line)])
        return caught.value.args[0], capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "make_plan", make_plan)
    return unsearched


def test_the_machines_and_the_load_are_told_before_the_search(unsearched):
    line = "jobs.csv --products parts.csv --machines saws.csv --start 2027-03-15 --shifts 8-16"
    _, err = unsearched(
        f"{line} --downtime 'Saw A 2027-03-15 10:00-14:00' --downtime 'Saw A 2027-03-19'",
        jobs="Job,Part,Qty,Due,done\nA,Cap,100,2027-03-16,10\nB,Lid,60,2027-03-15,0\n",
        parts="Part,Cycle,Stock\nCap,2,30\nLid,3,0\n",
        saws="Machine,Speed,Available from,Shifts\nSaw A,,,\nSaw B,2,2027-03-16,08:00-11:00\n",
    )
    assert err.splitlines()[-2:] == [
        "Machines: 'Saw A', 'Saw B'.",
        "Work: 5.0 hours, without setups. Machine time until the last deadline: 18.0 hours.",
    ]
    # A machine keeps to its shifts long after the work is done.
    _, err = unsearched(line, jobs="Job,Part,Qty,Due\nA,Lid,1,2027-05-21\n")
    assert err.endswith(f"{50 * 8 + 49 * 3 * 2}.0 hours.\n")


def test_priorities(unsearched):
    jobs = "Job,Hours,Due,Priority\nA,1,,Urgent\nB,2,,Not urgent\n"
    _, err = unsearched("jobs.csv", jobs=jobs)
    assert '--priority "Not urgent"=PENALTY --priority Urgent=PENALTY' in err
    assert err.endswith("Machines: one.\nWork: 3.0 hours, without setups.\n")
    problem, _ = unsearched("jobs.csv --priority Urgent=100 --priority 'Not urgent=0.5'")
    assert [order.penalty for order in problem.orders] == [100, 0.5]


@pytest.mark.parametrize("output", ["nowhere/plan.html", "book.json/plan.csv", "folder.csv"])
def test_an_output_that_cannot_be_written_is_refused_before_the_search(run, tmp_path, output):
    (tmp_path / "folder.csv").mkdir()
    code, out, err = run("solve book.json --output", output)
    assert (code, out) == (2, "") and err.startswith(f"{output}: cannot be written")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sets no limit on a file's size")
def test_a_workbook_that_does_not_fit_on_the_disk_is_one_error(tmp_path):
    script = """if True:
        import resource, sys, sdalib
        problem = sdalib.read_problem(sys.argv[1])
        resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))
        try:
            sdalib.write_problem(problem, sys.argv[2])
        except OSError as error:
            print(error.filename, error.strerror)
    """
    path = tmp_path / "book.xlsx"
    command = [sys.executable, "-B", "-c", script, DATA / "week.json", path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"{path} cannot be written: File too large\n", "")


def test_only_what_steers_a_terminal_is_escaped(run, tmp_path):
    names = ["Press\xa01", "a\u200cb", "第\u30001", "a\xadb", "a\u202eb", "a\u2028b", "a\x1bb"]
    write_problem(named(names), "book.json")
    out = run("solve book.json")[1]
    assert [name in out for name in names] == [True] * 4 + [False] * 3 and "a\\u202eb" in out


@pytest.mark.parametrize("plan", ["plan.xlsx", "plan.json"])
def test_planning_again(run, plan):
    assert run("solve book.json --output", plan)[0] == 0
    write_problem(two_orders(1, 3).with_order("R1", penalty=100), "book.json")
    code, out, _ = run("solve book.json --json --previous", plan, "--output", plan)
    result = json.loads(out)
    assert (code, result["sequence"]) == (0, ["R1", "R2"]) and "carrying on" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nothing.json", "nothing.json: cannot be read"),
        ("solve .", "cannot be read"),
        ("solve orders.csv", "the option --products"),
        ("solve book.json --initial-setup x", "did you mean 'X'"),
        ("solve book.json --time-limit -1", "time_limit: must be"),
        ("solve book.json --time-limit nan", "time_limit: must be"),
        ("solve book.json --where Cell", "--where: 'Cell' must be HEADER=VALUE"),
        ("solve book.json --gap 5", "gap: must be"),
        ("solve book.json --start 2027-03-01", "shifts: is missing"),
        ("solve book.json --date-order ydm", "must be 'dmy' or 'mdy'"),
        ("solve book.json --time-unit weeks", "time_unit: must be"),
        ("solve book.json --workers 0", "workers: must be"),
        ("solve book.json --common-spread 15", "common_spread: must be a share"),
        ("solve book.json --column deadline=Due", "--column deadline=Due names no column"),
        ("solve book.json --output book.json", "is an input"),
        ("solve book.json --output plan.pdf", "must end in"),
        ("solve book.json --output nowhere/plan.csv", "cannot be written"),
        ("solve book.json --previous orders.csv", "is not a plan that sdalib wrote"),
        ("solve book.json --priority Urgent=1", "--column penalty=HEADER"),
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
