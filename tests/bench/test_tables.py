"""The benchmark's tables, on rows worked by hand, and the documents against the stored rows."""

import pages
import pandas as pd
import pytest
import run
import tables
from sections import first_answer, shops
from store import COLUMNS, read
from targets import targets

from book.benchmark import FILE

USUAL = {
    **{"kind": "plain", "orders": 40, "machines": 1, "typical": 100.0, "solver": "sdalib"},
    **{"limit": 10.0, "seconds": 10.0, "finished": False},
    **{"version": "v2", "date": "2000-01-01", "hardware": "2 cores"},
}


def rows_of(section, *changes):
    lines = [USUAL | {"section": section, "problem": f"p{k}"} | x for k, x in enumerate(changes)]
    return pd.DataFrame(lines, columns=COLUMNS)


def judged(rows, start):
    table = targets(rows, "v2")
    (line,) = table[table.Target.str.startswith(start)].itertuples()
    return line.Measured, line.Verdict


def test_a_gap_has_a_floor_and_problems_that_cost_zero_are_counted_apart():
    rows = rows_of(
        "fresh_shops",
        {"cost": 0.0, "bound": 0.0, "finished": True},
        {"cost": 2.0, "bound": 0.0},
        {"cost": 200.0, "bound": 170.0},
        {"cost": 100.0, "bound": 100.0, "finished": True},
        {"cost": 999.0, "solver": "first free machine"},
    )
    assert tables.headline(rows).values.tolist() == [[40, 1, 4, 1, "1 of 3", 32 / 400, 0.15]]


def test_a_target_is_met_only_by_every_kind_on_the_current_version():
    target = "Gap of any kind, 40 orders on 1"
    rows = rows_of(
        "fresh_shops", *({"kind": k, "cost": 100, "bound": 98} for k in shops.SHOP_KINDS)
    )
    assert judged(rows, target) == ("2.0%", "met")
    assert judged(rows[:5], target) == ("2.0%", "met on a part")
    assert judged(rows.assign(version="v1"), target) == ("2.0%", "met, by an earlier version")
    assert judged(rows, "Gap of any kind, 100 orders on 1")[1] == "not measured"
    rows.loc[3, "bound"] = 96
    assert judged(rows, target) == ("4.0%", "**missed**")


def test_the_excess_is_over_the_best_of_any_run():
    costs = {"a": (220, 210), "b": (3, 1), "c": (500, 600)}
    runs = [
        {"problem": name, "limit": limit, "cost": cost}
        for name, pair in costs.items()
        for limit, cost in zip((10, 60), pair, strict=True)
    ]
    rows = rows_of("longer", *runs)
    every_row = pd.concat([rows, rows_of("pyvrp", {"problem": "a", "solver": "x", "cost": 200})])
    assert tables.longer(rows, every_row).Excess.tolist() == pytest.approx([0.1, 0.02, 0])
    assert judged(every_row, "Excess over a long search, mean") == ("4.0%", "**missed**")


def test_versions_are_timed_only_where_one_of_them_ends_early():
    rows = rows_of(
        "earlier",
        {"problem": "a", "seconds": 3, "cost": 300, "finished": True},
        {"problem": "a", "seconds": 2, "cost": 300, "finished": True, "solver": "v1"},
        {"problem": "b", "cost": 0},
        {"problem": "b", "cost": 20, "solver": "v1"},
    )
    assert judged(rows, "Time ratio") == ("1.50", "**missed**")
    assert judged(rows, "Cost ratio") == ("0.95", "met on a part")


def test_the_first_answer_is_compared_with_an_empty_cache():
    runs = [
        {"problem": first_answer.WEEK, "solver": solver, "kind": kind, "seconds": seconds}
        for solver, cold in (("sdalib", 20), ("v1", 50))
        for kind, seconds in (("empty cache", cold), ("full cache", 4))
    ]
    rows = rows_of("first_answer", *runs)
    assert judged(rows, "First answer, 40") == ("0.40", "met")
    assert judged(rows[:2], "First answer, 40")[1] == "not measured"


def test_a_command_that_writes_no_plan_misses_its_target():
    runs = [
        {"orders": 5_000, "seconds": 11.5},
        *({"orders": n * 1000, "seconds": n} for n in (10, 20, 40)),
    ]
    rows = rows_of("command", *runs).assign(solver="command", finished=True)
    assert judged(rows, "The command's") == ("1.5 s", "met on a part")
    assert judged(rows, "Growth") == ("1.00", "met")
    for target in ("The command's", "Growth"):
        assert judged(rows.assign(finished=False), target)[1] == "**missed**"


def test_rows_of_an_earlier_version_say_so():
    rows = rows_of("paper", {"finished": True})
    assert "earlier version" not in pages.block("paper", rows, "v2")
    assert "Measured on an earlier version" in pages.block("paper", rows, "v3")
    assert pages.block("command", rows, "v2") == "Not measured."


def test_every_section_and_every_stored_row_has_a_table_on_the_page():
    shown = {section for sections, _ in pages.BLOCKS.values() for section in sections}
    assert set(read(FILE).section) <= shown == set(run.SECTIONS)
    assert sorted(pages.names_in(pages.PAGE.read_text(encoding="utf-8"))) == sorted(pages.BLOCKS)


@pytest.mark.parametrize("path", pages.DOCUMENTS, ids=lambda path: path.name)
def test_the_documents_hold_what_the_rows_give(path):
    """If not, run `make bench ARGS=--tables`."""
    text, page = (file.read_text(encoding="utf-8") for file in (path, pages.PAGE))
    assert "headline" in pages.names_in(text)
    assert text == pages.filled(text, read(FILE), pages.version_in(page))
