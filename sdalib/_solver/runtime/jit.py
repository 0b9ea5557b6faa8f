"""Compilation, and the cut normal in compiled form.

Use `kernel` for a function that Python calls, or `compiled` if it allocates. Use `inner` for one
that only compiled code calls, and `hot` in the innermost loops. With NUMBA_DISABLE_JIT=1 in the
environment they all leave the function as it is, so that a debugger can step through it.
"""

import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from math import erfc, exp, pi, sqrt
from typing import Any

from numba import config, njit
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload, register_jitable

from ..._model.problem import quantities
from ...times import _INSIDE, _OUTSIDE, CUT, _last_on_time
from .cache import Cache
from .limits import Limits

BURST = 4_000_000
"""Compiled code comes back after this much effort, so that limits and interrupts get through."""
WORD = 64
"""The members of a set that one integer holds, as bits."""

if config.DISABLE_JIT:  # type: ignore[attr-defined]
    # The hashes and the random numbers are meant to wrap around.
    warnings.filterwarnings("ignore", "overflow encountered in scalar", module="sdalib")


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, and cache the result unless no folder can be written."""
    options |= {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    dispatcher: Any = njit(**options)(function)
    with suppress(RuntimeError):
        dispatcher._cache = Cache(function)
    return dispatcher


kernel: Any = partial(compiled, _nrt=False)
"""For a function that allocates nothing, and so need not count references to its arrays."""

_INNER: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}

inner: Any = njit(**_INNER)
"""For a kernel that only compiled code calls. With no wrappers, it compiles in half the time."""

hot: Any = njit(forceinline=True, **_INNER)
"""For one in the innermost loops, where passing the arrays would cost more than its work."""

hot_on_constants: Any = register_jitable(forceinline=True, _nrt=False, error_model="numpy")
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
    """Announces compilation, and keeps it and the loading of its cache out of the limits."""

    _announced = False
    """A plan takes several searches, and each may compile a part. Once is enough to say so."""

    def __init__(self, limits: Limits, say: Callable[[str], None] | None) -> None:
        self._limits, self._say = limits, say
        self._excuses: list[ExitStack] = []

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            excuse = ExitStack()
            excuse.enter_context(self._limits.excused())
            self._excuses.append(excuse)
        elif self._say and not Compiling._announced:
            self._say("Compiling the solver. This takes about a minute, once.")
            Compiling._announced = True

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock" and self._excuses:
            self._excuses.pop().close()

    def __enter__(self) -> None:
        event.register("numba:compile", self)
        event.register("numba:compiler_lock", self)

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)
        event.unregister("numba:compiler_lock", self)


@compiled
def tail(mean: float, var: float, deadline: float) -> float:
    """`Normal.tail`, where `deadline` already allows for rounding."""
    slack = deadline - mean
    if slack * slack >= CUT * CUT * var:
        return 0.0 if slack >= 0 else 1.0
    return (erfc(slack / sqrt(2 * var)) / 2 - _OUTSIDE) / _INSIDE


@compiled
def excess(mean: float, var: float, deadline: float, late: float) -> float:
    """`Normal.excess`, given the chance of being late."""
    if late <= 0 or late >= 1:
        return late * (mean - deadline)
    density = (exp(-((deadline - mean) ** 2) / var / 2) - exp(-CUT * CUT / 2)) / sqrt(2 * pi)
    return sqrt(var) * density / _INSIDE - (deadline - mean) * late
