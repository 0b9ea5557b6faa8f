"""One line of progress on standard error, rewritten in place."""

import sys


class Progress:
    """`show=None` shows it only to someone who is watching: in a terminal or in Jupyter."""

    def __init__(self, show: bool | None = None) -> None:
        in_jupyter = type(sys.stderr).__module__.startswith("ipykernel")
        watched = in_jupyter or bool(sys.stderr and sys.stderr.isatty())
        self._show = watched if show is None else show
        self._silent = show is False
        self._width = 0

    def say(self, text: str) -> None:
        if self._show:
            print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(text)

    def announce(self, text: str) -> None:
        """Like `say`, but a log gets the line too."""
        if self._show:
            self.say(text)
        elif not self._silent:
            print(text, file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
