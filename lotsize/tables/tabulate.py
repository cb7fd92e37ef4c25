"""From rows, a DataFrame or a file's cells to a checked table."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Flags, Floats, Objects
from lotsize.base.errors import InputError
from lotsize.base.words import counted, listing
from lotsize.tables.cells import Cells, as_text, objects
from lotsize.tables.columns import KEY_SEPARATOR, Column, RawTable, TableFormat
from lotsize.tables.headers import header_label, match_headers
from lotsize.tables.headers.meanings import STOCK_MOVEMENTS
from lotsize.tables.headers.units import check_holding_rate, check_time_units
from lotsize.tables.quantities import Notation, NumberColumn, find_notation, proven_notation
from lotsize.tables.table import MAX_FAULTS_SHOWN, Table, raise_faults

# An optional column that may not have empty cells unless the table has one of these as well.
_STAND_INS = {"holding_cost": ("holding_rate", "echelon_holding_cost")}


def raw_table(rows: Any, source: str) -> RawTable:
    """The cells of a DataFrame or of a list of rows."""
    if isinstance(rows, pd.DataFrame):
        rows = rows.reset_index(allow_duplicates=True) if rows.index.nlevels > 1 else rows
        cells = (*(np.asarray(rows.iloc[:, at]) for at in range(rows.shape[1])), np.asarray(rows.index))
        # `set_index(drop=False)` leaves the same column in both places.
        index = "" if rows.index.name is None or rows.index.name in rows.columns else str(rows.index.name)
        headers = tuple(map(as_text, (*rows.columns, index)))
        return RawTable(source, headers, cells, np.arange(1, len(rows) + 1), indexed=True)
    if not (isinstance(rows, list | tuple) and all(issubclass(kind, Mapping) for kind in set(map(type, rows)))):
        raise InputError(f"{source}: give a list of rows, a DataFrame or the path of a table")
    keys = list(dict.fromkeys(chain.from_iterable(rows)))
    cells = tuple(objects([row.get(key) for row in rows]) for key in keys)
    return RawTable(source, tuple(map(str, keys)), cells, np.arange(1, len(rows) + 1), strict=True)


def build_table(
    raw: RawTable,
    columns: Sequence[Column],
    table_format: TableFormat,
    defaults: Mapping[str, Any],
    time_unit: str | None = None,
    wary: bool = False,
) -> Table:
    """Match headers to `columns`, read the cells and check them. `defaults` fill missing columns and empty cells.

    Names must differ, unless the table has a `date` or `period` column and so several rows for each name.
    With `wary`, no column of numbers is skipped unless it is plainly harmless.
    """
    if not len(raw.rows):
        raise InputError(f"{raw.source}: the table has no rows; add at least one")
    setting_notes: list[str] = []
    fills = {
        column.name: _read_default(column, defaults[column.name], table_format, time_unit, setting_notes)
        for column in columns
        if defaults.get(column.name) is not None
    }
    matches = match_headers(raw, columns, table_format, fills, wary)
    notes = [*raw.notes, *matches.notes, *setting_notes]
    labels = {name: header_label(raw, found[0]) for name, found in matches.positions.items()}
    faults = matches.questions + matches.faults + check_time_units(columns, labels, time_unit, notes)
    for name, found in matches.positions.items():
        for at in found[1:] if name in table_format.columns else ():
            faults += check_time_units(columns, labels | {name: header_label(raw, at)}, time_unit, [])
    if faults := list(dict.fromkeys(faults)):
        raise_faults([f"{raw.source}: {fault}" for fault in faults], len(faults))

    wanted = {at: column for column in columns for at in matches.positions.get(column.name, ())}
    joined = [at for found in matches.positions.values() if len(found) > 1 for at in found]
    wanted |= {at: replace(wanted[at], kind="number") for at in joined if wanted[at].kind == "series"}
    cells, values = read_columns(raw, wanted, table_format, time_unit, notes)
    data: dict[str, NDArray[Any]] = {}
    for column in columns:
        found = matches.positions.get(column.name, [])
        if len(found) > 1:
            data[column.name] = _combined(column, [cells[at] for at in found], [values[at] for at in found])
        elif found:
            data[column.name] = values[found[0]]
        if column.name in fills:
            data[column.name] = _filled(column, data.get(column.name), fills[column.name], len(raw.rows), notes)
        elif found and _needed(column, {*matches.positions, *fills}):
            cause = (
                f"the cell is empty; enter {'its ' + column.name if column.kind in ('text', 'date') else 'a number'}"
            )
            cells[found[0]].reject(_empty(data[column.name]), cause)
    unique_names = "name" in labels and not {"date", "period"} & set(labels)
    if unique_names:
        _reject_repeats(cells[matches.positions["name"][0]], data["name"], raw)
    for column in columns:
        if column.kind == "text" and column.name in labels and not (unique_names and column.name == "name"):
            data[column.name] = alike_labels(data[column.name], labels[column.name], unique_names, notes)
    raise_cell_faults(raw, cells, data.get("name"))
    notes += check_holding_rate(data["holding_rate"], time_unit) if "holding_rate" in data else []
    bare = frozenset(wanted[at].name for at in cells if cells[at].bare_time)
    return Table(raw.source, raw.rows, data, labels, tuple(dict.fromkeys(notes)), raw.path, bare, matches.uses)


def read_columns(
    raw: RawTable, wanted: Mapping[int, Column], table_format: TableFormat, time_unit: str | None, notes: list[str]
) -> tuple[dict[int, Cells], dict[int, NDArray[Any]]]:
    """The cells, with their faults, and the values of the columns at the `wanted` positions."""
    cells = {at: Cells(raw.cells[at], nan_is_empty=not raw.strict) for at in wanted}
    numeric = {
        at: NumberColumn(column, header_label(raw, at), cells[at], time_unit, raw.strict)
        for at, column in wanted.items()
        if column.kind not in ("text", "date")
    }
    if table_format.decimal:
        notation = Notation(table_format.decimal)
    elif raw.decimal:
        notation = proven_notation(raw.decimal, notes)
    else:
        notation = find_notation(numeric.values(), raw.delimiter, raw.strict or raw.indexed, notes)
    values: dict[int, NDArray[Any]] = {at: column.read(notation, notes) for at, column in numeric.items()}
    for at in wanted.keys() - numeric.keys():
        values[at] = cells[at].texts() if wanted[at].kind == "text" else cells[at].dates(table_format.date_order)
    return cells, values


def raise_cell_faults(raw: RawTable, cells: Mapping[int, Cells], names: Objects | None) -> None:
    """One error for the faults of every column, in the order of the rows."""
    table = Table(raw.source, raw.rows, {} if names is None else {"name": names}, {})
    first = [(row, at, cause) for at, column in cells.items() for row, cause in column.first_faults(MAX_FAULTS_SHOWN)]
    faults = [f"{table.place(row, header_label(raw, at))}: {cause}" for row, at, cause in sorted(first)]
    raise_faults(faults, sum(len(positions) for column in cells.values() for positions, _ in column.faults))


def _read_default(
    column: Column, value: Any, table_format: TableFormat, time_unit: str | None, notes: list[str]
) -> NDArray[Any]:
    """A setting, read as the one cell of a column."""
    raw = RawTable("", (column.name,), (objects([value]),), np.arange(1), strict=True)
    # A setting is typed, not exported, so its own spelling comes before the table's decimal mark.
    cells, values = read_columns(raw, {0: column}, TableFormat(), time_unit, notes if column.round_up else [])
    if cells[0].faults and table_format.decimal:
        cells, values = read_columns(raw, {0: column}, table_format, time_unit, [])
    cells[0].reject(_empty(values[0]), "it is empty; enter a value, or remove the key")
    for _, cause in cells[0].first_faults(1):
        raise InputError(f"{column.name}: {cause}")
    return values[0]


def _needed(column: Column, present: set[str]) -> bool:
    return column.required or (column.name in _STAND_INS and present.isdisjoint(_STAND_INS[column.name]))


def _empty(values: NDArray[Any]) -> Flags:
    return np.asarray(values == "" if values.dtype == object else np.isnan(values.reshape(len(values), -1)[:, 0]))


def _combined(column: Column, cells: Sequence[Cells], parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Several columns as one: a key of texts, a list, or a sum."""
    if column.kind == "text":
        return objects([KEY_SEPARATOR.join(filter(None, key)) for key in zip(*parts, strict=True)])
    if column.kind in ("date", "pairs"):
        raise InputError(f"columns.{column.name}: several columns cannot make one; give one header")
    if column.kind == "series" and column.name not in STOCK_MOVEMENTS:
        return _side_by_side(cells, parts)
    total = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    return total[:, None] if column.kind == "series" else total


def _side_by_side(cells: Sequence[Cells], columns: Sequence[Floats]) -> Floats:
    """Numbered columns as one column of lists. A list may stop early, but may not have a gap."""
    values = np.column_stack(columns)
    later = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    for at, column in enumerate(cells):
        column.reject(np.isnan(values[:, at]) & later[:, at], "the cell is empty; enter a number, or 0 for none")
    return values


def _filled(
    column: Column, values: NDArray[Any] | None, fill: NDArray[Any], length: int, notes: list[str]
) -> NDArray[Any]:
    if values is None:
        return np.repeat(fill, length, axis=0)
    empty = _empty(values)
    if not empty.any():
        notes.append(f"The setting {column.name} is not used, because every row has its own.")
        return values
    notes.append(f"Used the setting {column.name} for {counted(int(empty.sum()), 'empty cell')}.")
    if values.ndim == 1:
        return np.where(empty, fill, values)
    width = max(values.shape[1], fill.shape[1])
    merged = np.full((len(values), width, *values.shape[2:]), np.nan)
    merged[:, : values.shape[1]] = values
    merged[empty, : fill.shape[1]] = fill
    return merged


def _reject_repeats(cells: Cells, names: Objects, raw: RawTable) -> None:
    # Sorting the hashes is several times quicker than building a set of a million names.
    hashes = np.sort(np.fromiter(map(hash, names.tolist()), np.int64, len(names)))
    if (hashes[1:] != hashes[:-1]).all():
        return
    which, _ = pd.factorize(names)
    first = np.unique(which, return_index=True)[1][which]
    repeated = np.flatnonzero((first != np.arange(len(names))) & (names != ""))
    for at in repeated[:MAX_FAULTS_SHOWN]:
        cause = f"duplicate name: row {raw.rows[first[at]]} has it too; merge the rows or rename one"
        cells.faults.append((np.array([at]), cause))
    if len(repeated) > MAX_FAULTS_SHOWN:
        cells.faults.append((repeated[MAX_FAULTS_SHOWN:], "duplicate name; merge the rows or rename one"))


def alike_labels(texts: Objects, header: str, merge: bool, notes: list[str]) -> Objects:
    """Report labels that differ only in case, spacing or a full stop. With `merge`, use the commonest spelling."""
    which, spellings = pd.factorize(texts)
    usual: dict[str, str] = {}
    merged = spellings.copy()
    for at in np.argsort(-np.bincount(which), kind="stable"):
        key = re.sub(r"\s|\.$", "", unicodedata.normalize("NFKC", spellings[at]).casefold())
        merged[at] = usual.setdefault(key, spellings[at])
    odd = merged != spellings
    if odd.any() and merge:
        notes.append(f"In '{header}', read {listing(spellings[odd].tolist())} as {listing(merged[odd].tolist())}.")
        return np.asarray(merged[which])
    if odd.any():
        pair = f"'{spellings[odd][0]}' and '{merged[odd][0]}'"
        notes.append(f"{pair} in '{header}' count as different; if they are one, spell them alike.")
    return texts
