"""One warehouse and many retailers (Roundy 1985, Chen 1998)."""

from functools import cached_property

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.core.problem import NAME
from lotsize.core.settings import NonNegative
from lotsize.cyclic.base import COMMON, DEMAND, LIMITS, SETUP, CyclicProblem, Duration, Words
from lotsize.cyclic.kernels.eoq import effective_holding
from lotsize.cyclic.kernels.star import Star
from lotsize.tables.columns import Column


class DistributionProblem(CyclicProblem, init=False):
    """One warehouse that supplies many retailers, each with or without backlogging.

    Parameters
    ----------
    retailers
        A table with `name`, `demand`, `setup_cost` and `holding_cost`. Its optional columns are `backorder_cost`,
        `capacity`, `min_order`, `max_interval`, `pack_size`, `current_interval`, `on_hand` and `lead_time`.
    warehouse_setup_cost, warehouse_holding_cost
        The cost of one order by the warehouse, and of holding one unit there. The second may be a column.
    warehouse_on_hand, warehouse_lead_time
        For the order calendar.
    time_unit, base_period
        The unit of all rates, such as "week", and a period of which every interval is a multiple.

    Examples
    --------
    >>> import lotsize
    >>> shop = {"name": "shop", "demand": 100, "setup_cost": 50, "holding_cost": 2}
    >>> problem = DistributionProblem(
    ...     warehouse_setup_cost=800, warehouse_holding_cost=1, base_period=1, retailers=[shop])
    >>> plan = lotsize.solve(problem)
    >>> plan.upstream_interval, plan.intervals.to_dict()
    (4.0, {'shop': 1.0})
    """

    model = "distribution"
    table_key = "retailers"
    table_columns = (
        *(NAME, DEMAND, SETUP, *COMMON, *LIMITS),
        Column("warehouse_holding_cost"),
        Column("backorder_cost", required=False, sign="positive"),
    )
    words = Words(
        "One warehouse, many retailers",
        "retailer",
        "warehouse",
        "Warehouse order",
        "Order for the warehouse",
        "warehouse_setup_cost",
    )
    stocks_upstream = True
    policies = ("stationary", "nested", "nonstationary")

    warehouse_setup_cost: NonNegative
    warehouse_on_hand: NonNegative | None = None
    warehouse_lead_time: Duration = 0.0

    @property
    def upstream_setup_cost(self) -> float:
        return self.warehouse_setup_cost

    @property
    def upstream_stock(self) -> tuple[float | None, float]:
        return self.warehouse_on_hand, self.warehouse_lead_time

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        return self.table["warehouse_holding_cost"]

    @cached_property
    def pack_sizes(self) -> Floats | None:
        """A retailer with one possible batch size can build up its backlog only in whole batches, as with packs."""
        if not ("min_order" in self.table and "capacity" in self.table):
            return super().pack_sizes
        one_size = (self.smallest_orders >= self.largest_orders) & (self.backorder_costs < np.inf)
        if not one_size.any():
            return super().pack_sizes
        return np.where(one_size, self.largest_orders, self.table.numbers("pack_size"))

    def kernel(self, policy: str) -> Star:
        """`K0/T0 + sum(K/T + d/2 * (h0*max(T0, T) + (h - h0)*T))`. Backlog lowers `h`; with uneven cycles, `h0` too."""
        setup, shortest, longest = self._setups_and_limits()
        half_demand = self.demands[self.with_demand] / 2
        backorder = self.backorder_costs[self.with_demand]
        local = effective_holding(self.holding_costs[self.with_demand], backorder)
        upstream = self.upstream_holding_costs[self.with_demand]
        if policy == "nonstationary":
            upstream = effective_holding(upstream, backorder)
        nested = policy == "nested"
        hub_shortest = shortest.max() if nested else self.base_period or 0.0
        slopes = upstream * half_demand, (local - upstream) * half_demand
        return Star(self.warehouse_setup_cost, setup, *slopes, shortest, longest, hub_shortest, nested=nested)
