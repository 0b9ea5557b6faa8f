"""The README against the project: its figures, its lists and its commands."""

import re

import pandas as pd
import pytest
from support import DATA, ROOT

from book import summary
from book.reacting.study import saving
from sdalib.paper import REPORTED

README = (ROOT / "README.md").read_text(encoding="utf-8")


def findings():
    # The benchmark writes its own table, and its tests check that.
    text = re.sub(r"<!-- benchmark:.*?<!-- end -->", "", README, flags=re.S)
    return " ".join(text[text.index("## Findings") : text.index("## The notebooks")].split())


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
        f"On {runs.seed.nunique()} problems of {runs.orders.iloc[0]} orders it takes "
        f"{away.value:.1f} times the expansions of planning on means away from full load, and "
        f"{everywhere.value:.1f} times with that load counted in"
    )


def reacting():
    rows = pd.read_csv(DATA / "study_reacting.csv")
    (_, narrow), (spread, wide) = rows.groupby("order_spread")
    little, more = (saving(part, "fixed_sda", "policy").value for part in (narrow, wide))
    yield f"On {rows.seed.nunique()} problems of up to {rows.orders.max()} orders"
    yield (
        f"saves {little:.1%} of the summed penalty with the paper's times, and {more:.1%} when "
        f"whole runs vary by {spread:.0%}"
    )


@pytest.mark.parametrize("source", [study, effort, reacting])
def test_each_figure_is_what_the_rows_give(source):
    assert [figure for figure in source() if figure not in findings()] == []


def test_no_figure_goes_unchecked():
    text = findings()
    for figure in (*study(), *effort(), *reacting()):
        text = text.replace(figure, "")
    assert re.findall(r"\d[\d.,]*", re.sub(r"\[[^]]*\]\([^)]*\)|Theorem 1", "", text)) == []


def test_every_notebook_and_reference_page_is_linked():
    pages = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/reference/*.md")]
    listed = set(re.findall(r"\]\((notebooks/[^)]*)\)", README))
    assert sorted(listed) == sorted(page.relative_to(ROOT).as_posix() for page in pages)


def test_the_make_targets_are_those_that_it_names():
    (targets,) = re.findall(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?:^|`)make (\w+)", README, re.MULTILINE)) == set(targets.split())
