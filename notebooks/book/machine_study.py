"""Notebook 09's study: the same order books on three plants, planned with and without the risk.

The design was fixed before any run. The problems are small so that every schedule can be listed,
and no result depends on which of several tied schedules a solver happens to return.
"""

from dataclasses import replace
from math import inf, sqrt
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sdalib import Machine, Problem, solve
from sdalib.study import nova_problem
from sdalib.times import CUT

from .design import DAYS, LOADS, Setting

ONE, HALVES, ADDED = PLANTS = "one machine", "two at half speed", "a second one added"
RULES = {
    "fewest_setups": "fewest setups",
    "most_slack": "most minutes to spare",
    "best_tie": "the best tie",
}
"""The column for each way to choose among the optima on mean times, and its name."""
BOOKS = 360
ORDERS = 8
"""One machine has 109,601 sequences of some of 8 orders, and nine times as many of 9."""
_DIGITS = 7
"""Penalties and minutes that agree to so many decimals are tied."""


def design() -> list[Setting]:
    """Twenty order books at each load from 100% to 125% and each of 1 to 3 days, on every plant."""
    loads = [load for load in LOADS if load >= 1]
    return [
        {
            "load": loads[number % len(loads)],
            "days": DAYS[number // len(loads) % len(DAYS)],
            "seed": 9000 + number,
            "plant": plant,
        }
        for number in range(BOOKS)
        for plant in PLANTS
    ]


def on_plant(problem: Problem, plant: str) -> Problem:
    """The same orders on one of `PLANTS`. Every machine starts with the same setup."""
    if plant == ONE:
        return problem
    slower = 2 if plant == HALVES else 1
    products = [
        replace(
            each,
            run_mean=slower * each.run_mean,
            run_sd=sqrt(slower) * each.run_sd,
            setup_mean=slower * each.setup_mean,
            setup_sd=sqrt(slower) * each.setup_sd,
        )
        for each in problem.products
    ]
    return replace(problem, products=products, machines=[Machine("left"), Machine("right")])


def _chance_late(slack: Any, variance: Any) -> Any:
    sds = np.clip(slack / np.sqrt(variance), -CUT, CUT)
    return (ndtr(CUT) - ndtr(sds)) / (ndtr(CUT) - ndtr(-CUT))


def _lanes(problem: Problem) -> pd.DataFrame:
    """Every sequence of some of the orders on one machine. Sets of orders are bits.

    `setups` (minutes) and `slack` (the least) count only the orders that are on time on means,
    and `late_last` says that these come before all the others.
    """
    products = {product.name: (number, product) for number, product in enumerate(problem.products)}
    empty = {"made": 0, "on_time": 0, "late_last": True, "slack": inf}
    empty |= dict.fromkeys(("mean", "variance", "planned", "true", "setups"), 0.0)
    empty["set_for"] = products[str(problem.initial_setup)][0]
    layers = [{key: np.array([value]) for key, value in empty.items()}]
    for _ in problem.orders:
        longer = []
        for place, order in enumerate(problem.orders):
            number, product = products[order.product]
            lacking = layers[-1]["made"] & 1 << place == 0
            old = {key: values[lacking] for key, values in layers[-1].items()}
            sets_up = old["set_for"] != number
            mean = old["mean"] + sets_up * product.setup_mean + order.quantity * product.run_mean
            variance = sets_up * product.setup_sd**2 + order.quantity * product.run_sd**2
            variance += old["variance"]
            slack = (order.due - mean).round(_DIGITS)
            in_time = slack >= 0
            longer.append(
                {
                    "made": old["made"] | 1 << place,
                    "on_time": old["on_time"] | in_time * (1 << place),
                    "late_last": old["late_last"] & (~in_time | (old["made"] == old["on_time"])),
                    "slack": np.minimum(old["slack"], np.where(in_time, slack, inf)),
                    "mean": mean,
                    "variance": variance,
                    "planned": old["planned"] + order.penalty * ~in_time,
                    "true": old["true"] + order.penalty * _chance_late(slack, variance),
                    "setups": old["setups"] + in_time * sets_up * product.setup_mean,
                    "set_for": np.full(len(mean), number),
                }
            )
        layers.append({key: np.concatenate([each[key] for each in longer]) for key in empty})
    return pd.DataFrame({key: np.concatenate([each[key] for each in layers]) for key in empty})


def _least(rows: pd.DataFrame, column: str, among: str | None = None) -> pd.DataFrame:
    least = rows.groupby(among)[column].transform("min") if among else rows[column].min()
    return rows[rows[column] <= least + 10**-_DIGITS]


def _optima(problem: Problem, lanes: pd.DataFrame, cost: str) -> pd.DataFrame:
    """Every whole schedule with the least `cost`, on one machine or on two that are alike."""
    everything, lanes = 2 ** len(problem.orders) - 1, _least(lanes, cost, among="made")
    if not problem.machines:
        return lanes[lanes.made == everything]
    least = lanes.groupby("made")[cost].min().to_numpy()
    # A set's complement has the complement's bits, so it stands as far from the other end.
    both = least + least[::-1]
    lanes = lanes[both[lanes.made] <= both.min() + 10**-_DIGITS]
    pairs = lanes.merge(lanes.assign(made=everything - lanes.made), on="made")
    sums = ("on_time", "planned", "true", "setups")
    return pd.DataFrame({key: pairs[f"{key}_x"] + pairs[f"{key}_y"] for key in sums}).assign(
        slack=np.minimum(pairs.slack_x, pairs.slack_y),
        late_last=pairs.late_last_x & pairs.late_last_y,
    )


def true_costs(problem: Problem) -> dict[str, float]:
    """The optimum, and the true cost of the schedule on mean times under each of `RULES`.

    Where a rule leaves a choice, its cost is the mean over drawing that choice at random.
    """
    lanes = _lanes(problem)
    tied = _optima(problem, lanes, "planned")
    sensible = tied[tied.late_last]
    fewest_setups = _least(sensible, "setups", among="on_time")
    costs = {
        "stochastic": _optima(problem, lanes, "true").true.min(),
        "fewest_setups": fewest_setups.groupby("on_time").true.mean().mean(),
        "most_slack": sensible.true[sensible.slack == sensible.slack.max()].mean(),
        "best_tie": tied.true.min(),
    }
    return {name: round(float(cost), _DIGITS) for name, cost in costs.items()}


def measure_plant(*, load: float, days: int, seed: int, plant: str) -> dict[str, float]:
    """One row of the study. `solve` must prove the same optimum as listing every schedule finds."""
    problem = on_plant(nova_problem(ORDERS, load, days, seed), plant)
    costs, result = true_costs(problem), solve(problem, progress=False, workers=1)
    if not result.optimal or abs(result.expected_penalty - costs["stochastic"]) > 1e-5:
        raise AssertionError(f"{result} is not the optimum, {costs['stochastic']}")
    return costs
