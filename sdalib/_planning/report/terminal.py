"""A plan as the text that the command prints."""

from collections.abc import Collection, Iterable, Sequence

from ..steps import lanes_of
from ..text import printable
from .report import Report
from .summary import at_risk_line, change_lines, cost_lines, footnotes, reason_lines, stop_lines
from .table import text_grid

_NAMES = ("machine", "order", "product")
"""The columns that are aligned to the left."""


def _aligned(grid: Iterable[Sequence[str]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in grid]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if head in _NAMES else cell.rjust(width)
            for head, cell, width in zip(cells[0], row, widths, strict=True)
        )
        for row in cells
    ]


def plain_text(report: Report, told: Collection[str] = ()) -> str:
    """The notes that were `told` already are left out."""
    rows = [row for lane in lanes_of(report.problem, report._rows).values() for row in lane]
    table = _aligned(text_grid(report.problem, report._columns, rows)) if rows else []
    paragraphs = (
        [at_risk_line(report), *reason_lines(report)],
        change_lines(report),
        [*table, *stop_lines(report, *report._stops), *footnotes(report)],
        [*cost_lines(report), *(f"Note: {note}" for note in report.notes if note not in told)],
    )
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)
