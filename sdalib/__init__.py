"""Schedule machines with uncertain times for the least expected penalty.

After Wurman and Wellman, "Optimal Factory Scheduling using Stochastic Dominance A*", UAI 1996.

Build a `Problem`, or get one from `read_problem`. `solve` finds its best schedule, and `make_plan`
adds dates, promises and savings. `evaluate` and `simulate` price any schedule.

The paper itself is in the modules `times`, `search`, `factory`, `heuristics`, `machines` and
`paper`. The solver, the files and the plans load when they are first used, as do the modules
`study`, `plots` and `widgets`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _old_notebooks as _old_notebooks
from . import factory as factory
from . import heuristics as heuristics
from . import machines as machines
from . import paper as paper
from . import search as search
from . import times as times
from ._errors import ProblemError
from ._model.calendar.calendar import Calendar
from ._model.evaluation.evaluation import Evaluation, evaluate
from ._model.evaluation.simulation import Simulation, simulate
from ._model.problem.parts import Changeover, Machine, Order, Product, Rate
from ._model.problem.problem import Problem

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

_LOADED_ON_USE = {
    "read_problem": "._io.reading",
    "write_problem": "._io.writing",
    "make_plan": "._planning.making",
    "Plan": "._planning.plan",
    "Result": "._solver.result",
    "solve": "._solver.solve",
}

# Type checkers get the real imports. If they saw `__getattr__`, they would pass any misspelt name.
if TYPE_CHECKING:
    from . import plots as plots
    from . import study as study
    from . import widgets as widgets
    from ._io.reading import read_problem
    from ._io.writing import write_problem
    from ._planning.making import make_plan
    from ._planning.plan import Plan
    from ._solver.result import Result
    from ._solver.solve import solve
else:

    def __getattr__(name: str) -> object:
        if name in _LOADED_ON_USE:
            return getattr(import_module(_LOADED_ON_USE[name], __name__), name)
        if name in ("plots", "study", "widgets"):
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module 'sdalib' has no attribute {name!r}")

    def __dir__() -> list[str]:
        # `help` fetches every name here, so the modules that need an extra are left out.
        return [*globals(), *_LOADED_ON_USE]
