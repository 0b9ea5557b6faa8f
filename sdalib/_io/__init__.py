"""Reading and writing problems. Files and DataFrames come in and a `Problem` goes out, and back.

Start with `reading.py`. A reading passes through these folders, and each imports only from those
above it. `overview.py` sums up what was read, and `writing.py` writes it out.

    formats/    files become sheets of cells
    context/    what the later steps share: options, vocabulary, units and diagnostics
    values/     one cell becomes minutes, units, money or a date
    tables/     sheets become tables, with their columns matched and their rows filtered
    assembly/   the tables become the problem, with what they leave out filled in
"""
