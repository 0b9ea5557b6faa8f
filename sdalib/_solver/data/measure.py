"""The greatest common divisor of times, or of costs."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from ..._model.distributions.cells import Array


def common_measure(minutes: Array, least: float) -> float:
    """The greatest length that divides all the minutes, or 0 if it is under `least`."""
    top, bottom = 0, 1
    for value in np.unique(minutes).tolist():
        ratio = Fraction(value).limit_denominator(1000)
        top, bottom = gcd(top, ratio.numerator), lcm(bottom, ratio.denominator)
        if abs(ratio - value) > 1e-13 * value or 0 < top < least * bottom:
            return 0.0
    return top / bottom
