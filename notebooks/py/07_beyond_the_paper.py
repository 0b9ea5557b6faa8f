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
# # 07 · Beyond the paper
#
# **The paper says that its method needs only stochastic monotonicity, and §7 lists variations that
# it never tried. Does the method survive them, and do they matter?**
#
# Theorem 1 asks two things of a problem. Each operator must keep a dominating time dominating, and
# no charge may fall as time goes on. Each variation below passes both tests, so the search itself
# does not change. For each we build a problem small enough to check by hand, and compare two
# planners: one who knows about the variation and one who ignores it.

# %%
import warnings
from dataclasses import replace
from itertools import permutations
from math import exp, log1p, sqrt

import pandas as pd
from scipy import stats

from book import beyond
from book.beyond import as_normal, choice, promises_kept
from book.stored import SLOW_WEEKS, stored_schedule
from book.style import show, source
from sdalib import Changeover, Order, Problem, Product, evaluate, read_problem, simulate, solve

# Results carry the same notes, and we print them where they matter.
warnings.filterwarnings("ignore", ".*below zero")

# %% [markdown]
# A planner solves the problem that they believe in, and pays for that schedule in the true one.

# %%
source(choice)


# %%
def compare(truth, belief):
    """What each planner's schedule really costs. Brute force confirms the informed one."""
    aware, unaware = choice(truth, truth), choice(truth, belief)
    every = permutations(order.name for order in truth.orders)
    best = min(evaluate(truth, sequence).expected_penalty for sequence in every)
    assert abs(aware.true_expected_penalty - best) < 1e-6 < unaware.true_expected_penalty - best
    return pd.DataFrame([aware, unaware], index=["aware", "unaware"]).round(2)


# %% [markdown]
# ## Any distribution of times
#
# Real run times are skewed: a job can overrun by hours, but it cannot underrun by as much. Here a
# casting takes 60 ± 30 minutes, lognormally. It is due at 190 with a large penalty, and a small,
# certain job of 30 minutes is due at 100. Doing the small job first leaves the casting 160 minutes,
# which a normal would nearly always meet.

# %%
products = [Product("casting", 60, 30, run_dist="lognormal"), Product("trim", 30)]
orders = [Order("big", "casting", 1, 190, 200), Order("small", "trim", 1, 100, 3)]
skewed = Problem(products, orders)
show(beyond.tail_picture(skewed, ["small", "big"]), "07_tail")

# %%
compare(skewed, as_normal(skewed))

# %% [markdown]
# No normal stands in for such a time. `evaluate` lays its distribution on a *grid* of evenly spaced
# minutes, and adds two times by *convolution*: it sums the chances of all the pairs of values that
# give each total. Certain and measured times stay exact. A grid ten times finer agrees, and so does
# a simulation, which uses no grid at all.

# %%
risky = evaluate(skewed, ["small", "big"])
finer = evaluate(skewed, risky.sequence, grid_step=risky.grid_step / 10)
runs = simulate(skewed, risky.sequence, runs=2_000_000)
assert abs(finer.expected_penalty - risky.expected_penalty) <= risky.grid_error
assert abs(runs.expected_penalty - risky.expected_penalty) < 3 * runs.standard_error
print(f"grid {risky.expected_penalty:.2f}, finer grid {finer.expected_penalty:.2f}")
print(f"simulated {runs.expected_penalty:.2f} ± {2 * runs.standard_error:.2f} (95% interval)")

# %% [markdown]
# `grid_error` estimates the grid's error, from halving its step. On a result of `solve` it covers the
# rejected schedules too: the reference says
# [what "optimal" then means](reference/limits.md#what-optimal-means).
#
# In a file, `run_dist` and `setup_dist` can be `gamma` or `lognormal`. From Python they can also be
# any frozen `scipy.stats` distribution, or a list of measured times.

# %%
kinds = {"Weibull": stats.weibull_min(2, scale=68), "measured": [41, 48, 52, 55, 60, 67, 171]}
for name, dist in kinds.items():
    problem = Problem([Product("casting", run_dist=dist), Product("trim", 30)], orders)
    print(f"{name:9}", choice(problem, problem).sequence)

# %% [markdown]
# ## A normal that reaches below zero
#
# A setup of 10 ± 5 minutes is ordinary, but 4 sd below its mean is −10. A negative time would let
# an extra setup bring an order forward, and break every proof. So where the time of an order or a
# setup would reach below zero, it is cut at zero and treated as a general distribution. A product
# with stock is judged by a single unit, since that may be all that an order still needs.

# %%
products = [Product("X", 1, 0, 10, 5), Product("Y", 1)]
wide = Problem(products, [Order("A", "X", 5, 21, 10), Order("B", "Y", 5, 19, 2)])
print(*solve(wide, progress=False).notes)

# %% [markdown]
# The tempting way out is to pretend that the setup is steadier than it is. With an sd of 0.5 the
# planner squeezes B in first, and believes that both orders are nearly safe.

# %%
compare(wide, replace(wide, products=[replace(products[0], setup_sd=0.5), products[1]]))

# %% [markdown]
# ## Sequence-dependent changeovers
#
# A paint line is set up for black. Going to white takes a two-hour clean, but black to grey and
# grey to white take 10 minutes each. A changeover happens only between the products of two
# consecutive orders, so the short way needs a grey order. There is one, and it is hopelessly late.

# %%
paints = [Product(colour, 5, 0.5, 10) for colour in ("black", "grey", "white")]
orders = [Order("hopeless", "grey", 8, 0, 1), Order("urgent", "white", 10, 115, 20)]
line = Problem(paints, orders, "black", changeovers=[Changeover("black", "white", 120)])

# %% [markdown]
# The unaware planner takes every setup to be a 10-minute one, and will not put the urgent order at
# the slightest risk for a hopeless one.

# %%
compare(line, replace(line, changeovers=[]))

# %% [markdown]
# The hopeless order is the bridge. These changeovers break the *triangle inequality*, which says
# that no changeover is slower than going by way of a third product. Taking an order out can then
# delay another, so late orders do not always go last, as they did in
# [notebook 06](06_scaling.ipynb). The parallel-machines heuristic fails too: it charges `urgent` for
# the direct changeover, although a faster way exists. The repair is to charge the shortest time that
# any changeover to the product can take.
#
# ## Setup costs
#
# A `setup_cost` is charged at each setup to a product, and counts towards the expected penalty.
# Here, meeting all three deadlines takes a second setup to X, which costs more than the penalty
# that it saves.

# %%
products = [Product("X", 10, 1, 5, setup_cost=8), Product("Y", 10, 1, 5, setup_cost=8)]
orders = [Order("A", "X", 3, 40, 20), Order("B", "Y", 3, 80, 5), Order("C", "X", 3, 120, 20)]
tooling = Problem(products, orders, "X")
compare(tooling, replace(tooling, products=[replace(p, setup_cost=0) for p in products]))

# %% [markdown]
# ## Release times
#
# Making cannot start before an order's `release`, though its setup can. The start is the later of
# the release and the time at which the machine is ready. That keeps dominance, but is no longer
# normal, so it too goes on the grid. Here the material for A arrives at minute 40, and waiting for
# it makes B late.

# %%
machine = [Product("X", 10, 1)]
orders = [Order("A", "X", 3, 80, 5, release=40), Order("B", "X", 5, 90, 9)]
waiting = Problem(machine, orders, "X")
compare(waiting, waiting.with_order("A", release=0))

# %% [markdown]
# ## Penalties that grow with lateness
#
# With fixed penalties, an order that is late may as well be very late. A `penalty_per_minute` ends
# that. Here A is late whatever we do.

# %%
orders = [Order("A", "X", 3, 10, 5, penalty_per_minute=0.5), Order("B", "X", 5, 60, 9)]
growing = Problem(machine, orders, "X")
compare(growing, growing.with_order("A", penalty_per_minute=0))

# %% [markdown]
# From Python, `penalty_function` adds any nondecreasing function of the finish time that is never
# negative. This customer cancels the contract after minute 75.

# %%
patient = growing.with_order("A", penalty_per_minute=0)
compare(patient.with_order("A", penalty_function=lambda t: 40 if t > 75 else 0), patient)

# %% [markdown]
# ## Slow weeks
#
# So far every time has been independent of every other, and so their errors average out. Real ones
# move together. A whole *run* can go slowly: that is `order_spread`, with which
# [notebook 08](08_your_factory.ipynb) begins. And a whole *week* can, when the crew is short or the
# material is poor. Trietsch, Mazmanyan, Gevorgyan and Baker (2012) found in records of projects that
# activity times depend on each other, in a way that one shared factor can model.
#
# `common_spread` is that factor's sd. Each week draws one lognormal $B$ with mean 1, which
# multiplies every run and setup. Here two orders take 200 minutes each. With independent units the
# second ends at 400 ± 6.3, and a deadline of 425 is safe. But a week that is 7% slow needs 428.

# %%
orders = [Order("A", "X", 20, 425, 20), Order("B", "X", 20, 215, 2)]
steady = Problem(machine, orders, "X")
compare(replace(steady, common_spread=0.05), steady)

# %% [markdown]
# The proof of Theorem 1 added independent times, which these are not. It survives all the same. Let
# $T$ be a path's time in a week with $B = 1$. In any other week the path takes $B \, T$, so
#
# $$P(\text{late}) = \text{the mean over } B \text{ of } P(T > d / B) .$$
#
# A slow week merely brings every deadline nearer. A path whose $T$ dominates is no worse at any
# deadline, so it is no worse for any $B$, or on average. We check the formula for A, made second.

# %%
log_variance = log1p(0.05**2)
factor = stats.lognorm(sqrt(log_variance), scale=exp(-log_variance / 2))
usual_week = evaluate(steady, ["B", "A"]).steps[-1].finish
ours = factor.expect(lambda pace: usual_week.tail(425 / pace), lb=0.5, ub=2)
library = evaluate(replace(steady, common_spread=0.05), ["B", "A"]).steps[-1].late_probability
assert abs(ours - library) < 1e-4
print(f"ours {ours:.3f}, the library's {library:.3f}")

# %% [markdown]
# A release spoils the argument. Material arrives by the clock, however slow the week, so the finish
# is no longer $B$ times one $T$. Paths must then be compared at each value of $B$.
#
# ### What a promise is worth
#
# The *95% promise* for an order is the time by which it is finished in 95 weeks of 100. Take the
# sample week in `data/week.xlsx`, whose 40 orders have independent units, and its optimal schedule.
# Now let weeks vary by just 5%, without telling the planner.

# %%
week = read_problem("data/week.xlsx")
slow = replace(week, common_spread=SLOW_WEEKS)
believed, true = stored_schedule("week", week), stored_schedule("week", slow)
kept = promises_kept(believed, true)
print(f"Promises kept: {kept.mean():.0%} on average, and {kept.iloc[-1]:.0%} for the last order.")
print(
    f"Expected penalty: {believed.expected_penalty:.0f} believed, {true.expected_penalty:.0f} true."
)
assert true.expected_penalty > 2 * believed.expected_penalty

# %%
show(beyond.promise_picture(believed, true), "07_promises")

# %% [markdown]
# The units' own sd grows with the square root of the work, but the factor's grows with the work
# itself. So Friday's promises fail most. A planner who knows gives later ones, and a simulation
# shows that they are kept. The better schedule also wins back part of the penalty. It is the best
# that a minute's search found, and is not proved optimal.

# %%
aware = stored_schedule("slow week", slow)
runs = simulate(slow, aware.sequence, runs=20_000)
promises = [step.finish.quantile(0.95) for step in aware.steps]
share = (promises >= runs.finishes.T).mean()
assert abs(share - 0.95) < 0.005 and aware.expected_penalty < true.expected_penalty
print(f"Promises kept: {share:.0%}. Expected penalty: {aware.expected_penalty:.0f}.")

# %% [markdown]
# ## What still holds
#
# Theorem 1 holds under each variation alone. One pair needs more: with both releases and slow weeks,
# it must hold at each value of $B$, as we saw.
#
# What is built around the theorem does not always survive. The paper's operators make units before
# they know the order, and a release belongs to an order. A bridge misleads a heuristic, and ends the
# rule that late orders go last. `solve` works out for itself what it may use, and the tests set it
# against brute force on variations taken three at a time. The reference lists
# [which shortcut holds when](reference/shortcuts.md).
#
# ## How much is lost by assuming normal times?
#
# The casting was built to fool a normal. Is that typical? We take random 8-order problems at the
# Nova factory, at 105% load with scattered deadlines, and make the run times lognormal with more
# and more spread. A sum of many units is close to normal whatever its parts are, so we also try the
# same problems with units eight times as long, which leaves about four to an order.
#
# Three planners solve each problem exactly. One knows the truth, one assumes normal times with the
# right means and sds (cut at zero where need be), and one uses the means alone. All three schedules
# are then costed under the truth.

# %%
source(beyond.skewed_problem, beyond.measure_skew)

# %% [markdown]
# The rows are stored, and `make study` computes them again. Here we repeat the optima of a sample.

# %%
losses = pd.read_csv("data/study_skew.csv")
sample = beyond.skew_design()[::25]
again = [beyond.measure_skew(**each)["optimum"] for each in sample]
agree = (losses.optimum[::25] - again).abs() < 0.1
assert agree.all()
print(f"{agree.sum()} of {len(sample)} repeated problems agree, of {len(losses)} stored.")

# %%
losses["orders"] = losses["size"].map(beyond.UNIT_SIZES)
show(beyond.loss_picture(losses), "07_skew")

# %% [markdown]
# Each bar is the summed cost over 24 problems against the summed optimum. Its 95% interval comes
# from drawing 24 of those problems again and again. At the widest spreads the normal planner errs
# twice, since cutting a normal at zero also raises its mean. Many schedules tie on mean times, and
# that planner takes the one that `solve` prefers: late orders sooner, and then fewer setup minutes.

# %%
total = losses.groupby(["orders", "spread"])[["optimum", "normal", "mean times"]].sum()
lost = total[["normal", "mean times"]].div(total.optimum, axis=0) - 1
assert (lost.normal < lost["mean times"] / 2).all()
assert lost.normal["about 30 units an order"].max() < 0.005
(100 * lost).round(1).add_prefix("% lost on ")

# %% [markdown]
# A small loss in the sum does not mean the right schedule. We count the problems on which the normal
# planner's costs more than the optimum, by over the 0.1% that a grid allows and the rounding of the
# stored rows.

# %%
extra = losses.normal - losses.optimum
wrong = extra > 0.001 * losses.optimum + 0.001
worst = losses.loc[(extra / losses.optimum).idxmax()]
assert round(1 / wrong.mean()) == 6
print(f"The wrong schedule on {wrong.sum()} of {len(losses)} problems.")
print(f"At worst it costs {worst.normal:.1f}, against an optimum of {worst.optimum:.1f}.")
wrong.groupby([losses.orders, losses.spread]).sum().unstack()

# %% [markdown]
# ## The answer
#
# The paper's claim holds: one search, with the same pruning rule, solves every variation. What does
# not carry over is the machinery around it. Operators, heuristics and shortcuts each have
# conditions of their own. Ignoring any of the variations can pick the wrong schedule, and ignoring
# skew did so on about one problem in six. But the loss is mostly small: with dozens of units to an
# order, it is under 0.5% of the summed cost. Skew matters when an order is a few long, erratic units,
# and even then the normal planner loses less than half of what planning on means does. Independence
# is the dearer assumption: on the sample week, a shared factor of 5% more than doubles the expected
# penalty. §7's other two problems, several machines and imperfect yield, have notebooks
# [09](09_several_machines.ipynb) and [10](10_imperfect_yield.ipynb).
#
# Next: [08 · Your factory](08_your_factory.ipynb) plans your own order book.
