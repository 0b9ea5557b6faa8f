"""What every part of the solver runs on: its limits, its line of progress, and its compiler.

Seconds and megabytes come in, and `Stop` is raised when they are spent. Start with `limits.py`.
`jit.py` has the decorators that compile a function, and says which to use.
"""
