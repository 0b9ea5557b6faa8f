"""A plan as HTML: for Jupyter, and as one page that needs no other file."""

from collections.abc import Collection, Iterator

from ..steps import lanes_of
from ..text import counted, time_text
from .chart import Chart
from .markup import html_table, markup, no_formulas, paragraph
from .report import Report
from .summary import at_risk_line, change_lines, cost_lines, footnotes, reason_lines, stop_lines
from .svg import chart_html
from .table import text_grid

MOST_ROWS = 2000
"""A page lists no more orders than this, which keeps it to about 2 MB."""
_YELLOW_ROWS = "A yellow row is an order at risk. The top of the plan says why."
_PENALTY = (
    "An expected penalty is an average over the ways that the work could go, in the units of "
    "your penalties."
)

_STYLE = """
body { font: 13px/1.5 sans-serif; color: black; background: white; max-width: 1000px;
       margin: 24px auto; padding: 0 12px }
h1 { font-size: 20px; margin: 0 } h2 { font-size: 15px; margin: 18px 0 4px }
h2, h3 { break-after: avoid } h3 { font-size: 18px; margin: 24px 0 2px }
p, ul { margin: 8px 0; overflow-wrap: anywhere } ul { padding-left: 18px }
table { width: 100% } tr, li { break-inside: avoid }
th { border-bottom: 1px solid black; vertical-align: bottom }
@media screen { section { overflow-x: auto } }
@page { margin: 12mm }
@media print { body { margin: 0; padding: 0; font-size: 11px; print-color-adjust: exact }
               section { break-before: page } table { font-size: 9.5px !important } }
"""


def _lists(report: Report, tinted: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each machine's heading, and its stops and table. `tinted` names the orders to highlight."""
    keys = [key for key in report._columns if key != "machine"]
    # The start of the sequence is the start of every machine's work.
    for machine, lane in lanes_of(report.problem, report._rows[:MOST_ROWS]).items():
        if lane:
            marked = {number for number, row in enumerate(lane) if row.order in tinted}
            table = html_table(text_grid(report.problem, keys, lane), marked)
            stops = paragraph(stop_lines(report, machine))
            yield f"<h3>{markup(machine or 'Order by order')}</h3>", stops + table


def _beneath(report: Report) -> list[str]:
    lines = footnotes(report)
    if len(report._rows) > MOST_ROWS:
        rest = counted(len(report._rows) - MOST_ROWS, "later order")
        lines.append(f"Not listed: {rest}. The plan as xlsx or CSV has them all.")
    return lines


def tables_html(report: Report, tinted: Collection[str] = ()) -> str:
    return "".join(map("".join, _lists(report, tinted))) + paragraph(_beneath(report))


def summary_html(report: Report, reasons_style: str = "") -> str:
    """The orders at risk, what has moved, and then the costs."""
    reasons = "".join(f"<li>{markup(line)}</li>" for line in reason_lines(report, MOST_ROWS))
    return (
        f"<p><strong>{markup(at_risk_line(report))}</strong></p>"
        f'<ul style="{reasons_style}">{reasons}</ul>'
        + paragraph(change_lines(report))
        + paragraph(cost_lines(report))
    )


def notebook_html(report: Report) -> str:
    notes = paragraph(f"Note: {note}" for note in report.notes[:MOST_ROWS])
    return no_formulas(summary_html(report) + notes + tables_html(report))


def page(report: Report) -> str:
    """The planner's summary, chart and notes, and then a list for each machine's operator."""
    problem = report.problem
    title = f"Plan for {counted(len(report._steps), 'order')}"
    if problem.calendar:
        start = problem.calendar.start
        title += f", from {time_text(problem, start.date())} {start:%Y, %H:%M}"
    notes = paragraph(report.notes[:MOST_ROWS])
    # A list is handed out by itself, so each says which plan it is of and how to read it.
    key = paragraph([_YELLOW_ROWS, *_beneath(report)])
    lists = "\n".join(
        f"<section>{heading}<small>{title}</small>{table}<small>{key}</small></section>"
        for heading, table in _lists(report, tinted=report.reasons)
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>"
        f"{summary_html(report)}<p><small>{_PENALTY}</small></p>\n{chart_html(Chart(report))}\n"
        f"{notes and '<h2>Notes</h2>'}{notes}\n{lists}\n</body></html>\n"
    )
