"""The quick way through a long, regular text table: pandas' parser does what our own would, or gives way to it."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.errors import InputError
from lotsize.tables.cells import as_text
from lotsize.tables.columns import MAX_CELLS, RawTable, TableFormat
from lotsize.tables.formats.delimited import Delimited, split_cells
from lotsize.tables.formats.layout import blank_rows, find_table, is_trailer, without_repeated_headers
from lotsize.tables.headers.meanings import LABELS, meaning
from lotsize.tables.numerals import proven_marks

# The careful reader sees this many lines first. It finds the header, and shows which columns hold plain numbers.
HEAD_LINES = 1000
_PLAIN_NUMBER = re.compile(r"(?:-?(?:0|[1-9]\d*)(?:[.,]\d+)?)?")
# Up to this many digits, pandas' usual conversion gives the nearest float, as Python's does.
_EXACT_DIGITS = 15


def read_in_bulk(file: Delimited, table_format: TableFormat) -> RawTable | None:
    """The table, with columns of plain figures as numbers. None if the file is short, or needs the careful reader."""
    start = re.match(rf"(?:.*\n){{{HEAD_LINES}}}", file.text)
    if start is None or not file.delimiter.isascii():
        return None
    try:
        grid = split_cells(replace(file, text=start[0]))
        head = find_table(grid, table_format)
    except InputError:
        return None
    # The first lines must be a row each, and end in a run of rows with nothing skipped.
    skipped_lines = HEAD_LINES - len(head.rows)
    if len(grid.cells) != HEAD_LINES or not len(head.rows) or head.rows[0] != file.first_row + skipped_lines:
        return None
    body = file.text.split("\n", skipped_lines)[-1].rstrip("\n")
    count = body.count("\n") + 1
    if len(head.headers) != grid.cells.shape[1] or not head.headers[-1] or count * len(head.headers) > MAX_CELLS:
        return None

    figures = [at for at in range(len(head.headers)) if _has_plain_figures(head, at, table_format)]
    sample = "\n".join(text for at in figures for text in head.cells[at])
    marks = [table_format.decimal] if table_format.decimal else proven_marks(sample)
    mark = marks[0] if len(marks) == 1 and marks != [file.delimiter] else None
    cells = _parsed(body, file.delimiter, len(head.headers), figures, mark, _has_long_numbers(sample))
    if cells is None or len(cells[0]) != count or _has_blank_rows(cells):
        return None
    if is_trailer([as_text(column[-1]) for column in cells]):
        return None
    table = replace(head, cells=cells, rows=head.rows[0] + np.arange(count), decimal=mark)
    return without_repeated_headers(table, np.array(head.headers, object))


def _has_plain_figures(head: RawTable, at: int, table_format: TableFormat) -> bool:
    """Codes such as 007 or 1.10 must stay as they are written, so the header has to say that these are figures."""
    header = head.headers[at]
    given = [name for name, headers in table_format.columns.items() if headers in (header, at + 1)]
    meant = given or [meaning(header)]
    return all(name and name not in LABELS for name in meant) and all(map(_PLAIN_NUMBER.fullmatch, head.cells[at]))


def _has_long_numbers(sample: str) -> bool:
    return bool(re.search(rf"[\d.,]{{{_EXACT_DIGITS + 1}}}", sample))


def _parsed(
    body: str, delimiter: str, width: int, figures: list[int], mark: str | None, is_precise: bool
) -> tuple[NDArray[Any], ...] | None:
    """The columns of the lines after the header. Those of `figures` are numbers if every cell is a plain one."""
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=delimiter,
            header=None,
            dtype={at: object for at in range(width) if at not in figures},
            decimal=mark or ".",
            float_precision="round_trip" if is_precise else None,
            keep_default_na=False,
            na_values={at: [""] for at in figures},
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
            # Reading in chunks could give one column two types.
            low_memory=False,
        )
    except ValueError:
        return None
    if frame.shape[1] != width:
        return None
    columns = tuple(frame[at].to_numpy() for at in range(width))
    # With no mark proven, 1.200 may be a thousand and more, so only whole numbers will do.
    numeric = [at for at in figures if columns[at].dtype.kind in ("if" if mark else "i")]
    return columns if numeric == figures else _parsed(body, delimiter, width, numeric, mark, is_precise)


def _has_blank_rows(columns: tuple[NDArray[Any], ...]) -> bool:
    rest = np.ones(len(columns[0]), bool)
    for column in columns:
        if column.dtype != object:
            rest &= np.isnan(column)
    texts = [column if rest.all() else column[rest] for column in columns if column.dtype == object]
    return bool(blank_rows(np.column_stack(texts)).any() if texts else rest.any())
