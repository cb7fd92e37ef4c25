"""A plan together with its orders over a stretch of time."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS, describe_period, parse_period
from lotsize.base.words import counted
from lotsize.core.display import Chart, Display, Sheet, reading_unit
from lotsize.core.problem import Problem
from lotsize.core.result import Displayable, plain_rows

TITLE = "Order calendar"
MOST_GROUP_TABS = 100
_TIMELINE_ROWS = 20
_ORDERS_PER_ROW = 60


@dataclass(frozen=True, eq=False, repr=False)
class Calendar(Displayable):
    """`orders` are those of `plan` before `horizon`, in the problem's time unit, dated from `start` if there is one."""

    plan: Displayable
    problem: Problem
    orders: pd.DataFrame
    horizon: float | None
    start: datetime.date | None
    charts: Callable[[float | None], list[Chart]]
    options: Mapping[str, Any]
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row for each order."""
        return self.orders

    def to_dict(self) -> dict[str, Any]:
        """The plan's keys, and `calendar`."""
        dates = [name for name, values in self.orders.items() if values.dtype.kind == "M"]
        orders = self.orders.assign(**{str(name): self.orders[name].dt.strftime("%Y-%m-%d") for name in dates})
        rows = plain_rows(orders)
        calendar = {"start": self.start and self.start.isoformat(), "horizon": self.horizon, "orders": rows}
        extras = {"options": dict(self.options), "notes": list(self.notes)}
        return self.plan.to_dict() | {"calendar": calendar | {key: value for key, value in extras.items() if value}}

    def display(self) -> Display:
        shown = self.plan.display()
        span = counted(len(self.orders), "order line")
        if self.horizon is not None:
            span += f" in {describe_period(self.horizon, shown.time_unit)}{'' if shown.time_unit else ' time units'}"
        if self.start is not None:
            span += f" from {self.start}"
        return replace(
            shown,
            facts={**self._first_order(), TITLE: span, **shown.facts},
            sheets=(Sheet(TITLE, self._for_people()), *shown.sheets),
            notes=(*shown.notes, *self.notes),
            charts=partial(self.charts, self.horizon),
            start=self.start,
        )

    def __repr__(self) -> str:
        return f"<Calendar of {counted(len(self.orders), 'order line')}>"

    def _first_order(self) -> dict[str, str]:
        """The day of the first order, which stock on hand may have put off."""
        if "date" not in self.orders or self.orders.empty:
            return {}
        return {"First order": f"{self.orders['date'].min():%A %Y-%m-%d}"}

    def _for_people(self) -> pd.DataFrame:
        """Without the columns that say nothing more."""
        orders = self.orders
        unit = self.problem.time_unit
        if "kind" in orders and orders["kind"].nunique() == 1:
            orders = orders.drop(columns="kind")
        if "period" in orders or ("date" in orders and orders["date"].nunique() == orders["time"].nunique()):
            return orders.drop(columns="time")
        if unit is None:
            return orders
        shown = reading_unit(orders["time"].max(), unit)
        times = [column for column in ("time", "arrives") if column in orders and orders[column].dtype.kind == "f"]
        orders = orders.assign(**{column: orders[column] * (DAYS[unit] / DAYS[shown]) for column in times})
        return orders.rename(columns={column: f"{column}_in_{shown}s" for column in times})

    def _inputs(self) -> list[Path]:
        return self.plan._inputs()

    def _workbook_display(self) -> Display:
        """Every table that the plan has, the calendar, and a tab of each vendor's own orders to hand on."""
        shown = self.display()
        formats = {sheet.title: sheet.formats for sheet in shown.sheets}
        calendar = shown.sheets[0]
        sheets = [*(Sheet(title, rows, formats.get(title, {})) for title, rows in self.plan.tables().items()), calendar]
        orders = calendar.frame
        column = getattr(self.problem, "group_column", None)
        if column in orders and 1 < orders[column].nunique() <= MOST_GROUP_TABS:
            for label, rows in orders.groupby(orders[column].astype(str), sort=False):
                sheets.append(Sheet(f"{column} {label}" if str(label).isdigit() else str(label), rows))
        return replace(shown, sheets=tuple(sheets))


def charts_of_orders(
    orders: pd.DataFrame, unit: str | None, of_cycle: Callable[[float | None], list[Chart]], horizon: float | None
) -> list[Chart]:
    """The listed orders, in place of the pictures of a cycle from time zero, whose dates would contradict them."""
    timeless = [chart for chart in of_cycle(horizon) if chart.kind not in ("timeline", "lines")]
    if orders.empty:
        return timeless
    names = orders["name"].unique()
    shown = orders[orders["name"].isin(names[:_TIMELINE_ROWS])]
    first = shown.groupby("name").head(_ORDERS_PER_ROW)
    cuts = [f"The first {_TIMELINE_ROWS} of {len(names):,} to be ordered."] * (len(names) > _TIMELINE_ROWS)
    cuts += [f"The first {_ORDERS_PER_ROW} orders of each."] * (len(first) < len(shown))
    marks = pd.DataFrame({"series": first["name"], "x": first["time"], "y": first["quantity"]})
    return [Chart("timeline", "Schedule", marks, f"{unit}s" if unit else "time", caption=" ".join(cuts)), *timeless]


def read_span(
    problem: Problem, horizon: float | str | None, start: datetime.date | str | None
) -> tuple[float | None, datetime.date | None]:
    """The horizon in the problem's time unit, and the first day. Either may be None."""
    try:
        length = None if horizon is None else parse_period(horizon, problem.time_unit)
    except InputError as error:
        raise InputError(f"horizon: {error}") from None
    if length is not None and not 0 < length < math.inf:
        raise InputError(f"horizon: must be a finite length above zero, not {horizon}")
    return length, None if start is None else problem.dates(np.zeros(1), start)[0].date()
