"""The folded answers, run as a reader would run them: after the notebook's own cells."""

import ast
import re

import jupytext
import pytest
from support import ROOT

NOTEBOOKS = [
    path
    for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
    if path.name[:2] in ("01", "02", "03", "04", "05", "06", "11")
]
EXERCISE = re.compile(
    r"\*\*Exercise \d\.\*\*.+<details><summary>Answer</summary>\n\n"
    r".+```python\n(?P<answer>.+)```\n\n</details>",
    re.DOTALL,
)


def without_pictures(source):
    """Drawing is slow, and defines nothing that an answer could need."""
    module = ast.parse(source)
    drawing = re.compile(r"show\(|[\w.]+_widget\(")
    module.body = [line for line in module.body if not drawing.match(ast.unparse(line))]
    return module


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_answers_are_right(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    cells, namespace = jupytext.read(path).cells, {"__name__": "__main__"}
    exercises = [cell.source for cell in cells if "**Exercise" in cell.source]
    assert len(exercises) in (2, 3)
    for cell in cells:
        if cell.cell_type == "code" and "slow" not in cell.metadata.get("tags", ()):
            exec(compile(without_pictures(cell.source), path.name, "exec"), namespace)
    for number, exercise in enumerate(exercises, 1):
        answer = EXERCISE.search(exercise)["answer"]
        assert "assert " in answer
        exec(compile(answer, f"{path.name}, exercise {number}", "exec"), namespace)
