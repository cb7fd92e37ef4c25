"""CSV and its relatives: finding the delimiter, and splitting the lines."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from lotsize.base.errors import InputError
from lotsize.tables.cells import objects
from lotsize.tables.columns import TableFormat
from lotsize.tables.formats.grid import Grid, refuse_large
from lotsize.tables.headers import is_known_header
from lotsize.tables.text import decode

# Of two that fit equally well, the earlier is less likely to be there by chance.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_NOT_TEXT = (b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff", b"PAR1", b"SQLite format")
_BATCH = 500


@dataclass(frozen=True)
class Delimited:
    """A text table that has yet to be split. `first_row` is the number of the text's first line in the file."""

    source: str
    text: str
    delimiter: str
    first_row: int
    notes: tuple[str, ...]


def open_delimited(data: bytes, source: str, table_format: TableFormat) -> Delimited:
    refuse_large(source, data.count(b"\n") - 1)
    if data.startswith(_NOT_TEXT):
        raise InputError(f"{source}: it is not a table of text or a workbook; save the table as CSV or xlsx")
    text, notes = decode(data, source, table_format.encoding)
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{source}: it is a web page or XML; open it in a spreadsheet and save it as xlsx or CSV")
    declared = _SEP_LINE.match(text)
    # Fixed-width exports pad their cells with NULs.
    text = text[declared.end() if declared else 0 :].replace("\0", "")
    delimiter = _stated(table_format.delimiter) or (declared[1] if declared else _find_delimiter(text))
    return Delimited(source, text, delimiter, 2 if declared else 1, tuple(notes))


def split_cells(file: Delimited) -> Grid:
    # A list of numbers in one cell can be longer than the default limit.
    csv.field_size_limit(max(csv.field_size_limit(), len(file.text)))
    cells, widths = _split(file)
    lengths = np.array(widths, np.int64)
    width = int(lengths.max(initial=1))
    refuse_large(file.source, len(lengths) - 1, width)
    if len(cells) == len(lengths) * width:
        grid = objects(cells).reshape(-1, width)
    else:
        grid = np.full((len(lengths), width), "", object)
        grid[np.arange(width) < lengths[:, None]] = objects(cells)
    return Grid(file.source, grid, file.first_row, lengths, file.delimiter, file.notes)


def _stated(delimiter: str | None) -> str | None:
    if delimiter is None or (len(delimiter) == 1 and delimiter not in '"\r\n'):
        return delimiter
    if (name := delimiter.lower().replace("\\t", "tab")) not in _DELIMITERS:
        raise InputError(f"delimiter: '{delimiter}' cannot be one; use one character, or {', '.join(_DELIMITERS)}")
    return _DELIMITERS[name]


def _find_delimiter(text: str) -> str:
    """The one that splits the first lines into the same number of cells, and a header into words that we know."""
    sample = text[:1_000_000].split("\n", 100)[:100]

    def fit(delimiter: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows += (row for row in csv.reader(sample, delimiter=delimiter, skipinitialspace=True) if len(row) > 1)
        known = max((sum(map(is_known_header, row[:30])) for row in rows[:20]), default=0)
        return known * (known > 1), max(Counter(map(len, rows)).values(), default=0)

    return max((delimiter for delimiter in _DELIMITERS.values() if delimiter in text), key=fit, default=",")


def _split(file: Delimited, strict: bool = True) -> tuple[list[str], list[int]]:
    """All cells end to end, and how many each row has."""
    lines = io.StringIO(file.text, newline="\n")
    reader = csv.reader(lines, delimiter=file.delimiter, skipinitialspace=file.delimiter != "\t", strict=strict)
    cells: list[str] = []
    widths: list[int] = []
    try:
        # Small batches keep the garbage collector from walking a million lists again and again.
        while True:
            batch: list[list[str]] = []
            batch += islice(reader, _BATCH)
            if not batch:
                return cells, widths
            cells += chain.from_iterable(batch)
            widths += map(len, batch)
            refuse_large(file.source, len(widths) - 1, len(cells) // len(widths))
    except csv.Error as error:
        row = file.first_row + len(widths) + len(batch)
        if strict and "expected after" in str(error):
            # Text after a closing quote is harmless, so long as no stray quote has swallowed a line.
            cells, widths = _split(file, strict=False)
            if len(widths) == file.text.count("\n") + (not file.text.endswith("\n")):
                return cells, widths
        cure = 'close it, and write a quote inside a cell as ""'
        raise InputError(f"{file.source}, row {row}: a quotation mark is left open; {cure}") from None
