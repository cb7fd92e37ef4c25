"""What is known of each item besides its sales: from the user's tables, and then from the history's columns."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS
from lotsize.core.problem import Problem
from lotsize.tables.columns import Column
from lotsize.tables.headers import read_header
from lotsize.tables.table import Table

DEMAND_KEYS = ("demand", "mean", "sd", "cv", "advance", "histogram", "histogram_values", "share", "distribution")
# The minimum and maximum that the user works with today. A backtest replays them; no problem has them.
CURRENT_LEVELS = ("reorder_point", "order_up_to")
# A lead time with no unit is more likely in days than in periods if it is this many, and would come to this many days.
LEAD_LIKE_DAYS, LONG_LEAD_DAYS = 7, 90
# A holding rate that comes to more than this in a year was probably meant for a year, or in percent.
HIGH_YEARLY_RATE = 1.0


def item_columns(problem_type: type[Problem], group_by: object) -> list[Column]:
    """The model's columns that a history or a table of items may supply."""
    own = [column for column in problem_type.table_columns if column.name not in ("name", *DEMAND_KEYS)]
    columns = {c.name: replace(c, required=False, kind="number" if c.kind == "series" else c.kind) for c in own}
    if isinstance(group_by, str):
        columns.setdefault(group_by, Column(group_by, "text", required=False))
    return [*columns.values(), *(Column(name, required=False, sign="any") for name in CURRENT_LEVELS)]


def item_details(tables: Sequence[Table], columns: Sequence[Column]) -> dict[str, Table]:
    """For each column, the first table that has it, with its empty cells filled from the later ones."""
    found = {}
    for column in columns:
        if having := [table for table in tables if column.name in table]:
            cells = pd.DataFrame({at: table[column.name] for at, table in enumerate(having)})
            values = cells.mask(cells == "").bfill(axis=1)[0].to_numpy()
            found[column.name] = replace(having[0], data={column.name: values})
    return found


@contextmanager
def blaming_sources(tables: Sequence[Table], table_key: str) -> Iterator[None]:
    """Point a fault in a fitted row to the first of the user's `tables` that has a figure in that cell."""

    def own_place(found: re.Match[str]) -> str:
        position, column = int(found[1]) - 1, found[2]
        having = (table for table in tables if column in table and position < len(table))
        source = next((table for table in having if pd.notna(table[column][position])), None)
        return found[0] if source is None else f"{source.place(position, column)}:"

    try:
        yield
    except InputError as error:
        place = re.compile(rf"^{table_key}, row (\d+) \(.*?\), column '(\w+)':", re.MULTILINE)
        raise InputError(place.sub(own_place, str(error))) from None


def is_price(header: str) -> bool:
    words = read_header(header).words
    return "price" in words and {"purchase", "cost", "buy"}.isdisjoint(words)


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


def doubted_holding_rate(problem: Problem, setting: object, unit: str | None) -> list[str]:
    """A warning if a holding rate is too high to have been meant per period. A `setting` with its own unit is meant."""
    has_unit = isinstance(setting, str) and any(map(str.isalpha, setting))
    if unit is None or has_unit or "holding_rate" not in problem.table:
        return []
    rate = float(np.nan_to_num(problem.table["holding_rate"]).max())
    yearly = rate * DAYS["year"] / DAYS[unit]
    if yearly <= HIGH_YEARLY_RATE:
        return []
    return [
        f"A holding_rate of {rate:g} is read per {unit}, so stock costs {yearly:,.0%} of its value a year to hold. "
        'If that is not meant, give the unit, as in "25% per year".'
    ]
