"""The buy list: today's orders by supplier, and what a buyer should look at first."""

import datetime
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.periods import to_dates
from lotsize.core.display import Display
from lotsize.core.order_list import order_totals, priced
from lotsize.core.problem import FORMAT_VERSION, input_files
from lotsize.core.result import Displayable, plain_rows
from lotsize.reorder.buying import describe
from lotsize.reorder.buying.minimum import SmallOrder, keep_minimums
from lotsize.reorder.buying.position import Standing, standing
from lotsize.reorder.describe import marked
from lotsize.reorder.plan import ReorderPlan
from lotsize.tables.table import Table


@dataclass(frozen=True, eq=False)
class BuyList(Displayable):
    """What to order today. `lotsize.decide` makes it; `save` writes a tab for each supplier, or a row for each line.

    Attributes
    ----------
    quantities
        By name, with a zero for what is not ordered. An item that the stock list lacks is in `unlisted` instead.
    lines, orders
        A table of the order lines, each with its reasons, and one of their totals by supplier.
    shortages, surplus
        Tables of the items that will run out before an order of today can arrive, and of those with too much stock.
    small_orders
        The orders that were under their supplier's minimum, and what became of them.
    notes, cautions
        How the files were read, and those notes that put every order in doubt.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "mean": 10, "holding_cost": 1, "backorder_cost": 9, "setup_cost": 64, "pack_size": 12}
    >>> problem = lotsize.load({"model": "reorder", "distribution": "poisson", "items": [bolt]})
    >>> lotsize.decide(problem, [{"name": "bolt", "on_hand": 3}]).quantities
    {'bolt': 36}
    """

    plan: ReorderPlan
    today: datetime.date
    season: int
    standing: Standing
    due: Flags
    needed: Floats
    units: Floats
    small_orders: tuple[SmallOrder, ...]
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def quantities(self) -> dict[str, int]:
        listed = self.standing.listed
        return dict(zip(self.plan.problem.table.names[listed], self.units[listed].astype(int).tolist(), strict=True))

    @property
    def unlisted(self) -> list[str]:
        return list(self.plan.problem.table.names[~self.standing.listed])

    @cached_property
    def lines(self) -> pd.DataFrame:
        problem, now = self.plan.problem, self.standing
        rows = np.flatnonzero(self.units)
        rows = rows[np.argsort(now.short[rows] == 0, kind="stable")]
        reorder_points, up_to = self.plan.levels(self.season)
        figures = {"quantity": self.units, "price": problem.prices, "on_hand": now.on_hand}
        figures |= {"owed": now.owed} if now.owed[rows].any() else {}
        figures |= {"on_order": now.on_order, "forecast": now.forecast.round(1)}
        figures |= {"reorder_point": reorder_points, "order_up_to": up_to}
        lines = self._table(rows, figures, vendor=True).assign(why=describe.reasons(self, rows))
        if problem.time_unit:
            lines["arrival"] = self.dates(problem.lead_times[rows])
        return priced(lines)

    @property
    def orders(self) -> pd.DataFrame:
        return order_totals(self.lines)

    @cached_property
    def shortages(self) -> pd.DataFrame:
        now, leads = self.standing, self.plan.problem.lead_times
        rows = np.flatnonzero(now.short)
        rows = rows[np.lexsort((-now.short[rows], now.runs_out[rows]))]
        figures = {"on_hand": now.on_hand} | ({"owed": now.owed} if now.owed[rows].any() else {})
        figures |= {"on_order": now.on_order} | ({"due_later": now.later} if now.later[rows].any() else {})
        table = self._table(rows, figures | {"short_by": now.short, "order_now": self.units})
        if self.plan.problem.time_unit:
            return table.assign(runs_out=self.dates(now.runs_out[rows]), earliest_arrival=self.dates(leads[rows]))
        return table.assign(runs_out_in_period=now.runs_out[rows] + 1, earliest_arrival_in_period=leads[rows] + 1)

    @cached_property
    def surplus(self) -> pd.DataFrame:
        problem, now = self.plan.problem, self.standing
        values = now.surplus * problem.prices
        rows = np.flatnonzero(now.surplus)
        rows = rows[np.lexsort((-now.surplus[rows], -np.nan_to_num(values[rows])))]
        demand = problem.means.mean(axis=1)
        figures = {"on_hand": now.on_hand, "on_order": now.on_order + now.later, "surplus": now.surplus}
        figures |= {} if np.isnan(values).all() else {"surplus_value": values}
        cover = (now.position + now.later) / np.where(demand > 0, demand, np.nan)
        return self._table(rows, figures | {f"{problem.time_unit or 'period'}s_of_stock": cover.round()})

    def min_max(self) -> pd.DataFrame:
        """Today's levels for an ERP import; see `ReorderPlan.min_max`."""
        return self.plan.min_max(self.season)

    def dates(self, periods: Ints) -> pd.DatetimeIndex:
        return to_dates(periods.astype(float), self.plan.problem.time_unit, self.today)

    def to_frame(self) -> pd.DataFrame:
        """A row for each order line."""
        problem = self.plan.problem
        first = ["name", "quantity", *["vendor"] * problem.is_grouped]
        return marked(self.lines[[*first, *(key for key in self.lines if key not in (*first, "vendor"))]], problem)

    def to_dict(self) -> dict[str, Any]:
        plan = self.plan
        return {
            "format_version": FORMAT_VERSION,
            "model": plan.problem.model,
            "today": self.today.isoformat(),
            "season": plan.problem.season_labels[self.season],
            "quantities": self.quantities,
            **{key: _records(getattr(self, key)) for key in ("orders", "lines", "shortages", "surplus")},
            "small_orders": [asdict(order) | {"filled_up": order.filled_up} for order in self.small_orders],
            "unlisted": self.unlisted,
            **{key: getattr(plan, key) for key in ("cost", "cost_half_width", "lower_bound", "gap")},
            "notes": [*self.cautions, *self.display().notes],
        }

    def display(self) -> Display:
        return describe.summary(self)

    def _workbook_display(self) -> Display:
        return describe.workbook(self)

    def _inputs(self) -> list[Path]:
        return [*input_files(self.plan.problem), *self.files]

    def _table(self, rows: Ints, figures: dict[str, Floats], vendor: bool = False) -> pd.DataFrame:
        problem = self.plan.problem
        labels: dict[str, Any] = {"name": problem.table.names[rows]}
        if "description" in problem.table:
            labels["description"] = problem.table["description"][rows]
        if vendor or problem.is_grouped:
            labels["vendor"] = problem.group_labels[rows] if problem.is_grouped else np.full(len(rows), "", object)
        return pd.DataFrame(labels | {key: _plain(values[rows]) for key, values in figures.items()})


def make_buy_list(plan: ReorderPlan, stock: Table, season: int, due: Flags, today: datetime.date) -> BuyList:
    """`season` counts from 0, and `due` says by item whether today is a review."""
    now = standing(plan, stock, season)
    needed = plan.order_quantities(now.position, due & now.listed, season)
    units, small_orders = keep_minimums(plan, now.position, needed, now.listed, season)
    files = (stock.path,) if stock.path else ()
    return BuyList(plan, today, season, now, due, needed, units, tuple(small_orders), stock.notes, files)


def _plain(values: Floats) -> Floats | Ints:
    """Whole numbers are written without decimals."""
    return values.astype(np.int64) if (values == np.round(values)).all() else values


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    dates = {str(key): frame[key].dt.strftime("%Y-%m-%d") for key in frame.select_dtypes("datetime")}
    return plain_rows(frame.assign(**dates))
