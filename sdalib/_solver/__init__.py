"""`solve`: a `Problem` comes in, and a `Result` goes out. Start with `solve.py`.

It is branch and bound in three parts. `annealing/` finds good schedules. `relaxation/` gives lower
bounds, by Lagrangian relaxation. `labeling/` is the paper's search, compiled, and cut short by
both. All three read the indexed problem in `data/`, and run on `runtime/`. `control/` shares the
effort among them, and `parameters.py` has their tuning numbers.
"""
