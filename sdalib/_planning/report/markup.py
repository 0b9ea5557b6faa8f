"""Text as HTML. A user's text always stays text."""

import re
from collections.abc import Collection, Iterable, Sequence
from html import escape

from ..text import printable

_DATE = re.compile(r"(\w{3}) (\d\d \w{3})([ \d:]*)")
_ROOMY_COLUMNS = 11
"""A table with more columns has smaller type."""
_SHORT_TEXT = 12
"""A cell of up to so many letters is never broken."""


def markup(text: str) -> str:
    """Text that is safe inside HTML or SVG."""
    return escape(printable(text))


def no_formulas(html: str) -> str:
    """The two classes keep Jupyter's MathJax from reading a name such as $x$ as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="line-height: 1.5">{html}</div>'


def paragraph(lines: Iterable[str]) -> str:
    text = "<br>".join(map(markup, lines))
    return f"<p>{text}</p>" if text else ""


def _wrappable(text: str) -> str:
    """On a narrow page dates and long names wrap, so that no column is clipped."""
    if date_parts := _DATE.fullmatch(text):
        weekday, day, rest = date_parts.groups()
        return f"{weekday} <nobr>{day}</nobr>{rest}"
    if len(text) <= _SHORT_TEXT:
        return f"<nobr>{markup(text)}</nobr>"
    return f'<div style="overflow-wrap: anywhere; min-width: 6em">{markup(text)}</div>'


def html_table(grid: Sequence[Sequence[str]], tinted: Collection[int] = ()) -> str:
    """A table whose first row is its head. `tinted` counts the rows beneath that from 0."""
    cell = '<{0} style="padding: 1px 3px; text-align: right">{1}</{0}>'
    plain = ' style="border-top: 1px solid #88888844"'
    tint = ' style="border-top: 1px solid #88888844; background: #F0E44255"'
    head = "".join(cell.format("th", markup(text)) for text in grid[0])
    body = "".join(
        f"<tr{tint if number in tinted else plain}>"
        + "".join(cell.format("td", _wrappable(text)) for text in row)
        + "</tr>"
        for number, row in enumerate(grid[1:])
    )
    size = 11 if len(grid[0]) <= _ROOMY_COLUMNS else 10
    style = f"font: {size}px/1.3 Arial, sans-serif; border-collapse: collapse; table-layout: auto"
    return f'<table style="{style}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
