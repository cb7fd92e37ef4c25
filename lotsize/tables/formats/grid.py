"""A sheet or a text file as a rectangle of cells."""

from dataclasses import dataclass

from lotsize.base.arrays import Ints, Objects
from lotsize.base.errors import InputError
from lotsize.tables.columns import MAX_CELLS, MAX_ROWS


@dataclass(frozen=True)
class Merge:
    """A range of merged cells, counted from 0. As in a slice, `bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """Empty cells are "". `widths` says how many cells each line of a text file has.

    In a sheet, only a merged range's first cell has its value, and the rows after `last_typed` hold only formulas.
    """

    source: str
    cells: Objects
    first_row: int = 1
    widths: Ints | None = None
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    merges: tuple[Merge, ...] = ()
    last_typed: int | None = None


def refuse_large(source: str, rows: int, columns: int = 1, cure: str = "split the table") -> None:
    """Call before building a grid of this size."""
    if rows > MAX_ROWS:
        raise InputError(f"{source}: it has {rows:,} rows, and the limit is {MAX_ROWS:,}; {cure}")
    if rows * columns > MAX_CELLS:
        size = f"{rows:,} rows by {columns:,} columns"
        raise InputError(f"{source}: it spans {size}, and the limit is {MAX_CELLS:,} cells; {cure}")
