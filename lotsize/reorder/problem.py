"""The reorder problem: its keys, columns and limits."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, InstanceOf, model_validator

from lotsize.base.arrays import Floats, Ints, Objects
from lotsize.base.errors import InputError, suggestion
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.holding import stated_holding
from lotsize.core.order_list import NO_VENDOR
from lotsize.core.problem import NAME, Problem
from lotsize.core.settings import NonNegative, Options, Whole
from lotsize.parallel.runner import Runner
from lotsize.reorder.rules import BuyingRules
from lotsize.reorder.validity import TARGETS, check_problem
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.table import Table
from lotsize.tables.tabulate import build_table

ONE_GROUP = "all"
_GROUP_TERMS = ("major_setup_cost", "min_order_value")


class ReorderOptions(Options):
    """`replications` and `seed` are for simulating a triggered plan. `runner` says where suppliers are solved."""

    method: Literal["best", "exact", "alone", "textbook"] = "best"
    policy: Literal["periodic", "triggered"] = "periodic"
    replications: Annotated[Whole, Field(le=10_000)] | None = None
    seed: Whole = 0
    runner: InstanceOf[Runner] | None = Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _fits_the_policy(self) -> Self:
        if self.policy == "triggered" and self.method in ("alone", "textbook"):
            raise ValueError(f"the method {self.method} orders each item by itself; leave out policy")
        if self.policy == "triggered" and self.replications is not None and self.replications < 2:
            raise ValueError("a triggered plan's cost is simulated; use 2 or more replications")
        return self


class ReorderProblem(Problem, init=False):
    """Items with random demand and a cost for each order. Those of one supplier share a further cost.

    Parameters
    ----------
    items
        A table with `name`, `mean` (a number, or a list by season), `sd` or `cv`, `holding_cost` (or `holding_rate`
        and `unit_cost`), and one of `backorder_cost`, `service_level` and `fill_rate`. It may have `distribution`,
        `lead_time`, `setup_cost`, `min_order`, `pack_size`, `max_stock`, `vendor` and `description`.
    major_setup_cost
        The cost of one order from a supplier, whatever is in it. A column of this name gives each its own.
    min_order_value
        The least that an order may be worth, at `unit_cost`. It may be a column too.
    group_by
        The column whose items are ordered together; `vendor` by default.
    season_names
        A name for each season. The first season is the coming period.

    Examples
    --------
    >>> import lotsize
    >>> bolt = {"name": "bolt", "mean": 10, "holding_cost": 1, "backorder_cost": 9, "setup_cost": 64}
    >>> plan = lotsize.solve(ReorderProblem(items=[bolt], distribution="poisson"))
    >>> plan.reorder_points, plan.order_up_to, round(plan.cost, 3)
    ({'bolt': 6}, {'bolt': 40}, 35.022)
    """

    model = "reorder"
    options_type = ReorderOptions
    table_columns = (
        NAME,
        Column("mean", "series"),
        *(Column(name, "series", required=False) for name in ("sd", "cv")),
        *(Column(name, "text", required=False) for name in ("distribution", "vendor", "description")),
        Column("lead_time", "period", required=False, round_up=True),
        *(Column(name, required=False) for name in ("holding_cost", "holding_rate", "unit_cost", "setup_cost")),
        *(Column(name, required=False) for name in (*TARGETS, "min_order", "pack_size", "max_stock", *_GROUP_TERMS)),
    )

    major_setup_cost: NonNegative | None = None
    min_order_value: NonNegative | None = None
    group_by: str | None = None
    season_names: tuple[str, ...] | None = None

    def alternatives(self) -> list[dict[str, Any]]:
        best = [{"method": "best", "policy": policy} for policy in ("periodic", "triggered")]
        return [*best, *({"method": method, "policy": "periodic"} for method in ("alone", "textbook"))]

    def replace(self, **changes: Any) -> Self:
        """A copy with other settings. A term of the suppliers, or a service target, replaces what the rows had."""
        table = changes.get("items", self.table)
        if isinstance(table, Table):
            data = {key: values for key, values in table.data.items() if key not in _GROUP_TERMS or key not in changes}
            changes["items"] = dataclasses.replace(table, data=data)
        if any(changes.get(key) is not None for key in TARGETS):
            changes = dict.fromkeys(TARGETS) | changes
        return super().replace(**changes)

    @cached_property
    def season_count(self) -> int:
        lengths = [self.list_lengths(column).max() for column in ("mean", "sd", "cv")]
        return len(self.season_names) if self.season_names else int(max(lengths))

    @property
    def season_labels(self) -> tuple[str, ...]:
        return self.season_names or tuple(str(number + 1) for number in range(self.season_count))

    def season_index(self, season: int | str) -> int:
        """The position, from 0, of the season with this name or this number (from 1). A name comes first."""
        labels = [label.casefold() for label in self.season_labels]
        text = str(season).strip().casefold()
        if isinstance(season, str) and text in labels:
            return labels.index(text)
        if text.isdecimal() and 1 <= int(text) <= len(labels):
            return int(text) - 1
        names = f", or a name; {suggestion(text, self.season_names)}" if self.season_names else ""
        raise InputError(f"season: there is no season '{season}'; use a number from 1 to {len(labels)}{names}")

    @cached_property
    def distributions(self) -> Objects:
        which, spellings = pd.factorize(self.texts("distribution"))
        names = ["-".join(text.lower().replace("_", " ").split()) or "normal" for text in spellings]
        return np.asarray(np.array(names, object)[which])

    @cached_property
    def means(self) -> Floats:
        """By item and season."""
        return self._by_season("mean")

    @cached_property
    def deviations(self) -> Floats:
        """By item and season. A season with a mean of zero has no demand."""
        sd = self._by_season("sd")
        sd = np.where(np.isnan(sd), self._by_season("cv") * self.means, sd)
        sd = np.where((self.distributions == "poisson")[:, None], np.sqrt(self.means), sd)
        return np.where(self.means > 0, sd, 0.0)

    @cached_property
    def lead_times(self) -> Ints:
        return np.rint(self.table.numbers("lead_time", 0)).astype(np.int64)

    @cached_property
    def prices(self) -> Floats:
        """NaN where there is no `unit_cost`."""
        return self.table.numbers("unit_cost")

    @cached_property
    def holding_costs(self) -> Floats:
        cost, rate = self.table.numbers("holding_cost"), self.table.numbers("holding_rate")
        return stated_holding(self.table, cost, rate, self.prices)

    @cached_property
    def setup_costs(self) -> Floats:
        return self.table.numbers("setup_cost", 0)

    @cached_property
    def rules(self) -> BuyingRules:
        pack = np.maximum(self.table.numbers("pack_size", 1), 1)
        packs = np.maximum(np.ceil(self.table.numbers("min_order", 0) / pack - ROUND_OFF), 1)
        return BuyingRules(pack, packs * pack, np.floor(self.table.numbers("max_stock", np.inf)))

    @property
    def is_grouped(self) -> bool:
        return bool((self.texts(self.group_by or "vendor") != "").any())

    @cached_property
    def group_labels(self) -> Objects:
        """Each item's group."""
        labels = self.texts(self.group_by or "vendor")
        return np.where(labels == "", NO_VENDOR if self.is_grouped else ONE_GROUP, labels).astype(object)

    @cached_property
    def group_index(self) -> Ints:
        """Each item's position among `groups`."""
        return pd.factorize(self.group_labels)[0].astype(np.int64)

    @cached_property
    def groups(self) -> dict[str, Ints]:
        """The rows of each group, in the table's order."""
        members = np.split(np.argsort(self.group_index, kind="stable"), np.bincount(self.group_index).cumsum()[:-1])
        return {self.group_labels[rows[0]]: rows for rows in members}

    @cached_property
    def major_costs(self) -> Floats:
        """One for each of `groups`."""
        return self._group_term("major_setup_cost")

    @cached_property
    def min_order_values(self) -> Floats:
        """One for each of `groups`."""
        return self._group_term("min_order_value")

    def texts(self, column: str) -> Objects:
        return self.table[column] if column in self.table else np.full(len(self.table), "", object)

    def list_lengths(self, column: str) -> Ints:
        if column not in self.table:
            return np.zeros(len(self.table), np.int64)
        return np.asarray((~np.isnan(self.table[column])).sum(axis=1))

    def _by_season(self, column: str) -> Floats:
        return self.table.series(column, self.season_count, each="season")

    def _group_term(self, key: str) -> Floats:
        stated = self.table.numbers(key)
        first = pd.Series(stated).groupby(self.group_index).first()
        differs = ~np.isnan(stated) & (stated != first.to_numpy()[self.group_index])
        self.table.reject(differs, key, "differs from an earlier row of its supplier; give each supplier one")
        return np.asarray(first.fillna(getattr(self, key) or 0.0), float)

    def _build_table(self, raw: RawTable, table_format: TableFormat, defaults: Mapping[str, Any]) -> Table:
        columns: tuple[Column, ...] = self.table_columns
        if self.group_by not in (None, "vendor"):
            if self.group_by in {column.name for column in columns}:
                raise InputError(f"group_by: '{self.group_by}' is a column of the model; name one such as vendor")
            # A header such as "supplier" would otherwise be claimed twice.
            others = [column for column in columns if column.name != "vendor" or "vendor" in raw.headers]
            columns = (*others, Column(str(self.group_by), "text", required=False))
        return build_table(raw, columns, table_format, defaults, self.time_unit)

    def _check(self) -> None:
        if self.group_by is not None and self.group_by not in self.table:
            raise InputError(f"group_by: {self.table.source} has no column '{self.group_by}'; name one that it has")
        check_problem(self)
        self._group_term("major_setup_cost")
