"""A plan by item and period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.plan import Plan
from lotsize.dynamic import describe, sheets
from lotsize.dynamic.problem import DynamicProblem
from lotsize.dynamic.replay import Replay, replay

# The most periods that are shown as columns.
SCREEN_PERIODS = 18
WORKBOOK_PERIODS = 16_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DynamicPlan(Plan):
    """What to order of each item in each period. `lotsize.solve` makes it from a DynamicProblem.

    Parameters
    ----------
    quantities
        The orders: a row for each item, and a column for the period in which they are placed.
    cost
        Of setups, goods, holding, backlog and major setups, over all periods.
    lower_bound
        No orders that keep the problem's rules cost less.

    Examples
    --------
    >>> import lotsize
    >>> cart = {"name": "cart", "demand": [0, 5, 5], "setup_cost": 20, "holding_cost": 3}
    >>> wheel = {"name": "wheel", "setup_cost": 10, "holding_cost": 0.5, "lead_time": 1, "pack_size": 24}
    >>> bom = [{"parent": "cart", "component": "wheel", "quantity": 4}]
    >>> plan = lotsize.solve(lotsize.DynamicProblem(items=[cart, wheel], bom=bom))
    >>> plan.cost, plan.status.value
    (53.0, 'optimal')
    >>> plan.mrp_records.loc["wheel"]  # doctest: +NORMALIZE_WHITESPACE
                   1     2    3
    record
    gross need   0.0  40.0  0.0
    receipts     0.0  48.0  0.0
    stock        0.0   8.0  8.0
    releases    48.0   0.0  0.0
    """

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
        return sheets.by_item_and_period(self.problem, self.quantities)

    @property
    def stock_table(self) -> pd.DataFrame:
        """The stock at the end of each period. A backlog is negative."""
        return sheets.by_item_and_period(self.problem, self.replay.stock)

    @property
    def mrp_records(self) -> pd.DataFrame:
        """For each item, level by level: its gross need, receipts, stock and releases in each period."""
        return sheets.mrp_records(self)

    @property
    def load_table(self) -> pd.DataFrame:
        """A row for each resource and period: the load, the capacity, and the share that is used."""
        return sheets.loads(self)

    def to_frame(self) -> pd.DataFrame:
        """The orders, with a row for each item and a column for each period."""
        return self.order_table.reset_index(allow_duplicates=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        own = {sheet.title: sheet.frame for sheet in describe.display(self, wide=True).sheets}
        return own | {sheet.title: sheet.frame for sheet in sheets.supplier_tabs(self, {*own, "Order calendar"})}

    def display(self) -> Display:
        return describe.display(self, wide=len(self.problem.labels) <= SCREEN_PERIODS)

    def _workbook_display(self) -> Display:
        shown = describe.display(self, wide=len(self.problem.labels) <= WORKBOOK_PERIODS)
        own = (*shown.sheets, Sheet("Order calendar", self._orders(None).drop(columns="time")))
        return replace(shown, sheets=(*own, *sheets.supplier_tabs(self, {sheet.title for sheet in own})))

    def _details(self) -> dict[str, Any]:
        problem, played = self.problem, self.replay

        def by_name(values: Floats, names: Any = problem.table.names) -> dict[str, Any]:
            return dict(zip(names, values.tolist(), strict=True))

        details = {
            "periods": list(problem.labels),
            "orders": by_name(self.quantities),
            "stock": by_name(played.stock),
            "cost_split": played.cost_split,
        }
        if problem.capacity is not None:
            details["load"] = played.load.tolist()
        if problem.resources:
            details["loads"] = by_name(played.loads[-len(problem.resources) :], problem.resources)
        if len(problem.bill):
            details["gross_needs"] = by_name(played.gross_needs)
            details["receipts"] = by_name(played.receipts)
        if problem.group_by or problem.suppliers.by_value.any():
            details["order_values"] = by_name(played.order_values, problem.group_names)
        if problem.late:
            late = problem.late.owed.any(axis=1)
            details["late"] = by_name(problem.late.owed[late], problem.table.names[late])
        return details

    def _orders(self, horizon: float | None) -> pd.DataFrame:
        problem = self.problem
        times, items = np.nonzero(self.quantities.T)
        labels = np.array(problem.labels, object)
        orders = pd.DataFrame({"time": times, "period": labels[times], "name": problem.table.names[items]})
        orders["quantity"] = self.quantities[items, times]
        if problem.lead_times.any():
            orders["arrives"] = labels[np.minimum(times + problem.lead_times[items], len(labels) - 1)]
        if problem.priced.any():
            orders["price"] = np.where(problem.priced[items], self.replay.prices[items, times], np.nan)
            orders["line_value"] = orders["price"] * orders["quantity"]
        for column, cells in (("vendor", sheets.vendors(problem)), ("description", problem.texts("description"))):
            if cells.any():
                orders[column] = cells[items]
        return orders if horizon is None else orders[times < horizon - ROUND_OFF]

    def _charts(self, horizon: float | None = None) -> list[Chart]:
        return describe.charts(self, horizon)
