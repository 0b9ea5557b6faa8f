"""PyVRP, with machines as vehicles, orders as optional visits, and setups as travel.

Its times are certain, so a visit must end a margin before its deadline. The margin is a number of
standard deviations of the clock, which widens as the work goes on.
"""

import warnings
from math import sqrt
from statistics import fmean

import numpy as np
import pyvrp
from joblib import Parallel, delayed
from pyvrp.stop import MaxRuntime

from sdalib import evaluate

from . import CORES
from .plants import TICKS, Plant

MARGINS = (1, 0.5, 1.5, 2)
"""In standard deviations. Offering each order at several margins at once, as a group of visits
with rising prizes, did worse."""
_COINS = 1000
"""Integer units of cost to one of ours."""
_NUDGE = 10
"""Coins for a tick of setup. Without this, saving a setup gains nothing until an order fits."""


def _parameters(plant):
    """For thousands of iterations, where PyVRP's own suit far more."""
    ticks = sum(min(runs.values()) for runs in plant.runs)
    value_of_a_tick = _COINS * sum(order.penalty for order in plant.orders) / ticks
    return pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(history_length=15),
        # The search starts from half of this penalty, and is stuck while it is far too high.
        penalty=pyvrp.PenaltyParams(
            solutions_between_updates=25, target_feasible=0.25, max_penalty=2.5 * value_of_a_tick
        ),
        neighbourhood=pyvrp.search.NeighbourhoodParams(num_neighbours=100),
    )


def _variance_a_tick(problem):
    """How fast a busy machine's clock gains variance, with a setup before every other order."""
    products = {product.name: product for product in problem.products}
    made = [(order.quantity, products[order.product]) for order in problem.orders]
    variance = fmean(q * p.run_sd**2 + p.setup_sd**2 / 2 for q, p in made)
    return TICKS * variance / fmean(q * p.run_mean + p.setup_mean / 2 for q, p in made)


def _visits(problem, plant, margin):
    """A visit for each order that could be on time. Its location is the order's number."""
    rate = _variance_a_tick(problem)
    for j, order in enumerate(plant.orders):
        run, release = min(plant.runs[j].values()), round(TICKS * order.release)
        latest = plant.due[j] - run - round(margin * sqrt(rate * plant.due[j]))
        if latest >= release:
            times = {"service_duration": run, "tw_early": release, "tw_late": latest}
            yield pyvrp.Client(j, prize=round(_COINS * order.penalty), required=False, **times)


def _travel(problem, plant, m):
    """The costs and ticks between places on one machine: the orders, the starts, and the end."""
    n, setup_costs = len(plant.all), {p.name: p.setup_cost for p in problem.products}
    products = [order.product for order in plant.orders]
    costs, ticks = np.zeros((2, n + len(plant.machines) + 1, n + len(plant.machines) + 1), int)
    sources = np.array([*products, *(machine.initial_setup for machine in plant.machines)])
    for j, product in enumerate(products):
        setups = {source: plant.setup(source, product) for source in set(sources)}
        # A visit lasts as long as on the fastest machine, and the rest counts as travel.
        slower = plant.runs[j].get(m, 2 * max(plant.due)) - min(plant.runs[j].values())
        ticks[:-1, j] = [setups[source] + slower for source in sources]
        costs[:-1, j] = _NUDGE * ticks[:-1, j] + _COINS * setup_costs[product] * (
            sources != product
        )
        costs[j, j] = ticks[j, j] = 0
    return costs, ticks


def _model(problem, plant, margin):
    n, machines = len(plant.all), len(plant.machines)
    costs, ticks = zip(*(_travel(problem, plant, m) for m in range(machines)), strict=True)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(n + machines + 1)],
        list(_visits(problem, plant, margin)),
        [pyvrp.Depot(n + m) for m in range(machines + 1)],
        [pyvrp.VehicleType(start_depot=m, end_depot=machines, profile=m) for m in range(machines)],
        costs,
        ticks,
    )


def search(problem, margin, stop):
    """One search's schedule. Orders that it leaves out go last, with each product's together."""
    plant = Plant(problem)
    data = _model(problem, plant, margin)
    with warnings.catch_warnings(action="ignore", category=pyvrp.exceptions.PenaltyBoundWarning):
        best = pyvrp.solve(data, stop, collect_stats=False, params=_parameters(plant)).best
    given = {
        data.client(step.idx).location: route.vehicle_type()
        for route in best.routes()
        for step in route.schedule()
        if step.is_client()
    }
    rest = sorted(set(plant.all) - set(given), key=lambda j: plant.orders[j].product)
    return plant.found(plant.dispatch([*given, *rest], given), False)


def pyvrp_with_margins(problem, seconds):
    """The margins share the cores and the time, and the truly cheapest schedule is kept."""
    each = seconds * CORES / len(MARGINS)
    found = Parallel(CORES)(delayed(search)(problem, x, MaxRuntime(each)) for x in MARGINS)
    return min(found, key=lambda x: evaluate(problem, x.sequence, x.assignment).expected_penalty)
