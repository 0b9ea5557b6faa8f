"""Plans. A problem comes in, and a `Plan` goes out: its best schedule, in a planner's terms.

Start with `making.py`, which runs the searches and `comparisons/`, and then `plan.py`. `report/`
shows and writes a plan, `previous.py` plans again from one that was written, and `planner/` changes
one in Jupyter. All three folders share `steps.py` and `text.py`.
"""
