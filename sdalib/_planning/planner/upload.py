"""The planner's way in: files, the columns that hold each key, and the options for reading."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from ..._errors import ProblemError
from ..._io.context.options import CHOICES, HELP, reword
from ..._io.formats.sources import File
from ..._io.reading import Reader
from ..._model.problem.problem import Problem
from .controls import Quiet, box, folded, row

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
_NO_COLUMN = "(none)"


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


def _pairs(option: str, text: str | None) -> dict[str, list[str]]:
    filters: dict[str, list[str]] = {}
    for part in filter(str.strip, (text or "").split(";")):
        header, equals, value = part.partition("=")
        if not equals:
            raise ProblemError(
                f"the option {option}: {part.strip()!r} must be {HELP[option].metavar}"
            )
        filters.setdefault(header.strip(), []).append(value.strip())
    return filters


class Upload(widgets.VBox):
    """Reads again at each change, and calls `loaded(problem, notes)` or `refused(error)`."""

    def __init__(
        self,
        loaded: Callable[[Problem, Sequence[str]], None],
        refused: Callable[[ProblemError], None],
    ) -> None:
        self._loaded, self._refused = loaded, refused
        self._files: Sequence[File | str] = []
        self._matched: dict[str, str] = {}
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
        where, priorities = (_pairs(key, given[key]) for key in ("where", "priorities"))
        penalties = {priority: typed[-1] for priority, typed in priorities.items()}
        return Reader(**given | {"where": where, "priorities": penalties, "columns": self._matched})

    def _uploaded(self, change: Any) -> None:
        if change.new:
            files = [File(file["name"], bytes(file["content"])) for file in change.new]
            self.button.value, self.path.value = (), ""
            self._take(files)

    def _named(self, change: Any) -> None:
        if paths := [path.strip() for path in change.new.split(";") if path.strip()]:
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
        except ProblemError as error:
            if "the option columns" in str(error):
                self._matching.selected_index = 0
            self._refused(error)
        else:
            self._loaded(problem, [*reader.mapping, *map(reworded, reader.notes)])

    def _offer_columns(self, reader: Reader) -> None:
        """A dropdown for each key of each table, set to the column that was used."""
        parts = []
        offered: dict[str, widgets.Dropdown] = {}
        for table, match in reader.matches.items():
            boxes = {}
            for key in match.keys:
                name = key if table == "orders" else f"{table}.{key}"
                used = self._matched.get(name, match.columns.get(key, ""))
                boxes[name] = self._dropdown(name, key, match.headers, used)
            offered |= boxes
            parts += [widgets.Label(match.place), row(boxes.values())]
        if offered != self.columns or not offered:  # Else the boxes stay, and keep the focus.
            self.columns = offered
            self._matching.children = [
                widgets.VBox(parts or [widgets.Label("No table was found.")])
            ]

    def _dropdown(self, name: str, key: str, headers: Sequence[str], used: str) -> widgets.Dropdown:
        dropdown = self.columns.get(name)
        if dropdown is None:
            dropdown = box(widgets.Dropdown, key, "20em", "10em")
            self._quiet.observe(dropdown, lambda header: self._match(name, header))
        choices = {_NO_COLUMN: ""} | {header: header for header in headers if header}
        with self._quiet:
            dropdown.options = list(choices.items())
            dropdown.value = used if used in headers else ""
        return dropdown

    def _match(self, name: str, header: str) -> None:
        self._matched[name] = header
        self._read()
