"""The charts of a plan for random demand."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from lotsize.core.display import Chart, cost_split_chart

if TYPE_CHECKING:
    from lotsize.stochastic.results.plan import StochasticPlan

MOST_LINES, MOST_BARS = 8, 30


def plan_charts(plan: "StochasticPlan", basis: str) -> list[Chart]:
    """`basis` says what the cost is for, as in "per week"."""
    charts = [_target_chart(plan)]
    performance = plan.performance
    if performance is None:
        return charts
    items = performance.items
    worst = items.nsmallest(MOST_BARS, "fill_rate") if len(items) > MOST_BARS else items
    caption = f"The {MOST_BARS} lowest of {len(items):,} items." if len(items) > MOST_BARS else ""
    service = pd.DataFrame({"series": "fill rate", "x": worst["name"], "y": worst["fill_rate"]})
    charts.append(Chart("bars", "Service by item", service, y_label="met on time", caption=caption, percent=True))
    charts.append(cost_split_chart(performance.cost_split, f"cost {basis}"))
    if performance.capacity_use is not None:
        states = performance.states
        noun = plan.problem.state_noun
        labels = states["state"] if len(states) > 1 else "all periods"
        use = pd.DataFrame({"series": "capacity use", "x": labels, "y": states["capacity_use"]}).dropna()
        kind: Literal["bars", "steps"] = "bars" if len(use) <= MOST_BARS else "steps"
        label = noun if len(states) > 1 else ""
        charts.append(Chart(kind, "Capacity use", use, label, "used", limit=1.0, percent=True, limit_label="capacity"))
    return charts


def _target_chart(plan: "StochasticPlan") -> Chart:
    problem = plan.problem
    timeline = plan.system.timeline
    nodes, table = plan.target_table()
    names = problem.table.names
    labels = np.array(problem.state_labels)
    noun = problem.state_noun
    if problem.horizon and not timeline.chain.is_cycle:
        series = [f"{noun} {label}" for label in labels[timeline.state[nodes]]]
        data = pd.DataFrame({"series": series, "x": timeline.period[nodes] + 1, "y": table.sum(axis=1)}).dropna()
        shown = data[data["series"].isin(series[:MOST_LINES])]
        caption = f"The first {MOST_LINES} of {len(labels):,} states." if len(labels) > MOST_LINES else ""
        return Chart("steps", "Total stock target by period and state", shown, "period", "units", caption)
    most = MOST_LINES if len(nodes) > 1 else MOST_BARS
    largest = np.sort(np.argsort(-plan.system.shares, kind="stable")[:most])
    caption = f"The {most} items with the most demand, of {len(names):,}." if len(names) > most else ""
    if len(nodes) == 1:
        data = pd.DataFrame({"series": "target", "x": names[largest], "y": table[0, largest]})
        return Chart("bars", "Stock targets", data.dropna(), y_label="units", caption=caption)
    axis, x = ("period", timeline.period[nodes] + 1) if problem.horizon else (noun, labels)
    data = pd.concat(pd.DataFrame({"series": names[item], "x": x, "y": table[:, item]}) for item in largest)
    return Chart("lines", f"Stock targets by {axis}", data.dropna().reset_index(drop=True), axis, "units", caption)
