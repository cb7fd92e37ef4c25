"""The reorder plan: levels for each item, a review for each supplier, the service they give, and a bound."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.core.display import Display
from lotsize.core.plan import Plan
from lotsize.reorder import describe
from lotsize.reorder.item import DEPTHS
from lotsize.reorder.problem import ReorderOptions, ReorderProblem


@dataclass(frozen=True)
class CostSplit:
    major_setup: float
    setup: float
    holding: float
    backorder: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReorderPlan(Plan):
    """Levels for each item and a review for each supplier. `cost` is per period, without the price of the goods.

    Arrays follow the problem's items, or its `groups` where the name says so.

    Attributes
    ----------
    service_level, fill_rate
        The share of periods that end with no backlog, and the share of demand that is met from stock.
    average_stock, order_rates, item_costs
        Per period. An item's cost leaves out the major cost.
    backorder_costs
        As given, or as the item's target implies.
    cost_half_width
        Of the 95% interval around a simulated cost. None if the cost is computed.
    optimum
        The least cost of any policy, with `method="exact"`.
    gains
        For the items of triggered suppliers, by row: what ordering gains, by season and depth below the reorder point.

    Examples
    --------
    >>> import lotsize
    >>> items = [{"name": "bolt", "mean": 10}, {"name": "nut", "mean": 4, "pack_size": 12}]
    >>> terms = {"distribution": "poisson", "holding_cost": 1, "service_level": 0.95, "major_setup_cost": 60}
    >>> plan = lotsize.solve(ReorderProblem(items=items, **terms))
    >>> plan.review_periods, bool(plan.service_level.min() >= 0.95)
    ({'all': 4}, True)
    """

    problem: ReorderProblem
    options: ReorderOptions
    cost: float
    cost_half_width: float | None
    cost_split: CostSplit
    season_reorder_points: Floats
    season_order_up_to: Floats
    service_level: Floats
    fill_rate: Floats
    average_stock: Floats
    order_rates: Floats
    item_costs: Floats
    backorder_costs: Floats
    group_reviews: Ints
    group_order_rates: Floats
    group_costs: Floats
    group_bounds: Floats
    gains: Mapping[int, Floats]
    optimum: float | None = None
    # The working parts, which are not a public interface.
    lots: Floats
    shares: Floats
    planning_backorder_costs: Floats

    @property
    def reorder_points(self) -> dict[str, Any]:
        """By name: a number, or a list by season if the levels vary."""
        return self._by_name(self.season_reorder_points)

    @property
    def order_up_to(self) -> dict[str, Any]:
        """By name: a number, or a list by season if the levels vary."""
        return self._by_name(self.season_order_up_to)

    @property
    def review_periods(self) -> dict[str, int]:
        """By supplier, the periods from one review to the next. Items with no supplier column are the group "all"."""
        return dict(zip(self.problem.groups, self.group_reviews.tolist(), strict=True))

    @property
    def reviews(self) -> Ints:
        """Each item's review period."""
        return self.group_reviews[self.problem.group_index]

    @property
    def is_triggered(self) -> Flags:
        """By group."""
        return np.array([int(rows[0]) in self.gains for rows in self.problem.groups.values()])

    def levels(self, season: int = 0) -> tuple[Floats, Floats]:
        """Each item's reorder point and order-up-to level in a season, counted from 0 and round the cycle."""
        season %= self.problem.season_count
        return self.season_reorder_points[:, season], self.season_order_up_to[:, season]

    def order_quantities(self, positions: Floats, due: Flags | None = None, season: int = 0) -> Floats:
        """What the plan orders at these positions, before any `min_order_value`.

        Parameters
        ----------
        positions
            By item: on hand, plus on order, less what is owed.
        due
            By item, whether today is a review. By default it is for all.
        season
            Counted from 0, and round the cycle.
        """
        problem = self.problem
        reorder_points, up_to = self.levels(season)
        quantities = problem.rules.quantities(positions, reorder_points, up_to) * (True if due is None else due)
        if not self.gains:
            return quantities
        gained = np.zeros(len(problem.groups))
        for row in np.flatnonzero(quantities).tolist():
            if (gains := self.gains.get(row)) is not None:
                depth = reorder_points[row] - positions[row]
                gained[problem.group_index[row]] += np.interp(
                    depth, DEPTHS[: gains.shape[1]], gains[season % len(gains)]
                )
        waits = self.is_triggered & (gained < problem.major_costs)
        return np.where(waits[problem.group_index], 0.0, quantities)

    def min_max(self, season: int = 0) -> pd.DataFrame:
        """The levels of a season, counted from 0, for an ERP import.

        `minimum` is for a system that orders at or below it. One that orders only below its minimum needs
        `minimum_if_below`, which is one more.
        """
        problem, (reorder_points, up_to) = self.problem, self.levels(season)
        columns = {"name": problem.table.names} | ({"vendor": problem.group_labels} if problem.is_grouped else {})
        levels = {"minimum": reorder_points, "minimum_if_below": reorder_points + 1, "maximum": up_to}
        levels |= {"pack_size": problem.rules.pack, "min_order": problem.rules.smallest}
        whole = {key: values.astype(np.int64) for key, values in levels.items()}
        return describe.marked(pd.DataFrame(columns | whole | {"review_periods": self.reviews}), problem)

    def with_notes(self) -> Self:
        return replace(self, notes=describe.notes(self))

    def display(self) -> Display:
        return describe.describe(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each item, with the first season's levels."""
        return describe.item_table(self)

    def _workbook_display(self) -> Display:
        return describe.describe(self, workbook=True)

    def _by_name(self, levels: Floats) -> dict[str, Any]:
        varies = (np.ptp(self.season_reorder_points, axis=1) > 0) | (np.ptp(self.season_order_up_to, axis=1) > 0)
        rows = zip(self.problem.table.names, levels.astype(np.int64), varies, strict=True)
        return {name: row.tolist() if by_season else int(row[0]) for name, row, by_season in rows}

    def _details(self) -> dict[str, Any]:
        names = self.problem.table.names
        figures = ("service_level", "fill_rate", "average_stock", "backorder_costs")
        groups = zip(self.problem.groups, self.group_costs, self.group_bounds, self.group_order_rates, strict=True)
        details = {
            "cost_half_width": self.cost_half_width,
            "cost_split": asdict(self.cost_split),
            "optimum": self.optimum,
            "approximate": bool((self.lots > 1).any()),
            "reorder_points": self.reorder_points,
            "order_up_to": self.order_up_to,
            "review_periods": self.review_periods,
            **{key: dict(zip(names, getattr(self, key).tolist(), strict=True)) for key in figures},
            "groups": {
                label: {"cost": float(cost), "lower_bound": float(bound), "orders_per_period": float(orders)}
                for label, cost, bound, orders in groups
            },
        }
        return details | (
            {"gains": {names[row]: each.tolist() for row, each in self.gains.items()}} if self.gains else {}
        )

    def _orders(self, horizon: float | None) -> pd.DataFrame:
        raise InputError("under random demand the orders depend on the stock; lotsize decide gives today's")
