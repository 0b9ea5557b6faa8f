"""Job shops and plants: the stored books, and fresh ones of the same kinds and sizes."""

from measuring import Case, solving, stored_cases
from peers.plants import first_free_machine, pyjobshop_on_means

from book.shops import shop_problem

_RULE = {"first free machine": first_free_machine}
_UNTRIED_SEEDS = 1000
"""The solver was tuned on seeds below this. Raise it after tuning on any of these books."""


def _fresh(name):
    for number, case in enumerate(stored_cases(name), 1):
        size = len(case.problem.orders), max(1, len(case.problem.machines))
        problem = shop_problem(case.kind, *size, _UNTRIED_SEEDS + number)
        yield Case(f"fresh-{name}-{number}", problem, case.kind)


def _jobs(cases, options, peers=_RULE):
    for case in cases:
        yield solving(case, options.limit(10), peers if len(case.problem.machines) > 1 else None)


def shops(options):
    return _jobs(stored_cases("shops"), options)


def fresh_shops(options):
    return _jobs(_fresh("shops"), options)


def plants_small(options):
    return _jobs(stored_cases("plants_small"), options, None)


def plants(options):
    return _jobs(stored_cases("plants"), options)


def fresh_plants(options):
    return _jobs(_fresh("plants"), options)


def plant_peers(options):
    several = [case for case in stored_cases("plants") if len(case.problem.machines) > 1]
    return _jobs(several, options, {"PyJobShop on means": pyjobshop_on_means})
