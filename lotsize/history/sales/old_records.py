"""A table of sales, long or wide, as a list of records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.history.sales.periods import Dates
from lotsize.tables.cells import Cells, as_text, objects
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.dates import parse_date
from lotsize.tables.headers import header_label, is_known_header, match_headers, read_header
from lotsize.tables.period_labels import is_period_label, refuse_subtotals, with_years
from lotsize.tables.table import Table, raise_faults
from lotsize.tables.tabulate import build_table

_WHEN, _NAME = Column("date", "text"), Column("name", "text")
_QUANTITY = Column("quantity", required=False, sign="any")
_ALIASES = {"item": "name", "demand": "quantity", "period": "date"}
_NOT_RECORDED = re.compile(r"^(?:#?n/?a|nan|null|none|[-?])$", re.IGNORECASE | re.MULTILINE)
_NUMBERED = re.compile(r"(?:[dmpqtw]|wk|day|week|month|quarter|period)?[\s_.-]*(\d{1,3}|1[0-8]\d\d)", re.IGNORECASE)
_TOTALS = ("total", "totals", "grandtotal", "sum", "all")


@dataclass(frozen=True)
class Records:
    """One entry for each item and date. `rows` has the file's other columns, and a `name` for each of its rows."""

    names: Objects
    items: Ints
    times: NDArray[Any]  # dates, or the numbers of periods
    quantities: Floats
    rows: Table
    unit: str | None = None  # what the header calls its numbered periods
    is_log = False
    warnings = ()

    @property
    def source(self) -> str:
        return self.rows.source


def read_records(raw: RawTable, table_format: TableFormat, extras: Sequence[Column], time_unit: str | None) -> Records:
    """Tell the table's shape from its headers. `extras` are the columns to read besides the sales."""
    mapped = {_ALIASES.get(key, key): header for key, header in table_format.columns.items()}
    reader = _Reader(raw, table_format.model_copy(update={"columns": mapped}), extras, time_unit)
    optional = [replace(column, required=False) for column in (_WHEN, _NAME, _QUANTITY, *extras)]
    matches = match_headers(replace(raw, strict=False), optional, reader.table_format, {})
    raise_faults([f"{raw.source}: {fault}" for fault in matches.faults], len(matches.faults))
    found = {name: positions[0] for name, positions in matches.positions.items()}
    if "date" in found and len(raw.rows) and (dated_raw := with_years(raw, found["date"])) is not raw:
        return read_records(dated_raw, table_format, extras, time_unit)
    if "date" not in found and "quantity" not in found:
        labelled = [at for at, header in enumerate(raw.headers) if is_period_label(header) and at not in found.values()]
        if len(labelled) > 1 and ("name" not in found or not _holds_dates(raw, found["name"])):
            return reader.dates_across(labelled)
    if "date" not in found:
        dated = [at for at in range(len(raw.headers)) if _holds_dates(raw, at) and at != found.get("quantity")]
        if len(dated) != 1:
            raise reader.missing("date", "add one, or head each column of sales with its date")
        found = {name: at for name, at in found.items() if at != dated[0]} | {"date": dated[0]}
    if raw.indexed and found.get("name") == len(raw.headers) - 1 and not raw.headers[-1]:
        del found["name"]
    spare = [at for at in range(len(raw.headers)) if at not in found.values() and raw.headers[at]]
    if "name" in found and "quantity" not in found and len(spare) == 1:
        found["quantity"] = spare[0]
        note = f"Read '{header_label(raw, spare[0])}' as quantity."
        reader = replace(reader, raw=replace(raw, notes=(*raw.notes, note)))
    if "quantity" in found:
        return reader.long(found)
    if "name" in found:
        raise reader.missing("quantity", "add one")
    return reader.dates_down(found["date"])


@dataclass(frozen=True)
class _Reader:
    raw: RawTable
    table_format: TableFormat
    extras: Sequence[Column]
    time_unit: str | None

    def missing(self, name: str, cure: str) -> InputError:
        labels = listing([header_label(self.raw, at) for at in range(len(self.raw.headers))])
        return InputError(
            f"{self.raw.source}: no column is the {name}; {cure}, or set columns.{name} to one of {labels}"
        )

    def long(self, found: dict[str, int]) -> Records:
        """A row for each sale, or for each item and period. Without names it is one item."""
        columns = [_WHEN, _QUANTITY, *self.extras, *[_NAME] * ("name" in found)]
        rows = self._build(columns, {"date": found["date"], "quantity": found["quantity"]}, [found["quantity"]])
        times, unit = self._times(rows, found["date"])
        if "name" not in found:
            stated = "name" in self.table_format.columns or len(self.raw.headers) - self.raw.indexed == len(found)
            if not stated and len(np.unique(times)) < len(times):
                raise self.missing("name", 'dates repeat, so set columns.name = "" if it is all one item')
            rows = replace(rows, data={**rows.data, "name": np.full(len(rows), rows.headers["quantity"], object)})
        items, names = pd.factorize(rows.names)
        return Records(np.asarray(names), items, times, rows["quantity"], rows, unit)

    def dates_across(self, positions: list[int]) -> Records:
        """A row for each item and a column for each period."""
        labels = Cells(objects([header_label(self.raw, at) for at in positions]))
        refuse_subtotals(labels.values.tolist(), self.raw.source)
        # Months and weekdays with no year can only be taken in the order they come.
        undated = all(label.isalpha() for label in labels.values)
        times: NDArray[Any] = (
            np.arange(1, len(positions) + 1) if undated else _times(labels, self.table_format.date_order)
        )
        faults = [f"{self.raw.source}, header: {cause}" for _, cause in labels.first_faults(10)]
        raise_faults(faults, len(faults))
        others = [at for at, header in enumerate(self.raw.headers) if at not in positions and header]
        unknown_name = len(others) == 1 and not is_known_header(self.raw.headers[others[0]]) and others[0] == 0
        rows, sales = self._wide([_NAME, *self.extras], {"name": 0} if unknown_name else {}, positions)
        items = np.repeat(np.arange(len(rows)), len(positions))
        return Records(rows.names, items, np.tile(times, len(rows)), sales.ravel(), rows)

    def dates_down(self, date: int) -> Records:
        """A row for each period and a column for each item."""
        headers = self.raw.headers
        positions = [
            at
            for at, header in enumerate(headers)
            if at != date and header and read_header(header).key not in _TOTALS and not is_known_header(header)
        ]
        positions = [at for at in positions if not _holds_words(self.raw, at)]
        if not positions:
            raise self.missing("quantity", "add one, or a column of sales for each item")
        names = objects([header_label(self.raw, at) for at in positions])
        if (repeated := pd.Index(names).duplicated()).any():
            raise InputError(f"{self.raw.source}: two columns are headed '{names[repeated][0]}'; rename one")
        rows, sales = self._wide([_WHEN], {"date": date}, positions)
        times, unit = self._times(rows, date)
        if len(np.unique(times)) < len(times):
            raise self.missing("quantity", "dates repeat, so the columns cannot be items; name one so")
        table = replace(rows, rows=np.arange(0), data={"name": names[:0]})
        if read_header(headers[date]).key == "year" and all(map(is_period_label, names)):
            # One item, with a row for each year and a column for each month or quarter.
            labels = Cells(objects([f"{name} {year}" for year in rows["date"] for name in names]))
            if not np.isnat(dates := labels.dates(None)).any():
                return Records(objects(["sales"]), np.zeros(len(dates), np.int64), dates, sales.ravel(), table)
        items = np.tile(np.arange(len(names)), len(rows))
        return Records(names, items, np.repeat(times, len(names)), sales.ravel(), table, unit)

    def _wide(self, columns: list[Column], places: dict[str, int], positions: list[int]) -> tuple[Table, Floats]:
        sales = {f"#{at}": at for at in positions}
        rows = self._build(columns + [replace(_QUANTITY, name=name) for name in sales], places | sales, positions)
        others = {name: values for name, values in rows.data.items() if name not in sales}
        return replace(rows, data=others), np.column_stack([rows[name] for name in sales])

    def _build(self, columns: list[Column], places: dict[str, int], sales: list[int]) -> Table:
        names = {column.name for column in columns}
        mapped = {name: header for name, header in self.table_format.columns.items() if name in names}
        # Headers that match by themselves are left to do so, so that synonyms are reported.
        found = match_headers(self.raw, columns[:2], TableFormat(), {}).positions
        mapped |= {name: at + 1 for name, at in places.items() if found.get(name) != [at]}
        cells = list(self.raw.cells)
        for at in sales:
            if (unknown := Cells(cells[at]).where(_NOT_RECORDED)).any():
                cells[at] = np.where(unknown, "", cells[at])
        # As in a file, a key that is not needed is skipped, and NaN is an empty cell.
        raw = replace(self.raw, cells=tuple(cells), strict=False)
        return build_table(raw, columns, self.table_format.model_copy(update={"columns": mapped}), {}, self.time_unit)

    def _times(self, rows: Table, date: int) -> tuple[Dates | Ints, str | None]:
        header = read_header(self.raw.headers[date])
        texts = rows["date"]
        if header.time_unit == "week" and all(len(text) == 6 and text.isdigit() for text in pd.unique(texts)):
            texts = objects([f"{text[:4]}-W{text[4:]}" for text in texts])
        cells = Cells(texts)
        times = _times(cells, self.table_format.date_order)
        faults = [f"{rows.place(at, 'date')}: {cause}" for at, cause in cells.first_faults(100)]
        raise_faults(faults, sum(len(positions) for positions, _ in cells.faults))
        return times, header.time_unit


def _times(cells: Cells, date_order: str | None) -> NDArray[Any]:
    """Periods' numbers if every cell is one, such as 7 or W7, and dates otherwise."""
    which, spellings = pd.factorize(cells.values)
    matches = [match for text in spellings if (match := _NUMBERED.fullmatch(text))]
    if len(matches) == len(spellings):
        return np.array([int(match[1]) for match in matches])[which]
    return cells.dates(date_order)


def _holds_words(raw: RawTable, position: int) -> bool:
    """Whether a column has text, and nothing that could be a quantity."""
    cells = Cells(raw.cells[position])
    return bool(cells.text) and bool(np.isnan([cells.numbers(mark) for mark in ".,"]).all())


def _holds_dates(raw: RawTable, position: int) -> bool:
    texts = [as_text(cell) for cell in raw.cells[position][:20].tolist()]
    return raw.cells[position].dtype.kind == "M" or all(
        not text.replace(".", "", 1).isdigit() and parse_date(text) for text in texts
    )
