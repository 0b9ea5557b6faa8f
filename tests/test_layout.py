"""Imports point one way, and the book stands on the public names alone."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name

import pytest
from support import ROOT

LAYERS = [
    {"_errors", "_old_notebooks", "times", "_model"},
    {"search", "factory", "heuristics", "paper", "machines"},
    {"_solver"},
    {"_io"},
    {"_planning"},
    {"study", "_study", "plots", "widgets", "_cli"},
]
"""A part of `sdalib` may import from its own row and from those above it."""
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
OPEN_THE_SOLVER = ("py/06_*.py", "book/scaling.py")

LIBRARY = [
    path for path in sorted(ROOT.glob("sdalib/**/*.py")) if path != ROOT / "sdalib/__init__.py"
]
BOOK = [
    path
    for path in sorted([*ROOT.glob("notebooks/py/*.py"), *ROOT.glob("notebooks/book/**/*.py")])
    if not any(map(path.match, OPEN_THE_SOLVER))
]


def nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports(path):
    """The full name of everything that the file imports, inside functions too."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def is_public(name):
    """Whether `name` is a public module of sdalib, or is in the `__all__` of one."""
    module, _, last = name.rpartition(".")
    if any(map(is_private, name.split("."))):
        return False
    if name == "sdalib" or (module == "sdalib" and last in RANK):
        return True
    return last in getattr(import_module(module), "__all__", ())


def test_the_package_lists_only_its_layers():
    parts = {path.relative_to(ROOT / "sdalib").parts[0].removesuffix(".py") for path in LIBRARY}
    assert parts <= set(RANK)


def test_imports_point_one_way():
    faults = []
    for path in LIBRARY:
        rank = RANK[path.relative_to(ROOT / "sdalib").parts[0].removesuffix(".py")]
        for name in imports(path):
            top, part, *_ = f"{name}.".split(".")
            # The package's own names gather every layer, so nothing inside may import them.
            upward = top == "sdalib" and RANK.get(part, len(LAYERS)) > rank
            if upward or top in ("book", "notebooks"):
                faults.append(f"{path.relative_to(ROOT)} imports {name}")
    assert faults == []


def test_the_book_imports_only_public_names():
    ours = [(path.name, name) for path in BOOK for name in imports(path)]
    ours = [(file, name) for file, name in ours if name.split(".")[0] == "sdalib"]
    assert ours and [(file, name) for file, name in ours if not is_public(name)] == []


@pytest.mark.parametrize(
    "paths", [BOOK, [ROOT / "sdalib" / "heuristics.py"]], ids=["book", "heuristics"]
)
def test_nothing_reaches_into_another_object(paths):
    named_tuple = {"_replace", "_asdict", "_fields", "_make"}
    faults = [
        f"{path.name}: {ast.unparse(node)}"
        for path in paths
        for node in nodes(path)
        if isinstance(node, ast.Attribute) and is_private(node.attr)
        if node.attr not in named_tuple and ast.unparse(node.value) not in ("self", "super()")
    ]
    assert faults == []


def test_the_import_is_light():
    code = "import sys, sdalib; print({'matplotlib', 'ipywidgets', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
