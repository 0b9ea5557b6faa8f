"""A cache of compiled code that is safe after an upgrade, and after damage.

numba's own watches only the file that defines a function. But compiled code has the functions
and constants of other files built in, so ours watches every file that they can come from.
"""

import pickle
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core import caching

from ... import times
from ..._model.problem import quantities

_DIGEST_BYTES = sha256().digest_size


@cache
def fingerprint() -> str:
    """A hash of every file that compiled code can come from."""
    solver = Path(__file__).parents[1]
    sources = [path for path in sorted(solver.glob("*/*.py")) if path.parent.name != "control"]
    sources += [solver / "parameters.py", Path(times.__file__), Path(quantities.__file__)]
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _Files(caching.IndexDataCacheFile):
    """Whatever cannot be read is missing, so it is compiled and written again."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling has no one class for a damaged file.
            return {}

    def save(self, key: Any, data: Any) -> None:
        # Damaged machine code would crash the process, so it is stored under a checksum.
        code = self._dump(data)
        with suppress(OSError):
            super().save(key, sha256(self._source_stamp.encode() + code).digest() + code)

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            stored = super().load(key)
            digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if digest == sha256(self._source_stamp.encode() + code).digest():
                return pickle.loads(code)
        return None


class Cache(caching.FunctionCache):
    """Raises RuntimeError if no folder can be written."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, fingerprint())
