"""The scorecard: every check can fail, and a check that fails today can pass."""

import re

import nbformat
import pytest
from support import DATA

from book.claims import Verdict, beyond, scorecard
from book.claims.two_orders import numbers
from book.style import text_table
from sdalib.factory import Factory
from sdalib.heuristics import fractional_penalty

LEADING = scorecard.leading_claims(DATA)
EVERY = [*LEADING, *(detail for claim in LEADING for detail in claim.details), *beyond.remarks()]


@pytest.mark.parametrize("claim", EVERY, ids=lambda claim: claim.statement[:40])
def test_a_wrong_value_fails_the_check(claim):
    assert claim.check(claim.wrong).verdict not in (Verdict.HOLDS, Verdict.INCONCLUSIVE)


@pytest.mark.parametrize(
    ("words", "today", "right"),
    [
        ("worked example", Verdict.DIFFERS, numbers() | {"R3 late after A2": 0.322}),
        ("only if", Verdict.FAILS, [15]),
        ("lose no optimum", Verdict.NEEDS_REPAIR, Factory),
        ("ship in part", Verdict.NEEDS_REPAIR, fractional_penalty),
    ],
)
def test_an_adverse_verdict_is_not_built_into_its_check(words, today, right):
    (claim,) = (claim for claim in LEADING if words in claim.statement)
    assert claim.finding().verdict == today
    assert claim.check(right).verdict == Verdict.HOLDS


def test_each_claim_is_scored_once_and_is_the_papers():
    assert 12 <= len(LEADING) <= 18
    assert len({claim.statement for claim in EVERY}) == len(EVERY)
    assert not {"§7", "§8"} & {claim.section for claim in LEADING}
    assert not any(detail.details for claim in LEADING for detail in claim.details)


def printed_by(number):
    """The text of a notebook's stored outputs, less any table of verdicts."""
    (path,) = DATA.parent.glob(f"{number}_*.ipynb")
    cells = nbformat.read(path, 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    return " ".join(each.get("text") or each.data.get("text/plain", "") for each in outputs)


def test_each_count_and_interval_of_the_scorecard_is_in_the_notebook_that_it_names():
    evidence = re.compile(r"\d+ of \d[\d,]*\d|\d+ of \d|[\d.%]+ \([\d.%]+ to [\d.%]+\)")
    # The first claim only counts its own details.
    scored = [each for claim in LEADING[1:] for each in (claim, *claim.details)]
    cited = [(each.notebook, at) for each in scored for at in evidence.findall(each.finding().ours)]
    printed = {number: evidence.findall(printed_by(number)) for number, _ in cited}
    assert len(cited) > 20
    assert [(number, words) for number, words in cited if words not in printed[number]] == []


def test_the_table_shows_its_text_as_it_is():
    table = scorecard._table([("1", LEADING[0])]).assign(claim="A* | MOA* <b> $1")
    assert r"| A\* \| MOA\* \<b> \$1 |" in text_table(table).data
