"""Tables of numbers whose columns are attributes, in compiled code and in plain Python alike."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


class Row(np.void):  # type: ignore[misc]
    """NumPy's own records and record arrays do the same, and take several times as long."""

    def __getattr__(self, name: str) -> Any:
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


class Table(np.ndarray):
    __getitem__: Callable[..., Any]

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(name)
        return np.asarray(self)[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def columns(whole: str = "", real: str = "") -> np.dtype:
    """The type of a table. No column may have the name of a NumPy method, such as `mean`."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype((Row, np.dtype(fields, align=True)))


def blank(size: int, kind: np.dtype) -> Table:
    """A table of zeros."""
    return np.zeros(size, kind).view(Table)


def table(rows: Sequence[tuple[float, ...]], kind: np.dtype) -> Table:
    return np.array(rows, kind).view(Table)
