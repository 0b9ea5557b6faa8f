"""Notebook 06: how the Lagrangian bound rises, and the expansions that it saves."""

from collections.abc import Sequence
from itertools import accumulate

import pandas as pd
from matplotlib.figure import Figure

from .style import BLUE, GREY, ORANGE, figure


def climb_picture(bounds: Sequence[float], old_bound: float, optimum: float) -> Figure:
    """The bound of each round of prices, between notebook 04's bound and the optimum."""
    fig, ax = figure(8, 3.4)
    rounds = range(1, len(bounds) + 1)
    ax.axhline(optimum, color="black", linestyle="--", linewidth=1, label="optimum")
    ax.plot(rounds, bounds, "o", color=BLUE, markersize=3, label="this round's bound")
    ax.step(rounds, list(accumulate(bounds, max)), where="post", color=BLUE, label="best so far")
    ax.axhline(old_bound, color=ORANGE, label="notebook 04's bound")
    ax.set(xlabel="round", ylabel="expected penalty")
    fig.legend(loc="outside lower center", ncols=4)
    ax.set_title("As the prices settle, the bound climbs most of the way to the optimum")
    return fig


def expansions_picture(runs: pd.DataFrame) -> Figure:
    """Each problem's expansions with the two heuristics, joined by a line, in a band by kind."""
    fig, ax = figure(8, 4.2)
    kinds = runs.groupby("kind", sort=False)
    rows = runs.index + kinds.ngroup()  # An empty row parts the kinds.
    ax.hlines(rows, runs["notebook 04"], runs["Lagrangian"], color=GREY, linewidth=1)
    ax.plot(runs["notebook 04"], rows, "s", color=ORANGE, label="notebook 04's heuristics")
    ax.plot(runs["Lagrangian"], rows, "o", color=BLUE, label="the Lagrangian bound")
    middles = rows.groupby(runs.kind, sort=False).mean()
    ax.set_yticks(middles, [kind.replace(", ", "\n") for kind in middles.index])
    ax.set(xscale="log", xlabel="expansions, with a line for each problem")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.invert_yaxis()
    fig.legend(loc="outside lower center", ncols=2)
    ax.set_title("The bound saves much with scattered deadlines, and little with one")
    return fig
