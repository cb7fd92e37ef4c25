"""All that a fit is made from: the sales, what is known of the items, and the user's own keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationError

from lotsize.base.arrays import Ints
from lotsize.base.errors import InputError
from lotsize.base.periods import unit_name
from lotsize.base.validation import explain
from lotsize.catalog.fitting import Fitting
from lotsize.catalog.registry import spec_named
from lotsize.core.problem import Problem
from lotsize.core.settings import Count
from lotsize.history.fitting.items import DEMAND_KEYS, item_columns
from lotsize.history.sales.details import EXCLUDED, read_items
from lotsize.history.sales.history import History, HistoryOptions
from lotsize.history.sales.reader import read_history
from lotsize.tables.columns import Column, TableFormat
from lotsize.tables.source import checked_format, open_table
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

MAX_SEASONS = 366


class FitOptions(HistoryOptions):
    seasons: Annotated[Count, Field(le=MAX_SEASONS)] | None = None
    service_level: Annotated[float, Field(gt=0, lt=1)] | None = None
    forecast: bool | None = None


@dataclass(frozen=True)
class Inputs:
    """`keys` are the user's, and the time unit. The items' `columns` come from `listed` tables, or from the history."""

    problem_type: type[Problem]
    fitting: Fitting
    options: FitOptions
    keys: Mapping[str, Any]
    history: History
    columns: list[Column]
    listed: tuple[Table, ...]

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.history.path, *(table.path for table in self.listed)) if path]

    @property
    def time_unit(self) -> str | None:
        unit: str | None = self.keys.get("time_unit")
        return unit

    def with_table(self, source: Any) -> "Inputs":
        """With one more table. Where the rows of a problem are not the items, it is the problem's own table."""
        if isinstance(source, Mapping) and "sheet" in source:
            source = {"file": self.history.path, **source}
        if self.fitting.demand != "total":
            return self._with_items(read_items(source, self.history, self.columns, self.time_unit))
        columns = self.problem_type.table_columns
        raw, table_format = open_table(source, "table")
        defaults = {column.name: self.keys.get(column.name) for column in columns if column.name != "demand"}
        return replace(self, listed=(build_table(raw, columns, table_format, defaults, self.time_unit),))

    def with_stock_list(self, source: Any) -> "Inputs":
        """With what a stock list says of the items besides their stock, such as suppliers and lead times."""
        return self._with_items(read_items(source, self.history, self.columns, self.time_unit, facts_only=True))

    def take(self, items: Ints) -> "Inputs":
        """For the items at these positions alone."""
        return replace(self, history=self.history.take(items), listed=tuple(one.take(items) for one in self.listed))

    def _with_items(self, table: Table) -> "Inputs":
        if table[EXCLUDED].all():
            raise InputError(f"{table.source}: it leaves none of the history's items to plan; check its filter")
        return replace(self, listed=(*self.listed, table)).take(np.flatnonzero(~table[EXCLUDED]))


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
    table_format = checked_format({key: keys.pop(key) for key in list(keys) if key in TableFormat.model_fields})
    columns = [] if fitting.demand == "total" else item_columns(problem_type, keys.get("group_by"))
    stated_unit = unit_name(str(keys.pop("time_unit"))) if "time_unit" in keys else None
    sales = read_history(history, table_format, options, columns, stated_unit)
    if unit := _time_unit(stated_unit, sales, fitting):
        keys = {"time_unit": unit} | keys
    inputs = Inputs(problem_type, fitting, options, keys, sales, columns, ())
    return inputs if table is None else inputs.with_table(table)


def _plain_keys(problem_type: type[Problem], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The user's keys, as plain values that a file can hold."""
    for key in settings.keys() & {*DEMAND_KEYS, problem_type.table_key} - {"distribution"}:
        raise InputError(f"{key}: the fit supplies it; leave it out, and give any table of costs as table (--table)")
    given = {key: value for key, value in settings.items() if value is not None}
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value for key, value in given.items()
    }


def _time_unit(stated: str | None, sales: History, fitting: Fitting) -> str | None:
    unit = sales.periods.unit
    if stated is None or stated == unit:
        return unit
    if unit is None:
        raise InputError('time_unit: the periods have numbers and no dates; say how long one is, as in period = "week"')
    if fitting.demand == "random":
        raise InputError(f"time_unit: under random demand it is the period, here a {unit}; leave it out")
    return stated
