"""Ways to group things and to choose among them, all of which keep their order."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def runs_of(items: Iterable[_Item], number: Callable[[_Item], int]) -> list[list[_Item]]:
    """The items, parted wherever their rising numbers skip one."""
    runs: list[list[_Item]] = []
    for item in items:
        if not runs or number(item) > number(runs[-1][-1]) + 1:
            runs.append([])
        runs[-1].append(item)
    return runs


def least(items: Iterable[_Item], key: Callable[[_Item], Any]) -> list[_Item]:
    """All the items that tie for the lowest key."""
    groups = grouped(items, key)
    return groups[min(groups)]


def only(items: Sequence[_Item]) -> _Item | None:
    """The item, if there is just one."""
    return items[0] if len(items) == 1 else None
