"""Seeded order books for the Nova factory."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from random import Random

from .._errors import ProblemError, suggest
from .._model.problem.checks import MOST_ORDERS, check_range
from .._model.problem.problem import Order, Problem, Product
from ..paper import DAY, NOVA

PENALTIES = ("units", "equal", "squared", "random")
LARGEST_SIZE = 6
"""Relative sizes are uniform from 1 to this, so that some orders are small and some large."""
LARGEST_RANDOM_PENALTY = 100
SCATTERED_MINUTES = range(120, DAY + 1, 5)
"""When a scattered deadline can fall in its day. An earlier one could seldom be met."""

_STEPS = 2**20
"""The quantities' scale is a whole number of these parts, so every machine finds the same."""
_MOST_STEPS = 2**50
_DIGITS = 6
"""Decimals that leave out the rounding in a sum of minutes."""


def _check_book(
    orders: int, load: float, days: int, seed: int, penalty: str, products: int, spread: float
) -> None:
    # The upper limits only catch slips, such as a load of 110 for 110%.
    check_range("orders", orders, Integral, 1, MOST_ORDERS)
    check_range("load", load, Real, 0, 10)
    check_range("days", days, Integral, 1, orders)
    check_range("seed", seed, Integral, 0)
    check_range("products", products, Integral, 1, 1000)
    check_range("spread", spread, Real, 0, 1000)
    if penalty not in PENALTIES:
        known = ", ".join(PENALTIES)
        raise ProblemError(
            f"penalty: {penalty!r} is not one of {known}{suggest(penalty, PENALTIES)}"
        )


def _factory(count: int, spread: float, rng: Random) -> list[Product]:
    """Whole copies of Nova's table, then rows drawn at random, so that few does not mean fast."""
    copies, extra = divmod(count, len(NOVA))
    rows = [*NOVA * copies, *sorted(NOVA, key=lambda _: rng.random())[:extra]]
    return [
        replace(row, name=f"P{number}", run_sd=row.run_sd * spread, setup_sd=row.setup_sd * spread)
        for number, row in enumerate(rows, 1)
    ]


def _setup_minutes(made: list[Product], due_days: list[int]) -> float:
    """One setup for each product on each day that it is due, except the one in place."""
    batches = {
        (product.name, day): product.setup_mean for product, day in zip(made, due_days, strict=True)
    }
    return sum(batches.values()) - made[0].setup_mean


def _run_minutes(made: list[Product], quantities: Sequence[float]) -> float:
    return sum(units * product.run_mean for units, product in zip(quantities, made, strict=True))


def _scaled_to_load(
    made: list[Product], sizes: list[float], due_days: list[int], load: float
) -> list[int]:
    """Whole quantities in proportion to `sizes`, whose work comes nearest to `load`."""
    days = max(due_days) + 1
    minutes = load * days * DAY - _setup_minutes(made, due_days)
    if minutes < sum(product.run_mean for product in made):
        raise ProblemError(
            f"load: {len(made):,} orders of one unit already exceed {load:.0%} of {days} × {DAY} "
            "minutes; raise the load or the days"
        )

    def scaled(steps: int) -> list[int]:
        return [max(1, round(size * steps / _STEPS)) for size in sizes]

    def excess(steps: int) -> float:
        return round(_run_minutes(made, scaled(steps)) - minutes, _DIGITS)

    enough = bisect_left(range(_MOST_STEPS), 0.0, key=excess)
    return scaled(min(enough - 1, enough, key=lambda steps: abs(excess(steps))))


def _penalty(kind: str, units: int, draw: float) -> int:
    drawn = 1 + int(draw * LARGEST_RANDOM_PENALTY)
    return {"units": units, "equal": 1, "squared": units * units, "random": drawn}[kind]


def nova_problem(
    orders: int,
    load: float,
    days: int,
    seed: int,
    *,
    scattered: bool = False,
    penalty: str | None = None,
    products: int = 6,
    spread: float = 1,
) -> Problem:
    """A random order book for the Nova factory (§5.3). The same arguments give the same book.

    Each order takes a product at random and a relative size uniform on 1 to 6. Orders are dealt
    to the days in turn and are due at the day's end. The machine starts set up for the first.
    Quantities are scaled so that the mean work comes as near as whole units allow to `load`
    times the `days`, counting one setup for each product on each day that it is due.

    Parameters
    ----------
    orders, days
        How many. There must be an order for each day.
    load
        The mean work as a share of the days' minutes, such as 1.1.
    seed
        A whole number from 0 up, which fixes the random draws.
    scattered
        Deadlines fall on any fifth minute of their day from the 120th on.
    penalty
        "units" in the order, "equal" (1), units "squared", or "random" from 1 to 100. The default
        is "units", or "random" if `scattered`.
    products
        How many. Fewer than six are drawn from Nova's at random, and more repeat its rows.
    spread
        A factor on every standard deviation.

    Returns
    -------
    Problem
        With the orders R1, R2 and so on.

    Raises
    ------
    ProblemError
        If an argument is out of range, or orders of one unit already exceed the load.
    """
    if penalty is None:
        penalty = "random" if scattered else "units"
    _check_book(orders, load, days, seed, penalty, products, spread)

    # Python promises the stream of `random()` alone. Every option takes the same draws, so two
    # books that differ in one option differ in nothing else.
    rng = Random(f"nova {orders} {seed}")
    product_draws, size_draws, minute_draws, penalty_draws = (
        [rng.random() for _ in range(orders)] for _ in range(4)
    )
    factory = _factory(products, spread, rng)

    made = [factory[int(draw * products)] for draw in product_draws]
    sizes = [1 + (LARGEST_SIZE - 1) * draw for draw in size_draws]
    due_days = [place % days for place in range(orders)]
    minutes = SCATTERED_MINUTES if scattered else [DAY]
    book = []
    for place, units in enumerate(_scaled_to_load(made, sizes, due_days, load)):
        deadline = due_days[place] * DAY + minutes[int(minute_draws[place] * len(minutes))]
        charge = _penalty(penalty, units, penalty_draws[place])
        book.append(Order(f"R{place + 1}", made[place].name, units, deadline, charge))
    return Problem(factory, book, initial_setup=made[0].name)


def load_of(problem: Problem) -> float:
    """The load that a generated problem really has, after rounding to whole units."""
    products = {product.name: product for product in problem.products}
    made = [products[order.product] for order in problem.orders]
    due_days = [int((order.due - 1) // DAY) for order in problem.orders]
    runs = _run_minutes(made, [order.quantity for order in problem.orders])
    return round((runs + _setup_minutes(made, due_days)) / (DAY * (max(due_days) + 1)), _DIGITS)
