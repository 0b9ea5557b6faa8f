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
# # 04 · Heuristics
#
# **How much penalty is sure to come, whatever the rest of the schedule does?**
#
# So far the search has ranked paths by their penalty to date. That favours paths that have put off
# all their trouble. A *heuristic* adds an estimate of the penalty to come. If it is *admissible*,
# which means never too high, the first goal taken from the queue is still the optimum.
#
# §5.2 gets two such estimates by *relaxation*: drop a constraint, and solve the easier problem that
# is left. Its optimum cannot cost more than the real one.

# %%
from collections import namedtuple

import pandas as pd

from book import bounds as draw
from book.effort import effort_picture
from book.examples.routes import luckiest, on_average
from book.examples.small import (
    brute_force,
    every_path,
    follow,
    long_and_short,
    remaining,
    rush,
    small_problem,
)
from book.examples.trials import errands, heuristic_trials
from book.style import orders_table, show
from sdalib import evaluate, heuristics, solve
from sdalib.factory import Factory, sda, shipped
from sdalib.search import stochastically_no_greater
from sdalib.times import Discrete, Normal

# %% [markdown]
# ## Admissible, when times are uncertain
#
# Say that the rest of a journey takes 10 or 30 minutes with equal chance, and that there are 15
# minutes left. Which estimates of that time are safe to use?

# %%
truth = Discrete({10: 1 / 2, 30: 1 / 2})
guesses = {"the truth": truth, "surely 18": Discrete({18: 1})}
guesses["mostly 10"] = Discrete({10: 3 / 4, 30: 1 / 4})
pd.DataFrame(
    {"mean": time.mean, "chance of being late": time.tail(15), "dominates": time.dominates(truth)}
    for time in guesses.values()
).set_axis(list(guesses))

# %% [markdown]
# "Surely 18" is too low on average, and yet it doubles the risk. So §3.2 asks for more: an
# estimated time must *stochastically dominate* the real one. Then it understates the risk at every
# deadline. We try both kinds on notebook 02's random journeys, which have three legs with three
# roads each. `luckiest` estimates a leg by a time that dominates all its roads, and `on_average` by
# their least mean.

# %%
journeys = errands()
for estimate in (luckiest, on_average):
    risks = [
        (each.search(stochastically_no_greater, estimate), each.least_risk()) for each in journeys
    ]
    right = sum(found < least + 1e-9 for found, least in risks)
    assert (right == len(journeys)) == (estimate is luckiest)
    print(f"{estimate.__name__}: the best route on {right} of {len(journeys)} journeys")

# %% [markdown]
# Now for the factory. We take the four orders of [notebook 03](03_operators.ipynb), and bring their
# deadlines forward until they cannot all be met.

# %%
problem = rush()
factory = Factory(problem)
print(f"The optimum costs {brute_force(problem):.2f}.")
orders_table(problem)

# %% [markdown]
# ## Parallel machines
#
# Drop the constraint that orders share a machine. Each one starts now, on a machine of its own that
# is set up as ours is.

# %%
show(draw.parallel_picture(problem), "04_parallel")

# %% [markdown]
# Alone, R7 needs a setup of 10 minutes and a run of 180, which just meets its deadline on average.
# So it is charged half of its penalty of 6, and the others nothing. In any real schedule an order
# needs at least that setup and those units, so its time here dominates its real one. Its chance of
# being late can only rise, and the sum of the charges is admissible.
#
# A heuristic is a function of the factory, a state and the cost so far. `factory.shortfalls` lists
# the unshipped orders, each with the units by which the inventory is `short` of it.


# %%
def product_of(factory, order):
    return next(each for each in factory.problem.products if each.name == order.product)


def run(product, units):
    return Normal(units * product.run_mean, units**0.5 * product.run_sd)


def parallel_machines(factory, state, cost):
    total = 0
    for _, order, short in factory.shortfalls(state):
        product, finish = product_of(factory, order), cost.time
        if short > 0:
            if state.setup != product.name:
                finish += Normal(product.setup_mean, product.setup_sd)
            finish += run(product, short)
        total += order.penalty * finish.tail(order.deadline)
    return total


print(f"{parallel_machines(factory, *factory.start()):.2f}")

# %% [markdown]
# This bound sees setups and every deadline. It is blind to the main trouble, that the orders
# compete.
#
# ## Fractional penalty
#
# Keep the one machine, and drop three other things. Setups are free. Part of an order can ship, and
# saves that part of its penalty. And there is one deadline, the *horizon*: orders due earlier may
# wait until then, and orders due later are not charged.
#
# With certain times, what is left is a *fractional knapsack* (Kolesar 1967): fill the minutes
# before the horizon with the orders that save the most penalty per minute. With a horizon of 240,
# R4 and R5 take 200 minutes. The other 40 go to an order for Y, at a thirtieth of a point each. So
# 8 − 40/30 = 6.67 is lost.

# %%
show(draw.knapsack_picture(problem, horizon=240), "04_knapsack")

# %%
Job = namedtuple("Job", "minutes penalty")


def knapsack_loss(jobs, capacity):
    loss = 0
    for job in sorted(jobs, key=lambda job: job.penalty / job.minutes, reverse=True):
        worked = min(job.minutes, max(0, capacity))
        loss += job.penalty * (1 - worked / job.minutes)
        capacity -= worked
    return loss


print(f"{knapsack_loss([Job(120, 6), Job(80, 4), Job(60, 2), Job(180, 6)], capacity=240):.2f}")

# %% [markdown]
# In a state, the capacity is what is left before the horizon. Units on hand are work already done,
# so their minutes are added to it. (`shift` moves the horizon, and we need it in a moment.) Any
# horizon gives a bound, so we try each deadline and take the largest.


# %%
def loss(factory, state, cost, horizon, shift=0):
    jobs, on_hand = [], {}
    for _, order, short in factory.shortfalls(state):
        unit = product_of(factory, order).run_mean
        on_hand[order.product] = (order.quantity - short) * unit
        if order.deadline <= horizon:
            jobs.append(Job(order.quantity * unit, order.penalty))
    return knapsack_loss(jobs, horizon + shift - cost.time.mean + sum(on_hand.values()))


def horizons(factory, state):
    return {order.deadline for _, order, _ in factory.shortfalls(state)}


def fractional_on_means(factory, state, cost):
    return max((loss(factory, state, cost, each) for each in horizons(factory, state)), default=0)


print(f"{fractional_on_means(factory, *factory.start()):.2f}")

# %% [markdown]
# ### On mean times it is too high
#
# The paper does not say how this heuristic treats variance. The obvious reading is to use mean
# times, as we just did. That is not admissible.
#
# Take one product whose units need 20 ± 4 minutes, and two orders due at 480: a long one of 24
# units with penalty 26, and a short one of 1 unit with penalty 10.

# %%
trap = long_and_short()
for sequence in (["long", "short"], ["short", "long"]):
    print(sequence, f"costs {evaluate(trap, sequence).expected_penalty:.3f}")

# %% [markdown]
# Long first is better. But look at that path just after the long order ships. Its mean time is 480,
# so on means the short order is certainly late. In truth the long one may well have run fast.

# %%
tricky = Factory(trap)
state, cost = follow(tricky, "make 1 of X, make 23 of X, ship long")
estimate, true = fractional_on_means(tricky, state, cost), remaining(tricky, state, cost)
print(f"so far {cost.penalty:.3f}; to come, {estimate:.3f} on means but {true:.3f} in truth")

# %% [markdown]
# The best path now looks dearer than the other one's whole cost, so the search never comes back to
# it.

# %%
misled = sda(tricky, fractional_on_means)
assert misled.path.cost.penalty > brute_force(trap) + 0.4
print(shipped(misled.path.actions), f"costs {misled.path.cost.penalty:.3f}")

# %% [markdown]
# ### An admissible form
#
# The fault is that of "surely 18": a mean finish just past the deadline is charged in full. We need
# a floor under the chance of being late that depends on the mean alone, since a knapsack knows
# nothing else.
#
# Stay in that trap, just after the long order ships. The time so far has an sd of 19.6, and
# with all the remaining work it has 20. Any order still to ship has an sd between these. So:
#
# - If its mean finish is later than 19.6 minutes *before* the deadline, it is late with a chance of
#   at least 0.159. Before the deadline, the narrowest time is the least likely to be late.
# - If its mean finish is after the deadline, the chance is at least 0.5.
# - If that is by more than 10 minutes, it is at least 0.691, and by more than 20, at least 0.841.
#   After the deadline, the widest time is the least likely to be late.
#
# That is a staircase, with a stair at each of a few multiples $z$ of the sd.

# %%
Stair = namedtuple("Stair", "shift rise")


def staircase(least_sd, most_sd, multiples):
    stairs, reached = [], 0
    for z in multiples:
        if z > 0 or least_sd > 0:  # A certain time that is not past the deadline is never late.
            chance = Normal(z, 1).tail(0)
            stairs.append(Stair(z * (most_sd if z > 0 else least_sd), chance - reached))
            reached = chance
    return stairs


# %% [markdown]
# Now take the stairs one at a time. Each charges only its *rise*, and charges it to the orders whose
# mean finish is past the deadline plus its *shift*. That is a problem with certain times, so the
# knapsack bounds it. The short order needs 20 minutes. With a shift of 0 or less, none of it fits,
# and all 10 is lost. With a shift of 10, half of it fits.

# %%
least_sd, most_sd = cost.time.sd, (cost.time + Normal(20, 4)).sd
print(f"The sd is between {least_sd:.1f} and {most_sd:.1f}.")
table = pd.DataFrame(staircase(least_sd, most_sd, multiples=[-1, 0, 0.5, 1]))
table.insert(1, "chance", table.rise.cumsum())
table["loss"] = [loss(tricky, state, cost, 480, shift) for shift in table["shift"]]
table["rise × loss"] = table.rise * table.loss
print(f"The sum is {table['rise × loss'].sum():.2f}, against the true {true:.2f}.")
table.round(3)

# %% [markdown]
# In general, say that the staircase rises by $p_k$ at a shift of $x_k$. An order $j$ that is due by
# the horizon $H$, and has mean finish $\mu_j$, is late with chance at least
# $\sum_k p_k \, [\mu_j > H + x_k]$, where the bracket is 1 if true and otherwise 0. Sum over the
# orders and swap the sums:
#
# $$\sum_j w_j \, P(j \text{ is late}) \;\ge\; \sum_k p_k \sum_j w_j \, [\mu_j > H + x_k] \;\ge\; \sum_k p_k \, \text{loss}(H + x_k) .$$
#
# The right-hand side is the last column of our table, and it is the same for every schedule. So it
# is admissible. More stairs fit closer under the curves; the library uses twelve. Here they
# are for a wider range of sds than the trap has.

# %%
show(draw.staircase_picture(least_sd=6, most_sd=10), "04_staircase")

# %%
MULTIPLES = [-3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4]


def fractional_penalty(factory, state, cost, multiples=MULTIPLES):
    runs = [
        run(product_of(factory, order), order.quantity) for _, order, _ in factory.shortfalls(state)
    ]
    stairs = staircase(cost.time.sd, sum(runs, cost.time).sd, multiples)
    bounds = [
        sum(stair.rise * loss(factory, state, cost, horizon, stair.shift) for stair in stairs)
        for horizon in horizons(factory, state)
    ]
    return max(bounds, default=0)


# %%
found = sda(tricky, fractional_penalty).path
assert abs(found.cost.penalty - brute_force(trap)) < 1e-9
print(f"In the trap it estimates {fractional_penalty(tricky, state, cost):.3f} to come.")
print(shipped(found.actions), f"costs {found.cost.penalty:.3f}")

# %% [markdown]
# The search is out of the trap. With certain times every shift is 0 and the rises sum to 1, so this
# is the paper's heuristic again.
#
# ## Every path of small problems
#
# A proof deserves a test. For the trap and a dozen random problems we follow every path, with no
# pruning. At the end of each, we first set our three heuristics against the library's.

# %% tags=["slow"]
factories = [Factory(each) for each in heuristic_trials()]
ends = [(each, *end) for each in factories for end in every_path(each, *each.start())]
ours = [parallel_machines, fractional_penalty, fractional_on_means]
estimates = pd.DataFrame({mine.__name__: [mine(*end) for end in ends] for mine in ours})
library = pd.DataFrame(
    {name: [getattr(heuristics, name)(*end) for end in ends] for name in estimates}
)
agree = (estimates - library).abs() < 1e-8
assert agree.all(axis=None)
agree.sum().to_frame(f"paths that agree, of {len(ends):,}")

# %% [markdown]
# Then we find the true penalty to come, by trying every ending, and set the estimates against it.

# %% tags=["slow"]
truths = pd.Series([remaining(*end) for end in ends])
too_high = estimates.gt(truths + 1e-9, axis="index").sum()
assert list(too_high > 0) == [False, False, True]
for name, count in too_high.items():
    print(f"{name}: too high on {count} of {len(ends):,} paths")
show(draw.estimates_picture(truths, dict(estimates)), "04_estimates")

# %% [markdown]
# The reading on means is rarely too high, but once is enough to void a proof. The fault lies in the
# variance alone. Make every time certain, and the paper's heuristic is safe as it stands.

# %% tags=["slow"]
certain = [Factory(each.on_means()) for each in heuristic_trials()]
sure = [(each, *end) for each in certain for end in every_path(each, *each.start())]
faults = sum(fractional_on_means(*end) > remaining(*end) + 1e-9 for end in sure)
assert faults == 0
print(f"With certain times: too high on {faults} of {len(sure):,} paths")

# %% [markdown]
# Back with uncertain times, the two safe heuristics have different strengths. Here is the share of
# the paths on which each is the higher, and so the better.

# %% tags=["slow"]
lead = estimates.parallel_machines - estimates.fractional_penalty
higher = pd.DataFrame({"parallel machines": lead > 1e-9, "fractional penalty": lead < -1e-9})
left = pd.Series([len(state.unshipped) for _, state, _ in ends], name="orders left")
shares = higher.groupby(left).mean()
assert list(shares.idxmax(axis="columns").loc[[2, 5]]) == list(higher)
shares.round(2).T

# %% [markdown]
# Near the end of a schedule parallel machines is the better, since the orders left are often late
# already. At the start, where a good estimate saves the most, the fractional penalty sees the queue
# before any one order is in trouble. Since both are admissible, so is the greater of the two.


# %%
def both(factory, state, cost):
    return max(parallel_machines(factory, state, cost), fractional_penalty(factory, state, cost))


print(f"{both(factory, *factory.start()):.2f}, against an optimum of {brute_force(problem):.2f}")

# %% [markdown]
# Here they are in the initial state of our four orders. Move the deadlines and the penalties, and
# try to push either bound above the optimum.

# %%
show(draw.bounds_picture(), "04_bounds")

# %%
draw.bounds_widget()

# %% [markdown]
# ## What they save
#
# We count expansions on six random problems of each size, with the library's versions, which are
# quicker. Every run must end at the same optimum.

# %% tags=["slow"]
choices = {
    "none": None,
    "parallel machines": heuristics.parallel_machines,
    "fractional penalty": heuristics.fractional_penalty,
    "both": heuristics.both,
}
runs = pd.DataFrame(
    {"heuristic": name, "orders": orders, "seed": seed}
    | vars(sda(Factory(small_problem(seed, orders)), heuristic))
    for name, heuristic in choices.items()
    for orders in (4, 6, 8, 10)
    for seed in range(6)
)
assert runs.groupby(["orders", "seed"]).lower_bound.std().max() < 1e-9

# %% tags=["slow"]
title = "The heuristics cut the work several times over, but it still grows exponentially"
show(effort_picture(runs, "heuristic", ["expansions"], title), "04_expansions")

# %% tags=["slow"]
at_10 = runs[runs.orders == 10].groupby("heuristic", sort=False).expansions.sum()
assert at_10.idxmin() == "both" and at_10.idxmax() == "none"
(at_10["none"] / at_10).round(1).to_frame("times fewer expansions at 10 orders")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** How good is a staircase with the one stair $z = 0$? Work out its estimate in the
# trap by hand. Does it lead the search to the optimum?
#
# <details><summary>Answer</summary>
#
# It is half of the estimate on means: 0.5 × 10 = 5. Any staircase under the curves is admissible,
# so the search finds the optimum. A poor one costs only work.
#
# ```python
# def one_stair(factory, state, cost):
#     return fractional_penalty(factory, state, cost, multiples=[0])
#
#
# assert round(one_stair(tricky, state, cost), 9) == 5
# assert abs(sda(tricky, one_stair).path.cost.penalty - brute_force(trap)) < 1e-9
# print(one_stair(tricky, state, cost))
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** `both` takes the greater of two admissible estimates. Why not their sum?
#
# <details><summary>Answer</summary>
#
# They can charge the same order twice. At the start of our four orders the sum is 9.44, and the
# optimum only 8.
#
# ```python
# start = factory.start()
# total = parallel_machines(factory, *start) + fractional_penalty(factory, *start)
# print(total, brute_force(problem))
# assert (round(total, 2), round(brute_force(problem), 2)) == (9.44, 8)
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** `remaining` is the perfect heuristic, though it takes longer than the search that
# it guides. How many expansions does it need on our four orders, and how many do `both` and no
# heuristic need?
#
# <details><summary>Answer</summary>
#
# It walks straight to a goal, with one expansion for each operator on the way: 9. `both` needs 19,
# and no heuristic 72.
#
# ```python
# counts = [sda(factory, heuristic).expansions for heuristic in (remaining, both, None)]
# print(counts)
# assert counts == [9, 19, 72]
# ```
#
# </details>

# %% [markdown]
# ## The answer
#
# At least the greater of two bounds is sure to come: what each order would pay if it were next, and
# what would not fit if orders were divisible. The second is safe only once it allows for variance.
#
# That completes the paper's method. `solve(problem, method="sda")` is these operators, these
# heuristics and Theorem 1. Given a `time_limit`, it completes its most promising path, and reports
# the least estimate in the queue as a lower bound.

# %%
result = solve(problem, method="sda", progress=False)
assert result.optimal and abs(result.expected_penalty - brute_force(problem)) < 1e-9
result

# %% [markdown]
# Next: [05 · The empirical study](05_empirical_study.ipynb) asks how much all this gains over
# planning on mean times.
