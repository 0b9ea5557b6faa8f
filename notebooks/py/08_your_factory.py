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
# Wednesday. [The files](#The-tables) are described at the foot.

# %%
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from book.style import figure, show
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
BOOK = "data/week_spread.xlsx"
sheets = pd.read_excel(BOOK, sheet_name=None, index_col=0, engine="openpyxl")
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
problem = read_problem(BOOK)
plan = make_plan(problem, time_limit=None, progress=False)
assert plan.result.optimal and min(plan.savings.values()) > 0
plan

# %% [markdown]
# The plan opens with the orders at risk. For each order it then gives when its setup and its run are
# expected to start. The *95% promise* is a time that you can give the customer, and keep in 19 weeks
# of 20. *Late* is the chance of missing the deadline.
#
# Each order with more than a 5% chance has a line that says why: it could not be on time even if
# made first, or saving it would cost the others more than it gains. That price is an upper limit,
# as only a few ways to save it are tried.
#
# Had time run out before the proof, the plan would say how much a better one could save at most.
#
# The savings are against simpler rules. A careful planner pads the mean times, so we try margins of
# 2%, 5% and 10%, and take the best. Planning on mean times needs a search of its own, and its line
# says so if that was cut short. Many schedules tie on mean times while their true costs differ, so
# such a saving is against one of them: the one that `solve` prefers.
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
tables = {"products": BOOK, "changeovers": BOOK, "settings": BOOK}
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
# `plan.table()` is a DataFrame. `plan.write` saves a page to send, on which each machine's list
# prints apart (`.html`); a workbook with a sheet for each machine; JSON; or the table alone as
# CSV or TSV. `write_problem` saves an order book. A write that fails leaves the old file whole. In
# CSV, a name that a spreadsheet would take for a formula gets an apostrophe before it, which
# `read_problem` takes off again.

# %%
with TemporaryDirectory() as folder:
    plan.write(Path(folder, "plan.html"))
    write_problem(wednesday, Path(folder, "wednesday.json"))
    print("Read back the same:", read_problem(Path(folder, "wednesday.json")) == wednesday)

# %% [markdown]
# The same comes from a terminal. Add `--json` for one JSON object, and see `sdalib solve --help` for
# the rest. Bad input exits with 2.
#
# ```sh
# sdalib solve data/week_spread.xlsx --output plan.xlsx
# sdalib solve wednesday.json --previous plan.xlsx --output plan.html
# ```
#
# A page lists the first 2,000 orders, and beyond 150 a chart gives each machine one row.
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
# The rest of this page is for looking things up.
#
# Next: [09 · Several machines](09_several_machines.ipynb) shares the orders out over a plant.

# %% [markdown]
# ## The tables
#
# What is in italics can be left out. Times are minutes, unless a cell, a header or `time_unit` says
# otherwise.
#
# | Table | Column | Meaning |
# |---|---|---|
# | orders | `order`, `product`, `quantity` | Its name, and how many units of what. Fractions are allowed. |
# | | `deadline` | A date, or working time from the start. If it is blank, the order is never late. |
# | | *`penalty`*, *`penalty_per_minute`* | Charged once if it is late, and for each working minute late. With neither column, each late order costs 1. |
# | | *`duration`* | The mean time of the whole run, in place of `quantity` × `run_mean` |
# | | *`release`* | Making cannot start earlier, though the setup can |
# | | *`machine`* | It must run there, or on any one of a list such as `Saw A, Saw B`. If it is blank or `TBD`, it may run anywhere. This column alone is enough to name the machines. |
# | | *`done`*, *`pin`* | Units already made (or `50%`, or `yes`), and 1, 2, … for the orders that come first |
# | products | `product`, `run_mean`, *`run_sd`* | Its name, and the time of one unit |
# | | *`setup_mean`*, *`setup_sd`*, *`setup_cost`* | The time and the cost of changing to it |
# | | *`order_spread`* | How much a whole run varies, such as 0.15 or 15% |
# | | *`stock`* | Units on hand, which orders draw on in shipping order |
# | | *`yield_rate`*, *`unit_cost`* | The chance that a unit is good, and the cost of each extra one started. A column `Scrap %` is read as one minus the yield. |
# | | *`run_dist`*, *`setup_dist`* | `normal`, `gamma`, `lognormal`, or measured times such as `[4.5, 5, 7]` |
# | | *`family`* | A name that changeovers may use for several products |
# | *changeovers* | `from`, `to`, `mean`, *`sd`*, *`machine`* | The time for this pair of products or families, in place of the setup time of `to` |
# | *machines* | `machine`, *`initial_setup`*, *`available_from`* | What it is set up for, and when it is free |
# | | *`speed`* | 1.25 or 125% if its runs go a quarter faster. Setups do not change. |
# | | *`downtime`*, *`shifts`* | Its own stops and hours, written as the settings below are. Stops can also be working minutes, as `[[480, 540]]`. |
# | *rates* | `machine`, `product`, *any of the product's times* | Its times on that machine, or on each of a list. A product with rows here is made only on those machines. |
# | *settings* | `setting`, `value` | A row for each setting below |
#
# One table is enough if the orders have a `duration`, or the products' columns. Where rows disagree
# about a product's setup, the longest is taken. Rows with the same order are its lines, planned
# apart as `A1/1` and `A1/2`. Changeovers can be a square matrix, from the row to the column, and
# rates a matrix of products by machines, where a blank or a 0 means that it cannot run there. A
# matrix of ticks, of yes and no, or of 1 and 0 says only where each product can run. A column such
# as `Available` or `Approved` leaves out the machines or the rates for which it says no.
#
# A cell is a list of machines if `,`, `;`, `/` or "or" parts it into machines that the file names
# elsewhere, and the whole is not in the table of machines. Beside one such part the others need only
# be named like it, as Saw B is like Saw A. `PRESS 2` and `Press-2` are one machine.
#
# Routings are not planned. A table in which a job has several steps is refused, and the message
# shows how `where` picks the bottleneck's step.
#
# | Setting | Examples | If left out |
# |---|---|---|
# | `initial_setup` | `Bracket` | The first product needs its setup too. |
# | `common_spread` | `0.05` | Whole weeks do not vary. |
# | `start` | `2027-03-15 07:30` | There is no calendar, and no dates. |
# | `shifts` | `07:30-12:00, 12:30-16:00`; `8am-4:30pm`; `24/7`; `Mon-Thu 8-16, Fri 8-13` | Those in which any machine works. A calendar needs one or the other. |
# | `working_days` | `Mon-Sat` | The days that the shifts name, or Monday to Friday |
# | `holidays`, `downtime` | `2027-03-19, 2027-03-26..2027-03-29`; `2027-03-16 10:00-12:00`; `2027-03-16 14:00 to 2027-03-17 10:00` | None |
# | `downtime` of one machine | `Saw A 2027-03-15 10:00-14:00`, up to the next `;`. It is added to the machine's own. | None |
#
# Work pauses outside the shifts, and resumes where it stopped. A bare date is the end of that day's
# last shift as a deadline, and the start of its first otherwise. A night shift belongs to the day
# on which it starts. Times are the factory's wall clock, with no time zones and no daylight saving.

# %% [markdown]
# ## Files as they are really saved
#
# A workbook (xlsx, ods or xls) holds any of the tables. Each can also be a CSV or TSV file, a JSON
# list of rows, or a DataFrame. A JSON object holds a whole problem, with a list of rows for each
# table, `initial_setup`, `common_spread` and `calendar`; where it uses these very keys, an unknown
# one is an error, unless `columns` or `where` is given. `write_problem` marks a file with the oldest
# version that holds it: 3 is for a list of machines, or a machine's `speed`, `downtime` or `shifts`.
#
# The reader has two rules. **Every row and every cell is used, named in a note, or refused.** And **a
# guess must agree with the values under it.** A header that you name, or one of the keys above, is
# taken at its word. Any other is a guess: if its values or another column put it in doubt, an
# optional column is left unused and a needed one is asked for. Values can also settle a doubt, for
# the one column whose values are all in the table of products is the product.
#
# | It reads | It names in a note | It refuses, and says what settles it |
# |---|---|---|
# | Usual headers, such as Order No, SKU, Qty and Due Date, with or without a unit. The command prints the mapping. | Columns and sheets that it did not use. A priority is never taken for a penalty, nor a work centre for a machine, unasked. | Two columns that could be meant, or none |
# | `1:30` (h:mm), `90 s`, `1h30`, `120 pcs/h`, `Setup (h)`, `Hours per 1000`, and an sd of `25%` of its mean | Totals, headings and rows of empty formulas, which are skipped | `1,200`, `03/04/2027` and `27-03-17`, unless another cell settles them |
# | `1.250,50 €`, `USD 5k`, `Penalty per hour` | Hidden, struck-out and merged cells, which are read | Two currencies, or two units of quantity |
# | Units and percent signs in a cell's format | A missing sd, penalty or deadline, and what was assumed | Formulas that were never computed, and unclosed quotes |
# | Several tables in a sheet, and headers of two rows | Dates over a year from the start, and date cells among dates in text | `17.03`, `170327` or a week as a deadline, time zones, and shifts such as `9-5` |
# | `% Complete` once it is named, and `Filler 1 (pcs/h)` over a matrix | `Cycles`, `Available Hours`, a `Speed` of 120, and `Qty Done` beside an open quantity, which are not used | A `Done` of 1 and 0, a `Material` that several products share, and cases at a rate in pieces |
#
# An xls file does not show its hidden rows, errors or formats to the reader, which says so. Save it
# as xlsx if it has any. The same holds for the rare xlsx file that openpyxl cannot open, such as
# Strict Open XML.
#
# Before it searches, the command prints the machines by name, the hours of work, and the machines'
# hours until the last deadline, allowing for their starts, stops and speeds. Most misreadings show
# there as an absurd load.

# %% [markdown]
# `data/` has `week.xlsx` in every form.

# %%
others = {name: f"data/week_{name}.csv" for name in ("products", "changeovers", "settings")}
week = read_problem("data/week.xlsx")
forms = "data/week_orders.csv", "data/week_orders.tsv", pd.read_csv("data/week_orders.csv")
same = [read_problem(form, **others) == week for form in forms]
print("The same from CSV, TSV and a DataFrame:", all(same))
print("The same from JSON:", read_problem("data/week.json") == week)

# %% [markdown]
# In JSON a problem looks like this, and `Problem.from_dict` takes the same from Python.
#
# ```json
# {"products": [{"product": "X", "run_mean": 20, "run_sd": 2, "setup_mean": 5, "setup_sd": 0}],
#  "orders": [{"order": "R1", "product": "X", "quantity": 11, "deadline": "2027-03-15", "penalty": 1}],
#  "initial_setup": "X",
#  "calendar": {"start": "2027-03-15", "shifts": ["08:00-16:00"]}}
# ```
#
# You need not tidy a table first. The reader finds its encoding, separator and header row, and names
# stay as typed.

# %%
untidy = """Bestellungen KW 11

Order;Product;Quantity;Deadline;Penalty
007;Hinge;20;15.03.2027;1.250,50
"""
(order,) = read_problem(StringIO(untidy), **others).orders
order.name, order.deadline, order.penalty

# %% [markdown]
# What is wrong, or could mean two things, is refused, with every kind of fault at once. Five of each
# kind are listed, and the rest counted.

# %%
faulty = StringIO("""order,product,quantity,deadline,penalty
A,Hinje,20,2027-03-16,100
B,Shaft,"1,200",03/04/2027,100
""")
faulty.name = "orders.csv"
try:
    read_problem(faulty, **others)
except ProblemError as error:
    print(error)

# %% [markdown]
# The options are the same in `read_problem`, the command and the planner. Each setting is one too.
#
# | Option | Flag | Settles |
# |---|---|---|
# | `columns={"deadline": "Wanted by"}` | `--column deadline="Wanted by"` | Which column is which. Add a unit that the header lacks, as in `"Rate (pcs/h)"`. An empty header means that there is no such column. |
# | `where={"Press": [103, 104]}` | `--where Press=103 --where Press=104` | Which orders to read. `Status!=closed` keeps the others. |
# | `priorities={"Urgent": 100, "Normal": 10}` | `--priority Urgent=100 --priority Normal=10` | The penalty for each value in the column of priorities. A value with none is refused. |
# | `time_unit="hours"` | `--time-unit hours` | Seconds, minutes, hours or working days, for every time that names no unit, deadlines included |
# | `spread=0.15` | `--spread 0.15` | The `order_spread` of each product for which the file gives no variation |
# | `sheet="March"` | `--sheet March` | Which sheet has the orders |
# | `hidden_rows="skip"` | `--hidden-rows skip` | Whether to `read` or `skip` hidden rows |
# | `decimal=","` | `--decimal ,` | Whether 1,200 is 1200 or 1.2 |
# | `date_order="dmy"` | `--date-order dmy` | `dmy`, `mdy` or `ymd`. With dots, the day comes first. |
# | `midnight="date"` | `--midnight date` | Whether a deadline at 00:00 is a bare `date` or that `time`. It is a date in a DataFrame, and where several deadlines all have it. |
# | `encoding="cp1250"` | `--encoding cp1250` | Text that is not Unicode, which is otherwise read as cp1252 with a note |
#
# The limits are 50 MB a file (250 MB for a workbook once unpacked), 100,000 orders, as many
# products, 1,000 machines, a million changeovers or rates, and a billion units an order.
