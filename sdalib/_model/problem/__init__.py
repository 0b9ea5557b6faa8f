"""The problem. Rows of values come in, and a checked `Problem` goes out, or every fault at once.

Start with `parts.py`, which has a class for each table. `checks.py` says what each key may hold,
`rows.py` checks one row, and `tables.py` checks the rows against each other. `hours.py` checks a
machine's own hours against the plant's.
"""
