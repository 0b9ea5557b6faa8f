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
# # 09 · Several machines
#
# **How much of the benefit of planning for uncertainty is left when a second machine can take the
# work?**
#
# The paper schedules one machine. Its §7 suggests in two sentences how to do more: let a path's cost
# hold several times. We build that on four orders, carry it to a plant's week, and then measure.

# %%
from dataclasses import replace
from itertools import permutations, product

import pandas as pd

from book import machine_study, summary
from book.examples.small import small_problem
from book.lanes import lanes_picture, saving_picture, week_picture
from book.machine_study import ADDED, HALVES, ONE, PLANTS, RULES
from book.stored import MARGINS, stored_schedule
from book.style import orders_table, show, source
from sdalib import Machine, Order, Problem, Rate, evaluate, machines, read_problem, simulate, solve
from sdalib.paper import XYZ

# %% [markdown]
# ## Four orders on two machines
#
# The products are those of notebook 01. A unit of X takes 20 ± 2 minutes after a setup of 5, and a
# unit of Y takes 30 ± 2 after a setup of 10. The left machine starts set up for X, and the right one
# for Y. An order runs whole on one machine.

# %%
orders = [
    Order("R1", "X", quantity=11, deadline=480, penalty=2),
    Order("R2", "Y", quantity=8, deadline=480, penalty=3),
    Order("R3", "X", quantity=13, deadline=480, penalty=4),
    Order("R4", "Y", quantity=6, deadline=480, penalty=5),
]
problem = Problem(XYZ, orders, machines=[Machine("left", "X"), Machine("right", "Y")])
orders_table(problem)

# %% [markdown]
# A schedule is now a sequence and an **assignment**, which gives each order its machine. Each
# machine makes its own orders in the sequence's order. The obvious schedule leaves each machine on
# its product. It needs no setup, and on mean times nothing is late. But the left machine's 24 units
# take 480 minutes on average, so R1 is late half the time.

# %%
where = {"R1": "left", "R3": "left", "R2": "right", "R4": "right"}
obvious = evaluate(problem, ["R3", "R1", "R4", "R2"], where)
obvious

# %% [markdown]
# Brute force now tries every sequence with every assignment.


# %%
def schedules(problem):
    names = [order.name for order in problem.orders]
    for places in product(*(allowed(problem, order) for order in problem.orders)):
        for sequence in permutations(names):
            yield evaluate(problem, sequence, dict(zip(names, places, strict=True)))


def allowed(problem, order):
    return [order.machine] if order.machine else [each.name for each in problem.machines]


def brute_force(problem):
    return min(schedules(problem), key=lambda schedule: round(schedule.expected_penalty, 9))


# %%
best = brute_force(problem)
both = {"Each machine keeps its product": obvious, "The optimum": best}
show(lanes_picture(problem, both, "Two extra setups share out the spare time"), "09_four_orders")

# %% [markdown]
# The optimum swaps two orders. The right machine ends at 240 + 5 + 220 = 465, with a variance of 4
# for each of its 19 units. That is 1.72 sd before the deadline, and R1 is late one day in 23.

# %%
last = next(step for step in best.steps if step.order.name == "R1")
margin = (480 - last.finish.mean) / last.finish.sd
print(f"R1 ends at {last.finish.mean:.0f}, {margin:.2f} sd before its deadline.")
print(f"It is late one day in {1 / last.late_probability:.0f}.")

# %% [markdown]
# ## One time for each machine
#
# An operator now makes one order on one machine. The state holds each machine's setup, and the cost
# holds the expected penalty and each machine's time. `sdalib.machines` has that search space.

# %%
source(machines.Cost, machines.Action)

# %% [markdown]
# An order's charge depends on the time of its own machine alone. So notebook 02's proof goes through
# machine by machine: give two paths the same next order on the same machine, and the one that
# dominated there still does, and pays no more. A path can be pruned when another to the same state
# has no more penalty, and a dominating time *on every machine*.


# %%
def theorem_1(first, second):
    pairs = zip(first.times, second.times, strict=True)
    return first.penalty <= second.penalty and all(ours.dominates(theirs) for ours, theirs in pairs)


# %% [markdown]
# The search itself is the one of notebook 02, unchanged. Its heuristic `made_next` is notebook 04's
# first: each order is charged as if it came next, on whichever machine suits it best.


# %%
def search(problem, dominates=theorem_1):
    return machines.sda(machines.Plant(problem), machines.made_next, dominates=dominates)


found = evaluate(problem, *machines.schedule_of(search(problem).path.actions))
ways = {"brute force": best, "the search": found, "solve": solve(problem, progress=False)}
assert all(abs(way.expected_penalty - best.expected_penalty) < 1e-9 for way in ways.values())
print(*(f"{name}: {way.expected_penalty:.4f}" for name, way in ways.items()), sep="\n")

# %% [markdown]
# We check the rule on random problems of six orders too, and see what it saves.


# %%
def random_plant(seed):
    small = small_problem(seed, orders=6)
    orders = [replace(order, deadline=order.deadline / 2) for order in small.orders]
    return replace(small, orders=orders, machines=problem.machines)


# %%
table = pd.DataFrame(columns=["our penalty", "solve's", "expansions", "with no pruning"])
for seed in range(5):
    small = random_plant(seed)
    ours, unpruned = search(small), search(small, dominates=lambda first, second: False)
    penalties = ours.path.cost.penalty, solve(small, progress=False).expected_penalty
    assert all(abs(each - unpruned.path.cost.penalty) < 1e-6 for each in penalties)
    table.loc[seed] = *penalties, ours.expansions, unpruned.expansions
table.astype({"expansions": int, "with no pruning": int}).rename_axis("seed").round(3)

# %% [markdown]
# The paper expected the sharing out of the work to be the hard part, and the rule shows why. A path
# that ends at 200 minutes on the left and 0 on the right neither dominates one that ends at 100 on
# both, nor is dominated by it. So nearly every way to split the orders must be kept. This search
# suits about ten orders, and `solve` takes over from there:
# a [reference page](reference/shortcuts.md) lists which of its shortcuts survive.
#
# ## Unlike machines
#
# A `Rate` gives a product its own times on one machine, and a product that has rates can be made
# only where it has one. Say that the left machine is rebuilt, and makes X in 19 minutes. The
# obvious schedule then has 24 minutes to spare, and the swap is no longer worth its setups.

# %%
rebuilt = replace(problem, rates=[Rate("left", "X", run_mean=19), Rate("right", "X")])

# %% [markdown]
# An order can also be *restricted* to a machine, because its customer has approved only that one.
# We go back to the old machines, and restrict R1 to the left.

# %%
cases = {
    "X is quicker on the left": rebuilt,
    "R1 is restricted to the left": problem.with_order("R1", machine="left"),
}
optima = {name: brute_force(case) for name, case in cases.items()}
for name, case in cases.items():
    assert abs(solve(case, progress=False).expected_penalty - optima[name].expected_penalty) < 1e-9
show(
    lanes_picture(
        problem, optima, "A quicker machine, or a restricted order, changes the best split"
    ),
    "09_unlike",
)

# %% [markdown]
# Machines that can share no order are separate problems, and `solve` takes them apart by itself.
#
# ## Machines with hours of their own
#
# A machine can stop for maintenance while the others work on. Say that the right machine is down
# from minute 100 to minute 160. Its work pauses there, and resumes.

# %%
left_machine, right_machine = problem.machines
stopping = replace(problem, machines=[left_machine, replace(right_machine, downtime=[(100, 160)])])
paused = evaluate(stopping, obvious.sequence, where)
paused

# %% [markdown]
# R2 had an hour to spare, and is now late half the time too. Its finish is no longer a sum of
# normal times in general, as it may or may not meet a stop. But give each machine *its own clock*,
# which stands still while the machine does. On that clock the work adds up as before, and only the
# deadline moves: minute 480 of the plant is minute 420 of the right machine.

# %%
sooner = problem.with_order("R2", deadline=420).with_order("R4", deadline=420)
on_own_clock = evaluate(sooner, obvious.sequence, where)
assert abs(on_own_clock.expected_penalty - paused.expected_penalty) < 1e-9
print(f"With the stop: {paused.expected_penalty:.2f}.")
print(f"With no stop, and those deadlines an hour sooner: {on_own_clock.expected_penalty:.2f}.")

# %% [markdown]
# An earlier time on a machine's own clock is an earlier time in the plant, so Theorem 1 holds
# unchanged. What is new is that an order's deadline depends on the machine that it goes to. A charge
# by the minute runs on through a stop, since the customer is still waiting.
#
# Three more keys need no new idea. A machine's `shifts` are stops that recur. Its `speed` divides
# the time of every run, and leaves the setups alone. And an order's `machine` may be a list, of
# which any one will do. What would it take to make up for the stop? We try running either machine
# 10% faster.


# %%
def faster(plant, name):
    sped = [replace(each, speed=1.1) if each.name == name else each for each in plant.machines]
    return replace(plant, machines=sped)


options = {"no stop": problem, "the stop": stopping}
options |= {
    f"the stop, with the {name} faster": faster(stopping, name) for name in ("left", "right")
}
best = {name: solve(case, progress=False).expected_penalty for name, case in options.items()}
assert all(
    abs(best[name] - brute_force(case).expected_penalty) < 1e-9 for name, case in options.items()
)
pd.Series(best, name="least expected penalty").round(2).to_frame()

# %% [markdown]
# Speed helps, and it helps more on the left machine. Which machine is worth the money is hard to see
# by eye, since the orders change places around the stop. Brute force agrees in all four cases.
#
# ## A plant's week
#
# `data/plant.xlsx` is an invented moulding shop, with a sheet for its machines and one for their
# rates. Whole runs vary by 15%, which is notebook 08's `order_spread`. Press 2 is down for
# maintenance on Wednesday, which its row gives as `2027-03-17 10:00-14:00` under `downtime`. These
# are the mean minutes a unit for the products that have rates. Press 1 cannot make crates.

# %%
plant = read_problem("data/plant.xlsx")
usual = {each.name: each.run_mean for each in plant.products}
minutes = {(row.product, row.machine): row.run_mean or usual[row.product] for row in plant.rates}
print(f"{len(plant.orders)} orders, {len(plant.products)} products, {len(plant.machines)} presses")
pd.Series(minutes).unstack().map("{:g}".format, na_action="ignore").fillna("")

# %% [markdown]
# `make_plan(plant)` plans it just as it planned one machine in notebook 08, and
# `sdalib solve data/plant.xlsx --output plan.xlsx` writes a sheet for each press. This week is too
# large to prove in seconds, and a search that is cut short can end differently each time. So we show
# a stored schedule: the best that a minute's search found, which is not proved optimal.

# %%
week = stored_schedule("plant", plant)
show(
    week_picture(plant, week, "The risk falls on the orders that end each press's week"), "09_week"
)

# %% [markdown]
# The run that meets the stop is paused, and not moved. We have stored other schedules too, each
# from a short search. One was made for a week with no stop. One was made on mean times: many tie
# there, and this is the one that `solve` preferred, for its few setups. The rest are a wary
# planner's, who adds a *safety margin* to the mean of every run. Here is what each costs on mean
# times and in truth.

# %%
table = pd.DataFrame(columns=["on mean times", "in truth", "simulated"], dtype=float)
labels = {"plant with no stop": "planned without the stop", "plant on means": "planned on means"}
labels |= {f"plant with a margin of {each:.0%}": f"with a margin of {each:.0%}" for each in MARGINS}
for name, label in (labels | {"plant": "planned for the stop and the risk"}).items():
    true = stored_schedule(name, plant)
    runs = simulate(plant, true.sequence, true.assignment, runs=40_000)
    assert abs(runs.expected_penalty - true.expected_penalty) < 4 * runs.standard_error
    planned = stored_schedule(name, plant.on_means()).expected_penalty
    table.loc[label] = planned, true.expected_penalty, runs.expected_penalty
assert table["in truth"].idxmin() == "planned for the stop and the risk"
table.round().astype(int)

# %% [markdown]
# The schedule that knows of the stop and of the risk is the cheapest, at 206. How much it saves
# depends on the rival: bare means cost 486, and the best margin, picked with hindsight, 341. Each
# of those is only one of many ties, as the margin of 1% shows by doing worse than none. So this one
# week settles nothing, and the question needs a study.
#
# ## How much of the benefit is left?
#
# "A second machine" can mean two things, so we put the same orders on three plants. We fixed the
# design before any run.
#
# | Plant | What is held equal |
# |---|---|
# | One machine | This is notebook 05's factory. |
# | Two at half speed | The capacity. Every run and setup has twice the mean and twice the variance, so a day's work is as uncertain as before. A plant that buys a second machine and fills it with larger orders is much like this one. |
# | A second one added | The machines' speed. The capacity doubles, and the work does not. |
#
# There are 360 Nova order books of 8 orders, at 100% to 125% of one machine's time, over 1 to 3
# days. A machine may start with a setup, which notebook 05 forbids.

# %%
source(machine_study.on_plant)

# %% [markdown]
# As in notebook 05, many schedules tie on mean times, and it matters which one the planner takes.
# With eight orders we can list them all, so we use three rules and not the solver's preference. The
# first two make late orders last and draw what is left at random, and we take the exact mean over
# the draw.
#
# - **Fewest setups** is notebook 05's rule: draw a best set of on-time orders, and make those with
#   the fewest setup minutes.
# - **Most minutes to spare** is a wary planner's: let the tightest on-time order end as long before
#   its deadline as it can.
# - **The best tie** is the one that is truly cheapest. Mean times cannot tell which that is, so no
#   rule for ties can lose less.
#
# The rows are stored, and `make study` computes them again. In every row, `solve` proved the same
# optimum as listing every schedule found. Here we repeat a sample.

# %%
study = pd.read_csv("data/study_machines.csv")
again = pd.DataFrame(machine_study.measure_plant(**each) for each in machine_study.design()[::97])
agree = (abs(again.to_numpy() - study[again.columns][::97]) < summary.TIE).all(axis="columns")
assert agree.all()
print(f"{agree.sum()} of {len(again)} repeated rows agree, of {len(study)} stored.")

# %%
title = "Two busy machines keep most of the benefit; one with time to spare removes most"
show(saving_picture(study, title), "09_benefit")

# %% [markdown]
# The lines on the bars, and the brackets below, are 95% intervals. Every problem counts, including
# those in which nothing is saved. The optimum is never worse, as it cannot be.

# %%
assert all((study[rule] >= study.stochastic - summary.TIE).all() for rule in RULES)
on = {plant: study[study.plant == plant].set_index("seed") for plant in PLANTS}
rows = {
    (RULES[rule], plant): {
        "its mean cost": round(part[rule].mean(), 2),
        "the optimum's": round(part.stochastic.mean(), 2),
        "the optimum is better in": str(summary.share(summary.better(part, rule))),
        "share of all penalty saved": str(summary.pooled_reduction(part, rule)),
    }
    for rule in RULES
    for plant, part in on.items()
}
pd.DataFrame(rows).T

# %% [markdown]
# Two slow machines cost more than one quick one, 66 against 49 at the optimum, since an order
# cannot be split and now takes twice as long. That makes shares of the penalty hard to compare, so
# we answer the question in units of penalty.
#
# The benefit left is a ratio: the penalty saved on two machines, over that saved on one with the
# same order books. We also count those that go against the trend, and save more on two.


# %%
def left(plant, rule):
    before, after = (on[each][rule] - on[each].stochastic for each in (ONE, plant))
    more = (after > before + summary.TIE).sum()
    return {"benefit left": summary.ratio_of_sums(after, before), "problems that save more": more}


kept = pd.DataFrame(
    {(plant, RULES[rule]): left(plant, rule) for plant in (HALVES, ADDED) for rule in RULES}
)
assert all(kept[HALVES, rule]["benefit left"].covers(1) for rule in RULES.values())
assert all(kept[ADDED, rule]["benefit left"].high < 0.5 for rule in RULES.values())
kept.T.map(str)

# %% [markdown]
# With capacity to spare, why is anything left? The rule of fewest setups does what our obvious
# schedule did: it can fill one machine to the deadline while the other has time in hand. In 119 of
# the 360 problems it loses more than it did on one machine. A planner who keeps the most minutes to
# spare loses next to nothing, with no thought of variance at all.
#
# ## The answer
#
# It depends on whether the second machine brings spare time. If the two are as busy as the one was,
# most of the benefit is left: 97% under notebook 05's rule for ties, and 68% against a planner who
# keeps the most minutes to spare. Those intervals are wide, and neither rules out that all of it is
# left. If the second machine doubles the capacity, 31% is left under the first rule, and next to
# none under the second. It is spare time that makes uncertainty harmless, and not the number of
# machines.
#
# That is for 8 orders at Nova, whose times are steady. It says nothing of plants like the moulding
# shop, whose runs vary far more. The method itself carries over as the paper said it
# would: one time for each machine, and Theorem 1 on each.
#
# Next: [10 · Imperfect yield](10_imperfect_yield.ipynb) takes up the last of §7's problems.
