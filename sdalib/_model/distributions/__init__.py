"""The arithmetic of times that are not cut normals.

A unit's mean, sd and family come in (`unit.py`). What goes out is the time of a whole run, or of a
machine's clock, with the methods of `sdalib.times.Time`. Start with `distribution.py`, and then
`grid.py`. `factor.py`, `scenarios.py` and `interpolation.py` serve only `common_spread`.
`pauses.py` carries any time, a cut normal too, across the stops of a machine. `samples.py` stands
in for all of them where an order book is too large for grids.
"""
