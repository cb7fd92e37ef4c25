"""The base of every plan: a cost, a proven bound, and what to show of them."""

import datetime
import math
from abc import abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.periods import parse_period
from lotsize.core.calendar import Calendar, calendar_of, with_default_calendar
from lotsize.core.display import Chart, Display
from lotsize.core.problem import FORMAT_VERSION, Problem, input_files
from lotsize.core.result import Displayable
from lotsize.core.settings import Options

MAX_ORDERS = 1_000_000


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
        if self.lower_bound > 1e-12 * abs(self.cost):
            return self.cost / self.lower_bound - 1
        return 0.0 if math.isclose(self.cost, self.lower_bound, abs_tol=1e-9) else None

    @abstractmethod
    def _details(self) -> dict[str, Any]:
        """The model's own keys of `to_dict()`."""

    @abstractmethod
    def _orders(self, horizon: float | None) -> pd.DataFrame:
        """The orders in `[0, horizon)` in time order, with columns `time`, `name` and `quantity` at least."""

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

    def orders(self, horizon: float | str | None = None, start: datetime.date | str | None = None) -> pd.DataFrame:
        """Every order before `horizon`, a number or words ("26 weeks"); with `start`, each has a date."""
        length = None if horizon is None else parse_period(horizon, self.problem.time_unit)
        if length is not None and not 0 < length < math.inf:
            raise InputError(f"horizon: must be a finite length above zero, not {horizon}")
        orders = self._orders(length)
        if start is not None:
            orders.insert(0, "date", self.problem.dates(orders["time"].to_numpy(float), start))
        return orders

    def calendar(self, horizon: float | str | None = None, start: datetime.date | str | None = None) -> Calendar:
        """The plan together with `orders(horizon, start)`, to print, plot or save."""
        return calendar_of(self, horizon, start)

    def _charts(self, horizon: float | None) -> list[Chart]:
        """The charts that go with a calendar. A model that can draw any length of time overrides this."""
        return self.display().charts()

    def _workbook_display(self) -> Display:
        return with_default_calendar(self)

    def _inputs(self) -> list[Path]:
        return input_files(self.problem)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} cost={self.cost} lower_bound={self.lower_bound} status={self.status}>"


def refuse_long_calendar(count: float, cure: str = "shorten the horizon") -> None:
    """Call before building a calendar of `count` rows."""
    if count > MAX_ORDERS:
        raise InputError(f"the calendar would have {count:,.0f} orders, and the limit is {MAX_ORDERS:,}; {cure}")
