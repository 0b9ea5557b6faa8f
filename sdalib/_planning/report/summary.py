"""What every form of a plan says around its table, as lines of plain text."""

from datetime import date

from ..._solver.result import INTERRUPTED
from ..._solver.runtime.limits import GAP_LIMIT
from ..comparisons.baselines import AS_LISTED, BY_DEADLINE, CARRYING_ON, PADDED
from ..comparisons.reasons import UNPRICED
from ..steps import RISK
from ..text import amount_text, counted, in_prose, number_text, time_text
from .report import NOT_WORTH_MOVING, Report

_MOST_NAMED = 30
"""A sentence names no more orders, or stops, than fill a few lines."""
_LEAST_SAVING = 0.005
"""A smaller one would be printed as zero."""


def at_risk_line(report: Report) -> str:
    """What a plan opens with."""
    count, total = len(report.reasons), len(report._steps)
    fault = "late or short" if "lot" in report._columns else "late"
    chance = f"more than a {RISK:.0%} chance of being {fault}"
    if not count:
        return f"No order is at risk: none has {chance}." if total else "No orders."
    return (
        f"{count:,} of {counted(total, 'order')} {'is' if count == 1 else 'are'} at risk, with "
        f"{chance}: {in_prose(list(report.reasons), _MOST_NAMED)}."
    )


def _saving_line(report: Report, rule: str) -> str:
    saving, cost, words = report.savings[rule], report.baselines[rule], rule
    if rule == PADDED:
        margins = [f"{margin:.0%}" for margin in sorted(report._on_means) if margin]
        words += f" (the best of adding {in_prose(margins, len(margins))})"
    elif rule in (AS_LISTED, BY_DEADLINE) and len(report.problem.machines) > 1:
        words += ", each on the first free machine that may take it"
    saved = f"{amount_text(saving)} ({saving / cost:.0%})" if saving > _LEAST_SAVING else "nothing"
    line = f"Saves {saved} against {words}, which costs {amount_text(cost)}."
    if rule in report._cut_short:
        line += " That search was cut short, so a longer one may give another figure."
    return line


def change_lines(report: Report) -> list[str]:
    """What is different from the plan before, if there was one."""
    moved, lines = report._moved, []
    if moved:
        lines.append(f"{counted(len(moved), 'order')} moved: {in_prose(moved, _MOST_NAMED)}.")
    if CARRYING_ON not in report.baselines:
        return lines
    if report.savings[CARRYING_ON]:
        return [*lines, _saving_line(report, CARRYING_ON)]
    lines.append(
        f"The {'other ' if moved else ''}orders of the previous plan keep their machines and "
        "their order."
    )
    if report._forgone > _LEAST_SAVING:
        lines.append(
            f"The best plan found by moving them saves only {amount_text(report._forgone)}, "
            f"which is under {NOT_WORTH_MOVING:.0%}."
        )
    return lines


def _cost_line(report: Report) -> str:
    result = report.result
    line = f"Expected penalty {amount_text(result.expected_penalty)}"
    if not result.optimal:
        unsure = result.grid_error if result._runs else 0
        most = amount_text(result.expected_penalty + unsure - result.lower_bound, up=True)
        why = f" The search {'was ' * (result.reason == INTERRUPTED)}{result._ending}."
        # Neither of these is the search's doing, and other lines tell of them.
        if (result.reason == GAP_LIMIT and report._forgone > 0) or (
            result.reason == "grid limit" and result._runs
        ):
            why = ""
        return f"{line}.{why} A better plan could save at most {most}."
    error = result.grid_error
    within = f", to within about {amount_text(error, up=True)}" if error else ""
    return f"{line}: proved optimal. No plan costs less{within}."


def cost_lines(report: Report) -> list[str]:
    """What the plan costs, what is proved, and what it saves."""
    rules = (rule for rule in report.baselines if rule != CARRYING_ON)
    lines = [_cost_line(report), *(_saving_line(report, rule) for rule in rules)]
    if setups := sum(row.setup_start is not None for row in report._rows):
        minutes = number_text(report.setup_minutes, 0 if report.setup_minutes >= 10 else 1)
        return [*lines, f"Setup time: {minutes} min, in {counted(setups, 'setup')}."]
    return [*lines, "Setup time: none."]


def reason_lines(report: Report, most: int | None = None) -> list[str]:
    """The orders that have no reason, or are past the first `most`, share the last line."""
    told = [
        name for name, reason in report.reasons.items() if not reason.endswith(f"late. {UNPRICED}")
    ]
    lines = {name: f"{name}: {report.reasons[name]}" for name in told[:most]}
    if rest := [name for name in report.reasons if name not in lines]:
        why = UNPRICED if len(lines) == len(told) else "The plan as xlsx or JSON says why."
        return [*lines.values(), f"Also at risk: {in_prose(rest)}. {why}"]
    return list(lines.values())


def stop_lines(report: Report, *machines: str | None) -> list[str]:
    """A line for each of these machines that stops during its work."""
    lines = []
    for machine in filter(report._stops.get, machines):
        stops = [
            " to ".join(time_text(report.problem, end) for end in stop)
            for stop in report._stops[machine]
        ]
        lines.append(f"{machine or 'The machine'} stands still: {in_prose(stops, _MOST_NAMED)}.")
    return lines


def footnotes(report: Report) -> list[str]:
    """How to read the table."""
    lines = [
        "Start and finish times hold if each setup and run takes its average time.",
        "The 95% promise is a time to give the customer: it is kept 19 times in 20.",
        '"Late" is the chance of missing the deadline.',
    ]
    if not report.problem.calendar:
        lines.append("Times are working minutes from the start.")
    elif any(type(row.as_typed) is date for row in report._rows):
        lines.append("A deadline without a time is the end of that day's work.")
    return lines if report._steps else []
