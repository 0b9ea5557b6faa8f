"""Sums, tails and dominance of normal and discrete times."""

import random

import numpy as np
import pytest
from scipy import stats

from sdalib import ProblemError
from sdalib.times import Discrete, Normal, certain

approx = pytest.approx


def test_a_normal_is_scipys_truncated_normal():
    time, reference = Normal(60, 3) + Normal(40, 4), stats.truncnorm(-4, 4, 100, 5)
    for deadline in (70, 80, 91.5, 100, 112, 120, 130):
        assert time.tail(deadline) == approx(reference.sf(deadline), abs=1e-12)
        late_by = reference.expect(lambda t, d=deadline: t - d, lb=max(deadline, 80), ub=120)
        assert time.excess(deadline) == approx(late_by * (deadline < 120), abs=1e-8)
    assert time.quantile(0.95) == approx(reference.ppf(0.95))


def test_rounding_makes_no_time_late():
    tenth = Discrete({0.1: 1})
    for total in (certain(0.1) + certain(0.1) + certain(0.1), tenth + tenth + tenth):
        assert (total.tail(0.3), total.tail(0.299999)) == (0, 1)


def test_no_minute_passes_an_infinite_deadline():
    assert Normal(5, 1).excess(np.inf) == certain(5).excess(np.inf) == 0


def test_normal_dominance_is_a_comparison_of_tails():
    rng, seen = random.Random(0), set()
    for _ in range(300):
        a, b = (Normal(rng.randint(20, 30), rng.choice([0, 0.7, 1.3, 2.1])) for _ in "ab")
        by_tails = all(a.tail(d) <= b.tail(d) for d in np.arange(10, 40, 0.05))
        assert a.dominates(b) == by_tails
        seen.add(by_tails)
    assert seen == {True, False}


def test_discrete_times():
    risky, steady = Discrete({10: 0.9, 60: 0.1}), Discrete({20: 1})
    assert (risky + risky).outcomes == ((20, approx(0.81)), (70, approx(0.18)), (120, approx(0.01)))
    assert (risky.mean, risky.sd, risky.tail(10), risky.excess(20)) == approx((15, 15, 0.1, 4))
    assert (risky.quantile(0.9), risky.quantile(0.95)) == (10, 60)
    assert not risky.dominates(steady) and not steady.dominates(risky)
    assert risky.dominates(risky + steady)


@pytest.mark.parametrize("make", [lambda: Normal(1, -1), lambda: Discrete({1: 0.5})])
def test_bad_times_are_refused(make):
    with pytest.raises(ProblemError):
        make()
