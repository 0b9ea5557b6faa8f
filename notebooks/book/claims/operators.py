"""The claims of §4.2 and §5.1."""

from collections.abc import Callable
from functools import partial

from sdalib import Problem
from sdalib.factory import AsPrinted, Factory, FixedBatches, MakeAndShip, Unrestricted, sda
from sdalib.paper import XYZ, sample_orders

from ..examples.small import ROUNDING, brute_force, follow, orders_of, widest
from ..examples.trials import STOCK, operator_trials
from . import Claim, Finding, Verdict, in_all, verdict

Scheme = Callable[[Problem], Factory]
_claim = partial(Claim, section="§5.1", notebook="03", paper="yes")
_WASTEFUL = partial(FixedBatches, batch=4)
_FIGURE_1 = "make 4 of X or setup Y; with six of X made, ship R4"


def _optima(scheme: Scheme, stock: int = 0) -> list[bool]:
    problems = operator_trials(stock)
    return [abs(sda(scheme(each)).lower_bound - brute_force(each)) < ROUNDING for each in problems]


def _is_optimal(scheme: Scheme) -> Finding:
    return in_all(_optima(scheme), "optimal on {} problems")


def _loses_nothing(scheme: Scheme) -> Finding:
    """§4.2 allows initial stock, so the rules must serve with it and without."""
    empty, stocked, repaired = _optima(scheme), _optima(scheme, STOCK), _optima(Factory, STOCK)
    ours = (
        f"optimal on {sum(empty)} of {len(empty)} problems with no initial stock; with some, "
        f"on {sum(stocked)} of {len(stocked)} as printed, and on {sum(repaired)} once repaired"
    )
    repairable = all(empty) and all(repaired)
    otherwise = Verdict.NEEDS_REPAIR if repairable else Verdict.FAILS
    return Finding(ours, verdict(all(empty + stocked), otherwise=otherwise))


def _figure_1(scheme: Scheme) -> Finding:
    factory = scheme(sample_orders())
    first, later = (
        " or ".join(str(action) for action, _, _ in factory.successors(*end))
        for end in (factory.start(), follow(factory, "make 4 of X, make 2 of X"))
    )
    ours = f"{first}; with six of X made, {later}"
    return Finding(ours, verdict(ours == _FIGURE_1, otherwise=Verdict.DIFFERS))


def _is_narrow(scheme: Scheme) -> Finding:
    problem = orders_of(XYZ, quantities=[1, 2, 3])
    most = widest(scheme(problem))
    ours = f"at most {most}, with {len(XYZ)} products and {len(problem.orders)} orders"
    return Finding(ours, verdict(most <= len(XYZ) + 1))


def _twins_widen(quantities: list[int]) -> Finding:
    twins = max(map(quantities.count, quantities))
    most, usual = widest(AsPrinted(orders_of(XYZ[:1], quantities))), 2
    ours = f"{most} choices, with one product and {twins} equal orders"
    return Finding(ours, verdict(usual < most <= usual + twins))


def claims() -> list[Claim]:
    figure = _claim(
        statement="The choices that the text gives for its example of the rules",
        paper=_FIGURE_1,
        check=_figure_1,
        value=AsPrinted,
        wrong=Unrestricted,
    )
    whole_orders = _claim(
        statement="Making and shipping a whole order in one step is optimal too",
        check=_is_optimal,
        value=MakeAndShip,
        wrong=_WASTEFUL,
    )
    footnote = _claim(
        statement="Orders of equal size can add to the choices (footnote 3)",
        paper="by up to their number",
        check=_twins_widen,
        value=[2, 2, 2, 2, 2, 3],
        wrong=[1, 2, 3, 4, 5, 6],
    )
    return [
        _claim(
            statement="The rules on when to make, set up and ship lose no optimum",
            check=_loses_nothing,
            value=AsPrinted,
            wrong=_WASTEFUL,
            details=(figure, whole_orders),
        ),
        _claim(
            statement="Those rules leave few choices at each step, however many orders there are",
            paper="products + 1",
            check=_is_narrow,
            value=AsPrinted,
            wrong=MakeAndShip,
            details=(footnote,),
        ),
    ]
