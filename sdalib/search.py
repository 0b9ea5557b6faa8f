"""Best-first search with a pluggable dominance relation (§3). It knows nothing of factories.

The algorithms of the paper's Tables 3 and 4 differ only in the relation: see `ALGORITHMS`.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any, NamedTuple, Protocol

__all__ = [
    "ALGORITHMS",
    "Dominance",
    "Event",
    "Outcome",
    "Path",
    "Space",
    "best_first",
    "in_every_part",
    "no_greater",
    "no_greater_mean",
    "stochastically_no_greater",
]

Dominance = Callable[[Any, Any], bool]


class Space(Protocol):
    """A state space whose operators may depend on the cost of the path so far."""

    def start(self) -> tuple[Hashable, Any]:
        """The initial state, and the cost of the empty path."""

    def successors(self, state: Any, cost: Any) -> Iterable[tuple[Any, Hashable, Any]]:
        """Apply each operator that applies.

        Parameters
        ----------
        state, cost
            Where a path ends, and its cost so far.

        Returns
        -------
        iterable of tuple
            For each: the action, the next state and the whole path's cost.
        """

    def is_goal(self, state: Any) -> bool:
        """Whether a path may end here.

        Parameters
        ----------
        state
            Where a path ends.

        Returns
        -------
        bool
            True at a goal.
        """


@dataclass(slots=True, eq=False)
class Path:
    """A path from the initial state.

    Attributes
    ----------
    state, cost
        Where it ends, and its whole cost.
    estimate
        Its priority: the least that it can cost in the end.
    action, parent
        Its last action, and the path before that. The empty path has neither.
    depth
        How many actions it has.
    pruned
        Whether another path has dominated it.
    """

    state: Any
    cost: Any
    estimate: float
    action: Any = None
    parent: "Path | None" = field(default=None, repr=False)
    depth: int = 0
    pruned: bool = False

    @property
    def actions(self) -> list[Any]:
        """The actions from the initial state to here."""
        path, actions = self, []
        while path.parent is not None:
            actions.append(path.action)
            path = path.parent
        return actions[::-1]


class Event(NamedTuple):
    """A moment of a search.

    Attributes
    ----------
    kind
        "keep", "expand", "goal" or "prune".
    path
        The path that it happened to.
    by
        For "prune", the path that did it.
    """

    kind: str
    path: Path
    by: Path | None = None


@dataclass(frozen=True)
class Outcome:
    """How a search ended.

    Attributes
    ----------
    path
        The path to a goal, or None if there is none. A search that was stopped gives the path that
        it was about to expand.
    lower_bound
        No goal costs less, if the priority never overestimates.
    expansions
        How many paths were expanded.
    dominations
        How many were discarded for another to the same state, whether on arrival or later.
    stopped
        Whether `stop` ended the search.
    """

    path: Path | None
    lower_bound: float
    expansions: int
    dominations: int
    stopped: bool = False


def best_first(
    space: Space,
    priority: Callable[[Any, Any], float],
    dominates: Dominance,
    *,
    watch: Callable[[Event], object] | None = None,
    stop: Callable[[int], bool] | None = None,
) -> Outcome:
    """Expand paths in order of priority, keeping only the undominated ones.

    Ties go to the longer path, then to the older.

    Parameters
    ----------
    space
        The states and the operators.
    priority
        `priority(state, cost)` is the least that such a path can cost in the end.
    dominates
        `dominates(a, b)` says if a path that costs `a` prunes one to its state that costs `b`.
    watch
        Is given every `Event`.
    stop
        Is given the count of expansions before each new one, and ends the search by returning True.

    Returns
    -------
    Outcome
        The first path to a goal that leaves the queue, and the effort.
    """
    kept: dict[Hashable, list[Path]] = {}
    queue: list[tuple[float, int, int, Path]] = []
    tickets, expansions, dominations, bound = count(), 0, 0, -inf

    def tell(kind: str, path: Path, by: Path | None = None) -> None:
        if watch:
            watch(Event(kind, path, by))

    def prune(path: Path, by: Path) -> None:
        nonlocal dominations
        path.pruned = True
        dominations += 1
        tell("prune", path, by)

    def offer(path: Path) -> None:
        """Queue the path unless a rival dominates it, and prune the rivals that it dominates."""
        rivals = kept.get(path.state, [])
        for rival in rivals:
            if dominates(rival.cost, path.cost):
                prune(path, rival)
                return
        path.estimate = priority(path.state, path.cost)
        heappush(queue, (path.estimate, -path.depth, next(tickets), path))
        tell("keep", path)
        for rival in rivals:
            if dominates(path.cost, rival.cost):
                prune(rival, path)
        kept[path.state] = [rival for rival in rivals if not rival.pruned] + [path]

    offer(Path(*space.start(), -inf))
    while queue:
        path = heappop(queue)[-1]
        if path.pruned:
            continue
        bound = max(bound, path.estimate)
        if space.is_goal(path.state):
            tell("goal", path)
            return Outcome(path, path.estimate, expansions, dominations)
        if stop and stop(expansions):
            return Outcome(path, bound, expansions, dominations, stopped=True)
        expansions += 1
        tell("expand", path)
        for action, state, cost in space.successors(path.state, path.cost):
            offer(Path(state, cost, path.estimate, action, path, path.depth + 1))
    return Outcome(None, inf, expansions, dominations)


def no_greater(a: float, b: float) -> bool:
    """Dominance between certain costs.

    Parameters
    ----------
    a, b
        Numbers.

    Returns
    -------
    bool
        Whether `a` dominates `b`.
    """
    return a <= b


def no_greater_mean(a: Any, b: Any) -> bool:
    """Compare uncertain costs by their means alone.

    Parameters
    ----------
    a, b
        Anything with a `mean`.

    Returns
    -------
    bool
        Whether `a` dominates `b`.
    """
    return a.mean <= b.mean


def stochastically_no_greater(a: Any, b: Any) -> bool:
    """Stochastic dominance between uncertain costs: the paper's formula (2).

    Parameters
    ----------
    a, b
        Anything with a method `dominates`, such as two times.

    Returns
    -------
    bool
        Whether `a` dominates `b`.
    """
    return a.dominates(b)


def in_every_part(*relations: Dominance) -> Dominance:
    """Dominance between cost vectors.

    Parameters
    ----------
    *relations
        One for each part, or one for all of them.

    Returns
    -------
    Dominance
        A relation that holds where they all do.
    """

    def dominates(a: Any, b: Any) -> bool:
        """Dominance in every part.

        Parameters
        ----------
        a, b
            Cost vectors of one length.

        Returns
        -------
        bool
            Whether each part of `a` dominates that of `b`.
        """
        parts = relations * len(a) if len(relations) == 1 else relations
        return all(holds(x, y) for holds, x, y in zip(parts, a, b, strict=True))

    return dominates


ALGORITHMS: dict[str, Dominance] = {
    "A*": no_greater,
    "A* with means": no_greater_mean,
    "SDA*": stochastically_no_greater,
    "MOA*": in_every_part(no_greater),
    "MOA* with means": in_every_part(no_greater_mean),
    "MO-SDA*": in_every_part(stochastically_no_greater),
}
"""The relation that makes `best_first` each algorithm of Tables 3 and 4."""
