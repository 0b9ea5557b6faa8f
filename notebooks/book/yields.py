"""Notebook 10's pictures: what each lot costs, and what the rules for lots lose."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sdalib import Order, Problem, Product, evaluate

from .style import BLUE, GREY, ORANGE, PINK, figure
from .summary import pooled_reduction
from .widgets import Explorer, slider
from .yield_study import NAMES, usual_lot

LOTS = range(4, 19)
"""The cheapest lot lies among these wherever the sliders stand."""
_THOUSAND = 1000


def castings(yield_rate: float, penalty: float, deadline: float | None) -> Problem:
    """One order for four castings, each of which takes 60 ± 10 minutes."""
    product = Product("casting", 60, 10, yield_rate=yield_rate, unit_cost=15_000)
    return Problem([product], [Order("A", "casting", 4, deadline, penalty)], "casting")


def lot_costs(problem: Problem) -> pd.DataFrame:
    """The chances of each lot for a single order, and its expected cost in three parts."""
    (order,), (product,) = problem.orders, problem.products
    rows = {}
    for lot in LOTS:
        (step,) = evaluate(problem, [order.name], lots={order.name: lot}).steps
        short, late = step.short_probability, step.late_probability
        rows[lot] = {
            "P(short)": short,
            "P(late)": late,
            "spare units": product.unit_cost * (lot - order.quantity),
            "short": order.penalty * short,
            "enough, but late": order.penalty * (1 - short) * late,
            "cost": step.expected_penalty,
        }
    return pd.DataFrame(rows).T.rename_axis("lot")


def lot_picture(yield_rate: float, penalty: float, deadline: float) -> Figure:
    """The chances and the cost of each lot of castings."""
    problem = castings(yield_rate, penalty, deadline)
    table, usual = lot_costs(problem), usual_lot(problem.orders[0], problem.products[0])
    best = table.cost.idxmin()
    fig, (chances, costs) = figure(9, 3.6, ncols=2)
    for column, colour, label in (("P(short)", ORANGE, "short"), ("P(late)", BLUE, "late")):
        chances.plot(LOTS, 100 * table[column], "o-", color=colour, markersize=4, label=label)
    chances.set(xlabel="castings started", ylabel="chance (%)", ylim=(-3, 103), xticks=LOTS)
    below = np.zeros(len(table))
    for part, colour in (("spare units", GREY), ("short", ORANGE), ("enough, but late", BLUE)):
        heights = table[part].to_numpy() / _THOUSAND
        costs.bar(LOTS, heights, bottom=below, color=colour, label=part)
        below = below + heights
    lift = 0.05 * below.max()
    marks = (best, "v", "black", "cheapest", 1), (usual, "D", PINK, "quantity / yield", 2)
    for lot, marker, colour, label, lifts in marks:
        height = table.cost[lot] / _THOUSAND + lifts * lift
        costs.plot(lot, height, marker, color=colour, label=label)
    costs.set(xlabel="castings started", ylabel="expected cost (thousands)", xticks=LOTS)
    costs.set_ylim(0, 1.15 * below.max())
    below_axes = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "fontsize": 9}
    chances.legend(ncols=2, **below_axes)
    costs.legend(ncols=3, **below_axes)
    fig.suptitle(
        f"The cheapest lot is {best}, at {table.cost[best]:,.0f}. "
        f"Quantity / yield starts {usual}, at {table.cost[usual]:,.0f}."
    )
    return fig


def lot_widget(yield_rate: float, penalty: int, deadline: int) -> Any:
    """`lot_picture` with a slider for each argument."""
    return Explorer(
        lot_picture,
        yield_rate=slider("yield", yield_rate, 0.5, 1.0, 0.01),
        penalty=slider("penalty", penalty, 20_000, 600_000, 10_000),
        deadline=slider("deadline", deadline, 240, 1200, 20),
    )


def rules_picture(study: pd.DataFrame, title: str) -> Figure:
    """The share of each rule's summed cost that the optimum saves, by yield and load."""
    groups = study.groupby("yield_rate")
    fig, axes = figure(9, 3.6, ncols=len(groups), sharey=True)
    for ax, (rate, rows) in zip(axes, groups, strict=True):
        loads = rows.groupby("load")
        for shift, (rule, colour) in enumerate(zip(NAMES, (PINK, ORANGE, BLUE), strict=True)):
            saved = 100 * np.array([pooled_reduction(part, rule) for _, part in loads])
            value, _, high = saved.T
            places = np.arange(len(loads)) + 0.28 * (shift - 1)
            ax.bar(places, value, 0.28, yerr=high - value, color=colour, label=NAMES[rule])
        ax.set_xticks(range(len(loads)), [f"{load:.0%}" for load in loads.groups])
        ax.set(title=f"yield {rate:.0%}, {len(rows)} problems", xlabel="load", ylim=(0, 100))
    axes[0].set_ylabel("share of the rule's cost saved (%)")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(NAMES))
    fig.suptitle(title)
    return fig
