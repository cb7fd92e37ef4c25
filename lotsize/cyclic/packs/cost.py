"""The exact long-run cost of ordering in whole packs.

A row needs `q = d*T` in each interval, and its running total is rounded up to packs of `p`. With `g = gcd(q, p)`, the
surplus `(-k*q) mod p` after order `k` takes the values `0, g, ..., p - g` in turn. So its mean is `(p - g)/2` and its
variance `(p^2 - g^2)/12`. Where `q/p` is irrational the same holds with `g = 0` (Weyl's equidistribution theorem).
A row with `q < p` orders one pack in a share `q/p` of its intervals, and skips the others.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE, ROUND_OFF
from lotsize.core.mrp.netting import whole_packs
from lotsize.cyclic.base import CyclicProblem


@dataclass(frozen=True)
class PackedRows:
    """The data of some rows of a joint or distribution problem. `pack` is NaN for a row that has none."""

    rows: Ints
    demand: Floats
    pack: Floats
    setup: Floats
    holding: Floats
    upstream_holding: Floats
    backorder: Floats
    smallest_order: Floats
    max_interval: Floats

    @classmethod
    def of(cls, problem: CyclicProblem, rows: Ints | None = None) -> Self:
        """`rows`, or else all that have demand and a pack."""
        assert problem.pack_sizes is not None
        if rows is None:
            rows = np.flatnonzero(~np.isnan(problem.pack_sizes) & (problem.demands > 0))
        costs = problem.setup_costs, problem.holding_costs, problem.upstream_holding_costs, problem.backorder_costs
        limits = problem.smallest_orders, problem.table.numbers("max_interval", np.inf)
        return cls(rows, *(column[rows] for column in (problem.demands, problem.pack_sizes, *costs, *limits)))

    def take(self, positions: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[positions] for field in fields(self)))

    def may_skip(self, intervals: Floats) -> Flags:
        """Whether a row needs less than a pack at these intervals, and keeps its limits by skipping orders."""
        quantity = self.demand * intervals
        longest_wait = intervals * whole_packs(self.pack / quantity)
        in_time = longest_wait <= self.max_interval * (1 + LIMIT_SLACK)
        return (quantity < self.pack) & (self.smallest_order <= self.pack) & in_time

    def backlog(self, intervals: Floats) -> tuple[Floats, Floats]:
        """The deepest and the mean backlog. From empty shelves, the deepest can only be a whole number of packs."""
        quantity = self.demand * intervals
        return self._backlog(quantity, common_divisor(quantity, self.pack))

    def extra_costs(self, hub: Floats | float, intervals: Floats) -> tuple[Floats, Floats, Floats]:
        """What packs add to each row's setup, holding and backorder cost. Skipped orders save setups."""
        quantity = self.demand * intervals
        divisor = common_divisor(quantity, self.pack)
        setup = -self.setup / intervals * np.maximum(1 - quantity / self.pack, 0)
        holding = self.holding * (self.pack - divisor) / 2
        backorder = np.zeros(len(quantity))
        if self.upstream_holding.any():
            # The warehouse holds the surplus of a whole cycle, less what it has shipped already.
            cycle_divisor = common_divisor(self.demand * np.maximum(hub, intervals), self.pack)
            holding += self.upstream_holding * (divisor - cycle_divisor) / 2
        if (waits := self.backorder < np.inf).any():
            ideal = self._ideal_backlog(quantity)
            depth, mean = self._backlog(quantity, divisor)
            more_owed = mean - ideal**2 / (2 * quantity)
            holding += self.holding * (more_owed - (depth - ideal))
            backorder = np.where(waits, self.backorder, 0) * more_owed
        return setup, holding, backorder

    def _ideal_backlog(self, quantity: Floats) -> Floats:
        return quantity * self.holding / (self.holding + self.backorder)

    def _backlog(self, quantity: Floats, divisor: Floats) -> tuple[Floats, Floats]:
        """A cycle that ends `B` short owes `B^2 / (2q)` on average. The cost is convex, so two depths are tried."""
        surplus = (self.pack - divisor) / 2
        variance = (self.pack**2 - divisor**2) / 12
        waits = self.backorder < np.inf
        packs = np.floor((self._ideal_backlog(quantity) + surplus) / self.pack) + np.array([[0], [1]])
        depths = self.pack * np.minimum(packs, waits * np.floor(quantity / self.pack + ROUND_OFF))
        means = np.where(depths > 0, ((depths - surplus) ** 2 + variance) / (2 * quantity), 0)
        costs = (self.holding + np.where(waits, self.backorder, 0)) * means - self.holding * depths
        deeper = costs[1] < costs[0]
        return np.where(deeper, depths[1], depths[0]), np.where(deeper, means[1], means[0])


def common_divisor(quantity: Floats, pack: Floats) -> Floats:
    """The greatest common divisor of two real numbers, by Euclid's algorithm with round-off counted as zero.

    >>> common_divisor(np.array([10.0, 0.3, 2**0.5]), np.array([4.0, 0.2, 1.0])).round(6)
    array([2. , 0.1, 0. ])
    """
    packs = quantity / pack
    noise = ROUND_OFF + NEGLIGIBLE * packs
    divisor = np.ones(len(packs))
    remainder = np.abs(packs - np.round(packs))
    active = np.flatnonzero(remainder > noise)
    while len(active):
        larger, smaller = divisor[active], remainder[active]
        divisor[active] = smaller
        remainder[active] = np.abs(larger - smaller * np.round(larger / smaller))
        active = active[remainder[active] > noise[active]]
    return pack / np.round(1 / divisor)
