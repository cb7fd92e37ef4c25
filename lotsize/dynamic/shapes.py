"""Demand as a list in a cell, a column for each period, a row for each item and period, or a column for each item."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.words import counted
from lotsize.tables.cells import Cells, objects
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.headers import header_label, match_headers, read_header
from lotsize.tables.period_labels import in_time_order, is_period_label, refuse_subtotals, with_years
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

Labels = tuple[str, ...]
_QUANTITIES = ("demand", "on_order")
_SHARED = (Column("capacity", required=False), Column("major_setup_cost", required=False))
_DASH = re.compile("^[-\u2013\u2014]$", re.MULTILINE)


@dataclass(frozen=True)
class Reading:
    """A table with one row for each item, the periods' labels, and the settings that its columns gave by period."""

    table: Table
    labels: Labels | None
    shared: Mapping[str, tuple[float, ...]] = field(default_factory=dict)


def read_any_shape(
    raw: RawTable,
    columns: Sequence[Column],
    table_format: TableFormat,
    defaults: Mapping[str, Any],
    time_unit: str | None,
    periods: Labels | None,
) -> Reading:
    """Given `periods` fix which the periods are, in order."""
    columns = [replace(column, required=True) if column.name == "demand" else column for column in columns]
    wanted = [*columns, *_shared(columns), Column("period", "text")]
    found = match_headers(raw, wanted, table_format, defaults).positions
    if found.get("period") and len(raw.rows) and (dated := with_years(raw, found["period"][0])) is not raw:
        raw, found = dated, match_headers(dated, wanted, table_format, defaults).positions
    index = len(raw.headers) - 1
    if raw.indexed and len(raw.rows) and found.get("name") == [index] and not raw.headers[index]:
        # A DataFrame's unnamed index may hold the periods, or only count the rows.
        if isinstance(raw.cells[index][0], np.datetime64 | datetime.date | pd.Period):
            found.setdefault("period", found.pop("name"))
        elif "period" in found and raw.cells[index].dtype.kind == "i":
            del found["name"]
    if "period" in found and "name" in found and "demand" not in found and _is_demand(raw, found):
        del found["name"]
    taken = {at for positions in found.values() for at in positions}
    spare = [at for at in range(len(raw.headers)) if at not in taken]
    reader = _Reader(columns, table_format, defaults, time_unit, periods)
    if "period" in found and "demand" in found:
        return reader.long(raw, found["period"][0], found.get("name", []))
    if "period" in found and "name" not in found and spare:
        return reader.by_item(raw, found["period"][0], spare)
    labelled = [at for at in spare if (raw.headers[at] in periods if periods else is_period_label(raw.headers[at]))]
    if labelled and "demand" not in found:
        return reader.wide(raw, labelled)
    # A component may have no demand of its own. The problem checks the empty cells, once it knows the bill.
    lenient = [replace(column, required=False) if column.name == "demand" else column for column in columns]
    return Reading(reader.build(raw, lenient if "demand" in found else columns, {}, defaults), periods)


def _is_demand(raw: RawTable, found: Mapping[str, Sequence[int]]) -> bool:
    """Whether a column such as "Store A", which was taken for the names, has one number for each period."""
    numbers = pd.to_numeric(pd.Series(raw.cells[found["name"][0]]), errors="coerce")
    is_unique = pd.Series(raw.cells[found["period"][0]]).is_unique
    return len(raw.rows) > 1 and is_unique and bool(numbers.notna().all())


def _shared(columns: Sequence[Column]) -> list[Column]:
    """The columns that hold a setting by period. Where items are in groups, a major cost is the group's."""
    return [column for column in _SHARED if column.name not in {own.name for own in columns}]


@dataclass(frozen=True)
class _Reader:
    columns: Sequence[Column]
    table_format: TableFormat
    defaults: Mapping[str, Any]
    time_unit: str | None
    periods: Labels | None

    def wide(self, raw: RawTable, positions: list[int]) -> Reading:
        """A column for each period."""
        written = [header_label(raw, at) for at in positions]
        if repeated := pd.Index(written)[pd.Index(written).duplicated()].tolist():
            raise InputError(f"{raw.source}: two columns are headed '{repeated[0]}'; give each period its own label")
        if not self.periods:
            refuse_subtotals(written, raw.source)
        labels, cells = self._ordered(written, raw.source), list(raw.cells)
        for at in positions:
            # Accountants' formats show zero as a dash.
            if (dashes := Cells(cells[at]).where(_DASH)).any():
                cells[at] = np.where(dashes, "", cells[at])
        raw = replace(raw, cells=tuple(cells))
        places = {f"period {label}": at + 1 for label, at in zip(written, positions, strict=True)}
        columns = [column for column in self.columns if column.name != "demand"]
        table = self.build(raw, columns + [Column(name, required=False) for name in places], places, self.defaults)
        if missing := [label for label in labels if label not in set(written)]:
            raise InputError(f"{raw.source}: no column is headed '{missing[0]}'; add it, or take it out of 'periods'")
        demand = np.column_stack([table.numbers(f"period {label}") for label in labels])
        data = {name: values for name, values in table.data.items() if name not in places}
        notes = (*table.notes, *_zeros_note(int(np.isnan(demand).sum()), "empty cell", "empty cells"))
        return Reading(replace(table, data=data | {"demand": np.nan_to_num(demand)}, notes=notes), labels)

    def by_item(self, raw: RawTable, period: int, positions: list[int]) -> Reading:
        """A row for each period, and a column of demand for each item. Other columns hold for every item."""
        items = [at for at in positions if read_header(raw.headers[at]).key not in ("", "total", "grandtotal", "sum")]
        if not items:
            raise InputError(f"{raw.source}: the column 'demand' is missing; add it, or a column for each item")
        row_count = {len(raw.headers) - 1} - {period} if raw.indexed else set()
        shared = [at for at in range(len(raw.headers)) if at not in {*items, *row_count}]
        names = np.repeat(objects([header_label(raw, at) for at in items]), len(raw.rows))
        demand = np.concatenate([raw.cells[at].astype(object) for at in items])
        stacked = replace(
            raw,
            headers=(*(raw.headers[at] for at in shared), "name", "demand"),
            cells=(*(np.tile(raw.cells[at], len(items)) for at in shared), names, demand),
            rows=np.tile(raw.rows, len(items)),
            indexed=False,
        )
        return self.long(stacked, shared.index(period), [len(shared)])

    def long(self, raw: RawTable, period: int, name: Sequence[int]) -> Reading:
        """A row for each item and period. Without names, it is one item."""
        places: dict[str, Any] = {"period": period + 1}
        if name:
            places["name"] = [at + 1 for at in name] if name[1:] else name[0] + 1
        columns = [Column(key, "text") for key in places] + [
            replace(
                column,
                kind="number" if column.kind == "series" else column.kind,
                required=column.required and column.name not in self.defaults,
            )
            for column in self.columns
            if column.name != "name"
        ]
        rows = self.build(raw, [*columns, *_shared(self.columns)], places, {})
        if not name:
            rows = replace(rows, data={**rows.data, "name": np.full(len(rows), rows.headers["demand"], object)})
        items, names = pd.factorize(rows.names)
        # The item with the most rows shows best in what order the periods come.
        fullest_first = np.argsort(items != np.bincount(items).argmax(), kind="stable")
        labels = self._ordered(pd.unique(rows["period"][fullest_first]).tolist(), raw.source)
        times = pd.Index(labels).get_indexer(rows["period"])  # type: ignore[arg-type]
        rows.reject(times < 0, "period", "is not in 'periods'; add it there, or delete the row")
        grid = _Grid(rows, items, times, (len(names), len(labels)))

        present = [column for column in self.columns if column.name in rows and column.name != "name"]
        gathered = RawTable(
            raw.source,
            ("name", *(column.name for column in present)),
            (objects(list(names)), *(grid.gather(column, labels) for column in present)),
            rows.rows[np.unique(items, return_index=True)[1]],
        )
        table = build_table(gathered, self.columns, TableFormat(), self.defaults, self.time_unit)
        headers = {**table.headers, **{column.name: rows.headers[column.name] for column in present}}
        settings = [column.name for column in _shared(self.columns) if column.name in rows]
        shared = {key: grid.for_all_items(key, labels) for key in settings}
        notes = (*grid.notes(labels), *(f"Took '{rows.headers[key]}' to be shared by all items." for key in shared))
        return Reading(replace(rows, rows=table.rows, data=table.data, headers=headers, notes=notes), labels, shared)

    def build(
        self, raw: RawTable, columns: list[Column], places: Mapping[str, int], defaults: Mapping[str, Any]
    ) -> Table:
        names = {column.name for column in columns}
        mapped = {key: header for key, header in self.table_format.columns.items() if key in names} | dict(places)
        table_format = self.table_format.model_copy(update={"columns": mapped})
        return build_table(raw, columns, table_format, defaults, self.time_unit)

    def _ordered(self, labels: list[str], source: str) -> Labels:
        return self.periods or tuple(in_time_order(labels, self.table_format.date_order, source))


@dataclass(frozen=True)
class _Grid:
    """The rows of a long table, each placed at an item and a period."""

    rows: Table
    items: Ints
    times: Ints
    shape: tuple[int, int]

    def gather(self, column: Column, labels: Labels) -> Any:
        """A cell for each item: one number, or one for each period where they differ."""
        values = self.rows[column.name]
        if column.name in _QUANTITIES:
            return objects(list(self._totals(np.nan_to_num(values))))
        if column.kind in ("text", "pairs"):
            return self._same_in_each_row(column.name)
        given = ~np.isnan(values)
        single = np.full(self.shape[0], np.nan)
        single[self.items[given][::-1]] = values[given][::-1]
        differs = given & (values != single[self.items])
        if column.kind != "series":
            self.rows.reject(differs, column.name, "differs from the item's earlier row; give it once for each item")
        if not differs.any():
            return single
        by_period = np.full(self.shape, np.nan)
        by_period[self.items[given], self.times[given]] = values[given]
        clash = given & (values != by_period[self.items, self.times])
        self.rows.reject(clash, column.name, "another row gives another cost for this item and period; keep one")
        varies = np.bincount(self.items[differs], minlength=self.shape[0]) > 0
        for item, time in np.argwhere(np.isnan(by_period) & varies[:, None])[:1]:
            place = self.rows.place(int((self.items == item).argmax()), column.name)
            raise InputError(f"{place}: varies by period, and has no value for '{labels[time]}'; add one")
        return objects([by_period[item] if varies[item] else single[item] for item in range(self.shape[0])])

    def _same_in_each_row(self, key: str) -> Any:
        """A cell for each item from a column of text or of pairs, which any of its rows may give."""
        cells = [row.get(key) for row in replace(self.rows, data={key: self.rows[key]}).to_rows()]
        single: list[Any] = [None] * self.shape[0]
        for item, cell in zip(self.items.tolist(), cells, strict=True):
            single[item] = single[item] or cell
        differs = [cell is not None and cell != single[item] for item, cell in zip(self.items, cells, strict=True)]
        if key != "description":
            self.rows.reject(np.array(differs), key, "differs from the item's earlier row; give it once for each item")
        return objects(single)

    def for_all_items(self, key: str, labels: Labels) -> tuple[float, ...]:
        """A column that has one value in each period."""
        values, by_period = self.rows[key], np.full(self.shape[1], np.nan)
        given = ~np.isnan(values)
        by_period[self.times[given][::-1]] = values[given][::-1]
        cure = f'give one value for each period, or set columns.{key} = "" to skip it'
        self.rows.reject(given & (values != by_period[self.times]), key, f"all items share it; {cure}")
        for time in np.flatnonzero(np.isnan(by_period))[:1]:
            raise InputError(
                f"{self.rows.source}: '{self.rows.headers[key]}' has no value for '{labels[time]}'; {cure}"
            )
        return tuple(by_period.tolist())

    def notes(self, labels: Labels) -> tuple[str, ...]:
        counts = self._totals(np.ones(len(self.rows)))
        size = f"{counted(self.shape[0], 'item')} over {counted(len(labels), 'period')}"
        repeats = int((counts > 1).sum())
        return (
            *self.rows.notes,
            f"Read {size}, from '{labels[0]}' to '{labels[-1]}'.",
            *_zeros_note(
                int((counts == 0).sum()), "period with no row for its item", "periods with no row for their item"
            ),
            *[f"Added up the rows that share an item and a period, in {counted(repeats, 'case')}."] * bool(repeats),
        )

    def _totals(self, values: Floats) -> Floats:
        cells = np.ravel_multi_index((self.items, self.times), self.shape)
        return np.bincount(cells, values, self.shape[0] * self.shape[1]).reshape(self.shape).astype(float)


def _zeros_note(count: int, noun: str, plural: str) -> list[str]:
    return [f"Took demand to be zero in {counted(count, noun, plural)}."] * bool(count)
