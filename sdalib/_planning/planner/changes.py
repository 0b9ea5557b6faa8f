"""The changes that a planner makes to an order book, and what they do to its plan."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Any

from ..._errors import ProblemError
from ..._model.problem.parts import Machine
from ..._model.problem.problem import Problem, typed_deadline
from ..plan import Plan
from ..steps import charge, from_stock, lanes_of, places
from ..text import amount_text, chance_text, in_prose

_NOTICEABLE = 0.02
"""An order is at more risk if its chance of being late rises by this much, or its charge by this
share of the plan's."""
_MOST_NAMED = 8


def starting_at(problem: Problem, start: date | float) -> Problem:
    """The same dates, seen from another start. Without a calendar, `start` is in minutes."""
    if any(order.penalty_function for order in problem.orders):
        raise ProblemError("start: cannot be moved, because a penalty_function counts from it")
    calendar, passed = problem.calendar, start
    if problem.calendar:
        calendar = replace(problem.calendar, start=start)  # type: ignore[arg-type]
        passed = problem.calendar.minutes(calendar.start, starting=True)
    assert not isinstance(passed, date)

    def not_before(minutes: float) -> float:
        return max(0, minutes - passed) if minutes else 0

    orders = []
    for order in problem.orders:
        due: Any = None if order.deadline is None else order.deadline - passed
        due = typed_deadline(problem, order) or due
        orders.append(replace(order, deadline=due, release=not_before(order.release)))
    machines = [
        replace(
            machine,
            available_from=not_before(machine.available_from),
            downtime=[(begin - passed, end - passed) for begin, end in machine.downtime],
        )
        for machine in problem.machines
    ]
    return replace(problem, calendar=calendar, orders=orders, machines=machines)


def with_machine(problem: Problem, name: str | None, **changes: Any) -> Problem:
    """A copy with some fields of one machine changed. None is a problem's only machine."""
    if name is None and "available_from" not in changes:
        return replace(problem, **changes)
    machines = problem.machines or [Machine(name := "Machine")]
    changed = [replace(each, **changes) if each.name == name else each for each in machines]
    return replace(problem, machines=changed)


def made_up_to(plan: Plan, name: str) -> Problem:
    """The problem once the order's machine has followed the plan to the end of that order."""
    problem, steps = plan.problem, plan._steps
    machine = plan.result.assignment[name]
    made = lanes_of(problem, steps)[machine][: places(problem, steps)[name]]
    names = {step.order.name for step in made}
    drawn: dict[str, float] = defaultdict(int)
    for step in made:
        drawn[step.order.product] += from_stock(step)
    problem = replace(
        problem,
        orders=[replace(o, done=o.quantity) if o.name in names else o for o in problem.orders],
        products=[replace(p, stock=max(0, p.stock - drawn[p.name])) for p in problem.products],
    )
    products = [step.order.product for step in made if step.made]
    return with_machine(problem, machine, initial_setup=products[-1]) if products else problem


def compare(before: Plan, after: Plan, changed: Collection[str] = ()) -> tuple[list[str], set[str]]:
    """Lines on what became of the orders, and the names of those `changed` or put at more risk."""
    plans = before, after
    old, new = ({step.order.name: step for step in p._steps} for p in plans)
    old_place, new_place = (places(p.problem, p._steps) for p in plans)
    harm = {name: charge(new[name]) - charge(old[name]) for name in new if name in old}
    # An order does not move when those ahead of it are finished, so only the others count here.
    was_at, is_at = (
        places(p.problem, [s for s in p._steps if s.order.name in harm]) for p in plans
    )

    def fate(name: str) -> str:
        was, now = old[name], new[name]
        on = f"{was.machine} → {now.machine}, " if was.machine not in (None, now.machine) else ""
        risk = f"{chance_text(was.late_probability)} → {chance_text(now.late_probability)}"
        if not on and was_at[name] == is_at[name]:
            return f"{name} keeps its place, chance of being late {risk}."
        who = name if name in changed else f"Displaced {name}"
        return (
            f"{who}: {on}place {old_place[name]} → {new_place[name]}, chance of being late {risk}."
        )

    harmed = [
        name
        for name in sorted(harm, key=harm.__getitem__, reverse=True)
        if name not in changed
        and (
            new[name].late_probability - old[name].late_probability >= _NOTICEABLE
            or harm[name] > _NOTICEABLE * after.result.expected_penalty + 1e-9
        )
    ]
    lines = [fate(name) for name in [*changed, *harmed[:_MOST_NAMED]] if name in harm]
    if len(harmed) > _MOST_NAMED:
        lines.append(f"Also at more risk: {in_prose(harmed[_MOST_NAMED:], _MOST_NAMED)}.")
    if not harmed:
        lines.append("No other order is put at more risk.")
    totals = " → ".join(amount_text(plan.result.expected_penalty) for plan in plans)
    return [*lines, f"Expected penalty {totals}."], {*harmed, *changed}
