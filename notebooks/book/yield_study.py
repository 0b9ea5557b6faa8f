"""Notebook 10's study: lots chosen with the sequence, against three rules that fix them first.

The design was fixed before any run. Each rule gets the best sequence for its lots, so its cost is
a proved optimum too, and no result depends on a tie.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import ceil

from scipy import stats

from sdalib import Order, Problem, Product, Result, evaluate, solve
from sdalib.study import nova_problem

from .design import DAYS, Setting

YIELDS = (0.8, 0.9, 0.98)
LOADS = (0.8, 0.95, 1.1)
"""Roughly the load once every order starts its quantity over the yield."""
BOOKS = 30
ORDERS = 8
UNIT_COST = 0.2
"""An order's penalty is 1 for each of its units, so a spare unit costs a fifth of that."""
SURE_ENOUGH = 0.95
_DIGITS = 7


def chance_short(order: Order, product: Product, lot: int) -> float:
    """The chance that fewer than the order's quantity are good."""
    return float(stats.binom.cdf(order.quantity - 1, lot, product.yield_rate))


def usual_lot(order: Order, product: Product) -> int:
    """The quantity over the yield, rounded up."""
    return ceil(round(order.quantity / product.yield_rate, _DIGITS))


def sure_lot(order: Order, product: Product) -> int:
    """The least lot that is enough 95 times in 100."""
    lots = count(int(order.quantity))
    return next(lot for lot in lots if chance_short(order, product, lot) <= 1 - SURE_ENOUGH)


def best_lot_alone(order: Order, product: Product) -> int:
    """The cheapest lot for an order that cannot be late and delays no other."""

    def cost(spares: int) -> float:
        short = chance_short(order, product, int(order.quantity) + spares)
        return order.penalty * short + product.unit_cost * spares

    # Any more spare units would cost more than the penalty that they guard against.
    return int(order.quantity) + min(range(int(order.penalty / product.unit_cost) + 1), key=cost)


Rule = Callable[[Order, Product], int]
RULES: dict[str, Rule] = {"usual": usual_lot, "sure": sure_lot, "alone": best_lot_alone}
NAMES = {"usual": "quantity / yield", "sure": "95% sure", "alone": "best for each order alone"}


def _proved(problem: Problem) -> Result:
    result = solve(problem, progress=False, workers=1)
    if not result.optimal:
        raise AssertionError(f"{result} is not proved")
    return result


def cost_of_rule(problem: Problem, rule: Rule) -> float:
    """The expected penalty of the rule's lots, in the best sequence for them.

    With its lot fixed, an order is one for that many perfect units. Being late costs it the
    penalty only if it is not short anyway.
    """
    products = {product.name: product for product in problem.products}
    lots, fixed = {}, []
    for order in problem.orders:
        lot = lots[order.name] = rule(order, products[order.product])
        enough = 1 - chance_short(order, products[order.product], lot)
        fixed.append(replace(order, quantity=lot, penalty=enough * order.penalty))
    perfect = [replace(product, yield_rate=1) for product in problem.products]
    sequence = _proved(replace(problem, products=perfect, orders=fixed)).sequence
    return evaluate(problem, sequence, lots=lots).expected_penalty


def design() -> list[Setting]:
    """Thirty problems of their own for each yield and load, with 1 to 3 days."""
    cases = [(rate, load) for rate in YIELDS for load in LOADS for _ in range(BOOKS)]
    return [
        {"yield_rate": rate, "load": load, "days": DAYS[number % len(DAYS)], "seed": 10000 + number}
        for number, (rate, load) in enumerate(cases)
    ]


def yield_problem(*, yield_rate: float, load: float, days: int, seed: int) -> Problem:
    """A Nova problem in which every product has this yield."""
    nova = nova_problem(ORDERS, load * yield_rate, days, seed)
    products = [replace(each, yield_rate=yield_rate, unit_cost=UNIT_COST) for each in nova.products]
    return replace(nova, products=products)


def measure_lots(*, yield_rate: float, load: float, days: int, seed: int) -> dict[str, float]:
    """One row of the study: the optimum, as `stochastic`, and the cost of each of `RULES`."""
    problem = yield_problem(yield_rate=yield_rate, load=load, days=days, seed=seed)
    costs = {"stochastic": _proved(problem).expected_penalty}
    costs |= {name: cost_of_rule(problem, rule) for name, rule in RULES.items()}
    return {name: round(cost, _DIGITS) for name, cost in costs.items()}
