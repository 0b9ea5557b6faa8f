"""Prices in stages, each on finer ticks and with narrower limits on the variance than the last."""

from math import ceil, inf, sqrt

import numpy as np

from ..._model.distributions.cells import Array
from ..data.measure import common_measure
from ..data.shop import Shop
from ..runtime.jit import WORD
from ..runtime.limits import Limits, TooLarge
from .completion_bounds import Guide, guide_of
from .discretisation import Ticks
from .dual import Prices
from .initial_multipliers import Guess
from .narrowing import narrowed_envelopes
from .tail_bounds import Tails, any_tails, normal_tails, tails_of
from .variance_bounds import Envelope

_CALM_STEPS, _RESTLESS_STEPS, _SETUP_STEPS = 5, 35, 8
"""What one tick of one pass spends on each job and each setup."""
_NARROWING_STEPS = 2500
"""What it takes to narrow the variance, for each job and stretch of time."""
_STRETCHES_A_JOB, _MOST_STRETCHES = 3, 120
_PASSES_A_PRICE, _LEAST_PASSES = 1.6, 15
"""A stage needs about this many passes to settle."""
_LEAST_TICKS, _MOST_TICKS = 4, 120
"""For an average job. Each deadline costs the bound a tick or two."""
_FINER_IF_EXACT = {False: 2, True: 8}
"""How much finer a tick is worth having if it rounds nothing, by whether times are certain."""
_MOST_TICKS_IN_ALL = 60_000
_MOST_BYTES = 4e8
_BYTES_A_CELL = 64
"""For a job and a tick, over two stages' tables."""
_SETTLED = 0.01
"""A stage ends early once a round of passes closes less than this share of the gap."""
_BURST = 1e7
_MOST_PIECES = 800
"""With more than this many, a look at each one's distribution would take seconds."""
_OVERRUN = {False: 1.5, True: 1.15}
"""The horizon over the best schedule's last finish, by whether there are several machines."""
_LATE_SDS = 4


class Pricer:
    """`guide` holds the best prices as the search needs them. Raises `TooLarge`."""

    guide: Guide

    def __init__(self, shop: Shop, finishes: Array, limits: Limits) -> None:
        self._shop, self._limits, self.bound = shop, limits, 0.0
        self._envelopes = [Envelope(shop, kind) for kind in range(len(shop.kinds))]
        self.most_sd = 1.01 * sqrt(max(envelope.most(inf) for envelope in self._envelopes))
        """No finish time has a greater sd."""
        self._horizon = self._horizon_for(finishes)
        usual = shop.per_order(shop.job_length, np.maximum).mean()
        self._jobs_long = self._horizon / max(usual, 1e-9)
        self.memory = min(_MOST_BYTES, limits.memory / 3) / limits.parts
        self._jobs = max(len(shop.jobs.order), len(shop.kinds) * len(shop.ranked))
        if self._most_ticks() < min(self._jobs_long, len(shop.ranked) / len(shop.plant.kind)):
            raise TooLarge
        self._tails = self._tails_for()
        self._guess = Guess(shop, self._horizon, finishes)
        self._passes = _PASSES_A_PRICE * len(shop.ranked) + _LEAST_PASSES
        self._steps_a_tick = float(_RESTLESS_STEPS * self._jobs)
        self.prices: Prices | None = None

    @property
    def ticks(self) -> Ticks:
        assert self.prices
        return self.prices.ticks

    def _tails_for(self) -> Tails:
        if self._shop.instance.closed_form or not self.most_sd:
            return normal_tails()
        uncertain = []
        for piece in self._shop.pieces:
            if len((points := piece.points()).minutes) > 1:
                uncertain.append((points, piece.heaviest_atom))
            self._limits.check()
        if not 0 < len(uncertain) <= _MOST_PIECES:
            return any_tails(self.most_sd)
        return tails_of(uncertain, self.most_sd)

    def _horizon_for(self, finishes: Array) -> float:
        shop = self._shop
        horizon = _OVERRUN[len(shop.plant.kind) > 1] * finishes.max()
        if (shop.orders.worst < inf).all() and not shop.common_spread:
            dues = shop.orders.deadline[shop.orders.deadline < inf]
            horizon = min(horizon, dues.max(initial=0) + _LATE_SDS * self.most_sd)
        return max(min(shop.makespan, horizon + shop.caution * self.most_sd**2), 1e-6)

    def _most_ticks(self) -> float:
        words = self._jobs / len(self._shop.kinds) / len(self._shop.products) / WORD
        cells = self._jobs * (1 + words / 4) + self._shop.plant.setup_row.size / 2
        return min(self.memory / _BYTES_A_CELL / cells, _MOST_TICKS_IN_ALL)

    def _tick_for(self, effort: float) -> float:
        """As fine as this effort can settle. One that divides every length rounds nothing."""
        plant, affordable = self._shop.plant, effort / self._passes / self._steps_a_tick
        wanted = np.clip(affordable, _LEAST_TICKS * self._jobs_long, _MOST_TICKS * self._jobs_long)
        tick = self._horizon / max(8, min(wanted, self._most_ticks()))
        certain = self._shop.normal and not self.most_sd
        lengths = np.append(plant.piece_length, plant.available)
        measure = common_measure(lengths, tick / _FINER_IF_EXACT[certain])
        if not measure or self._horizon / measure > 2 * self._most_ticks():
            return tick
        finest = certain and self._horizon / measure > _LEAST_TICKS * self._jobs_long
        return measure if finest else measure / max(1, round(measure / tick))

    def _narrow(self, effort: float, cost: float) -> bool:
        shop = self._shop
        wanted = min(
            _STRETCHES_A_JOB * len(shop.ranked) // len(shop.plant.kind) + 1, _MOST_STRETCHES
        )
        stretches = int(min(wanted, effort / _NARROWING_STEPS / len(shop.jobs.order)))
        if not (self.prices and self.most_sd and cost < inf and stretches > wanted / 4):
            return False
        self._envelopes = narrowed_envelopes(self.guide, self.prices.ticks, cost, stretches)
        return True

    def _next_stage(self, effort: float, cost: float) -> Prices:
        old, tick = self.prices, self._tick_for(effort)
        if old and old.passes < self._passes * 0.8:
            return old
        narrowed = self._narrow(effort / 3, cost)
        if old and not narrowed and tick > 0.8 * old.ticks.tick:
            return old
        tick = min(tick, old.ticks.tick) if old else tick
        ticks = Ticks(self._shop, self._tails, self._envelopes, tick, self._horizon, self._limits)
        network = ticks.network
        restless = np.diff(network.restless).sum() / ticks.count
        setups = network.setup_whole.size + 2 * len(network.source_row) + 4 * len(network.first_job)
        self._steps_a_tick = (
            _CALM_STEPS * len(network.whole) + _RESTLESS_STEPS * restless + _SETUP_STEPS * setups
        )
        prices = Prices(ticks, self._guess.checkpoints)
        if old:
            self._guess.carry_over(old, prices)
        else:
            self._guess.start(prices)
        return prices

    def improve(self, effort: float, cost: float, enough: float) -> float:
        """Raise the bound, at most to `enough`. Returns the effort that is left over."""
        prices = self.prices = self._next_stage(effort, cost)
        a_pass = prices.ticks.count * self._steps_a_tick + 2 * len(prices.best) ** 2
        burst = ceil(min(_BURST / a_pass, self._passes))
        mark, marked_at = -inf, prices.passes - self._passes
        while effort > 0 and prices.bound < enough:
            if prices.passes >= marked_at + self._passes:
                if prices.bound - mark < _SETTLED * (cost - prices.bound) < inf:
                    break
                mark, marked_at = prices.bound, prices.passes
            if not (taken := prices.improve(min(burst, ceil(effort / a_pass)))):
                break
            effort, self.bound = effort - taken * a_pass, max(self.bound, prices.bound)
            self._limits.check()
        self.guide = guide_of(prices)
        self.bound = max(self.bound, prices.bound)
        return max(effort, 0.0)
