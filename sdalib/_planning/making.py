"""`make_plan`: the baselines, the searches and the reasons, all within one time limit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

from .._model.evaluation.evaluation import evaluation_of
from .._model.evaluation.schedule import Schedule, check_problem
from .._model.evaluation.timing import SampledTiming, Timing, timing_of
from .._model.problem.checks import check_gap, check_time_limit
from .._model.problem.problem import Problem
from .._solver.result import INTERRUPTED, Result, checked
from .._solver.runtime.budget import Budget, Stop
from .._solver.runtime.limits import GAP_LIMIT
from .._solver.solve import solve
from .comparisons.baselines import (
    AS_LISTED,
    CARRYING_ON,
    MARGINS,
    ON_MEANS,
    PADDED,
    USUAL_LOTS,
    Rivals,
    by_deadline,
    padded,
    rules,
    with_usual_lots,
)
from .comparisons.carried import carried_bound
from .comparisons.reasons import explain
from .comparisons.steady import carrying_on, moved, still_possible
from .comparisons.trials import Trials, schedule_of
from .plan import Plan
from .report.report import NOT_WORTH_MOVING, OnMeans

TIME_LIMIT = 10.0
_RULES_SHARE = 0.15
"""Of the time limit, the most for the two simple rules. Grids that need more leave no time for a
search, as a plan takes at least ten such pricings. Simulated runs get twice as much."""
_MEANS_SHARE = 0.25
"""For the searches on mean times, which also get what the plan's own search leaves."""
_MEANS_FIRST = 2.5
"""The most seconds of that share that come before the plan's own search. So the progress line of a
long limit soon shows the plan, and an interrupt finds one."""
_FITTING_SHARE = 0.15
"""Kept for fitting new orders into an earlier plan."""
_REASONS_SHARE = 0.12
"""Kept for pricing the other baselines, and for the reasons."""
_TABLE_SHARE = 0.25
"""The most that is kept for the table, which takes about as long as `_TABLE_PRICINGS` rules."""
_TABLE_PRICINGS = 4
_LOADING_SHARE = 0.2
"""The most that goes on loading the solver. What takes longer, such as compiling it, is extra."""
_GRACE = 0.3
"""Seconds that each part gets even under the shortest limit, which is enough for a small book."""
_WARM_UP = 3
"""Pricing so many orders loads scipy, which would otherwise make a small book seem huge."""
_SECONDS_AN_ORDER = (0, 2e-4), (2.5e-4, 4e-4), (2.5e-4, 5e-3)
"""To price an order exactly on a laptop: in closed form, on a grid, and on one with releases; each
without and with slow weeks. Its promise, which slow weeks make dear, is allowed for."""
_STOPS_AN_ORDER = 30
"""A charge by the minute looks at each stop, and so many take as long as the rest of an order."""
_PRICINGS, _ALWAYS_EXACT = 32, 0.06
"""A plan is exact if its limit holds so many pricings, or if one takes under so many seconds."""
_UNLIMITED = 60.0
"""Seconds for the reasons, and for fitting in new orders, where there is no limit. The work of each
grows with the square of a book."""
_ROUNDING = 1e-6
"""A smaller saving is none, whatever share it is of a cost that is all but zero."""

Start = Plan | Result | Schedule | Sequence[str] | None


class _PlanBudget(Budget):
    """The time limit, which leaves out compilation as `solve`'s does."""

    def __init__(self, seconds: float | None, search: Callable[..., Result]) -> None:
        super().__init__(seconds)
        self.limit, self._search = self.seconds, search
        self._left_to_load = _LOADING_SHARE * self.limit
        self.reserved = _REASONS_SHARE
        """The share of the limit that the searches must leave."""

    @property
    def left_to_search(self) -> float:
        return inf if self.limit == inf else max(0.0, self.left - self.reserved * self.limit)

    def loaded(self, seconds: float) -> None:
        self.seconds += max(0.0, seconds - self._left_to_load)
        self._left_to_load = max(0.0, self._left_to_load - seconds)

    def share(self, part: float) -> float:
        """This part of the seconds that are left, for work that follows the searches."""
        return _UNLIMITED if self.limit == inf else max(_GRACE, part * self.left)

    def solve(self, timing: Timing, seconds: float, start: Start = None) -> Result:
        """Raises `Stop` if it is interrupted before it has a schedule."""
        began = self.elapsed
        result = self._search(timing, time_limit=seconds, start=start)
        self.loaded(max(0.0, self.elapsed - began - result._seconds))
        # To the search, an interrupt is a limit like any other.
        was_ended = self.interrupted and result.reason.endswith("limit")
        return replace(result, reason=INTERRUPTED) if was_ended else result


def _is_too_large(timing: Timing, limit: float) -> bool:
    """Whether exact figures would crowd out the search. It goes by sizes, and not by the clock."""
    instance = timing.instance
    orders, on_grid = instance.orders, bool(timing.grid_step)
    waits = on_grid and any(order.release > 0 for order in orders)
    seconds = len(orders) * _SECONDS_AN_ORDER[on_grid + waits][instance.problem.common_spread > 0]
    if any(order.penalty_per_minute for order in orders):
        seconds *= 1 + max(len(clock.stops) for clock in instance.clocks.values()) / _STOPS_AN_ORDER
    return seconds > max(limit / _PRICINGS, _ALWAYS_EXACT)


def _first_rivals(problem: Problem, budget: _PlanBudget) -> Rivals:
    """The simple rules, priced in an arithmetic that the limit allows."""
    timing, seconds = timing_of(problem), max(_GRACE, _RULES_SHARE * budget.limit)
    if not _is_too_large(timing, budget.limit):
        warming = Trials(timing)
        warming.cost(Schedule([*timing.instance.order_named][:_WARM_UP], {}, {}))
        budget.loaded(warming.elapsed)
        rivals = Rivals(timing, seconds)
        # Some shapes are far dearer than their number says, which shows only now.
        if AS_LISTED in rivals.costs or not (timing.grid_step or problem.common_spread):
            return rivals
    return Rivals(SampledTiming(timing.instance), 2 * seconds)


def _search(timing: Timing, budget: _PlanBudget, start: Start) -> Result:
    problem = timing.instance.problem
    if not isinstance(start, Plan):
        return budget.solve(timing, budget.left_to_search, start)
    if start.result.optimal and start.problem == problem:
        return start.result
    result = budget.solve(timing, budget.left_to_search, start.result)
    carried = carried_bound(start.problem, start.result.lower_bound, problem)
    return checked(replace(result, lower_bound=max(carried, result.lower_bound)))


def _search_means(
    problem: Problem, budget: _PlanBudget, found: dict[float, OnMeans], seconds: float, least: float
) -> None:
    """Share the seconds among the margins that `found` has no finished search for.

    Each takes `least` seconds just to start and end, so some may have to be left out. Each starts
    afresh, so that a finished search ends on the same one of its ties.
    """
    margins = [margin for margin in MARGINS if margin not in found or found[margin].cut_short]
    del margins[int(min(max(seconds, _GRACE) / least, len(margins))) :]
    while margins:
        share, margin = seconds / len(margins), margins.pop(0)
        result = budget.solve(timing_of(padded(problem.on_means(), margin)), share)
        # The time can also run out after the proof, while ties are broken.
        found[margin] = OnMeans(result, not result.optimal or result._seconds >= share)
        seconds = max(0.0, seconds - result._seconds)


def _all_searches(
    timing: Timing, budget: _PlanBudget, start: Start, least: float
) -> tuple[Result, dict[float, OnMeans]]:
    """The best schedule, and the best on mean times with each margin."""
    problem, result = timing.instance.problem, None
    found = dict(start._on_means) if isinstance(start, Plan) and start.problem == problem else {}
    share = _MEANS_SHARE * budget.limit
    put_off = max(0, share - _MEANS_FIRST) if share < inf else 0
    first = share - put_off
    with suppress(Stop):
        if PADDED not in rules(timing.instance):  # Its times are certain, and so are their means.
            result = _search(timing, budget, start)
            return result, {0: OnMeans(result, not result.optimal)}
        _search_means(problem, budget, found, first, least)
        put_off *= any(search.cut_short for search in found.values())
        budget.seconds -= put_off
        result = _search(timing, budget, start)
        budget.seconds += put_off
        if budget.left_to_search > first and result.reason != GAP_LIMIT:
            _search_means(problem, budget, found, budget.left_to_search, least)
    if not result:
        so_far = found[0].result.evaluation._schedule if 0 in found else by_deadline(Trials(timing))
        result = checked(Result(evaluation_of(timing, so_far), 0, INTERRUPTED))
    return result, found


def _later_rules(
    result: Result, on_means: dict[float, OnMeans], trials: Trials
) -> Iterator[tuple[str, Schedule]]:
    for margin, search in on_means.items():
        yield PADDED if margin else ON_MEANS, schedule_of(search.result.evaluation.steps)
    if USUAL_LOTS in rules(trials.instance):
        yield USUAL_LOTS, with_usual_lots(trials.instance, schedule_of(result.evaluation.steps))


def _no_worse_than(rivals: Rivals, result: Result) -> Result:
    """A search that was cut short can lose to a rule. A proved one can tie, but for its error."""
    cheapest = min(rivals.costs.values(), default=inf)
    if not rivals.best or cheapest >= (
        result.lower_bound if result.optimal else result.expected_penalty
    ):
        return result
    return checked(replace(result, evaluation=evaluation_of(rivals.timing, rivals.best)))


def _steadied(result: Result, kept: Schedule, trials: Trials) -> tuple[Result, float]:
    """The result to follow, and the cost of carrying on. A small saving moves no order."""
    if not moved(kept, result.evaluation):
        return result, result.expected_penalty
    steady = evaluation_of(trials.timing, carrying_on(trials, kept, result.evaluation))
    cost = steady.expected_penalty
    if cost - result.expected_penalty < max(NOT_WORTH_MOVING * cost, _ROUNDING):
        # The bound stands, so a schedule that is dearer than a proved one is not called optimal.
        reason = GAP_LIMIT if result.optimal else result.reason
        result = checked(replace(result, evaluation=steady, reason=reason))
    return result, cost


def make_plan(
    problem: Problem,
    *,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | None = None,
    workers: int | None = None,
    start: Start = None,
    notes: Iterable[str] = (),
    progress: bool | None = None,
    gap: float = 0.0,
) -> Plan:
    """Solve a problem, say why any order is at risk, and compare with simpler rules.

    The rules are the orders as listed, earliest deadline first, planning on mean times, planning
    on those padded by the best of 2%, 3%, 5% and 10%, and lots of quantity / yield.

    Parameters
    ----------
    problem
        The factory and its orders.
    time_limit
        Seconds for all of that, or None for no limit. The plan names what there was no time for.
        Where exact figures would take too much of it, they come from simulated runs: a note says
        so, `grid_error` says how close the cost is, and the plan is never called optimal.
    memory_limit, workers, progress
        As for `solve`.
    gap
        As for `solve`, and for the searches on mean times too.
    start
        An earlier plan, result or sequence, perhaps for a slightly different problem. The search
        begins there and stays near it. A plan passes on what holds of its proof, and the new one
        says which orders moved and what that saves against carrying on. If that is under 1%, the
        old orders keep their machines and their order, even at the price of a proof.
    notes
        Lines to show with the plan, such as what was assumed in reading its files.

    Returns
    -------
    Plan
        The schedule with its dates and promises, the reasons, and the savings.

    Raises
    ------
    ProblemError
        If an option is bad.

    Examples
    --------
    >>> from sdalib import make_plan, paper
    >>> plan = make_plan(paper.two_orders(w1=1, w2=3), progress=False)
    >>> plan.result.sequence, list(plan.reasons)
    (['R2', 'R1'], ['R1'])
    """
    check_time_limit(time_limit)
    check_gap(gap)
    check_problem(problem)
    search = partial(solve, memory_limit=memory_limit, workers=workers, progress=progress, gap=gap)
    budget = _PlanBudget(time_limit, search)
    rivals = _first_rivals(problem, budget)
    timing, table_seconds = rivals.timing, _TABLE_PRICINGS * rivals.seconds_each
    # The search keeps time for a grid's error, and simulated runs fit their table into that.
    for_table = 0 if timing.runs else min(table_seconds, _TABLE_SHARE * budget.limit)
    budget.seconds -= for_table
    old = start.result.evaluation._schedule if isinstance(start, Plan) else start
    if not isinstance(old, Schedule):
        old = Schedule([], {}, {})
    kept = still_possible(timing.instance, old)
    if old is start:
        start = Result(evaluation_of(timing, kept), 0, "")  # `solve` takes machines only so.
    if 0 < len(kept.sequence) < len(timing.instance.orders):
        budget.reserved += _FITTING_SHARE
    # Just to copy a book, and to start and end a search, takes about as long as its table.
    result, on_means = _all_searches(timing, budget, start, table_seconds + 1e-9)
    rivals.price(partial(_later_rules, result, on_means), max(_GRACE, budget.left))
    best = result = _no_worse_than(rivals, result)
    wanted = rules(timing.instance)
    baselines = {rule: rivals.costs[rule] for rule in wanted if rule in rivals.costs}
    if kept.sequence:
        result, baselines[CARRYING_ON] = _steadied(best, kept, Trials(timing, budget.share(0.5)))
    reasons: dict[str, str] = {}
    plan = Plan(
        problem,
        result,
        baselines,
        reasons,
        _given_notes=(notes,) if isinstance(notes, str) else tuple(map(str, notes)),
        _unpriced=tuple(rule for rule in wanted if rule not in baselines),
        _on_means=on_means,
        _moved=moved(old, result.evaluation),
        _forgone=result.expected_penalty - best.expected_penalty,
    )
    # The table and the error are owed. They come first, so the reasons get what is really left.
    _ = plan.notes, result.grid_error
    budget.seconds += for_table
    reasons |= explain(Trials(timing, budget.share(1)), result.evaluation.steps)
    return plan
