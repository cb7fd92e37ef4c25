"""The keys of a fitted problem that sales cannot tell: taken from the user's tables, or assumed and marked so."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lotsize.base.arrays import Objects
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.catalog.load import load
from lotsize.catalog.registry import problem_type, spec_named
from lotsize.core.problem import NAME, Problem
from lotsize.history.sales.records import Records
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.headers import read_header
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

DEMAND_KEYS = ("demand", "mean", "sd", "cv", "advance", "histogram", "histogram_values", "share", "distribution")
SERVICE_LEVEL = 0.95
_UPSTREAM_HOLDING = {"families": "intermediate_holding_cost", "distribution": "warehouse_holding_cost"}
_STAGES = [
    {"name": "warehouse", "setup_cost": 100, "holding_cost": 0.5},
    {"name": "shop", "setup_cost": 10, "holding_cost": 1},
]
_HOLDING = ("holding_cost", "holding_rate", "echelon_holding_cost")


def item_columns(model: str, group_by: object) -> list[Column]:
    """The model's columns that a history or a table of items may supply."""
    own = [column for column in problem_type(model).table_columns if column.name not in ("name", *DEMAND_KEYS)]
    columns = [replace(c, required=False, kind="number" if c.kind == "series" else c.kind) for c in own]
    grouping = [Column(group_by, "text", required=False)] if isinstance(group_by, str) else []
    return [] if model == "serial" else columns + grouping


def own_columns(
    records: Records, listed: RawTable | None, names: Objects, columns: list[Column], unit: str | None, notes: list[str]
) -> dict[str, list[Any]]:
    """What the table of items says of each name, and then what the history's other columns say."""
    found: dict[str, list[Any]] = {}
    if listed is not None:
        items = build_table(listed, [NAME, *columns], TableFormat(), {}, unit)
        notes += [f"{items.source}: {note}" for note in items.notes]
        _check_listed(items, names, notes)
        found = {column.name: _by_item(items, column.name, names, notes) for column in columns if column.name in items}
    rows = records.rows
    wanted = [column.name for column in columns if column.name in rows and column.name not in found]
    if wanted and len(rows) == len(records.times):
        rows = rows.take(np.argsort(records.times, kind="stable"))
    return found | {name: _by_item(rows, name, names, notes) for name in wanted}


def _by_item(table: Table, column: str, names: Objects, notes: list[str]) -> list[Any]:
    """One value for each name: the average of a cost, and the latest of anything else."""
    header, cells = table.headers[column], pd.Series(table[column])
    groups = cells.mask(cells == "").groupby(table.names, sort=False)
    values, varies = groups.last(), groups.nunique() > 1
    if varies.any():
        is_cost = column.endswith(("_cost", "_rate"))
        notes.append(f"'{header}' varies within an item; took its {'average' if is_cost else 'latest value'}.")
        values = values.mask(varies, groups.mean().map(rounded)) if is_cost else values
    if is_price(header):
        cure = 'if it is a selling price, holding costs come out too high; columns.unit_cost = "" skips it'
        notes.append(f"'{header}' stands in for unit_cost; {cure}.")
    return values.reindex(names).tolist()


def is_price(header: str) -> bool:
    return read_header(header).stem in ("price", "unitprice")


def without_prices(keys: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """A stochastic problem's keys with holding costs in place of prices, which it would charge for each unit made."""
    holding = problem.holding_costs  # type: ignore[attr-defined]
    if np.ptp(holding, axis=(0, 1)).any():
        return keys

    def bare(entries: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entries.items() if key not in ("unit_cost", "holding_rate")}

    costs = [{} if "holding_cost" in keys else {"holding_cost": rounded(cost)} for cost in holding[0, 0]]
    return bare(keys) | {"items": [bare(row) | cost for row, cost in zip(keys["items"], costs, strict=True)]}


def _check_listed(table: Table, names: Objects, notes: list[str]) -> None:
    """Report the names that only one of the history and the table of items has."""
    unlisted, unsold = names[~pd.Index(names).isin(table.names)], table.names[~pd.Index(table.names).isin(names)]
    if len(unlisted) == len(names):
        raise InputError(f"{table.source}: it has none of the history's items, such as '{names[0]}'; use those names")
    notes += [f"{table.source} does not list {listing(unlisted.tolist(), 5)}."] * bool(len(unlisted))
    notes += [f"Left out {listing(unsold.tolist(), 5)}, with no history."] * bool(len(unsold))


def rounded(value: float, digits: int = 6) -> float:
    """A number with no more digits than an estimate deserves, and whole where it can be."""
    short = float(f"{value:.{digits}g}")
    return int(short) if short.is_integer() and abs(short) < 1e15 else short


def complete(keys: dict[str, Any], service_level: float | None) -> tuple[dict[str, Any], dict[str, str], Problem]:
    """The keys with every cost that the model needs, what was assumed and why, and the problem they make."""
    model, dated = keys["model"], "time_unit" in keys
    table_key = problem_type(model).table_key
    if model == "serial" and table_key not in keys:
        keys = keys | {table_key: _STAGES}
        return keys, {table_key: "two stages, with made-up costs"}, load(keys)
    rows = keys[table_key]

    def lacks(*names: str) -> bool:
        return keys.keys().isdisjoint(names) and any(row.keys().isdisjoint(names) for row in rows)

    fitting = spec_named(model).fitting
    assert fitting
    added: dict[str, Any] = {key: value for key, value in fitting.setup_costs.items() if lacks(key)}
    if model != "serial" and lacks(*_HOLDING):
        if not lacks("unit_cost") and all(row.get("unit_cost", 1) > 0 for row in rows):
            added["holding_rate"] = "25% per year" if dated else 0.01
        else:
            added["holding_cost"] = "1 per year" if dated and model != "stochastic" else 1
    assumed = {key: f'"{value}"' if isinstance(value, str) else str(value) for key, value in added.items()}
    keys = keys | added
    if (upstream := _UPSTREAM_HOLDING.get(model)) and lacks(upstream):
        holding = load(keys | {upstream: 0}).holding_costs  # type: ignore[attr-defined]
        keys[upstream] = rounded(holding.min() / 2, 3)
        assumed[upstream] = f"{keys[upstream]}, half the lowest holding cost"
    if model == "stochastic" and lacks("backorder_cost"):
        holding = load(keys | {"backorder_cost": 1}).holding_costs.mean(axis=(0, 1))  # type: ignore[attr-defined]
        level = service_level or SERVICE_LEVEL
        costs = [rounded(cost * level / (1 - level), 4) for cost in holding]
        if len(set(costs)) == 1:
            keys["backorder_cost"] = costs[0]
        else:
            keys[table_key] = [
                row | {"backorder_cost": row.get("backorder_cost", c)} for row, c in zip(rows, costs, strict=True)
            ]
        if service_level is None:
            assumed["backorder_cost"] = (
                f"{level / (1 - level):.3g} times the holding cost, for {level:.0%} of periods in stock"
            )
    elif service_level is not None:
        raise InputError("service_level: it stands in for a stochastic problem's backorder_cost; give one of the two")
    if model == "stochastic" and lacks("lead_time") and "common_lead_time" not in keys:
        keys["lead_time"], assumed["lead_time"] = 1, f"1 {keys.get('time_unit', 'period')}"
    return keys, assumed, load(keys)


def as_rows(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Rows without their empty cells."""
    rows = zip(*columns.values(), strict=True)
    return [
        {key: cell for key, cell in zip(columns, row, strict=True) if cell is not None and cell == cell} for row in rows
    ]
