"""The problems on which notebooks 02 to 04 try the paper's claims.

The scorecard takes them from here too, so that its counts are the ones that the notebooks show.
"""

from sdalib import Problem

from .routes import Errand
from .small import four_orders, long_and_short, small_problem, two_ways

LAST_DEADLINES = range(540, 640)
"""Every deadline that could matter to the last order of `two_ways`, whose times are whole."""
STOCK = 1
"""Units of each product. With more, most of the problems would cost nothing, and test little."""


def errands() -> list[Errand]:
    """Random journeys with a deadline, for SDA* with an estimate and without."""
    return [Errand.random(seed) for seed in range(60)]


def pruning_trials() -> list[Problem]:
    """Random problems of six orders, for Theorem 1."""
    return [small_problem(seed, orders=6) for seed in range(6)]


def pruning_traps() -> list[Problem]:
    """A problem that catches out each weaker rule: penalty alone, mean time alone, and both."""
    return [four_orders(1, 3, 1), four_orders(1, 3, 0.5), two_ways([15], last_deadline=565)]


def operator_trials(stock: int = 0) -> list[Problem]:
    """Random problems of four orders, with so many units of each product in stock."""
    return [small_problem(seed, orders=4, stock=stock) for seed in range(10)]


def heuristic_trials() -> list[Problem]:
    """The trap for the fractional penalty, and a dozen random problems of five orders."""
    return [long_and_short(), *(small_problem(seed, orders=5) for seed in range(12))]
