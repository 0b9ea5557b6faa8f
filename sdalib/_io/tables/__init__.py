"""Tables. Sheets come in, and blocks go out: a header, a column for each key, and the rows to read.

Start with `finding.py`, which cuts sheets into `blocks.py` and `matrices.py`. `headers.py` scores
one header and `header_rows.py` a row of them, and `columns.py` checks them against the cells.
`row_filters.py` chooses the rows, leaving out the `non_data_rows.py`.
"""
