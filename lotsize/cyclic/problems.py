"""The four constant-demand problems: their own keys and columns."""

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.core.problem import NAME
from lotsize.core.settings import Count, NonNegative, Positive
from lotsize.cyclic.base import COMMON, DEMAND, LIMITS, SETUP, SLACK, CyclicProblem
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table


class FamiliesProblem(CyclicProblem, init=False):
    """Items made from one intermediate product, in families that share a batch of limited size."""

    model = "families"
    table_columns = (NAME, DEMAND, *COMMON)

    intermediate_setup_cost: NonNegative
    intermediate_holding_cost: NonNegative
    family_setup_cost: NonNegative
    batch_capacity: Positive | None = None
    intermediate_capacity: Positive | None = None
    max_family_demand: Positive | None = None
    family_count: Count | None = None
    min_families: Count | None = None
    max_families: Count | None = None

    @property
    def upstream_setup_cost(self) -> float:
        return self.intermediate_setup_cost

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        return np.full(len(self.table), self.intermediate_holding_cost)

    @cached_property
    def total_demand(self) -> float:
        return float(self.demands.sum())

    @cached_property
    def whole_units(self) -> bool:
        """Whether items are split among families in whole units; otherwise they are split freely."""
        return bool((self.demands == np.floor(self.demands)).all()) and (self.max_family_demand or 0) % 1 == 0

    @cached_property
    def largest_family(self) -> float:
        """The most demand in one family. One batch must also last a `base_period`."""
        largest = min(self.max_family_demand or math.inf, self.total_demand)
        if self.base_period and self.batch_capacity:
            fits = self.batch_capacity / self.base_period
            largest = min(largest, math.floor(fits * (1 + SLACK)) if self.whole_units else fits)
        return largest

    @cached_property
    def smallest_family(self) -> float:
        """The least demand in one family. It keeps a required number of families from being filled with crumbs."""
        if self.whole_units:
            return 1.0
        required = self.count_range[0]
        return min(1.0, self.total_demand / required) if required > self.fewest_families else 0.0

    @cached_property
    def fewest_families(self) -> int:
        """The number that the size limit makes necessary."""
        return math.ceil(self.total_demand / self.largest_family * (1 - 1e-15 if self.whole_units else 1 - 1e-12))

    @cached_property
    def count_range(self) -> tuple[int, float]:
        """The fewest and the most families allowed."""
        fewest = max(self.fewest_families, self.min_families or 1, self.family_count or 1)
        limits = (self.max_families, self.family_count, self.total_demand if self.whole_units else None)
        return fewest, min(limit or math.inf for limit in limits)

    def alternatives(self) -> list[dict[str, Any]]:
        return [{"method": "best"}, {"method": "published"}]

    def _check(self) -> None:
        self._refuse_packs()
        super()._check()
        if self.largest_family == 0:
            raise InputError("batch_capacity is less than one unit's demand over a base_period; shorten base_period")
        if self.total_demand * (self.base_period or 0) > (self.intermediate_capacity or math.inf) * (1 + SLACK):
            raise InputError("intermediate_capacity is less than the demand of one base_period; shorten base_period")
        fewest, most = self.count_range
        if fewest > most:
            needs = {"the limits on a family's size need": self.fewest_families, "family_count asks": self.family_count}
            cause = next((text for text, count in needs.items() if count == fewest), "min_families asks")
            allows = {"max_families": self.max_families, "family_count": self.family_count}
            limit = next((key for key, count in allows.items() if count == most), "the demand, in whole units,")
            raise InputError(f"{cause} {fewest:,} families, but {limit} allows {most:,.0f}; relax one of them")


class JointProblem(CyclicProblem, init=False):
    """Items ordered together, with a major cost for each order. `group_by` names a column, such as the supplier.

    With groups, a column `major_setup_cost` gives each its own, and the setting serves those that have none.
    """

    model = "joint"
    table_columns = (NAME, DEMAND, SETUP, *COMMON, *LIMITS)

    major_setup_cost: NonNegative | None = None
    group_by: str | None = None

    @property
    def upstream_setup_cost(self) -> float:
        return self.major_setup_cost or 0.0

    @property
    def group_column(self) -> str:
        """The header of the groups in results: `group_by`, unless a result has such a column of its own."""
        taken = ("time", "date", "kind", "quantity", "items", "interval", "cost", "gap", "lower_bound", "mean_packs")
        return "group" if self.group_by is None or self.group_by in taken else self.group_by

    def groups(self) -> "dict[str, JointProblem]":
        """One problem for each value of the `group_by` column that has demand, in the table's order."""
        if self.group_by is None:
            return {}
        which, labels = pd.factorize(self.table[self.group_by])
        members, costs = (
            np.split(np.argsort(which, kind="stable"), np.bincount(which).cumsum()[:-1]),
            self._major_costs(),
        )
        return {
            label: self.replace(items=self.table.take(rows), group_by=None, major_setup_cost=costs[rows[0]])
            for label, rows in zip(labels, members, strict=True)
            if self.demands[rows].any()
        }

    def replace(self, **changes: Any) -> Self:
        table = changes.get("items", self.table)
        if ("major_setup_cost" in changes or changes.get("group_by", "") is None) and isinstance(table, Table):
            data = {column: values for column, values in table.data.items() if column != "major_setup_cost"}
            changes["items"] = dataclasses.replace(table, data=data)
        return super().replace(**changes)

    def alternatives(self) -> list[dict[str, Any]]:
        baselines = [{"method": method, "intervals": "integer-ratio"} for method in ("silver", "rand")]
        return [{"method": "best", "intervals": kind} for kind in ("power-of-two", "integer-ratio")] + baselines

    def _build_table(self, raw: RawTable, table_format: TableFormat, defaults: Mapping[str, Any]) -> Table:
        columns: tuple[Column, ...] = self.table_columns
        if self.group_by in {column.name for column in columns}:
            raise InputError(f"group_by: '{self.group_by}' is a column of the model; name one such as the supplier")
        if self.group_by is not None:
            columns += (Column(self.group_by, "text"), Column("major_setup_cost", required=False))
        return build_table(raw, columns, table_format, defaults, self.time_unit)

    def _check(self) -> None:
        super()._check()
        if self.group_by is not None and self.group_by not in self.table:
            raise InputError(f"group_by: the table has no column '{self.group_by}'; load it again with this setting")
        if self.group_by is not None and "major_setup_cost" in self.table:
            costs, stated = self._major_costs(), self.table["major_setup_cost"]
            differs = ~np.isnan(stated) & (stated != costs)
            self.table.reject(
                differs, "major_setup_cost", "differs from an earlier row of its group; give each group one"
            )
            self.table.reject(np.isnan(costs), "major_setup_cost", "its group has none; enter one, or set it for all")
        elif self.major_setup_cost is None:
            raise InputError("the key 'major_setup_cost' is missing; add it")

    def _major_costs(self) -> Floats:
        """For each row, that of its group."""
        first = (
            pd.Series(self.table.numbers("major_setup_cost")).groupby(self.table[str(self.group_by)]).transform("first")
        )
        return np.asarray(first.fillna(np.nan if self.major_setup_cost is None else self.major_setup_cost))


class DistributionProblem(CyclicProblem, init=False):
    """One warehouse that supplies many retailers, each with or without backlogging."""

    model = "distribution"
    table_key = "retailers"
    table_columns = (
        *(NAME, DEMAND, SETUP, *COMMON, *LIMITS),
        Column("warehouse_holding_cost"),
        Column("backorder_cost", required=False, sign="positive"),
    )
    policies = ("stationary", "nested", "nonstationary")

    warehouse_setup_cost: NonNegative

    @property
    def upstream_setup_cost(self) -> float:
        return self.warehouse_setup_cost

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        return self.table["warehouse_holding_cost"]


class SerialProblem(CyclicProblem, init=False):
    """Stages in series, supplier end first. Demand, and any backlog, is at the last."""

    model = "serial"
    table_key = "stages"
    table_columns = (NAME, SETUP, *COMMON, *LIMITS)
    policies = ("stationary", "nonstationary")

    demand: NonNegative
    backorder_cost: Positive | None = None

    @cached_property
    def demands(self) -> Floats:
        return np.full(len(self.table), self.demand)

    @cached_property
    def holding_costs(self) -> Floats:
        holding, echelon = self._stated_holding(), self.table.numbers("echelon_holding_cost")
        for stage in np.flatnonzero(np.isnan(holding)):
            holding[stage] = echelon[stage] + (holding[stage - 1] if stage else 0)
        return holding

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        return np.append(0.0, self.holding_costs[:-1])

    @cached_property
    def backorder_costs(self) -> Floats:
        """The customers' backorder cost, once for each stage."""
        return np.full(len(self.table), self.backorder_cost or np.inf)

    def _check(self) -> None:
        self._refuse_packs()
        super()._check()
