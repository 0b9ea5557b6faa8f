"""The widgets, used in JupyterLab in a real browser."""

import re

import pytest

from book.examples.small import four_orders
from book.trees import search_picture, trace
from sdalib.factory import MakeAndShip

CHANGED = "([image, old]) => image.src !== old && image.complete && image.naturalWidth > 0"
FITS = "image => image.getBoundingClientRect().right <= 1024"


@pytest.fixture(scope="module")
def page(lab):
    return lab.run("02_pruning.ipynb")


def test_a_slider_changes_the_picture(page):
    image = page.locator("img.widget-image").last
    before, address = image.screenshot(), image.get_attribute("src")
    track = page.locator(".widget-slider", has_text="last penalty").locator(".noUi-base")
    assert track.bounding_box()["width"] > 200
    track.locator(".noUi-handle").drag_to(track)
    page.wait_for_function(CHANGED, arg=[image.element_handle(), address])
    assert image.screenshot() != before


def test_the_search_steps_and_plays(page):
    from playwright.sync_api import expect

    stepper = page.locator(".jp-OutputArea-output > .jupyter-widgets", has_text="Next")
    image, step = stepper.locator("img.widget-image"), stepper.locator(".widget-readout")
    address = image.get_attribute("src")
    stepper.get_by_role("button", name="Next").click()
    expect(step).to_have_text("1")
    page.wait_for_function(CHANGED, arg=[image.element_handle(), address])
    stepper.locator(".widget-play .fa-play").click()
    expect(step).to_have_text(re.compile(r"^([3-9]|\d\d)$"))


def test_the_steppers_labels_can_be_read_in_a_small_window(page):
    page.set_viewport_size({"width": 1024, "height": 768})
    stepper = page.locator(".jp-OutputArea-output > .jupyter-widgets", has_text="Next")
    image = stepper.locator("img.widget-image")
    page.wait_for_function(FITS, arg=image.element_handle())
    picture = search_picture(trace(MakeAndShip(four_orders(1, 2))), step=1)
    inches = min(label.get_size() for label in picture.axes[0].texts) / 72
    assert image.bounding_box()["width"] * inches / picture.get_figwidth() >= 11


def test_both_sliders_of_the_policy_change_its_picture(lab):
    page = lab.run("11_reacting.ipynb")
    image = page.locator("img.widget-image")
    for label in ("R2 penalty", "R2 deadline"):
        address = image.get_attribute("src")
        page.locator(".widget-slider", has_text=label).locator(".noUi-handle").press("ArrowLeft")
        page.wait_for_function(CHANGED, arg=[image.element_handle(), address])
