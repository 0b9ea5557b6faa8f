"""How hard the paper's own search works on a generated problem."""

from math import nan
from numbers import Integral
from typing import Any

from .._model.evaluation.evaluation import evaluate
from .._model.problem.checks import check_range
from ..factory import Factory, sda, shipped
from ..heuristics import both
from .compare import DIGITS
from .generator import load_of, nova_problem


def effort(*, on_means: bool = False, cap: int = 200_000, **book: Any) -> dict[str, float]:
    """How hard the paper's search works on `nova_problem(**book)`.

    Parameters
    ----------
    on_means
        Whether to search the deterministic model.
    cap
        The most expansions.
    **book
        The arguments of `nova_problem`.

    Returns
    -------
    dict
        The counts of `expansions` and `dominations`, which are lower bounds if the search was
        `capped`. `bound` is what it proved of its own model's optimum, and `cost` is the true
        expected penalty of its schedule, or NaN if it was capped. `true_load` is the load after
        rounding to whole units.

    Raises
    ------
    ProblemError
        If `cap` is not a whole number from 1 up, or `nova_problem` refuses its arguments.
    """
    check_range("cap", cap, Integral, 1)
    problem = nova_problem(**book)
    factory = Factory(problem.on_means() if on_means else problem, first_setup=False)
    outcome = sda(factory, both, stop=lambda expansions: expansions >= cap)
    assert outcome.path is not None
    cost = nan
    if not outcome.stopped:
        cost = evaluate(problem, shipped(outcome.path.actions)).expected_penalty
    return {
        "true_load": load_of(problem),
        "expansions": outcome.expansions,
        "dominations": outcome.dominations,
        "capped": outcome.stopped,
        "bound": round(outcome.lower_bound, DIGITS),
        "cost": round(cost, DIGITS),
    }
