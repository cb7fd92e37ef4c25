"""What is known of each item besides its sales: from the user's tables, and then from the history's columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from lotsize.base.arrays import Objects
from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS
from lotsize.base.words import listing, rounded
from lotsize.core.problem import Problem
from lotsize.tables.columns import Column
from lotsize.tables.headers import read_header
from lotsize.tables.table import Table

DEMAND_KEYS = ("demand", "mean", "sd", "cv", "advance", "histogram", "histogram_values", "share", "distribution")
# The minimum and maximum that the user works with today. A backtest replays them; no problem has them.
CURRENT_LEVELS = ("reorder_point", "order_up_to")
# A lead time with no unit is more likely in days than in periods if it is this many, and would come to this many days.
LEAD_LIKE_DAYS, LONG_LEAD_DAYS = 7, 90


def item_columns(problem_type: type[Problem], group_by: object) -> list[Column]:
    """The model's columns that a history or a table of items may supply."""
    own = [column for column in problem_type.table_columns if column.name not in ("name", *DEMAND_KEYS)]
    columns = {c.name: replace(c, required=False, kind="number" if c.kind == "series" else c.kind) for c in own}
    if isinstance(group_by, str):
        columns.setdefault(group_by, Column(group_by, "text", required=False))
    return [*columns.values(), *(Column(name, required=False, sign="any") for name in CURRENT_LEVELS)]


def first_sources(tables: Sequence[Table], columns: Sequence[Column]) -> dict[str, Table]:
    """For each column, the first table that has it."""
    return {column.name: table for column in columns for table in reversed(tables) if column.name in table}


def by_item(table: Table, column: str, names: Objects, notes: list[str]) -> list[Any]:
    """One value for each name: the average of a cost, and the latest of anything else."""
    header, cells = table.headers[column], pd.Series(table[column])
    if column == "unit_cost":
        # A gift or an adjustment says nothing of what the item is worth.
        cells = cells.mask(cells <= 0)
    groups = cells.mask(cells == "").groupby(table.names, sort=False)
    values, varies = groups.last(), groups.nunique() > 1
    if varies.any():
        is_cost = column.endswith(("_cost", "_rate"))
        notes.append(f"'{header}' varies within an item; took its {'average' if is_cost else 'latest value'}.")
        values = values.mask(varies, groups.mean().map(rounded)) if is_cost else values
    if column == "unit_cost" and is_price(header):
        cure = 'if it is a selling price, holding costs come out too high; columns.unit_cost = "" skips it'
        notes.append(f"'{header}' stands in for unit_cost; {cure}.")
    return values.reindex(names).tolist()


def is_price(header: str) -> bool:
    return "price" in read_header(header).words and {"purchase", "cost", "buy"}.isdisjoint(read_header(header).words)


def unmatched(table: Table, names: Objects) -> list[str]:
    """Notes on the names that only one of the history and a table of items has."""
    unlisted = names[~pd.Index(names).isin(table.names)]
    unsold = table.names[~pd.Index(table.names).isin(names)]
    if len(unlisted) == len(names):
        raise InputError(f"{table.source}: it has none of the history's items, such as '{names[0]}'; use those names")
    notes = []
    if len(unlisted):
        notes.append(f"{table.source} does not list {listing(unlisted.tolist(), 5)}.")
    if len(unsold):
        notes.append(f"Left out {listing(unsold.tolist(), 5)}, with no history.")
    return notes


def doubted_lead_time(table: Table, unit: str | None) -> list[str]:
    """A warning if lead times with no unit, read as periods of the history, look like days."""
    if unit is None or "lead_time" not in table.bare_times or DAYS[unit] <= 1:
        return []
    longest, header = pd.Series(table["lead_time"]).max(), table.headers["lead_time"]
    if not (longest >= LEAD_LIKE_DAYS and longest * DAYS[unit] > LONG_LEAD_DAYS):
        return []
    return [
        f"'{header}' has no unit, so a lead time of {longest:g} is read as {longest:g} {unit}s. "
        f"If it is in days, head the column '{header} (days)'."
    ]
