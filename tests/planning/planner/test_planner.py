"""Every control of the planner, moved. A notebook run would swallow an error in a callback."""

import json
import re
from base64 import b64decode
from dataclasses import replace
from datetime import datetime

import pytest
from support import AWKWARD, DATA, named, week

from sdalib import Calendar, Machine, Order, Problem, Product, make_plan, read_problem, widgets
from sdalib._io.writing import problem_json
from sdalib._planning.planner.changes import starting_at
from sdalib.paper import two_orders
from sdalib.widgets import Planner

MONDAY = Calendar("2027-03-15", "08:00-16:00")


@pytest.fixture
def desk():
    return Planner(two_orders(1, 3), time_limit=None)


def three_days():
    """A day's work each: A and B of X, and C of Y."""
    products = [Product("X", 10, 0.1, 20, 1, stock=4), Product("Y", 10, 0.1, 20, 1)]
    due = {"A": "2027-03-15", "B": "2027-03-16", "C": "2027-03-18 08:00"}
    orders = [Order(name, "XXY"[k], 44, due[name], 10) for k, name in enumerate(due)]
    return Problem(products, orders, calendar=MONDAY)


def upload(desk, files):
    about = {"type": "", "size": 0, "last_modified": datetime(2027, 3, 1)}
    entries = [about | {"name": name, "content": memoryview(data)} for name, data in files.items()]
    desk._upload.button.value = entries


def download(desk, name):
    return b64decode(re.search(f'download="{name}" href="[^,]*,([^"]*)', desk._downloads.value)[1])


def test_the_public_surface_is_the_planner():
    assert widgets.__all__ == ["Planner"]


def test_a_change_is_planned_beside_the_old_plan_and_can_be_undone(desk):
    editor = desk._editor
    editor.penalty.value = 5
    assert (desk.old.result.sequence, desk.new.result.sequence) == (["R2", "R1"], ["R1", "R2"])
    assert "R1: place 2 → 1" in desk._message.value and desk._charts.titles[1] == "Old plan"
    editor.order.value = "R2"
    assert editor.penalty.value == 3
    editor.deadline.value = "600"
    assert desk.new.problem == two_orders(5, 3).with_order("R2", deadline=600)
    assert json.loads(download(desk, "plan.json"))["expected_penalty"] == 0
    assert download(desk, "problem.json") == problem_json(desk.new.problem)
    assert download(desk, "plan.html").startswith(b"<!DOCTYPE html>")
    editor.deadline.value = ""
    assert desk.new.problem.orders[1].deadline is None
    desk._undo.click()
    assert desk.new is desk.old and editor.deadline.value == "480" and not desk._old_panel.value


def test_what_a_change_displaced_is_named_and_highlighted():
    problem = two_orders(1, 3)
    desk = Planner(replace(problem, orders=[*problem.orders, Order("Idle", "X", 1, 9000, 1)]))
    assert 'class="changed"' not in desk._new_panel.value
    desk._editor.penalty.value = 5
    assert "Displaced R2: place 1 → 2, chance of being late 0% → 13%." in desk._message.value
    assert "Idle" not in desk._message.value
    assert desk._new_panel.value.count('class="changed"') == 2
    assert desk._table.value.count("background") == 2


def test_an_order_that_did_not_move_is_not_called_displaced():
    orders = [Order("A", "X", 10, 12, 9, done=5), Order("B", "X", 10, 16, 1)]
    desk = Planner(Problem([Product("X", 1)], orders))
    desk._editor.done.value = 0
    assert "B keeps its place, chance of being late 0% → 100%." in desk._message.value
    assert "Displaced" not in desk._message.value


def test_reading_notes_are_shown_once(desk):
    upload(desk, {"jobs.csv": b"Job,Hours,Due\nA,1,90\n"})
    desk._editor.penalty.value = 5
    for _ in range(2):
        parts = desk._message, desk._summary, desk._new_panel, desk._old_panel, desk._table
        assert sum(part.value.count("read 1 order") for part in parts) == 1
        upload(desk, {"jobs.csv": b"Job,Hours,Due\nB,1,90\n"})


def test_a_change_starts_from_the_plan_before(desk, monkeypatch):
    starts = []

    def spy(problem, **options):
        starts.append(options["start"])
        return make_plan(problem, **options)

    monkeypatch.setattr(widgets, "make_plan", spy)
    desk._editor.penalty.value = 5
    between = desk.new
    desk._editor.penalty.value = 6
    assert starts == [desk.old, between]


@pytest.mark.parametrize(
    ("control", "value"),
    [("penalty", -1), ("deadline", "<i>soon"), ("deadline", "16"), ("done", -2), ("start", "")],
)
def test_a_bad_change_keeps_the_plan(control, value):
    desk = Planner(three_days())
    box = getattr(desk._editor, control)
    before, box.value = box.value, value
    assert desk.new is desk.old and box.value == before
    assert "previous plan is kept" in desk._message.value and "<i>" not in desk._message.value


def test_a_deadline_is_shown_as_it_was_typed():
    editor = Planner(three_days())._editor
    assert editor.deadline.value == "2027-03-15"
    editor.order.value = "C"
    assert editor.deadline.value == "2027-03-18 08:00"


def test_a_bad_upload_keeps_the_plan_until_an_option_settles_it(desk):
    plan = desk.new
    files = {f"{k}.csv": (DATA / f"week_{k}.csv").read_bytes() for k in ("settings", "products")}
    files["mine.csv"] = b"order,product,quantity,deadline,penalty\nA,Hinge,5,04/05/2027,1\n"
    upload(desk, files)
    assert desk.new is plan and re.search("mine.csv, row 2.*Date order", desk._message.value)
    desk._upload.options["date_order"].value = "dmy"
    assert desk.new.result.sequence == ["A"] and desk._editor.deadline.value == "2027-05-04"
    desk._editor.deadline.value = "2027-03-15"
    assert desk.new.problem.orders[0].deadline == 480


def test_errors_cite_only_what_the_planner_has(desk):
    upload(desk, {"orders.csv": (DATA / "week_orders.csv").read_bytes()})
    assert "previous plan is kept" in desk._message.value
    assert (
        "the option" not in desk._message.value and "--" not in desk._message.value.split(">", 3)[3]
    )


def test_columns_are_matched_by_dropdown(desk):
    table = b"Zed,Kind,Many,Soon,Later,Takes,State\nA,X,1,5,50,2,open\nB,X,1,9,20,1,shut\n"
    upload(desk, {"odd.csv": table})
    assert desk.new is desk.old and desk._upload._matching.selected_index == 0
    chosen = {"order": "Zed", "product": "Kind", "quantity": "Many", "deadline": "Soon"}
    for key, header in (chosen | {"duration": "Takes"}).items():
        desk._upload.columns[key].value = header
    assert [order.deadline for order in desk.new.problem.orders] == [5, 9]
    desk._upload.columns["deadline"].value = "Later"
    options = desk._upload.options
    options["where"].value, options["spread"].value = "State=open", "15%"
    (order,), (product,) = desk.new.problem.orders, desk.new.problem.products
    assert (order.name, order.deadline, order.duration, product.order_spread) == ("A", 50, 2, 0.15)
    assert b"Later" in download(desk, "plan.html")
    options["priorities"].value = "open=7; shut=1"
    assert desk.new.problem.orders[0].penalty == 7
    options["where"].value = "State"
    assert "must be HEADER=VALUE" in desk._message.value


def test_a_file_too_large_to_upload_is_read_by_its_path(desk, tmp_path):
    (tmp_path / "book.json").write_bytes(problem_json(named(["A", "B", "C"])))
    desk._upload.path.value = str(tmp_path / "none.json")
    assert "previous plan is kept" in desk._message.value
    desk._upload.path.value = str(tmp_path / "book.json")
    assert desk.old.problem == named(["A", "B", "C"])


def test_any_order_book_can_be_uploaded(desk):
    upload(desk, {"names.json": problem_json(named(AWKWARD))})
    desk._editor.order.value = "<b>"
    desk._editor.penalty.value = 50
    assert "&lt;b&gt;" in desk._table.value and "<b>" not in desk._table.value + desk._message.value
    upload(desk, {"empty.json": problem_json(replace(week(), orders=[]))})
    assert desk.new.result.sequence == [] and desk._editor.penalty.disabled


def test_a_longer_search_closes_the_gap_and_a_proof_is_never_lost():
    problem = replace(
        week(), orders=[replace(o, deadline=o.deadline / 3) for o in week().orders[:14]]
    )
    desk = Planner(make_plan(problem, time_limit=0), time_limit=0)
    assert "could save at most" in desk._summary.value and not desk._longer.disabled
    desk._longer.click()
    assert desk.new is desk.old and "proved optimal" in desk._summary.value
    assert desk._longer.disabled
    proved, penalty = desk.new, desk._editor.penalty.value
    desk._editor.penalty.value = penalty + 1
    desk._editor.penalty.value = penalty
    assert desk.new.result.optimal and desk.new.baselines == proved.baselines


def test_on_wednesday_the_rest_of_the_week_is_planned():
    desk = Planner(three_days())
    editor = desk._editor
    editor.order.value = "B"
    editor.made.click()
    editor.start.value = "2027-03-17"
    problem = desk.new.problem
    assert desk.new.result.sequence == ["C"] and "Already done" in desk._summary.value
    assert (problem.initial_setup, problem.products[0].stock) == ("X", 0)
    assert problem.orders[2].deadline == 480 and editor.deadline.value == "2027-03-18 08:00"
    editor.done.value, editor.initial_setup.value = 14, "Y"
    editor.available_from.value = "2027-03-17 09:00"
    assert desk.new.table().expected_finish[0] == datetime(2027, 3, 17, 14)


def test_an_order_is_pinned_or_tied_to_a_machine():
    problem = replace(three_days(), machines=[Machine("East"), Machine("West")])
    desk = Planner(problem)
    editor = desk._editor
    editor.order.value = "C"
    editor.tied_to.value = "West"
    editor.pin.value = 1
    first = desk.new.table().query("machine == 'West' and place == 1")
    assert list(first.order) == ["C"]
    editor.machine.value = "West"
    editor.available_from.value = "2027-03-16"
    assert [machine.available_from for machine in desk.new.problem.machines] == [0, 480]


def test_moving_the_start_is_reading_the_file_with_that_start():
    start = datetime(2027, 3, 17, 10)
    assert starting_at(week(), start) == read_problem(DATA / "week.xlsx", start=start)
    assert starting_at(two_orders(1, 3), 100).orders[0].deadline == 380


def with_own_hours():
    machines = [
        Machine("East", speed=2, downtime=["2027-03-16 10:00-12:00"]),
        Machine("West", shifts="08:00-12:00"),
        Machine("Far"),
    ]
    return replace(three_days(), machines=machines).with_order("A", machine=["East", "West"])


def test_an_edit_loses_neither_a_list_nor_a_machines_hours():
    problem = with_own_hours()
    desk = Planner(problem)
    editor = desk._editor
    assert editor.tied_to.label == "East or West"
    editor.penalty.value = 11
    editor.pin.value = 1
    assert desk.new.problem.orders[0].machine in ("East", "West")
    editor.pin.value = 0
    assert desk.new.problem == problem.with_order("A", penalty=11)
    editor.tied_to.value = "Far"
    editor.tied_to.label = "East or West"
    assert desk.new.problem == problem.with_order("A", penalty=11)
    editor.initial_setup.value = "Y"
    assert desk.new.problem.machines[0] == replace(problem.machines[0], initial_setup="Y")


def test_a_stop_keeps_its_date_when_the_start_moves():
    east, west, _ = starting_at(with_own_hours(), datetime(2027, 3, 16, 9)).machines
    assert east.downtime == ((60, 180),) and west == with_own_hours().machines[1]
