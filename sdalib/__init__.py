"""Schedule one machine with uncertain times for the least expected penalty.

After Wurman and Wellman, "Optimal Factory Scheduling using Stochastic Dominance A*", UAI 1996.
"""

from ._calendar import Calendar
from ._errors import ProblemError
from ._evaluation import Evaluation, evaluate
from ._files.reading import read_problem
from ._files.writing import write_problem
from ._plan import Plan, make_plan
from ._problem import Changeover, Order, Problem, Product
from ._simulation import Simulation, simulate
from ._solve import Result, solve

__all__ = [
    "Calendar",
    "Changeover",
    "Evaluation",
    "Order",
    "Plan",
    "Problem",
    "ProblemError",
    "Product",
    "Result",
    "Simulation",
    "evaluate",
    "make_plan",
    "read_problem",
    "simulate",
    "solve",
    "write_problem",
]
