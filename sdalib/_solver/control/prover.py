"""The side of the solver that proves: the relaxation, and then a pass of the labeling algorithm.

Each gives a true lower bound, and the greater stands. A pass on a lattice undercharges, so one that
gives up nothing may still leave a gap, and is then repeated on a finer lattice. Where every cost is
a multiple of one sum, as with certain times in whole minutes, a bound rounds up to the next.
"""

from math import ceil, inf, log2

import numpy as np

from ..._model.distributions.pauses import unpaused
from ..data.dominance_rules import rules_for
from ..data.measure import common_measure
from ..data.modes import Listing, Modes
from ..data.schedule import IndexedSchedule
from ..labeling.beam import Beam, widest
from ..labeling.lattice import MOST_POINTS, NO_LATTICE, REACH, lattice_of
from ..labeling.space import Space
from ..parameters import CONTROL, LABELING
from ..relaxation.stages import Relaxation
from ..runtime.budget import Budget
from ..runtime.limits import Limits
from .incumbent import Incumbent

_FINER_WORK = 4
"""Half the step means twice the points in both sides of a convolution."""
_LATTICE_ERROR = 1e-4
"""The share of a bound that is taken off for a lattice. It covers the slack of its dominance."""
_GRAIN_ROUNDING = 1e-4
"""A bound that passes a whole number of grains by this share of one may do so by rounding."""


def _cost_grain(modes: Modes) -> float:
    """A sum that divides the cost of every schedule, or 0."""
    slots = modes.slots
    if not modes.normal or modes.thinned or modes.pieces.variance.any():
        return 0.0
    costs = [modes.rows.penalty, modes.rows.fixed, modes.problem.setup_cost]
    if slots.rate.any():
        times = [modes.pieces.mean_time, modes.free, slots.release, abs(slots.due[slots.rate > 0])]
        times += [modes.problem.stops.rows.lost, modes.problem.stops.before.ravel()]
        if not (minute := common_measure(np.concatenate(times), 1e-3)):
            return 0.0
        costs.append(slots.rate * minute)
    return common_measure(np.concatenate(costs), 1e-2)


class Prover:
    """`reason` is set once `bound` can rise no further, and says why. Raises `TooLarge`."""

    def __init__(self, incumbent: Incumbent, limits: Limits) -> None:
        self._incumbent, self._limits, self.bound, self.reason = incumbent, limits, 0.0, ""
        self._listing = listing = Listing(incumbent.index, limits)
        self.modes = modes = listing.modes
        orders, closed_form = modes.problem.orders, incumbent.timing.grid_step is None
        self.rules = rules_for(listing)
        # Machines are searched one after another, but may draw on stock in any turn.
        self._free_draws = bool(len(modes.stock) and (modes.thinned or len(modes.kind) > 1))
        waits = modes.problem.factor_width and orders.release.any()
        self.is_relaxed = bool(waits or modes.thinned or self._free_draws)
        """Whether the labeling allows schedules that the problem does not, and so only bounds."""
        tabulated = (orders.curve >= 0).any() or (
            len(modes.problem.stops.rows) and not modes.normal
        )
        self._is_exact = closed_form and not (self.is_relaxed or tabulated)
        """Whether it charges a schedule just what `evaluate` does."""
        self.closed = False
        """Whether a pass has given up no label."""
        ends = {step.order.name: unpaused(step.finish)[0].mean for step in incumbent.best.steps}
        finishes = np.array([ends[name] for name in incumbent.index.order_number])
        self.relaxation = Relaxation(listing, self.rules.late_last, finishes, limits)
        self._labeling_pays = self._is_short = len(orders) <= CONTROL.labeling_pays_up_to
        self._busy, self._grain = LABELING.first_busy * len(orders) + 1, _cost_grain(modes)
        self._lattice = NO_LATTICE
        if not closed_form:
            self._use_lattice(self._first_step(), LABELING.first_trim)

    def _first_step(self) -> float:
        finest = 2 * REACH * self.relaxation.most_sd / MOST_POINTS
        step = max(LABELING.first_step * self.modes.typical_sd, finest) or 1.0
        values = [
            time.points().minutes for time in self._listing.distributions if time.heaviest_atom
        ]
        if values and (measure := common_measure(np.concatenate(values), finest)):
            # Some halving of the step will then hold the measured times exactly.
            return measure * 2.0 ** ceil(log2(step / measure))
        return step

    def _use_lattice(self, step: float, trim: float) -> None:
        # The slack may cost every order a chance, and that must stay within the stated error.
        at_stake = self.modes.problem.orders.penalty.sum() or 1.0
        slack = min(2 * trim, _LATTICE_ERROR / 2 * self._incumbent.cost / at_stake)
        pieces, most_sd = self._listing.distributions, self.relaxation.most_sd
        self._lattice = lattice_of(pieces, step, trim, slack, most_sd)

    @property
    def _margin(self) -> float:
        """A saving that is too small to exist, or to search for."""
        return max(self._incumbent.margin, self._grain * (1 - 2 * _GRAIN_ROUNDING))

    def _less_error(self, bound: float) -> float:
        return bound * (1 - _LATTICE_ERROR) if self._lattice.step else bound

    def _raise_bound(self, bound: float) -> None:
        if self._grain:
            bound = self._grain * float(np.ceil(bound / self._grain - _GRAIN_ROUNDING))
        self.bound = max(self.bound, bound)

    def space(self) -> Space:
        assert self.relaxation.completion
        return Space(
            self.modes,
            self.relaxation.completion,
            self._lattice,
            self.rules.deadline_order,
            self._free_draws,
            float(self._margin),
            *np.zeros((2, 0), np.int64),
        )

    def _schedule_of(self, found: list[tuple[int, int]]) -> IndexedSchedule:
        """Each machine's orders up to its last draw on stock go first, so that they get it."""
        machines = np.full(len(self.modes.need), -1)
        lots = np.array([self._listing.last_lot(o)[1] for o in self._incumbent.index.orders], float)
        turn_on, turns = dict[int, int](), {}
        for index, machine in reversed(found):
            mode = self.modes.rows[index]
            own = 2 if not mode.drawn else 1 if mode.lot else 0
            turns[mode.order] = turn_on[machine] = min(turn_on.get(machine, 2), own)
            machines[mode.order], lots[mode.order] = machine, mode.lot
        sequence = sorted(turns, key=turns.__getitem__, reverse=True)[::-1]
        return IndexedSchedule(np.array(sequence, np.int64), machines, lots)

    def _label(self, effort: float) -> Beam:
        """Raise the bound, and if no label has to be given up, close the gap."""
        space, incumbent = self.space(), self._incumbent
        most = widest(space, self._limits.memory - self.relaxation.memory)
        beam = Beam(space, most, incumbent.cost, effort, self._busy)
        try:
            beam.run(self._limits)
        finally:
            self._raise_bound(self._less_error(beam.bound))
            if beam.found is not None:
                incumbent.offer_beginning(self._schedule_of(beam.found))
                if self._is_exact:
                    incumbent.expect(
                        "a path costs more than the search said", incumbent.cost, beam.best
                    )
        self.closed, self._busy = self.closed or beam.closed, LABELING.busier * beam.busy + 1
        return beam

    def _refine(self, beam: Beam, effort: float) -> Beam:
        """After a pass that gave up nothing, repeat it on finer lattices while that is worth it.

        Returns the last pass. If that one gave up a label, the next round tries it again.
        """
        while (
            beam.closed and self.relaxation.most_sd and 0 < self._lattice.points <= MOST_POINTS / 2
        ):
            gap = (self._incumbent.cost - self.bound) / self._incumbent.tolerance
            if not any(gap > share and beam.work < work for share, work in LABELING.worth_refining):
                break
            self._use_lattice(
                self._lattice.step / 2, max(self._lattice.trim / 3, LABELING.least_trim)
            )
            effort = _FINER_WORK * max(effort, beam.work)
            beam = self._label(effort)
        return beam

    def work(self, effort: float) -> float:
        """One round. Returns the effort that it had no use for."""
        relaxation, cost = self.relaxation, self._incumbent.cost
        share = CONTROL.relaxation_shares[self._labeling_pays]
        try:
            spare = relaxation.improve(share * effort, cost, cost - self._margin)
        finally:
            self._raise_bound(relaxation.bound)
        if self.bound >= cost - self._margin:
            return 0.0
        spare += (1 - share) * effort
        # Where neither the multipliers nor the labels gain, the effort goes to the annealing.
        beam = self._label(spare if self._labeling_pays else (1 - share) * effort)
        beam = beam if self.is_relaxed else self._refine(beam, effort)
        if beam.closed:
            self.reason = "size limit" if self.is_relaxed else "grid limit"
            return 0.0
        self.reason = "memory limit" if beam.full else ""
        gained, gap = beam.bound - relaxation.bound, self._incumbent.cost - relaxation.bound
        self._labeling_pays = bool(self._is_short or gained > CONTROL.labeling_pays * gap)
        return max(0.0, spare - beam.work)

    def replay(self) -> float:
        """The most that the labeling says that the incumbent must cost, at any of its prefixes.

        It may make the orders in that sequence alone. The deadline-order rule is off, since it
        turns away good schedules for others that are as good.
        """
        sequence, machine, _ = self._incumbent.schedule
        space = self.space()._replace(
            deadline_order=False, margin=0.0, replay_sequence=sequence, replay_machine=machine
        )
        beam = Beam(space, LABELING.replay_width, inf)
        beam.run(Budget())
        return self._less_error(beam.bound)
