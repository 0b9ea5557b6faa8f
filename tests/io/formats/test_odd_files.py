"""Files that few programs write. They are in tests/faults/files."""

import json

import pytest
from books import read, refusal
from support import ROOT, named

from sdalib import ProblemError, read_problem, write_problem
from sdalib._io.formats import sheets
from sdalib._io.formats.sources import File

FILES = ROOT / "tests" / "faults" / "files"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", ["lastcell.xlsx", "xfd5000.xlsx"])
def test_formatted_empty_cells_are_not_read(name, monkeypatch):
    widths, row = [], sheets.Row.__new__

    def counted(cls, number, cells, *more, **named):
        widths.append(len(cells))
        return row(cls, number, cells, *more, **named)

    monkeypatch.setattr(sheets.Row, "__new__", counted)
    assert len(read_problem(FILES / "formatted-empty" / name).orders) == 3
    assert max(widths) == 5 and len(widths) < 6000


@pytest.mark.parametrize("name", ["strict.xlsx", "printna.xlsx", "emptyfill.xlsx"])
def test_an_xlsx_file_that_openpyxl_cannot_open(name):
    problem, told = read(FILES / "unusual-xlsx" / name, None)
    assert len(problem.orders) == 3 and "hidden rows are read like any others" in told


def test_a_nul_is_named_with_its_row():
    assert "orders.csv, row 2: holds a NUL" in refusal(FILES / "nul-padding" / "orders.csv", None)


def test_a_long_time_in_a_workbook_that_counts_from_1904():
    assert read_problem(FILES / "small" / "dur1904.xlsx").products[0].setup_mean == 1560


def test_a_bad_date_in_an_unused_column_warns_of_nothing():
    assert "not used: 'note'" in read(FILES / "small" / "baddate_unused.xlsx", None).told


def test_escapes_in_xlsx(tmp_path):
    problem = read_problem(FILES / "small" / "xesc.xlsx")
    assert [order.name for order in problem.orders] == ["a\nb", "P_x0041_", "t\tu"]
    problem = named(["a_x000A_b", "P_x005F_x0041_"])
    write_problem(problem, tmp_path / "book.xlsx")
    assert read_problem(tmp_path / "book.xlsx") == problem


@pytest.mark.parametrize(
    ("folder", "words"), [("noncharacter", "noncharacter"), ("reserved-names", "'Total'")]
)
def test_a_name_that_xlsx_cannot_hold_is_named(tmp_path, folder, words):
    with pytest.raises(ProblemError, match=words):
        write_problem(read_problem(FILES / folder / "book.json"), tmp_path / "book.xlsx")
    assert not list(tmp_path.iterdir())


def test_the_sd_of_a_whole_run_in_json():
    order = {"order": "A", "quantity": 4, "deadline": 500, "duration": 60, "duration_sd": 6}
    book = File("book.json", json.dumps({"orders": [order]}).encode())
    assert read(book, None).problem.products[0].run_sd == 3
