"""Tables of numbers whose columns are attributes, in compiled code and in plain Python alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:

    class Table(np.recarray):
        """NumPy's own types forget that a slice of a table is a table."""

        def __getitem__(self, key: object) -> Any: ...

else:
    Table = np.recarray
Row = np.record


def columns(whole: str = "", real: str = "") -> np.dtype:
    """The type of a table. No column may have the name of a NumPy method, such as `mean`."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


def blank(size: int, kind: np.dtype) -> Table:
    """A table of zeros."""
    return np.zeros(size, kind).view(Table)


def table(rows: Sequence[tuple[float, ...]], kind: np.dtype) -> Table:
    return np.array(rows, kind).view(Table)
