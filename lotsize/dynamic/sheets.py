"""The tables of a plan."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats, Objects
from lotsize.core import order_list
from lotsize.core.display import Sheet
from lotsize.dynamic.problem import DynamicProblem

if TYPE_CHECKING:
    from lotsize.dynamic.plan import DynamicPlan


def by_item_and_period(problem: DynamicProblem, values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values, pd.Index(problem.table.names, name="name"), problem.labels, copy=True)


def vendors(problem: DynamicProblem) -> Objects:
    """Whom each item is ordered from: its `vendor`, or else its group."""
    return problem.texts("vendor" if "vendor" in problem.table else problem.group_by)


def order_lines(plan: "DynamicPlan", horizon: float | None = None) -> pd.DataFrame:
    """The orders before `horizon`, with the columns that `core.order_list` takes."""
    orders = plan._orders(horizon).drop(columns="time").rename(columns={"arrives": "arrival"})
    absent = {column: empty for column, empty in (("vendor", ""), ("price", np.nan)) if column not in orders}
    return order_list.priced(orders.assign(**absent))


def first_orders(plan: "DynamicPlan") -> pd.DataFrame:
    """The lines of the first period, without the columns that are empty."""
    lines = order_lines(plan, 1).drop(columns="period")
    empty = [column for column in lines if (lines[column].isna() | (lines[column] == "")).all()]
    return lines.drop(columns=empty)


def supplier_tabs(plan: "DynamicPlan", taken: Collection[str]) -> list[Sheet]:
    """A tab for each supplier, with all its lines in time order. None has a title that is `taken`."""
    if not (vendors(plan.problem).any() or plan.problem.priced.any()):
        return []
    lines = order_lines(plan).rename(columns={"period": "order_in"})
    tabs = order_list.supplier_sheets(lines)
    return [replace(tab, title=f"{tab.title} (supplier)") if tab.title in taken else tab for tab in tabs]


def supplier_orders(plan: "DynamicPlan") -> pd.DataFrame:
    """A row for each order of a group: its lines, its value, and the major cost that it pays."""
    problem, played = plan.problem, plan.replay
    lines = problem.suppliers.totals(plan.quantities > 0)
    periods, groups = np.nonzero(lines.T)
    frame = pd.DataFrame({"period": np.array(problem.labels, object)[periods]})
    if problem.group_by:
        frame["vendor"] = np.array([name or order_list.NO_VENDOR for name in problem.group_names], object)[groups]
    frame["lines"] = lines[groups, periods].astype(int)
    if problem.priced.any():
        frame["order_value"] = played.order_values[groups, periods]
    if problem.suppliers.major.any():
        frame["major_setup_cost"] = played.major_costs[groups, periods]
    return frame


def mrp_records(plan: "DynamicPlan") -> pd.DataFrame:
    problem, played = plan.problem, plan.replay
    records = {"gross need": played.gross_needs}
    if "on_order" in problem.table:
        records["on order"] = problem.supplies.copy()
        records["on order"][:, 0] -= problem.table.numbers("on_hand", 0)
    records |= {"receipts": played.receipts, "stock": played.stock, "releases": plan.quantities}
    order = problem.bill.order
    rows = np.stack([values[order] for values in records.values()], axis=1).reshape(-1, len(problem.labels))
    index = pd.MultiIndex.from_product([problem.table.names[order], list(records)], names=["name", "record"])
    return pd.DataFrame(rows, index, problem.labels)


def loads(plan: "DynamicPlan") -> pd.DataFrame:
    problem = plan.problem
    names = [name or "all items" for name in problem.resource_names]
    frame = pd.MultiIndex.from_product([names, problem.labels], names=["resource", "period"]).to_frame(index=False)
    frame["load"] = plan.replay.loads.ravel()
    frame["capacity"] = problem.limits.capacity.ravel()
    frame["used"] = frame["load"] / frame["capacity"]
    return frame


def late(problem: DynamicProblem) -> pd.DataFrame:
    """A row for each item and period in which demand is still owed, or the stock is below its safety stock."""
    assert problem.late
    items, periods = np.nonzero(problem.late.owed + problem.late.below_safety)
    frame = pd.DataFrame({"name": problem.table.names[items], "period": np.array(problem.labels, object)[periods]})
    figures = {"still_owed": problem.late.owed, "below_safety_stock": problem.late.below_safety}
    return frame.assign(**{column: values[items, periods] for column, values in figures.items() if values.any()})


def items(plan: "DynamicPlan") -> pd.DataFrame:
    costs = {f"{kind}_cost": costs for kind, costs in plan.replay.costs.items() if costs.any()}
    if "unit_cost" in costs:
        costs["purchase_cost"] = costs.pop("unit_cost")
    counts = {"demand": plan.problem.demands.sum(axis=1), "orders": np.count_nonzero(plan.quantities, axis=1)}
    if len(plan.problem.bill):
        counts = {"level": plan.problem.bill.level, "gross_need": plan.replay.gross_needs.sum(axis=1), **counts}
    total = sum(plan.replay.costs.values())
    return pd.DataFrame({"name": plan.problem.table.names, **counts, **costs, "cost": total})


def periods(plan: "DynamicPlan") -> pd.DataFrame:
    problem = plan.problem
    frame = pd.DataFrame({"period": problem.labels, "orders": np.count_nonzero(plan.quantities, axis=0)})
    frame["quantity"] = plan.quantities.sum(axis=0)
    if problem.priced.any():
        frame["order_value"] = plan.replay.order_values.sum(axis=0)
    if problem.capacity is not None:
        frame["load"] = plan.replay.load
        frame["capacity"] = problem.capacities
        frame["used"] = frame["load"] / frame["capacity"]
    return frame
