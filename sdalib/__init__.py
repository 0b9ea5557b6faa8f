"""Schedule one machine with uncertain times for the least expected penalty.

After Wurman and Wellman, "Optimal Factory Scheduling using Stochastic Dominance A*", UAI 1996.
"""

from ._errors import ProblemError
from ._evaluation import Evaluation, evaluate
from ._problem import Changeover, Order, Problem, Product
from ._simulation import Simulation, simulate
from ._solve import Result, solve

__all__ = [
    "Changeover",
    "Evaluation",
    "Order",
    "Problem",
    "ProblemError",
    "Product",
    "Result",
    "Simulation",
    "evaluate",
    "simulate",
    "solve",
]
