"""What every form of a plan says around its table, as lines of plain text."""

from datetime import date

from ..comparisons.baselines import AS_LISTED, BY_DEADLINE, ON_MEANS
from ..comparisons.reasons import UNPRICED
from ..text import counted, listed, number_text
from .report import Report


def headlines(report: Report) -> list[str]:
    result, problem = report.result, report.problem
    has_choice = len(problem.machines) > 1 and not all(o.machine for o in problem.orders)
    lines = [f"Expected penalty {number_text(result.expected_penalty)}: {result.status}."]
    for rule, saving in report.savings.items():
        cost = report.baselines[rule]
        share = f" ({saving / cost:.0%})" if cost > 1e-9 else ""
        line = f"Saves {number_text(saving)}{share} against {rule}"
        if has_choice and rule in (AS_LISTED, BY_DEADLINE):
            line += " to the first free machine"
        line += f", at {number_text(cost)}."
        if rule == ON_MEANS and report._rough_means:
            line += " That search was cut short, so a longer one may give another figure."
        lines.append(line)
    if setups := sum(row.has_setup for row in report._rows):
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
        return [*lines.values(), f"Also at risk: {listed(rest)}. {why}"]
    return list(lines.values())


def footnotes(report: Report) -> list[str]:
    if not report._steps:
        return ["No orders."]
    if not report.problem.calendar:
        return ["Times are working minutes from the start."]
    bare = any(type(row.as_typed) is date for row in report._rows)
    return ["A deadline without a time is the end of that day's work."] if bare else []
