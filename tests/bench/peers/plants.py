"""A dispatching rule and PyJobShop for several machines, both on mean times."""

from math import isfinite
from typing import NamedTuple

from sdalib import Machine

from . import CORES, Found

TICKS = 10
"""Integer time units a minute."""


class Slot(NamedTuple):
    machine: int
    start: int
    end: int


class Plant:
    """A problem's mean times in ticks, with the orders by deadline."""

    def __init__(self, problem):
        self.orders = sorted(problem.orders, key=lambda order: (order.due, order.product))
        self._named = bool(problem.machines)
        self.machines = problem.machines or [Machine("only", problem.initial_setup)]
        self.all = range(len(self.orders))
        products = {product.name: product for product in problem.products}
        self._setups = {name: product.setup_mean for name, product in products.items()}
        self._changeovers = {(c.source, c.to): c.mean for c in problem.changeovers}
        rates = {(rate.product, rate.machine): rate.run_mean for rate in problem.rates}
        rated = {product for product, _ in rates}
        self.runs = [
            {
                m: round(TICKS * o.quantity * rates.get((o.product, machine.name), usual))
                for m, machine in enumerate(self.machines)
                if o.product not in rated or (o.product, machine.name) in rates
            }
            for o in self.orders
            for usual in [products[o.product].run_mean]
        ]
        self.due = [round(TICKS * order.due) for order in self.orders]

    def setup(self, source, product):
        minutes = self._changeovers.get((source, product), self._setups[product])
        return round(TICKS * minutes) * (source != product)

    def dispatch(self, ranked, given=(), only_on_time=False):
        """A slot for each order in turn, on its `given` machine or else the first free one."""
        slots, free = {}, [0] * len(self.machines)
        set_for = [machine.initial_setup for machine in self.machines]
        for j in ranked:
            order = self.orders[j]
            m = given[j] if j in given else min(self.runs[j], key=free.__getitem__)
            start = max(
                free[m] + self.setup(set_for[m], order.product), round(TICKS * order.release)
            )
            if not only_on_time or start + self.runs[j][m] <= self.due[j]:
                slots[j] = Slot(m, start, start + self.runs[j][m])
                free[m], set_for[m] = slots[j].end, order.product
        return slots

    def found(self, slots, finished):
        machines = {self.orders[j].name: self.machines[s.machine].name for j, s in slots.items()}
        return Found(list(machines), finished, machines if self._named else None)


def first_free_machine(problem, _seconds):
    """Earliest deadline first, to the first free machine that can make it."""
    plant = Plant(problem)
    return plant.found(plant.dispatch(plant.all), False)


def pyjobshop_on_means(problem, seconds):
    """It starts from the rule above, and cannot see setup costs. Orders given up on go last."""
    import pyjobshop

    plant, model = Plant(problem), pyjobshop.Model()
    machines = [model.add_machine() for _ in plant.machines]
    shelf = model.add_renewable(capacity=1)
    # A job has one weight, which serves where charges a minute are in proportion to penalties.
    by_the_minute = max(order.penalty_per_minute / order.penalty for order in plant.orders)
    first = plant.dispatch(plant.all, only_on_time=not by_the_minute)
    tasks, hints, modes = [], [], 0
    # A first task of one tick stands for each initial setup, so all else is a tick later.
    for j, order in enumerate(plant.orders):
        release = round(TICKS * order.release) + 1
        job = model.add_job(round(order.penalty), release_date=release, due_date=plant.due[j] + 1)
        tasks.append(model.add_task(job))
        for m, ticks in plant.runs[j].items():
            model.add_mode(tasks[j], machines[m], ticks)
            if j in first and first[j].machine == m:
                hints.append(
                    pyjobshop.ScheduledTask(modes, [m], first[j].start + 1, first[j].end + 1)
                )
            modes += 1
        if not by_the_minute:
            # An order can sit out its deadline off the machines, and so need no sequencing.
            model.add_mode(tasks[j], shelf, plant.due[j] + 2, 0)
            if j not in first:
                end = release + plant.due[j] + 2
                hints.append(pyjobshop.ScheduledTask(modes, [len(machines)], release, end))
            modes += 1
    for m, machine in enumerate(machines):
        start = model.add_task(latest_start=0)
        model.add_mode(start, machine, 1)
        hints.append(pyjobshop.ScheduledTask(modes + m, [m], 0, 1))
        makes = [(tasks[j], plant.orders[j].product) for j in plant.all if m in plant.runs[j]]
        for before, source in [*makes, (start, plant.machines[m].initial_setup)]:
            for task, product in makes:
                if ticks := plant.setup(source, product):
                    model.add_setup_time(machine, before, task, ticks)
    weight = round(TICKS / by_the_minute) if by_the_minute else 1
    model.set_objective(weight_tardy_jobs=weight, weight_total_tardiness=int(by_the_minute > 0))
    initial = pyjobshop.Solution(model.data(), hints)
    result = model.solve(
        time_limit=seconds, display=False, num_workers=CORES, initial_solution=initial
    )
    if isfinite(result.objective):
        placed = [Slot(task.resources[0], task.start, task.end) for task in result.best.tasks]
        made = [j for j in plant.all if placed[j].machine < len(machines)]
        first = {j: placed[j] for j in sorted(made, key=lambda j: placed[j].start)}
    given = {j: slot.machine for j, slot in first.items()}
    kept = plant.dispatch(first, given, only_on_time=not by_the_minute)
    slots = plant.dispatch([*kept, *(j for j in plant.all if j not in kept)], given)
    return plant.found(slots, result.status == pyjobshop.SolveStatus.OPTIMAL)
