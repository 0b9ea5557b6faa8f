"""Notebook 06: the tuned solver taken apart, and its benchmark."""

from itertools import accumulate
from math import inf
from operator import add
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sdalib import Evaluation, Problem, solve
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.control.incumbent import Incumbent
from sdalib._solver.control.prover import Prover
from sdalib._solver.data import modes
from sdalib._solver.data.dominance_rules import DominanceRules
from sdalib._solver.labeling import lattice
from sdalib._solver.labeling.beam import Beam
from sdalib._solver.parameters import RELAXATION
from sdalib._solver.relaxation.completion_bounds import completion_bounds
from sdalib._solver.relaxation.cost_bounds import lateness_bound
from sdalib._solver.relaxation.tail_bounds import tails_of
from sdalib._solver.runtime.limits import Limits
from sdalib.machines import Schedule

from .benchmark import books
from .style import BLUE, GREY, ORANGE, figure

IDEAS = ("multipliers", "narrower variance", "adjusted time", "late orders last", "deadline order")
_EFFORTS = (1e7, 3e7, 1e8)
"""The stages of the relaxation, in the solver's steps of about a nanosecond."""
_WIDE = 300_000


def _prover(problem: Problem, best: Evaluation, adjusted: bool) -> Prover:
    start = Schedule(best.sequence, best.assignment, best.lots)
    parameters = RELAXATION if adjusted else RELAXATION._replace(variance_weight=0)
    with patch.object(modes, "RELAXATION", parameters):
        return Prover(Incumbent(timing_of(problem), True, start, Limits()), Limits())


def paths_kept(problem: Problem, without: str | None) -> int:
    """The paths that the search keeps to prove the optimum, with all of `IDEAS` or all but one."""
    ideas, best = set(IDEAS) - {without}, solve(problem, progress=False)
    prover = _prover(problem, best.evaluation, "adjusted time" in ideas)
    relaxation, cost = prover.relaxation, best.expected_penalty + 1e-3
    rules = prover.rules = DominanceRules(
        prover.rules.late_last and "late orders last" in ideas,
        prover.rules.deadline_order and "deadline order" in ideas,
    )
    for effort in _EFFORTS:
        relaxation.improve(effort, cost if "narrower variance" in ideas else inf, inf)
    assert relaxation.dual
    if "multipliers" not in ideas:
        relaxation.dual.start(0 * relaxation.dual.best, np.zeros((0, 0)))
    relaxation.completion = completion_bounds(relaxation.dual, rules.late_last)
    beam = Beam(prover.space(), _WIDE, cost)
    beam.run(Limits())
    assert beam.closed and abs(beam.best - best.expected_penalty) < 1e-6
    return beam.labels


def ideas_picture(paths: pd.DataFrame) -> Figure:
    """Paths kept without each idea, as a multiple of the first row's, for each column."""
    fig, ax = figure(8, 4.4)
    ratios, height = paths.iloc[1:] / paths.iloc[0], 0.8 / len(paths.columns)
    for place, name in enumerate(paths.columns):
        rows = np.arange(len(ratios)) + (place + 0.5) * height - 0.4
        label = f"{name} ({paths[name].iloc[0]:,} paths with every idea)"
        bars = ax.barh(rows, ratios[name] - 1, height, left=1, label=label)
        ax.bar_label(bars, [f"{ratio:.1f}" for ratio in ratios[name]], padding=3, fontsize=8)
    ax.set_yticks(range(len(ratios)), [f"without {idea}" for idea in ratios.index])
    ax.set(xscale="log", xlabel="times as many paths", xlim=(0.55, 3 * ratios.max(axis=None)))
    ax.invert_yaxis()
    ax.legend(loc="center right", fontsize=8)
    ax.set_title("The multipliers and deadline order save the most")
    return fig


def variance_picture(problem: Problem) -> Figure:
    """The limits on a finish time's sd before and after narrowing, and the optimum's own."""
    best = solve(problem, progress=False).evaluation
    relaxation = _prover(problem, best, adjusted=False).relaxation
    times = [step.finish for step in best.steps]
    means = np.linspace(0, max(order.due for order in problem.orders), 300)
    fig, ax = figure(8, 3.2)
    for efforts, colour, label in (
        (_EFFORTS[:1], GREY, "any schedule"),
        (_EFFORTS * 2, BLUE, "any that costs no more than the best"),
    ):
        for effort in efforts:
            relaxation.improve(effort, best.expected_penalty, inf)
        assert relaxation.dual
        (envelope,) = relaxation.dual.periods.variances
        low, high = np.sqrt([envelope.least(means, means), envelope.most(means)])
        ax.fill_between(means, low, high, color=colour, alpha=0.3, linewidth=0, label=label)
    ax.plot(
        [t.mean for t in times], [t.sd for t in times], "o", color=ORANGE, ms=3, label="optimum"
    )
    ax.set(xlabel="mean finish (minutes)", ylabel="sd of the finish (minutes)", xlim=(0, means[-1]))
    fig.legend(loc="outside lower center", ncols=3)
    ax.set_title("Knowing a good schedule narrows what the variance can be")
    return fig


def _runs(problem: Problem) -> tuple[list[Any], Any]:
    """Each order's run, and the exact time of them all."""
    timing = timing_of(problem)
    runs = [timing.instance.run(order, order.quantity) for order in problem.orders]
    *_, total = accumulate(map(timing.of, runs), add)
    return runs, total


def bounds_under(problem: Problem, sds_ahead: list[float]) -> pd.DataFrame:
    """The chance that all the runs together pass a deadline this many sds ahead, and two bounds."""
    runs, total = _runs(problem)
    tails = tails_of([(run.points(), 0.0) for run in runs], 1.01 * total.sd)
    limits = np.full(3, total.sd)
    rows = {
        z: {
            "true chance": total.tail(total.mean + z * total.sd),
            "Cantelli": z * z / (1 + z * z) if z < 0 else 0.0,
            "our bound": lateness_bound(tails, z * total.sd, limits, 0.0, 0.0, 0.0)[0],
        }
        for z in sds_ahead
    }
    return pd.DataFrame(rows).rename_axis(columns="sds from mean to deadline")


def lattice_reading(problem: Problem, deadline: float, step: float) -> float:
    """The chance that all the runs together pass the deadline, as the search reads it."""
    runs = _runs(problem)[0]
    grid = lattice.lattice_of(runs, step, 1e-7)
    chances, origin = np.ones(1, np.float32), 0.0
    for piece in range(len(runs)):
        total, room = np.zeros((2, lattice.MOST_POINTS), np.float32)
        size, move = lattice.add(grid, chances, piece, total, room)
        chances, origin = total[:size], origin + move
    return float(lattice.lateness(chances, (deadline - origin) / step, True)[0])


def gap_picture(table: pd.DataFrame) -> Figure:
    """The gap left after ten seconds by kind and size, summed over stored and fresh books."""
    sums = books(table).groupby(["machines", "orders", "kind"])[["books", "cost", "bound"]].sum()
    sums["gap"] = 100 * (1 - sums.bound / sums.cost).fillna(0).clip(lower=0)
    sums = sums.query("orders >= 40").reset_index()
    sums["size"] = [
        f"{orders} orders" + (f", {machines} machines" if machines > 1 else "")
        for orders, machines in zip(sums.orders, sums.machines, strict=True)
    ]
    sizes, kinds = list(dict.fromkeys(sums["size"])), list(dict.fromkeys(sums.kind))
    fig, ax = figure(8, 4.4)
    grid = sums.pivot(index="kind", columns="size", values="gap").loc[kinds, sizes]
    ax.imshow(grid, cmap="Oranges", vmin=0, vmax=100, aspect="auto")
    for row in sums.itertuples():
        words = f"{row.gap:.1f}% ({row.books})"
        place = sizes.index(row.size), kinds.index(row.kind)
        ax.text(*place, words, ha="center", va="center", size=8, color="w" if row.gap > 65 else "k")
    ax.set_xticks(range(len(sizes)), [size.replace(", ", "\n") for size in sizes])
    ax.set_yticks(range(len(kinds)), kinds)
    ax.set_title("The gap after 10 s grows with the book (number of books in brackets)")
    return fig
