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
# # 10 · Imperfect yield
#
# **Some units turn out bad. For which orders should we start more than were ordered, and how many
# more?**
#
# The paper asks this in §7, and leaves it open. A spare unit makes an order less likely to be
# *short*. But it costs money, and it takes time, which makes that order and all after it more likely
# to be *late*.

# %%
from dataclasses import replace
from itertools import permutations, product
from math import comb

import pandas as pd

from book import summary, yield_study
from book.style import orders_table, show, source
from book.yield_study import NAMES, RULES, cost_of_rule
from book.yields import lot_costs, lot_picture, lot_widget, rules_picture
from sdalib import Order, Problem, Product, evaluate, machines, simulate, solve

# %% [markdown]
# ## One order
#
# A foundry has an order for 4 castings, with a penalty of 120,000 and, for now, no deadline. Its
# **yield** is 0.9: each casting that it starts is good with that chance, whatever the others do. The
# number started is the **lot**, and each one beyond the four costs 15,000. The lot is fixed in
# advance, and is inspected only when all of it is made. With fewer than four good, the order is
# **short** and pays its penalty.

# %%
casting = Product("casting", run_mean=60, run_sd=10, yield_rate=0.9, unit_cost=15_000)
order = Order("A", "casting", quantity=4, deadline=None, penalty=120_000)
foundry = Problem([casting], [order], initial_setup="casting")

# %% [markdown]
# The number of good castings is binomial. A lot of 4 is short unless all are good, and so with
# chance $1 - 0.9^4$.


# %%
def chance_short(lot, needed, rate):
    return sum(comb(lot, good) * rate**good * (1 - rate) ** (lot - good) for good in range(needed))


table = pd.DataFrame({"P(short)": {lot: chance_short(lot, 4, 0.9) for lot in range(4, 8)}})
table["cost"] = 120_000 * table["P(short)"] + 15_000 * (table.index - 4)
table.rename_axis("lot").round({"P(short)": 4, "cost": 2})

# %% [markdown]
# The fifth casting saves more than it costs, and the sixth does not. `solve` agrees.

# %%
result = solve(foundry, progress=False)
assert abs(result.expected_penalty - table.cost.min()) < 1e-6
print(f"A lot of {result.lots['A']:g} costs {result.expected_penalty:,.2f}.")

# %% [markdown]
# ## Short against late
#
# Now give the order a deadline. It pays its penalty $w$ once if it is short, late or both. The time
# is that of the whole lot $x$, whichever units are good, so the two chances are independent. With
# $q$ units ordered and a cost $c$ for each spare one, the order costs
#
# $$w \, \bigl(1 - P(\text{enough}) \, P(\text{on time})\bigr) + c \, (x - q) .$$
#
# A casting takes 60 ± 10 minutes. If the order is due at minute 300, a lot of 5 is late half the
# time, and it is better to start no spare at all.

# %%
hurried = foundry.with_order("A", deadline=300)
table = lot_costs(hurried).head(3)
assert table.cost.idxmin() == solve(hurried, progress=False).lots["A"] == 4
table[["P(short)", "P(late)", "cost"]].round({"P(short)": 4, "P(late)": 4, "cost": 0})

# %% [markdown]
# A simulation draws every casting's time and the number that are good, and tells the two risks apart
# in the same way. So does the plan that `make_plan` gives, which also shows the units to start.

# %%
runs = simulate(hurried, ["A"], lots={"A": 5}, runs=400_000)
assert abs(runs.expected_penalty - table.cost[5]) < 3 * runs.standard_error
print(f"short {runs.short_probability['A']:.2f}, late {runs.late_probability['A']:.2f}")

# %% [markdown]
# The usual rule starts the quantity divided by the yield, rounded up. That gives enough good units
# *on average*, which is planning on means again: it looks at neither the penalty nor the clock.
# Here is a poorer yield and a dearer order, where the rule starts too few.

# %%
show(lot_picture(yield_rate=0.8, penalty=300_000, deadline=480), "10_lots")

# %% [markdown]
# Move the sliders. How far must the penalty fall before the rule starts too many? Then lower the
# yield, and watch the deadline stop the lot from growing.

# %%
lot_widget(yield_rate=0.8, penalty=300_000, deadline=480)

# %% [markdown]
# ## Lots and the sequence together
#
# With several orders, one order's spare units use up another's time. Here three share the foundry,
# and spare castings are not passed from one to the next.

# %%
orders = [
    Order("A", "casting", quantity=4, deadline=420, penalty=300_000),
    Order("B", "casting", quantity=3, deadline=600, penalty=400_000),
    Order("C", "casting", quantity=2, deadline=480, penalty=60_000),
]
busy = replace(foundry, orders=orders)
orders_table(busy)

# %% [markdown]
# Brute force tries every sequence with up to four spare castings for each order. A fifth could save
# only the penalty of being short with four, which is far less than it costs.


# %%
def schedules(problem, spares=4):
    names = [order.name for order in problem.orders]
    choices = [range(order.quantity, order.quantity + spares + 1) for order in problem.orders]
    for sequence, lots in product(permutations(names), product(*choices)):
        yield evaluate(problem, sequence, lots=dict(zip(names, lots, strict=True)))


best = min(schedules(busy), key=lambda schedule: schedule.expected_penalty)
best

# %% [markdown]
# Compare each lot with the one that the order would get if it had the foundry to itself.

# %%
alone = {
    order.name: solve(replace(busy, orders=[order]), progress=False).lots[order.name]
    for order in orders
}
pd.DataFrame(
    {
        "ordered": {order.name: order.quantity for order in orders},
        "alone": alone,
        "together": best.lots,
    }
).astype(int)

# %% [markdown]
# A and B each give up a spare casting, or B would be late. C will be late whatever its lot, so it
# gets no spares. So a lot cannot be chosen by looking at its own order.
#
# The search needs only more operators: one for each order and each lot. The cost of the spare units
# and the chance of being short do not depend on the time, and no charge falls as time goes on, so
# Theorem 1 stands. The paper's worry was the number of operators, and one observation keeps it down.
# A larger lot takes longer, so it is worth trying only if it would be cheaper than every smaller one
# *with no deadline at all*. No order ever gets more than that best lot.

# %%
space = machines.Plant(busy)
operators = [(action.order, int(action.lot)) for action, _, _ in space.successors(*space.start())]
print(len(operators), "operators:", *(f"{name}×{lot}" for name, lot in operators))

# %%
costs = {
    "brute force": best.expected_penalty,
    "the search": machines.sda(space, machines.made_next).path.cost.penalty,
    "solve": solve(busy, progress=False).expected_penalty,
}
assert max(costs.values()) - min(costs.values()) < 1e-6
print(*(f"{name}: {cost:,.2f}" for name, cost in costs.items()), sep="\n")

# %% [markdown]
# ## Against the usual rule
#
# What does all this gain? We set the optimum against three rules that fix each lot first. The usual
# one is easy to beat, so the other two are wiser.

# %%
source(*RULES.values())

# %% [markdown]
# To be fair to a rule, we give it the best sequence for its lots, planned with the uncertain times.
# So all that it can lose is in the lots. In our foundry:

# %%
costs = {NAMES[name]: cost_of_rule(busy, rule) for name, rule in RULES.items()}
pd.Series(costs | {"the optimum": best.expected_penalty}).map("{:,.0f}".format).to_frame("cost")

# %% [markdown]
# Here the usual rule happens to beat the wiser two, whose larger lots do not fit. But that example
# was built to make a point, so we turn to random problems, with a design fixed before any run. They
# come from notebook 05's generator, with 8 orders over 1 to 3 days. An order's penalty is 1 for
# each unit, and a spare unit costs 0.2. There are 30 problems for each of three yields and three
# loads, where a load includes the spare units of the usual rule.
#
# Every cost is proved. The rows are stored, `make study` computes them again, and we repeat a
# sample.

# %%
study = pd.read_csv("data/study_yield.csv")
again = pd.DataFrame(yield_study.measure_lots(**each) for each in yield_study.design()[::31])
agree = (abs(again.to_numpy() - study[again.columns][::31]) < summary.TIE).all(axis="columns")
assert agree.all()
print(f"{agree.sum()} of {len(again)} repeated problems agree, of {len(study)} stored.")

# %%
show(
    rules_picture(
        study, "Choosing lots with the sequence saves about half of the usual rule's cost"
    ),
    "10_rules",
)

# %% [markdown]
# The lines on the bars, and the brackets below, are 95% intervals.

# %%
assert all((study[rule] >= study.stochastic - summary.TIE).all() for rule in RULES)
rows = {
    NAMES[rule]: {
        "share of its cost saved": str(summary.pooled_reduction(study, rule)),
        "problems where the optimum is better": summary.better(study, rule).sum(),
        "equal": ((study[rule] - study.stochastic).abs() <= summary.TIE).sum(),
        "worse": (study[rule] < study.stochastic - summary.TIE).sum(),
    }
    for rule in RULES
}
pd.DataFrame(rows).T

# %% [markdown]
# The usual rule loses so much because it aims at the mean. Here is how often its lots are short,
# over all the orders of the study.

# %%
short = []
for problem in (yield_study.yield_problem(**each) for each in yield_study.design()):
    made = {each.name: each for each in problem.products}
    lots = {each.name: yield_study.usual_lot(each, made[each.product]) for each in problem.orders}
    short += [step.short_probability for step in evaluate(problem, list(lots), lots=lots).steps]
print(f"{sum(short) / len(short):.0%} of the time, over {len(short):,} orders")

# %% [markdown]
# ## The answer
#
# Start spare units where the penalty is large beside their cost and the machine has time for them,
# and none for an order that will be late anyway. The search finds those lots with the sequence, by
# the same pruning rule. On our 270 problems that saves half the cost of the usual rule, quantity
# over yield. A wiser rule gets most of that: lots that are 95% sure to be enough leave 11% to save.
#
# The figures belong to our costs, and to a model that is hard on a short order. One bad unit too
# many costs the whole penalty, nothing is made again, and spare units are thrown away. A shop that
# can see a bad unit at once and make another needs fewer spares than this.
#
# Next: [11 · Reacting](11_reacting.ipynb) asks what it is worth to look at the clock and change
# your mind.
