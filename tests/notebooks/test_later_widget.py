"""Notebook 10's widget, and the numbers behind its picture."""

from itertools import product

import pytest
from support import assert_each_slider_redraws

from book.yields import castings, lot_costs, lot_picture, lot_widget
from sdalib import solve


@pytest.fixture(scope="module")
def widget():
    return lot_widget(yield_rate=0.8, penalty=300_000, deadline=480)


def test_each_slider_redraws_at_both_ends(widget):
    assert_each_slider_redraws(widget)


def test_the_cheapest_bar_is_the_optimum_wherever_the_sliders_stand(widget):
    ends = ((control.min, control.value, control.max) for control in widget.controls.values())
    for values in product(*ends):
        problem = castings(*values)
        table, result = lot_costs(problem), solve(problem, progress=False)
        assert table.cost.min() == pytest.approx(result.expected_penalty)
        parts = table[["spare units", "short", "enough, but late"]].sum(axis="columns")
        assert list(parts) == pytest.approx(list(table.cost))


def test_the_title_names_the_cheapest_lot():
    assert "cheapest lot is 5, at 24,775." in lot_picture(0.9, 120_000, 1200).get_suptitle()
