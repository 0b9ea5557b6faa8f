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
# # 08 · Your factory
#
# **How do I get a plan for my own order book?**
#
# If you are in a hurry: choose *Run → Run All Cells*, and upload your file in
# [the planner](#The-planner). It takes an export as it is, or a copy of `data/week_spread.xlsx`
# with your own rows. On the way there, this notebook plans that sample week, and plans it again on
# Wednesday. For looking things up, the reference has the [files](reference/files.md) and the
# [options](reference/options.md).

# %%
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from book.style import figure, orders_table, show
from sdalib import ProblemError, evaluate, make_plan, read_problem, simulate, write_problem
from sdalib.plots import chart, penalty_distribution
from sdalib.widgets import Planner

# %% [markdown]
# ## The first number: how much a run varies
#
# You already have orders, deadlines and standard times. What a plan needs on top is how far a whole
# run strays from its standard time, as a share of it. That is `order_spread`, and your records hold
# it. Here are some past runs of an invented machine shop, in minutes and without their setups.

# %%
past = pd.read_csv("data/week_past_runs.csv", index_col="order")
past["ratio"] = past.actual / past.planned
past.head().round(2)

# %% [markdown]
# The mean of the ratios checks the standard times: if it is far from 1, multiply them by it first.
# Their standard deviation (sd), as a share of that mean, is the spread. An sd from $n$ runs is
# itself uncertain, by about $1/\sqrt{2n}$ of its size.

# %%
spread = past.ratio.std() / past.ratio.mean()
error = spread / (2 * len(past)) ** 0.5
print(f"{len(past)} runs, mean ratio {past.ratio.mean():.2f}, spread {spread:.2f} ± {error:.2f}")

# %% [markdown]
# We take 0.15. A product with a few dozen runs of its own can have its own figure. If your file has
# no such column, the option `spread=0.15` gives it to every product that has no sd. With no
# variation at all, the plan says that its promises have no margin.
#
# ## A week's orders
#
# The sample is a workbook with a sheet for each table. **Products** has the spread, the minutes of
# one unit, and the mean and sd of a setup.

# %%
WEEK = "data/week_spread.xlsx"
sheets = pd.read_excel(WEEK, sheet_name=None, index_col=0, engine="openpyxl")
sheets["products"]

# %% [markdown]
# **Orders** says what is wanted by when, and what it costs to be late. Penalties can be in any
# unit, as long as it is the same for all.

# %%
orders = pd.read_csv("data/week_orders.csv")
orders.head()

# %% [markdown]
# **Settings** says what the machine is set up for, and when it works. A fourth sheet,
# **changeovers**, lists pairs of products with setup times of their own. Both are optional.

# %%
sheets["settings"]

# %% [markdown]
# ## The plan
#
# `make_plan` has 10 seconds by default, and here we let it run until it has a proof. It also works
# out what simpler rules would cost.

# %%
problem = read_problem(WEEK)
plan = make_plan(problem, time_limit=None, progress=False)
assert plan.result.optimal and min(plan.savings.values()) > 0
assert "padded" in min(plan.savings, key=plan.savings.get)
plan

# %% [markdown]
# The plan opens with the orders at risk. For each order it then gives when its setup and its run are
# expected to start. The *95% promise* is a time that you can give the customer, and keep in 19 weeks
# of 20. *Late* is the chance of missing the deadline.
#
# Each order with more than a 5% chance has a line that says why: it could not be on time even if
# made first, or saving it would cost the others more than it gains. Only a few ways to save it are
# tried, so that price is "at most", and a full search may find a cheaper one.
#
# Had time run out before the proof, the plan would say how much a better one could save at most.
# With `gap=0.01` the search stops as soon as that is 1% of the cost.
#
# The savings are against simpler rules, and the one to go by is the smallest. Planning on bare mean
# times is a weak rival: many schedules tie on means while their true costs differ, and the saving is
# against just one of them. A careful planner pads the means, so the plan also tries margins of 2%,
# 3%, 5% and 10%, and takes whichever turns out best. That is the saving to quote.
#
# In the chart, the black bar at the end of each run is the likely range of its finish. It widens
# through the week, as the uncertainty adds up.

# %%
show(chart(plan), "08_gantt")

# %% [markdown]
# ### Is the promise kept?
#
# The paper gives each *unit* an independent time, as `data/week.xlsx` does with the column `run_sd`.
# Independent units average out, so a large order looks nearly certain. Let us promise the end of the
# week's work both ways, and simulate weeks in which whole runs vary.

# %%
runs = simulate(problem, plan.result.sequence, runs=100_000)
for source, believed in (("run_sd", read_problem("data/week.xlsx")), ("order_spread", problem)):
    promise = evaluate(believed, plan.result.sequence).steps[-1].finish.quantile(0.95)
    kept = (runs.finishes[-1] <= promise).mean()
    print(f"The 95% promise from {source} is kept in {kept:.0%} of weeks.")
assert abs(kept - 0.95) < 0.005

# %% [markdown]
# That is why the spread comes first. If whole *weeks* run slow together, give `common_spread` too:
# [notebook 07](07_beyond_the_paper.ipynb) shows what it does.
#
# An expected penalty is an average, and no single week will cost exactly that. Simulation shows what
# a week can cost.

# %%
assert abs(runs.expected_penalty - plan.result.expected_penalty) < 4 * runs.standard_error
fig, ax = figure(8, 3.2)
penalty_distribution(plan, ax)
show(fig, "08_penalty")

# %% [markdown]
# ## On Wednesday: planning again
#
# A plan is fixed in advance, and weeks go off course. Say that by Wednesday morning only the first 14
# orders are made, and the next is on the machine with 2 units done. Two columns say so: `done` counts
# the units made, and `pin` keeps an order first.

# %%
made, running = plan.result.sequence[:14], plan.table().iloc[14]
orders["done"] = orders.quantity.where(orders.order.isin(made), 0)
orders.loc[orders.order == running.order, ["done", "pin"]] = 2, 1
orders[orders.done > 0].tail(4)

# %% [markdown]
# Move the start, and say what the machine is set up for. The deadlines are dates, so they stay where
# they were. With `start=plan` the search begins from Monday's plan. Changes unsettle the floor, so
# unless they save 1% or more, the old orders keep their machines and their order.

# %%
tables = {"products": WEEK, "changeovers": WEEK, "settings": WEEK}
wednesday = read_problem(orders, **tables, start="2027-03-17", initial_setup=running["product"])
rest = make_plan(wednesday, start=plan, time_limit=None, progress=False)
assert rest.result.optimal and rest.result.sequence[0] == running.order
print(*rest.notes, sep="\n")
show(chart(rest), "08_wednesday")

# %% [markdown]
# Finished orders drop out with a note. The new plan says which orders moved, and what that saves
# against carrying on with Monday's sequence.

# %%
carry_on = evaluate(wednesday, plan.result.sequence).expected_penalty
saving = rest.savings["carrying on with the previous plan"]
assert abs(carry_on - rest.result.expected_penalty - saving) < 1e-6
print(f"Carrying on: {carry_on:,.0f}. Planning again: {rest.result.expected_penalty:,.0f}.")
print(next(line for line in str(rest).splitlines() if " moved: " in line))

# %% [markdown]
# If a machine is busy until some time, give it `available_from` in the table of machines. If it will
# stop later in the week, give it `downtime`. `data/plant.xlsx` has three machines, and one such stop.
#
# ## Taking it with you
#
# `plan.table()` is a DataFrame. `plan.write` saves a page to send or print, a workbook, JSON or CSV,
# by the ending of the name. `write_problem` saves an order book.

# %%
with TemporaryDirectory() as folder:
    plan.write(Path(folder, "plan.html"))
    write_problem(wednesday, Path(folder, "wednesday.json"))
    print("Read back the same:", read_problem(Path(folder, "wednesday.json")) == wednesday)

# %% [markdown]
# The same comes from a terminal. There, Ctrl-C ends the search and keeps the best plan so far.
#
# ```sh
# sdalib solve data/week_spread.xlsx --output plan.xlsx
# sdalib solve wednesday.json --previous plan.xlsx --output plan.html
# ```
#
# ## Your own export
#
# You need not tidy a table first: the reader knows the usual headers, units and ways to write a date.
# But it does not guess what could mean two things. It refuses, with every kind of fault at once, and
# says what would settle each.

# %%
export = """order,product,quantity,deadline,penalty
A,Hinje,20,2027-03-16,100
B,Shaft,"1,200",03/04/2027,100
"""
try:
    read_problem(StringIO(export), **tables)
except ProblemError as error:
    print(error)

# %% [markdown]
# We mend the name, and give the two options.

# %%
mended = StringIO(export.replace("Hinje", "Hinge"))
orders_table(read_problem(mended, **tables, decimal=".", date_order="dmy"))

# %% [markdown]
# A problem keeps its deadlines as working minutes from the start.
#
# ## The planner
#
# Try the sample first. Pick the order that the next cell names, raise its penalty well above what
# saving it costs the others, and press Enter. The planner starts from the plan before, and names and
# highlights the orders that your change displaced. A change gets two seconds, and if that brings no
# proof, *Search longer* gives it more. Under *Replan* are the boxes for a Wednesday.
#
# For your own files, upload them, check the dropdowns under *Match columns*, and give a spread, a
# start and shifts under *Options for reading an upload*. A Jupyter server drops an upload of over 10
# MB, so type the path of a larger file. Your files go only to the machine that runs this notebook.

# %%
name, reason = next(iter(plan.reasons.items()))
print(f"{name}: {reason}")
Planner(plan)

# %% [markdown]
# ## The answer
#
# Orders, standard times and one number for their spread are enough, and a calendar gives you dates.
# You get a sequence, a promise for each customer, a reason for each order at risk, and either a proof
# that no schedule is better or a limit on how much better one could be. When the week goes off
# course, mark what is made, move the start, and plan again.
#
# Next: [09 · Several machines](09_several_machines.ipynb) shares the orders out over a plant.
