"""Seeded random plants with every variation, and a brute force over all their schedules."""

import random
from dataclasses import replace
from functools import partial
from itertools import count
from math import inf
from typing import NamedTuple

from sdalib import Calendar, Changeover, Machine, Order, Problem, Product, Rate
from sdalib._model.evaluation.instance import Instance
from sdalib._model.evaluation.schedule import Job
from sdalib._model.evaluation.steps import step_of
from sdalib._model.evaluation.timing import timing_of
from sdalib._model.problem.quantities import draw_stock

FACTORY = ("stock", "changeovers", "costs", "releases", "per_minute", "function", "skew", "wide")
"""The variations that the paper's operators and the first file format can hold."""
ONE_MACHINE = (
    *FACTORY,
    *("fractions", "durations", "no_deadline", "order_spread", "common_spread", "yield"),
    *("done", "pins", "available"),
)
VARIATIONS = (*ONE_MACHINE, "machines", "rates", "tied")
"""The last three each give a plant two or three machines."""
HOURS = ("speed", "downtime", "own_shifts", "lists")
"""What format version 3 added. "lists" gives a plant two or three machines."""


def _bend(after, rate, minutes):
    return rate * max(0, minutes - after) ** 1.5 + (4 if minutes > after + 7 else 0)


def _product(rng, name, wanted, spread):
    run, setup = rng.choice([1, 2, 2.5, 3.1]), rng.choice([0, 2, 5, 12])
    keys = {"run_mean": run, "run_sd": run * spread * rng.choice([0, 0.5, 1, 1])}
    keys |= {"setup_mean": setup, "setup_sd": setup * spread * rng.random()}
    if "wide" in wanted:
        keys |= {"run_sd": run * rng.choice([0.3, 0.8]), "setup_sd": setup * 0.5}
    if "skew" in wanted:
        keys["run_sd"] = run * rng.choice([0.2, 0.5])
        keys["run_dist"] = rng.choice(["gamma", "lognormal", [run / 2, run, run, 3 * run]])
        keys["setup_dist"] = rng.choice(["normal", "gamma"])
        if isinstance(keys["run_dist"], list):
            keys |= {"run_mean": 0, "run_sd": 0}
    if "yield" in wanted and rng.random() < 0.7:
        keys |= {"yield_rate": rng.choice([0.8, 0.9, 0.97]), "unit_cost": rng.choice([0.3, 1, 2])}
    if "stock" in wanted:
        fractional = "fractions" in wanted and "yield_rate" not in keys
        keys["stock"] = rng.choice([0, 2, 5, 9]) + (rng.choice([0, 0.5]) if fractional else 0)
    if "costs" in wanted:
        keys["setup_cost"] = rng.choice([0, 1, 6])
    if "order_spread" in wanted:
        keys["order_spread"] = rng.choice([0, 0.05, 0.15])
    return Product(name, **keys)


def _order(rng, name, product, deadline, wanted):
    quantity, keys = rng.randint(1, 7), {}
    penalty = rng.choice([quantity, quantity, rng.randint(0, 20)])
    if "done" in wanted:
        keys["done"] = rng.choice([0, 0, rng.randint(0, quantity)])
    if "fractions" in wanted and product.yield_rate == 1:
        quantity += rng.choice([0, 0.25, 0.5])
    if "durations" in wanted and rng.random() < 0.7:
        keys["duration"] = rng.choice([0, 1, 1, 1, 1]) * round(quantity * rng.uniform(2, 4), 1)
    if "releases" in wanted:
        keys["release"] = rng.choice([0, rng.randint(0, deadline)])
    if "per_minute" in wanted:
        keys["penalty_per_minute"] = rng.choice([0, 0.1, 0.7])
    if "function" in wanted and rng.random() < 0.6:
        keys["penalty_function"] = partial(_bend, deadline - 10, rng.random() / 20)
    never = "no_deadline" in wanted and rng.random() < 0.3
    return Order(name, product.name, quantity, None if never else deadline, penalty, **keys)


def _rates(rng, products, machines):
    return [
        Rate(
            machine.name,
            product.name,
            rng.choice([None, 2, 3, 4.5]),
            setup_mean=rng.choice([None, product.setup_mean + 3]),
        )
        for product in products
        if rng.random() < 0.7
        for machine in rng.sample(machines, rng.randint(1, len(machines)))
    ]


def _placed(rng, book, machines, rates, wanted):
    """The orders, with some tied to a machine and some pinned."""
    pins = rng.sample(range(1, len(book) + 1), len(book))
    for order, pin in zip(book, pins, strict=True):
        makers = [rate.machine for rate in rates if rate.product == order.product]
        machine = rng.choice(makers or [machine.name for machine in machines] or [None])
        if "pins" in wanted and rng.random() < 0.35:
            yield replace(order, machine=machine, pin=pin)
        elif "tied" in wanted and rng.random() < 0.5:
            yield replace(order, machine=machine)
        else:
            yield order


def _with_lists(rng, problem):
    """Some products get one rate for several machines, and some free orders a list."""
    names, rates = [machine.name for machine in problem.machines], list(problem.rates)
    for product in problem.products:
        if all(rate.product != product.name for rate in rates) and rng.random() < 0.4:
            tied = [order.machine for order in problem.orders if order.product == product.name]
            listed = {*filter(None, tied), *rng.sample(names, 2)}
            rates.append(Rate(sorted(listed), product.name, rng.choice([None, 2, 3])))
    instance, orders = Instance(replace(problem, rates=rates)), []
    for order in problem.orders:
        if order.machine is None and rng.random() < 0.7:
            # The other machine may be the same one, or one that cannot make the product.
            listed = [rng.choice(instance.machines_for(order)).name, rng.choice(names)]
            order = replace(order, machine=listed)
        orders.append(order)
    return replace(problem, orders=orders, rates=rates)


def _moments_that_matter(problem, machine):
    """Where a stop is hardest to get right: 0, deadlines, releases, and first finishes on means."""
    instance = Instance(problem)
    moments = [0, machine.available_from]
    for order in instance.orders:
        moments += [order.deadline or 0, order.release]
        setup = instance.setup(machine.initial_setup, order.product, machine)
        start = max(machine.available_from + setup.mean, order.release)
        moments += [start, start + instance.run(order, instance.needed(order), machine).mean]
    return moments


def _with_hours(rng, problem, wanted, horizon):
    """Speeds, stops and shifts. Machines often share them, and so are still alike."""

    def changed(problem, key, choose):
        values = [choose(machine) for machine in problem.machines]
        machines = [replace(m, **{key: rng.choice(values)}) for m in problem.machines]
        return replace(problem, machines=machines)

    def stops(machine):
        moments = [*_moments_that_matter(problem, machine), *rng.sample(range(horizon), 3)]
        for moment in rng.sample(moments, rng.choice([1, 1, 2, 3])):
            length = rng.choice([1, 4, 7.5, 20])
            yield (moment, moment + length) if rng.random() < 0.7 else (moment - length, moment)

    if "speed" in wanted:
        problem = changed(problem, "speed", lambda _: rng.choice([0.5, 0.8, 1, 1.25, 2]))
    if "downtime" in wanted:
        problem = changed(problem, "downtime", lambda machine: list(stops(machine)))
    if "own_shifts" in wanted:
        # A working day of 20 minutes, so that a tiny book spans several.
        problem = replace(problem, calendar=Calendar("2027-03-04", "08:00-08:20"))
        shifts = ["08:00-08:15", "08:05-08:20", "08:00-08:08, 08:12-08:20", "Tue-Thu 08:00-08:20"]
        problem = changed(problem, "shifts", lambda _: rng.choice(shifts))
    return problem


def random_plant(seed, orders=4, variations=(), spread=None):
    """A small, tight problem with the named variations. Ties and twins are common."""
    assert set(variations) <= {*VARIATIONS, *HOURS}
    rng, wanted = random.Random(f"{seed} {orders} {tuple(variations)}"), set(variations)
    spread = rng.choice([0, 0.03, 0.1, 0.2]) if spread is None else spread
    products = [_product(rng, name, wanted, spread) for name in "XYZ"[: rng.choice([1, 2, 3, 3])]]
    setups = [None, *(product.name for product in products)]
    several = wanted & {"machines", "rates", "tied", "lists"}
    size = rng.choice([2, 2, 3]) if several else int(bool(wanted & {"available", *HOURS}))
    starts = [0, 4, 9.5] if "available" in wanted else [0]
    machines = [Machine(f"M{k}", rng.choice(setups), rng.choice(starts)) for k in range(size)]
    rates = _rates(rng, products, machines) if "rates" in wanted else []
    horizon = 5 + orders * 10 / max(1, size)
    days = [round(horizon * rng.uniform(0.3, 1.2)) for _ in range(rng.choice([1, 2, orders + 1]))]
    book = []
    for number in range(orders):
        order = _order(rng, f"R{number}", rng.choice(products), rng.choice(days), wanted)
        book.append(replace(book[-1], name=order.name) if book and rng.random() < 0.15 else order)
    changeovers = [
        Changeover(a.name, b.name, mean := rng.choice([1, 3, 30]), mean * spread / 2, where)
        for a in products
        for b in products
        for where in [None, *(machine.name for machine in machines)]
        if "changeovers" in wanted and a != b and rng.random() < (0.2 if where else 0.8)
    ]
    problem = Problem(
        products,
        list(_placed(rng, book, machines, rates, wanted)),
        None if machines else rng.choice(setups),
        changeovers=changeovers,
        machines=machines,
        rates=rates,
        common_spread=rng.choice([0.03, 0.1, 0.3]) if "common_spread" in wanted else 0,
    )
    if "lists" in wanted:
        problem = _with_lists(rng, problem)
    return _with_hours(rng, problem, wanted, round(horizon))


def mixed_plant(seed, orders=4, share=0.25, among=VARIATIONS):
    """A random plant that has each of the variations with the chance `share`."""
    rng = random.Random(seed)
    return random_plant(seed, orders, [name for name in among if rng.random() < share])


class Best(NamedTuple):
    """`cost` is infinite if no schedule is allowed."""

    cost: float
    sequence: list
    assignment: dict
    lots: dict


def random_schedule(problem, seed):
    """The sequence, assignment and lots of some schedule that the problem allows."""
    rng, instance = random.Random(seed), timing_of(problem).instance
    orders = sorted(
        rng.sample(instance.orders, len(instance.orders)), key=lambda order: order.pin or inf
    )
    assignment = {order.name: rng.choice(instance.machines_for(order)).name for order in orders}
    stock, lots = dict(instance.stock), {}
    for order in orders:
        needed, stock[order.product] = draw_stock(instance.needed(order), stock[order.product])
        lots[order.name] = rng.choice(instance.lot_choices(order, needed)[:4]).units
    return [order.name for order in orders], assignment, lots


def _every_lot(instance, order, needed):
    """Without `lot_choices`: every lot until more units could save next to nothing."""
    for extra in count():
        yield needed + extra
        lot = instance.lot(order, needed, needed + extra)
        if (
            order.penalty * lot.short_probability
            <= instance.products[order.product].unit_cost + 1e-10
        ):
            return


def brute_force(problem, first_setup=True):
    """The best of all sequences, assignments and lots, on the arithmetic of `evaluate`.

    A schedule is given up only when it already costs as much as the best. With
    `first_setup=False`, no machine's first order may need a setup. On a grid, equally good
    schedules differ by about 1e-5 of the penalties.
    """
    timing = timing_of(problem)
    instance, best = timing.instance, Best(inf, [], {}, {})
    place = {machine: number for number, machine in enumerate(instance.machines)}

    def extend(left, stock, lanes, steps, cost, last):
        nonlocal best
        if not left:
            names = [step.order.name for step in steps]
            machines = {step.order.name: step.machine for step in steps}
            best = Best(cost, names, machines, {step.order.name: step.lot for step in steps})
        for order in left:
            rest = [other for other in left if other is not order]
            needed, on_hand = draw_stock(instance.needed(order), stock[order.product])
            for machine in instance.machines_for(order):
                # Without stock, the machines can be filled one after another.
                if place[machine] < last and not any(instance.stock.values()):
                    continue
                pins = [o.pin for o in rest if o.pin and machine in instance.machines_for(o)]
                if pins and min(pins) < (order.pin or inf):
                    continue
                set_for, ready, used = lanes[machine]
                if needed and set_for != order.product and not (first_setup or used):
                    continue
                for lot in _every_lot(instance, order, needed):
                    step = step_of(timing, Job(order, machine, needed, lot), set_for, ready)
                    if cost + step.expected_penalty < best.cost:
                        lane = order.product if needed else set_for, step.finish, True
                        after = stock | {order.product: on_hand}, lanes | {machine: lane}
                        total = cost + step.expected_penalty
                        extend(rest, *after, [*steps, step], total, place[machine])

    lanes = {m: (m.initial_setup, timing.opening(m), False) for m in instance.machines}
    extend(list(instance.orders), instance.stock, lanes, [], 0.0, 0)
    return best
