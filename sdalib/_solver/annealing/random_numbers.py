"""Random numbers from the SplitMix64 generator, whose state is an array of one that a tour owns."""

from typing import Any

import numpy as np

from ..runtime.jit import hot, hot_on_constants

_EXPONENTIAL = -np.log((np.arange(256) + 0.5) / 256)


@hot_on_constants
def roll(dice: Any, sides: int) -> Any:
    """A whole number below `sides`."""
    bits = dice[0] = dice[0] + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((bits >> np.uint64(32)) * np.uint64(sides)) >> np.uint64(32))


@hot_on_constants
def hop(dice: Any, doublings: int) -> int:
    """A distance either way, spread evenly on a log scale, so long lanes get short moves too."""
    span = 1 << roll(dice, doublings)
    distance = roll(dice, 2 * span) - span
    return distance + span if distance >= 0 else distance - span + 1


@hot
def exponential(dice: Any) -> float:
    """Of mean 1."""
    return _EXPONENTIAL[roll(dice, len(_EXPONENTIAL))]
