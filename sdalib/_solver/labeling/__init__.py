"""The exact search: a labeling algorithm, with the paper's dominance and the relaxation's bounds.

The `Modes` and `CompletionBounds` of a problem come in, with the cost of the incumbent. Out go a
lower bound, and a cheaper schedule if one was found. Start with `extension.py`, which makes one
label from another, then `labels.py` for Theorem 1, and `beam.py` for a whole pass.
"""
