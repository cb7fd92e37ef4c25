"""The quick way through a long, regular text table: pandas' parser does what our own would, or gives way to it."""

import io
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.errors import InputError
from lotsize.tables.cells import as_text
from lotsize.tables.columns import MAX_CELLS, RawTable, TableFormat
from lotsize.tables.formats.delimited import Delimited, split_cells
from lotsize.tables.formats.layout import blank_rows, find_table, is_trailer, without_repeated_headers
from lotsize.tables.headers.meanings import LABELS, meaning, mentions
from lotsize.tables.headers.words import read_header
from lotsize.tables.numerals import proven_marks

Columns = tuple[NDArray[Any], ...]

# The careful reader sees this many lines first. It finds the header, and shows which columns hold plain numbers.
HEAD_LINES = 1000
_PLAIN_NUMBER = re.compile(r"(?:-?(?:0|[1-9]\d*)(?:[.,]\d+)?)?")
# Order numbers only need telling apart.
_AS_WRITTEN = LABELS - {"order_number"}


def read_in_bulk(file: Delimited, table_format: TableFormat) -> RawTable | None:
    """The table, with columns of plain figures as numbers. None if the file is short, or needs the careful reader."""
    head = _head(file, table_format)
    if head is None:
        return None
    above = HEAD_LINES - len(head.rows)
    body = _Body(file, above, _line_count(file.text) - above, len(head.headers))
    if body.height * body.width > MAX_CELLS:
        return None
    figures = [at for at in range(body.width) if _has_plain_figures(head, at, table_format)]
    sample = "\n".join(text for at in figures for text in head.cells[at])
    marks = [table_format.decimal] if table_format.decimal else proven_marks(sample)
    mark = marks[0] if len(marks) == 1 and marks != [file.delimiter] else None
    cells = body.parsed(figures, mark)
    if cells is None or not body.is_regular(cells):
        return None
    table = replace(head, cells=cells, rows=head.rows[0] + np.arange(body.height), decimal=mark)
    return without_repeated_headers(table, np.array(head.headers, object))


def _head(file: Delimited, table_format: TableFormat) -> RawTable | None:
    """The table in the first lines, if each is one row, every column is titled, and no row of the body is skipped."""
    start = re.match(rf"(?:.*\n){{{HEAD_LINES}}}", file.text)
    if start is None or not file.delimiter.isascii():
        return None
    try:
        grid = split_cells(replace(file, text=start[0]))
        head = find_table(grid, table_format)
    except InputError:
        return None
    if grid.cells.shape != (HEAD_LINES, len(head.headers)) or not len(head.rows) or not all(head.headers[1:]):
        return None
    return head if head.rows[0] + len(head.rows) == file.first_row + HEAD_LINES else None


def _line_count(text: str) -> int:
    """Less the empty lines at the end."""
    end = len(text)
    while text.endswith("\n", 0, end):
        end -= 1
    return text.count("\n", 0, end) + 1


def _has_plain_figures(head: RawTable, at: int, table_format: TableFormat) -> bool:
    """Codes such as 007 or 1.10 must stay as they are written, so the header has to say that these are figures."""
    header = head.headers[at]
    given = [name for name, headers in table_format.columns.items() if headers in (header, at + 1)]
    meant = meaning(header) or ("revenue" if mentions(header, "money") and not mentions(header, "code") else "name")
    are_figures = _AS_WRITTEN.isdisjoint(given or [meant])
    # Under "%", numbers in text are read otherwise than a workbook's.
    return are_figures and not read_header(header).percent and all(map(_PLAIN_NUMBER.fullmatch, head.cells[at]))


@dataclass(frozen=True)
class _Body:
    """The `height` lines of a file that follow the first `above`."""

    file: Delimited
    above: int
    height: int
    width: int

    def parsed(self, figures: list[int], mark: str | None) -> Columns | None:
        """The columns. Those of `figures` are numbers if every cell is a plain one, and the others are text."""
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO(self.file.text.encode()),
                    sep=self.file.delimiter,
                    header=None,
                    skiprows=self.above,
                    nrows=self.height,
                    dtype={at: object for at in range(self.width) if at not in figures},
                    decimal=mark or ".",
                    keep_default_na=False,
                    na_values={at: [""] for at in figures},  # type: ignore[misc]
                    skip_blank_lines=False,
                    skipinitialspace=self.file.delimiter != "\t",
                )
        except ValueError:
            return None
        if frame.shape != (self.height, self.width):
            return None
        columns = tuple(frame[at].to_numpy() for at in range(self.width))
        # With no mark proven, 1.200 may be a thousand and more, so only whole numbers will do.
        numeric = [at for at in figures if columns[at].dtype.kind in ("if" if mark else "i")]
        return columns if numeric == figures else self.parsed(numeric, mark)

    def is_regular(self, columns: Columns) -> bool:
        """Whether every line is a full row of data."""
        last_row = [as_text(column[-1]) for column in columns]
        return self._is_rectangular(columns) and not is_trailer(last_row) and not _has_blank_rows(columns)

    def _is_rectangular(self, columns: Columns) -> bool:
        """Pandas pads a short line, and cuts a long one that starts one of its batches."""
        text = self.file.text
        delimiter = self.file.delimiter
        start = 0
        for _ in range(self.above):
            start = text.index("\n", start) + 1
        between = text.count(delimiter, start)
        if '"' in text:
            quoted = "".join("".join(column.tolist()) for column in columns if column.dtype == object)
            if "\n" in quoted:
                return False
            between -= quoted.count(delimiter)
        return between == self.height * (self.width - 1)


def _has_blank_rows(columns: Columns) -> bool:
    no_figures = np.ones(len(columns[0]), bool)
    for column in columns:
        if column.dtype != object:
            no_figures &= np.isnan(column)
    texts = [column[no_figures] for column in columns if column.dtype == object]
    return bool(blank_rows(np.column_stack(texts)).any() if texts else no_figures.any())
