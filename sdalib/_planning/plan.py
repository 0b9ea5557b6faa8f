"""A plan: the best schedule in a planner's terms, beside the simple rules that it replaces."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._io.formats.saving import PLAN_SUFFIXES, Location, save, suffix_of
from .._solver.runtime.limits import GAP_LIMIT
from .comparisons.reasons import NO_TIME
from .report.exports import plan_bytes
from .report.page import notebook_html
from .report.report import Report
from .report.table import Row
from .report.terminal import plain_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Report):
    """A schedule in a planner's terms, as `make_plan` returns it. Print it, or show it in Jupyter.

    Attributes
    ----------
    problem
        What was planned.
    result
        The schedule, and what is proved about it.
    baselines
        The expected penalty under each simpler rule, and of carrying on with an earlier plan.
    reasons
        By name, a line on each order that has more than a 5% chance of being late, or of being
        short.
    """

    @property
    def _settled(self) -> bool:
        """Whether more time would change nothing."""
        unexplained = any(NO_TIME in reason for reason in self.reasons.values())
        unfinished = self._cut_short or self._unpriced or unexplained
        return self.result.reason in ("proved", GAP_LIMIT) and not unfinished

    def table(self) -> "pd.DataFrame":
        """A row for each order. Times are dates if the problem has a calendar.

        Returns
        -------
        pandas.DataFrame
            `place` counts on the order's own machine. `setup_start` is when its setup starts, if it
            has one, and `expected_start` when making does. The order is finished by `promise_95`
            with 95% confidence. `expected_penalty` includes the cost of its setup and of extra
            units. `machine`, `done`, `pin`, `lot` (the units to start) and `short_probability`
            appear where the problem has a use for them. On a machine that stops, a start or a
            finish is the time by which the mean of the work is done, so none lies within a stop.
        """
        import pandas as pd

        return pd.DataFrame(self._rows, columns=Row._fields).filter(self._columns)

    def write(self, path: Location) -> None:
        """Write the plan to a file. If writing fails, the old file stays whole.

        Parameters
        ----------
        path
            Its ending chooses the form: a page to print (.html), a workbook with a sheet for each
            machine and one for any stops (.xlsx), JSON (.json), or the table alone (.csv, .tsv).

        Raises
        ------
        ProblemError
            If the ending is none of these, or a workbook cannot hold a name.
        OSError
            If the file cannot be written.
        """
        save({path: plan_bytes(self, suffix_of(path, PLAN_SUFFIXES))})

    def __str__(self) -> str:
        return plain_text(self)

    def __repr__(self) -> str:
        cost = f"expected_penalty={self.result.expected_penalty:.6g}"
        return f"Plan(orders={len(self._steps)}, {cost}, status={self.result.status!r})"

    def _repr_html_(self) -> str:
        return notebook_html(self)
