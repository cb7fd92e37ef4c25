"""Lengths of time in a planner's words, and their dates. A year is 365 days and a month a twelfth of it."""

import datetime
import math
import re

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError, suggestion

DAYS = {"year": 365.0, "quarter": 365 / 4, "month": 365 / 12, "week": 7.0, "day": 1.0, "hour": 1 / 24}
# A count of days or months this near a whole number is whole: a tenth of a second, or of a minute.
_WHOLE = 1e-6
_PERIOD = re.compile(r"(?:every\s+)?(\d[\d.]*(?:e[+-]?\d+)?|\.\d+)?\s*([a-z]+)")


def unit_name(text: str) -> str:
    """The standard name of a time unit: 'Weeks' gives 'week'."""
    name = text.strip().lower().removesuffix("s")
    if name not in DAYS:
        raise InputError(f"'{text}' is not a time unit; {suggestion(name, DAYS)}")
    return name


def parse_period(period: float | str, time_unit: str | None) -> float:
    """A length of time in `time_unit`, from a number or from words.

    >>> parse_period("2 weeks", "day")
    14.0
    """
    try:
        return float(period)
    except (TypeError, ValueError):
        match = _PERIOD.fullmatch(str(period).strip().lower())
    if match is None or (match[1] or "").count(".") > 1:
        raise InputError(f"'{period}' is not a length of time; write a number, or words such as '2 weeks'")
    unit = unit_name(match[2])
    if time_unit is None:
        raise InputError(f"'{period}' needs the unit of your demand and cost rates; set time_unit, such as \"year\"")
    return float(match[1] or 1) * DAYS[unit] / DAYS[time_unit]


def describe_period(length: float, time_unit: str | None) -> str:
    """A length of time in the unit that reads best.

    >>> describe_period(14 / 365, "year")
    '2 weeks'
    """
    if time_unit is None:
        return f"{length:.4g}"
    counts = {unit: length * DAYS[time_unit] / days for unit, days in DAYS.items() if unit != "quarter"}
    whole = (unit for unit, count in counts.items() if 0.5 < count < 100 and abs(count - round(count)) < _WHOLE)
    roomy = (unit for unit, count in counts.items() if count >= (2 if unit == "year" else 1) and unit != "month")
    unit = next(whole, None) or next(roomy, "hour")
    amount = f"{counts[unit]:.3g}"
    return f"{amount} {unit}{'' if amount == '1' else 's'}"


def describe_interval(length: float, time_unit: str | None) -> str:
    """How often something happens: 'every 2 weeks', 'every day', 'never'."""
    if not math.isfinite(length):
        return "never"
    return f"every {describe_period(length, time_unit).removeprefix('1 ')}"


def first_day(start: datetime.date | str, key: str = "start") -> datetime.date:
    try:
        return pd.Timestamp(datetime.date.fromisoformat(start) if isinstance(start, str) else start).date()
    except (TypeError, ValueError):
        raise InputError(f"{key}: '{start}' is not a date; write it as year-month-day, such as 2027-01-04") from None


def days_since(times: Floats, time_unit: str | None) -> Floats:
    """The whole days that have passed at each time."""
    if time_unit is None:
        raise InputError('dates need the unit of your demand and cost rates; set time_unit, such as "week"')
    return np.floor(times * DAYS[time_unit] + _WHOLE)


def to_dates(
    times: Floats, time_unit: str | None, start: datetime.date | str, by_month: bool = True
) -> pd.DatetimeIndex:
    """The day on which each time falls. With `by_month`, times that are all whole months keep the day of the month."""
    days = days_since(times, time_unit)
    first = pd.Timestamp(first_day(start)).as_unit("s")
    if days.max(initial=0) > (datetime.MAXYEAR - first.year) * DAYS["year"]:
        raise InputError("the calendar would run past the year 9999; shorten the horizon")
    months = times * DAYS[str(time_unit)] / DAYS["month"]
    if by_month and len(times) and np.allclose(months, np.round(months), rtol=0, atol=_WHOLE):
        counts, which = np.unique(np.round(months), return_inverse=True)
        return pd.DatetimeIndex([first + pd.DateOffset(months=int(count)) for count in counts])[which]
    return pd.DatetimeIndex(first.to_datetime64() + days.astype("timedelta64[D]"))
