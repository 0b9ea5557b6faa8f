"""Imports point one way, the paper stands alone, and the book uses only public names."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from os.path import commonprefix
from textwrap import dedent

import pytest
from support import ROOT

import sdalib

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

LIBRARY = [
    path for path in sorted(ROOT.glob("sdalib/**/*.py")) if path != ROOT / "sdalib/__init__.py"
]
BOOK = sorted([*ROOT.glob("notebooks/py/*.py"), *ROOT.glob("notebooks/book/**/*.py")])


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


def test_no_import_runs_in_a_circle():
    """Between modules, or between the folders and modules that share a folder."""
    modules = {path.relative_to(ROOT).with_suffix("").parts: path for path in LIBRARY}
    needs = defaultdict(set)
    for source, path in modules.items():
        for name in imports(path):
            target = tuple(name.split("."))
            if target[0] != "sdalib":
                continue
            if target not in modules and (*target, "__init__") not in modules:
                target = target[:-1]  # It was a name inside a module.
            if target not in modules:
                target = (*target, "__init__")
            # An import ties the two neighbours at which the paths part, so any circle of modules
            # is also one of neighbours.
            depth = len(commonprefix([source, target])) + 1
            needs[".".join(source[:depth])].add(".".join(target[:depth]))
    assert "sdalib._planning.report" in needs["sdalib._planning.plan"]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]), pytrace=False)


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


def run(code):
    """In a fresh interpreter, where nothing is loaded yet."""
    done = subprocess.run([sys.executable, "-c", dedent(code)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_paper_stands_alone():
    loaded = run("""
        import sys, sdalib

        problem = sdalib.paper.three_orders()
        one = sdalib.factory.sda(sdalib.factory.Factory(problem), sdalib.heuristics.both)
        several = sdalib.machines.sda(sdalib.machines.Plant(problem), sdalib.machines.made_next)
        cost = sdalib.evaluate(problem, sdalib.factory.shipped(one.path.actions)).expected_penalty
        assert abs(cost - several.lower_bound) < 1e-9
        print(*sys.modules)
    """)
    ours = {"sdalib._solver", "sdalib._io", "sdalib._planning", "sdalib._study"}
    heavy = {"numba", "pandas", "psutil", "joblib", "matplotlib", "ipywidgets"}
    assert "sdalib.factory" in loaded and (ours | heavy) & set(loaded) == set()


def test_the_public_modules_are_attributes_of_the_package():
    public = sorted(part for part in RANK if not is_private(part))
    names = run(f"import sdalib; print(*(getattr(sdalib, name).__name__ for name in {public}))")
    assert names == [f"sdalib.{name}" for name in public]


def test_names_that_load_on_use_behave_as_any_other():
    loaded = run("""
        import pickle, pydoc, sys

        sys.modules.update(matplotlib=None, ipywidgets=None)  # As without the extras.
        import sdalib

        assert set(sdalib.__all__) <= set(dir(sdalib)) and not hasattr(sdalib, "solver")
        manual = pydoc.render_doc(sdalib, renderer=pydoc.plaintext)
        from sdalib import *

        for name in sdalib.__all__:
            assert f"{name}(" in manual, name
            assert pickle.loads(pickle.dumps(globals()[name])) is getattr(sdalib, name)
        print(*sys.modules)
    """)
    assert "sdalib._solver" in loaded and "numba" not in loaded


def test_a_worker_loads_what_it_uses():
    names = run("""
        import sdalib
        from joblib import Parallel, delayed

        def work(problem):
            return sdalib.solve(problem, "sda")

        print(*Parallel(2)([delayed(work)(sdalib.paper.two_orders(1, 3))])[0].sequence)
    """)
    assert names == ["R2", "R1"]


def test_type_checkers_see_the_names_that_load_on_use():
    imported = set(imports(ROOT / "sdalib" / "__init__.py"))
    assert {f"sdalib{home}.{name}" for name, home in sdalib._LOADED_ON_USE.items()} <= imported
