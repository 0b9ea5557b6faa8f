"""The claims as tables: the leading ones, their details, and the remarks that are not scored."""

from collections.abc import Iterable
from pathlib import Path
from textwrap import fill

import pandas as pd

from . import Claim, beyond, heuristics, operators, pruning, study, two_orders


def leading_claims(data: str | Path) -> list[Claim]:
    """The claims that the paper rests on. The study's are read from its rows in `data`."""
    modules = (two_orders, pruning, operators, heuristics)
    return [*(claim for module in modules for claim in module.claims()), *study.claims(Path(data))]


def _table(numbered: Iterable[tuple[str, Claim]]) -> pd.DataFrame:
    rows = {
        number: {"claim": claim.statement, "section": claim.section, "paper": claim.paper}
        | claim.finding()._asdict()
        | {"notebook": claim.notebook}
        for number, claim in numbered
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def scorecard(data: str | Path) -> pd.DataFrame:
    """A row for each leading claim, checked afresh."""
    return _table((str(number), claim) for number, claim in enumerate(leading_claims(data), 1))


def details(data: str | Path) -> pd.DataFrame:
    """The parts and side remarks. Row 4.2 is the second under leading claim 4."""
    return _table(
        (f"{number}.{part}", detail)
        for number, claim in enumerate(leading_claims(data), 1)
        for part, detail in enumerate(claim.details, 1)
    )


def untried() -> pd.DataFrame:
    """What we found on trying the paper's suggestions. The work is ours, so it has no verdict."""
    table = _table((chr(ord("a") + place), each) for place, each in enumerate(beyond.remarks()))
    headings = {"claim": "suggestion", "ours": "checked here", "notebook": "explained in"}
    return table.drop(columns=["paper", "verdict"]).rename(columns=headings)


def as_text(table: pd.DataFrame) -> str:
    """The scorecard for a terminal."""
    lines = ["", "The scorecard"]
    for row in table.itertuples():
        head = f"{row.verdict:<14}{row.section} {row.claim} (notebook {row.notebook})"
        lines.append(fill(head, 100, subsequent_indent=" " * 14))
        values = f"paper: {row.paper}; ours: {row.ours}"
        lines.append(fill(values, 100, initial_indent=" " * 16, subsequent_indent=" " * 16))
    return "\n".join(lines)
