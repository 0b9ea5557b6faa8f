"""Labelled boxes in rows that wrap, so that none leaves a narrow screen."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import ipywidgets as widgets

from ..._model.problem.parts import Machines, names_in

MOST_CHOICES = 2000
"""A browser stalls on a far longer dropdown."""


def box(
    kind: type[widgets.Widget],
    label: str,
    width: str = "17em",
    label_width: str = "6.5em",
    **more: Any,
) -> widgets.Widget:
    """A control of this kind. One that is typed in reports its value on Enter, or on leaving."""
    if kind is not widgets.Dropdown:
        more["continuous_update"] = False
    style, layout = {"description_width": label_width}, {"width": width, "max_width": "98%"}
    return kind(description=label, style=style, layout=layout, **more)


def button(label: str, tooltip: str = "") -> widgets.Button:
    return widgets.Button(description=label, tooltip=tooltip, layout={"width": "auto"})


def row(controls: Iterable[widgets.Widget]) -> widgets.Box:
    return widgets.Box(list(controls), layout={"flex_flow": "row wrap"})


def folded(title: str, content: widgets.Widget) -> widgets.Accordion:
    return widgets.Accordion([content], titles=[title])


def offer(
    dropdown: widgets.Dropdown,
    names: Iterable[Machines],
    chosen: Machines | None,
    nothing: str = "",
) -> None:
    """Set the choices. If `chosen` is not among them, the first is taken."""
    values: list[Machines | None] = [None] if nothing else []
    values += islice(names, MOST_CHOICES)
    options = tuple((" or ".join(names_in(value)) or nothing, value) for value in values)
    if options != dropdown.options:
        dropdown.options = options
    dropdown.index = values.index(chosen) if chosen in values else 0 if values else None


class Quiet:
    """Tells the user's changes from the program's, which are made inside `with quiet:`."""

    _muted = False

    def __enter__(self) -> None:
        self._muted = True

    def __exit__(self, *_: object) -> None:
        self._muted = False

    def observe(self, control: widgets.Widget, changed: Callable[[Any], None]) -> None:
        control.observe(lambda change: None if self._muted else changed(change.new), "value")
