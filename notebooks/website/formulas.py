"""Typeset formulas as MathML while the site is built, so that reading it needs no script."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

logger = logging.getLogger(__name__)

SIGN = re.compile(r"(>&#x000(?:28|2C|3D|5B);</mo>)<mo>(?=&#x02212;)")
"""A minus after ( , = or [, which the converter would space as a subtraction."""
ARROW = re.compile(r"<mi>(&#x027F[5-9A];)</mi>")
"""A long arrow, which it would space as a letter."""


def mathml(node: nodes.Element, display: str) -> str:
    try:
        markup = convert(node.astext(), display=display)
    except Exception as error:  # The converter's errors have no other class in common.
        logger.warning("cannot typeset %s: %r", node.astext(), error, location=node)
        return ""
    # It passes on a command that it does not know as a name, and so an unknown environment's &.
    if ">\\" in markup or ">&<" in markup:
        logger.warning("unknown command in the formula %s", node.astext(), location=node)
    return ARROW.sub(r"<mo>\1</mo>", SIGN.sub(r'\1<mo form="prefix">', markup))


def visit_inline(writer, node: nodes.math) -> None:
    writer.body.append(mathml(node, "inline"))
    raise nodes.SkipNode


def visit_block(writer, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="formula">{mathml(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app) -> None:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    app.config.html_math_renderer = "mathml"
