"""What the tests of the relaxation and of the labeling share."""

import random

from sdalib import Order, Problem, Product
from sdalib._model.evaluation.timing import timing_of
from sdalib._solver.control.incumbent import Incumbent
from sdalib._solver.control.prover import Prover
from sdalib._solver.runtime.limits import Limits
from sdalib.machines import Schedule


def prover_for(problem):
    return Prover(Incumbent(timing_of(problem), True, Schedule([], {}, {}), Limits()), Limits())


def sums_of_pieces(seed):
    """Skewed and cut pieces, and the exact times of some sums of them."""
    rng = random.Random(seed)
    families = [rng.choice(["normal", "gamma", "lognormal"]) for _ in range(4)]
    products = [
        Product(f"P{k}", rng.uniform(2, 30), run_dist=family) for k, family in enumerate(families)
    ]
    products = [
        Product(p.name, p.run_mean, p.run_mean * rng.uniform(0.1, 0.8), run_dist=p.run_dist)
        for p in products
    ]
    orders = [Order(f"R{j}", rng.choice(products).name, rng.randint(1, 6), 0, 1) for j in range(24)]
    timing = timing_of(Problem(products, orders))
    runs = [timing.instance.run(order, order.quantity) for order in orders]
    sums = []
    for count in (1, 2, 3, 6, 12, 24):
        chosen, time = rng.sample(range(24), count), timing.at(0.0)
        for piece in chosen:
            time += timing.of(runs[piece])
        sums.append((chosen, time))
    return runs, sums
