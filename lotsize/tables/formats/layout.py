"""Finding the table among a file's titles, blank rows and footnotes."""

import re

import numpy as np

from lotsize.base.arrays import Flags, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.tables.cells import as_text, is_number, quoted
from lotsize.tables.columns import RawTable, TableFormat
from lotsize.tables.formats.grid import Grid
from lotsize.tables.formats.header_row import SEARCHED_ROWS, header_position
from lotsize.tables.formats.merges import banners, filled_in, header_band, stacked_header
from lotsize.tables.headers import read_header
from lotsize.tables.table import MAX_FAULTS_SHOWN, raise_faults

_UNIT_WORDS = re.compile(r"(?:units?|pcs|piece|each|ea|kg|[gltm]|cases|boxes|order|setup|per|text|date|1?000s?)*")
_REMARK = re.compile(r"#+ |[*`]|(?:sources?|notes?) ?:", re.IGNORECASE)
_MOST_FOOTNOTES = 20
# What a formula shows when the cells that it refers to are empty.
_RESULT_OF_NOTHING = re.compile(
    r"""
    [^\w\#]* (?: 0[0.,:]* \W* (?:[a-z]{3})? )?  # a dash, or zero in any format
    | \#[^\W\d][\w/]*[!?]? | false | =\(.*\)    # an error, or no result
    | (?: 00?\W0?1 | 0?1\W00? ) \W (?:19)?00    # zero shown as a date
    """,
    re.IGNORECASE | re.VERBOSE,
)


def find_table(grid: Grid, table_format: TableFormat) -> RawTable:
    """The header, and the rows under it that hold data."""
    blank = blank_rows(grid.cells)
    used = np.flatnonzero(~blank)
    numbers = np.arange(len(blank)) + grid.first_row
    band = header_band(grid, _header_row(grid, used, table_format))
    cells = filled_in(grid)
    headers = [stacked_header(column) for column in cells[band].T.tolist()]
    notes = list(grid.notes)
    if len(above := used[used < band.start]):
        notes.append(f"Skipped {rows_text(numbers[above])} above the header, from {_first_text(grid.cells[above[0]])}.")

    body = used[used >= band.stop]
    if len(body) > 1 and _is_units_row(units := list(map(as_text, grid.cells[body[0]]))):
        headers = [f"{text} ({unit})" if unit.strip("-") else text for text, unit in zip(headers, units, strict=True)]
        notes.append(f"Read row {numbers[body[0]]} as the units of the columns.")
        body = body[1:]
    body = _without_trailing_rows(grid, body, headers, notes)
    if len(body) and len(gaps := np.flatnonzero(blank[band.stop : body[-1]]) + band.stop):
        notes.append(f"Skipped the blank {rows_text(numbers[gaps])}.")
    if grid.widths is not None:
        _reject_long_rows(grid, grid.widths, band.start, body)

    # A column that only widens its neighbour's merged cells is empty here.
    titled = ~blank_rows(grid.cells[band].T)
    kept = [at for at in range(len(headers)) if titled[at] or not blank_rows(grid.cells[body, at, None]).all()]
    if len(headings := body[banners(grid, kept)[body]]):
        first = _first_text(grid.cells[headings[0]])
        notes.append(f"Skipped the headings in {rows_text(numbers[headings])}, from {first}.")
        body = np.setdiff1d(body, headings)
    table = RawTable(
        grid.source,
        tuple(headers[at] for at in kept),
        tuple(cells[:, at][body] for at in kept),
        numbers[body],
        notes=tuple(notes),
        delimiter=grid.delimiter,
    )
    _reject_data_as_header(table, table_format, numbers[band.start])
    return without_repeated_headers(table, cells[band.start][kept])


def _header_row(grid: Grid, used: Ints, table_format: TableFormat) -> int:
    if not len(used):
        raise InputError(f"{grid.source}: it is empty; add a header row and a row for each item")
    if table_format.header_row is None:
        return int(used[header_position(grid.cells[used[:SEARCHED_ROWS]].tolist(), table_format)])
    top = table_format.header_row - grid.first_row
    if top not in used:
        raise InputError(f"header_row: row {table_format.header_row} of {grid.source} is empty; give the header's row")
    return top


def _reject_data_as_header(table: RawTable, table_format: TableFormat, row: int) -> None:
    """Someone who gives columns by number may have a file with no header."""
    placed = [at - 1 for at in table_format.columns.values() if isinstance(at, int) and 0 < at <= len(table.headers)]
    if table_format.header_row is None and any(is_number(table.headers[at]) for at in placed):
        cure = f"add a header above it, or set header_row = {row} if it is one"
        raise InputError(f"{table.source}, row {row}: it looks like data, and not like a header; {cure}")


def _without_trailing_rows(grid: Grid, body: Ints, headers: list[str], notes: list[str]) -> Ints:
    """The body less its footnotes, and the formulas that were dragged further down than the data go."""
    if sum(map(bool, headers)) < 2:
        return body
    if count := _footnote_count(grid.cells, body):
        start = _first_text(grid.cells[body[-count]])
        notes.append(f"Skipped {rows_text(body[-count:] + grid.first_row)} below the table, from {start}.")
        body = body[:-count]
    first_column = next(at for at, header in enumerate(headers) if header)
    end = len(body)
    while end > 1 and _is_dragged(grid, body[end - 1], first_column):
        end -= 1
    if end < len(body):
        notes.append(f"Skipped {rows_text(body[end:] + grid.first_row)} below the table: only formulas or zeros.")
    return body[:end]


def _is_dragged(grid: Grid, row: int, first_column: int) -> bool:
    texts = list(map(as_text, grid.cells[row]))
    is_formulas = grid.last_typed is not None and row + grid.first_row > grid.last_typed
    if is_formulas and texts[first_column] in ("", "0"):
        return True
    return all(map(_RESULT_OF_NOTHING.fullmatch, texts))


def is_trailer(texts: list[str]) -> bool:
    """Whether a file's last row may be a footnote or a dragged formula."""
    return (len(texts) > 1 and sum(map(bool, texts)) < 2) or all(map(_RESULT_OF_NOTHING.fullmatch, texts))


def rows_text(numbers: Ints) -> str:
    """
    >>> rows_text(np.array([4])), rows_text(np.arange(1, 10))
    ('row 4', 'rows 1, 2, 3, 4, 5 and 4 more')
    """
    rest = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{rest}"


def blank_rows(cells: Objects) -> Flags:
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


def _first_text(row: Objects) -> str:
    return quoted(next(filter(as_text, row)))


def _is_units_row(texts: list[str]) -> bool:
    units = [text for text in texts if text]
    # A lone word in the first column is a name.
    if units == texts[:1] or any(is_number(text) and text.strip("0'") for text in units):
        return False
    return all(_UNIT_WORDS.fullmatch(read_header(text.strip("()[]")).stem) for text in units)


def _footnote_count(cells: Objects, body: Ints) -> int:
    """The last rows, if each is one text, and they stand apart from the table or are marked as remarks."""
    count = 0
    for back in range(1, min(len(body), _MOST_FOOTNOTES)):
        texts = [text for text in map(as_text, cells[body[-back]]) if text]
        if len(texts) > 1 or is_number(texts[0]):
            break
        stands_apart = body[-back] > body[-back - 1] + 1
        if stands_apart or _REMARK.match(texts[0]):
            count = back
    return count


def _reject_long_rows(grid: Grid, widths: Ints, top: int, body: Ints) -> None:
    """A delimiter inside a cell that lacks quotes moves every later cell to the wrong column."""
    titled = max(at for at, cell in enumerate(grid.cells[top]) if as_text(cell)) + 1
    long = body[widths[body] > widths[top]]
    long = long[~blank_rows(grid.cells[long, titled:])]
    cure = f"put quotes round any cell that holds {grid.delimiter!r}, or set delimiter or header_row"
    faults = [
        f"{grid.source}, row {at + grid.first_row}: it has {widths[at]} cells, and the header has {widths[top]}; {cure}"
        for at in long[:MAX_FAULTS_SHOWN]
    ]
    raise_faults(faults, len(long))


def without_repeated_headers(table: RawTable, header: Objects) -> RawTable:
    """Joined exports and printed reports say the header again."""
    if any(cells.dtype != object for cells in table.cells):
        return table
    again = np.arange(len(table.rows))
    for cells, text in zip(table.cells, header, strict=True):
        again = again[cells[again] == text]
    if not len(again):
        return table
    skipped = np.isin(np.arange(len(table.rows)), again)
    return table.without(skipped, f"Skipped the header where it repeats, in {rows_text(table.rows[again])}.")
