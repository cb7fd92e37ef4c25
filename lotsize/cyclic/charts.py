"""The pictures of a constant-demand plan. A long table is represented by a few of its rows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.periods import describe_period
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.display import Chart, cost_split_chart
from lotsize.cyclic.calendar import cycle_orders
from lotsize.cyclic.cycles import opening_backlog
from lotsize.cyclic.replay import net_stock

if TYPE_CHECKING:
    from lotsize.cyclic.grouped import GroupedPlan
    from lotsize.cyclic.plan import CyclicPlan

_TIMELINE_ROWS = 20
_STOCK_ROWS = 6
_ORDERS_PER_ROW = 48


@dataclass(frozen=True)
class _Sample:
    """Some rows or families of a plan, and their orders up to `horizon`, row by row."""

    names: Objects
    demands: Floats
    backlog: Floats
    row: Ints
    time: Floats
    quantity: Floats
    horizon: float


def plan_charts(plan: "CyclicPlan", horizon: float | None = None) -> list[Chart]:
    schedule = plan.schedule
    unit = _time_label(plan)
    count = int(np.isfinite(schedule.intervals).sum())
    what = "families" if schedule.partition else plan.problem.table_key
    sample = _sample(plan, horizon)
    marks = pd.DataFrame({"series": sample.names[sample.row], "x": sample.time, "y": sample.quantity})
    if plan.problem.stocks_upstream:
        times = np.arange(0, sample.horizon * (1 - ROUND_OFF), schedule.upstream_interval)[: 4 * _ORDERS_PER_ROW]
        marks = pd.concat([pd.DataFrame({"series": f"({plan.problem.words.upstream})", "x": times, "y": 1.0}), marks])
    drawn = _spread(sample.demands, _STOCK_ROWS)
    remarks = {
        "The steady cycle, whatever is on hand today.": plan.problem.has_stock_data,
        "Stock at a stage and after it.": plan.problem.in_series,
        "Below zero is backlog.": plan.problem.has_backlog,
        _of(len(drawn), count, what): len(drawn) < count,
    }
    stock = " ".join(remark for remark, applies in remarks.items() if applies)
    return [
        Chart("timeline", "Schedule", marks, unit, caption=_of(len(sample.names), count, what)),
        Chart("lines", "Stock over time", _stock(sample, drawn), unit, "units", stock),
        *_interval_charts(plan, what),
        _cost_chart(plan),
        *_capacity_charts(plan.to_frame(), what),
    ]


def group_charts(plan: "GroupedPlan", horizon: float | None = None) -> list[Chart]:
    labels = list(plan.groups)
    intervals = np.array([part.upstream_interval for part in plan.groups.values()])
    shown = _spread(intervals, _TIMELINE_ROWS)
    horizon = _window(intervals[shown], horizon)
    marks = pd.concat(
        pd.DataFrame({"series": labels[at], "x": np.arange(0, horizon * (1 - ROUND_OFF), intervals[at]), "y": 1.0})
        for at in shown
    )
    dearest = max(labels, key=lambda label: plan.groups[label].cost)
    sample = _sample(plan.groups[dearest], horizon)
    drawn = _spread(sample.demands, _STOCK_ROWS)
    unit = _time_label(plan)
    column = plan.problem.group_column
    stock = f"Items of {column} {dearest}, which costs most."
    return [
        Chart("timeline", "Joint orders", marks, unit, column, _of(len(shown), len(labels), "groups")),
        Chart("lines", "Stock over time", _stock(sample, drawn), unit, "units", stock),
        *_interval_charts(plan, "items"),
        _cost_chart(plan),
        *_capacity_charts(plan.to_frame(), "items"),
    ]


def _time_label(plan: "CyclicPlan | GroupedPlan") -> str:
    return f"{plan.problem.time_unit}s" if plan.problem.time_unit else "time"


def _of(shown: int, count: int, what: str) -> str:
    return f"{shown} of the {count:,} {what}, spread over their range." if shown < count else ""


def _spread(values: Floats, most: int) -> Ints:
    """The positions of up to `most` finite values, evenly spaced in rank. If that is all, they keep their order."""
    ranked = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    return np.sort(ranked) if len(ranked) <= most else ranked[np.linspace(0, len(ranked) - 1, most).round().astype(int)]


def _window(intervals: Floats, horizon: float | None) -> float:
    return float(min(horizon or max(2 * intervals.max(), 4 * intervals.min()), _ORDERS_PER_ROW * intervals.min()))


def _sample(plan: "CyclicPlan", horizon: float | None) -> _Sample:
    problem, schedule, policy = plan.problem, plan.schedule, plan.options.policy
    rows = _spread(schedule.intervals, _TIMELINE_ROWS)
    intervals = schedule.intervals[rows]
    horizon = _window(np.append(intervals, max(schedule.upstream_interval, intervals.min())), horizon)
    if schedule.partition:
        offsets = np.zeros(len(rows)) if schedule.offsets is None else schedule.offsets[rows]
        times = offsets[:, None] + np.arange(_ORDERS_PER_ROW) * intervals[:, None]
        row, number = np.nonzero(times < horizon * (1 - ROUND_OFF))
        names = np.array([f"Family {at + 1}" for at in rows], object)
        sizes = schedule.partition.sizes[rows]
        return _Sample(names, sizes, -sizes * offsets, row, times[row, number], (sizes * intervals)[row], horizon)
    names, demands = problem.table.names[rows], problem.demands[rows]
    backlog = opening_backlog(problem, schedule, policy)
    if problem.in_series:
        backlog = np.full(len(backlog), backlog[-1])
    else:
        problem, schedule = problem.select(rows), schedule.select(rows)
    orders = cycle_orders(problem, schedule, policy, horizon)
    orders["row"] = pd.Index(names).get_indexer(pd.Index(orders["name"]))
    orders = orders[(orders["row"] >= 0) & (orders["kind"] == problem.words.row)].sort_values(["row", "time"])
    row, time, quantity = (orders[column].to_numpy() for column in ("row", "time", "quantity"))
    return _Sample(names, demands, backlog[rows], row, time, quantity, horizon)


def _stock(sample: _Sample, drawn: Ints) -> pd.DataFrame:
    """Each order's stock on arrival, and just before the next."""
    row, time = sample.row, sample.time
    after = net_stock(row, time, sample.quantity, sample.demands, sample.backlog)
    until = np.where(np.diff(row, append=-1) == 0, np.roll(time, -1), sample.horizon)
    before = after - sample.demands[row] * (until - time)
    points = {"x": np.column_stack([time, until]).ravel(), "y": np.column_stack([after, before]).ravel()}
    return pd.DataFrame({"series": sample.names[row].repeat(2), **points})[np.isin(row, drawn).repeat(2)]


def _interval_charts(plan: "CyclicPlan | GroupedPlan", what: str) -> list[Chart]:
    """The one picture of all rows, when the others show a sample."""
    intervals = plan.intervals.to_numpy()
    if len(intervals := intervals[np.isfinite(intervals)]) <= _TIMELINE_ROWS:
        return []
    lengths, counts = np.unique(intervals, return_counts=True)
    prefix = ""
    if len(lengths) > _TIMELINE_ROWS:
        octaves, counts = np.unique(np.ceil(np.log2(intervals / lengths[0]) - ROUND_OFF), return_counts=True)
        lengths, prefix = lengths[0] * 2**octaves, "up to "
    labels = [prefix + describe_period(length, plan.problem.time_unit) for length in lengths]
    data = pd.DataFrame({"series": what, "x": labels, "y": counts})
    return [Chart("bars", f"{what.capitalize()} by interval", data, y_label=what)]


def _cost_chart(plan: "CyclicPlan | GroupedPlan") -> Chart:
    split = {name: cost for name, cost in vars(plan.cost_split).items() if cost or name != "backorder"}
    return cost_split_chart(split, f"cost per {plan.problem.time_unit or 'time unit'}")


def _capacity_charts(rows: pd.DataFrame, what: str) -> list[Chart]:
    if "capacity_use" not in rows:
        return []
    use = rows["capacity_use"].to_numpy(float)
    shown = _spread(use, _TIMELINE_ROWS)
    names = rows["name"].iloc[shown] if "name" in rows else [f"Family {at + 1}" for at in shown]
    data = pd.DataFrame({"series": "batch", "x": list(names), "y": use[shown]})
    caption = _of(len(shown), int(np.isfinite(use).sum()), what)
    return [
        Chart(
            "bars",
            "Capacity use",
            data,
            y_label="share of capacity",
            caption=caption,
            limit=1.0,
            percent=True,
            limit_label="capacity",
        )
    ]
