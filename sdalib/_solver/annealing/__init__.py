"""Good schedules without proof: dispatching rules, simulated annealing, and the breaking of ties.

An `IndexedProblem` comes in, perhaps with a schedule, and a schedule that is no dearer goes out.
Start with `search.py`, which is all that the rest of the solver sees. Then read `tour.py` for how a
schedule is held, `moves.py` for its neighbours, and `metropolis.py` for the loop.
"""
