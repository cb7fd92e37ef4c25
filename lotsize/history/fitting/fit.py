"""`fit`: from a history of sales to a problem that is ready to solve."""

import os
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError

from lotsize.base.errors import InputError
from lotsize.base.periods import unit_name
from lotsize.base.validation import explain
from lotsize.catalog.load import load
from lotsize.catalog.registry import problem_type
from lotsize.core.problem import FORMAT_VERSION
from lotsize.core.settings import Count
from lotsize.history.fitting.costs import (
    DEMAND_KEYS,
    as_rows,
    complete,
    is_price,
    item_columns,
    own_columns,
    rounded,
    without_prices,
)
from lotsize.history.fitting.demand import demand_columns, demand_rates, demand_settings
from lotsize.history.fitting.doubts import find_warnings
from lotsize.history.fitting.estimates import Estimates, estimate
from lotsize.history.fitting.result import Fit
from lotsize.history.sales.history import History, HistoryOptions, build_history
from lotsize.history.sales.records import read_records
from lotsize.tables.columns import RawTable, TableFormat
from lotsize.tables.formats.reader import read_table
from lotsize.tables.headers import match_headers
from lotsize.tables.tabulate import raw_table

__all__ = ["Fit", "fit"]

MAX_SEASONS = 366
# Columns that read the same whatever the time unit.
_TIMELESS = ("unit_cost", "setup_cost", "pack_size", "capacity", "min_order", "initial_position")


class _Options(HistoryOptions):
    seasons: Annotated[Count, Field(le=MAX_SEASONS)] | None = None
    service_level: Annotated[float, Field(gt=0, lt=1)] | None = None


def fit(
    history: Any,
    model: str = "stochastic",
    table: Any = None,
    *,
    period: str | None = None,
    seasons: int | None = None,
    missing: Literal["skip", "zero"] | None = None,
    last: int | None = None,
    service_level: float | None = None,
    **settings: Any,
) -> Fit:
    """Estimate demand from `history`: a file, DataFrame or list of rows, long (date, item, quantity) or wide.

    `table` lists the items' own costs and limits. `period` adds the history up into longer periods, `last` keeps
    only so many of them, and `seasons` forces a number of seasons (1 for none). `missing` is "skip" or "zero", for
    periods with no figure. `service_level` sets backorder costs. Other keywords say how to read the history, or
    are keys of the problem; a cost that is given nowhere is assumed, and listed in the result's `assumed`.

    >>> rows = [{"week": week, "item": "tea", "quantity": sold} for week, sold in enumerate([4, 0, 6, 2], 1)]
    >>> fit(rows, "joint").problem.to_dict()["items"][0]["demand"]
    3.0
    """
    keys = _own_keys(model, settings)
    period = period or (keys.get("time_unit") if model == "stochastic" else None)
    try:
        options = _Options(period=period, seasons=seasons, missing=missing, last=last, service_level=service_level)
        table_format = TableFormat(**{key: keys.pop(key) for key in list(keys) if key in TableFormat.model_fields})
    except ValidationError as error:
        raise explain(error, _Options.model_fields) from None
    raw = _raw(history, table_format, "history")
    listed = None if table is None else _raw(table, TableFormat(), "table")

    # The time unit is known only once the dates are read, so columns that depend on it need a second reading.
    extras = item_columns(model, keys.get("group_by"))
    timed = {column.name for column in extras if column.kind != "text" and column.name not in _TIMELESS}
    records = read_records(raw, table_format, [replace(c, kind="text") if c.name in timed else c for c in extras], None)
    sales = build_history(records, options)
    unit = _time_unit(keys.pop("time_unit", None), sales, model)
    if timed & set(records.rows.data):
        records = read_records(raw, table_format, extras, unit)

    found = _estimate(sales, options.seasons)
    notes = [*records.rows.notes, *sales.notes]
    fitted: dict[str, Any] = {"format_version": FORMAT_VERSION, "model": model} | ({"time_unit": unit} if unit else {})
    if model == "serial":
        fitted["demand"] = rounded(sum(demand_rates(found, sales, unit)))
        notes += ["The demand is that of all the items together."] * (len(sales.names) > 1)
        if listed is not None:
            fitted["stages"] = load(fitted | keys, listed).table.to_rows()
    else:
        if model == "stochastic":
            fitted |= demand_settings(found, sales)
            demand = demand_columns(found, keys.get("distribution"))
        else:
            demand = {"demand": demand_rates(found, sales, unit)}
        own = own_columns(records, listed, sales.names, extras, unit, notes)
        fitted[problem_type(model).table_key] = as_rows({"name": sales.names.tolist(), **demand, **own})
    own_costs = listed is not None and "unit_cost" in match_headers(listed, extras, TableFormat(), {}).positions
    keys, assumed, problem = complete(fitted | keys, options.service_level)
    if model == "stochastic" and is_price(records.rows.headers.get("unit_cost", "")) and not own_costs:
        problem = load(keys := without_prices(keys, problem))
        notes.append("Prices set holding costs only; the cost of buying or making the items is left out.")
    warnings = find_warnings(sales, found, model == "stochastic", options.seasons, assumed)
    inputs = tuple(source.path for source in (raw, listed) if source and source.path)
    return Fit(problem, assumed, tuple(warnings), (*notes, *problem.notes), keys, sales, found, inputs)


def _own_keys(model: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The user's keys, as plain values that a file can hold."""
    table_key = problem_type(model).table_key
    if model == "dynamic":
        raise InputError("the dynamic model reads a table of demand by period as it is; use solve --model dynamic")
    for key in settings.keys() & {*DEMAND_KEYS, table_key} - {"distribution"}:
        raise InputError(f"{key}: the fit supplies it; leave it out, and give any table of costs as table (--table)")
    given = {key: value for key, value in settings.items() if value is not None}
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value for key, value in given.items()
    }


def _raw(source: Any, table_format: TableFormat, label: str) -> RawTable:
    if isinstance(source, str | os.PathLike):
        return read_table(source, table_format)
    return raw_table(source.to_frame(source.name or "sales") if isinstance(source, pd.Series) else source, label)


def _time_unit(stated: object, sales: History, model: str) -> str | None:
    unit = sales.periods.unit
    if stated is None or unit_name(str(stated)) == unit:
        return unit
    if unit is None:
        raise InputError('time_unit: the periods have numbers and no dates; say how long one is, as in period = "week"')
    if model == "stochastic":
        raise InputError(f"time_unit: in the stochastic model it is the period, here a {unit}; leave it out")
    return unit_name(str(stated))


def _estimate(sales: History, seasons: int | None) -> Estimates:
    periods = sales.periods
    if (seasons or 0) > len(periods):
        raise InputError(f"seasons: the history has {len(periods)} {periods.noun}s, less than one cycle; ask for fewer")
    count = seasons or periods.cycle
    return estimate(sales.sales, periods.seasons(count)[:-1], count, forced=seasons is not None)
