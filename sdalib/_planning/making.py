"""`make_plan`: the baselines, two searches and the reasons, all within one time limit."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import inf

from .._model.evaluation.evaluation import evaluation_of
from .._model.evaluation.schedule import Schedule, check_problem
from .._model.evaluation.timing import Timing, timing_of
from .._model.problem.checks import check_time_limit
from .._model.problem.problem import Problem
from .._solver.result import Result, checked
from .._solver.runtime.budget import Budget
from .._solver.solve import solve
from .comparisons.baselines import (
    ON_MEANS,
    USUAL_LOTS,
    Rivals,
    rules,
    simple_rules,
    with_usual_lots,
)
from .comparisons.carried import carried_bound
from .comparisons.reasons import explain
from .comparisons.steady import steadied
from .comparisons.trials import Trials, schedule_of
from .plan import Plan
from .report.report import OnMeans

TIME_LIMIT = 10.0
_RULES_SHARE = 0.3
"""Of the time limit, the most for the two simple rules. Only a huge book needs much of it."""
_MEANS_SHARE = 0.15
"""For the search on mean times, which also gets what the plan's own search leaves."""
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
_UNLIMITED_REASONS = 60.0
"""Seconds for the reasons where there is no limit: their work grows with the square of a book."""
_NOT_WORTH_MOVING = 0.01
"""The share of its expected penalty that an unproved plan gives up to stay near the one before."""

Start = Plan | Result | Sequence[str] | None


class _PlanBudget(Budget):
    """The time limit, which leaves out compilation as `solve`'s does."""

    def __init__(self, seconds: float | None, search: Callable[..., Result]) -> None:
        super().__init__(seconds)
        self.limit, self._search = self.seconds, search
        self._left_to_load = _LOADING_SHARE * self.limit

    @property
    def left_to_search(self) -> float:
        return inf if self.limit == inf else max(0.0, self.left - _REASONS_SHARE * self.limit)

    def loaded(self, seconds: float) -> None:
        self.seconds += max(0.0, seconds - self._left_to_load)
        self._left_to_load = max(0.0, self._left_to_load - seconds)

    def solve(self, problem: Problem, seconds: float, start: Start) -> Result:
        earlier, began = start.result if isinstance(start, Plan) else start, self.elapsed
        result = self._search(problem, time_limit=seconds, start=earlier)
        self.loaded(max(0.0, self.elapsed - began - result._seconds))
        return result


def _search(problem: Problem, budget: _PlanBudget, start: Start) -> Result:
    if not isinstance(start, Plan):
        return budget.solve(problem, budget.left_to_search, start)
    if start.result.optimal and start.problem == problem:
        return start.result
    result = budget.solve(problem, budget.left_to_search, start)
    carried = carried_bound(start.problem, start.result.lower_bound, problem)
    return checked(replace(result, lower_bound=max(carried, result.lower_bound)))


def _search_means(means: Problem, budget: _PlanBudget, seconds: float) -> OnMeans:
    """It always starts afresh, so that a finished search ends on the same one of its ties."""
    result = budget.solve(means, seconds, None)
    # The time can also run out after the proof, while ties are broken.
    return OnMeans(result, cut_short=not result.optimal or result._seconds >= seconds)


def _both_searches(problem: Problem, budget: _PlanBudget, start: Start) -> tuple[Result, OnMeans]:
    """The best schedule, and the best on mean times."""
    means = problem.on_means()
    if means == problem:
        result = _search(problem, budget, start)
        return result, OnMeans(result, cut_short=not result.optimal)
    on_means = start._on_means if isinstance(start, Plan) and start.problem == problem else None
    if on_means is None or on_means.cut_short:
        on_means = _search_means(means, budget, _MEANS_SHARE * budget.limit)
    result = _search(problem, budget, start)
    if on_means.cut_short and budget.left_to_search > _MEANS_SHARE * budget.limit:
        on_means = _search_means(means, budget, budget.left_to_search)
    return result, on_means


def _later_rules(
    result: Result, on_means: OnMeans | None, trials: Trials
) -> Iterator[tuple[str, Schedule]]:
    if on_means:
        yield ON_MEANS, schedule_of(on_means.result.evaluation.steps)
    if USUAL_LOTS in rules(trials.instance):
        yield USUAL_LOTS, with_usual_lots(trials.instance, schedule_of(result.evaluation.steps))


def _no_worse_than(rivals: Rivals, result: Result, timing: Timing) -> Result:
    """A search that was cut short can lose to a rule. A proved one can tie, but for its error."""
    cheapest = min(rivals.costs.values(), default=inf)
    if not rivals.best or cheapest >= (
        result.lower_bound if result.optimal else result.expected_penalty
    ):
        return result
    return checked(replace(result, evaluation=evaluation_of(timing, rivals.best)))


def _near(start: Plan, result: Result, trials: Trials) -> Result:
    """Without a proof to lose, a gain too small to matter is no reason to move orders."""
    if result.optimal:
        return result
    most = result.expected_penalty * (1 + min(_NOT_WORTH_MOVING, result.gap / 2))
    schedule = steadied(trials, start.result.evaluation, result.evaluation, most)
    if schedule is None:
        return result
    return replace(result, evaluation=evaluation_of(trials.timing, schedule))


def make_plan(
    problem: Problem,
    *,
    time_limit: float | None = TIME_LIMIT,
    memory_limit: float | None = None,
    workers: int | None = None,
    start: Start = None,
    notes: Iterable[str] = (),
    progress: bool | None = None,
) -> Plan:
    """Solve a problem, say why any order is at risk, and compare with simpler rules.

    The rules are the orders as listed, earliest deadline first, planning on mean times, and lots
    of quantity / yield.

    Parameters
    ----------
    problem
        The factory and its orders.
    time_limit
        Seconds for all of that, or None for no limit. The plan names what there was no time for.
    memory_limit, workers, progress
        As for `solve`.
    start
        An earlier plan, result or sequence, perhaps for a slightly different problem. The search
        begins there and stays near it. A plan passes on what holds of its proof, and a new plan
        that has none gives up as much as 1% to move fewer of that plan's orders.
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
    check_problem(problem)
    search = partial(solve, memory_limit=memory_limit, workers=workers, progress=progress)
    budget = _PlanBudget(time_limit, search)
    timing = timing_of(problem)
    warming = Trials(timing)
    warming.cost(Schedule([*timing.instance.order_named][:_WARM_UP], {}, {}))
    budget.loaded(warming.elapsed)
    rivals = Rivals(timing)
    rivals.price(simple_rules, max(_GRACE, _RULES_SHARE * budget.limit))
    table_seconds = _TABLE_PRICINGS * rivals.seconds_each
    budget.seconds -= min(table_seconds, _TABLE_SHARE * budget.limit)
    # Just to copy a book, and to start and end a search, takes about as long as its table.
    with_means = table_seconds <= max(_GRACE, _MEANS_SHARE * budget.limit)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*below zero")  # The plan shows these as notes.
        on_means = None
        if with_means:
            result, on_means = _both_searches(problem, budget, start)
        else:
            result = _search(problem, budget, start)
    if isinstance(start, Plan) and start.problem != problem:
        result = _near(start, result, Trials(timing, max(_GRACE, budget.left / 2)))
    rivals.price(partial(_later_rules, result, on_means), max(_GRACE, budget.left))
    result = _no_worse_than(rivals, result, timing)
    seconds = _UNLIMITED_REASONS if time_limit is None else max(_GRACE, budget.left)
    return Plan(
        problem,
        result,
        baselines={
            rule: rivals.costs[rule] for rule in rules(timing.instance) if rule in rivals.costs
        },
        reasons=explain(Trials(timing, seconds), result.evaluation.steps),
        _given_notes=(notes,) if isinstance(notes, str) else tuple(map(str, notes)),
        _unpriced=tuple(rule for rule in rules(timing.instance) if rule not in rivals.costs),
        _on_means=on_means,
    )
