"""Groups of items that are ordered together, and the terms for each group's order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.dynamic.lots import TOLERANCE
from lotsize.tables.table import Table

TERMS = ("major_setup_cost", "min_order_value", "free_freight_value")


@dataclass(frozen=True, eq=False)
class Suppliers:
    """`group` is each item's row in the other arrays, which are groups by periods.

    An order is worth at least `min_value`, and costs `major` unless it is worth `free_value`, which may be infinite.
    `opened` marks the orders that items outside the problem place anyway.
    """

    group: Ints
    major: Floats
    min_value: Floats
    free_value: Floats
    opened: Flags

    @cached_property
    def by_value(self) -> Flags:
        """Whether the value of an order matters, by group and period."""
        return (self.min_value > 0) | (np.isfinite(self.free_value) & (self.major > 0))

    @cached_property
    def binding(self) -> Flags:
        """Whether the terms tie a group's items together, by group and period."""
        return self.by_value | (self.major > 0)

    def totals(self, values: Floats | Flags) -> Floats:
        """Values by item and period, summed by group."""
        if len(self.major) == 1:
            return np.asarray(values.sum(axis=0, keepdims=True), float)
        totals = np.zeros(self.major.shape)
        np.add.at(totals, self.group, values.astype(float))
        return totals

    def placed(self, orders: Floats) -> Flags:
        return self.opened | (self.totals(orders) > 0)

    def major_costs(self, orders: Floats, values: Floats) -> Floats:
        """By group and period. `values` are those of the items' orders."""
        return self.major * (self.placed(orders) & (self.totals(values) < self.free_value * (1 - TOLERANCE)))

    def missing_value(self, orders: Floats, values: Floats) -> Floats:
        """How far each order is below its minimum, by group and period."""
        missing = self.min_value - self.totals(values)
        return np.where(self.placed(orders) & (missing > TOLERANCE * self.min_value), missing, 0.0)

    def take(self, items: Ints) -> "Suppliers":
        kept, group = np.unique(self.group[items], return_inverse=True)
        return Suppliers(group, self.major[kept], self.min_value[kept], self.free_value[kept], self.opened[kept])


def term_by_group(table: Table, group: Ints, column: str, setting: Floats) -> Floats:
    """Groups by periods: what any row of a group gives in `column`, or else the `setting` for each period."""
    stated = pd.Series(table.numbers(column))
    first = stated.groupby(group).first().to_numpy()
    differs = stated.notna() & (stated != first[group])
    table.reject(differs.to_numpy(), column, "differs from an earlier row of its group; give each group one")
    return np.where(np.isnan(first)[:, None], setting, first[:, None])
