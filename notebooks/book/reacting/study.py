"""Notebook 11's study: six planners on the same simulated weeks.

The design was fixed before the run, after a pilot on other seeds that set the sizes and the grid.

Problems. Those of the 700 with up to `LARGEST` orders, whatever their load. Each is run with the
paper's times, and again with an `order_spread` of 15%. Any order may come first, setup or not.

Weeks. Every planner meets the same `WEEKS` weeks of a problem, drawn from its seed. Times are
continuous. The best policy and planning again by SDA* read the clock to the nearest of `STEPS`.

Ties. `OnMeans` and `BySda` state their rules. Since a better rule might help planning again on
means, `BestTie` runs as well, and shows the most that any rule could do for it.

Measures. For each of `COMPARISONS`, the share of the first planner's penalty, summed over the
problems, that the second saves. Its 95% interval is over problems, and a saving counts as shown if
the interval is above zero. For the best policy against the best fixed sequence, the computed values
also give notebook 05's mean reduction in overloaded problems, and the share that gain over 1%.

Checks. Hindsight is never beaten in any week. On the grid, the policy costs no more than the fixed
sequence. Simulated costs agree with computed ones, in that the interval of the difference holds
zero. The grid's error is judged against `evaluate`, and against a grid of twice the step.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from sdalib import Problem, evaluate
from sdalib.study import nova_problem

from ..design import Setting, the_700
from ..summary import Estimate, ratio_of_sums
from .certain import OnMeans, hindsight
from .orders import Orders, Planner, follow, sticking_to
from .policy import BestTie, Grid, Policy
from .sequences import BySda

LARGEST = 12
"""Each further order doubles the time and the memory. With 12 the run takes some minutes."""
WEEKS = 500
STEPS = {0: 0.5, 0.15: 1}
"""The grid's minutes for each `order_spread`: about the sd of the shortest runs."""
TIMES = {0: "the paper's times", 0.15: "runs vary by 15%"}
PLANNERS = {
    "fixed_means": "fixed on means",
    "again_means": "planning again on means",
    "fixed_sda": "fixed by SDA*",
    "again_sda": "planning again by SDA*",
    "policy": "the best policy",
    "hindsight": "hindsight",
}
NAMES = PLANNERS | {"best_tie": "the best tie"}
COMPARISONS = [
    ("fixed_sda", "policy"),
    ("fixed_sda", "again_sda"),
    ("again_sda", "policy"),
    ("policy", "hindsight"),
    ("fixed_means", "fixed_sda"),
    ("again_means", "again_sda"),
    ("fixed_means", "again_means"),
    ("again_means", "fixed_sda"),
    ("best_tie", "again_sda"),
    ("best_tie", "policy"),
]
_DIGITS = 7


def design() -> list[Setting]:
    books = [book for book in the_700() if book["orders"] <= LARGEST]
    return [book | {"order_spread": spread} for spread in STEPS for book in books]


def varied_problem(*, order_spread: float, **book: Any) -> Problem:
    """An order book of the study, in which whole runs vary by this share of their mean as well."""
    problem = nova_problem(**book)
    products = [replace(each, order_spread=order_spread) for each in problem.products]
    return replace(problem, products=products)


def measure_planners(*, order_spread: float, seed: int, **book: Any) -> dict[str, float]:
    """One row: the mean penalty of each of `PLANNERS` and `best_tie`, and what the checks need."""
    problem = varied_problem(order_spread=order_spread, seed=seed, **book)
    orders, step = Orders(problem), STEPS[order_spread]
    grid, weeks = Grid(orders, step), orders.draw_weeks(WEEKS, seed)
    on_means, by_sda, policy = OnMeans(orders), BySda(orders, step), Policy(grid)
    fixed = {"fixed_means": on_means.sequence(), "fixed_sda": by_sda.sequence()}
    planners: dict[str, Planner] = {name: sticking_to(each) for name, each in fixed.items()}
    planners |= {"again_means": on_means, "again_sda": by_sda}
    planners |= {"policy": policy, "best_tie": BestTie(grid)}
    paid = {name: follow(orders, planner, weeks)[0] for name, planner in planners.items()}
    least = hindsight(orders, weeks)

    row = {name: each.mean() for name, each in paid.items()} | {"hindsight": least.mean()}
    row["hindsight_beaten"] = sum((each < least).sum() for each in paid.values())
    for name, sequence in fixed.items():
        names = [orders.names[order] for order in sequence]
        row[f"{name}_exact"] = evaluate(problem, names).expected_penalty
    row["fixed_sda_grid"] = grid.price(fixed["fixed_sda"])
    row["policy_grid"] = policy.value
    row["policy_coarse"] = Policy(Grid(orders, 2 * step)).value
    return {name: round(float(value), _DIGITS) for name, value in row.items()}


def saving(rows: pd.DataFrame, before: str, after: str) -> Estimate:
    """The share of one planner's penalty, summed over the problems, that another saves."""
    return ratio_of_sums(rows[before] - rows[after], rows[before])
