"""What each rule's replay comes to: service, stock, orders and cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats
from lotsize.base.tolerances import ROUND_OFF
from lotsize.history.backtesting.replay import Replay
from lotsize.history.backtesting.rules import OWN
from lotsize.reorder.plan import ReorderPlan


@dataclass(frozen=True)
class Scores:
    """Every rule is charged the costs of `plan`, the first. `expected` is the service that each later plan computed."""

    plan: ReorderPlan
    sales: Floats
    replays: Mapping[str, Replay]
    expected: Floats

    @cached_property
    def scored(self) -> Flags:
        """By item and period. Until an order can arrive, the stock is that of the start, which no rule chose."""
        return np.asarray(~np.isnan(self.sales) & (np.arange(self.sales.shape[1]) >= self._lead_times[:, None]))

    @property
    def has_prices(self) -> bool:
        return bool((self.plan.problem.prices > 0).any())

    @property
    def stock_column(self) -> str:
        return "stock_value" if self.has_prices else "stock"

    @cached_property
    def promised(self) -> float:
        """The service level that was asked for, or that the backorder costs stand for. NaN under fill rates alone."""
        problem = self.plan.problem
        backorder = problem.table.numbers("backorder_cost")
        with np.errstate(invalid="ignore"):
            levels = np.fmax(problem.table.numbers("service_level"), backorder / (backorder + problem.holding_costs))
        return _mean(levels, self.scored.sum(axis=1))

    def by_rule(self) -> pd.DataFrame:
        """`orders` counts those sent to suppliers, and `lines` the items in them. `cost` is per period."""
        fill_rate = _mean(self.plan.problem.table.numbers("fill_rate"), self._demand.sum(axis=1))
        rows = [
            {
                "rule": rule,
                "promised": np.nan if rule == OWN else self.promised,
                "delivered": _mean(_in_stock(replay), self.scored),
                "promised_fill_rate": np.nan if rule == OWN else fill_rate,
                "fill_rate": 1 - _ratio((replay.waited * self.scored).sum(), self._demand.sum()),
                self.stock_column: self._per_period(self._stock(replay)).sum(),
                "orders": int(self._orders(replay).sum()),
                "lines": int((replay.ordered > 0).sum()),
                "cost": sum(self.cost_split(rule).values()),
            }
            for rule, replay in self.replays.items()
        ]
        return pd.DataFrame(rows).dropna(axis=1, how="all")

    def by_item(self, rule: str) -> pd.DataFrame:
        replay = self.replays[rule]
        return pd.DataFrame(
            {
                "name": self.plan.problem.table.names,
                "rule": rule,
                "delivered": _ratio((_in_stock(replay) & self.scored).sum(axis=1), self.scored.sum(axis=1)),
                "fill_rate": 1 - _ratio((replay.waited * self.scored).sum(axis=1), self._demand.sum(axis=1)),
                self.stock_column: self._per_period(self._stock(replay)),
                "lines": (replay.ordered > 0).sum(axis=1),
                "cost": np.sum(list(self._item_costs(replay).values()), axis=0),
            }
        )

    def by_period(self, rule: str) -> pd.DataFrame:
        """The service `delivered` until then, and the stock in the period."""
        replay = self.replays[rule]
        delivered = _ratio((_in_stock(replay) & self.scored).sum(axis=0).cumsum(), self.scored.sum(axis=0).cumsum())
        return pd.DataFrame({"delivered": delivered, self.stock_column: self._stock(replay).sum(axis=0)})

    def cost_split(self, rule: str) -> dict[str, float]:
        replay = self.replays[rule]
        split = {name: float(costs.sum()) for name, costs in self._item_costs(replay).items()}
        split["ordering"] += float(self.plan.problem.major_costs @ self._orders(replay).mean(axis=1))
        return split

    @property
    def expected_service(self) -> float:
        return _mean(self.expected, self.scored)

    @property
    def _lead_times(self) -> Floats:
        return self.plan.problem.lead_times.astype(float)

    @property
    def _demand(self) -> Floats:
        return np.where(self.scored, self.sales, 0)

    def _item_costs(self, replay: Replay) -> dict[str, Floats]:
        problem = self.plan.problem
        return {
            "ordering": problem.setup_costs * (replay.ordered > 0).mean(axis=1),
            "holding": problem.holding_costs * self._per_period(np.maximum(replay.net, 0)),
            "backorders": self.plan.backorder_costs * self._per_period(np.maximum(-replay.net, 0)),
        }

    def _stock(self, replay: Replay) -> Floats:
        worth = np.nan_to_num(self.plan.problem.prices)[:, None] if self.has_prices else 1
        return np.asarray(np.maximum(replay.net, 0) * worth * ~np.isnan(self.sales))

    def _orders(self, replay: Replay) -> Flags:
        """By supplier and period."""
        return pd.DataFrame(replay.ordered > 0).groupby(self.plan.problem.group_index).any().to_numpy()

    def _per_period(self, values: Floats) -> Floats:
        """Each item's mean over the periods after its lead time."""
        return np.asarray((values * self.scored).sum(axis=1) / np.maximum(self.sales.shape[1] - self._lead_times, 1))


def _in_stock(replay: Replay) -> Flags:
    return replay.net >= -ROUND_OFF


def _ratio(part: np.ndarray | float, whole: np.ndarray | float) -> Floats:
    """NaN where the whole is zero."""
    return np.asarray(part / np.where(np.asarray(whole) > 0, whole, np.nan))[()]


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    """Of the values that are not NaN."""
    return float(_ratio(np.nansum(values * weights), (weights * ~np.isnan(values)).sum()))
