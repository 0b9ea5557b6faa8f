"""What a schedule costs. A problem and a schedule come in, and its steps and penalty go out.

Start with `steps.py`, which makes one order after another. It asks `instance.py` for the
distribution of each run and setup, and `timing.py` for their arithmetic. `stops.py` gives each
machine its clock, and `errors.py` says how far the result may be off. `simulation.py` shares none
of that arithmetic, and so checks it.
"""
