"""Notebook 07: what ignoring a variation costs."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sdalib import Evaluation, Problem, evaluate, solve
from sdalib.study import nova_problem

from .design import Setting
from .style import BLUE, GREY, ORANGE, figure

UNIT_SIZES = {1: "about 30 units an order", 8: "about 4 units an order"}
"""How many times longer than Nova's a unit is, and what that leaves."""
PROMISE = 0.95


class Choice(NamedTuple):
    """A schedule, and its expected penalty in the true problem."""

    sequence: str
    true_expected_penalty: float


def as_normal(problem: Problem) -> Problem:
    """The paper's reading of a problem: normal times with the same means and sds."""
    products = [replace(p, run_dist="normal", setup_dist="normal") for p in problem.products]
    return replace(problem, products=products)


def choice(truth: Problem, belief: Problem) -> Choice:
    """What a planner who believes `belief` would do, and what that really costs."""
    result = solve(belief, progress=False, workers=1)
    if not result.optimal:
        raise AssertionError(f"{result} is not proved")
    return Choice(" → ".join(result.sequence), evaluate(truth, result.sequence).expected_penalty)


def skewed_problem(seed: int, spread: float, size: int) -> Problem:
    """A Nova problem whose units are lognormal, and `size` times as long."""
    nova = nova_problem(8, 1.05, 2, seed, scattered=True)
    products = [
        replace(
            each,
            run_mean=size * each.run_mean,
            run_sd=spread * size * each.run_mean,
            run_dist="lognormal",
        )
        for each in nova.products
    ]
    orders = [replace(each, quantity=max(1, round(each.quantity / size))) for each in nova.orders]
    return replace(nova, products=products, orders=orders)


def skew_design() -> list[Setting]:
    """The same 24 problems at each size of unit and each spread."""
    return [
        {"size": size, "spread": spread, "seed": seed}
        for size in UNIT_SIZES
        for spread in (0.25, 0.5, 1, 1.5)
        for seed in range(24)
    ]


def measure_skew(*, seed: int, spread: float, size: int) -> dict[str, float]:
    """The true costs of planning on the truth, on normal times and on mean times."""
    truth = skewed_problem(seed, spread, size)
    beliefs = {"optimum": truth, "normal": as_normal(truth), "mean times": truth.on_means()}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {
            name: round(choice(truth, belief).true_expected_penalty, 3)
            for name, belief in beliefs.items()
        }


def tail_picture(truth: Problem, sequence: list[str]) -> Figure:
    """The last order's chance of being late against its deadline, and the normal's guess."""
    fig, ax = figure(8, 3.2)
    true, normal = (evaluate(p, sequence).steps[-1] for p in (truth, as_normal(truth)))
    deadlines = np.linspace(true.finish.quantile(0.001), true.finish.quantile(0.9995), 300)
    for step, colour, label in ((true, BLUE, "lognormal"), (normal, ORANGE, "normal")):
        late = np.array([step.finish.tail(d) for d in deadlines])
        ax.semilogy(deadlines[late > 0], late[late > 0], color=colour, label=label)
    ax.axvline(true.order.deadline, color="black", linestyle="--", linewidth=1, label="deadline")
    ax.set(xlabel="deadline (minutes)", ylabel="chance of being late", ylim=(3e-4, 1.3))
    ax.set_title("With the same mean and sd, a normal misses the long tail")
    ax.legend()
    return fig


def loss_picture(losses: pd.DataFrame) -> Figure:
    """The mean cost of each belief above the optimum, by the spread of a unit's time."""
    fig, axes = figure(9, 3.4, ncols=2, sharey=True)
    rng = np.random.default_rng(0)
    for ax, (kind, rows) in zip(axes, losses.groupby("orders", sort=False), strict=True):
        groups = rows.groupby("spread")
        for shift, belief, colour in ((-0.2, "normal", ORANGE), (0.2, "mean times", GREY)):
            shares, ends = [], []
            for _, part in groups:
                draws = rng.integers(len(part), size=(2000, len(part)))
                cost, best = part[belief].to_numpy(), part["optimum"].to_numpy()
                shares.append(100 * (cost.sum() / best.sum() - 1))
                again = 100 * (cost[draws].sum(axis=1) / best[draws].sum(axis=1) - 1)
                ends.append(np.abs(np.percentile(again, [2.5, 97.5]) - shares[-1]))
            at = np.arange(len(shares)) + shift
            ax.bar(
                at, shares, 0.4, yerr=np.array(ends).T, color=colour, label=f"planned on {belief}"
            )
            for x, share, end in zip(at, shares, ends, strict=True):
                ax.text(x, share + end[1], f"{share:.1f}", ha="center", va="bottom", fontsize=8)
        ax.set_xticks(range(len(groups)), [f"{spread:.0%}" for spread in groups.groups])
        ax.set(title=kind, xlabel="sd of a unit's time, as a share of its mean")
    axes[0].set_ylabel("cost above the optimum (%)")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    fig.suptitle("Ignoring the skew loses far less than ignoring the variance")
    return fig


def promises_kept(believed: Evaluation, true: Evaluation) -> pd.Series:
    """Each order's true chance of finishing by the 95% promise of a `believed` schedule."""
    return pd.Series(
        {
            actual.order.name: 1 - actual.finish.tail(planned.finish.quantile(PROMISE))
            for planned, actual in zip(believed.steps, true.steps, strict=True)
        }
    )


def promise_picture(believed: Evaluation, true: Evaluation) -> Figure:
    """How often each order's promise is kept, against its place in the week."""
    fig, ax = figure(8, 3.2)
    finishes, kept = [step.finish.mean for step in true.steps], promises_kept(believed, true)
    ax.axhline(100 * PROMISE, color="black", linestyle="--", linewidth=1, label="promised")
    ax.plot(finishes, 100 * kept, "o", color=ORANGE, markersize=4, label="kept, for each order")
    ax.set(xlabel="the order's mean finish (minutes)", ylabel="share of weeks (%)", ylim=(50, 100))
    ax.set_title("If slow weeks are ignored, a promise is worth less the further off it is")
    ax.legend(loc="lower left")
    return fig
