"""Each figure in the README's findings, against the stored rows that it comes from."""

import re

import pandas as pd
import pytest
from support import DATA, ROOT

from book import summary
from sdalib.paper import REPORTED


def findings():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    # The benchmark writes its own table, and its tests check that.
    text = re.sub(r"<!-- benchmark:.*?<!-- end -->", "", text, flags=re.S)
    return " ".join(text[text.index("## Findings") : text.index("## Limits")].split())


def study():
    rows = pd.read_csv(DATA / "study_700.csv")
    benefit, theirs = summary.benefit(rows), REPORTED["strictly better, overloaded"].value
    yield (
        f"in {benefit.often.value:.0%} of {len(summary.overloaded(rows))} overloaded problems, by "
        f"{benefit.saving.value:.0%} on average; the paper has {theirs:.0%} and "
        f"{REPORTED['reduction'].value:.0%}"
    )


def effort():
    runs = pd.read_csv(DATA / "study_figure_3.csv")
    away, everywhere = (summary.effort_ratio(r, "expansions") for r in (runs[runs.load != 1], runs))
    yield (
        f"On {runs.seed.nunique()} books of {runs.orders.iloc[0]} orders it takes {away.value:.1f} "
        f"times the expansions of planning on means away from full load, and "
        f"{everywhere.value:.1f} times with that load counted in"
    )


@pytest.mark.parametrize("source", [study, effort])
def test_each_figure_is_what_the_rows_give(source):
    assert [figure for figure in source() if figure not in findings()] == []


def test_no_figure_goes_unchecked():
    text = findings()
    for figure in (*study(), *effort()):
        text = text.replace(figure, "")
    assert re.findall(r"\d[\d.,]*", re.sub(r"\[[^]]*\]\([^)]*\)|Theorem 1", "", text)) == []
