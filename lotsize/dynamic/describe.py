"""What to show of a plan: first what to order now and what that costs, then the proof, the tables and the charts."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.base.words import amount, counted
from lotsize.core.display import Chart, Display, Sheet, cost_split_chart
from lotsize.core.order_list import order_sentence
from lotsize.core.plan import Status
from lotsize.dynamic import sheets
from lotsize.dynamic.replay import first_of
from lotsize.tables.period_labels import days_of

if TYPE_CHECKING:
    from lotsize.dynamic.plan import DynamicPlan

TIMELINE_ITEMS = 25
STOCK_ITEMS = 8
CHARTED_RESOURCES = 6
_COST_NAMES = {"unit": "goods", "major_setup": "major setup"}


def display(plan: "DynamicPlan", wide: bool) -> Display:
    """If `wide`, the orders and the stock have a column for each period."""
    problem = plan.problem
    notes = [*problem.notes, *plan.notes]
    if not wide:
        tables = "the orders, the stock and the MRP records" if len(problem.bill) else "the orders and the stock"
        notes.append(f"A workbook (--out plan.xlsx) has {tables} as tables of items by periods.")
    days = days_of(problem.labels) if problem.lead_times.any() else None
    if days is not None and np.diff(days).min() == 1 < np.diff(days).max():
        notes.append("The dates skip some days, and lead times count only those listed: give them in working days.")
    title = f"Plan for {counted(len(problem.table), 'item')} over {counted(len(problem.labels), 'period')}"
    shown = _sheets(plan, wide)
    leading = sum(sheet.title in ("Order now", "Late", "Orders") for sheet in shown)
    return Display(
        title,
        _headline(plan),
        _facts(plan),
        shown,
        tuple(notes),
        plan._charts,
        problem.time_unit,
        leading_sheets=leading,
    )


def _headline(plan: "DynamicPlan") -> str:
    problem = plan.problem
    if plan.replay.faults:
        return f"This plan cannot be carried out: {first_of(plan.replay.faults)}."
    busy = np.flatnonzero(plan.quantities.any(axis=0))
    if not len(busy):
        action = "Nothing needs ordering."
    else:
        lines = order_sentence(sheets.order_lines(plan, busy[0] + 1))
        action = (
            f"Order now: {lines}."
            if busy[0] == 0
            else f"Order nothing until period '{problem.labels[busy[0]]}': then {lines}."
        )
    if problem.late and (late := int(problem.late.owed.any(axis=1).sum())):
        action += f" {counted(late, 'item')} will be late, for want of lead time."
    cost = f"This plan costs {amount(plan.cost)} over {counted(len(problem.labels), problem.time_unit or 'period')}"
    if goods := plan.replay.cost_split["unit"]:
        cost += f", of which {amount(goods)} is the price of the goods"
    if plan.status == Status.OPTIMAL:
        rivals = "plan that is no later" if problem.late else "plan"
        return f"{action} {cost}. It is optimal: no {rivals} costs less."
    saving = plan.cost - plan.lower_bound
    return f"{action} {cost}. No plan can save more than {amount(saving)} ({saving / plan.cost:.2%}) of that."


def _facts(plan: "DynamicPlan") -> dict[str, str]:
    problem = plan.problem
    split = ", ".join(f"{kind} {amount(cost)}" for kind, cost in _cost_split(plan).items())
    facts = {
        "Cost": amount(plan.cost),
        "Cost split": split or "nothing to pay",
        "Orders": f"{np.count_nonzero(plan.quantities):,}",
    }
    loads = zip(problem.resource_names, plan.replay.loads.sum(axis=1), problem.limits.capacity.sum(axis=1), strict=True)
    if used := [f"{name} {load / capacity:.1%}".lstrip() for name, load, capacity in loads if capacity]:
        facts["Capacity used"] = ", ".join(used[:CHARTED_RESOURCES]) + ", ..." * (len(used) > CHARTED_RESOURCES)
    return facts | {"Lower bound": amount(plan.lower_bound), "Method": plan.options.method}


def _sheets(plan: "DynamicPlan", wide: bool) -> tuple[Sheet, ...]:
    problem = plan.problem
    shown = []
    if plan.quantities[:, 0].any():
        shown.append(Sheet("Order now", sheets.first_orders(plan)))
    if problem.late:
        shown.append(Sheet("Late", sheets.late(problem)))
    if wide:
        grids = {"Orders": plan.order_table, "Closing stock": plan.stock_table}
        if len(problem.bill):
            grids["MRP records"] = plan.mrp_records
        shown += [Sheet(title, grid.reset_index(allow_duplicates=True)) for title, grid in grids.items()]
    else:
        shown.append(Sheet("Orders in time order", plan._orders(None).drop(columns="time")))
    if problem.group_by or problem.suppliers.by_value.any():
        shown.append(Sheet("Supplier orders", sheets.supplier_orders(plan)))
    if problem.resources:
        shown.append(Sheet("Loads", plan.load_table, {"used": "percent"}))
    shown.append(Sheet("Items", sheets.items(plan)))
    if problem.coupled:
        shown.append(Sheet("Periods", sheets.periods(plan), {"used": "percent"}))
    return tuple(shown)


def _cost_split(plan: "DynamicPlan") -> dict[str, float]:
    return {_COST_NAMES.get(kind, kind): cost for kind, cost in plan.replay.cost_split.items() if cost}


def charts(plan: "DynamicPlan", horizon: float | None) -> list[Chart]:
    problem, played = plan.problem, plan.replay
    labels = problem.labels[: None if horizon is None else math.ceil(horizon - ROUND_OFF)]
    costliest = np.argsort(-sum(played.costs.values()), kind="stable")

    def points(names: Any, values: Floats) -> pd.DataFrame:
        periods = pd.Categorical.from_codes(np.tile(np.arange(len(labels)), len(names)), pd.Index(labels))
        series = np.repeat(names, len(labels))
        return pd.DataFrame({"series": series, "x": periods, "y": values[:, : len(labels)].ravel()})

    def by_item(kind: Any, title: str, values: Floats, most: int, y_label: str) -> Chart:
        items = np.sort(costliest[:most])
        data = points(problem.table.names[items], values[items])
        caption = f"The {most} costliest of {len(costliest):,} items." if len(costliest) > most else ""
        return Chart(kind, title, data[data["y"] > 0] if kind == "timeline" else data, "", y_label, caption)

    drawn = [
        by_item("timeline", "Orders", plan.quantities, TIMELINE_ITEMS, ""),
        by_item("steps", "Closing stock", played.stock, STOCK_ITEMS, "Units"),
        cost_split_chart(_cost_split(plan) or {"setup": 0.0}, "Cost"),
    ]
    capacity = problem.limits.capacity
    busiest = np.argsort(-played.loads.sum(axis=1) / np.maximum(capacity.sum(axis=1), ROUND_OFF), kind="stable")
    for resource in np.sort(busiest[:CHARTED_RESOURCES]):
        name = problem.resource_names[resource]
        data = points(["load", "capacity"], np.array([played.loads[resource], capacity[resource]]))
        drawn.append(Chart("steps", "Load and capacity" + f": {name}" * bool(name), data, y_label="Capacity"))
    return drawn
