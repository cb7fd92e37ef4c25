"""A problem with its opening stock and lead times taken out. Every algorithm and the exact model start from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lotsize.base.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from lotsize.dynamic.problem import DynamicProblem

# Capacities are met to this share of their size, which is what a solver's answers can hold.
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Shortfall:
    """Capacity is at least `size` short by `period`. If `exact`, it is short by just that, and not before."""

    period: int
    size: float
    exact: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class NetProblem:
    """Arrays are items by periods, and a period is the one in which an order is placed.

    `need` must be ordered by its period, or else waits at `backorder` a period; `backorder` is zero for an item
    that `may_wait` rules out. `setup` is infinite where no order can be placed, and `capacity` where there is no
    limit. `constant` is the cost that no plan can change.
    """

    need: Floats
    setup: Floats
    unit: Floats
    holding: Floats
    backorder: Floats
    may_wait: Flags
    setup_time: Floats
    unit_time: Floats
    major: Floats
    capacity: Floats
    constant: float = 0.0

    @cached_property
    def cumulative_need(self) -> Floats:
        return self.need.cumsum(axis=1)

    @cached_property
    def cumulative_due(self) -> Floats:
        """What must have been ordered by each period. Demand that may wait is due at the item's last chance."""
        chances_left = np.isfinite(self.setup)[:, ::-1].cumsum(axis=1)[:, ::-1] - np.isfinite(self.setup)
        total = self.cumulative_need[:, -1:]
        return np.where(self.may_wait[:, None], total * (chances_left == 0), self.cumulative_need)

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def coupled(self) -> bool:
        """Whether the items share a capacity or a major setup cost."""
        return self.limited or bool(self.major.any())

    def shortfall(self) -> Shortfall | None:
        """The first period by which the work that is due, with one setup for each item, exceeds all capacity so far."""
        if not self.limited:
            return None
        least = self.unit_time @ self.cumulative_due + self.setup_time @ (self.cumulative_due > 0)
        available = self.capacity.cumsum()
        for period in np.flatnonzero(least > available * (1 + TOLERANCE / 100)):
            return Shortfall(int(period), least[period] - available[period], exact=not self.setup_time.any())
        return None

    def load(self, orders: Floats) -> Floats:
        """The capacity that `orders` use in each period."""
        used: Floats = self.unit_time @ orders + self.setup_time @ (orders > 0)
        return used

    def overload(self, orders: Floats) -> Floats:
        excess = self.load(orders) - self.capacity
        return np.where(excess > TOLERANCE * self.capacity, excess, 0.0)

    def item_costs(self, orders: Floats) -> Floats:
        """Each item's own cost, without the major setups and the constant."""
        position = orders.cumsum(axis=1) - self.cumulative_need
        carrying = np.where(position > 0, self.holding, -self.backorder) * position
        costs: Floats = (np.where(orders > 0, self.setup, 0) + self.unit * orders + carrying).sum(axis=1)
        return costs

    def cost(self, orders: Floats) -> float:
        return float(self.constant + self.item_costs(orders).sum() + self.major @ orders.any(axis=0))

    def tidied(self, orders: Floats) -> Floats:
        """A solver's orders without its round-off: 29.999999999999996 is 30, and a trace is nothing."""
        rounded = orders.round(6)
        return np.where(abs(orders - rounded) <= 1e-13 * self.cumulative_need[:, -1:], rounded, orders).clip(0)

    def select(self, items: Ints, periods: slice = slice(None)) -> "NetProblem":
        """Some items in some periods, with no constant."""
        figures = ("need", "setup", "unit", "holding", "backorder")
        by_period = {key: getattr(self, key)[items, periods] for key in figures}
        by_item = {key: getattr(self, key)[items] for key in ("may_wait", "setup_time", "unit_time")}
        return NetProblem(**by_period, **by_item, major=self.major[periods], capacity=self.capacity[periods])

    def part(self, orders: Floats, items: Ints, periods: slice) -> "NetProblem":
        """The problem of replanning `items` in `periods`, while the rest of `orders` stands."""
        others = np.ones(len(orders), bool)
        others[items] = False
        rest, own = orders[:, periods] * others[:, None], orders[items, periods].sum(axis=1, keepdims=True)
        before = orders[items, : periods.start].sum(axis=1, keepdims=True)
        covered = np.clip(self.cumulative_need[items, periods] - before, 0, own)
        covered[:, -1:] = own
        need = np.diff(covered, prepend=0)
        return replace(
            self.select(items, periods),
            need=np.where(need > 1e-12 * self.cumulative_need[items, -1:], need, 0),
            major=self.major[periods] * ~rest.any(axis=0),
            capacity=np.maximum(self.capacity[periods] - self.load(rest), 0),
        )


def net_problem(problem: "DynamicProblem") -> NetProblem:
    """Use up the stock on hand and on order first, and move what is left back by each item's lead time."""
    leads, length = problem.lead_times[:, None], len(problem.labels)
    owed = (problem.demands - problem.supplies).cumsum(axis=1)
    owed[abs(owed) <= 1e-14 * problem.demands.cumsum(axis=1)] = 0
    reachable = np.arange(length) >= leads
    needed = np.maximum.accumulate(np.where(reachable, np.maximum(owed, 0), 0), axis=1)
    left_over = needed - owed
    constant = (np.where(left_over > 0, problem.holding_costs, -problem.backorder_costs) * left_over).sum()
    # Once the stock is used up, a need is the demand itself, free of the round-off of the sums.
    need = np.diff(needed, prepend=0)
    need = np.where(abs(need - problem.demands) <= 1e-14 * needed, problem.demands, need)
    arrival = np.arange(length) + leads

    def when_ordered(values: Floats) -> Floats:
        if not leads.any():
            return values
        return np.where(arrival < length, np.take_along_axis(values, np.minimum(arrival, length - 1), axis=1), 0)

    return NetProblem(
        need=when_ordered(need),
        setup=np.where(arrival < length, problem.setup_costs, np.inf),
        unit=problem.unit_costs,
        holding=when_ordered(problem.holding_costs),
        backorder=when_ordered(problem.backorder_costs),
        may_wait=problem.may_backlog,
        setup_time=problem.setup_times,
        unit_time=problem.unit_times,
        major=problem.major_setup_costs,
        capacity=problem.capacities,
        constant=float(constant),
    )
