"""What is known of each item besides its sales: from the history's other columns, a table of items or a stock list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.words import counted, listing
from lotsize.core.exports.facts import by_context, facts_table, place_facts, taken
from lotsize.core.exports.keys import completing, joined, positions_of
from lotsize.core.exports.roles import Export, key_columns
from lotsize.core.problem import NAME
from lotsize.core.stock.columns import assign_roles
from lotsize.core.stock.reader import open_stock
from lotsize.core.stock.statuses import retired_rows
from lotsize.history.sales.history import History
from lotsize.history.sales.records import Records
from lotsize.tables.columns import KEY_SEPARATOR, Column, RawTable, TableFormat
from lotsize.tables.headers import match_headers, skipped_positions
from lotsize.tables.headers.fields import Field, fields_of, headed
from lotsize.tables.source import open_table
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

# The column of a table of items that marks those which are not to be planned.
EXCLUDED = "excluded"


def details_of(
    export: Export, records: Records, names: Objects, extras: Sequence[Column], time_unit: str | None, end: Any
) -> Table:
    """What the history's own rows say of each name, before any `end`."""
    once = np.diff(records.rows, prepend=-1) != 0
    if end is not None:
        once &= records.times < end
    items = np.full(len(export.raw.rows), -1)
    times = np.zeros(len(items), np.int64)
    items[records.rows[once]] = pd.Index(names).get_indexer(pd.Index(records.names))[records.items[once]]
    times[records.rows[once]] = records.times[once].astype(np.int64)
    return facts_table(export, extras, time_unit, names, items, times)


def read_items(
    source: Any,
    history: History,
    columns: Sequence[Column],
    time_unit: str | None,
    format_keys: Mapping[str, Any] | None = None,
    facts_only: bool = False,
) -> Table:
    """A table of items, with a row for each of the history's names. Those that it does not list have empty cells.

    Where the history's names have several keys, the table may have them all, or the item alone. Its column `EXCLUDED`
    marks the items whose rows `where` leaves out. With `facts_only` it is a stock list, of which only `columns` are
    read, and `EXCLUDED` marks the items that it calls discontinued.
    """
    if facts_only:
        return _stock_facts(source, history.names, columns, time_unit, format_keys or {})
    keys = {**(format_keys or {}), **(source if isinstance(source, Mapping) else {})}
    source = keys.pop("file", None) if isinstance(source, Mapping) else source
    keys["columns"] = {**keys.get("columns", {}), **key_columns(keys.pop("keys", None))}
    table = _items_table(source, keys, history.names, columns, time_unit)
    notes = list(table.notes)
    positions = _positions(history.names, table.names, notes)
    if (positions < 0).all():
        cure = "use those names, or set its columns.name"
        raise InputError(f"{table.source}: it has none of the history's items, such as '{history.names[0]}'; {cure}")
    excluded = positions < 0
    if keys.get("where") and excluded.any():
        raw, table_format = open_table(source, "table", keys | {"where": None})
        every = joined(_name_fields(raw, table_format, history.names, columns))
        excluded &= _positions(history.names, every.spellings, []) >= 0
    else:
        excluded[:] = False
    notes += _exclusion_notes(history.names, excluded, "whose rows the filter leaves out")
    if len(unlisted := history.names[(positions < 0) & ~excluded]):
        notes.append(f"It does not list {listing(unlisted.tolist(), 5)}.")
    if len(unsold := np.delete(table.names, positions[positions >= 0])):
        notes.append(f"Left out {listing(unsold.tolist(), 5)}, with no history.")
    data = {name: taken(values, positions) for name, values in table.data.items()}
    data |= {"name": history.names, EXCLUDED: excluded}
    return replace(table, rows=np.append(table.rows, 0)[positions], data=data, notes=tuple(notes))


def _items_table(
    source: Any, keys: Mapping[str, Any], names: Objects, columns: Sequence[Column], time_unit: str | None
) -> Table:
    raw, table_format = open_table(source, "table", keys)
    fields = fields_of(raw)
    found = match_headers(raw, [NAME, *columns], table_format, {}).positions
    placed: dict[str, Any] = dict(table_format.columns)
    naming = [one.position for one in _name_fields(raw, table_format, names, columns)]
    if naming != found.get("name", []):
        placed["name"] = [at + 1 for at in naming]
    facts = {column.name: [fields[at] for at in found.get(column.name, [])] for column in columns}
    settled = {one for name in placed for one in facts.get(name, [])}
    used = {*naming, *skipped_positions(raw, table_format), *(at for positions in found.values() for at in positions)}
    wanted = {name: having for name, having in facts.items() if placed.get(name) != ""}
    for name, one in by_context([one for one in fields if one.position not in used], wanted, settled).items():
        placed[name] = one.position + 1
        raw = replace(raw, notes=(*raw.notes, f"Read '{one.label}' as {name}."))
    return build_table(raw, [NAME, *columns], table_format.model_copy(update={"columns": placed}), {}, time_unit)


def _name_fields(raw: RawTable, table_format: TableFormat, names: Objects, columns: Sequence[Column]) -> list[Field]:
    """The columns that spell the names as the history does."""
    fields = fields_of(raw)
    found = match_headers(raw, [NAME, *columns], table_format, {}).positions
    rivals = [fields[at] for at in found.get("name", [])]
    if not len(raw.rows) or ("name" in table_format.columns and len(rivals) != 1):
        return rivals
    used = {at for key, positions in found.items() for at in positions if key != "name"}
    free = [one for one in fields if one.position not in used]
    if "name" not in table_format.columns:
        rivals += [*headed(free, "name"), *(one for one in free if not one.is_numeric)]
    items = pd.Index([name.split(KEY_SEPARATOR)[0] for name in names])
    held = {one: items.isin(one.spellings).sum() for one in rivals}
    if not any(held.values()):
        return [fields[at] for at in found.get("name", [])]
    name = max(held, key=held.__getitem__)
    return [name, *completing(name, free, names)]


def _stock_facts(
    source: Any, names: Objects, columns: Sequence[Column], time_unit: str | None, keys: Mapping[str, Any]
) -> Table:
    export, _ = open_stock(source, "stock", keys)
    assign_roles(export, names.tolist())
    export.raise_faults()
    export.notes.clear()
    place_facts(export, columns)
    export.raise_faults()
    written = joined(export.having("name"))
    items = positions_of(written.spellings, names, [])[written.codes]
    table = facts_table(export, columns, time_unit, names, items, np.arange(len(items)))
    listed = items >= 0
    in_use = np.bincount(items[listed], ~retired_rows(export)[listed], len(names))
    excluded = (table.rows > 0) & (in_use == 0)
    read = [f"'{label}' as {name}" for name, label in table.headers.items() if label != name]
    notes = [f"Read {', '.join(read)}."] if read else []
    notes += [*table.notes, *_exclusion_notes(names, excluded, "that it marks as discontinued")]
    return replace(table, data={**table.data, EXCLUDED: excluded}, notes=tuple(notes))


def _positions(names: Objects, listed: Objects, notes: list[str]) -> Ints:
    """Each name's position in `listed`, or -1. If no name is there whole, its first key counts."""
    if not pd.Index(names).isin(listed).any():
        names = np.array([name.split(KEY_SEPARATOR)[0] for name in names], object)
    which, distinct = pd.factorize(names)
    return np.asarray(positions_of(np.asarray(distinct), listed, notes)[which])


def _exclusion_notes(names: Objects, excluded: Flags, reason: str) -> list[str]:
    left_out = names[excluded].tolist()
    return [f"Left out {counted(len(left_out), 'item')} {reason}: {listing(left_out, 5)}."] if left_out else []
