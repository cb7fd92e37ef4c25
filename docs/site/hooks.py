"""MkDocs hooks: the reference lists itself from the public names, and formulas need no script to draw them."""

import html
import inspect
import re
from collections.abc import Iterator
from typing import Any

from latex2mathml.converter import convert

import lotsize

_PLACEHOLDER = "<!-- every public name -->"
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(_PLACEHOLDER, "\n\n".join(_reference())) if _PLACEHOLDER in markdown else markdown


def on_page_content(page_html: str, **_: Any) -> str:
    return _FORMULA.sub(_mathml, page_html)


def _reference() -> Iterator[str]:
    """A mkdocstrings entry for each public function and class, under the package that offers it."""
    # `lotsize.__all__` leaves out most subpackages, which `dir` has.
    offered = (getattr(lotsize, name) for name in dir(lotsize))
    inner = [value for value in offered if inspect.ismodule(value) and hasattr(value, "__all__")]
    listed = set()
    for package in (lotsize, *inner):
        yield f"## {package.__name__}"
        for value in (getattr(package, name) for name in sorted(package.__all__, key=str.swapcase)):
            if (inspect.isclass(value) or inspect.isfunction(value)) and value not in listed:
                listed.add(value)
                yield f"::: {value.__module__}.{value.__name__}"


def _mathml(formula: re.Match[str]) -> str:
    tag, latex = formula.groups()
    return convert(html.unescape(latex), display="block" if tag == "div" else "inline")
