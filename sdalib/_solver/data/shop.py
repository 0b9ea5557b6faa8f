"""A problem as the bound and the exact search see it."""

from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ..._model.evaluation.instance import Instance
from ..._model.problem.parts import Order
from ...times import CUT, _last_on_time
from ..runtime.limits import Limits
from .curves import Curves, curves_of, has_curve
from .fills import GRAIN
from .jobs import Catalogue
from .shortcuts import shortcuts_for

_HEAD_START = 1.8
"""In sds of the week's last finish. Less lets a plan hide risk, and more lets it start too soon."""
_CAUTION = 1.2
"""Over the sd of the week's last finish. It suits orders that keep about two sds in hand."""


class Orders(NamedTuple):
    """Ranked by product, and within a product by deadline."""

    product: Any
    need: Any
    """The units still to be made or drawn, in grains."""
    deadline: Array
    """With room for rounding. It is infinite where the whole charge is in a curve."""
    rate: Array
    """It is 0 where `deadline` is infinite, whose minutes late would not be a number."""
    due: Array
    own_rate: Array
    """The deadline and the rate as the order has them."""
    release: Array
    early_release: Array
    """The release on the bound's clock, which is `Shop.head_start` earlier."""
    stake: Array
    """The most that its time can change its cost, apart from `rate`."""
    worst: Array
    """The most that it costs to put it last, or infinity if that has no limit."""
    twin: Any
    """Whether it differs from the order before only in name."""
    pinned: Any


class Shop(Catalogue):
    """The catalogue, with the orders and what follows from them all."""

    def __init__(
        self, instance: Instance, first_setup: bool, limits: Limits, cautious: bool = True
    ) -> None:
        super().__init__(instance, limits)
        self.first_setup, self.common_spread = first_setup, instance.problem.common_spread
        self.normal = instance.closed_form and not any(has_curve(instance, o) for o in self.ranked)
        """Whether a mean and a variance say all about a time, and give its charge."""
        self.caution = self._caution() if cautious else 0.0
        """The minutes that the bound's clock adds for each square minute of variance.

        A plan of the bound is charged for the kindest variance that its time could have. On this
        clock, less variance means a later mean, so that no variance is much kinder than another.
        """
        lengths = self.plant.piece_mean + self.caution * self.plant.piece_var
        self.plant = self.plant._replace(piece_length=lengths)
        self.shortcuts = shortcuts_for(self, self.normal)
        self.free_draws = bool(len(self.plant.stock) and (self.thinned or len(self.plant.kind) > 1))
        """Whether an order may draw less than it can. Machines are searched one after another,
        but may draw in any turn."""
        waits = self.common_spread and any(order.release > 0 for order in self.ranked)
        self.relaxed = bool(waits or self.thinned or self.free_draws)
        """Whether the search allows schedules that the problem does not, and so gives a bound."""

    def _caution(self) -> float:
        """Only a penalty at a deadline gains by it. Other charges go mostly by the mean."""
        sd, fixed = self._last_sd, sum(order.penalty for order in self.ranked)
        if not (sd and fixed) or any(has_curve(self.instance, order) for order in self.ranked):
            return 0.0
        growing = CUT * sd * sum(order.penalty_per_minute for order in self.ranked)
        # Up to this, a setup that dominates two others is also the shorter on the clock.
        most = self.plant.piece_var.max() ** -0.5
        return float(min(_CAUTION / sd * fixed / (fixed + growing), most))

    @cached_property
    def job_kind(self) -> Any:
        """For each job, its kind of machine."""
        counts = np.diff(self.jobs.first[:: len(self.ranked)])
        return np.repeat(np.arange(len(self.kinds)), counts)

    @cached_property
    def job_length(self) -> Array:
        return self.plant.piece_length[self.jobs.piece]

    def per_order(self, values: Array, reduce: Any) -> Array:
        """The least (`np.minimum`) or greatest (`np.maximum`) of each order's jobs' values."""
        result = np.full(len(self.ranked), inf if reduce is np.minimum else -inf)
        reduce.at(result, self.jobs.order, values)
        return result

    @cached_property
    def makespan(self) -> float:
        """No schedule ends later on the bound's clock."""
        plant = self.plant
        longest_setup = np.append(plant.piece_length, 0)[plant.setup_piece].max(axis=0)
        work = self.per_order(self.job_length, np.maximum).sum()
        wait = max(*plant.available, *(order.release for order in self.ranked))
        return float(work + longest_setup @ np.diff(plant.first_order) + wait)

    @cached_property
    def head_start(self) -> float:
        """How much earlier than its release an order may start, on the bound's clock.

        A wait hides the variance before it. So a bound that kept the releases exactly could shed
        all risk by waiting a minute. With a head start, a wait that counts makes it much later.
        """
        return _HEAD_START * self._last_sd

    @property
    def _last_sd(self) -> float:
        """About the sd of a machine's last finish."""
        return self.typical_sd * (len(self.ranked) / len(self.plant.kind)) ** 0.5

    @cached_property
    def typical_sd(self) -> float:
        """The sd of an average order, with a setup for one order in two."""
        plant = self.plant
        runs = self.per_order(plant.piece_var[self.jobs.piece], np.maximum).mean()
        setups = plant.piece_var[plant.setup_piece[plant.setup_piece >= 0]].mean()
        return float(np.sqrt(runs + setups / 2))

    @cached_property
    def curves(self) -> Curves:
        widest = self.per_order(self.plant.piece_var[self.jobs.piece], np.maximum).sum()
        sd = np.sqrt(widest + len(self.ranked) * self.plant.piece_var.max())
        releases = [max(0, order.release) for order in self.ranked]
        lengths = np.concatenate([self.plant.piece_mean, self.plant.available, releases])
        return curves_of(self.instance, self.kinds, self.ranked, self.makespan, float(sd), lengths)

    @cached_property
    def orders(self) -> Orders:
        ranked, shared = self.ranked, bool(self.common_spread)
        penalty = np.array([order.penalty for order in ranked], float)
        looks = [{**vars(order), "name": ""} for order in ranked]
        # A shared factor also scales the time around a release, which no curve can express.
        # Leaving the releases out keeps the bound true.
        release = np.array([0 if shared else max(0, order.release) for order in ranked], float)
        deadline = np.array([inf if shared else _last_on_time(order.due) for order in ranked])
        return Orders(
            np.repeat(np.arange(len(self.products)), np.diff(self.plant.first_order)),
            np.array([round(self.instance.needed(order) * GRAIN) for order in ranked], np.int64),
            deadline,
            np.where(deadline < inf, [float(order.penalty_per_minute) for order in ranked], 0),
            np.array([order.due for order in ranked], float),
            np.array([order.penalty_per_minute for order in ranked], float),
            release,
            np.maximum(release - self.head_start, 0),
            penalty + self.curves.rises(len(ranked)),
            np.array([self._worst(order) for order in ranked], float),
            np.array([rank > 0 and look == looks[rank - 1] for rank, look in enumerate(looks)]),
            np.array([bool(order.pin) for order in ranked]),
        )

    def _worst(self, order: Order) -> float:
        instance = self.instance
        # On an idle machine, even the last order would need a first setup.
        barred = not self.first_setup and len(instance.machines) > 1
        if barred or order.pin or order.penalty_function or instance.setup_cost[order.product]:
            return inf
        if order.deadline is not None:
            return inf if order.penalty_per_minute else order.penalty
        least = self._best_lot(order)[0]
        return order.penalty if least and instance.stock[order.product] else least

    def _best_lot(self, order: Order) -> tuple[float, float]:
        """The cost and the units of the lot that is best when time does not matter."""
        choices = self.instance.lot_choices(order, self.instance.needed(order))
        return min((order.penalty * lot.short_probability + lot.cost, lot.units) for lot in choices)

    def dropped_lot(self, order: Order) -> float:
        """The lot that `worst` stands for. Zero means just the units that the order needs."""
        in_no_hurry = order.deadline is None and not self.instance.stock[order.product]
        return self._best_lot(order)[1] if in_no_hurry else 0
