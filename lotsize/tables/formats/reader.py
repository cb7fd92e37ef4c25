"""The one reader of tables."""

import os
from dataclasses import replace
from pathlib import Path

from lotsize.tables.columns import RawTable, TableFormat
from lotsize.tables.formats.bulk import read_in_bulk
from lotsize.tables.formats.delimited import open_delimited, split_cells
from lotsize.tables.formats.layout import find_table
from lotsize.tables.formats.totals import without_totals
from lotsize.tables.text import read_bytes

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# A zip archive (xlsx, ods) and a compound file (xls). The content decides, since exports often misname themselves.
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(path: str | os.PathLike[str], table_format: TableFormat | None = None, purpose: str = "") -> RawTable:
    """The headers and cells of a CSV, TSV, xlsx, xls or ods file, less its titles, blank rows and totals.

    The `purpose`, such as "history" or "stock", helps to choose among a workbook's sheets.
    """
    table_format = table_format or TableFormat()
    source = os.fspath(path)
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        from lotsize.tables.formats.spreadsheet import read_spreadsheet

        table = find_table(read_spreadsheet(data, source, table_format, purpose), table_format)
    else:
        file = open_delimited(data, source, table_format)
        table = read_in_bulk(file, table_format) or find_table(split_cells(file), table_format)
    return replace(without_totals(table, table_format.totals_row), path=Path(path).absolute())
