"""The triangle inequality: no setup is slower than going by way of a third product.

Then taking an order out of a schedule delays no other. For cut normals, the direct setup dominates
the detour exactly when its mean is ahead by 4 times the difference of their sds.
"""

import numpy as np

from ...times import CUT
from ..distributions.cells import Array

MOST_TRIPLES = 4_000_000
"""With more ways round than this to check, we take it that one helps, which is always safe."""


def detours_never_help(mean: Array, variance: Array) -> bool:
    """For setups by source and product, where the first sources are the products themselves.

    A setup that does not exist is not a number, and fails no comparison.
    """
    products = mean.shape[1]
    lead = mean[:, :, None] + mean[:products] - mean[:, None]
    widening = np.sqrt(variance[:, :, None] + variance[:products]) - np.sqrt(variance[:, None])
    return not (lead * (1 + 1e-12) + 1e-12 < CUT * np.abs(widening)).any()
