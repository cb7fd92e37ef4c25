"""What the four constant-demand problems share: options, columns, holding costs and limits on rows."""

from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator

from lotsize.base.arrays import Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.periods import parse_period
from lotsize.core.holding import stated_holding
from lotsize.core.problem import Problem
from lotsize.core.settings import Count, Options, Positive
from lotsize.tables.columns import Column

# Limits are met to this relative tolerance, so that round-off never rules out a plan that sits on one.
SLACK = 1e-13
EXTREME = 1e50

DEMAND, SETUP = Column("demand"), Column("setup_cost")
COMMON = (
    *(Column(name, required=False) for name in ("holding_cost", "echelon_holding_cost", "holding_rate", "unit_cost")),
    Column("current_interval", "period", required=False, sign="positive"),
    Column("pack_size", required=False, sign="positive"),
)
STOCK = (Column("on_hand", required=False, sign="any"), Column("lead_time", "period", required=False))
LIMITS = (
    Column("capacity", required=False, sign="positive"),
    Column("min_order", required=False),
    Column("max_interval", "period", required=False, sign="positive"),
)


class CyclicOptions(Options):
    """`max_ratio` bounds the ratios of an exact integer-ratio model, and `gap` is the exact model's tolerance."""

    method: Literal["best", "published", "exact", "silver", "rand"] = "best"
    policy: Literal["stationary", "nested", "nonstationary"] = "stationary"
    intervals: Literal["power-of-two", "integer-ratio"] = "power-of-two"
    max_ratio: Count | None = None
    gap: Positive | None = None


class CyclicProblem(Problem, init=False):
    """Constant demand. With `base_period`, every interval is a multiple of it."""

    options_type = CyclicOptions
    policies: ClassVar[tuple[str, ...]] = ("stationary",)

    base_period: Positive | None = None

    @field_validator("base_period", mode="before")
    @classmethod
    def _read_period(cls, period: Any, info: ValidationInfo) -> Any:
        return parse_period(period, info.data.get("time_unit")) if isinstance(period, str) else period

    @property
    def demands(self) -> Floats:
        """The demand rate at each row."""
        return self.table["demand"]

    @property
    def setup_costs(self) -> Floats:
        return self.table["setup_cost"]

    @property
    def upstream_setup_cost(self) -> float:
        """The cost of one intermediate batch, major order or warehouse order."""
        return 0.0

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        """What a unit costs to hold one step before each row."""
        return np.zeros(len(self.table))

    @cached_property
    def holding_costs(self) -> Floats:
        """What a unit costs to hold at each row, however the table states it."""
        stated = self._stated_holding()
        return np.where(
            np.isnan(stated), self.upstream_holding_costs + self.table.numbers("echelon_holding_cost"), stated
        )

    @cached_property
    def backorder_costs(self) -> Floats:
        """Infinite where no backlog is allowed."""
        return self.table.numbers("backorder_cost", np.inf)

    @cached_property
    def has_backlog(self) -> bool:
        return bool(self.backorder_costs.min() < np.inf)

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each name's row."""
        return {name: row for row, name in enumerate(self.table.names.tolist())}

    @cached_property
    def longest_intervals(self) -> Floats:
        """Each row's upper limit, from `capacity` (in whole packs) and `max_interval`."""
        largest = self._in_packs(self.table.numbers("capacity", np.inf), up=False)
        with np.errstate(divide="ignore", invalid="ignore"):
            longest = largest / self.demands
            longest = np.where(longest * self.demands > largest, np.nextafter(longest, 0), longest)
        return np.fmin(longest, self.table.numbers("max_interval", np.inf))

    @cached_property
    def shortest_intervals(self) -> Floats:
        """Each row's lower limit, from `min_order` (in whole packs) and `pack_size`. `base_period` comes on top."""
        rate = np.where(self.demands > 0, self.demands, np.inf)
        least = self._in_packs(self.table.numbers("min_order", 0), up=True) / rate
        # An order is one pack at least. Under a tight capacity, the calendar may skip the odd order instead.
        skips = np.where(np.isnan(self.table.numbers("max_interval")), self.longest_intervals / 2, np.inf)
        return np.maximum(least, np.minimum(self.table.numbers("pack_size", 0) / rate, skips))

    def options(self, **given: Any) -> CyclicOptions:
        options = super().options(**given)
        assert isinstance(options, CyclicOptions)
        # Stages in series are always nested.
        if options.policy not in self.policies and (options.policy, self.model) != ("nested", "serial"):
            raise InputError(f"policy: the {self.model} model has only stationary policies; leave the option out")
        if options.method in ("silver", "rand"):
            if self.model != "joint":
                raise InputError(f"method: {options.method} is for the joint model; use best, published or exact")
            if given.get("intervals") == "power-of-two":
                raise InputError(f"intervals: {options.method} gives integer ratios; leave the option out")
            return options.model_copy(update={"intervals": "integer-ratio"})
        if options.intervals == "integer-ratio" and options.method == "published":
            raise InputError("intervals: the published method rounds to powers of two; use the method 'best'")
        if options.intervals == "integer-ratio" and options.method == "best" and self.model == "families":
            raise InputError("intervals: integer ratios for families need the method 'exact', with a max_ratio")
        if options.method != "exact" and (options.max_ratio or options.gap):
            raise InputError("max_ratio and gap are options of the method 'exact'; choose it, or leave them out")
        return options

    def select(self, positions: Ints) -> Self:
        """The same problem for some of its rows."""
        return self.replace(**{self.table_key: self.table.take(positions)})

    def alternatives(self) -> list[dict[str, Any]]:
        classes = ("power-of-two", "integer-ratio")
        return [{"policy": policy, "intervals": intervals} for policy in self.policies for intervals in classes]

    def _stated_holding(self) -> Floats:
        columns = ("holding_cost", "holding_rate", "unit_cost", "echelon_holding_cost")
        return stated_holding(self.table, *map(self.table.numbers, columns))

    def _in_packs(self, quantity: Floats, up: bool) -> Floats:
        if "pack_size" not in self.table:
            return quantity
        pack = self.table["pack_size"]
        packs = np.ceil(quantity / pack - 1e-9) if up else np.floor(quantity / pack + 1e-9)
        return np.where(np.isnan(pack), quantity, packs * pack)

    def _check(self) -> None:
        table = self.table
        for column, values in (
            ("demand", self.demands),
            ("setup_cost", table.numbers("setup_cost", 0)),
            ("holding_cost", self.holding_costs),
        ):
            if values.max() > EXTREME or values.min() < 1 / EXTREME:
                extreme = (values > EXTREME) | ((values > 0) & (values < 1 / EXTREME))
                table.reject(extreme, column, "is too large or too small to compute with; use other units")
        below = self.holding_costs < self.upstream_holding_costs * (1 - 1e-12)
        table.reject(below, "holding_cost", "is below the holding cost upstream; raise it, or lower the upstream one")
        if not self.demands.any():
            raise InputError(f"{table.source}: every demand is zero, so there is nothing to plan")
        if any(column.name in table for column in LIMITS):
            self._check_limits()

    def _check_limits(self) -> None:
        table, used = self.table, self.demands > 0
        longest = self.longest_intervals * (1 + SLACK)
        one_pack = table.numbers("pack_size", 0) > longest * np.where(used, self.demands, np.nan)
        table.reject(one_pack, "pack_size", "one pack is more than capacity or max_interval allows; relax one of them")
        clash = used & (self.shortest_intervals > longest)
        table.reject(clash, "min_order", "is more than capacity or max_interval allows; relax one of them")
        early = used & ((self.base_period or 0) > longest)
        table.reject(early, None, "capacity or max_interval is less than one base_period; shorten base_period")

    def _refuse_packs(self) -> None:
        if "pack_size" in self.table:
            raise InputError(f"pack_size is not supported in the {self.model} model, only in joint and distribution")
