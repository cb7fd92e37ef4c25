"""A result as lines of text.

Rich measures, wraps and colours the text. Columns are laid out here, because Rich's tables crop or fold figures
on a narrow screen and are too slow for a million rows.
"""

from collections.abc import Iterator
from itertools import groupby, zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from lotsize.base.printable import printable
from lotsize.core.display import Display
from lotsize.report.columns import GUTTER, column_blocks, column_widths, usual_width
from lotsize.report.words import NARROWEST_TEXT, TextColumn, TextTable, capitalised, text_table

_Line = tuple[str, str]  # its text and its style
_WRAPPER = Console(quiet=True)


def to_text(display: Display, max_rows: int | None = 20, width: int | None = None) -> str:
    """A display as plain text.

    Parameters
    ----------
    display
        From any result's `display()`, or your own.
    max_rows
        The most rows of each table. None gives them all.
    width
        The characters in a line. By default, no line is wrapped.

    Examples
    --------
    >>> print(to_text(Display("Flour", "Order every 2 weeks.")))
    Flour
    Order every 2 weeks.
    """
    cure = "summary(max_rows=None) gives them all"
    return "\n".join(text for text, _ in _lines(display, max_rows, width, cure))


def print_display(display: Display, max_rows: int | None = 20, cure: str = "--all prints them all") -> None:
    """Print to standard output: styled and wrapped on a terminal, and plain in a pipe.

    `cure` tells the reader how to get the rows that are left out.
    """
    console = Console(soft_wrap=True, highlight=False)
    lines = _lines(display, max_rows, console.width if console.is_terminal else None, cure)
    for style, run in groupby(lines, key=lambda line: line[1]):
        text = "\n".join(line for line, _ in run)
        if style and console.is_terminal:
            console.print(Text(text, style))
        else:
            print(text)


def _lines(display: Display, max_rows: int | None, width: int | None, cure: str) -> Iterator[_Line]:
    yield from _paragraph(display.title, width, "bold cyan")
    if display.headline:
        yield from _paragraph(display.headline, width, "bold")
    if display.facts:
        yield "", ""
        labels = [capitalised(printable(label)) for label in display.facts]
        indent = usual_width(labels)
        if width is not None:
            indent = min(indent, width // 2)
        for label, value in zip(labels, display.facts.values(), strict=True):
            yield from _paragraph(value, width, lead=_pad(label, indent) + GUTTER)
    for sheet in display.sheets:
        table = text_table(sheet, display.time_unit, None if sheet.whole else max_rows)
        yield "", ""
        yield from _paragraph(table.title, width, "bold cyan")
        yield from _table(table, width)
        if table.shown < table.total:
            yield from _paragraph(f"The first {table.shown:,} of {table.total:,} rows; {cure}.", width, "italic")
    if display.notes:
        yield "", ""
        for note in display.notes:
            yield from _paragraph(note, width, lead="Note: ")


def _paragraph(text: str, width: int | None, style: str = "", lead: str = "") -> Iterator[_Line]:
    indent = cell_len(lead)
    for number, line in enumerate(_wrap(printable(text), width and max(width - indent, NARROWEST_TEXT))):
        yield ((" " * indent if number else lead) + line).rstrip(), style


def _wrap(text: str, width: int | None) -> list[str]:
    if width is None or cell_len(text) <= width:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(_WRAPPER, width, overflow="fold")]


def _pad(text: str, width: int, right: bool = False) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space


def _table(table: TextTable, width: int | None) -> Iterator[_Line]:
    if not (table.columns and table.total):
        yield "(none)", ""
        return
    for number, block in enumerate(column_blocks(table.columns, width)):
        if number:
            yield "", ""
        yield from _grid(block, width)


def _grid(columns: list[TextColumn], width: int | None) -> Iterator[_Line]:
    widths = column_widths(columns, width)
    aligned = [column.numeric for column in columns]

    def line(cells: tuple[str, ...]) -> str:
        return GUTTER.join(map(_pad, cells, widths, aligned)).rstrip()

    headers = [_wrap(column.header, size)[::-1] for column, size in zip(columns, widths, strict=True)]
    for cells in reversed(list(zip_longest(*headers, fillvalue=""))):
        yield line(cells), "bold"
    yield GUTTER.join("-" * size for size in widths), "dim"
    for row in zip(*(column.cells for column in columns), strict=True):
        for cells in [row] if width is None else zip_longest(*map(_wrap, row, widths), fillvalue=""):
            yield line(cells), ""
