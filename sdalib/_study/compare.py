"""The optimal schedule against schedules planned on mean times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._model.evaluation.evaluation import evaluate
from .._model.problem.problem import Problem
from .generator import load_of, nova_problem
from .plans import Planner, proved

MARGINS = (0.0025, 0.005, 0.01, 0.02, 0.05)
"""Safety margins on every mean time, from well under a day's sd of about 1% to well over it."""
DIGITS = 7
"""The decimals of a penalty that a row keeps. The rest can vary with the machine."""
_GRACE = 1e-5
"""Minutes: enough to part two tied optima, and too few to let a worse schedule overtake them."""


def _cost(problem: Problem, sequence: Sequence[str]) -> float:
    return evaluate(problem, sequence).expected_penalty


def _least_on_means(problem: Problem, optimum: Sequence[str], planned: float) -> float:
    """The least that an optimum costs on mean times, given any one `optimum`.

    Tied optima differ on means where one finishes an order just at its deadline: that is half a
    penalty in truth, and none on means. A moment's grace makes such an optimum the only one.
    """
    means = problem.on_means()
    least = _cost(means, optimum)
    if least > planned:
        later = [replace(order, deadline=order.due + _GRACE) for order in problem.orders]
        rival = proved(replace(problem, orders=later)).sequence
        if round(_cost(problem, rival) - _cost(problem, optimum), DIGITS) == 0:
            least = min(least, _cost(means, rival))
    return least


def compare(*, seed: int, margins: bool = True, **book: Any) -> dict[str, float]:
    """The true expected penalties of several schedules for `nova_problem(seed=seed, **book)`.

    Parameters
    ----------
    seed
        For the order book, and for the ties that are drawn at random.
    margins
        Whether to plan with safety margins too.
    **book
        The other arguments of `nova_problem`.

    Returns
    -------
    dict
        - stochastic: the optimum.
        - deterministic: an optimum on mean times. The on-time orders take the fewest setup
          minutes, the late ones follow, and every other tie is drawn at random.
        - tidy: the same orders on time, with high penalties first and then the nearest misses.
        - margin_1% and so on, with `margins`: the tidy one with every mean raised by that much.
        - slack, with `margins`: the one with the widest margin that is still an optimum on means.

        `planned` is the optimal penalty on mean times, `stochastic_on_means` is the least that a
        stochastic optimum costs on them, and `true_load` is the load after rounding to whole units.

    Raises
    ------
    ProblemError
        If `nova_problem` refuses its arguments.
    RuntimeError
        If the solver cannot prove an optimum.
    """
    problem = nova_problem(seed=seed, **book)
    best, planner = proved(problem), Planner(problem, seed)
    row = {
        "true_load": load_of(problem),
        "stochastic": best.expected_penalty,
        "deterministic": _cost(problem, planner.at_random()),
        "tidy": _cost(problem, planner.tidy()),
        "planned": planner.penalty,
        "stochastic_on_means": _least_on_means(problem, best.sequence, planner.penalty),
    }
    if margins:
        row["slack"] = row["tidy"]
        for margin in MARGINS:
            padded = Planner(problem, seed, margin)
            row[f"margin_{100 * margin:g}%"] = padded_cost = _cost(problem, padded.tidy())
            if padded.penalty == planner.penalty:
                row["slack"] = padded_cost
    return {name: round(value, DIGITS) for name, value in row.items()}
