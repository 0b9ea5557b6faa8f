"""A plan as HTML: for Jupyter, and as one page that needs no other file."""

from collections.abc import Collection

from ..steps import lanes_of
from ..text import counted, time_text
from .chart import Chart
from .markup import html_table, markup, no_formulas, paragraph
from .report import Report
from .summary import footnotes, headlines, reason_lines
from .svg import chart_html
from .table import text_grid

MOST_ROWS = 2000
"""A page lists no more orders than this, which keeps it to about 2 MB."""

_STYLE = """
body { font: 13px/1.5 sans-serif; color: black; background: white; max-width: 1000px;
       margin: 24px auto; padding: 0 12px }
h1 { font-size: 20px; margin: 0 } h2 { font-size: 15px; margin: 18px 0 4px }
h2, h3 { break-after: avoid } h3 { font-size: 13px; margin: 12px 0 2px }
p, ul { margin: 4px 0; overflow-wrap: anywhere } ul { padding-left: 18px }
table { width: 100% } tr, li { break-inside: avoid }
th { border-bottom: 1px solid black; vertical-align: bottom }
@page { margin: 12mm }
@media print { body { margin: 0; padding: 0; font-size: 11px; print-color-adjust: exact }
               table { font-size: 9.5px !important } }
"""


def tables_html(report: Report, tinted: Collection[str] = ()) -> str:
    """A table for each machine. `tinted` names the orders to highlight."""
    rows, keys, parts = report._rows, [key for key in report._columns if key != "machine"], []
    # The start of the sequence is the start of every machine's work.
    for machine, lane in lanes_of(report.problem, rows[:MOST_ROWS]).items():
        if lane:
            marked = {number for number, row in enumerate(lane) if row.order in tinted}
            parts.append("" if machine is None else f"<h3>{markup(machine)}</h3>")
            parts.append(html_table(text_grid(report.problem, keys, lane), marked))
    if len(rows) > MOST_ROWS:
        rest = counted(len(rows) - MOST_ROWS, "later order")
        parts.append(paragraph([f"Not listed: {rest}. The plan as xlsx or CSV has them all."]))
    return "".join(parts) + paragraph(footnotes(report))


def reasons_html(report: Report) -> str:
    lines = reason_lines(report, MOST_ROWS)
    return f"<ul>{''.join(f'<li>{markup(line)}</li>' for line in lines)}</ul>" if lines else ""


def notebook_html(report: Report) -> str:
    notes = [f"Note: {note}" for note in report.notes[:MOST_ROWS]]
    summary = paragraph([*headlines(report), *notes])
    return no_formulas(summary + reasons_html(report) + tables_html(report))


def page(report: Report) -> str:
    """The summary, the chart, the table and the notes."""
    problem = report.problem
    title = f"Plan for {counted(len(report._steps), 'order')}"
    if problem.calendar:
        start = problem.calendar.start
        title += f", from {time_text(problem, start.date())} {start:%Y, %H:%M}"
    sections = {
        "Orders at risk": reasons_html(report),
        "Order by order": tables_html(report, tinted=report.reasons),
        "Notes": paragraph(report.notes[:MOST_ROWS]),
    }
    body = "\n".join(f"<h2>{head}</h2>{text}" for head, text in sections.items() if text)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>"
        f"{paragraph(headlines(report))}\n"
        f"{chart_html(Chart(report))}\n{body}\n</body></html>\n"
    )
