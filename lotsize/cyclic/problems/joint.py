"""The joint replenishment problem (JRP)."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.core.problem import NAME
from lotsize.core.settings import NonNegative
from lotsize.cyclic.base import COMMON, DEMAND, LIMITS, SETUP, CyclicProblem, Words
from lotsize.cyclic.kernels.star import Star
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table


class JointProblem(CyclicProblem, init=False):
    """Items ordered together, with a major cost for each order and a minor cost for each item in it.

    Parameters
    ----------
    items
        A table with `name`, `demand`, `setup_cost` and `holding_cost`. Its optional columns are `capacity`,
        `min_order`, `max_interval`, `pack_size`, `current_interval`, `on_hand` and `lead_time`.
    major_setup_cost
        The cost of one joint order. With groups, a column of this name gives each its own.
    group_by
        A column, such as the supplier, each of whose values has joint orders of its own.
    time_unit, base_period
        The unit of all rates, such as "week", and a period of which every interval is a multiple.

    Examples
    --------
    >>> import lotsize
    >>> flour = {"name": "flour", "demand": 400, "setup_cost": 10, "holding_cost": 0.1}
    >>> salt = {"name": "salt", "demand": 15, "setup_cost": 12, "holding_cost": 0.05}
    >>> problem = JointProblem(major_setup_cost=60, base_period=1, items=[flour, salt])
    >>> lotsize.solve(problem).intervals.to_dict()
    {'flour': 2.0, 'salt': 4.0}
    """

    model = "joint"
    table_columns = (NAME, DEMAND, SETUP, *COMMON, *LIMITS)
    words = Words("Joint replenishment", "item", "empty order", "Joint order", "Order", "major_setup_cost")
    heuristics = ("silver", "rand")

    major_setup_cost: NonNegative | None = None
    group_by: str | None = None

    @property
    def upstream_setup_cost(self) -> float:
        return self.major_setup_cost or 0.0

    @property
    def group_column(self) -> str:
        """The header of the groups in results: `group_by`, unless a result has such a column of its own."""
        taken = (
            "time",
            "date",
            "kind",
            "quantity",
            "items",
            "interval",
            "cost",
            "gap",
            "lower_bound",
            "mean_packs",
            "arrives",
        )
        return "group" if self.group_by is None or self.group_by in taken else self.group_by

    def kernel(self, policy: str) -> Star:
        """`K0/T0 + sum(K/T + h*d*T/2)`, with no `T` under `T0`."""
        setup, shortest, longest = self._setups_and_limits()
        slope = (self.holding_costs * self.demands / 2)[self.with_demand]
        base = self.base_period or 0.0
        return Star(
            self.upstream_setup_cost, setup, slope, np.zeros(len(slope)), shortest, longest, base, longest.min()
        )

    def groups(self) -> "dict[str, JointProblem]":
        """One problem for each value of the `group_by` column that has demand, in the table's order."""
        if self.group_by is None:
            return {}
        which, labels = pd.factorize(self.table[self.group_by])
        members = np.split(np.argsort(which, kind="stable"), np.bincount(which).cumsum()[:-1])
        costs = self._major_costs()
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
            costs = self._major_costs()
            stated = self.table["major_setup_cost"]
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
