"""Small factories, and answers found by trying everything."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product
from math import inf
from random import Random

from sdalib import Order, Problem, Product, evaluate
from sdalib.factory import Cost, Factory, MakeAndShip, State
from sdalib.paper import DAY, XYZ, sample_orders, two_orders

ROUNDING = 1e-9
"""Penalties closer than this are equal: the same sum, taken in another order."""


def small_problem(seed: int, orders: int, deadlines: int = 2, stock: int = 0) -> Problem:
    """Random orders of 1 to 6 units of X, Y and Z, with about 25% too much work."""
    rng = Random(seed)
    products = [replace(each, setup_sd=each.setup_mean / 5, stock=stock) for each in XYZ]
    rows = [(rng.choice(products), rng.randint(1, 6), rng.randint(1, 9)) for _ in range(orders)]
    horizon = sum(made.run_mean * quantity for made, quantity, _ in rows) / 1.25
    days = [round(horizon * (day + 1) / deadlines) for day in range(deadlines)]
    listed = [
        Order(f"R{number}", made.name, quantity, rng.choice(days), penalty)
        for number, (made, quantity, penalty) in enumerate(rows, 1)
    ]
    return Problem(products, listed, initial_setup="X")


def orders_of(products: Sequence[Product], quantities: Sequence[int]) -> Problem:
    """An order of each quantity for each product."""
    listed = [
        Order(f"R{number}", made.name, quantity, DAY, penalty=1)
        for number, (made, quantity) in enumerate(product(products, quantities), 1)
    ]
    return Problem(products, listed, initial_setup=products[0].name)


def four_orders(w1: float = 1, w2: float = 3, w3: float = 1) -> Problem:
    """The three orders of §2, with R3 split into two parts that each have the penalty `w3`."""
    parts = [Order("R3a", "Z", 10, 2 * DAY, w3), Order("R3b", "Z", 9, 2 * DAY, w3)]
    return Problem(XYZ, [*two_orders(w1, w2).orders, *parts], initial_setup="X")


def two_ways(last_run: Sequence[float], last_deadline: float = 1000) -> Problem:
    """A time given as a list takes each of its values with equal chance."""
    products = [
        Product("X", run_mean=100, setup_dist=[10, 30]),
        Product("Y", run_mean=100, setup_dist=[20, 20, 20, 40]),
        Product("Z", run_mean=100),
        Product("W", run_dist=list(last_run)),
    ]
    deadlines = {"X1": 270, "Y1": 270, "X2": 510, "Y2": 510, "Z1": 610}
    orders = [Order(name, name[0], 1, due, penalty=100) for name, due in deadlines.items()]
    return Problem(products, [*orders, Order("W1", "W", 1, last_deadline, penalty=1)])


TWO_WAYS = {"quick": ["X1", "Y1", "Y2", "X2", "Z1"], "steady": ["Y1", "X1", "X2", "Y2", "Z1"]}
"""Two paths through `two_ways` that leave only W1, and have run up no penalty."""


def zigzag(z_sd: float = 0) -> Problem:
    """Deadlines force X, Y, X or Y, X, Y before Z. One is quicker and the other steadier."""
    products = [Product("X", 10, 0, 10, 2.5), Product("Y", 10, 0, 11, 0), Product("Z", 20, z_sd)]
    early = [Order("X1", "X", 3, 95, 100), Order("Y1", "Y", 3, 95, 100)]
    later = [Order("X2", "X", 3, 170, 100), Order("Y2", "Y", 3, 170, 100)]
    return Problem(products, [*early, *later, Order("Z1", "Z", 10, 358, 100)])


QUICK, STEADY = (
    "setup {0}, make 3 of {0}, ship {0}1, setup {1}, make 3 of {1}, ship {1}1, make 3 of {1}, "
    "ship {1}2, setup {0}, make 3 of {0}, ship {0}2, setup Z".format(*products)
    for products in ("XY", "YX")
)
"""The two paths through `zigzag` that reach the setup for Z with no penalty."""


def rush(x_due: float = 240, y_due: float = 190, **penalties: float) -> Problem:
    """The paper's Table 5 with earlier deadlines, one for each product."""
    problem, due = sample_orders(), {"X": x_due, "Y": y_due}
    orders = [
        replace(
            order, deadline=due[order.product], penalty=penalties.get(order.name, order.penalty)
        )
        for order in problem.orders
    ]
    return replace(problem, orders=orders)


def long_and_short() -> Problem:
    """The problem on which the fractional penalty, read on mean times, misleads the search."""
    orders = [Order("long", "X", 24, 480, 26), Order("short", "X", 1, 480, 10)]
    return Problem([Product("X", 20, 4)], orders, "X")


def brute_force(problem: Problem) -> float:
    """The least expected penalty over all sequences."""
    names = [order.name for order in problem.orders]
    return min(evaluate(problem, each).expected_penalty for each in permutations(names))


def every_path(factory: Factory, state: State, cost: Cost) -> Iterator[tuple[State, Cost]]:
    """The end of every path from here, with nothing pruned."""
    yield state, cost
    for _, after, paid in factory.successors(state, cost):
        yield from every_path(factory, after, paid)


def remaining(factory: Factory, state: State, cost: Cost) -> float:
    """The true least penalty still to come, over every way to finish."""
    ends = every_path(factory, state, cost._replace(penalty=0.0))
    return min((paid.penalty for end, paid in ends if factory.is_goal(end)), default=inf)


def follow(factory: Factory, actions: str) -> tuple[State, Cost]:
    """Where a path such as "make 11 of X, ship R1" leads, from the start."""
    state, cost = factory.start()
    for action in actions.split(", "):
        moves = {str(name): (after, paid) for name, after, paid in factory.successors(state, cost)}
        state, cost = moves[action]
    return state, cost


def shipping(problem: Problem, names: Sequence[str]) -> tuple[State, Cost]:
    """Where making and shipping these orders in turn leads."""
    return follow(MakeAndShip(problem), ", ".join(f"make and ship {name}" for name in names))


def widest(factory: Factory) -> int:
    """The most operators that apply in any reachable state."""
    start, cost = factory.start()
    seen, todo, most = {start}, [start], 0
    while todo:
        # Which operators apply does not depend on the cost.
        after = [state for _, state, _ in factory.successors(todo.pop(), cost)]
        most = max(most, len(after))
        todo += set(after) - seen
        seen.update(after)
    return most
