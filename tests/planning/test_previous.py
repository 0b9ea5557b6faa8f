"""Planning again from a plan's file."""

import json
from dataclasses import replace

import openpyxl
import pytest
from plans import by_hand
from support import AWKWARD, named

from sdalib import Machine, Order, ProblemError, make_plan, write_problem
from sdalib._planning.previous import replan
from sdalib._planning.report.exports import plan_data


def relaxed():
    """Any schedule costs nothing, so only the previous plan can decide the next."""
    problem = named(AWKWARD)
    orders = [replace(order, deadline=9999) for order in problem.orders]
    return replace(problem, orders=orders, machines=[Machine("01"), Machine("=West")])


def backwards(problem):
    names = [order.name for order in problem.orders][::-1]
    return by_hand(problem, names, {name: ["01", "=West"][len(name) % 2] for name in names})


def lanes(plan, but=()):
    rows = plan.table().sort_values(["machine", "place"])
    return [(row.machine, row.order) for row in rows.itertuples() if row.order not in but]


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
def test_a_file_does_what_its_plan_does(tmp_path, suffix):
    old, path = backwards(relaxed()), tmp_path / f"plan{suffix}"
    old.write(path)
    problem = relaxed().with_order("NA", done=1)
    problem = replace(problem, orders=[*problem.orders, Order("rush", "NA", 1, 12, 50)])
    plan = replan(problem, path, time_limit=None)
    assert lanes(plan, but=["rush"]) == lanes(old, but=["NA"]) and not plan.reasons
    assert lanes(plan) == lanes(make_plan(problem, start=old, time_limit=None))
    urgent = replan(relaxed().with_order("=1+1", deadline=12), path, time_limit=None)
    assert "=1+1" in plan_data(urgent)["moved"]
    assert urgent.savings["carrying on with the previous plan"] == pytest.approx(1)


def test_a_sheet_that_was_sorted_is_read_by_its_places(tmp_path):
    old, path = backwards(relaxed()), tmp_path / "plan.xlsx"
    old.write(path)
    book = openpyxl.load_workbook(path)
    sheet = book["plan"]
    for cells, values in zip([*sheet.rows][1:], [*sheet.values][:0:-1], strict=True):
        for cell, value in zip(cells, values, strict=True):
            cell.value = value
            cell.data_type = "s" if isinstance(value, str) else "n"
    book.save(path)
    assert lanes(replan(relaxed(), path)) == lanes(old)


def test_a_plan_of_other_orders_is_noted(tmp_path):
    by_hand(named("AB")).write(tmp_path / "plan.json")
    plan = replan(named("C"), tmp_path / "plan.json", notes=["Mine."])
    assert plan.notes[0] == "Mine." and "has none of these orders" in plan.notes[1]


@pytest.mark.parametrize("name", ["book.json", "book.xlsx", "plan.csv", "plan.html", "none.json"])
def test_another_file_is_refused(tmp_path, name):
    if name.startswith("book"):
        write_problem(named("AB"), tmp_path / name)
    elif name.startswith("plan"):
        by_hand(named("AB")).write(tmp_path / name)
    with pytest.raises(ProblemError, match=f"{name}: (is not a plan|cannot be read)"):
        replan(named("AB"), tmp_path / name)


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
def test_half_a_file_is_refused(tmp_path, suffix):
    by_hand(named("AB")).write(path := tmp_path / f"plan{suffix}")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ProblemError, match="damaged"):
        replan(named("AB"), path)


@pytest.mark.parametrize(
    "damage", [{"order": None}, {"order": "B"}, {"place": "x"}, {"machine": []}, {"lot": -1}]
)
def test_a_bad_value_is_refused(tmp_path, damage):
    data = plan_data(by_hand(named("AB")))
    data["orders"][0] |= damage
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(ProblemError, match="damaged"):
        replan(named("AB"), tmp_path / "plan.json")
