"""What the solver is meant to achieve, held against the rows."""

from typing import NamedTuple

import pandas as pd
import tables
from sections import command, earlier, first_answer, shops

from book.benchmark import FRESH, fresh, pooled


class Reading(NamedTuple):
    """The figure that a target is about, from `count` of the `planned` problems or kinds."""

    value: float
    count: int
    planned: int
    unit: str = "problems"
    worst: str = ""
    """Where the figure comes from, if it is the largest of several."""


def _largest(values, planned, unit="problems"):
    known = values.dropna()
    worst = known.idxmax() if known.max() > 0 else ""
    return Reading(known.max(), len(values), planned, unit, worst)


def _gap(orders, machines):
    def read(rows, _):
        runs = fresh(rows).query(f"orders == {orders} and machines == {machines}")
        kinds = shops.SHOP_KINDS if machines == 1 else shops.PLANT_KINDS
        # A kind whose problems all cost zero says nothing about gaps.
        return _largest(pooled(runs, "kind").gap.dropna(), len(kinds), "kinds")

    return read


def _excess(rows, every_row):
    table = tables.longer(rows, every_row)
    return table.set_index(table.Kind + ", " + table.Orders.astype(str) + " orders").Excess


def _mean_excess(rows, every_row):
    excess = _excess(rows, every_row)
    return Reading(excess.mean(), len(excess), len(shops.LONGER))


def _worst_excess(planned):
    return lambda rows, every_row: _largest(_excess(rows, every_row), planned)


def _cold(rows, name):
    return rows[(rows.problem == name) & (rows.kind == "empty cache")].set_index("solver").seconds


def _two_orders(rows, _):
    seconds = _cold(rows, first_answer.TWO)
    return Reading(seconds.max(), len(seconds), 1, "runs")


def _week(rows, _):
    seconds = _cold(rows, first_answer.WEEK)
    ratios = seconds.get("sdalib", 0) / seconds.drop("sdalib", errors="ignore")
    return Reading(ratios.max(), len(ratios), 1, "runs")


def _over(runs):
    """Seconds past the limit. A run that wrote no plan never got there."""
    over = (runs.seconds - runs.limit).where(runs.finished.astype(bool), float("inf"))
    return over.set_axis(runs.kind + ", " + runs.orders.astype(int).astype(str) + " orders")


def _overrun(rows, _):
    runs = rows[(rows.solver == "command") & (rows.orders <= command.PROMISED)]
    planned = 1 + sum(orders <= command.PROMISED for _, orders, *_ in command.USUAL)
    return _largest(_over(runs), planned, "runs")


def _growth(rows, _):
    runs = rows[rows.orders.isin(command.GROWING)].sort_values("orders")
    growth = (runs.seconds / runs.orders).pct_change() + 1
    growth = growth.where(runs.finished.astype(bool), float("inf"))
    return Reading(growth.max(), len(runs), len(command.GROWING), "sizes")


def _against(column):
    def read(rows, _):
        ratios = tables.earlier(rows).set_index("Problems of")[column]
        return _largest(ratios, earlier.count_groups(), "groups")

    return read


_SHARE, _SECONDS, _RATIO = "{:.1%}", "{:.1f} s", "{:.2f}"
_TARGETS = (
    ("Gap of any kind, 40 orders on 1 machine", FRESH, _gap(40, 1), 0.03, _SHARE),
    ("Gap of any kind, 100 orders on 1 machine", FRESH, _gap(100, 1), 0.15, _SHARE),
    ("Gap of any kind, 40 orders on 2 machines", FRESH, _gap(40, 2), 0.10, _SHARE),
    ("Gap of any kind, 100 orders on 3 machines", FRESH, _gap(100, 3), 0.25, _SHARE),
    ("Excess over a long search, mean", ["longer"], _mean_excess, 0.01, _SHARE),
    (
        "Excess over a long search, worst",
        ["longer"],
        _worst_excess(len(shops.LONGER)),
        0.05,
        _SHARE,
    ),
    (
        "The same, with many changeovers",
        ["changeovers"],
        _worst_excess(shops.CHANGEOVERS),
        0.02,
        _SHARE,
    ),
    ("First answer, two orders", ["first_answer"], _two_orders, 3, _SECONDS),
    ("First answer, 40 orders, over the earlier version's", ["first_answer"], _week, 0.5, _RATIO),
    (
        f"The command's overrun, up to {command.PROMISED:,} orders",
        ["command"],
        _overrun,
        2,
        _SECONDS,
    ),
    ("Growth of its time per order, as larger problems double", ["command"], _growth, 1.1, _RATIO),
    # These two mean no dearer and no slower, with some room for noise.
    (
        "Cost ratio to the earlier version, in any group",
        ["earlier"],
        _against("Cost ratio"),
        1.01,
        _RATIO,
    ),
    (
        "Time ratio to the earlier version, in any group",
        ["earlier"],
        _against("Time ratio"),
        1.1,
        _RATIO,
    ),
)


def _judged(reading, most, form, is_current):
    if pd.isna(reading.value):
        return {"Verdict": "not measured"}
    is_whole = reading.count >= reading.planned
    verdict = "**missed**" if reading.value > most else "met" if is_whole else "met on a part"
    return {
        "Measured": form.format(reading.value),
        "Verdict": verdict + ("" if is_current else ", by an earlier version"),
        "Sample": f"{tables.of(reading.count, max(reading.count, reading.planned))} {reading.unit}",
        "Worst": reading.worst,
    }


def targets(every_row, version):
    lines = []
    for work, sections, read, most, form in _TARGETS:
        rows = every_row[every_row.section.isin(sections)]
        reading = read(rows, every_row) if len(rows) else Reading(None, 0, 0)
        found = _judged(reading, most, form, is_current=(rows.version == version).all())
        lines.append({"Target": work, "At most": form.format(most)} | found)
    columns = ["Target", "At most", "Measured", "Verdict", "Sample", "Worst"]
    return pd.DataFrame(lines, columns=columns)
