"""Fresh job shops and plants: their gaps, what a longer search saves, and the peers on them."""

from dataclasses import replace
from functools import partial
from random import Random

from generators import many_changeovers
from measuring import LIMIT, Case, Job, ours, rival, solving, stored_cases
from peers.plants import first_free_machine, pyjobshop_on_means

from book.shops import KINDS, shop_problem

SHOP_KINDS = tuple(kind for kind in KINDS if kind != "unlike machines")
PLANT_KINDS = ("plain", "unlike machines", "together")
SHOPS = {(20, 1): 2, (40, 1): 2, (100, 1): 2, (500, 1): 1}
PLANTS = {(16, 2): 3, (40, 2): 3, (100, 3): 3, (200, 6): 2}
"""For each number of orders and machines, the problems of each kind."""

LONG_LIMIT = 60
MANY_CHANGEOVERS = "many changeovers"
LONGER = (
    ("together", 100, 3),
    ("plain", 500, 1),
    ("together", 200, 6),
    ("changeovers", 100, 1),
    ("unlike machines", 100, 3),
    ("together", 500, 1),
    ("unlike machines", 200, 6),
    ("together", 100, 1),
    ("plain", 100, 3),
    ("releases", 500, 1),
)
CHANGEOVERS = 2
ROUTED = (
    ("plain", 40, 1),
    ("plain", 100, 1),
    ("many products", 100, 1),
    ("changeovers", 100, 1),
    ("releases", 100, 1),
    ("setup costs", 100, 1),
    ("plain", 40, 2),
    ("unlike machines", 40, 2),
    ("plain", 100, 3),
    ("unlike machines", 100, 3),
)
"""The kinds and sizes that PyVRP's model can hold."""


def shop_case(kind, orders, machines, seed):
    if kind == MANY_CHANGEOVERS:
        problem = many_changeovers(orders, machines, seed)
    else:
        problem = shop_problem(kind, orders, machines, seed)
    return Case(f"{kind} {orders}/{machines} #{seed}", problem, kind)


def _every_kind(sizes, kinds, options):
    """Seed by seed, so that a run that is cut short has some of each size."""
    for seed in options.seeds(max(sizes.values())):
        for size in (size for size, count in sizes.items() if seed in options.seeds(count)):
            yield from (shop_case(kind, *size, seed) for kind in kinds)


def fresh_shops(options):
    return (solving(case, options.limit()) for case in _every_kind(SHOPS, SHOP_KINDS, options))


def fresh_plants(options):
    for case in _every_kind(PLANTS, PLANT_KINDS, options):
        yield solving(case, options.limit(), {"first free machine": first_free_machine})


def _short_and_long(case, options):
    yield options.ours(case)
    limit, orders = LONG_LIMIT * options.limit() / LIMIT, list(case.problem.orders)
    for run in range(options.long_runs):
        yield ours(case._replace(problem=replace(case.problem, orders=orders)), limit)
        # `solve` takes no seed. Listing the orders differently sends it down another path.
        orders = Random(run).sample(orders, len(orders))


def longer(options):
    for case in (shop_case(*design, seed) for seed in options.seeds() for design in LONGER):
        yield Job(case.name, partial(_short_and_long, case, options))


def changeovers(options):
    for case in (shop_case(MANY_CHANGEOVERS, 100, 10, seed) for seed in options.seeds(CHANGEOVERS)):
        yield Job(case.name, partial(_short_and_long, case, options))


def pyvrp(options):
    from peers.routing import pyvrp_with_margins

    def rows(case):
        yield options.ours(case)
        yield rival(case, "PyVRP", pyvrp_with_margins, options.limit())

    for case in (shop_case(*design, seed) for seed in options.seeds() for design in ROUTED):
        yield Job(case.name, partial(rows, case))


def plant_peers(options):
    for case in stored_cases("plants"):
        if len(case.problem.machines) > 1:
            yield solving(case, options.limit(), {"PyJobShop on means": pyjobshop_on_means})
