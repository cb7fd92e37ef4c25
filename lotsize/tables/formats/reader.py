"""The one reader of tables."""

import os
from dataclasses import replace
from pathlib import Path

from lotsize.tables.columns import RawTable, TableFormat
from lotsize.tables.formats.delimited import read_delimited
from lotsize.tables.formats.layout import find_table
from lotsize.tables.formats.text import read_bytes
from lotsize.tables.formats.totals import without_totals

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# A zip archive (xlsx, ods) and a compound file (xls). The content decides, since exports often misname themselves.
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(path: str | os.PathLike[str], table_format: TableFormat | None = None) -> RawTable:
    """The headers and cells of a CSV, TSV, xlsx, xls or ods file, less its titles, blank rows and totals."""
    table_format = table_format or TableFormat()
    data, source = read_bytes(path), os.fspath(path)
    if data.startswith(_WORKBOOK_MARKS):
        from lotsize.tables.formats.spreadsheet import read_spreadsheet

        grid = read_spreadsheet(data, source, table_format)
    else:
        grid = read_delimited(data, source, table_format)
    table = without_totals(find_table(grid, table_format), table_format.totals_row)
    return replace(table, path=Path(path).absolute())
