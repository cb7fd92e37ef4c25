"""All that a fit is made from: the sales, what is known of the items, and the user's own keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError

from lotsize.base.errors import InputError
from lotsize.base.periods import unit_name
from lotsize.base.validation import explain
from lotsize.catalog.fitting import Fitting
from lotsize.catalog.registry import spec_named
from lotsize.core.problem import NAME, Problem
from lotsize.core.settings import Count
from lotsize.history.fitting.items import DEMAND_KEYS, item_columns, unmatched
from lotsize.history.sales.history import History, HistoryOptions, build_history
from lotsize.history.sales.records import read_records
from lotsize.tables.columns import Column, TableFormat
from lotsize.tables.source import open_table
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

MAX_SEASONS = 366
# Columns that read the same whatever the time unit.
_TIMELESS = ("unit_cost", "setup_cost", "pack_size", "capacity", "min_order", "initial_position")


class FitOptions(HistoryOptions):
    seasons: Annotated[Count, Field(le=MAX_SEASONS)] | None = None
    service_level: Annotated[float, Field(gt=0, lt=1)] | None = None
    forecast: bool | None = None


@dataclass(frozen=True)
class Inputs:
    """`keys` are the user's, and the time unit. `columns` may be in the `listed` tables, or in the history's `lines`.

    The lines are in order of time, and `line_times` has their dates, where each line has one.
    """

    problem_type: type[Problem]
    fitting: Fitting
    options: FitOptions
    keys: Mapping[str, Any]
    history: History
    columns: list[Column]
    listed: tuple[Table, ...]
    lines: Table
    line_times: Any
    notes: tuple[str, ...]
    files: tuple[Path, ...]

    @property
    def time_unit(self) -> str | None:
        unit: str | None = self.keys.get("time_unit")
        return unit


def read_inputs(history: Any, model: str, table: Any, settings: Mapping[str, Any]) -> Inputs:
    """The arguments are those of `fit`."""
    spec = spec_named(model)
    problem_type, fitting = spec.problem_type, spec.fitting
    if fitting is None:
        raise InputError(
            f"fit makes no {model} problem; that model reads its demand as it is, with solve --model {model}"
        )
    keys = _plain_keys(problem_type, settings)
    if fitting.demand == "random" and "time_unit" in keys:
        keys.setdefault("period", keys["time_unit"])
    try:
        options = FitOptions(**{key: keys.pop(key) for key in list(keys) if key in FitOptions.model_fields})
    except ValidationError as error:
        raise explain(error, FitOptions.model_fields) from None
    format_keys = {key: keys.pop(key) for key in list(keys) if key in TableFormat.model_fields}
    frame = history.to_frame(history.name or "sales") if isinstance(history, pd.Series) else history
    raw, table_format = open_table(frame, "history", format_keys)

    # The time unit is known only once the dates are read, so columns that depend on it need a second reading.
    columns = [] if fitting.demand == "total" else item_columns(problem_type, keys.get("group_by"))
    extras = [replace(c, sign="any") if c.name == "unit_cost" else c for c in columns]
    timed = {column.name for column in extras if column.kind != "text" and column.name not in _TIMELESS}
    records = read_records(raw, table_format, [replace(c, kind="text") if c.name in timed else c for c in extras], None)
    sales = build_history(records, options)
    if unit := _time_unit(keys.pop("time_unit", None), sales, fitting):
        keys = {"time_unit": unit} | keys
    if timed & set(records.rows.data):
        records = read_records(raw, table_format, extras, unit)
    lines, times = records.rows, None
    if len(lines) == len(records.times):
        order = np.argsort(records.times, kind="stable")
        lines, times = lines.take(order), records.times[order]

    notes, listed = [*records.rows.notes, *sales.notes], []
    if table is not None:
        listed_raw, listed_format = open_table(table, "table", workbook=raw.path)
        wanted = problem_type.table_columns if fitting.demand == "total" else [NAME, *columns]
        defaults = {column.name: keys.get(column.name) for column in wanted if column.required}
        listed.append(build_table(listed_raw, wanted, listed_format, defaults, unit))
        notes += [f"{listed[0].source}: {note}" for note in listed[0].notes]
        notes += [] if fitting.demand == "total" else unmatched(listed[0], sales.names)
    files = tuple(source.path for source in (raw, *listed) if source.path)
    return Inputs(
        problem_type, fitting, options, keys, sales, columns, tuple(listed), lines, times, tuple(notes), files
    )


def _plain_keys(problem_type: type[Problem], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The user's keys, as plain values that a file can hold."""
    for key in settings.keys() & {*DEMAND_KEYS, problem_type.table_key} - {"distribution"}:
        raise InputError(f"{key}: the fit supplies it; leave it out, and give any table of costs as table (--table)")
    given = {key: value for key, value in settings.items() if value is not None}
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value for key, value in given.items()
    }


def _time_unit(stated: object, sales: History, fitting: Fitting) -> str | None:
    unit = sales.periods.unit
    if stated is None or unit_name(str(stated)) == unit:
        return unit
    if unit is None:
        raise InputError('time_unit: the periods have numbers and no dates; say how long one is, as in period = "week"')
    if fitting.demand == "random":
        raise InputError(f"time_unit: under random demand it is the period, here a {unit}; leave it out")
    return unit_name(str(stated))
