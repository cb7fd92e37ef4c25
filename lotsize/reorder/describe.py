"""A reorder plan in a planner's words, tables and charts."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.periods import describe_interval
from lotsize.base.tolerances import SOLVER_GAP
from lotsize.base.words import amount, counted, listing
from lotsize.core.display import Chart, Display, Sheet, cost_split_chart
from lotsize.reorder.problem import ReorderProblem

if TYPE_CHECKING:
    from lotsize.reorder.plan import ReorderPlan

MIN_MAX_NOTE = (
    "Order when the stock on hand and on order, less what is owed, is at or below the minimum. If your system orders "
    "only below its minimum, import 'minimum if below', which is one more. Orders are rounded up to whole packs."
)
_MOST_BARS = 15
_MOST_LINES = 4
# A lot of this many deviations of the demand to be covered adds about 1% to that deviation.
_COARSE = 0.2
# A simulated share of periods or of demand is not taken to miss its target by less than this.
_SIMULATED_SLACK = 0.01
_BASELINES = {
    "alone": "Each item orders by itself. ",
    "textbook": "This is the textbook rule: an EOQ with safety stock. ",
}


def describe(plan: "ReorderPlan", workbook: bool = False) -> Display:
    problem, unit = plan.problem, plan.problem.time_unit or "period"
    percent: dict[str, Any] = dict.fromkeys(("service_level", "fill_rate", "gap"), "percent")
    formats: dict[str, Any] = percent | {"review": "interval"}
    items = item_table(plan).drop(columns=["review_periods", "assumed"], errors="ignore")
    sheets = [Sheet("Items", items, percent)]
    if problem.is_grouped:
        sheets.append(Sheet("Suppliers", _supplier_table(plan), formats))
    notes = [*problem.notes, *plan.notes]
    if workbook:
        sheets.append(Sheet("Minimum and maximum", plan.min_max()))
        notes.append(MIN_MAX_NOTE)
    if problem.season_count > 1:
        sheets.append(Sheet("Levels by season", _season_table(plan)))
        notes.append(f"The items' table has the levels of the coming period, season {problem.season_labels[0]}.")
    headline = f"{_rule(plan)} This costs {cost_words(plan)}. {proof(plan)}"
    parts = zip(
        ("supplier orders", "order lines", "holding", "backorders"), vars(plan.cost_split).values(), strict=True
    )
    split = {label: cost for label, cost in parts if cost}
    facts = {f"Cost per {unit}": ", ".join(f"{label} {amount(cost)}" for label, cost in split.items()) or "nothing"}
    facts["Service"] = service_words(plan)
    if not np.isnan(problem.prices).any():
        facts["Average stock value"] = amount(float(problem.prices @ plan.average_stock))
    if plan.optimum is not None:
        facts["Best of all policies"] = amount(plan.optimum)
    title = f"Reorder plan for {counted(len(problem.table), 'item')}"
    return Display(title, headline, facts, tuple(sheets), tuple(notes), lambda: _charts(plan, split), problem.time_unit)


def cost_words(plan: "ReorderPlan") -> str:
    unit = plan.problem.time_unit or "period"
    if plan.cost_half_width is None:
        return f"{'about ' * bool((plan.lots > 1).any())}{amount(plan.cost)} per {unit}"
    return f"an estimated {amount(plan.cost)} (give or take {amount(plan.cost_half_width)}) per {unit}"


def proof(plan: "ReorderPlan") -> str:
    if plan.cost_half_width is None and plan.cost <= plan.lower_bound * (1 + SOLVER_GAP):
        return "No way of ordering costs less."
    saving = max(1 - plan.lower_bound / plan.cost, 0) if plan.cost else 0
    most = f"about {saving:.1%}" if plan.cost_half_width else f"{np.ceil(saving * 1000) / 1000:.1%}"
    return f"No way of ordering can cost less than {amount(plan.lower_bound)}, so none saves more than {most}."


def service_words(plan: "ReorderPlan") -> str:
    demand = plan.problem.means.mean(axis=1)
    if not demand.any():
        return "there is no demand"
    level, fill = plan.service_level[demand > 0].mean(), demand @ plan.fill_rate / demand.sum()
    periods = f"{plan.problem.time_unit or 'period'}s"
    return f"{level:.1%} of {periods} end with no backlog, on average; {fill:.1%} of demand is met from stock"


def _rule(plan: "ReorderPlan") -> str:
    problem = plan.problem
    if plan.gains:
        return (
            "Order from a supplier once the items at or below their reorder points need it enough to pay for an order; "
            "lotsize decide says when."
        )
    reviews = np.unique(plan.group_reviews)
    often = f"stock {every(int(reviews[0]), problem)}" if len(reviews) == 1 else "each supplier as often as listed"
    start = _BASELINES.get(plan.options.method, "")
    return f"{start}Check {often}, and order each item that is at or below its reorder point up to its level."


def every(periods: int, problem: ReorderProblem) -> str:
    if problem.time_unit:
        return describe_interval(periods, problem.time_unit)
    return "every period" if periods == 1 else f"every {periods} periods"


def item_table(plan: "ReorderPlan") -> pd.DataFrame:
    problem, (reorder_points, up_to) = plan.problem, plan.levels()
    columns = {"name": problem.table.names} | ({"vendor": problem.group_labels} if problem.is_grouped else {})
    figures = {
        "reorder_point": reorder_points.astype(np.int64),
        "order_up_to": up_to.astype(np.int64),
        "review_periods": plan.reviews,
        "service_level": plan.service_level,
        "fill_rate": plan.fill_rate,
        "average_stock": plan.average_stock,
        "cost": plan.item_costs,
    }
    return marked(pd.DataFrame(columns | figures), problem)


def marked(frame: pd.DataFrame, problem: ReorderProblem) -> pd.DataFrame:
    """A table that is saved by itself has no notes, so a column names the values that were assumed."""
    assumed = "; ".join(f"{key} = {value}" for key, value in problem.assumed.items())
    return frame.assign(assumed=assumed) if assumed else frame


def _supplier_table(plan: "ReorderPlan") -> pd.DataFrame:
    rates, bounds = plan.group_order_rates, plan.group_bounds
    columns = {
        "vendor": list(plan.problem.groups),
        "items": np.bincount(plan.problem.group_index),
        "review": plan.group_reviews,
        f"orders_per_{plan.problem.time_unit or 'period'}": rates,
        "cost": plan.group_costs,
        "lower_bound": bounds,
        "gap": plan.group_costs / np.where(bounds > 0, bounds, np.nan) - 1,
    }
    return pd.DataFrame(columns)


def _season_table(plan: "ReorderPlan") -> pd.DataFrame:
    problem = plan.problem
    rows = np.flatnonzero(np.ptp(problem.means, axis=1) + np.ptp(problem.deviations, axis=1))
    columns = {
        "name": np.repeat(problem.table.names[rows], problem.season_count),
        "season": np.tile(np.array(problem.season_labels, object), len(rows)),
        "forecast": problem.means[rows].ravel(),
        "reorder_point": plan.season_reorder_points[rows].ravel().astype(np.int64),
        "order_up_to": plan.season_order_up_to[rows].ravel().astype(np.int64),
    }
    return pd.DataFrame(columns)


def notes(plan: "ReorderPlan") -> tuple[str, ...]:
    problem, table = plan.problem, plan.problem.table
    live = (plan.order_rates > 0) | plan.is_triggered[problem.group_index] & problem.means.any(axis=1)
    slack = np.where(plan.is_triggered[problem.group_index], _SIMULATED_SLACK, SOLVER_GAP)
    short = plan.service_level < table.numbers("service_level", 0) - slack
    short |= plan.fill_rate < table.numbers("fill_rate", 0) - slack
    limited = np.isfinite(problem.rules.max_stock)
    spread = problem.deviations.max(axis=1) * np.sqrt(problem.lead_times + plan.reviews)
    coarse = plan.lots > np.maximum(_COARSE * spread, 1)
    cases = [
        (short & limited, "Service is below the target, as max_stock leaves too little room, for"),
        (short & ~limited, "Service is below the target for"),
        (~live, "With no demand, only what customers are owed is ordered of"),
        (
            live & (problem.holding_costs == 0),
            "An item that is free to hold is stocked as if it cost what the cheapest other does. That applies to",
        ),
        (coarse, "Stock is counted in coarse lots, so cost and service are rough, though the bound holds, for"),
    ]
    found = [
        f"{text} {counted(int(rows.sum()), 'item')}: {listing(table.names[rows].tolist(), 5)}."
        for rows, text in cases
        if rows.any()
    ]
    if plan.gains:
        found.append(
            "A triggered reorder point is where an item joins an order. As an ERP's minimum it orders too often."
        )
        found.append("The cost and service of triggered orders are estimates from simulation, with a 95% interval.")
    if problem.min_order_values.any():
        found.append(
            "The cost leaves out the filling up or putting off of orders under min_order_value, which lotsize decide "
            "does."
            + " Orders are far enough apart for the average one to reach it."
            * (plan.options.method not in _BASELINES)
        )
    if plan.status == "time-limit":
        found.append("The time limit cut short the search for reviews and for the bound.")
    return tuple(found)


def _charts(plan: "ReorderPlan", split: dict[str, float]) -> list[Chart]:
    problem, names = plan.problem, plan.problem.table.names
    per = f"cost per {problem.time_unit or 'period'}"
    costliest = np.argsort(-plan.item_costs, kind="stable")
    rows = costliest[:_MOST_BARS]
    which = f"The {len(rows)} items that cost most. " * (len(rows) < len(names))
    reorder_points, up_to = (levels[rows].clip(0) for levels in plan.levels())
    stacks = {"up to the reorder point": reorder_points, "the rest of the level": up_to - reorder_points}
    levels = pd.concat(pd.DataFrame({"series": key, "x": names[rows], "y": units}) for key, units in stacks.items())
    late = pd.DataFrame({"series": "late", "x": names[rows], "y": 1 - plan.fill_rate[rows]})
    charts = [
        Chart("bars", "Levels", levels, y_label="units", caption=which.strip()),
        Chart("bars", "Demand that has to wait", late, caption=f"{which}The share not met from stock.", percent=True),
    ]
    seasonal = costliest[np.ptp(plan.season_reorder_points[costliest], axis=1) > 0][:_MOST_LINES]
    if len(seasonal):
        seasons = np.arange(1, problem.season_count + 1)
        lines = [
            pd.DataFrame({"series": names[row], "x": seasons, "y": plan.season_reorder_points[row]}) for row in seasonal
        ]
        charts.append(Chart("lines", "Reorder points by season", pd.concat(lines), "season", "units"))
    return [*charts, cost_split_chart(split, per)] if split else charts
