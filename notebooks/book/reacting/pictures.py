"""Notebook 11's figures and its widget."""

from collections.abc import Mapping, Sequence
from itertools import groupby, permutations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from sdalib import Order, Problem, Product

from ..schedules import block
from ..style import BLUE, GREEN, GREY, ORANGE, PINK, RED, colours, figure
from ..widgets import Explorer, slider
from .orders import Orders, chance_over
from .policy import Grid, Policy
from .study import PLANNERS, TIMES, saving

READINGS = np.arange(0, 80.25, 0.25)
"""The minutes at which the widget's R1 might ship."""
_STEP = 0.25
_NOTICEABLE = 0.005
"""A smaller difference between two choices cannot be seen in the picture, and counts as none."""
_CHOICES = {"R2": GREEN, "R3": PINK}
_EITHER = "either"


def weeks_picture(
    problem: Problem, rows: Mapping[str, tuple[Sequence[str], float]], title: str
) -> Figure:
    """Each row is a sequence of the three orders, and the minutes that R1 turns out to take."""
    fig, ax = figure(9, 1.3 + 0.6 * len(rows))
    orders = {order.name: order for order in problem.orders}
    unit = {product.name: product.run_mean for product in problem.products}
    for row, (sequence, first_run) in enumerate(rows.values()):
        clock = 0.0
        for order in (orders[name] for name in sequence):
            end = clock + (
                first_run if order.name == "R1" else order.quantity * unit[order.product]
            )
            block(ax, row, clock, end, colours(problem)[order.product], order.name)
            if end > order.due:
                late = f"late: pays {order.penalty:g}"
                label = ax.text(end, row + 0.42, late, ha="right", va="center", size=8, color=RED)
                label.set_bbox({"color": "white", "pad": 0.5})
            clock = end
    for order in problem.orders:
        ax.axvline(order.due, color="black", linestyle="--", linewidth=1, zorder=0)
        ax.text(order.due, -0.55, f"{order.name} due", ha="center", va="bottom", size=9)
    ax.set(xlabel="time (minutes)", ylim=(len(rows) - 0.4, -0.5))
    ax.set_yticks(range(len(rows)), rows)
    keys = [Patch(color=colour, label=name) for name, colour in colours(problem).items()]
    fig.legend(handles=keys, loc="outside right center", title="product")
    fig.suptitle(title)
    return fig


def smooth_orders(penalty: float = 4, deadline: float = 60) -> Problem:
    """The three orders with normal times, and with this penalty and deadline for R2."""
    products = [Product("X", 30, 7), Product("Y", 30, 2)]
    rows = [("R1", "X", 1, 45, 3), ("R2", "Y", 1, deadline, penalty), ("R3", "Y", 2, 120, 3)]
    return Problem(products, [Order(*row) for row in rows], "X")


def after_r1(problem: Problem) -> pd.DataFrame:
    """For each reading at which R1 ships, the expected penalty to come with R2 or R3 next."""
    orders = Orders(problem)

    def cost(*names: str) -> np.ndarray:
        first, second = map(orders.names.index, names)
        ends = {first: orders.runs[first], second: orders.runs[first] + orders.runs[second]}  # type: ignore[operator]
        charges = [orders.penalty[k] * chance_over(ends[k], orders.due[k] - READINGS) for k in ends]
        return np.sum(charges, axis=0)

    return pd.DataFrame({"R2": cost("R2", "R3"), "R3": cost("R3", "R2")}, READINGS)


def choices(costs: pd.DataFrame) -> pd.Series:
    """The better order at each reading, or "either"."""
    return costs.idxmin(axis="columns").where(abs(costs.R2 - costs.R3) > _NOTICEABLE, _EITHER)


def changes_of_mind(costs: pd.DataFrame) -> list[tuple[float, str]]:
    """Each order that the policy prefers in turn, with the first reading at which it does."""
    clear = (pair for pair in choices(costs).items() if pair[1] != _EITHER)
    return [next(stretch) for _, stretch in groupby(clear, key=lambda pair: pair[1])]


def _verdict(changes: list[tuple[float, str]]) -> str:
    if len(changes) < 2:
        choice = changes[0][1] if changes else "either order"
        return f"After R1 the clock does not matter: {choice} can always come next"
    later = ", then ".join(f"{name} from minute {reading:.1f}" for reading, name in changes[1:])
    return f"After R1 the policy picks {changes[0][1]}, but {later}"


def mind_picture(penalty: float = 4, deadline: float = 60) -> Figure:
    """What each choice after R1 costs at each reading, above how likely the readings are."""
    problem = smooth_orders(penalty, deadline)
    costs, orders = after_r1(problem), Orders(problem)
    best, r1 = choices(costs), orders.runs[orders.names.index("R1")]
    density = -np.gradient(chance_over(r1, READINGS), READINGS)
    fig, (top, bottom) = figure(9, 4.6, nrows=2, sharex=True, height_ratios=[5, 2])
    for (name, colour), style in zip(_CHOICES.items(), ("-", "--"), strict=True):
        top.plot(costs[name], style, color=colour, linewidth=2, label=f"{name} next")
    for name, colour in (_CHOICES | {_EITHER: "0.85"}).items():
        label = "no difference" if name == _EITHER else f"{name} is better"
        bottom.fill_between(READINGS, density, where=best == name, color=colour, label=label)
    changes = changes_of_mind(costs)
    for reading, _ in changes[1:]:
        for ax in (top, bottom):
            ax.axvline(reading, color="black", linestyle=":", linewidth=1)
    top.set(ylabel="expected penalty to come", ylim=(-0.2, penalty + 3.4))
    bottom.set(xlabel="the clock when R1 ships (minutes)", ylabel="density\n(per min)")
    bottom.set(xlim=READINGS[[0, -1]], ylim=(0, None))
    for ax in (top, bottom):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))

    grid = Grid(orders, _STEP)
    policy = Policy(grid)
    fixed = min(grid.price(list(way)) for way in permutations(range(orders.count)))
    first = orders.names[policy(orders.everything, orders.initial_setup, np.zeros(1))[0]]
    start = "starts with R1" if first == "R1" else f"would rather start with {first}"
    top.set_title(
        f"The best policy {start}, and costs {policy.value:.2f}. "
        f"The best fixed schedule costs {fixed:.2f}.",
        size=10,
    )
    fig.suptitle(_verdict(changes))
    return fig


def mind_widget() -> Explorer:
    return Explorer(
        mind_picture,
        penalty=slider("R2 penalty", 4, 0, 8, 0.25),
        deadline=slider("R2 deadline", 60, 40, 130),
    )


def planners_picture(study: pd.DataFrame, title: str) -> Figure:
    """What each planner pays beyond the best fixed schedule, under both kinds of times."""
    fig, axes = figure(9.5, 3.7, ncols=len(TIMES), sharey=True, sharex=True)
    shades = (ORANGE, ORANGE, BLUE, BLUE, GREEN, GREY)
    for ax, (spread, times) in zip(axes, TIMES.items(), strict=True):
        rows = study[study.order_spread == spread]
        for place, (name, colour) in enumerate(zip(PLANNERS, shades, strict=True)):
            value, high, low = (-part for part in saving(rows, "fixed_sda", name))
            ax.barh(place, value, 0.6, color=colour)
            if name != "fixed_sda":
                ax.plot([low, high], [place, place], color="black", linewidth=1.2)
            label = f" {value:+.1%}" if name != "fixed_sda" else f" pays {rows[name].mean():.1f}"
            ax.text(max(high, 0), place, label, va="center", size=9)
        ax.axvline(0, color="black", linewidth=0.8)
        ax.set_title(f"{times[0].upper()}{times[1:]}: {len(rows)} problems")
        ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.margins(x=0.17)
        ax.tick_params(left=False)
    axes[0].set_yticks(range(len(PLANNERS)), PLANNERS.values())
    axes[0].invert_yaxis()
    fig.supxlabel("penalty against the schedule fixed by SDA*, with its 95% interval", size=10)
    fig.suptitle(title)
    return fig
