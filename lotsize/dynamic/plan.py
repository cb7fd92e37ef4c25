"""A plan by item and period, and what to show of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.words import amount, counted
from lotsize.core.display import Chart, Display, Sheet, cost_split_chart
from lotsize.core.plan import Plan, Status
from lotsize.dynamic.problem import DynamicProblem
from lotsize.dynamic.replay import Replay, first_of, replay
from lotsize.tables.period_labels import days_of

TIMELINE_ITEMS = 25
STOCK_ITEMS = 8
# The most periods that are shown as columns.
SCREEN_PERIODS = 18
WORKBOOK_PERIODS = 16_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DynamicPlan(Plan):
    """`quantities` holds the orders: a row for each item, and a column for the period in which they are placed."""

    problem: DynamicProblem
    cost: float
    quantities: Floats

    def __post_init__(self) -> None:
        self.quantities.flags.writeable = False

    @cached_property
    def replay(self) -> Replay:
        """The stock, load and costs that the orders lead to."""
        return replay(self.problem, self.quantities)

    @property
    def order_table(self) -> pd.DataFrame:
        """The quantity ordered, by item and period."""
        return self._by_item_and_period(self.quantities)

    @property
    def stock_table(self) -> pd.DataFrame:
        """The stock at the end of each period. A backlog is negative."""
        return self._by_item_and_period(self.replay.stock)

    def _by_item_and_period(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, pd.Index(self.problem.table.names, name="name"), self.problem.labels, copy=True)

    def _details(self) -> dict[str, Any]:
        names = self.problem.table.names.tolist()
        return {
            "periods": list(self.problem.labels),
            "orders": dict(zip(names, self.quantities.tolist(), strict=True)),
            "stock": dict(zip(names, self.replay.stock.tolist(), strict=True)),
            "cost_split": self.replay.cost_split,
            **({} if self.problem.capacity is None else {"load": self.replay.load.tolist()}),
        }

    def _orders(self, horizon: float | None) -> pd.DataFrame:
        times, items = np.nonzero(self.quantities.T)
        labels = np.array([*self.problem.labels, None], object)
        orders = pd.DataFrame({"time": times, "period": labels[times], "name": self.problem.table.names[items]})
        orders["quantity"] = self.quantities[items, times]
        if self.problem.lead_times.any():
            orders["arrives"] = labels[np.minimum(times + self.problem.lead_times[items], len(labels) - 1)]
        return orders if horizon is None else orders[times < horizon - 1e-9]

    def to_frame(self) -> pd.DataFrame:
        """The orders, with a row for each item and a column for each period."""
        return self.order_table.reset_index(allow_duplicates=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {sheet.title: sheet.frame for sheet in self._display(wide=True).sheets}

    def display(self) -> Display:
        return self._display(wide=len(self.problem.labels) <= SCREEN_PERIODS)

    def _workbook_display(self) -> Display:
        shown = self._display(wide=len(self.problem.labels) <= WORKBOOK_PERIODS)
        return replace(shown, sheets=(*shown.sheets, Sheet("Order calendar", self._orders(None).drop(columns="time"))))

    def _display(self, wide: bool) -> Display:
        problem, split = self.problem, self._cost_split()
        facts = {
            "Cost": amount(self.cost),
            "Lower bound": amount(self.lower_bound),
            "Cost split": ", ".join(f"{kind} {amount(cost)}" for kind, cost in split.items()) or "nothing to pay",
            "Orders": f"{np.count_nonzero(self.quantities):,}",
            "Method": self.options.method,
        }
        if problem.capacity is not None and problem.capacities.any():
            facts["Capacity used"] = f"{self.replay.load.sum() / problem.capacities.sum():.1%}"
        grids = [("Orders", self.order_table), ("Closing stock", self.stock_table)] if wide else []
        sheets = (
            *(Sheet(title, grid.reset_index(allow_duplicates=True)) for title, grid in grids),
            *([] if wide else [Sheet("Orders in time order", self._orders(None).drop(columns="time"))]),
            Sheet("Items", self._items()),
            *([Sheet("Periods", self._periods(), {"used": "percent"})] if problem.coupled else []),
        )
        size = f"{counted(len(problem.table), 'item')} over {counted(len(problem.labels), 'period')}"
        elsewhere = "A workbook (--out plan.xlsx) has the orders and the stock as tables of items by periods."
        notes = (*problem.notes, *self.notes, *([] if wide else [elsewhere]))
        days = days_of(problem.labels) if problem.lead_times.any() else None
        if days is not None and np.diff(days).min() == 1 < np.diff(days).max():
            notes += ("The dates skip some days, and lead times count only those listed: give them in working days.",)
        return Display(f"Plan for {size}", self._headline(), facts, sheets, notes, self._charts, problem.time_unit)

    def _headline(self) -> str:
        if faults := self.replay.faults:
            return f"This plan cannot be carried out: {first_of(faults)}."
        cost = f"This plan costs {amount(self.cost)}"
        if self.status == Status.OPTIMAL:
            return f"{cost}. It is optimal: no plan costs less."
        saving = self.cost - self.lower_bound
        return f"{cost}. No plan can save more than {amount(saving)} ({saving / self.cost:.2%}) of that."

    def _cost_split(self) -> dict[str, float]:
        return {kind.replace("_", " "): cost for kind, cost in self.replay.cost_split.items() if cost}

    def _items(self) -> pd.DataFrame:
        costs = {f"{kind}_cost": costs for kind, costs in self.replay.costs.items() if costs.any()}
        if "unit_cost" in costs:
            costs["purchase_cost"] = costs.pop("unit_cost")
        counts = {"demand": self.problem.demands.sum(axis=1), "orders": np.count_nonzero(self.quantities, axis=1)}
        total = sum(self.replay.costs.values())
        return pd.DataFrame({"name": self.problem.table.names, **counts, **costs, "cost": total})

    def _periods(self) -> pd.DataFrame:
        frame = pd.DataFrame({"period": self.problem.labels, "orders": np.count_nonzero(self.quantities, axis=0)})
        frame["quantity"] = self.quantities.sum(axis=0)
        if self.problem.capacity is not None:
            frame["load"], frame["capacity"] = self.replay.load, self.problem.capacities
            frame["used"] = frame["load"] / frame["capacity"]
        return frame

    def _charts(self, horizon: float | None = None) -> list[Chart]:
        problem = self.problem
        labels = problem.labels[: None if horizon is None else math.ceil(horizon - 1e-9)]
        costliest = np.argsort(-sum(self.replay.costs.values()), kind="stable")

        def points(names: Any, values: Floats) -> pd.DataFrame:
            periods = pd.Categorical.from_codes(np.tile(np.arange(len(labels)), len(names)), pd.Index(labels))
            series = np.repeat(names, len(labels))
            return pd.DataFrame({"series": series, "x": periods, "y": values[:, : len(labels)].ravel()})

        def by_item(kind: Any, title: str, values: Floats, most: int, y_label: str) -> Chart:
            items = np.sort(costliest[:most])
            data = points(problem.table.names[items], values[items])
            caption = f"The {most} costliest of {len(costliest):,} items." if len(costliest) > most else ""
            return Chart(kind, title, data[data["y"] > 0] if kind == "timeline" else data, "", y_label, caption)

        charts = [
            by_item("timeline", "Orders", self.quantities, TIMELINE_ITEMS, ""),
            by_item("steps", "Closing stock", self.replay.stock, STOCK_ITEMS, "Units"),
            cost_split_chart(self._cost_split() or {"setup": 0.0}, "Cost"),
        ]
        if problem.capacity is not None:
            data = points(["load", "capacity"], np.array([self.replay.load, problem.capacities]))
            charts.append(Chart("steps", "Load and capacity", data, y_label="Capacity"))
        return charts
