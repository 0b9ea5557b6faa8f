"""Schedules for the sample weeks, kept because a search that is cut short varies from run to run.

In the notebooks' folder, `python -m book.stored` searches for them again.
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from sdalib import Evaluation, Problem, evaluate, read_problem, solve

SLOW_WEEKS = 0.05
"""The `common_spread` that notebook 07 gives the sample week."""
MARGINS = (0.01, 0.02, 0.03, 0.05, 0.1)
"""Notebook 09's safety margins on the plant's runs. Wider ones only give up more orders."""
_FILE = "schedules.csv"
_SECONDS = 60
"""For each search."""


def _padded(plant: Problem, margin: float) -> Problem:
    """The plant on mean times, with every run longer by `margin`."""
    slower = [replace(each, speed=each.speed / (1 + margin)) for each in plant.machines]
    return replace(plant.on_means(), machines=slower)


def beliefs(data: Path) -> dict[str, Problem]:
    """The problem that each stored schedule was planned for."""
    week, plant = (read_problem(data / name) for name in ("week.xlsx", "plant.xlsx"))
    return {
        "week": week,
        "slow week": replace(week, common_spread=SLOW_WEEKS),
        "plant": plant,
        "plant with no stop": replace(
            plant, machines=[replace(m, downtime=()) for m in plant.machines]
        ),
        "plant on means": plant.on_means(),
        **{f"plant with a margin of {margin:.0%}": _padded(plant, margin) for margin in MARGINS},
    }


def stored_schedule(name: str, problem: Problem, data: Path = Path("data")) -> Evaluation:
    """A stored schedule, priced in `problem`."""
    rows = pd.read_csv(data / _FILE)
    rows = rows[rows.schedule == name]
    assignment = rows.dropna().set_index("order").machine.to_dict()
    return evaluate(problem, rows.order, assignment)


def store(data: Path) -> None:
    """Search for every schedule again, and replace the file."""
    rows = []
    for name, problem in beliefs(data).items():
        result = solve(problem, time_limit=_SECONDS)
        print(f"{name}: {result.expected_penalty:.1f}, {result.status}", flush=True)
        rows += [(name, order, result.assignment[order]) for order in result.sequence]
    table = pd.DataFrame(rows, columns=["schedule", "order", "machine"])
    table.to_csv(data / _FILE, index=False, lineterminator="\n")


if __name__ == "__main__":
    store(Path("data"))
