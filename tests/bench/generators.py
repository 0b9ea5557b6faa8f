"""Seeded problems that only the benchmark uses: very large ones, and ones of many changeovers."""

from dataclasses import replace
from itertools import permutations
from random import Random

from book.shops import DAY, shop_problem
from sdalib import Calendar, Changeover, Machine, Order, Problem, Product, Rate


def _slow_weeks(problem, rng):
    orders = [
        replace(o, release=max(0, o.deadline - rng.randint(1, 3) * DAY)) for o in problem.orders
    ]
    return replace(problem, orders=orders, common_spread=0.1)


def _skewed(problem, rng):
    def skew(product):
        mean, kind = product.run_mean, rng.choice(["lognormal", "gamma", "measured"])
        if kind == "measured":
            times = [round(mean * rng.lognormvariate(-0.08, 0.4), 2) for _ in range(30)]
            return replace(product, run_mean=0, run_sd=0, run_dist=times)
        keys = {"run_dist": kind, "setup_dist": kind, "order_spread": 0.1}
        return replace(product, run_sd=mean / 2, **keys)

    return replace(problem, products=[skew(product) for product in problem.products])


def _hours(problem, rng):
    days = int(max(order.deadline for order in problem.orders)) // DAY

    def own(machine):
        begins = sorted(rng.sample(range(0, days * DAY, 60), days // 2))
        shifts = rng.choice([None, "08:00-12:00, 12:30-16:00"])
        stops = [(begin, begin + 30) for begin in begins]
        return replace(machine, downtime=stops, shifts=shifts, speed=rng.choice([1, 1.2]))

    machines = [own(machine) for machine in problem.machines or [Machine("M1")]]
    return replace(problem, machines=machines, calendar=Calendar("2027-03-15", "08:00-16:00"))


def _yield(problem, rng):
    products = [
        replace(p, yield_rate=rng.choice([0.9, 0.98, 1]), unit_cost=1) for p in problem.products
    ]
    return replace(problem, products=products)


def _changeovers(problem, rng):
    names = [product.name for product in problem.products][:100]
    pairs = [(a, b) for a in names for b in names if a != b]
    rows = [Changeover(a, b, mean := rng.randint(10, 60), mean / 5) for a, b in pairs]
    return replace(problem, changeovers=rows)


def _charges(problem, rng):
    products = [replace(p, stock=rng.choice([0, 0, 20]), setup_cost=5) for p in problem.products]
    orders = [replace(o, penalty_per_minute=o.penalty / (20 * DAY)) for o in problem.orders]
    return replace(problem, products=products, orders=orders)


def _overdue(problem, rng):
    return replace(problem, orders=[replace(o, deadline=-o.deadline) for o in problem.orders])


_EVERY = (_slow_weeks, _skewed, _hours, _yield, _changeovers, _charges)
LARGE = {
    "plain": ("plain", ()),
    "releases": ("releases", ()),
    "slow weeks": ("plain", (_slow_weeks,)),
    "skewed": ("plain", (_skewed,)),
    "hours": ("plain", (_hours,)),
    "yield": ("plain", (_yield,)),
    "many products": ("many products", (_changeovers,)),
    "overdue": ("plain", (_overdue,)),
    "everything": ("plain", _EVERY),
    "everything, many products": ("many products", _EVERY),
}
"""For each kind of large problem, the job shop that it starts from and what is laid over it."""


def large_problem(kind, orders, machines, seed):
    base, twists = LARGE[kind]
    problem, rng = shop_problem(base, orders, machines, seed), Random(seed)
    for twist in twists:
        problem = twist(problem, rng)
    return problem


def many_changeovers(orders, machines, seed):
    """Every order is its own product, with a run time and changeovers that differ by machine.

    Times are certain and lateness is charged by the minute, as in the literature on unrelated
    machines. The horizon is a little over half the time that a machine's share of average runs
    would take. With all of that time, every order can be on time and any search looks perfect.
    """
    rng, horizon = Random(f"many changeovers {seed}"), 55 * orders // machines
    products, plant = [f"P{j}" for j in range(orders)], [f"M{m}" for m in range(machines)]

    def order(product):
        deadline, release = (
            rng.randint(3 * horizon // 10, 6 * horizon // 5),
            rng.randint(0, horizon // 5),
        )
        return Order(
            f"R{product}",
            product,
            1,
            deadline,
            0,
            release=release,
            penalty_per_minute=rng.randint(1, 9),
        )

    return Problem(
        [Product(name) for name in products],
        [order(name) for name in products],
        machines=[Machine(name) for name in plant],
        rates=[Rate(m, name, rng.randint(40, 160)) for m in plant for name in products],
        changeovers=[
            Changeover(*pair, rng.randint(5, 120), machine=m)
            for m in plant
            for pair in permutations(products, 2)
        ],
    )
