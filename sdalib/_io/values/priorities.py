"""Priorities such as Urgent and Normal, as the penalties that the user gives them."""

from collections.abc import Mapping
from typing import Any

from ..._errors import Fault, ProblemError
from ..._model.problem.checks import Bad, amount
from ..context.options import option
from ..formats.sheets import text_of
from .cells import Cell, forms_of
from .numerals import Decimals


def read_priorities(given: Mapping[Any, object], decimal: str | None) -> dict[str, float]:
    """The penalty for each form of each priority. From a command line it comes as text."""
    penalties: dict[str, float] = {}
    for priority, penalty in given.items():
        try:
            typed = Decimals(decimal).amount(penalty)
            number = typed.number if typed and not typed.unit else penalty
            penalties |= dict.fromkeys(forms_of(priority), amount(number))
        except Bad as cause:
            raise ProblemError(
                Fault(f"the penalty of {priority!r} {cause}", "priorities")
            ) from None
    return penalties


def penalty_of(cell: Cell, penalties: Mapping[str, float]) -> float:
    for form in sorted(forms_of(cell.content) & penalties.keys()):
        return penalties[form]
    hint = option("priorities", {text_of(cell.content)[:60]: "PENALTY"})
    raise Bad(f"the priority {cell} has no penalty; set {hint}")
