"""Plan the sample week, and write the plan's page and a still of the planner into a folder."""

import sys
from html import escape
from pathlib import Path

import ipywidgets as widgets

from sdalib import make_plan, read_problem
from sdalib.widgets import Planner

WEEK = Path(__file__).resolve().parent.parent / "data" / "week_spread.xlsx"


def still(widget: widgets.Widget) -> str:
    """The widget as plain HTML, with its controls switched off."""
    if widget.layout.display == "none":
        return ""
    if isinstance(widget, widgets.Accordion):
        return "".join(
            f"<details><summary>{escape(title)}</summary>{still(child)}</details>"
            for title, child in zip(widget.titles, widget.children, strict=True)
        )
    if isinstance(widget, widgets.Box):
        kind = "column" if isinstance(widget, widgets.VBox) else "row"
        return f'<div class="{kind}">{"".join(map(still, widget.children))}</div>'
    if isinstance(widget, widgets.HTML):
        return f'<div class="text">{widget.value}</div>' if widget.value else ""
    label = escape(widget.description)
    if isinstance(widget, widgets.Button | widgets.FileUpload):
        return f"<button disabled>{label}</button>"
    value = widget.label if isinstance(widget, widgets.Dropdown) else widget.value
    value = "" if value is None else escape(str(value))
    return f'<label>{label} <input disabled value="{value}"></label>'


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    plan = make_plan(read_problem(WEEK))
    planner = f'<div class="planner">{still(Planner(plan))}</div>'
    (folder / "planner.html").write_text(planner, encoding="utf-8")
    plan.write(folder / "plan.html")
