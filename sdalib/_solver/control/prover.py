"""The side of the solver that proves: it prices the orders and searches, with a given effort."""

from math import ceil, inf, log2
from typing import NamedTuple, Protocol

import numpy as np

from ..._model.distributions.cells import Array
from ..data.measure import common_measure
from ..data.shop import Shop
from ..labeling.beam import Beam, widest
from ..labeling.lattice import MOST_POINTS, lattice_of, no_lattice
from ..labeling.scout import scouting_space
from ..labeling.space import Space
from ..relaxation.stages import Pricer
from ..runtime.limits import Limits

Path = list[tuple[int, int | None, float | None]]
"""The orders that a path makes: each one's place in the problem, its machine and its lot."""


class Keeper(Protocol):
    """Whoever holds the best schedule."""

    cost: float

    @property
    def margin(self) -> float: ...

    @property
    def tolerance(self) -> float: ...

    def expect(self, what: str, least: float, most: float) -> None:
        """Note a contradiction, unless `least` is at most `most`."""

    def take(self, path: Path, effort: float) -> None:
        """Complete the path, improve it with this effort, and keep it if it is the best."""


class _Shares(NamedTuple):
    """Of a round's effort: for the prices, a pass for schedules, and a pass for the bound."""

    pricing: float
    scouting: float
    lifting: float


_SEARCHING, _PRICING = _Shares(0.3, 0.15, 0.55), _Shares(0.55, 0.3, 0.15)
_WORTH_LIFTING, _SMALL = 0.15, 45
"""The search gets the most if it closed this share of the prices' gap, or has this few orders."""
_WORTH_SCOUTING = 2e7
"""In a round of less effort, a scout would cost more in Python than it could save."""
_SCOUTS_ERROR, _POLISH = 1.25, 0.2
"""A scout's path is kept up to this many times the best cost, and this share goes on mending it."""
_FIRST_BUSY, _BUSIER = 0.3, 1.35
"""A pass for the bound works hard on few layers: at first this share, and then a few more."""
_FINER_WORK = 4
"""Half the step means twice the points in both sides of a convolution."""
_FIRST_STEP = 0.7
"""The first lattice's step, in sds of one order. A sum of a few is then smooth on it."""
_FIRST_TRIM, _LEAST_TRIM = 1e-6, 1e-7
"""The second is what single precision can tell from nothing."""
_LATTICE_SDS = 8
_WORTH_REFINING = ((0.15, 2e7), (1, inf))
"""While the gap is over a share of the tolerance, halve the step if a pass takes less effort."""
_LATTICE_ERROR = 1e-4
"""The share of a bound that is taken off for a lattice. It covers the slack of its dominance."""
_GRAIN_ROUNDING = 1e-4
"""A bound that passes a whole number of grains by this share of one may do so by rounding."""
_REPLAY_WIDTH = 200
"""A replay has one sequence, so its paths differ only in their lots and their draws on stock."""


def _cost_grain(shop: Shop) -> float:
    """A sum that divides the cost of every schedule, or 0. Certain, whole minutes have one."""
    plant, orders = shop.plant, shop.orders
    if not shop.normal or shop.thinned or plant.piece_var.any():
        return 0.0
    costs = [shop.jobs.penalty, shop.jobs.base, plant.setup_cost]
    if orders.rate.any():
        dues = [order.deadline or 0 for order in shop.ranked]
        times = np.concatenate([plant.piece_mean, plant.available, orders.release, np.abs(dues)])
        if not (minute := common_measure(times, 1e-3)):
            return 0.0
        costs.append(orders.rate * minute)
    return common_measure(np.concatenate(costs), 1e-2)


class Prover:
    """`bound` is always true. `reason` is set once it can rise no further, and says why."""

    def __init__(self, shop: Shop, finishes: Array, keeper: Keeper, limits: Limits) -> None:
        self.shop, self._keeper, self._limits = shop, keeper, limits
        self.bound, self.reason = 0.0, ""
        self.closed = False
        """Whether a pass has given up no path."""
        self.pricer = Pricer(shop, finishes, limits)
        self._lifted = len(shop.ranked) <= _SMALL
        self._busy = _FIRST_BUSY * len(shop.ranked) + 1
        self._grain = _cost_grain(shop)
        self._lattice, self._lattice_points = no_lattice(), 0
        has_function = any(order.penalty_function for order in shop.ranked)
        self._is_exact = shop.instance.closed_form and not (has_function or shop.relaxed)
        """Whether the search charges a path just what `evaluate` does."""
        if not shop.instance.closed_form:
            finest = 2 * _LATTICE_SDS * self.pricer.most_sd / MOST_POINTS
            step = max(_FIRST_STEP * shop.typical_sd, finest) or 1.0
            values = [piece.points().minutes for piece in shop.pieces if piece.heaviest_atom]
            if values and (measure := common_measure(np.concatenate(values), finest)):
                # Some halving of the step will then hold the measured times exactly.
                step = measure * 2.0 ** ceil(log2(step / measure))
            self._use_lattice(step, _FIRST_TRIM)

    def _use_lattice(self, step: float, trim: float) -> None:
        # The slack may cost every order a chance, and that must stay within the stated error.
        affordable = _LATTICE_ERROR / 2 * self._keeper.cost / (self.shop.orders.stake.sum() or 1.0)
        self._lattice = lattice_of(self.shop.pieces, step, trim, min(2 * trim, affordable))
        long_tail = int(np.diff(self._lattice.first).max()) // 2 + 4
        points = ceil(_LATTICE_SDS * self.pricer.most_sd / step) + long_tail
        self._lattice_points = min(MOST_POINTS, points)

    @property
    def _cutoff(self) -> float:
        """A path whose estimate reaches this cannot beat the best schedule."""
        return self._keeper.cost - self._margin

    @property
    def _margin(self) -> float:
        return max(self._keeper.margin, self._grain * (1 - 2 * _GRAIN_ROUNDING))

    def _less_error(self, bound: float) -> float:
        return bound * (1 - _LATTICE_ERROR) if self._lattice.step else bound

    def _raise_bound(self, bound: float) -> None:
        if self._grain:
            bound = self._grain * float(np.ceil(bound / self._grain - _GRAIN_ROUNDING))
        self.bound = max(self.bound, bound)

    def space(self) -> Space:
        shop = self.shop
        return Space(
            shop.orders,
            shop.jobs,
            shop.plant,
            self.pricer.guide,
            self._lattice,
            shop.curves,
            shop.shortcuts.deadline_order,
            shop.first_setup,
            shop.free_draws,
            self._margin,
            np.zeros(0, np.int64),
            np.zeros(0, np.int64),
        )

    def _path(self, moves: list[tuple[int, int]]) -> Path:
        """Each machine's jobs up to its last draw on stock go first, so that they get it."""
        jobs, turn, ranked = self.shop.jobs, dict[int, int](), []
        for job, machine in reversed(moves):
            own = 2 if not jobs.drawn[job] else 1 if jobs.lot[job] else 0
            turn[machine] = min(turn.get(machine, 2), own)
            place = int(self.shop.position[jobs.order[job]])
            ranked.append((turn[machine], (place, machine, float(jobs.lot[job]))))
        ranked.reverse()
        path: Path = [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]
        made = {place for place, _, _ in path}
        dropped = zip(self.shop.position.tolist(), self.shop.ranked, strict=True)
        return path + [(at, None, self.shop.dropped_lot(o)) for at, o in dropped if at not in made]

    def _beam(self, space: Space, effort: float, cost: float, lifting: bool) -> Beam:
        points = self._lattice_points if space.lattice.step else 0
        most = widest(space, points, self._limits.memory - self.pricer.memory)
        busy = self._busy if lifting else len(self.shop.ranked)
        return Beam(space, points, most, effort, busy, cost, lifting)

    def _scout(self, effort: float) -> None:
        """Look for a cheaper schedule."""
        cost = self._keeper.cost
        space = self.space()
        if not len(space.curves.fixed):
            space = scouting_space(space, self.pricer.ticks)
        beam = self._beam(space, (1 - _POLISH) * effort, _SCOUTS_ERROR * cost, lifting=False)
        beam.run(self._limits)
        if beam.found is not None:
            self._keeper.take(self._path(beam.found), _POLISH * effort)

    def _lift(self, effort: float) -> Beam:
        """Raise the bound, and if no path has to be given up, close the gap."""
        beam = self._beam(self.space(), effort, self._keeper.cost, lifting=True)
        try:
            beam.run(self._limits)
        finally:
            self._raise_bound(self._less_error(beam.bound))
            if beam.found is not None:
                self._keeper.take(self._path(beam.found), 0)
                if self._is_exact:
                    what = "a path costs more than the search said"
                    self._keeper.expect(what, self._keeper.cost, beam.best)
        self.closed, self._busy = self.closed or beam.closed, _BUSIER * beam.busy + 1
        return beam

    def replay(self, order: Array, machine: Array) -> float:
        """The most that the search says that a schedule must cost, at any of its prefixes.

        The search may make the orders in this sequence alone. The deadline-order rule is off,
        since it turns away good schedules for others that are as good.
        """
        space = self.space()._replace(
            deadline_order=False,
            margin=0.0,
            replay_order=np.argsort(self.shop.position)[order],
            replay_machine=machine[order].astype(np.int64),
        )
        beam = Beam(space, self._lattice_points, _REPLAY_WIDTH, inf, 1, inf, lifting=True)
        beam.run(Limits())
        return self._less_error(beam.bound)

    def _refine(self, beam: Beam, effort: float) -> None:
        """After a pass that gave up nothing, repeat it on finer lattices while that is worth it."""
        while beam.closed and self.pricer.most_sd and 0 < self._lattice_points <= MOST_POINTS / 2:
            error = (self._keeper.cost - self.bound) / self._keeper.tolerance
            if not any(error > share and beam.work < work for share, work in _WORTH_REFINING):
                return
            self._use_lattice(self._lattice.step / 2, max(self._lattice.trim / 3, _LEAST_TRIM))
            effort = _FINER_WORK * max(effort, beam.work)
            beam = self._lift(effort)

    def work(self, effort: float) -> float:
        """One round. Returns the effort that it had no use for."""
        keeper, shares = self._keeper, _SEARCHING if self._lifted else _PRICING
        try:
            spare = self.pricer.improve(shares.pricing * effort, keeper.cost, self._cutoff)
        finally:
            self._raise_bound(self.pricer.bound)
        if self.bound < self._cutoff and effort > _WORTH_SCOUTING:
            self._scout(shares.scouting * effort)
        if self.bound >= self._cutoff:
            return 0.0
        spare += shares.lifting * effort
        beam = self._lift(spare)
        if beam.closed and not self.shop.relaxed:
            self._refine(beam, effort)
        if beam.closed or beam.full:
            closed = "size limit" if self.shop.relaxed else "grid limit"
            self.reason = closed if beam.closed else "memory limit"
        gained, gap = beam.bound - self.pricer.bound, keeper.cost - self.pricer.bound
        self._lifted = gained > _WORTH_LIFTING * gap or len(self.shop.ranked) <= _SMALL
        return 0.0 if beam.closed else max(0.0, spare - beam.work)
