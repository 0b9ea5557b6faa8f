"""The model: what a problem is, and what a schedule for it costs. It does no searching.

A user's values come in, and go out as a checked `Problem` and as the `Evaluation` of a schedule.
Each folder imports only from those before it: `distributions/`, `calendar/`, `problem/` and
`evaluation/`. Start with `problem/parts.py`, and then `evaluation/steps.py`.
"""
