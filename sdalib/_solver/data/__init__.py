"""The problem by index, which the relaxation, the labeling algorithm and the annealing all read.

An `Instance` comes in, with its names and distributions. Out go arrays that compiled code can
use: the `IndexedProblem`, and for a problem small enough to bound, the list of its `Modes`. Start
with `problem.py`. `schedule.py` turns a schedule by name into one by index, and back.
"""
