"""Reference problems, sample files and awkward names."""

import json
from pathlib import Path

from sdalib import Order, Problem, Product, read_problem

ROOT = Path(__file__).parent.parent
DATA = ROOT / "notebooks" / "data"
AWKWARD = [
    "=1+1",
    "<b>",
    "$x$",
    "$\\no{$",
    "007",
    "NA",
    "-3",
    "@A",
    "'=",
    "_a",
    "a;b",
    '"a,b"',
    "#N/A",
]


def week():
    return read_problem(DATA / "week.json")


def paths(folder, suffix):
    """Where a problem goes in this format, and where its other tables do."""
    tables = ("products", "changeovers", "settings") if suffix in (".csv", ".tsv") else ()
    return folder / f"book{suffix}", {kind: folder / f"{kind}{suffix}" for kind in tables}


def named(names):
    """A problem with a product and an order of each name."""
    orders = [Order(name, name, 1, 10 * k, 1) for k, name in enumerate(names, 1)]
    return Problem([Product(name, 5, 1) for name in names], orders)


def cases(name):
    """The lines of a file in `cases/`, each with its problem built."""
    lines = (ROOT / "tests" / "cases" / f"{name}.jsonl").read_text().splitlines()
    return [c | {"problem": Problem.from_dict(c["problem"])} for c in map(json.loads, lines)]


def assert_each_slider_redraws(widget):
    """Both ends of every slider, and its start, give three different pictures."""
    for control in widget.controls.values():
        start, pictures = control.value, set()
        for value in (control.max, control.min, start):
            control.value = value
            pictures.add(bytes(widget.image.value))
        assert len(pictures) == 3, control.description
