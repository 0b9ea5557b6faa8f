"""A plan's charts, and its page."""

import re
import subprocess
import sys
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import numpy as np
import pytest
from plans import by_hand, plant
from support import AWKWARD, DATA, named, week

from sdalib import Calendar, Machine, Order, Problem, Product, make_plan
from sdalib._planning.report.axis import time_axis
from sdalib._planning.report.chart import Chart
from sdalib._planning.report.svg import chart_html
from sdalib.paper import two_orders
from sdalib.plots import chart, figure, gantt, penalty_distribution, png
from sdalib.study import nova_problem


def test_names_stay_text_in_a_table_and_a_plot():
    plan = make_plan(named(AWKWARD))
    page = plan._repr_html_()
    assert "<b>" not in page and "mathjax_ignore" in page
    assert all(escape(name) in page for name in AWKWARD)
    fig, ax = figure()
    gantt(plan, ax)
    png(fig)  # Bad mathematics raises only when it is drawn.
    for texts in (ax.texts, ax.get_legend().get_texts()):
        assert set(AWKWARD) <= {text.get_text() for text in texts if not text.get_parse_math()}


def test_the_gantt_chart_draws_the_table():
    plan = make_plan(two_orders(1, 3))
    _, _, _, setups, runs, *_, ranges = gantt(plan, figure()[1]).collections

    def spans(bars):
        return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in bars.get_paths()]

    assert spans(setups) == [(0, 10), (250, 255)] and spans(runs) == [(10, 250), (255, 475)]
    assert [high for _, high in spans(ranges)] == pytest.approx(list(plan.table().promise_95))


def test_a_hundred_labels_do_not_overlap():
    ax = gantt(make_plan(nova_problem(100, 1.1, 10, 0), time_limit=0))
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_ha() == "right"]
    assert len(boxes) == 100
    assert all(below.y1 <= above.y0 for above, below in zip(boxes, boxes[1:], strict=False))


def test_the_histogram_shows_the_simulated_totals():
    bars = penalty_distribution(make_plan(two_orders(1, 3)), figure()[1]).patches
    shares = np.array([bar.get_height() for bar in bars])
    assert shares[shares > 0] == pytest.approx([71.7, 28.3], abs=1.5)


def test_a_days_name_is_in_its_middle_and_its_close_is_on_a_line():
    axis = time_axis(week(), 2500)
    assert axis.lines[:6] == [0, 480, 960, 1440, 1920, 2400]
    assert axis.labels[240] == "Mon\n15 Mar" and axis.labels[2160] == "Fri\n19 Mar"


@pytest.mark.parametrize("shifts", ["08:00-16:00", "24/7", "22:00-06:00", "Mon 8-16, Fri 8-9"])
@pytest.mark.parametrize("end", [1e-6, 20, 400, 3000, 30_000, 10**6, 10**15])
def test_any_horizon_has_a_few_labels_on_the_chart(shifts, end):
    axis = time_axis(replace(named("A"), calendar=Calendar("2027-03-15", shifts)), end)
    assert 1 <= len(axis.labels) <= 12 and all(0 <= minute <= end for minute in axis.labels)


def test_a_risk_is_headed_as_a_chance():
    texts = [text.get_text() for text in chart(by_hand(two_orders(1, 3))).axes[0].texts]
    assert {"13%", "chance of\nbeing late"} <= set(texts)


def test_each_machine_has_a_lane_with_its_own_orders():
    plan = plant()
    content = Chart(plan)
    assert list(content.lanes.values()) == ["Press 1", "Press 2", "Press 3"]
    for row, name in content.names.items():
        lane = content.lanes[max(first for first in content.lanes if first < row)]
        assert lane == plan.result.assignment[name]
    assert len(content.names) == 40 and png(chart(plan))
    assert penalty_distribution(plan, figure()[1], runs=100).patches


def test_a_page_holds_the_chart_the_table_and_the_notes_and_needs_nothing_else(tmp_path):
    names = [*AWKWARD, "<script>", "</svg>&"]
    orders = [Order(name, name, 1, 10, 1, machine=name) for name in names]
    plan = by_hand(Problem([Product(name, 9, 1) for name in names], orders))
    replace(plan, _given_notes=("<img src=x>",)).write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    body = ElementTree.fromstring(re.search("<body>.*</body>", page, re.S)[0].replace("<br>", ""))
    assert not {"script", "img", "link", "a"} & {part.tag for part in body.iter()}
    assert "url(" not in page and "http" not in page
    for tag in ("text", "td", "h3"):
        assert set(names) <= {"".join(part.itertext()) for part in body.iter(tag)}
    assert "<img src=x>" in "".join(body.itertext()) and len(list(body.iter("li"))) == len(names)


def test_a_page_is_written_without_matplotlib(tmp_path):
    script = (
        "import sys; sys.modules.update(matplotlib=None, ipywidgets=None, PIL=None); import sdalib;"
        "p = sdalib.read_problem(sys.argv[1]); e = sdalib.evaluate(p, [o.name for o in p.orders]);"
        "sdalib.Plan(p, sdalib.Result(e, 0, 'time limit'), {}).write(sys.argv[2])"
    )
    page = tmp_path / "plan.html"
    subprocess.run([sys.executable, "-c", script, DATA / "week.json", page], check=True)
    assert "<svg" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("machines", [0, 100])
def test_a_huge_book_has_a_bounded_page_and_chart(machines, tmp_path):
    count, presses = 12_000, [Machine(f"M{k}") for k in range(machines)]
    orders = [
        Order(f"R{k}", "XY"[k % 2], 1, -1, 1, machine=f"M{k % machines}" if machines else None)
        for k in range(count)
    ]
    plan = by_hand(Problem([Product(name, 5, 1, 2) for name in "XY"], orders, machines=presses))
    content = Chart(plan)
    assert not content.parts_its_runs  # White lines would leave nothing of so many.
    assert content.rows <= 60 and len(content.runs.bars) < 8200
    assert ("60 of 100 machines" in content.title) == bool(machines)
    plan.write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert len(page) < 5e6 and "Not listed: 10,000 later orders" in page


def test_stops_are_drawn_on_their_machine_and_across_the_order_that_they_interrupt():
    machines = [Machine("A", downtime=[(15, 45), (9000, 9100)]), Machine("B")]
    orders = [Order(name, "X", 10, 70, 1, machine=name[0]) for name in ("A1", "A2", "A3", "B1")]
    plan = by_hand(Problem([Product("X", 1)], orders, "X", machines=machines))
    content = Chart(plan)
    assert [bar[:3] for bar in content.stops.bars] == [(0, 15, 45), (2, 15, 45)]
    assert [bar[1:3] for bar in content.runs.bars] == [(0, 10), (10, 50), (50, 60), (0, 10)]
    assert "machine stopped" in chart_html(content)
    assert "machine stopped" in [text.get_text() for text in chart(plan).axes[0].legend_.texts]
