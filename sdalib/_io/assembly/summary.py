"""What a reading tells of each block: which column was read as what, and which were not."""

from collections.abc import Iterable, Sequence

from ..._errors import listed, quoted
from ..context.block import Block
from ..context.diagnostics import MOST_HEADERS
from ..context.options import column_option
from ..formats.sheets import Row

_MOST_TITLES = 3
"""So many of the rows above a header are quoted."""


def _names_of(block: Block, places: Iterable[int]) -> str:
    labels = dict(enumerate(block.labels))
    names = (quoted([labels[p]]) if labels.get(p) else f"number {p + 1}" for p in places)
    return listed(names, MOST_HEADERS)


def unused_places(block: Block, rows: Sequence[Row]) -> list[int]:
    filled = {place for row in rows for place in row.filled()}
    return sorted(filled - block.used - {*block.places.values()})


def note_leftovers(block: Block) -> None:
    sheet = block.sheet
    for note in sheet.notes:
        block.context.note(note)
    if sheet.hidden:
        block.note("is a hidden sheet, but was read.")
    if not block.about and (hidden := sorted(sheet.hidden_columns & {*block.places.values()})):
        block.note(f"these columns are hidden, but were read: {_names_of(block, hidden)}.")
    if not (unused := unused_places(block, block.kept)):
        return
    text = f"these columns are not used: {_names_of(block, unused)}."
    labels = {label for place, label in enumerate(block.labels) if place in unused}
    for key, headers in block.offers.items():
        if header := next((header for header in headers if header in labels), None):
            text += f" To read {header!r} as {key}, set {column_option(key, header)}."
    block.note(text)


def mapping_of(block: Block) -> str:
    """A line that says which column was read as what, and in which unit."""
    used = block.columns | {
        helper: block.labels[place]
        for helper, places in block.helpers.items()
        for place in places
        if place in block.used
    }
    parts = [
        (key if header == key else f"{key} = {header!r}")
        + (f" ({block.read_as[key]})" if key in block.read_as else "")
        for key, header in used.items()
    ]
    if block.about:
        parts = [block.about + "".join(f", in {unit}" for unit in block.read_as.values())]
    titles = list(map(str, block.above))
    under = f" under the title {quoted(titles, _MOST_TITLES)}" if any(titles) else ""
    count = len(block.kept)
    noun = block.kind if count != 1 else block.kind[:-1]
    return f"{block.place}: read {count:,} {noun}{under}: {', '.join(parts)}."
