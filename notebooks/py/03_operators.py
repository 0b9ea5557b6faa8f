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
# # 03 · Operators
#
# **How does a factory become a search space, and how few choices can the search get away with?**
#
# [Notebook 02](02_pruning.ipynb) had one operator for each order, so its search has as many choices
# at each step as there are orders. The paper wants fewer. We build its states and operators (§4.2
# and §4.3) and its rules for when each applies (§5.1). Then we find one place where the rules go
# wrong, and make a comparison that the paper leaves open.

# %%
from collections import namedtuple
from dataclasses import replace
from functools import partial

import pandas as pd

from book.effort import effort_picture
from book.examples.small import brute_force, every_path, follow, orders_of, small_problem, widest
from book.examples.trials import STOCK, operator_trials
from book.style import orders_table, show
from book.trees import state_space_picture
from sdalib import Order, Problem
from sdalib.factory import AsPrinted, Cost, Factory, FixedBatches, MakeAndShip, Unrestricted, sda
from sdalib.heuristics import both
from sdalib.paper import XYZ, sample_orders
from sdalib.times import Normal, certain

# %% [markdown]
# ## States and operators
#
# We keep the products X and Y, and take the four orders of the paper's Table 5. It gives no
# penalties, so each order's is its quantity.

# %%
problem = sample_orders()
orders_table(problem)

# %% [markdown]
# The paper separates making from shipping, so units can wait in an **inventory**. A **state** is
# the machine's setup $b$, the inventory $r_i$ of each product $i$, and the orders still unshipped.
# It also remembers the kind of the last operator, which the rules below need. We write an inventory
# with a letter for each unit: `"XXXX"` is four of X.

# %%
State = namedtuple("State", "setup inventory unshipped after")

# %% [markdown]
# Three operators change the state, and the path's cost with it. $X_{iq}$ is the time to make $q$
# units of product $i$, $\Delta_i$ is its setup time, and $\oplus$ adds independent times.
#
# | Operator | State | Cost |
# |---|---|---|
# | make $q$ of product $i = b$ | $r_i$ rises by $q$ | $T \leftarrow T \oplus X_{iq}$ |
# | setup $i$ | $b \leftarrow i$ | $T \leftarrow T \oplus \Delta_i$ |
# | ship order $j$ | its product's inventory falls by $q_j$, and $j$ is shipped | $E[W] \leftarrow E[W] + w_j \, P(T > d_j)$ |
#
# Our copy of the paper has lost these formulas, so the table is rebuilt from its words. Each row
# becomes a function, which returns the action's name, the new state and the new cost.


# %%
def make(state, cost, product, quantity):
    inventory = "".join(sorted(state.inventory + product.name * quantity))
    time = cost.time + Normal(quantity * product.run_mean, quantity**0.5 * product.run_sd)
    after = state._replace(inventory=inventory, after="make")
    return f"make {quantity} of {product.name}", after, Cost(cost.penalty, time)


def setup(state, cost, product):
    time = cost.time + Normal(product.setup_mean, product.setup_sd)
    after = state._replace(setup=product.name, after="setup")
    return f"setup {product.name}", after, Cost(cost.penalty, time)


def ship(state, cost, order):
    inventory = state.inventory.replace(order.product, "", order.quantity)
    unshipped = tuple(other for other in state.unshipped if other is not order)
    penalty = cost.penalty + order.penalty * cost.time.tail(order.deadline)
    after = State(state.setup, inventory, unshipped, after="ship")
    return f"ship {order.name}", after, Cost(penalty, cost.time)


# %% [markdown]
# Whether one order is late is far from independent of whether the last was. But expectations add
# regardless, so one number is enough for the penalty. Theorem 1 holds as before: *make* and *setup*
# add a common time, and *ship* adds a charge that is no greater for the dominating time.
#
# ## The rules of §5.1
#
# Left free, the search could make any quantity and change its setup at any moment. The paper allows
# much less. Say that an order is *short* by its quantity less the units on hand.
#
# 1. **Ship** only an order whose quantity is exactly the inventory.
# 2. **Make** only the least quantity that completes another order. With orders for 4 and 6 that is
#    4 at first, and then 2 more.
# 3. **Set up** only with no inventory, only for a product that is still wanted, and never twice in
#    a row.


# %%
def short(state, order):
    return order.quantity - state.inventory.count(order.product)


class Printed:
    def __init__(self, problem):
        self.problem, self.products = problem, {each.name: each for each in problem.products}

    def start(self):
        stock = "".join(sorted(each.name * each.stock for each in self.problem.products))
        state = State(self.problem.initial_setup, stock, self.problem.orders, after="start")
        return state, Cost(0, certain(0))

    def is_goal(self, state):
        return not state.unshipped

    def may_ship(self, state, order):
        return short(state, order) == 0

    def may_set_up(self, state):
        return not state.inventory and state.after != "setup"

    def successors(self, state, cost):
        yield from (
            ship(state, cost, each) for each in state.unshipped if self.may_ship(state, each)
        )
        waiting = [order for order in state.unshipped if short(state, order) > 0]
        if gaps := [short(state, order) for order in waiting if order.product == state.setup]:
            yield make(state, cost, self.products[state.setup], min(gaps))
        if self.may_set_up(state):
            wanted = dict.fromkeys(
                order.product for order in waiting if order.product != state.setup
            )
            yield from (setup(state, cost, self.products[name]) for name in wanted)


# %% [markdown]
# Let us walk a little way. `follow` takes the named operators from the start.


# %%
def operators(space, state, cost):
    return [str(action) for action, _, _ in space.successors(state, cost)]


ours = Printed(problem)
print("at the start:", operators(ours, *ours.start()))
for path in ("make 4 of X", "make 4 of X, make 2 of X", "make 4 of X, ship R5"):
    print(f"after {path}:", operators(ours, *follow(ours, path)))

# %% [markdown]
# With four of X on hand there is a choice: ship R5, or make two more. Making two more means that
# the four were for R4, so R5 is not offered again although the units would cover it.
#
# The library calls these rules `AsPrinted`. We check that it has the same operators and the same
# costs as ours, at the end of every path.


# %%
def tree(space):
    ends = every_path(space, *space.start())
    return [
        (operators(space, state, cost), round(cost.time.mean, 9), round(cost.penalty, 9))
        for state, cost in ends
    ]


tests = [problem, *(small_problem(seed, orders=4) for seed in range(5))]
assert all(tree(Printed(each)) == tree(AsPrinted(each)) for each in tests)
print(f"The same on all {sum(len(tree(Printed(each))) for each in tests)} paths.")

# %% [markdown]
# The paper's Figure 1 shows the start of that tree. Our copy lacks the figure, so we draw the first
# four levels from the rules. They have the choices that its text describes, but we have never
# compared them with the original.

# %%
title = "Figure 1, rebuilt. Units are made first, and given to an order afterwards"
show(state_space_picture(AsPrinted(problem), 4, title), "03_figure_1")

# %% [markdown]
# ## How wide is the tree?
#
# The rules are meant to leave at most $m + 1$ operators in a state, for $m$ products, however many
# orders there are. `widest` visits every state that can be reached, and counts. Here each product
# has orders for 1, 2 and 3 units.

# %%
widths = {count: widest(Printed(orders_of(XYZ[:count], [1, 2, 3]))) for count in (1, 2, 3)}
assert all(width == max(count, 2) for count, width in widths.items())
pd.DataFrame({"most operators": widths}).rename_axis("products").T

# %% [markdown]
# The bound holds, with one to spare once there are two products. With no inventory there is one
# make and at most $m - 1$ setups. With some, there is one make and at most one ship.
#
# The paper's footnote 3 gives the exception. Orders for the same quantity of the same product can
# all be shipped from the same state, so $k$ such twins make $k + 1$ operators.

# %%
widths = {twins: widest(Printed(orders_of(XYZ[:1], [2] * twins + [3]))) for twins in range(1, 6)}
assert all(width == twins + 1 for twins, width in widths.items())
pd.DataFrame({"most operators": widths}).rename_axis("twins").T

# %% [markdown]
# ## Is anything lost?
#
# Take a schedule that breaks the rules, by making all ten of X at once and some Y before it ships
# anything. Beside it, put one that ships in the same order and keeps the rules. The library's
# `Unrestricted` has the three operators with no rules, and we use it to see when each order ships.


# %%
def shipping_times(path):
    actions, free = path.split(", "), Unrestricted(problem)
    ends = {
        actions[end - 1]: follow(free, ", ".join(actions[:end]))
        for end in range(1, len(actions) + 1)
    }
    return {action: cost.time.mean for action, (_, cost) in ends.items() if "ship" in action}


loose = "make 10 of X, setup Y, make 3 of Y, ship R5, ship R4, ship R6, make 5 of Y, ship R7"
tidy = "make 4 of X, ship R5, make 6 of X, ship R4, "
tidy += "setup Y, make 2 of Y, ship R6, make 6 of Y, ship R7"
pd.DataFrame({"breaking the rules": shipping_times(loose), "keeping them": shipping_times(tidy)}).T

# %% [markdown]
# No order ships later, and that is so for any schedule. Make just its orders in its shipping order,
# each shipped the moment that it is complete. Every order still waits for the units of the orders
# before it, but for no others, and for no extra setups. And the rules allow this schedule.
#
# So they lose nothing. On random problems, `sda` finds the same optimum with them as without, and
# as with notebook 02's one operator for each order.


# %%
def optima(problems, **schemes):
    rows = [
        {name: sda(rules(each)).lower_bound for name, rules in schemes.items()} for each in problems
    ]
    table = pd.DataFrame(rows).assign(brute_force=[brute_force(each) for each in problems])
    for name in schemes:
        right = (table[name] - table.brute_force).abs() < 1e-9
        print(f"{name}: optimal on {right.sum()} of {len(problems)}")
    return table.round(3).rename_axis("seed")


# %%
table = optima(operator_trials(), rules=Printed, no_rules=Unrestricted, by_order=MakeAndShip)
assert table.eq(table.brute_force, axis="index").all(axis=None)
table.T

# %% [markdown]
# ## A dead end
#
# That argument starts from an empty store, but §4.2 allows initial inventory. Suppose that five of
# X are in stock, and there is one order, for four.

# %%
stocked = Problem([replace(XYZ[0], stock=5)], [Order("R1", "X", 4, 480, 1)], "X")
printed = Printed(stocked)
assert sda(printed).path is None and sda(AsPrinted(stocked)).path is None
operators(printed, *printed.start())

# %% [markdown]
# The inventory is not exact, so nothing ships. No order is short, so nothing is made. The store is
# not empty, so there is no setup. The search ends with no schedule at all.
#
# The repair ties the rules to the last operator, where they were tied to an empty store. *Between
# orders*, the machine may set up, and any order that stock covers may ship, with no setup. *After a
# make*, only an order that it has just completed may ship. Orders thus draw on stock in shipping
# order.


# %%
class Repaired(Printed):
    def may_set_up(self, state):
        return state.after in ("start", "ship")

    def may_ship(self, state, order):
        if state.after == "make":
            return order.product == state.setup and short(state, order) == 0
        return state.after != "setup" and short(state, order) <= 0


repaired = Repaired(stocked)
operators(repaired, *repaired.start())

# %% [markdown]
# These are the rules of the library's `Factory`. Without stock they give the same tree as the
# printed ones. With it they find the optimum, at the price of one more operator for each order that
# stock covers. Here are the same ten problems, with one unit of each product in stock.

# %%
assert all(tree(Repaired(each)) == tree(Printed(each)) for each in tests)
with_stock = operator_trials(STOCK)
assert all(tree(Repaired(each)) == tree(Factory(each)) for each in with_stock)
table = optima(with_stock, as_printed=Printed, repaired=Repaired)
assert table.repaired.equals(table.brute_force)
table.T

# %% [markdown]
# An `inf` means that the search found no schedule. The one that the printed rules do find is far
# from the optimum.
#
# ## The comparison that the paper did not make
#
# §5.1 names two other schemes, and says that it has not compared them with its own. *Fixed batches*
# make a set quantity at a time. *Make-and-ship* is our scheme of notebook 02, with one operator for
# each order: a wider tree, but a shallower one.
#
# Expansions alone would flatter a wide tree, so we also count every path that is generated.


# %%
def measure(scheme, problem, heuristic=None):
    paths = set()
    found = sda(scheme(problem), heuristic, watch=lambda event: paths.add(event.path))
    return {"cost": found.lower_bound, "expansions": found.expansions, "paths": len(paths)}


schemes = {"unrestricted": Unrestricted, "batches of 1": partial(FixedBatches, batch=1)}
schemes |= {
    "batches of 3": partial(FixedBatches, batch=3),
    "§5.1": Factory,
    "make-and-ship": MakeAndShip,
}

# %% tags=["slow"]
runs = pd.DataFrame(
    {"scheme": name, "orders": orders} | measure(scheme, small_problem(seed, orders))
    for name, scheme in schemes.items()
    for orders in range(3, 9 if scheme in (Factory, MakeAndShip) else 6)
    for seed in range(6)
)
title = "The rules of §5.1 beat free operators by far, and make-and-ship beats them"
show(effort_picture(runs, "scheme", ["expansions", "paths"], title), "03_schemes")

# %% [markdown]
# Each point is the mean of six random problems with three products. Here are the totals at five
# orders, as multiples of those of §5.1.

# %% tags=["slow"]
totals = runs[runs.orders == 5].groupby("scheme", sort=False)[["cost", "expansions", "paths"]].sum()
ratios = totals / totals.loc["§5.1"]
assert (ratios.cost.drop("batches of 3") - 1).abs().max() < 1e-9 < ratios.cost["batches of 3"] - 1
assert ratios.paths.idxmin() == "make-and-ship" and ratios.paths["unrestricted"] > 10
ratios.round(2)

# %% [markdown]
# Batches of 3 cost more, because rounding up makes units that nobody wants yet. That is a different
# factory, not a worse search. The other schemes all reach the optimum.
#
# The narrow tree of §5.1 does not pay here. It reaches the same states between orders as
# make-and-ship does, through extra states on the way. Its chance is a good estimate of the penalty
# to come, which could cut off a whole product at its setup, before any of its orders is generated.
# So we repeat the comparison with `both`, the estimate that the next notebook builds.

# %% tags=["slow"]
guided = (
    pd.DataFrame(
        {"scheme": name} | measure(schemes[name], small_problem(seed, 10), both)
        for name in ("§5.1", "make-and-ship")
        for seed in range(6)
    )
    .groupby("scheme")
    .sum()
)
assert abs(guided.cost.diff().iloc[-1]) < 1e-9
assert 0.75 < guided.paths["make-and-ship"] / guided.paths["§5.1"] < 1
(guided / guided.loc["§5.1"]).round(2)

# %% [markdown]
# At ten orders, and with that estimate, make-and-ship still needs about a quarter of the expansions.
# But its lead in paths has nearly gone, as the right-hand panel suggested, so on larger problems
# the narrow tree may well generate fewer.
#
# ## Exercises
#
# **Exercise 1.** Write the schedule A2 of notebook 01 in these operators, and `follow` it through
# `two_orders(1, 3)`. How many operators does it take, and does it cost what it did there?
#
# <details><summary>Answer</summary>
#
# It takes six, and costs 0.283 as before.
#
# ```python
# from sdalib.paper import two_orders
#
# a2 = "setup Y, make 8 of Y, ship R2, setup X, make 11 of X, ship R1"
# _, cost = follow(Printed(two_orders(1, 3)), a2)
# assert round(cost.penalty, 3) == 0.283
# print(cost)
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** Allow two setups in a row. Does the optimum change? Does the search still end?
#
# <details><summary>Answer</summary>
#
# The optimum is the same, and the search ends although the tree is now infinite. A path that sets
# up twice meets one that set up once, and Theorem 1 prunes it. So the rule only saves work.
#
# ```python
# class Restless(Printed):
#     def may_set_up(self, state):
#         return not state.inventory
#
#
# small = small_problem(seed=0, orders=5)
# usual, restless = sda(Printed(small)), sda(Restless(small))
# assert abs(usual.lower_bound - restless.lower_bound) < 1e-9
# assert restless.dominations > usual.dominations
# print(usual.dominations, "paths pruned, against", restless.dominations)
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** The paper's study allows no setup as the first operator. Add that rule. What does
# it cost on `two_orders(1, 3)`?
#
# <details><summary>Answer</summary>
#
# It forbids A2, so the penalty rises from 0.283 to A1's 0.377. The library has this rule as
# `first_setup=False`.
#
# ```python
# class NoFirstSetup(Repaired):
#     def may_set_up(self, state):
#         return state.after == "ship"
#
#
# spaces = NoFirstSetup(two_orders(1, 3)), Factory(two_orders(1, 3), first_setup=False)
# penalties = [round(sda(space).lower_bound, 3) for space in spaces]
# assert penalties == [0.377, 0.377]
# print(penalties)
# ```
#
# </details>

# %% [markdown]
# ## The answer
#
# A state holds the setup, the inventory and the unshipped orders, and time stays outside it. The
# rules of §5.1 keep the tree narrow and lose nothing, once they are repaired for stock. At these
# sizes one operator for each order is simpler and needs far fewer expansions.
#
# Next: [04 · Heuristics](04_heuristics.ipynb) tells the search which paths are worth expanding.
