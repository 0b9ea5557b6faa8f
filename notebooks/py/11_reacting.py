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
# # 11 · Reacting
#
# **How much does a fixed schedule lose? And is planning for uncertainty still worth it for someone
# who plans again after every order?**
#
# The paper fixes the schedule in advance (§2). Every real planner looks at the clock, and changes
# their mind. We work out the best way to do that, first by hand and then with a dynamic program.
# Then we set six planners to work on the problems of [notebook 05](05_empirical_study.ipynb).

# %%
import json
from collections import namedtuple
from functools import cache
from itertools import permutations, product
from math import prod
from pathlib import Path

import numpy as np
import pandas as pd

from book import summary
from book.reacting import pictures
from book.reacting.orders import Orders
from book.reacting.policy import Grid, Policy
from book.reacting.study import NAMES, PLANNERS, TIMES, WEEKS, design, measure_planners, saving
from book.style import orders_table, show
from sdalib import Order, Problem, Product, evaluate
from sdalib.times import Discrete

# %% [markdown]
# ## Three orders, by hand
#
# Only one time is uncertain here. A unit of X takes 20 minutes or 40, with equal chances. A unit of
# Y takes 30, and there are no setups.

# %%
products = [Product("X", run_dist=[20, 40]), Product("Y", run_dist=[30])]
orders = [Order("R1", "X", 1, 45, 3), Order("R2", "Y", 1, 60, 4), Order("R3", "Y", 2, 120, 3)]
problem = Problem(products, orders, initial_setup="X")
orders_table(problem)

# %% [markdown]
# A *week* is one way in which all the times can turn out. This problem has two, a quick one and a
# slow one. The `minutes` that an order takes, after a given setup, are a `Discrete` time.


# %%
@cache
def minutes(problem, setup, order):
    made = next(each for each in problem.products if each.name == order.product)
    unit = Discrete({time: 1 / len(made.run_dist) for time in made.run_dist})
    change = Discrete({0 if setup == made.name else made.setup_mean: 1})
    return sum([unit] * int(order.quantity), change)


def weeks(problem):
    runs = [minutes(problem, order.product, order).outcomes for order in problem.orders]
    for week in product(*runs):
        yield tuple(run for run, _ in week), prod(chance for _, chance in week)


list(weeks(problem))

# %% [markdown]
# Within a week nothing is uncertain, and what a sequence pays is a matter of adding up. We do that
# for every sequence in every week.


# %%
def paid(problem, sequence, runs):
    setup_minutes = {each.name: each.setup_mean for each in problem.products}
    setup, clock, total = problem.initial_setup, 0, 0
    for place in sequence:
        order = problem.orders[place]
        clock += runs[place] + (0 if setup == order.product else setup_minutes[order.product])
        setup, total = order.product, total + order.penalty * (clock > order.deadline)
    return total


# %%
def payments(problem):
    sequences = list(permutations(range(len(problem.orders))))
    rows = [[paid(problem, each, runs) for runs, _ in weeks(problem)] for each in sequences]
    names = [", ".join(problem.orders[place].name for place in each) for each in sequences]
    return pd.DataFrame(rows, names)


table = payments(problem).set_axis(["quick", "slow"], axis="columns")
table.assign(expected=table.mean(axis="columns"))

# %% [markdown]
# Two numbers can be read from this table. The best *fixed* schedule takes the mean of each row, and
# then the least. It gives up R1, and pays 3 whatever happens. *Hindsight* is told the week in
# advance, so it takes the least of each column, and then the mean. It pays 0 or 3.


# %%
def fixed_and_hindsight(problem):
    table, chances = payments(problem), [chance for _, chance in weeks(problem)]
    return (table @ chances).min(), table.min() @ chances


fixed, hindsight = fixed_and_hindsight(problem)
assert abs(fixed - evaluate(problem, ["R2", "R3", "R1"]).expected_penalty) < 1e-9
print(f"The best fixed schedule costs {fixed:g}, and hindsight {hindsight:g}.")

# %% [markdown]
# Nobody has hindsight, but everybody has a clock. Start with R1, and look when it ships.
#
# - At minute 20 there is time for R2 and then R3. Nothing is late.
# - At minute 40, R2 is lost: it would end at 70. Making it anyway would lose R3 too. So make R3
#   next, which ends at 100, and pay 4 for R2.
#
# That costs 2 on average, which is less than any row of the table.

# %%
rows = {
    "the best fixed schedule,\nin the quick week": (["R2", "R3", "R1"], 20),
    "reacting,\nin the quick week": (["R1", "R2", "R3"], 20),
    "reacting,\nin the slow week": (["R1", "R3", "R2"], 40),
}
assert (table.quick["R1, R2, R3"] + table.slow["R1, R3, R2"]) / 2 == 2 < fixed
title = "A planner who can change course dares to start with R1"
show(pictures.weeks_picture(problem, rows, title), "11_three_orders")

# %% [markdown]
# ## The best policy
#
# A *policy* sees the clock each time that an order ships, and picks the next. It cannot interrupt a
# run. A fixed schedule is a policy that ignores the clock, and hindsight could copy any policy. So,
# in expected penalty,
#
# $$\text{hindsight} \le \text{the best policy} \le \text{the best fixed schedule}.$$
#
# Times are independent, so all that matters for the future is the set $S$ of orders left, the setup
# $b$ and the clock $t$. That is the *state*. Notebook 01 kept time out of the state, and now it
# must go in, as the one number that the clock shows. Let $V$ be the least expected penalty still to
# come. It is 0 when no order is left, and otherwise
#
# $$V(S, b, t) = \min_{j \in S} \; E\big[\, w_j \cdot 1\{t + M > d_j\} + V(S - j,\; b_j,\; t + M) \,\big].$$
#
# Order $j$ has the penalty $w_j$, the deadline $d_j$ and the product $b_j$. $M$ is its `minutes`,
# and $1\{\ldots\}$ is 1 if it is late. Here is the expectation, for any function `to_come` in the
# place of $V$.

# %%
State = namedtuple("State", "left setup clock")


def cost_of_next(problem, state, order, to_come):
    rest, cost = tuple(other for other in state.left if other != order), 0
    for taken, chance in minutes(problem, state.setup, order).outcomes:
        after = State(rest, order.product, state.clock + taken)
        cost += chance * (order.penalty * (after.clock > order.deadline) + to_come(problem, after))
    return cost


# %% [markdown]
# And here is the minimum. `cache` works each state out only once, which is what makes this
# recursion a dynamic program.


# %%
@cache
def best_policy(problem, state):
    costs = (cost_of_next(problem, state, order, best_policy) for order in state.left)
    return min(costs, default=0)


def start(problem):
    return State(problem.orders, problem.initial_setup, clock=0)


# %% [markdown]
# It finds what we found by hand. The table has the cost of each choice, at the start and at both
# readings of the clock after R1.


# %%
def choices(state):
    return {order.name: cost_of_next(problem, state, order, best_policy) for order in state.left}


states = {"at the start": start(problem)}
states |= {f"R1 shipped at {clock}": State(problem.orders[1:], "X", clock) for clock in (20, 40)}
costs = pd.DataFrame(map(choices, states.values()), states)
assert list(costs.idxmin(axis="columns")) == ["R1", "R2", "R3"] and costs.R1.min() == 2
costs.map("{:g}".format, na_action="ignore").fillna("").rename_axis(columns="next order")

# %% [markdown]
# The first row holds a warning. The natural way to react is *planning again*: after each order,
# find the best fixed schedule for the rest, and start on it. Here that starts with R2, and from
# there even the best policy pays 3. Planning again values each choice as if it could never be
# revised, so it misses one that is good *because* it can be.
#
# ### A check
#
# `data/reacting.jsonl` has small problems with setups, in which every unit takes one of two times.
# Their three costs were worked out apart from this code, by exact enumeration.

# %%
cases = [json.loads(line) for line in Path("data/reacting.jsonl").read_text().splitlines()]
known = pd.DataFrame(cases).set_index("name")[["fixed", "hindsight", "policy"]]
small = [Problem.from_dict(case["problem"]) for case in cases]
ours = [(*fixed_and_hindsight(each), best_policy(each, start(each))) for each in small]
assert np.allclose(ours, known, rtol=0, atol=1e-9)
print(f"All three costs agree in {len(ours)} problems.")

# %%
assert (known.hindsight <= known.policy).all() and (known.policy <= known.fixed).all()
print(f"The best policy beats the best fixed schedule in {sum(known.policy < known.fixed)}.")
print(f"Hindsight beats the best policy in {sum(known.hindsight < known.policy)}.")

# %% [markdown]
# ## Where the policy changes its mind
#
# A real clock can show any time. So give the three orders normal times with the same means: 30 ± 7
# for a unit of X, and 30 ± 2 for one of Y. Once R1 has shipped, each of the two choices has a cost
# that rises with the clock. The policy takes the lower curve, and changes its mind where they
# cross.

# %%
curves = pictures.after_r1(pictures.smooth_orders(penalty=4, deadline=60))
assert pictures.changes_of_mind(curves) == [(0, "R2"), (30.5, "R3")]
show(pictures.mind_picture(penalty=4, deadline=60), "11_changes_of_mind")

# %% [markdown]
# Reacting pays only if the clock is likely to fall on both sides of a crossing, as it is here. Move
# R2's deadline to 100 and its penalty to 2, and the policy changes its mind twice, though R1 never
# takes long enough for the second. How early must R2 be due before the policy no longer starts with
# R1?

# %%
pictures.mind_widget()

# %% [markdown]
# ## Six planners
#
# | | Planning on means | Planning for uncertainty |
# |---|---|---|
# | Never looks at the clock | fixed on means | fixed by SDA\*, as in the paper |
# | Plans again after every order | planning again on means | planning again by SDA\* |
#
# Planning again by SDA\* takes a search after every order, so we use a compiled one that prunes by
# Theorem 1 and finds the same optima. The best policy and hindsight make six planners.
#
# With normal times the clock has endless readings, so
# [`book/reacting/policy.py`](book/reacting/policy.py) runs our recursion on a *grid* of them, for
# all readings at once. On the small problems it agrees with ours.

# %%
on_a_grid = [Policy(Grid(Orders(each), step=2.5)).value for each in small]
assert np.allclose(on_a_grid, known.policy, rtol=0, atol=1e-9)
print(f"The grid gives the same cost in {len(on_a_grid)} problems.")

# %% [markdown]
# We fixed the [design](book/reacting/study.py) before the run, after a pilot on other seeds.
#
# - **Problems.** Those of the 700 with up to 12 orders. Each further order doubles the states, and
#   with them the time and the memory. Unlike in notebook 05, the first order may need a setup.
# - **Times.** First the paper's, whose errors mostly cancel over the many units of a run. Then the
#   same with an `order_spread` of 0.15: each whole run also varies, with an sd of 15% of its mean.
# - **Weeks.** All the planners meet the same simulated weeks of each problem.
# - **The grid.** Its step is half a minute for the paper's times, and a minute for the others.
# - **Ties.** Many schedules tie on means, so that planner breaks ties with care. It takes the one
#   with the most minutes to spare, and within that the earliest deadline and then the dearest order
#   first. If nothing can be on time, it tries the order that misses by least.
# - **The measure.** One planner's *saving* over another is a share of the other's penalty, summed
#   over the problems. Brackets hold its 95% interval.
#
# The run is stored, and `make study` repeats it in about eight minutes of one core. Here we repeat
# one row.

# %%
study = pd.read_csv("data/study_reacting.csv")
parts = {times: study[study.order_spread == spread] for spread, times in TIMES.items()}
again = pd.Series(measure_planners(**design()[466]))
assert (again - study.loc[466, again.index]).abs().max() < summary.TIE
print(f"{study.seed.nunique()} problems, with {WEEKS} weeks each. The repeated row agrees.")

# %%
means = pd.DataFrame({times: rows[list(PLANNERS)].mean() for times, rows in parts.items()})
assert all(means[times].is_monotonic_decreasing for times in parts)
means.rename(PLANNERS).rename_axis(columns="mean penalty").round(1)

# %%
title = "Reacting gains little with the paper's times, and more when whole runs vary"
show(pictures.planners_picture(study, title), "11_planners")

# %% [markdown]
# ### Can we trust it?
#
# No planner may beat hindsight in any week, and on the grid the best policy may never cost more
# than the fixed schedule. The grid's own error shows in two ways: against `evaluate`, which knows a
# fixed schedule's cost exactly, and against a grid of twice the step.

# %%
assert study.hindsight_beaten.sum() == 0 and (study.policy_grid <= study.fixed_sda_grid).all()
errors = {
    "the fixed schedule, against evaluate": study.fixed_sda_grid - study.fixed_sda_exact,
    "the best policy, against twice the step": study.policy_grid - study.policy_coarse,
}
errors = pd.DataFrame(errors).abs().agg(["mean", "max"]).T
assert errors["mean"].max() < (means.loc["fixed_sda"] - means.loc["policy"]).min() / 100
errors.rename_axis(columns="the grid's error in a problem").round(4)

# %% [markdown]
# On average that is under a hundredth of what the best policy gains. And the simulated weeks, whose
# times lie on no grid, cost what was computed. Each interval of the difference holds zero.

# %%
computed = {"policy": "policy_grid", "fixed_sda": "fixed_sda_exact"}
differences = {
    (times, NAMES[name]): summary.mean(rows[name] - rows[value])
    for times, rows in parts.items()
    for name, value in computed.items()
}
assert all(difference.covers(0) for difference in differences.values())
pd.DataFrame(differences, ["simulated less computed", "from", "to"]).T.round(3)

# %% [markdown]
# ## What a fixed schedule loses


# %%
def savings(*pairs):
    table = {
        times: {f"{NAMES[new]}, over {NAMES[old]}": saving(rows, old, new) for old, new in pairs}
        for times, rows in parts.items()
    }
    assert all(each.low > 0 for column in table.values() for each in column.values())
    return pd.DataFrame(table).map(str).rename_axis(columns="saving")


savings(("fixed_sda", "policy"), ("fixed_sda", "again_sda"), ("policy", "hindsight"))

# %% [markdown]
# With the paper's times, a fixed schedule loses very little: the best policy saves 0.5%. There is
# little to learn from the clock, and even hindsight saves only 2.1% more. When whole runs vary by
# 15%, the best policy saves 5.0%. Planning again by SDA\* gets most of that, 4.4%, so the trap of
# our three orders costs little here.
#
# A sum gives most weight to the dearest problems. Notebook 05 averaged each overloaded problem's
# own reduction, and by that measure the best policy gains somewhat more.

# %%
overloaded = summary.overloaded(pd.read_csv("data/study_700.csv")).seed
table = pd.DataFrame(index=["overloaded problems", "mean reduction", "it saves over 1% in"])
for times, rows in parts.items():
    hard = rows[rows.seed.isin(overloaded)].rename(columns={"policy_grid": "stochastic"})
    reduction = summary.reduction(hard, "fixed_sda_grid")
    assert reduction.mean() > saving(rows, "fixed_sda", "policy").value
    table[times] = len(hard), str(summary.mean(reduction)), str(summary.share(reduction > 0.01))
table

# %% [markdown]
# ## Is planning for uncertainty still worth it?
#
# One might hope that planning again mends the faults of planning on means, since each surprise is
# dealt with as it comes.

# %%
savings(("fixed_means", "fixed_sda"), ("again_means", "again_sda"), ("again_means", "fixed_sda"))

# %% [markdown]
# It mends only part of them. Between two planners who both plan again, SDA\* still saves 0.9% with
# the paper's times and 6.2% with the wider ones, against 1.6% and 8.3% between two who never do. A
# likely reason is that the clock reports a bad gamble only once its time has been spent.
#
# In the last row, even a schedule fixed by SDA\* beats planning again on means. That holds of the
# sum. Problem by problem, with the wider times, it is about an even contest. These counts include
# the luck of the simulated weeks.

# %%
counts = {
    (times, NAMES[name]): np.sign(rows.again_means - rows[name]).value_counts()
    for times, rows in parts.items()
    for name in ("again_sda", "fixed_sda")
}
counts = pd.DataFrame(counts).T[[1, 0, -1]].set_axis(["wins", "draws", "loses"], axis="columns")
assert summary.share((study.fixed_sda < study.again_means)[study.order_spread > 0]).covers(0.5)
counts.rename_axis(columns="against planning again on means")

# %% [markdown]
# ### Is that only a matter of ties?
#
# The 1.6% is far below notebook 05's 7%. That is a mean of reductions and not a share of the sum,
# it takes in larger problems, and it draws its ties at random. The [appendix](12_appendix.ipynb)
# shows how much ties matter. On these problems and by this measure, our rule does as well as the
# best rule there, which takes the tie with the widest margin.

# %%
same = pd.read_csv("data/study_700.csv").query("seed in @study.seed")
rules = {"at random, as in notebook 05": "deterministic", "widest margin": "slack"}
lost = {name: summary.pooled_reduction(same, column) for name, column in rules.items()}
lost["our rule here"] = saving(parts[TIMES[0]], "fixed_means", "fixed_sda")
assert lost["our rule here"].value <= lost["widest margin"].value
pd.Series(lost).map(str).to_frame("saving of fixed by SDA* over fixed on means")

# %% [markdown]
# Some other rule might suit planning again better. So the study has a seventh planner, which plans
# again on means and always takes the *best tie*. It is our dynamic program, allowed only those next
# orders that are optimal on means. It needs the true distributions. As far as the grid can tell, no
# rule for ties can beat it.

# %%
for rows in parts.values():
    gaps = rows.again_means.mean() - rows[["best_tie", "again_sda"]].mean()
    assert 0.4 < gaps.best_tie / gaps.again_sda < 0.6
savings(("again_means", "best_tie"), ("best_tie", "again_sda"))

# %% [markdown]
# Ties account for about half of the gap. The rest remains however they are broken, because the
# right order to make next is at times not optimal on means at all.
#
# ## Exercises
#
# **Exercise 1.** In the three orders, let R1's penalty be any whole number from 0 to 8. When does
# the best policy gain nothing over the best fixed schedule, and when does it gain most?
#
# <details><summary>Answer</summary>
#
# Giving up R1 costs its penalty, and starting with it costs a policy 2. So up to a penalty of 2
# there is nothing to gain. The best fixed schedule that starts with R1 costs 3.5, and from a
# penalty of 4 the gain stays at 1.5.
#
# ```python
# changed = [problem.with_order("R1", penalty=penalty) for penalty in range(9)]
# gains = [float(fixed_and_hindsight(each)[0] - best_policy(each, start(each))) for each in changed]
# assert gains == [0, 0, 0, 1, 1.5, 1.5, 1.5, 1.5, 1.5]
# print(gains)
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** Write planning again with `cost_of_next`, and run it on the `small` problems. Can
# it ever cost more than the best fixed schedule?
#
# <details><summary>Answer</summary>
#
# Never, in expectation. It starts on that schedule, and leaves it only for one that is no worse
# from where it stands. It falls short of the best policy in 3 of the 24.
#
# ```python
# @cache
# def as_listed(problem, state):
#     return cost_of_next(problem, state, state.left[0], as_listed) if state.left else 0
#
#
# def planning_again(problem, state):
#     ways = permutations(state.left)
#     best = min(ways, key=lambda way: as_listed(problem, state._replace(left=way)))
#     return cost_of_next(problem, state, best[0], planning_again) if best else 0
#
#
# again = pd.Series([planning_again(each, start(each)) for each in small], known.index)
# print(sum(again > known.policy))
# assert (again <= known.fixed).all() and sum(again > known.policy) == 3
# assert planning_again(problem, start(problem)) == 3
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** Does reacting gain more in larger problems? With the wider times, compare those of
# 6 to 8 orders with those of 10 to 12.
#
# <details><summary>Answer</summary>
#
# Yes: the best policy saves 3.8% in the small ones and 6.6% in the large. More orders give more
# looks at the clock, and more ways to respond. We made this split after the run, but it warns that
# our figures may be too low for the paper's 20 orders.
#
# ```python
# wide = parts["runs vary by 15%"]
# few, many = (
#     saving(wide[wide.orders.between(*sizes)], "fixed_sda", "policy") for sizes in ((6, 8), (10, 12))
# )
# print(few, many, sep="\n")
# assert (round(few.value, 3), round(many.value, 3)) == (0.038, 0.066) and few.high < many.low
# ```
#
# </details>

# %% [markdown]
# ## The answer
#
# With the paper's times, fixing the schedule in advance loses almost nothing: the best policy saves
# 0.5%. When whole runs vary by 15% it saves 5%, and planning again by SDA\* gets most of that.
# Reacting does not replace planning for uncertainty, which still saves a planner who plans again
# about 1% and 6%.
#
# That holds for up to 12 orders, with independent times. If a slow morning foretold a slow
# afternoon, or if new orders arrived, the planner would have more to react to. And we have not
# tried planning again with a safety margin.
#
# Next: [12 · Appendix](12_appendix.ipynb) asks what the numbers of the empirical study depend on.
