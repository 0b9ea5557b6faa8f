"""The work on one subproblem: its incumbent, and a lower bound that rises to meet it.

The bound is the best of the knapsack's, the prover's and, in a very small book that the prover can
only bound, the plain search's. At the end it is checked, and withdrawn if it contradicts anything.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from math import inf

from ..parameters import CONTROL
from ..relaxation.knapsack import knapsack_bound
from ..runtime.limits import Limits, TooLarge
from . import plain
from .incumbent import Incumbent
from .proof import FAILED_CHECK
from .prover import Prover


class Subproblem:
    """`reason` is set once nothing more can be proved, and says why."""

    def __init__(self, incumbent: Incumbent, limits: Limits) -> None:
        self.incumbent, self._limits, self.size = incumbent, limits, len(incumbent.index.orders)
        self.bound, self.reason = 0.0, ""
        self._closed = False
        """Whether every schedule was tried or pruned, so that any gap is a grid's error."""

    @property
    def is_proved(self) -> bool:
        incumbent = self.incumbent
        # With no first setup there may be no schedule, and then a closed search has proved that.
        if incumbent.cost == inf:
            return self._closed
        allowed = incumbent.tolerance if self._closed else 2 * incumbent.margin
        return incumbent.cost - self.bound <= allowed

    @cached_property
    def _prover(self) -> Prover | None:
        with suppress(TooLarge):
            return Prover(self.incumbent, self._limits)
        return None

    @property
    def orders_are_removable(self) -> bool:
        """Whether what is left of a schedule, without some orders, is allowed and no dearer."""
        first_setup = self.incumbent.index.problem.first_setup
        return bool(first_setup and self._prover and self._prover.rules.late_last)

    @cached_property
    def _knapsack_bound(self) -> float:
        return knapsack_bound(self.incumbent.index)

    def prove(self, effort: float) -> None:
        """Raise the bound, and perhaps find a cheaper schedule on the way."""
        if self.size > CONTROL.knapsack_from:
            self.bound = max(self.bound, self._knapsack_bound)
        if self.is_proved or effort < min(
            CONTROL.wait_for_a_cube * self.size**3, CONTROL.most_wait
        ):
            return
        if not (prover := self._prover):
            self.reason = "size limit"
            return
        try:
            spare = prover.work(effort)
        except MemoryError:
            spare, prover.reason = 0.0, "memory limit"
        finally:
            self.bound = max(self.bound, prover.bound)
            self._closed = prover.closed and not prover.is_relaxed
        self.reason = prover.reason
        if spare > CONTROL.worth_annealing:
            self.incumbent.anneal(spare, round(effort))
        if prover.closed and not self.is_proved and self.size <= CONTROL.plain_up_to:
            self._search_plainly()

    def _search_plainly(self) -> None:
        incumbent = self.incumbent
        found, bound, reason = plain.search(
            incumbent.timing, incumbent.index.problem.first_setup, self._limits
        )
        incumbent.offer_named(found)
        self.bound, self._closed = max(self.bound, bound), reason == "proved"
        self.reason = "grid limit" if self._closed else reason
        if self._closed and bound < inf:
            said = bound + incumbent.tolerance / 2
            incumbent.expect("a path costs more than the search said", incumbent.cost, said)

    def check(self, helpers: Iterable["Subproblem"] = ()) -> None:
        """Withdraw the bound if it, or that of one of the `helpers` that raised it, is at fault."""
        incumbent = self.incumbent
        if incumbent.cost == inf or not self.bound:
            return
        incumbent.expect(
            "a lower bound is above the cost of a schedule", self.bound, incumbent.cost
        )
        if (prover := vars(self).get("_prover")) and prover.relaxation.completion:
            incumbent.expect(
                "the search overcharges the best schedule", prover.replay(), incumbent.cost
            )
        for helper in helpers:
            helper.check()
            incumbent.is_sound &= helper.incumbent.is_sound
        if not incumbent.is_sound:
            self.bound, self.reason = 0.0, FAILED_CHECK
