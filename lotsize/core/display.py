"""What a result shows, as plain data. The terminal, the page, the plots and the workbook all draw from this."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from lotsize.base.periods import DAYS


@dataclass(frozen=True)
class Sheet:
    """A table for people. `formats` marks columns of intervals ("every 2 weeks") and of fractions shown as percent.

    A `whole` table is the answer itself, and the terminal never cuts it short.
    """

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, Literal["interval", "percent"]] = field(default_factory=dict)
    whole: bool = False


@dataclass(frozen=True)
class Chart:
    """A picture of `data`, whose columns are `series`, `x` and `y`, small enough to read.

    `timeline` marks each x on one row per series; `lines` joins each series' points; `steps` holds each y until
    the next x; `bars` draws y for each label x, stacked by series. `limit` is a reference line, such as a capacity.
    An x may be a number, a date or a name; the categories of a Categorical all get their place on the axis.
    An `x_label` such as "weeks", the plural of the time unit, marks the time since the start: it is drawn as dates
    if the Display has a `start`, and otherwise in the unit that reads best.

    A `network` has a node for each row: a box with its `label`, in column `x` and `y` rows down, coloured by `series`,
    a Categorical from shortest to longest. `links` joins rows by position: `source`, `target` and a `weight`.
    """

    kind: Literal["timeline", "lines", "steps", "bars", "network"]
    title: str
    data: pd.DataFrame
    x_label: str = ""
    y_label: str = ""
    caption: str = ""
    limit: float | None = None
    percent: bool = False
    limit_label: str = "limit"
    links: pd.DataFrame | None = None


@dataclass(frozen=True)
class Display:
    """A headline in plain words, then labelled facts, tables and notes. Charts are built only when drawn.

    The `leading_sheets` say what to do, so a page shows them before the charts.
    """

    title: str
    headline: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    sheets: tuple[Sheet, ...] = ()
    notes: tuple[str, ...] = ()
    charts: Callable[[], list[Chart]] = list
    time_unit: str | None = None
    start: datetime.date | None = None
    leading_sheets: int = 1


def reading_unit(longest: float, time_unit: str) -> str:
    """The unit in which times up to `longest` read best: the problem's own, unless they are small fractions of it."""
    units = (time_unit, "week", "day", "hour")
    return next((unit for unit in units if longest * DAYS[time_unit] >= 2 * DAYS[unit]), time_unit)


def cost_split_chart(split: Mapping[str, float], label: str) -> Chart:
    data = pd.DataFrame({"series": "cost", "x": list(split), "y": list(split.values())})
    return Chart("bars", "Cost split", data, y_label=label)
