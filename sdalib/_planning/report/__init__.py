"""Showing a plan. A `Report` comes in, and text, HTML, a chart or a file's bytes go out.

Start with `report.py`. What is said is worked out once, in `summary.py`, `table.py` and `chart.py`,
with the times of `spans.py`. `terminal.py`, `page.py`, `svg.py` and `exports.py` each lay it out
in one form.
"""
