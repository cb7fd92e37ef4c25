"""A result as one HTML page that needs nothing else, or as a fragment for a notebook."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

from lotsize.base.printable import printable
from lotsize.base.version import VERSION
from lotsize.core.display import Display, Sheet
from lotsize.core.problem import ASSUMED
from lotsize.report.columns import column_blocks
from lotsize.report.readable import readable_charts
from lotsize.report.words import TextColumn, TextTable, capitalised, text_table

FOLDER = Path(__file__).parent
MOST_ROWS = 20_000  # of one table; a browser grows slow beyond
MOST_CELLS = 200_000
NOTEBOOK_ROWS = 20
PAGE_WIDTH = 110  # characters of a table that fit across a printed page
SHORT_FACT = 22


@dataclass(frozen=True)
class _Section:
    """A table, and its columns in blocks that fit across the page."""

    table: TextTable
    blocks: list[list[TextColumn]]


def to_html(display: Display) -> str:
    """The whole page: headline, facts, the main table, charts, notes and the other tables."""
    script = (FOLDER / "page.js").read_text(encoding="utf-8")
    return _template("page.html").render(
        display=display,
        figures=_figures(display),
        sections=[_section(sheet, display, _row_limit(sheet)) for sheet in display.sheets],
        assumed=ASSUMED,
        short_fact=SHORT_FACT,
        style=Markup((FOLDER / "page.css").read_text(encoding="utf-8")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=VERSION,
    )


def to_html_fragment(display: Display) -> str:
    """The summary for a notebook, which brings its own style."""
    sections = [_section(sheet, display, NOTEBOOK_ROWS) for sheet in display.sheets]
    return _template("notebook.html").render(display=display, sections=sections)


def _row_limit(sheet: Sheet) -> int:
    return min(MOST_ROWS, MOST_CELLS // max(len(sheet.frame.columns), 1))


def _section(sheet: Sheet, display: Display, max_rows: int) -> _Section:
    table = text_table(sheet, display.time_unit, max_rows)
    return _Section(table, column_blocks(table.columns, PAGE_WIDTH) if table.total else [])


def _figures(display: Display) -> list[dict[str, str]]:
    from lotsize.report.plots import to_svg  # a notebook's tables need no Matplotlib

    return [
        {"title": chart.title, "caption": chart.caption, "svg": Markup(to_svg(chart, str(number)))}
        for number, chart in enumerate(readable_charts(display))
    ]


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"text": printable, "capitalised": capitalised}
    return environment.get_template(name)
