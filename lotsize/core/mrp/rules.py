"""What the user asks of a calendar: its first day, whole units and working days."""

import datetime
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS, days_since, first_day, to_dates

_WEEKEND = {5, 6}


@dataclass(frozen=True)
class OrderRules:
    """`holidays` is a country's code, with an optional region: "DE" or "DE-BY". It implies `working_days`."""

    time_unit: str | None = None
    start: datetime.date | str | None = None
    whole_units: bool = False
    working_days: bool = False
    holidays: str | None = None

    def __post_init__(self) -> None:
        if self.skips_days and self.start is None:
            raise InputError("working days need a start; give one, such as 2027-01-04")
        if self.holidays is not None:
            self._days_off  # noqa: B018  (refuses an unknown country now, before a long solve)

    @property
    def skips_days(self) -> bool:
        return self.working_days or self.holidays is not None

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `Plan.orders` that differ from their defaults."""
        return {key: value for key in ("whole_units", "working_days", "holidays") if (value := getattr(self, key))}

    @property
    def day(self) -> float:
        """One day, in the time unit."""
        return 1 / DAYS[self.time_unit or "day"]

    @cached_property
    def today(self) -> float:
        """The first time at which an order can be placed."""
        return float(self._rolled(np.zeros(1), "forward")[0])

    def not_after(self, times: Floats) -> Floats:
        """Each time itself, or the start of the working day before it if it falls on a day off."""
        return self._rolled(times, "backward")

    def _rolled(self, times: Floats, direction: Literal["forward", "backward"]) -> Floats:
        if not self.skips_days or self.start is None or not len(times):
            return times
        first = np.datetime64(first_day(self.start))
        dates = to_dates(times, self.time_unit, self.start).to_numpy().astype("datetime64[D]")
        years = range(first_day(self.start).year - 1, first_day(self.start).year + math.ceil(self._years(times)) + 2)
        days = (np.busday_offset(dates, 0, direction, busdaycal=self._calendar(years)) - first).astype(float)
        return np.where(days == days_since(times, self.time_unit), times, days * self.day)

    def _years(self, times: Floats) -> float:
        return max(float(times.max()), 0) / self.day / DAYS["year"]

    def _calendar(self, years: range) -> np.busdaycalendar:
        if self.holidays is None:
            return np.busdaycalendar([day not in _WEEKEND for day in range(7)])
        days_off = self._days_off
        for year in years[: datetime.MAXYEAR - years.start]:
            days_off.get(datetime.date(year, 1, 1))  # A year's holidays are worked out when it is first asked for.
        return np.busdaycalendar([day not in days_off.weekend for day in range(7)], list(days_off))

    @cached_property
    def _days_off(self) -> Any:
        import holidays

        country, _, region = str(self.holidays).strip().partition("-")
        try:
            return holidays.country_holidays(country.upper(), subdiv=region.upper() or None)
        except (NotImplementedError, TypeError):
            cure = "give a country's ISO code, with a region if you wish, such as US, GB or DE-BY"
            raise InputError(f"holidays: none are known for '{self.holidays}'; {cure}") from None
