"""Times, chances and names as a planner reads them. A user's text always stays text."""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from html import escape

from .._errors import ProblemError
from .._model.problem.problem import Problem

Moment = datetime | float
_DATE = re.compile(r"(\w{3}) (\d\d \w{3})([ \d:]*)")
_ROOMY_COLUMNS = 11
"""A table with more columns has smaller type."""
_SHORT_TEXT = 12
"""A cell of up to so many letters is never broken."""
_LONGEST_NUMBER = 1e15
"""From here on, a number's last digits are noise, and it is written with an exponent."""


def when(problem: Problem, minutes: float, starting: bool = False, up: bool = False) -> Moment:
    """A time to the minute on the calendar, if there is one. `up` never rounds it earlier."""
    if problem.calendar:
        try:
            moment = problem.calendar.moment(minutes, starting=starting)
            return (moment + timedelta(seconds=59 if up else 30)).replace(second=0, microsecond=0)
        except (ProblemError, OverflowError):
            pass  # No date is that far off.
    return round(float(minutes), 9)


def time_text(problem: Problem, value: date | float) -> str:
    """A date, with its year if that is not the start's, or else minutes."""
    if not isinstance(value, date):
        return number_text(value, 1)
    same_year = problem.calendar and problem.calendar.start.year == value.year
    year = "" if same_year else " %Y"
    clock = " %H:%M" if isinstance(value, datetime) else ""
    return format(value, f"%a %d %b{year}{clock}")


def number_text(value: float, decimals: int = 2) -> str:
    return f"{value:,.{decimals}f}" if abs(value) < _LONGEST_NUMBER else f"{value:.3g}"


def chance_text(chance: float) -> str:
    """A whole percentage that says 0% and 100% only when it is so."""
    if 1e-9 < chance < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= chance < 1 - 1e-9 else f"{chance:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """The first few names, and how many more there are."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def printable(text: str) -> str:
    """Text that cannot break a line or steer a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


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
