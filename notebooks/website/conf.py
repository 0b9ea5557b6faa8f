"""Sphinx's settings for `make site`.

The source folder is the project's root, so a link that works in a clone names the same file here.
The README is the front page. Nothing is executed or fetched: notebooks show their stored outputs.
"""

import shutil
import sys
import tomllib
from pathlib import Path

from sphinx.addnodes import pending_xref
from sphinx.ext.napoleon import NumpyDocstring

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
sys.path[:0] = [str(HERE), str(ROOT)]

project = "sdalib"
release = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    # These are the modules beside this file.
    "dead_links",
    "formulas",
    "project_links",
    "stills",
]

root_doc = "README"
include_patterns = [
    "README.md",
    "notebooks/*.ipynb",
    "notebooks/reference/*.md",
    "notebooks/website/*.md",
    "notebooks/website/api/*.rst",
]
NAVIGATION = {
    "Notebooks": ["notebooks/[0-9]*"],
    "Reference": ["notebooks/reference/*", "notebooks/website/sample"],
    "API": ["notebooks/website/api/sdalib", "notebooks/website/api/sdalib.*"],
}

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # The default has no tables.
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True  # As in Jupyter, $$ needs no blank line before it.
smartquotes_action = "D"  # Dashes alone: a value in quotes must read as it is typed.
highlight_language = "none"

default_role = "py:obj"  # A `name` in a docstring is code, and a link if it is a public name.
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # Many name private aliases, and the docstrings say what each takes.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
napoleon_google_docstring = napoleon_numpy_docstring = False  # `read_docstring` does it.
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"sdalib {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # A page opened from a file may not fetch the others.
html_domain_indices = False
planner_still = str(ROOT / "build" / "samples" / "planner.html")


def add_navigation(app, docname, source):
    """The README is also read on GitHub, which would show these directives as text."""
    if docname == root_doc:
        for caption, pages in NAVIGATION.items():
            lines = ["```{toctree}", f":caption: {caption}", ":glob:", ":hidden:", *pages, "```"]
            source[0] += "\n\n" + "\n".join(lines)


def read_docstring(app, what, name, obj, options, lines):
    """Told that this is a property, Napoleon would take all before a colon for its type."""
    lines[:] = NumpyDocstring(lines, app.config).lines()


def link_classes_alone(app, doctree):
    """In a type such as "sequence of str", a plain word must not link to a method of that name."""
    for link in doctree.findall(pending_xref):
        if link["reftarget"].islower():
            link.attributes.pop("refspecific", None)


def add_samples(app):
    """Put the sample plan beside the page that shows it."""
    folder = app.outdir / HERE.relative_to(ROOT)
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "build" / "samples" / "plan.html", folder)


def add_index(app, error):
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", read_docstring)
    app.connect("doctree-read", link_classes_alone)
    app.connect("builder-inited", add_samples)
    app.connect("build-finished", add_index)
