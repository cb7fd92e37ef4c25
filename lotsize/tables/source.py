"""Where a table comes from: rows, a DataFrame, a file, or a file with its own settings for reading it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lotsize.base.errors import InputError
from lotsize.base.validation import explain
from lotsize.tables.columns import RawTable, TableFormat
from lotsize.tables.row_filter import filtered, parse_conditions
from lotsize.tables.tabulate import raw_table


def checked_format(keys: Mapping[str, Any]) -> TableFormat:
    try:
        return TableFormat(**keys)
    except ValidationError as error:
        raise explain(error, TableFormat.model_fields) from None


def open_table(
    source: Any,
    label: str,
    format_keys: Mapping[str, Any] | None = None,
    workbook: Path | None = None,
    purpose: str | None = None,
) -> tuple[RawTable, TableFormat]:
    """The rows of a table that `where` keeps, and how to read it.

    Messages call it `label` if it has no file. A mapping, such as `{"file": "erp.xlsx", "sheet": "BOM"}`, adds
    its own keys to `format_keys`. If it names no file, it is a sheet of `workbook`. The `purpose`, by default the
    label, helps to choose among sheets.
    """
    keys = dict(format_keys or {})
    if isinstance(source, Mapping):
        keys |= source
        source = keys.pop("file", workbook if "sheet" in source else None)
        if source is None:
            raise InputError(f"{label}: give a list of rows, a DataFrame or the path of a table")
    table_format = checked_format(keys)
    conditions = parse_conditions(table_format.where)
    raw = _cells(source, label, table_format, purpose or label)
    return filtered(raw, conditions, table_format.date_order), table_format


def _cells(source: Any, label: str, table_format: TableFormat, purpose: str) -> RawTable:
    if isinstance(source, str | os.PathLike):
        from lotsize.tables.formats.reader import read_table

        return read_table(source, table_format, purpose)
    return source if isinstance(source, RawTable) else raw_table(source, label)
