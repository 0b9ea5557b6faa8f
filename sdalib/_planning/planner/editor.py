"""The planner's boxes for changing an order, a machine or the start."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

import ipywidgets as widgets

from ..._errors import ProblemError
from ..._model.problem.parts import Machine, Order
from ..._model.problem.problem import Problem
from ..plan import Plan
from ..report.table import due_as_typed
from ..text import when
from .changes import made_up_to, starting_at, with_machine
from .controls import MOST_CHOICES, Quiet, box, button, folded, offer, row


def _as_typed(value: date | float | None) -> str:
    if isinstance(value, date):
        return format(value, "%Y-%m-%d %H:%M" if isinstance(value, datetime) else "%Y-%m-%d")
    return "" if value is None else f"{value:.12g}"


class Editor(widgets.VBox):
    """At each change it calls `changed(make, orders)`. `make()` gives the new problem or raises
    `ProblemError`, and `orders` names the order that was changed, if one was."""

    def __init__(
        self,
        changed: Callable[[Callable[[], Problem], Sequence[str]], None],
        read_date: Callable[[str], Any],
    ) -> None:
        self._read_date, self._quiet = read_date, Quiet()
        self.order = box(widgets.Dropdown, "Order", "15em", "3em")
        self.penalty = box(widgets.FloatText, "Penalty", "11em", "4em")
        self.deadline = box(widgets.Text, "Deadline", "16em", "5em", placeholder="none")
        self.done = box(widgets.FloatText, "Units done")
        self.pin = box(widgets.IntText, "Pin", "14em", tooltip="1 runs first, 2 next; 0 is no pin")
        self.tied_to = box(widgets.Dropdown, "Must run on")
        self.made = button("Made up to this order", "Mark it, and all before it, as made")
        self.start = box(widgets.Text, "Plan from")
        self.machine = box(widgets.Dropdown, "Machine")
        self.initial_setup = box(widgets.Dropdown, "Set up for")
        self.available_from = box(widgets.Text, "Free from", placeholder="the start")
        self._of_order = {
            "penalty": self.penalty,
            "deadline": self.deadline,
            "done": self.done,
            "pin": self.pin,
            "machine": self.tied_to,
        }
        replanning = [
            row([self.start, self.made]),
            row([self.done, self.pin, self.tied_to]),
            row([self.machine, self.initial_setup, self.available_from]),
        ]
        title = "Replan: what is made, what runs first, and from when"
        first = row([self.order, self.penalty, self.deadline])
        super().__init__([first, folded(title, widgets.VBox(replanning))])

        def on(
            control: widgets.Widget, make: Callable[[Any], Problem], of_order: bool = False
        ) -> None:
            self._quiet.observe(
                control,
                lambda value: changed(partial(make, value), [self.order.value] if of_order else []),
            )

        for key, control in self._of_order.items():
            on(control, partial(self._with_order, key), of_order=True)
        on(self.start, self._with_start)
        on(self.initial_setup, lambda product: self._with_machine(initial_setup=product))
        on(
            self.available_from,
            lambda text: self._with_machine(available_from=self._moment(text) or 0),
        )
        self.made.on_click(lambda _: changed(lambda: made_up_to(self._plan, self.order.value), []))
        for chooser in (self.order, self.machine):
            self._quiet.observe(chooser, lambda _: self.show(self._plan))

    def remember(self, loaded: Problem) -> None:
        """Keep the orders' lists of machines, which a tie or a pin narrows to one."""
        self._lists = {o.name: o.machine for o in loaded.orders if isinstance(o.machine, tuple)}

    def show(self, plan: Plan) -> None:
        """Fill the boxes from the plan's problem."""
        self._plan, problem = plan, plan.problem
        planned = set(plan.result.sequence[:MOST_CHOICES])
        orders = {order.name: order for order in problem.orders if order.name in planned}
        machines = {machine.name: machine for machine in problem.machines}
        with self._quiet:
            offer(self.order, orders, self.order.value)
            offer(self.machine, machines, self.machine.value)
            order = orders.get(self.order.value)
            tied = order.machine if order else None
            ties = dict.fromkeys(filter(None, [*machines, self._lists.get(self.order.value)]))
            offer(self.tied_to, ties, tied, "any machine")
            self.start.value = _as_typed(problem.calendar.start if problem.calendar else 0)
            self._show_order(problem, order)
            self._show_machine(problem, machines.get(self.machine.value))
        for control in (self.machine, self.tied_to):
            control.layout.display = None if machines else "none"

    def _show_order(self, problem: Problem, order: Order | None) -> None:
        for control in (*self._of_order.values(), self.made):
            control.disabled = order is None
        if order:
            self.penalty.value, self.done.value = order.penalty, order.done
            self.deadline.value = _as_typed(due_as_typed(problem, order))
            self.pin.value = order.pin or 0

    def _show_machine(self, problem: Problem, machine: Machine | None) -> None:
        product = (machine and machine.initial_setup) or problem.initial_setup
        offer(self.initial_setup, (each.name for each in problem.products), product, "nothing")
        free = machine and machine.available_from
        self.available_from.value = _as_typed(when(problem, free, starting=True) if free else None)

    def _moment(self, text: str) -> date | float | None:
        """A date if the problem has a calendar, and otherwise minutes."""
        value, calendar = self._read_date(text), self._plan.problem.calendar
        if value is None or isinstance(value, date if calendar else (int, float)):
            return value
        if calendar:
            day = calendar.start.date()
            raise ProblemError(f"{text!r} is not a date; type one such as {day} or {day} 16:00")
        raise ProblemError(f"{text!r} is not a number of minutes, and there is no calendar")

    def _with_order(self, key: str, value: Any) -> Problem:
        name, changes = self.order.value, {key: value}
        if key == "deadline":
            changes[key] = self._moment(value)
        elif key == "pin":
            changes[key] = value or None
            if value:  # It stays on the machine that the plan gave it.
                changes["machine"] = self._plan.result.assignment[name]
            elif name in self._lists:
                changes["machine"] = self._lists[name]
        return self._plan.problem.with_order(name, **changes)

    def _with_start(self, text: str) -> Problem:
        start = self._moment(text)
        if start is None:
            raise ProblemError("the start cannot be blank")
        return starting_at(self._plan.problem, start)

    def _with_machine(self, **changes: Any) -> Problem:
        return with_machine(self._plan.problem, self.machine.value, **changes)
