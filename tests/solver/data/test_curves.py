"""A table of a penalty function stays under the function."""

import numpy as np
import pytest

from sdalib._solver.data.curves import curve_at, tabulated


@pytest.mark.parametrize("power", [0.5, 1, 1.5, 2])
@pytest.mark.parametrize("jump_at", [3.2, 6.9, 7])
def test_a_table_stays_under_a_bent_curve_with_a_jump(power, jump_at):
    def curve(minutes):
        return (minutes + 1) ** power + 40 * (minutes >= jump_at)

    times, between = np.arange(20.0), np.linspace(0, 25, 501)
    table = tabulated([curve(times)], times)
    read = np.array([curve_at.py_func(table, 0, minutes) for minutes in between])
    assert (read <= curve(between) + 1e-9).all()
    assert read[:381:20] == pytest.approx(curve(times))
