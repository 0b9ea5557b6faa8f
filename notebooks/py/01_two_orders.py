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
# # 01 · Two orders
#
# **Two orders both fit into the day. Can it matter which one is made first?**
#
# This is the example of §2, and it is small enough to check by hand. It shows why mean times are
# not enough. Then we write two solvers: one that tries everything, and the usual quick one, which
# gets the wrong answer. Every cell can be edited and run again.

# %%
from collections import defaultdict, namedtuple
from dataclasses import replace
from functools import reduce
from itertools import permutations
from math import factorial, sqrt

import pandas as pd
from scipy import stats

from book.schedules import schedules
from book.style import orders_table, show
from book.two_orders import finish_picture, map_picture, map_widget
from sdalib import evaluate, simulate, solve
from sdalib.paper import REPORTED, XYZ, three_orders, two_orders
from sdalib.times import Normal, certain

# %% [markdown]
# ## The factory
#
# One machine makes three products. A unit's run time has a mean and a standard deviation (sd), in
# minutes. Changing to a product takes a setup, which here is certain. The machine starts set up for
# X.

# %%
pd.DataFrame(map(vars, XYZ)).set_index("name")[["run_mean", "run_sd", "setup_mean"]]

# %% [markdown]
# Two orders are due at minute 480, the end of the day. The paper leaves their penalties $w_1$ and
# $w_2$ open, and we start with 1 and 3.

# %%
problem = two_orders(w1=1, w2=3)
orders_table(problem)

# %% [markdown]
# There are two schedules. **A1** makes R1, sets up for Y and makes R2. **A2** sets up for Y, makes
# R2, sets up for X again and makes R1. If every time were exactly its mean, both would be done by
# the end of the day, and there would be nothing to choose.

# %%
A1, A2 = ["R1", "R2"], ["R2", "R1"]
for name, sequence in (("A1", A1), ("A2", A2)):
    on_means = evaluate(problem.on_means(), sequence)
    assert on_means.expected_penalty == 0
    print(f"{name} ends at minute {on_means.steps[-1].finish.mean:.0f}")

# %% [markdown]
# ## Adding uncertain times
#
# Units take independent times, so their means add and so do their variances. We treat the sum as a
# normal cut at ±4 sd, which gives it a definite earliest and latest value. Its *tail* past a
# deadline $d$ is the chance of being late. With $z = (d - \text{mean}) / \text{sd}$ between −4 and
# 4,
#
# $$P(T > d) = \frac{\Phi(4) - \Phi(z)}{\Phi(4) - \Phi(-4)} ,$$
#
# where $\Phi$ is the standard normal distribution function.


# %%
def chance_late(mean, sd, deadline):
    z = min(4, max(-4, (deadline - mean) / sd))
    phi = stats.norm.cdf
    return (phi(4) - phi(z)) / (phi(4) - phi(-4))


# %% [markdown]
# A1 makes 19 units, each with a variance of 4. The library's `Normal` is such a time, and its
# `tail` is our function. Adding two of them with `+` adds their means and their variances.

# %%
ours, library = chance_late(470, sqrt(19 * 4), 480), Normal(470, sqrt(19 * 4)).tail(480)
assert abs(ours - library) < 1e-12
print(f"ours {ours:.4f}, the library's {library:.4f}")

# %% [markdown]
# That is all we need to work out when each schedule ends.


# %%
def run(product, units):
    return Normal(units * product.run_mean, sqrt(units) * product.run_sd)


X, Y, Z = XYZ
end_1 = run(X, 11) + certain(Y.setup_mean) + run(Y, 8)
end_2 = certain(Y.setup_mean) + run(Y, 8) + certain(X.setup_mean) + run(X, 11)

# %%
for name, end in (("A1", end_1), ("A2", end_2)):
    print(
        f"{name} ends at {end.mean:.0f} ± {end.sd:.1f}, and is late with chance {end.tail(480):.4f}"
    )

# %% [markdown]
# In each schedule the first order is safe, and the second carries all the risk. `evaluate` does
# this arithmetic for any sequence, and charges each order its penalty times its chance of being
# late.

# %%
assert abs(evaluate(problem, A1).expected_penalty - 3 * end_1.tail(480)) < 1e-12
evaluate(problem, A1)

# %%
show(finish_picture(problem, {"A1": A1, "A2": A2}), "01_two_sequences")

# %% [markdown]
# ## The threshold
#
# A2 is longer, and more than twice as likely to end late. But it risks R1 where A1 risks R2. So A2
# is the better schedule exactly when
# $w_1 \, P(\text{A2 ends late}) < w_2 \, P(\text{A1 ends late})$.

# %%
threshold = end_1.tail(480) / end_2.tail(480)
print(f"A2 wins when w1 < {threshold:.3f} w2. The paper has {REPORTED['threshold'].value}.")
for w1, winner in ((threshold - 0.001, A2), (threshold + 0.001, A1)):
    assert min(A1, A2, key=lambda way: evaluate(two_orders(w1, 1), way).expected_penalty) == winner

# %% [markdown]
# ## A third order
#
# R3 asks for 19 units of Z by minute 960, the end of the second day. We extend both schedules with
# it, which gives the paper's four probabilities. As a check that shares none of the arithmetic
# above, `simulate` draws every unit of half a million runs and counts the late ones.

# %%
problem = three_orders(w1=1, w2=3, w3=1)
four = {
    "A1 late": ([*A1, "R3"], 1),
    "A2 late": ([*A2, "R3"], 1),
    "R3 late after A1": ([*A1, "R3"], 2),
    "R3 late after A2": ([*A2, "R3"], 2),
}

# %%
table = pd.DataFrame(columns=["paper", "ours", "simulated"], dtype=float)
for name, (sequence, place) in four.items():
    ours = evaluate(problem, sequence).steps[place].late_probability
    simulated = simulate(problem, sequence, runs=500_000).late_probability[sequence[place]]
    assert abs(simulated - ours) < 3 * sqrt(ours * (1 - ours) / 500_000)
    table.loc[name] = REPORTED[name].value, ours, simulated
table.round({"ours": 4, "simulated": 3})

# %% [markdown]
# Three agree with the paper to within a unit of its last digit. **The fourth does not.** After A2,
# R3 ends at a mean of 955 with a variance of 152, and a deadline of 960 is then missed with chance
# 0.3425. Our copy of the paper has 0.322. The simulation sides with us, and the paper's argument
# needs only that the fourth exceeds the third.

# %%
last = end_2 + certain(Z.setup_mean) + run(Z, 19)
assert list((table.paper - table.ours).abs() < 0.001) == [True, True, True, False]
print(f"mean {last.mean:.0f}, variance {last.sd**2:.0f}, late with chance {last.tail(960):.4f}")

# %% [markdown]
# Could the cut explain it? The paper may mean that each *unit* is cut at ±4 sd, and not their sum.
# Adding up such units numerically, on a fine grid of times, moves the four numbers far too little.

# %%
units = [
    replace(each, run_dist=stats.truncnorm(-4, 4, each.run_mean, each.run_sd), run_mean=0, run_sd=0)
    for each in XYZ
]
cut_units = replace(problem, products=units)
other = [
    evaluate(cut_units, sequence, grid_step=0.02).steps[place].late_probability
    for sequence, place in four.values()
]
assert (table.ours - other).abs().max() < 2e-4
print(f"The largest change is {(table.ours - other).abs().max():.4f}.")

# %% [markdown]
# ## Trying every sequence
#
# Now for a solver. A *partial schedule* is the orders shipped so far, with the setup that they
# leave, the time at which they end and their expected penalty. To `extend` it by an order, we set
# up if need be, make the units, and charge the order for its chance of being late.

# %%
Partial = namedtuple("Partial", "shipped setup time penalty")
PRODUCTS = {product.name: product for product in XYZ}


def empty(problem):
    return Partial(shipped=(), setup=problem.initial_setup, time=certain(0), penalty=0)


def extend(partial, order):
    product, time = PRODUCTS[order.product], partial.time
    if partial.setup != product.name:
        time += certain(product.setup_mean)
    time += run(product, order.quantity)
    penalty = partial.penalty + order.penalty * time.tail(order.deadline)
    return Partial((*partial.shipped, order.name), product.name, time, penalty)


# %% [markdown]
# *Brute force* builds every sequence in this way, and takes the cheapest. It cannot be wrong, so it
# will be the judge of every cleverer method in these notebooks.


# %%
def cheapest(partials):
    return min(partials, key=lambda partial: partial.penalty)


def brute_force(problem):
    return cheapest(
        reduce(extend, orders, empty(problem)) for orders in permutations(problem.orders)
    )


# %%
best, library = brute_force(problem), solve(problem, progress=False, method="sda")
assert abs(best.penalty - library.expected_penalty) < 1e-12
print(f"brute force: {best.shipped} costs {best.penalty:.3f}")
print(f"the library: {tuple(library.sequence)} costs {library.expected_penalty:.3f}")

# %% [markdown]
# But $n$ orders have $n!$ sequences, which is hopeless beyond a dozen. They have only $2^n$ subsets.

# %%
for orders in (3, 12, 20):
    print(f"{orders:2} orders: {factorial(orders):25,} sequences {2**orders:9,} subsets")

# %% [markdown]
# ## Why keeping the best partial schedule fails
#
# *Dynamic programming* works on the subsets. Its idea is that partial schedules which have shipped
# the same orders face the same future. It calls that set their *state*, and keeps only the best one
# in each state.


# %%
def dynamic_programming(problem, keep=cheapest, state=lambda partial: frozenset(partial.shipped)):
    layer = [empty(problem)]
    for _ in problem.orders:
        rivals = defaultdict(list)
        for partial in layer:
            for order in problem.orders:
                if order.name not in partial.shipped:
                    longer = extend(partial, order)
                    rivals[state(longer)].append(longer)
        layer = [keep(group) for group in rivals.values()]
    return cheapest(layer)


# %%
found = dynamic_programming(problem)
assert found.penalty > best.penalty + 0.01
print(f"{found.shipped} costs {found.penalty:.3f}, where {best.penalty:.3f} is possible")

# %% [markdown]
# It has lost the optimum. To see where, look at A1 and A2, which are rivals in the state {R1, R2}.
# Here is what each costs before R3 and after it.

# %%
R1, R2, R3 = problem.orders
costs = pd.DataFrame(index=["before R3", "after R3"])
for name, orders in (("A1", [R1, R2]), ("A2", [R2, R1])):
    before = reduce(extend, orders, empty(problem))
    costs[name] = before.penalty, extend(before, R3).penalty
assert list(costs.idxmin(axis="columns")) == ["A2", "A1"]
costs.round(3)

# %% [markdown]
# Dynamic programming kept A2. But the two do *not* face the same future, because A2 ends five
# minutes later. Should we keep the earlier one, then? Make R3 cheaper, and that fails too.


# %%
def earliest(partials):
    return min(partials, key=lambda partial: partial.time.mean)


cheap = three_orders(w1=1, w2=3, w3=0.5)
found, best = dynamic_programming(cheap, keep=earliest), brute_force(cheap)
assert found.penalty > best.penalty + 0.01
print(f"{found.shipped} costs {found.penalty:.3f}, and {best.shipped} only {best.penalty:.3f}")

# %% [markdown]
# And if R3 is dear enough, the best schedule starts with neither. With $w_3 = 10$ it pays to give
# up R1 altogether.

# %%
dear = three_orders(w1=1, w2=3, w3=10)
rows = {"A1, then R3": [*A1, "R3"], "A2, then R3": [*A2, "R3"]}
rows["the optimum"] = brute_force(dear).shipped
assert rows["the optimum"] == ("R2", "R3", "R1")
show(schedules(dear, rows, "With a dear third order, neither extension is optimal"), "01_neither")

# %% [markdown]
# ## Which sequence wins where
#
# Expected penalty is linear in the penalties, so each sequence wins in a region with straight
# borders. On the map, the border between A1 (blue) and A2 (green) meets the bottom edge at the
# threshold, $w_1 = 0.444 \, w_2$.

# %%
show(map_picture(), "01_map")

# %% [markdown]
# Now move things yourself. Set the sd to 0, and the choice between A1 and A2 disappears. Give R1
# ten more minutes, and see how much ground A2 gains.

# %%
map_widget()

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** With $w_1 = 1$ and $w_2 = 3$, A2 beats A1 on the two orders. How many minutes
# could the setup for X take before A1 is better?
#
# <details><summary>Answer</summary>
#
# Only A2 has that setup, and it stays ahead while it is less than three times as likely to end
# late. The setup can grow from 5 minutes to 7, but not to 8.
#
# ```python
# def a2_wins(setup):
#     end = certain(Y.setup_mean) + run(Y, 8) + certain(setup) + run(X, 11)
#     return 1 * end.tail(480) < 3 * end_1.tail(480)
#
#
# longest = max(setup for setup in range(30) if a2_wins(setup))
# assert longest == 7
# print(longest)
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** A1 leaves the machine set up for Y, and A2 for X. Put the setup into the state of
# `dynamic_programming`. Does that mend it? Try `four_orders()` from `book.examples.small` too,
# which splits R3 into two orders.
#
# <details><summary>Answer</summary>
#
# It mends the three orders by luck: A1 and A2 now meet only when nothing is left to do. With four,
# they meet after the first order for Z, and the wrong one is kept again: 0.626 against 0.586.
#
# ```python
# from book.examples.small import four_orders
#
#
# def with_setup(partial):
#     return frozenset(partial.shipped), partial.setup
#
#
# found = [dynamic_programming(each, state=with_setup) for each in (problem, four_orders())]
# penalties = [round(each.penalty, 3) for each in (*found, brute_force(four_orders()))]
# assert penalties == [0.586, 0.626, 0.586]
# print(penalties)
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** Now put the mean finish time into the state as well. Is the answer right on the
# four orders? What is the catch?
#
# <details><summary>Answer</summary>
#
# It is right, 0.586. Here the same orders always have the same variance, so rivals with the same
# mean do face the same future. The catch is that fewer partial schedules share a state, and so
# fewer are discarded. With many different setup times, hardly any would be.
#
# ```python
# def with_time(partial):
#     return frozenset(partial.shipped), partial.setup, partial.time.mean
#
#
# found = dynamic_programming(four_orders(), state=with_time)
# assert round(found.penalty, 3) == 0.586
# print(found.shipped, found.penalty)
# ```
#
# </details>

# %% [markdown]
# ## The answer
#
# It matters. Uncertainty turns a tie into a choice, and the right one depends on the penalties.
# Worse, a partial schedule has two qualities, its penalty so far and the time at which it ends, and
# the best in one need not lead to the best whole. We could put the time into the state, but that
# multiplies the states, and gives up much of what dynamic programming saves.
#
# Next: [02 · Pruning](02_pruning.ipynb) finds the rule that says which partial schedules can go.
