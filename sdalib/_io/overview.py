"""A problem in two lines, for the command to print. Most misreadings show as an absurd load."""

from .._errors import quoted
from .._model.calendar.clock import HOUR
from .._model.evaluation.instance import Instance
from .._model.evaluation.stops import clocks_of
from .._model.problem.problem import Problem
from .._model.problem.quantities import draw_stock


def _work(instance: Instance) -> float:
    """The mean minutes of all the runs, each by its best rate and at the usual speed."""
    stock, minutes = dict(instance.stock), 0.0
    fastest: dict[object, float] = {}
    for order in instance.orders:
        units, stock[order.product] = draw_stock(instance.needed(order), stock[order.product])
        key = order.product, order.machine
        if key not in fastest:
            fastest[key] = min(
                instance.product_run(order.product, 1, machine).mean * machine.speed
                for machine in instance.machines_for(order)
            )
        each = fastest[key] if order.duration is None else order.duration / order.quantity
        minutes += units * each / instance.products[order.product].yield_rate
    return minutes


def _room(instance: Instance, until: float) -> float:
    """The minutes of work at the usual speed that the machines can do by then."""
    # The instance's own clocks follow the shifts only for as long as the work may last.
    clocks, _ = clocks_of(instance.problem, instance.machines, until)
    return sum(
        machine.speed * max(0, clocks[machine.name].own(until) - machine.available_from)
        for machine in instance.machines
    )


def overview(problem: Problem) -> list[str]:
    """The machines by name, and the hours of work beside those that the machines have."""
    instance = Instance(problem)
    names = [machine.name for machine in problem.machines]
    load = f"Work: {_work(instance) / HOUR:,.1f} hours, without setups."
    if deadlines := [order.deadline for order in instance.orders if order.deadline is not None]:
        room = _room(instance, max(deadlines))
        load += f" Machine time until the last deadline: {room / HOUR:,.1f} hours."
    return [f"Machines: {quoted(names) or 'one'}.", load]
