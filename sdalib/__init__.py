"""Schedule machines with uncertain times for the least expected penalty.

After Wurman and Wellman, "Optimal Factory Scheduling using Stochastic Dominance A*", UAI 1996.
"""

from . import _old_notebooks as _old_notebooks  # noqa: F401
from ._errors import ProblemError
from ._io.reading import read_problem
from ._io.writing import write_problem
from ._model.calendar.calendar import Calendar
from ._model.evaluation.evaluation import Evaluation, evaluate
from ._model.evaluation.simulation import Simulation, simulate
from ._model.problem.parts import Changeover, Machine, Order, Product, Rate
from ._model.problem.problem import Problem
from ._planning.making import make_plan
from ._planning.plan import Plan
from ._solver.solve import Result, solve

__all__ = [
    "Calendar",
    "Changeover",
    "Evaluation",
    "Machine",
    "Order",
    "Plan",
    "Problem",
    "ProblemError",
    "Product",
    "Rate",
    "Result",
    "Simulation",
    "evaluate",
    "make_plan",
    "read_problem",
    "simulate",
    "solve",
    "write_problem",
]
