"""The planner's parts. Uploads and edits come in, and a changed `Problem` goes out to be planned.

Start with `sdalib.widgets`, which joins `upload.py` and `editor.py` to `make_plan`. `changes.py`
makes the changes and says what they did, and needs no widgets.
"""
