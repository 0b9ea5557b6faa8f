"""Plants and schedules by index, for the tests of the annealing."""

from plants import HOURS, VARIATIONS, mixed_plant, random_schedule

from sdalib import evaluate
from sdalib._model.evaluation.instance import Instance
from sdalib._solver.annealing.search import LocalSearch
from sdalib._solver.data.problem import Index
from sdalib._solver.data.schedule import by_index, by_name
from sdalib.machines import Schedule

ESTIMATED = {"releases", "function", "skew", "wide", "common_spread"}
EXACT = [name for name in VARIATIONS + HOURS if name not in ESTIMATED]


def never():
    return False


def search_of(instance, first_setup=True):
    return LocalSearch(Index(instance, first_setup).problem)


def evaluated(instance, schedule):
    """This also refuses a schedule that breaks a pin, uses a wrong machine or starts too few."""
    index = Index(instance)
    lots = dict(zip(index.order_number, schedule.lot.tolist(), strict=True))
    return evaluate(instance.problem, *by_name(index, schedule)._replace(lots=lots))


def some_schedule(instance, seed):
    return by_index(Index(instance), Schedule(*random_schedule(instance.problem, seed)))


def ties_broken(instance, start, effort, near=None, noise=1e-9):
    """The first schedule offered that `evaluate` finds no dearer, or else the start."""
    most, kept = evaluated(instance, start).expected_penalty + noise, [start]

    def accept(schedule):
        if accepted := evaluated(instance, schedule).expected_penalty <= most:
            kept.append(schedule)
        return accepted

    search_of(instance).break_ties(start, effort, never, near, accept)
    return kept[-1]


def _slow_to_evaluate(instance):
    return instance.problem.common_spread and not instance.closed_form


def plants(count, orders, among=VARIATIONS + HOURS, share=0.35):
    """Those of so many seeded plants that have something left to make."""
    every = (Instance(mixed_plant(seed, orders, share, among)) for seed in range(count))
    return [instance for instance in every if instance.orders and not _slow_to_evaluate(instance)]


def exact_plants(count, orders):
    return [instance for instance in plants(count, orders, EXACT) if instance.closed_form]
