"""Pictures of a plan, and the one look of every figure. They need matplotlib, an extra."""

from io import BytesIO
from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ._model.evaluation.simulation import simulate
from ._planning.plan import Plan
from ._planning.report.chart import ALARM, BLUE, PALETTE, RED, Chart, Layer, colours
from ._planning.steps import CONFIDENCE

__all__ = ["PALETTE", "chart", "colours", "figure", "gantt", "penalty_distribution", "png"]

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "figure.titlesize": 12,
    "font.size": 10,
    "legend.frameon": False,
}


def figure(width: float = 8, height: float = 3.6, **grid: Any) -> tuple[Figure, Any]:
    """A figure outside pyplot, so that widgets leak none. It sets the style in `rcParams`.

    Parameters
    ----------
    width, height
        In inches.
    **grid
        For `Figure.subplots`, such as `ncols=2`.

    Returns
    -------
    tuple
        The figure, and its axes or an array of them.
    """
    mpl.rcParams.update(_STYLE)
    fig = Figure(figsize=(width, height), dpi=100, layout="constrained")
    return fig, fig.subplots(**grid)


def png(fig: Figure) -> bytes:
    """The figure as a PNG with 256 colours, a third of the size of a full-colour one.

    Parameters
    ----------
    fig
        Any matplotlib figure.

    Returns
    -------
    bytes
        The file's content.
    """
    from PIL import Image

    full, small = BytesIO(), BytesIO()
    fig.savefig(full, format="png")
    image = Image.open(full).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png", optimize=True)
    return small.getvalue()


# Inches: of one order's row, of a row that a machine's orders share, and of all around the rows.
_ROW, _SHARED_ROW, _FRAME = 0.15, 0.4, 1.9
_MARKERS = {"deadline": "d", "deadline past": "<", "deadline later": ">"}
_KEYS_ACROSS = 4
_MOST_DRAWS = 10**8
"""The random numbers that a histogram may take, which is a second or two of work."""


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _height(content: Chart) -> float:
    if content.row_for_each_order:
        return _FRAME + _ROW * max(content.rows, 6)
    return _FRAME + _SHARED_ROW * content.rows


def _draw_bars(ax: Axes, layer: Layer, parted: bool) -> None:
    corners = []
    for row, begin, end, *_ in layer.bars:
        top, bottom = row + layer.top, row + layer.bottom
        corners.append([(begin, top), (end, top), (end, bottom), (begin, bottom)])
    faces = [bar.colour for bar in layer.bars]
    # A thin bar that was snapped to the pixels could fall between two.
    style: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.3 * parted, "snap": False}
    ax.add_collection(PolyCollection(corners, facecolors=faces, **style))


def _draw_deadlines(ax: Axes, content: Chart) -> list[Line2D]:
    drawn = []
    style: dict[str, Any] = {"markersize": 4.5, "color": "black", "markerfacecolor": "white"}
    for kind, marker in _MARKERS.items():
        if marks := [(due.at, due.row) for due in content.deadlines if due.text == kind]:
            drawn += ax.plot(*np.transpose(marks), marker, label=kind, clip_on=False, **style)
    return drawn


def _draw_words(ax: Axes, content: Chart) -> None:
    # Plain text draws several times faster than ticks do, and a name such as $x$ stays a name.
    plain: dict[str, Any] = {"va": "center", "size": 8, "parse_math": False}
    beside: dict[str, Any] = plain | {"transform": ax.get_yaxis_transform()}
    for row, name in content.lanes.items():
        ax.text(-0.012, row, name, ha="right", weight="bold", **beside)
    for row, name in content.names.items():
        ax.text(-0.012, row, name, ha="right", **beside)
    for row, risk in content.risks.items():
        ax.text(1.012, row, risk, color=ALARM, **beside)
    if content.risks:
        heading = content.risk_heading
        ax.text(1.012, 1, heading, transform=ax.transAxes, va="bottom", size=8, color=ALARM)
    for row, at, name, ink in content.labels:
        ax.text(at, row - 0.08, name, ha="center", color=ink, **plain)


def _draw_axis(ax: Axes, content: Chart) -> None:
    axis = content.axis
    ax.set_xticks(list(axis.labels), list(axis.labels.values()))
    ax.set_xticks(axis.lines, minor=True)
    ax.xaxis.remove_overlapping_locs = False
    ax.tick_params(axis="x", which="major", labelsize=8, length=0, pad=6)
    ax.tick_params(axis="x", which="minor", length=4)
    ax.grid(axis="x", which="minor", color="#DDDDDD")
    ax.set_axisbelow(True)
    ax.set(xlim=(0, axis.end), ylim=(content.rows - 0.3, -0.7), yticks=[], xlabel=axis.caption)


def _draw(ax: Axes, content: Chart) -> Axes:
    for layer in content.layers:
        _draw_bars(ax, layer, parted=layer is content.runs and content.parts_its_runs)
    marks = _draw_deadlines(ax, content)
    _draw_words(ax, content)
    _draw_axis(ax, content)
    boxes = (
        Line2D([], [], color=colour, linewidth=8 * height, solid_capstyle="butt", label=label)
        for label, colour, height in content.keys
    )
    handles = [*boxes, *marks]
    legend = ax.legend(
        handles,
        ["-"] * len(handles),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=_KEYS_ACROSS,
        fontsize=8,
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
    )
    # Set afterwards, because a legend drops a label that starts with an underscore.
    for entry, handle in zip(legend.get_texts(), handles, strict=True):
        entry.set(text=handle.get_label(), parse_math=False)
    above_legend = 10 + 12.5 * ceil(len(handles) / _KEYS_ACROSS)
    ax.set_title(content.title, loc="left", y=1, pad=above_legend)
    return ax


def gantt(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw a lane for each machine, and in it a row for each order.

    A row shows the setup, the run, the 5% to 95% range of the finish, and the deadline. A machine's
    stops are dark. Beyond 150 orders, a machine's orders share one row.

    Parameters
    ----------
    plan
        From `make_plan`.
    ax
        By default, new axes in pyplot. Your own need about 0.15 inches of height for each order.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    content = Chart(plan)
    return _draw(_new_axes(9, _height(content)) if ax is None else ax, content)


def chart(plan: Plan, width: float = 9) -> Figure:
    """`gantt` on a figure of its own, outside pyplot and as tall as the plan needs.

    Parameters
    ----------
    plan
        From `make_plan`.
    width
        In inches.

    Returns
    -------
    matplotlib.figure.Figure
        With one set of axes.
    """
    content = Chart(plan)
    fig, ax = figure(width, _height(content))
    _draw(ax, content)
    return fig


def penalty_distribution(
    plan: Plan, ax: Axes | None = None, *, runs: int | None = None, seed: int = 0
) -> Axes:
    """Draw a histogram of the total penalty over simulated runs of the plan.

    Parameters
    ----------
    plan
        From `make_plan`.
    ax
        By default, new axes in pyplot.
    runs
        10,000 by default, which falls to as few as 200 for a very large order book.
    seed
        As for `simulate`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ProblemError
        If `simulate` refuses `runs` or `seed`.
    """
    ax = _new_axes(8, 3.2) if ax is None else ax
    if runs is None:
        # An order costs about as much as 20 draws, on top of one for each unit.
        draws = sum(20 + order.quantity for order in plan.problem.orders)
        runs = min(10_000, max(200, int(_MOST_DRAWS / (draws or 1))))
    result = plan.result
    totals = simulate(plan.problem, *result.evaluation._schedule, runs=runs, seed=seed).totals
    mean, bad = result.expected_penalty, np.quantile(totals, CONFIDENCE, method="higher")
    margin = max(np.ptp(totals) / 100, totals.max() / 1000) or 0.5
    bins = np.linspace(totals.min() - margin, totals.max() + margin, 50)
    ax.hist(totals, list(bins), weights=np.full(runs, 100 / runs), color=BLUE)
    ax.axvline(mean, color="black", label=f"expected, {mean:,.2f}")
    ax.axvline(bad, color=RED, linestyle="--", label=f"95th percentile, {bad:,.2f}")
    ax.set(xlabel="total penalty, with setup costs", ylabel=f"% of {runs:,} simulations")
    ax.set_title(f"In 19 cases of 20, the plan costs at most {bad:,.2f}", loc="left")
    ax.legend(frameon=False)
    return ax
