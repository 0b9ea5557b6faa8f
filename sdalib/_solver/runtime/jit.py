"""Compilation, and the cut normal in compiled form.

Use `kernel` for a function that Python calls, or `compiled` if it allocates. Use `inner` for one
that only compiled code calls, and `hot` in the innermost loops. With NUMBA_DISABLE_JIT=1 in the
environment they all leave the function as it is, so that a debugger can step through it.
"""

import gc
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from math import erfc, exp, pi, sqrt
from typing import Any

from numba import config, njit, version_info
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload, register_jitable

from ..._model.problem import quantities
from ...times import _INSIDE, _OUTSIDE, CUT, _last_on_time
from .cache import Cache
from .limits import Limits
from .progress import Progress

BURST = 4_000_000
"""Compiled code comes back after this much effort, so that limits and interrupts get through."""
WORD = 64
"""The members of a set that one integer holds, as bits."""
_LOCK = "numba:compiler_lock"
_NOTICE = "Compiling the solver. This takes about 20 s, once."

if config.DISABLE_JIT:  # type: ignore[attr-defined]
    # The hashes and the random numbers are meant to wrap around.
    warnings.filterwarnings("ignore", "overflow encountered in scalar", module="sdalib")


_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Our pipeline leans on numba's insides, so any version that was not tried keeps its own.
if (0, 62) <= version_info.short <= (0, 68):
    from .pipeline import Pipeline

    _ALWAYS["pipeline_class"] = Pipeline
_INNER: dict[str, Any] = _ALWAYS | {"_nrt": False, "no_cpython_wrapper": True}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, and cache the result unless no folder can be written."""
    dispatcher: Any = njit(nogil=True, **_ALWAYS, **options)(function)
    with suppress(RuntimeError):
        dispatcher._cache = Cache(function)
    return dispatcher


kernel: Any = partial(compiled, _nrt=False)
"""For a function that allocates nothing, and so need not count references to its arrays."""

inner: Any = partial(njit, **_INNER)
"""For a kernel that only compiled code calls. It gets no machine code of its own."""

hot: Any = partial(inner, forceinline=True)
"""For one in the innermost loops, where passing the arrays would cost more than its work."""

hot_on_constants: Any = register_jitable(forceinline=True, **_INNER)
"""The same, for one that is passed constants: `hot` would compile it again for each of them."""

hot_on_constants(quantities.tidy_units)
last_on_time: Any = hot_on_constants(_last_on_time)
draw_stock: Any = hot_on_constants(quantities.draw_stock)


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1


@overload(lowest_bit, inline="always")
def _in_one_instruction(bits):  # type: ignore[no-untyped-def]
    return lambda bits: trailing_zeros(bits)  # type: ignore[call-arg]


class Compiling(event.Listener):
    """Reports compilation, and keeps it and the loading of its cache out of the limits."""

    _functions = 0
    """Those that were begun, in any search. A log is told of the first alone."""

    def __init__(self, limits: Limits, line: Progress) -> None:
        self._limits, self._line = limits, line
        self._excuses: list[ExitStack] = []

    def on_start(self, happening: Any) -> None:
        if happening.kind == _LOCK:
            excuse = ExitStack()
            excuse.enter_context(self._limits.excused())
            self._excuses.append(excuse)
            # The compiler keeps most of what it makes, so looking for garbage only slows it.
            if gc.isenabled():
                excuse.callback(gc.enable)
                gc.disable()
            return
        if not Compiling._functions:
            self._line.announce(_NOTICE)
        Compiling._functions += 1
        self._line.say(f"{_NOTICE} Functions so far: {Compiling._functions}")

    def on_end(self, happening: Any) -> None:
        if happening.kind == _LOCK and self._excuses:
            self._excuses.pop().close()

    @contextmanager
    def listening(self) -> Iterator[None]:
        with event.install_listener("numba:compile", self), event.install_listener(_LOCK, self):
            yield


@hot_on_constants
def tail(mean: float, var: float, deadline: float) -> float:
    """`Normal.tail`, where `deadline` already allows for rounding."""
    slack = deadline - mean
    if slack * slack >= CUT * CUT * var:
        return 0.0 if slack >= 0 else 1.0
    return (erfc(slack / sqrt(2 * var)) / 2 - _OUTSIDE) / _INSIDE


@hot_on_constants
def excess(mean: float, var: float, deadline: float, late: float) -> float:
    """`Normal.excess`, given the chance of being late."""
    if late <= 0 or late >= 1:
        return late * (mean - deadline)
    density = (exp(-((deadline - mean) ** 2) / var / 2) - exp(-CUT * CUT / 2)) / sqrt(2 * pi)
    return sqrt(var) * density / _INSIDE - (deadline - mean) * late
