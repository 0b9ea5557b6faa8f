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
# # 06 · A stronger bound
#
# **The paper's search slows to a crawl before 20 orders. How does `solve` get further?**
#
# It still prunes by Theorem 1. It is compiled, but that gains only a constant factor. What changes
# its reach is a better heuristic, which is not in the paper. Those of
# [notebook 04](04_heuristics.ipynb) each ignore something large: one that the orders compete, and
# the other the setups and all deadlines but one. We build a bound that sees all three, and put it
# into our search. Then we look at what else `solve` does.

# %%
from collections import namedtuple
from functools import cache
from itertools import product
from math import fsum
from random import Random

import pandas as pd

from book import benchmark
from book.examples.small import brute_force, every_path, remaining, rush
from book.scaling import climb_picture, expansions_picture
from book.style import orders_table, show
from sdalib import solve
from sdalib.factory import MakeAndShip, sda
from sdalib.heuristics import both
from sdalib.study import nova_problem
from sdalib.times import Normal

# %% [markdown]
# ## A price in place of a rule
#
# Take three orders, A, B and C, with penalties of 9, 6 and 3. Each takes exactly 30 minutes, and
# all are due at 60. Only two fit, so the best schedule gives up C and costs 3.
#
# What makes scheduling hard is the rule that each order is made exactly once. To obey it a search
# must remember which orders are made, and $n$ orders have $2^n$ subsets. So we relax that rule. A
# **pseudo-schedule** is a sequence of orders that may repeat some and leave others out.
#
# The cheapest pseudo-schedule would make nothing. So we give each order $j$ a **price** $u_j$, no
# greater than its penalty, which the machine earns each time that it makes the order. A sequence's
# **profit** is the prices that it earns, less the penalties that it pays.
#
# A real schedule earns each price exactly once. So its cost is the sum of all the prices, less its
# profit. It is also one of the pseudo-schedules, so its profit is at most the best of theirs.
# Whatever the prices, then, and for every real schedule:
#
# $$\text{cost} \;=\; \sum_j u_j - \text{its profit} \;\ge\; \sum_j u_j - \text{the best profit of any pseudo-schedule} .$$
#
# The right-hand side is the **Lagrangian bound**, and the prices are also called *Lagrange
# multipliers*. A late order pays at least what it earns, so for our three orders the best
# pseudo-schedule is just two that are on time.


# %%
def bound_of_three(price):
    profits = [price[first] + price[second] for first, second in product("ABC", repeat=2)]
    return sum(price.values()) - max(profits)


for price in ({"A": 9, "B": 6, "C": 3}, {"A": 5, "B": 4, "C": 3}, {"A": 3, "B": 3, "C": 3}):
    print(price, "gives the bound", bound_of_three(price))

# %% [markdown]
# At the first prices the machine makes A twice, and the bound is 18 − 18 = 0. As A's price comes
# down, repeating it pays less and the bound rises. At the last prices it is 9 − 6 = 3, which proves
# that giving up C is optimal. Any prices give a true bound, and good prices give a high one.
#
# That leaves two tasks: to find the best profit in a real factory, and to find good prices.
#
# ## The best profit
#
# We go back to the four orders of notebook 04.

# %%
problem = rush()
factory = MakeAndShip(problem)
old_bound = both(factory, *factory.start())
print(f"The optimum costs {brute_force(problem):.2f}. Notebook 04's bound is {old_bound:.2f}.")
orders_table(problem)

# %% [markdown]
# A pseudo-schedule should remember as little as it can. So its time will be one whole number: the
# sum of its mean times, each rounded down. That is never later than the true mean. A `Job` is an
# order with those numbers, and with limits on the sd of its finish. The `narrowest` is that of its
# own run, and the `widest` that of all the runs with a setup before each.

# %%
Job = namedtuple("Job", "name product setup run deadline penalty narrowest widest")


def jobs_of(problem):
    products, jobs, variance = {each.name: each for each in problem.products}, [], 0
    for order in problem.orders:
        made = products[order.product]
        setup, run = int(made.setup_mean), int(order.quantity * made.run_mean)
        run_sd = order.quantity**0.5 * made.run_sd
        jobs.append((order.name, made.name, setup, run, order.deadline, order.penalty, run_sd))
        variance += made.setup_sd**2 + run_sd**2
    return tuple(Job(*job, widest=variance**0.5) for job in jobs)


jobs = jobs_of(problem)
pd.DataFrame(jobs).set_index("name").round(1)

# %% [markdown]
# The bound stays true as long as a pseudo-schedule never pays more for an order than a real one
# would. Notebook 04 showed how to charge by the mean alone: before the deadline the narrowest time
# is the least likely to be late, and after it the widest. Here is what R4 pays around its deadline.


# %%
def charge(job, minute):
    sd = job.narrowest if minute <= job.deadline else job.widest
    return job.penalty * Normal(minute, sd).tail(job.deadline)


{minute: round(charge(jobs[0], minute), 2) for minute in (220, 235, 240, 245, 260, 280)}

# %% [markdown]
# If it remembered nothing else, the machine would make its best order over and over, and never pay
# for a setup. So it also remembers its **batch**: the orders that it has made since its last setup.
# It may repeat an order only in a later batch. Real schedules repeat nothing, so they are still
# among the pseudo-schedules.
#
# A **point** is all that a pseudo-schedule knows. `steps` lists the orders that it can make next,
# each with its charge and the point that it leads to.

# %%
Point = namedtuple("Point", "minute setup batch")


@cache
def steps(jobs, point):
    found = []
    for job in jobs:
        minute, batch = point.minute + job.run, point.batch
        if job.product != point.setup:
            minute, batch = minute + job.setup, frozenset()
        if job.name not in batch:
            after = Point(minute, job.product, batch | {job.name})
            found.append((job.name, charge(job, minute), after))
    return found


start = Point(0, problem.initial_setup, frozenset())
pd.DataFrame(steps(jobs, start), columns=["order", "charge", "leads to"])

# %% [markdown]
# The best profit from a point does not depend on how the machine got there. So dynamic programming,
# which failed in notebook 01, works here: stop, or take the step for which its gain and the best
# profit after it are greatest. `cache` keeps each answer, so no point is worked out twice.
#
# We try only the steps that gain, because of a fact that we will use again: **taking an order out
# of a schedule delays no other.** Its run goes, and no setup is added. So take the orders that do
# not gain out of a real schedule, and what is left is a pseudo-schedule with no less profit. Once
# every order is surely late no step gains, and the recursion ends.


# %%
def best_profits(jobs, price):
    @cache
    def best(point):
        """The best profit from this point on, and the orders that earn it."""
        most, orders = 0, ()
        for name, paid, after in steps(jobs, point):
            if price[name] > paid:
                profit, made = best(after)
                if profit + price[name] - paid > most:
                    most, orders = profit + price[name] - paid, (name, *made)
        return most, orders

    return best


# %%
price = {job.name: job.penalty / 2 for job in jobs}
profit, made = best_profits(jobs, price)(start)
assert made == ("R4", "R5")
print(f"At the prices {price}, it makes {made}.")
total = sum(price.values())
print(f"The bound is {total:.2f} − {profit:.2f} = {total - profit:.2f}.")

# %% [markdown]
# ## Good prices
#
# That bound is poor, and the pseudo-schedule shows why. It leaves out R6 and R7, so raising their
# prices a little adds to the sum and not to the profit. An order that it made twice would be the
# reverse: lowering that price takes twice as much from the profit as from the sum.
#
# So in each round we raise the price of what is left out, and lower that of what is repeated. This
# is the *subgradient method*. A move can overshoot, so the moves get smaller, and we keep the best
# bound of any round.


# %%
def climb(jobs, setup, rounds=30):
    """The bound and the prices of each round."""
    price = {job.name: job.penalty / 2 for job in jobs}
    for number in range(rounds):
        profit, made = best_profits(jobs, price)(Point(0, setup, frozenset()))
        # Unlike sum, fsum rounds alike in every Python, so ties break alike.
        yield fsum(price.values()) - profit, dict(price)
        for job in jobs:
            move = 0.25 * 0.9**number * job.penalty * (1 - made.count(job.name))
            price[job.name] = min(price[job.name] + move, job.penalty)


def best_round(jobs, setup):
    return max(climb(jobs, setup), key=lambda found: found[0])


# %%
bound, price = best_round(jobs, problem.initial_setup)
assert old_bound < bound and abs(bound - brute_force(problem)) < 1e-9
print(f"The bound is {bound:.2f}, at", {name: round(each, 2) for name, each in price.items()})

# %% [markdown]
# The bound meets the optimum, with no search at all. That will not always be so. Here is a harder
# problem from the Nova factory of [notebook 05](05_empirical_study.ipynb): 12 orders, with
# deadlines scattered over a day that is too short for them.

# %%
twelve = nova_problem(12, load=1.15, days=1, seed=0, scattered=True)
larger = MakeAndShip(twelve)
bounds = [bound for bound, _ in climb(jobs_of(twelve), twelve.initial_setup)]
old_bound, optimum = both(larger, *larger.start()), sda(larger, both).path.cost.penalty
assert old_bound < max(bounds) < optimum
print(f"Notebook 04's bound is {old_bound:.1f}, ours {max(bounds):.1f}, the optimum {optimum:.1f}.")
show(climb_picture(bounds, old_bound, optimum), "06_climb")

# %% [markdown]
# The first prices give a bound below zero, which is true and useless. Even the best fall short.
#
# ## The bound as a heuristic
#
# A search must close the rest, and for that it needs a bound in every state. The same argument
# gives one. Any ending of a path makes each unshipped order once. So it costs at least the sum of
# *their* prices, less the best profit from the point at which the path stands. We keep the prices
# that we found at the start, and so every estimate is a look-up in one table of profits.
#
# One thing changes as time passes. An order may come to cost more than its price even if it is made
# next. Then we take it out of the ending, which delays no other, and count that cost in place of
# its price. Those costs alone are notebook 04's parallel machines, and we never estimate less than
# they do. So at a goal the estimate is zero, as it must be.


# %%
def lagrangian(jobs, price):
    best = best_profits(jobs, price)

    def heuristic(factory, state, cost):
        moves = factory.successors(state, cost)
        if_next = {action.name: paid.penalty - cost.penalty for action, _, paid in moves}
        shipped = {job.name for job in jobs if job.product == state.setup} - set(if_next)
        profit, _ = best(Point(int(cost.time.mean), state.setup, frozenset(shipped)))
        owed = fsum(max(price[name], if_next[name]) for name in if_next)
        return max(owed - profit, fsum(if_next.values()))

    return heuristic


# %% [markdown]
# A proof deserves a test. We follow every path of some small problems, and set the estimate against
# the true penalty to come, which we find by trying every ending. The argument holds for any prices,
# so we try random ones too.

# %% tags=["slow"]
rng, excess = Random(0), []
for seed in range(6):
    small = nova_problem(5, load=1.15, days=1, seed=seed, scattered=seed % 2 == 1)
    space, its_jobs = MakeAndShip(small), jobs_of(small)
    drawn = {job.name: rng.uniform(0, job.penalty) for job in its_jobs}
    for prices in (best_round(its_jobs, small.initial_setup)[1], drawn):
        estimate = lagrangian(its_jobs, prices)
        ends = every_path(space, *space.start())
        excess += [estimate(space, *end) - remaining(space, *end) for end in ends]
too_high = sum(each > 1e-9 for each in excess)
assert too_high == 0
print(f"{too_high} of {len(excess):,} estimates are too high.")

# %% [markdown]
# Now for the search. `sda` on `MakeAndShip` is the very search that we wrote in
# [notebook 02](02_pruning.ipynb), and it takes our heuristic as it took those of notebook 04.


# %%
def expansions(problem, jobs):
    """With notebook 04's heuristics and with ours. Both must end at the same optimum."""
    _, price = best_round(jobs, problem.initial_setup)
    old, new = (sda(MakeAndShip(problem), each) for each in (both, lagrangian(jobs, price)))
    assert abs(old.path.cost.penalty - new.path.cost.penalty) < 1e-9
    return {"notebook 04": old.expansions, "Lagrangian": new.expansions}


expansions(twelve, jobs_of(twelve))

# %% [markdown]
# ## What it saves
#
# One problem proves little. We take four more of each of three sizes, two whose work just fits the
# day and two with 15% too much. Four others have all their orders due at the end of the day.

# %% tags=["slow"]
rows = []
for orders, scattered in ((8, True), (11, True), (14, True), (10, False)):
    kind = f"{orders} orders, {'scattered deadlines' if scattered else 'one deadline'}"
    for load, seed in ((1, 1), (1, 2), (1.15, 3), (1.15, 4)):
        each = nova_problem(orders, load, days=1, seed=seed, scattered=scattered)
        rows.append({"kind": kind} | expansions(each, jobs_of(each)))
runs = pd.DataFrame(rows)
show(expansions_picture(runs), "06_expansions")

# %% tags=["slow"]
runs["problems"], runs["no better"] = 1, runs["Lagrangian"] >= runs["notebook 04"]
totals = runs.groupby("kind", sort=False).sum()
totals.insert(2, "times fewer", (totals["notebook 04"] / totals["Lagrangian"]).round(1))
*by_size, one_deadline = totals["times fewer"]
assert one_deadline < 1.5 and min(by_size) > 2
totals

# %% [markdown]
# With scattered deadlines the expansions fall to under half at each size, though single problems
# differ widely. Two things count against that. With one deadline the bound saves little: any orders
# that still fit look alike to it, in any sequence, so the search tries nearly all of them. And the
# prices are not free. Each round fills a table of thousands of points, which at these sizes takes
# longer than the expansions that it saves. But that table grows with the minutes and with the
# orders of one product, while the search grows with the subsets of all the orders.
#
# ## What else `solve` does
#
# Each idea below is set out, with its proof where it needs one, at the top of the module that is
# named. The modules are in the library's folder `sdalib/_solver/`.
#
# **A good schedule first.** A search can discard any path whose estimate reaches the cost of a
# schedule that it already has. So `solve` also runs *simulated annealing*: it moves orders and
# batches at random, keeps a move that saves, and now and then one that does not. That proves
# nothing, but where a proof is out of reach it is what supplies the schedule. See
# `annealing/metropolis.py`.
#
# **A tighter relaxation.** We lose up to a minute on each order by rounding down. The solver lets a
# pseudo-schedule round either way, and puts a price on the minutes that this gains, so that the
# errors do not add up. It also has its own rules against repeats, and a method for the prices that
# zigzags less than ours. See `relaxation/recurrence.py` and `relaxation/dual.py`.
#
# **Limits on the variance.** Our `narrowest` is far below the true sd, so an order that is only
# just on time pays too little. The solver works out closer limits for each minute, by filling the
# minutes before it with the steadiest work or with the wildest. See `relaxation/variance_bounds.py`
# and `relaxation/cost_bounds.py`.
#
# **Fewer sequences to try.** Taking an order out delays no other, and that gives two rules. An
# order that is surely late may as well go last, where it is in nobody's way. And an order that
# would still be surely on time in its product's next batch may as well wait for it. So the search
# need not try the other places for either, which is what problems with one deadline need. See
# `data/dominance_rules.py`.
#
# **The first deadlines alone.** For the same reason, the orders that are due by Monday cannot cost
# less in the whole week's schedule than in their own best one. So that smaller problem gives a
# bound on the whole, and a good one if Monday holds most of the penalty. See
# `control/due_dates.py`.
#
# **Times that are not normal.** The [next notebook](07_beyond_the_paper.ipynb) needs them. The
# search holds such a time as chances on evenly spaced minutes, and reads them so as to charge a
# little too little. Its optimum is then still a lower bound. See `labeling/lattice.py`, and
# `relaxation/tail_bounds.py` for what a pseudo-schedule is charged.
#
# **A search that can stop.** Our queue grows until the proof is done. The solver extends all its
# paths by one order at a time, and keeps only as many of the most promising as it has time for.
# This is a *beam search*. No schedule that it missed can cost less than the least estimate that it
# gave up, so it always has a bound. If it gave up nothing, it has a proof. See `labeling/beam.py`.
#
# So `solve` returns a schedule and a lower bound whenever it stops. The share of the cost that lies
# between them is the **gap**: the most that a better schedule could save. The last few percent of
# a proof are the dearest, and `gap=` says how much you are content to leave open.

# %% tags=["slow"]
forty = nova_problem(40, load=1.15, days=5, seed=0)
rough, exact = (solve(forty, gap=gap, workers=1, progress=False) for gap in (0.2, 0))
assert rough.gap <= 0.2 and exact.optimal
assert rough.lower_bound - 1e-6 <= exact.expected_penalty <= rough.expected_penalty + 1e-6
print(f"With a gap of 20% allowed, it stops at the {rough.reason}.")
print(f"With none, it goes on until the cost of {exact.expected_penalty:.0f} is {exact.reason}.")

# %% [markdown]
# ## How far it reaches
#
# The project's benchmark runs `solve` on invented factories. Most have variations that come in
# later notebooks, such as more machines than one. Here are those that the solver was not tuned on.
# A problem whose best schedule costs nothing needs no bound, so those are counted apart.

# %%
show(benchmark.gap_picture(), "06_gaps")

# %% [markdown]
# A wide gap may mean a weak bound, and need not mean a poor schedule. The
# [benchmark page](reference/benchmark.md) has the method, and compares the schedules with those of
# longer runs and of other solvers.
#
# ## Exercises
#
# **Exercise 1.** Give A, B and C a price of 6 each. `bound_of_three` says 6, and the optimum is 3.
# What has gone wrong?
#
# <details><summary>Answer</summary>
#
# C's price is above its penalty, so C gains 3 even when it is late. The best pseudo-schedule is then
# no longer two orders: the real schedule A, B, C has a profit of 15, against their 12. Indeed the
# machine could make C for ever, which is why `climb` keeps each price within its penalty.
#
# ```python
# dear = {"A": 6, "B": 6, "C": 6}
# real_profit = sum(dear.values()) - 3
# assert bound_of_three(dear) == 6 and real_profit > 2 * max(dear.values())
# print(bound_of_three(dear), real_profit)
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** Let pseudo-schedules change their setup in no time. Is the bound still true? What
# becomes of it on the twelve orders, and of the expansions?
#
# <details><summary>Answer</summary>
#
# It is true, since no order finishes later than before. But the bound falls from 37.1 to 4.5,
# and the expansions rise from 37 to 60. That is about where notebook 04 left them, so on this problem
# the gain came from seeing the setups.
#
# ```python
# usual = jobs_of(twelve)
# free = tuple(job._replace(setup=0) for job in usual)
# bounds = [round(best_round(each, twelve.initial_setup)[0], 1) for each in (usual, free)]
# counts = [expansions(twelve, each)["Lagrangian"] for each in (usual, free)]
# print(bounds, counts)
# assert (bounds, counts) == ([37.1, 4.5], [37, 60])
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** Set both sds to 0, so that a pseudo-schedule pays the whole penalty as soon as its
# mean is late. Show that the search can then miss the optimum. Notebook 04's `long_and_short` is a
# good place to look.
#
# <details><summary>Answer</summary>
#
# A pseudo-schedule now pays more than a real one, so the proof fails. Once the long order has
# shipped, the short one is surely late on means, and the best path looks too dear. The search
# returns 21.88 where the optimum is 21.41. It is notebook 04's trap again.
#
# ```python
# from book.examples.small import long_and_short
#
# trap = long_and_short()
# on_means = tuple(job._replace(narrowest=0, widest=0) for job in jobs_of(trap))
# _, price = best_round(on_means, trap.initial_setup)
# found = sda(MakeAndShip(trap), lagrangian(on_means, price)).path.cost.penalty
# print(found, brute_force(trap))
# assert (round(found, 2), round(brute_force(trap), 2)) == (21.88, 21.41)
# ```
#
# </details>

# %% [markdown]
# ## The answer
#
# Put a price on each order in place of the rule that it is made once. What is left can be solved by
# dynamic programming over the minutes, with its setups and all its deadlines, and its table is an
# admissible heuristic in every state. `solve` joins that bound to a good first schedule and to a
# search that can stop. So it proves larger problems than the paper could, and for the rest it says
# how far from optimal it can be.
#
# Next: [07 · Beyond the paper](07_beyond_the_paper.ipynb) drops the paper's assumptions one by one.
