"""Assembly. The tables that were found come in, and a `Problem` goes out, or every fault in place.

Start with `assembly.py`, which calls the others in turn: `settings.py` for the calendar,
`records.py` for the values, `machines.py` for their names, and `flat.py`, `defaults.py` and
`families.py` for what is left out. `doubts.py` reads columns together, and `summary.py` tells which
were read.
"""
