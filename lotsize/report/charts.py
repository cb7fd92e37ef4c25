"""One Chart on one pair of Matplotlib axes."""

from collections.abc import Sequence
from itertools import cycle, product
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from rich.cells import cell_len

from lotsize.core.display import Chart
from lotsize.report.labels import ALERT, COLOURS, INK, LONGEST_LABEL, MUTED, RULE, literal, short_label
from lotsize.report.network import draw_network
from lotsize.report.words import capitalised, cell_text, decimals_for, is_numeric, number_text

MOST_MARKS = 400  # on one row of a timeline
# A line chart with few points marks each one.
FEW_POINTS = 30
FEW_LINES, MANY_SWINGS = 3, 3.5
AXIS_WIDTH = 80  # characters


def height(chart: Chart) -> float:
    """The inches that a readable chart needs, without its title."""
    if chart.kind == "network":
        return max(0.5 + 0.3 * (chart.data["y"].max() + 1), 0.5 + 0.21 * int(chart.data["series"].nunique()), 1.2)
    if chart.kind == "timeline":
        return 0.75 + 0.22 * int(chart.data["series"].nunique())
    if chart.kind == "bars":
        return max(0.75 + 0.24 * int(chart.data["x"].nunique()), 0.5 + 0.21 * int(chart.data["series"].nunique()))
    return 0.75 + 0.45 * int(chart.data["series"].nunique()) if _tangled(chart) else 3.0


def _tangled(chart: Chart) -> bool:
    """Several lines that swing up and down again and again, as stock does, cannot be followed on one scale."""
    levels = chart.data["y"].astype(float).groupby(chart.data["series"], sort=False)
    if chart.kind not in ("lines", "steps") or chart.limit is not None or levels.ngroups <= FEW_LINES:
        return False
    travel = levels.diff().abs().groupby(chart.data["series"], sort=False).sum()
    return bool((travel > MANY_SWINGS * (levels.max() - levels.min())).mean() >= 0.5)


def draw(chart: Chart, axes: Axes) -> None:
    """Draw a readable chart, without its title and caption."""
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelcolor=INK, labelsize=9, left=False)
    axes.set_axisbelow(True)
    if chart.data.empty:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "Nothing to draw", ha="center", color=MUTED, transform=axes.transAxes)
        return
    drawers = {"timeline": _timeline, "bars": _bars, "network": draw_network}
    entries = drawers.get(chart.kind, _lanes if _tangled(chart) else _lines)(chart, axes)
    if chart.limit is not None:
        rule = axes.axhline if chart.kind in ("lines", "steps") else axes.axvline
        line = rule(chart.limit, color=ALERT, linestyle="--", linewidth=1)
        entries.append((line, f"{capitalised(chart.limit_label)}: {_figure(chart.limit, chart.percent)}"))
    if entries:
        handles = [handle for handle, _ in entries]
        legend = axes.legend(handles, [" "] * len(handles), loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
        legend.set_frame_on(False)
        # Set afterwards, because a legend drops any name that starts with an underscore.
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(short_label(name))


def _is_named(values: "pd.Series[Any]") -> bool:
    return not (is_numeric(values) or values.dtype.kind == "M")


def _along_x(chart: Chart, axes: Axes) -> pd.DataFrame:
    """Set up the x axis, and give the data with any names, such as seasons, replaced by their places on it."""
    data = chart.data
    axes.margins(x=0.015)
    if not _is_named(data["x"]):
        _scale(axes.xaxis, data["x"], chart.x_label)
        return data
    names = data["x"].cat.categories if data["x"].dtype == "category" else pd.Index(data["x"].unique())
    data = data.assign(x=names.get_indexer(pd.Index(data["x"])))
    _scale(axes.xaxis, data["x"], chart.x_label)
    step = -(-len(names) * (max(cell_len(short_label(name)) for name in names) + 2) // AXIS_WIDTH)
    axes.set_xticks(range(0, len(names), step), [short_label(name) for name in names[::step]])
    axes.set_xlim(-0.5, len(names) - 0.5)
    return data


def _timeline(chart: Chart, axes: Axes) -> list[tuple[Artist, Any]]:
    rows = list(_along_x(chart, axes).groupby("series", sort=False)["x"])
    for row, (_, times) in enumerate(rows):
        if len(times) > MOST_MARKS:  # they would merge into a band anyway
            axes.plot([times.min(), times.max()], [row, row], color=COLOURS[0], linewidth=7, solid_capstyle="butt")
        else:
            marks: dict[str, Any] = {"marker": "|", "markersize": 9, "markeredgewidth": 1 if len(times) > 80 else 3}
            axes.plot(times.to_numpy(), np.full(len(times), row), linestyle="", color=COLOURS[0], **marks)
    _name_rows(axes, [name for name, _ in rows], chart.y_label)
    axes.grid(color=RULE, linewidth=0.6)
    return []


def _lines(chart: Chart, axes: Axes) -> list[tuple[Artist, Any]]:
    data = _along_x(chart, axes)
    entries: list[tuple[Artist, Any]] = []
    few = chart.kind == "lines" and data["x"].nunique() <= FEW_POINTS and not data.duplicated(["series", "x"]).any()
    styles = cycle(product(("-", "--"), COLOURS))
    for (name, points), (dash, colour) in zip(_distinct_lines(data), styles, strict=False):
        (line,) = axes.plot(
            points["x"].to_numpy(),
            points["y"].to_numpy(float),
            color=colour,
            linestyle=dash,
            linewidth=1.4,
            marker="o" if few or len(points) == 1 else "",
            markersize=3.5,
            drawstyle=_drawstyle(chart),
        )
        entries.append((line, name))
    if chart.kind == "steps":  # levels are read against zero
        axes.axhline(0, color=RULE, linewidth=0.6, zorder=0)
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    _scale(axes.yaxis, data["y"], chart.y_label, chart.percent)
    return entries


def _lanes(chart: Chart, axes: Axes) -> list[tuple[Artist, Any]]:
    """Each series on a scale of its own, with its range at the right."""
    lanes = list(_along_x(chart, axes).groupby("series", sort=False))
    for row, (_, points) in enumerate(lanes):
        x, y = points["x"].to_numpy(), points["y"].to_numpy(float)
        low, high = np.nanmin(y, initial=0), np.nanmax(y, initial=0)
        zero, *heights = row + 0.4 - 0.8 * (np.append(0, y) - low) / (high - low or 1)
        axes.fill_between(x, zero, heights, step=_step(chart), color=COLOURS[0], alpha=0.18, linewidth=0)
        axes.plot(x, heights, color=COLOURS[0], linewidth=1.1, drawstyle=_drawstyle(chart))
        ends = np.round([low, high], 3 - int(np.log10(high - low or 1)))  # four digits, and no round-off
        text = " to ".join(_figure(end, True) if chart.percent else f"{end:z,.10g}" for end in ends)
        axes.annotate(text, (1, row), (4, 0), ("axes fraction", "data"), "offset points", va="center", fontsize=9)
    _name_rows(axes, [name for name, _ in lanes], chart.y_label)
    axes.grid(axis="x", color=RULE, linewidth=0.6)
    return []


def _step(chart: Chart) -> Literal["mid", "post"] | None:
    return None if chart.kind != "steps" else "mid" if _is_named(chart.data["x"]) else "post"


def _drawstyle(chart: Chart) -> str:
    return f"steps-{_step(chart)}" if _step(chart) else "default"


def _distinct_lines(data: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Series that coincide would hide each other, so they share one line and its entry in the legend."""
    lines: dict[tuple[Any, ...], tuple[list[str], pd.DataFrame]] = {}
    for name, points in data.groupby("series", sort=False):
        shape = (*points["x"], *(f"{value:z.9g}" for value in points["y"].to_numpy(float).round(12)))
        lines.setdefault(shape, ([], points))[0].append(cell_text(name))
    return [(_listed(names), points) for names, points in lines.values()]


def _listed(names: list[str]) -> str:
    text = ", ".join(names)
    return text if len(names) == 1 or cell_len(text) <= LONGEST_LABEL else f"{names[0]} + {len(names) - 1} more"


def _bars(chart: Chart, axes: Axes) -> list[tuple[Artist, Any]]:
    """Bars lie on their side, which gives names room."""
    data = chart.data
    places, names = pd.factorize(data["x"])
    which, series = pd.factorize(data["series"])
    lengths = np.zeros((len(series), len(names)))
    np.add.at(lengths, (which, places), data["y"].to_numpy(float))
    left, right = np.zeros(len(names)), np.zeros(len(names))
    entries: list[tuple[Artist, Any]] = []
    for name, length, (alpha, colour) in zip(series, lengths, cycle(product((1, 0.5), COLOURS)), strict=False):
        bars = axes.barh(range(len(names)), length, 0.66, np.where(length < 0, left, right), color=colour, alpha=alpha)
        left, right = left + np.minimum(length, 0), right + np.maximum(length, 0)
        entries.append((bars[0], name))
    totals = lengths.sum(axis=0)
    decimals = decimals_for(pd.Series(totals))
    for row, (total, end) in enumerate(zip(totals, right, strict=True)):
        text = _figure(total, True) if chart.percent else number_text(total, decimals)
        paper = {"facecolor": "white", "linewidth": 0, "pad": 0.6}
        axes.annotate(text, (end, row), (4, 0), textcoords="offset points", va="center", fontsize=9, bbox=paper)
    _name_rows(axes, list(names), chart.x_label)
    axes.set_xlim(left.min(initial=0), 1.14 * max(right.max(initial=0), chart.limit or 0) or 1)
    axes.grid(axis="x", color=RULE, linewidth=0.6)
    _scale(axes.xaxis, data["y"], chart.y_label, chart.percent)
    return entries if len(entries) > 1 else []


def _name_rows(axes: Axes, names: Sequence[object], label: str) -> None:
    axes.set_ylabel(literal(capitalised(label)), color=MUTED, fontsize=9)
    axes.set_yticks(range(len(names)), [short_label(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)


def _figure(value: float, percent: bool) -> str:
    if not percent:
        return cell_text(value)
    return f"{value:z,.{2 if abs(value) < 0.1 else 1}%}".replace(".0%", "%")


def _scale(axis: Axis, values: "pd.Series[Any]", label: str, percent: bool = False) -> None:
    axis.set_label_text(literal(capitalised(label)), color=MUTED, fontsize=9)
    if values.dtype.kind == "M":
        _date_ticks(axis, values.min(), values.max())
        return
    whole = not percent and bool((values.dropna() % 1 == 0).all())
    axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 + (not whole)))
    axis.set_major_formatter(lambda value, _: f"{100 * value:z,.10g}%" if percent else f"{value:z,.10g}")


def _date_ticks(axis: Axis, first: pd.Timestamp, last: pd.Timestamp) -> None:
    """Ticks count from the first day in doubling weeks, which is where orders fall."""
    span = (last - first) / pd.Timedelta(days=1)
    step = next(days for days in (1, 2, *(7 * 2**power for power in range(20))) if span <= 9 * days)
    days = pd.date_range(first, last, freq=f"{step}D", unit="s")
    new_year = np.diff(days.year, prepend=0) != 0
    labels = [f"{day.day} {day:%b}" + f"\n{day.year}" * bool(new) for day, new in zip(days, new_year, strict=True)]
    axis.set_ticks(days.to_numpy(), labels)
