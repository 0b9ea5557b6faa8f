"""Lower bounds, by Lagrangian relaxation of the rule that each order is made exactly once.

The `Modes` of a problem come in, with the cost of the incumbent. Out go a lower bound, and the
`CompletionBounds` that guide the labeling algorithm. Start with `dual.py`, which says why the
bound is true, and then `recurrence.py`. `stages.py` drives them. `knapsack.py` stands apart: it is
a quick bound for a book too long for the rest.
"""
