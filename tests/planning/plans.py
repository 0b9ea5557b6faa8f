"""Plans for schedules that a test chooses, so that no search or tie decides what it sees."""

from support import DATA

from sdalib import Plan, Result, evaluate, read_problem
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning.comparisons.baselines import simple_rules
from sdalib._planning.comparisons.reasons import explain
from sdalib._planning.comparisons.trials import Trials


def by_hand(problem, sequence=None, assignment=None, lots=None):
    sequence = sequence or [order.name for order in problem.orders]
    evaluation = evaluate(problem, sequence, assignment, lots)
    reasons = explain(Trials(timing_of(problem)), evaluation.steps)
    return Plan(problem, Result(evaluation, 0.0, "time limit"), {}, reasons)


def plant():
    """The sample with three presses, by earliest deadline to the first free one."""
    problem = read_problem(DATA / "plant.xlsx")
    _, schedule = next(simple_rules(Trials(timing_of(problem))))
    return by_hand(problem, schedule.sequence, schedule.assignment)
