"""Trees of paths: the factory's state space, and a search at any of its steps."""

from functools import partial
from textwrap import wrap
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sdalib.factory import Cost, Factory, State, sda, shipped
from sdalib.search import Event, Path

from .style import GREY, RED, figure
from .widgets import Stepper

_Places = dict[Path, tuple[float, int]]
_FATES = {
    "keep": ("in the queue", "#D6ECF9"),
    "expand": ("expanded", "white"),
    "prune": ("pruned", "#F6C9A8"),
    "goal": ("the optimum", "#9FDFC9"),
}
_CHOSEN: dict[str, Any] = {"edgecolor": "black", "linewidth": 2}
_PRUNER: dict[str, Any] = {"edgecolor": RED, "linewidth": 2, "linestyle": "--"}
# At a window of 1024 px, JupyterLab leaves a picture about 600 px, and shrinks a wider one.
_NARROW_COLUMN, _NARROW_ROW = 1.48, 0.28
"""Inches, in a tree of four levels, which then hardly shrinks."""
_NARROW_POINTS = 10
_CAPTION_LETTERS = 84
_ROOT_COLUMN = 0.25
"""The root's label is short, so it stands nearer to its children and saves half a column."""


def _places(paths: list[Path]) -> _Places:
    """A column and a row for each path. A first child stays on its parent's row."""
    places: _Places = {}

    def place(path: Path, row: int) -> int:
        places[path] = path.depth, row
        free = row
        for child in (other for other in paths if other.parent is path):
            free = place(child, free)
        return max(free, row + 1)

    place(paths[0], 0)
    return places


def _canvas(
    places: _Places, column: float, row: float, margin: float, left: float = -0.5
) -> tuple[Figure, Any]:
    """Axes with a column and a row of so many inches for each place."""
    depth, rows = (max(axis) for axis in zip(*places.values(), strict=True))
    fig, ax = figure(column * (depth + 0.5 - left), margin + row * (rows + 1))
    ax.set(xlim=(left, depth + 0.5), ylim=(rows + 0.5, -0.5))
    ax.axis("off")
    return fig, ax


def _node(ax: Any, places: _Places, path: Path, text: str, size: float, **box: Any) -> None:
    x, y = places[path]
    if path.parent:
        before, above = places[path.parent]
        ax.plot([before, before, x], [above, y, y], color=GREY, linewidth=1)
    style = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY} | box
    ax.text(x, y, text, ha="center", va="center", size=size, bbox=style)


def state_space_picture(factory: Factory, depth: int, title: str) -> Figure:
    """Every path of up to `depth` operators, as `factory.successors` generates them."""
    paths = [Path(*factory.start(), 0)]
    for path in paths:
        if path.depth < depth:
            for action, state, cost in factory.successors(path.state, path.cost):
                paths.append(Path(state, cost, 0, action, path, path.depth + 1))

    def describe(state: State) -> str:
        held = zip(factory.problem.products, state.inventory, strict=True)
        units = ", ".join(f"{count} {product.name}" for product, count in held if count)
        left = " ".join(factory.problem.orders[place].name for place in state.unshipped)
        return f"on {state.setup}, {units or 'no units'}\n{left}"

    places = _places(paths)
    fig, ax = _canvas(places, column=2.05, row=0.62, margin=0.8)
    for path in paths:
        _node(ax, places, path, describe(path.state), size=9)
        if path.action:
            x, y = places[path]
            ax.text(x - 0.51, y - 0.07, path.action, ha="center", size=9)
    fig.suptitle(title)
    note = "A box is a state: the setup, the inventory and the unshipped orders."
    fig.supxlabel(note, size=9)
    return fig


def trace(factory: Factory) -> list[list[Event]]:
    """The events of the paper's search. A step takes one path from the queue."""
    steps: list[list[Event]] = [[]]

    def watch(event: Event) -> None:
        if event.kind in ("expand", "goal"):
            steps.append([])
        steps[-1].append(event)

    sda(factory, watch=watch)
    return steps


def _name(path: Path) -> str:
    return "[" + " ".join(shipped(path.actions)) + "]"


def _cost(cost: Cost) -> str:
    return f"{cost.penalty:.3f} at {cost.time.mean:.0f} ± {cost.time.sd:.1f}"


def caption(events: list[Event]) -> list[str]:
    """What one step did: a sentence, and one more for each path that it pruned."""
    first, queued = events[0], sum(event.kind == "keep" for event in events)
    if first.kind == "keep":
        return ["The queue holds only the empty path."]
    if first.kind == "goal":
        return [f"The cheapest path, {_name(first.path)}, has shipped everything."]
    pruned = [
        f"{_name(by)}, {_cost(by.cost)}, prunes {_name(path)}, {_cost(path.cost)}."
        for _, path, by in events
        if by
    ]
    more = f", and queue {queued} more" if queued else ""
    return [f"Expand the cheapest path, {_name(first.path)}{more}.", *pruned]


def _label(path: Path, *, shallow: bool) -> str:
    action = str(path.action or "start").removeprefix("make and ship ")
    if not shallow:
        return f"{action}\n" + _cost(path.cost).replace(" at ", "\n")
    return (
        f"{action}: {path.cost.penalty:.3f} at {path.cost.time.mean:.0f}" if path.parent else action
    )


def _caption_lines(steps: list[list[Event]], step: int) -> list[str]:
    first, *rest = caption(steps[step])
    return [
        line for each in (f"Step {step}. {first}", *rest) for line in wrap(each, _CAPTION_LETTERS)
    ]


def search_picture(steps: list[list[Event]], step: int) -> Figure:
    """The paths that exist after `step`. Each keeps its place as the tree grows."""
    places = _places(list(dict.fromkeys(event.path for events in steps for event in events)))
    latest = {event.path: event for events in steps[: step + 1] for event in events}
    # A shallow tree has room for a box of one line, and a deep one needs three.
    shallow = max(path.depth for path in places) <= 4
    if shallow:
        places[steps[0][0].path] = _ROOT_COLUMN, 0
        fig, ax = _canvas(places, _NARROW_COLUMN, _NARROW_ROW, margin=1.5, left=0)
    else:
        fig, ax = _canvas(places, column=1.02, row=0.62, margin=1.8)
    outlines = {event.by: _PRUNER for event in steps[step]} | {steps[step][0].path: _CHOSEN}
    for path, event in latest.items():
        box = {"facecolor": _FATES[event.kind][1]} | outlines.get(path, {})
        size = _NARROW_POINTS if shallow else 7.5
        _node(ax, places, path, _label(path, shallow=shallow), size, **box)
    keys = [Patch(fc=shade, ec=GREY, label=name) for name, shade in _FATES.values()]
    keys += [Patch(fc="white", label="taken now", **_CHOSEN)]
    keys += [Patch(fc="white", label="prunes now", **_PRUNER)]
    fig.legend(handles=keys, loc="outside lower center", ncols=3)
    # Always as many lines, so that the tree stays still.
    lines = _caption_lines(steps, step)
    most = max(len(_caption_lines(steps, each)) for each in range(len(steps)))
    ax.set_title("\n".join(lines + [" "] * (most - len(lines))), size=10)
    return fig


def search_widget(factory: Factory) -> Stepper:
    steps = trace(factory)
    return Stepper(partial(search_picture, steps), last=len(steps) - 1)
