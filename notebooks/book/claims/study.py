"""The claims of §5.3 and the abstract, from the tables in `notebooks/data/`.

A number holds if the paper's lies in our 95% interval. The tests of the claims about effort, and
those with one deadline, were fixed with their designs: see `figure_3` and `one_deadline` in
`book.design`.
"""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf
from pathlib import Path

import pandas as pd

from sdalib.paper import REPORTED

from .. import summary
from ..design import LARGE, SIZES, USUAL
from ..summary import MOST_LOAD, SIMILAR, TURNING_LOAD, Estimate
from . import Claim, Finding, Verdict, verdict

NEGLIGIBLE = 0.01
"""A share or a reduction that is known to move by less than this does not depend on a change."""

_claim = partial(Claim, section="§5.3", notebook="05")


def within(estimate: Estimate, low: float = -inf, high: float = inf) -> Verdict:
    """Whether an interval lies wholly inside a range, wholly outside it, or across its edge."""
    if low < estimate.low and estimate.high < high:
        return Verdict.HOLDS
    if estimate.high <= low or high <= estimate.low:
        return Verdict.DIFFERS
    return Verdict.INCONCLUSIVE


def all_of(verdicts: list[Verdict]) -> Verdict:
    """The verdict on a claim with several parts: that of its weakest."""
    return min(verdicts, key=[Verdict.DIFFERS, Verdict.INCONCLUSIVE, Verdict.HOLDS].index)


def _never_worse(study: pd.DataFrame) -> Finding:
    worse = int((study.stochastic - study.deterministic > summary.TIE).sum())
    return Finding(f"worse in {worse} of {len(study)} problems", verdict(not worse))


def _agrees(study: pd.DataFrame, part: str, reported: str) -> Finding:
    ours = getattr(summary.benefit(study), part)
    words = f"{ours}, over {len(summary.overloaded(study))} overloaded problems"
    return Finding(words, verdict(ours.covers(REPORTED[reported].value), otherwise=Verdict.DIFFERS))


def _moves(shifts: list[Estimate]) -> Verdict:
    if not all(shift.covers(0) for shift in shifts):
        return Verdict.HOLDS
    still = all(within(shift, -NEGLIGIBLE, NEGLIGIBLE) == Verdict.HOLDS for shift in shifts)
    return Verdict.DIFFERS if still else Verdict.INCONCLUSIVE


def _depends_on(option: str, tables: Mapping[object, pd.DataFrame]) -> Finding:
    # Each of the comparisons with the usual setting gets its part of the 5% (Bonferroni).
    level = 1 - (1 - summary.LEVEL) / (len(tables) - 1)
    shifts = [summary.shift(tables[USUAL[option]], table, level) for table in tables.values()]
    benefits = [summary.benefit(table) for table in tables.values()]
    often = [benefit.often.value for benefit in benefits]
    saving = [benefit.saving.value for benefit in benefits]
    words = (
        f"better in {min(often):.0%} to {max(often):.0%}, by {min(saving):.0%} to {max(saving):.0%}"
    )
    parts = [_moves([shift.often for shift in shifts]), _moves([shift.saving for shift in shifts])]
    return Finding(words, all_of(parts))


def _expectation(study: pd.DataFrame, changes: pd.DataFrame, option: str, cause: str) -> Claim:
    tables = summary.variants(study, changes, option)
    return _claim(
        statement=f"How often and how much it wins depend on {cause}",
        paper="expected",
        notebook="12",
        check=partial(_depends_on, option),
        value=tables,
        wrong=dict.fromkeys(tables, study),
    )


def _number(statement: str, part: str, table: pd.DataFrame, *details: Claim) -> Claim:
    """The paper's share or its reduction, which are the two parts of a `Benefit`."""
    reported = {"often": "strictly better, overloaded", "saving": "reduction"}[part]
    return _claim(
        statement=statement,
        paper=f"{REPORTED[reported].value:.0%}",
        check=partial(_agrees, part=part, reported=reported),
        value=table,
        wrong=table.assign(deterministic=table.stochastic),
        details=details,
    )


def _penalty_claims(study: pd.DataFrame, changes: pd.DataFrame, fresh: pd.DataFrame) -> list[Claim]:
    guess = "on fresh problems with one deadline (our guess at the paper's design)"
    large = f"on those of them with {LARGE} to {SIZES[-1]} orders"
    return [
        _claim(
            statement="Planning for uncertainty is never worse than planning on mean times",
            paper="never",
            check=_never_worse,
            value=study,
            wrong=study.assign(stochastic=study.stochastic * 1.01),
        ),
        _number(
            "It is strictly better in 72% of problems with more work than time",
            "often",
            study,
            _number(f"The same share, {guess}", "often", fresh),
        ),
        _number(
            "It cuts the expected penalty by 15% on average",
            "saving",
            study,
            _expectation(study, changes, "spread", "the variance"),
            _expectation(study, changes, "penalty", "the penalty function"),
            _number(f"The same cut, {guess}", "saving", fresh),
            _number(f"The same cut, {large}", "saving", fresh[fresh.orders >= LARGE]),
        ),
    ]


def _comparable(runs: pd.DataFrame) -> Finding:
    away = runs[runs.load != 1]
    ratios = {count: summary.effort_ratio(away, count) for count in ("expansions", "dominations")}
    words = " and ".join(f"{ratio} times the {count}" for count, ratio in ratios.items())
    return Finding(
        f"{words}, on {runs.seed.nunique()} order books of 20 orders; with 100% load counted "
        f"in, {summary.effort_ratio(runs, 'expansions')} times the expansions",
        all_of([within(ratio, 1 / SIMILAR, SIMILAR) for ratio in ratios.values()]),
    )


def _harder_at_full_load(runs: pd.DataFrame) -> Finding:
    excess = summary.excess_at_full_load(runs)
    words = f"the ratio of expansions is {excess} times that at the other loads"
    return Finding(words, within(excess, low=1))


def _easier(runs: pd.DataFrame) -> Finding:
    growth = summary.growth_past_110(runs)
    parts = (f"{summary.growth_past_110(part).value:.2f}" for _, part in runs.groupby("days"))
    words = (
        f"{growth} times the expansions at 125% as at 110%, on {runs.seed.nunique()} order "
        f"books of 20 orders; with 1, 2 and 3 deadlines: {', '.join(parts)}"
    )
    return Finding(words, within(growth, high=1))


def _closer(shares: pd.DataFrame) -> Finding:
    before, after = shares[TURNING_LOAD], shares[MOST_LOAD]
    words = f"at the start they see {before.mean():.0%} of the optimum at 110% load"
    gain = summary.mean(after - before)
    return Finding(f"{words}, and {after.mean():.0%} at 125%", within(gain, low=0))


def _effort_claims(runs: pd.DataFrame) -> list[Claim]:
    def inflated(where: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
        """The runs, with far more stochastic expansions at some loads."""
        chosen = where(runs.load) & ~runs.on_means
        return runs.assign(expansions=runs.expansions.mask(chosen, 1000 * runs.expansions))

    away_from_full_load = inflated(lambda load: load != 1)
    shares = summary.heuristic_shares(runs)
    exception = _claim(
        statement="The exception is work that just fills the time, where it takes more",
        paper="more near 100% load",
        check=_harder_at_full_load,
        value=runs,
        wrong=away_from_full_load,
    )
    explanation = _claim(
        statement="The heuristics come closer to the true penalty as the load rises",
        paper="closer",
        check=_closer,
        value=shares,
        wrong=1 - shares,
    )
    return [
        _claim(
            statement="Away from a full load its search effort is comparable, within a factor of 2",
            paper="very similar",
            check=_comparable,
            value=runs,
            wrong=away_from_full_load,
            details=(exception,),
        ),
        _claim(
            statement="The search gets easier once the work exceeds 110% of the time",
            paper="easier",
            check=_easier,
            value=runs,
            wrong=inflated(lambda load: load == MOST_LOAD),
            details=(explanation,),
        ),
    ]


def claims(data: Path) -> list[Claim]:
    """The scorecard's rows for notebook 05."""
    names = ("700", "changes", "one_deadline", "figure_3")
    study, changes, fresh, runs = (pd.read_csv(Path(data, f"study_{name}.csv")) for name in names)
    return [*_penalty_claims(study, changes, fresh), *_effort_claims(runs)]
