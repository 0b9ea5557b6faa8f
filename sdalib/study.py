"""The empirical study of §5.3: seeded problems, two measurements, and sweeps over them.

>>> books = [{"orders": 12, "load": 1.1, "days": 2, "seed": seed} for seed in range(100)]
>>> table = sweep(compare, books, "my_study.csv")  # doctest: +SKIP
"""

from ._study.compare import compare
from ._study.effort import effort
from ._study.generator import nova_problem
from ._study.sweep import sweep

__all__ = ["compare", "effort", "nova_problem", "sweep"]
