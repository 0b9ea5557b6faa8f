"""Make the links that work in a clone work on the site.

A link to a notebook or a Markdown page leads to its page. A source file gets a page that shows it,
and a folder one that lists it. Any other file is copied. `dead_links` checks the outcome.
"""

import os
import re
import shutil
from collections.abc import Iterator
from html import escape
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_for_filename
from sphinx.util.osutil import relative_uri

SHOWN = ("*.py", "*.toml", "*.yml", "Makefile")
"""The files that are read in the browser. The rest are data, to download."""


def slug(fragment: str) -> str:
    """A heading's anchor as GitHub writes it. Jupyter's keeps the capitals and the punctuation."""
    return re.sub(r"[^\w-]", "", unquote(fragment).lower())


def docname(app, path: Path) -> str | None:
    name = app.env.path2doc(path)
    return name if name in app.env.found_docs else None


def address(app, path: Path) -> str:
    """Where a file or folder of the project is on the site."""
    place = path.relative_to(app.srcdir)
    if name := docname(app, path):
        return f"{name}.html"
    if path.is_dir():
        return (place / "folder.html").as_posix()
    return place.as_posix() + (".html" if any(map(path.match, SHOWN)) else "")


def redirect(app, doctree: nodes.document) -> None:
    page = app.env.doc2path(app.env.docname)
    for link in doctree.findall(nodes.reference):
        url = urlsplit(link.get("refuri", ""))
        if url.scheme or url.netloc or not (url.path or url.fragment):
            continue
        target = Path(os.path.normpath(page.parent / unquote(url.path))) if url.path else page
        if not (target.exists() and target.is_relative_to(app.srcdir)):
            continue
        link["refuri"] = quote(relative_uri(address(app, page), address(app, target)))
        if url.fragment:
            link["refuri"] += "#" + slug(url.fragment)
        app.env.linked.add(target)


def contents(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if not p.name.startswith((".", "__pycache__")))


def listing(app, folder: Path) -> str:
    def item(path: Path) -> str:
        href = quote(relative_uri(address(app, folder), address(app, path)))
        return f'<li><a href="{href}">{escape(path.name)}{"/" if path.is_dir() else ""}</a></li>'

    return f"<ul>{''.join(map(item, contents(folder)))}</ul>"


def source(path: Path) -> str:
    lexer = get_lexer_for_filename(path.name)
    code = highlight(path.read_text(encoding="utf-8"), lexer, HtmlFormatter())
    return f'<div class="highlight-default">{code}</div>'


def pages(app) -> Iterator[tuple[str, dict[str, str], str]]:
    """A page or a copy for all that is linked to, and for all that is in a linked folder."""
    waiting, seen = list(app.env.linked), set()
    while waiting:
        path = waiting.pop()
        if path in seen or docname(app, path):
            continue
        seen.add(path)
        place = path.relative_to(app.srcdir)
        if path.is_dir():
            waiting += contents(path)
            body = listing(app, path)
        elif any(map(path.match, SHOWN)):
            body = source(path)
        else:
            (app.outdir / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, app.outdir / place)
            continue
        title = escape(place.as_posix())
        context = {"title": title, "body": f'<h1 class="path">{title}</h1>{body}'}
        yield address(app, path).removesuffix(".html"), context, "page.html"


def setup(app) -> None:
    # MyST then leaves each link as it was written.
    app.config.myst_all_links_external = True
    app.config.myst_heading_anchors = 6
    app.connect("builder-inited", lambda app: vars(app.env).setdefault("linked", set()))
    app.connect("doctree-read", redirect)
    app.connect("html-collect-pages", pages)
