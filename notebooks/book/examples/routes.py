"""Journeys for §3: a trip with a version for each cell of Tables 3 and 4, and random errands."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil, inf
from random import Random
from typing import Any, NamedTuple

from sdalib.search import ALGORITHMS, Dominance, Outcome, best_first
from sdalib.times import Discrete


class Road(NamedTuple):
    name: str
    source: str
    to: str
    toll: int
    minutes: Discrete


ROADS = (
    Road("highway", "home", "river", 3, Discrete({15: 0.75, 55: 0.25})),
    Road("coast", "home", "river", 0, Discrete({25: 0.75, 55: 0.25})),
    Road("lanes", "home", "river", 1, Discrete({35: 1})),
    Road("ferry", "river", "town", 2, Discrete({10: 1})),
    Road("bridge", "river", "town", 0, Discrete({45: 1})),
)
PURSE = 4
"""The most that the tolls may add up to, where they count."""


def next_ferry(clock: float) -> float:
    """The timetable: minute 40, and then every hour."""
    return 40 + 60 * ceil((clock - 40) / 60)


@dataclass(frozen=True)
class Trip:
    """A `Space`. A cost is a time or (toll, time), and a number unless it is `uncertain`."""

    uncertain: bool = False
    timetable: bool = False
    tolls: bool = False

    def start(self) -> tuple[str, Any]:
        zero = Discrete({0: 1}) if self.uncertain else 0
        return "home", (zero, zero) if self.tolls else zero

    def is_goal(self, place: str) -> bool:
        return place == "town"

    def successors(self, place: str, cost: Any) -> Iterator[tuple[str, str, Any]]:
        for road in (road for road in ROADS if road.source == place):
            time = self._arrival(road, cost[1] if self.tolls else cost)
            toll = Discrete({road.toll: 1}) if self.uncertain else road.toll
            yield road.name, road.to, (cost[0] + toll, time) if self.tolls else time

    def _arrival(self, road: Road, clock: Any) -> Any:
        leave = next_ferry if self.timetable and road.name == "ferry" else float
        if not self.uncertain:
            return leave(clock) + road.minutes.mean
        departures: dict[float, float] = defaultdict(float)
        for minute, chance in clock.outcomes:
            departures[leave(minute)] += chance
        return Discrete(departures) + road.minutes

    def priority(self, place: str, cost: Any) -> float:
        """The expected minutes so far, or infinity once the purse is overspent."""
        parts = cost if self.tolls else [cost]
        means = [part.mean if self.uncertain else part for part in parts]
        return inf if self.tolls and means[0] > PURSE else means[-1]

    def search(self, algorithm: str) -> Outcome:
        return best_first(self, self.priority, ALGORITHMS[algorithm])

    def quickest(self) -> float:
        """The least expected minutes over every route, with no search."""
        return min(
            self.priority(town, cost)
            for _, river, so_far in self.successors(*self.start())
            for _, town, cost in self.successors(river, so_far)
        )


CELLS = {
    Trip(): "A*",
    Trip(timetable=True): "A*",
    Trip(uncertain=True): "A* with means",
    Trip(uncertain=True, timetable=True): "SDA*",
    Trip(tolls=True): "MOA*",
    Trip(tolls=True, timetable=True): "MOA*",
    Trip(tolls=True, uncertain=True): "MOA* with means",
    Trip(tolls=True, uncertain=True, timetable=True): "MO-SDA*",
}
"""The algorithm that Tables 3 and 4 prescribe for each version of the trip."""


_NO_TIME = Discrete({0: 1})


def random_time(rng: Random) -> Discrete:
    """A usual time, and a longer one that has some chance."""
    usual, chance = rng.randint(5, 20), rng.choice([0.1, 0.25, 0.5])
    return Discrete({usual: 1 - chance, usual + rng.randint(1, 40): chance})


def random_times() -> list[Discrete]:
    """A dozen such times, always the same."""
    rng = Random(0)
    return [random_time(rng) for _ in range(12)]


def luckiest(roads: Sequence[Discrete]) -> Discrete:
    """The latest time that dominates all of `roads`: at each deadline it matches the best."""
    chances, reached = {}, 0.0
    for minutes in sorted({minutes for road in roads for minutes, _ in road.outcomes}):
        best = max(1 - road.tail(minutes) for road in roads)
        chances[minutes], reached = best - reached, best
    return Discrete(chances)


def on_average(roads: Sequence[Discrete]) -> Discrete:
    """The least mean of `roads`, taken as certain. Its mean is low, but it need not dominate."""
    return Discrete({min(road.mean for road in roads): 1})


@dataclass(frozen=True)
class Errand:
    """A `Space`. Take one road on each leg, so as to miss the deadline with the least chance."""

    legs: Sequence[Sequence[Discrete]]
    deadline: float

    @classmethod
    def random(cls, seed: int) -> "Errand":
        """Three legs of three roads, and a deadline that even the best route may miss."""
        rng = Random(seed)
        return cls([[random_time(rng) for _ in range(3)] for _ in range(3)], rng.randint(35, 55))

    def start(self) -> tuple[int, Discrete]:
        return 0, _NO_TIME

    def is_goal(self, leg: int) -> bool:
        return leg == len(self.legs)

    def successors(self, leg: int, time: Discrete) -> Iterator[tuple[int, int, Discrete]]:
        return ((number, leg + 1, time + road) for number, road in enumerate(self.legs[leg]))

    def search(
        self, rule: Dominance, estimate: Callable[[Sequence[Discrete]], Discrete] | None = None
    ) -> float:
        """The risk of the route that is found, with `estimate` standing for each leg to come."""
        to_come = [estimate(roads) if estimate else _NO_TIME for roads in self.legs]

        def risk(leg: int, time: Discrete) -> float:
            return sum(to_come[leg:], time).tail(self.deadline)

        return best_first(self, risk, rule).lower_bound

    def least_risk(self) -> float:
        """The least chance of missing the deadline over every route, with no search."""
        return min(sum(route, _NO_TIME).tail(self.deadline) for route in product(*self.legs))
