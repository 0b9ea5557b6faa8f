"""What nbval cannot see in the notebooks, and what must agree across the project's files."""

import re
import tomllib

import nbformat
import pytest
import yaml
from reproduce import cells
from support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_the_notebooks_are_paired_and_numbered():
    scripts = sorted((ROOT / "notebooks" / "py").glob("*.py"))
    assert [path.stem for path in scripts] == [path.stem for path in NOTEBOOKS]
    numbers = [path.name[:2] for path in NOTEBOOKS]
    assert numbers[0] == "00" and all(map(str.isdigit, numbers))
    assert len(set(numbers)) == len(numbers)


def test_the_overview_leads_to_every_notebook():
    overview, *rest = NOTEBOOKS
    text = overview.read_text(encoding="utf-8")
    assert [path.name for path in rest if f"]({path.name})" not in text] == []


@each_notebook
def test_the_pair_agrees(path):
    assert cells(path) == cells(path.parent / "py" / f"{path.stem}.py")


@each_notebook
def test_the_notebook_keeps_its_outputs(path):
    # nbval compares nothing in a cell that has no execution count.
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs and not [
        o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"
    ]
    assert "widgets" not in notebook.metadata
    assert path.stat().st_size < 550_000


@pytest.mark.parametrize("path", [ROOT / "README.md", *NOTEBOOKS], ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\((?!http|#)([\w./-]+)[#)]", path.read_text(encoding="utf-8"))
    assert links and [link for link in links if not (path.parent / link).exists()] == []


def test_every_figure_comes_from_a_notebook():
    scripts = "".join(
        p.read_text(encoding="utf-8") for p in (ROOT / "notebooks" / "py").glob("*.py")
    )
    figures = {path.stem for path in (ROOT / "figures").iterdir()}
    assert figures == set(re.findall(r'"([01]\d_[a-z]\w*)"', scripts))


def test_conda_and_pip_ask_for_the_same_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    python, *packages, pip, local = yaml.safe_load((ROOT / "environment.yml").read_text())[
        "dependencies"
    ]
    assert set(packages) == {
        # A requirement for one platform is about the wheels that pip can get there.
        *(package for package in project["dependencies"] if ";" not in package),
        *project["optional-dependencies"]["notebooks"],
    }
    assert (pip, local) == ("pip", {"pip": ["-e ."]})
    assert int(python.removeprefix("python=3.")) >= int(
        project["requires-python"].removeprefix(">=3.")
    )
