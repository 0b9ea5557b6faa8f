"""Every sequence of a small problem, to see all the optima that tie on mean times."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from sdalib import Order, Problem
from sdalib.study import nova_problem
from sdalib.times import Normal

_DIGITS = 7
"""Penalties that agree to so many decimals are tied."""
_TIME_DIGITS = 9
"""Decimals that leave out the rounding in a sum of minutes."""


def _charges(order: Order, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The order's expected penalty at each finish time."""
    # Few of the times are distinct, and `unique` is much faster on complex numbers than on pairs.
    distinct, which = np.unique(means + 1j * variances, return_inverse=True)
    finishes = (Normal(time.real, time.imag**0.5) for time in distinct.tolist())
    charges = [
        order.penalty * finish.tail(order.due) + order.penalty_per_minute * finish.excess(order.due)
        for finish in finishes
    ]
    return np.array(charges)[which]


def every_sequence(problem: Problem) -> pd.DataFrame:
    """Each `sequence` that starts with no setup, with its `planned` and its `true` penalty.

    The planned penalty is the one on mean times. Beyond 8 orders there are too many sequences.
    """
    orders = problem.orders
    products = pd.DataFrame(map(vars, problem.products)).set_index("name")
    made = products.loc[[order.product for order in orders]]
    kinds, units = made.index.to_numpy(str), np.array([order.quantity for order in orders])
    sequences = np.array(list(permutations(range(len(orders)))))
    sequences = sequences[kinds[sequences[:, 0]] == problem.initial_setup]
    sets_up = kinds[sequences] != np.roll(kinds[sequences], 1, axis=1)
    sets_up[:, 0] = False

    def running_sum(per_unit: pd.Series, per_setup: pd.Series) -> np.ndarray:
        steps = (units * per_unit.to_numpy())[sequences] + sets_up * per_setup.to_numpy()[sequences]
        return steps.cumsum(axis=1).round(_TIME_DIGITS)

    means = running_sum(made.run_mean, made.setup_mean)
    variances = running_sum(made.run_sd**2, made.setup_sd**2)
    planned, true = np.zeros(len(sequences)), np.zeros(len(sequences))
    for position, order in enumerate(orders):
        ships = sequences == position
        planned += _charges(order, means[ships], 0 * variances[ships])
        true += _charges(order, means[ships], variances[ships])
    names = np.array([order.name for order in orders], object)[sequences].tolist()
    return pd.DataFrame({"sequence": names, "planned": planned, "true": true})


def tied_on_means(sequences: pd.DataFrame) -> pd.DataFrame:
    """The optima on mean times, from the truly cheapest to the dearest."""
    tied = sequences[sequences.planned <= sequences.planned.min() + 10**-_DIGITS]
    return tied.sort_values("true", key=lambda true: true.round(_DIGITS), kind="stable")


def by_the_minute(problem: Problem) -> Problem:
    """The same problem, with each penalty charged for every minute late instead of once."""
    orders = [replace(each, penalty=0, penalty_per_minute=each.penalty) for each in problem.orders]
    return replace(problem, orders=orders)


def all_ties(*, per_minute: bool = False, **setting: Any) -> dict[str, float]:
    """The optimum, and the true costs of all the optima on mean times, for a study's problem."""
    problem = nova_problem(**setting)
    sequences = every_sequence(by_the_minute(problem) if per_minute else problem)
    tied = tied_on_means(sequences).true
    row = {"stochastic": sequences.true.min(), "planned": sequences.planned.min()}
    row |= {"ties": len(tied), "best": tied.min(), "average": tied.mean(), "worst": tied.max()}
    return {name: round(value, _DIGITS) for name, value in row.items()}
