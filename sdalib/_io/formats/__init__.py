"""File formats. Bytes or a DataFrame come in, and sheets of cells go out; `saving.py` goes back.

Start with `sheets.py`, which has the `Sheet` and `Row` that every format becomes. `sources.py`
loads a file, and `text.py` or `workbooks.py` reads it. Nothing here knows what a column means.
"""
