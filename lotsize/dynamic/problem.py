"""The problem of known demand that varies by period: its keys, columns and limits."""

import datetime
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError, suggestion
from lotsize.base.periods import to_dates
from lotsize.core.holding import stated_holding
from lotsize.core.problem import NAME, Problem
from lotsize.core.settings import NonNegative, Options
from lotsize.dynamic.rules import RULES
from lotsize.dynamic.shapes import read_any_shape
from lotsize.tables.cells import as_text
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.period_labels import check_time_unit, days_of
from lotsize.tables.table import MAX_FAULTS_SHOWN, Table, raise_faults

METHODS = ("best", "published", "exact", "fix-and-optimise", *RULES)
# A plan that is proven this close to its bound counts as optimal.
OPTIMAL_GAP = 1e-6

ByPeriod = NonNegative | Annotated[tuple[NonNegative, ...], Field(min_length=1)]


class DynamicOptions(Options):
    """A search stops once its plan is within `gap` of the bound, or after `time_limit` seconds (30 by default)."""

    gap: NonNegative | None = None

    @field_validator("method")
    @classmethod
    def _known_method(cls, name: str) -> str:
        if name not in METHODS:
            raise ValueError(f"'{name}' is unknown; {suggestion(name, METHODS)}")
        return name


class DynamicProblem(Problem, init=False):
    """Items with a forecast by period, which may share a capacity and a major setup cost.

    A cost or capacity is one number, or a list with one for each period. `periods` holds the periods' labels.
    The arrays are items by periods.
    """

    model = "dynamic"
    options_type = DynamicOptions
    table_columns = (
        NAME,
        Column("demand", "series"),
        Column("setup_cost", "series"),
        *(Column(name, "series", required=False) for name in ("holding_cost", "holding_rate", "unit_cost")),
        *(Column(name, "series", required=False) for name in ("backorder_cost", "on_order")),
        Column("on_hand", required=False, sign="any"),
        Column("lead_time", "period", required=False),
        *(Column(name, required=False) for name in ("setup_time", "unit_time")),
    )

    major_setup_cost: ByPeriod = 0.0
    capacity: ByPeriod | None = None
    periods: tuple[str, ...] | None = None

    @field_validator("major_setup_cost", "capacity", mode="wrap")
    @classmethod
    def _number_or_list(cls, value: Any, check: Any) -> Any:
        try:
            return check(np.asarray(value).tolist() if hasattr(value, "__array__") else value)
        except ValueError:
            raise ValueError(f"must be a finite number, zero or more, or a list of them, not {value!r:.60}") from None

    @field_validator("periods", mode="before")
    @classmethod
    def _distinct_labels(cls, labels: Any) -> list[str] | None:
        if labels is None:
            return None
        if isinstance(labels, str) or not hasattr(labels, "__len__") or not len(labels):
            raise ValueError(f'must be a list of labels, such as ["Jan", "Feb"], not {labels!r:.60}')
        texts = [as_text(label) for label in labels]
        label, count = Counter(texts).most_common(1)[0]
        if count > 1:
            raise ValueError(f"'{label}' appears {count} times; give each period its own label")
        return texts

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """`periods`, or else the numbers from 1."""
        return self.periods or tuple(map(str, range(1, self.table["demand"].shape[1] + 1)))

    @cached_property
    def demands(self) -> Floats:
        return self._series("demand")

    @cached_property
    def setup_costs(self) -> Floats:
        return self._series("setup_cost")

    @cached_property
    def unit_costs(self) -> Floats:
        return self._series("unit_cost", 0)

    @cached_property
    def holding_costs(self) -> Floats:
        """The cost of a unit that is in stock at the end of each period."""
        return stated_holding(self.table, *map(self._series, ("holding_cost", "holding_rate", "unit_cost")))

    @cached_property
    def backorder_costs(self) -> Floats:
        """The cost of a unit that is owed at the end of each period; zero for an item that may owe nothing."""
        return self._series("backorder_cost", 0)

    @cached_property
    def may_backlog(self) -> Flags:
        allowed: Flags = ~np.isnan(self._series("backorder_cost")[:, 0])
        return allowed

    @cached_property
    def supplies(self) -> Floats:
        """What arrives without a new order: `on_hand` in the first period, and `on_order` from the first period on."""
        supplies = np.zeros(self.demands.shape)
        if "on_order" in self.table:
            on_order = np.nan_to_num(self.table["on_order"])
            self.table.reject(on_order[:, len(self.labels) :].any(axis=1), "on_order", "has more entries than periods")
            supplies[:, : on_order.shape[1]] = on_order[:, : len(self.labels)]
        supplies[:, 0] += self.table.numbers("on_hand", 0)
        return supplies

    @cached_property
    def lead_times(self) -> Ints:
        """In periods, and no longer than the horizon."""
        times = self.table.numbers("lead_time", 0)
        self.table.reject(abs(times - times.round()) > 1e-9, "lead_time", "must be a whole number of periods")
        return np.minimum(times.round(), len(self.labels)).astype(np.int64)

    @cached_property
    def setup_times(self) -> Floats:
        """The capacity that one order of each item takes, whatever its size."""
        return self.table.numbers("setup_time", 0)

    @cached_property
    def unit_times(self) -> Floats:
        """The capacity that one unit of each item takes."""
        return self.table.numbers("unit_time", 1)

    @cached_property
    def major_setup_costs(self) -> Floats:
        return self._by_period("major_setup_cost", 0)

    @cached_property
    def capacities(self) -> Floats:
        """Infinite without a limit."""
        return self._by_period("capacity", np.inf)

    @property
    def coupled(self) -> bool:
        """Whether the items share a capacity or a major setup cost."""
        return self.capacity is not None or bool(self.major_setup_costs.any())

    def dates(self, times: Floats, start: datetime.date | str) -> pd.DatetimeIndex:
        """Periods that are labelled by dates keep them. `start` can only say which day of each is meant."""
        if (days := days_of(self.labels)) is None:
            return super().dates(times, start)
        shift = to_dates(np.zeros(1), "day", start)[0] - pd.Timestamp(int(days[0]), unit="D")
        if abs(shift.days) >= np.diff(days).min():
            first = np.datetime64(int(days[0]), "D")
            raise InputError(f"start: the periods have dates of their own, from {first}; start on that day")
        return pd.DatetimeIndex((days[times.astype(int)] + shift.days).astype("datetime64[D]"))

    def alternatives(self) -> list[dict[str, Any]]:
        return [{"method": method} for method in ("best", *RULES)]

    def _series(self, column: str, default: float = np.nan) -> Floats:
        return self.table.series(column, len(self.labels), default)

    def _by_period(self, key: Literal["major_setup_cost", "capacity"], default: float) -> Floats:
        values = np.atleast_1d(default if getattr(self, key) is None else getattr(self, key))
        if len(values) not in (1, len(self.labels)):
            raise InputError(f"{key}: has {len(values)} numbers; give one, or {len(self.labels)}: one for each period")
        return np.full(len(self.labels), values, float)

    def _build_table(self, raw: RawTable, table_format: TableFormat, defaults: Mapping[str, Any]) -> Table:
        read = read_any_shape(raw, self.table_columns, table_format, defaults, self.time_unit, self.periods)
        for key in read.shared.keys() & self.model_fields_set:
            raise InputError(f'{key}: the table has it too; remove the setting, or set columns.{key} = ""')
        self.__dict__.update(read.shared, periods=read.labels)
        return read.table

    def _check(self) -> None:
        check_time_unit(self.labels, self.time_unit)
        for figures in ("setup_costs", "holding_costs", "backorder_costs", "major_setup_costs", "capacities"):
            getattr(self, figures)  # Each checks its own length.
        after_lead_time = np.arange(len(self.labels)) > self.lead_times[:, None]
        late_supply = self.may_backlog & (self.supplies * after_lead_time).any(axis=1)
        self.table.reject(late_supply, "on_order", "with a backorder_cost, must arrive within the lead time")
        self._check_start()

    def _check_start(self) -> None:
        """Demand that falls before any new order can arrive must be covered already, or be allowed to wait."""
        length = len(self.labels)
        owed = (self.demands - self.supplies).cumsum(axis=1)
        too_soon = np.arange(length) < self.lead_times[:, None]
        too_soon[self.may_backlog, :-1] = False
        short = too_soon & (owed > 1e-12 * self.demands.cumsum(axis=1))
        cure = "raise on_hand or on_order, or give the item a backorder_cost"
        faults = [
            f"{self.table.place(item, 'lead_time')}: no order can arrive by period '{self.labels[period]}', "
            f"which is {owed[item, period]:,.6g} short; {cure if too_soon[item, -1] == 0 else 'add periods or stock'}"
            for item in np.flatnonzero(short.any(axis=1))[:MAX_FAULTS_SHOWN]
            for period in [short[item].argmax()]
        ]
        raise_faults(faults, int(short.any(axis=1).sum()))
