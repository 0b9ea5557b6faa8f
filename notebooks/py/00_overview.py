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
# # 00 · Overview and scorecard
#
# **One machine has more orders than it can finish on time, and nobody knows exactly how long each
# will take. In what order should it make them?**
#
# Wurman and Wellman answered this in "Optimal Factory Scheduling using Stochastic Dominance A\*"
# (UAI 1996, [arXiv 1302.3611](https://arxiv.org/abs/1302.3611)). These notebooks rebuild their
# method from the ground up, check what they claim for it, and turn it into a solver that you can
# use. You do not need the paper at hand. Section numbers such as §2 are theirs.
#
# ## The problem
#
# The machine makes several **products**. Each unit takes an uncertain **run time**, which we give
# by its mean and its standard deviation (sd). Changing to another product takes a **setup**. An
# **order** asks for a quantity of one product by a **deadline**, and costs a **penalty** if it
# ships after it. Every order is made in the end. A problem's orders together are its **order book**.
#
# A **schedule** is the sequence in which the orders are made, fixed in advance. Its **expected
# penalty** is what it costs on average: each order's penalty times its chance of being late, summed.
# We want the **optimum**, the schedule for which that is least.
#
# Here is the paper's first example. Two orders are due at the end of a 480-minute day, and the
# machine starts set up for X.

# %%
from book.claims.scorecard import details, scorecard, untried
from book.style import text_table
from sdalib import Order, Problem, Product, evaluate, solve

products = [
    Product("X", run_mean=20, run_sd=2, setup_mean=5),
    Product("Y", run_mean=30, run_sd=2, setup_mean=10),
]
orders = [
    Order("R1", "X", quantity=11, deadline=480, penalty=1),
    Order("R2", "Y", quantity=8, deadline=480, penalty=3),
]
problem = Problem(products, orders, initial_setup="X")

# %% [markdown]
# The obvious schedule starts with R1, which needs no setup. It ends ten minutes early on average,
# but about one day in eight it runs over, and then the dearer order is late.

# %%
evaluate(problem, ["R1", "R2"])

# %% [markdown]
# The optimum pays for an extra setup, to put R2 out of danger.

# %%
solve(problem, progress=False)

# %% [markdown]
# On mean times both orders are on time either way, so a planner who works with means cannot see the
# difference.
#
# ## The paper's idea
#
# Twenty orders have too many sequences to try. So the paper **searches**: it builds schedules an
# order at a time, and always carries on with the most promising **partial schedule**. Two things
# keep that quick.
#
# - It drops a partial schedule when a rival has shipped the same orders, has no more expected
#   penalty, and ends at a time that **dominates**: one that is at least as likely to meet every
#   deadline. This rule is the paper's **Theorem 1**.
# - It judges what is promising with an **estimate** of the penalty to come, which must never be too
#   high.
#
# The paper then tries this on 700 random problems. It compares the **stochastic** schedule, planned
# with the uncertainty, against the **deterministic** one, planned on mean times. A problem's
# **load** is its work as a share of the time available, and a search's **effort** is the number of
# partial schedules that it extends (*expansions*) or drops (*dominations*).
#
# ## What we worked from
#
# Our copy of the paper is text read by machine from a scan. It has the prose and the tables, but
# **none of the three figures and none of the displayed formulas**. So:
#
# - Figure 1 in notebook 03, and Figures 2 and 3 in notebook 05, are rebuilt from their captions and
#   the text. They have never been compared with the originals, and no verdict rests on their look.
# - The formulas for dominance, monotonicity and the operators are rebuilt from the words around
#   them.
# - The scan garbles some letters, and may have garbled a digit. Where one of the paper's numbers
#   differs from ours, check it against the original.
#
# We have neither the authors' code nor their 700 problems.
#
# ## Reading order
#
# | Notebook | Question |
# |---|---|
# | [01 · Two orders](01_two_orders.ipynb) | Why are mean times, and ordinary dynamic programming, not enough? |
# | [02 · Pruning](02_pruning.ipynb) | When can a partial schedule be thrown away? |
# | [03 · Operators](03_operators.ipynb) | How does a factory become a search space? |
# | [04 · Heuristics](04_heuristics.ipynb) | How can the penalty still to come be bounded? |
# | [05 · The empirical study](05_empirical_study.ipynb) | How much does planning for uncertainty save? |
# | [06 · A stronger bound](06_scaling.ipynb) | What heuristic lets the search go further, and what else does `solve` do? |
# | [07 · Beyond the paper](07_beyond_the_paper.ipynb) | What about skewed times, changeovers, releases, other charges and slow weeks? |
# | [08 · Your factory](08_your_factory.ipynb) | How do I plan my own order book? |
# | [09 · Several machines](09_several_machines.ipynb) | How much of the benefit is left when a second machine can take the work? |
# | [10 · Imperfect yield](10_imperfect_yield.ipynb) | If some units turn out bad, how many should we start? |
# | [11 · Reacting](11_reacting.ipynb) | How much does a fixed schedule lose to a planner who looks at the clock? |
# | [12 · Appendix](12_appendix.ipynb) | How much do the study's answers owe to our own choices? |
#
# To learn the method, read 01 to 04, where you write it yourself and check it against the `sdalib`
# library. They need some Python and first-year probability, and each ends with exercises. To see
# which claims hold, read the scorecard below and then 05. To plan a week, read 01 and then 08.
#
# `solve` gives a problem of up to five orders on one machine to the paper's own search, in plain
# Python, so notebooks 00 to 04 compile nothing. Most others go to a faster solver, which is
# compiled the first time that it is needed. So expect a wait in the first of the later notebooks
# that you run.
#
# The reference pages are for looking things up: [files](reference/files.md),
# [options](reference/options.md), [limits](reference/limits.md),
# [which shortcut holds when](reference/shortcuts.md), the [benchmark](reference/benchmark.md) and
# [upgrading](reference/upgrading.md).
#
# The folder `book/` beside the notebooks draws their pictures and holds their examples. It is yours
# to read and change. The sliders need a running notebook, and each has a still picture beside it.
#
# ## The scorecard
#
# These are the claims that the paper rests on, each scored once. Code computes every verdict, and
# the tests feed each check a wrong value to see that it can fail. Each row uses the same problems
# as the notebook that it names. The rows of notebooks 05 and 12 come from their stored runs, and
# the others are computed again here. Brackets hold 95% intervals. A check on random problems is
# evidence and not proof; the notebooks give the proofs.
#
# - **holds**: we get the same, to a unit of the paper's last digit or within our sampling error.
# - **differs**: we get another number.
# - **needs repair**: the idea is sound, but not as stated. The notebook gives the repair.
# - **fails**: the notebook has a counterexample.
# - **inconclusive**: our runs can neither confirm it nor rule it out.

# %%
text_table(scorecard("data"))

# %% [markdown]
# ### The details
#
# These are the parts of those claims, and the paper's side remarks. Row 3.1 belongs to claim 3.
# They will mean more once you have read the notebook that each names.

# %%
text_table(details("data"))

# %% [markdown]
# ### What the paper suggests but does not try
#
# Its last two sections say that the method should extend to other factories. The extensions here
# are our own work, so they get no verdict. Each row is a quick check of its own, which sets the
# search against every schedule of a few small problems. The notebook that it names explains the
# idea on other examples.

# %%
text_table(untried())

# %% [markdown]
# ## Notation
#
# For looking up. Each symbol is explained where it is first used.
#
# | Symbol | Meaning |
# |---|---|
# | $n$, $m$ | The numbers of orders and of products |
# | $q_j$, $d_j$, $w_j$ | Order $j$'s quantity, deadline and penalty |
# | $X_{iq}$ | The time to make $q$ units of product $i$ |
# | $\Delta_i$ | The time to set up for product $i$ |
# | $S$, $b$, $r_i$ | A state, its setup, and its inventory of product $i$ |
# | $A$, $A'$ | Paths: partial schedules, from the initial state |
# | $T(A)$ | The uncertain time at which path $A$ ends |
# | $W(A)$ | The penalty that path $A$ has run up; we track its expectation, $E[W(A)]$ |
# | $\oplus$ | The sum of independent times |
# | $x \le_{SD} y$ | $x$ dominates $y$: it is at least as likely to meet every deadline |
#
# Times are working minutes from the start. Units and setups are independent, so $q$ units have $q$
# times the mean and $q$ times the variance of one. Unless a notebook says otherwise, a sum of times
# is a normal with the summed mean and variance, cut at ±4 sd.
#
# ## References
#
# We worked from the first. Trietsch and others came later, and we rely on their abstract. The rest
# are the sources that the paper credits for the ideas in these notebooks, as it lists them.
#
# - Wurman, P. R. and M. P. Wellman (1996). Optimal factory scheduling using Stochastic Dominance
#   A\*. *Conference on Uncertainty in Artificial Intelligence*.
#   [arXiv 1302.3611](https://arxiv.org/abs/1302.3611).
# - Kaufman, D. E. and R. L. Smith (1993). Fastest paths in time-dependent networks for intelligent
#   vehicle-highway systems application. *IVHS Journal* 1(1), 1–11. Monotonicity, in notebook 02.
# - Kolesar, P. J. (1967). A branch and bound algorithm for the knapsack problem. *Management
#   Science* 13, 723–735. The fractional knapsack, in 04.
# - Muckstadt, J. and D. Severance (1995). *Nova Incorporated: Case A*. Technical Report 1100, School
#   of Operations Research and Industrial Engineering, Cornell University. The factory of 05.
# - Stewart, B. and C. White, III (1991). Multiobjective A\*. *Journal of the Association for
#   Computing Machinery* 38(4), 775–814. Costs with several parts, in 02.
# - Trietsch, D., L. Mazmanyan, L. Gevorgyan and K. R. Baker (2012). Modeling activity times by the
#   Parkinson distribution with a lognormal core: theory and validation. *European Journal of
#   Operational Research* 216(2), 386–396. Slow weeks, in 07.
# - Wellman, M. P., M. Ford and K. Larson (1995). Path planning under time-dependent uncertainty.
#   *Conference on Uncertainty in Artificial Intelligence*, 532–539. SDA\*, in 02.
#
# ## The answer
#
# Search over partial schedules, and discard one only when another has no more expected penalty
# *and* a dominating finish time. That rule is the heart of the paper, and it is sound: notebook 02
# proves it. The trouble is at the edges: the theorem's converse, a rule about stock, and one of the
# estimates. Planning for uncertainty does save penalty, though less in our study than in the
# paper's. The paper does not say how it drew its problems or broke its ties, so that difference is
# not a refutation. We guessed afterwards that its problems had one deadline, but on fresh problems
# that does not close the gap (rows 14.3 and 14.4).
#
# Next: [01 · Two orders](01_two_orders.ipynb).
