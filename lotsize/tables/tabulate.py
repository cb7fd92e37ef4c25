"""From rows, a DataFrame or a file's cells to a checked table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Objects
from lotsize.base.errors import InputError
from lotsize.tables.cells import Cells, as_text, objects
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.combining import combined, empty_cells, filled
from lotsize.tables.headers import all_columns, header_label, match_headers, read_header
from lotsize.tables.headers.matching import Matches
from lotsize.tables.headers.naming import setting_for
from lotsize.tables.headers.units import check_holding_rate, check_time_units, minimum_in_units
from lotsize.tables.names import alike_labels, reject_repeats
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
) -> Table:
    """Match headers to `columns`, read the cells and check them. `defaults` fill missing columns and empty cells.

    Names must differ, unless the table has a `date` or `period` column and so several rows for each name.
    """
    if not len(raw.rows):
        raise InputError(f"{raw.source}: the table has no rows; add at least one")
    setting_notes: list[str] = []
    fills = {
        column.name: _read_default(column, defaults[column.name], table_format, time_unit, setting_notes)
        for column in columns
        if defaults.get(column.name) is not None
    }
    matches = match_headers(raw, columns, table_format, fills)
    if time_unit is None and (unusable := _unusable_times(raw, columns, table_format, matches)):
        skip = [*table_format.skip, *(at + 1 for at in unusable)]
        matches = match_headers(raw, columns, table_format.model_copy(update={"skip": skip}), fills)
        setting_notes += [f"'{header_label(raw, at)}' is not used; set time_unit to use it." for at in unusable]
    positions = matches.positions
    notes = [*raw.notes, *matches.notes, *setting_notes]
    labels = {name: header_label(raw, found[0]) for name, found in positions.items()}
    _raise_header_faults(raw, matches, _unit_faults(raw, columns, table_format, positions, time_unit, notes))

    wanted = {at: column for column in columns for at in positions.get(column.name, ())}
    joined = [at for found in positions.values() if len(found) > 1 for at in found]
    wanted |= {at: replace(wanted[at], kind="number") for at in joined if wanted[at].kind == "series"}
    cells, values = read_columns(raw, wanted, table_format, time_unit, notes)
    data: dict[str, NDArray[Any]] = {}
    for column in columns:
        found = positions.get(column.name, [])
        if found:
            data[column.name] = combined(column, [cells[at] for at in found], [values[at] for at in found])
        if column.name in fills:
            data[column.name] = filled(column, data.get(column.name), fills[column.name], len(raw.rows), notes)
        elif found and _needed(column, {*positions, *fills}):
            wanting = f"its {column.name}" if column.kind in ("text", "date") else "a number"
            cells[found[0]].reject(empty_cells(data[column.name]), f"the cell is empty; enter {wanting}")
    if "min_order" in labels and read_header(labels["min_order"]).money:
        minimums = cells[positions["min_order"][0]]
        data["min_order"] = minimum_in_units(labels["min_order"], minimums, data, notes)

    has_unique_names = "name" in labels and not {"date", "period"} & set(labels)
    if has_unique_names:
        reject_repeats(cells[positions["name"][0]], data["name"], raw.rows)
    for name in (column.name for column in columns if column.kind == "text" and column.name in labels):
        if not (has_unique_names and name == "name"):
            data[name] = alike_labels(data[name], labels[name], has_unique_names, notes)
    dispensable = [
        at for at, column in wanted.items() if column.dispensable and column.name not in table_format.columns
    ]
    raise_cell_faults(raw, cells, data.get("name"), () if raw.strict else dispensable)
    if "holding_rate" in data:
        notes += check_holding_rate(data["holding_rate"], time_unit)
    bare = frozenset(wanted[at].name for at in cells if cells[at].bare_time)
    return Table(raw.source, raw.rows, data, labels, tuple(dict.fromkeys(notes)), raw.path, bare, matches.uses)


def _unusable_times(raw: RawTable, columns: Sequence[Column], table_format: TableFormat, matches: Matches) -> list[int]:
    """The dispensable lengths of time that state a unit, and that the user has not asked for."""
    times = [column for column in columns if column.dispensable and column.kind == "period"]
    names = [column.name for column in times if column.name not in table_format.columns]
    return [
        at
        for name in (() if raw.strict else names)
        for at in matches.positions.get(name, ())
        if read_header(raw.headers[at]).time_unit or re.search("[a-z]{2}", Cells(raw.cells[at]).text, re.IGNORECASE)
    ]


def _unit_faults(
    raw: RawTable,
    columns: Sequence[Column],
    table_format: TableFormat,
    positions: Mapping[str, list[int]],
    time_unit: str | None,
    notes: list[str],
) -> list[str]:
    labels = {name: header_label(raw, found[0]) for name, found in positions.items()}
    faults = check_time_units(columns, labels, time_unit, notes)
    # The user may have combined headers that state different units.
    for name in (name for name in table_format.columns if name in positions):
        for at in positions[name][1:]:
            faults += check_time_units(columns, labels | {name: header_label(raw, at)}, time_unit, [])
    return faults


def _raise_header_faults(raw: RawTable, matches: Matches, unit_faults: list[str]) -> None:
    faults = dict.fromkeys(matches.questions + matches.faults + unit_faults)
    if faults:
        lines = [f"{raw.source}: {fault}" for fault in faults][:MAX_FAULTS_SHOWN]
        raise InputError("\n".join(lines if raw.strict else [*lines, f"Its columns are {all_columns(raw)}."]))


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


def raise_cell_faults(
    raw: RawTable, cells: Mapping[int, Cells], names: Objects | None, dispensable: Sequence[int] = ()
) -> None:
    """One error for the faults of every column, in the order of the rows. It offers to skip the `dispensable` ones."""
    table = Table(raw.source, raw.rows, {} if names is None else {"name": names}, {})
    first = [(row, at, cause) for at, column in cells.items() for row, cause in column.first_faults(MAX_FAULTS_SHOWN)]
    offers = {at: f". Or set skip = [{setting_for(raw, at)}] to plan without it" for at in dispensable}
    faults = [
        f"{table.place(row, header_label(raw, at))}: {cause}{offers.pop(at, '')}" for row, at, cause in sorted(first)
    ]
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
    cells[0].reject(empty_cells(values[0]), "it is empty; enter a value, or remove the key")
    for _, cause in cells[0].first_faults(1):
        raise InputError(f"{column.name}: {cause}")
    return values[0]


def _needed(column: Column, present: set[str]) -> bool:
    return column.required or (column.name in _STAND_INS and present.isdisjoint(_STAND_INS[column.name]))
