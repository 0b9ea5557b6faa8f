"""The site's own extensions, on a project of three pages. `make site` builds the real one."""

import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from support import ROOT

WEBSITE = ROOT / "notebooks" / "website"
SETTINGS = f"""
import sys
sys.path.insert(0, {str(WEBSITE)!r})
extensions = ["myst_nb", "dead_links", "formulas", "project_links", "stills"]
include_patterns = ["*.md", "notebooks/*.ipynb"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
html_theme = "furo"
"""
DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
SOUND = r"""
[Jupyter's anchor](#What's-left?), [GitHub's](../page.md#whats-new), [code](../code/rule.py),
[a folder](../code), [data](data/a%20week.csv), [elsewhere](https://example.org/a), $\Phi(-4) \iff$
"""
FAULTS = {
    "[a](gone.ipynb)": "has a dead link: gone.ipynb",
    "[a](data/gone.csv)": "has a dead link: data/gone.csv",
    "[a](../../outside.txt)": "has a dead link: ../../outside.txt",
    '<a href="raw.html">a</a>': "has a dead link: raw.html",
    "[a](#Gone)": "links to a missing anchor: #gone",
    "[a](../page.md#gone)": "links to a missing anchor: ../page.html#gone",
    '<script src="https://example.org/a.js"></script>': "needs a network to load https://example",
    r"$\nosuch x$": r"unknown command in the formula \nosuch x",
    r"$\begin{nosuch} a &= b \end{nosuch}$": r"unknown command in the formula \begin{nosuch}",
    r"$\left( x$": r"cannot typeset \left( x",
}


def shown(data):
    return new_code_cell("draw()", outputs=[new_output("display_data", data)])


def build(folder, text, still):
    """The finished command, and the folder of the site."""
    cells = [new_markdown_cell(f"# Lesson\n\n{text}"), shown({"image/png": DOT})]
    cells.append(new_markdown_cell("## What's left?"))
    cells += [shown({"image/png": DOT})] * still
    cells.append(shown({"text/plain": "(Run the notebook to move the sliders.)"}))
    language = {"language_info": {"name": "python", "pygments_lexer": "python"}}
    files = {
        "../outside.txt": "",
        "conf.py": SETTINGS,
        "index.md": "# Front\n\n```{toctree}\npage\nnotebooks/lesson\n```\n",
        "page.md": "# Page\n\n## What's new\n",
        "code/rule.py": "LEAST_SLACK = 1\n",
        "code/other.py": "MOST_SLACK = 2\n",
        "notebooks/data/a week.csv": "order\n",
        "notebooks/lesson.ipynb": nbformat.writes(new_notebook(cells=cells, metadata=language)),
    }
    project, site = folder / "project", folder / "build" / "site"
    for name, content in files.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(content, encoding="utf-8")
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", project, site]
    return subprocess.run(command, capture_output=True, text=True), site


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    done, site = build(tmp_path_factory.mktemp("sound"), SOUND, still=True)
    assert (done.returncode, done.stderr) == (0, "")
    return site / "notebooks" / "lesson.html"


def test_links_lead_to_what_they_name(lesson):
    links = re.findall(r'href="([^"]*)">([^<]+)</a>', lesson.read_text(encoding="utf-8"))
    to = {text.replace("’", "'"): href for href, text in links}
    assert (to["Jupyter's anchor"], to["GitHub's"]) == ("#whats-left", "../page.html#whats-new")
    assert to["elsewhere"] == "https://example.org/a"
    assert to["data"] == "data/a%20week.csv"
    assert (lesson.parent / "data" / "a week.csv").read_text() == "order\n"
    assert "LEAST_SLACK" in (lesson.parent / to["code"]).read_text(encoding="utf-8")
    folder = lesson.parent / to["a folder"]
    assert 'href="other.py.html"' in folder.read_text(encoding="utf-8")
    assert "MOST_SLACK" in (folder.parent / "other.py.html").read_text(encoding="utf-8")


def test_a_formula_is_typeset_in_the_page(lesson):
    (formula,) = re.findall("<math.*?</math>", lesson.read_text(encoding="utf-8"))
    assert "&#x003A6;" in formula and '<mo form="prefix">&#x02212;' in formula
    assert "<mo>&#x027FA;</mo>" in formula


def test_a_widget_says_how_to_run_it(lesson):
    text = re.sub("<[^>]*>", "", lesson.read_text(encoding="utf-8"))
    assert (
        "above is a still. To move the sliders, run make lab in a clone, open lesson.ipynb" in text
    )
    assert "(Run the notebook" not in text


def test_each_fault_is_named_and_fails_the_build(tmp_path):
    done, _ = build(tmp_path, "\n\n".join(FAULTS), still=False)
    expected = [*FAULTS.values(), "a widget has no still picture"]
    assert [warning for warning in expected if warning not in done.stderr] == []
    assert (done.returncode, done.stderr.count("WARNING")) == (1, len(expected))


def test_a_dead_link_alone_fails_the_build(tmp_path):
    """Its warning comes after the pages are written, when Sphinx might no longer be counting."""
    done, _ = build(tmp_path, "[a](gone.ipynb)", still=True)
    assert (done.returncode, done.stderr.count("WARNING")) == (1, 1)


def test_every_public_module_has_a_page():
    modules = {f"sdalib.{path.stem}" for path in ROOT.glob("sdalib/[!_]*.py")}
    pages = "".join(path.read_text() for path in WEBSITE.glob("api/*.rst"))
    assert set(re.findall(r"automodule:: (\S+)", pages)) == {"sdalib", *modules}
