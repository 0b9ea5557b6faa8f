"""The claims of §5.2."""

from collections.abc import Iterable
from functools import cache, partial

from sdalib.factory import Cost, Factory, Heuristic, State
from sdalib.heuristics import fractional_on_means, fractional_penalty, parallel_machines

from ..examples.small import ROUNDING, every_path, remaining
from ..examples.trials import heuristic_trials
from . import Claim, Finding, Verdict, verdict

_claim = partial(Claim, notebook="04", paper="yes")


@cache
def _ends(factory: Factory) -> list[tuple[State, Cost, float]]:
    """The end of every path, with the true penalty to come. Several claims ask for the same."""
    return [(*end, remaining(factory, *end)) for end in every_path(factory, *factory.start())]


def admissible(
    factories: Iterable[Factory], heuristic: Heuristic, repair: Heuristic | None = None
) -> Finding:
    """Set `heuristic` against the true penalty to come, at the end of every path."""
    ends = [(factory, *end) for factory in factories for end in _ends(factory)]

    def too_high(estimate: Heuristic) -> int:
        return sum(
            estimate(factory, state, cost) > truth + ROUNDING
            for factory, state, cost, truth in ends
        )

    faults = too_high(heuristic)
    ours = f"too high on {faults} of {len(ends):,} partial schedules"
    if not (faults and repair):
        return Finding(ours, verdict(not faults))
    left = too_high(repair)
    return Finding(
        f"{ours}; once repaired, on {left}", Verdict.FAILS if left else Verdict.NEEDS_REPAIR
    )


def _inflated(heuristic: Heuristic, factory: Factory, state: State, cost: Cost) -> float:
    return 1.5 * heuristic(factory, state, cost)


def claims() -> list[Claim]:
    problems = heuristic_trials()
    uncertain = [Factory(problem) for problem in problems]
    certain = [Factory(problem.on_means()) for problem in problems]
    with_certain_times = _claim(
        section="§5.2.2",
        statement="With certain times, letting orders ship in part never overestimates",
        check=partial(admissible, certain),
        value=fractional_on_means,
        wrong=partial(_inflated, fractional_on_means),
    )
    return [
        _claim(
            section="§5.2.1",
            statement="Giving each order a machine of its own never overestimates the penalty",
            check=partial(admissible, uncertain),
            value=parallel_machines,
            wrong=partial(_inflated, parallel_machines),
        ),
        _claim(
            section="§5.2.2",
            statement="Nor does letting orders ship in part (we read it on mean times, as the "
            "paper does not say how it treats variance)",
            check=partial(admissible, uncertain, repair=fractional_penalty),
            value=fractional_on_means,
            wrong=partial(_inflated, fractional_penalty),
            details=(with_certain_times,),
        ),
    ]
