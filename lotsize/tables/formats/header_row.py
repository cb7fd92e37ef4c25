"""Which of a file's first rows is the header."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from lotsize.tables.cells import as_text, is_number
from lotsize.tables.columns import TableFormat
from lotsize.tables.formats.purposes import suitability
from lotsize.tables.headers import is_known_header, read_header

SEARCHED_ROWS = 100
_SEARCHED_COLUMNS = 100


def header_position(rows: list[list[Any]], table_format: TableFormat) -> int:
    """The row that names the most columns we know, looking no further than the first full row of data."""
    if _filled(rows[-1][:_SEARCHED_COLUMNS]):
        rows = [row[:_SEARCHED_COLUMNS] for row in rows]
    filled = [_filled(row) for row in rows]
    usual = sorted(filled)[len(filled) * 3 // 4]
    best = 0
    best_known = -1
    best_is_wide = False
    for at, row in enumerate(rows):
        # The header of a column of names is often left blank.
        may_lack_one = usual > 2 or not _filled(row[:1])
        is_full = filled[at] >= usual - may_lack_one
        known = _known(row, table_format)
        outdoes_title = best_known == 0 and known and filled[at] > filled[best]
        if is_full and best_is_wide and any(map(is_number, row)) and not outdoes_title:
            break
        is_wide = is_full or known > 1
        known = known if is_wide else 0
        if (known, is_wide, filled[at]) > (best_known, best_is_wide, filled[best]):
            best = at
            best_known = known
            best_is_wide = is_wide
    return best


def table_likeness(rows: list[list[Any]], table_format: TableFormat, sheet: str, purpose: str) -> tuple[int, ...]:
    """How much the first rows of a sheet look like a table that we can use for the purpose. More is better."""
    rows = [row for row in rows if any(map(as_text, row))] or [[]]
    top = header_position(rows, table_format)
    has_figures = any(_filled(row) > 1 and any(map(is_number, row)) for row in rows[top + 1 :])
    # The user's own headers say more about the sheet that is meant than the vocabulary does.
    mapped = sum(read_header(as_text(cell)).key in _mapped(table_format) for cell in rows[top][:_SEARCHED_COLUMNS])
    suits = suitability(purpose, sheet, rows[top][:_SEARCHED_COLUMNS])
    return has_figures, mapped, *suits, _known(rows[top], table_format)


def _filled(row: Sequence[Any]) -> int:
    return sum(bool(as_text(cell)) for cell in row)


def _known(row: Sequence[Any], table_format: TableFormat) -> int:
    """How many cells are headers that the vocabulary or the setting `columns` has."""
    mapped = _mapped(table_format)
    texts = {cell for cell in row[: 2 * _SEARCHED_COLUMNS] if isinstance(cell, str)}
    return sum(is_known_header(text) or read_header(text).key in mapped for text in texts)


def _mapped(table_format: TableFormat) -> set[str]:
    given = (headers if isinstance(headers, list) else [headers] for headers in table_format.columns.values())
    return {read_header(str(header)).key for header in chain.from_iterable(given)} - {""}
