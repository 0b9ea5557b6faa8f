"""Decomposition: a problem splits where its machines share no order and no stock.

No order's cost then depends on another part, so the optimum of the whole is the sum of theirs.
"""

from dataclasses import replace

from ..._model.evaluation.instance import Instance
from ..._model.problem.problem import Problem


def _families(instance: Instance) -> dict[str | None, str | None]:
    """For each machine, one that stands for all those that it shares work with."""
    leader: dict[str | None, str | None] = {
        machine.name: machine.name for machine in instance.machines
    }

    def lead(name: str | None) -> str | None:
        while leader[name] != name:
            name = leader[name]
        return name

    stocked: dict[str, str | None] = {}
    for order in {(o.product, o.machine): o for o in instance.orders}.values():
        names: list[str | None] = [machine.name for machine in instance.machines_for(order)]
        first, *others = names
        if instance.stock[order.product]:
            others.append(stocked.setdefault(order.product, first))
        for other in others:
            leader[lead(other)] = lead(first)
    return {name: lead(name) for name in leader}


def independent_parts(instance: Instance) -> list[Problem]:
    """Problems whose schedules, one after another, are those of the whole. None, if it is one."""
    problem, family = instance.problem, _families(instance)
    if len(set(family.values())) == 1:
        return []
    books: dict[str | None, list] = {}
    for order in instance.orders:
        able = [machine.name for machine in instance.machines_for(order)]
        # A list may also name machines that cannot make the product, and belong to another part.
        listed = replace(order, machine=able) if isinstance(order.machine, tuple) else order
        books.setdefault(family[able[0]], []).append(listed)
    parts, rates = [], [rate for own in instance.rates.values() for rate in own.values()]
    for head, orders in books.items():
        machines = [machine for machine in instance.machines if family[machine.name] == head]
        names = {None, *(machine.name for machine in machines)}
        used = {o.product for o in orders} | {machine.initial_setup for machine in machines}
        changeovers = [
            row
            for row in problem.changeovers
            if row.machine in names and {row.source, row.to} <= used
        ]
        parts.append(
            replace(
                problem,
                products=[product for product in problem.products if product.name in used],
                orders=orders,
                initial_setup=None,
                changeovers=changeovers,
                machines=machines,
                rates=[r for r in rates if r.machine in names and r.product in used],
            )
        )
    return parts
