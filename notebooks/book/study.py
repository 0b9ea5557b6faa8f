"""Pictures for the empirical study and its appendix."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator, PercentFormatter

from sdalib.paper import REPORTED

from . import summary
from .style import BLUE, GREEN, GREY, ORANGE, PINK, RED, figure
from .summary import Benefit, Estimate, mean, overloaded, reduction

MODELS = {"stochastic": BLUE, "deterministic": ORANGE}
COUNTS = {"expansions": GREEN, "dominations": PINK}
_RATIO_TICKS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
"""A taller axis would flatten the ratios that the claim is about."""
_ASIDE = 0.005
"""How far two series are drawn to either side of their load, so that neither hides the other."""
_ROOM_FOR_LABELS = 0.05
"""Of the load axis, past the last point."""


def _deadlines(days: Any) -> str:
    return "1 deadline" if days == 1 else f"{days} deadlines"


def _load_axis(ax: Any) -> None:
    ax.set_xlabel("load")
    ax.xaxis.set_major_locator(MultipleLocator(0.1))
    ax.xaxis.set_minor_locator(MultipleLocator(0.05))
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))


def _errorbar(ax: Any, places: Any, estimates: Sequence[Estimate], **style: Any) -> None:
    value, low, high = np.array(estimates).T
    ax.errorbar(places, value, [value - low, high - value], marker="o", markersize=4, **style)


def penalty_by_load(study: pd.DataFrame, title: str) -> Figure:
    """Figure 2, with the difference between its two curves beneath."""
    fig, axes = figure(9, 5.2, nrows=2, ncols=3, sharex=True, sharey="row", height_ratios=[2, 1])
    for (days, table), (top, bottom) in zip(study.groupby("days"), axes.T, strict=True):
        by_load = table.groupby("load")
        loads = list(by_load.groups)
        for model, colour in MODELS.items():
            top.plot(loads, by_load[model].mean(), "o-", color=colour, markersize=4, label=model)
        gaps = [mean(rows.deterministic - rows.stochastic) for _, rows in by_load]
        _errorbar(bottom, loads, gaps, color=GREEN, label="difference, with 95% interval")
        bottom.axhline(0, color=GREY, linewidth=0.8)
        top.set_title(f"{_deadlines(days)}, {len(table)} problems")
        _load_axis(bottom)
    axes[0, 0].set(ylabel="mean expected penalty (units)", ylim=(0, None))
    axes[1, 0].set_ylabel("difference (units)")
    axes[0, 0].legend(loc="upper left")
    axes[1, 0].legend(loc="upper left", fontsize=9)
    fig.suptitle(title)
    return fig


def benefits(rows: Mapping[str, Mapping[Any, Benefit]], title: str) -> Figure:
    """For groups of labelled cases, how often the optimum wins and by how much, with intervals."""
    lines = sum(len(cases) + 1 for cases in rows.values())
    fig, axes = figure(9, 1.2 + 0.23 * lines, ncols=2, sharey=True, gridspec_kw={"wspace": 0.08})
    labels: list[str] = []
    for group, cases in rows.items():
        labels.append(group)
        for label, estimates in cases.items():
            for ax, (value, low, high) in zip(axes, estimates, strict=True):
                ax.errorbar(
                    value, len(labels), xerr=[[value - low], [high - value]], fmt="o", c=BLUE
                )
            labels.append(str(label))
    axes[0].set_yticks(range(lines), labels)
    axes[0].set_ylim(lines - 0.4, -0.6)
    for tick in axes[0].get_yticklabels():
        tick.set_fontweight("bold" if tick.get_text() in rows else "normal")
    names = ("overloaded problems where the optimum wins", "mean reduction in expected penalty")
    for ax, name, key in zip(
        axes, names, ("strictly better, overloaded", "reduction"), strict=True
    ):
        paper = ax.axvline(REPORTED[key].value, color=RED, linestyle="--", label="the paper")
        ax.set(xlabel=name, xlim=(0, 1 if ax is axes[0] else None))
        ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.tick_params(left=False)
        ax.grid(axis="x", color="0.92")
    ours = Line2D([], [], color=BLUE, marker="o", label="ours, with 95% interval")
    fig.legend(handles=[ours, paper], loc="outside lower center", ncols=2)
    fig.suptitle(title)
    return fig


def margins(study: pd.DataFrame, title: str) -> Figure:
    """What the optimum still saves against each safety margin."""
    fig, ax = figure(8, 3.8)
    rivals = {"none": "tidy"} | summary.margin_columns(study)
    places = np.arange(len(rivals))
    for (days, table), colour in zip(
        overloaded(study).groupby("days"), (BLUE, GREEN, PINK), strict=True
    ):
        savings = [mean(reduction(table, rival)) for rival in rivals.values()]
        _errorbar(ax, places + 0.05 * (days - 2), savings, color=colour, label=_deadlines(days))
    ax.set_xticks(places, list(rivals))
    ax.set(xlabel="margin added to every mean time", ylim=(0, None))
    ax.set_ylabel("mean reduction by the optimum")
    ax.yaxis.set_major_locator(MultipleLocator(0.05))
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.legend(title="overloaded problems, with 95% intervals", ncols=3, loc="upper left")
    fig.suptitle(title)
    return fig


def effort_by_load(runs: pd.DataFrame, title: str, count: str = "expansions") -> Figure:
    """Figure 3: one count under both models, with a pair of lines for each number of deadlines."""
    fig, ax = figure(8, 4.4)
    for (days, table), line in zip(runs.groupby("days"), ("-", "--", ":"), strict=True):
        ends = []
        for model, colour in MODELS.items():
            logs = summary.log_counts(table, count, on_means=model == "deterministic").mean()
            ax.plot(logs.index, np.exp(logs), "o", linestyle=line, color=colour, markersize=4)
            ends.append(logs.iloc[-1])
        end = runs.load.max(), float(np.exp(np.mean(ends)))
        ax.annotate(_deadlines(days), end, (8, 0), textcoords="offset points", va="center")
    ax.set(yscale="log", ylabel=f"{count} + 1 (geometric mean)")
    ax.set_xlim(right=runs.load.max() + _ROOM_FOR_LABELS)
    _load_axis(ax)
    ax.set_xticks([], minor=True)
    ax.set_xticks(runs.load.unique())
    keys = [Line2D([], [], color=colour, marker="o", label=name) for name, colour in MODELS.items()]
    ax.legend(handles=keys, loc="lower right")
    fig.suptitle(title)
    return fig


def _draw_ratios(ax: Any, runs: pd.DataFrame) -> None:
    ax.axhspan(1 / summary.SIMILAR, summary.SIMILAR, color="0.9", label="within a factor of two")
    by_load = runs.groupby("load")
    for line, (count, colour) in enumerate(COUNTS.items()):
        loads = np.array(list(by_load.groups)) + (_ASIDE if line else -_ASIDE)
        ratios = [summary.effort_ratio(rows, count) for _, rows in by_load]
        _errorbar(ax, loads, ratios, color=colour, label=count)
        for load, ratio in zip(by_load.groups, ratios, strict=True):
            if ratio.value > _RATIO_TICKS[-1]:
                interval = f"({ratio.low:,.0f} to {ratio.high:,.0f})"
                words = f"at {load:.0%}: {ratio.value:,.0f}\n{interval}"
                ax.text(0.38, 0.95 - 0.2 * line, words, c=colour, va="top", transform=ax.transAxes)
    ax.set(yscale="log", ylim=(_RATIO_TICKS[0], _RATIO_TICKS[-1]))
    ax.set_yticks(_RATIO_TICKS, [f"{tick:g}" for tick in _RATIO_TICKS])
    ax.set_yticks([], minor=True)
    _load_axis(ax)


def ratios_by_load(runs: pd.DataFrame, title: str) -> Figure:
    """The stochastic search's counts over the deterministic one's, with their intervals."""
    fig, axes = figure(9, 3.6, ncols=runs.days.nunique(), sharey=True)
    for (days, table), ax in zip(runs.groupby("days"), axes, strict=True):
        _draw_ratios(ax, table)
        ax.set_title(f"{_deadlines(days)}, {table.seed.nunique()} order books")
    axes[0].set_ylabel("stochastic over deterministic")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    fig.suptitle(title)
    return fig
