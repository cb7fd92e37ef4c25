"""A table of sales, long or wide, as a list of records."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.core.exports.keys import joined
from lotsize.core.exports.roles import Export, recorded
from lotsize.history.sales.columns import ITEM, PERIOD
from lotsize.history.sales.dates import days_of, period_label
from lotsize.history.sales.lines import adjustments, as_sales, mixed_warnings, status_warnings, unnamed
from lotsize.history.sales.names import recurs
from lotsize.tables.cells import Cells, objects
from lotsize.tables.columns import Column
from lotsize.tables.headers.fields import loose_numbers, only
from lotsize.tables.names import alike_labels
from lotsize.tables.period_labels import refuse_subtotals, with_years
from lotsize.tables.table import MAX_FAULTS_SHOWN, raise_faults

_NUMBERED = re.compile(r"(?:[dmpqtw]|wk|day|week|month|quarter|period)?[\s_.-]*(\d{1,3}|1[0-8]\d\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Records:
    """One entry for each figure in the table: its item among `names`, its time, and its position among the rows."""

    source: str
    names: Objects
    items: Ints
    times: NDArray[Any]  # dates, or the numbers of periods
    quantities: Floats
    rows: Ints
    unit: str | None  # what the header calls its numbered periods
    is_log: bool  # a line for each order, so that a period with no line had no sales
    warnings: tuple[str, ...]


def records_of(export: Export) -> Records:
    """Read an export whose columns have their roles. Every shape becomes a grid of rows by columns of sales."""
    export.raise_faults()
    warnings: list[str] = []
    quantities = as_sales(export, _quantities(export))
    sold = np.nansum(quantities, axis=1)
    left_out = np.zeros(len(sold), bool)
    for price in export.having("unit_cost"):
        left_out |= adjustments(export, sold, loose_numbers(price.cells), warnings)
    if export.having(ITEM):
        names, items = _column_names(export), np.arange(quantities.shape[1])[None, :]
    elif export.having("name"):
        name = joined(export.having("name"))
        left_out |= unnamed(export, name, warnings)
        alike_labels(name.spellings, name.label, False, export.notes)
        names, items = name.spellings, name.codes[:, None]
    else:
        label = export.having("quantity")[0].label if export.having("quantity") else "sales"
        names, items = objects([label]), np.zeros((1, 1), np.int64)
    warnings += status_warnings(export, np.where(left_out, 0, sold))
    warnings += _location_warnings(export) + mixed_warnings(export, bool(export.having(PERIOD)))
    if left_out.all():
        cure = 'set columns.unit_cost = "" to read it without its prices'
        raise InputError(f"{export.raw.source}: by its price, every line is an adjustment; {cure}")

    kept = np.flatnonzero(~left_out)
    times, unit = (_times_across(export, kept), None) if export.having(PERIOD) else _times_down(export, kept)
    _reject_repeated_dates(export, times)
    shape = (len(kept), quantities.shape[1])
    items, used = _renumbered(np.broadcast_to(items, quantities.shape)[kept].ravel())
    return Records(
        export.raw.source,
        names[used],
        items,
        np.broadcast_to(times, shape).ravel(),
        quantities[kept].ravel(),
        np.repeat(kept, shape[1]),
        unit,
        bool(export.having("order number")),
        tuple(warnings),
    )


def _renumbered(codes: Ints) -> tuple[Ints, Ints]:
    """The codes counted from 0 with no gaps, and the former code of each."""
    is_used = np.bincount(codes) > 0
    return codes if is_used.all() else (np.cumsum(is_used) - 1)[codes], np.flatnonzero(is_used)


def _quantities(export: Export) -> Floats:
    """The figures, with a column for each column of sales, and NaN where none is recorded."""
    fields = export.having("quantity", PERIOD, ITEM)
    columns = {recorded(one): Column(f"#{one.position}", required=False, sign="any") for one in fields}
    table = export.check(columns, None)
    export.notes += table.notes
    figures = np.column_stack([table[column.name] for column in columns.values()])
    if len(export.having("quantity")) > 1:
        return np.where(np.isnan(figures).all(axis=1), np.nan, np.nansum(figures, axis=1))[:, None]
    return figures


def _column_names(export: Export) -> Objects:
    names = objects([one.label for one in export.having(ITEM)])
    if (repeated := pd.Index(names).duplicated()).any():
        raise InputError(f"{export.raw.source}: two columns are headed '{names[repeated][0]}'; rename one")
    return names


def _location_warnings(export: Export) -> list[str]:
    places = [one.label for one in export.having("location") if one not in export.settled]
    if not (places and export.having("name")):
        return []
    keys = ",".join([*(one.label for one in export.having("name")), places[0]])
    return [f'Added up the sales over {listing(places)}; keys = "{keys}" (--keys) plans each on its own.']


def _reject_repeated_dates(export: Export, times: NDArray[Any]) -> None:
    """With no column of names, each date comes once, unless the table can only be of one item."""
    if export.having("name", PERIOD) or len(pd.unique(times.ravel())) == times.size:
        return
    if export.having(ITEM) and not export.having("location"):
        export.report_missing("quantity", "dates repeat, so the columns cannot be items; name one so")
    elif export.having("quantity") and export.lacks("name") and export.free + export.having("location"):
        likely = [export.setting("name", one) for one in export.free if not one.is_numeric and recurs(one, export)]
        cure = f"set {' or '.join(likely[:4]) or 'columns.name to its header'}"
        export.faults.append(f'dates repeat, and no column is the name; {cure}, or columns.name = "" for one item')
    export.raise_faults()


def _times_down(export: Export, kept: Ints) -> tuple[NDArray[Any], str | None]:
    """Each row's time, and the unit that the header states."""
    date = export.having("date")[0]
    unit = date.header.time_unit
    if export.having("year"):
        date = replace(date, cells=with_years(only(export.raw, [date, *export.having("year")]), 0).cells[0])
    date = days_of(date)
    if date.cells.dtype.kind == "M" and not np.isnat(date.cells[kept]).any():
        return date.cells[kept, None].astype("datetime64[D]"), unit
    which, used = _renumbered(date.codes[kept])
    texts = date.spellings[used]
    if unit == "week" and all(len(text) == 6 and text.isdigit() for text in texts):
        texts = objects([f"{text[:4]}-W{text[4:]}" for text in texts])
    cells = Cells(texts)
    cells.reject(texts == "", f"the cell is empty; enter its date, or set where = \"{date.label} != ''\"")
    times = _times(cells, export.table_format.date_order)
    faults = [
        f"{export.raw.source}, row {export.raw.rows[kept[(which == at).argmax()]]}, column '{date.label}': {cause}"
        for at, cause in cells.first_faults(MAX_FAULTS_SHOWN)
    ]
    raise_faults(faults, sum(len(positions) for positions, _ in cells.faults))
    return times[which, None], unit


def _times_across(export: Export, kept: Ints) -> NDArray[Any]:
    """Each column's time, or each cell's if the rows are years."""
    labels = [period_label(one) for one in export.having(PERIOD)]
    refuse_subtotals(labels, export.raw.source)
    years = export.having("year")
    if not years and all(label.isalpha() for label in labels):
        # Months and weekdays with no year can only be taken in the order they come.
        return np.arange(1, len(labels) + 1)
    cells = Cells(objects([f"{label} {year}" for year in years[0].spellings for label in labels] if years else labels))
    times = _times(cells, export.table_format.date_order)
    faults = [f"{export.raw.source}, header: {cause}" for _, cause in cells.first_faults(10)]
    raise_faults(faults, len(faults))
    return times.reshape(-1, len(labels))[years[0].codes[kept]] if years else times


def _times(cells: Cells, date_order: str | None) -> NDArray[Any]:
    """Periods' numbers if every cell is one, such as 7 or W7, and dates otherwise."""
    matches = [_NUMBERED.fullmatch(text) for text in cells.values]
    if all(match or not text for match, text in zip(matches, cells.values, strict=True)):
        return np.array([int(match[1]) if match else 0 for match in matches])
    return cells.dates(date_order)
