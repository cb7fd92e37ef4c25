"""Shops export an order's date and status on its first line only. They hold for the order's other lines too."""

from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.base.words import listing
from lotsize.tables.columns import RawTable
from lotsize.tables.headers.fields import Field, fields_of

_FIRST_ROWS = 2000


def with_heads_repeated(raw: RawTable) -> RawTable:
    """Fill the columns of text that are empty on every line but an order's first. The first column has the order."""
    fields = fields_of(raw)
    order = fields[0]
    if not (order.speaks_of("document") or (order.sample and all(text[0] == "#" for text in order.sample))):
        return raw
    # Most tables are not of this kind, and their first rows show it.
    top = [replace(one, cells=one.cells[:_FIRST_ROWS]) for one in fields]
    continued = _continued(top[0])
    likely = [fields[one.position] for one in top if continued.any() and not one.texts[continued].any()]
    likely = [one for one in likely if one.sample and (one is order or not one.is_numeric)]
    if not likely:
        return raw
    continued = _continued(order)
    heads = [one for one in likely if not one.texts[continued].any()]
    first_lines = np.maximum.accumulate(np.where(continued, 0, np.arange(len(continued))))
    cells = tuple(one.cells[first_lines] if one in heads else one.cells for one in fields)
    note = f"Took {listing([one.label for one in heads], 4)} from each order's first line for its other lines."
    return replace(raw, cells=cells, notes=(*raw.notes, note)) if heads else raw


def _continued(order: Field) -> Flags:
    """The rows that have no order number, or that of the row above."""
    same = (np.diff(order.codes, prepend=-1) == 0) | (order.spellings == "")[order.codes]
    same[0] = False
    return np.asarray(same)
