"""Notebook 11: planners that look at the clock, for one machine with the paper's setups.

    orders.py      a problem as arrays, its simulated weeks, and a planner's cost in them
    certain.py     planning on mean times, and hindsight
    sequences.py   the best fixed sequence from any state and clock, by Theorem 1
    policy.py      the best policy, on a grid of clock readings
    study.py       the design, and one row of the stored run
    pictures.py    the figures and the widget

A *planner* is a function of the orders left, the setup and some readings of the clock. It returns
the order to make next at each reading.
"""
