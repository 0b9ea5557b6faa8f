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
# # 06 · A fast exact solver
#
# **The paper's search slows to a crawl before 20 orders. How does `solve` prove 40, with skewed
# times, releases and changeovers too?**
#
# It is still the search of [notebook 02](02_pruning.ipynb): paths to the same state are compared by
# Theorem 1. Compiling it helps, but only by a constant factor. The rest comes from five ideas that
# are not in the paper. We work each on three or four orders, count what they buy, and then look at
# the benchmark. This notebook alone opens the solver's private parts, through `book/scaling.py`.

# %%
from dataclasses import replace
from itertools import permutations, product
from math import hypot

import pandas as pd

from book import benchmark, scaling
from book.shops import shop_problem
from book.style import orders_table, show, text_table
from sdalib import Order, Problem, Product, evaluate
from sdalib.study import nova_problem
from sdalib.times import Normal

# %% [markdown]
# ## Idea 1: a Lagrangian bound
#
# A path that costs as much as a known schedule can be discarded, and a local search soon finds a
# good one. That saves little until a *bound* tells us early what a path is sure to cost.
#
# Take three orders of 30 certain minutes, all due at 60. Only two fit, so the optimum gives up the
# cheapest and costs 3.

# %%
penalty = {"A": 9, "B": 6, "C": 3}
three = Problem([Product("X", 30)], [Order(name, "X", 1, 60, w) for name, w in penalty.items()])
min(evaluate(three, sequence).expected_penalty for sequence in permutations(penalty))

# %% [markdown]
# What makes scheduling hard is that each order must be made exactly once, so a search has to
# remember which are made. Let us drop that rule, and put a price in its place, called a *Lagrange
# multiplier*. The machine *earns*
# an order's price each time that it makes the order, and pays any penalty. It may make one twice,
# or never.
#
# A real schedule earns every price exactly once. So it costs the sum of the prices, less its
# profit, and no profit can pass that of the machine's best plan. **For any prices, their sum less
# the best plan's profit is a lower bound.** No price need be above its order's penalty, so a late
# order earns nothing, and here a plan is just the two orders that are on time.


# %%
def bound(price, plans):
    return sum(price.values()) - max(sum(price[name] for name in plan) for plan in plans)


any_two = list(product("ABC", repeat=2))
for price in ({"A": 9, "B": 6, "C": 3}, {"A": 3, "B": 3, "C": 3}):
    print(price, "gives the bound", bound(price, any_two))

# %% [markdown]
# At the first prices the machine makes A twice, and the bound is 0. So we lower the price of what
# is made twice, and raise that of what is left out. At the second prices the bound is 3, which
# proves the optimum. This is a *Lagrangian relaxation*. The solver moves the multipliers by Shor's
# r-algorithm, a subgradient method that learns the shape of the ridge that it is climbing.
#
# A plan needs no memory beyond the time and its last order. So one backward pass over short periods
# of time finds the best plan from every moment, with its setups, changeovers and releases. A path's
# estimate is a look-up in that table, plus the multipliers of the orders that it has left. The
# solver calls such a plan a *pseudo-schedule*, and that estimate a *completion bound*.
#
# Two things keep the plans honest. First, neighbours of one product can trade places and disturb
# no other order. So a plan may not put them in the dearer order, or, if it is a tie, against the
# order of their deadlines and names. That rules out making A twice in a batch, at any prices:

# %%
in_order = [(first, second) for first, second in any_two if first < second]
bound({"A": 9, "B": 6, "C": 3}, in_order)

# %% [markdown]
# Second, a plan may round each length to whole periods either way, but it pays for the time
# that it rounds off, at one more multiplier. So the rounding of a hundred orders does not add up.
#
# With several machines, each plans alone at the same prices. Stock gets a price too, and each lot
# that an order could start is one more way to make it.
#
# ## Idea 2: pin down the variance
#
# A plan knows only the *mean* of a finish time, so it must be charged for the kindest variance
# that such a time could have. Say that our three orders have sds of 1, 3 and 6 minutes, and are due
# at 65. The second finish has a mean of 60, whichever two come first.

# %%
sd = {"steady": 1, "middling": 3, "wild": 6}
pairs = [("steady", "middling"), ("steady", "wild"), ("middling", "wild")]
late = {" and ".join(pair): Normal(60, hypot(*map(sd.get, pair))).tail(65) for pair in pairs}
pd.Series(late, name="chance of being late").round(3).to_frame()

# %% [markdown]
# The bound may charge only 0.057. But suppose that the wild order's penalty is more than the cost
# of a schedule that we already have. Then any better schedule makes it on time, and the charge
# rises to 0.206. The multipliers make that argument for a whole book: a cheap schedule has made most of
# what is due, with a setup for each of those products. Narrower limits give a better bound, and
# that narrows them again.

# %%
show(scaling.variance_picture(shop_problem("plain", 40, seed=1)), "06_variance")

# %% [markdown]
# With several machines the limits stay wide, since any one of them could get all the steady work.
# So we also make the variance matter less, with *adjusted time*. It counts each run and setup
# as its mean plus a *weight* times its variance, and such lengths still add up. At a given
# adjusted time, a plan that claims less variance must then have a later mean.
#
# Say that a finish is truly 55 ± 5, and due at 65. The bound knows only its adjusted time,
# and that its sd is between 3 and 7.


# %%
def chance_late(sd, weight):
    reading = 55 + weight * 5**2
    return Normal(reading - weight * sd**2, sd).tail(65)


late = pd.DataFrame({c: {sd: chance_late(sd, c) for sd in range(3, 8)} for c in (0, 0.2)})
assert 20 * late[0].min() < late[0.2].min() < late[0][5]
late.rename_axis(index="sd", columns="weight").T.round(4)

# %% [markdown]
# The truth is 0.0227, and the bound may charge the least in its row. On mean times that is next
# to nothing, and in adjusted time it is half of the truth. Any weight gives a true bound.
# The solver takes about one over the sd of a machine's last finish.

# %% [markdown]
# ## Idea 3: tail bounds from the distributions themselves
#
# If times are not normal, a mean and a variance no longer give the chance of being late. What holds
# for every distribution is *Cantelli's inequality*, and it charges nothing while the mean is before
# the deadline. But we know more: a finish time is a sum of the problem's own runs and setups.
#
# The logarithm of a sum's Fourier transform is the sum of its pieces' own. For a given variance,
# the tail is nearly linear in the mixture of pieces, so the kindest mixture is a single piece
# repeated. The solver inverts that transform, and takes off a computed bound on what is not linear.
# Here are four lognormal orders, and the chance that the last is late:

# %%
skewed = [Product(name, 5, sd, run_dist="lognormal") for name, sd in (("X", 2), ("Y", 3))]
four = Problem(skewed, [Order(f"R{j}", name, 6, 135, 1) for j, name in enumerate("XYXY")])
bounds = scaling.bounds_under(four, [-2, -1, 0, 1, 2])
assert (bounds.loc["our bound"] <= bounds.loc["true chance"]).all()
bounds.round(2)

# %% [markdown]
# A good schedule keeps one or two sds in hand, and there Cantelli sees no risk at all. Our bound
# sees nearly all of it. Measured times with a few common values have no smooth transform, and get
# only Cantelli's bound and Chernoff's.
#
# A release needs one more step, because waiting for it hides the variance that came before. So in
# adjusted time, every release comes a little early. A plan that still has to wait is then known
# to be that much later than that says, and is charged for the kinder of the two cases.
#
# ## Idea 4: three dominance rules
#
# An order that finishes more than 4 sd before its deadline is *surely on time*, and one that
# finishes more than 4 sd after it is *surely late*. The rules rest on one fact: **taking an
# order out of a schedule delays no other.** Its run disappears, and if it stood between two other
# products, one setup replaces two. We try them on four orders.

# %%
products = [Product("X", 10, 1, 10), Product("Y", 10, 1, 10)]
rows = [("lost", "Y", 2, 5, 4), ("easy", "X", 1, 300, 5), ("tight", "Y", 4, 62, 9)]
book = Problem(products, [Order(*row) for row in [*rows, ("next", "X", 3, 130, 7)]], "X")
orders_table(book)

# %%
moves = {
    "as it comes": ["easy", "lost", "tight", "next"],
    "the surely late order goes last": ["easy", "tight", "next", "lost"],
    "the safe order joins its product's next batch": ["tight", "next", "easy", "lost"],
}
costs = {move: evaluate(book, sequence).expected_penalty for move, sequence in moves.items()}
pd.Series(costs, name="expected penalty").round(2).to_frame()

# %% [markdown]
# **Late orders go last.** `lost` pays its penalty wherever it stands, and at the end it is in
# nobody's way. So the search never makes a surely late order. It *drops* it: pays the penalty, and
# forgets it. Forgetting merges paths, because those that dropped at different moments reach one
# state.
#
# **Deadline order.** `easy` would still be surely on time beside `next`, where it needs no setup of
# its own. Moving it there costs it nothing and delays no other. Such moves only ever put an order
# in a later batch, or mend a pair that is out of deadline order, so they come to an end. Some
# optimal schedule allows none of them. So once the search has made an order, it starts no new batch
# of that product, and makes none of its earlier-due orders, until that order would be at risk.
#
# **Due-date subproblems.** Take out every order that is due after some deadline, and what is left of any
# schedule costs no more. So the optimum of that smaller book is a bound on the whole. Here the two
# orders that are due first already cost what the last schedule above does.

# %%
early = replace(book, orders=[order for order in book.orders if order.deadline <= 62])
least = min(evaluate(early, way).expected_penalty for way in permutations(["lost", "tight"]))
assert abs(least - min(costs.values())) < 0.005
print(f"No schedule of the four costs less than {least:.2f}.")

# %% [markdown]
# In our invented plants the penalty often lies in a crowded first day, which is small enough to
# search well. Its best schedule also makes a good beginning for the whole. So where the bound lags,
# `solve` tries these subproblems one after another, and gives the first that holds most of the cost a
# share of its time.
#
# The fact fails if a changeover is quicker by way of a third product, and deadline order also fails
# with releases or with tails that never end. The solver checks, and switches off what is unsafe:
# [notebook 07](07_beyond_the_paper.ipynb) has the examples. The bound may still use the fact, by
# taking every changeover at its shortest way round.
#
# ## What they buy
#
# We run the compiled search with these ideas, and then without each in turn. Every run starts from
# the best schedule, and must prove it. These books are small and their times normal, so the due-date
# subproblems and idea 3 have no part.

# %%
books = {
    "Nova, 16 orders, one deadline": nova_problem(16, load=1.15, days=1, seed=0),
    "Nova, 22 orders, three deadlines": nova_problem(22, load=1.15, days=3, seed=0),
    "a job shop, 24 orders": shop_problem("plain", 24, seed=1),
}
without = [None, *scaling.IDEAS]
counts = {name: [scaling.paths_kept(book, x) for x in without] for name, book in books.items()}
paths = pd.DataFrame(counts, index=["nothing", *scaling.IDEAS])
assert (paths.loc["multipliers"] > 4 * paths.loc["nothing"]).all()
show(scaling.ideas_picture(paths), "06_ideas")

# %% [markdown]
# The multipliers cut the search more than fourfold on each book. Deadline order matters most where many
# orders share a deadline, and the narrower variance in the job shop, whose times vary more. On one
# machine that leaves little for adjusted time to do. Dropping late orders saves nothing here,
# since the multipliers already keep them out of the way. It begins to pay on longer books, where paths
# have had time to drop different orders.

# %%
longer = nova_problem(40, load=1.15, days=5, seed=0)
more = scaling.paths_kept(longer, "late orders last") / scaling.paths_kept(longer, None)
assert more > 1.1
print("Without it, a book of 40 orders takes over a tenth more paths.")

# %% [markdown]
# ## Idea 5: a lattice that errs one way
#
# A normal time is two numbers. The search holds any other as chances on evenly spaced points, from
# an exact origin that takes all the certain time. When it reads a chance of being late, it takes
# off an estimate of its own error, which is large where the time is rough for the spacing. It
# rounds measured values down until a smooth time hides them. Here are the four lognormal orders again, due at 135:

# %%
exact = evaluate(four, ["R0", "R1", "R2", "R3"]).steps[-1].late_probability
read = {f"step {step}": scaling.lattice_reading(four, 135, step) for step in (20, 10, 5, 2.5)}
assert max(read.values()) <= exact + 1e-4
pd.Series(read | {"evaluate": exact}, name="chance of being late").round(3).to_frame()

# %% [markdown]
# So the search undercharges *every* schedule, and its optimum lies under them all. That is the
# result's `lower_bound`. The schedule that it finds is then evaluated on much finer grids, and the
# step is halved until the two agree. A result is optimal only if they agree within 0.1% of the cost,
# or 0.01% of the smallest penalty. What is left goes into `result.grid_error`, which therefore covers
# the rivals too. The lattice's error is an estimate, not a theorem, so the project's tests hold it to
# brute force, and every solve replays its best schedule through the search to check it.
#
# ## From a search to a solver
#
# The search is a *labeling algorithm*, in which a path is called a *label*. It goes layer by layer, one order at a time, and fills the machines one after another. A
# layer keeps only as many of its most promising paths as there is effort for. The least estimate
# that it gave up is a lower bound, and if it gave up nothing, it has a proof.
#
# `solve` works in rounds, with three times the effort in each. One core moves the multipliers and
# searches. The others look for cheaper schedules by simulated annealing, which moves orders and
# whole batches. Only one of those feeds the next round, so a proof that ends well within the time
# limit gives the same schedule on any number of cores. Last, it breaks ties as a planner would.
#
# | `result.reason` | Meaning |
# |---|---|
# | `proved` | No schedule costs less, to within `grid_error`. |
# | `time limit` | `time_limit` seconds passed. The first call's compilation is not counted. |
# | `memory limit` | The search needs more than `memory_limit` megabytes: 3,000 by default, and never over half of what is free. |
# | `size limit` | There is a bound but no exact search. The book has over about a thousand orders or very many lots, or it has releases with slow weeks, or stock that several machines share. |
# | `grid limit` | No lattice was fine enough to tell the best schedules apart. |
# | `self-check` | The solver contradicted itself, which is a bug. The schedule stands, the bound is withdrawn, and a warning asks you to report it. |
#
# ## The benchmark
#
# These figures come from `make bench`, and are stored in `data/benchmark.csv`. The whole benchmark
# takes hours, so some sets are sampled by taking every few problems, and each line gives its count.
# Trust the ratios more than the seconds. Limits are 10 s unless a line says otherwise.
#
# ### Job shops and plants
#
# A *gap* is the share of a schedule's cost that its bound leaves open, and the gap of a kind is
# that of its books' summed costs. The *stored* books are in the project's `tests/cases/`, and the
# solver was tuned on some of them. The *fresh* ones are drawn the same way, and it was not. Each
# kind adds one variation to a plain job shop, and *together* has lognormal times, changeovers,
# setup costs, releases and charges by the minute.

# %%
table = pd.read_csv("data/benchmark.csv")
print("measured on", table.problem[0])
show(scaling.gap_picture(table), "06_gaps")

# %% [markdown]
# At 40 orders on one machine little is left open. Beyond that, the bound settles short of the
# optimum by what a plan gains from repeating its best batches, and by the variance that it is
# spared. The shortfall is a large *share* wherever the best schedule is cheap, so single books can do
# far worse than their kind. A wide gap need not mean a poor schedule. The *best known* is what this
# library's first release found. The rule *first free machine* takes the orders by deadline, and gives
# each to the machine that is free first.

# %%
text_table(benchmark.measured(table, "plants_small", *benchmark.BOOKS))

# %% [markdown]
# ### The paper's model, and published instances
#
# The first lines are Nova books, as in notebook 05, with no limit up to 20 orders, and a minute at
# 30 or with variations. The *reference* ones are stored with their optima or with a best known cost
# from annealing and beam search.
#
# OR-Library's instances (J. E. Beasley) and V. Cicirello's, with setups, have certain times and
# known optima: those on several machines are from Pessoa, Uchoa, Poggi and Rodrigues (2010). They
# are not part of this project, and `make bench ARGS="--published FOLDER"` includes them. A *zero*
# is an instance whose optimum is 0, and the count says on how many of those it was found.

# %%
sections = "targets", "variations", "orlib", "tardiness", "parallel", "wtsds"
text_table(benchmark.measured(table, *sections))

# %% [markdown]
# ### Peers
#
# The peers are general solvers, given both cores and the same limit. Their schedules are judged by
# their true expected penalty, after the orders that they give up on are moved to the end.
#
# | Peer | Model |
# |---|---|
# | PyJobShop (CP-SAT) | Mean times, from a deadline-order start. A late order may leave the machine. |
# | didppy | Monma and Potts's recursion on mean times, or the usual recursion on subsets for weighted tardiness, by its anytime beam search |
# | CP-SAT on scenarios | One sequence costed on 30 sampled sets of times at 20 orders, falling to 4 at 200 |
#
# On the stored Nova books the limits are 2 s up to 20 orders and 5 s at 30. Two cores are few for
# CP-SAT, so the summed costs say more about those limits than about CP-SAT.

# %%
text_table(benchmark.measured(table, "peers", "sizes", "plant_peers", "tardiness_peers"))

# %% [markdown]
# ### Time and memory

# %%
text_table(benchmark.measured(table, "limits", "memory", "planning", "export"))

# %% [markdown]
# ## The answer
#
# A multiplier on each order tells the solver early which choices cannot pay, and one table serves every
# variation. Since most orders are surely on time or surely late, it does not search over their
# order. It proves 20 orders of every kind that we tried, most books of 40 on one machine, and 16
# orders on two. Beyond that it returns a schedule and a true bound. It is slowest to prove where many
# small orders share one deadline. Its bound can be zero where the best schedule costs next to nothing,
# and with thousands of orders.
#
# Next: [07 · Beyond the paper](07_beyond_the_paper.ipynb) drops the paper's assumptions one by one.
