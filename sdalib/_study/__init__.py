"""The parts of `sdalib.study`. Settings and a seed come in, and a row of numbers goes out.

Start with `generator.py`, which makes the order book. `compare.py` measures the benefit against the
schedules of `plans.py`, `effort.py` counts the search's work, and `sweep.py` runs either in bulk.
"""
