"""The one way in: from a file or DataFrame to a `History`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from lotsize.core.exports.roles import Export, key_columns, open_export
from lotsize.history.sales.columns import ALIASES, ITEM, PERIOD, ROLES, assign_roles
from lotsize.history.sales.details import details_of
from lotsize.history.sales.history import History, HistoryOptions, build_history
from lotsize.history.sales.records import records_of
from lotsize.tables.columns import Column, TableFormat


def read_history(
    source: Any,
    table_format: TableFormat,
    options: HistoryOptions,
    extras: Sequence[Column] = (),
    time_unit: str | None = None,
) -> History:
    """Sales by item and period. `extras` are the columns to read besides, in `time_unit` or else by the period."""
    return history_of(open_history(source, table_format, options, extras), options, extras, time_unit)


def open_history(source: Any, table_format: TableFormat, options: HistoryOptions, extras: Sequence[Column]) -> Export:
    """The rows that the filter keeps, and the role of each column."""
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "sales")
    keys = table_format.model_dump(exclude_defaults=True)
    if isinstance(source, Mapping):
        keys |= source
        source = keys.pop("file", None)
    keys["columns"] = {**keys.get("columns", {}), **key_columns(options.keys)}
    export = open_export(source, "history", keys, [*ROLES, *(column.name for column in extras)], ALIASES)
    assign_roles(export, extras)
    return export


def history_of(export: Export, options: HistoryOptions, extras: Sequence[Column], time_unit: str | None) -> History:
    records = records_of(export)
    history = build_history(records, options)
    details_before = partial(details_of, export, records, history.names, extras, time_unit or history.periods.unit)
    details = details_before(None)
    notes = (*export.raw.notes, *export.reading_notes(PERIOD, ITEM), *history.notes, *details.notes)
    return replace(
        history, notes=tuple(dict.fromkeys(notes)), details=details, path=export.raw.path, details_before=details_before
    )
