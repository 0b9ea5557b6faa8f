"""What each field of a problem may hold. A check returns the clean value or raises `Bad`."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..._errors import Fault, ProblemError, suggest
from ..distributions.unit import NAMES, is_frozen
from .quantities import UNIT_DIGITS, tidy_units

MOST_ORDERS = 100_000
MOST_ROWS = {
    "products": MOST_ORDERS,
    "orders": MOST_ORDERS,
    "changeovers": 1_000_000,
    "machines": 1_000,
    "rates": 1_000_000,
}
MOST_UNITS = 10**9
LARGEST = 1e15
MOST_SPREAD = 3
"""A spread is a share of the mean. One above this is a percentage typed by mistake."""
SPANS = timedelta, np.timedelta64
_HALF_A_CHARACTER = re.compile(r"[\ud800-\udfff]")


class Bad(Exception):
    """The cause of a fault, before its place is known."""


def shown(value: object) -> str:
    text = "a huge number" if isinstance(value, int) and abs(value) > 10**40 else repr(value)
    return text if len(text) < 60 else text[:57] + "..."


def name(value: object) -> str:
    if isinstance(value, str) and value.strip():
        if _HALF_A_CHARACTER.search(value):
            raise Bad(f"{shown(value)} holds a broken character")
    elif not isinstance(value, Integral) or isinstance(value, bool | np.timedelta64):
        raise Bad(f"must be a name, not {shown(value)}")
    return str(value)


def names(value: object) -> str | tuple[str, ...]:
    """A name, or a list of them. A list of one is that name."""
    if not isinstance(value, list | tuple):
        return name(value)
    if not (listed := tuple(dict.fromkeys(map(name, value)))):
        raise Bad("is an empty list; name at least one")
    return listed if listed[1:] else listed[0]


def number(value: Any) -> float:
    if type(value) in (int, float) and abs(value) <= LARGEST:
        return value
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real) or value != value:
        raise Bad(f"must be a number, not {shown(value)}")
    if isinstance(value, np.floating):
        # By way of its digits: a float32 0.1 would otherwise become 0.10000000149.
        value = float(str(value))
    if abs(value) > LARGEST:  # type: ignore[operator]
        raise Bad(f"must be finite and within ±{LARGEST:g}, not {shown(value)}")
    return int(value) if isinstance(value, Integral) else float(value)


def _between(least: float, most: float, wanted: str) -> Callable[[object], float]:
    def check(value: object) -> float:
        if not least <= (clean := number(value)) <= most:
            raise Bad(f"must be {wanted}, not {clean}")
        return clean

    return check


amount = _between(0, LARGEST, "at least 0")
_count = _between(0, MOST_UNITS, f"from 0 to {MOST_UNITS:,}")
spread = _between(0, MOST_SPREAD, f"a share from 0 to {MOST_SPREAD}, such as 0.15 for 15%")
# Beyond these, a yield or a multiple of the usual speed is a mistake.
yield_rate = _between(0.001, 1, "a chance from 0.001 to 1, such as 0.9 for 90%")
speed = _between(0.001, 1000, "from 0.001 to 1,000, such as 1.25 for 25% faster")


def moment(value: object) -> float:
    """Minutes from the start, which may be given as a time span."""
    if isinstance(value, SPANS):
        minute: Any = timedelta(minutes=1)
        try:
            value = value / (minute if isinstance(value, timedelta) else np.timedelta64(minute))
        except TypeError:
            raise Bad(f"{shown(value)} is no fixed number of minutes") from None
    return number(value)


def minutes(value: object) -> float:
    return amount(moment(value))


def units(value: object) -> float:
    """A count of units, which is an `int` if it is whole."""
    return tidy_units(_count(value))


def quantity(value: object) -> float:
    if not 0 < round(clean := number(value), UNIT_DIGITS) <= MOST_UNITS:
        raise Bad(f"must be above 0 and up to {MOST_UNITS:,}, not {clean}")
    return tidy_units(clean)


def place_in_line(value: object) -> int:
    if (clean := number(value)) != int(clean) or clean < 1:
        raise Bad(f"must be a whole number from 1 up, not {clean}")
    return int(clean)


def distribution(value: Any) -> Any:
    if isinstance(value, str):
        if value not in NAMES:
            raise Bad(f"{value!r} is not one of {', '.join(NAMES)}{suggest(value, NAMES)}")
        return value
    if is_frozen(value):
        if np.ndim(value.mean()) or not isfinite(value.mean() + value.std()) or value.mean() < 0:
            raise Bad("must have one finite mean of at least 0, and a finite sd")
        return value
    if not isinstance(value, Iterable) or isinstance(value, Mapping | bytes):
        raise Bad("must be a name, a frozen scipy.stats distribution or a list of measured times")
    # A pandas column would hand out its float32 values already widened.
    typed = hasattr(value, "dtype")
    try:
        times = tuple(map(minutes, np.atleast_1d(np.asarray(value)) if typed else value))
    except Bad as cause:
        raise Bad(f"every measured time {cause}") from None
    if not times:
        raise Bad("needs at least one measured time")
    return times


def function(value: Any) -> Any:
    if not callable(value):
        raise Bad(f"must be a function of the finish time, not {shown(value)}")
    return value


def positive(field: str, value: Any) -> None:
    """Check an option that is either None or above zero."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if value is not None and not (is_number and value > 0):
        raise ProblemError(Fault(f"must be a number above 0, not {shown(value)}", field))


def check_range(field: str, value: Any, kind: type, least: float, most: float = inf) -> None:
    """Check that an argument is a number of this kind and range."""
    if not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
        what = "a number" if kind is Real else "a whole number"
        span = "up" if most == inf else f"to {most:,}"
        raise ProblemError(f"{field}: must be {what} from {least:,} {span}, not {value!r}")


def check_time_limit(seconds: Any) -> None:
    """Unlike the other limits, it may be 0, which asks for a quick first schedule."""
    if seconds != 0:
        positive("time_limit", seconds)


def check_gap(gap: Any) -> None:
    """A gap of 1 or more is met by any schedule, and is most likely meant as a percentage."""
    if not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        cause = f"must be a share from 0 to under 1, such as 0.01 for 1%, not {shown(gap)}"
        raise ProblemError(Fault(cause, "gap"))


_TIMES = dict.fromkeys(("run_mean", "run_sd", "setup_mean", "setup_sd"), minutes)
_SHAPES = dict.fromkeys(("run_dist", "setup_dist"), distribution)

FIELDS: dict[str, dict[str, Any]] = {
    "products": {
        "product": name,
        **_TIMES,
        "stock": units,
        **_SHAPES,
        "setup_cost": amount,
        "order_spread": spread,
        "yield_rate": yield_rate,
        "unit_cost": amount,
    },
    "orders": {
        "order": name,
        "product": name,
        "quantity": quantity,
        "deadline": moment,
        "penalty": amount,
        "release": moment,
        "penalty_per_minute": amount,
        "penalty_function": function,
        "duration": minutes,
        "machine": names,
        "done": units,
        "pin": place_in_line,
    },
    "changeovers": {"from": name, "to": name, "mean": minutes, "sd": minutes, "machine": name},
    "machines": {
        "machine": name,
        "initial_setup": name,
        "available_from": moment,
        "speed": speed,
        "downtime": None,
        "shifts": None,
    },
    "rates": {"machine": names, "product": name, **_TIMES, **_SHAPES, "order_spread": spread},
}
"""The keys of each table's rows, in the order of the fields of its class, with their checks.

Those with none need the calendar, and are checked in `hours.py`.
"""

REQUIRED = {
    "products": ("product", "run_mean", "run_sd", "setup_mean", "setup_sd"),
    "orders": ("order", "product", "quantity", "deadline", "penalty"),
    "changeovers": ("from", "to", "mean", "sd"),
    "machines": ("machine",),
    "rates": ("machine", "product"),
}
"""The keys that every row must have. Of these only `deadline` may be None."""

DATED = ("deadline", "release", "available_from")
"""The keys that may hold a date. A bare date ends a day for a deadline, and else starts it."""
NEEDS_CALENDAR = "is a date, which needs a calendar; give at least its start and shifts"
