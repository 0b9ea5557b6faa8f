"""Warn of each link in the built pages that leads nowhere, and of anything loaded from outside.

It reads the HTML, so it also sees the links in stored outputs and in the theme. A link to another
site is not followed.
"""

from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.util import logging

logger = logging.getLogger(__name__)


class Page(HTMLParser):
    """A page's anchors, the addresses that it links to, and those that it loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str] = {""}
        self.links: set[str] = set()
        self.loads: set[str] = set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for key, value in attrs:
            if key == "id" or (tag, key) == ("a", "name"):
                self.anchors.add(value or "")
            elif key in ("href", "src"):
                (self.links if tag == "a" else self.loads).add(value or "")


def faults(site: Path) -> Iterator[str]:
    site = site.resolve()
    pages = {path: Page(path) for path in sorted(site.rglob("*.html"))}
    for path, page in pages.items():
        name = path.relative_to(site).as_posix()
        for link in sorted(page.links | page.loads):
            url = urlsplit(link)
            if url.scheme or url.netloc:
                if link in page.loads and url.scheme != "data":
                    yield f"{name} needs a network to load {link}"
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not (target.is_file() and target.is_relative_to(site)):
                yield f"{name} has a dead link: {link}"
            elif target in pages and unquote(url.fragment) not in pages[target].anchors:
                yield f"{name} links to a missing anchor: {link}"


def check(app, error: Exception | None) -> None:
    if error is None:
        for fault in faults(app.outdir):
            logger.warning("%s", fault)


def setup(app) -> None:
    app.connect("build-finished", check, priority=900)  # After all that writes a file.
