"""Today's stock of a problem's items: on hand, owed, and on its way."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.core.problem import NAME, Problem
from lotsize.tables.columns import Column
from lotsize.tables.source import open_table
from lotsize.tables.table import MAX_FAULTS_SHOWN, Table, raise_faults
from lotsize.tables.tabulate import build_table

STOCK_COLUMNS = (
    NAME,
    Column("on_hand"),
    Column("backlog", required=False),
    Column("pipeline", "series", required=False),
    Column("booked", "series", required=False),
)


def read_stock(problem: Problem, source: Any, format_keys: Mapping[str, Any]) -> Table:
    """The stock table, with its rows in the order of the problem's items."""
    raw, table_format = open_table(source, "stock", format_keys)
    table = build_table(raw, STOCK_COLUMNS, table_format, {}, problem.time_unit)
    names = problem.table.names.tolist()
    unknown = np.flatnonzero(~np.isin(table.names, names))
    faults = [
        f"{table.place(at, 'name')}: the problem has no such item; {suggestion(table.names[at], names[:200])}"[:300]
        for at in unknown[:MAX_FAULTS_SHOWN]
    ]
    raise_faults(faults, len(unknown))
    rows = {name: at for at, name in enumerate(table.names)}
    if missing := [name for name in names if name not in rows]:
        raise InputError(
            f"{table.source}: there is no row for {listing(missing)}; add one, with 0 if there is no stock"
        )
    return table.take(np.array([rows[name] for name in names]))
