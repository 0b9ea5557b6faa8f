"""Which problems the study runs."""

from typing import Any

Setting = dict[str, Any]

SIZES = range(6, 21)
LOADS = (0.95, 1.0, 1.05, 1.1, 1.15, 1.2, 1.25)
DAYS = (1, 2, 3)


def the_700() -> list[Setting]:
    """A hundred problems at each load, spread evenly over 6 to 20 orders and 1 to 3 days."""
    return [
        {
            "orders": SIZES[seed % len(SIZES)],
            "load": LOADS[seed % len(LOADS)],
            "days": DAYS[seed // len(SIZES) % len(DAYS)],
            "seed": seed,
        }
        for seed in range(700)
    ]


BOOKS_AT_20 = 10
"""How many order books Figure 3 has for each number of deadlines."""


def figure_3() -> list[Setting]:
    """Twenty orders: each order book at every load, for both models. No two share a seed.

    The tests of the claims were fixed with this design, before any run. A ratio is a geometric
    mean, and its 95% interval is over order books, since the loads of one are not independent.

    Comparable effort: stochastic over deterministic counts, at every load but the 100% that the
    paper excepts. It holds if the intervals for expansions and dominations both lie within a
    factor of two, and differs if either lies wholly beyond it.

    Easier past 110%: stochastic expansions at 125% over those at 110%, for all of them together.
    It holds if the interval is below one, and differs if it is above.

    The two side remarks are judged in the same way, in pairs: the ratio of expansions at 100%
    against that at the other loads, and the share of the optimum that the heuristics see at the
    start, at 125% against 110%. All other outcomes are inconclusive.
    """
    return [
        {"orders": 20, "load": load, "days": days, "seed": 2000 + 100 * days + number}
        | {"on_means": on_means}
        for number in range(BOOKS_AT_20)
        for days in DAYS
        for load in LOADS
        for on_means in (False, True)
    ]


def every_tie() -> list[Setting]:
    """Those of the 700 whose every sequence can be tried, with both shapes of penalty."""
    small = [each for each in the_700() if each["orders"] <= 8]
    return [each | {"per_minute": per_minute} for per_minute in (False, True) for each in small]


def search_on_means() -> list[Setting]:
    """Those of the 700 that the plain search finishes in seconds, to see which tie it takes."""
    return [each | {"on_means": True} for each in the_700() if each["orders"] <= 12]


USUAL: Setting = {"spread": 1, "penalty": "units", "products": 6, "scattered": False}
CHANGES: list[Setting] = [
    *({"spread": spread} for spread in (0.25, 0.5, 2)),
    *({"penalty": penalty} for penalty in ("equal", "squared", "random")),
    *({"products": products} for products in (1, 2, 3, 12)),
    {"scattered": True},
]


def one_change_at_a_time() -> list[Setting]:
    """Those of the 700 that can be overloaded, once with each of `CHANGES`."""
    tight = [each for each in the_700() if each["load"] >= 1]
    return [each | USUAL | change | {"margins": False} for change in CHANGES for each in tight]


LARGE = 16
"""The fewest orders of a large problem: the top third of `SIZES`."""


def one_deadline() -> list[Setting]:
    """Fresh problems with one deadline: four of each size at each load.

    They test two guesses that were made after seeing the 700. This design and its tests were fixed
    before its run. As in the 700, only overloaded problems count, ties follow our usual rule, and
    a number of the paper's holds if it lies in our 95% interval.

    The paper's problems had one deadline: over all sizes, both its 72% and its 15% should hold.

    Large problems with one deadline save as much as the paper's, as those among the 700 seemed to:
    from `LARGE` orders up, its 15% should hold. Their share is reported beside it.
    """
    return [
        {"orders": SIZES[number % len(SIZES)], "load": LOADS[number % len(LOADS)], "days": 1}
        | {"seed": 30_000 + number, "margins": False}
        for number in range(4 * len(SIZES) * len(LOADS))
    ]
