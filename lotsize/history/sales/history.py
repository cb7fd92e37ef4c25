"""Sales by item and period, in which a missing period is NaN and not zero."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import field_validator

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.base.errors import InputError
from lotsize.base.periods import unit_name
from lotsize.base.words import counted, listing
from lotsize.core.exports.roles import ExportOptions
from lotsize.core.settings import Count
from lotsize.history.sales.periods import UNITS, Periods, ends_early, merge, place_dates
from lotsize.history.sales.records import Records
from lotsize.tables.columns import MAX_CELLS
from lotsize.tables.table import Table

# A history with no zero at all, and more gaps than this share, has probably left its zeros out.
MOST_GAPS = 0.1
# A last period looks cut short if its total is under this share of every earlier one, and this many of their standard
# deviations under their mean. That takes at least so many earlier periods.
_SHORT_SHARE = 0.7
_SHORT_DEVIATIONS = 4
_LEAST_EARLIER = 5


class HistoryOptions(ExportOptions):
    period: str | None = None
    missing: Literal["skip", "zero"] | None = None
    last: Count | None = None
    last_period: Literal["whole", "partial"] | None = None

    @field_validator("period")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        if text is not None and (text := unit_name(text.removeprefix("1 "))) not in UNITS:
            raise ValueError(f"use one of: {', '.join(UNITS)}")
        return text


@dataclass(frozen=True)
class History:
    """`sales` has a row for each name and a column for each period.

    `details` has a row for each name, with what the table's other columns say of it. `details_before` gives the same
    from the rows before a date or a period's number.
    """

    names: Objects
    periods: Periods
    sales: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    details: Table = field(default_factory=lambda: Table("", np.arange(0), {}, {}))
    path: Path | None = None
    details_before: Callable[[Any], Table] | None = None

    def before(self, count: int) -> "History":
        """The first `count` periods, as if the file had ended there. Prices and other details are those known by then.

        The names stay as they are, so that tables of items still line up. An item with no record yet has only NaN, or
        zeros if gaps count as zeros.
        """
        periods = Periods(self.periods.unit, self.periods.edges[: count + 1])
        details = self.details_before(periods.edges[-1]) if self.details_before else self.details
        return replace(self, periods=periods, sales=self.sales[:, :count].copy(), details=details)

    def take(self, positions: Ints) -> "History":
        """The items at these positions."""
        whole = self.details_before
        return replace(
            self,
            names=self.names[positions],
            sales=self.sales[positions],
            details=self.details.take(positions),
            details_before=whole and (lambda end: whole(end).take(positions)),
        )


def build_history(records: Records, options: HistoryOptions) -> History:
    source = records.source
    notes: list[str] = []
    warnings = list(records.warnings)
    periods, positions, is_cut_short = _placed(records, options)
    if len(records.names) * len(periods) > MAX_CELLS:
        size = f"{len(records.names):,} items from {periods.label(0)} to {periods.label(len(periods) - 1)}"
        raise InputError(
            f"{source}: {size} pass the limit of {MAX_CELLS:,} periods in all; check the dates, or split it"
        )
    sales = _summed(records, positions, periods, notes)
    if to_come := _periods_to_come(sales, periods):
        first = periods.label(len(periods) - to_come)
        notes.append(f"Left out {counted(to_come, periods.noun)} from {first}, not yet over and with no sales.")
        sales, periods = sales[:, :-to_come], Periods(periods.unit, periods.edges[:-to_come])
        is_cut_short = False
    if options.last_period != "whole" and (is_cut_short or options.last_period or _looks_cut_short(sales, periods)):
        cure = "" if options.last_period else '; if it is complete, set last_period = "whole"'
        last = f"the last {periods.noun}, {periods.label(len(periods) - 1)}"
        (notes if options.last_period else warnings).append(f"Left out {last}, as only partly there{cure}.")
        sales, periods = sales[:, :-1], Periods(periods.unit, periods.edges[:-1])
    missing = options.missing or ("zero" if records.is_log else None)
    sales = _gaps_settled(sales, periods, missing, source, notes)
    if options.period not in (None, periods.unit) and len(periods):
        notes.append(f"Added the {periods.noun}s up into {options.period}s; one that is under 75% known is missing.")
        sales, periods = merge(sales, periods, str(options.period))
    if (returns := sales < 0).any():
        where = f"{counted(int(returns.sum()), periods.noun)} where returns exceed them"
        warnings.append(
            f"Took sales to be zero in {where}, for {listing(records.names[returns.any(axis=1)].tolist(), 5)}."
        )
        sales[returns] = 0
    if len(known := np.flatnonzero(~np.isnan(sales).all(axis=0))):
        start = max(known[0], known[-1] + 1 - (options.last or len(periods)))
        sales, periods = sales[:, start : known[-1] + 1], Periods(periods.unit, periods.edges[start : known[-1] + 2])
    if len(known) < 2 or len(periods) < 2:
        raise InputError(f"{source}: it has sales for fewer than two {periods.noun}s; give a longer history")
    if not np.nansum(sales):
        raise InputError(f"{source}: every quantity is zero, so there is nothing to plan")
    if (unseen := np.isnan(sales).all(axis=1)).any():
        notes.append(f"Left out {listing(records.names[unseen].tolist(), 5)}, with no {periods.noun} on record.")
    return History(records.names[~unseen], periods, sales[~unseen], tuple(notes), tuple(warnings))


def _periods_to_come(sales: Floats, periods: Periods) -> int:
    """How many of the last periods have no sales because they are not over, as in a sheet for the whole year."""
    today = np.datetime64(datetime.date.today())
    selling = np.flatnonzero((sales > 0).any(axis=0))
    if not (periods.dated and len(selling)) or periods.edges[selling[-1]] > today:
        return 0
    return int((periods.edges[selling[-1] + 2 :] > today).sum())


def _looks_cut_short(sales: Floats, periods: Periods) -> bool:
    """Whether the last period's total is too low for chance, or is the lowest yet and the period is not over."""
    totals = np.nansum(sales, axis=0)
    earlier = totals[:-1][totals[:-1] > 0]
    if len(earlier) < _LEAST_EARLIER or len(earlier) < (1 - MOST_GAPS) * (len(totals) - 1) or totals[-1] <= 0:
        return False
    if periods.dated and periods.edges[-2] <= np.datetime64(datetime.date.today()) < periods.edges[-1]:
        return bool(totals[-1] < earlier[-2 * _LEAST_EARLIER :].min())
    limit = min(_SHORT_SHARE * earlier.min(), earlier.mean() - _SHORT_DEVIATIONS * earlier.std(ddof=1))
    return bool(totals[-1] < limit)


def _placed(records: Records, options: HistoryOptions) -> tuple[Periods, Ints, bool]:
    """The periods, each record's position among them, and whether the dates show the last to be cut short."""
    is_cut_short = False
    if records.times.dtype.kind == "M":
        # A return or a correction may be dated on any day.
        regular = np.sort(pd.unique(records.times[~(records.quantities < 0)])).astype("datetime64[D]")
        is_cut_short = ends_early(regular)
        periods, positions = place_dates(records.times, regular[:-1] if is_cut_short else regular)
    else:
        numbers = records.times.astype(np.int64)
        unit = options.period or (records.unit if records.unit in UNITS else None)
        periods, positions = Periods(unit, np.arange(numbers.min(), numbers.max() + 2)), numbers - numbers.min()
    used = np.flatnonzero(np.bincount(positions))
    if len(used) > 3 and (step := int(np.gcd.reduce(np.diff(used)))) > 1 and options.missing is None:
        raise InputError(
            f"{records.source}: its dates are {step} {periods.noun}s apart; if a row covers all {step}, number "
            f'the periods 1, 2, 3 instead; if it covers one, set missing = "skip" or "zero" for the others'
        )
    return periods, positions, is_cut_short


def _summed(records: Records, positions: Ints, periods: Periods, notes: list[str]) -> Floats:
    given = ~np.isnan(records.quantities)
    cells, size = (records.items * len(periods) + positions)[given], len(records.names) * len(periods)
    counts = np.bincount(cells, minlength=size)
    if repeats := int((counts > 1).sum()):
        notes.append(f"Added up the rows that share an item and a {periods.noun}, in {counted(repeats, 'case')}.")
    totals = np.bincount(cells, records.quantities[given], size)
    return np.where(counts > 0, totals, np.nan).reshape(len(records.names), len(periods))


def _gaps_settled(sales: Floats, periods: Periods, missing: str | None, source: str, notes: list[str]) -> Floats:
    """The sales with each gap either left missing or made a zero."""
    noun, gaps = periods.noun, np.isnan(sales)
    if missing == "zero":
        if gaps.any():
            notes.append(f"Took sales to be zero in {counted(int(gaps.sum()), noun)} with no figure.")
        return np.nan_to_num(sales)
    # Before an item's first figure and after its last, it may not have been on sale.
    on_sale = np.logical_or.accumulate(~gaps, axis=1) & np.logical_or.accumulate(~gaps[:, ::-1], axis=1)[:, ::-1]
    closed = _closed_days(gaps, periods, notes)
    inner = gaps & on_sale & ~closed
    if missing is None and inner.sum() > MOST_GAPS * (on_sale & ~closed).sum() and not (sales == 0).any():
        raise InputError(
            f"{source}: from {periods.label(0)} to {periods.label(len(periods) - 1)}, "
            f"{counted(int(inner.sum()), noun)} of {on_sale.sum():,} have no figure, and none is zero; "
            'set missing = "zero" (--missing zero) if nothing was sold then, or "skip" if it was not recorded'
        )
    sales = np.where(on_sale & closed, 0.0, sales)
    if count := int(np.isnan(sales).sum()):
        cure = "" if missing else '; if nothing was sold then, set missing = "zero"'
        notes.append(f"Left out {counted(count, noun)} with no figure, as missing and not as zero{cure}.")
    return sales


def _closed_days(gaps: Flags, periods: Periods, notes: list[str]) -> Flags:
    """The days of a daily history that fall on a weekday for which nothing is ever recorded."""
    names = periods.season_names(7)
    if names is None or len(periods) < 21:
        return np.zeros(len(periods), bool)
    weekdays = periods.seasons(7)[:-1]
    closed = np.setdiff1d(np.arange(7), weekdays[~gaps.all(axis=0)])
    if not 1 <= len(closed) <= 2:
        return np.zeros(len(periods), bool)
    notes.append(
        f"Took sales to be zero on {' and '.join(names[day] for day in closed)}, for which no week has a figure."
    )
    return np.isin(weekdays, closed)
