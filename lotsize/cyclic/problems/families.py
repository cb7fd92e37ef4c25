"""Product families made from one intermediate (Anily and Federgruen 1991)."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.base.tolerances import LAST_DIGIT, LIMIT_SLACK, NEGLIGIBLE
from lotsize.core.problem import NAME
from lotsize.core.settings import Count, NonNegative, Positive
from lotsize.cyclic.base import COMMON, DEMAND, CyclicProblem, Duration, Words
from lotsize.cyclic.kernels.star import Star
from lotsize.cyclic.schedule import Partition


class FamiliesProblem(CyclicProblem, init=False):
    """Items made from one intermediate product, in families that share a batch of limited size.

    Parameters
    ----------
    items
        A table with `name`, `demand` and `holding_cost`, and optionally `on_hand` and `lead_time`.
    intermediate_setup_cost, intermediate_holding_cost
        The cost of one batch of the intermediate product, and of holding one unit of it.
    family_setup_cost
        The cost of one run of a family.
    batch_capacity, intermediate_capacity
        The most units in one run, and in one intermediate batch.
    max_family_demand
        The highest demand rate that one family may cover.
    family_count, min_families, max_families
        The number of families, or its range. Otherwise it is free.
    intermediate_on_hand, intermediate_lead_time
        For the order calendar.
    time_unit, base_period
        The unit of all rates, such as "week", and a period of which every interval is a multiple.

    Examples
    --------
    >>> import lotsize
    >>> paints = [{"name": name, "demand": 10, "holding_cost": 2} for name in ("red", "blue")]
    >>> problem = FamiliesProblem(
    ...     intermediate_setup_cost=10, intermediate_holding_cost=1, family_setup_cost=40,
    ...     max_family_demand=10, base_period=1, items=paints)
    >>> lotsize.solve(problem).intervals.tolist()
    [2.0, 2.0]
    """

    model = "families"
    table_columns = (NAME, DEMAND, *COMMON)
    words = Words("Product families", "item", "intermediate", "Intermediate product", "Make the intermediate product")
    stocks_upstream = True
    has_families = True

    intermediate_setup_cost: NonNegative
    intermediate_holding_cost: NonNegative
    family_setup_cost: NonNegative
    batch_capacity: Positive | None = None
    intermediate_capacity: Positive | None = None
    max_family_demand: Positive | None = None
    family_count: Count | None = None
    min_families: Count | None = None
    max_families: Count | None = None
    intermediate_on_hand: NonNegative | None = None
    intermediate_lead_time: Duration = 0.0

    @property
    def upstream_setup_cost(self) -> float:
        return self.intermediate_setup_cost

    @property
    def upstream_stock(self) -> tuple[float | None, float]:
        return self.intermediate_on_hand, self.intermediate_lead_time

    @property
    def run_setup_cost(self) -> float:
        return self.family_setup_cost

    @property
    def batch_limits(self) -> tuple[float, float]:
        return self.batch_capacity or math.inf, self.intermediate_capacity or math.inf

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        return np.full(len(self.table), self.intermediate_holding_cost)

    @cached_property
    def total_demand(self) -> float:
        return float(self.demands.sum())

    @cached_property
    def whole_units(self) -> bool:
        """Whether items are split among families in whole units; otherwise they are split freely."""
        return bool((self.demands == np.floor(self.demands)).all()) and (self.max_family_demand or 0) % 1 == 0

    @cached_property
    def largest_family(self) -> float:
        """The most demand in one family. One batch must also last a `base_period`."""
        largest = min(self.max_family_demand or math.inf, self.total_demand)
        if self.base_period and self.batch_capacity:
            fits = self.batch_capacity / self.base_period
            largest = min(largest, math.floor(fits * (1 + LIMIT_SLACK)) if self.whole_units else fits)
        return largest

    @cached_property
    def smallest_family(self) -> float:
        """The least demand in one family. It keeps a required number of families from being filled with crumbs."""
        if self.whole_units:
            return 1.0
        required = self.count_range[0]
        return min(1.0, self.total_demand / required) if required > self.fewest_families else 0.0

    @cached_property
    def fewest_families(self) -> int:
        """The number that the size limit makes necessary."""
        slack = LAST_DIGIT if self.whole_units else NEGLIGIBLE
        return math.ceil(self.total_demand / self.largest_family * (1 - slack))

    @cached_property
    def count_range(self) -> tuple[int, float]:
        """The fewest and the most families allowed."""
        fewest = max(self.fewest_families, self.min_families or 1, self.family_count or 1)
        limits = (self.max_families, self.family_count, self.total_demand if self.whole_units else None)
        return fewest, min(limit or math.inf for limit in limits)

    def partition_kernel(self, partition: Partition) -> Star:
        """`K0/T0 + sum(K/T + D/2 * (h0*max(T0, T) + (h - h0)*T))`, for demand `D` with mean holding cost `h`."""
        shared = partition.sizes * (self.intermediate_holding_cost / 2)
        own = partition.total(partition.demand * self.holding_costs[partition.item]) / 2 - shared
        zeros = np.zeros(len(own))
        return Star(self.intermediate_setup_cost, zeros + self.family_setup_cost, shared, own, zeros, zeros + np.inf)

    def alternatives(self) -> list[dict[str, Any]]:
        return [{"method": "best"}, {"method": "published"}]

    def _check(self) -> None:
        self._refuse_packs()
        super()._check()
        if self.largest_family == 0:
            raise InputError("batch_capacity is less than one unit's demand over a base_period; shorten base_period")
        if self.total_demand * (self.base_period or 0) > (self.intermediate_capacity or math.inf) * (1 + LIMIT_SLACK):
            raise InputError("intermediate_capacity is less than the demand of one base_period; shorten base_period")
        fewest, most = self.count_range
        if fewest > most:
            needs = {"the limits on a family's size need": self.fewest_families, "family_count asks": self.family_count}
            cause = next((text for text, count in needs.items() if count == fewest), "min_families asks")
            allows = {"max_families": self.max_families, "family_count": self.family_count}
            limit = next((key for key, count in allows.items() if count == most), "the demand, in whole units,")
            raise InputError(f"{cause} {fewest:,} families, but {limit} allows {most:,.0f}; relax one of them")
