"""The planner's way in: files, the columns that hold each key, and the options for reading."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from ..._errors import ProblemError
from ..._io.context.options import CHOICES, HELP, reword, typed_mapping
from ..._io.formats.sources import File
from ..._io.reading import Reader
from ..._model.calendar.shifts import parts_of
from ..._model.problem.problem import Problem
from .controls import Quiet, box, folded, offer, row

_TYPED = {
    "spread": ("Run spread", "15%"),
    "common_spread": ("Week spread", "5%"),
    "start": ("Start", "2027-03-01"),
    "shifts": ("Shifts", "08:00-16:30 or 24/7"),
    "working_days": ("Working days", "Mon-Fri"),
    "holidays": ("Holidays", "2027-03-26"),
    "downtime": ("Downtime", "2027-03-16 10:00-12:00"),
    "initial_setup": ("Set up for", "Hinge"),
    "where": ("Only rows", "Status=open; Press=103"),
    "priorities": ("Priorities", "Urgent=100; Normal=10"),
    "sheet": ("Sheet", "Open work"),
    "encoding": ("Encoding", "cp1250"),
}
"""Each option's label and an example."""
_LABELS = {key: label for key, (label, _) in _TYPED.items()}
_LABELS |= {key: key.replace("_", " ").capitalize() for key in CHOICES}


def _wording(option: str, value: Any) -> str:
    """An option as the planner has it."""
    if option == "columns":
        keys = " and ".join(f'"{key}"' for key in value or ())
        return (
            f'the box {keys} under "Match columns"' if keys else 'the boxes under "Match columns"'
        )
    if option not in _LABELS:
        return "upload all of the files at once"
    if isinstance(value, dict):
        value = "; ".join(f"{header}={wanted}" for header, wanted in value.items())
    return f'the box "{_LABELS[option]}"' + ("" if value is None else f" ({value})")


def reworded(text: str) -> str:
    return reword(text, _wording)


class Upload(widgets.VBox):
    """Reads again at each change, and calls `loaded(problem, notes)`.

    If the reading or that call raises a `ProblemError`, it goes to `refused`.
    """

    def __init__(
        self,
        loaded: Callable[[Problem, Sequence[str]], None],
        refused: Callable[[ProblemError], None],
    ) -> None:
        self._loaded, self._refused = loaded, refused
        self._files: Sequence[File | str] = []
        self._matched: dict[str, str | None] = {}
        """The user's own choices of column, which go before the reader's."""
        self._quiet = Quiet()
        self.columns: dict[str, widgets.Dropdown] = {}
        self.button = widgets.FileUpload(multiple=True)
        # A Jupyter server drops a larger message without a word, so no error could say this.
        hint = widgets.Label("A workbook, JSON, or all of your CSV files at once, up to 10 MB.")
        self.path = box(widgets.Text, "Or a path", "30em", placeholder="for a larger file")
        self.options = {
            key: box(widgets.Text, label, "20em", "7em", placeholder=f"e.g. {example}")
            for key, (label, example) in _TYPED.items()
        } | {
            key: box(widgets.Dropdown, _LABELS[key], "20em", "7em", options=("", *choices))
            for key, choices in CHOICES.items()
        }
        self._matching = folded("Match columns", widgets.Label("Upload a table first."))
        options = folded("Options for reading an upload", row(self.options.values()))
        super().__init__([row([self.button, hint, self.path]), self._matching, options])
        self.button.observe(self._uploaded, "value")
        self.path.observe(self._named, "value")
        for key, option in self.options.items():
            option.tooltip = HELP[key].text
            option.observe(lambda _: self._read(), "value")

    def reader(self) -> Reader:
        given = {key: option.value.strip() or None for key, option in self.options.items()}
        for key in ("where", "priorities"):
            given[key] = typed_mapping(key, parts_of(given[key] or "", ";"))
        return Reader(**given, columns=self._matched)

    def _uploaded(self, change: Any) -> None:
        if change.new:
            files = [File(file["name"], bytes(file["content"])) for file in change.new]
            self.button.value, self.path.value = (), ""
            self._take(files)

    def _named(self, change: Any) -> None:
        if paths := parts_of(change.new, ";"):
            self._take(paths)

    def _take(self, files: Sequence[File | str]) -> None:
        self._files, self._matched = files, {}
        self._read()

    def _read(self) -> None:
        if not self._files:
            return
        try:
            reader = self.reader()
            try:
                for file in self._files:
                    reader.add(file)
                problem = reader.problem()
            finally:
                self._offer_columns(reader)  # A refusal may be mended with them.
            self._loaded(problem, [*reader.mapping, *map(reworded, reader.notes)])
        except ProblemError as error:
            if "the option columns" in str(error):
                self._matching.selected_index = 0
            self._refused(error)

    def _offer_columns(self, reader: Reader) -> None:
        """A dropdown for each key of each table, set to the column that was used."""
        parts, offered = [], {}
        for table, match in reader.matches.items():
            boxes = []
            for key in match.keys:
                name = key if table == "orders" else f"{table}.{key}"
                offered[name] = dropdown = self.columns.get(name) or self._dropdown(name, key)
                used = self._matched.get(name, match.columns.get(key))
                with self._quiet:
                    offer(dropdown, match.headers, used, "(none)")
                boxes.append(dropdown)
            parts += [widgets.Label(match.place), row(boxes)]
        if offered != self.columns or not offered:  # Else the boxes stay, and keep the focus.
            self.columns = offered
            self._matching.children = [
                widgets.VBox(parts or [widgets.Label("No table was found.")])
            ]

    def _dropdown(self, name: str, key: str) -> widgets.Dropdown:
        dropdown = box(widgets.Dropdown, key, "20em", "10em")
        self._quiet.observe(dropdown, partial(self._match, name))
        return dropdown

    def _match(self, name: str, header: str | None) -> None:
        self._matched[name] = header
        self._read()
