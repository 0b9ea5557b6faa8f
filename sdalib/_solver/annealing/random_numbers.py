"""Random numbers from SplitMix64, whose state is an array of one that a tour owns.

So threads share no generator, and a seed gives the same search everywhere. It is from Steele, Lea
and Flood, "Fast splittable pseudorandom number generators", OOPSLA 2014.
"""

import numpy as np

from ..._model.distributions.cells import Array
from ..runtime.jit import hot, hot_on_constants

_EXPONENTIAL = -np.log((np.arange(256) + 0.5) / 256)


@hot_on_constants
def random_below(random: Array, sides: int) -> int:
    """A whole number below `sides`."""
    bits = random[0] = random[0] + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(((bits >> np.uint64(32)) * np.uint64(sides)) >> np.uint64(32)))


@hot_on_constants
def random_distance(random: Array, doublings: int) -> int:
    """A distance either way, spread evenly on a log scale, so long routes get short moves too."""
    span = 1 << random_below(random, doublings)
    distance = random_below(random, 2 * span) - span
    return distance + span if distance >= 0 else distance - span + 1


@hot
def exponential(random: Array) -> float:
    """Of mean 1."""
    return _EXPONENTIAL[random_below(random, len(_EXPONENTIAL))]
