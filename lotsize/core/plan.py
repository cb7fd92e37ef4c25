"""The base of every plan: a cost, a proven bound, and what to show of them."""

import datetime
import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.periods import days_since, to_dates
from lotsize.base.tolerances import NEGLIGIBLE, ROUND_OFF
from lotsize.core.calendar import Calendar, charts_of_orders, read_span
from lotsize.core.display import Chart, Display
from lotsize.core.mrp import Listing, OrderRules
from lotsize.core.problem import FORMAT_VERSION, Problem, input_files
from lotsize.core.result import Displayable
from lotsize.core.settings import Options

MAX_ORDERS = 1_000_000
MOST_UNASKED_ORDERS = 100_000


class Status(StrEnum):
    """What is proven of a plan among those that its options allow."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    TIME_LIMIT = "time-limit"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Displayable):
    """`lower_bound` is proven for every policy that the problem allows, whatever the options."""

    problem: Problem
    options: Options
    cost: float | None
    lower_bound: float
    status: Status
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """`cost / lower_bound - 1`; None without a cost, or when a positive cost has a bound of zero."""
        if self.cost is None:
            return None
        if self.lower_bound > NEGLIGIBLE * abs(self.cost):
            return self.cost / self.lower_bound - 1
        return 0.0 if math.isclose(self.cost, self.lower_bound, abs_tol=ROUND_OFF) else None

    @abstractmethod
    def _details(self) -> dict[str, Any]:
        """The model's own keys of `to_dict()`."""

    def _orders(self, horizon: float | None) -> pd.DataFrame:
        """The orders in `[0, horizon)` in time order, with columns `time`, `name` and `quantity` at least."""
        raise InputError(f"a plan of the {self.problem.model} model lists no orders")

    def _listing(self, horizon: float | None, rules: OrderRules) -> Listing:
        """A plan that repeats overrides this in place of `_orders`, and hands its cycle to `mrp.release_orders`."""
        if rules.options:
            raise InputError(f"{next(iter(rules.options))}: applies only to steady demand; leave it out")
        return Listing(self._orders(horizon))

    def to_dict(self) -> dict[str, Any]:
        """What `lotsize solve --json` prints: plain values that JSON can hold."""
        return {
            "format_version": FORMAT_VERSION,
            "model": self.problem.model,
            "time_unit": self.problem.time_unit,
            "options": self.options.model_dump(mode="json", exclude_none=True),
            "status": self.status.value,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            **self._details(),
            "notes": [*self.problem.notes, *self.notes],
        }

    def orders(
        self,
        horizon: float | str | None = None,
        start: datetime.date | str | None = None,
        *,
        whole_units: bool = False,
        working_days: bool = False,
        holidays: str | None = None,
    ) -> pd.DataFrame:
        """Every order that is placed before `horizon`, one row for each item in it.

        Parameters
        ----------
        horizon
            A number in the problem's time unit, or words such as "26 weeks".
        start
            The date of time zero. With it, each order has a `date`.
        whole_units
            Round each item's running total up to whole units, so that the rounding never adds up.
        working_days
            Move an order that falls on a weekend to the working day before.
        holidays
            Skip this country's public holidays as well: "US", or with a region, "DE-BY".

        The last three are for steady demand.

        Examples
        --------
        >>> import lotsize
        >>> bolt = {"name": "bolt", "demand": 10.5, "setup_cost": 0, "holding_cost": 2, "on_hand": 21}
        >>> problem = lotsize.JointProblem(major_setup_cost=10, items=[bolt], time_unit="week", base_period=1)
        >>> orders = lotsize.solve(problem).orders("5 weeks", "2027-04-19", whole_units=True, holidays="GB-ENG")
        >>> orders.round({"time": 2})
                date  time  kind  name  quantity
        0 2027-04-30  1.57  item  bolt      11.0
        1 2027-05-10  3.00  item  bolt      10.0
        2 2027-05-17  4.00  item  bolt      11.0
        """
        return self.calendar(
            horizon, start, whole_units=whole_units, working_days=working_days, holidays=holidays
        ).orders

    def calendar(
        self,
        horizon: float | str | None = None,
        start: datetime.date | str | None = None,
        *,
        whole_units: bool = False,
        working_days: bool = False,
        holidays: str | None = None,
    ) -> Calendar:
        """The plan together with its `orders` and any notes on them, to print, plot or save."""
        unit = self.problem.time_unit
        rules = OrderRules(unit, start, whole_units, working_days, holidays)
        length, first_day = read_span(self.problem, horizon, start)
        listing = self._listing(length, rules)
        orders = listing.orders
        if start is not None:
            times = orders["time"].to_numpy(float)
            dates = (
                to_dates(times, unit, start, by_month=False) if rules.skips_days else self.problem.dates(times, start)
            )
            orders.insert(0, "date", dates)
            if listing.has_lead_times:
                days = days_since(orders["arrives"].to_numpy(float), unit) - days_since(times, unit)
                orders["arrives"] = dates + pd.to_timedelta(days, "D").as_unit("s")
        charts = partial(charts_of_orders, orders, unit, self._charts) if listing.shifted else self._charts
        return Calendar(self, self.problem, orders, length, first_day, charts, rules.options, listing.notes)

    def _charts(self, horizon: float | None) -> list[Chart]:
        """The charts that go with a calendar. A model that can draw any length of time overrides this."""
        return self.display().charts()

    def _workbook_display(self) -> Display:
        """The plan with the orders of its own horizon, or with the reason why they are left out."""
        try:
            calendar = self.calendar()
            if len(calendar.orders) <= MOST_UNASKED_ORDERS:
                return calendar._workbook_display()
            reason = f"it would have {len(calendar.orders):,} rows; give a horizon to get one"
        except InputError as error:
            reason = str(error)
        shown = self.display()
        return replace(shown, notes=(*shown.notes, f"There is no order calendar: {reason}."))

    def _inputs(self) -> list[Path]:
        return input_files(self.problem)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} cost={self.cost} lower_bound={self.lower_bound} status={self.status}>"


def refuse_long_calendar(count: float, cure: str = "shorten the horizon") -> None:
    """Call before building a calendar of `count` rows."""
    if count > MAX_ORDERS:
        raise InputError(f"the calendar would have {count:,.0f} orders, and the limit is {MAX_ORDERS:,}; {cure}")
