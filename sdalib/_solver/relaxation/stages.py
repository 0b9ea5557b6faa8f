"""The relaxation in stages, each on finer periods and narrower limits on the variance.

Every stage gives a true bound, so the best of them stands. Its period is as short as the effort in
hand can pay for, and it starts from the multipliers of the stage before.
"""

from math import ceil, inf, sqrt

import numpy as np

from ..._model.distributions.cells import Array
from ..data.measure import common_measure
from ..data.modes import Listing, per_order
from ..parameters import RELAXATION
from ..runtime.jit import BURST, WORD
from ..runtime.limits import Limits, TooLarge
from .completion_bounds import CompletionBounds, completion_bounds
from .discretisation import Discretisation, least_setups
from .dual import Dual
from .initial_multipliers import InitialMultipliers
from .narrowing import narrowed
from .tail_bounds import NORMAL_TAILS, TailBounds, tails_of
from .variance_bounds import VarianceBounds

_CONSTANT_STEPS, _VARYING_STEPS, _SETUP_STEPS = 5, 35, 8
"""The effort that one period of one pass spends on each mode and each setup."""
_NARROWING_STEPS = 2500
"""What it takes to narrow the variance, for each mode and stretch of time."""
_BYTES_A_CELL = 64
"""For a mode and a period, over two stages' tables."""


class Relaxation:
    """`finishes` are those of the incumbent, by order. Raises `TooLarge`."""

    def __init__(self, listing: Listing, late_last: bool, finishes: Array, limits: Limits) -> None:
        self._modes = modes = listing.modes
        self._late_last, self._limits, self.bound = late_last, limits, 0.0
        self._variances = [VarianceBounds(modes, kind) for kind in range(modes.kinds)]
        self.most_sd = 1.01 * sqrt(max(variance.most(inf) for variance in self._variances))
        """No finish time has a greater sd."""
        self._horizon = self._horizon_for(finishes)
        usual = per_order(modes.rows, modes.rows.length, np.maximum).mean()
        self._modes_long = self._horizon / max(usual, 1e-9)
        self.memory = min(RELAXATION.most_bytes, limits.memory / 3) / limits.parts
        columns = max(len(modes.rows), len(modes.slots))
        words = columns / modes.kinds / len(modes.problem.stock) / WORD
        cells = columns * (1 + words / 4) + modes.setup_row.size / 2
        self._most_periods = min(
            self.memory / _BYTES_A_CELL / cells, RELAXATION.most_periods_in_all
        )
        if self._most_periods < min(self._modes_long, len(finishes) / len(modes.kind)):
            raise TooLarge
        self._tails, self._setups = self._tails_for(listing), least_setups(modes, late_last)
        self._initial = InitialMultipliers(modes, self._setups[1], self._horizon, finishes)
        self._passes = RELAXATION.passes_an_order * len(finishes) + RELAXATION.least_passes
        self._steps_a_period = float(_VARYING_STEPS * columns)
        self.dual: Dual | None = None
        self.completion: CompletionBounds | None = None

    def _tails_for(self, listing: Listing) -> TailBounds:
        if listing.index.instance.closed_form or not self.most_sd:
            return NORMAL_TAILS
        every = ((t.points(), t.heaviest_atom) for t in self._limits.in_time(listing.distributions))
        uncertain = [(points, atom) for points, atom in every if len(points.minutes) > 1]
        return tails_of(uncertain, self.most_sd)

    def _horizon_for(self, finishes: Array) -> float:
        modes, deadlines = self._modes, self._modes.slots.deadline
        horizon = RELAXATION.overrun[len(modes.kind) > 1] * finishes.max()
        if (modes.worst < inf).all() and not modes.problem.factor_width:
            last = deadlines[deadlines < inf].max(initial=0)
            horizon = min(horizon, last + RELAXATION.late_sds * self.most_sd)
        return max(min(modes.makespan, horizon + modes.variance_weight * self.most_sd**2), 1e-6)

    def _period_for(self, effort: float) -> float:
        """As short as this effort can pay for. One that divides every length rounds nothing."""
        modes, affordable = self._modes, effort / self._passes / self._steps_a_period
        fewest, most = (
            self._modes_long * n for n in (RELAXATION.least_periods, RELAXATION.most_periods)
        )
        length = self._horizon / max(8, min(np.clip(affordable, fewest, most), self._most_periods))
        certain = modes.normal and not self.most_sd
        lengths = np.append(modes.pieces.length, modes.free)
        measure = common_measure(lengths, length / RELAXATION.finer_if_exact[certain])
        if not measure or self._horizon / measure > 2 * self._most_periods:
            return length
        finest = certain and self._horizon / measure > fewest
        return measure if finest else measure / max(1, round(measure / length))

    def _narrow(self, old: Dual, effort: float, cost: float) -> bool:
        a_machine = RELAXATION.stretches_an_order * len(self._modes.need) // len(self._modes.kind)
        wanted = min(a_machine + 1, RELAXATION.most_stretches)
        stretches = int(min(wanted, effort / _NARROWING_STEPS / len(self._modes.rows)))
        if not (self.completion and self.most_sd and cost < inf and stretches > wanted / 4):
            return False
        self._variances = narrowed(self.completion, old.periods, cost, stretches)
        return True

    def _next_stage(self, effort: float, cost: float) -> Dual:
        old, length = self.dual, self._period_for(effort)
        if old:
            if old.passes < 0.8 * self._passes:
                return old
            if not self._narrow(old, effort / 3, cost) and length > 0.8 * old.periods.length:
                return old
            length = min(length, old.periods.length)
        periods = Discretisation(
            self._modes,
            self._setups,
            self._tails,
            self._variances,
            length,
            self._horizon,
            self._limits,
        )
        network = periods.network
        setups = (
            network.setup_whole.size + 2 * len(network.source_row) + 4 * len(network.first_mode)
        )
        self._steps_a_period = _CONSTANT_STEPS * len(network.whole) + _SETUP_STEPS * setups
        self._steps_a_period += _VARYING_STEPS * np.diff(network.varying).sum() / periods.count
        dual = Dual(periods, self._initial.checkpoints)
        if old:
            self._initial.carry_over(old, dual)
        else:
            self._initial.start(dual)
        return dual

    def improve(self, effort: float, cost: float, enough: float) -> float:
        """Raise the bound, at most to `enough`. Returns the effort that is left over."""
        dual = self.dual = self._next_stage(effort, cost)
        a_pass = dual.periods.count * self._steps_a_period + 2 * len(dual.best) ** 2
        burst = ceil(min(2.5 * BURST / a_pass, self._passes))
        earlier, looked_at = -inf, dual.passes - self._passes
        try:
            while effort > 0 and dual.bound < enough:
                if dual.passes >= looked_at + self._passes:
                    if dual.bound - earlier < RELAXATION.stalled * (cost - dual.bound) < inf:
                        break
                    earlier, looked_at = dual.bound, dual.passes
                if not (taken := dual.improve(min(burst, ceil(effort / a_pass)))):
                    break
                effort -= taken * a_pass
                self._limits.check()
        finally:
            # Even at a limit: the old bounds share their tables with the dual, which has moved on.
            self.completion = completion_bounds(dual, self._late_last)
            self.bound = max(self.bound, dual.bound)
        return max(effort, 0.0)
