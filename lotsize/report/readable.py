"""A result's charts, cut to what can be read and put on a planner's time scale."""

import datetime
from dataclasses import replace

import numpy as np

from lotsize.base.periods import DAYS
from lotsize.core.display import Chart, Display, reading_unit

MOST_ROWS, MOST_SERIES = 40, 12


def readable_charts(display: Display) -> list[Chart]:
    return [_trimmed(_in_planners_time(chart, display)) for chart in display.charts()]


def _in_planners_time(chart: Chart, display: Display) -> Chart:
    if display.time_unit is None or chart.x_label != f"{display.time_unit}s" or chart.kind == "bars":
        return chart
    days = chart.data["x"].to_numpy(float) * DAYS[display.time_unit]
    if display.start is not None and days.max(initial=0) < (datetime.date.max - display.start).days:
        dates = np.datetime64(display.start, "s") + (days * 86_400).round().astype("timedelta64[s]")
        return replace(chart, data=chart.data.assign(x=dates), x_label="")
    unit = reading_unit(chart.data["x"].max(), display.time_unit)
    times = chart.data["x"] * (DAYS[display.time_unit] / DAYS[unit])
    return replace(chart, data=chart.data.assign(x=times), x_label=f"{unit}s")


def _trimmed(chart: Chart) -> Chart:
    """The chart with no more rows or series than can be read. Its caption says what is left out."""
    if chart.kind == "network":
        return chart
    data, caption = chart.data.dropna(subset="x"), chart.caption
    if chart.kind == "bars":
        data = data[np.isfinite(data["y"].to_numpy(float))]
    limits = [("series", MOST_ROWS, "rows")] if chart.kind == "timeline" else [("series", MOST_SERIES, "series")]
    for column, most, noun in limits + [("x", MOST_ROWS, "bars")] * (chart.kind == "bars"):
        labels = data[column].unique()
        if len(labels) > most:
            data = data[data[column].isin(labels[:most])]
            caption = f"{caption} The first {most} of {len(labels):,} {noun} are drawn.".lstrip()
    return replace(chart, data=data, caption=caption)
