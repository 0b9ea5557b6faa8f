"""Notebook 09's pictures: schedules with a lane for each machine, and the study's result."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sdalib import Evaluation, Plan, Problem, Result
from sdalib.plots import chart

from .machine_study import PLANTS, RULES
from .schedules import DEADLINE, SETUP, block, legend
from .style import BLUE, GREEN, ORANGE, colours, figure
from .summary import mean

_NOTICEABLE = 0.005
"""A smaller chance of being late would be written as 0%."""


def lanes_picture(problem: Problem, schedules: Mapping[str, Evaluation], title: str) -> Figure:
    """A panel for each short schedule, with the chance of being late under an order at risk."""
    names, colour = [machine.name for machine in problem.machines], colours(problem)
    height = 1 + len(schedules) * (0.3 + 0.7 * len(names))
    fig, axes = figure(9, height, nrows=len(schedules), sharex=True, squeeze=False)
    for ax, (name, schedule) in zip(axes.flat, schedules.items(), strict=True):
        for step in schedule.steps:
            order, start, finish = step.order, step.start.mean, step.finish.mean
            row = names.index(str(step.machine))
            block(ax, row, step.ready.mean, start, SETUP, "")
            block(ax, row, start, finish, colour[order.product], f"{order.name}\n{order.quantity}")
            if step.late_probability >= _NOTICEABLE:
                risk = f"P(late) {step.late_probability:.0%} "
                ax.text(finish, row + 0.4, risk, ha="right", va="center", size=8)
        for deadline in {order.due for order in problem.orders}:
            ax.axvline(deadline, **DEADLINE)
        ax.set(title=f"{name}: costs {schedule.expected_penalty:.2f}")
        ax.set(ylim=(len(names) - 0.4, -0.4), yticks=range(len(names)), yticklabels=names)
    axes[-1, 0].set_xlabel("mean time (minutes)")
    legend(fig, problem)
    fig.suptitle(title)
    return fig


def week_picture(problem: Problem, schedule: Evaluation, title: str) -> Figure:
    """The planner's chart, for a schedule that comes with no proof."""
    fig = chart(Plan(problem, Result(schedule, lower_bound=0, reason="time limit"), baselines={}))
    fig.suptitle(title)
    return fig


def saving_picture(study: pd.DataFrame, title: str) -> Figure:
    """The mean penalty that the optimum saves on each plant, under each rule for ties."""
    fig, ax = figure(8, 3.6)
    plants = [study[study.plant == plant] for plant in PLANTS]
    for shift, (rule, colour) in enumerate(zip(RULES, (ORANGE, BLUE, GREEN), strict=True)):
        value, _, high = np.array([mean(rows[rule] - rows.stochastic) for rows in plants]).T
        places = np.arange(len(plants)) + 0.28 * (shift - 1)
        bars = ax.bar(places, value, 0.28, yerr=high - value, color=colour, label=RULES[rule])
        ax.bar_label(bars, fmt="%.2f", padding=2, fontsize=8)
    ax.set_xticks(range(len(PLANTS)), PLANTS)
    ax.set(ylabel="mean penalty saved (units a problem)", ylim=(0, 1.05 * ax.get_ylim()[1]))
    ax.set_xlabel(f"the same {study.seed.nunique()} order books on each plant")
    ax.legend(title="ties on means go to")
    fig.suptitle(title)
    return fig
