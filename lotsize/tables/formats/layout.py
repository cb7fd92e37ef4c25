"""Finding the table among a file's titles, blank rows and footnotes."""

import math
import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from lotsize.base.arrays import Flags, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.tables.cells import as_text, quoted
from lotsize.tables.columns import RawTable, TableFormat
from lotsize.tables.formats.grid import Grid
from lotsize.tables.headers import is_known_header, read_header
from lotsize.tables.numerals import parse_number
from lotsize.tables.table import MAX_FAULTS_SHOWN, raise_faults

_SEARCHED = 100
_UNIT_WORDS = re.compile(r"(?:units?|pcs|piece|each|ea|kg|[gltm]|cases|boxes|order|setup|per|text|date|1?000s?)*")


def find_table(grid: Grid, table_format: TableFormat) -> RawTable:
    """The header, and the rows under it that hold data."""
    blank = _blank_rows(grid.cells)
    used = np.flatnonzero(~blank)
    if not len(used):
        raise InputError(f"{grid.source}: it is empty; add a header row and a row for each item")
    numbers = np.arange(len(blank)) + grid.first_row
    if table_format.header_row is None:
        top = int(used[_header_position(grid.cells[used[:_SEARCHED]].tolist(), table_format)])
    elif (top := table_format.header_row - grid.first_row) not in used:
        raise InputError(f"header_row: row {table_format.header_row} of {grid.source} is empty; give the header's row")
    headers = list(map(as_text, grid.cells[top]))
    notes = list(grid.notes)
    if len(above := used[used < top]):
        notes.append(f"Skipped {rows_text(numbers[above])} above the header, from {_first_text(grid.cells[above[0]])}.")
    body = used[used > top]
    if len(body) > 1 and _is_units_row(cells := list(map(as_text, grid.cells[body[0]]))):
        headers = [f"{text} ({unit})" if unit.strip("-") else text for text, unit in zip(headers, cells, strict=True)]
        notes.append(f"Read row {numbers[body[0]]} as the units of the columns.")
        body = body[1:]
    if count := _footnote_count(grid.cells, body, sum(map(bool, headers))):
        start = _first_text(grid.cells[body[-count]])
        notes.append(f"Skipped {rows_text(numbers[body[-count:]])} below the table, from {start}.")
        body = body[:-count]
    if len(body) and len(gaps := np.flatnonzero(blank[top : body[-1]]) + top):
        notes.append(f"Skipped the blank {rows_text(numbers[gaps])}.")
    if grid.widths is not None:
        _reject_long_rows(grid, grid.widths, top, body)
    columns = [grid.cells[:, at][body] for at in range(len(headers))]
    kept = [at for at, header in enumerate(headers) if header or not _blank_rows(columns[at][:, None]).all()]
    placed = [kept[at - 1] for at in table_format.columns.values() if isinstance(at, int) and 0 < at <= len(kept)]
    if table_format.header_row is None and any(is_number(headers[at]) for at in placed):
        cure = f"add a header above it, or set header_row = {numbers[top]} if it is one"
        raise InputError(f"{grid.source}, row {numbers[top]}: it looks like data, and not like a header; {cure}")
    table = RawTable(
        grid.source,
        tuple(headers[at] for at in kept),
        tuple(columns[at] for at in kept),
        numbers[body],
        notes=tuple(notes),
        delimiter=grid.delimiter,
    )
    return _without_repeated_headers(table, grid.cells[top][kept])


def table_likeness(rows: list[list[Any]], table_format: TableFormat) -> tuple[bool, int]:
    """How much the first rows of a sheet look like a table that we can use. More is better."""
    rows = [row for row in rows if any(map(as_text, row))] or [[]]
    top = _header_position(rows, table_format)
    numeric = any(_filled(row) > 1 and any(map(is_number, row)) for row in rows[top + 1 :])
    return numeric, _known(rows[top], table_format)


def rows_text(numbers: Ints) -> str:
    """
    >>> rows_text(np.array([4])), rows_text(np.arange(1, 10))
    ('row 4', 'rows 1, 2, 3, 4, 5 and 4 more')
    """
    rest = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{rest}"


def _blank_rows(cells: Objects) -> Flags:
    rest = np.arange(len(cells))
    for column in cells.T:
        values = column[rest].tolist()
        try:
            filled = np.fromiter(map(bool, map(str.strip, values)), bool, len(values))
        except TypeError:
            filled = np.array([not isinstance(cell, str) or bool(cell.strip()) for cell in values], bool)
        rest = rest[~filled]
    blank = np.zeros(len(cells), bool)
    blank[rest] = True
    return blank


def _filled(row: Sequence[Any]) -> int:
    return sum(bool(as_text(cell)) for cell in row)


def _first_text(row: Objects) -> str:
    return quoted(next(filter(as_text, row)))


def is_number(cell: Any) -> bool:
    return not all(math.isnan(parse_number(as_text(cell), mark)) for mark in ".,")


def _known(row: Sequence[Any], table_format: TableFormat) -> int:
    given = (headers if isinstance(headers, list) else [headers] for headers in table_format.columns.values())
    mapped = {read_header(str(header)).key for header in chain.from_iterable(given)} - {""}
    texts = {cell for cell in row[:200] if isinstance(cell, str)}
    return sum(is_known_header(text) or read_header(text).key in mapped for text in texts)


def _header_position(rows: list[list[Any]], table_format: TableFormat) -> int:
    """The row that names the most columns we know, looking no further than the first full row of data."""
    rows = [row[:_SEARCHED] for row in rows] if any(map(as_text, rows[-1][:_SEARCHED])) else rows
    filled = [_filled(row) for row in rows]
    usual = sorted(filled)[len(filled) * 3 // 4]
    best, best_score = 0, (-1, False)
    for at, row in enumerate(rows):
        # The header of a column of names is often left blank.
        full = filled[at] >= (usual - 1 if usual > 2 or not as_text(row[0] if row else "") else usual)
        known = _known(row, table_format)
        is_data = full and any(map(is_number, row))
        if is_data and best_score[1] and not (best_score[0] == 0 and known and filled[at] > filled[best]):
            break
        score = (known if full or known > 1 else 0, full or known > 1)
        if score > best_score or (score == best_score and filled[at] > filled[best]):
            best, best_score = at, score
    return best


def _is_units_row(texts: list[str]) -> bool:
    units = [text for text in texts if text]
    # A lone word in the first column is a name.
    if units == texts[:1] or any(is_number(text) and text.strip("0'") for text in units):
        return False
    return all(_UNIT_WORDS.fullmatch(read_header(text.strip("()[]")).stem) for text in units)


def _footnote_count(cells: Objects, body: Ints, width: int) -> int:
    """The last rows, if each is one text, and they stand apart from the table or are marked as remarks."""
    count = 0
    for back in range(1, min(len(body), 20) if width > 1 else 0):
        texts = [text for text in map(as_text, cells[body[-back]]) if text]
        if len(texts) > 1 or is_number(texts[0]):
            break
        if body[-back] > body[-back - 1] + 1 or re.match(r"(?i)#+ |[*`]|(?:sources?|notes?) ?:", texts[0]):
            count = back
    return count


def _reject_long_rows(grid: Grid, widths: Ints, top: int, body: Ints) -> None:
    """A delimiter inside a cell that lacks quotes moves every later cell to the wrong column."""
    titled = max(at for at, cell in enumerate(grid.cells[top]) if as_text(cell)) + 1
    long = body[widths[body] > widths[top]]
    long = long[~_blank_rows(grid.cells[long, titled:])]
    cure = f"put quotes round any cell that holds {grid.delimiter!r}, or set delimiter or header_row"
    faults = [
        f"{grid.source}, row {at + grid.first_row}: it has {widths[at]} cells, and the header has {widths[top]}; {cure}"
        for at in long[:MAX_FAULTS_SHOWN]
    ]
    raise_faults(faults, len(long))


def _without_repeated_headers(table: RawTable, header: Objects) -> RawTable:
    """Joined exports and printed reports say the header again."""
    again = np.arange(len(table.rows))
    for cells, text in zip(table.cells, header, strict=True):
        again = again[cells[again] == text]
    if not len(again):
        return table
    skipped = np.isin(np.arange(len(table.rows)), again)
    return table.without(skipped, f"Skipped the header where it repeats, in {rows_text(table.rows[again])}.")
