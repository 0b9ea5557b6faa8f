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
# # 02 · Pruning
#
# **When can a partial schedule be thrown away without any risk of losing the optimum?**
#
# [Notebook 01](01_two_orders.ipynb) showed that "when another is cheaper" is the wrong answer. To
# find the right one we start with something easier than a factory, a trip to town (§3). We write a
# search for it, see it fail, and mend it. Then we take the same search to the factory (§4.4).

# %%
from collections import defaultdict, namedtuple
from itertools import permutations

import pandas as pd

from book.examples.routes import CELLS, ROADS, Trip, random_times
from book.examples.small import TWO_WAYS, brute_force, four_orders, shipping, two_ways
from book.examples.trials import LAST_DEADLINES, errands, pruning_traps, pruning_trials
from book.pruning import dominance_picture, duel_picture, duel_widget, roads_picture
from book.style import orders_table, show, source
from book.trees import search_picture, search_widget, trace
from sdalib import evaluate
from sdalib.factory import MakeAndShip, sda, shipped
from sdalib.times import Discrete, Normal, certain

# %% [markdown]
# ## A trip to town
#
# We want to reach town in the least expected time. For now, ignore the tolls, and let each road
# take exactly its mean.

# %%
show(roads_picture(), "02_roads")

# %% [markdown]
# A search sees this as a *state space*. A **state** is a place. An **operator** leads from one
# state to another: here, a road. A **path** is a sequence of operators from the start, and has a
# **cost**: here, its minutes. A **goal** is a state in which we may stop.
#
# Our spaces are objects with three methods: `start`, `is_goal` and `successors`. The last applies
# every operator to the end of a path, which is called *expanding* the path.

# %%
trip = Trip()
pd.DataFrame(trip.successors(*trip.start()), columns=["operator", "state", "cost"])

# %% [markdown]
# ## A\*
#
# The classic search, A\* ("A star"), keeps a queue of paths, and always expands the one with the
# least *priority*. The priority is the cost so far, plus any estimate of the cost to come that is
# never too high. Until [notebook 04](04_heuristics.ipynb) our estimate is zero. By hand:
#
# 1. Expand the empty path. Three roads reach the river, in 25, 32.5 and 35 minutes.
# 2. The highway is quickest, so whatever comes next, the other two can do no better. We say that it
#    *dominates* them, and *prune* them: they leave the queue.
# 3. Expand the highway. The ferry reaches town at 35, which dominates the bridge's 70.
# 4. The first path in the queue is now at a goal. Nothing else can end more cheaply, so we stop.
#
# Step 2 is dynamic programming again, and it is the step that will need care. So we make
# `dominates` an argument, and allow a state to keep several paths if none dominates another.

# %%
Path = namedtuple("Path", "actions state cost")


def search(space, priority, dominates):
    """The best path to a goal, and the number of paths that were expanded to find it."""
    queue = [Path((), *space.start())]
    kept = defaultdict(list)  # For each state, the paths to it that are not dominated.
    expansions = 0
    while queue:
        # Of two paths with the same priority, the longer is nearer to a goal.
        path = min(queue, key=lambda path: (priority(path.state, path.cost), -len(path.actions)))
        queue.remove(path)
        if space.is_goal(path.state):
            return path, expansions
        expansions += 1
        for action, state, cost in space.successors(path.state, path.cost):
            if any(dominates(rival.cost, cost) for rival in kept[state]):
                continue
            longer = Path((*path.actions, action), state, cost)
            beaten = [rival for rival in kept[state] if dominates(cost, rival.cost)]
            kept[state] = [rival for rival in kept[state] if rival not in beaten] + [longer]
            queue = [other for other in queue if other not in beaten] + [longer]
    return None, expansions


# %%
def no_greater(first, second):
    return first <= second


search(trip, trip.priority, no_greater)

# %% [markdown]
# That is the route that we found by hand, after two expansions.
#
# ## Two complications
#
# **A timetable.** Let the ferry leave at minute 40, and then hourly. Its cost is now
# *path-dependent*: the wait depends on when we arrive. Pruning is still safe, because arriving
# later never gets us across sooner. This is *monotonicity* (Kaufman and Smith 1993): a path that is
# ahead stays ahead. If $c(a, S, C)$ is the cost of operator $a$ in state $S$ after a path that cost
# $C$, then
#
# $$C \le C' \;\Rightarrow\; C + c(a, S, C) \le C' + c(a, S, C') .$$
#
# (Our copy of the paper has lost its displayed formulas. This one and the next are rebuilt from the
# words around them.)
#
# **Uncertain roads.** Let the roads take the times in the picture. Means add, so we can compare
# paths by their means. This is *A\* with means*.
#
# We try each complication, and then both, against the best of all six routes.


# %%
def no_greater_mean(first, second):
    return first.mean <= second.mean


def travel(trip, dominates):
    path, _ = search(trip, trip.priority, dominates)
    minutes = trip.priority(path.state, path.cost)
    return {"route": ", ".join(path.actions), "minutes": minutes, "best of all": trip.quickest()}


# %%
both_at_once = Trip(uncertain=True, timetable=True)
found = {
    "timetable": travel(Trip(timetable=True), no_greater),
    "uncertain": travel(Trip(uncertain=True), no_greater_mean),
    "both": travel(both_at_once, no_greater_mean),
}
assert [row["minutes"] == row["best of all"] for row in found.values()] == [True, True, False]
pd.DataFrame(found).T

# %% [markdown]
# With both, the search loses 15 minutes. The lanes are the slowest way to the river on average, so
# it pruned them. But they never miss the ferry, and the highway misses it one time in four.
#
# ## Stochastic dominance
#
# A mean hides what a timetable cares about. So let us ask, for several deadlines, how likely each
# road is to meet it.

# %%
highway, coast, lanes = (road.minutes for road in ROADS[:3])
roads = {"highway": highway, "coast": coast, "lanes": lanes}
pd.DataFrame(
    {name: {due: 1 - time.tail(due) for due in (15, 25, 35, 55)} for name, time in roads.items()}
).rename_axis("deadline")

# %% [markdown]
# The highway is at least as good as the coast road in every row. Against the lanes it wins at 15
# and loses at 35. One time *stochastically dominates* another if it is at least as likely to meet
# every deadline:
#
# $$x \le_{SD} y \iff P(x \le d) \ge P(y \le d) \text{ for all } d .$$
#
# A time with a few possible values is a `Discrete`. Its chance changes only at those values, so
# they are the only deadlines to try.


# %%
def stochastically_no_greater(first, second):
    deadlines = [minutes for minutes, _ in first.outcomes + second.outcomes]
    return all(first.tail(due) <= second.tail(due) for due in deadlines)


# %%
assert all(
    stochastically_no_greater(first, second) == first.dominates(second)  # The library's test.
    for first in roads.values()
    for second in roads.values()
)
travel(both_at_once, stochastically_no_greater)

# %% [markdown]
# The optimum is back. Our `search` with this test is **SDA\***, Stochastic Dominance A\* (Wellman,
# Ford and Larson 1995). It is safe under *stochastic monotonicity*, which is the formula above with
# $\le_{SD}$ for $\le$.
#
# One trip could be luck. So we try random journeys of three legs, each with three roads to choose
# from. The aim is to miss a deadline as seldom as possible, so the priority is the chance that it
# is missed already.


# %%
def finds_the_best(errand, dominates):
    path, _ = search(errand, lambda leg, time: time.tail(errand.deadline), dominates)
    return path.cost.tail(errand.deadline) < errand.least_risk() + 1e-9


for test in (no_greater_mean, stochastically_no_greater):
    right = [finds_the_best(errand, test) for errand in errands()]
    assert all(right) == (test is stochastically_no_greater)
    print(f"{test.__name__}: the best route on {sum(right)} of {len(right)} journeys")

# %% [markdown]
# Means lead the search astray on most of them, and dominance never does.
#
# In a plot of the chance against the deadline, a dominating time's curve is nowhere below the
# other. The last two panels are cut normals, like the factory's times.

# %%
early, late, narrow = Normal(470, 9), Normal(475, 9), Normal(475, 3)
pairs = [{"highway": highway, "coast": coast}, {"highway": highway, "lanes": lanes}]
pairs += [{"470 ± 9": early, "475 ± 9": late}, {"470 ± 9": early, "475 ± 3": narrow}]
title = "A lower mean is not enough: the curves must not cross"
show(dominance_picture(*pairs, title=title), "02_dominance")

# %% [markdown]
# Two such curves cross at most once, so for cut normals it is enough to compare the earliest
# values, at −4 sd, and the latest, at +4 sd. That is what their `dominates` does.

# %%
source(Normal.dominates)

# %% [markdown]
# ## Costs with two parts
#
# Now count the tolls, and say that we have only 4 to spend. A cost becomes a pair, (toll, time),
# and a path may prune another only if it is no worse in *every* part. With certain costs that is
# **MOA\***, multiobjective A\* (Stewart and White 1991). With stochastic dominance in each part it
# is **MO-SDA\***, multiobjective SDA\*, which is the paper's contribution.


# %%
def in_every_part(test):
    return lambda first, second: all(map(test, first, second))


tests = {"A*": no_greater, "A* with means": no_greater_mean, "SDA*": stochastically_no_greater}
tests["MOA*"] = in_every_part(no_greater)
tests["MOA* with means"] = in_every_part(no_greater_mean)
tests["MO-SDA*"] = in_every_part(stochastically_no_greater)

# %% [markdown]
# Three switches make eight trips. The paper's Tables 3 and 4 name an algorithm for each, and all of
# them are our one `search`. Each finds the best route, as the library's search does.

# %%
rows = []
for trip, algorithm in CELLS.items():
    rows.append(vars(trip) | {"algorithm": algorithm} | travel(trip, tests[algorithm]))
    assert rows[-1]["minutes"] == trip.quickest() == trip.search(algorithm).lower_bound
print(f"The best route on {len(rows)} of {len(CELLS)} trips.")
pd.DataFrame(rows).set_index(["tolls", "uncertain", "timetable"])

# %% [markdown]
# ## Back to the factory
#
# The factory is the last row. Its times are uncertain, a deadline plays the part of the timetable,
# and a path $A$ has a cost in two parts: its expected penalty $E[W(A)]$, and the time $T(A)$ at
# which it ends.
#
# An operator is the `extend` of notebook 01: make one order and ship it. (The paper's own operators
# are finer, and come in [notebook 03](03_operators.ipynb).) A state is the machine's setup and the
# orders still to ship. Time is *not* in the state, so many paths meet in each.

# %%
State = namedtuple("State", "setup unshipped")
Cost = namedtuple("Cost", "penalty time")


class OrderByOrder:
    def __init__(self, problem):
        self.problem, self.products = problem, {each.name: each for each in problem.products}

    def start(self):
        return State(self.problem.initial_setup, self.problem.orders), Cost(0, certain(0))

    def is_goal(self, state):
        return not state.unshipped

    def successors(self, state, cost):
        for order in state.unshipped:
            product, units, time = self.products[order.product], order.quantity, cost.time
            if state.setup != product.name:
                time += Normal(product.setup_mean, product.setup_sd)
            time += Normal(units * product.run_mean, units**0.5 * product.run_sd)
            rest = tuple(other for other in state.unshipped if other is not order)
            penalty = cost.penalty + order.penalty * time.tail(order.deadline)
            yield order.name, State(product.name, rest), Cost(penalty, time)


# %% [markdown]
# We take the three orders of notebook 01, with $w_1 = 1$ and $w_2 = 2$, and split R3 in two. After
# the first part, A1 and A2 are both set up for Z with only R3b left. They are in the same state.

# %%
problem = four_orders(w1=1, w2=2)
orders_table(problem)

# %% [markdown]
# ## Theorem 1
#
# Here are the two paths at that meeting, and then with the last order added to each.

# %%
rows = {}
for name, start in {"A1": ["R1", "R2"], "A2": ["R2", "R1"]}.items():
    for ending in (["R3a"], ["R3a", "R3b"]):
        _, cost = shipping(problem, start + ending)
        rows[ending[-1], name] = {
            "penalty": cost.penalty,
            "mean": cost.time.mean,
            "sd": cost.time.sd,
        }
pd.DataFrame(rows).T.sort_index().rename_axis(["after", "path"]).round(3)

# %% [markdown]
# At the meeting A1 is cheaper, 0.251 against 0.283. Its time dominates too: five minutes sooner,
# with the same sd. The last order adds the same run to both, so A1 is still five minutes sooner. It
# is thus less likely to be late, and is charged less. A2 never had a chance, and could have been
# pruned. Nothing in that argument depends on these numbers.
#
# > **Theorem 1.** Let $A$ and $A'$ be paths to the same state. $A'$ can be pruned if
# > $E[W(A)] \le E[W(A')]$ and $T(A) \le_{SD} T(A')$.
#
# *Proof.* Add the same order $j$ to both paths, and both conditions still hold.
#
# - Its setup and run add the same independent time to each. Whatever value that time takes, it only
#   moves every deadline by as much, so $T(A)$ still dominates.
# - Shipping it adds $w_j \, P(T > d_j)$ to the penalty. By dominance, that is no more for $A$.
#
# So however $A'$ is finished, the same ending makes $A$ at least as good. ∎
#
# The first step carries the weight, so we try it on a dozen random times: every pair in which one
# dominates, with each of the dozen added to both.

# %%
times = random_times()
pairs = [(first, second) for first, second in permutations(times, 2) if first.dominates(second)]
kept = [(first + common).dominates(second + common) for first, second in pairs for common in times]
assert all(kept)
print(f"Dominance is kept in {sum(kept)} of {len(kept)} sums.")

# %% [markdown]
# The theorem's test is one line. With the penalty so far as the priority, our `search` schedules a
# factory.


# %%
def theorem_1(first, second):
    return first.penalty <= second.penalty and first.time.dominates(second.time)


def penalty_so_far(state, cost):
    return cost.penalty


path, expansions = search(OrderByOrder(problem), penalty_so_far, theorem_1)
print(f"{path.actions} costs {path.cost.penalty:.3f}, after {expansions} expansions")

# %% [markdown]
# The library calls this space `MakeAndShip`, and this search `sda`. Its queue is a heap, which is
# quicker, but it expands the very same paths. We check that on random problems, against brute force
# too, and see what the pruning saves.

# %%
rows = []
for small in pruning_trials():
    path, expansions = search(OrderByOrder(small), penalty_so_far, theorem_1)
    library = sda(MakeAndShip(small))
    unpruned = sda(MakeAndShip(small), dominates=lambda first, second: False)
    best = brute_force(small)
    assert abs(path.cost.penalty - best) < 1e-9 and expansions == library.expansions
    rows.append([path.cost.penalty, best, expansions, library.expansions, unpruned.expansions])
columns = ["our penalty", "brute force", "our expansions", "the library's", "with no pruning"]
pd.DataFrame(rows, columns=columns).rename_axis("seed").round(3)

# %% [markdown]
# ### Watching it work
#
# Each box below is a path through the four orders: its last order, its expected penalty, and the
# mean minute at which it ends. This is the step at which A2 meets A1.

# %%
steps = trace(MakeAndShip(problem))
meeting = next(
    number
    for number, events in enumerate(steps)
    for event in events
    if event.kind == "prune" and shipped(event.path.actions) == ["R2", "R1", "R3a"]
)
show(search_picture(steps, meeting), "02_search")

# %% [markdown]
# Press Next or play to go through the whole search. Notice how long it spends on paths that have
# paid nothing yet, only because they have put off their trouble. Notebook 04 deals with that.

# %%
search_widget(MakeAndShip(problem))

# %% [markdown]
# ### Both conditions are needed
#
# We try three weaker rules, each on a problem that catches it out. The first two are the failures
# of notebook 01. The third compares penalties and *mean* times, and needs a new problem.

# %%
source(two_ways)

# %% [markdown]
# Each run but the last takes 100 minutes. The deadlines force X1 and Y1 to come first, then X2 and
# Y2, then Z1. Going X, Y, X takes two setups for X and one for Y. Going Y, X, Y takes the reverse.
# Both ways reach the same state with no penalty, and only W1 is left.

# %%
x_setup, y_setup = Discrete({10: 1 / 2, 30: 1 / 2}), Discrete({20: 3 / 4, 40: 1 / 4})
common = Discrete({500: 1}) + x_setup + y_setup
ways = {"quick": common + x_setup, "steady": common + y_setup}
for name, time in ways.items():
    print(f"{name:6} {TWO_WAYS[name]} ends at {time.mean:.0f} ± {time.sd:.1f}")

# %%
weaker = {
    "penalty alone": lambda first, second: first.penalty <= second.penalty,
    "mean time alone": lambda first, second: first.time.mean <= second.time.mean,
    "penalty and mean time": lambda first, second: (
        first.penalty <= second.penalty and first.time.mean <= second.time.mean
    ),
}
source(pruning_traps)

# %%
table = pd.DataFrame(columns=["that rule finds", "Theorem 1 finds", "brute force"], dtype=float)
for (name, rule), trap in zip(weaker.items(), pruning_traps(), strict=True):
    weak, safe = (search(MakeAndShip(trap), penalty_so_far, each)[0] for each in (rule, theorem_1))
    best = brute_force(trap)
    assert abs(safe.cost.penalty - best) < 1e-9 and weak.cost.penalty > best + 0.01
    table.loc[name] = weak.cost.penalty, safe.cost.penalty, best
tried = len(pruning_trials()) + len(table)
print(f"With the random problems above, Theorem 1 is optimal on {tried} of {tried}.")
table.round(3)

# %% [markdown]
# ## The "only if"
#
# The paper states the theorem as "if and only if": whenever $A$ does not dominate $A'$, some
# deadlines and penalties for the remaining orders make $A'$ the winner. Its proof is a recipe with
# two cases.
#
# 1. If $A'$ has the lower penalty, make the remaining orders worthless.
# 2. If $A$'s time does not dominate, take an unshipped order and let both paths make it next. Put
#    its deadline where $A'$ is likelier to be on time, and make its penalty large.
#
# With $w_1 = 1$ and $w_2 = 3$, A2 is cheaper and A1 is earlier, so Theorem 1 keeps both. The recipe
# does make either win: A2 if the last order is worthless, and A1 if it is due at 955 and worth 1.

# %%
sequences = {"A1": ["R1", "R2", "R3a", "R3b"], "A2": ["R2", "R1", "R3a", "R3b"]}
table = pd.DataFrame(columns=list(sequences), dtype=float)
for case, penalty in (("worthless", 0), ("due at 955, worth 1", 1)):
    rigged = four_orders(1, 3).with_order("R3b", deadline=955, penalty=penalty)
    table.loc[case] = [evaluate(rigged, each).expected_penalty for each in sequences.values()]
assert list(table.idxmin(axis="columns")) == ["A2", "A1"]
table.round(3)

# %%
show(duel_picture(deadline=955, penalty=1), "02_kept_path")

# %% [markdown]
# Move the last order's deadline and penalty. How small can the penalty be, if A1 is still to win
# somewhere?

# %%
duel_widget()

# %% [markdown]
# ### The gap
#
# Case 2 assumes that if $A$'s time does not dominate now, it still does not once both paths have
# made the order. That is false: adding a common time keeps dominance, but it can also *create* it.
# Take the two setup times above, and add to each a run of 10 or 20 minutes. These sums are exact,
# and can be checked by hand.

# %%
run = Discrete({10: 1 / 2, 20: 1 / 2})
times = {"X": x_setup, "Y": y_setup, "X + run": x_setup + run, "Y + run": y_setup + run}
assert not x_setup.dominates(y_setup) and (x_setup + run).dominates(y_setup + run)
pd.DataFrame(
    {name: {due: 1 - time.tail(due) for due in range(10, 70, 10)} for name, time in times.items()}
).rename_axis("chance of meeting")

# %% [markdown]
# Before the run, Y is ahead at a deadline of 20, so X does not dominate. After it, X is ahead or
# level in every row. The run has blurred Y's narrow lead into X's leads on both sides of it.
#
# The same happens in `two_ways`, if W1's run is that one. The quick path does not dominate the
# steady one, so Theorem 1 keeps both. But W1 is all that is left, and after it the quick path does.

# %%
ends = {f"{name} + W1": time + run for name, time in ways.items()}
show(dominance_picture(ways, ends, title="Adding a common time can create dominance"), "02_gap")

# %% [markdown]
# So no deadline for W1 favours the steady path, and no penalty can help it. To be sure, we have the
# library evaluate both whole schedules at every deadline that could matter. With a certain run of
# the same mean, the recipe works, which shows that this test can tell.


# %%
def steady_wins(last_run, deadline):
    rigged = two_ways(last_run, deadline)
    quick, steady = (evaluate(rigged, [*way, "W1"]).expected_penalty for way in TWO_WAYS.values())
    return steady < quick - 1e-9


# %%
(state, quick), (same, steady) = (shipping(two_ways([10, 20]), way) for way in TWO_WAYS.values())
assert state == same and quick.penalty == steady.penalty == 0 and not theorem_1(quick, steady)
for last_run in ([15], [10, 20]):
    wins = sum(steady_wins(last_run, deadline) for deadline in LAST_DEADLINES)
    assert (wins > 0) == (last_run == [15])
    print(f"W1 takes {last_run}: the steady path wins at {wins} of {len(LAST_DEADLINES)} deadlines")

# %% [markdown]
# The steady path could have been pruned, although it is not dominated. The "only if" is false as
# stated. Our copy lacks the displayed steps of the paper's proof, but this example contradicts the
# statement itself. Nothing rests on it: the search merely keeps a few paths longer than it must.
#
# ## Exercises
#
# **Exercise 1.** What is the least whole mean $\mu$ for which 470 ± 9 dominates $\mu$ ± 3? And the
# greatest for which $\mu$ ± 3 dominates 470 ± 9?
#
# <details><summary>Answer</summary>
#
# The ends of 470 ± 9 are 434 and 506. The other's are $\mu - 12$ and $\mu + 12$. Both must be later
# in the first case, so $\mu = 494$, and both earlier in the second, so $\mu = 446$. Between those,
# the search must keep both paths.
#
# ```python
# least = min(mean for mean in range(400, 540) if early.dominates(Normal(mean, 3)))
# greatest = max(mean for mean in range(400, 540) if Normal(mean, 3).dominates(early))
# assert (least, greatest) == (494, 446)
# print(least, greatest)
# ```
#
# </details>

# %% [markdown]
# **Exercise 2.** Our search stops when a goal is *taken from* the queue. Why not as soon as one is
# put in? Make `OrderByOrder` show it, by giving every goal the priority −1.
#
# <details><summary>Answer</summary>
#
# The last order may cost the first complete path dearly, while a path that is still in the queue
# would end more cheaply. On the four orders it returns 2.000 where the optimum is 0.460.
#
# ```python
# def hasty(state, cost):
#     return cost.penalty if state.unshipped else -1
#
#
# paths = [search(OrderByOrder(problem), each, theorem_1)[0] for each in (hasty, penalty_so_far)]
# penalties = [round(path.cost.penalty, 3) for path in paths]
# assert penalties == [2.0, 0.46]
# print(penalties)
# ```
#
# </details>

# %% [markdown]
# **Exercise 3.** Pruning needs monotonicity. Let the ferry cost a toll before minute 30 and be
# free after it, so that arriving later can be better. Write that as a space of two steps whose cost
# is one number, minutes plus toll, and make A\* fail on it.
#
# <details><summary>Answer</summary>
#
# With a toll worth 20 minutes, the quick road ends at 25 + 20 + 10 = 55 and the slow one at 45. But
# the slow one is pruned at the river.
#
# ```python
# class RushHour(Trip):
#     def successors(self, place, cost):
#         if place == "home":
#             return [("highway", "river", 25), ("lanes", "river", 35)]
#         return [("ferry", "town", cost + (20 if cost < 30 else 0) + 10)]
#
#
# found = travel(RushHour(), no_greater)
# assert (found["minutes"], found["best of all"]) == (55, 45)
# print(found)
# ```
#
# </details>

# %% [markdown]
# ## The answer
#
# A path can go when another path to the same state has no more expected penalty *and* a
# stochastically dominating time. Either condition alone loses the optimum, and so do means in place
# of dominance.
#
# Next: [03 · Operators](03_operators.ipynb) replaces our one operator for each order with the
# paper's three.
