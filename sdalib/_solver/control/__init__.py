"""Who works on what, and for how long. None of this is compiled.

A problem's `Timing` and the `Limits` come in. Out go the best schedule, evaluated, and a lower
bound that has been checked against it. Start with `rounds.py`, then `subproblem.py`, and its two
sides: `incumbent.py` and `prover.py`. `plain.py` runs the paper's own search within the same
limits, and `small.py` solves a small problem by that search alone, with no compiling.
"""
