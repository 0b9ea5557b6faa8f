"""The study's statistics, each with a 95% confidence interval."""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from sdalib.factory import Factory
from sdalib.heuristics import both
from sdalib.paper import REPORTED
from sdalib.study import nova_problem

from .design import CHANGES, USUAL

TIE = 1e-6
"""Expected penalties closer than this are equal."""
LEVEL = 0.95
SIMILAR = 2
"""Counts within this factor of each other are comparable. The paper gives no figure."""
TURNING_LOAD, MOST_LOAD = REPORTED["easier past load"].value, REPORTED["most load"].value


class Estimate(NamedTuple):
    """A value and its 95% confidence interval. It prints as percentages."""

    value: float
    low: float
    high: float

    def covers(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        return f"{self.value:z.1%} ({self.low:z.1%} to {self.high:z.1%})"


class Ratio(Estimate):
    """An estimate that prints as a factor."""

    def __str__(self) -> str:
        return f"{self.value:.2f} ({self.low:.2f} to {self.high:.2f})"


class Benefit(NamedTuple):
    """What the optimum gains over a rival schedule."""

    often: Estimate
    """The share of problems in which it is strictly better."""
    saving: Estimate
    """Its mean reduction of the expected penalty."""


def share(hits: pd.Series) -> Estimate:
    """The share that is true, with Wilson's interval."""
    low, high = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return Estimate(float(hits.mean()), float(low), float(high))


def mean(values: pd.Series, level: float = LEVEL) -> Estimate:
    """The mean, with Student's interval."""
    half = float(stats.t.ppf((1 + level) / 2, len(values) - 1) * values.std() / sqrt(len(values)))
    centre = float(values.mean())
    return Estimate(centre, centre - half, centre + half)


def overloaded(table: pd.DataFrame) -> pd.DataFrame:
    """The problems whose mean work exceeds the time there is."""
    return table[table.true_load > 1]


def better(table: pd.DataFrame, rival: str = "deterministic") -> pd.Series:
    """Whether the optimum costs strictly less than `rival`, problem by problem."""
    return table[rival] - table.stochastic > TIE


def reduction(table: pd.DataFrame, rival: str = "deterministic") -> pd.Series:
    """The share of the expected penalty of `rival` that the optimum saves, problem by problem."""
    return (1 - table.stochastic / table[rival]).where(better(table, rival), 0.0)


def ratio_of_sums(above: pd.Series, below: pd.Series) -> Estimate:
    """One sum over another from the same problems, with the delta method's interval."""
    ratio = above.sum() / below.sum()
    return mean(ratio + (above - ratio * below) / below.mean())


def pooled_reduction(table: pd.DataFrame, rival: str = "deterministic") -> Estimate:
    """The share saved of all the problems' penalties together."""
    return ratio_of_sums(table[rival] - table.stochastic, table[rival])


def benefit(table: pd.DataFrame, rival: str = "deterministic") -> Benefit:
    """How often the optimum beats `rival` in overloaded problems, and its mean reduction there."""
    hard = overloaded(table)
    return Benefit(share(better(hard, rival)), mean(reduction(hard, rival)))


def margin_columns(study: pd.DataFrame) -> dict[str, str]:
    """Each safety margin, such as "1%", and the column of the schedule that was made with it."""
    return {name.removeprefix("margin_"): name for name in study if name.startswith("margin_")}


def variants(study: pd.DataFrame, changes: pd.DataFrame, option: str) -> dict[object, pd.DataFrame]:
    """The same problems at each value of one of the generator's options, with `study` as usual."""
    tables: dict[object, pd.DataFrame] = {USUAL[option]: study[study.load >= 1]}
    for value in (change[option] for change in CHANGES if option in change):
        tables[value] = changes[changes[option] == value]
    return tables if option == "penalty" else dict(sorted(tables.items()))


def shift(before: pd.DataFrame, after: pd.DataFrame, level: float = LEVEL) -> Benefit:
    """The change in both parts of `benefit`, paired over the problems overloaded in both tables."""
    old, new = (overloaded(table).set_index("seed") for table in (before, after))
    often = better(new).astype(float) - better(old).astype(float)
    saving = reduction(new) - reduction(old)
    return Benefit(mean(often.dropna(), level), mean(saving.dropna(), level))


# Figure 3 runs each order book at every load. So the statistics below first take one number from
# each, and their intervals are over order books.


def geometric_mean(logarithms: pd.Series) -> Ratio:
    """The geometric mean of some numbers, given their logarithms."""
    return Ratio(*map(exp, mean(logarithms)))


def log_counts(runs: pd.DataFrame, count: str, *, on_means: bool) -> pd.DataFrame:
    """log(1 + count), since a count can be zero: a row an order book and a column a load."""
    model = runs[runs.on_means == on_means]
    return np.log1p(model.pivot(index="seed", columns="load", values=count))


def _log_ratios(runs: pd.DataFrame, count: str) -> pd.DataFrame:
    return log_counts(runs, count, on_means=False) - log_counts(runs, count, on_means=True)


def effort_ratio(runs: pd.DataFrame, count: str) -> Ratio:
    """The stochastic search's `count` over the deterministic search's."""
    return geometric_mean(_log_ratios(runs, count).mean(axis="columns"))


def excess_at_full_load(runs: pd.DataFrame) -> Ratio:
    """The ratio of expansions at 100% load over that at the other loads."""
    ratios = _log_ratios(runs, "expansions")
    return geometric_mean(ratios[1.0] - ratios.drop(columns=1.0).mean(axis="columns"))


def growth_past_110(runs: pd.DataFrame) -> Ratio:
    """The stochastic search's expansions at 125% load over those at 110%."""
    counts = log_counts(runs, "expansions", on_means=False)
    return geometric_mean(counts[MOST_LOAD] - counts[TURNING_LOAD])


def heuristic_shares(runs: pd.DataFrame) -> pd.DataFrame:
    """For each order book at 110% and 125%, the share of the optimum seen from the start."""

    def seen(run: pd.Series) -> float:
        problem = nova_problem(run.orders, run.load, run.days, run.seed)
        factory = Factory(problem, first_setup=False)
        return both(factory, *factory.start()) / run.optimum

    ends = runs[~runs.on_means & runs.load.isin([TURNING_LOAD, MOST_LOAD])]
    ends = ends.assign(seen=ends.apply(seen, axis="columns"))
    return ends.pivot(index="seed", columns="load", values="seen")
