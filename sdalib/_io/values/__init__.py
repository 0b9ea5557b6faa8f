"""Values. A cell comes in with its row and its column's unit, and a number or a date goes out.

Start with `cells.py`. `amounts.py`, `durations.py`, `deadlines.py`, `hours.py` and `priorities.py`
each read one kind of column, with the grammars in `numerals.py`, `typed_dates.py` and
`date_numbers.py`.
"""
