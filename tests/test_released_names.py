"""What a release offered still resolves, and takes the calls that it took.

Readers' copies of the notebooks stand on these names. Each release adds a file to
`stored/public_names/`, and none is ever rewritten.
"""

import pytest
from public import signatures
from support import ROOT

RELEASES = sorted(ROOT.glob("tests/stored/public_names/*.tsv"))


def still_takes(old, new):
    """Each old parameter is as it was and where it was, and every new one is optional."""
    by_place = [each for each in old if not each.startswith("*")]
    added = set(new) - set(old)
    kept = set(old) <= set(new) and new[: len(by_place)] == by_place
    return kept and all("=" in each for each in added)


def test_the_releases_are_stored():
    assert RELEASES


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_takes_the_calls_that_it_took(path):
    today = signatures()
    lines = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]
    assert [name for name, *_ in lines if name not in today] == []
    assert {name: today[name] for name, *old in lines if not still_takes(old, today[name])} == {}


@pytest.mark.parametrize(
    "new",
    [["b=1", "a"], ["a"], ["a", "b=2"], ["a", "*, b=1"], ["a", "c=0", "b=1"], ["a", "b=1", "*, c"]],
)
def test_a_change_that_breaks_a_call_is_caught(new):
    assert still_takes(["a", "b=1"], ["a", "b=1", "*, c=0"])
    assert not still_takes(["a", "b=1"], new)
