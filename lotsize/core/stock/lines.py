"""The rows of a stock list, added up by item."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.periods import DAYS
from lotsize.base.words import counted, listing
from lotsize.core.exports.keys import combined_codes, joined
from lotsize.core.exports.roles import Export, recorded, units
from lotsize.core.stock.columns import FIGURES
from lotsize.core.stock.kinds import LISTS
from lotsize.core.stock.statuses import closed_lines, question_statuses
from lotsize.tables.columns import Column, TableFormat
from lotsize.tables.headers.fields import Field, only
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

# An order is placed no later than a year, or this many periods if that is longer, after the longest lead time.
_LATEST_ARRIVAL = 52
# A month of 31 days is still one period.
_CALENDAR_SLACK = 0.05
# From here up, a number in a column of due dates is a spreadsheet's date and not a count of periods.
_LEAST_DATE = 20_000
_NONE = ("-", "not stocked")


@dataclass(frozen=True)
class Clock:
    """What places an order in time. `leads` has each item's lead time, in periods."""

    today: datetime.date
    time_unit: str | None
    leads: Floats


class Lines:
    """The checked rows of an export that belong to a problem's items. `items` has each row's item."""

    def __init__(self, export: Export, kept: Flags, items: Ints, clock: Clock) -> None:
        self.is_open = ~closed_lines(export, kept)[kept]
        question_statuses(export, kept)
        export.raise_faults()
        self.export = export
        self.kept = kept
        self.items = items[kept]
        self.clock = clock
        self.count = len(clock.leads)
        self.names = joined(export.having("name")).texts[kept]
        self.table = self._checked()
        self.notes = list(self.table.notes)
        self.places = combined_codes([self.items, *(one.codes[kept] for one in export.having("location"))])
        self._reject_repeats()

    def _checked(self) -> Table:
        export = self.export
        single = export.having(*FIGURES, "due")
        columns = [self._column(one) for one in single]
        mapped: dict[str, Any] = {column.name: at for at, column in enumerate(columns, 1)}
        listed = export.having(*LISTS)
        for role in LISTS:
            found = export.having(role)
            columns += [Column(role, "series", required=False)] if found else []
            mapped |= {role: len(single) + listed.index(found[0]) + 1} if len(found) == 1 else {}
        fields = [replace(one, cells=self._cleaned(one)[self.kept]) for one in (*single, *listed)]
        raw = replace(only(export.raw, fields), rows=export.raw.rows[self.kept], notes=())
        table_format = TableFormat(columns=mapped, decimal=export.decimal, date_order=export.table_format.date_order)
        table = build_table(raw, columns, table_format, {}, self.clock.time_unit)
        headers = {**table.headers, "name": export.having("name")[0].label}
        return replace(table, data={**table.data, "name": self.names}, headers=headers)

    def _cleaned(self, one: Field) -> NDArray[Any]:
        """The cells, with a zero for each way of writing that there is nothing, and no due date for 'TBC'."""
        if self.export.roles[one] == "due":
            return recorded(one).cells
        is_none = np.array([text.lower() in _NONE for text in one.spellings], bool)
        return np.where(is_none[one.codes], "0", one.cells) if is_none.any() else one.cells

    def _column(self, one: Field) -> Column:
        role = self.export.roles[one]
        if role == "due":
            is_count = one.is_numeric and not one.is_dates and one.figures.max() < _LEAST_DATE
            return Column(_key(one), "period" if is_count else "date", required=False, sign="any")
        return Column(_key(one), required=False, sign="any" if role == "on_hand" else "nonnegative")

    def _reject_repeats(self) -> None:
        """Rows of one item must differ in their location, or be lines of orders."""
        if self.export.having("due", "order") or not self.export.having("on_hand"):
            return
        cure = "set columns.location to the column that tells the rows apart, or keep one of them with where"
        self.table.reject(pd.Index(self.places).duplicated(), "name", f"duplicate name; {cure}")
        if shared := int((np.bincount(self.items) > 1).sum()):
            places = listing([one.label for one in self.export.having("location")])
            self.notes.append(
                f"Added up the rows of {counted(shared, 'item')} over {places}; the setting where picks some."
            )

    def total(self, role: str) -> Floats:
        """A figure of the stock itself, by item. Lines of orders repeat it, so it counts once for each location."""
        totals = np.zeros(self.count)
        for one in self.export.having(role):
            values = np.nan_to_num(self.table[_key(one)])
            given = np.flatnonzero(values)
            _, first, which = np.unique(self.places[given], return_index=True, return_inverse=True)
            differs = np.zeros(len(values), bool)
            differs[given] = values[given] != values[given[first]][which]
            cure = "give it once, or set columns.location to the column that tells the rows apart"
            self.table.reject(differs, _key(one), f"differs from the item's earlier row; {cure}")
            totals += np.bincount(self.items[given[first]], values[given[first]], self.count)
        return totals

    def unstated(self) -> Flags:
        """The rows of items whose stock on hand is an empty cell."""
        stated = np.any([~np.isnan(self.table[_key(one)]) for one in self.export.having("on_hand")], axis=0)
        return np.asarray(np.bincount(self.items, stated)[self.items] == 0)

    def reject_empty_stock(self) -> None:
        cause = 'the cell is empty; enter a number, or set unlisted = "empty"'
        self.table.reject(self.unstated(), _key(self.export.having("on_hand")[0]), cause)

    def by_period(self, role: str) -> Floats:
        """A column of lists, by item."""
        if role not in self.table:
            return np.zeros((self.count, 1))
        totals = np.zeros((self.count, self.table[role].shape[1]))
        np.add.at(totals, self.items, np.nan_to_num(self.table[role]))
        return totals

    def arrivals(self) -> Floats:
        """The open orders of each item, by the period in which they arrive."""
        orders = self.export.having("on_order")
        received = sum(np.nan_to_num(self.table[_key(one)]) for one in self.export.having("received"))
        year = DAYS["year"] / max(DAYS[self.clock.time_unit or "year"], 1)
        latest = int(np.ceil(max(_LATEST_ARRIVAL, year) + self.clock.leads.max()))
        # An order that was placed before today arrives within one period less than the lead time.
        usual = np.maximum(np.ceil(self.clock.leads[self.items]) - 1, 0)
        totals = np.zeros((self.count, 1))
        for one in orders:
            coming = np.maximum(np.nan_to_num(self.table[_key(one)]) - (received if one is orders[0] else 0), 0)
            coming *= self.is_open
            waits = self._waits(one, coming)
            periods = np.where(np.isnan(waits), usual, np.clip(np.ceil(waits - _CALENDAR_SLACK), 0, latest))
            periods = np.where(coming > 0, periods, 0).astype(np.int64)
            placed = np.zeros((self.count, periods.max() + 1))
            np.add.at(placed, (self.items, periods), coming)
            totals = added(totals, placed)
        return totals

    def _waits(self, one: Field, coming: Floats) -> Floats:
        """The periods until each row's order is due, by the nearest column of due dates. NaN if it is not known."""
        dues = self.export.having("due")
        waits = np.full(len(coming), np.nan)
        if dues:
            due = min(dues, key=lambda other: (abs(other.position - one.position), -other.position))
            waits = self._from_today(due, coming)
        for rows, state in (
            (np.isnan(waits), "have no due date, and are taken to arrive within the lead time"),
            (waits < 0, f"were due before {self.clock.today}, and are taken to arrive today"),
            (
                waits > self.clock.leads[self.items] + 1,
                "are due after the lead time",
            ),
        ):
            if (rows := rows & (coming > 0)).any():
                total = units(coming[rows].sum())
                whose = listing(pd.unique(self.names[rows]).tolist(), 3)
                self.notes.append(f"{total} in '{one.label}' ({whose}) {state}.")
        return waits

    def _from_today(self, due: Field, coming: Floats) -> Floats:
        values = self.table[_key(due)]
        if values.dtype.kind != "M":
            return values
        if self.clock.time_unit is None:
            self.notes.append(f"'{due.label}' is not used, as the periods have no length; set time_unit.")
            return np.full(len(coming), np.nan)
        days = (values - np.datetime64(self.clock.today)) / np.timedelta64(1, "D")
        return np.asarray(days / DAYS[self.clock.time_unit])


def added(one: Floats, other: Floats) -> Floats:
    """The sum of two tables by period, which may differ in length."""
    longer, shorter = (one, other) if one.shape[1] >= other.shape[1] else (other, one)
    total = longer.copy()
    total[:, : shorter.shape[1]] += shorter
    return total


def _key(one: Field) -> str:
    return f"#{one.position}"
