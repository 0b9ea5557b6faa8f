"""The result of `solve`, and what it promises."""

from dataclasses import dataclass, field, replace

from .._model.evaluation.evaluation import Evaluation
from .control.proof import FAILED_CHECK, passes_check, proves

INTERRUPTED = "interrupted"
"""The reason of the command's result after Ctrl-C."""


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule found, and what is proved about it.

    Attributes
    ----------
    evaluation : Evaluation
        The schedule, step by step.
    lower_bound : float
        No schedule costs less.
    reason : str
        Why the search ended: "proved", "time limit", "gap limit" or "memory limit"; "size limit"
        for a problem that admits no exact search; "grid limit" where no grid was fine enough to
        tell the best schedules apart, or a large plan's simulated runs cannot; "self-check" where
        the solver has contradicted itself; or "interrupted", after Ctrl-C in the command.

    Notes
    -----
    A result makes four promises.

    1. `lower_bound` is a number that the search computed, less any error that it allowed itself.
       It is never raised to meet the cost. On a grid, that error is an estimate.
    2. `optimal` follows from it. In closed form, where `grid_step` is None, the bound and the cost
       agree within 1e-6, or to 13 digits if the cost is over ten million. On a grid they agree
       within 0.1% of the expected penalty, or 0.01% of the smallest penalty above zero. No
       tolerance grows with a penalty that is not paid.
    3. Breaking ties costs nothing beyond rounding, which on a grid is a millionth of the cost.
    4. The solver checks itself. It replays the best schedule through the search's own arithmetic,
       where no prefix's estimate may pass the evaluated cost. A path that the search found must
       cost, once evaluated, what the search said, or on a grid no less. After a contradiction the
       schedule stands, the bound is withdrawn, and a `RuntimeWarning` asks you to report the bug.
    """

    evaluation: Evaluation
    lower_bound: float
    reason: str
    _seconds: float = field(default=0.0, compare=False)

    @property
    def sequence(self) -> list[str]:
        """The orders' names. Each machine makes its own in this order, and stock is drawn in it."""
        return self.evaluation.sequence

    @property
    def assignment(self) -> dict[str, str | None]:
        """Each order's machine, which is None if the problem names no machines."""
        return self.evaluation.assignment

    @property
    def lots(self) -> dict[str, float]:
        """The units started for each order."""
        return self.evaluation.lots

    @property
    def expected_penalty(self) -> float:
        """The expected penalty of `sequence`, with its setup costs and extra units."""
        return self.evaluation.expected_penalty

    @property
    def _runs(self) -> int:
        """How many simulated runs the costs rest on, in a large plan. They prove nothing."""
        return self.evaluation._timing.runs

    @property
    def optimal(self) -> bool:
        """Whether the lower bound meets the expected penalty, as closely as the class promises."""
        return not self._runs and proves(self.lower_bound, self.evaluation)

    @property
    def gap(self) -> float:
        """The largest share of the expected penalty that a better schedule could save."""
        cost = self.expected_penalty
        return 1 - self.lower_bound / cost if cost and not self.optimal else 0.0

    @property
    def grid_step(self) -> float | None:
        """A typical step of the grids, in minutes, or None if no time needed one."""
        return self.evaluation.grid_step

    @property
    def grid_error(self) -> float:
        """An estimate of how far grids move the expected penalty, of this schedule or any rival."""
        unseen = self.expected_penalty - self.lower_bound if self.grid_step and self.optimal else 0
        return self.evaluation.grid_error + unseen

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed to make the problem sound, such as times cut at zero."""
        return self.evaluation.notes

    @property
    def _ending(self) -> str:
        return self.reason if self.reason == INTERRUPTED else f"stopped at the {self.reason}"

    @property
    def status(self) -> str:
        """What is proved, in words."""
        text = "proved optimal"
        if not self.optimal:
            bound = f"no schedule costs less than {self.lower_bound:.6g} (gap {self.gap:.1%})"
            text = f"{self._ending}; {bound}"
        if self._runs:
            error = f"to within about {self.grid_error:.2g}"
            text += f"; the cost is the mean of {self._runs:,} simulated runs, {error}"
        if self.grid_step:
            error = f"{self.grid_error:.1g}" if self.grid_error > 1e-6 else "under 1e-06"
            text += f" on a grid of {self.grid_step:.4g} min, whose estimated error is {error}"
        return text

    def __repr__(self) -> str:
        cost = f"expected_penalty={self.expected_penalty:.6g}"
        return f"Result(sequence={self.sequence}, {cost}, status={self.status!r})"

    def _repr_html_(self) -> str:
        return self.evaluation._html(
            f"Expected penalty {self.expected_penalty:.4f}: {self.status}."
        )


def checked(result: Result) -> Result:
    """The result, with its bound held against its schedule, and a reason that agrees with both."""
    best, bound, cost = result.evaluation, float(result.lower_bound), result.expected_penalty
    if not passes_check("a lower bound is above the cost of a schedule", bound, cost, best):
        return replace(result, lower_bound=0.0, reason=FAILED_CHECK)
    # What is left above the cost is only rounding.
    result = replace(result, lower_bound=min(max(bound, 0.0), cost))
    if result.optimal:
        return replace(result, reason="proved")
    return replace(result, reason="grid limit") if result.reason == "proved" else result
