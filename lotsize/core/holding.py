"""The three ways to state a holding cost."""

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.errors import InputError
from lotsize.tables.table import Table


def stated_holding(
    table: Table, cost: Floats, rate: Floats, unit_cost: Floats, echelon: Floats | None = None
) -> Floats:
    """Each row's `holding_cost`, or else `holding_rate` times `unit_cost`. All arrays have NaN for empty cells.

    Rows that give an `echelon` cost instead stay NaN.
    """
    if not any(column in table for column in ("holding_cost", "holding_rate", "echelon_holding_cost")):
        cure = "add it, or holding_rate and unit_cost"
        raise InputError(f"{table.source}: the column 'holding_cost' is missing; {cure}{table.columns_line}")
    elsewhere = np.zeros(cost.shape, bool) if echelon is None else ~np.isnan(echelon)

    def by_row(flags: Flags) -> Flags:
        return np.asarray(flags.reshape(len(table), -1).any(axis=1))

    twice = by_row(elsewhere & ~np.isnan(cost))
    table.reject(twice, "holding_cost", "echelon_holding_cost is given too; keep one of the two")
    holding = np.where(np.isnan(cost) & ~elsewhere, rate * unit_cost, cost)
    unknown = by_row(np.isnan(holding) & ~elsewhere)
    if unknown.all() and table.path and "holding_rate" in table and "unit_cost" not in table:
        cure = f"add the column unit_cost, or set columns.unit_cost to its header{table.columns_line}"
        raise InputError(f"{table.source}: holding_rate needs a unit cost; {cure}")
    if "holding_rate" in table:
        table.reject(unknown, "unit_cost", "holding_rate needs a unit cost; enter both, or a holding_cost")
    table.reject(unknown, "holding_cost", "the cell is empty; enter a number")
    return holding
