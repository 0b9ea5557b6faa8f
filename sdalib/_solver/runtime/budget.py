"""The one time budget, for a search, for a plan and for each of its trials."""

from collections.abc import Iterable, Iterator
from math import inf
from time import perf_counter
from typing import TypeVar

Item = TypeVar("Item")
_WINDING_UP = 0.5
"""The seconds that each piece of work may still take after an interrupt."""


class Stop(Exception):
    """A limit was reached. The argument is the reason."""


class Budget:
    """So many `seconds` from now, or no limit for None. Its owner may change them."""

    interrupted = False
    """The command sets this at the first Ctrl-C, for every budget at once."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = inf if seconds is None else seconds
        self._began = perf_counter()

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._began

    @property
    def left(self) -> float:
        if self.interrupted:
            self.seconds = min(self.seconds, self.elapsed + _WINDING_UP)
        return max(0.0, self.seconds - self.elapsed)

    def is_spent(self) -> bool:
        return not self.left

    def check(self) -> None:
        """Raise `Stop` when the time is up."""
        if self.is_spent():
            raise Stop("time limit")

    def in_time(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, with a check before each."""
        for item in items:
            self.check()
            yield item
