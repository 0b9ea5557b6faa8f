"""The benchmark's fresh problems: how much of their cost is left unproved after the time limit."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from .style import BLUE, ORANGE, figure

FILE = Path(__file__).parents[1] / "data" / "benchmark.csv"
"""The rows that `make bench` stores."""
FRESH = ("fresh_shops", "fresh_plants")
"""The sections whose problems the solver was not tuned on."""
_NOTHING = 1e-4
"""A cost under this share of a typical penalty is zero, as far as a grid can tell."""


def fresh(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs of `solve` on fresh problems, each with its gap and whether it costs zero.

    A gap is counted over at least a typical penalty, or a cost of next to nothing would read 100%.
    """
    runs = rows[rows.section.isin(FRESH) & (rows.solver == "sdalib")]
    unproved, base = runs.cost - runs.bound, runs[["cost", "typical"]].max(axis=1)
    zero = runs.cost <= _NOTHING * runs.typical
    runs = runs.assign(unproved=unproved, base=base, gap=unproved / base, zero=zero)
    return runs.astype({"orders": int, "machines": int, "finished": bool})


def pooled(runs: pd.DataFrame, *by: str) -> pd.DataFrame:
    """A row for each group of `fresh` runs. Problems that cost zero are counted, then left out."""
    counts = runs.groupby(list(by)).agg(problems=("zero", "size"), zero=("zero", "sum"))
    rest = runs[~runs.zero].groupby(list(by))
    return counts.assign(
        counted=counts.problems - counts.zero,
        proved=rest.finished.sum().reindex(counts.index, fill_value=0),
        gap=rest.unproved.sum() / rest.base.sum(),
        worst=rest.gap.max(),
    )


def gap_picture() -> Figure:
    """The gap of each fresh problem, and the pooled gap of each size."""
    runs = fresh(pd.read_csv(FILE))
    sizes = pooled(runs, "machines", "orders").reset_index()
    fig, ax = figure(8, 4.2)
    ax.barh(sizes.index, sizes.gap, 0.6, color=ORANGE, alpha=0.5, label="pooled")
    dots = runs[~runs.zero].merge(sizes[["machines", "orders"]].reset_index(names="place"))
    ax.scatter(dots.gap, dots.place, 18, BLUE, alpha=0.6, label="one problem", clip_on=False)
    names, counts = [], []
    for size in sizes.itertuples():
        names.append(f"{size.orders} orders, {size.machines} machine" + "s" * (size.machines > 1))
        zeros = f" (+{size.zero} at no cost)" if size.zero else ""
        counts.append(f"{size.proved} of {size.counted} proved{zeros}")
    ax.set_yticks(sizes.index, names)
    ax.secondary_yaxis("right").set_yticks(sizes.index, counts)
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xlabel(
        f"gap after {runs.limit.max():g} s: the share of the cost that the bound leaves open"
    )
    ax.legend(loc="upper right")
    ax.set_title("The gap widens with the number of orders and machines")
    return fig


COLUMNS = [
    *("section", "problem", "kind", "orders", "machines", "solver", "limit", "seconds"),
    *("reference", "cost", "bound", "finished", "megabytes", "typical"),
]
BOOKS = {
    "shops": "stored shops",
    "fresh_shops": "fresh shops",
    "plants": "stored plants",
    "fresh_plants": "fresh plants",
}
"""The sections whose problems come in kinds."""
_SAME = 1e-4
"""Two costs are the same within this share, which allows for the error of a grid."""

Lines = Iterator[tuple[str, str]]


def gaps(rows: pd.DataFrame) -> pd.Series:
    """The share of each schedule's cost that its bound leaves open."""
    return ((rows.cost - rows.bound) / rows.cost.clip(lower=1e-9)).clip(lower=0)


def _ours(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.solver == "sdalib"]


def _summed_gap(rows: pd.DataFrame) -> float:
    return float(gaps(rows[["cost", "bound"]].sum().to_frame().T).iloc[0])


def _dearer(cost: pd.Series, other: pd.Series) -> int:
    return int((cost > other * (1 + _SAME) + 1e-6).sum())


def _proved(rows: pd.DataFrame) -> str:
    times = f"median {rows.seconds.median():.3f} s, longest {rows.seconds.max():.2f} s"
    return f"{(rows.finished == True).sum()} of {len(rows)} proved; {times}"  # noqa: E712


def _size(rows: pd.DataFrame) -> str:
    orders, machines = rows.orders.iloc[0], rows.machines.iloc[0]
    return f"{orders:.0f} orders" + (f" on {machines:.0f} machines" if machines > 1 else "")


def books(table: pd.DataFrame) -> pd.DataFrame:
    """For the books of each set, size and kind: how many, how many proved, and their summed gap."""
    rows = _ours(table.reindex(columns=COLUMNS).query("section in @BOOKS"))
    sums = (
        rows.assign(books=1, proved=rows.finished.astype(bool), section=rows.section.map(BOOKS))
        .astype({"orders": int, "machines": int})
        .groupby(["section", "machines", "orders", "kind"])[["books", "proved", "cost", "bound"]]
        .sum()
    )
    return sums.assign(gap=gaps(sums))


def _against(rows: pd.DataFrame, where: str) -> Lines:
    costs = rows[rows.solver != "plain search"].pivot(index="problem", columns="solver")["cost"]
    for peer in costs.columns.drop("sdalib"):
        theirs = costs[peer].dropna()
        ours = costs.sdalib[theirs.index]
        yield (
            f"against {peer}, {where}",
            f"cheaper on {_dearer(theirs, ours)} and dearer on {_dearer(ours, theirs)} of "
            f"{len(ours)} problems; its summed cost is {theirs.sum() / max(ours.sum(), 1e-9):.2f} "
            "times ours",
        )


def _nova(rows: pd.DataFrame) -> Lines:
    for is_fresh, part in rows.groupby(rows.problem.str.startswith("fresh")):
        source = "fresh" if is_fresh else "reference"
        tuned, plain = _ours(part), part[part.solver == "plain search"]
        if len(small := tuned[tuned.orders <= 20]):
            yield f"14 to 20 orders, {source}", _proved(small)
        if len(plain):
            slow, fast = (x.set_index("problem").seconds[plain.problem] for x in (plain, tuned))
            ratios = slow / fast
            yield (
                f"14 orders against the plain search, {source}",
                f"{slow.sum() / fast.sum():.0f} times as fast in total on {len(plain)} problems; "
                f"singly {ratios.min():.1f} to {ratios.max():.0f}, median {ratios.median():.0f}",
            )
        if len(thirty := tuned[tuned.orders == 30]):
            yield f"30 orders, {source}", f"{_proved(thirty)}; peak {thirty.megabytes.max():.0f} MB"
    if len(large := rows[rows.orders > 30]):
        yield (
            "50 to 200 orders",
            f"{_proved(large)}; summed cost {large.cost.sum():.1f} against the best known "
            f"{large.reference.sum():.1f}; largest gap {gaps(large).max():.1%}",
        )


def _kinds(rows: pd.DataFrame) -> Lines:
    name = BOOKS[rows.section.iloc[0]]
    for _, size in _ours(rows).groupby(["machines", "orders"]):
        by_kind = pd.Series({kind: _summed_gap(part) for kind, part in size.groupby("kind")})
        parts = [_proved(size)]
        if len(alone := by_kind.drop("together", errors="ignore")) and alone.max() > 0:
            parts.append(f"largest gap of a kind {alone.max():.1%} ({alone.idxmax()})")
        if by_kind.get("together", 0) > 0:
            parts.append(f"together {by_kind['together']:.1%}")
        if (worst := gaps(size).max()) > 0:
            parts.append(f"worst single book {worst:.1%}")
        if size.reference.notna().any():
            parts.append(f"{_dearer(size.cost, size.reference)} dearer than the best known")
        yield f"{name}, {_size(size)}", "; ".join(parts)
    yield from _against(rows, name)


def _optima(rows: pd.DataFrame) -> str:
    """How schedules and bounds compare with optima that are known."""
    positive, zeros = rows[rows.reference > 0], rows[rows.reference == 0]
    parts = [_proved(rows), f"the optimum on {len(rows) - _dearer(rows.cost, rows.reference)}"]
    if _dearer(positive.cost, positive.reference):
        excess = (positive.cost / positive.reference - 1).mean()
        parts.append(f"on average {excess:.2%} over the {len(positive)} optima above zero")
    if len(zeros):
        parts.append(f"{len(zeros) - _dearer(zeros.cost, zeros.reference)} of {len(zeros)} zeros")
    if gap := _summed_gap(rows):
        parts.append(f"summed gap {gap:.2%}")
    if wrong := _dearer(rows.bound, rows.reference) + _dearer(rows.reference, rows.cost):
        parts.append(f"{wrong} AT ODDS WITH THE STATED OPTIMUM")
    return "; ".join(parts)


def _published(name: str) -> Callable[[pd.DataFrame], Lines]:
    def lines(rows: pd.DataFrame) -> Lines:
        for _, size in rows.fillna({"machines": 1}).groupby(["machines", "orders"]):
            known = size.cost.notna().all()
            yield f"{name}, {_size(size)}", _optima(size) if known else _proved(size)

    return lines


def _limits(rows: pd.DataFrame) -> Lines:
    for solver, work in (("sdalib", "a time limit"), ("interrupted", "an interrupt")):
        if len(runs := rows[rows.solver == solver]):
            over = max(0, (runs.seconds - runs.limit).max())
            yield work, f"overshot by at most {over:.2f} s in {len(runs)} runs"
    if len(compiling := rows[rows.problem == "compilation"]):
        first, second = compiling.seconds
        yield "a new process, to its first answer", f"{first:.0f} s to compile, then {second:.1f} s"
    for run in _ours(rows).query("orders == 2000 and limit == 10").itertuples():
        yield f"{run.problem} load in 10 s", f"cost {run.cost:.0f}, bound {run.bound:.0f}"


def _memory(rows: pd.DataFrame) -> Lines:
    for run in rows.itertuples():
        took = f"{run.seconds:.1f} s with a limit of {run.limit:g} s"
        yield f"a plan for {run.problem}", f"peak {run.megabytes:.0f} MB; {took}"


def _planning(rows: pd.DataFrame) -> Lines:
    if len(widget := rows[rows.solver == "widget"]):
        yield "the planner's widget, 14 and 15 orders", _proved(widget)
    for kind, part in rows[rows.problem == "reading"].groupby("solver"):
        *_, tenth, whole = part.seconds
        ratio = f"{whole / tenth:.0f} times as long as 10,000"
        yield f"reading 100,000 orders from {kind}", f"{whole:.1f} s, {ratio}"


def _export(rows: pd.DataFrame) -> Lines:
    took = f"{rows.seconds.iloc[0]:.1f} s in all, with a limit of {rows.limit.iloc[0]:g} s"
    yield f"one command on an ERP export, {_size(rows)}", f"{took}; gap {_summed_gap(rows):.1%}"


_SUMMARIES: dict[tuple[str, ...], Callable[[pd.DataFrame], Lines]] = {
    ("targets",): _nova,
    ("variations",): lambda x: iter([("12 orders with variations", _proved(x[x.orders == 12]))]),
    ("plants_small",): lambda rows: iter([("plants of 2 to 7 orders", _optima(rows))]),
    **{(section,): _kinds for section in BOOKS},
    ("orlib",): _published("OR-Library, weighted late jobs"),
    ("tardiness", "parallel"): _published("OR-Library, weighted tardiness"),
    ("wtsds",): _published("weighted tardiness with setups"),
    ("limits",): _limits,
    ("memory",): _memory,
    ("planning",): _planning,
    ("export",): _export,
    ("peers", "sizes"): lambda rows: _against(rows, "the paper's model"),
    ("plant_peers",): lambda rows: _against(rows, "several machines"),
    ("tardiness_peers",): lambda rows: _against(rows, "weighted tardiness"),
}


def targets(table: pd.DataFrame) -> dict[str, str]:
    """What was measured for each kind of work that the table holds."""
    table, lines = table.reindex(columns=COLUMNS), dict[str, str]()
    for sections, summary in _SUMMARIES.items():
        if len(rows := table[table.section.isin(sections)]):
            lines.update(summary(rows))
    return lines


def measured(table: pd.DataFrame, *sections: str) -> pd.DataFrame:
    """The lines of `targets` for some sections."""
    lines = targets(table[table.section.isin(sections)])
    return pd.DataFrame({"measured": lines})
