"""Where a table comes from: a path, an open file, bytes in memory or a DataFrame."""

from contextlib import nullcontext
from itertools import chain
from os import PathLike, fspath
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..._errors import ProblemError
from ..._model.calendar.dates import bare_date, from_numpy
from .sheets import Row, Sheet, text_of

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_BYTES = 50_000_000
MOST_UNPACKED = 250_000_000
"""Of a workbook's parts together. A small zip file can unpack to fill the memory."""


class File(NamedTuple):
    """A file in memory."""

    name: str
    data: bytes


class Frame(Protocol):
    """A pandas DataFrame, named without importing pandas."""

    def itertuples(self) -> object: ...


Source = str | PathLike[str] | IO[bytes] | IO[str] | File | Frame


def _read(source: Any) -> File:
    is_path = isinstance(source, str | PathLike)
    if not (is_path or hasattr(source, "read")):
        kind = type(source).__name__
        raise ProblemError(f"a table must be a path, an open file or a DataFrame, not a {kind}")
    name = str(fspath(source) if is_path else getattr(source, "name", "the file"))
    try:
        with open(name, "rb") if is_path else nullcontext(source) as stream:
            data: bytes | str = stream.read(MOST_BYTES + 1)
        return File(name, data.encode("utf-8-sig") if isinstance(data, str) else data)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ProblemError(f"{name[:300]}: cannot be read: {cause}") from None


def load(source: Source) -> File:
    """The bytes of a path, an open file or a `File`."""
    file = source if isinstance(source, File) else _read(source)
    if len(file.data) > MOST_BYTES:
        raise ProblemError(f"{file.name}: is over the limit of {MOST_BYTES // 10**6} MB")
    return file


def frame_sheet(kind: str, frame: "DataFrame", midnight: str | None) -> Sheet:
    """A DataFrame, whose rows count from 0 as `iloc` does."""
    import pandas as pd

    def plain(value: object) -> object:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return None
        if isinstance(value, np.floating):
            return float(str(value))  # By its digits, or a float32 0.1 would be 0.10000000149.
        if isinstance(value, np.integer | np.bool_) and not isinstance(value, np.timedelta64):
            return value.item()
        return from_numpy(value) if midnight == "time" else bare_date(from_numpy(value))

    def header(label: object) -> object:
        return " ".join(map(text_of, label)).strip() if isinstance(label, tuple) else label

    columns = [column.array for _, column in frame.items()]
    labels = [header(label) for label in frame.columns]
    # A matrix has its rows' names in the index, which need have no name itself.
    is_matrix = kind in ("changeovers", "rates") and frame.index.inferred_type == "string"
    for level, name in reversed(list(enumerate(frame.index.names))):
        if is_matrix if name is None else name not in labels:
            columns.insert(0, frame.index.get_level_values(level).array)
            labels.insert(0, name)
    body = (Row(n, [*map(plain, cells)]) for n, cells in enumerate(zip(*columns, strict=True)))
    return Sheet(f"the {kind} DataFrame", chain([Row(-1, labels)], body))
