"""Facts of the items, such as a cost or a pack, where they stand beside sales or stock and repeat over many rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.words import rounded
from lotsize.core.exports.keys import combined_codes
from lotsize.core.exports.roles import SKIPPED, Export, recorded
from lotsize.tables.columns import Column, TableFormat
from lotsize.tables.headers import match_headers
from lotsize.tables.headers.fields import Field, only
from lotsize.tables.names import alike_labels
from lotsize.tables.table import Table


def place_facts(export: Export, columns: Sequence[Column]) -> None:
    """Match the free columns as those of any table of items. Only what is constant for an item is questioned."""
    for column in columns:
        if export.lacks(column.name):
            export.give(column.name, [one for one in export.free if one.label == column.name][:1])
    free = export.free
    samples = [one.sampled for one in export.fields]
    raw = replace(only(export.raw, samples), rows=np.arange(len(samples[0].cells)))
    table_format = TableFormat(skip=[one.position + 1 for one in export.fields if one not in free])
    matches = match_headers(raw, [column for column in columns if export.lacks(column.name)], table_format, {})
    export.faults += matches.faults
    for name, found in matches.positions.items():
        export.give(name, [export.fields[found[0]]])
    for use in matches.uses:
        one = export.fields[use.position]
        is_figure = one in free and one.is_numeric and not one.speaks_of("status", "void", "retired")
        if use.question and use.column is None and is_figure and is_fact(one, export):
            export.ask(one, use.reason)
    placed = {column.name: export.having(column.name) for column in columns if column.name not in export.absent}
    constant = [one for one in export.free if one.speaks_of("money", "item") and is_fact(one, export)]
    for name, one in by_context(constant, placed, export.settled).items():
        export.give(SKIPPED, export.having(name))
        export.give(name, [one])


def by_context(free: Sequence[Field], placed: Mapping[str, list[Field]], settled: set[Field]) -> dict[str, Field]:
    """Columns whose meaning shows only beside the others. `placed` has those found for each wanted fact."""
    found = {}
    # Beside 'Min stock', 'Max stock' is the level that the user orders up to, and no limit on storage.
    if placed.get("reorder_point") and placed.get("order_up_to") == []:
        maximums = [one for one in placed.get("max_stock", []) if one.says("maximum") and one not in settled]
        found["order_up_to"] = [one for one in maximums if one.label != "max_stock"]
    # A bare 'Cost' says more of what an item costs than a bare 'Price' does.
    prices = placed.get("unit_cost")
    if prices is not None and not any(
        one in settled or one.says("cost", "purchase", "buy", "buying") for one in prices
    ):
        found["unit_cost"] = list(filter(_is_bare_cost, free))
    # Where a code names the item, 'Item name' describes it.
    if placed.get("description") == []:
        found["description"] = [
            one for one in free if one.meaning == "name" and one.says("name") and one.speaks_of("item")
        ]
    return {name: fields[0] for name, fields in found.items() if fields}


def _is_bare_cost(one: Field) -> bool:
    is_other = one.header.time_unit or one.says("order", "setup", "batch", "run")
    return one.is_numeric and one.header.core - {"last", "item"} == {"cost"} and not is_other


def is_fact(one: Field, export: Export) -> bool:
    """Whether each item has one value in the column."""
    items = [key.sampled.codes for key in export.having("name")] or [np.zeros_like(one.sampled.codes)]
    return bool(combined_codes([*items, one.sampled.codes]).max() == combined_codes(items).max())


def facts_table(
    export: Export, columns: Sequence[Column], time_unit: str | None, names: Objects, items: Ints, times: Ints
) -> Table:
    """A row for each name, with the average of each cost and the latest value of anything else.

    `items` has each row's position among `names`, or -1 if the row does not count, and `times` its place in time.
    """
    rows = np.flatnonzero(items >= 0)
    items, times = items[rows], times[rows]
    found = {one: column for column in columns for one in export.having(column.name)}
    # A price may be negative on a return, or zero on a free line, and say nothing of the item.
    figures = {
        recorded(one): replace(column, required=False, sign="any" if column.name == "unit_cost" else column.sign)
        for one, column in found.items()
        if column.kind != "text"
    }
    table = export.check(figures, time_unit, rows)
    notes = list(table.notes)
    data: dict[str, NDArray[Any]] = {"name": names}
    for one, column in found.items():
        if column.kind == "text":
            spellings = alike_labels(one.spellings, one.label, False, notes)
            values = one.codes[rows]
            given = (spellings != "")[values]
        else:
            values = table[column.name]
            given = ~np.isnan(values if values.ndim == 1 else values[:, 0, 0])
        if column.name == "unit_cost":
            is_priced = np.bincount(items, values > 0, len(names)) > 0
            given = np.where(is_priced[items], values > 0, values == 0)
        whose, values = items[given], values[given]
        last = _latest(whose, times[given], len(names))
        data[column.name] = taken(spellings[values] if column.kind == "text" else values, last)
        if values.ndim == 1 and (differs := values != values[last[whose]]).any():
            is_cost = column.name.endswith(("_cost", "_rate"))
            notes.append(f"'{one.label}' varies within an item; took its {'average' if is_cost else 'latest value'}.")
            if is_cost:
                varying = np.flatnonzero(np.bincount(whose, differs))
                data[column.name][varying] = _averages(whose, values, varying)
    first_rows = np.zeros(len(names), np.int64)
    first_rows[items[::-1]] = export.raw.rows[rows[::-1]]
    headers = {column.name: one.label for one, column in found.items()}
    return replace(table, rows=first_rows, data=data, headers=headers, notes=tuple(notes))


def _latest(items: Ints, times: Ints, count: int) -> Ints:
    """The position of each item's latest entry, or -1 if it has none."""
    newest = np.full(count, np.iinfo(np.int64).min)
    np.maximum.at(newest, items, times)
    last = np.flatnonzero(times == newest[items])
    positions = np.full(count, -1)
    positions[items[last]] = last
    return positions


def _averages(items: Ints, values: Floats, wanted: Ints) -> list[float]:
    return [rounded(mean) for mean in np.bincount(items, values)[wanted] / np.bincount(items)[wanted]]


def taken(values: NDArray[Any], positions: Ints) -> NDArray[Any]:
    """The values at these positions, with an empty cell for -1."""
    found = np.full((len(positions), *values.shape[1:]), "" if values.dtype == object else np.nan, values.dtype)
    found[positions >= 0] = values[positions[positions >= 0]]
    return found
