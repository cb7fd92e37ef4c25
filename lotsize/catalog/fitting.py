"""How `fit` serves a model: the form in which it states demand, and what to assume where sales tell nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.base.errors import InputError
from lotsize.base.words import counted, rounded
from lotsize.core.problem import NAME, Problem
from lotsize.tables.columns import Column, TableFormat
from lotsize.tables.tabulate import build_table, raw_table

SERVICE_LEVEL = 0.95


@dataclass
class Draft:
    """The keys of a problem that is being fitted. `assumed` says, for each key that nobody gave, what it was set to.

    `priced_by_sales` means that the unit costs are the prices in the history.
    """

    problem_type: type[Problem]
    keys: dict[str, Any]
    service_level: float | None = None
    priced_by_sales: bool = False
    assumed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = self.keys[self.problem_type.table_key]
        return rows

    def lacking(self, *keys: str) -> list[dict[str, Any]]:
        """The rows for which none of the keys is given, in the row or as a setting."""
        return [row for row in self.rows if row.keys().isdisjoint(keys)] if self.keys.keys().isdisjoint(keys) else []

    def assume(self, key: str, value: Any, meaning: str | None = None) -> None:
        self.keys[key] = value
        self.assumed[key] = meaning or (f'"{value}"' if isinstance(value, str) else str(value))

    def fill(self, key: str, values: Sequence[float]) -> None:
        """Give each row that lacks it its value, or make one setting of values that are all alike."""
        if len(set(values)) == 1:
            self.keys[key] = values[0]
            return
        for row, value in zip(self.rows, values, strict=True):
            row.setdefault(key, value)

    def problem(self, **changes: Any) -> Any:
        return self.problem_type(**self.keys | changes)


class Fitting:
    """The default suits a model with a demand rate in each row. A model's own subclass changes what differs.

    Attributes
    ----------
    demand
        `rate`: a column `demand`. `total`: one setting `demand`, since the rows are not items. `random`: columns
        `mean`, `sd` and `distribution`, by season and per period of the history.
    correlated
        Whether the model takes the `correlation` of the items.
    forecasts
        Whether demand is forecast by default, and not averaged.
    rolls_seasons
        Whether the first season in the problem is the one that follows the history, and not the calendar's first.
    setup_costs
        What to assume where the user gives none.
    """

    demand: ClassVar[Literal["rate", "total", "random"]] = "rate"
    correlated: ClassVar[bool] = False
    forecasts: ClassVar[bool] = False
    rolls_seasons: ClassVar[bool] = False
    setup_costs: ClassVar[Mapping[str, float]] = {}

    def complete(self, draft: Draft) -> None:
        """Add every key that the problem needs and that nobody gave."""
        refuse_service_level(draft)
        for key, cost in self.setup_costs.items():
            if draft.lacking(key):
                draft.assume(key, cost)
        assume_holding(draft, "1 per year" if "time_unit" in draft.keys else 1)

    def risk_periods(self, problem: Any) -> Ints | int:
        """The periods that an order placed today must cover, for each item: lead time plus review period."""
        return 1

    def season_keys(self, names: Sequence[str] | None, following: int) -> dict[str, Any]:
        """The settings that name the seasons, and say which one follows the history, counted from 0."""
        return {}


def refuse_service_level(draft: Draft) -> None:
    if draft.service_level is not None:
        raise InputError("service_level: it is for random demand with no backorder_cost or other target; leave it out")


def assume_lead_time(draft: Draft) -> None:
    if draft.lacking("lead_time"):
        draft.assume("lead_time", 1, f"1 {draft.keys.get('time_unit', 'period')}")


def assume_holding(draft: Draft, without_prices: str | float) -> None:
    """A rate on the unit costs, or else the holding cost `without_prices`. An item with no price spoils no other."""
    rows = draft.lacking("holding_cost", "echelon_holding_cost")
    prices = np.array([row.get("unit_cost", draft.keys.get("unit_cost", 0)) for row in rows], object)
    unpriced = [row for row, price in zip(rows, prices, strict=True) if np.all(price == 0)]
    if any(row.keys().isdisjoint(["holding_rate"]) for row in rows) and "holding_rate" not in draft.keys:
        if len(unpriced) == len(rows):
            draft.assume("holding_cost", without_prices)
            return
        draft.assume("holding_rate", "25% per year" if "time_unit" in draft.keys else 0.01)
    if 0 < len(unpriced) < len(rows) and "holding_rate" in draft.keys:
        typical = np.median([row["unit_cost"] for row in rows if row.get("unit_cost")] or [0])
        cost = rounded(typical * _per_time_unit(draft, "holding_rate"), 3)
        for row in unpriced:
            row["holding_cost"] = cost
        draft.assumed["holding_cost"] = (
            f"{cost}, as at the median price, for {counted(len(unpriced), 'item')} with none"
        )


def _per_time_unit(draft: Draft, key: str) -> float:
    """A setting such as "25% per year", as a number."""
    raw = raw_table([{"name": key}], key)
    table = build_table(raw, [NAME, Column(key)], TableFormat(), {key: draft.keys[key]}, draft.keys.get("time_unit"))
    return float(table[key][0])
