"""The paper's own data and reported numbers, with their sections. Nothing here is computed.

Wurman and Wellman, "Optimal Factory Scheduling using Stochastic Dominance A*", UAI 1996,
arXiv 1302.3611.
"""

from types import MappingProxyType
from typing import NamedTuple

from ._model.problem.problem import Order, Problem, Product

__all__ = ["DAY", "NOVA", "REPORTED", "XYZ", "sample_orders", "three_orders", "two_orders"]

DAY = 480
"""The minutes in a working day (§2)."""

XYZ = (Product("X", 20, 2, 5), Product("Y", 30, 2, 10), Product("Z", 25, 2, 5))
"""Table 1, with the sd of 2 minutes that §2 gives each unit. Setups are certain."""

NOVA = (
    Product("P1", 2.9, 0.2, 5, 0.1),
    Product("P2", 3.1, 0.2, 5, 0.1),
    Product("P3", 3.1, 0.2, 12, 0.1),
    Product("P4", 3.4, 0.3, 15, 0.2),
    Product("P5", 3.7, 0.3, 15, 0.2),
    Product("P6", 4.0, 0.4, 15, 0.2),
)
"""The Nova factory of §5.3, which the paper adapts from Muckstadt and Severance (1995)."""


class _Reported(NamedTuple):
    value: float
    section: str


REPORTED = MappingProxyType(
    {
        "A1 minutes": _Reported(470, "§2"),
        "A2 minutes": _Reported(475, "§2"),
        "A1 late": _Reported(0.125, "§2"),
        "A2 late": _Reported(0.284, "§2"),
        "threshold": _Reported(0.44, "§2"),
        "R3 late after A1": _Reported(0.209, "§2"),
        "R3 late after A2": _Reported(0.322, "§2"),
        "problems": _Reported(700, "§5.3"),
        "fewest orders": _Reported(6, "§5.3"),
        "most orders": _Reported(20, "§5.3"),
        "least load": _Reported(0.95, "§5.3"),
        "most load": _Reported(1.25, "§5.3"),
        "strictly better, overloaded": _Reported(0.72, "§5.3"),
        "strictly better": _Reported(0.70, "abstract"),
        "reduction": _Reported(0.15, "§5.3"),
        "easier past load": _Reported(1.10, "§5.3"),
    }
)
"""The numbers that the paper prints, each with its `value` and `section`."""


def two_orders(w1: float = 1, w2: float = 2) -> Problem:
    """Table 2. The paper leaves the two penalties open.

    Parameters
    ----------
    w1, w2
        The penalties of R1 and R2.

    Returns
    -------
    Problem
        Both orders are due at the end of the first day.
    """
    return Problem(XYZ, [Order("R1", "X", 11, DAY, w1), Order("R2", "Y", 8, DAY, w2)], "X")


def three_orders(w1: float = 1, w2: float = 2, w3: float = 1) -> Problem:
    """Table 2 with the third order of §2, due at the end of the second day.

    Parameters
    ----------
    w1, w2, w3
        The penalties of R1, R2 and R3.

    Returns
    -------
    Problem
        The machine starts set up for X, as in `two_orders`.
    """
    return Problem(XYZ, [*two_orders(w1, w2).orders, Order("R3", "Z", 19, 2 * DAY, w3)], "X")


def sample_orders() -> Problem:
    """Table 5, behind Figure 1. It gives no penalties, so each is the quantity, as in §5.3.

    Returns
    -------
    Problem
        Four orders, for X and Y, that are due at the end of the first day.
    """
    rows = [("R4", "X", 6), ("R5", "X", 4), ("R6", "Y", 2), ("R7", "Y", 6)]
    return Problem(XYZ[:2], [Order(name, product, q, DAY, q) for name, product, q in rows], "X")
