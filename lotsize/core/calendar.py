"""A plan together with its orders over a stretch of time."""

import datetime
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS, describe_period, parse_period
from lotsize.base.words import counted
from lotsize.core.display import Display, Sheet, reading_unit
from lotsize.core.problem import Problem
from lotsize.core.result import Displayable

if TYPE_CHECKING:
    from lotsize.core.plan import Plan

TITLE = "Order calendar"
MOST_UNASKED_ORDERS = 100_000
MOST_GROUP_TABS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Calendar(Displayable):
    """`orders` are those of `plan` before `horizon`, in the problem's time unit, dated from `start` if there is one."""

    plan: "Plan"
    orders: pd.DataFrame
    horizon: float | None
    start: datetime.date | None

    def to_frame(self) -> pd.DataFrame:
        """One row for each order."""
        return self.orders

    def to_dict(self) -> dict[str, Any]:
        """The plan's keys, and `calendar`."""
        dates = [name for name, values in self.orders.items() if values.dtype.kind == "M"]
        orders = self.orders.assign(**{str(name): self.orders[name].dt.strftime("%Y-%m-%d") for name in dates})
        rows = orders.astype(object).where(orders.notna(), None).to_dict("records")
        calendar = {"start": self.start and self.start.isoformat(), "horizon": self.horizon, "orders": rows}
        return self.plan.to_dict() | {"calendar": calendar}

    def display(self) -> Display:
        shown = self.plan.display()
        span = counted(len(self.orders), "order line")
        if self.horizon is not None:
            span += f" in {describe_period(self.horizon, shown.time_unit)}{'' if shown.time_unit else ' time units'}"
        if self.start is not None:
            span += f" from {self.start}"
        sheets = (*shown.sheets, Sheet(TITLE, self._for_people()))
        charts = partial(self.plan._charts, self.horizon)
        return replace(shown, facts={**shown.facts, TITLE: span}, sheets=sheets, charts=charts, start=self.start)

    def __repr__(self) -> str:
        return f"<Calendar of {counted(len(self.orders), 'order line')}>"

    def _for_people(self) -> pd.DataFrame:
        """Without the columns that say nothing more."""
        orders, unit = self.orders, self.plan.problem.time_unit
        if "kind" in orders and orders["kind"].nunique() == 1:
            orders = orders.drop(columns="kind")
        if "period" in orders or ("date" in orders and orders["date"].nunique() == orders["time"].nunique()):
            return orders.drop(columns="time")
        if unit is None:
            return orders
        shown = reading_unit(orders["time"].max(), unit)
        return orders.assign(time=orders["time"] * (DAYS[unit] / DAYS[shown])).rename(
            columns={"time": f"time_in_{shown}s"}
        )

    def _inputs(self) -> list[Path]:
        return self.plan._inputs()

    def _workbook_display(self) -> Display:
        """Every table that the plan has, the calendar, and a tab of each vendor's own orders to hand on."""
        shown = self.display()
        formats, calendar = {sheet.title: sheet.formats for sheet in shown.sheets}, shown.sheets[-1]
        sheets = [*(Sheet(title, rows, formats.get(title, {})) for title, rows in self.plan.tables().items()), calendar]
        orders, column = calendar.frame, getattr(self.plan.problem, "group_column", None)
        if column in orders and 1 < orders[column].nunique() <= MOST_GROUP_TABS:
            for label, rows in orders.groupby(orders[column].astype(str), sort=False):
                sheets.append(Sheet(f"{column} {label}" if str(label).isdigit() else str(label), rows))
        return replace(shown, sheets=tuple(sheets))


def calendar_of(plan: "Plan", horizon: float | str | None, start: datetime.date | str | None) -> Calendar:
    orders = plan.orders(horizon, start)
    length = None if horizon is None else parse_period(horizon, plan.problem.time_unit)
    return Calendar(plan, orders, length, None if start is None else _first_day(plan.problem, start))


def with_default_calendar(plan: "Plan") -> Display:
    """The plan with the orders of its own horizon, or with the reason why they are left out."""
    try:
        calendar = calendar_of(plan, None, None)
        if len(calendar.orders) <= MOST_UNASKED_ORDERS:
            return calendar._workbook_display()
        reason = f"it would have {len(calendar.orders):,} rows; give a horizon to get one"
    except InputError as error:
        reason = str(error)
    shown = plan.display()
    return replace(shown, notes=(*shown.notes, f"There is no order calendar: {reason}."))


def check_span(problem: Problem, horizon: float | str | None, start: datetime.date | str | None) -> None:
    """Refuse a horizon or a start that cannot be read, before a solve that may be long."""
    try:
        if horizon is not None:
            parse_period(horizon, problem.time_unit)
    except InputError as error:
        raise InputError(f"horizon: {error}") from None
    if start is not None:
        _first_day(problem, start)


def _first_day(problem: Problem, start: datetime.date | str) -> datetime.date:
    return problem.dates(np.zeros(1), start)[0].date()
