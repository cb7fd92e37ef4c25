"""What the four steady-demand problems share: options, columns, holding costs and limits on rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError
from lotsize.base.periods import parse_period
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE, ROUND_OFF
from lotsize.core.holding import stated_holding
from lotsize.core.problem import Problem
from lotsize.core.settings import Count, NonNegative, Options, Positive
from lotsize.cyclic.kernels.chain import Chain
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.schedule import Partition
from lotsize.tables.columns import Column

EXTREME = 1e50

DEMAND = Column("demand")
SETUP = Column("setup_cost")
STOCK = (
    Column("on_hand", required=False, sign="any", dispensable=True),
    Column("on_order", required=False, dispensable=True),
    Column("lead_time", "period", required=False, dispensable=True),
)
COMMON = (
    *(Column(name, required=False) for name in ("holding_cost", "echelon_holding_cost", "holding_rate", "unit_cost")),
    Column("current_interval", "period", required=False, sign="positive"),
    Column("pack_size", required=False, sign="positive"),
    *STOCK,
)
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


def _read_period(period: Any, info: ValidationInfo) -> Any:
    return parse_period(period, info.data.get("time_unit")) if isinstance(period, str) else period


Duration = Annotated[NonNegative, BeforeValidator(_read_period)]


@dataclass(frozen=True)
class Words:
    """How a model's results name its parts. `row` and `upstream` are also the `kind` of their orders."""

    title: str
    row: str
    upstream: str = ""
    upstream_fact: str = ""
    upstream_action: str = ""
    upstream_setup_key: str = ""


class CyclicProblem(Problem, init=False):
    """Steady demand. With `base_period`, every interval is a multiple of it.

    Rows are `in_series`, or all draw on one store (`stocks_upstream`), or else share only the cost of an order.
    """

    options_type = CyclicOptions
    words: ClassVar[Words]
    in_series: ClassVar[bool] = False
    stocks_upstream: ClassVar[bool] = False
    has_families: ClassVar[bool] = False
    policies: ClassVar[tuple[str, ...]] = ("stationary",)
    heuristics: ClassVar[tuple[str, ...]] = ()

    base_period: Annotated[Positive | None, BeforeValidator(_read_period)] = None

    @property
    def orders_jointly(self) -> bool:
        return not (self.in_series or self.stocks_upstream)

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
    def with_demand(self) -> slice | Flags:
        """An index of the rows that have demand."""
        return slice(None) if self.demands.all() else self.demands > 0

    @property
    def upstream_stock(self) -> tuple[float | None, float]:
        """What the store upstream has on hand, and its lead time."""
        return None, 0.0

    @property
    def run_setup_cost(self) -> float:
        """The cost of one run of a family."""
        return 0.0

    @property
    def batch_limits(self) -> tuple[float, float]:
        """The most units in one run of a family, and in one upstream batch."""
        return np.inf, np.inf

    @property
    def has_stock_data(self) -> bool:
        """Whether any stock on hand or lead time is given."""
        return any(column.name in self.table for column in STOCK) or self.upstream_stock != (None, 0)

    @cached_property
    def pack_sizes(self) -> Floats | None:
        """NaN for a row that may order any quantity; None if all may."""
        return self.table.data.get("pack_size")

    @property
    def largest_orders(self) -> Floats:
        """`capacity`, moved inward to whole packs."""
        return self._in_packs(self.table.numbers("capacity", np.inf), up=False)

    @property
    def smallest_orders(self) -> Floats:
        """`min_order`, moved inward to whole packs."""
        return self._in_packs(self.table.numbers("min_order", 0), up=True)

    @cached_property
    def longest_intervals(self) -> Floats:
        """Each row's upper limit, from `capacity` and `max_interval`."""
        largest = self.largest_orders
        with np.errstate(divide="ignore", invalid="ignore"):
            longest = largest / self.demands
            longest = np.where(longest * self.demands > largest, np.nextafter(longest, 0), longest)
        return np.fmin(longest, self.table.numbers("max_interval", np.inf))

    @cached_property
    def shortest_intervals(self) -> Floats:
        """Each row's least mean time between orders, from `min_order` and `pack_size`. `base_period` comes on top."""
        rate = np.where(self.demands > 0, self.demands, np.inf)
        one_pack = self.table.numbers("pack_size", 0) / rate
        # Under a tight capacity the range stays an octave wide, so that some power of two fits; a row may skip orders.
        roomy = np.where(np.isnan(self.table.numbers("max_interval")), self.longest_intervals / 2, np.inf)
        return np.maximum(self.smallest_orders / rate, np.minimum(one_pack, roomy))

    def kernel(self, policy: str) -> Star | Chain:
        """The kernel whose cost is that of `policy`. A star has one node for each row with demand."""
        raise InputError(f"the {self.model} model has no single kernel: it depends on the partition")

    def partition_kernel(self, partition: Partition) -> Star:
        """The star with one node for each family, and no limits."""
        raise InputError(f"the {self.model} model has no families")

    def options(self, **given: Any) -> CyclicOptions:
        options = super().options(**given)
        assert isinstance(options, CyclicOptions)
        always_nested = self.in_series and options.policy == "nested"
        if options.policy not in self.policies and not always_nested:
            raise InputError(f"policy: the {self.model} model has only stationary policies; leave the option out")
        if options.method in ("silver", "rand"):
            if options.method not in self.heuristics:
                raise InputError(f"method: {options.method} is for the joint model; use best, published or exact")
            if given.get("intervals") == "power-of-two":
                raise InputError(f"intervals: {options.method} gives integer ratios; leave the option out")
            return options.model_copy(update={"intervals": "integer-ratio"})
        if options.intervals == "integer-ratio" and options.method == "published":
            raise InputError("intervals: the published method rounds to powers of two; use the method 'best'")
        if options.method != "exact" and (options.max_ratio or options.gap):
            raise InputError("max_ratio and gap are options of the method 'exact'; choose it, or leave them out")
        return options

    def select(self, positions: Ints) -> Self:
        """The same problem for some of its rows."""
        return self.replace(**{self.table_key: self.table.take(positions)})

    def alternatives(self) -> list[dict[str, Any]]:
        classes = ("power-of-two", "integer-ratio")
        return [{"policy": policy, "intervals": intervals} for policy in self.policies for intervals in classes]

    def _setups_and_limits(self) -> tuple[Floats, Floats, Floats]:
        """The setup cost, and the shortest and longest interval, of each row with demand."""
        longest = self.longest_intervals[self.with_demand]
        shortest = np.maximum(self.shortest_intervals[self.with_demand], self.base_period or 0.0)
        return self.setup_costs[self.with_demand], np.minimum(shortest, longest), longest

    def _stated_holding(self) -> Floats:
        columns = ("holding_cost", "holding_rate", "unit_cost", "echelon_holding_cost")
        return stated_holding(self.table, *map(self.table.numbers, columns))

    def _in_packs(self, quantity: Floats, up: bool) -> Floats:
        if "pack_size" not in self.table:
            return quantity
        pack = self.table["pack_size"]
        packs = np.ceil(quantity / pack - ROUND_OFF) if up else np.floor(quantity / pack + ROUND_OFF)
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
        below = self.holding_costs < self.upstream_holding_costs * (1 - NEGLIGIBLE)
        table.reject(below, "holding_cost", "is below the holding cost upstream; raise it, or lower the upstream one")
        if not self.demands.any():
            raise InputError(f"{table.source}: every demand is zero, so there is nothing to plan")
        if any(column.name in table for column in LIMITS):
            self._check_limits()

    def _check_limits(self) -> None:
        table = self.table
        used = self.demands > 0
        longest = self.longest_intervals * (1 + LIMIT_SLACK)
        one_pack = table.numbers("pack_size", 0) > longest * np.where(used, self.demands, np.nan)
        table.reject(one_pack, "pack_size", "one pack is more than capacity or max_interval allows; relax one of them")
        clash = used & (self.shortest_intervals > longest)
        table.reject(clash, "min_order", "is more than capacity or max_interval allows; relax one of them")
        early = used & ((self.base_period or 0) > self._longest_orders() * (1 + LIMIT_SLACK))
        table.reject(early, None, "capacity or max_interval is less than one base_period; shorten base_period")

    def _longest_orders(self) -> Floats:
        """The longest that each row's order may last."""
        return self.longest_intervals

    def _refuse_packs(self) -> None:
        if "pack_size" in self.table:
            header = self.table.headers.get("pack_size", "pack_size")
            cure = "remove it" if header == "pack_size" else f'set skip = ["{header}"] to plan without it'
            raise InputError(
                f"pack_size is not supported in the {self.model} model, only in joint and distribution; {cure}"
            )
