"""A MkDocs hook: formulas become MathML as the site is built, so its pages fetch no script to draw them."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(page_html: str, **_: Any) -> str:
    return _FORMULA.sub(_mathml, page_html)


def _mathml(formula: re.Match[str]) -> str:
    tag, latex = formula.groups()
    return convert(html.unescape(latex), display="block" if tag == "div" else "inline")
