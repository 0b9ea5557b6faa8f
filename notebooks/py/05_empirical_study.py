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
# # 05 · The empirical study
#
# **It is usual to plan on mean times. How often does that pick the wrong schedule, what does the
# mistake cost, and how much more search does it take to avoid it?**
#
# §5.3 of the paper answers with 700 random problems. Among those with more work than time, it
# reports that planning for uncertainty is strictly better in 72%, and cuts the expected penalty by
# 15% on average. It also finds that the search is hardly longer. We run a study of the same size.
#
# Our copy of the paper lacks its Figures 2 and 3. Ours are rebuilt from its captions and its text,
# and have never been compared with the originals.

# %%
from pathlib import Path

import pandas as pd

from book import design, summary
from book import study as draw
from book.claims.study import claims
from book.schedules import schedules
from book.style import orders_table, show, source, text_table
from book.ties import every_sequence, tied_on_means
from book.twin import twin_effort
from sdalib.paper import NOVA, REPORTED
from sdalib.study import compare, effort, nova_problem

# %% [markdown]
# ## The factory and its order books
#
# Nova is a fictional company with six products, which the paper adapts from Muckstadt and
# Severance (1995). Times are minutes, and each is a normal cut at ±4 sd.

# %%
times = ["run_mean", "run_sd", "setup_mean", "setup_sd"]
pd.DataFrame(map(vars, NOVA)).set_index("name")[times]

# %% [markdown]
# An *order book* is a list of orders for that factory. Its *load* is its mean work, with setups,
# over the time available, and it is *overloaded* if that is above 100%.
#
# The paper describes its order books only in part, so the generator is ours. We fixed it, the mix of
# problems and the rule for ties before running the study, and have not adjusted them to the results.
#
# | | The paper | Our choice |
# |---|---|---|
# | Orders | 6 to 20 | each size about equally often |
# | Load | 95 to 125% | 100 problems at each step of 5% |
# | Penalty | the units in the order | |
# | First step | may not be a setup | the machine starts set up for the first order drawn |
# | Products | not given | uniform over the six |
# | Quantities | not given | relative sizes uniform on 1 to 6, scaled to the load |
# | Deadlines | not given | the ends of 1, 2 or 3 days of 480 minutes, about equally often |
#
# Here is the generator. The *seed* fixes its random draws, and the options after the `*` serve only
# the [appendix](12_appendix.ipynb). `_scaled_to_load` multiplies all the sizes by one factor, which
# it finds by bisection, and rounds them to whole units.

# %%
source(nova_problem, design.the_700)

# %% [markdown]
# ## One problem
#
# Here is one of the 700, picked because it is small and the two models disagree on it.

# %%
setting = design.the_700()[137]
problem = nova_problem(**setting)
print(setting)
orders_table(problem).T

# %% [markdown]
# The *stochastic* schedule minimises the expected penalty. A *deterministic* one is optimal for
# `problem.on_means()`, where every time is certain. Both are then priced with the real, uncertain
# times, which gives their *true* cost.
#
# There is a catch. On mean times an order is on time or it is not, so a minute to spare is worth
# as much as an hour, and the late orders can come in any order. With eight orders we can try every
# sequence, and look at all those that tie for the optimum on means.

# %%
sequences = every_sequence(problem)
tied = tied_on_means(sequences)
print(f"{len(tied)} of {len(sequences)} sequences tie on means, at {tied.planned.min():.0f}.")
print(f"Their true costs run from {tied.true.min():.2f} to {tied.true.max():.2f}.")
print(f"The stochastic optimum costs {sequences.true.min():.2f}.")

# %%
places = {"the best tie": 0, "the middle tie": len(tied) // 2, "the worst tie": -1}
shown = {name: tied.sequence.iloc[place] for name, place in places.items()}
title = (
    f"Three of {len(tied)} schedules that tie on mean times: it matters which order ends the day"
)
show(schedules(problem, shown, title), "05_one_problem")

# %% [markdown]
# Each block shows an order and its units, and a percentage is its chance of being late. The day is
# nearly full, so whichever order ends it runs a risk. The best tie gives that place to a small one,
# and here it is the stochastic optimum too.
#
# So "the deterministic schedule" means nothing until we say how ties are broken. Our rule is meant
# to be sensible and blind to risk. Among equally good sets of on-time orders it draws one at random.
# It makes those with the fewest setup minutes, and then the late ones. Whatever is still open is
# drawn at random too. `compare` prices that schedule and the stochastic one:

# %%
models = ["stochastic", "deterministic"]
costs = pd.Series(compare(**setting, margins=False))[models]
assert abs(costs.deterministic - tied.true.max()) < summary.TIE
print(costs.round(2).to_string())

# %% [markdown]
# In this problem the draw fell on the worst cost of all the ties. That is not typical: the appendix
# shows that our rule does better than the average tie.
#
# ## All 700
#
# `compare` proves its optima with `solve`, whose stronger bound is the subject of
# [notebook 06](06_scaling.ipynb). The 700 rows are stored, and `make study` computes them again.
# Here we repeat a sample. The first time, this waits for the solver to compile.

# %%
study = pd.read_csv("data/study_700.csv")
sample = design.the_700()[::36]
again = pd.DataFrame(compare(**each, margins=False) for each in sample)[models]
agree = (abs(again.to_numpy() - study[models][::36]) < summary.TIE).all(axis="columns")
assert agree.all()
print(f"{agree.sum()} of {len(sample)} repeated problems agree with their stored rows.")

# %%
gaps = study.deterministic - study.stochastic
assert gaps.groupby([study.days, study.load]).mean().max() < 5
print(f"The stochastic schedule is worse in {(gaps < -summary.TIE).sum()} of {len(study)}.")
title = "Figure 2, rebuilt. The penalty climbs with the load; planning on means adds a few units"
show(draw.penalty_by_load(study, title), "05_figure_2")

# %% [markdown]
# The stochastic schedule is never worse, as it must be. With several deadlines there are penalties
# even at 95%, since the first day can be overloaded when the order book as a whole is not.
#
# Other random problems would give other averages. A *95% interval* shows how far: it is computed so
# that, in 95 of 100 such studies, it holds the average of all the problems that the generator can
# draw. The bars in the figures and the brackets in the tables are such intervals.
#
# ## The 72% and the 15%
#
# A schedule is *strictly better* if it saves more than 10⁻⁶. A problem's *reduction* is the saving
# as a share of the deterministic schedule's cost, and zero if the two are equal.

# %%
hard = study[study.true_load > 1]
saved = hard.deterministic - hard.stochastic
better = saved > 1e-6
reduction = (saved / hard.deterministic).where(better, 0)
print(f"{len(hard)} of {len(study)} problems are overloaded.")

# %%
ours = {
    "strictly better, overloaded": summary.share(better),
    "strictly better": summary.share(summary.better(study)),
    "reduction": summary.mean(reduction),
}
assert all(estimate.high < REPORTED[key].value for key, estimate in ours.items())
rows = [(str(estimate), f"{REPORTED[key].value:.0%}") for key, estimate in ours.items()]
names = ["better, of overloaded problems", "better, of all problems", "mean reduction, overloaded"]
pd.DataFrame(rows, names, ["ours", "the paper"])

# %% [markdown]
# The effect is real. With our generator and our rule for ties, it is smaller than the paper's on
# all three counts. The share is near, and the paper's own sample must have had an interval about as
# wide as ours. The reduction is about half: 7% against 15%. The paper gives neither its generator
# nor its rule for ties, and the [appendix](12_appendix.ipynb) shows how much they matter.
#
# ## The effort of the search
#
# Counts of effort must come from the paper's own algorithm: the operators of §5.1, the greater of
# the two heuristics, and Theorem 1. An *expansion* takes a path from the queue and applies the
# operators. A *domination* discards a path for a better one to the same state. `effort` counts both.
#
# The paper's Figure 3 has 20 orders, where a search can take millions of expansions. That is too
# many for plain Python, so [`book/twin/`](book/twin/__init__.py) has a compiled twin of the search.
# It must take the very same steps, down to ties in the last digit. The tests compare the two on
# hundreds of searches; here are two, once the twin has compiled.

# %% tags=["slow"]
counts = ["expansions", "dominations"]
both_ways = {
    (model, way): pd.Series(count(**setting, on_means=model == "deterministic"))[counts].astype(int)
    for model in models
    for way, count in {"plain": effort, "twin": twin_effort}.items()
}
assert all(both_ways[model, "plain"].equals(both_ways[model, "twin"]) for model in models)
pd.DataFrame(both_ways).T

# %% [markdown]
# ### Figure 3
#
# For each of 1, 2 and 3 deadlines we draw ten order books of 20 orders, scale each to every load,
# and search it under both models. No search is cut short. They take about fifteen minutes on one
# core, so these rows are stored too, and we repeat a few of the short ones.

# %%
runs = pd.read_csv("data/study_figure_3.csv")
print(f"{len(runs)} searches of {runs.seed.nunique()} order books.")
print(f"Expansions: {runs.expansions.sum():,} in all, and at most {runs.expansions.max():,}.")

# %% tags=["slow"]
short = runs[runs.expansions.between(100_000, 300_000)].groupby(["days", "on_means"]).head(1)
settings = short[["orders", "load", "days", "seed", "on_means"]].to_dict("records")
repeated = pd.DataFrame([twin_effort(**each) for each in settings], short.index)
# The last digit of a probability can vary with the machine, and reorder paths that tie.
close = (abs(repeated[counts] / short[counts] - 1) < 0.02).all(axis="columns")
assert close.all()
print(f"{close.sum()} of {len(short)} repeated searches agree with their stored rows.")

# %% [markdown]
# The counts span many powers of ten, so we use *geometric means*: the mean of the logarithms,
# turned back into a count or a ratio. One is added to each count first, since some are zero.

# %%
title = "Figure 3, rebuilt. Past 110% the search eases only with one deadline"
show(draw.effort_by_load(runs, title), "05_figure_3")

# %% [markdown]
# With one deadline, at the top, we see all that the paper's text describes: two curves that lie
# together, a wide gap at 100%, and then a fall. With several deadlines the search is far shorter,
# there is no such gap, and the effort climbs with the load. The paper's figure has the dominations
# too. Ours take the same shape as the expansions.

# %%
title = "Figure 3, continued. The dominations follow the expansions"
show(draw.effort_by_load(runs, title, "dominations"), "05_dominations")

# %% [markdown]
# ### Is the effort comparable?
#
# The paper finds the two models very similar in both counts, except near 100% load. Its text puts
# no number on that, so we fixed a test before the runs. Away from 100%, the claim *holds* if the
# intervals of both ratios lie within a factor of two, and *differs* if either lies wholly beyond.
# Otherwise it is *inconclusive*. The loads of one order book are alike, so an interval counts each
# order book once.

# %%
away = runs[runs.load != 1]
parts = {"away from 100% (the test)": away, "at 100%": runs[runs.load == 1], "all loads": runs}
parts |= {f"away, deadlines: {days}": part for days, part in away.groupby("days")}
ratios = {
    name: {count: summary.effort_ratio(part, count) for count in ("expansions", "dominations")}
    for name, part in parts.items()
}
assert all(ratio.high < 2 for ratio in ratios["away from 100% (the test)"].values())
assert all(ratios[f"away, deadlines: {days}"]["dominations"].covers(2) for days in (2, 3))
pd.DataFrame(ratios).T.map(str).rename_axis(columns="stochastic over deterministic")

# %%
title = "The ratio lies between about 1 and 4, except with one deadline at a full load"
show(draw.ratios_by_load(runs, title), "05_ratios")

# %% [markdown]
# The claim holds: the stochastic search takes about one and a half times the effort. It holds only
# with the paper's exception. At 100% the ratio is about 31, and with that load counted in, the
# ratio of expansions is 2.3. If the work just fits, the deterministic search stops at the first
# schedule with no penalty, while the stochastic search must prove that no other runs a smaller
# risk. The verdict is also one on our mix: two or three deadlines, taken alone, would be
# inconclusive. The exception itself is clear, though its size is not:

# %%
excess = summary.excess_at_full_load(runs)
assert excess.low > 1
print(f"At 100% the ratio of expansions is {excess} times that at the other loads.")

# %% [markdown]
# ### Does it get easier past 110%?
#
# The paper sees the search get easier as the load passes 110%. Our test, again fixed beforehand,
# divides each order book's stochastic expansions at 125% by those at 110%. The claim holds if the
# interval for all of them is below one, and differs if it is above.

# %%
parts = {"all (the test)": runs} | {
    f"deadlines: {days}": part for days, part in runs.groupby("days")
}
growth = {name: summary.growth_past_110(part) for name, part in parts.items()}
assert growth["deadlines: 1"].high < 1 < growth["all (the test)"].low
sizes = {name: part.seed.nunique() for name, part in parts.items()}
columns = {
    "order books": sizes,
    "expansions at 125% over those at 110%": pd.Series(growth).map(str),
}
pd.DataFrame(columns)

# %% [markdown]
# On our mix the claim differs: the search expands about three times as many paths at 125%. But the
# deadlines decide it. With one, the effort nearly halves, as the paper says.
#
# The paper credits the fall to better estimates by the heuristics. They do improve. This is the mean
# share of the optimum that they see from the initial state:

# %%
seen = {name: summary.heuristic_shares(part).mean() for name, part in parts.items()}
pd.DataFrame(seen).T.rename(columns="load {:.0%}".format).map("{:.0%}".format).rename_axis(
    columns=None
)

# %% [markdown]
# They improve with several deadlines too, where the search gets harder. So better estimates are not
# the whole story.
#
# ## A guess made afterwards: one deadline
#
# Only with one deadline does Figure 3 have the shape that the paper describes. And among the 700,
# the large problems with one deadline come close to its 15%:

# %%
noticed_first = study[(study.days == 1) & (study.orders >= design.LARGE)]
hint = summary.benefit(noticed_first).saving
assert hint.covers(REPORTED["reduction"].value)
print(f"{hint}, over {len(summary.overloaded(noticed_first))} overloaded problems")

# %% [markdown]
# So perhaps the paper's problems had one deadline. But we picked that group after seeing the
# results, and the best of several groups tends to flatter. A guess like this needs problems that
# had no part in suggesting it. We wrote down the design and its tests, and then ran it once.

# %%
source(design.one_deadline)

# %%
fresh = pd.read_csv("data/study_one_deadline.csv")
again = pd.DataFrame(compare(**each) for each in design.one_deadline()[::53])[models]
assert (abs(again.to_numpy() - fresh[models][::53]) < summary.TIE).all(axis=None)
print(f"{len(again)} repeated problems agree, of {len(fresh)} stored.")

# %%
groups = {"6 to 20 orders": fresh, "16 to 20 orders": fresh[fresh.orders >= design.LARGE]}
benefits = {name: summary.benefit(group) for name, group in groups.items()}
assert all(each.saving.high < REPORTED["reduction"].value for each in benefits.values())
assert all(
    each.often.low > REPORTED["strictly better, overloaded"].value for each in benefits.values()
)
rows = {name: [len(summary.overloaded(groups[name])), *map(str, benefits[name])] for name in groups}
pd.DataFrame(rows, ["overloaded problems", "strictly better in", "mean reduction"]).T

# %% [markdown]
# The guess fails both tests. Over the paper's range of sizes, the share is now a little above its
# 72%, and the reduction is 8.2%, still far from 15%. The large problems save 11.2% where they had
# seemed to save 14.1%, and they win much more often than the paper's. So the paper's problems may
# have had one deadline, as Figure 3 hints, but that would not by itself explain its 15%, as we read
# that number. The appendix tries other readings.
#
# ## Exercises
#
# **Exercise 1.** "Strictly better" counts savings that nobody would notice. In what share of the
# overloaded problems does the stochastic schedule save more than 1%?
#
# <details><summary>Answer</summary>
#
# In 48%. The median reduction is only 0.6%, so a few large savings carry the mean.
#
# ```python
# noticed = summary.share(reduction > 0.01)
# print(noticed, f"{reduction.median():.1%}")
# assert (round(noticed.value, 2), round(reduction.median(), 3)) == (0.48, 0.006)
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** `spread` multiplies every sd. What does planning on means lose in our eight-order
# problem with `spread=0`, and with `spread=0.25`? Guess before you run it.
#
# <details><summary>Answer</summary>
#
# Nothing in either case, against 3.41 at Nova's own sd. With no variance the two models are the
# same. And the orders that are on time end about 4 minutes before the deadline, which at a quarter
# of the spread is beyond the cut at 4 sd. Variance matters only when it can reach a deadline.
#
# ```python
# rows = [compare(**setting, spread=spread, margins=False) for spread in (0, 0.25, 1)]
# losses = [round(row["deterministic"] - row["stochastic"], 2) for row in rows]
# print(losses)
# assert losses == [0, 0, 3.41]
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** Run `effort` under both models on 8 orders at 100% load, with one deadline and
# seed 0. Why is one search so much shorter, and what does its haste cost?
#
# <details><summary>Answer</summary>
#
# The work just fits on mean times, so that search ends after 20 expansions, at the first schedule
# with no penalty. The stochastic one takes about 1,700. The hasty schedule truly costs 7.26, and
# the optimum 3.80.
#
# ```python
# full = {"orders": 8, "load": 1.0, "days": 1, "seed": 0}
# stochastic, deterministic = effort(**full), effort(**full, on_means=True)
# print(stochastic, deterministic, sep="\n")
# assert deterministic["bound"] == 0 < stochastic["bound"]
# assert (deterministic["expansions"], round(stochastic["expansions"], -2)) == (20, 1700)
# assert (round(deterministic["cost"], 2), round(stochastic["cost"], 2)) == (7.26, 3.80)
# ```
#
# </details>

# %% [markdown]
# ## The answer

# %%
found = {claim.statement: (claim.paper, *claim.finding()) for claim in claims(Path("data"))}
text_table(pd.DataFrame(found, ["the paper", "ours", "verdict"]).T)

# %% [markdown]
# Planning for uncertainty beats planning on means in about two of three overloaded problems, by
# about 7% on average. The paper's direction holds, and its two numbers are higher than ours. Giving
# every problem one deadline lifts the share past the paper's, and the reduction only to 8%. At 20
# orders, planning for uncertainty takes about one and a half times the search, except where the
# work just fits, when it can take far more. The search gets easier past 110% load with one
# deadline, and harder with several.
#
# The [appendix](12_appendix.ipynb) asks what these numbers depend on, and whether a safety margin
# would do as well.
#
# Next: [06 · A stronger bound](06_scaling.ipynb) builds the bound that proves such optima
# quickly.
