# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py//py:percent
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#       jupytext_version: 1.19.8
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 12 · Appendix: what the study's numbers depend on
#
# **How much do the study's numbers owe to choices that the paper does not record? And could a
# planner get the same benefit from a safety margin?**
#
# [Notebook 05](05_empirical_study.ipynb) found that planning for uncertainty wins less often than
# the paper reports, and by less. These side studies use its 700 problems and its words. A problem
# is *overloaded* if its mean work exceeds the time there is. The *optimum* is the schedule of least
# expected penalty, and its *reduction* is the share of another schedule's expected penalty that it
# saves. Brackets hold 95% intervals. The runs are stored, and `make study` repeats them.

# %%
import pandas as pd

from book import design, summary
from book import study as draw
from book.style import show
from book.summary import benefit, better, mean, overloaded, reduction, share
from book.ties import all_ties
from sdalib.paper import DAY, NOVA, REPORTED
from sdalib.study import compare

study = pd.read_csv("data/study_700.csv")
hard = overloaded(study)
paper_share = REPORTED["strictly better, overloaded"].value
paper_reduction = REPORTED["reduction"].value


def as_table(benefits):
    columns = ["the optimum is strictly better in", "its mean reduction"]
    return pd.DataFrame({case: list(map(str, pair)) for case, pair in benefits.items()}, columns).T


as_table({"all 700, as in notebook 05": benefit(study)})

# %% [markdown]
# ## Six readings of "15% on average"
#
# The paper does not say what its 15% averages over.

# %%
readings = {
    name: {
        "mean reduction": mean(reduction(table)),
        "mean reduction where strictly better": mean(reduction(table)[better(table)]),
        "reduction of the summed penalties": summary.pooled_reduction(table),
    }
    for name, table in {"overloaded problems": hard, "all problems": study}.items()
}
assert (
    sum(each.covers(paper_reduction) for part in readings.values() for each in part.values()) == 1
)
pd.DataFrame(readings).map(str)

# %% [markdown]
# One of the six agrees with 15%. That may be the paper's definition, but one match in six tries on
# another generator is weak evidence, so we keep the reading that we began with. The match also
# leans on problems that fit their time, where the optimum can cost next to nothing:

# %%
tiny = study[(study.true_load <= 1) & (reduction(study) > 0.9)]
typical = (tiny.deterministic - tiny.stochastic).median()
print(f"{len(tiny)} such problems improve by over 90%, at a median saving of {typical:.2f} units.")

# %% [markdown]
# ## Deadlines and size
#
# The 700 mix one, two and three deadlines, and small problems with large ones. Taken apart, they
# give very different answers.

# %%
sizes = pd.cut(study.orders, [5, 10, 15, 20], labels=["6 to 10", "11 to 15", "16 to 20"])
by_days = {days: benefit(table) for days, table in study.groupby("days")}
by_size = {size: benefit(table) for size, table in study.groupby(sizes, observed=True)}
assert by_days[1].often.low > paper_share > by_days[3].often.high
assert by_size["16 to 20"].often.low > paper_share > by_size["6 to 10"].often.high
title = "Fewer deadlines and more orders each make the optimum win more often"
show(draw.benefits({"Deadlines": by_days, "Orders": by_size}, title), "12_deadlines")

# %% [markdown]
# The paper's 72% lies well inside the range that the number of deadlines alone can produce. A
# likely cause serves for both trends. The deterministic schedule is at risk when it fills a day to
# within a few sd of its end, and the more orders share a day, the more exactly it can be filled.
#
# Taken one at a time, neither brings the reduction to 15%. Taken together, they seem to. Here is the
# mean reduction in all nine groups.

# %%
nine = hard.groupby(["days", sizes], observed=True)
cells = pd.Series({key: benefit(group).saving for key, group in nine})
assert [key for key, each in cells.items() if each.covers(paper_reduction)] == [
    (1, "16 to 20"),
    (2, "16 to 20"),
]
cells.map(str).unstack()[sizes.cat.categories].rename_axis(index="deadlines", columns="orders")

# %% [markdown]
# Two of the nine intervals hold 15%. The nearer group has one deadline, which Figure 3 also hints
# at. That is a guess made afterwards, so
# [notebook 05](05_empirical_study.ipynb) tests it on fresh problems. Here they are beside the ones
# that suggested it.

# %%
fresh = pd.read_csv("data/study_one_deadline.csv")
samples = {"One deadline, among the 700": study[study.days == 1], "One deadline, fresh": fresh}
groups = {
    name: {
        "6 to 20 orders": benefit(table),
        "16 to 20 orders": benefit(table[table.orders >= design.LARGE]),
    }
    for name, table in samples.items()
}
assert all(case.saving.high < paper_reduction for case in groups["One deadline, fresh"].values())
title = "On fresh problems, one deadline does not bring the reduction up to 15%"
show(draw.benefits(groups, title), "12_one_deadline")

# %% [markdown]
# The trend with size is there again, and the match with 15% is not. No row agrees with both of the
# paper's numbers. That verdict rests on our reading of "on average". The one reading that matched
# above, the mean over all the problems in which the optimum is strictly better, matches on the
# fresh ones too:

# %%
where_better = mean(reduction(fresh)[better(fresh)])
assert where_better.covers(paper_reduction)
print(where_better)

# %% [markdown]
# It was not one of the tests that we had fixed, so it is one more hint, and no verdict.
#
# ## Ties
#
# Many schedules tie on mean times, and *our rule* takes the fewest setup minutes and leaves the
# rest to chance. A planner can break ties with more care and still know nothing of variances.
#
# - **Tidy** keeps the same orders on time. It makes large orders first, so that a small one takes
#   the risk, and then tries the late order that misses by least.
# - **Widest margin** is tidy too, but among the tied sets of orders it takes one that would still
#   fit if every time were longer, by the largest of the margins in the next section.
#
# No rule can beat the *best tie*, the one that is truly cheapest. It is as good as the optimum
# exactly when some optimum is also optimal on mean times.

# %%
rules = {"our rule": "deterministic", "tidy": "tidy", "widest margin": "slack"}
by_rule = {name: benefit(study, rival) for name, rival in rules.items()}
beyond_ties = share(hard.stochastic_on_means > hard.planned)
assert beyond_ties.high < benefit(study).often.low / 2
print("The optimum beats even the best tie in", beyond_ties, "of overloaded problems.")
as_table(by_rule)

# %% [markdown]
# So in most of the problems that the stochastic model wins, its schedule is one of the
# deterministic optima: the deterministic model could have returned it, and had no reason to.
#
# Two more comparisons need smaller problems. Up to 8 orders, `all_ties` tries every sequence. Up to
# 12, we have the tie that the paper's own search returns on mean times. We repeat one stored row
# as a check.

# %%
ties = pd.read_csv("data/study_ties.csv").merge(study[["seed", "true_load", "deterministic"]])
once_if_late, by_the_minute = ties[~ties.per_minute], ties[ties.per_minute]
again = pd.Series(all_ties(**design.the_700()[137]))
stored = once_if_late.set_index("seed").loc[137, again.index].astype(float)
assert (again - stored).abs().max() < summary.TIE
pd.DataFrame({"stored": stored, "again": again}).T.round(2)

# %%
searched = study.merge(pd.read_csv("data/study_search_on_means.csv")[["seed", "cost"]])
up_to_12 = {"our rule": benefit(searched), "the paper's search": benefit(searched, "cost")}
up_to_8 = {f"{tie} tie": benefit(once_if_late, tie) for tie in ("worst", "average", "best")}
up_to_8["our rule"] = benefit(once_if_late)
groups = {"6 to 20 orders": by_rule, "6 to 12 orders": up_to_12, "6 to 8 orders": up_to_8}
assert up_to_12["the paper's search"].often.low > up_to_12["our rule"].often.high
assert up_to_8["average tie"].saving.low > up_to_8["our rule"].saving.value
cases = [case for group in (by_days, by_size, *groups.values()) for case in group.values()]
assert all(case.saving.high < paper_reduction for case in cases)
show(draw.benefits(groups, "Much of the benefit comes from breaking ties well"), "12_ties")

# %% [markdown]
# Our rule is no straw man. It does better than the average tie, and better than the paper's search
# on mean times, which takes the first tie that it reaches, needless setups and all.
#
# So deadlines, sizes or ties could each account for the paper's 72%, and we cannot tell which.
# No rule for ties in this figure brings the mean reduction up to 15%.
#
# ## The planner's baseline: a safety margin
#
# A planner who knows that times vary does not plan on bare means, but pads them. We raise every
# mean by a margin, find the optimum on those times, and break its ties tidily.

# %%
padded = {margin: benefit(study, rival) for margin, rival in summary.margin_columns(study).items()}
unpadded = benefit(study).saving.value
assert min(padded, key=lambda margin: padded[margin].saving.value) == "0.5%"
assert padded["0.5%"].saving.high < unpadded / 2 and padded["5%"].saving.low > 2 * unpadded
as_table({"no margin, our rule": benefit(study), "no margin, tidy": by_rule["tidy"]} | padded)

# %%
title = "A margin of 0.5% recovers much of the benefit; one of 5% is worse than none"
show(draw.margins(study, title), "12_margins")

# %% [markdown]
# With tidy ties and the right margin, under half of the deterministic schedule's loss remains. But
# we chose that margin with hindsight, and it is far smaller than one might guess, because the
# errors of many units mostly cancel:

# %%
for product in (NOVA[0], NOVA[-1]):
    of_a_unit = product.run_sd / product.run_mean
    of_a_day = of_a_unit / (DAY / product.run_mean) ** 0.5
    print(
        f"{product.name}: the sd is {of_a_unit:.0%} of one unit, and {of_a_day:.1%} of a day's run"
    )

# %% [markdown]
# A round 5% gives up orders that were safe, and loses more than twice as much as our schedule on
# bare means. The stochastic model needs no margin to be guessed.
#
# ## Variance, penalties and products
#
# The paper expects the benefit to depend on the variance and on the penalty function, and §7 adds
# that it did not study the number of products. We change one thing at a time in the problems with
# a target load of 100% or more, keeping their seeds.
#
# The penalties are the order's units (as in the paper), 1 for every order, the units squared, or
# random from 1 to 100. Scattered deadlines fall at any time after the first two hours of their day.
# Again we repeat one stored row.

# %%
changes = pd.read_csv("data/study_changes.csv")
sample = 1234
stored, again = changes.stochastic[sample], compare(**design.one_change_at_a_time()[sample])
assert abs(again["stochastic"] - stored) < summary.TIE
print(f"{changes.seed.nunique()} problems, each with {len(design.CHANGES)} changes.")
print(f"The optimum of row {sample}: {stored:.3f} stored, and {again['stochastic']:.3f} now.")

# %%
tables = {option: summary.variants(study, changes, option) for option in design.USUAL}
found = {
    option: {value: benefit(table) for value, table in tables[option].items()} for option in tables
}
groups = {"Factor on every sd": found["spread"], "Penalty": found["penalty"]}
groups["Products"] = found["products"]
groups["Deadlines"] = {"day ends": found["scattered"][False], "scattered": found["scattered"][True]}
title = "Variance drives the benefit, the penalties matter, and the number of products hardly does"
show(draw.benefits(groups, title), "12_changes")

# %% [markdown]
# Since the problems are the same, the difference problem by problem tests each change more sharply
# than the overlap of two intervals does. Here it is, in percentage points against the usual setting.

# %%
shifts = {
    (option, str(value)): summary.shift(study, table)
    for option in tables
    for value, table in tables[option].items()
    if value != design.USUAL[option]
}
assert all(part.high < 0 for part in shifts["spread", "0.5"] + shifts["penalty", "equal"])
assert all(part.low > 0 for part in shifts["spread", "2"] + shifts["products", "1"])
assert all(part.covers(0) for count in ("2", "3", "12") for part in shifts["products", count])
as_table(shifts).set_axis(["change in the share", "change in the reduction"], axis="columns")

# %% [markdown]
# Both of the paper's expectations hold. From 2 to 12 products we can detect no difference; a single
# product raises the benefit a little.
#
# All of those penalties jump at the deadline. The penalty's *shape* matters more. Suppose instead
# that each unit costs 1 for every minute late. On up to 8 orders, against the average tie:

# %%
shapes = {"once if late": benefit(once_if_late, "average")}
shapes["by the minute"] = benefit(by_the_minute, "average")
assert shapes["by the minute"].saving.high < shapes["once if late"].saving.low / 2
as_table(shapes)

# %% [markdown]
# The benefit all but vanishes. (The interval is rough when nearly every value is zero, which is why
# it dips below it.) Past the deadline such a charge is a straight line, and the expectation of a
# straight line depends on the mean alone. It is the jump that makes variance worth planning for.
#
# ## A study of your own
#
# `sdalib.study.sweep` takes any function that returns numbers, and runs it on every core. Given a
# file, it writes each row as it finishes, and the same call resumes after an interruption. With the
# `dask` extra it also runs on a cluster, and the rows are the same.
#
# ```python
# settings = [{"orders": 16, "load": 1.1, "days": 2, "seed": seed} for seed in range(1000)]
# table = sweep(compare, settings, "my_study.csv")
#
# with dask.distributed.Client(address), joblib.parallel_config(backend="dask"):
#     table = sweep(compare, settings, "my_study.csv")
# ```
#
# ## The answer
#
# Figures such as the paper's 72% and 15% describe a generator and a rule for ties as much as a
# method. Deadlines and sizes can each move the share past 72% or far below it, and better ties
# remove much of the benefit. A careful planner with the right safety margin recovers over half of
# it, and the wrong margin is worse than none. On our reading of the 15%, we found no design that
# gives both of the paper's numbers: our one guess at it, a single deadline, fell short on fresh
# problems.
#
# This is the last notebook. Go back to [the study](05_empirical_study.ipynb), or to the scorecard
# in [the overview](00_overview.ipynb).
