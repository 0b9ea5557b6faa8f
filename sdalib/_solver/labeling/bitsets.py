"""Sets of orders as bits. A label's row of integers holds several, each from its own `word`."""

import numpy as np

from ..._model.distributions.cells import Array
from ..runtime.jit import WORD, hot_on_constants, lowest_bit


@hot_on_constants
def words_for(orders: int) -> int:
    return (orders + WORD - 1) // WORD


@hot_on_constants
def has(sets: Array, word: int, order: int) -> bool:
    return bool(sets[word + order // WORD] >> order % WORD & 1)


@hot_on_constants
def flip(sets: Array, word: int, order: int) -> None:
    sets[word + order // WORD] ^= np.int64(1) << order % WORD


@hot_on_constants
def first_from(sets: Array, word: int, order: int, end: int) -> int:
    """The first member from `order` on, or else `end`."""
    while order < end:
        bits = sets[word + order // WORD] >> order % WORD
        if bits:
            return min(order + lowest_bit(bits), end)
        order += WORD - order % WORD
    return end
