"""The problem of known demand that varies by period: its keys, columns and limits."""

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from lotsize.base.arrays import Flags, Floats, Ints, Objects
from lotsize.base.errors import InputError, suggestion
from lotsize.base.periods import to_dates
from lotsize.base.tolerances import LIMIT_SLACK, ROUND_OFF
from lotsize.base.words import counted, listing
from lotsize.core.bom import Bill, build_bill
from lotsize.core.bom_table import BOM_COLUMNS, read_bom
from lotsize.core.holding import stated_holding
from lotsize.core.problem import NAME, Problem
from lotsize.core.settings import NonNegative, Options
from lotsize.dynamic.clashes import check_rules
from lotsize.dynamic.late import Lateness, lateness
from lotsize.dynamic.limits import Limits
from lotsize.dynamic.lots import LotRules, PriceList, read_lot_rules, read_prices
from lotsize.dynamic.mrp import MRP_METHODS
from lotsize.dynamic.shapes import read_any_shape
from lotsize.dynamic.suppliers import TERMS, Suppliers, term_by_group
from lotsize.tables.cells import as_text
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.period_labels import check_time_unit, days_of
from lotsize.tables.table import Table

METHODS = ("best", "published", "exact", "fix-and-optimise", *MRP_METHODS)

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
    """Dynamic lot sizing: items with a forecast by period, which may share suppliers, resources and components.

    A *series* is one number, or a list with one for each period. The arrays below are items by periods.

    Parameters
    ----------
    items
        A row for each item: `name`, and the series `demand`, `setup_cost` and `holding_cost` (or `holding_rate`).
        Optional are `unit_cost`, `price_breaks`, `backorder_cost`, `on_hand`, `on_order`, `lead_time`, `min_order`,
        `pack_size`, `max_order`, `safety_stock`, `max_stock`, `resource`, `unit_time`, `setup_time`, `vendor` and
        `description`. Any of them may be given once, as a keyword, for all rows.
    bom
        A bill of materials: rows of `parent`, `component` and `quantity`.
    periods
        The periods' labels.
    capacity
        A series: what all items together may take.
    resources
        A series of capacities for each name in the column `resource`.
    major_setup_cost
        A series: paid in each period in which a group orders anything.
    min_order_value, free_freight_value
        What a group's order must be worth, and from what value it pays no major cost.
    group_by
        The column that puts items in groups, such as "vendor". The three terms above may then be columns too.
    allow_late
        Plan the rest, where demand or safety stock falls inside a lead time. Otherwise that is refused.

    Examples
    --------
    >>> import lotsize
    >>> valve = {"name": "valve", "demand": [10, 20, 30, 40], "setup_cost": 40, "holding_cost": 1}
    >>> problem = lotsize.DynamicProblem(items=[valve], pack_size=25, periods=["Jan", "Feb", "Mar", "Apr"])
    >>> plan = lotsize.solve(problem)
    >>> plan.cost, plan.quantities.tolist()
    (180.0, [[50.0, 0.0, 50.0, 0.0]])
    """

    model = "dynamic"
    options_type = DynamicOptions
    table_columns = (
        NAME,
        Column("demand", "series", required=False),
        Column("setup_cost", "series"),
        *(Column(name, "series", required=False) for name in ("holding_cost", "holding_rate", "unit_cost")),
        *(Column(name, "series", required=False) for name in ("backorder_cost", "on_order")),
        Column("on_hand", required=False, sign="any"),
        Column("lead_time", "period", required=False, round_up=True),
        *(Column(name, required=False) for name in ("setup_time", "unit_time")),
        *(Column(name, required=False) for name in ("min_order", "pack_size", "max_order")),
        *(Column(name, "series", required=False) for name in ("safety_stock", "max_stock")),
        Column("price_breaks", "pairs", required=False),
        *(Column(name, "text", required=False) for name in ("resource", "vendor", "description")),
    )
    other_table_columns: ClassVar = {"bom": BOM_COLUMNS}

    major_setup_cost: ByPeriod = 0.0
    capacity: ByPeriod | None = None
    periods: tuple[str, ...] | None = None
    resources: dict[str, ByPeriod] | None = None
    group_by: str | None = None
    min_order_value: NonNegative = 0.0
    free_freight_value: NonNegative | None = None
    allow_late: bool = False

    @field_validator("major_setup_cost", "capacity", mode="wrap")
    @classmethod
    def _number_or_list(cls, value: Any, check: Any) -> Any:
        try:
            return check(np.asarray(value).tolist() if hasattr(value, "__array__") else value)
        except ValueError:
            raise ValueError(f"must be a finite number, zero or more, or a list of them, not {value!r:.60}") from None

    @field_validator("resources", mode="wrap")
    @classmethod
    def _capacities_by_name(cls, given: Any, check: Any) -> Any:
        try:
            return check(given and {as_text(name): np.asarray(value).tolist() for name, value in given.items()})
        except (ValueError, AttributeError):
            cure = "give each name a capacity of zero or more, or a list of them, as in {line = 40}"
            raise ValueError(f"{cure}, not {given!r:.60}") from None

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
        return self._series("demand", 0)

    @cached_property
    def setup_costs(self) -> Floats:
        return self._series("setup_cost")

    @cached_property
    def price_list(self) -> PriceList:
        return read_prices(self.table, self._series("unit_cost"))

    @cached_property
    def unit_costs(self) -> Floats:
        """The price below every break; zero where none is given."""
        return np.nan_to_num(self.price_list.base) if self.priced.any() else self._series("unit_cost", 0)

    @cached_property
    def priced(self) -> Flags:
        known: Flags = ~np.isnan(self.price_list.base[:, 0])
        return known

    @cached_property
    def holding_costs(self) -> Floats:
        """The cost of a unit that is in stock at the end of each period."""
        cost, rate = self._series("holding_cost"), self._series("holding_rate")
        return stated_holding(self.table, cost, rate, self.price_list.base)

    @cached_property
    def backorder_costs(self) -> Floats:
        """The cost of a unit that is owed at the end of each period; zero for an item that may owe nothing."""
        costs = self._series("backorder_cost", 0)
        return costs * self.may_backlog[:, None] if costs[~self.may_backlog].any() else costs

    @cached_property
    def may_backlog(self) -> Flags:
        """Items with a `backorder_cost`, unless a parent draws on them or they keep a safety stock."""
        stated = ~np.isnan(self._series("backorder_cost")[:, 0])
        allowed: Flags = stated & (self.bill.level == 0) & ~self.safety_stocks.any(axis=1)
        return allowed

    @cached_property
    def safety_stocks(self) -> Floats:
        return self._series("safety_stock", 0)

    @cached_property
    def bill(self) -> Bill:
        return build_bill(self.table, self.other_tables.get("bom"))

    @cached_property
    def lots(self) -> LotRules:
        return read_lot_rules(self.table, self.price_list.quantities)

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
        self.table.reject(abs(times - times.round()) > ROUND_OFF, "lead_time", "must be a whole number of periods")
        return np.minimum(times.round(), len(self.labels)).astype(np.int64)

    @cached_property
    def setup_times(self) -> Floats:
        """The capacity that one order of each item takes, whatever its size."""
        return self.table.numbers("setup_time", 0.0)

    @cached_property
    def unit_times(self) -> Floats:
        """The capacity that one unit of each item takes."""
        return self.table.numbers("unit_time", 1.0)

    @cached_property
    def late(self) -> Lateness | None:
        """What `allow_late` puts off, if anything."""
        late = self.unavoidable_lateness() if self.allow_late else None
        return late if late and (late.owed.any() or late.below_safety.any()) else None

    @cached_property
    def served_demands(self) -> Floats:
        """The demands, with those that are late moved to the period in which they can be met."""
        return self.demands if self.late is None else self.demands - np.diff(self.late.owed, prepend=0)

    @cached_property
    def net_demands(self) -> Floats:
        """All demand to be served by each period, less all that has arrived without a new order."""
        return self._net_of_supplies(self.served_demands)

    @cached_property
    def major_setup_costs(self) -> Floats:
        return self._by_period("major_setup_cost", self.major_setup_cost)

    @cached_property
    def capacities(self) -> Floats:
        """The setting `capacity` by period; infinite without a limit."""
        return self._by_period("capacity", np.inf if self.capacity is None else self.capacity)

    @cached_property
    def resource_names(self) -> tuple[str, ...]:
        """The setting `capacity` is a resource with no name, which every item uses."""
        return (*[""] * (self.capacity is not None), *(self.resources or ()))

    @cached_property
    def uses(self) -> Flags:
        """Resources by items."""
        named = self.texts("resource")
        rows = [(named == name) | (not name) for name in self.resource_names]
        return np.array(rows, bool).reshape(-1, len(self.table))

    @cached_property
    def group_names(self) -> tuple[str, ...]:
        """The values of the `group_by` column. Items with an empty cell form a group with no name and no terms."""
        return tuple(pd.unique(self.texts(self.group_by)))

    @cached_property
    def suppliers(self) -> Suppliers:
        group = pd.factorize(self.texts(self.group_by))[0].astype(np.int64)
        ones = np.ones(len(self.labels))
        free = np.inf if self.free_freight_value is None else self.free_freight_value
        settings = (self.major_setup_costs, self.min_order_value * ones, free * ones)
        terms = [term_by_group(self.table, group, *pair) for pair in zip(TERMS, settings, strict=True)]
        major, least, free_from = terms
        if self.group_by and "" in self.group_names:
            major[self.group_names.index("")] = least[self.group_names.index("")] = 0
        return Suppliers(group, major, least, free_from, np.zeros(major.shape, bool))

    @cached_property
    def limits(self) -> Limits:
        named = [self._by_period(f"resources.{name}", value) for name, value in (self.resources or {}).items()]
        capacities = [self.capacities] * (self.capacity is not None) + named
        return Limits(
            min_order=self.lots.min_order,
            pack_size=self.lots.pack_size,
            max_order=self.lots.max_order,
            safety_stock=self.safety_stocks if self.late is None else self.safety_stocks - self.late.below_safety,
            max_stock=self._series("max_stock", np.inf),
            capacity=np.array(capacities).reshape(-1, len(self.labels)),
            min_order_value=self.suppliers.min_value,
            horizon=len(self.labels),
        )

    @property
    def coupled(self) -> bool:
        """Whether any items share a resource, a supplier's terms or a bill of materials."""
        return bool(self.resource_names or self.suppliers.binding.any() or len(self.bill))

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(super().notes)
        if overruled := int((~np.isnan(self._series("backorder_cost")[:, 0]) & ~self.may_backlog).sum()):
            cause = "a component, or an item with a safety stock, may not run short"
            notes.append(f"The backorder cost of {counted(overruled, 'item')} is not used: {cause}.")
        if self.resources is None and self.texts("resource").any():
            notes.append("The resources have no limit: the setting resources gives each its capacity.")
        if idle := [name for name, users in zip(self.resource_names, self.uses, strict=True) if not users.any()]:
            notes.append(f"No item names {listing(idle)} as its resource.")
        if self.group_by and (loose := int((self.texts(self.group_by) == "").sum())):
            notes.append(f"No supplier's terms apply to the {counted(loose, 'item')} with no {self.group_by}.")
        if not self.group_by and self.suppliers.binding.any() and len(set(self.texts("vendor"))) > 1:
            notes.append('All vendors share one order and its terms; group_by = "vendor" gives each its own.')
        return tuple(notes)

    def texts(self, column: str | None) -> Objects:
        """A column of text, which is empty if the table lacks it."""
        return self.table[column] if column and column in self.table else np.full(len(self.table), "", object)

    def unavoidable_lateness(self) -> Lateness:
        net_demands = self._net_of_supplies(self.demands)
        return lateness(self.bill, self.lead_times, self.lots, net_demands, self.safety_stocks, self.may_backlog)

    def replace(self, **changes: Any) -> Self:
        """A copy with other settings. A supplier's term replaces the column of that name too."""
        table = changes.get("items", self.table)
        dropped = TERMS if changes.get("group_by", "") is None else changes.keys() & set(TERMS)
        if isinstance(table, Table) and any(term in table for term in dropped):
            changes["items"] = replace(table, data={key: table[key] for key in table.data if key not in dropped})
        return super().replace(**changes)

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
        """For items that share nothing, `level-by-level` is `best` itself."""
        methods = [method for method in MRP_METHODS if self.coupled or method != "level-by-level"]
        return [{"method": method} for method in ("best", *methods)]

    def _series(self, column: str, default: float = np.nan) -> Floats:
        """A column with one number for each item takes no memory for its periods."""
        constant = column not in self.table or self.table[column].shape[1] == 1
        values = self.table.series(column, 1 if constant else len(self.labels), float(default))
        return np.broadcast_to(values, (len(self.table), len(self.labels))) if constant else values

    def _by_period(self, key: str, given: float | tuple[float, ...]) -> Floats:
        values = np.atleast_1d(given)
        if len(values) not in (1, len(self.labels)):
            raise InputError(f"{key}: has {len(values)} numbers; give one, or {len(self.labels)}: one for each period")
        return np.full(len(self.labels), values, float)

    def _net_of_supplies(self, demands: Floats) -> Floats:
        owed = (demands - self.supplies).cumsum(axis=1)
        owed[abs(owed) <= LIMIT_SLACK / 10 * self.demands.cumsum(axis=1)] = 0
        return owed

    def _build_table(self, raw: RawTable, table_format: TableFormat, defaults: Mapping[str, Any]) -> Table:
        columns = list(self.table_columns)
        kinds = {column.name: column.kind for column in columns}
        if self.group_by in TERMS or kinds.get(self.group_by or "", "text") != "text":
            raise InputError(f"group_by: '{self.group_by}' is a column of the model; name one such as the supplier")
        if self.group_by is not None:
            columns += [Column(self.group_by, "text", required=False)] * (self.group_by not in kinds)
            columns += [Column(term, required=False) for term in TERMS]
        read = read_any_shape(raw, columns, table_format, defaults, self.time_unit, self.periods)
        for key in read.shared.keys() & self.model_fields_set:
            raise InputError(f'{key}: the table has it too; remove the setting, or set columns.{key} = ""')
        self.__dict__.update(read.shared, periods=read.labels)
        return read.table

    def _build_other_table(self, key: str, raw: RawTable, table_format: TableFormat) -> Table:
        return read_bom(raw, table_format)

    def _check(self) -> None:
        check_time_unit(self.labels, self.time_unit)
        check_rules(self)
