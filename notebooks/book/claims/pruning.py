"""The claims of §3 and §4.4."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from operator import add

from sdalib.factory import MakeAndShip, sda, theorem_1
from sdalib.search import ALGORITHMS, Dominance, in_every_part, no_greater, no_greater_mean
from sdalib.times import Discrete

from ..examples.routes import CELLS, Trip, luckiest, on_average, random_times
from ..examples.small import ROUNDING, TWO_WAYS, brute_force, remaining, shipping, two_ways
from ..examples.trials import LAST_DEADLINES, errands, pruning_traps, pruning_trials
from . import Claim, Finding, in_all, verdict

_claim = partial(Claim, notebook="02", paper="yes")


def _errands_are_optimal(
    rule: Dominance = ALGORITHMS["SDA*"],
    estimate: Callable[[Sequence[Discrete]], Discrete] | None = None,
) -> Finding:
    right = [abs(each.search(rule, estimate) - each.least_risk()) < ROUNDING for each in errands()]
    return in_all(right, "optimal on {} random journeys with a deadline")


def _cells_are_optimal(cells: Mapping[Trip, str]) -> Finding:
    right = [trip.search(name).lower_bound == trip.quickest() for trip, name in cells.items()]
    return in_all(right, "optimal in {} versions of one trip")


def _means_lose(trip: Trip) -> Finding:
    found, best = trip.search("A* with means").lower_bound, trip.quickest()
    return Finding(f"a trip of {found:g} minutes, where {best:g} will do", verdict(found > best))


def _keeps_dominance(combine: Callable[[Discrete, Discrete], Discrete]) -> Finding:
    kept = [
        combine(first, common).dominates(combine(second, common))
        for first, second, common in product(random_times(), repeat=3)
        if first is not second and first.dominates(second)
    ]
    return in_all(kept, "in {} sums of two-valued times")


def _time_left(spent: Discrete, allowed: Discrete) -> Discrete:
    """A difference, which turns dominance round where a sum keeps it."""
    return allowed + Discrete({-minutes: chance for minutes, chance in spent.outcomes})


def _prunes_safely(rule: Dominance) -> Finding:
    right = [
        abs(sda(MakeAndShip(problem), dominates=rule).lower_bound - brute_force(problem)) < ROUNDING
        for problem in [*pruning_trials(), *pruning_traps()]
    ]
    return in_all(right, "optimal on {} problems, of which three are traps for weaker rules")


def _kept_path_can_win(last_run: Sequence[float]) -> Finding:
    """Only the last order is left, so its deadline is all that could favour the kept path."""
    problem = two_ways(last_run)
    (state, quick), (_, steady) = (shipping(problem, way) for way in TWO_WAYS.values())
    factories = (MakeAndShip(problem.with_order("W1", deadline=due)) for due in LAST_DEADLINES)
    wins = sum(
        remaining(factory, state, steady) < remaining(factory, state, quick) - ROUNDING
        for factory in factories
    )
    tried = len(LAST_DEADLINES)
    ours = f"in our example the rule keeps one that wins at {wins} of {tried} deadlines"
    return Finding(ours, verdict(wins > 0 or theorem_1(quick, steady)))


def claims() -> list[Claim]:
    on_means = {trip: name.replace("MO-", "MO") for trip, name in CELLS.items()}
    on_means = {trip: name.replace("SDA*", "A* with means") for trip, name in on_means.items()}
    tables = (
        _claim(
            section="§3.2",
            statement="Each of the six searches is optimal for the costs that it is meant for",
            check=_cells_are_optimal,
            value=CELLS,
            wrong=on_means,
        ),
        _claim(
            section="§3.2",
            statement="Comparing means is unsafe when a later cost depends on the time of arrival",
            check=_means_lose,
            value=Trip(uncertain=True, timetable=True),
            wrong=Trip(uncertain=True),
        ),
    )
    sums = _claim(
        section="§4.4",
        statement="A time that dominates another still does when the same time is added to both",
        check=_keeps_dominance,
        value=add,
        wrong=_time_left,
    )
    return [
        _claim(
            section="§3.2",
            statement="A search that drops only routes with a dominated time finds the best route",
            check=_errands_are_optimal,
            value=ALGORITHMS["SDA*"],
            wrong=ALGORITHMS["A* with means"],
            details=tables,
        ),
        _claim(
            section="§3.2",
            notebook="04",
            statement="It still does when guided by an estimate that dominates the time to come",
            check=partial(_errands_are_optimal, ALGORITHMS["SDA*"]),
            value=luckiest,
            wrong=on_average,
        ),
        _claim(
            section="§4.4",
            statement="A partial schedule can be dropped if a rival has no more penalty and a "
            "dominating time (Theorem 1)",
            check=_prunes_safely,
            value=theorem_1,
            wrong=in_every_part(no_greater, no_greater_mean),
            details=(sums,),
        ),
        _claim(
            section="§4.4",
            statement='It can be dropped only then (the theorem\'s "only if")',
            check=_kept_path_can_win,
            value=[10, 20],
            wrong=[10, 20, 30, 40],
        ),
    ]
