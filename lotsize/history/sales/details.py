"""What is known of each item besides its sales: from the history's other columns, or from a table of items."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.core.exports.fields import Field, fields_of, headed
from lotsize.core.exports.keys import SEPARATOR, completing, joined, positions_of
from lotsize.core.exports.roles import Export
from lotsize.core.problem import NAME
from lotsize.history.sales.history import History
from lotsize.history.sales.records import Records
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.headers import match_headers
from lotsize.tables.source import open_table
from lotsize.tables.table import Table
from lotsize.tables.tabulate import alike_labels, build_table

# An average of prices deserves no more.
_DIGITS = 6


def details_of(
    export: Export, records: Records, names: Objects, extras: Sequence[Column], time_unit: str | None, end: Any
) -> Table:
    """A row for each name, with the average of each cost and the latest value of anything else, before any `end`."""
    found = {one: column for column in extras for one in export.having(column.name)}
    # A price may be negative on a return, or zero on a free line, and say nothing of the item.
    figures = {
        one: replace(column, required=False, sign="any" if column.name == "unit_cost" else column.sign)
        for one, column in found.items()
        if column.kind != "text"
    }
    table = export.check(figures, time_unit) if figures else Table(export.raw.source, export.raw.rows, {}, {})
    notes = list(table.notes)
    once = np.diff(records.rows, prepend=-1) != 0
    if end is not None:
        once &= records.times < end
    items, rows, times = records.items[once], records.rows[once], records.times[once].astype(np.int64)
    positions = pd.Index(records.names).get_indexer(pd.Index(names))
    data: dict[str, NDArray[Any]] = {"name": names}
    for one, column in found.items():
        if column.kind == "text":
            spellings = alike_labels(one.spellings, one.label, False, notes)
            values, given = spellings[one.codes[rows]], (spellings != "")[one.codes[rows]]
        else:
            values = table[column.name][rows]
            given = ~np.isnan(values if values.ndim == 1 else values[:, 0, 0])
        if column.name == "unit_cost":
            is_priced = np.bincount(items, values > 0, len(records.names)) > 0
            given = np.where(is_priced[items], values > 0, values == 0)
        latest = _taken(values[given], _latest(items[given], times[given], len(records.names)))
        if values.ndim == 1 and (values[given] != latest[items[given]]).any():
            is_cost = column.name.endswith(("_cost", "_rate"))
            notes.append(f"'{one.label}' varies within an item; took its {'average' if is_cost else 'latest value'}.")
            latest = _averages(items[given], values[given], latest) if is_cost else latest
        data[column.name] = latest[positions]
    first_rows = np.zeros(len(records.names), np.int64)
    first_rows[records.items[::-1]] = export.raw.rows[records.rows[::-1]]
    headers = {column.name: one.label for one, column in found.items()}
    return replace(table, rows=first_rows[positions], data=data, headers=headers, notes=tuple(notes))


def _latest(items: Ints, times: Ints, count: int) -> Ints:
    """The position of each item's latest entry, or -1 if it has none."""
    newest = np.full(count, np.iinfo(np.int64).min)
    np.maximum.at(newest, items, times)
    last = np.flatnonzero(times == newest[items])
    positions = np.full(count, -1)
    positions[items[last]] = last
    return positions


def _averages(items: Ints, values: Floats, latest: Floats) -> Floats:
    varying = np.flatnonzero(np.bincount(items, values != latest[items], len(latest)))
    means = np.bincount(items, values)[varying] / np.bincount(items)[varying]
    averages = latest.copy()
    averages[varying] = [float(f"{mean:.{_DIGITS}g}") for mean in means]
    return averages


def _taken(values: NDArray[Any], positions: Ints) -> NDArray[Any]:
    """The values at these positions, with an empty cell for -1."""
    empty = np.full((1, *values.shape[1:]), "" if values.dtype == object else np.nan, values.dtype)
    return np.concatenate([values, empty])[positions]


def read_items(
    source: Any,
    history: History,
    columns: Sequence[Column],
    time_unit: str | None,
    format_keys: Mapping[str, Any] | None = None,
) -> Table:
    """A table of items, with a row for each of the history's names. Those that it does not list have empty cells.

    Where the history's names have several keys, the table may have them all, or the item alone.
    """
    raw, table_format = open_table(source, "table", format_keys)
    raw, table_format = _with_keys_joined(raw, table_format, history.names, columns)
    table = build_table(raw, [NAME, *columns], table_format, {}, time_unit)
    notes = list(table.notes)
    wanted = history.names
    if not pd.Index(wanted).isin(table.names).any():
        wanted = np.array([name.split(SEPARATOR)[0] for name in wanted], object)
    which, distinct = pd.factorize(wanted)
    positions = positions_of(np.asarray(distinct), table.names, notes)[which]
    if (positions < 0).all():
        cure = "use those names, or set its columns.name"
        raise InputError(f"{table.source}: it has none of the history's items, such as '{wanted[0]}'; {cure}")
    if len(unlisted := history.names[positions < 0]):
        notes.append(f"It does not list {listing(unlisted.tolist(), 5)}.")
    if len(unsold := np.delete(table.names, positions[positions >= 0])):
        notes.append(f"Left out {listing(unsold.tolist(), 5)}, with no history.")
    data = {name: _taken(values, positions) for name, values in table.data.items()} | {"name": history.names}
    return replace(table, rows=np.append(table.rows, 0)[positions], data=data, notes=tuple(notes))


def _with_keys_joined(
    raw: RawTable, table_format: TableFormat, names: Objects, columns: Sequence[Column]
) -> tuple[RawTable, TableFormat]:
    """The table with one column of names that are spelt as the history's are."""
    fields = fields_of(raw)
    found = match_headers(raw, [NAME, *columns], table_format, {}).positions
    known = pd.Index([name.split(SEPARATOR)[0] for name in names])
    rivals: list[Field] = [fields[at] for at in found.get("name", [])]
    rivals += [] if "name" in table_format.columns else headed(fields, "name")
    if not rivals or not len(raw.rows):
        return raw, table_format
    name = max(rivals, key=lambda one: known.isin(one.spellings).sum())
    taken = {at for key, positions in found.items() for at in positions if key != "name"}
    keys = [name, *completing(name, [one for one in fields if one.position not in taken], names)]
    if found.get("name") == [name.position] and len(keys) == 1:
        return raw, table_format
    # The further keys have been used, so that nothing asks about them.
    headers = tuple("" if one in keys[1:] else header for one, header in zip(fields, raw.headers, strict=True))
    cells = tuple(joined(keys).cells if one is name else one.cells for one in fields)
    placed = {**table_format.columns, "name": name.position + 1}
    return replace(raw, headers=headers, cells=cells, strict=False), table_format.model_copy(update={"columns": placed})
