"""The periods of a sales history: how long they are, which season each falls in, and how to merge them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS

Dates = NDArray[np.datetime64]

UNITS = ("day", "week", "month", "quarter", "year")
# A merged period is scaled up from its known part if that is at least this share of it.
LEAST_KNOWN = 0.75
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SEASONS = {
    "day": ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"),
    "week": tuple(f"W{week:02}" for week in range(1, 53)),
    "month": ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
    "quarter": ("Q1", "Q2", "Q3", "Q4"),
}
_A_MONDAY = np.datetime64("1970-01-05")


@dataclass(frozen=True)
class Periods:
    """Consecutive periods. `edges` holds the first day of each and of the one after, or else their numbers."""

    unit: str | None
    edges: Dates | Ints

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def dated(self) -> bool:
        return self.edges.dtype.kind == "M"

    @property
    def noun(self) -> str:
        return self.unit or "period"

    @property
    def cycle(self) -> int:
        """The number of seasons that periods of this length usually have."""
        return len(_SEASONS.get(self.noun, "1"))

    def label(self, position: int) -> str:
        if not self.dated:
            return f"{self.noun} {self.edges[position]}"
        return str(self.edges[position])[: 7 if self.unit in _MONTHS else 10]

    def last(self, count: int) -> "Periods":
        return replace(self, edges=self.edges[-count - 1 :])

    def season_names(self, count: int) -> tuple[str, ...] | None:
        return _SEASONS[self.noun] if self.dated and count == self.cycle > 1 else None

    def seasons(self, count: int) -> Ints:
        """The season, from 0, of each period and of the one after the last."""
        if self.season_names(count) is None:
            return np.arange(len(self.edges)) % count
        days = pd.DatetimeIndex(self.edges)
        if self.unit == "week":
            return np.minimum(days.isocalendar()["week"].to_numpy(np.int64), 52) - 1
        return np.asarray(days.day_of_week if self.unit == "day" else (days.month - 1) // _MONTHS[self.noun], np.int64)


def place_dates(dates: Dates, regular: Dates) -> tuple[Periods, Ints]:
    """The periods that the spacing of the sorted dates `regular` implies, and the position of each date among them."""
    unit = _spacing(regular)
    if unit == "week":
        # A week's date may slip by a day or two for a holiday.
        weekday = np.bincount((regular - _A_MONDAY).astype(np.int64) % 7).argmax()
        weeks = np.rint((dates - _A_MONDAY - weekday).astype(np.int64) / 7).astype(np.int64)
        weeks[dates > regular[-1]] = weeks[dates <= regular[-1]].max() + 1
        return Periods(unit, _A_MONDAY + weekday + 7 * np.arange(weeks.min(), weeks.max() + 2)), weeks - weeks.min()
    edges = _edges(dates.min(), dates.max(), unit)
    days = np.arange(edges[0], edges[-1])
    return Periods(unit, edges), (np.searchsorted(edges, days, "right") - 1)[(dates - edges[0]).astype(np.int64)]


def ends_early(dates: Dates) -> bool:
    """Whether sorted dates mark the ends of periods, but for the last, which is the day of the export."""
    unit = _spacing(dates[:-1])
    if len(dates) < 4 or unit == "day":
        return False
    step = (dates[-1] - dates[-2]).astype(np.int64)
    in_new_period = unit == "week" or len(_edges(dates[-2], dates[-1], unit)) > 2
    return bool(in_new_period and step < LEAST_KNOWN * DAYS[unit])


def merge(sales: Floats, periods: Periods, unit: str) -> tuple[Floats, Periods]:
    """Sales by a longer period. A week that straddles two months is shared by its days."""
    if UNITS.index(unit) < UNITS.index(periods.noun):
        raise InputError(f'period: the history is by the {periods.noun}; set period = "{periods.noun}" or a longer one')
    edges = _edges(periods.edges[0], periods.edges[-1] - 1, unit)
    old, new = periods.edges.astype(np.int64), edges.astype(np.int64)
    place = np.interp(new, old, np.arange(len(old)))
    whole = np.minimum(place.astype(np.int64), len(periods) - 1)

    def totals(values: Floats) -> Floats:
        before = values.cumsum(axis=1) - values
        reached: Floats = before[:, whole] + values[:, whole] * (place - whole)
        return np.diff(reached, axis=1)

    known = totals(~np.isnan(sales) * np.diff(old).astype(float)) / np.diff(new)
    merged = np.maximum(totals(np.nan_to_num(sales)), 0) / np.where(known >= LEAST_KNOWN, known, np.nan)
    return merged, Periods(unit, edges)


def _spacing(dates: Dates) -> str:
    gaps = np.diff(dates).astype(np.int64)
    if not len(gaps):
        return "day"
    days = pd.DatetimeIndex(dates)
    same_weekday = np.bincount(days.day_of_week).max() >= 0.8 * len(days)
    # A month goes by its first day, its last, or the working day nearest to one of them.
    same_day = days.day.nunique() == 1 or bool((days.day <= 4).all() or (days.days_in_month - days.day <= 3).all())
    if same_day and gaps.min() >= 25:
        return next(unit for unit in ("year", "quarter", "month") if gaps.min() >= 0.8 * DAYS[unit])
    return "week" if same_weekday and gaps.min() >= 4 else "day"


def _edges(first: np.datetime64, last: np.datetime64, unit: str) -> Dates:
    """The first days of the calendar's periods, from the one with `first` to the one after `last`."""
    origin, size = (np.datetime64("1970-01"), _MONTHS[unit]) if unit in _MONTHS else (_A_MONDAY, int(DAYS[unit]))
    start, stop = ((day.astype(origin.dtype) - origin).astype(np.int64) // size for day in (first, last))
    return np.asarray(origin + size * np.arange(start, stop + 2), "datetime64[D]")
