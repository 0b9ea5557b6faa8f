"""Other schedules beside a plan's. Its steps come in, and their costs and its reasons go out.

Start with `trials.py`, which prices a schedule in the time that is left. `baselines.py` has the
simple rules, and `reasons.py` explains each order at risk by way of `rescues.py`. `carried.py`
keeps what it can of an earlier plan's bound, and `steady.py` carries on with its schedule.
"""
