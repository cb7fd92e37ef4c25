"""The decisions of a constant-demand plan, and what an algorithm proves of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotsize.base.arrays import Floats, Ints
from lotsize.base.tolerances import ROUND_OFF
from lotsize.core.plan import Status


@dataclass(frozen=True)
class Partition:
    """Who rides in which family: entry `k` puts `demand[k]` of row `item[k]` in family `family[k]`.

    Families are numbered from 0 without gaps, and the entries are in family order.
    """

    family: Ints
    item: Ints
    demand: Floats

    def total(self, per_entry: Floats) -> Floats:
        """The sum of a value over each family's entries."""
        return np.bincount(self.family, per_entry).astype(np.float64, copy=False)

    @property
    def sizes(self) -> Floats:
        """Each family's total demand rate."""
        return self.total(self.demand)


@dataclass(frozen=True)
class Schedule:
    """One interval for each row of the table, or for each family of `partition`.

    A row without demand is never ordered: its interval is infinite. In a serial system `upstream_interval` is
    that of the first stage. `offsets` has the time of each first regular order, unless all are at time zero.
    """

    upstream_interval: float
    intervals: Floats
    partition: Partition | None = None
    offsets: Floats | None = None

    @property
    def longest_interval(self) -> float:
        return max(self.upstream_interval, float(self.intervals[np.isfinite(self.intervals)].max()))

    @property
    def in_powers_of_two(self) -> bool:
        steps = np.log2(self.intervals[np.isfinite(self.intervals)] / self.upstream_interval)
        return bool((np.abs(steps - np.round(steps)) < ROUND_OFF).all())

    def select(self, rows: Ints) -> "Schedule":
        """The schedule of some rows of a joint or distribution problem."""
        return Schedule(self.upstream_interval, self.intervals[rows])


@dataclass(frozen=True)
class Guarantee:
    """A theorem's promise: the plan costs at most `factor` times the plan's figure named `reference`."""

    source: str
    factor: float
    reference: Literal["class_bound", "published_bound"]


@dataclass(frozen=True)
class Bounds:
    """`lower_bound` holds for every policy, and `class_bound` for the chosen one.

    `published_bound` is Anily and Federgruen's value, which is not always a bound.
    """

    lower_bound: float
    class_bound: float
    published_bound: float | None = None


@dataclass(frozen=True)
class Solution:
    """What an algorithm returns."""

    schedule: Schedule
    bounds: Bounds
    status: Status
    guarantee: Guarantee | None = None
    notes: tuple[str, ...] = ()
