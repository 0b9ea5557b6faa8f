"""The stored runs are what the code computes today, and the claims follow from them."""

from functools import cache

import long_study
import numpy as np
import pandas as pd
import pytest
from long_study import RUNS
from support import ROOT

from book import design, summary
from book.claims import Verdict
from book.claims.study import all_of, claims, within
from sdalib import solve
from sdalib.study import effort, nova_problem

DATA = ROOT / "notebooks" / "data"


@cache
def stored(name):
    """Each row's settings and results."""
    table = pd.read_csv(DATA / f"{name}.csv")
    split = table.columns.get_loc("measure")
    parts = table.iloc[:, :split], table.iloc[:, split + 1 :]
    return list(zip(*(part.to_dict("records") for part in parts), strict=True))


@pytest.mark.parametrize("name", RUNS)
def test_no_run_is_missing(name):
    assert [setting for setting, _ in stored(name)] == RUNS[name].design()


def test_every_stored_file_has_a_run():
    assert {path.stem for path in DATA.glob("study_*")} == set(RUNS)


@pytest.mark.parametrize(
    ("name", "stride"),
    [("study_700", 61), ("study_changes", 251), ("study_ties", 37), ("study_one_deadline", 59)],
)
def test_a_sample_of_the_comparisons(name, stride):
    for setting, result in stored(name)[::stride]:
        assert RUNS[name].measure(**setting) == pytest.approx(result, abs=1e-6)


def a_quick_sample(name, least, most):
    rows = [row for row in stored(name) if least < row[1]["expansions"] < most]
    assert len(rows) >= 4
    return rows[:: len(rows) // 4][:4]


# The last digit of a probability can vary with the machine, and reorder paths that tie. So stored
# counts get 2%, and only counts made on one machine must be equal.
@pytest.mark.parametrize(
    ("name", "least", "most"), [("study_search_on_means", 500, 1000), ("study_figure_3", 1e4, 1e5)]
)
def test_a_sample_of_the_searches(name, least, most):
    for setting, result in a_quick_sample(name, least, most):
        assert RUNS[name].measure(**setting) == pytest.approx(result, rel=0.02)


def test_the_plain_search_repeats_rows_of_figure_3():
    for setting, result in a_quick_sample("study_figure_3", 300, 1500):
        plain = effort(**setting)
        assert plain["bound"] == pytest.approx(result["optimum"], abs=1e-6)
        for count in ("expansions", "dominations"):
            assert plain[count] == pytest.approx(result[count], rel=0.02)


def test_the_solver_finds_the_optima_of_figure_3():
    for setting, result in stored("study_figure_3")[::37]:
        problem = nova_problem(*(setting[key] for key in ("orders", "load", "days", "seed")))
        best = solve(problem.on_means() if setting["on_means"] else problem, first_setup=False)
        assert best.expected_penalty == pytest.approx(result["optimum"], abs=1e-6)


def test_figure_3_has_ten_problems_at_each_point():
    runs = pd.DataFrame(design.figure_3())
    sizes = runs.groupby(["orders", "days", "load", "on_means"]).seed.nunique()
    assert len(sizes) == 3 * 7 * 2 and sizes.min() >= 10 and set(runs.orders) == {20}
    assert runs.groupby("seed").days.nunique().max() == 1


def test_the_problems_with_one_deadline_are_fresh_and_evenly_spread():
    fresh = pd.DataFrame(design.one_deadline())
    earlier = {setting["seed"] for setting in design.the_700() + design.figure_3()}
    assert fresh.seed.is_unique and not earlier & set(fresh.seed)
    assert list(fresh.groupby(["orders", "load", "days"]).size()) == [4] * 15 * 7


def test_the_search_the_enumeration_and_the_solver_agree_on_every_shared_problem():
    optima = {setting["seed"]: result for setting, result in stored("study_700")}
    for setting, result in stored("study_search_on_means"):
        assert not result["capped"] and result["bound"] == optima[setting["seed"]]["planned"]
    for setting, result in stored("study_ties"):
        if not setting["per_minute"]:
            row = optima[setting["seed"]]
            assert result["stochastic"] == pytest.approx(row["stochastic"], abs=1e-6)
            a_tie_is_optimal = result["best"] - result["stochastic"] < 1e-7
            assert a_tie_is_optimal == (row["stochastic_on_means"] == row["planned"])


def test_the_long_study_replaces_a_stored_file_only_when_it_is_complete(tmp_path, monkeypatch):
    calls = []

    def fragile(x):
        calls.append(x)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return {"y": -x}

    run = long_study.Run(fragile, lambda: [{"x": 1}, {"x": 2}])
    monkeypatch.setattr(long_study, "RUNS", {"run": run})
    file = tmp_path / "notebooks" / "data" / "run.csv"
    file.parent.mkdir(parents=True)
    file.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        long_study.run("run", 1, tmp_path)
    assert file.read_text() == "old"
    long_study.run("run", 1, tmp_path)
    assert (calls, list(pd.read_csv(file).y)) == ([1, 2, 2], [-1, -2])


def test_the_definitions_on_a_table_worked_by_hand():
    table = pd.DataFrame(
        [(1.0, 0, 0), (0.9, 0, 1), (1.1, 5, 10), (1.1, 30, 30 + 1e-7), (1.2, 45, 60)],
        columns=["true_load", "stochastic", "deterministic"],
    )
    assert list(summary.reduction(table)) == [0, 1, 0.5, 0, 0.25]
    often, saving = summary.benefit(table)
    assert often == pytest.approx((2 / 3, 0.2077, 0.9385), abs=1e-4)
    half = 4.3027 * 0.25 / 3**0.5
    assert saving == pytest.approx((0.25, 0.25 - half, 0.25 + half), abs=1e-4)
    assert summary.pooled_reduction(summary.overloaded(table)).value == pytest.approx(0.2)


def test_the_pooled_interval_agrees_with_a_bootstrap():
    table = pd.read_csv(DATA / "study_700.csv")
    draws = np.random.default_rng(0).integers(len(table), size=(2000, len(table)))
    sums = [table[model].to_numpy()[draws].sum(axis=1) for model in ("stochastic", "deterministic")]
    interval = np.quantile(1 - sums[0] / sums[1], [0.025, 0.975])
    assert summary.pooled_reduction(table)[1:] == pytest.approx(interval, abs=0.001)


def test_the_intervals_of_effort_are_over_books():
    # Book 1 takes 2 times the deterministic effort at 110% and 8 at 125%; book 2 takes 8 and 32.
    rows = [
        {"seed": seed, "load": load, "on_means": on_means, "expansions": count - 1}
        for seed, counts in {1: (20, 80), 2: (80, 320)}.items()
        for load, stochastic in zip((1.1, 1.25), counts, strict=True)
        for on_means, count in ((False, stochastic), (True, 10))
    ]
    runs, factor = pd.DataFrame(rows), 2**12.7062  # Student's t for two books.
    assert summary.effort_ratio(runs, "expansions") == pytest.approx(
        (8, 8 / factor, 8 * factor), 1e-4
    )
    assert summary.growth_past_110(runs) == pytest.approx((4, 4, 4))
    assert summary.excess_at_full_load(runs.replace({"load": {1.1: 1.0}})).value == pytest.approx(
        1 / 4
    )


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(0.9, 1.9, "holds"), (1.9, 2.1, "inconclusive"), (0.1, 9, "inconclusive")]
    + [(2.1, 3, "differs"), (0.1, 0.4, "differs")],
)
def test_an_interval_across_the_edge_is_inconclusive(low, high, expected):
    assert within(summary.Ratio((low + high) / 2, low, high), 0.5, 2) == expected
    assert all_of([Verdict.HOLDS, Verdict(expected)]) == expected


@cache
def every_claim():
    return [each for claim in claims(DATA) for each in (claim, *claim.details)]


def test_each_check_rejects_its_wrong_value():
    verdicts = [claim.check(claim.wrong).verdict for claim in every_claim()]
    assert len(verdicts) == 12 and set(verdicts) <= {Verdict.DIFFERS, Verdict.FAILS}


def test_each_check_accepts_what_the_paper_describes():
    study, runs = (pd.read_csv(DATA / f"study_{name}.csv") for name in ("700", "figure_3"))
    # Here the optimum wins in 72% of problems, by 15% over all of them.
    factor = np.where(study.seed % 100 < 72, 1 / (1 - 0.15 / 0.72), 1)
    study = study.assign(stochastic=1.0, deterministic=factor)
    counts = 1e6 / runs.load**9 * np.where(runs.on_means & (runs.load == 1), 0.01, 1)
    runs = runs.assign(expansions=counts, dominations=counts)
    for claim in every_claim():
        columns = set(getattr(claim.value, "columns", ()))
        value = (
            study if "stochastic" in columns else runs if "expansions" in columns else claim.value
        )
        assert claim.check(value).verdict == Verdict.HOLDS, claim.statement
