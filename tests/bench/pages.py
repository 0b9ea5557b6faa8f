"""Write the tables into the documents, between `<!-- benchmark: NAME -->` and `<!-- end -->`."""

import re
from functools import partial
from textwrap import fill, indent

import pandas as pd
import tables
from support import ROOT
from targets import targets

from book.benchmark import FRESH

PAGE = ROOT / "notebooks" / "reference" / "benchmark.md"
DOCUMENTS = (PAGE, ROOT / "README.md")
BLOCKS = {
    "targets": ((), None),
    "headline": (FRESH, tables.headline),
    "shop kinds": (FRESH, tables.shop_kinds),
    "plant kinds": (FRESH, tables.plant_kinds),
    "longer": (("longer",), tables.longer),
    "changeovers": (("changeovers",), tables.longer),
    "first answer": (("first_answer",), tables.first_answer),
    "command": (("command",), tables.command),
    "earlier": (("earlier",), tables.earlier),
    "paper": (("paper",), tables.paper),
    "plain search": (("plain_search",), tables.plain_search),
    "published": (("published",), tables.optima),
    "rule and PyVRP": (("pyvrp", "fresh_plants"), tables.peers),
    "pyvrp": (("pyvrp",), tables.pyvrp),
    "general peers": (("nova_peers", "plant_peers", "tardiness_peers"), tables.peers),
    "stopping": (("stopping",), tables.stopping),
    "planning": (("planning",), tables.planning),
}
"""For each block, the sections that it sums up, and how."""
_BLOCK = re.compile(r"^( *)<!-- benchmark: ([^\n]+) -->\n.*?^ *<!-- end -->", re.M | re.S)
_CURRENT = "The current version here is the library at "
_FORMS = {
    "gap": "{:.1%}",
    "excess": "{:.2%}",
    "ratio": "{:.2f}",
    r"\(s\)": "{:.2f}",
    "cost": "{:,.1f}",
}
"""How a fraction is written, by a word in its column's heading."""


def _cell(heading, value):
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return value
    forms = (form for word, form in _FORMS.items() if re.search(word, heading, re.I))
    text = next(forms if isinstance(value, float) else iter(()), "{:,.0f}").format(value)
    return re.sub(r"^-(?=[0.%]+$)", "", text)


def markdown(table):
    """Columns of numbers are set to the right."""
    cells = [[_cell(*pair) for pair in line.items()] for line in table.to_dict("records")]
    is_number = (
        all(re.match(r"-?\d|inf|$", x) for x in column) for column in zip(*cells, strict=True)
    )
    rule = ["--:" if right else ":--" for right in is_number]
    return "\n".join(f"| {' | '.join(line)} |" for line in [table.columns, rule, *cells])


def _provenance(rows, version):
    for (measured, hardware), dates in rows.groupby(["version", "hardware"]).date:
        when = f"{measured} ({dates.max()}; {hardware})"
        yield (
            f"Measured on {when}."
            if measured == version
            else f"**Measured on an earlier version,** {when}."
        )


def _definition(rows):
    return (
        f"`solve` with {rows.limit.max():g} s, on invented job shops and plants that it was not "
        "tuned on. A gap is the share of the cost that is not proved unavoidable, counted over at "
        "least one typical order's penalty. Problems that cost zero are left out of the last "
        "three columns."
    )


def block(name, every_row, version):
    """The text of a block, for documents whose current `version` is this."""
    if name == "targets":
        return f"{_CURRENT}{version}.\n\n{markdown(targets(every_row, version))}"
    sections, summary = BLOCKS[name]
    rows = every_row[every_row.section.isin(sections)]
    if summary is tables.longer:
        summary = partial(summary, every_row=every_row)
    if rows.empty or (table := summary(rows)).empty:
        return "Not measured."
    notes = [_definition(rows)] * (name == "headline") + list(_provenance(rows, version))
    return f"{markdown(table)}\n\n{fill(' '.join(notes), 98, break_on_hyphens=False)}"


def names_in(text):
    return [name for _, name in _BLOCK.findall(text)]


def version_in(text):
    """The version that the page was last written for."""
    return re.search(f"{_CURRENT}(.+)\\.", text)[1]


def filled(text, rows, version):
    def replace(match):
        margin, name = match.groups()
        return indent(
            f"<!-- benchmark: {name} -->\n\n{block(name, rows, version)}\n\n<!-- end -->", margin
        )

    return _BLOCK.sub(replace, text)


def write(rows, version):
    for path in DOCUMENTS:
        path.write_text(filled(path.read_text(encoding="utf-8"), rows, version), encoding="utf-8")
