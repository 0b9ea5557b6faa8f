"""Notebook 11's widget, and the numbers behind its picture."""

from dataclasses import replace
from itertools import product

import pytest
from support import assert_each_slider_redraws

from book.reacting.orders import Orders
from book.reacting.pictures import (
    after_r1,
    changes_of_mind,
    choices,
    mind_picture,
    mind_widget,
    smooth_orders,
)
from book.reacting.policy import Grid, Policy
from sdalib import Machine, evaluate

each_setting = pytest.mark.parametrize(
    ("penalty", "deadline"), list(product((0, 2, 4, 8), (40, 60, 100, 130)))
)


def test_each_slider_redraws_at_both_ends():
    assert_each_slider_redraws(mind_widget())


@each_setting
def test_the_curves_are_what_evaluate_charges(penalty, deadline):
    problem = smooth_orders(penalty, deadline)
    curves = after_r1(problem)
    for clock in (10, 29, 33, 58, 70):
        rest = replace(problem, orders=problem.orders[1:], machines=[Machine("M", "X", clock)])
        costs = [evaluate(rest, way).expected_penalty for way in (["R2", "R3"], ["R3", "R2"])]
        assert list(curves.loc[clock]) == pytest.approx(costs, abs=1e-9)


@each_setting
def test_the_picture_shows_the_choices_of_the_dynamic_program(penalty, deadline):
    problem = smooth_orders(penalty, deadline)
    orders = Orders(problem)
    # R1 cannot end outside these readings.
    shown = choices(after_r1(problem)).loc[2:58]
    shown = shown[shown != "either"]
    left = orders.everything ^ 1 << orders.names.index("R1")
    picked = Policy(Grid(orders, step=0.25))(left, orders.initial_setup, shown.index.to_numpy())
    assert len(shown) and [orders.names[order] for order in picked] == list(shown)


@pytest.mark.parametrize(
    ("penalty", "deadline", "names", "title"),
    [
        (4, 60, ["R2", "R3"], "picks R2, but R3 from minute 30.5"),
        (2, 100, ["R2", "R3", "R2"], "then R2 from minute 59.0"),
        (0.25, 40, ["R2", "R3"], "picks R2, but R3 from minute"),
        (0, 40, ["R3"], "does not matter: R3 can always come next"),
    ],
)
def test_the_title_names_each_change_of_mind(penalty, deadline, names, title):
    changes = changes_of_mind(after_r1(smooth_orders(penalty, deadline)))
    assert [name for _, name in changes] == names
    assert title in mind_picture(penalty, deadline).get_suptitle()
