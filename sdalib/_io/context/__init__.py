"""What the steps of a reading share. The user's options come in, and notes and faults go out.

Start with `block.py`, whose `Block` and `Record` every later step handles, and which report to
`diagnostics.py`. `vocabulary.py` and `units.py` list the words that a header or a cell may use, and
are where a new key, synonym or unit is added.
"""
