"""Published instances with known optima. Without `--published`, these sections are empty."""

from functools import partial

import instances
from measuring import Case, Job, solving

SETS = {
    "weighted late jobs": instances.tardy_jobs,
    "weighted tardiness": instances.tardiness,
    "weighted tardiness, several machines": instances.parallel_tardiness,
    "weighted tardiness with setups": instances.tardiness_with_setups,
}
SIZES = dict(zip(SETS, (250, 250, 75, 60), strict=True))
"""The instances of each set whose optimum we have."""


def published_case(kind, instance):
    return Case(f"{kind}: {instance.name}", instance.build(), kind, float(instance.optimum))


def _jobs(kind, options, peers=None):
    def rows(instance):
        return solving(published_case(kind, instance), options.limit(), peers).rows()

    for instance in SETS[kind](options.published) if options.published else ():
        yield Job(f"{kind}: {instance.name}", partial(rows, instance))


def published(options):
    return (job for kind in SETS for job in _jobs(kind, options))


def tardiness_peers(options):
    from peers.tardiness import didppy_on_tardiness

    return _jobs("weighted tardiness", options, {"didppy": didppy_on_tardiness})
