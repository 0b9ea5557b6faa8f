"""The benchmark's rows, summed up. Each function makes a table of its sections' rows."""

import pandas as pd
from sections import published

from book.benchmark import fresh, pooled

_SAME = 1e-4
"""Two costs are the same within this share, which allows for the error of a grid."""


def _ours(rows):
    return rows[rows.solver == "sdalib"]


def _dearer(cost, other):
    return cost > other * (1 + _SAME) + 1e-6


def of(some, every):
    return f"{some:.0f} of {every:.0f}"


def _gaps(runs, *by):
    sums = pooled(runs, *by).reset_index()
    return pd.DataFrame(
        {
            **({"Kind": sums.kind} if "kind" in by else {}),
            "Orders": sums.orders,
            "Machines": sums.machines,
            "Problems": sums.problems,
            "Cost zero": sums.zero,
            "Others proved": list(map(of, sums.proved, sums.counted)),
            "Pooled gap": sums.gap,
            "Worst gap": sums.worst,
        }
    )


def headline(rows):
    return _gaps(fresh(rows), "machines", "orders")


def shop_kinds(rows):
    return _gaps(
        fresh(rows).query("machines == 1 and orders >= 40"), "orders", "machines", "kind"
    ).drop(columns="Machines")


def plant_kinds(rows):
    return _gaps(fresh(rows).query("machines > 1 and orders >= 40"), "machines", "orders", "kind")


def _named(rows):
    sizes = {"Orders": rows.orders.astype(int), "Machines": rows.machines.astype(int)}
    return pd.DataFrame({"Kind": rows.kind} | sizes)


def longer(rows, every_row):
    """Each short run, against the cheapest schedule that any stored run found for its problem."""
    short = rows[rows.limit == rows.limit.min()].set_index("problem")
    long, best = (
        rows[rows.limit > rows.limit.min()].groupby("problem").cost,
        every_row.groupby("problem").cost.min()[short.index],
    )
    base = pd.concat([best, short.typical], axis=1).max(axis=1)
    found = {
        "Short run's cost": short.cost,
        "Long runs": long.size(),
        "Their best cost": long.min(),
    }
    excess = ((short.cost - best) / base).where(short.cost > best, 0)
    return _named(short).assign(**found, **{"Best cost of any run": best, "Excess": excess})


def first_answer(rows):
    seconds = rows.pivot(index=["orders", "problem", "solver"], columns="kind", values="seconds")
    runs = seconds.reset_index()
    return pd.DataFrame(
        {
            "Problem": runs.problem,
            "Orders": runs.orders.astype(int),
            "Version": runs.solver.replace("sdalib", "as measured"),
            "Empty cache (s)": runs["empty cache"],
            "Full cache (s)": runs["full cache"],
        }
    )


def command(rows):
    rows = rows.sort_values(["solver", "orders"], ascending=[False, True], kind="stable")
    return _named(rows).assign(
        **{
            "Stopped by": rows.solver.replace("command", "limit"),
            "At (s)": rows.limit,
            "Took (s)": rows.seconds,
            "Over (s)": rows.seconds - rows.limit,
            "Peak (MB)": rows.megabytes,
            "Plan written": rows.finished.map({True: "yes", False: "no"}),
        }
    )


def _paired(rows, *by):
    """Each other solver's runs, in groups, beside ours on the same problems."""
    ours = _ours(rows).set_index("problem")
    for key, theirs in rows[rows.solver != "sdalib"].groupby(["solver", *by], sort=False):
        yield *key, ours.loc[theirs.problem], theirs.set_index("problem")


def _costs(ours, theirs):
    cheaper, dearer = _dearer(theirs.cost, ours.cost).sum(), _dearer(ours.cost, theirs.cost).sum()
    return {"Problems": len(ours), "Ours cheaper": cheaper, "Ours dearer": dearer}


def _ratio(top, bottom):
    return top / bottom if bottom > 0 else float("inf") if top > 0 else None


def earlier(rows):
    lines = []
    for version, group, ours, theirs in _paired(rows, "kind"):
        ours_ended, theirs_ended = ours.finished.astype(bool), theirs.finished.astype(bool)
        # Where both use the whole limit, the times say nothing.
        timed, priced = ours_ended | theirs_ended, theirs.cost.notna().any()
        base = theirs[["cost", "typical"]].max(axis=1).sum()
        lines.append(
            {"Problems of": group, "Against": version}
            | _costs(ours, theirs)
            | {
                "Proved now": ours_ended.sum() if priced else None,
                "Proved then": theirs_ended.sum() if priced else None,
                "Cost ratio": _ratio(base + ours.cost.sum() - theirs.cost.sum(), base)
                if priced
                else None,
                "Time ratio": _ratio(ours.seconds[timed].sum(), theirs.seconds[timed].sum()),
                "Time then (s)": theirs.seconds[timed].sum() if timed.any() else None,
            }
        )
    return pd.DataFrame(lines)


def pyvrp(rows):
    ((_, ours, theirs),) = _paired(rows)
    ratio = [
        _ratio(*costs) if costs[1] >= 1 else None
        for costs in zip(theirs.cost, ours.cost, strict=True)
    ]
    return _named(ours).assign(
        **{"Our cost": ours.cost, "PyVRP's cost": theirs.cost, "Ratio": ratio}
    )


_PEERS = {
    "pyvrp": "fresh shops and plants",
    "fresh_plants": "fresh plants",
    "nova_peers": "stored, the paper's model",
    "plant_peers": "stored plants",
    "tardiness_peers": "published, weighted tardiness",
}


def peers(rows):
    return pd.DataFrame(
        {"Peer": peer, "Problems of": where}
        | _costs(ours, theirs)
        | {"Ratio of summed costs": _ratio(theirs.cost.sum(), ours.cost.sum())}
        for section, where in _PEERS.items()
        for peer, ours, theirs in _paired(rows[rows.section == section])
    )


def _proofs(runs):
    return {
        "Proved": of(runs.finished.sum(), len(runs)),
        "Median (s)": runs.seconds.median(),
        "Longest (s)": runs.seconds.max(),
    }


def paper(rows):
    return pd.DataFrame({"Orders": int(n)} | _proofs(runs) for n, runs in rows.groupby("orders"))


def plain_search(rows):
    names = {"sdalib": "`solve`", "plain search": '`solve(method="sda")`'}
    return pd.DataFrame(
        {"Search": names[solver], "Orders": int(n)}
        | _proofs(runs)
        | {"In all (s)": runs.seconds.sum()}
        for (solver, n), runs in rows.groupby(["solver", "orders"])
    )


def optima(rows):
    lines = []
    for kind, runs in rows.groupby("kind", sort=False):
        positive, missed = runs[runs.reference > 0], _dearer(runs.cost, runs.reference)
        at_odds = _dearer(runs.bound, runs.reference) | _dearer(runs.reference, runs.cost)
        lines.append(
            {
                "Set": kind,
                "Sample": of(len(runs), published.SIZES[kind]),
                "Optimum zero": len(runs) - len(positive),
                "Optimum found": (~missed).sum(),
                "Proved": runs.finished.sum(),
                "Mean excess": (positive.cost / positive.reference - 1).mean(),
                "Worst excess": (positive.cost / positive.reference - 1).max(),
                "At odds": at_odds.sum(),
            }
        )
    return pd.DataFrame(lines)


def stopping(rows):
    causes = {"sdalib": "its time limit", "interrupted": "an interrupt"}
    return pd.DataFrame(
        {
            "Stopped by": causes[solver],
            "Runs": len(runs),
            "Most over (s)": (runs.seconds - runs.limit).max(),
        }
        for solver, runs in rows.groupby("solver")
    )


def planning(rows):
    work = ("reading " + rows.solver).where(rows.problem == "reading", "an edit in the widget")
    return pd.DataFrame(
        {"Work": name, "Orders": int(n), "Runs": len(runs), "Longest (s)": runs.seconds.max()}
        for (name, n), runs in rows.groupby([work, "orders"])
    )
