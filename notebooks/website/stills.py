"""Where a notebook has a widget, point to its still picture and say how to run it.

A widget's stored output is a line such as "(Run the notebook to move the sliders.)". Its still is
the nearest picture in its section. The planner has none there, so `samples.py` draws one.
"""

import re
from pathlib import Path

from docutils import nodes
from sphinx.util import logging

logger = logging.getLogger(__name__)

WIDGET = re.compile(r"\(Run the notebook to (.+)\.\)")
PLANNER = "use the planner"


def side_of_still(output: nodes.Element) -> str | None:
    """Whether the section has a picture "above" this output, or else one "below" it."""
    section = output
    while not isinstance(section, nodes.section | nodes.document):
        section = section.parent
    shown = list(section.findall(lambda node: node is output or isinstance(node, nodes.image)))
    if len(shown) == 1:
        return None
    return "below" if shown[0] is output else "above"


def note(side: str, action: str, notebook: str) -> nodes.admonition:
    text = nodes.paragraph()
    text += nodes.Text(f"The picture {side} is a still. To {action}, run ")
    text += nodes.literal(text="make lab")
    text += nodes.Text(" in a clone, open ")
    text += nodes.literal(text=notebook)
    text += nodes.Text(", and choose Run All Cells from the Run menu.")
    return nodes.admonition("", nodes.title(text="Live in Jupyter"), text, classes=["tip"])


def explain(app, doctree: nodes.document, docname: str) -> None:
    for output in list(doctree.findall(nodes.literal_block)):
        if not (widget := WIDGET.fullmatch(output.astext().strip())):
            continue
        action, notebook = widget[1], app.env.doc2path(docname).name
        if action == PLANNER:
            still = Path(app.config.planner_still).read_text(encoding="utf-8")
            shown = [note("below", action, notebook), nodes.raw("", still, format="html")]
        elif side := side_of_still(output):
            shown = [note(side, action, notebook)]
        else:
            logger.warning("a widget has no still picture in its section", location=output)
            continue
        output.parent.replace(output, shown)


def setup(app) -> None:
    app.add_config_value("planner_still", "", "html")
    app.connect("doctree-resolved", explain)
