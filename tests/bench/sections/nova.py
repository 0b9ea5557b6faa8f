"""The paper's model, on the Nova factory."""

from functools import partial

from measuring import Case, Job, ours, solving, stored_cases

from sdalib.study import nova_problem

LOADS = (0.95, 1.05, 1.15, 1.25)


def nova_cases(sizes, options, loads=LOADS):
    """For each size and load, two problems due at the ends of days, and a scattered one."""
    designs = [(load, days) for load in loads for days in (1, 2, 3)]
    for orders in sizes:
        for seed, (load, days) in zip(
            options.seeds(len(designs)), designs * options.scale, strict=True
        ):
            problem = nova_problem(orders, load, days, seed, scattered=days == 3)
            yield Case(f"Nova {orders} at {load}, {days} days #{seed}", problem)


def paper(options):
    return (solving(case, options.limit(60)) for case in nova_cases((14, 17, 20, 30), options))


def plain_search(options):
    def rows(case):
        return (ours(case, options.limit(None), method) for method in ("auto", "sda"))

    return (Job(case.name, partial(rows, case)) for case in nova_cases([14], options))


def nova_peers(options):
    from peers.one_machine import PEERS

    for name, limit in (("up_to_20", 2), ("orders_30", 5), ("large", 10)):
        yield from (solving(case, options.limit(limit), PEERS) for case in stored_cases(name))
