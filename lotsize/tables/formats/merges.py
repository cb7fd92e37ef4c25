"""Merged cells. They are filled in once the table has been found, so that a wide title is not taken for a header."""

from collections.abc import Sequence

import numpy as np

from lotsize.base.arrays import Flags, Objects
from lotsize.tables.cells import as_text, is_number
from lotsize.tables.formats.grid import Grid
from lotsize.tables.headers import is_known_header
from lotsize.tables.period_labels import is_period_label

_MOST_HEADER_ROWS = 4


def filled_in(grid: Grid) -> Objects:
    """The cells, with each merged cell's value all through its range."""
    cells = grid.cells.copy() if grid.merges else grid.cells
    for merge in grid.merges:
        cells[merge.top : merge.bottom, merge.left : merge.right] = cells[merge.top, merge.left]
    return cells


def header_band(grid: Grid, top: int) -> range:
    """The rows of the header. There are several if its first cell is merged with those above or below it.

    A tall cell further right proves nothing: it may be a remark beside the table.
    """
    spans = {
        merge.left: range(merge.top, merge.bottom)
        for merge in grid.merges
        if merge.top <= top < merge.bottom and as_text(grid.cells[merge.top, merge.left])
    }
    first = min([*spans, *(at for at, cell in enumerate(grid.cells[top]) if as_text(cell))])
    band = spans.get(first)
    return band if band and len(band) <= _MOST_HEADER_ROWS else range(top, top + 1)


def stacked_header(cells: Sequence[object]) -> str:
    """One header from a column's cells in several rows.

    >>> stacked_header(["Cost", "Setup"]), stacked_header(["Forecast", "Jan"]), stacked_header(["SKU", "SKU"])
    ('Cost Setup', 'Jan', 'SKU')
    """
    texts = list(dict.fromkeys(filter(None, map(as_text, cells))))
    joined = " ".join(texts)
    if len(texts) < 2 or is_known_header(joined) or is_period_label(joined):
        return joined
    return texts[-1] if is_known_header(texts[-1]) or is_period_label(texts[-1]) else joined


def banners(grid: Grid, columns: Sequence[int]) -> Flags:
    """The rows that are one text across all of `columns`, such as the heading of a section."""
    found = np.zeros(len(grid.cells), bool)
    for merge in grid.merges if len(columns) > 1 else ():
        if merge.left <= columns[0] and merge.right > columns[-1] and not is_number(grid.cells[merge.top, merge.left]):
            found[merge.top] = True
    return found
