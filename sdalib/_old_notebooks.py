"""Keeps readers' old copies of the notebooks running.

The first release's import their pictures and examples from `sdalib._book` and `sdalib._examples`,
and have no `book/` folder beside them. Those names lead to the `book/` that comes with the package.
Later copies bring their own `book/`, which uses public names alone, except for
0.2.0's notebook 06.
"""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

_MOVED = {"sdalib._book": "book", "sdalib._examples": "book/examples"}
_GONE = {
    "sdalib._claims",
    "sdalib._fast",
    "sdalib._book.scaling",
    "sdalib._book.study",
    "sdalib._model.timing",
}
"""The first name that each copy which can no longer run fails to import."""


def shelf() -> Path:
    """The notebooks: inside a wheel, or beside the package in an editable install."""
    packaged = Path(__file__).with_name("_notebooks")
    return packaged if packaged.is_dir() else packaged.parents[1] / "notebooks"


class _Forwarder:
    """A finder for `sys.meta_path`, which answers only to the old names."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name in _GONE:
            raise ImportError(
                "this copy of the notebook is older than your sdalib, and cannot run on it. "
                "For a fresh copy, run: sdalib notebooks NEW_FOLDER",
                name=name,
            )
        if name in _MOVED:
            return spec_from_file_location(name, shelf() / _MOVED[name] / "__init__.py")
        if name == "sdalib._book.planner":
            return ModuleSpec(name, _PlannerLoader())
        return None


class _PlannerLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # By name, so that nothing here loads the widgets or matplotlib before it is asked to.
        sys.modules[module.__name__] = import_module("sdalib.widgets")


sys.meta_path.insert(0, _Forwarder())
