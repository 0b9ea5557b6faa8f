"""A chart as inline SVG, for the page and the planner. It needs no plotting library.

Time runs in percent of the width and all else is in pixels, so text keeps its size on any page.
"""

from collections.abc import Iterator

from .chart import ALARM, Chart, Layer
from .markup import markup

_ROW, _SHARED_ROW = 14, 30
"""Pixels for one order's row, and for a row that a machine's orders share."""
_HEAD = 30
_LETTER = 6.5
_ROWS_ON_A_PAGE = 50
"""A printer cannot break a picture, so a long chart is several, each with its own axis."""
_MARKS = {
    "deadline": "0,-4 3,0 0,4 -3,0",
    "deadline past": "-4,0 3,-4 3,4",
    "deadline later": "4,0 -3,-4 -3,4",
}


def _mark(kind: str, x: str, y: float) -> str:
    shape = f'<polygon points="{_MARKS[kind]}" fill="white" stroke="black"/>'
    return f'<svg x="{x}" y="{y}" style="overflow: visible">{shape}</svg>'


def _text(text: str, x: str, y: float, extra: str) -> str:
    return "".join(
        f'<text x="{x}" y="{y + 4 + 12 * number}" {extra}>{markup(line)}</text>'
        for number, line in enumerate(text.split("\n"))
    )


class _Picture:
    """Some of a chart's rows."""

    def __init__(self, chart: Chart, rows: range) -> None:
        self.chart, self.rows = chart, rows
        self.pitch = _ROW if chart.row_for_each_order else _SHARED_ROW
        self.height = _HEAD + self.pitch * len(rows)

    def x(self, minutes: float) -> str:
        return f"{100 * minutes / self.chart.axis.end:.3f}%"

    def y(self, row: float) -> float:
        return round(_HEAD + self.pitch * (row - self.rows.start + 0.5), 1)

    def boxes(self, layer: Layer, extra: str) -> Iterator[str]:
        height = self.pitch * (layer.bottom - layer.top)
        for bar in layer.bars:
            if bar.row in self.rows:
                tip = f"<title>{markup(bar.name)}</title>" if bar.name else ""
                yield (
                    f'<rect x="{self.x(bar.begin)}" width="{self.x(max(0, bar.end - bar.begin))}" '
                    f'y="{self.y(bar.row + layer.top)}" height="{height:.1f}" '
                    f'fill="{bar.colour}" {extra}>{tip}</rect>'
                )

    def shapes(self) -> Iterator[str]:
        """From the back to the front."""
        chart = self.chart
        for x in map(self.x, [0, *chart.axis.lines]):
            yield f'<line x1="{x}" x2="{x}" y1="{_HEAD - 6}" y2="100%" stroke="#CCCCCC"/>'
        for layer in chart.layers:
            extra = 'class="changed"' if layer is chart.highlights else ""
            parted = layer is chart.runs and chart.parts_its_runs
            yield from self.boxes(layer, 'stroke="white" stroke-width="0.4"' if parted else extra)
        for row, at, kind, _ in chart.deadlines:
            if row in self.rows:
                yield _mark(kind, self.x(at), self.y(row))

    def words(self) -> Iterator[str]:
        chart = self.chart
        left, right = 'dx="-7" text-anchor="end"', f'dx="16" fill="{ALARM}"'
        for count, (minutes, label) in enumerate(chart.axis.labels.items()):
            yield _text(label, self.x(minutes), 6, f'text-anchor="middle" class="time-{count % 2}"')
        if chart.risks:
            yield _text(chart.risk_heading, "100%", 6, right)
        columns = (
            (chart.lanes, "0", f'{left} font-weight="bold"'),
            (chart.names, "0", left),
            (chart.risks, "100%", right),
        )
        for texts, x, extra in columns:
            yield from (
                _text(texts[row], x, self.y(row), extra) for row in self.rows if row in texts
            )
        for row, at, name, ink in chart.labels:
            if row in self.rows:
                extra = f'text-anchor="middle" fill="{ink}"'
                yield _text(name, self.x(at), self.y(row - 0.1), extra)

    def svg(self) -> str:
        chart = self.chart
        names = [*chart.names.values(), *chart.lanes.values(), "    "]
        left = round(12 + _LETTER * max(map(len, names)))
        right = round(18 + _LETTER * max(map(len, [*chart.risks.values(), "being late"])))
        style = (
            f"display: block; overflow: visible; break-inside: avoid; margin: 4px 0 4px {left}px; "
            f"width: calc(100% - {left + right}px); height: {self.height}px"
        )
        body = "".join([*self.shapes(), *self.words()])
        return f'<svg role="img" aria-label="{markup(chart.title)}" style="{style}">{body}</svg>'


def _legend(chart: Chart) -> str:
    keys = [
        (label, f'<rect y="{5 - 6 * size:g}" width="16" height="{12 * size:g}" fill="{colour}"/>')
        for label, colour, size in chart.keys
    ]
    kinds = {due.text for due in chart.deadlines}
    keys += [(kind, _mark(kind, "8", 5)) for kind in _MARKS if kind in kinds]
    return " ".join(
        f'<span style="white-space: nowrap; margin-right: 8px"><svg width="16" height="10">{shape}'
        f"</svg> {markup(label)}</span>"
        for label, shape in keys
    )


def chart_html(chart: Chart) -> str:
    """The chart with its title and legend, on white so that it reads in a dark theme too."""
    at_once = _ROWS_ON_A_PAGE if chart.row_for_each_order else _ROWS_ON_A_PAGE // 2
    pictures = "".join(
        _Picture(chart, range(first, min(first + at_once, chart.rows))).svg()
        for first in range(0, chart.rows, at_once)
    )
    return (
        '<div style="background: white; color: black; font: 11px/1.6 sans-serif; padding: 4px">'
        # A phone has room for only every other label of the time axis.
        "<style>@media screen and (max-width: 600px) { text.time-1 { display: none } }</style>"
        f'<div style="break-after: avoid"><b style="font-size: 13px">{markup(chart.title)}</b>'
        f"<br>{_legend(chart)}</div>{pictures}"
        f'<div style="text-align: center; break-before: avoid">{chart.axis.caption}</div></div>'
    )
