"""The planner, used in JupyterLab in a real browser that is 1024 pixels wide."""

import nbformat
import pandas as pd
import pytest
from reproduce import METADATA
from support import ROOT

from sdalib import read_problem, write_problem
from sdalib.paper import two_orders

EXPORT = ROOT / "tests" / "faults" / "erp-export" / "book.xlsx"
COLUMNS = {
    "order": "WO no.",
    "product": "Die",
    "quantity": "Pieces",
    "deadline": "Wanted by",
    "duration": "Run hours",
    "setup_mean": "Die change",
}
CLIPPED = """desk => {
    const edge = Math.min(desk.getBoundingClientRect().right, innerWidth) + 1;
    return [...desk.querySelectorAll('button, input, select, a, th, svg text')]
        .filter(part => part.getBoundingClientRect().right > edge).map(part => part.outerHTML);
}"""


class Desk:
    """The planner of notebook 08, as its user has it."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        self.all = page.locator(".jp-OutputArea-output > .jupyter-widgets")

    def box(self, label):
        return self.all.get_by_label(label, exact=True)

    def unfold(self, title):
        header = self.all.locator(".jupyter-widget-Collapse-header", has_text=title)
        if "Collapse-open" not in header.locator("..").get_attribute("class"):
            header.click()

    def type(self, label, text):
        self.box(label).fill(text)
        self.box(label).press("Enter")

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.all.get_by_role("button", name="Upload (").click()
        chooser.value.set_files(path)

    def download(self, name):
        with self.page.expect_download() as download:
            self.all.get_by_role("link", name=name).click()
        download.value.save_as(self.folder / name)
        return self.folder / name

    def planned(self):
        return list(pd.read_excel(self.download("plan.xlsx"), engine="openpyxl").order)

    def shows(self, text):
        from playwright.sync_api import expect

        expect(self.all).to_contain_text(text)


@pytest.fixture(scope="module")
def desk(lab, tmp_path_factory):
    """Only the planner is run: the notebook's own run is tested elsewhere."""
    cell = nbformat.v4.new_code_cell(
        "from sdalib.paper import two_orders\nfrom sdalib.widgets import Planner\n"
        "Planner(two_orders(1, 1), time_limit=0.5)"
    )
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata=METADATA)
    nbformat.write(notebook, lab.folder / "planner.ipynb")
    page = lab.run("planner.ipynb")
    page.set_viewport_size({"width": 1024, "height": 768})
    return Desk(page, tmp_path_factory.mktemp("downloads"))


def test_upload_change_and_download(desk, tmp_path):
    from playwright.sync_api import expect

    write_problem(two_orders(1, 3).with_order("R2", name="<b>$x$"), tmp_path / "mine.xlsx")
    desk.upload(tmp_path / "mine.xlsx")
    desk.shows("Read 2 orders")
    assert desk.planned() == ["<b>$x$", "R1"]

    desk.box("Order").select_option(index=1)
    expect(desk.box("Penalty")).to_have_value("3")
    desk.type("Penalty", "1")
    desk.shows("<b>$x$: place 1 → 2")
    assert desk.planned() == ["R1", "<b>$x$"]
    expect(desk.all.locator("rect.changed").first).to_be_visible()

    (tmp_path / "bad.json").write_text('{"products": [], "ordres": []}')
    desk.upload(tmp_path / "bad.json")
    expect(desk.all.get_by_role("alert")).to_contain_text("did you mean 'orders'?")
    assert desk.planned() == ["R1", "<b>$x$"]


def test_one_press_is_planned_from_an_export_and_nothing_is_clipped(desk):
    desk.upload(EXPORT)
    desk.shows("book.xlsx")
    desk.unfold("Options for reading")
    typed = {"Only rows": "Press=103", "Run spread": "15%", "Shifts": "24/7", "Start": "2027-03-15"}
    for label, text in typed.items():
        desk.type(label, text)
    desk.box("Time unit").select_option("hours")
    desk.unfold("Match columns")
    for key, header in COLUMNS.items():
        desk.box(key).select_option(label=header)
    desk.shows(", ".join(f"{key} = {COLUMNS[key]!r}" for key in ("order", "product", "quantity")))
    desk.shows("Read 21 orders")

    options = {"time_unit": "hours", "spread": 0.15, "start": "2027-03-15", "shifts": "24/7"}
    with pytest.warns(UserWarning):
        expected = read_problem(EXPORT, columns=COLUMNS, where={"Press": 103}, **options)
    assert read_problem(desk.download("problem.json")) == expected
    assert sorted(map(str, desk.planned())) == sorted(order.name for order in expected.orders)

    desk.type("Deadline", "16")
    desk.shows("'16' is not a date")
    desk.type("Penalty", "50")
    desk.shows("Old plan")
    for title in ("Replan", "order by order"):
        desk.unfold(title)
    assert desk.all.evaluate(CLIPPED) == []
    assert desk.all.locator("svg[role=img]").first.bounding_box()["width"] > 400
    drawn = desk.all.locator("svg[role=img]:visible")
    place = drawn.bounding_box()["y"] - desk.all.bounding_box()["y"]
    desk.all.get_by_role("tab", name="Old plan").click()
    assert abs(drawn.bounding_box()["y"] - desk.all.bounding_box()["y"] - place) < 40
    desk.all.get_by_role("button", name="Undo changes").click()
    desk.shows("The plan")
