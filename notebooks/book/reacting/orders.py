"""A problem as arrays, its simulated weeks, and what a planner pays in them."""

from collections.abc import Callable, Iterator, Sequence
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sdalib import Order, Problem, Product
from sdalib.times import CUT, Discrete, Normal

Time = Normal | Discrete
Planner = Callable[[int, int, np.ndarray], np.ndarray]
"""From the set of orders left, the setup and readings of the clock, to the next order at each."""

ROUNDING = 1e-9
"""Minutes or penalties that differ by less are equal."""
MOST_ORDERS = 15
"""A sequence must fit into 64 bits, at four an order. The policy's table then takes over 1 GB."""
_OUTSIDE = ndtr(-CUT)


class Weeks(NamedTuple):
    """The minutes that things take: a row for each order, and a column for each week."""

    runs: np.ndarray
    setups: np.ndarray
    """What the order's setup takes, should it need one."""


def _times(order: Order, product: Product) -> tuple[Time, Time]:
    """The order's run, and its setup. Measured times count as equally likely."""
    if product.run_dist == "normal":
        mean = order.quantity * product.run_mean
        sd = hypot(sqrt(order.quantity) * product.run_sd, product.order_spread * mean)
        return Normal(mean, sd), Normal(product.setup_mean, product.setup_sd)
    if not isinstance(product.run_dist, tuple) or product.setup_sd or product.order_spread:
        raise ValueError(f"{product.name}: needs normal times, or measured runs and certain setups")
    measured = product.run_dist
    unit = Discrete({time: measured.count(time) / len(measured) for time in measured})
    run = sum([unit] * int(order.quantity), Discrete({0: 1}))
    return run, Discrete({product.setup_mean: 1})


class Orders:
    """The orders, numbered by deadline and then from the dearest down. Ties go to the lowest.

    A set of orders is a whole number with one bit for each. A setup is a product's number.
    """

    def __init__(self, problem: Problem) -> None:
        if not 1 <= len(problem.orders) <= MOST_ORDERS or problem.initial_setup is None:
            raise ValueError(f"problem: needs 1 to {MOST_ORDERS} orders, and an initial setup")
        orders = sorted(problem.orders, key=lambda order: (order.due, -order.penalty))
        used = list(dict.fromkeys([problem.initial_setup, *(order.product for order in orders)]))
        products = {product.name: product for product in problem.products}
        self.names = [order.name for order in orders]
        self.count, self.products = len(orders), len(used)
        self.everything, self.initial_setup = 2**self.count - 1, 0
        self.product = np.array([used.index(order.product) for order in orders])
        self.due = np.array([order.due for order in orders], float)
        self.penalty = np.array([order.penalty for order in orders], float)
        times = [_times(order, products[order.product]) for order in orders]
        self.runs, self.setups = [run for run, _ in times], [setup for _, setup in times]
        self.holds = (np.arange(self.everything + 1)[:, None] >> np.arange(self.count) & 1) == 1
        """Whether each set holds each order."""

    def layers(self) -> Iterator[np.ndarray]:
        """The sets of one order, then those of two, and so on."""
        sizes = self.holds.sum(axis=1)
        return (np.flatnonzero(sizes == size) for size in range(1, self.count + 1))

    def mean_week(self) -> Weeks:
        """One week, in which every time is its mean."""
        return Weeks(*(np.array([[t.mean] for t in times]) for times in (self.runs, self.setups)))

    def draw_weeks(self, weeks: int, seed: int) -> Weeks:
        """Independent weeks, for a problem with normal times."""
        draws = np.random.default_rng(seed).random((2, self.count, weeks))
        z = ndtri(_OUTSIDE + draws * (1 - 2 * _OUTSIDE))
        sds = np.array([[[time.sd] for time in times] for times in (self.runs, self.setups)])
        return Weeks(*(np.array(self.mean_week()) + sds * z))


def chance_over(time: Time, minutes: np.ndarray) -> np.ndarray:
    """`time.tail`, for many deadlines at once."""
    if isinstance(time, Discrete):
        return np.sum([chance * (t > minutes + ROUNDING) for t, chance in time.outcomes], axis=0)
    chances = (time.mean > minutes + ROUNDING).astype(float)
    unsure = abs(minutes - time.mean) < CUT * time.sd
    z = (minutes[unsure] - time.mean) / time.sd
    chances[unsure] = (ndtr(-z) - _OUTSIDE) / (1 - 2 * _OUTSIDE)
    return chances


def follow(orders: Orders, planner: Planner, weeks: Weeks) -> tuple[np.ndarray, np.ndarray]:
    """The penalty that the planner pays in each week, and the sequence that it makes there."""
    week = np.arange(weeks.runs.shape[1])
    left, setup = np.full(len(week), orders.everything), np.full(len(week), orders.initial_setup)
    clock, paid = np.zeros(len(week)), np.zeros(len(week))
    sequences = np.zeros((orders.count, len(week)), int)
    for chosen in sequences:
        for state in set(zip(left.tolist(), setup.tolist(), strict=True)):
            there = (left == state[0]) & (setup == state[1])
            chosen[there] = planner(*state, clock[there])
        changes = orders.product[chosen] != setup
        clock += changes * weeks.setups[chosen, week] + weeks.runs[chosen, week]
        paid += orders.penalty[chosen] * (clock > orders.due[chosen] + ROUNDING)
        left, setup = left ^ (1 << chosen), orders.product[chosen]
    assert not left.any(), "the planner made an order twice"
    return paid, sequences.T


def sticking_to(sequence: Sequence[int]) -> Planner:
    """The planner that never looks at the clock."""

    def planner(left: int, setup: int, clocks: np.ndarray) -> np.ndarray:
        return np.full(len(clocks), sequence[-left.bit_count()])

    return planner
