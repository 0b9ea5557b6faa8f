"""The benchmark's fresh problems: how much of their cost is left unproved after the time limit."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from .style import BLUE, ORANGE, figure

FILE = Path(__file__).parents[1] / "data" / "benchmark.csv"
"""The rows that `make bench` stores."""
FRESH = ("fresh_shops", "fresh_plants")
"""The sections whose problems the solver was not tuned on."""
_NOTHING = 1e-4
"""A cost under this share of a typical penalty is zero, as far as a grid can tell."""


def gaps(rows: pd.DataFrame) -> pd.Series:
    """The share of each cost that its bound leaves open. Copies of 0.1.0's notebook 07 use it."""
    return (rows.cost - rows.bound) / rows.cost.clip(lower=1e-9)


def fresh(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs of `solve` on fresh problems, each with its gap and whether it costs zero.

    A gap is counted over at least a typical penalty, or a cost of next to nothing would read 100%.
    """
    runs = rows[rows.section.isin(FRESH) & (rows.solver == "sdalib")]
    unproved, base = runs.cost - runs.bound, runs[["cost", "typical"]].max(axis=1)
    zero = runs.cost <= _NOTHING * runs.typical
    runs = runs.assign(unproved=unproved, base=base, gap=unproved / base, zero=zero)
    return runs.astype({"orders": int, "machines": int, "finished": bool})


def pooled(runs: pd.DataFrame, *by: str) -> pd.DataFrame:
    """A row for each group of `fresh` runs. Problems that cost zero are counted, then left out."""
    counts = runs.groupby(list(by)).agg(problems=("zero", "size"), zero=("zero", "sum"))
    rest = runs[~runs.zero].groupby(list(by))
    return counts.assign(
        counted=counts.problems - counts.zero,
        proved=rest.finished.sum().reindex(counts.index, fill_value=0),
        gap=rest.unproved.sum() / rest.base.sum(),
        worst=rest.gap.max(),
    )


def gap_picture() -> Figure:
    """The gap of each fresh problem, and the pooled gap of each size."""
    runs = fresh(pd.read_csv(FILE))
    sizes = pooled(runs, "machines", "orders").reset_index()
    fig, ax = figure(8, 4.2)
    ax.barh(sizes.index, sizes.gap, 0.6, color=ORANGE, alpha=0.5, label="pooled")
    dots = runs[~runs.zero].merge(sizes[["machines", "orders"]].reset_index(names="place"))
    ax.scatter(dots.gap, dots.place, 18, BLUE, alpha=0.6, label="one problem", clip_on=False)
    names, counts = [], []
    for size in sizes.itertuples():
        names.append(f"{size.orders} orders, {size.machines} machine" + "s" * (size.machines > 1))
        zeros = f" (+{size.zero} at no cost)" if size.zero else ""
        counts.append(f"{size.proved} of {size.counted} proved{zeros}")
    ax.set_yticks(sizes.index, names)
    ax.secondary_yaxis("right").set_yticks(sizes.index, counts)
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xlabel(
        f"gap after {runs.limit.max():g} s: the share of the cost that the bound leaves open"
    )
    ax.legend(loc="upper right")
    ax.set_title("The gap widens with the number of orders and machines")
    return fig
